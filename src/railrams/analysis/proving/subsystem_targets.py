"""`targets`: what was allocated, what was predicted and what has been observed, side by side."""

from dataclasses import dataclass

from railrams.analysis.indicators import judge, kpi
from railrams.analysis.proving.allocation import Allocation, allocate
from railrams.analysis.proving.prediction import Prediction, km_per_hour, predict
from railrams.analysis.results import Result
from railrams.analysis.systems.block_diagrams import rbd
from railrams.i18n.messages import say
from railrams.study.model import Study


@dataclass(frozen=True)
class SubsystemTarget:
    """In the result's `measure`. `verdict` holds the observed against the allocated: met, not met or not yet shown."""

    name: str
    label: str
    depth: int
    allocated: float
    predicted: float | None
    prediction_meets: bool | None
    failures: int | None
    observed: float | None
    observed_low: float | None
    observed_high: float | None
    verdict: str


@dataclass(frozen=True, kw_only=True, repr=False)
class SubsystemTargets(Result[SubsystemTarget]):
    measure: str | None = None


def targets(study: Study) -> SubsystemTargets:
    """For the system and each node of the breakdown. The system is held to the target itself, without the margin."""
    return targets_from(study, allocate(study), predict(study))


def _drawn_rates(study: Study) -> dict[str | None, float | None]:
    """How often each block diagram stops, by name; None is the system. Redundancy makes it less than the parts' sum."""
    rows = rbd(study).rows if study.diagrams else ()
    rates = [row.service_mtbf and max(1 / row.service_mtbf, 1e-18) for row in rows]
    return dict(zip([None, *(row.name for row in rows[1:])], rates, strict=False))


def targets_from(study: Study, allocation: Allocation, prediction: Prediction) -> SubsystemTargets:
    if allocation.missing or allocation.measure is None:
        return SubsystemTargets(missing=allocation.missing)
    measure = "mtbf" if allocation.measure == "mission_reliability" else allocation.measure
    scale = (km_per_hour(study) or 0) if measure.endswith("mdbf") else 1.0
    predicted = {row.node: row for row in prediction.rows if not row.from_own_log}
    observed = {row.node: row for row in kpi(study).rows}
    rows, drawn = [], _drawn_rates(study) if allocation.measure not in ("mtbf", "mdbf") else {}
    for each in allocation.rows:
        allocated = scale * each.mtbf / (1 + allocation.margin if each.node is None else 1)
        own, seen = predicted.get(each.node), observed.get(each.node)
        rate = own.counted_rate(measure.startswith("service")) if own else None
        if rate and (key := next((k for k in (each.path, each.name) if k in drawn), "")) != "":
            rate = drawn[key]
        value, low, high = (getattr(seen, f"{measure}{end}", None) for end in ("", "_low", "_high"))
        failures = None if seen is None else seen.service_failures if measure.startswith("service") else seen.failures
        verdict = "not yet shown" if low is None else judge(allocated, low, high)
        meets = None if rate is None else scale / rate >= allocated * (1 - 1e-9)
        rows.append(
            SubsystemTarget(
                each.name,
                each.label,
                each.depth,
                allocated,
                rate and scale / rate,
                meets,
                failures,
                value,
                low,
                high,
                verdict,
            )
        )
    unseen = [say("Nothing is observed yet: that needs a failure log and the fleet's exposure.")] * all(
        row.observed_low is None for row in rows
    )
    return SubsystemTargets(
        rows=tuple(rows), measure=measure, warnings=(*unseen, *allocation.warnings), assumptions=allocation.assumptions
    )
