"""`growth`: Crow-AMSAA and Duane, and when the target will be reached."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.numerics import GREATEST_LOG
from railrams.analysis.proving.clock import Clock, read_clock, records_for
from railrams.analysis.proving.goals import Goal, check_goal, goals_of, in_measure
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import PowerLawFit, fit_power_laws
from railrams.analysis.repairable.trend import without_closing_failures
from railrams.analysis.results import CONFIDENCE, Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.ages import Ages
from railrams.study.history import History, Windows
from railrams.study.model import Study

#: Growth is not projected beyond this many times the exposure so far.
_FARTHEST = 100
#: A failure at the very start is put at this share of the exposure, since its logarithm is needed.
_EARLIEST_SHARE = 1e-9
#: Below this p-value of the goodness of fit, the user is warned against the projection.
_DOUBTFUL_FIT_P = 0.05


@dataclass(frozen=True, kw_only=True)
class GrowthRow:
    """Expected failures are `coefficient` x exposure^`shape`; `growth_rate` is one less the shape.

    `cumulative` and `instantaneous` are the mean exposure between failures, so far and now. `outlook` is
    reached, will be reached, will not be reached, or growth not shown.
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


@dataclass(frozen=True, kw_only=True, repr=False)
class Growth(Result[GrowthRow]):
    measure: str | None = None
    unit: str | None = None
    target: float | None = None
    exposure: float | None = None
    failures: int | None = None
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
        history = _as_one_test(clock)
        unit = "km" if goal.in_km else "hours"
    else:
        history = _by_unit_and_age(study, goal)
        clock = _in_unit_of_age(clock, history.windows)
        unit = study.fleet.age_unit
    target_in_unit = goal.value * clock.total / hours_or_km
    if history.windows.start.any():
        return Growth(missing=say("Growth needs every unit watched from age zero. For late starts, use `fit`."))
    (law,) = fit_power_laws([history])
    if isinstance(law, str):
        return Growth(missing=say("No growth curve: {reason}.", reason=law))

    crow = _crow_amsaa(target_in_unit, clock, history, law, tail=(1 - confidence) / 2)
    warnings = list(unobserved_warning(study))
    if crow.fit_p is not None and crow.fit_p < _DOUBTFUL_FIT_P:
        warnings.append(say("The failures do not follow one growth curve, so distrust the projection."))
    return Growth(
        rows=(crow, _duane(target_in_unit, clock)),
        measure=goal.measure,
        unit=unit,
        target=target_in_unit or None,
        exposure=clock.total,
        failures=clock.failures,
        clock=clock,
        warnings=tuple(warnings),
        assumptions=(
            say("Growth is counted from the start of the period, and goes on only if failures keep leading to fixes."),
        ),
    )


def _goal(study: Study, target: float | None, measure: str | None) -> Goal:
    """What the user gives, completed from the study's first target."""
    if stated := in_measure(goals_of(study.targets), measure):
        return Goal(stated[0].measure, target or stated[0].value)
    if measure:
        return Goal(measure, target or 0)
    # A filter takes the study's targets away, but a target that is given is still in their measure.
    if target and (unfiltered := goals_of(study.settings.targets)):
        return Goal(unfiltered[0].measure, target)
    return Goal("mtbf" if study.fleet.exposure().hours else "mdbf", target or 0)


def _as_one_test(clock: Clock) -> History:
    """A dated log is one long test, whose age is the exposure of the whole fleet."""
    assert clock.times is not None and clock.counts is not None
    return History.of(
        windows=Windows.of([(0.0, clock.total, 0, 1.0)]),
        ages=np.clip(clock.times, clock.total * _EARLIEST_SHARE, clock.total),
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


def _crow_amsaa(target: float, clock: Clock, history: History, law: PowerLawFit, tail: float) -> GrowthRow:
    inner = without_closing_failures(history)
    n = float(inner.counts.sum())
    # Given how many failures each unit had, 2n x the true shape / this estimate is chi-square with 2n degrees.
    unit_ends = inner.windows.end[np.searchsorted(inner.windows.unit, inner.units)]
    conditional_shape = n / float(inner.counts @ np.log(unit_ends / inner.ages))
    shape_low = conditional_shape * float(special.gammaincinv(n, tail)) / n
    shape_high = conditional_shape * float(special.gammaincinv(n, 1 - tail)) / n
    unbiased_shape = conditional_shape * (n - 1) / n

    oldest = float(history.windows.end.max())
    now = oldest / (law.shape * float(law.expected(oldest)))
    unbiased_now = now * law.shape / unbiased_shape
    now_low, now_high = _instantaneous_bounds(unbiased_now, n, tail)
    cramer_von_mises, fit_p = goodness_of_fit(history, law.shape) or (None, None)
    return GrowthRow(
        model="Crow-AMSAA",
        **with_bounds(
            growth_rate=Estimate(1 - law.shape, low=1 - shape_high, high=1 - shape_low),
            instantaneous=Estimate(now, low=now_low, high=now_high),
        ),
        shape=law.shape,
        unbiased_shape=unbiased_shape,
        coefficient=float(law.expected(1.0)),
        cumulative=clock.total / clock.failures,
        unbiased_instantaneous=unbiased_now,
        cramer_von_mises=cramer_von_mises,
        fit_p=fit_p,
        **_outlook(target, clock, now, Estimate(law.shape, low=shape_low, high=shape_high)),
    )


def _instantaneous_bounds(mean: float, n: float, tail: float) -> tuple[float, float]:
    """From n failures, by the normal approximation of the NIST/SEMATECH e-Handbook, section 8.4.5."""
    z = float(special.ndtri(1 - tail))
    low = mean * n * (n - 1) / (n + z**2 / 4 + math.sqrt(n * z**2 / 2 + z**4 / 16)) ** 2
    high = mean * n * (n - 1) / (n - z * math.sqrt(n / 2)) ** 2 if 2 * n > z**2 else math.inf
    return low, high


def _duane(target: float, clock: Clock) -> GrowthRow:
    """A straight line through the cumulative mean against exposure, both on log scales."""
    assert clock.times is not None and clock.counts is not None
    times = np.maximum(clock.times, clock.total * _EARLIEST_SHARE)
    cumulative_means = times / np.cumsum(clock.counts)
    slope, intercept = np.polyfit(np.log(times), np.log(cumulative_means), 1).tolist()
    cumulative = math.exp(intercept + slope * math.log(clock.total))
    now = cumulative / (1 - slope) if slope < 1 else None
    outlook = _outlook(target, clock, now, Estimate(1 - slope)) if now else {}
    return GrowthRow(
        model="Duane",
        growth_rate=slope,
        shape=1 - slope,
        coefficient=math.exp(min(-intercept, GREATEST_LOG)),
        cumulative=cumulative,
        instantaneous=now,
        **outlook,
    )


def _outlook(target: float, clock: Clock, now: float, shape: Estimate) -> dict[str, Any]:
    """The row's fields on when the instantaneous mean, `now`, will reach the target."""
    if not target:
        return {}
    if now >= target:
        return {"outlook": "reached"}
    assert shape.value is not None
    if shape.value < 1 and shape.high is not None and shape.high >= 1:
        return {"outlook": "growth not shown"}
    cumulative = now * shape.value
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
