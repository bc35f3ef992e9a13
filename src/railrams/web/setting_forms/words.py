"""What the pages call each setting, and where on the settings page it stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from railrams.i18n.messages import current_language, say
from railrams.report.sections.indicators import measure_name
from railrams.study import work
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.settings import ALLOCATION_METHODS
from railrams.web import captions

#: The list of roles to propose has a box for each role, whose name is this, a dot and the role.
PROPOSE = "coding.propose"
MATRIX = "criticality.matrix"
SIMILAR_FLEET = "allocation.like"


@dataclass(frozen=True)
class Wording:
    """The type, the bounds and the default are the model's."""

    caption: str
    help: str = ""
    #: What to call each of the model's choices.
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    title: str
    settings: Mapping[str, Wording]
    #: The others are folded.
    is_usual: bool = False


def groups() -> dict[str, Group]:
    """By the name under which a link can ask for the whole group."""
    return _groups(current_language())


@cache
def _groups(language: str) -> dict[str, Group]:
    """`language` is the current one, by which they are kept."""
    return {
        "study": Group(say("Study"), _study(), is_usual=True),
        "duty": Group(say("Service"), _service(), is_usual=True),
        "targets": Group(say("Targets"), _targets(), is_usual=True),
        "costs": Group(say("Costs"), _costs(), is_usual=True),
        "records": Group(say("Which records count"), _records()),
        "keeping": Group(say("How the log was kept"), _keeping()),
        "coding": Group(say("Codes from the text"), _coding()),
        "criticality": Group(say("Effects and risk"), _criticality()),
        "plan": Group(say("Inspections##settings"), _inspections()),
        "programme": Group(say("Overhaul programme"), _programme()),
        "reserve": Group(say("Units in reserve"), _reserve()),
        "design": Group(say("Prediction and allocation"), _design()),
        "demonstration": Group(say("Demonstration##settings"), _demonstration()),
    }


def wordings() -> dict[str, Wording]:
    return {key: wording for group in groups().values() for key, wording in group.settings.items()}


def keys_under(name: str) -> list[str]:
    """The boxes that a name means: its own, those under it as `criticality.weights`, or those of a group."""
    keys = [key for key in wordings() if key == name or key.startswith(f"{name}.")]
    group = groups().get(name)
    return list(group.settings) if group and not keys else keys


def _study() -> dict[str, Wording]:
    edge = say("Blank follows the log.")
    return {
        "name": Wording(say("Name")),
        "note": Wording(say("Note on every report")),
        "period.start": Wording(say("First day"), edge),
        "period.end": Wording(say("Last day"), edge),
    }


def _service() -> dict[str, Wording]:
    unless_listed = say("Of one unit, unless the list of units gives its own.")
    return {
        "service.units": Wording(say("Number of units"), say("Also those that never failed. A list of units wins.")),
        "service.hours_per_day": Wording(captions.field("hours_per_day"), say("In service. Blank is 24.")),
        "service.km_per_year": Wording(captions.field("km_per_year"), unless_listed),
        "service.in_service": Wording(say("In service since"), unless_listed),
        "service.life_years": Wording(captions.field("life_years"), say("Plans end when a unit reaches this age.")),
    }


def _targets() -> dict[str, Wording]:
    helps = {
        "mtbf": say("Hours between failures of one unit."),
        "mdbf": say("Km between failures of one unit."),
        "service_mtbf": say("Hours between failures that disturb the service."),
        "service_mdbf": say("Km between failures that disturb the service."),
        "mttr": say("The longest mean time to repair."),
        "availability": say("Such as 0.98."),
    }
    return {f"targets.{name}": Wording(measure_name(name), text) for name, text in helps.items()}


def _costs() -> dict[str, Wording]:
    return {
        "costs.currency": Wording(say("Currency"), say("Such as KRW or thousand KRW.")),
        "costs.labour_per_hour": Wording(captions.field("labour_per_hour")),
        "costs.service_failure": Wording(
            captions.field("service_failure"), say("Blank multiplies the delay, the passengers and their hour's value.")
        ),
        "costs.delay_hours": Wording(say("Delay of a service failure (h)"), say("Blank follows the log.")),
        "costs.passengers": Wording(say("Passengers delayed by a service failure")),
        "costs.passenger_hour": Wording(say("Value of a passenger's hour")),
        "costs.discount_rate": Wording(say("Discount rate a year"), say("Such as 0.03.")),
        "costs.service_level": Wording(say("Chance that the spares suffice")),
    }


def _records() -> dict[str, Wording]:
    return {
        "log.keep": Wording(
            say("Saved filter"),
            say("The study is of these records only. One row of each column must hold. With no row, all count."),
        ),
        "log.work_types": Wording(
            say("Meanings of work types"), say("What each work type or status in the log stands for."), _kinds_of_work()
        ),
        "log.repeats": Wording(
            say("Repeated records"),
            say("Records that are the same as an earlier one."),
            {"auto": say("Decide from the log"), "keep": say("Count each"), "drop": say("Count them once")},
        ),
    }


def _kinds_of_work() -> dict[str, str]:
    return {
        work.FAILURE: say("A failure##kind of work"),
        work.PLANNED: say("Planned work##kind of work"),
        work.REPLACEMENT: say("A planned replacement##kind of work"),
        work.OTHER: say("Other work##kind of work"),
        work.CANCELLED: say("Cancelled##kind of work"),
        work.UNSTARTED: say("Not started##kind of work"),
        work.START: say("Start of observation##kind of work"),
        work.END: say("End of observation##kind of work"),
    }


def _keeping() -> dict[str, Wording]:
    return {
        "period.gaps": Wording(say("Gaps in the log"), say("Left out of every rate, fit and trend.")),
        "period.failure_free": Wording(say("Truly without failures"), say("Never taken for a gap, however quiet.")),
        "period.find_gaps": Wording(
            say("Other stretches that are far too quiet"),
            choices={"True": say("Leave them out"), "False": say("Count them as running")},
        ),
        "period.hours": Wording(say("Hours run by all units together"), say("Only where dates cannot give them.")),
        "period.end_age": Wording(
            say("Age at the end of observation"), say("For a log of ages that does not say when each unit's ends.")
        ),
        "period.reporting_and_service_unchanged": Wording(
            say("Reporting and the amount of service did not change"),
            say("A rise in failures over the years is then put down to age."),
        ),
    }


def _coding() -> dict[str, Wording]:
    proposed = {
        f"{PROPOSE}.{role}": Wording(say("{name}: use proposals", name=caption))
        for role, caption in captions.coded_roles().items()
    }
    return proposed | {"coding.precision": Wording(say("Share of confident proposals to be right"))}


def _criticality() -> dict[str, Wording]:
    matrices = {
        "delay-5x5": say("Five by five, by minutes of delay"),
        "probability-classes": say("Severities I to IV, probabilities A to E"),
        "en50126-example": say("An example in the style of EN 50126"),
    }
    return {
        MATRIX: Wording(say("Risk matrix##setting"), say("Blank recognises the scale from the log."), matrices),
        "criticality.delay_bands.functional": Wording(say("Least delay of a function failure (min)")),
        "criticality.delay_bands.delay": Wording(say("Least delay of a service failure (min)")),
        "criticality.delay_bands.disorder": Wording(say("Least delay of an operation disorder (min)")),
        "criticality.weights.dangerous": Wording(say("Weight of a dangerous failure")),
        "criticality.weights.delay": Wording(say("Weight of a failure that delays")),
        "criticality.weights.functional": Wording(say("Weight of a functional failure")),
        "criticality.weights.minor": Wording(say("Weight of a minor failure")),
        "criticality.mission_hours": Wording(
            say("Mission for criticality (h)"), say("Blank is one year of the whole study.")
        ),
        "criticality.assumed_rate": Wording(say("Failures an hour where the design gives no rate")),
        "criticality.prior_failures": Wording(say("Failures that a design rate is worth")),
        "log.effects": Wording(
            say("Meanings of effects"),
            say("What each word for an effect in the log stands for."),
            {effect: say(effect) for effect in (*EFFECTS, *FINER_CLASSES)},
        ),
        "criticality.classes": Wording(
            say("Probability classes"), say("Each starts at its probability, the first at 0. With no row, A to E.")
        ),
    }


def matrix_parts() -> dict[str, Wording]:
    """Of a matrix of the study's own."""
    bases = {"per_year": say("Failures of one unit a year"), "probability": say("Probability in a mission")}
    acceptances = {word: say(word) for word in ("acceptable", "tolerable", "undesirable", "unacceptable")}
    return {
        "name": Wording(say("Name")),
        "worst_severity": Wording(say("Worst severity")),
        "frequency_basis": Wording(say("Frequency is counted as"), choices=bases),
        "hours_per_year": Wording(say("Hours in a unit's year"), say("Only where the study gives no hours a day.")),
        "severity": Wording(
            say("Severity levels"), say("The mildest first. Leave every delay blank if the levels do not go by delay.")
        ),
        "frequency": Wording(say("Frequency levels"), say("The rarest first. Each ends where the next begins.")),
        "risk": Wording(say("Risk classes"), say("The best first. With no row, no risk is assigned."), acceptances),
        "cells": Wording(say("Risk class of each cell")),
    }


def _inspections() -> dict[str, Wording]:
    return {
        "plan.cycles_days": Wording(say("The depot's cycles (days)"), say("One for each kind of inspection.")),
        "plan.unavailability": Wording(say("Share of time for which a hidden function may be failed")),
    }


def _programme() -> dict[str, Wording]:
    unlimited = say("Blank sets no limit.")
    return {
        "programme.years": Wording(say("Years to plan")),
        "programme.budget": Wording(say("Budget a year"), unlimited),
        "programme.visits_per_year": Wording(say("Most visits a year"), unlimited),
        "programme.visit_cost": Wording(say("Cost of a visit")),
        "programme.visit_days": Wording(say("Days out for a visit")),
        "programme.day_out_cost": Wording(
            say("Cost of a day out of service"), say("Weighed, but not paid from the budget.")
        ),
        "programme.time_limit_seconds": Wording(say("Longest search (seconds)")),
        "programme.budgets": Wording(say("Years with another budget")),
        "programme.bring_forward": Wording(
            say("Bring work forward"), say("Work at today's interval may be done earlier, but never later.")
        ),
    }


def _reserve() -> dict[str, Wording]:
    return {
        "reserve.required": Wording(say("Units required"), say("What the timetable needs at its peak.")),
        "reserve.availability": Wording(
            say("Availability of a unit"),
            say("Such as 0.95, apart from the programme's visits. Blank follows the log."),
        ),
        "reserve.chance": Wording(say("Wanted chance")),
    }


def _design() -> dict[str, Wording]:
    environments = {
        "GB": say("Ground, benign (GB)"),
        "GF": say("Ground, fixed (GF)"),
        "GM": say("Ground, mobile (GM)"),
    }
    methods = (
        say("By failure rates (ARINC)"),
        say("In equal shares"),
        say("By complexity and importance (AGREE)"),
        say("By feasibility"),
        say("With the least effort"),
    )
    measures = {name: measure_name(name) for name in ("mtbf", "mdbf", "service_mtbf", "service_mdbf")}
    mission = say("Target reliability of a mission")
    return {
        "service.mission_hours": Wording(
            say("Mission time (h)"), say("For block diagrams, allocation and fault trees.")
        ),
        "prediction.environment": Wording(say("Environment of the parts"), choices=environments),
        "allocation.method": Wording(
            say("Way to share out the target"), choices=dict(zip(ALLOCATION_METHODS, methods, strict=True))
        ),
        "allocation.measure": Wording(
            say("Target to share out"), say("Where there are several."), measures | {"mission_reliability": mission}
        ),
        "allocation.mission_reliability": Wording(mission, say("Such as 0.99.")),
        "allocation.margin": Wording(say("Margin on the target"), say("With 0.1, 1.1 times the target is shared out.")),
        SIMILAR_FLEET: Wording(say("Similar fleet"), say("Its failures guide the shares.")),
    }


def _demonstration() -> dict[str, Wording]:
    return {
        "demonstration.confidence": Wording(say("Confidence of the bounds")),
        "demonstration.ratio": Wording(say("Discrimination ratio"), say("The upper test MTBF over the lower.")),
        "demonstration.producer_risk": Wording(say("Producer's risk##setting"), say("Of rejecting a good design.")),
        "demonstration.consumer_risk": Wording(say("Consumer's risk##setting"), say("Of accepting a poor design.")),
        "demonstration.one_sided": Wording(say("Give only the lower bound")),
    }
