"""Reading life data: ages with events, intervals, counts of failures and survivors, or fittings and removals."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some, speaking
from railrams.ingest.columns import vocabulary
from railrams.ingest.formats.files import ReadOptions, read_grids
from railrams.ingest.formats.grid import Progress
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.life_columns import LIVES, correct_life_roles
from railrams.ingest.read.life_intervals import with_intervals, with_outcomes
from railrams.ingest.read.sources import named_sheets
from railrams.ingest.read.tables import read_table
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import Intake
from railrams.study.lives import Lives
from railrams.study.names import name_key

_MOST_ITEMS_NAMED = 10


@speaking("en")
def load_lives(
    file: str | os.PathLike[str],
    *,
    item: str | None = None,
    inspections: bool = False,
    survivors: int | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    progress: Progress | None = None,
) -> tuple[Lives, Intake]:
    """With `inspections`, each failure happened since the previous age in the table.

    `survivors` adds parts that the table leaves out, still working at its greatest age.
    """
    if survivors is not None and survivors < 0:
        raise InputError(say("The number of survivors cannot be negative."))
    recorder = IntakeRecorder()
    options = ReadOptions.checked(encoding, date_order, decimal, progress)
    grids = named_sheets(read_grids(Path(file), options, sheets=sheets or ()), sheets or ())
    table = read_table(grids, replace(LIVES, chosen=columns or {}), options, recorder, correct_life_roles)
    frame = _of_one_item(table.frame, item, recorder)
    frame = with_outcomes(frame, table.roles, survivors is not None, recorder)
    frame = with_intervals(frame, table.roles, recorder)
    if not frame.height:
        if recorder.problems:
            raise InputError(recorder.problems[0].sentence)
        raise InputError(say("{file} has a header but no records.", file=recorder.sources[0].file))

    lives = Lives(
        lower=frame["lower"].to_numpy().astype(float),
        upper=frame["upper"].to_numpy().astype(float),
        entry=frame["entry"].to_numpy().astype(float),
        counts=frame["count"].to_numpy().astype(float),
        age_unit=_age_unit(table),
    )
    if inspections:
        lives = _found_at_inspections(lives)
    elif "event" not in table.roles and _failures_come_in_groups(lives):
        recorder.cautions.append(
            say(
                "Failures come in groups. If they were found at inspections, and not at these exact ages, give "
                "--inspections."
            )
        )
    if survivors:
        lives = _with_survivors(lives, survivors)
    return lives, recorder.intake(frame.n_unique(["source", "row"]), LIVES.name)


def _of_one_item(frame: pl.DataFrame, item: str | None, recorder: IntakeRecorder) -> pl.DataFrame:
    """The lives of different items are not pooled unless the user asks for it."""
    names = {name_key(name): name for name in frame["item"].drop_nulls().unique(maintain_order=True)}
    if item is None and len(names) <= 1:
        return frame
    if item is None or name_key(item) not in names:
        raise InputError(
            say(
                "{file} has these items: {names}. Choose one with --item, or pool them with --map item=",
                file=recorder.sources[0].file,
                names=some(names.values(), _MOST_ITEMS_NAMED),
            )
        )
    keys = vocabulary.mapped(frame["item"], name_key, pl.String)
    return recorder.set_aside(frame, pl.lit(keys.ne_missing(name_key(item))), say("another item"))


def _age_unit(table: TypedTable) -> str | None:
    for role in ("age", "upper", "lower", "removed"):
        if role in table.units:
            return table.units[role]
    return "days" if "removed_on" in table.roles else None


def _failures_come_in_groups(lives: Lives) -> bool:
    """Parts hardly fail at the very same age, but they are found failed at the same inspection."""
    return bool(np.median(lives.counts) > 1 and np.all(lives.lower == lives.upper))


def _found_at_inspections(lives: Lives) -> Lives:
    """Each exact age becomes the interval since the inspection before it."""
    inspections = np.unique(np.append(lives.lower, 0.0))
    previous = inspections[np.searchsorted(inspections, lives.lower) - 1]
    is_exact = lives.lower == lives.upper
    return replace(lives, lower=np.where(is_exact, np.maximum(previous, lives.entry), lives.lower))


def _with_survivors(lives: Lives, survivors: int) -> Lives:
    greatest_age = np.where(np.isfinite(lives.upper), lives.upper, lives.lower).max()
    return replace(
        lives,
        lower=np.append(lives.lower, greatest_age),
        upper=np.append(lives.upper, np.inf),
        entry=np.append(lives.entry, 0),
        counts=np.append(lives.counts, survivors),
    )
