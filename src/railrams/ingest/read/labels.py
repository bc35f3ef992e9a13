"""A list of codes with their descriptions. A sheet may hold several lists side by side."""

from collections.abc import Sequence

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.schemas import LABELS
from railrams.ingest.formats.grid import Grid
from railrams.ingest.layout.blocks import Block, find_blocks
from railrams.study.names import name_key, tidy


def read_labels(grids: Sequence[Grid]) -> dict[str, str]:
    """Descriptions by the `name_key` of their code. The first description of a code counts."""
    labels: dict[str, str] = {}
    for grid in grids:
        for block in find_blocks(grid, LABELS):
            pairs = _pairs(block)
            # Without a known header, the first row may already be a code.
            rows = block.body if pairs else grid.cells
            for code, label in pairs or [list(block.headers)[:2]] * (len(block.headers) > 1):
                for name, text in rows.select(code, label).drop_nulls().iter_rows():
                    labels.setdefault(name_key(name), tidy(text))
    if not labels:
        raise InputError(say("{file} needs a column of codes and a column of descriptions.", file=grids[0].file))
    return labels


def _pairs(block: Block) -> list[list[str]]:
    pairs: list[list[str]] = []
    code, labels = None, []
    for letter, header in block.headers.items():
        roles = {role for _, role in LABELS.candidates(header)}
        if code and ("label" in roles or header.is_called("name")):
            pairs.append([code, letter])
            code = None
        elif "code" in roles:
            code = letter
        elif roles:
            labels.append(letter)
    return pairs or [[code, label] for label in labels[:1] if code]
