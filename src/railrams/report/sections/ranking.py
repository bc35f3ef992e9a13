"""What hurts most."""

from dataclasses import replace

from railrams.analysis.burdens import AMOUNTS, lacks_measure
from railrams.analysis.ranking import Ranking
from railrams.analysis.tracing import RecordFilter, behind_rank
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.cells import format_value
from railrams.report.document import (
    Behind,
    Chart,
    Column,
    Plot,
    Row,
    Section,
    Table,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.report.sections.ranking_finding import opening_leader, ranking_finding
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.model import Study

_BARS = 15
_OPENING_ROWS = 10


def ranking_section(ranking: Ranking, study: Study, tree: Ranking | None = None) -> Section:
    """`tree` adds the roll-up over every level of the breakdown."""
    weights = study.settings.criticality.weights.model_dump()
    method = say(
        "Index = {dangerous} × dangerous + {delay} × delay + {functional} × functional + {minor} × minor failures; a "
        "parent's index is the sum of its children's. Where no effect is stated, a delay from {delay_from} min is a "
        "delay (a service failure) and one from {functional_from} min is functional. The critical items together make "
        "up 80% of the index. Its bounds allow for chance in the counts, and for further scatter that the log shows.",
        delay_from=study.settings.criticality.delay_bands.delay,
        functional_from=study.settings.criticality.delay_bands.functional,
        **weights,
    )
    if any(leader.measure in AMOUNTS for leader in ranking.leaders):
        of_sums = say(
            "Cost, downtime and delay are sums over the records. Their bounds are for what such a period brings on "
            "average, and allow for one more failure as large as the largest."
        )
        method = joined([method, of_sums])
    flat = ranking.by != "tree" and bool(ranking.rows)
    is_weighed = study.knows_effects and ranking.measure == "index"
    blocks = [
        _opening_table(ranking, study),
        _pareto(ranking, study, weights if is_weighed else None) if flat else None,
        _table(ranking, study),
        _modes(ranking, study),
        _table(tree, study) if tree and study.breakdown.depth > 1 else None,
        _classes(ranking),
    ]
    finding = ranking_finding(ranking, study) if flat else None
    return section([finding], blocks, method).noting(ranking)


def measure_titles(study: Study) -> dict[str, str]:
    """Of the measures that the study can be ranked by."""
    currency = study.settings.costs.currency
    titles = {
        "index": say("Criticality index"),
        "failures": say("Failures"),
        "cost": say("Cost ({currency})", currency=currency) if currency else say("Cost"),
        "downtime": say("Downtime (h)"),
        "delay": say("Total delay (min)"),
    }
    return {measure: title for measure, title in titles.items() if not lacks_measure(study, measure)}


def _opening_table(ranking: Ranking, study: Study) -> Table | None:
    """What the finding opens with, where that is another measure or level than the ranking's own."""
    if not ranking.leaders:
        return None
    leader = opening_leader(ranking, study)
    if (leader.measure, leader.by) == (ranking.measure, ranking.by):
        return None
    level = say("level {depth}", depth=leader.by) if leader.by.isdecimal() else say(leader.by)
    title = (
        say("The costliest, by {level}", level=level) if leader.measure == "cost" else say("By {level}", level=level)
    )
    whole = _table(replace(ranking, by=leader.by, measure=leader.measure, rows=leader.rows), study)
    return replace(whole, title=title, main=False, plot=None, shown=_OPENING_ROWS)


def _pareto(ranking: Ranking, study: Study, weights: dict[str, float] | None) -> Chart:
    rows = ranking.rows[:_BARS]
    names = charts.distinct_labels(format_value(row.label, "text") for row in rows)
    colours = dict(zip(map(say, EFFECTS), (charts.RED, charts.ORANGE, charts.YELLOW, charts.PALE_BLUE), strict=True))
    parts = [
        {
            "name": name,
            "effect": say(effect),
            "order": order,
            "kind": effect if weights else None,
            "index": getattr(row, effect) * weights[effect] if weights else row.amount or 0,
        }
        for name, row in zip(names, rows, strict=True)
        for order, effect in enumerate(EFFECTS if weights else EFFECTS[-1:])
    ]
    ends = [
        {"name": name, "end": max(row.amount or 0, 0), "text": f"{row.cumulative_share:.0%}"}
        for name, row in zip(names, rows, strict=True)
    ]
    is_a_count = ranking.measure == "index" and not weights
    title = measure_titles(study)["failures" if is_a_count else ranking.measure]
    colour = charts.coloured("effect", colours) if weights else {"value": charts.BLUE}
    y = charts.listed("name")
    layers = [
        charts.layer(
            "bar",
            only="index",
            y=y,
            x=charts.quantity("index", title, axis={"tickCount": 8}),
            color=colour,
            order={"field": "order"},
        ),
        charts.layer(
            "text",
            {"align": "left", "dx": 5, "color": charts.MUTED},
            "end",
            y=y,
            x=charts.quantity("end", title),
            text={"field": "text"},
        ),
    ]
    note = say("The worst {n} of {total}. Beside each bar: the cumulative share.", n=len(rows), total=len(ranking.rows))
    by_name = dict(zip(names, rows, strict=True))

    def behind_bar(bar: Row) -> RecordFilter:
        return replace(behind_rank(study, by_name[bar["name"]]), effect=bar.get("kind"))

    return Chart(say("Pareto chart"), charts.layered([*parts, *ends], layers, {"step": 22}), note, {0: behind_bar})


def _table(ranking: Ranking, study: Study) -> Table:
    def of_effect(effect: str | None) -> Behind:
        return lambda row: replace(behind_rank(study, row["result"]), effect=effect)

    tree = ranking.by == "tree"
    coded = any(not row.label.endswith(row.name) for row in ranking.rows)
    weighed = any(row.minor is not None for row in ranking.rows)
    measure, titles = ranking.measure, measure_titles(study)
    by_count = measure == "failures" or (measure == "index" and not weighed)
    columns = [
        Column("place", say("Rank"), "count"),
        item_column(say("Name")),
        Column("name", say("Code")) if coded else None,
        bounded("amount", titles[measure], "count") if measure in AMOUNTS and ranking.rows else None,
        bounded("index", say("Index"), "count") if weighed and measure == "index" else None,
        Column("share", say("Share"), "percent"),
        Column("failures", say("Failures"), "count", behind=of_effect(None)),
        None if by_count else Column("place_by_count", say("Rank by count"), "count"),
        Column("cost", titles["cost"], "money") if "cost" in titles and measure != "cost" else None,
        Column("dangerous", say("Dangerous"), "count", detail=True, behind=of_effect("dangerous")),
        Column("delay", say("Delay"), "count", detail=True, behind=of_effect("delay")),
        Column("functional", say("Functional"), "count", detail=True, behind=of_effect("functional")),
        Column("minor", say("Minor"), "count", detail=True, behind=of_effect("minor")),
        Column("delay_min", say("Total delay (min)"), "count", detail=True) if measure != "delay" else None,
        Column("downtime_hours", say("Downtime (h)"), "count", detail=True) if measure != "downtime" else None,
    ]
    rows = extended(
        ranking.rows,
        result=lambda row: row,
        place=lambda row: row.rank if row.is_stated else None,
        place_by_count=lambda row: row.rank_by_count if row.is_stated else None,
        indent=lambda row: row.depth - 1 if tree else 0,
        strong=lambda row: row.depth == 1 if tree else row.critical,
    )
    plotted = "amount" if measure in AMOUNTS else measure
    plot = Plot("bar", "label", ("failures" if by_count else plotted,), most=_BARS, reverse=True)
    if tree:
        title = say("The index rolled up the breakdown") if measure == "index" else say("Rolled up the breakdown")
        return table(title, columns, rows, note=say("Ranks are among siblings."), shown=12)
    return table(say("Ranking"), columns, rows, note=say("The critical rows are in bold."), main=True, plot=plot)


def _modes(ranking: Ranking, study: Study) -> Table:
    ranked = {row.node: row for row in ranking.rows}

    def of_mode(row: Row) -> RecordFilter:
        return replace(behind_rank(study, ranked[row["node"]]), mode=row["mode_code"])

    def of_cause(row: Row) -> RecordFilter:
        return replace(of_mode(row), cause=row["cause_code"])

    columns = [
        item_column(say("Name")),
        Column("mode", say("Failure mode")),
        Column("mode_failures", say("Failures of the mode"), "count", behind=of_mode),
        Column("cause", say("Cause")),
        Column("failures", say("Failures"), "count", behind=of_cause),
        Column("index", say("Index"), "number"),
    ]
    return table(say("Modes and causes of the critical items"), columns, ranking.modes, shown=12)


def _classes(ranking: Ranking) -> Table:
    counts = ranking.effect_classes or {}
    order = [name for effect in EFFECTS for name in (*(f for f, e in FINER_CLASSES.items() if e == effect), effect)]
    rows = [
        {"effect": FINER_CLASSES.get(name, name), "finer": name, "failures": counts[name]}
        for name in order
        if name in counts
    ]
    columns = [
        Column("effect", say("Effect"), "word"),
        Column("finer", say("Finer class"), "word"),
        Column("failures", say("Failures"), "count", behind=lambda row: RecordFilter(effect_class=row["finer"])),
    ]
    return table(say("Failures by effect"), columns, rows, detail=True)
