"""The result of `inspect`."""

from dataclasses import dataclass

from railrams.analysis.results import Result, internal


@dataclass(frozen=True, kw_only=True)
class InspectionRow:
    """`advice` is shorten, lengthen, keep or not enough evidence. Failures and money are of one unit in a year.

    An item that is `inspected_with` a system has its own counts and warning time, and the system's advice. The
    system's row counts its defects too, and alone has the costs.
    """

    item: str
    label: str
    inspected_with: str | None = None
    at_inspection: int
    in_service: int
    not_known: int
    #: In service, of those whose kind is known.
    share: float | None
    share_low: float | None
    share_high: float | None
    inspection_days: float
    warning_days: float | None
    warning_days_low: float | None
    warning_days_high: float | None
    safety: bool
    #: The cheapest interval and cycle. Neither is above today's where a longer one may not be advised.
    best_days: float | None = None
    best_days_low: float | None = None
    best_days_high: float | None = None
    cycle_days: float | None = None
    advice: str
    advised_days: float | None = None
    service_failures_today: float | None = None
    service_failures_advised: float | None = None
    cost_today: float | None = None
    cost_best: float | None = None
    cost_advised: float | None = None
    saving: float | None = None
    saving_low: float | None = None
    saving_high: float | None = None
    reason: str | None = None
    settled_by: str | None = None
    #: The advised interval is more than half the worksheet's P-F interval.
    exceeds_half_pf: bool = internal(False)
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class IntervalRow:
    """One interval of one inspection, under an exponential warning time."""

    item: str
    label: str
    days: float
    share: float
    service_failures: float | None
    cost: float | None
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Inspections(Result[InspectionRow]):
    intervals: tuple[IntervalRow, ...] = ()
    currency: str | None = None
