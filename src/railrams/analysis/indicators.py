"""MTBF, MDBF, MTTR and availability, with bounds, against targets."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl
from scipy import special

from railrams.analysis.downtime import down_hours, exposure_includes_stops, stops_of
from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.exposure_doubts import Running, exposure_warnings, running_of
from railrams.analysis.grouping import Group, check_by, count_where, lacks, totals, unobserved_warning, whole_group
from railrams.analysis.periods import latest_period
from railrams.analysis.poisson import Z, dispersion_of
from railrams.analysis.proposed.doubts import with_nothing_excused, withheld_notes
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.results import TAIL, Result, internal
from railrams.analysis.scatter import Scatter, scatters_of, service_scatters_of, widening, widening_notes
from railrams.analysis.series import in_bins, total_counts
from railrams.analysis.target_checks import (
    TargetCheck,
    allowing_for_codes,
    check_targets,
    screened,
    why_no_fleet_target,
    why_no_verdict,
)
from railrams.analysis.verdicts import VERDICTS
from railrams.i18n.messages import joined, say
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Fleet, Span, calendar_edges, days
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.settings import DAYS_PER_YEAR, Targets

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
    #: About how many times as wide as the chi-square ones the bounds are, and the chief cause of it.
    widened_by: float = 1.0
    widened_for: str | None = None
    service_widened_by: float | None = None
    service_widened_for: str | None = None
    #: In a unit's row: the days between which it was observed.
    first_day: date | None = None
    last_day: date | None = None
    #: As in `rank`.
    proposed_share: float | None = None
    node: int | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Kpis(Result[KpiRow]):
    by: str
    targets: tuple[TargetCheck, ...] = ()
    #: The first and last day on which the targets were judged a second time.
    latest_period: tuple[date, date] | None = None
    #: Why the targets, or those of the whole fleet, are not judged, where there are some.
    withheld: str | None = None
    #: The fleet is only the units seen in the log.
    is_provisional: bool = False
    #: The row whose targets go with the overall figures: the first, or the one system that a filter keeps.
    overall_label: str | None = internal()


@dataclass(frozen=True)
class _Evidence:
    """What one row rests on."""

    sums: Counter[str]
    running: Running
    days: float | None
    lost_hours: float
    scatter: Scatter
    service_scatter: Scatter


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


def _sums() -> dict[str, pl.Expr]:
    """What each record adds to the sums of its row."""
    relevant = pl.col("observed")
    sums = {
        "failures": count_where(relevant),
        "service": count_where(relevant, is_service_failure()),
        "not_relevant": count_where(~relevant),
    }
    for kind, hours in (("repair", pl.col("repair_hours")), ("down", down_hours())):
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
    indicators = _Indicators(study)
    rows = indicators.by_time(by) if by in _MONTHS else indicators.by_group(by)
    has_targets = any(_targets(study, row) != Targets() for row in rows)
    withheld = why_no_verdict(study) if has_targets else None
    latest = latest_period(study) if has_targets and not withheld and by not in _MONTHS else None
    latest_rows = {(row.name, row.path): row for row in indicators.by_group(by, latest)} if latest else {}
    judged = []
    every_check = []
    unexcused = _met_with_nothing_excused(study, by) if has_targets else None
    for row in rows:
        targets = Targets() if withheld else _targets(study, row)
        checks = check_targets(row, latest_rows.get((row.name, row.path)), targets)
        checks = [allowing_for_codes(study, check, row.node, by != "item", unexcused) for check in checks]
        worst = min((check.verdict for check in checks), key=VERDICTS.index, default=None)
        judged.append(replace(row, verdict=worst) if worst else row)
        every_check += checks
    filtered_out = why_no_fleet_target(study)
    kept_node = study.kept_node
    return Kpis(
        by=by,
        rows=tuple(judged),
        targets=screened(every_check),
        overall_label=next((row.label for row in rows if row.node == kept_node), None),
        latest_period=(latest.first_day, latest.last_day) if latest else None,
        withheld=withheld or filtered_out,
        is_provisional=fleet.is_provisional,
        missing=_missing(study),
        warnings=(
            *withheld_notes((check.label, check.doubt) for check in every_check),
            *unobserved_warning(study),
            *exposure_warnings(fleet, by),
            *_warnings(study, by),
        ),
        assumptions=(*_assumptions(study), *_widening_notes(rows)),
    )


def _met_with_nothing_excused(study: Study, by: str) -> set[tuple[str, str]] | None:
    """The label and the measure of each such target. None where no failure is left out on a proposal."""
    strict = with_nothing_excused(study)
    if strict is None:
        return None
    return {(check.label, check.measure) for check in kpi(strict, by).targets if check.verdict == "met"}


def latest_indicators(study: Study) -> list[KpiRow]:
    """The tree's rows over the log's latest period, where it has one."""
    latest = latest_period(study) if study.roles else None
    return _Indicators(study).by_group("tree", latest) if latest else []


class _Indicators:
    """Makes a study's rows. What they share is worked out once."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.records = pl.concat([study.observed, study.not_relevant])
        self.stops = stops_of(study)
        self.includes_stops = exposure_includes_stops(study.fleet)
        self.scatters = scatters_of(study)
        self.service_scatters = service_scatters_of(study)

    def by_group(self, by: str, span: Span | None = None) -> list[KpiRow]:
        """Over the whole log, or only `span`."""
        fleet = self.study.fleet
        records = self.records.filter(days() >= span.start, days() < span.end) if span else self.records
        groups = totals(self.study, records, by, **_sums())
        if by == "tree":
            groups = {whole_group(): Counter(records.select(_totals()).row(0, named=True))} | groups
        lost = self.stops.lost(by, span)
        share = self._share_of_log(span) if span else None
        watched = {unit.name: unit.watched.within(span) for unit in fleet.units}
        running, heard = running_of(fleet, fleet.exposure(span), span), self._days(span or fleet.period)
        if by == "unit" and fleet.is_provisional:
            groups = {group: sums for group, sums in groups.items() if _is_no_stray(group, fleet)}
        rows = []
        for group, sums in groups.items():
            level = str(group.depth or "total")
            if by == "unit":
                level = by
                running = running_of(fleet, fleet.exposure(span, group.name), span, group.name)
                heard = self._days(watched.get(group.name, span or fleet.period))
            evidence = _Evidence(
                sums=sums,
                running=running,
                days=heard,
                lost_hours=lost.get(group, 0.0),
                scatter=self.scatters.of(group, by, span).over(share),
                service_scatter=self.service_scatters.of(group, by, span).over(share),
            )
            row = self._row(group, level, evidence)
            if self.study.proposed:
                row = replace(row, proposed_share=shares_of(self.study).of(group, by))
            if by == "unit" and (own := watched.get(group.name)) and own.days:
                row = replace(row, first_day=own.first_day, last_day=own.last_day)
            rows.append(row)
        return rows

    def by_time(self, by: str) -> list[KpiRow]:
        fleet = self.study.fleet
        assert fleet.period
        edges = calendar_edges(fleet.period, _MONTHS[by])
        summed = in_bins(self.records, edges).group_by("bin").agg(_totals())
        found = {row["bin"]: Counter(row) for row in summed.iter_rows(named=True)}
        lost = self.stops.lost_between(edges)
        rows = []
        for number, exposure in enumerate(fleet.exposures(edges)):
            span = Span(float(edges[number]), float(edges[number + 1]))
            name = f"{span.first_day:%Y-%m}" if by == "month" else f"{span.first_day:%Y}"
            evidence = _Evidence(
                sums=found.get(number, Counter()),
                running=running_of(fleet, exposure, span),
                days=self._days(span),
                lost_hours=float(lost[number]),
                scatter=self.scatters.of_node(None, span=span).over(self._share_of_log(span)),
                service_scatter=self.service_scatters.of_node(None, span=span).over(self._share_of_log(span)),
            )
            rows.append(self._row(Group(name, name), by, evidence))
        return rows

    def _days(self, span: Span | None) -> float | None:
        return self.study.fleet.heard_days(span) if span else None

    def _share_of_log(self, span: Span) -> float:
        return (self._days(span) or 0) / (self._days(self.study.fleet.period) or 1)

    def _row(self, group: Group, level: str, evidence: _Evidence) -> KpiRow:
        sums, running = evidence.sums, evidence.running
        failures = sums["failures"]
        knows_effects = self.study.knows_effects
        service_failures = sums["service"] if knows_effects else None
        dispersion, service_dispersion = evidence.scatter.dispersion, evidence.service_scatter.dispersion
        return KpiRow(
            name=group.name,
            label=group.label,
            path=group.path,
            level=level,
            failures=failures,
            service_failures=service_failures,
            not_relevant=sums["not_relevant"],
            days=evidence.days or None,
            per_year=failures / evidence.days * DAYS_PER_YEAR if evidence.days else None,
            exposure_hours=running.hours,
            exposure_km=running.km,
            **with_bounds(
                mtbf=running.hours_between(failures, dispersion),
                mdbf=running.km_between(failures, dispersion),
                service_mtbf=running.hours_between(service_failures, service_dispersion),
                service_mdbf=running.km_between(service_failures, service_dispersion),
                mttr=_mean_time(_Times.of(sums, "repair")),
                availability=_availability(evidence, self.includes_stops),
            ),
            widened_by=widening(dispersion),
            widened_for=evidence.scatter.cause,
            service_widened_by=widening(service_dispersion) if knows_effects else None,
            service_widened_for=evidence.service_scatter.cause,
            node=group.node,
        )


def _is_no_stray(group: Group, fleet: Fleet) -> bool:
    return group.name in fleet.named_units or group.name == NOT_STATED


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


def _availability(evidence: _Evidence, exposure_includes_stops: bool) -> Estimate:
    """Hours up over hours up and down. The bounds take both the count and the mean down time as uncertain."""
    hours, down = evidence.running.hours, _Times.of(evidence.sums, "down")
    if not hours or not (down.count or evidence.lost_hours):
        return Estimate()
    # A stop that began before the row's period counts as one, where there is no other.
    failures, timed = max(evidence.sums["failures"], 1), max(down.count, 1)
    hours_down = evidence.lost_hours * failures / timed
    if hours_down <= 0:
        return Estimate(1.0)
    hours_up = hours - hours_down if exposure_includes_stops else hours
    # The odds of being down are a product, so on a log scale the variances of the count and of the mean add up.
    spread = math.exp(Z * math.sqrt(evidence.scatter.dispersion / failures + down.relative_variance / timed))
    if hours_up <= 0:
        return Estimate(0.0, low=0.0, high=1 - 1 / spread)
    odds = hours_down / hours_up
    return Estimate(1 / (1 + odds), low=1 / (1 + odds * spread), high=1 / (1 + odds / spread))


def _targets(study: Study, row: KpiRow) -> Targets:
    if row.node is None:
        return study.targets
    item = study.breakdown.items.get(row.node)
    return item.targets if item else Targets()


def _widening_notes(rows: list[KpiRow]) -> list[str]:
    rated = [row for row in rows if row.exposure_hours or row.exposure_km]
    widened = [(row.label, row.widened_by, row.widened_for) for row in rated]
    for row in rated:
        if row.service_widened_by and not row.widened_for:
            label = say("{name} (service failures)", name=row.label)
            widened.append((label, row.service_widened_by, row.service_widened_for))
    return widening_notes(widened)


def _missing(study: Study) -> str | None:
    exposure = study.fleet.exposure()
    if exposure.hours or exposure.km:
        return None
    if study.fleet.period is None:
        return say("MTBF and MDBF need exposure: dates in the log, or start and end or hours under [period].")
    need = say("MTBF and MDBF need the fleet: a units table, or units under [service] in study.toml.")
    seen = study.fleet.seen
    return joined([seen.no_fleet_because, need]) if seen and seen.no_fleet_because else need


def _warnings(study: Study, by: str) -> list[str]:
    if by in (*_MONTHS, "unit"):
        return _blanks_warning(study, "unit" if by == "unit" else "date")
    return _unsteady_warning(study)


def _blanks_warning(study: Study, role: str) -> list[str]:
    is_blank = pl.col(role).is_null()
    if role == "unit" and study.fleet.is_provisional:
        is_blank |= ~pl.col(role).is_in(list(study.fleet.named_units))  # a stray name
    blank = study.observed.filter(is_blank)["count"].sum()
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
    untimed = observed.select(count_where(down_hours().is_null()).sum()).item()
    if 0 < untimed < observed["count"].sum():
        assumptions.append(
            say("{n:failure|failures} without a repair time or downtime took as long as the others.", n=untimed)
        )
    repair_only = observed.filter(pl.col("downtime_hours").is_null(), pl.col("repair_hours").is_not_null()).height
    if "downtime_hours" in study.roles and repair_only:
        assumptions.append(say("Where downtime is blank, the repair time stands for it."))
    return tuple(assumptions)
