"""The inputs that a study may have, what each unlocks, and where it is entered."""

from collections.abc import Collection
from dataclasses import dataclass

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.settings import Targets
from railrams.web.rendering import address, url
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope


@dataclass(frozen=True)
class Input:
    title: str
    unlocks: str
    #: The form or the table that takes it.
    href: str
    #: The analysis that shows what it has unlocked.
    analysis: str


@Prepared
def inputs_given(results: StudyResults, scope: Scope) -> list[str]:
    """The names of those `inputs` that the study has."""
    has = _of_the_log(results.study) | _of_the_items(results.study)
    return [name for name, is_given in has.items() if is_given]


def _of_the_log(study: Study) -> dict[str, object]:
    service, fleet = study.settings.service, study.fleet
    return {
        "log": study.roles,
        "labels": study.breakdown.labels,
        "fleet": fleet.seen is None and (fleet.basis in ("units", "stated") or fleet.age_windows is not None),
        "hours": knows_hours(study),
        "km": fleet.exposure().km,
        "in_service": "age" in study.roles or any(unit.in_service is not None for unit in fleet.units),
        "swaps": bool(study.change_outs or study.fleet.renewals.height),
        "life": service.life_years,
        "costs": study.settings.costs.labour_per_hour is not None,
        "required": study.settings.reserve.required,
        "actions": study.actions,
        "design": study.design is not None,
    }


def _of_the_items(study: Study) -> dict[str, object]:
    items = study.breakdown.items.values()
    return {
        "targets": study.settings.targets != Targets() or any(item.targets != Targets() for item in items),
        "prices": any(item.price is not None for item in items),
        "turnaround": any(item.turnaround_days for item in items),
        "inspections": any(item.inspection_days for item in items),
    }


def knows_hours(study: Study) -> bool:
    """Otherwise every unit is taken to run around the clock."""
    settings = study.settings
    stated = settings.service.hours_per_day or settings.period.hours
    return bool(stated or has_column(study, "hours_per_day", "hours") or study.fleet.basis == "stated")


def has_column(study: Study, *roles: str) -> bool:
    """Whether the list of units or the meter readings have one of these."""
    sources = [source for source in study.intake.sources if source.table in ("units", "readings")]
    return any(source.column(role) for source in sources for role in roles)


def split(given: Collection[str]) -> tuple[list[Input], list[Input]]:
    """Those that the study has, and those that it lacks."""
    every = _inputs()
    return [every[name] for name in every if name in given], [every[name] for name in every if name not in given]


def _form(*keys: str) -> str:
    return address(url("setting-form"), keys=",".join(keys), next=url("checklist"))


def _inputs() -> dict[str, Input]:
    """Those that unlock the most come first."""
    units, items = url("table", "units"), url("table", "items")
    return {
        "log": Input(say("A failure log"), say("What hurts most, and the trend."), url("imports"), "rank"),
        "targets": Input(
            say("The contract's target"), say("A verdict on whether the fleet meets it."), _form("targets"), "kpi"
        ),
        "fleet": Input(
            say("The list of units"), say("Rates that also count the units that never failed."), units, "kpi"
        ),
        "hours": Input(
            say("The hours that a unit runs in a day"),
            say("MTBF in hours of service. Without them, a day has 24."),
            _form("service.hours_per_day"),
            "kpi",
        ),
        "km": Input(
            say("The distance that a unit runs in a year"),
            say("MDBF, the distance between failures."),
            _form("service.km_per_year"),
            "kpi",
        ),
        "labels": Input(
            say("The descriptions of the codes"), say("Words in place of codes."), url("table", "labels"), "rank"
        ),
        "in_service": Input(
            say("The day on which each unit entered service"), say("Which items wear with age."), units, "fit"
        ),
        "swaps": Input(
            say("Records of the parts that were swapped"),
            say("How long those parts last, and whether a planned change pays."),
            url("table", "replacements"),
            "replace",
        ),
        "prices": Input(say("The prices of parts"), say("The cheapest replacement interval."), items, "replace"),
        "costs": Input(
            say("The costs of labour and of a service failure"),
            say("Replacement advice that weighs work and lost service too."),
            _form("costs.currency", "costs.labour_per_hour", "costs.service_failure"),
            "replace",
        ),
        "life": Input(
            say("The vehicles' life"),
            say("With prices, a plan and a budget for each year."),
            _form("service.life_years"),
            "schedule",
        ),
        "turnaround": Input(say("How long parts are away for repair"), say("The stock of spares."), items, "spares"),
        "inspections": Input(
            say("Today's inspection intervals"), say("Whether to inspect more or less often."), items, "inspect"
        ),
        "required": Input(
            say("The units that the timetable needs"),
            say("The chance of having enough of them."),
            _form("reserve"),
            "reserve",
        ),
        "actions": Input(
            say("Improvement actions with their dates"),
            say("Whether each fix worked."),
            url("table", "actions"),
            "actions",
        ),
        "design": Input(
            say("The design FMECA"),
            say("Its audit, and the design held against the field."),
            url("table", "design_fmeca"),
            "compare",
        ),
    }
