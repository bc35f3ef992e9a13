"""The FMECA worksheet counted from failure records."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.poisson import count_bounds
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.results import Result, internal, keyed
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.scales import Matrix, Risk, band_of, level_value
from railrams.study.settings import DAYS_PER_YEAR, HOURS_PER_DAY

#: A level of a scale, by its name or number.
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
    #: Of the mode's failures: those whose item or mode was proposed from the text.
    proposed_share: float | None = None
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
    note: str
    unit_year: float | None = None
    is_true_rate: bool = True


def _basis(study: Study, failures: int) -> _Basis:
    fleet = study.fleet
    if hours := fleet.exposure().hours:
        mission_hours, note = _mission(study, hours)
        return _Basis(
            exposure=hours, rate_unit="per hour", mission=mission_hours, note=note, unit_year=study.yearly_hours
        )
    if fleet.period:
        note = say(
            "The fleet is unknown, so FMECA rates are per calendar hour of the whole fleet, and Cm covers one year."
        )
        return _Basis(
            exposure=fleet.heard_days() * HOURS_PER_DAY,
            rate_unit="per hour of the whole fleet",
            mission=DAYS_PER_YEAR * HOURS_PER_DAY,
            note=note,
        )
    note = say(
        "No period is known, so the FMECA rate is the percentage of all failures. Cm then ranks the modes, "
        "but it and the probability class are not true probabilities. Set [period] in study.toml."
    )
    return _Basis(
        exposure=failures / 100, rate_unit="percent of all failures", mission=1.0, note=note, is_true_rate=False
    )


def _mission(study: Study, exposure_hours: float) -> tuple[float, str]:
    """The unit hours that Cm covers, and a sentence that says so."""
    if stated := study.settings.criticality.mission_hours:
        return stated, say("Cm covers the stated mission of {hours} unit hours.", hours=stated)
    fleet = study.fleet
    if fleet.period:
        hours = exposure_hours / fleet.heard_days() * DAYS_PER_YEAR
    else:
        hours = study.yearly_hours * (fleet.size or study.settings.service.units or 1)
    return hours, say(
        "Cm covers a mission of {hours} unit hours, one year of the whole study's operation.", hours=hours
    )


def chance_of_any(expected_failures: float) -> float:
    """The chance of at least one failure, where they come at random."""
    return -math.expm1(-expected_failures)


def classify(matrix: Matrix, per_year: float | None, severity: int | None) -> tuple[Grade, Risk | None]:
    """The frequency level and the risk class of a mode that one unit suffers `per_year` times."""
    if per_year is None or not matrix.cells:
        return None, None
    how_often = per_year if matrix.frequency_basis == "per_year" else chance_of_any(per_year)
    return cell_at(matrix, band_of(matrix.frequencies, how_often), severity)


def cell_at(matrix: Matrix, frequency: int, severity: int | None) -> tuple[Grade, Risk | None]:
    """As `classify`, from a position on the frequency scale."""
    risk = None if severity is None else matrix.risk_at(frequency, severity)
    return level_value(matrix.frequencies[frequency]), risk


def severity_grade(matrix: Matrix, level: int | None) -> Grade:
    """The name of a position on the severity scale."""
    return None if level is None else level_value(matrix.severities[level])


def fmeca(study: Study) -> Fmeca:
    """One row per item, mode and severity, in order of maintenance priority: worst severity, then Cm."""
    records = study.observed.filter(pl.col("count") > 0)
    if records.is_empty():
        return Fmeca(missing=say("A field FMECA needs a failure log. For a design worksheet, use `design`."))
    matrix = study.matrix
    classes = study.settings.criticality.probability_classes
    counted = _counted(records, matrix)
    basis = _basis(study, int(counted["count"].sum()))
    cm_per_failure = basis.mission / basis.exposure

    @cache
    def graded(count: int, level: int | None, dispersion: float) -> dict[str, Any]:
        """What follows from the count and the severity alone, which many rows share."""
        per_year = count / basis.exposure * basis.unit_year if basis.unit_year else None
        frequency, risk = classify(matrix, per_year, level)
        cm = count * cm_per_failure
        probability = chance_of_any(cm)
        fewest, most = count_bounds(count, dispersion=dispersion)
        return {
            "severity": severity_grade(matrix, level),
            **with_bounds(cm=Estimate(cm, low=fewest * cm_per_failure, high=most * cm_per_failure)),
            "probability": probability,
            "probability_class": level_value(classes[band_of(classes, probability)]),
            "per_year": per_year,
            "frequency": frequency,
            "criticality": level_value(risk) if risk else None,
            "acceptance": risk.acceptance if risk else None,
        }

    tree = study.breakdown
    names = {node: (tree.name(node), tree.label(node), tree.path_text(node)) for node in counted["node"].unique()}
    rows = []
    for node, mode, _, count, level, of_item, of_mode, of_severity in counted.iter_rows():
        item, label, path = names[node]
        miscount = miscounts_of(study).of_modes(node, [mode or NOT_STATED], count)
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
                item_criticality=of_severity * cm_per_failure,
                node=node,
                proposed_share=shares_of(study).of_node(node, with_parts=False, mode=mode or NOT_STATED),
                **graded(count, level, 1 + miscount.added_dispersion),
            )
        )
    warnings = list(unobserved_warning(study))
    assumptions = []
    if basis.is_true_rate:
        assumptions.append(basis.note)
    else:
        warnings.append(basis.note)
    return Fmeca(
        rows=tuple(rows),
        priority=_priority(rows),
        rate_unit=basis.rate_unit,
        mission=basis.mission,
        exposure=basis.exposure,
        matrix=matrix.name,
        warnings=(*warnings, *_gaps(study, rows, basis)),
        assumptions=tuple(assumptions),
    )


def _counted(records: pl.DataFrame, matrix: Matrix) -> pl.DataFrame:
    """The failures of each item, mode and severity, worst first, beside the totals of which they are a share."""
    count = pl.col("count")
    positions = {level.name: at for at, level in enumerate(matrix.severities)}
    return (
        records.group_by("node", "mode", "severity")
        .agg(count.sum())
        .with_columns(
            level=pl.col("severity").replace_strict(positions, default=None, return_dtype=pl.Int64),
            of_item=count.sum().over("node"),
            of_mode=count.sum().over("node", "mode"),
            of_severity=count.sum().over("node", "severity"),
        )
        .sort("level", "count", "node", "mode", descending=[True, True, False, False], nulls_last=True)
    )


def _priority(rows: list[FmecaRow]) -> tuple[ItemPriority, ...]:
    worst: dict[int, FmecaRow] = {}
    for row in rows:
        worst.setdefault(row.node, row)
    severities = list(dict.fromkeys(row.severity for row in rows))
    order = sorted(worst.values(), key=lambda row: (severities.index(row.severity), -row.item_criticality))
    return tuple(
        ItemPriority(
            priority=priority,
            item=row.item,
            label=row.label,
            severity=row.severity,
            item_criticality=row.item_criticality,
            mode=row.mode,
        )
        for priority, row in enumerate(order, 1)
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
