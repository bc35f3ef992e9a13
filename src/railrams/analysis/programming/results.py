"""What `programme` returns."""

import datetime
from dataclasses import dataclass

from railrams.analysis.results import Result, internal


@dataclass(frozen=True, kw_only=True)
class WorkRow:
    """One renewal. `basis` is advice, life limit or today's policy; `due` is the last day within a life limit."""

    year: int
    date: datetime.date
    unit: str
    item: str
    label: str
    basis: str
    age_years: float
    due: datetime.date | None
    cost: float
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class Visit:
    """`spend` is that of its renewals and the visit's own. `fixed` marks an overhaul whose date was given."""

    year: int
    date: datetime.date
    unit: str
    fixed: bool
    items: tuple[str, ...]
    spend: float


@dataclass(frozen=True, kw_only=True)
class ProgrammeYear:
    """In money of the day, not discounted. Failures are those of the programme's items."""

    year: int
    units: int
    visits: int
    most_visits: int | None
    days_out: float
    renewals: int
    spend: float
    budget: float | None
    failures: float
    service_failures: float
    failure_cost: float
    #: The same under today's policy.
    visits_today: int
    spend_today: float
    failures_today: float
    service_failures_today: float
    #: How many of the year's days the programme covers.
    days: float = internal(0.0)


@dataclass(frozen=True, kw_only=True)
class ProgrammeItem:
    item: str
    label: str
    fleet: str | None
    basis: str
    renewals: int
    renewals_today: int
    failures: float
    failures_today: float
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class BudgetLevel:
    """The best programme if every year's budget were `share` times what it is. Without one, `reason` says why.

    `cost` includes what is left to later years. `extra_cost` is against the programme itself.
    """

    share: float
    budget: float
    cost: float | None = None
    extra_cost: float | None = None
    spend: float | None = None
    failures: float | None = None
    service_failures: float | None = None
    gap: float | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Binding:
    """Why no programme exists. `constraint` is budget or visits, and `needed` the least that would do in `year`."""

    constraint: str
    year: int
    allowed: float
    needed: float
    #: The yearly budget, or visits a year, with which this limit would hold. None where a year's own budget is short.
    enough: float | None
    #: The work that cannot be moved out of that year.
    items: tuple[str, ...]
    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Programme(Result[WorkRow]):
    """`cost` is that of renewals, visits and failures over the programme's years, discounted.

    `later_cost` is what the programme leaves to the years after it, beyond what today's policy would. `saving` allows
    for both, and is the least of the means under the models that the data allow. `gap` is the share of the cost that
    the solver can change which the best programme might still save; `gap_cost` is the same in money.
    """

    today: datetime.date | None = None
    currency: str | None = None
    discount_rate: float = 0.0
    visits: tuple[Visit, ...] = ()
    years: tuple[ProgrammeYear, ...] = ()
    items: tuple[ProgrammeItem, ...] = ()
    budgets: tuple[BudgetLevel, ...] = ()
    cost: float | None = None
    cost_today: float | None = None
    later_cost: float | None = None
    saving: float | None = None
    saving_low: float | None = None
    saving_high: float | None = None
    chance_saves: float | None = None
    #: Whether today's policy would itself keep within the budget and the visits.
    today_fits: bool | None = None
    #: Today's policy stays, since no other programme is sure enough to save.
    keeps_today: bool = False
    gap: float | None = None
    gap_cost: float | None = None
    binding: Binding | None = None
    #: A filter leaves out items that would draw on the same budget.
    is_of_some_items: bool = internal(False)
