"""What the pages call fields, tables and states."""

import re
from functools import cache

from railrams.i18n.messages import again, current_language, say
from railrams.study.codes import NO, YES
from railrams.study.log_fields import FIELDS
from railrams.study.names import NOT_STATED

_LOG_CAPTIONS = {name: each.caption for each in FIELDS for name in (each.name, each.column)}
#: Rounded to 100%, a proposal would pass for certain.
_SUREST_SHOWN = 0.99
#: The "(days)" of "P-F interval (days)".
_USUAL_UNIT = re.compile(r"\s*\([^()]*\)$")

#: Words that the database holds in English, marked here so that the translations include them.
TERMS = (
    *(say("viewer"), say("reporter"), say("engineer"), say("administrator")),
    *(say("reported"), say("analysed"), say("action taken"), say("reviewed"), say("closed"), say("logged")),
    *(say("added"), say("edited"), say("voided"), say("restored"), say("reopened"), say("revoked")),
    *(say("draft"), say("importing"), say("imported"), say("undoing"), say("undone"), say("left out")),
)


def not_done() -> str:
    return say("That did not work")


def needs_role(role: str) -> str:
    return say("This needs the role of {role}. Ask an administrator.", role=say(role))


def tables() -> dict[str, str]:
    return {
        "failures": say("Failures##list"),
        "units": say("Units##list"),
        "items": say("Items##list"),
        "readings": say("Meter readings"),
        "formations": say("Formations"),
        "replacements": say("Replacements##list"),
        "fixed_overhauls": say("Fixed overhauls"),
        "design_fmeca": say("Design FMECA"),
        "mode_map": say("Mode links"),
        "actions": say("Improvement actions"),
        "parts": say("Parts list"),
        "part_rates": say("Part rates"),
        "labels": say("Code labels"),
        "codes": say("Codes given by people"),
    }


def table(name: str) -> str:
    others = {"files": say("Settings"), "import": say("Import"), "account": say("Account"), "token": say("API token")}
    others["study"] = say("Study")
    return (tables() | others)[name]


def coded_roles() -> dict[str, str]:
    """What can be coded from a record's text."""
    return {role: field(role) for role in ("item", "mode", "cause", "action", "relevant")}


def code(role: str, name: str) -> str:
    """Our own words are translated. The user's codes are not."""
    words = {YES: say("Yes"), NO: say("No")} if role == "relevant" else {NOT_STATED: say("(no code)")}
    return words.get(name, name)


def confidence(chance: float) -> str:
    return f"{min(chance, _SUREST_SHOWN):.0%}"


def field(key: str) -> str:
    """A role's name in words, with its unit if the key has one. A column without a role keeps its own header."""
    if key.startswith("+"):
        return key[1:]
    role, _, unit = key.partition(" ")
    caption = again(_LOG_CAPTIONS[role]) if role in _LOG_CAPTIONS else _other_fields(current_language()).get(role, role)
    return _with_unit(caption, unit)


def column(table: str, key: str) -> str:
    """A few keys have a sense of their own in one table."""
    own = {
        ("actions", "date"): say("Done on"),
        ("fixed_overhauls", "date"): say("Due in the shop"),
        ("fixed_overhauls", "unit"): say("Unit, or 'all'"),
        ("codes", "role"): say("What is coded"),
        ("codes", "+checked"): say("Looked at again"),
        ("design_fmeca", "time"): say("Mission time"),
        ("items", "environment"): say("Environment rating"),
    }
    role, _, unit = key.partition(" ")
    return _with_unit(own[table, role], unit) if (table, role) in own else field(key)


def _with_unit(caption: str, unit: str) -> str:
    """The key's unit, as in "(weeks)", takes the place of the usual one."""
    if not unit:
        return caption
    return f"{_USUAL_UNIT.sub('', caption)} ({say(unit.removeprefix('(').removesuffix(')'))})"


@cache
def _other_fields(language: str) -> dict[str, str]:
    """`language` is the current one, by which they are kept."""
    return {
        "observed_from": say("Observed from"),
        "observed_to": say("Observed to"),
        "hours_per_day": say("Hours a day"),
        "km_per_year": say("Km a year"),
        "km_run": say("Km run in the period"),
        "train": say("Train"),
        "car": say("Car"),
        "since": say("From"),
        "until": say("To"),
        "km": say("Odometer (km)"),
        "hours": say("Hour meter (h)"),
        "shape": say("Shape parameter"),
        "scale": say("Scale parameter"),
        "service_shape": say("Shape of service failures"),
        "service_scale": say("Scale of service failures"),
        "mtbf": say("MTBF (h)"),
        "rate_source": say("Source of the rate"),
        "field_failures": say("Failures in the field"),
        "field_hours": say("Part hours in the field"),
        "technology_factor": say("Technology factor"),
        "environment_factor": say("Environment factor"),
        "test_failures": say("Failures in the test"),
        "test_hours": say("Hours of the test"),
        "service_share": say("Share that affects service"),
        "modules": say("Number of modules"),
        "importance": say("Importance##in an allocation"),
        "operating_hours": say("Operating hours in a mission"),
        "intricacy": say("Intricacy rating"),
        "state_of_art": say("State of the art rating"),
        "operating_time": say("Operating time rating"),
        "environment": say("Environment##of a part"),
        "target_mtbf": say("Target MTBF (h)"),
        "target_service_mtbf": say("Target service MTBF (h)"),
        "target_service_mdbf": say("Target service MDBF (km)"),
        "target_mttr": say("Target MTTR (h)"),
        "target_availability": say("Target availability"),
        "detection_method": say("Detection method"),
        "mode_rate": say("Failure rate of the mode"),
        "per_year": say("Failures of a unit a year"),
        "cm": say("Mode criticality Cm"),
        "cr": say("Item criticality Cr"),
        "probability": say("Probability of failure"),
        "class": say("Probability class"),
        "frequency": say("Frequency level"),
        "criticality": say("Risk level"),
        "occurrence": say("Occurrence rating"),
        "detection": say("Detection rating"),
        "rpn": say("Risk priority number"),
        "new_severity": say("Severity after the action"),
        "new_occurrence": say("Occurrence after the action"),
        "new_detection": say("Detection after the action"),
        "new_rpn": say("Risk priority number after the action"),
        "family": say("Part family"),
        "type": say("Part type"),
        "quality": say("Quality level"),
        "quality_factor": say("Quality factor"),
        "fpmh": say("Failures per million hours"),
        "gb": say("Per million hours, ground benign"),
        "gf": say("Per million hours, ground fixed"),
        "gm": say("Per million hours, ground mobile"),
        "voided": say("Voided"),
        "void_reason": say("Reason for voiding"),
        "quantity": say("Quantity"),
        "price": say("Price of a part"),
        "replace_hours": say("Replacement time (h)"),
        "repair_material": say("Material for a repair"),
        "turnaround_days": say("Repair turnaround (days)"),
        "design_life_years": say("Today's interval (years)"),
        "life_limit_years": say("Mandatory life limit (years)"),
        "life_limit_km": say("Mandatory life limit (km)"),
        "inspection_days": say("Inspection interval (days)"),
        "inspection_cost": say("Cost of an inspection"),
        "defect_cost": say("Cost of a defect found at inspection"),
        "failure_cost": say("Cost of a failure in service"),
        "on_failure": say("At a failure (repair or replace)"),
        "labour_per_hour": say("Labour, per hour"),
        "service_failure": say("Cost of a service failure"),
        "life_years": say("Vehicle life (years)"),
        "rate": say("Failure rate"),
        "function": say("Function"),
        "end_effect": say("End effect"),
        "requirement": say("Requirement"),
        "local_effect": say("Local effect"),
        "detection_operator": say("Detection by the operator"),
        "detection_maintainer": say("Detection by the maintainer"),
        "built_in_test": say("Built-in test"),
        "safety": say("Safety related"),
        "hidden": say("Hidden failure"),
        "pf_days": say("P-F interval (days)"),
        "alpha": say("Mode ratio α"),
        "beta": say("Effect probability β"),
        "target_mdbf": say("Target MDBF (km)"),
        "treatment": say("Treatment"),
        "field_mode": say("Field mode"),
        "design_id": say("Design id"),
        "action": say("Action"),
        "owner": say("Owner"),
        "due": say("Due"),
        "code": say("Code"),
        "label": say("Description"),
        "log_row": say("Failure's number"),
        "text": say("Text"),
        "asked": say("Asked as"),
        "proposal": say("Proposal"),
        "confidence": say("Confidence##of a proposal"),
        "file": say("File"),
        "sheet": say("Sheet"),
        "name": say("Name"),
        "username": say("User name"),
        "password": say("Password"),
        "role": say("Role"),
        "is_active": say("Active"),
    }
