"""A list of codes with their descriptions. A sheet may hold several lists side by side."""

from collections.abc import Sequence

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.schemas import LABELS
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block, find_blocks
from railrams.study.names import name_key, tidy


def read_labels(grids: Sequence[Grid], recorder: IntakeRecorder) -> dict[str, str]:
    """Descriptions by the `name_key` of their code. The first description of a code counts."""
    labels: dict[str, str] = {}
    for grid in grids:
        recorder.cautions.extend(grid.cautions)
        for block in find_blocks(grid, LABELS):
            for code, description in _entries(block):
                labels.setdefault(name_key(code), tidy(description))
    if not labels:
        raise InputError(say("{file} needs a column of codes and a column of descriptions.", file=grids[0].file))
    return labels


def _entries(block: Block) -> list[tuple[str, str]]:
    entries = []
    if pairs := column_pairs(block):
        for pair in pairs:
            entries += block.body.select(pair).drop_nulls().rows()
    elif len(block.headers) > 1:
        # Without a known header, the first two columns are taken, and the first row may already be a code.
        entries = block.grid.cells.select(list(block.headers)[:2]).drop_nulls().rows()
    return entries


def column_pairs(block: Block) -> list[tuple[str, str]]:
    """Each column of codes with the descriptions to its right; failing that, with some to its left."""
    pairs = []
    code = None
    unpaired_descriptions = []
    for letter, header in block.headers.items():
        roles = {candidate.role for candidate in LABELS.candidates(header)}
        if code and ("label" in roles or header.is_called("name")):
            pairs.append((code, letter))
            code = None
        elif "code" in roles:
            code = letter
        elif roles:
            unpaired_descriptions.append(letter)
    if not pairs and code and unpaired_descriptions:
        return [(code, unpaired_descriptions[0])]
    return pairs
