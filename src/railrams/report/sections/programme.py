"""Overhauls under a budget: the finding and the tables."""

from railrams.analysis.programming.budget_levels import USUAL_CUT
from railrams.analysis.programming.results import Programme
from railrams.analysis.programming.solver import NEAR_ENOUGH
from railrams.i18n.messages import joined, say
from railrams.report.cells import format_value
from railrams.report.document import Column, Finding, Plot, Section, Table, extended, item_column, section, table
from railrams.report.sections.programme_charts import budget_chart, calendar_chart, years_chart
from railrams.report.sections.replacement import money_unit


def programme_section(programme: Programme) -> Section:
    method = say(
        "An integer programme, solved by HiGHS, picks the years in which each unit's items are renewed, so that "
        "renewals, visits and failures cost least within the limits. Only firm advice is credited with preventing "
        "failures; other items keep today's interval. The saving's range holds every model that the data allow. Where "
        "today's policy fits the limits, it stays unless the programme has an 80% chance of costing less."
    )
    currency = money_unit(programme.currency)
    blocks = [
        _items(programme),
        years_chart(programme, currency),
        _years(programme, currency),
        budget_chart(programme, currency),
        _budgets(programme, currency),
        calendar_chart(programme),
        _visits(programme, currency),
        _work_list(programme, currency),
    ]
    return section([_finding(programme, currency)], blocks, method).noting(programme)


def _finding(programme: Programme, currency: str) -> Finding | None:
    question = say("What goes into the overhauls?")
    if programme.binding:
        return Finding(question, say("Nothing can be planned. {reason}", reason=programme.binding.reason), "bad")
    if not programme.years:
        return None
    sentences = [_scope(programme, currency), _saving(programme, currency), _cut(programme, currency)]
    if _is_unfinished(programme.gap):
        sentences.append(say("The time limit ended the search, so a cheaper programme may exist."))
    if programme.is_of_some_items:
        sentences.append(say("A filter leaves out other work that needs the same budget; decide from the whole study."))
    return Finding(question, joined(filter(None, sentences)), "neutral" if programme.today_fits else "warn")


def _is_unfinished(gap: float | None) -> bool:
    return gap is not None and gap > NEAR_ENOUGH


def _scope(programme: Programme, currency: str) -> str:
    first, last = programme.years[0].year, programme.years[-1].year
    if not programme.visits:
        return say("Nothing is to be renewed from {first:d} to {last:d}.", first=first, last=last)
    dearest = max(programme.years, key=lambda year: year.spend)
    return say(
        "From {first:d} to {last:d}: {renewals:renewal|renewals} in {visits:visit|visits}. The dearest year is "
        "{year:d}, at {spend:~} {currency}.",
        first=first,
        last=last,
        renewals=len(programme.rows),
        visits=len(programme.visits),
        year=dearest.year,
        spend=dearest.spend,
        currency=currency,
    )


def _saving(programme: Programme, currency: str) -> str:
    saving, low, high = programme.saving or 0.0, programme.saving_low, programme.saving_high
    if programme.today_fits and not saving and _is_unfinished(programme.gap):
        return say("That is today's policy.")
    if programme.today_fits and not saving:
        return say("That is today's policy: no change is shown to save money.")
    amount = say("{amount:~} {currency}", amount=abs(saving), currency=currency)
    if low is not None and high is not None:
        low, high = (low, high) if saving >= 0 else (-high, -low)
        amount = say("{amount} ({low:~} to {high:~})", amount=amount, low=low, high=high)
    if programme.today_fits:
        return say("It saves about {amount} against today's policy.", amount=amount)
    if saving > 0:
        return say("It saves about {amount} against today's policy, which would break the limits.", amount=amount)
    if saving < 0:
        return say("It costs about {amount} more than today's policy, which would break the limits.", amount=amount)
    return say("It costs the same as today's policy, which would break the limits.")


def _cut(programme: Programme, currency: str) -> str | None:
    by_share = {level.share: level for level in programme.budgets}
    if USUAL_CUT not in by_share:
        return None
    own, cut = by_share[1], by_share[USUAL_CUT]
    if _is_unfinished(own.gap) or _is_unfinished(cut.gap):
        return None
    lead = say("With 10% less a year ({budget:~}):", budget=cut.budget)
    if cut.reason:
        return joined([lead, cut.reason])
    if (cut.extra_cost or 0) <= 0:
        return say("A budget of 10% less ({budget:~} a year) would do as well.", budget=cut.budget)
    cost = say(
        "A budget of 10% less ({budget:~} a year) would cost {extra:~} {currency} more in all.",
        budget=cut.budget,
        extra=cut.extra_cost,
        currency=currency,
    )
    if cut.service_failures == own.service_failures:
        return cost
    figures = {"before": own.service_failures, "after": cut.service_failures}
    return joined([cost, say("Service failures would go from {before:~} to {after:~}.", **figures)])


def _items(programme: Programme) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("basis", say("Goes by"), "word"),
        Column("renewals", say("Renewals"), "count"),
        Column("renewals_today", say("Renewals, today's policy"), "count"),
        Column("failures", say("Expected failures"), "estimate"),
        Column("failures_today", say("Failures, today's policy"), "estimate"),
    ]
    return table(say("By item"), columns, programme.items, note=_how_near(programme))


def _how_near(programme: Programme) -> str | None:
    if programme.gap is None or programme.keeps_today:
        return None
    if not programme.gap:
        return say("No programme within the limits costs less: the gap to the optimum is 0%.")
    return say(
        "The gap to the optimum is {gap}: nothing within the limits saves more than a further {cost:~} {currency}.",
        gap=format_value(programme.gap, "percent"),
        cost=programme.gap_cost,
        currency=money_unit(programme.currency),
    )


def _years(programme: Programme, currency: str) -> Table:
    takes_days = any(year.days_out for year in programme.years)
    columns = [
        Column("year", say("Year"), "code"),
        Column("visits", say("Visits"), "count"),
        Column("days_out", say("Days out"), "count", detail=True) if takes_days else None,
        Column("renewals", say("Renewals"), "count"),
        Column("spend", say("Spend"), "money"),
        Column("budget", say("Budget"), "money"),
        Column("spend_today", say("Spend, today's policy"), "money", detail=True),
        Column("failures", say("Expected failures"), "estimate"),
        Column("service_failures", say("Service failures"), "estimate"),
    ]
    return table(
        say("By year ({currency})", currency=currency),
        columns,
        programme.years,
        note=say("Spend is on renewals and visits. Failures are those of the programme's items only."),
        plot=Plot("column", "year", ("spend", "spend_today")),
    )


def _budgets(programme: Programme, currency: str) -> Table:
    columns = [
        Column("share", say("Share of the budget"), "percent"),
        Column("budget", say("Budget a year"), "money"),
        Column("cost", say("Cost in all"), "money"),
        Column("extra_cost", say("Extra cost"), "money"),
        Column("service_failures", say("Service failures"), "estimate"),
        Column("gap", say("Gap"), "percent", detail=True),
        Column("reason", say("Why not")),
    ]
    note = say("The cost in all is that of renewals, visits and failures, and of what is left to later years.")
    if programme.years and all(year.budget is None for year in programme.years):
        note = joined([say("No budget is set, so the dearest year stands for one."), note])
    return table(say("Other budgets ({currency})", currency=currency), columns, programme.budgets, note=note)


def _visits(programme: Programme, currency: str) -> Table:
    columns = [
        Column("unit", say("Unit")),
        Column("date", say("Date"), "date"),
        Column("fixed", say("Fixed overhaul"), "mark") if any(visit.fixed for visit in programme.visits) else None,
        Column("work", say("Items to renew")),
        Column("spend", say("Spend ({currency})", currency=currency), "money"),
    ]
    by_unit = sorted(programme.visits, key=lambda visit: (visit.unit, visit.date))
    rows = extended(by_unit, work=lambda visit: ", ".join(visit.items))
    return table(say("Visits by unit"), columns, rows, shown=0)


def _work_list(programme: Programme, currency: str) -> Table:
    columns = [
        Column("year", say("Year"), "code"),
        Column("date", say("Date"), "date"),
        Column("unit", say("Unit")),
        item_column(),
        Column("basis", say("Goes by"), "word"),
        Column("age_years", say("Age (years)"), "number"),
        Column("due", say("Life limit ends"), "date"),
        Column("cost", say("Cost ({currency})", currency=currency), "money"),
    ]
    note = say(
        "The dates spread the units through each year. One may be moved, but not beyond the end of a life limit."
    )
    return table(say("Work list"), columns, programme.rows, note=note, shown=0, detail=True)
