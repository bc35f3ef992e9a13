"""MTBF, MDBF, MTTR and availability, with bounds, against targets."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import special

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import Group, check_by, count_where, lacks, totals, unobserved_warning, whole_group
from railrams.analysis.poisson import Z, dispersion_of, mean_between
from railrams.analysis.results import TAIL, Result, internal
from railrams.analysis.series import in_bins, total_counts
from railrams.i18n.messages import say
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Exposure, Span, calendar_edges
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR, Targets

#: Worst first.
VERDICTS = ("not met", "not yet shown", "no data", "met")
_MONTHS = {"month": 1, "year": MONTHS_PER_YEAR}
#: Fewer times than this can lie close together by chance, which would make the bounds too narrow.
_FEWEST_TIMES = 5
#: Keeps the gamma distribution's shape finite when all times are equal.
_LEAST_RELATIVE_VARIANCE = 1e-12
#: The rate is called unsteady when monthly counts have more than this many times a Poisson count's variance.
_UNSTEADY_DISPERSION = 2
#: In a sparser log, one or two bad months would be enough for that.
_LEAST_MONTHLY_FAILURES = 2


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


@dataclass(frozen=True)
class _Times:
    """Repair or down times: how many are known, their sum in hours, and the sum of their squares."""

    count: float
    total: float
    squares: float

    @classmethod
    def of(cls, sums: Counter[str], kind: str) -> "_Times":
        return cls(count=sums[f"{kind}_count"], total=sums[f"{kind}_total"], squares=sums[f"{kind}_squares"])

    @property
    def relative_variance(self) -> float:
        """The squared coefficient of variation. For a few times it is at least an exponential's, one."""
        n = self.count
        measured = 0.0
        if n > 1 and self.total**2 > 0:  # the square of a tiny total rounds to zero
            measured = max(0.0, (self.squares * n / self.total**2 - 1) * n / (n - 1))
        return measured if n >= _FEWEST_TIMES else max(measured, 1.0)


def _down_hours() -> pl.Expr:
    return pl.coalesce("downtime_hours", "repair_hours")


def _sums() -> dict[str, pl.Expr]:
    """What each record adds to the sums of its row."""
    relevant = pl.col("observed")
    sums = {
        "failures": count_where(relevant),
        "service": count_where(relevant, is_service_failure()),
        "not_relevant": count_where(~relevant),
    }
    for kind, hours in (("repair", pl.col("repair_hours")), ("down", _down_hours())):
        timed = count_where(relevant, hours.is_not_null())
        sums[f"{kind}_count"] = timed
        sums[f"{kind}_total"] = timed * hours
        sums[f"{kind}_squares"] = timed * hours**2
    return sums


def _totals() -> list[pl.Expr]:
    return [value.sum().alias(name) for name, value in _sums().items()]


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
    judged = []
    every_check = []
    for row in rows:
        checks = _checks(row, _targets(study, row))
        worst = min((check.verdict for check in checks), key=VERDICTS.index, default=None)
        judged.append(replace(row, verdict=worst))
        every_check += checks
    return Kpis(
        by=by,
        rows=tuple(judged),
        targets=tuple(every_check),
        missing=_missing(study),
        warnings=(*unobserved_warning(study), *_warnings(study, by)),
        assumptions=_assumptions(study),
    )


def _by_group(study: Study, records: pl.DataFrame, by: str) -> list[KpiRow]:
    fleet = study.fleet
    whole = fleet.exposure()
    days = fleet.period.days if fleet.period else None
    rows = []
    if by == "tree":
        sums = Counter(records.select(_totals()).row(0, named=True))
        rows.append(_row(study, whole_group(), "total", sums, whole, days))
    watched_days = {unit.name: unit.watched.days for unit in fleet.units}
    for group, sums in totals(study, records, by, **_sums()).items():
        if by == "unit":
            exposure = fleet.exposure(unit=group.name)
            rows.append(_row(study, group, by, sums, exposure, watched_days.get(group.name, days)))
        else:
            rows.append(_row(study, group, str(group.depth), sums, whole, days))
    return rows


def _by_time(study: Study, records: pl.DataFrame, by: str) -> list[KpiRow]:
    assert study.fleet.period
    edges = calendar_edges(study.fleet.period, _MONTHS[by])
    summed = in_bins(records, edges).group_by("bin").agg(_totals())
    found = {row["bin"]: Counter(row) for row in summed.iter_rows(named=True)}
    rows = []
    for number, exposure in enumerate(study.fleet.exposures(edges)):
        span = Span(float(edges[number]), float(edges[number + 1]))
        name = f"{span.first_day:%Y-%m}" if by == "month" else f"{span.first_day:%Y}"
        rows.append(_row(study, Group(name, name), by, found.get(number, Counter()), exposure, span.days))
    return rows


def _row(study: Study, group: Group, level: str, sums: Counter[str], exposure: Exposure, days: float | None) -> KpiRow:
    failures = sums["failures"]
    service_failures = sums["service"] if study.knows_effects else None
    return KpiRow(
        name=group.name,
        label=group.label,
        path=group.path,
        level=level,
        failures=failures,
        service_failures=service_failures,
        not_relevant=sums["not_relevant"],
        days=days or None,
        per_year=failures / days * DAYS_PER_YEAR if days else None,
        exposure_hours=exposure.hours,
        exposure_km=exposure.km,
        **with_bounds(
            mtbf=mean_between(exposure.hours, failures),
            mdbf=mean_between(exposure.km, failures),
            service_mtbf=mean_between(exposure.hours, service_failures),
            service_mdbf=mean_between(exposure.km, service_failures),
            mttr=_mean_time(_Times.of(sums, "repair")),
            availability=_availability(exposure.hours, failures, _Times.of(sums, "down")),
        ),
        node=group.node,
    )


def _mean_time(times: _Times) -> Estimate:
    """The mean of skewed times, with bounds from a gamma distribution of their own scatter."""
    if not times.count:
        return Estimate()
    if not times.total:
        return Estimate(0.0)
    mean = times.total / times.count
    shape = times.count / max(times.relative_variance, _LEAST_RELATIVE_VARIANCE)
    return Estimate(
        value=mean,
        low=float(mean * shape / special.gammaincinv(shape, 1 - TAIL)),
        high=float(mean * shape / special.gammaincinv(shape, TAIL)),
    )


def _availability(exposure_hours: float | None, failures: float, down: _Times) -> Estimate:
    """MTBF / (MTBF + mean down time). The bounds take both the count and the mean as uncertain."""
    if not exposure_hours or not down.count:
        return Estimate()
    if not down.total:
        return Estimate(1.0)
    odds = failures * down.total / down.count / exposure_hours
    # The odds of being down are a product, so on a log scale the variances of the count and of the mean add up.
    spread = math.exp(Z * math.sqrt(1 / failures + down.relative_variance / down.count))
    return Estimate(1 / (1 + odds), low=1 / (1 + odds * spread), high=1 / (1 + odds / spread))


def _targets(study: Study, row: KpiRow) -> Targets:
    if row.node is None:
        return study.targets
    item = study.breakdown.items.get(row.node)
    return item.targets if item else Targets()


def judge(target: float, estimate: Estimate) -> str:
    """For a measure that should be high: met only if the lower bound reaches the target."""
    if estimate.low is None:
        return "no data"
    if estimate.low >= target:
        return "met"
    return "not met" if estimate.surely_below(target) else "not yet shown"


def _judge_ceiling(target: float, estimate: Estimate) -> str:
    """For a measure that should be low: met only if the upper bound keeps within the target."""
    if estimate.high is None:
        return "no data"
    if estimate.high <= target:
        return "met"
    return "not met" if estimate.surely_above(target) else "not yet shown"


def _checks(row: KpiRow, targets: Targets) -> list[TargetCheck]:
    checks = []
    for measure, target in targets.model_dump(exclude_none=True).items():
        estimate = Estimate.of(row, measure)
        checks.append(
            TargetCheck(
                name=row.name,
                label=row.label,
                measure=measure,
                target=target,
                **with_bounds(value=estimate),
                verdict=_judge_ceiling(target, estimate) if measure == "mttr" else judge(target, estimate),
            )
        )
    return checks


def _missing(study: Study) -> str | None:
    exposure = study.fleet.exposure()
    if exposure.hours or exposure.km:
        return None
    if study.fleet.period is None:
        return say("MTBF and MDBF need exposure: dates in the log, or start and end or hours under [period].")
    return say("MTBF and MDBF need the fleet: a units table, or units under [service] in study.toml.")


def _warnings(study: Study, by: str) -> list[str]:
    if by in (*_MONTHS, "unit"):
        return _blanks_warning(study, "unit" if by == "unit" else "date")
    return _unsteady_warning(study)


def _blanks_warning(study: Study, role: str) -> list[str]:
    blank = study.observed.filter(pl.col(role).is_null())["count"].sum()
    if not blank:
        return []
    return [say("{n:failure has|failures have} no {role}, so the rates of these rows are too low.", n=blank, role=role)]


def _unsteady_warning(study: Study) -> list[str]:
    period = study.fleet.period
    if not period or "date" not in study.roles or _missing(study):
        return []
    edges = calendar_edges(period, 1)
    dispersion = dispersion_of(total_counts(study, edges))
    spans_a_year = len(edges) > MONTHS_PER_YEAR
    busy = study.observed["count"].sum() >= _LEAST_MONTHLY_FAILURES * len(edges)
    if not (dispersion > _UNSTEADY_DISPERSION and spans_a_year and busy):
        return []
    return [
        say(
            "The failure rate is not constant: monthly counts scatter {times:.1f} times as widely as chance "
            "explains. These figures are averages over the period, and say little about next year.",
            times=float(np.sqrt(dispersion)),
        )
    ]


def _assumptions(study: Study) -> tuple[str, ...]:
    assumptions = []
    observed = study.observed
    if "repair_hours" in study.roles and "downtime_hours" not in study.roles:
        assumptions.append(say("The log has no downtime, so availability counts repair time only."))
    untimed = observed.filter(_down_hours().is_null()).height
    if 0 < untimed < observed.height:
        assumptions.append(
            say("{n:failure|failures} without a repair time or downtime took as long as the others.", n=untimed)
        )
    repair_only = observed.filter(pl.col("downtime_hours").is_null(), pl.col("repair_hours").is_not_null()).height
    if "downtime_hours" in study.roles and repair_only:
        assumptions.append(say("Where downtime is blank, the repair time stands for it."))
    return tuple(assumptions)
