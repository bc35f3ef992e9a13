"""The choice of a maintenance task for one failure mode, by the order of questions that RCM asks."""

from dataclasses import dataclass, replace

from railrams.i18n.messages import joined, say
from railrams.study.settings import DAYS_PER_YEAR

#: Inspection cycles, shortest first, in days.
CYCLES = {"daily": 1, "weekly": 7, "monthly": 30, "quarterly": 91, "half-yearly": 182, "yearly": 365}


@dataclass(frozen=True)
class Inspected:
    """How often the mode's item is to be inspected, by its own log or as today."""

    days: float
    reason: str
    #: Nothing is left to confirm.
    is_firm: bool = False
    #: `inspect` advises this interval, or keeps it.
    is_advised: bool = False


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What is known of a mode. None means that nothing says."""

    #: safety, operational, non-operational or unknown.
    consequence: str
    hidden: bool = False
    #: The matrix demands that the risk be reduced, or the severity is the worst.
    grave: bool = False
    #: Whether a maintainer can see it coming.
    detectable: bool | None = None
    pf_days: float | None = None
    ages: bool = False
    #: The cheapest interval, where replacing pays.
    replace_years: float | None = None
    #: The same in km, where the item wears by distance.
    replace_km: float | None = None
    #: The fleets on which it pays, where that is not all of them.
    replace_on: tuple[str, ...] = ()
    #: Today's interval, unless replacing is shown not to pay.
    kept_years: float | None = None
    years_between_failures: float | None = None
    #: Steps below the top priority, which set a provisional inspection cycle.
    steps_down: int = 0
    #: It takes the place of that cycle.
    inspected: Inspected | None = None

    @property
    def safety(self) -> bool:
        return self.consequence == "safety"

    @property
    def matters(self) -> bool:
        """Whether a failure may cost more than its repair."""
        return self.grave or self.consequence != "non-operational"


@dataclass(frozen=True)
class Task:
    """A provisional task rests on something that the reason asks the user to confirm."""

    task: str
    reason: str
    interval_days: float | None = None
    cycle: str | None = None
    provisional: bool = False


def _cycle_within(days: float) -> str | None:
    """The longest cycle that is no longer than this."""
    for name, length in reversed(CYCLES.items()):
        if length <= days:
            return name
    return None


def _inspection(task: str, reason: str, cycle: str, provisional: bool = False) -> Task:
    return Task(task, reason, interval_days=CYCLES[cycle], cycle=cycle, provisional=provisional)


def _as_inspected(reason: str, inspected: Inspected, provisional: bool) -> Task:
    cycle = next((name for name, length in CYCLES.items() if length == inspected.days), None)
    reason = joined([reason, inspected.reason])
    return Task("on-condition", reason, interval_days=inspected.days, cycle=cycle, provisional=provisional)


def choose_task(facts: Facts, unavailability: float) -> Task:
    """Where another task comes first, its reason still names the inspection that `inspect` advises."""
    task = _first_that_applies(facts, unavailability)
    inspected = facts.inspected
    if not (inspected and inspected.is_advised) or task.task == "on-condition":
        return task
    goes_on = say("The item is also to be inspected every {days:day|days}.", days=inspected.days)
    return replace(task, reason=joined([task.reason, goes_on, inspected.reason]))


def _first_that_applies(facts: Facts, unavailability: float) -> Task:
    """On-condition, then scheduled replacement, then failure finding; else redesign, or run to failure."""
    if facts.pf_days and (cycle := _cycle_within(facts.pf_days / 2)):
        reason = say("It shows {days} days before it fails; inspect at least twice in that time.", days=facts.pf_days)
        if facts.inspected and _is_often_enough(facts.inspected, facts.pf_days, cycle):
            return _as_inspected(reason, facts.inspected, provisional=False)
        return _inspection("on-condition", reason, cycle)
    if facts.hidden:
        return _failure_finding(facts, unavailability)
    if facts.replace_years and not facts.safety:
        reason = say("The item ages, and this interval costs least.")
        if facts.replace_on:
            reason = say("The item ages, and this interval costs least on the fleet {names}.", names=facts.replace_on)
        if facts.replace_km:
            reason = joined([reason, say("It goes by distance: every {km:~} km.", km=facts.replace_km)])
        return Task("scheduled replacement", reason, interval_days=facts.replace_years * DAYS_PER_YEAR)
    if facts.kept_years and not facts.replace_years:
        reason = say("Today's interval stays, since nothing shows that it can be dropped.")
        return Task("scheduled replacement", reason, interval_days=facts.kept_years * DAYS_PER_YEAR, provisional=True)
    return _provisional_task(facts) or _without_prevention(facts)


def _is_often_enough(inspected: Inspected, pf_days: float, cycle: str) -> bool:
    """Today's interval can only shorten the worksheet's cycle. An advised one may go up to half the P-F interval."""
    return inspected.days <= pf_days / 2 if inspected.is_advised else inspected.days < CYCLES[cycle]


def _provisional_task(facts: Facts) -> Task | None:
    """A task that seems to apply, though the figure that would set its interval is not known."""
    cycle = list(CYCLES)[min(facts.steps_down, len(CYCLES) - 1)]
    ask = say("The cycle follows its priority; give pf_days to set it properly.")
    is_advised = facts.inspected is not None and facts.inspected.is_advised
    # A warning time that is known here was too short for any cycle.
    worth_inspecting = (facts.matters or is_advised) and not facts.pf_days
    if facts.detectable and worth_inspecting:
        if facts.inspected:
            return _as_inspected(say("A maintainer can find it early."), facts.inspected, not facts.inspected.is_firm)
        reason = say("A maintainer can find it early. {ask}", ask=ask)
        return _inspection("on-condition", reason, cycle, provisional=True)
    if facts.ages and facts.safety:
        reason = say(
            "The item ages. Set the interval from the tolerable risk; the cheapest one is only an upper limit."
        )
        days = facts.replace_years and facts.replace_years * DAYS_PER_YEAR
        return Task("scheduled replacement", reason, interval_days=days, provisional=True)
    if facts.detectable is None and worth_inspecting:
        if facts.safety or facts.grave:
            fallback = say("If it gives no warning, redesign.")
        elif facts.matters:
            fallback = say("If it gives no warning, weigh a redesign against its cost.")
        else:
            fallback = say("If it gives no warning, repair it when it fails.")
        if facts.inspected:
            reason = joined([say("Nothing says whether it can be seen coming."), fallback])
            return _as_inspected(reason, facts.inspected, provisional=True)
        reason = say("Nothing says whether it can be seen coming. {fallback} {ask}", fallback=fallback, ask=ask)
        return _inspection("on-condition", reason, cycle, provisional=True)
    return None


def _without_prevention(facts: Facts) -> Task:
    if facts.safety or facts.grave or facts.consequence == "unknown":
        if facts.pf_days:
            reason = say("It gives under two days' warning, too little for inspections. Monitor it, or redesign.")
        else:
            reason = say("No task prevents it, and its consequence cannot be accepted.")
        return Task("redesign", reason)
    if facts.matters:
        reason = say("It gives no warning and replacing is not shown to pay. Weigh a redesign against its cost.")
    else:
        reason = say("It has affected neither safety nor service, so repair it when it fails.")
    return Task("run to failure", reason)


def _failure_finding(facts: Facts, unavailability: float) -> Task:
    if not facts.years_between_failures:
        return Task("failure finding", say("It is hidden. Its test interval needs a failure rate."), provisional=True)
    # A hidden failure waits, on average, half an interval for the next test.
    days = 2 * unavailability * facts.years_between_failures * DAYS_PER_YEAR
    if (cycle := _cycle_within(days)) is None:
        return Task("redesign", say("It is hidden, and fails too often for even a daily test to keep it available."))
    reason = say(
        "It is hidden. A test within every {days:~} days keeps it unavailable under {share:.2%} of the time.",
        days=days,
        share=unavailability,
    )
    return _inspection("failure finding", reason, cycle)
