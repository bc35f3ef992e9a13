"""The forms of a failure's life, made from the log's fields."""

from itertools import islice
from typing import Any

from railrams.i18n.messages import again, say
from railrams.study.log_fields import FIELD, NAMING, STORED_FIELDS, LogField, Step
from railrams.web import captions, forms
from railrams.web.known_names import NAME_BOXES, KnownNames
from railrams.web.models import Failure, this_study
from railrams.web.store.contents import goes_by_age
from railrams.web.store.failures import MOST_SUGGESTIONS, names_in_use, naming_roles


def failure_form(step: Step, failure: Failure, data: Any = None) -> forms.RecordForm:
    in_use = names_in_use()
    required = _fields_on(step, failure, has_namesakes=bool(in_use["namesakes"]))
    return forms.model_form(failure, _boxes(required, failure, in_use), data, step)


def report_form(data: Any) -> forms.RecordForm:
    """For a new failure. The symptom comes just before the item and the mode, which it suggests."""
    failure, in_use = Failure(), names_in_use()
    required = _fields_on("report", failure, has_namesakes=bool(in_use["namesakes"])) | {"mode": False}
    names = [name for name in required if name not in ("symptom", "mode")]
    naming = [at for at, name in enumerate(names) if name in NAMING]
    names.insert(naming[-1] + 1, "mode")
    names.insert(naming[0], "symptom")
    return forms.model_form(failure, _boxes({name: required[name] for name in names}, failure, in_use), data)


def _boxes(required: dict[str, bool], failure: Failure, in_use: dict[str, list[str]]) -> dict[str, Any]:
    return {FIELD[key].column: _box(FIELD[key], needed, failure, in_use) for key, needed in required.items()}


def _fields_on(step: Step, failure: Failure, has_namesakes: bool) -> dict[str, bool]:
    """The names of this study's fields on that form, and whether each is required."""
    required = {field.name: field.required for field in STORED_FIELDS if step in field.forms}
    naming = naming_roles()
    *parents, deepest = [role for role in NAMING if role in naming or getattr(failure, role)]
    # A reporter names the item alone, unless the same name stands under several parents.
    asks_parents = step != "report" or has_namesakes
    unasked = set(NAMING) - {deepest, *(parents if asks_parents else ())}
    if step == "report":
        required[deepest] = True
        if failure.pk is not None:  # what a new report must say, an imported record may lack
            required = dict.fromkeys(required, False)
        if goes_by_age():
            unasked.add("date")
            required["age"] = True
        elif "age" not in this_study().log_roles:
            unasked.add("age")
    return {name: needed for name, needed in required.items() if name not in unasked}


def _box(field: LogField, required: bool, failure: Failure, in_use: dict[str, list[str]]) -> Any:
    label, hint = _label(field, in_use["age_unit"]), again(field.hint)
    if field.choices:
        choices = {word: say(word) for word in field.choices}
        if imported := getattr(failure, field.column):  # a log's own word stays until someone chooses another
            choices.setdefault(imported, imported)
        return forms.choice(label, choices, required, help_text=hint)
    if field.prose:
        return forms.paragraph(label, required, help_text=hint)
    typed = {"date": forms.moment, "number": forms.amount, "count": forms.whole_number, "flag": forms.yes_or_no}
    if field.kind in typed:
        return typed[field.kind](label, required, help_text=hint)
    if field.name in NAME_BOXES:
        return _name_box(label, required, hint, KnownNames.of(field.name))
    return forms.line(label, required, in_use.get(field.column, ()), help_text=hint)


def _name_box(label: str, required: bool, hint: str, known: KnownNames) -> Any:
    box = forms.line(label, required, islice(known.captions, MOST_SUGGESTIONS), help_text=hint)
    box.captions = known.captions
    return box


def _label(field: LogField, age_units: list[str]) -> str:
    if field.name == "date":
        return say("When it failed")
    if field.name == "age" and age_units:
        return captions.field(f"age ({age_units[0]})")
    return captions.field(field.name)
