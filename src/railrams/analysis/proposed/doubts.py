"""When advice hangs on proposed codes that are too uncertain, and what would settle that."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from railrams.analysis.caching import once_per_study
from railrams.analysis.estimate import Estimate
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.proposed.chances import (
    RELEVANT,
    chance_of,
    has_proposed,
    proposed_levels,
    roles_of_every_count,
    with_chances,
)
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import feigned_change, miscounts_of
from railrams.i18n.messages import say, some
from railrams.study.fleet import Span
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: Codes are too uncertain for advice beyond this share of wrong, or of missed, failures. It lies a little above a
#: tenth, which is what a word list grants to a plain synonym.
MOST_MISCOUNTED = 0.12
#: The same for the bound on what a model gets wrong throughout, which is a worst case and no expectation.
_GREATEST_STEADY_ERROR = 0.2
#: So many answers measure the proposals, and teach most of what more would.
_ROWS_TO_CODE = 200


def more_coding(study: Study, role: str) -> str:
    rows = min(_ROWS_TO_CODE, study.proposed[role].rows.height)
    return say("coding {n:more row|more rows} with `code --role {role} --ask {n}`", n=rows, role=role)


def _role_of_nodes(study: Study) -> str | None:
    """The proposed role on which an item's count hangs most."""
    return next(iter((*reversed(proposed_levels(study)), *roles_of_every_count(study))), None)


def about_count(study: Study, miscount: Miscount, role: str) -> Doubt | None:
    wrong, missed = miscount.share(miscount.wrong), miscount.share(miscount.missed)
    if max(wrong, missed) <= MOST_MISCOUNTED and miscount.steady_error <= _GREATEST_STEADY_ERROR:
        return None
    if max(wrong, missed) <= MOST_MISCOUNTED:
        reason = say("coding from the text may have put its count off by {share:.0%}", share=miscount.steady_error)
    elif wrong >= missed:
        reason = say("about {share:.0%} of its failures may be wrongly coded from the text", share=wrong)
    else:
        missing = max(round(miscount.missed), 1)
        reason = say("coding from the text may have missed about {n} of its failures", n=missing)
    return Doubt(reason, more_coding(study, role))


def is_remainder(study: Study, node: int | None) -> bool:
    """The records to which the text gave no name. They are the lost failures of many items."""
    return node is not None and bool(proposed_levels(study)) and study.breakdown.name(node) == NOT_STATED


def about_node(study: Study, node: int | None, with_parts: bool = True) -> Doubt | None:
    """None is the whole study."""
    role = _role_of_nodes(study)
    if role is None:
        return None
    if is_remainder(study, node):
        return Doubt(say("these are the records whose text names no item"), more_coding(study, role))
    return about_count(study, miscounts_of(study).of_node(node, with_parts), role)


def about_mode(study: Study, mode: str) -> Doubt | None:
    if "mode" not in study.proposed:
        return None
    return about_count(study, miscounts_of(study).of_name("mode", mode), "mode")


def feigned_trend(study: Study, node: int | None, with_parts: bool = True) -> float:
    """By what share the coding alone could move the later half of the log against the earlier."""
    period = study.fleet.period
    if not study.proposed or period is None:
        return 0.0
    middle = (period.start + period.end) / 2
    before, after = miscounts_of(study, Span(period.start, middle)), miscounts_of(study, Span(middle, period.end))
    return feigned_change(before, after, lambda half: half.of_node(node, with_parts))


def feigned_by_the_codes(study: Study) -> Doubt:
    role = _role_of_nodes(study) or next(iter(study.proposed))
    return Doubt(say("codes proposed from the text could feign or hide its trend"), more_coding(study, role))


def about_history(study: Study, node: int, with_parts: bool) -> Doubt | None:
    """For all that goes by when an item failed, and not only by how often."""
    if doubt := about_node(study, node, with_parts):
        return doubt
    is_uneven = feigned_trend(study, node, with_parts) > MOST_MISCOUNTED
    return feigned_by_the_codes(study) if is_uneven else None


def about_change_outs(study: Study, node: int) -> Doubt | None:
    """A mend that is taken for a change-out cuts a life in two, and the reverse joins two."""
    share = _miscounted_change_outs(study).get(node, 0.0)
    if share <= MOST_MISCOUNTED:
        return None
    reason = say("about {share:.0%} of its change-outs rest on uncertain actions from the text", share=min(share, 1))
    return Doubt(reason, more_coding(study, "action"))


@once_per_study
def _miscounted_change_outs(study: Study) -> dict[int, float]:
    if "action" not in study.proposed:
        return {}
    orders = with_chances(study, pl.concat([study.failures, study.planned])).drop_nulls(["node", "replaced"])
    unsure, replaced = (1 - chance_of("action")) * has_proposed("action"), pl.col("replaced")
    # An order that is not the mend it was taken for is a change-out about as often as the item's other orders are.
    missed = unsure.filter(~replaced).sum() * replaced.mean()
    share = pl.max_horizontal(unsure.filter(replaced).sum(), missed) / replaced.sum().clip(lower_bound=1)
    return dict(orders.group_by("node").agg(share).rows())


def verdict_stands(verdict: str, target: float, mean_between: Estimate, miscount: Miscount) -> bool:
    """Whether it holds even with all the missed failures counted, or all the wrong ones left out."""
    if verdict == "met":
        return (mean_between.low or 0) * miscount.failures >= target * (miscount.failures + miscount.most_missed)
    return mean_between.surely_below(target * (1 - miscount.share(miscount.wrong)))


@once_per_study
def with_nothing_excused(study: Study) -> Study | None:
    """The study in which only a person can call a failure not relevant. None where that is so already."""
    if RELEVANT not in study.proposed:
        return None
    is_excused = with_chances(study, study.not_relevant).select(has_proposed(RELEVANT)).to_series()
    if not is_excused.any():
        return None
    excused = study.not_relevant.filter(is_excused).with_columns(observed=True)
    return replace(
        study,
        failures=pl.concat([study.failures, excused]),
        not_relevant=study.not_relevant.filter(~is_excused),
        proposed={role: own for role, own in study.proposed.items() if role != RELEVANT},
    )


def excused_by_the_text() -> Doubt:
    return Doubt(
        say("it is met only without the failures that the text suggests are not relevant"),
        say("a person's word on each of those, which `code --role relevant` lists"),
    )


def withheld_notes(withheld: Iterable[tuple[str, Doubt | None]]) -> list[str]:
    """A sentence for each remedy, from each row's label and doubt."""
    by_remedy: dict[str, dict[str, None]] = {}
    for label, doubt in withheld:
        if doubt:
            by_remedy.setdefault(doubt.settled_by, {})[label] = None
    return [
        say(
            "The proposed codes are too uncertain to judge {names}. To settle it: {fact}.",
            names=some(labels, 3),
            fact=remedy,
        )
        for remedy, labels in by_remedy.items()
    ]
