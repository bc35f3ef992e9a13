"""`fit`: the power law of every item, and a verdict on whether it ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from railrams.analysis.estimate import with_bounds
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.repairable.bad_actors import BadActor, FittedItem, find_bad_actors
from railrams.analysis.repairable.diagnostics import goodness_of_fit, trend_tests, unit_shares
from railrams.analysis.repairable.power_law import FEWEST_FAILURES, PowerLawFit, fit_power_laws
from railrams.analysis.repairable.trend import ageing_p_value, screen, without_closing_failures
from railrams.analysis.results import Result, internal
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages, History
from railrams.study.effects import found_at_inspection
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

VERDICTS = ("ageing", "improving", "steady", "not enough evidence")
#: An item is steady only when its bounds rule out a shape that would matter.
STEADY_SHAPES = (0.6, 1.4)
#: Below this p-value of the goodness of fit, a law is too doubtful to be relied on.
BAD_FIT_P = 0.01
#: The one-sided level at which a trend would count if its item were the only one tested.
_SINGLE_TEST_LEVEL = 0.05
#: Fleets that should have had this many of an item's failures, and had none, probably lack the item.
_MISSED_FAILURES = 5
#: Laws are compared from the oldest age over this: a crossing nearer to zero concerns hardly any failures.
_AGE_RANGE_COMPARED = 10
#: Two fits of the same failures agree only to the solver's precision.
_FIT_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class FitRow:
    """Ages are in the result's `age_unit`. Lives are to the first failure of a new unit's set of parts."""

    item: str
    label: str
    path: str
    failures: int
    verdict: str
    reason: str | None
    shape: float | None = None
    shape_low: float | None = None
    shape_high: float | None = None
    scale: float | None = None
    scale_low: float | None = None
    scale_high: float | None = None
    mean_life: float | None = None
    mean_life_low: float | None = None
    mean_life_high: float | None = None
    b5: float | None = None
    b10: float | None = None
    b10_low: float | None = None
    b10_high: float | None = None
    b20: float | None = None
    b50: float | None = None
    log_likelihood: float | None = None
    youngest_age: float | None = None
    oldest_age: float | None = None
    shape_se: float | None = None
    scale_se: float | None = None
    ageing_p: float | None = None
    laplace_z: float | None = None
    laplace_p: float | None = None
    mil_hdbk_189_chi2: float | None = None
    mil_hdbk_189_p: float | None = None
    lewis_robinson_z: float | None = None
    cramer_von_mises: float | None = None
    fit_p: float | None = None
    service_failures: int | None = None
    service_shape: float | None = None
    service_shape_low: float | None = None
    service_shape_high: float | None = None
    service_scale: float | None = None
    service_reason: str | None = None
    node: int = internal(0)
    history: History | None = internal()
    #: The failures of everything below the item count as its own.
    with_parts: bool = internal(False)
    law: PowerLawFit | None = internal()
    service_law: PowerLawFit | None = internal()


@dataclass(frozen=True)
class _Trend:
    """An item's one-sided p-value of ageing, and whether it stands out among all items, upwards or downwards."""

    ageing_p: float | None
    rising: bool
    falling: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Fits(Result[FitRow]):
    age_unit: str | None = None
    bad_actors: tuple[BadActor, ...] = ()


def fit(study: Study) -> Fits:
    """Fit every item over the fleet. One that cannot be fitted gets the reason, and the rest go on."""
    tree = study.breakdown
    priced_assemblies = {node for node, item in tree.items.items() if item.price is not None} - set(tree.leaves)
    nodes = sorted({*tree.leaves, *priced_assemblies, *study.failures["node"].unique()})
    ages = Ages(study)
    if missing := _missing(study, ages):
        return Fits(rows=_counts_only(study, nodes), missing=missing)

    histories = [ages.history(node, with_parts=node in priced_assemblies) for node in nodes]
    laws = fit_power_laws(histories)
    service_laws = _service_laws(study, histories)
    trends = _trends(histories)
    rows = []
    for at, history in enumerate(histories):
        law = _one_fleet_only(study, history) or laws[at]
        row = _row(study, nodes[at], history, law, service_laws[at], trends[at])
        rows.append(replace(row, with_parts=nodes[at] in priced_assemblies))
    rows.sort(key=lambda row: (VERDICTS.index(row.verdict), -row.failures))
    failing = [FittedItem(row.label, row.history, row.shape or 1.0) for row in rows if row.history and row.failures]
    actors, uneven = find_bad_actors(failing, ages.unit_names)
    return Fits(
        rows=tuple(rows),
        bad_actors=tuple(actors),
        age_unit=study.fleet.age_unit,
        warnings=(*unobserved_warning(study), *_warnings(study, rows), *_doubts(study, rows, uneven)),
        assumptions=(say("A repair leaves an item as old as it was. Only a listed replacement makes it new."),),
    )


def _counts_only(study: Study, nodes: list[int]) -> tuple[FitRow, ...]:
    counts = dict(study.failures.group_by("node").agg(pl.col("count").sum()).rows())
    rows = [
        FitRow(
            **_names(study, node), failures=counts.get(node, 0), verdict="not enough evidence", reason=say("no ages")
        )
        for node in nodes
    ]
    return tuple(sorted(rows, key=lambda row: -row.failures))


def _service_laws(study: Study, histories: list[History]) -> Sequence[PowerLawFit | str | None]:
    if not study.knows_effects:
        return [None] * len(histories)
    return fit_power_laws([history.only(history.service) for history in histories])


def _trends(histories: list[History]) -> list[_Trend]:
    ageing: list[float | None] = []
    improving: list[float | None] = []
    for history in histories:
        p_value = None
        if history.failures >= FEWEST_FAILURES:
            p_value = ageing_p_value(without_closing_failures(history))
        ageing.append(p_value)
        improving.append(None if p_value is None else 1 - p_value)
    return [
        _Trend(ageing_p=p_value, rising=rising, falling=falling)
        for p_value, rising, falling in zip(ageing, screen(ageing), screen(improving), strict=True)
    ]


def _row(
    study: Study,
    node: int,
    history: History,
    law: PowerLawFit | str,
    service_law: PowerLawFit | str | None,
    trend: _Trend,
) -> FitRow:
    """In place of a law there may be the reason why there is none."""
    verdict, reason = _verdict(law, trend)
    classical_tests = {} if trend.ageing_p is None else trend_tests(history)
    return FitRow(
        **_names(study, node),
        failures=history.failures,
        verdict=verdict,
        reason=reason,
        ageing_p=trend.ageing_p,
        history=history,
        **classical_tests,
        **_parameters(law, history),
        **_service_parameters(service_law, history),
    )


def _names(study: Study, node: int) -> dict[str, Any]:
    tree = study.breakdown
    return {"item": tree.name(node), "label": tree.label(node), "path": tree.path_text(node), "node": node}


def _missing(study: Study, ages: Ages) -> str | None:
    if study.failures.is_empty():
        return say("A fit needs a failure log.")
    if ages.windows.end.size and study.failures["age"].count():
        return None
    if "age" in study.roles:
        return say(
            "A fit needs to know between which ages each unit was watched: Start and End rows, or a units table."
        )
    if not study.roles >= {"date", "unit"}:
        return say(
            "A fit needs ages: each failure's date and unit, and a units table with each unit's in_service date."
        )
    if any(source.table == "units" for source in study.intake.sources):
        return say("A fit needs ages: fill in the in_service date of each unit in the units table.")
    return say("A fit needs ages: add a units table with each unit's in_service date.")


def _one_fleet_only(study: Study, history: History) -> str | None:
    """An item that only one fleet has would make the other fleets' ages look free of failures."""
    fleets = [unit.fleet for unit in study.fleet.units]
    if len(set(fleets)) < 2 or not history.failures:
        return None
    failing = {fleets[unit] for unit in set(history.units.tolist())}
    if len(failing) > 1:
        return None
    own_fleet = failing.pop()
    _, expected = unit_shares(history, shape=1.0)
    expected_elsewhere = sum(count for count, fleet in zip(expected, fleets, strict=False) if fleet != own_fleet)
    if expected_elsewhere < _MISSED_FAILURES:
        return None
    return say(
        "it fails only on the fleet {name}; if the others lack it, use --keep fleet={name}",
        name=own_fleet or NOT_STATED,
    )


def _verdict(law: PowerLawFit | str, trend: _Trend) -> tuple[str, str | None]:
    """The verdict and its reason. Ageing or improving needs the shape and the trend test to agree."""
    undecided = "not enough evidence"
    if isinstance(law, str):
        return ("improving" if trend.falling else undecided), law
    if trend.rising and law.shape > 1:
        return "ageing", None
    if trend.falling and law.shape < 1:
        return "improving", None
    shape_is_not_one = law.shape_low > 1 or law.shape_high < 1
    if shape_is_not_one or trend.rising or trend.falling:
        if _would_count_alone(trend, law.shape):
            return undecided, say("a trend shows, but among this many items chance can give one as strong")
        return undecided, say("the shape differs from one, but no clear trend shows within the units")
    if STEADY_SHAPES[0] <= law.shape_low and law.shape_high <= STEADY_SHAPES[1]:
        return "steady", None
    return undecided, say("the bounds on the shape are too wide to tell")


def _would_count_alone(trend: _Trend, shape: float) -> bool:
    """Whether the trend, in the shape's direction, is significant before the screening of many items."""
    if trend.ageing_p is None:
        return False
    if shape > 1:
        return trend.ageing_p < _SINGLE_TEST_LEVEL
    return trend.ageing_p > 1 - _SINGLE_TEST_LEVEL


def _parameters(law: PowerLawFit | str, history: History) -> dict[str, Any]:
    if isinstance(law, str):
        return {}
    cramer_von_mises, fit_p = goodness_of_fit(history, law.shape) or (None, None)
    return {
        **with_bounds(shape=law.shape_estimate, scale=law.scale_estimate, mean_life=law.life(None), b10=law.life(0.1)),
        "b5": law.b_life(0.05),
        "b20": law.b_life(0.2),
        "b50": law.b_life(0.5),
        "log_likelihood": law.log_likelihood,
        "youngest_age": float(history.windows.start.min()),
        "oldest_age": float(history.windows.end.max()),
        "shape_se": law.shape_se,
        "scale_se": law.scale_se,
        "cramer_von_mises": cramer_von_mises,
        "fit_p": fit_p,
        "law": law,
    }


def _service_parameters(law: PowerLawFit | str | None, history: History) -> dict[str, Any]:
    if law is None:
        return {}
    failures = int(history.counts[history.service].sum())
    if isinstance(law, str):
        return {"service_failures": failures, "service_reason": law}
    return {
        "service_failures": failures,
        **with_bounds(service_shape=law.shape_estimate),
        "service_scale": law.scale,
        "service_law": law,
    }


def _warnings(study: Study, rows: list[FitRow]) -> list[str]:
    warnings = []
    fleet = study.fleet
    if unplaced := sum(row.history.unplaced for row in rows if row.history):
        warnings.append(
            say(
                "{n:failure has|failures have} no known unit or age. They are not in the fits, so lives come out too "
                "long.",
                n=unplaced,
            )
        )
    if ageless := sum(unit.weight for unit in fleet.units if fleet.age_meter(unit) is None):
        warnings.append(say("{n:unit has|units have} no in_service date, and so no part in the fits.", n=ageless))
    if unseen := [row.label for row in rows if row.b10 and row.youngest_age and row.b10 < row.youngest_age]:
        warnings.append(
            say(
                "The B10 life lies below the youngest age observed, so it is an extrapolation, for: {names}.",
                names=some(unseen),
            )
        )
    if late := study.observed.filter(found_at_inspection())["count"].sum():
        warnings.append(
            say("{n:failure was|failures were} found at an inspection, so the age is an upper bound.", n=late)
        )
    return warnings


def _doubts(study: Study, rows: list[FitRow], uneven: list[str]) -> list[str]:
    """Where the model itself is in question."""
    age_at_retirement = (study.settings.service.life_years or 0) * (study.use_per_year(study.fleet.age_unit) or 0)
    fits_badly = screen([row.fit_p for row in rows])
    misfits = [row.label for row, bad in zip(rows, fits_badly, strict=True) if bad]
    overtaken = [row.label for row in rows if _service_overtakes(row, age_at_retirement)]
    doubts = {
        say("The power law does not describe the failures well, so distrust its figures"): misfits,
        say("Units differ more than chance explains, so the bounds are too narrow; the verdict allows for it"): uneven,
        say("The service-failure fit overtakes the all-failure fit, which cannot be; costs cap it"): overtaken,
    }
    return [say("{doubt}: {names}.", doubt=doubt, names=some(names)) for doubt, names in doubts.items() if names]


def _service_overtakes(row: FitRow, age_at_retirement: float) -> bool:
    """Two power laws cross at most once, so it is enough to compare them at a young and at an old age."""
    if not (row.law and row.service_law and row.oldest_age):
        return False
    young = max(row.youngest_age or 0, row.oldest_age / _AGE_RANGE_COMPARED)
    old = max(age_at_retirement, row.oldest_age)
    ages = np.array([young, old])
    return bool(np.any(row.service_law.expected(ages) > row.law.expected(ages) * (1 + _FIT_TOLERANCE)))
