"""A typed FMECA worksheet as lines, each with its texts and its figures."""

import math
from dataclasses import replace
from typing import Any

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.assemble.ratings import DEFAULT_MATRIX, one_to_ten, scale_for
from railrams.ingest.assemble.rounding import with_usual_slacks
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.columns.measures import HOURS_PER_YEAR, UNITS, per_hour
from railrams.ingest.columns.uses import letter_of
from railrams.ingest.columns.vocabulary import distinct_words, is_blank
from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import Source
from railrams.study.log_fields import NAMING
from railrams.study.scales import Matrix, shipped_matrix
from railrams.study.settings import HOURS_PER_DAY, Settings
from railrams.study.worksheet import Figure, Line, Worksheet

_FIGURES = [role.name for role in WORKSHEET.roles if role.kind in ("number", "count")]
_TEXTS = [role.name for role in WORKSHEET.roles if role.kind in ("text", "name")]
#: In these, "none" or "-" is a blank. As an effect or a remedy, it is an answer.
_RATINGS = ("id", "severity", "frequency", "class", "criticality", "treatment")
#: A row with any of these is a mode of its own, even if it leaves the mode's name to the row above.
_RATINGS_OF_A_MODE = ("alpha", "beta", "mode_rate", "severity", "occurrence")

Row = dict[str, Any]
#: What the printed figures of a role are multiplied by, to be in hours or per hour.
Sizes = dict[str, float]


def with_one_spelling(table: TypedTable) -> TypedTable:
    """Rows of one mode are found by their words, which must then be spelled alike."""
    return replace(table, frame=Spellings().unify(table.frame, "requirement", "function", "mode"))


def worksheet_of(
    table: TypedTable,
    frame: pl.DataFrame,
    settings: Settings,
    yearly_hours: float | None,
    recorder: IntakeRecorder,
) -> Worksheet:
    """`frame` is the table's, with `node` where the worksheet is part of a study."""
    stated_matrix = settings.criticality.matrix
    matrix = stated_matrix or _recognised_matrix(table, recorder)
    if yearly_hours is None:
        yearly_hours = _yearly_hours(table, matrix, settings, recorder)
    lines = []
    for (number,), rows in with_usual_slacks(frame, table.roles).group_by("source", maintain_order=True):
        source = recorder.sources[number]
        lines += _lines(rows, source, _sizes(source, yearly_hours, settings.service.km_per_year), recorder)
    return Worksheet(
        lines=tuple(lines),
        matrix=matrix,
        matrix_stated=stated_matrix is not None,
        yearly_hours=yearly_hours,
        classes=settings.criticality.probability_classes,
    )


def _recognised_matrix(table: TypedTable, recorder: IntakeRecorder) -> Matrix:
    if table.has("rpn") or table.has("detection"):
        return one_to_ten()
    if severities := distinct_words(table.frame["severity"]):
        return scale_for(severities, recorder, certain=table.has("delay_min") or table.has("criticality"))
    return shipped_matrix(DEFAULT_MATRIX)


def _yearly_hours(table: TypedTable, matrix: Matrix, settings: Settings, recorder: IntakeRecorder) -> float:
    """As the settings say; else as the matrix does; else round the clock."""
    if settings.service.hours_per_day:
        return settings.service.yearly_hours
    hours = matrix.hours_per_year or float(HOURS_PER_YEAR)
    if table.roles & {"rate", "mode_rate"} and matrix.cells:
        recorder.assumptions.append(say("A worksheet's rates become frequencies at {hours} hours a year.", hours=hours))
    return hours


def _sizes(source: Source, yearly_hours: float, yearly_km: float | None) -> Sizes:
    """From the units in the headers. A mode's rate that names none is in that of the item's rate."""
    sizes: Sizes = {}
    for use in source.columns:
        if use.role == "time" and use.unit and UNITS[use.unit].base == "hours":
            hours = UNITS[use.unit].size
            is_calendar_time = hours >= HOURS_PER_DAY
            sizes["time"] = hours * yearly_hours / HOURS_PER_YEAR if is_calendar_time else hours
        elif use.role in ("rate", "mode_rate") and use.unit:
            hourly = per_hour(use.unit, yearly_hours, yearly_km)
            if hourly is None:
                raise InputError(
                    say(
                        "{place}, column '{column}': a rate must be per hour or year, or per km with km_per_year "
                        "under [service].",
                        place=source.place,
                        column=use.header,
                    )
                )
            sizes[use.role] = hourly
    return {"mode_rate": sizes.get("rate", 1.0)} | sizes


def _lines(frame: pl.DataFrame, source: Source, sizes: Sizes, recorder: IntakeRecorder) -> list[Line]:
    rows = frame.to_dicts()
    per_part = frame["quantity"].count() > 0 and _rate_is_of_one_part(rows, sizes)
    if per_part:
        recorder.assumptions.append(say("The worksheet's rate is of one part, and is multiplied by the quantity."))
    mode_letter = letter_of("mode", source)
    rows_without_mode = set(source.cells.filter(pl.col(mode_letter).is_null())["row"]) if mode_letter else set()

    lines = []
    above = None
    for row in rows:
        mode_cell_is_empty = row["row"] in rows_without_mode
        # Judged before the row takes over the severity above, which would make every cause a mode.
        states_mode = not mode_letter or _states_mode(row, mode_cell_is_empty)
        if above:
            _take_over_from_above(row, above, mode_cell_is_empty)
        own_sizes = dict(sizes)
        if per_part and row["quantity"]:
            own_sizes["rate"] = sizes.get("rate", 1.0) * row["quantity"]
        lines.append(
            Line(
                source=source,
                row=row["row"],
                texts=_texts(row),
                figures=_figures(row, own_sizes),
                safety=row["safety"],
                hidden=row["hidden"],
                states_mode=states_mode,
                node=row.get("node"),
                sizes=own_sizes,
            )
        )
        above = row
    return lines


def _rate_is_of_one_part(rows: list[Row], sizes: Sizes) -> bool:
    """It is, unless most of the sheet's own mode rates were worked out without the quantity."""
    with_quantity = 0
    without_quantity = 0
    for row in rows:
        if (row["quantity"] or 1) > 1 and row["rate"] and row["alpha"] and row["mode_rate"]:
            ratio = row["mode_rate"] * sizes["mode_rate"] / (row["rate"] * sizes.get("rate", 1) * row["alpha"])
            # The ratio should be 1 or the quantity. The square root lies halfway between, as ratios go.
            if ratio < math.sqrt(row["quantity"]):
                without_quantity += 1
            else:
                with_quantity += 1
    return without_quantity <= with_quantity


def _states_mode(row: Row, mode_cell_is_empty: bool) -> bool:
    """A row that neither names nor rates a mode only adds a cause to the one above."""
    if row["mode"] is None:
        return False
    return not mode_cell_is_empty or any(row[role] is not None for role in _RATINGS_OF_A_MODE)


def _take_over_from_above(row: Row, above: Row, mode_cell_is_empty: bool) -> None:
    """An item's quantity is written once, and so is the severity of a mode with several causes."""
    if any(row[level] != above[level] for level in NAMING):
        return
    row["quantity"] = row["quantity"] or above["quantity"]
    if mode_cell_is_empty and row["mode"] == above["mode"]:
        row["severity"] = row["severity"] or above["severity"]


def _texts(row: Row) -> dict[str, str]:
    texts = {}
    for role in _TEXTS:
        text = row[role]
        if text is not None and not (role in _RATINGS and is_blank(text)):
            texts[role] = text
    return texts


def _figures(row: Row, sizes: Sizes) -> dict[str, Figure]:
    figures = {}
    for role in _FIGURES:
        if row[role] is not None:
            figures[role] = Figure(printed=row[role], slack=row.get(f"{role}_slack") or 0.0, size=sizes.get(role, 1.0))
    return figures
