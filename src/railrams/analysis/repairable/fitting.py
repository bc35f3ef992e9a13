"""`fit`: the power law of every item, and a verdict on whether it ages."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.repairable.bad_actors import BadActor, find_bad_actors
from railrams.analysis.repairable.diagnostics import goodness_of_fit, trend_tests, unit_shares
from railrams.analysis.repairable.power_law import PowerLawFit, fit_power_laws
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
B_LIVES = (5, 10, 20, 50)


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


@dataclass(frozen=True, kw_only=True, repr=False)
class Fits(Result[FitRow]):
    age_unit: str | None = None
    bad_actors: tuple[BadActor, ...] = ()


def fit(study: Study) -> Fits:
    """Fit every item over the fleet. One that cannot be fitted gets the reason, and the rest go on."""
    tree = study.breakdown
    priced = {node for node, item in tree.items.items() if item.price is not None} - set(tree.leaves)
    nodes = sorted({*tree.leaves, *priced, *study.failures["node"].unique()})
    ages = Ages(study)
    if missing := _missing(study, ages):
        counts = dict(study.failures.group_by("node").agg(pl.col("count").sum()).rows())
        rows = [
            FitRow(**_names(study, node), failures=counts.get(node, 0), verdict=VERDICTS[-1], reason=say("no ages"))
            for node in nodes
        ]
        return Fits(rows=tuple(sorted(rows, key=lambda row: -row.failures)), missing=missing)

    histories = [ages.history(node, with_parts=node in priced) for node in nodes]
    laws = [_one_fleet_only(study, h) or law for h, law in zip(histories, fit_power_laws(histories), strict=True)]
    service_laws = (
        fit_power_laws([h.only(h.service) for h in histories]) if study.knows_effects else [None] * len(nodes)
    )
    p_values = [ageing_p_value(without_closing_failures(h)) if h.failures >= 3 else None for h in histories]
    rising, falling = screen(p_values), screen([None if p is None else 1 - p for p in p_values])
    rows = []
    for node, history, law, service_law, p, up, down in zip(
        nodes, histories, laws, service_laws, p_values, rising, falling, strict=True
    ):
        verdict, reason = _verdict(law, p, up, down)
        rows.append(
            FitRow(
                **_names(study, node),
                failures=history.failures,
                verdict=verdict,
                reason=reason,
                ageing_p=p,
                history=history,
                with_parts=node in priced,
                **(trend_tests(history) if p is not None else {}),
                **_parameters(law, history),
                **_service_parameters(service_law, history),
            )
        )
    rows.sort(key=lambda row: (VERDICTS.index(row.verdict), -row.failures))
    actors, uneven = find_bad_actors(
        [(r.label, r.history, r.shape or 1.0) for r in rows if r.history and r.failures], ages.unit_names
    )
    return Fits(
        rows=tuple(rows),
        bad_actors=tuple(actors),
        age_unit=study.fleet.age_unit,
        warnings=(*unobserved_warning(study), *_warnings(study, rows), *_doubts(study, rows, uneven)),
        assumptions=(say("A repair leaves an item as old as it was. Only a listed replacement makes it new."),),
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
    if (
        len(set(fleets)) < 2
        or not history.failures
        or len(own := {fleets[unit] for unit in set(history.units.tolist())}) > 1
    ):
        return None
    _, expected = unit_shares(history, 1.0)
    if sum(n for n, fleet in zip(expected, fleets, strict=False) if fleet not in own) < 5:
        return None
    return say(
        "it fails only on the fleet {name}; if the others lack it, use --keep fleet={name}",
        name=own.pop() or NOT_STATED,
    )


def _verdict(law: PowerLawFit | str, p: float | None, rising: bool, falling: bool) -> tuple[str, str | None]:
    if isinstance(law, str):
        return ("improving" if falling else VERDICTS[-1]), law
    if rising and law.shape > 1:
        return "ageing", None
    if falling and law.shape < 1:
        return "improving", None
    if law.shape_low > 1 or law.shape_high < 1 or rising or falling:
        if p is not None and (p < 0.05 if law.shape > 1 else p > 0.95):
            return VERDICTS[-1], say("a trend shows, but among this many items chance can give one as strong")
        return VERDICTS[-1], say("the shape differs from one, but no clear trend shows within the units")
    if STEADY_SHAPES[0] <= law.shape_low and law.shape_high <= STEADY_SHAPES[1]:
        return "steady", None
    return VERDICTS[-1], say("the bounds on the shape are too wide to tell")


def _parameters(law: PowerLawFit | str, history: History) -> dict[str, Any]:
    if isinstance(law, str):
        return {}
    values: dict[str, Any] = {f"b{percent}": law.b_life(percent / 100) for percent in B_LIVES}
    for name, bounds in (
        ("scale", law.scale_bounds),
        ("mean_life", law.life_bounds(None)),
        ("b10", law.life_bounds(0.1)),
    ):
        values[f"{name}_low"], values[f"{name}_high"] = bounds
    names = ("shape", "shape_low", "shape_high", "scale", "mean_life", "log_likelihood", "shape_se", "scale_se")
    values["cramer_von_mises"], values["fit_p"] = goodness_of_fit(history, law.shape) or (None, None)
    seen = {"youngest_age": float(history.windows.start.min()), "oldest_age": float(history.windows.end.max())}
    return values | seen | {name: getattr(law, name) for name in names} | {"law": law}


def _service_parameters(law: PowerLawFit | str | None, history: History) -> dict[str, Any]:
    if law is None:
        return {}
    count = {"service_failures": int(history.counts[history.service].sum())}
    if isinstance(law, str):
        return count | {"service_reason": law}
    return (
        count
        | {f"service_{name}": getattr(law, name) for name in ("shape", "shape_low", "shape_high", "scale")}
        | {"service_law": law}
    )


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
    life = (study.settings.service.life_years or 0) * (study.use_per_year(study.fleet.age_unit) or 0)

    def overtaken(row: FitRow) -> bool:
        if not (row.law and row.service_law and row.oldest_age):
            return False
        ages = np.array([max(row.youngest_age or 0, row.oldest_age / 10), max(life, row.oldest_age)])
        return bool(np.any(row.service_law.expected(ages) > row.law.expected(ages) * (1 + 1e-6)))

    misfits = screen([row.fit_p for row in rows])
    doubts = {
        say("The power law does not describe the failures well, so distrust its figures"): [
            r.label for r, bad in zip(rows, misfits, strict=True) if bad
        ],
        say("Units differ more than chance explains, so the bounds are too narrow; the verdict allows for it"): uneven,
        say("The service-failure fit overtakes the all-failure fit, which cannot be; costs cap it"): [
            r.label for r in rows if overtaken(r)
        ],
    }
    return [say("{doubt}: {names}.", doubt=doubt, names=some(names)) for doubt, names in doubts.items() if names]
