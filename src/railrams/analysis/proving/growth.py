"""`growth`: Crow-AMSAA and Duane, and when the target will be reached."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.excess import Excess
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.numerics import GREATEST_LOG, TINY
from railrams.analysis.periods import counting_edges
from railrams.analysis.proposed import doubts
from railrams.analysis.proving.clock import Clock, read_clock, records_for
from railrams.analysis.proving.goals import Goal, check_goal, goals_of, in_measure
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import PowerLawFit, fit_power_laws
from railrams.analysis.repairable.trend import without_closing_failures
from railrams.analysis.results import CONFIDENCE, Result, internal
from railrams.analysis.scatter import Scatter, scatters_of, service_scatters_of, widening, widening_notes
from railrams.analysis.series import effort, total_counts
from railrams.analysis.target_checks import why_no_fleet_target
from railrams.analysis.verdicts import judge
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.ages import Ages
from railrams.study.fleet import Floats
from railrams.study.history import History, Windows
from railrams.study.model import Study

#: Growth is not projected beyond this many times the exposure so far.
_FARTHEST = 100
#: A failure at the very start is put at this share of the exposure, since its logarithm is needed.
_EARLIEST_SHARE = 1e-9
#: Below this p-value of the goodness of fit, the user is warned against the projection.
_DOUBTFUL_FIT_P = 0.05
#: Below this one, the curve says nothing of today either.
_BAD_FIT_P = 0.001
#: The bounds on the instantaneous mean need at least this many independent failures.
_FEWEST_BUNCHES = 2


@dataclass(frozen=True, kw_only=True)
class GrowthRow:
    """Expected failures are `coefficient` x exposure^`shape`; `growth_rate` is one less the shape.

    `cumulative` and `instantaneous` are the mean exposure between failures, so far and now. `outlook` is
    reached, will be reached, will not be reached, or growth not shown. Reached needs the lower bound at the target;
    where only the estimate is there, it is not yet shown.
    """

    model: str
    growth_rate: float
    growth_rate_low: float | None = None
    growth_rate_high: float | None = None
    shape: float
    unbiased_shape: float | None = None
    coefficient: float
    cumulative: float
    instantaneous: float | None
    unbiased_instantaneous: float | None = None
    instantaneous_low: float | None = None
    instantaneous_high: float | None = None
    cramer_von_mises: float | None = None
    fit_p: float | None = None
    outlook: str | None = None
    more_exposure: float | None = None
    more_exposure_low: float | None = None
    more_exposure_high: float | None = None
    more_months: float | None = None

    @property
    def fits_badly(self) -> bool:
        return self.fit_p is not None and self.fit_p < _BAD_FIT_P


@dataclass(frozen=True, kw_only=True, repr=False)
class Growth(Result[GrowthRow]):
    measure: str | None = None
    unit: str | None = None
    target: float | None = None
    exposure: float | None = None
    failures: int | None = None
    #: About how many times as wide the bounds are, because the failures come in bunches.
    widened_by: float = 1.0
    clock: Clock | None = internal()


def growth(
    study: Study, *, target: float | None = None, measure: str | None = None, confidence: float = CONFIDENCE
) -> Growth:
    """Of all relevant failures together: by the fleet's cumulative hours or km, or by age in a table of ages."""
    check_goal(target, measure)
    if not 0.5 <= confidence < 1:
        raise InputError(say("The confidence is a fraction from 0.5 to below 1."))
    goal = _goal(study, target, measure)
    clock = read_clock(study, goal)
    if clock is None or clock.times is None:
        return Growth(missing=say("Growth needs a dated log with the fleet's hours or km, or a table of ages."))
    hours_or_km = clock.total
    if study.fleet.age_windows is None:
        history = _as_one_test(study, goal, clock)
        unit = "km" if goal.in_km else "hours"
    else:
        history = _by_unit_and_age(study, goal)
        clock = _in_unit_of_age(clock, history.windows)
        unit = study.fleet.age_unit
    target_in_unit = goal.value * clock.total / hours_or_km
    if study.fleet.age_windows is not None and history.windows.start.any():
        return Growth(missing=say("Growth needs every unit watched from age zero. For late starts, use `fit`."))
    (law,) = fit_power_laws([history])
    if isinstance(law, str):
        return Growth(missing=say("No growth curve: {reason}.", reason=law))

    scatter = _scatter(study, goal, law)
    crow = _crow_amsaa(target_in_unit, clock, history, law, (1 - confidence) / 2, scatter.dispersion)
    warnings = list(unobserved_warning(study))
    if not goal.value and (filtered_out := why_no_fleet_target(study)):
        warnings.append(filtered_out)
    if crow.fit_p is not None and crow.fit_p < _DOUBTFUL_FIT_P:
        warnings.append(say("The failures do not follow one growth curve, so distrust the projection."))
    rows = [crow, _duane(target_in_unit, clock, crow)]
    doubt = _doubt_of_codes(study, goal, confidence, crow)
    warnings += doubts.withheld_notes([(say("All items"), doubt)])
    if crow.fits_badly or doubt:
        rows = list(map(_without_a_promise, rows))
    return Growth(
        rows=tuple(rows),
        measure=goal.measure,
        unit=unit,
        target=target_in_unit or None,
        exposure=clock.total,
        failures=clock.failures,
        widened_by=widening(scatter.dispersion),
        clock=clock,
        warnings=tuple(warnings),
        assumptions=(
            say("Growth is counted from the start of the period, and goes on only if failures keep leading to fixes."),
            *widening_notes([(say("All items"), widening(scatter.dispersion), scatter.cause)]),
        ),
    )


def _doubt_of_codes(study: Study, goal: Goal, confidence: float, crow: GrowthRow) -> Doubt | None:
    if not study.proposed or crow.outlook not in ("reached", "will be reached"):
        return None
    if doubts.feigned_trend(study, None) > doubts.MOST_MISCOUNTED:
        return doubts.feigned_by_the_codes(study)
    if strict := doubts.with_nothing_excused(study):
        unexcused = growth(strict, target=goal.value, measure=goal.measure, confidence=confidence)
        if not unexcused.rows or unexcused.rows[0].outlook != crow.outlook:
            return doubts.excused_by_the_text()
    return doubts.about_node(study, None)


def _without_a_promise(row: GrowthRow) -> GrowthRow:
    if row.outlook not in ("reached", "will be reached"):
        return row
    return replace(row, outlook="not yet shown", more_months=None, **with_bounds(more_exposure=Estimate()))


def _goal(study: Study, target: float | None, measure: str | None) -> Goal:
    """What the user gives, completed from the study's first target."""
    if stated := in_measure(goals_of(study.targets_of_what_is_kept), measure):
        return Goal(stated[0].measure, target or stated[0].value)
    if measure:
        return Goal(measure, target or 0)
    # A passing filter takes the study's targets away, but a target that is given is still in their measure.
    if target and (unfiltered := goals_of(study.settings.targets)):
        return Goal(unfiltered[0].measure, target)
    return Goal("mtbf" if study.fleet.exposure().hours else "mdbf", target or 0)


def _run_by(study: Study, goal: Goal, days: Floats) -> Floats:
    """What the fleet had run by each of these days, which rise. It ran, and grew, also while the log was silent."""
    assert study.fleet.period
    exposures = study.fleet.through_silences.exposures(np.append(study.fleet.period.start, days))
    return np.cumsum([(each.km if goal.in_km else each.hours) or 0.0 for each in exposures])


def _as_one_test(study: Study, goal: Goal, clock: Clock) -> History:
    """A dated log is one long test, whose age is the exposure of the whole fleet. A silence is a gap in its record."""
    fleet = study.fleet
    edges = np.array([0.0, clock.total])
    if fleet.period and fleet.silences:
        clock = read_clock(replace(study, fleet=fleet.through_silences), goal) or clock
        breaks = sorted(day for silence in fleet.silences for day in (silence.start, silence.end))
        edges = _run_by(study, goal, np.array([fleet.period.start, *breaks, fleet.period.end]))
    assert clock.times is not None and clock.counts is not None
    return History.of(
        windows=Windows.of([(start, end, 0, 1.0) for start, end in edges.reshape(-1, 2)]),
        ages=np.clip(clock.times, clock.total * _EARLIEST_SHARE, edges[-1]),
        counts=clock.counts,
        units=np.zeros(clock.times.size, dtype=np.int64),
    )


def _by_unit_and_age(study: Study, goal: Goal) -> History:
    """A table of ages keeps its units apart."""
    ages = Ages(study)
    records = records_for(study, goal, None).drop_nulls("unit")
    numbers = {name: at for at, name in enumerate(ages.unit_names)}
    history = History.of(
        windows=ages.windows,
        ages=records["age"].to_numpy(),
        counts=records["count"].to_numpy().astype(float),
        units=np.array([numbers[name] for name in records["unit"]], dtype=np.int64),
    )
    return history.only(history.ages > 0)


def _in_unit_of_age(clock: Clock, windows: Windows) -> Clock:
    assert clock.times is not None
    total = float(windows.weight @ (windows.end - windows.start))
    return Clock(total=total, failures=clock.failures, times=clock.times * total / clock.total, counts=clock.counts)


def _scatter(study: Study, goal: Goal, law: PowerLawFit) -> Scatter:
    """Of faults that recur, and of the months about the growth curve."""
    if study.fleet.period is None or study.fleet.age_windows is not None:
        return Scatter()
    records = records_for(study, goal, None)
    edges = counting_edges(study, study.fleet.period)
    counts = total_counts(study, edges, records)
    heard_share = counts.exposures / np.maximum(effort(replace(study, fleet=study.fleet.through_silences), edges), TINY)
    expected = np.diff(law.expected(_run_by(study, goal, edges))) * heard_share
    months = Excess.about((counts.failures * (expected > 0))[None], expected[None], fitted_terms=1)
    scatters = service_scatters_of(study) if goal.service else scatters_of(study)
    whole = scatters.of_node(None)
    return Scatter(recurring=whole.recurring, months=float(months.for_bounds()[0]), codes=whole.codes)


class _Bounds(NamedTuple):
    """The shape and the instantaneous mean, each unbiased where that can be had."""

    shape: Estimate
    now: Estimate


def _unbroken_bounds(history: History, law: PowerLawFit, now: float, tail: float, dispersion: float) -> _Bounds:
    """Crow's, for units watched from new without a break."""
    inner = without_closing_failures(history)
    n = float(inner.counts.sum())
    # Given how many failures each unit had, 2n x the true shape / this estimate is chi-square with 2n degrees.
    unit_ends = inner.windows.end[np.searchsorted(inner.windows.unit, inner.units)]
    conditional_shape = n / float(inner.counts @ np.log(unit_ends / inner.ages))
    bunches = max(n / dispersion, min(n, _FEWEST_BUNCHES))
    shape = Estimate(
        value=conditional_shape * (n - 1) / n,
        low=conditional_shape * float(special.gammaincinv(bunches, tail)) / bunches,
        high=conditional_shape * float(special.gammaincinv(bunches, 1 - tail)) / bunches,
    )
    unbiased_now = now * law.shape / (conditional_shape * (n - 1) / n)
    return _Bounds(shape, Estimate(unbiased_now, *_instantaneous_bounds(unbiased_now, bunches, tail)))


def _broken_bounds(history: History, law: PowerLawFit, now: float, tail: float, dispersion: float) -> _Bounds:
    """For a record with gaps: normal on a log scale, from the curvature of the likelihood."""
    z = float(special.ndtri(1 - tail)) * math.sqrt(dispersion)
    n = float(history.counts.sum())
    # The rate is known best at the failures' mean log age. From there to today, the error of the shape adds to it.
    lever = math.log(history.windows.end.max()) - float(history.counts @ np.log(history.ages)) / n
    shape_spread = math.exp(min(z * law.shape_se / law.shape, GREATEST_LOG))
    now_spread = math.exp(min(z * math.sqrt(1 / n + (lever * law.shape_se) ** 2), GREATEST_LOG))
    return _Bounds(
        shape=Estimate(low=law.shape / shape_spread, high=law.shape * shape_spread),
        now=Estimate(low=now / now_spread, high=now * now_spread),
    )


def _crow_amsaa(
    target: float, clock: Clock, history: History, law: PowerLawFit, tail: float, dispersion: float
) -> GrowthRow:
    oldest = float(history.windows.end.max())
    now = oldest / (law.shape * float(law.expected(oldest)))
    has_gaps = bool(history.windows.start.any())
    bounds = (_broken_bounds if has_gaps else _unbroken_bounds)(history, law, now, tail, dispersion)
    shape, instantaneous = bounds.shape._replace(value=law.shape), bounds.now._replace(value=now)
    assert shape.low is not None and shape.high is not None
    run_so_far = replace(clock, total=oldest) if has_gaps else clock
    cramer_von_mises, fit_p = goodness_of_fit(history, law.shape) or (None, None)
    return GrowthRow(
        model="Crow-AMSAA",
        **with_bounds(
            growth_rate=Estimate(1 - law.shape, low=1 - shape.high, high=1 - shape.low),
            instantaneous=instantaneous,
        ),
        shape=law.shape,
        unbiased_shape=bounds.shape.value,
        coefficient=float(law.expected(1.0)),
        cumulative=clock.total / clock.failures,
        unbiased_instantaneous=bounds.now.value,
        cramer_von_mises=cramer_von_mises,
        fit_p=fit_p,
        **_outlook(target, run_so_far, instantaneous, shape),
    )


def _instantaneous_bounds(mean: float, n: float, tail: float) -> tuple[float, float]:
    """From n failures, by the normal approximation of the NIST/SEMATECH e-Handbook, section 8.4.5."""
    z = float(special.ndtri(1 - tail))
    low = mean * n * (n - 1) / (n + z**2 / 4 + math.sqrt(n * z**2 / 2 + z**4 / 16)) ** 2
    high = mean * n * (n - 1) / (n - z * math.sqrt(n / 2)) ** 2 if 2 * n > z**2 else math.inf
    return low, high


def _duane(target: float, clock: Clock, crow: GrowthRow) -> GrowthRow:
    """A straight line through the cumulative mean against exposure, both on log scales."""
    assert clock.times is not None and clock.counts is not None
    times = np.maximum(clock.times, clock.total * _EARLIEST_SHARE)
    cumulative_means = times / np.cumsum(clock.counts)
    slope, intercept = np.polyfit(np.log(times), np.log(cumulative_means), 1).tolist()
    cumulative = math.exp(intercept + slope * math.log(clock.total))
    now = cumulative / (1 - slope) if slope < 1 else None
    # The line has no bounds of its own, so it is Crow's bound that must reach the target.
    outlook = _outlook(target, clock, Estimate(now, low=crow.instantaneous_low), Estimate(1 - slope)) if now else {}
    return GrowthRow(
        model="Duane",
        growth_rate=slope,
        shape=1 - slope,
        coefficient=math.exp(min(-intercept, GREATEST_LOG)),
        cumulative=cumulative,
        instantaneous=now,
        **outlook,
    )


def _outlook(target: float, clock: Clock, now: Estimate, shape: Estimate) -> dict[str, Any]:
    """The row's fields on when the instantaneous mean, `now`, will reach the target."""
    if not target:
        return {}
    assert now.value is not None and shape.value is not None
    if now.value >= target:
        return {"outlook": "reached" if judge(target, now) == "met" else "not yet shown"}
    if shape.value < 1 and shape.high is not None and shape.high >= 1:
        return {"outlook": "growth not shown"}
    cumulative = now.value * shape.value
    more = _more_exposure(target, clock, cumulative, shape.value)
    if more > _FARTHEST * clock.total:
        return {"outlook": "will not be reached"}
    more_exposure = Estimate(
        more,
        low=None if shape.low is None else _more_exposure(target, clock, cumulative, shape.low),
        high=None if shape.high is None else _more_exposure(target, clock, cumulative, shape.high),
    )
    return {
        "outlook": "will be reached",
        **with_bounds(more_exposure=more_exposure),
        "more_months": clock.months_for(more),
    }


def _more_exposure(target: float, clock: Clock, cumulative: float, shape: float) -> float:
    """The instantaneous mean is the cumulative one over the shape, and grows as exposure^(1 - shape)."""
    log_shortfall = math.log(target / (cumulative / shape))
    if log_shortfall <= 0:
        return 0.0
    if shape >= 1:
        return math.inf
    return clock.total * math.expm1(min(log_shortfall / (1 - shape), GREATEST_LOG))
