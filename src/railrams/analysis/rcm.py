"""The choice of a maintenance task for one failure mode, by the order of questions that RCM asks."""

from dataclasses import dataclass

from railrams.i18n.messages import say

#: Inspection cycles, shortest first, in days.
CYCLES = {"daily": 1, "weekly": 7, "monthly": 30, "quarterly": 91, "half-yearly": 182, "yearly": 365}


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
    years_between_failures: float | None = None
    #: Steps below the top priority, which set a provisional inspection cycle.
    steps_down: int = 0


@dataclass(frozen=True)
class Task:
    """A provisional task rests on something that the reason asks the user to confirm."""

    task: str
    reason: str
    interval_days: float | None = None
    cycle: str | None = None
    provisional: bool = False


def _cycle_within(days: float) -> str | None:
    return next((name for name, length in reversed(CYCLES.items()) if length <= days), None)


def choose_task(facts: Facts, unavailability: float) -> Task:
    """On-condition, then scheduled replacement, then failure finding; else redesign, or run to failure."""
    safety = facts.consequence == "safety"
    if facts.pf_days and (cycle := _cycle_within(facts.pf_days / 2)):
        reason = say("It shows {days} days before it fails; inspect at least twice in that time.", days=facts.pf_days)
        return Task("on-condition", reason, CYCLES[cycle], cycle)
    if facts.replace_years and not safety and not facts.hidden:
        return Task(
            "scheduled replacement", say("The item ages, and this interval costs least."), facts.replace_years * 365
        )
    if facts.hidden:
        return _failure_finding(facts, unavailability)
    cycle = list(CYCLES)[min(facts.steps_down, len(CYCLES) - 1)]
    ask = say("The cycle follows its priority; give pf_days to set it properly.")
    matters = facts.grave or facts.consequence != "non-operational"
    if facts.detectable and matters and not facts.pf_days:
        return Task("on-condition", say("A maintainer can find it early. {ask}", ask=ask), CYCLES[cycle], cycle, True)
    if facts.ages and safety:
        reason = say(
            "The item ages. Set the interval from the tolerable risk; the cheapest one is only an upper limit."
        )
        return Task("scheduled replacement", reason, facts.replace_years and facts.replace_years * 365, None, True)
    if facts.detectable is None and matters and not facts.pf_days:
        fallback = (
            say("If it gives no warning, redesign.")
            if safety or facts.grave
            else say("If it gives no warning, weigh a redesign against its cost.")
        )
        reason = say("Nothing says whether it can be seen coming. {fallback} {ask}", fallback=fallback, ask=ask)
        return Task("on-condition", reason, CYCLES[cycle], cycle, True)
    if safety or facts.grave or facts.consequence == "unknown":
        if facts.pf_days:
            return Task(
                "redesign",
                say("It gives under two days' warning, too little for inspections. Monitor it, or redesign."),
            )
        return Task("redesign", say("No task prevents it, and its consequence cannot be accepted."))
    if matters:
        return Task(
            "run to failure",
            say("It gives no warning and replacing is not shown to pay. Weigh a redesign against its cost."),
        )
    return Task("run to failure", say("It has affected neither safety nor service, so repair it when it fails."))


def _failure_finding(facts: Facts, unavailability: float) -> Task:
    if not facts.years_between_failures:
        return Task("failure finding", say("It is hidden. Its test interval needs a failure rate."), provisional=True)
    days = 2 * unavailability * facts.years_between_failures * 365
    if (cycle := _cycle_within(days)) is None:
        return Task("redesign", say("It is hidden, and fails too often for even a daily test to keep it available."))
    reason = say(
        "It is hidden. A test within every {days:~} days keeps it unavailable under {share:.2%} of the time.",
        days=days,
        share=unavailability,
    )
    return Task("failure finding", reason, CYCLES[cycle], cycle)
