"""What hurts most, in sentences: the leader by the ranking's measure, by money and by lost time."""

from railrams.analysis.leaders import Leader
from railrams.analysis.rank_rows import RankRow
from railrams.analysis.ranking import Ranking
from railrams.i18n.messages import joined, say, some
from railrams.report.cells import format_value, short_of_all
from railrams.report.document import Finding
from railrams.study.model import Study
from railrams.study.names import stated_part

#: Failures without a name, or without a value, are spoken of from this share of the whole.
_SHARE_WORTH_SAYING = 0.05
#: A single failure is spoken of where it makes up this share of the leader's sum.
_SHARE_OF_ONE_FAILURE = 1 / 3
#: Costs open the finding only if at most this share of the failures lack one.
_MOST_BLANK_COSTS = 1 / 2
_RUNNERS_UP = 2


def ranking_finding(ranking: Ranking, study: Study) -> Finding:
    question = say("What hurts most?")
    if not ranking.leaders:
        return Finding(question, say("The data cannot say: no failure has a name here."))
    first = opening_leader(ranking, study)
    sentences = [_lead(first, study), *_doubts(first)]
    if not first.contenders:
        sentences += _runners_up(first, study)
    sentences += _unnamed(first)
    sentences += _other_leaders(ranking, first, study)
    sentences += _of_items(ranking, first, study)
    if ranking.planned_cost:
        sentences.append(
            say(
                "Planned work is not in this: {n:order|orders}, costing {cost}.",
                n=ranking.planned_orders,
                cost=_money(ranking.planned_cost, study),
            )
        )
    return Finding(question, joined(sentences), "warn" if first.contenders else "bad")


def opening_leader(ranking: Ranking, study: Study) -> Leader:
    """That of the ranking's measure. But an index without effects is a mere count, and money says more."""
    if ranking.measure == "index" and not study.knows_effects:
        for leader in ranking.leaders:
            if leader.measure == "cost" and leader.blank_share <= _MOST_BLANK_COSTS:
                return leader
    return ranking.leaders[0]


def called(row: RankRow | Leader) -> str:
    """A label with its code, where the log uses codes."""
    label = stated_part(row.label)
    return label if label.endswith(row.name) else say("{label} ({code})", label=label, code=row.name)


def _is_a_count(leader: Leader, study: Study) -> bool:
    return leader.measure == "failures" or (leader.measure == "index" and not study.knows_effects)


def _money(amount: float, study: Study) -> str:
    return " ".join(filter(None, [format_value(amount, "money"), study.settings.costs.currency]))


def _lead(leader: Leader, study: Study) -> str:
    values = {"name": called(leader), "n": leader.failures, "share": short_of_all(leader.share)}
    if _is_a_count(leader, study) and study.intake.counts_orders:
        return say("{name} has the most failures: {n}, {share:.0%} of all.", **values)
    if _is_a_count(leader, study):
        return say("{name} fails most often: {n:failure|failures}, {share:.0%} of all.", **values)
    if leader.measure == "index":
        return say("{name} comes first: {n:failure|failures} and {share:.0%} of the criticality index.", **values)
    if leader.measure == "cost":
        cost = _money(leader.amount, study)
        return say("{name} costs most: {cost} for {n:failure|failures}, {share:.0%} of all costs.", cost=cost, **values)
    values["amount"] = leader.amount
    if leader.measure == "delay":
        return say("{name} causes the most delay: {amount} min, {share:.0%} of all.", **values)
    if "downtime_hours" in study.roles:
        return say("{name} causes the most downtime: {amount} h, {share:.0%} of all.", **values)
    return say("{name} takes the most repair time: {amount} h, {share:.0%} of all.", **values)


def _doubts(leader: Leader) -> list[str]:
    doubts = []
    largest = leader.rows[0].largest_share
    if largest and largest > _SHARE_OF_ONE_FAILURE:
        doubts.append(say("A single failure makes up {share:.0%} of that.", share=largest))
    if leader.contenders:
        rivals = some((stated_part(row.label) for row in leader.rows[1:] if row.contends), 3)
        doubts.append(say("It is not clearly ahead of {names}: chance could change their order.", names=rivals))
    if leader.blank_share >= _SHARE_WORTH_SAYING:
        doubts.append(say("No value is recorded for {share:.0%} of the failures.", share=leader.blank_share))
    return doubts


def _runners_up(leader: Leader, study: Study) -> list[str]:
    rows = [row for row in leader.rows[1:] if row.is_stated and (row.amount or 0) > 0][:_RUNNERS_UP]
    if not rows:
        return []
    if leader.measure == "cost":
        names = [say("{name} {cost}", name=stated_part(r.label), cost=_money(r.amount or 0, study)) for r in rows]
    else:
        names = [say("{name} {share:.0%}", name=stated_part(row.label), share=row.share) for row in rows]
    return [say("Next: {names}.", names=names)]


def _unnamed(leader: Leader) -> list[str]:
    unnamed = sum(row.share for row in leader.rows if not row.is_stated)
    if unnamed >= leader.share:
        return [say("But {share:.0%} of the whole is filed under no name, and could change the order.", share=unnamed)]
    if unnamed >= _SHARE_WORTH_SAYING:
        return [say("Another {share:.0%} is filed under no name.", share=unnamed)]
    return []


def _other_leaders(ranking: Ranking, first: Leader, study: Study) -> list[str]:
    sentences, also = [], []
    for leader in ranking.leaders:
        if leader is first or leader.measure == "index" or leader.by != first.by:
            continue
        if leader.measure == "failures":
            sentences += _commonest(leader, first, study)
        elif leader.label == first.label and not _doubts(leader):
            also.append(_measure_with_amount(leader, study))
        else:
            sentences += [_lead(leader, study), *_doubts(leader)]
    if also:
        sentences.insert(0, say("{name} also leads in {measures}.", name=called(first), measures=also))
    return sentences


def _of_items(ranking: Ranking, first: Leader, study: Study) -> list[str]:
    """Why the finding speaks of a level above the items, and which of the named items leads."""
    if first.by == ranking.by or "item" not in study.roles:
        return []
    why = say(
        "This goes by {level}, since {share:.0%} of the failures name no item.",
        level=say(first.by),
        share=ranking.blank_item_share,
    )
    for item in ranking.leaders:
        if (item.by, item.measure) == (ranking.by, first.measure):
            values = {"name": called(item), "share": item.share}
            if item.contenders:
                return [why, say("Of the items named, {name} leads with {share:.0%}, though not clearly.", **values)]
            return [why, say("Of the items named, {name} leads with {share:.0%}.", **values)]
    return [why]


def _measure_with_amount(leader: Leader, study: Study) -> str:
    if leader.measure == "cost":
        return say("cost ({cost})", cost=_money(leader.amount, study))
    if leader.measure == "delay":
        return say("delay ({amount} min)", amount=leader.amount)
    if "downtime_hours" in study.roles:
        return say("downtime ({amount} h)", amount=leader.amount)
    return say("repair time ({amount} h)", amount=leader.amount)


def _commonest(commonest: Leader, first: Leader, study: Study) -> list[str]:
    if _is_a_count(first, study) or commonest.failures == first.failures:
        return []
    if first.measure != "index" or study.intake.counts_orders:
        return [_lead(commonest, study)]
    rank = next(row.rank for row in first.rows if row.label == commonest.label)
    name = stated_part(commonest.label)
    return [say("{name} fails most often, but ranks {rank} by its effect on service.", name=name, rank=rank)]
