"""The existing fleet from today: replacements and their budget."""

from railrams.analysis.repairable.fit_rows import with_fleet
from railrams.analysis.replacement.scheduling import Schedule
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Chart,
    Column,
    Finding,
    Plot,
    Row,
    Section,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.report.sections.replacement import money_unit

_TONES: dict[str, Tone] = {"overdue": "bad", "replace": "warn", "do not replace": "good"}


def schedule_section(schedule: Schedule) -> Section:
    method = say(
        "For each unit, the number of further replacements that costs least over its remaining life. Cycles are of "
        "equal length; a part that is already older than that is overdue. A plan is advised only if it has an 80% "
        "chance of beating today's policy under every model that the data allow. Otherwise today's policy stays."
    )
    currency = money_unit(schedule.currency)
    status = Column("status", say("Advice"), "word", tone="tone")
    items = [
        item_column(),
        Column("fleet", say("Fleet")),
        status,
        Column("overdue", say("Units overdue"), "count"),
        Column("replacements", say("Replacements"), "count"),
        Column("first_replacement", say("First due"), "date"),
        bounded("saving_from_today", say("Saving ({currency})", currency=currency)),
    ]
    units = [
        item_column(),
        Column("unit", say("Unit")),
        Column("units", say("Units"), "count") if any(row.units > 1 for row in schedule.rows) else None,
        Column("age_years", say("Age (years)"), "number"),
        Column("years_left", say("Life left (years)"), "number"),
        status,
        Column("next_replacement", say("Next replacement"), "date"),
        Column("then_every_years", say("Then every (years)"), "number"),
    ]
    budget = [
        Column("year", say("Year"), "code"),
        Column("replacements", say("Replacements"), "count"),
        Column("failures", say("Failures"), "estimate"),
        *(Column(key, title, "money") for key, title in _costs().items()),
        Column("total", say("Total"), "money"),
    ]

    def toned(rows: tuple[object, ...]) -> list[Row]:
        return extended(rows, tone=lambda row: _TONES.get(row.status))

    blocks = [
        table(
            say("By item"),
            items,
            toned(schedule.items),
            note=say("The saving is against today's policy, which stays where the evidence is not enough."),
        ),
        _budget_chart(schedule, currency),
        table(
            say("Budget by year ({currency})", currency=currency),
            budget,
            schedule.budget,
            note=say("For the costed items only."),
            shown=6,
            plot=Plot("stacked", "year", tuple(_costs())),
        ),
        table(say("By unit"), units, toned(schedule.rows), shown=0),
    ]
    return section([_finding(schedule, currency)], blocks, method).noting(schedule)


def _costs() -> dict[str, str]:
    return {"preventive": say("Preventive"), "corrective": say("Corrective"), "service_loss": say("Service loss")}


def _finding(schedule: Schedule, currency: str) -> Finding | None:
    if not schedule.items:
        return None
    overdue = [
        say("{name} on {n:unit|units}", name=with_fleet(item.label, item.fleet), n=item.overdue)
        for item in schedule.items
        if item.overdue
    ]
    coming = [
        say("{name} from {day}", name=with_fleet(item.label, item.fleet), day=item.first_replacement)
        for item in schedule.items
        if item.status == "replace"
    ]
    sentences = []
    if overdue:
        sentences.append(say("Overdue: {items}.", items=some(overdue, 3)))
    if coming:
        sentences.append(say("Coming: {items}.", items=some(coming, 3)))
    if saving := sum(item.saving_from_today or 0 for item in schedule.items):
        sentences.append(
            say("Against today's policy, the plan saves about {saving:~} {currency}.", saving=saving, currency=currency)
        )
    first = schedule.budget[0]
    if first.preventive:
        sentences.append(
            say(
                "Replacements in {year:d} cost {cost:~} {currency}.",
                year=first.year,
                cost=first.preventive,
                currency=currency,
            )
        )
    text = joined(sentences) or say("No replacement is shown to pay over the fleet's remaining life.")
    return Finding(say("What is due now?"), text, "bad" if overdue else "neutral")


def _budget_chart(schedule: Schedule, currency: str) -> Chart | None:
    if len(schedule.budget) < 2:
        return None
    rows = [
        {"year": str(row.year), "kind": title, "cost": getattr(row, key)}
        for row in schedule.budget
        for key, title in _costs().items()
    ]
    colours = dict(zip(_costs().values(), (charts.BLUE, charts.PALE_BLUE, charts.ORANGE), strict=True))
    x = {"field": "year", "type": "ordinal", "title": None, "axis": {"labelAngle": 0, "labelOverlap": True}}
    bars = charts.layer(
        "bar",
        x=x,
        y=charts.quantity("cost", currency, axis={"format": ",.0f", "tickCount": 5}),
        color=charts.coloured("kind", colours),
    )
    return Chart(say("Budget by year"), charts.layered(rows, [bars], 170))
