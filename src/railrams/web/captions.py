"""What the pages call fields, tables and states."""

from railrams.i18n.messages import again, say
from railrams.study.codes import NO, YES
from railrams.study.log_fields import FIELDS
from railrams.study.names import NOT_STATED

_LOG_CAPTIONS = {name: each.caption for each in FIELDS for name in (each.name, each.column)}
#: Rounded to 100%, a proposal would pass for certain.
_SUREST_SHOWN = 0.99

#: Words that the database holds in English, marked here so that the translations include them.
TERMS = (
    *(say("viewer"), say("reporter"), say("engineer"), say("administrator")),
    *(say("reported"), say("analysed"), say("action taken"), say("reviewed"), say("closed"), say("logged")),
    *(say("added"), say("edited"), say("voided"), say("restored"), say("reopened"), say("revoked")),
    *(say("draft"), say("importing"), say("imported"), say("undoing"), say("undone")),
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
    """A role's name in words, with its unit if the key has one. Rarer roles keep their name in the study format."""
    if key.startswith("+"):
        return key[1:]
    role, _, unit = key.partition(" ")
    caption = again(_LOG_CAPTIONS[role]) if role in _LOG_CAPTIONS else _other_fields().get(role, role)
    return f"{caption} {unit}".strip()


def column(table: str, key: str) -> str:
    """A few keys have a sense of their own in one table."""
    own = {
        ("actions", "date"): say("Done on"),
        ("fixed_overhauls", "date"): say("Due in the shop"),
        ("fixed_overhauls", "unit"): say("Unit, or 'all'"),
        ("codes", "role"): say("What is coded"),
        ("codes", "+checked"): say("Looked at again"),
    }
    return own.get((table, key)) or field(key)


def _other_fields() -> dict[str, str]:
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
