"""`growth`: Crow-AMSAA and Duane, and when the target will be reached."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.proving.clock import Clock, read_clock, records_for
from railrams.analysis.proving.demonstration import chosen_goal
from railrams.analysis.proving.goals import Goal, goals_of
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import fit_power_laws
from railrams.analysis.repairable.trend import without_closing_failures
from railrams.analysis.results import CONFIDENCE, Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.ages import Ages, History, Windows
from railrams.study.model import Study

#: Growth is not projected beyond this many times the exposure so far.
_FARTHEST = 100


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
    target, measure = chosen_goal(target, measure)
    if not 0.5 <= confidence < 1:
        raise InputError(say("The confidence is a fraction from 0.5 to below 1."))
    default = "mtbf" if study.fleet.exposure().hours else "mdbf"
    default = next((goal.measure for goal in goals_of(study.settings.targets) if target), default)
    stated = next(
        (goal for goal in goals_of(study.targets) if goal.measure == (measure or goal.measure)),
        Goal(measure or default, 0),
    )
    goal = Goal(stated.measure, target or stated.value)
    clock = read_clock(study, goal)
    if clock is None or clock.times is None or clock.counts is None:
        return Growth(missing=say("Growth needs a dated log with the fleet's hours or km, or a table of ages."))
    hours_or_km = clock.total
    clock, history, unit = _history(study, goal, clock)
    goal = Goal(goal.measure, goal.value * clock.total / hours_or_km)
    if history.windows.start.any():
        return Growth(missing=say("Growth needs every unit watched from age zero. For late starts, use `fit`."))
    (law,) = fit_power_laws([history])
    if isinstance(law, str):
        return Growth(missing=say("No growth curve: {reason}.", reason=law))

    inner, tail = without_closing_failures(history), (1 - confidence) / 2
    size, oldest = float(inner.counts.sum()), float(history.windows.end.max())
    conditional = size / float(
        inner.counts @ np.log(inner.windows.end[np.searchsorted(inner.windows.unit, inner.units)] / inner.ages)
    )
    low, high = (conditional * float(special.gammaincinv(size, p)) / size for p in (tail, 1 - tail))
    unbiased, now = conditional * (size - 1) / size, oldest / (law.shape * float(law.expected(oldest)))
    fair, z = now * law.shape / unbiased, float(special.ndtri(1 - tail))
    # The normal approximation of the NIST/SEMATECH e-Handbook, section 8.4.5.
    least = fair * size * (size - 1) / (size + z**2 / 4 + math.sqrt(size * z**2 / 2 + z**4 / 16)) ** 2
    most = fair * size * (size - 1) / (size - z * math.sqrt(size / 2)) ** 2 if 2 * size > z**2 else math.inf
    statistic, fit_p = goodness_of_fit(history, law.shape) or (None, None)
    crow = GrowthRow(
        model="Crow-AMSAA",
        growth_rate=1 - law.shape,
        growth_rate_low=1 - high,
        growth_rate_high=1 - low,
        shape=law.shape,
        unbiased_shape=unbiased,
        coefficient=float(law.expected(1.0)),
        cumulative=clock.total / clock.failures,
        instantaneous=now,
        unbiased_instantaneous=fair,
        instantaneous_low=least,
        instantaneous_high=most,
        cramer_von_mises=statistic,
        fit_p=fit_p,
        **_outlook(goal.value, clock, law.shape, now, (low, high)),
    )
    warnings = [
        *unobserved_warning(study),
        *[say("The failures do not follow one growth curve, so distrust the projection.")]
        * (fit_p is not None and fit_p < 0.05),
    ]
    return Growth(
        rows=(crow, _duane(goal.value, clock)),
        measure=goal.measure,
        unit=unit,
        target=goal.value or None,
        exposure=clock.total,
        failures=clock.failures,
        clock=clock,
        warnings=tuple(warnings),
        assumptions=(
            say("Growth is counted from the start of the period, and goes on only if failures keep leading to fixes."),
        ),
    )


def _history(study: Study, goal: Goal, clock: Clock) -> tuple[Clock, History, str]:
    """A table of ages keeps its units apart, in its own unit of age. A dated log is one long test."""
    assert clock.times is not None and clock.counts is not None
    if study.fleet.age_windows is None:
        times = np.clip(clock.times, clock.total * 1e-9, clock.total)
        units = np.zeros(times.size, dtype=np.int64)
        return (
            clock,
            History(Windows.of([(0.0, clock.total, 0, 1.0)]), times, clock.counts, units, units > 0),
            "km" if goal.in_km else "hours",
        )
    ages = Ages(study)
    records = records_for(study, goal, None).drop_nulls("unit")
    numbers = {name: at for at, name in enumerate(ages.unit_names)}
    units = np.array([numbers[name] for name in records["unit"]], dtype=np.int64)
    history = History(
        ages.windows, records["age"].to_numpy(), records["count"].to_numpy().astype(float), units, units < 0
    )
    total = float(ages.windows.weight @ (ages.windows.end - ages.windows.start))
    own = Clock(total, clock.failures, clock.times * total / clock.total, clock.counts, None)
    return own, history.only(history.ages > 0), study.fleet.age_unit


def _duane(target: float, clock: Clock) -> GrowthRow:
    assert clock.times is not None and clock.counts is not None
    times = np.maximum(clock.times, clock.total * 1e-9)
    slope, intercept = map(float, np.polyfit(np.log(times), np.log(times / np.cumsum(clock.counts)), 1))
    cumulative = math.exp(intercept + slope * math.log(clock.total))
    now = cumulative / (1 - slope) if slope < 1 else None
    outlook = _outlook(target, clock, 1 - slope, now, None) if now else {}
    return GrowthRow(
        model="Duane",
        growth_rate=slope,
        shape=1 - slope,
        coefficient=math.exp(min(-intercept, 700)),
        cumulative=cumulative,
        instantaneous=now,
        **outlook,
    )


def _outlook(
    target: float, clock: Clock, shape: float, now: float, shapes: tuple[float, float] | None
) -> dict[str, Any]:
    def more(shape_then: float) -> float:
        """With the cumulative mean held, the instantaneous one grows as exposure^(1 - shape)."""
        needed = math.log(target / (now * shape / shape_then))
        return (
            0.0
            if needed <= 0
            else clock.total * math.expm1(min(needed / (1 - shape_then), 700))
            if shape_then < 1
            else math.inf
        )

    if not target:
        return {}
    if now >= target:
        return {"outlook": "reached"}
    if shape < 1 and shapes and shapes[1] >= 1:
        return {"outlook": "growth not shown"}
    if more(shape) > _FARTHEST * clock.total:
        return {"outlook": "will not be reached"}
    months = more(shape) / clock.per_month if clock.per_month else None
    bounds = {"more_exposure_low": more(shapes[0]), "more_exposure_high": more(shapes[1])} if shapes else {}
    return {"outlook": "will be reached", "more_exposure": more(shape), "more_months": months, **bounds}
