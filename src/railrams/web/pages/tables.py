"""One list and one editor for all of the study's tables other than the log."""

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.headers import Schema
from railrams.study.codes import CODED_ROLES
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import name_key
from railrams.study.roles import Role
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.pages.history import history_of
from railrams.web.rendering import page_of, render, url
from railrams.web.store.cells import FIRST_ROW, TABLES, cell, in_order, keys_of, live_rows, role_of
from railrams.web.store.changes import Conflict, current, save, writing
from railrams.web.store.contents import goes_by_age
from railrams.web.store.failures import names_in_use, naming_roles
from railrams.web.store.starters import add_unlisted, unlisted
from railrams.web.store.studies import kept, writing_soundly

#: The columns that a form offers at once. The others are folded away until a row uses them.
_USUAL = {
    "items": "quantity price replace_hours repair_material repair_hours turnaround_days design_life_years on_failure "
    "target_mdbf",
    "design_fmeca": "id function mode cause end_effect delay_min safety rate alpha beta severity treatment",
    "codes": "log_row text role code",
    "actions": "mode unit action owner due date",
}
#: The buttons that change no cell, and what the history calls each.
_TURNS = {"void": "voided", "restore": "restored"}


def _schema(table: str) -> Schema:
    if table not in TABLES:
        raise Http404
    return TABLES[table]


def _list_of(table: str) -> str:
    return url("actions") if table == "actions" else url("table", table)


@page("tables/<table>/", "table", get="viewer", post="engineer")
def rows(request: HttpRequest, table: str) -> HttpResponse:
    schema, voided = _schema(table), bool(request.GET.get("voided"))
    if request.method == "POST":
        with writing():
            messages.success(request, say("Added {n:row|rows} from the log.", n=add_unlisted(table, request.user)))
        return redirect(request.path)
    every = in_order(table, Row.objects.filter(table=table, voided=voided))
    wanted = name_key(request.GET.get("q", ""))
    # A row's number is the one that warnings about it give.
    found = [(at, row) for at, row in enumerate(every, FIRST_ROW) if wanted in name_key(" ".join(row.cells.values()))]
    paging = page_of(request, found)
    columns = {key: captions.column(table, key) for key in keys_of(schema, (row.cells for row in every))}
    return render(
        request,
        "table.html",
        captions.table(table),
        table=table,
        columns=columns,
        rows=paging.object_list,
        paging=paging,
        voided=voided,
        unlisted=len(kept(("unlisted", table), lambda: unlisted(table))),
    )


def _field(schema: Schema, role: Role | None, key: str, value: str | None) -> Any:
    label = captions.column(schema.name, key)
    if key == "on_failure" and value in (None, "repair", "replace"):
        return forms.choice(label, {"repair": say("It is repaired"), "replace": say("A new part is fitted")})
    if (schema.name, key) == ("codes", "role") and value in (None, *CODED_ROLES):
        return forms.choice(label, {name: captions.field(name) for name in CODED_ROLES})
    if role is None or role.kind == "text":
        long = role is None or role.name in ("action", "treatment", "end_effect", "text") or "\n" in (value or "")
        return forms.paragraph(label, rows=2) if long else forms.line(label, False, names_in_use().get(key, ()))
    if role.kind == "flag" and value in (None, "yes", "no"):
        return forms.choice(label, {"yes": say("Yes"), "no": say("No")})
    if role.kind == "date" and role.name.startswith("observed") and goes_by_age():
        return forms.amount(label)
    if role.kind == "date":
        return forms.moment(label) if " " in (value or "") else forms.day(label)
    if role.kind in ("number", "count") and not schema.printed:  # a worksheet keeps its numbers as typed
        return forms.amount(label, positive=role.positive, most=1 if role.unit == "share" else forms.LARGEST_NUMBER)
    return forms.line(label, False, names_in_use().get("mode" if key == "field_mode" else key, ()))


def _keys(schema: Schema, row: Row) -> tuple[list[str], list[str]]:
    """The keys that the form shows at once, and those that it folds away."""
    used = {key for each in (*live_rows(schema.name), row) for key in each.cells}
    # A file of codes has many layouts, and the stored table only one.
    roles = _USUAL["codes"].split() if schema.name == "codes" else [role.name for role in schema.roles]
    usual = _USUAL[schema.name].split() if schema.name in _USUAL else [name for name in roles if name not in NAMING]
    if "item" in roles and not used & set(NAMING):
        # The items table builds the breakdown. Other tables only point at an item of it.
        usual += naming_roles() if schema.name == "items" else naming_roles()[-1:]
    used_roles = set(map(role_of, used))
    first = used | {name for name in usual if name not in used_roles}
    rest = [name for name in roles if name not in {*used_roles, *usual, *NAMING}]
    return [key for key in keys_of(schema, [dict.fromkeys(first)]) if key in first], rest


def _lacking(schema: Schema, cells: Mapping[str, str], keys: list[str]) -> str | None:
    roles = set(map(role_of, cells))
    for group in _needs(schema, roles, keys):
        if not roles & set(group):
            offered = [role for role in group if role in map(role_of, keys)] or group
            return say("Fill in: {name}.", name=captions.column(schema.name, offered[-1]))
    return None


def _needs(schema: Schema, filled: set[str | None], keys: list[str]) -> list[tuple[str, ...]]:
    """The groups of roles of which a row must fill one each. A file needs the columns; a row needs values."""
    needs = list(schema.needs)
    if schema.name == "actions":  # one that is not yet done has no date
        needs = [NAMING, ("action",)]
    elif schema.name == "labels":
        needs = [("code",), ("label",)]
    elif schema.name == "codes":
        needs = [("text", "log_row"), ("role",), ("code",)]
    elif schema.printed:  # a further cause has no mode
        needs = [("cause", *group) for group in needs]
    # In an export of these tables, a blank above a name would look like "the same as in the row before".
    levels = [level for level in LEVELS if level in schema.nested and level in keys]
    return needs + [(level,) for depth, level in enumerate(levels) if filled & set(levels[depth + 1 :])]


def _editor(request: HttpRequest, row: Row) -> HttpResponse:
    schema = _schema(row.table)
    first, rest = _keys(schema, row)
    names = {key: role if (role := role_of(key)) else f"extra{at}" for at, key in enumerate((*first, *rest))}
    fields = {
        name: _field(schema, schema.role(name) if role_of(key) else None, key, row.cells.get(key))
        for key, name in names.items()
    }

    def initial(row: Row) -> dict[str, str]:
        dates = {role.name for role in schema.roles if role.kind == "date"}
        return {names[k]: text.replace(" ", "T") if k in dates else text for k, text in row.cells.items() if k in names}

    form = forms.form_of(fields, forms.posted(request), initial(row) if row.pk else request.GET.dict())
    status = 400
    number = row.pk  # a refused save may leave a new row with the number that it would have had
    turn = _TURNS.get(request.POST.get("do", "")) if row.pk else None
    if turn or form.is_valid():
        typed = {} if turn else {key: cell(form.cleaned_data[name]) for key, name in names.items()}
        try:
            _save(request, row, turn, {key: text for key, text in typed.items() if text}, first)
        except InputError as error:
            status = 409 if isinstance(error, Conflict) else 400
            messages.error(request, again(error.args[0]))
            row = Row.objects.get(pk=number) if number else Row(table=row.table, cells={})
            form = forms.rebased(form, initial(row)) if status == 409 else form
        else:
            messages.success(request, say("Saved."))
            return redirect(_list_of(row.table))
    return render(
        request,
        "row.html",
        captions.table(row.table),
        status if form.is_bound else 200,
        row=row,
        form=form,
        first=[names[key] for key in first],
        rest=rest,
        back=_list_of(row.table),
        changes=history_of(row.table, row.pk) if row.pk else [],
    )


def _save(request: HttpRequest, row: Row, turn: str | None, cells: dict[str, str], keys: list[str]) -> None:
    if not turn and (lacking := _lacking(TABLES[row.table], cells, keys)):
        raise InputError(lacking)
    with writing_soundly() as afterwards:
        if row.pk:
            current(row, forms.version_of(request))
        if row.replaced_by_id or (row.batch and row.batch.state == "undone"):
            raise InputError(say("An import replaced this row, or was undone. Add the row again instead."))
        if turn:
            save(row, {"voided": turn == "voided"}, request.user, turn)
        else:
            save(row, {"cells": cells}, request.user, "edited" if row.pk else "added")
        # Once there is a units table, it is the fleet. Its first row must not drop every other unit from the rates.
        starts_the_fleet = row.table == "units" and not turn and len(live_rows("units")) == 1
        if starts_the_fleet and (added := add_unlisted("units", request.user)):
            messages.success(request, say("Added {n:row|rows} from the log.", n=added))
    live = live_rows(row.table)
    if afterwards and row in live:
        for problem in afterwards[0].problems_about(row.table, FIRST_ROW + live.index(row)):
            column = f"{captions.field(problem.column)}: " if problem.column else ""
            messages.warning(request, column + again(problem.message))


@page("tables/<table>/new/", "row-new", get="engineer", post="engineer")
def new_row(request: HttpRequest, table: str) -> HttpResponse:
    return _editor(request, Row(table=table, cells={}))


@page("tables/<table>/<int:number>/", "row", get="viewer", post="engineer")
def one_row(request: HttpRequest, table: str, number: int) -> HttpResponse:
    return _editor(request, get_object_or_404(Row, table=table, pk=number))
