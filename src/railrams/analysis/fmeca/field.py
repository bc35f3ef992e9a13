"""The FMECA worksheet counted from failure records."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import Result, internal, keyed
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.scales import Matrix, Risk, band_of, level_value

Grade = int | str | None


@dataclass(frozen=True, kw_only=True)
class FmecaRow:
    """`rate` is the item's, in the result's `rate_unit`; `mode_rate` is rate x alpha."""

    item: str
    label: str
    path: str
    mode: str
    severity: Grade
    failures: int
    rate: float
    alpha: float
    effect_probability: float = keyed("beta")
    mode_rate: float
    cm: float
    cm_low: float
    cm_high: float
    item_criticality: float
    probability: float
    probability_class: Grade = keyed("class")
    per_year: float | None
    frequency: Grade
    criticality: Grade
    acceptance: str | None
    node: int = internal(0)


@dataclass(frozen=True)
class ItemPriority:
    """An item at its worst severity, with the sum of its Cm there."""

    priority: int
    item: str
    label: str
    severity: Grade
    item_criticality: float
    mode: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Fmeca(Result[FmecaRow]):
    priority: tuple[ItemPriority, ...] = ()
    rate_unit: str | None = None
    #: Cm = rate x alpha x beta x mission.
    mission: float | None = None
    exposure: float | None = None
    matrix: str | None = None


@dataclass(frozen=True)
class _Basis:
    """Failures over `exposure` give the rate. `unit_year` turns a rate into failures of one unit a year."""

    exposure: float
    rate_unit: str
    mission: float
    unit_year: float | None
    note: str


def _basis(study: Study, failures: int) -> _Basis:
    fleet, mission = study.fleet, study.settings.criticality.mission_hours
    hours, unit_year = fleet.exposure().hours, study.yearly_hours
    if hours:
        year = (
            hours / fleet.period.years
            if fleet.period
            else unit_year * (fleet.size or study.settings.service.units or 1)
        )
        note = say("Cm covers a mission of {hours} unit hours, one year of the whole study's operation.", hours=year)
        if mission:
            note = say("Cm covers the stated mission of {hours} unit hours.", hours=mission)
        return _Basis(hours, "per hour", mission or year, unit_year, note)
    if fleet.period:
        note = say(
            "The fleet is unknown, so FMECA rates are per calendar hour of the whole fleet, and Cm covers one year."
        )
        return _Basis(fleet.period.days * 24, "per hour of the whole fleet", 8760, None, note)
    note = say(
        "No period is known, so the FMECA rate is the percentage of all failures. Cm then ranks the modes, "
        "but it and the probability class are not true probabilities. Set [period] in study.toml."
    )
    return _Basis(failures / 100, "percent of all failures", 1.0, None, note)


def classify(matrix: Matrix, per_year: float | None, severity: int | None) -> tuple[Grade, Risk | None]:
    """The frequency level and the risk class of a mode that one unit suffers `per_year` times."""
    if per_year is None or not matrix.cells:
        return None, None
    frequency = band_of(
        matrix.frequencies, per_year if matrix.frequency_basis == "per_year" else -math.expm1(-per_year)
    )
    return level_value(matrix.frequencies[frequency]), None if severity is None else matrix.risk_at(frequency, severity)


def fmeca(study: Study) -> Fmeca:
    """One row per item, mode and severity, in order of maintenance priority: worst severity, then Cm."""
    records = study.observed.filter(pl.col("count") > 0)
    if records.is_empty():
        return Fmeca(missing=say("A field FMECA needs a failure log. For a design worksheet, use `design`."))
    tree, matrix, n = study.breakdown, study.matrix, pl.col("n")
    levels = matrix.severities
    counted = (
        records.group_by("node", "mode", "severity")
        .agg(n=pl.col("count").sum())
        .with_columns(
            level=pl.col("severity").replace_strict(
                {v.name: at for at, v in enumerate(levels)}, default=None, return_dtype=pl.Int64
            ),
            of_item=n.sum().over("node"),
            of_mode=n.sum().over("node", "mode"),
            of_severity=n.sum().over("node", "severity"),
        )
        .sort("level", "n", "node", "mode", descending=[True, True, False, False], nulls_last=True)
    )
    basis = _basis(study, int(counted["n"].sum()))
    to_cm, classes = basis.mission / basis.exposure, study.settings.criticality.probability_classes

    @cache
    def graded(count: int, level: int | None) -> dict[str, Any]:
        """What follows from the count and the severity alone, which many rows share."""
        per_year = count / basis.exposure * basis.unit_year if basis.unit_year else None
        frequency, risk = classify(matrix, per_year, level)
        probability = -math.expm1(-count * to_cm)
        low, high = count_bounds(count)
        return {
            "severity": None if level is None else level_value(levels[level]),
            "cm": count * to_cm,
            "cm_low": low * to_cm,
            "cm_high": high * to_cm,
            "probability": probability,
            "probability_class": level_value(classes[band_of(classes, probability)]),
            "per_year": per_year,
            "frequency": frequency,
            "criticality": level_value(risk) if risk else None,
            "acceptance": risk.acceptance if risk else None,
        }

    names = {node: (tree.name(node), tree.label(node), tree.path_text(node)) for node in counted["node"].unique()}
    rows = []
    for node, mode, _, count, level, of_item, of_mode, of_severity in counted.iter_rows():
        item, label, path = names[node]
        rows.append(
            FmecaRow(
                item=item,
                label=label,
                path=path,
                mode=mode or NOT_STATED,
                failures=count,
                rate=of_item / basis.exposure,
                alpha=of_mode / of_item,
                effect_probability=count / of_mode,
                mode_rate=of_mode / basis.exposure,
                item_criticality=of_severity * to_cm,
                node=node,
                **graded(count, level),
            )
        )
    exact = basis.rate_unit != "percent of all failures"
    return Fmeca(
        rows=tuple(rows),
        priority=_priority(rows),
        rate_unit=basis.rate_unit,
        mission=basis.mission,
        exposure=basis.exposure,
        matrix=matrix.name,
        warnings=(*unobserved_warning(study), *([] if exact else [basis.note]), *_gaps(study, rows, basis)),
        assumptions=(basis.note,) if exact else (),
    )


def _priority(rows: list[FmecaRow]) -> tuple[ItemPriority, ...]:
    worst: dict[int, FmecaRow] = {}
    for row in rows:
        worst.setdefault(row.node, row)
    severities = list(dict.fromkeys(row.severity for row in rows))
    order = sorted(worst.values(), key=lambda row: (severities.index(row.severity), -row.item_criticality))
    return tuple(
        ItemPriority(at, r.item, r.label, r.severity, r.item_criticality, r.mode) for at, r in enumerate(order, 1)
    )


def _gaps(study: Study, rows: list[FmecaRow], basis: _Basis) -> list[str]:
    gaps = []
    if "mode" not in study.roles:
        gaps.append(say("The log has no mode column, so each item has one mode and alpha is 100%."))
    if unrated := sum(row.failures for row in rows if row.severity is None):
        gaps.append(
            say(
                "{n:failure has|failures have} no severity, delay or effect, and so no priority by severity.", n=unrated
            )
        )
    elif study.matrix.cells and basis.unit_year is None:
        gaps.append(say("The risk matrix rates one unit's failures a year, so it needs the size of the fleet."))
    return gaps
