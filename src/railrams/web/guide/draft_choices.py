"""The choices on a draft's page: what each file holds, and what each column means."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.web import captions, forms
from railrams.web.guide.previews import Preview
from railrams.web.models import Batch
from railrams.web.store.dropped import MODEL_SUFFIXES
from railrams.web.store.uploads import ASKED, LEFT_OUT

Options = dict[str, Any]
#: The choice for a file of which the user has said nothing, and that is read as no table.
_UNSAID = ""


@dataclass(frozen=True)
class FileRow:
    name: str
    #: The name of its box.
    box: str
    kind: str
    choices: Mapping[str, str]
    rows: int | None


def file_rows(batch: Batch, shown: Preview) -> list[FileRow]:
    names = list(batch.uploads.order_by("pk").values_list("name", flat=True))
    if len(names) == 1 and _may_be_a_table(names[0]):
        return [FileRow(names[0], "table", shown.table, captions.tables(), shown.rows.get(names[0]))]
    return [_one_of_several(name, f"holds{at}", shown) for at, name in enumerate(names)]


def _may_be_a_table(name: str) -> bool:
    """A file in a subfolder is read only where the study's settings name it."""
    return "/" not in name and PurePosixPath(name).suffix.lower() not in MODEL_SUFFIXES


def _one_of_several(name: str, box: str, shown: Preview) -> FileRow:
    kind = shown.options.get("holds", {}).get(name) or shown.kinds.get(name, _UNSAID)
    is_left_out = name in shown.options.get(LEFT_OUT, ())
    if not _may_be_a_table(name):
        kind, choices = _UNSAID, {_UNSAID: say("Part of the study folder")}
    elif kind in captions.tables() or is_left_out:
        choices = captions.tables()
    else:
        kind, choices = _UNSAID, {_UNSAID: say("Not read"), **captions.tables()}
    choices |= {LEFT_OUT: say("Leave it out")}
    return FileRow(name, box, LEFT_OUT if is_left_out else kind, choices, shown.rows.get(name))


def roles_offered(shown: Preview) -> list[str]:
    return [role.name for role in STUDY_TABLES[shown.table].roles if role.name != "usage"] if shown.headers else []


def options_form(options: Options, data: Any) -> Any:
    fields = {
        "sheets": forms.line(say("Sheets"), help_text=say("Names with commas between. Blank reads all.")),
        **forms.reading_choices(),
    }
    return forms.form_of(fields, data, options | {"sheets": ", ".join(options.get("sheets") or ())})


def chosen(sent: Mapping[str, str], batch: Batch, shown: Preview, current: Options) -> Options:
    """The draft's options with the posted choices. Only what differs from the reading shown is added."""
    form, table = options_form({}, sent), sent.get("table", current["table"])
    if not form.is_valid() or table not in captions.tables():
        raise InputError(say("Choose what the file holds."))
    sheets = map(str.strip, (form.cleaned_data["sheets"] or "").split(","))
    options = current | form.cleaned_data | {"sheets": list(filter(None, sheets))}
    resorted = _resorted(sent, file_rows(batch, shown), current)
    if resorted or table != current["table"]:
        # What was said of the columns may not fit the files that now make up the table.
        others = {key: value for key, value in options.items() if key not in ("columns", ASKED)}
        return others | resorted | {"table": table}
    if mapping := _remapped(sent, shown.roles):
        return options | {"columns": current.get("columns", {}) | mapping}
    return options


def _resorted(sent: Mapping[str, str], files: list[FileRow], current: Options) -> Options:
    """Empty if every file stays what it was shown as."""
    holds, left_out = dict(current.get("holds", {})), set(current.get(LEFT_OUT, ()))
    changed = [file for file in files if file.box != "table" and sent.get(file.box, file.kind) != file.kind]
    for file in changed:
        kind = sent[file.box]
        if kind not in file.choices:
            raise InputError(say("Choose what the file holds."))
        holds.pop(file.name, None)
        left_out.discard(file.name)
        if kind == LEFT_OUT:
            left_out.add(file.name)
        elif kind != _UNSAID:
            holds[file.name] = kind
    return {"holds": holds, LEFT_OUT: sorted(left_out)} if changed else {}


def _remapped(sent: Mapping[str, str], shown: Mapping[str, str | None]) -> dict[str, str]:
    wanted = {header: sent.get(f"role{at}", role) or None for at, (header, role) in enumerate(shown.items())}
    changed = [(role, header) for header, role in wanted.items() if role and role != shown[header]]
    costs = [header for header, role in wanted.items() if role == "cost"]
    if costs and costs != [header for header, role in shown.items() if role == "cost"]:  # several add up
        changed = [*(pair for pair in changed if pair[0] != "cost"), ("cost", "+".join(costs))]
    if len(dict(changed)) < len(changed):
        raise InputError(say("Two columns were given the same meaning. Each meaning takes one column."))
    dropped = {role: "" for role in shown.values() if role and role not in wanted.values()}
    return dropped | dict(changed)
