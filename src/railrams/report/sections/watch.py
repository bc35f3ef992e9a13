"""The watch list with its backtest, the faults that came back, and the rates that stepped up."""

from datetime import date, timedelta

from railrams.analysis.tracing import RecordFilter
from railrams.analysis.watching.backtest import Backtest
from railrams.analysis.watching.comebacks import RECENT_DAYS
from railrams.analysis.watching.memories import YEAR_DAYS
from railrams.analysis.watching.repairs import HOLD_DAYS
from railrams.analysis.watching.steps import Step
from railrams.analysis.watching.watch import Watch
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Bullets,
    Chart,
    Column,
    Finding,
    Row,
    Section,
    Table,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.study.jobs import SAME_JOB_DAYS
from railrams.study.names import stated_part

_NAMED_IN_A_FINDING = 3


def watch_section(watch: Watch) -> Section:
    method = say(
        "A unit's expected failures are the fleet's recent rate, raised by its own excess over the last days, months "
        "and years, and by items that failed on it repeatedly. Each counts as much as it has foretold on this log, so "
        "units that are alike get nearly the same figure. The backtest makes each past list from what was known "
        "before it. A step is held against drift, seasons, bad months and bursts on single units."
    )
    if watch.today is None:
        return section().noting(watch)
    blocks = [
        _units_table(watch, watch.today),
        _backtest_chart(watch.backtest),
        _steps_table(watch, watch.today),
        _comebacks_table(watch),
        _repairs_table(watch),
    ]
    return section([_units_finding(watch), _items_finding(watch)], blocks, method).noting(watch)


def _beats_chance(watch: Watch) -> bool:
    return bool(watch.backtest and watch.backtest.beats_chance)


def _units_finding(watch: Watch) -> Finding | None:
    if not watch.rows:
        return None
    question, tried = say("Which units should we look at now?"), watch.backtest
    if tried is None:
        untried = say(
            "The log does not tell yet: it is too short, or too few units failed, to try a list on its past. Do not "
            "take the listed units for suspects."
        )
        return Finding(question, untried)
    record = say(
        "In {lists} past lists of {units:unit|units}, those listed failed {lift:.2f} times as often as the average "
        "unit ({low:.2f} to {high:.2f}).",
        lists=len(tried.lists),
        units=tried.units,
        lift=tried.lift,
        low=tried.lift_low,
        high=tried.lift_high,
    )
    if not tried.beats_chance:
        verdict = say("No unit in particular: on this log the list is not shown to beat chance.")
        return Finding(question, joined([verdict, record]))
    first = watch.rows[0]
    sentences = [
        say("Look first at {names}.", names=some((row.unit for row in watch.rows[: tried.units]), _NAMED_IN_A_FINDING)),
        say(
            "For {unit}, expect {expected} failures from {first} to {last}, against {average} for the average unit.",
            unit=first.unit,
            expected=_two_digits(first.expected),
            average=_two_digits(watch.average or 0),
            first=watch.start,
            last=watch.end,
        ),
        record,
    ]
    return Finding(question, joined(sentences), "warn")


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _items_finding(watch: Watch) -> Finding | None:
    """Only where there is something to report."""
    sentences = []
    if rise := watch.step_of_all:
        sentences.append(
            say(
                "Since {month}, most items have risen at once, to {ratio:.1f} times the earlier rate. Ask first "
                "whether reporting, service or the fleet changed.",
                month=_month(rise.since),
                ratio=rise.ratio,
            )
        )
    if watch.steps:
        names = some(map(_with_month, watch.steps), _NAMED_IN_A_FINDING)
        sentences.append(say("The rate has stepped up for {names}.", names=names))
    if worse := [stated_part(row.label) for row in watch.repairs if row.worse_than_chance]:
        names = some(worse, _NAMED_IN_A_FINDING)
        sentences.append(say("Faults come back after repair more often than chance explains: {names}.", names=names))
    return Finding(say("Which items should we look at now?"), joined(sentences), "warn") if sentences else None


def _month(day: date) -> str:
    return f"{day:%Y-%m}"


def _with_month(step: Step) -> str:
    return say("{name} (since {month})", name=stated_part(step.label), month=_month(step.since))


def _units_table(watch: Watch, today: date) -> Table:
    def last_year(row: Row) -> RecordFilter:
        return RecordFilter(counted="rated", unit=row["unit"], first=today - timedelta(YEAR_DAYS - 1), last=today)

    columns = [
        Column("unit", say("Unit")),
        Column("expected", say("Expected failures"), "count"),
        Column("chance", say("Chance of one or more"), "chance"),
        Column("last_year", say("Last 12 months"), "count", behind=last_year),
        Column("last_failure", say("Last failure"), "date"),
        Column("named", say("Items behind it")),
    ]
    rows = extended(watch.rows, named=lambda row: say("{names}", names=list(row.labels)) if row.labels else None)
    title = say("Units, from {first} to {last}", first=watch.start, last=watch.end)
    note = None if _beats_chance(watch) else say("This order is not shown to be better than drawing lots.")
    return table(title, columns, rows, note=note, shown=len(rows), main=True)


def _backtest_chart(tried: Backtest | None) -> Chart | None:
    if tried is None:
        return None
    listed, expected, average = say("Listed units"), say("Expected of them"), say("As many average units")
    colours = {listed: charts.PALE_BLUE, expected: charts.BLUE, average: charts.ORANGE}
    ticks = [each.start.isoformat() for each in tried.lists[:: 1 + len(tried.lists) // 8]]
    axis = {"values": ticks, "labelAngle": 0}
    x = {"field": "start", "type": "ordinal", "title": None, "axis": axis, "scale": {"paddingInner": 0.15}}
    drawn = (("bar", "failures", listed), ("line", "expected", expected), ("line", "by_chance", average))
    layers = [
        charts.layer(mark, x=x, y=charts.quantity(key, say("Failures")), color=charts.named(name, colours))
        for mark, key, name in drawn
    ]
    note = say(
        "The listed units had {failures:failure|failures} in all, where {expected:~} were expected. As many of the "
        "units seen in the year before had {by_chance:~}.",
        failures=tried.failures,
        expected=tried.expected,
        by_chance=tried.by_chance,
    )
    return Chart(say("What followed each past list"), charts.layered(map(vars, tried.lists), layers), note=note)


def _steps_table(watch: Watch, today: date) -> Table | Bullets | None:
    if watch.false_alarm_rate is None:
        return None
    title = say("Rates that have stepped up")
    if not (watch.steps or watch.step_of_all):
        nothing = say("No item's rate is shown to have stepped up in the last 12 months. A small step can go unseen.")
        return Bullets(title, (nothing,))

    def since_then(row: Row) -> RecordFilter:
        return RecordFilter(counted="rated", item=row["path"], first=row["since"], last=today)

    columns = [
        item_column(),
        Column("month", say("Since"), "code"),
        Column("failures", say("Failures since"), "count", behind=since_then),
        Column("usual", say("At the earlier rate"), "count"),
        bounded("ratio", say("Rate, after / before")),
    ]
    rows = extended(
        [*filter(None, [watch.step_of_all]), *watch.steps],
        month=lambda step: _month(step.since),
        strong=lambda step: step is watch.step_of_all,
    )
    note = say(
        "False alarms: of logs in which no rate has stepped up, at most about {share:.0%} get any row here. The month "
        "may be off by one or more.",
        share=watch.false_alarm_rate,
    )
    return table(title, columns, rows, note=note)


def _comebacks_table(watch: Watch) -> Table:
    columns = [
        Column("unit", say("Unit")),
        item_column(),
        Column("position", say("Position")),
        Column("mode", say("Failure mode")),
        Column("failed", say("Failed on"), "date"),
        Column("came_back", say("Came back on"), "date"),
        Column("days", say("Days between"), "count"),
    ]
    note = say(
        "The same unit and item within {days} days, and the same position and mode where both records give them. "
        "Records up to {apart} days apart are one job.",
        days=HOLD_DAYS,
        apart=SAME_JOB_DAYS,
    )
    title = say("Faults that came back in the last {days} days", days=RECENT_DAYS)
    return table(title, columns, watch.comebacks, note=note, shown=8)


def _repairs_table(watch: Watch) -> Table:
    columns = [
        item_column(),
        Column("repairs", say("Repairs judged"), "count"),
        Column("came_back", say("Came back"), "count"),
        Column("held", say("Held##repairs"), "percent", ("held_low", "held_high"), tone="tone"),
        Column("held_by_chance", say("By chance alone"), "percent"),
        Column("marked", say("Worse than chance"), "mark"),
        Column("not_judged", say("Not yet judged"), "count", detail=True),
    ]
    rows = extended(
        watch.repairs,
        tone=lambda row: "bad" if row.worse_than_chance else None,
        marked=lambda row: row.worse_than_chance or None,
    )
    note = say(
        'An item that fails often fails again soon even after a perfect repair. "By chance alone" is the share that '
        "would then seem to hold."
    )
    return table(say("Repairs that held for {days} days", days=HOLD_DAYS), columns, rows, note=note, shown=8)
