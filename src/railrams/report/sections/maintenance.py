"""The maintenance plan, and whether past fixes worked."""

from railrams.analysis.improvements import Actions
from railrams.analysis.planning import Plan, PlanRow
from railrams.i18n.messages import joined, say, some
from railrams.report.document import Column, Finding, Section, Tone, bounded, extended, item_column, section, table
from railrams.study.settings import DAYS_PER_YEAR

_TONES: dict[str, Tone] = {"improved": "good", "worse": "bad", "fell, cause unclear": "warn"}


def plan_section(plan: Plan) -> Section:
    method = say(
        "For each critical mode, the first task that applies: on-condition at half the P-F interval or less; "
        "scheduled replacement where the item ages and it pays; failure finding for a hidden mode, every 2 × "
        "unavailability × MTBF; then redesign, or run to failure. A mode with a safety consequence is never run to "
        "failure."
    )
    columns = [
        Column("priority", say("Priority"), "count"),
        item_column(),
        Column("mode", say("Failure mode")),
        Column("consequence", say("Consequence"), "word", tone="tone"),
        Column("task", say("Task"), "word"),
        Column("when", say("Interval")),
        Column("provisional", say("Provisional"), "mark"),
        Column("reason", say("Why")),
    ]
    rows = extended(
        plan.rows,
        tone=lambda row: "bad" if row.consequence == "safety" else None,
        when=_interval,
    )
    return section((), [table(say("Suggested tasks"), columns, rows, shown=10, main=True)], method).noting(plan)


def _interval(row: PlanRow) -> str | None:
    if row.cycle:
        return say(row.cycle)
    if not row.interval_days:
        return None
    if row.task == "on-condition":
        return say("{n:day|days}", n=row.interval_days)
    return say("{n:year|years}", n=row.interval_days / DAYS_PER_YEAR)


def actions_section(actions: Actions) -> Section:
    method = say(
        "The rate after an action over the rate before it, with bounds as for the trend by the calendar. A fall counts "
        "as improved only if it stands against each other explanation: the seasons, burn-in, a bad spell before the "
        "fix, and what the other items did. The adjusted ratio is what the strongest of them leaves."
    )
    columns = [
        Column("date", say("Date"), "date"),
        item_column(),
        Column("mode", say("Failure mode")),
        Column("unit", say("Unit")),
        Column("action", say("Action")),
        Column("per_year_before", say("Failures a year before"), "estimate"),
        Column("per_year_after", say("Failures a year after"), "estimate"),
        bounded("ratio", say("Rate, after / before")),
        bounded("adjusted_ratio", say("Adjusted")),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("reason", say("Why")),
    ]
    block = table(say("Before and after"), columns, extended(actions.rows, tone=lambda row: _TONES.get(row.verdict)))
    sentences = []
    if better := [
        say("{name} ({change:+.0%})", name=r.label, change=(r.ratio or 0) - 1)
        for r in actions.rows
        if r.verdict == "improved"
    ]:
        sentences.append(say("The failure rate fell for {names}.", names=some(better, 3)))
    if unclear := [row.label for row in actions.rows if row.verdict == "fell, cause unclear"]:
        sentences.append(
            say("For {names} the rate fell, but might have without the fix.", names=some(dict.fromkeys(unclear), 3))
        )
    if others := [row.label for row in actions.rows if row.verdict in ("worse", "no clear change")]:
        sentences.append(say("No fall is shown for {names}.", names=some(dict.fromkeys(others), 3)))
    tone: Tone = "neutral" if others or unclear else "good"
    finding = Finding(say("Did the fixes work?"), joined(sentences), tone) if sentences else None
    return section([finding], [block], method).noting(actions)
