"""MTBF, MDBF, MTTR and availability, with bounds, against targets."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import special

from railrams.analysis.grouping import Group, check_by, lacks, totals, unobserved_warning
from railrams.analysis.poisson import Z, dispersion_of, mean_between
from railrams.analysis.results import TAIL, Result, internal
from railrams.analysis.series import counts_by_node, effort, in_bins
from railrams.i18n.messages import say
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Exposure, Span, calendar_edges
from railrams.study.model import Study
from railrams.study.settings import Targets

Estimate = tuple[float | None, float | None, float | None]
_UNKNOWN: Estimate = (None, None, None)
_MONTHS = {"month": 1, "year": 12}
VERDICTS = ("not met", "not yet shown", "no data", "met")


@dataclass(frozen=True)
class KpiRow:
    """Times are in hours and distances in km, of one unit. `level` is total, a depth, month, year or unit."""

    name: str
    label: str
    path: str | None
    level: str
    failures: int
    service_failures: int | None
    not_relevant: int
    days: float | None
    per_year: float | None
    exposure_hours: float | None
    exposure_km: float | None
    mtbf: float | None
    mtbf_low: float | None
    mtbf_high: float | None
    mdbf: float | None
    mdbf_low: float | None
    mdbf_high: float | None
    service_mtbf: float | None
    service_mtbf_low: float | None
    service_mtbf_high: float | None
    service_mdbf: float | None
    service_mdbf_low: float | None
    service_mdbf_high: float | None
    mttr: float | None
    mttr_low: float | None
    mttr_high: float | None
    availability: float | None
    availability_low: float | None
    availability_high: float | None
    #: The worst verdict among the row's targets.
    verdict: str | None = None
    node: int | None = internal()


@dataclass(frozen=True)
class TargetCheck:
    name: str
    label: str
    measure: str
    target: float
    value: float | None
    low: float | None
    high: float | None
    verdict: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Kpis(Result[KpiRow]):
    by: str
    targets: tuple[TargetCheck, ...] = ()


def _sums() -> dict[str, pl.Expr]:
    count, relevant = pl.col("count"), pl.col("observed")
    sums = {
        "failures": count * relevant,
        "service": count * relevant * is_service_failure(),
        "not_relevant": count * ~relevant,
    }
    for name, hours in (("repair", pl.col("repair_hours")), ("down", pl.coalesce("downtime_hours", "repair_hours"))):
        sums |= {f"{name}{power}": count * relevant * hours.is_not_null() * hours**power for power in (0, 1, 2)}
    return sums


def kpi(study: Study, by: str = "tree") -> Kpis:
    """The indicators of the whole study and every node under it, or `by` one level, unit, month or year."""
    by = str(by)
    check_by(by, ("unit", *_MONTHS))
    fleet = study.fleet
    if not study.roles:
        return Kpis(by=by, missing=say("Indicators need a failure log."))
    if by in _MONTHS and not (fleet.period and "date" in study.roles):
        return Kpis(by=by, missing=say("Figures by month or year need a date column in the log."))
    if missing := lacks(study, by):
        return Kpis(by=by, missing=missing)
    records = pl.concat([study.observed, study.not_relevant])
    rows = _by_time(study, records, by) if by in _MONTHS else _by_group(study, records, by)
    checked = [(row, _checks(row, _targets(study, row))) for row in rows]
    return Kpis(
        by=by,
        rows=tuple(
            replace(row, verdict=min((c.verdict for c in checks), key=VERDICTS.index, default=None))
            for row, checks in checked
        ),
        targets=tuple(check for _, checks in checked for check in checks),
        missing=_missing(study),
        warnings=(*unobserved_warning(study), *_warnings(study, by)),
        assumptions=_assumptions(study),
    )


def _by_group(study: Study, records: pl.DataFrame, by: str) -> list[KpiRow]:
    fleet, rows = study.fleet, []
    whole, days = fleet.exposure(), fleet.period.days if fleet.period else None
    if by == "tree":
        sums = Counter(records.select(**{name: value.sum() for name, value in _sums().items()}).row(0, named=True))
        rows.append(_row(study, Group("All", say("All items")), "total", sums, whole, days))
    watched = {unit.name: unit.watched.days for unit in fleet.units}
    for group, sums in totals(study, records, by, **_sums()).items():
        if by == "unit":
            rows.append(_row(study, group, by, sums, fleet.exposure(unit=group.name), watched.get(group.name, days)))
        else:
            rows.append(_row(study, group, str(group.depth), sums, whole, days))
    return rows


def _by_time(study: Study, records: pl.DataFrame, by: str) -> list[KpiRow]:
    assert study.fleet.period
    edges = calendar_edges(study.fleet.period, _MONTHS[by])
    summed = in_bins(records, edges).group_by("bin").agg(**{name: value.sum() for name, value in _sums().items()})
    found = {row["bin"]: Counter(row) for row in summed.iter_rows(named=True)}
    rows = []
    for number, exposure in enumerate(study.fleet.exposures(edges)):
        span = Span(float(edges[number]), float(edges[number + 1]))
        name = f"{span.first_day:%Y-%m}" if by == "month" else f"{span.first_day:%Y}"
        rows.append(_row(study, Group(name, name), by, found.get(number, Counter()), exposure, span.days))
    return rows


def _row(study: Study, group: Group, level: str, sums: Counter[str], exposure: Exposure, days: float | None) -> KpiRow:
    failures, service = sums["failures"], sums["service"] if study.knows_effects else None
    return KpiRow(
        group.name,
        group.label,
        group.path,
        level,
        failures,
        service,
        sums["not_relevant"],
        days or None,
        failures / days * 365 if days else None,
        exposure.hours,
        exposure.km,
        *mean_between(exposure.hours, failures),
        *mean_between(exposure.km, failures),
        *mean_between(exposure.hours, service),
        *mean_between(exposure.km, service),
        *_mean_time(sums["repair0"], sums["repair1"], sums["repair2"]),
        *_availability(exposure.hours, failures, sums["down0"], sums["down1"], sums["down2"]),
        node=group.node,
    )


def _relative_variance(n: float, total: float, squares: float) -> float:
    """The squared coefficient of variation. Under five values it is at least an exponential's, one."""
    measured = max(0.0, (squares * n / total**2 - 1) * n / (n - 1)) if n > 1 else 0.0
    return measured if n >= 5 else max(measured, 1.0)


def _mean_time(n: float, total: float, squares: float) -> Estimate:
    """The mean of skewed times, with bounds from a gamma distribution of their own scatter."""
    if not n or not total:
        return (0.0 if n else None), None, None
    mean, size = total / n, n / max(_relative_variance(n, total, squares), 1e-12)
    low, high = (float(mean * size / special.gammaincinv(size, p)) for p in (1 - TAIL, TAIL))
    return mean, low, high


def _availability(hours: float | None, failures: float, n: float, total: float, squares: float) -> Estimate:
    """MTBF / (MTBF + mean down time). The bounds take both the count and the mean as uncertain."""
    if not hours or not n:
        return _UNKNOWN
    if not total:
        return 1.0, None, None
    odds = failures * total / n / hours
    spread = math.exp(Z * math.sqrt(1 / failures + _relative_variance(n, total, squares) / n))
    return 1 / (1 + odds), 1 / (1 + odds * spread), 1 / (1 + odds / spread)


def _targets(study: Study, row: KpiRow) -> Targets:
    if row.node is None:
        return study.targets
    item = study.breakdown.items.get(row.node)
    return item.targets if item else Targets()


def judge(target: float, low: float | None, high: float | None) -> str:
    """For a measure that should be high: met only if the lower bound reaches the target."""
    if low is None:
        return "no data"
    return "met" if low >= target else "not met" if high is not None and high < target else "not yet shown"


def _checks(row: KpiRow, targets: Targets) -> list[TargetCheck]:
    checks = []
    for measure, target in targets.model_dump(exclude_none=True).items():
        value, low, high = (getattr(row, f"{measure}{end}") for end in ("", "_low", "_high"))
        verdict = judge(-target, high and -high, low and -low) if measure == "mttr" else judge(target, low, high)
        checks.append(TargetCheck(row.name, row.label, measure, target, value, low, high, verdict))
    return checks


def _missing(study: Study) -> str | None:
    exposure = study.fleet.exposure()
    if exposure.hours or exposure.km:
        return None
    if study.fleet.period is None:
        return say("MTBF and MDBF need exposure: dates in the log, or start and end or hours under [period].")
    return say("MTBF and MDBF need the fleet: a units table, or units under [service] in study.toml.")


def _warnings(study: Study, by: str) -> list[str]:
    warnings = []
    period, observed = study.fleet.period, study.observed
    if by in (*_MONTHS, "unit"):
        column = "unit" if by == "unit" else "date"
        if blank := observed.filter(pl.col(column).is_null())["count"].sum():
            warnings.append(
                say(
                    "{n:failure has|failures have} no {role}, so the rates of these rows are too low.",
                    n=blank,
                    role=column,
                )
            )
    elif period and "date" in study.roles and _missing(study) is None:
        edges = calendar_edges(period, 1)
        scatter = dispersion_of((counts_by_node(study, edges).sum(axis=0), effort(study, edges)))
        if scatter > 2 and len(edges) > 12 and observed["count"].sum() >= 2 * len(edges):
            warnings.append(
                say(
                    "The failure rate is not constant: monthly counts scatter {times:.1f} times as widely as chance "
                    "explains. These figures are averages over the period, and say little about next year.",
                    times=float(np.sqrt(scatter)),
                )
            )
    return warnings


def _assumptions(study: Study) -> tuple[str, ...]:
    assumptions = []
    observed = study.observed
    down = pl.coalesce("downtime_hours", "repair_hours")
    if "repair_hours" in study.roles and "downtime_hours" not in study.roles:
        assumptions.append(say("The log has no downtime, so availability counts repair time only."))
    if 0 < (blank := observed.filter(down.is_null()).height) < observed.height:
        assumptions.append(
            say("{n:failure|failures} without a repair time or downtime took as long as the others.", n=blank)
        )
    if (
        "downtime_hours" in study.roles
        and observed.filter(pl.col("downtime_hours").is_null(), down.is_not_null()).height
    ):
        assumptions.append(say("Where downtime is blank, the repair time stands for it."))
    return tuple(assumptions)
