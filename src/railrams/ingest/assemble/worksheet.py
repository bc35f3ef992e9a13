"""A typed FMECA worksheet as lines, with the rounding of each figure, and its links to the field."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.assemble.ratings import scale_for
from railrams.ingest.assemble.references import with_nodes
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.columns.measures import UNITS, per_hour
from railrams.ingest.columns.vocabulary import is_blank
from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.breakdown import Breakdown
from railrams.study.intake import Source
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.study.scales import Matrix, shipped_matrix
from railrams.study.settings import Settings
from railrams.study.worksheet import Figure, Line, Link, Worksheet, key_of

_FIGURES = [role.name for role in WORKSHEET.roles if role.kind in ("number", "count")]
_TEXTS = [role.name for role in WORKSHEET.roles if role.kind in ("text", "name")]
_RATINGS = ("id", "severity", "frequency", "class", "criticality", "treatment")
_ROUNDED = ("rate", "alpha", "beta", "time", "mode_rate", "per_year", "cm", "cr", "probability")


def with_one_spelling(table: TypedTable) -> TypedTable:
    """Rows of one mode are found by their words, which must then be spelled alike."""
    return replace(table, frame=Spellings().unify(table.frame, "requirement", "function", "mode"))


def worksheet_of(
    table: TypedTable, frame: pl.DataFrame, settings: Settings, yearly_hours: float | None, recorder: IntakeRecorder
) -> Worksheet:
    """`frame` is the table's, with `node` where the worksheet is part of a study."""
    stated = settings.criticality.matrix
    matrix = stated or _recognised(table, recorder)
    if yearly_hours is None:
        yearly_hours = (
            settings.service.yearly_hours if settings.service.hours_per_day else matrix.hours_per_year or 8760.0
        )
        if not settings.service.hours_per_day and table.roles & {"rate", "mode_rate"} and matrix.cells:
            recorder.assumptions.append(
                say("A worksheet's rates become frequencies at {hours} hours a year.", hours=yearly_hours)
            )
    frame = frame.with_columns(_slack(frame, role) for role in _ROUNDED if role in table.roles)
    lines = [
        line
        for (number,), rows in frame.group_by("source", maintain_order=True)
        for line in _lines(
            rows,
            recorder.sources[number],
            _sizes(recorder.sources[number], yearly_hours, settings.service.km_per_year),
            recorder,
        )
    ]
    return Worksheet(tuple(lines), matrix, stated is not None, yearly_hours, settings.criticality.probability_classes)


def _recognised(table: TypedTable, recorder: IntakeRecorder) -> Matrix:
    severities = [text for text in table.frame["severity"].drop_nulls().unique() if not is_blank(text)]
    if table.has("rpn") or table.has("detection"):
        return scale_for(["10"], IntakeRecorder())
    if severities:
        return scale_for(severities, recorder, certain=table.has("delay_min") or table.has("criticality"))
    return shipped_matrix("delay-5x5")


def _slack(frame: pl.DataFrame, role: str) -> pl.Series:
    """A cell that shows fewer digits than is usual in its column has only lost its trailing zeros."""
    slacks: list[float | None] = []
    for _, rows in frame.group_by("source", maintain_order=True):
        cells = rows.select(role, f"{role}_slack").rows()
        shown = [(slack, _digits(value, slack)) for value, slack in cells if value and slack]
        usual_slack, usual_digits = (
            max(Counter(c).items(), key=lambda p: p[1])[0] for c in zip(*shown or [(0, 3)], strict=True)
        )
        if role in ("rate", "time", "alpha", "beta") and all(digits == 1 for _, digits in shown):  # chosen, not rounded
            usual_slack, usual_digits = (0.005, 2) if role in ("alpha", "beta") else (0, 3)
        for value, slack in cells:
            by_digits = 0.5 * 10 ** (math.floor(math.log10(value)) + 1 - min(usual_digits, 12)) if value else 0
            whole = role in ("alpha", "beta", "probability") and value in (0, 1)
            slacks.append(None if slack is None else min(slack, max(usual_slack, by_digits), 0.005 if whole else slack))
    return pl.Series(f"{role}_slack", slacks, pl.Float64)


def _digits(value: float, slack: float) -> int:
    return max(1, math.floor(math.log10(value) + 1e-9) - round(math.log10(2 * slack)) + 1)


def _sizes(source: Source, yearly_hours: float, yearly_km: float | None) -> dict[str, float]:
    sizes: dict[str, float] = {}
    for use in source.columns:
        if use.role == "time" and use.unit and UNITS[use.unit][0] == "hours":
            size = UNITS[use.unit][1]
            sizes["time"] = size * yearly_hours / 8760 if size >= 24 else size
        elif use.role in ("rate", "mode_rate") and use.unit:
            if (hourly := per_hour(use.unit, yearly_hours, yearly_km)) is None:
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


def _per_part(rows: list[dict[str, Any]], sizes: dict[str, float]) -> bool:
    """Whether the rate is to be multiplied by the quantity: yes, unless the sheet's own mode rates say not."""
    known = [row for row in rows if (row["quantity"] or 1) > 1 and row["rate"] and row["alpha"] and row["mode_rate"]]
    ratios = (
        row["mode_rate"] * sizes["mode_rate"] / (row["rate"] * sizes.get("rate", 1) * row["alpha"]) for row in known
    )
    return 2 * sum(ratio < math.sqrt(row["quantity"]) for ratio, row in zip(ratios, known, strict=True)) <= len(known)


def _lines(frame: pl.DataFrame, source: Source, sizes: dict[str, float], recorder: IntakeRecorder) -> list[Line]:
    def typed(role: str) -> set[int] | None:
        letter = next((use.letter for use in source.columns if use.role == role), None)
        return set(source.cells.drop_nulls(letter)["row"]) if letter else None

    with_mode, rows, lines = typed("mode"), frame.to_dicts(), list[Line]()
    per_part = frame["quantity"].count() > 0 and _per_part(rows, sizes)
    recorder.assumptions += [say("The worksheet's rate is of one part, and is multiplied by the quantity.")] * per_part
    for above, row in zip([None, *rows], rows, strict=False):
        states_mode = with_mode is None or (row["mode"] is not None and (row["row"] in with_mode or _rated(row)))
        if above and all(row[level] == above[level] for level in NAMING):
            row["quantity"] = row["quantity"] or above["quantity"]
            if with_mode is not None and row["row"] not in with_mode and row["mode"] == above["mode"]:
                row["severity"] = row["severity"] or above["severity"]  # a further cause of the same mode
        own = sizes | ({"rate": sizes.get("rate", 1.0) * row["quantity"]} if per_part and row["quantity"] else {})
        texts = {
            role: row[role]
            for role in _TEXTS
            if row[role] is not None and (role not in _RATINGS or not is_blank(row[role]))
        }
        figures = {
            role: Figure(row[role], row.get(f"{role}_slack") or 0.0, own.get(role, 1.0))
            for role in _FIGURES
            if row[role] is not None
        }
        lines.append(
            Line(source, row["row"], texts, figures, row["safety"], row["hidden"], states_mode, row.get("node"), own)
        )
    return lines


def _rated(row: dict[str, Any]) -> bool:
    return any(row[role] is not None for role in ("alpha", "beta", "mode_rate", "severity", "occurrence"))


def read_links(
    frame: pl.DataFrame,
    sheet: Worksheet,
    breakdown: Breakdown,
    modes: Spellings,
    filtered: bool,
    recorder: IntakeRecorder,
) -> tuple[Link, ...]:
    """A row without a design mode links nothing. One without an item takes its design mode's."""
    frame = frame.drop_nulls(["field_mode", "design_id"])
    lines = [line for line in sheet.lines if line.states_mode and line.node is not None]
    unnamed = pl.all_horizontal(pl.col(NAMING).is_null())
    frame = pl.concat(
        [with_nodes(frame.filter(~unnamed), breakdown, filtered, recorder), frame.filter(unnamed)], how="diagonal"
    )
    links = []
    for at, row in enumerate(frame.iter_rows(named=True)):
        wanted = name_key(row["design_id"])
        found = [line for line in lines if wanted in (name_key(key_of(line)), name_key(line.texts.get("mode", "")))]
        own = [line for line in found if row["node"] is not None and line.node in breakdown.lineage(row["node"])]
        if len({line.mode for line in own or found}) == 1:
            line = (own or found)[0]
            node = line.node if row["node"] is None else row["node"]
            links.append(Link(node or 0, modes.of(row["field_mode"]), line))
        elif not filtered:
            hint = did_you_mean(row["design_id"], map(key_of, lines))
            message = say("No single design mode has this id, so the link is not used. {hint}", hint=hint)
            recorder.refuse(frame.slice(at, 1), pl.lit(True), say("unknown design mode"), message, "design_id")
    return tuple(links)
