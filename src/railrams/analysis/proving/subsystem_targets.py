"""`targets`: what was allocated, what was predicted and what has been observed, side by side."""

from dataclasses import dataclass, replace

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.indicators import KpiRow, kpi, latest_indicators
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.proposed.doubts import excused_by_the_text, with_nothing_excused, withheld_notes
from railrams.analysis.proving.allocation import Allocation, AllocationRow, allocate
from railrams.analysis.proving.prediction import Prediction, km_per_hour, predict
from railrams.analysis.results import Result
from railrams.analysis.systems.block_diagrams import rbd
from railrams.analysis.target_checks import NOT_SHOWN, doubt_of_codes, why_no_verdict
from railrams.analysis.verdicts import judge_with_latest
from railrams.i18n.messages import say
from railrams.study.model import Study

#: A diagram that never stops gets this rate, since its inverse is needed.
_LEAST_RATE = 1e-18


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
    #: In the log's latest twelve months, which can take the verdict down.
    latest: float | None = None
    latest_low: float | None = None
    latest_high: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SubsystemTargets(Result[SubsystemTarget]):
    measure: str | None = None


def targets(study: Study) -> SubsystemTargets:
    """For the system and each node of the breakdown. The system is held to the target itself, without the margin."""
    return targets_from(study, allocate(study), predict(study))


def targets_from(study: Study, allocation: Allocation, prediction: Prediction) -> SubsystemTargets:
    if allocation.missing or allocation.measure is None:
        return SubsystemTargets(missing=allocation.missing)
    measure = "mtbf" if allocation.measure == "mission_reliability" else allocation.measure
    use_per_hour = (km_per_hour(study) or 0) if measure.endswith("mdbf") else 1.0
    predicted_rows = {row.node: row for row in prediction.rows if not row.from_own_log}
    observed_rows = {row.node: row for row in kpi(study).rows}
    latest = {row.node: Estimate.of(row, measure) for row in latest_indicators(study)}
    # Redundancy prevents stops, but not failures.
    counts_every_failure = allocation.measure in ("mtbf", "mdbf")
    drawn_rates = {} if counts_every_failure else _drawn_rates(study)
    rows = []
    for share in allocation.rows:
        allocated = use_per_hour * share.mtbf
        if share.node is None:
            allocated /= 1 + allocation.margin
        rate = None
        if own := predicted_rows.get(share.node):
            rate = own.counted_rate(service=measure.startswith("service"))
        if rate:
            rate = drawn_rates.get(share.path, drawn_rates.get(share.name, rate))
        predicted = rate and use_per_hour / rate
        rows.append(
            _row(
                share, measure, allocated, predicted, observed_rows.get(share.node), latest.get(share.node, Estimate())
            )
        )
    doubts = _doubts_of_codes(study, allocation, prediction, rows, measure)
    rows = [replace(row, verdict=NOT_SHOWN) if doubt else row for row, doubt in zip(rows, doubts, strict=True)]
    warnings = [*withheld_notes(zip((row.label for row in rows), doubts, strict=True)), *allocation.warnings]
    if withheld := why_no_verdict(study):
        rows = [replace(row, verdict="not yet shown") for row in rows]
        warnings.insert(0, withheld)
    if all(row.observed_low is None for row in rows):
        warnings.insert(0, say("Nothing is observed yet: that needs a failure log and the fleet's exposure."))
    return SubsystemTargets(
        rows=tuple(rows), measure=measure, warnings=tuple(warnings), assumptions=allocation.assumptions
    )


def _doubts_of_codes(
    study: Study, allocation: Allocation, prediction: Prediction, rows: list[SubsystemTarget], measure: str
) -> list[Doubt | None]:
    strict = with_nothing_excused(study)
    strict_rows = targets_from(strict, allocation, prediction).rows if strict else rows
    doubts = []
    for share, row, strict_row in zip(allocation.rows, rows, strict_rows, strict=True):
        doubt = doubt_of_codes(study, share.node, measure, row.allocated, Estimate.of(row, "observed"), row.verdict)
        is_excused = row.verdict == "met" != strict_row.verdict
        doubts.append(doubt or (excused_by_the_text() if is_excused else None))
    return doubts


def _drawn_rates(study: Study) -> dict[str | None, float | None]:
    """How often each block diagram stops, by name; None is the system. Redundancy makes it less than the parts' sum."""
    if not study.diagrams:
        return {}
    rates = {}
    for at, row in enumerate(rbd(study).rows):
        name = None if at == 0 else row.name
        rates[name] = row.service_mtbf and max(1 / row.service_mtbf, _LEAST_RATE)
    return rates


def _row(
    share: AllocationRow,
    measure: str,
    allocated: float,
    predicted: float | None,
    indicators: KpiRow | None,
    latest: Estimate,
) -> SubsystemTarget:
    observed = Estimate()
    failures = None
    if indicators:
        observed = Estimate.of(indicators, measure)
        failures = indicators.service_failures if measure.startswith("service") else indicators.failures
    return SubsystemTarget(
        name=share.name,
        label=share.label,
        depth=share.depth,
        allocated=allocated,
        predicted=predicted,
        prediction_meets=None if predicted is None else predicted >= allocated * (1 - ROUNDING),
        failures=failures,
        **with_bounds(observed=observed, latest=latest),
        verdict="not yet shown" if observed.low is None else judge_with_latest(allocated, observed, latest),
    )
