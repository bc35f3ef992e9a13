"""A row of indicators held against its targets."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.repairable.trend import screen
from railrams.analysis.verdicts import chance_of_missing, judge, judge_with_latest, mirrored
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.settings import Targets

if TYPE_CHECKING:
    from railrams.analysis.indicators import KpiRow


@dataclass(frozen=True)
class TargetCheck:
    """`verdict` weighs the whole period, whose figure is `value`, and the latest period together."""

    name: str
    label: str
    measure: str
    target: float
    value: float | None
    low: float | None
    high: float | None
    verdict: str
    whole_verdict: str | None = None
    latest: float | None = None
    latest_low: float | None = None
    latest_high: float | None = None
    latest_verdict: str | None = None
    #: Not met, and by more than chance gives to one of so many targets.
    stands_out: bool = False


def why_no_verdict(study: Study) -> str | None:
    if study.intake.counts_orders:
        return say("No target is judged while planned work may be among what is counted.")
    return None


def check_targets(row: "KpiRow", latest_row: "KpiRow | None", targets: Targets) -> list[TargetCheck]:
    checks = []
    for measure, target in targets.model_dump(exclude_none=True).items():
        whole = Estimate.of(row, measure)
        latest = Estimate.of(latest_row, measure) if latest_row else Estimate()
        floor, overall, lately = target, whole, latest
        if measure == "mttr":
            floor, overall, lately = -target, mirrored(whole), mirrored(latest)
        checks.append(
            TargetCheck(
                name=row.name,
                label=row.label,
                measure=measure,
                target=target,
                **with_bounds(value=whole, latest=latest),
                verdict=judge_with_latest(floor, overall, lately),
                whole_verdict=judge(floor, overall),
                latest_verdict=judge(floor, lately) if latest_row else None,
            )
        )
    return checks


def screened(checks: list[TargetCheck]) -> tuple[TargetCheck, ...]:
    """Of forty units that are just at their target, two miss it by chance. Mark the misses that are more than that."""
    p_values: list[float | None] = []
    for check in checks:
        missed = [
            chance_of_missing(check.target, Estimate.of(check, figure))
            for figure, verdict in (("value", check.whole_verdict), ("latest", check.latest_verdict))
            if verdict == "not met"
        ]
        p_values.append(None if check.verdict == "no data" else min(missed, default=1.0))
    return tuple(replace(check, stands_out=clear) for check, clear in zip(checks, screen(p_values), strict=True))
