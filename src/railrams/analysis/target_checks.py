"""A row of indicators held against its targets."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.proposed import doubts
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.repairable.trend import screen
from railrams.analysis.verdicts import chance_of_missing, judge, judge_with_latest, mirrored
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.settings import Targets

if TYPE_CHECKING:
    from railrams.analysis.indicators import KpiRow

NOT_SHOWN = "not yet shown"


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
    #: Why proposed codes take the verdict away, and what would settle that.
    reason: str | None = None
    settled_by: str | None = None

    @property
    def doubt(self) -> Doubt | None:
        return Doubt(self.reason, self.settled_by) if self.reason and self.settled_by else None


def why_no_verdict(study: Study) -> str | None:
    if study.intake.counts_orders:
        return say("No target is judged while planned work may be among what is counted.")
    return None


def why_no_fleet_target(study: Study) -> str | None:
    if study.targets == study.settings.targets:
        return None
    return say("The whole fleet's target is not judged, since the filter leaves out some of its failures.")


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


def doubt_of_codes(
    study: Study, node: int | None, measure: str, target: float, found: Estimate, verdict: str, with_parts: bool = True
) -> Doubt | None:
    """Uncertain codes leave a verdict only where it is clear even if all that is feared of them is true."""
    if verdict not in ("met", "not met") or not (doubt := doubts.about_node(study, node, with_parts)):
        return None
    if measure in ("mttr", "availability") or doubts.is_remainder(study, node):
        return doubt
    miscount = miscounts_of(study, of_service=measure.startswith("service")).of_node(node, with_parts)
    return None if doubts.verdict_stands(verdict, target, found, miscount) else doubt


def allowing_for_codes(
    study: Study, check: TargetCheck, node: int | None, with_parts: bool, unexcused: set[tuple[str, str]] | None
) -> TargetCheck:
    """`unexcused` has the label and measure of each target that is met with nothing left out on a proposal."""
    deciding = Estimate.of(check, "value" if check.verdict == check.whole_verdict else "latest")
    doubt = doubt_of_codes(study, node, check.measure, check.target, deciding, check.verdict, with_parts)
    if check.verdict == "met" and unexcused is not None and (check.label, check.measure) not in unexcused:
        doubt = doubt or doubts.excused_by_the_text()
    if doubt is None:
        return check
    return replace(check, **unjudged(check.latest_verdict), reason=doubt.reason, settled_by=doubt.settled_by)


def unjudged(latest_verdict: str | None) -> dict[str, Any]:
    """The fields of a row whose verdicts are all taken away."""
    return {"verdict": NOT_SHOWN, "whole_verdict": NOT_SHOWN, "latest_verdict": latest_verdict and NOT_SHOWN}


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
