"""Is it getting worse, by the calendar."""

from dataclasses import replace
from datetime import date

from railrams.analysis.change import Change, ChangeRow
from railrams.analysis.indicators import Kpis
from railrams.analysis.tracing import SERVICE, RecordFilter
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Behind,
    Chart,
    Column,
    Finding,
    Row,
    Section,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.report.sections.indicators import calendar_period
from railrams.study.names import NOT_STATED, stated_part

CHANGE_TONES: dict[str, Tone] = {"worse": "bad", "better": "good"}


def change_section(change: Change, months: Kpis) -> Section:
    method = say(
        "The change is the later failure rate over the earlier. Its bounds are exact for counts, and widened by as "
        "much as the counts scatter from month to month, or as faults recur. An item is called worse or better only if "
        "it stands out among all the items, since by its own bounds one in ten would by chance."
    )
    columns = [
        item_column(say("Name")),
        Column("before", say("Failures before"), "count", behind=_within(change.before)),
        Column("after", say("Failures after"), "count", behind=_within(change.after)),
        bounded("ratio", say("Rate, after / before")),
        Column("verdict", say("Verdict"), "word", tone="tone"),
    ]
    rows = extended(
        [*filter(None, [change.total, change.same_units, change.service]), *change.rows],
        tone=lambda row: CHANGE_TONES.get(row.verdict),
        strong=lambda row: row is change.total or row is change.service,
        effect=lambda row: SERVICE if row is change.service else None,
        of_some_units=lambda row: row is change.same_units,
    )
    note = None
    if change.before and change.after:
        note = say(
            "Before: {a} to {b}. After: {c} to {d}.",
            a=change.before[0],
            b=change.before[1],
            c=change.after[0],
            d=change.after[1],
        )
    blocks = [
        monthly_chart(months),
        table(say("The latest period against the one before"), columns, rows, note=note, shown=8),
    ]
    return section([_finding(change)], blocks, method).noting(change)


def _within(days: tuple[date, date] | None) -> Behind | None:
    if days is None:
        return None
    first, last = days

    def behind(row: Row) -> RecordFilter | None:
        if row["of_some_units"]:
            return None
        return RecordFilter(
            counted="rated", item=row["path"], effect=row["effect"], first=first, last=last, beyond_period=True
        )

    return behind


def _finding(change: Change) -> Finding | None:
    total = change.total
    if not (total and change.after):
        return None
    verdict = {"worse": say("Yes."), "better": say("No, it has improved.")}.get(
        total.verdict, say("No clear change overall.")
    )
    if comes_from_other_units(change):
        verdict = say("The rate has changed, but so has the fleet.")
    sentences = [
        verdict,
        say(
            "{after:failure|failures} from {first} to {last}, against {before} in the period before.",
            after=total.after,
            before=total.before,
            first=change.after[0],
            last=change.after[1],
        ),
    ]
    if total.ratio is not None:
        sentences.append(
            say(
                "The rate changed by {change:+.0%} ({low:+.0%} to {high:+.0%}).",
                change=total.ratio - 1,
                low=total.ratio_low - 1,
                high=total.ratio_high - 1,
            )
        )
    if comes_from_other_units(change):
        sentences.append(
            say("The units there throughout do not show this, so it may come from those that joined or left.")
        )
    if (drift := change.since_start) and drift.ratio and drift.verdict != "no clear change":
        sentences.append(_since_start(drift, drift.ratio - 1))
    if len(change.rows) > 1 and (worse := _named(change, "worse")):
        sentences.append(say("Worth a look: {names}.", names=some(worse, 3)))
    if change.service and change.service.verdict != "no clear change":
        sentences.append(
            say(
                "Service failures went from {before} to {after}.",
                before=change.service.before,
                after=change.service.after,
            )
        )
    if len(change.rows) > 1 and (better := _named(change, "better")):
        sentences.append(say("Fewer failures: {names}.", names=some(better, 3)))
    if by_chance := sum(map(_changed_only_alone, change.rows)):
        sentences.append(say("Changed by no more than chance gives among so many: {n:item|items}.", n=by_chance))
    tone = "neutral" if comes_from_other_units(change) else CHANGE_TONES.get(total.verdict, "neutral")
    return Finding(say("Is it getting worse?"), joined(sentences), tone)


def comes_from_other_units(change: Change) -> bool:
    total, same = change.total, change.same_units
    return bool(total and same and total.verdict not in ("no clear change", same.verdict))


def _since_start(drift: ChangeRow, change: float) -> str:
    if drift.name == "All":
        return say("Since the log's first year it has changed by {change:+.0%}.", change=change)
    return say("On the units there since the log's first year, it has changed by {change:+.0%}.", change=change)


def _named(change: Change, verdict: str) -> list[str]:
    """The items with this verdict. A change in the records that name no item says nothing of any."""
    return [stated_part(row.label) for row in change.rows if row.verdict == verdict and row.name != NOT_STATED]


def _changed_only_alone(row: ChangeRow) -> bool:
    return row.verdict == "no clear change" and (row.ratio_low > 1 or row.ratio_high < 1)


def monthly_chart(months: Kpis) -> Chart | None:
    if len(months.rows) < 2:
        return None
    every, service, mean = say("All failures"), say("Service failures"), say("Mean of 12 months")
    rows = []
    for at, row in enumerate(months.rows):
        year = months.rows[at - 11 : at + 1] if at >= 11 else ()
        days = sum(each.days or 0 for each in year)
        average = sum(each.failures for each in year) / days * 365 / 12 if days else None
        rows.append({"month": row.name, "all": row.failures, "service": row.service_failures, "mean": average})
    x = charts.months_axis([row.name for row in months.rows])
    drawn = {every: charts.PALE_BLUE, service: charts.ORANGE, mean: charts.INK}
    drawn = {
        name: colour
        for (name, colour), key in zip(drawn.items(), ("all", "service", "mean"), strict=True)
        if rows[-1][key] is not None
    }
    title = say("Failures in the month")
    layers = [
        charts.layer(mark, only=key, x=x, y=charts.quantity(key, title), color=charts.named(name, drawn))
        for mark, key, name in (("bar", "all", every), ("bar", "service", service), ("line", "mean", mean))
        if name in drawn
    ]
    behind: dict[int, Behind] = {0: lambda bar: calendar_period(bar["month"])}
    if service in drawn:
        behind[1] = lambda bar: replace(calendar_period(bar["month"]), effect=SERVICE)
    return Chart(say("Failures by month"), charts.layered(rows, layers), behind=behind)
