"""What hurts most."""

from dataclasses import replace

from railrams.analysis.ranking import Ranking, RankRow
from railrams.analysis.tracing import RecordFilter, behind_rank
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Behind,
    Chart,
    Column,
    Finding,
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
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.model import Study

_BARS = 15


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
    flat = ranking.by != "tree" and bool(ranking.rows)
    blocks = [
        _pareto(ranking, study, weights if study.knows_effects else None) if flat else None,
        _table(ranking, study),
        _modes(ranking, study),
        _table(tree, study) if tree and study.breakdown.depth > 1 else None,
        _classes(ranking),
    ]
    finding = _finding(study, ranking) if flat else None
    return section([finding], blocks, method).noting(ranking)


def called(row: RankRow) -> str:
    """A label with its code, where the log uses codes."""
    return row.label if row.label.endswith(row.name) else say("{label} ({code})", label=row.label, code=row.name)


def _finding(study: Study, ranking: Ranking) -> Finding:
    first, *others = ranking.rows
    contenders = [row for row in ranking.rows if row.contends]
    if study.knows_effects:
        lead = say(
            "{name} comes first: {n:failure|failures} and {share:.0%} of the criticality index.",
            name=called(first),
            n=first.failures,
            share=first.share,
        )
    else:
        lead = say(
            "{name} fails most often: {n:failure|failures}, {share:.0%} of all.",
            name=called(first),
            n=first.failures,
            share=first.share,
        )
    sentences = [lead]
    if len(contenders) > 1:
        rivals = some((row.label for row in contenders[1:]), 3)
        sentences.append(say("It is not clearly ahead of {names}: chance could change their order.", names=rivals))
    elif others:
        sentences.append(
            say("Next: {names}.", names=[say("{name} {share:.0%}", name=r.label, share=r.share) for r in others[:2]])
        )
    commonest = min(ranking.rows, key=lambda row: row.rank_by_count)
    if commonest is not first:
        sentences.append(
            say(
                "{name} fails most often, but ranks {rank} by its effect on service.",
                name=commonest.label,
                rank=commonest.rank,
            )
        )
    return Finding(say("What hurts most?"), joined(sentences), "bad" if len(contenders) == 1 else "warn")


def _pareto(ranking: Ranking, study: Study, weights: dict[str, float] | None) -> Chart:
    rows = ranking.rows[:_BARS]
    names = charts.distinct_labels(row.label for row in rows)
    colours = dict(zip(map(say, EFFECTS), (charts.RED, charts.ORANGE, charts.YELLOW, charts.PALE_BLUE), strict=True))
    parts = [
        {
            "name": name,
            "effect": say(effect),
            "order": order,
            "kind": effect if weights else None,
            "index": getattr(row, effect) * weights[effect] if weights else row.index,
        }
        for name, row in zip(names, rows, strict=True)
        for order, effect in enumerate(EFFECTS if weights else EFFECTS[-1:])
    ]
    ends = [
        {"name": name, "end": row.index, "text": f"{row.cumulative_share:.0%}"}
        for name, row in zip(names, rows, strict=True)
    ]
    title = say("Criticality index") if weights else say("Failures")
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
    columns = [
        Column("rank", say("Rank"), "count"),
        item_column(say("Name")),
        Column("name", say("Code")) if coded else None,
        bounded("index", say("Index"), "count") if weighed else None,
        Column("share", say("Share"), "percent"),
        Column("failures", say("Failures"), "count", behind=of_effect(None)),
        Column("rank_by_count", say("Rank by count"), "count") if weighed else None,
        Column("dangerous", say("Dangerous"), "count", detail=True, behind=of_effect("dangerous")),
        Column("delay", say("Delay"), "count", detail=True, behind=of_effect("delay")),
        Column("functional", say("Functional"), "count", detail=True, behind=of_effect("functional")),
        Column("minor", say("Minor"), "count", detail=True, behind=of_effect("minor")),
        Column("delay_min", say("Total delay (min)"), "count", detail=True),
    ]
    rows = extended(
        ranking.rows,
        result=lambda row: row,
        indent=lambda row: row.depth - 1 if tree else 0,
        strong=lambda row: row.depth == 1 if tree else row.critical,
    )
    plot = Plot("bar", "label", ("index" if weighed else "failures",), most=_BARS, reverse=True)
    if tree:
        return table(
            say("The index rolled up the breakdown"), columns, rows, note=say("Ranks are among siblings."), shown=12
        )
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
