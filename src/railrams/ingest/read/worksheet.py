"""A FMECA worksheet's columns, whose headers mean different things to different authors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block
from railrams.ingest.read.tables import Roles, read_table
from railrams.ingest.typed_tables import TypedTable


def read_worksheet_table(
    grids: Sequence[Grid], columns: Mapping[str, str], options: ReadOptions, recorder: IntakeRecorder
) -> TypedTable:
    return read_table(
        grids, replace(WORKSHEET, chosen=columns), options, recorder, lambda r, b: _revised(r, b, columns)
    )


def _revised(roles: Roles, block: Block, chosen: Mapping[str, str]) -> Roles:
    """The same header means different things in different schools of FMEA. The cells tell which."""

    def mostly(role: str, pattern: str) -> bool:
        texts = block.body[roles[role]].drop_nulls() if role in roles else pl.Series(dtype=pl.String)
        return texts.str.contains(pattern).sum() * 2 > texts.len()

    roles = dict(roles)
    for role, other, applies in (
        ("probability", "occurrence", mostly("probability", r"^(?:[1-9]|10)$") and not {"cm", "rate"} & set(roles)),
        ("probability", "class", mostly("probability", r"^[A-Ea-e]$")),
        ("probability", "frequency", mostly("probability", r"^\p{L}{3}")),
        ("frequency", "occurrence", "rpn" in roles),
        (
            "occurrence",
            "frequency",
            mostly("occurrence", r"^\p{L}") or ("criticality" in roles and "detection" not in roles),
        ),
        ("detection", "detection_method", mostly("detection", r"^\p{L}")),
        ("criticality", "cm", mostly("criticality", r"^\d*[.,]\d+|\d[eE][-+]?\d")),
        ("class", "criticality", "frequency" in roles and not {"probability", "cm"} & set(roles)),
    ):
        if role in roles and role not in chosen and applies:
            letter = roles.pop(role)
            roles.setdefault(other, letter)
    return roles
