"""What an import would add, adding it, and taking it back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, Q

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.measures import factor
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.web.models import LOG_FIELDS, Account, Batch, Change, Failure, Row, Upload, Workspace
from railrams.web.store.changes import note, writing
from railrams.web.store.folder import TABLES, role_of
from railrams.web.store.incoming import Incoming
from railrams.web.store.matching import Values, known_failures, new_rows
from railrams.web.store.settings_text import FILES, edited, stored_file, stored_text
from railrams.web.store.studies import writing_soundly


@dataclass(frozen=True)
class Addition:
    """What an import does to one table. `differing` lists the rows of known failures that say something else."""

    table: str
    new: list[Values]
    known: int
    differing: tuple[int, ...] = ()
    replaced: tuple[int, ...] = ()

    @property
    def counts(self) -> dict[str, Any]:
        counts = {"new": len(self.new), "known": self.known, "differing": len(self.differing)}
        return {"table": self.table, **counts, "replaced": len(self.replaced), "differing_rows": self.differing[:10]}


def additions(incoming: Incoming) -> list[Addition]:
    found = [_failures(incoming)] if incoming.failures else []
    return found + [_rows(table, rows) for table, rows in incoming.rows.items()]


def _failures(incoming: Incoming) -> Addition:
    known = known_failures(incoming.failures, incoming.named)
    new = [values for at, values in enumerate(incoming.failures) if at not in known]
    differing = tuple(incoming.failures[at]["origin_row"] for at in sorted(known) if known[at])
    return Addition("failures", _in_stored_unit(new), len(known), differing)


def _in_stored_unit(failures: list[Values]) -> list[Values]:
    aged = next((each for each in failures if each["age"] is not None), None)
    stored = aged and Failure.objects.filter(voided=False, age__isnull=False).first()
    if not aged or not stored or aged["age_unit"] == stored.age_unit:
        return failures
    size = aged["age_unit"] and stored.age_unit and factor(aged["age_unit"], stored.age_unit)
    if not size:
        raise _other_unit("age", aged["age_unit"], stored.age_unit)
    return [each | {"age": each["age"] and each["age"] * size, "age_unit": stored.age_unit} for each in failures]


def _other_unit(role: str, unit: str | None, other: str | None) -> InputError:
    return InputError(
        say(
            "{place} gives {role} in {unit}, and an earlier table in {other}. Use one unit.",
            place=say("The file"),
            role=role,
            unit=unit or say("no unit##of measure"),
            other=other or say("no unit##of measure"),
        )
    )


def _rows(table: str, incoming: list[Values]) -> Addition:
    new, replaced = new_rows(table, incoming)
    gone, units = {row.pk for row in replaced}, dict[str, str]()
    staying = [row.cells for row in Row.objects.filter(table=table, voided=False) if row.pk not in gone]
    for name in (name for cells in (*staying, *(cells for cells, _ in new)) for name in cells):
        if (role := role_of(name)) and units.setdefault(role, name) != name:
            raise _other_unit(role, name[len(role) :].strip(" ()"), units[role][len(role) :].strip(" ()"))
    added = [{"table": table, "cells": cells, "digest": whole} for cells, whole in new]
    return Addition(table, added, len(incoming) - len(new), replaced=tuple(gone))


def commit(
    batch: Batch, incoming: Incoming, account: Account | None, settings: Mapping[str, Any], files: Mapping[str, bytes]
) -> None:
    """Add all that is new, or nothing. `settings` are set in study.toml, and `files` are kept with the import."""
    with writing_soundly():
        if batch.pk and not Batch.objects.filter(pk=batch.pk, state="draft").exists():
            return
        found = additions(incoming)
        batch.counts = [each.counts for each in found]
        batch.warnings = [str(again(line)) for line in (*incoming.intake.warnings, *incoming.intake.assumptions)]
        batch.state = "imported"
        batch.save()
        Upload.objects.bulk_create(Upload(batch=batch, name=name, content=content) for name, content in files.items())
        for each in found:
            _add(each, batch)
        _set(batch, ({} if stored_text() else {"name": batch.name.rpartition(".")[0] or batch.name}) | dict(settings))
        _note_log_roles()
        added = {each.table: len(each.new) for each in found}
        note(account, "import", batch.pk, "imported", {}, {"name": batch.name, **added})


def _add(addition: Addition, batch: Batch) -> None:
    for at in range(0, len(addition.replaced), 500):
        Row.objects.filter(pk__in=addition.replaced[at : at + 500]).update(
            voided=True, replaced_by=batch, version=F("version") + 1
        )
    model = Failure if addition.table == "failures" else Row
    for at in range(0, len(addition.new), 5000):
        model.objects.bulk_create(model(batch=batch, **values) for values in addition.new[at : at + 5000])


def _set(batch: Batch, settings: Mapping[str, Any]) -> None:
    row, text = stored_file(SETTINGS_FILE), stored_text()
    if (changed := edited(text, settings)) != text:
        cells = {"name": SETTINGS_FILE, "text": changed}
        if row and row.batch_id == batch.pk:
            Row.objects.filter(pk=row.pk).update(cells=cells)
        else:
            _add(Addition(FILES, [{"table": FILES, "cells": cells}], 0, replaced=(row.pk,) if row else ()), batch)


def _note_log_roles() -> None:
    imported = Failure.objects.filter(voided=False, batch__isnull=False)
    counts = imported.aggregate(**{f"n_{role}": Count(name) for role, name in LOG_FIELDS.items()})
    Workspace.objects.update(log_roles=[role for role in LOG_FIELDS if counts[f"n_{role}"]])


def undoable() -> Batch | None:
    """Only the latest import, since a later one relies on what the earlier ones held."""
    order = Change.objects.filter(kind="import", action="imported").order_by("-pk").values_list("number", flat=True)
    imported = Batch.objects.filter(state="imported").in_bulk()
    return next((imported[number] for number in order if number in imported), None)


def edited_since(batch: Batch) -> int:
    """How many of an import's records hold later work, which undoing it would void."""
    failures, rows = (model.objects.filter(batch=batch, voided=False).values("pk") for model in (Failure, Row))
    changed = Q(kind="failures", number__in=failures) | Q(kind__in=[*TABLES, FILES], number__in=rows)
    return int(Change.objects.filter(changed).values("kind", "number").distinct().count())


def undo(batch: Batch, account: Account | None, despite_edits: bool) -> None:
    """Void what the import added, and bring back what it replaced."""
    with writing():
        if batch != undoable():
            raise InputError(say("Only the latest import can be undone. Undo the later ones first."))
        if not despite_edits and (edits := edited_since(batch)):
            raise InputError(
                say("{n:record|records} of this import changed since. Undoing it voids that work too.", n=edits)
            )
        for model in (Failure, Row):
            model.objects.filter(batch=batch, voided=False).update(voided=True, version=F("version") + 1)
        Row.objects.filter(replaced_by=batch).update(voided=False, replaced_by=None, version=F("version") + 1)
        Batch.objects.filter(pk=batch.pk).update(state="undone")
        _note_log_roles()
        note(account, "import", batch.pk, "undone", {"name": batch.name}, {})
