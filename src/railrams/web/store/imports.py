"""What an import would add, adding it, and taking it back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from django.db import connection
from django.db.models import Count, F, Q

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.measures import factor, other_unit
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.study.log_fields import LOG_FIELDS
from railrams.web.models import Account, Batch, Change, Failure, Row, Upload, Workspace
from railrams.web.page_words import sentence_to_json
from railrams.web.store.cells import TABLES, role_of, unit_of
from railrams.web.store.changes import note, writing
from railrams.web.store.incoming import Incoming
from railrams.web.store.incoming_answers import placed
from railrams.web.store.known_failures import known_failures
from railrams.web.store.known_rows import row_changes
from railrams.web.store.matching import Values
from railrams.web.store.settings_text import FILES, edited, settings_of, stored_file, stored_text
from railrams.web.store.studies import writing_soundly

#: PostgreSQL refuses an index entry of more than about a third of its 8 kB page.
_MOST_INDEXED_BYTES = 2_600
#: Each query stays within the number of values that SQLite can bind, and each batch within modest memory.
_NUMBERS_AT_A_TIME = 500
_RECORDS_AT_A_TIME = 5_000


@dataclass(frozen=True)
class Addition:
    """What an import does to one table. `differing` lists the rows of known failures that say something else."""

    table: str
    new: list[Values]
    known: int
    differing: tuple[int, ...] = ()
    replaced: tuple[int, ...] = ()
    #: Of failures: the number of each known one, by its position in the file.
    numbers: Mapping[int, int] = field(default_factory=dict)
    #: Of answers: how many are for no record.
    lost: int = 0

    @property
    def counts(self) -> dict[str, Any]:
        counts = {"new": len(self.new), "known": self.known, "differing": len(self.differing), "lost": self.lost}
        return {"table": self.table, **counts, "replaced": len(self.replaced), "differing_rows": self.differing[:10]}


def additions(incoming: Incoming) -> list[Addition]:
    """For a look beforehand. The new failures get the numbers that they might have."""
    found = _additions_but_answers(incoming)
    last = Failure.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    return found + _answers(incoming, found, count(last + 1))


def _additions_but_answers(incoming: Incoming) -> list[Addition]:
    incoming = _in_stored_age_unit(incoming)
    found = [_failures(incoming)] if incoming.failures else []
    return found + [_rows(table, rows) for table, rows in incoming.rows.items()]


def _in_stored_age_unit(incoming: Incoming) -> Incoming:
    """The database keeps all ages in one unit: that of the first log that had any."""
    aged = next((values for values in incoming.failures if values["age"] is not None), None)
    stored = Failure.objects.filter(voided=False, age__isnull=False)
    if aged is None or not stored.exists():
        return incoming
    unit = aged["age_unit"]
    wanted = stored.exclude(age_unit=None).values_list("age_unit", flat=True).first()
    if unit == wanted:
        return incoming
    size = factor(unit, wanted) if unit and wanted else None
    if size is None:
        raise other_unit(say("The file"), "age", unit, wanted)
    return incoming.with_ages_scaled(size, wanted)


def _failures(incoming: Incoming) -> Addition:
    known = known_failures(incoming.failures, incoming.names_items, incoming.columns_by_header)
    new = [values for position, values in enumerate(incoming.failures) if position not in known]
    differing = tuple(
        incoming.failures[position]["origin_row"] for position in sorted(known) if known[position].differs
    )
    _refuse_overlong_ids(new, incoming)
    numbers = {position: each.number for position, each in known.items()}
    return Addition("failures", new, len(known), differing, numbers=numbers)


def _answers(incoming: Incoming, others: list[Addition], new_numbers: Iterator[int]) -> list[Addition]:
    """What the `codes` table adds, if the import has one. `new_numbers` are those of its new failures."""
    if incoming.answers is None:
        return []
    known = next((each.numbers for each in others if each.table == "failures"), {})
    numbers = [known.get(position) or next(new_numbers) for position in range(len(incoming.failures))]
    answers = placed(incoming.answers, numbers)
    addition = _rows("codes", answers.rows)
    return [replace(addition, known=addition.known + answers.known, lost=answers.lost)]


def _refuse_overlong_ids(failures: list[Values], incoming: Incoming) -> None:
    if connection.vendor != "postgresql":
        return
    for values in failures:
        if len((values["reference"] or "").encode()) > _MOST_INDEXED_BYTES:
            raise InputError(
                say(
                    "{place}, row {row:d}, column '{column}': the id is longer than the {n} bytes that PostgreSQL can "
                    "index. Shorten it, or give --map id= if this column is no id.",
                    place=values["origin"],
                    row=values["origin_row"],
                    column=incoming.id_header(values["origin"]),
                    n=_MOST_INDEXED_BYTES,
                )
            )


def _rows(table: str, incoming: list[Values]) -> Addition:
    changes = row_changes(table, incoming)
    gone = {row.pk for row in changes.replaced}
    staying = [row.cells for row in Row.objects.filter(table=table, voided=False) if row.pk not in gone]
    _refuse_mixed_units([*staying, *(cells for cells, _ in changes.new)])
    added = [{"table": table, "cells": cells, "digest": arrived_as} for cells, arrived_as in changes.new]
    return Addition(table, added, len(incoming) - len(added), replaced=tuple(gone))


def _refuse_mixed_units(rows: list[Values]) -> None:
    first_keys: dict[str, str] = {}
    for cells in rows:
        for key in cells:
            role = role_of(key)
            if role and first_keys.setdefault(role, key) != key:
                raise other_unit(say("The file"), role, unit_of(key), unit_of(first_keys[role]))


def commit(
    batch: Batch, incoming: Incoming, account: Account | None, settings: Mapping[str, Any], files: Mapping[str, bytes]
) -> None:
    """Add all that is new, or nothing. `settings` are set in study.toml, and `files` are kept with the import."""
    with writing_soundly():
        if batch.pk and not Batch.objects.filter(pk=batch.pk, state="draft").exists():
            return
        found = _additions_but_answers(incoming)
        intake = incoming.intake
        taken_for_now = dict.fromkeys(question.meanwhile for question in intake.questions)
        batch.warnings = [
            sentence_to_json(again(line)) for line in (*taken_for_now, *intake.warnings, *intake.assumptions)
        ]
        batch.state = "imported"
        batch.save()
        Upload.objects.bulk_create(Upload(batch=batch, name=name, content=content) for name, content in files.items())
        for each in found:
            _add(each, batch)
        new_failures = Failure.objects.filter(batch=batch).order_by("pk").values_list("pk", flat=True)
        for each in _answers(incoming, found, iter(new_failures if incoming.answers else ())):
            _add(each, batch)
            found.append(each)
        batch.counts = [each.counts for each in found]
        batch.save()
        if (
            incoming.only_text_names_items
            and new_failures.exists()
            and settings_of(stored_text()).coding.propose is None
        ):
            # Left unset, proposing would stop by itself once people have reported enough failures with their items.
            asked = settings.get("coding.propose", [])
            settings = {**settings, "coding.propose": [] if "none" in asked else list(dict.fromkeys(["item", *asked]))}
        if not stored_text():  # the first file names the study
            settings = {"name": batch.name.rpartition(".")[0] or batch.name, **settings}
        _set(batch, settings)
        _note_log_roles()
        added = {each.table: len(each.new) for each in found}
        note(account, "import", batch.pk, "imported", {}, {"name": batch.name, **added})


def _add(addition: Addition, batch: Batch) -> None:
    for at in range(0, len(addition.replaced), _NUMBERS_AT_A_TIME):
        Row.objects.filter(pk__in=addition.replaced[at : at + _NUMBERS_AT_A_TIME]).update(
            voided=True, replaced_by=batch, version=F("version") + 1
        )
    model = Failure if addition.table == "failures" else Row
    for at in range(0, len(addition.new), _RECORDS_AT_A_TIME):
        model.objects.bulk_create(model(batch=batch, **values) for values in addition.new[at : at + _RECORDS_AT_A_TIME])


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
    counts = imported.aggregate(**{f"n_{field.name}": Count(field.column) for field in LOG_FIELDS})
    Workspace.objects.update(log_roles=[field.name for field in LOG_FIELDS if counts[f"n_{field.name}"]])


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
