"""What an import would add, adding it, and taking it back."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F

from railrams.exceptions import InputError
from railrams.ingest.measures import factor
from railrams.ingest.schemas import NAMING
from railrams.ingest.settings_file import SETTINGS_FILE
from railrams.messages import again, say
from railrams.study.names import name_key
from railrams.web.models import LOG_FIELDS, Account, Batch, Change, Failure, Row, Upload, Workspace
from railrams.web.store.changes import note, save, writing
from railrams.web.store.folder import role_of
from railrams.web.store.incoming import Incoming, Values, digest, is_timed
from railrams.web.store.settings_text import FILES, edited, stored_file, stored_text
from railrams.web.store.studies import writing_soundly

#: A row replaces the stored one that has the same cells here. A design FMECA replaces the whole of the last.
_KEYS = {
    "units": ("unit",),
    "items": NAMING,
    "readings": ("unit", "date"),
    "labels": ("code",),
    "actions": (*NAMING, "action"),
    FILES: ("name",),
}


@dataclass(frozen=True)
class Addition:
    """What an import does to one table. `differing` records are known, but not as the file has them."""

    table: str
    new: list[Values]
    known: int
    differing: int = 0
    replaced: tuple[int, ...] = ()

    @property
    def counts(self) -> dict[str, Any]:
        counts = {"new": len(self.new), "known": self.known, "differing": self.differing}
        return {"table": self.table, **counts, "replaced": len(self.replaced)}


def additions(incoming: Incoming) -> list[Addition]:
    found = [_failures(incoming.failures)] if incoming.failures else []
    return found + [_rows(table, rows) for table, rows in incoming.rows.items()]


def standing(model: Any) -> Any:
    """A record that someone voided is still known, so that no import brings it back."""
    return model.objects.exclude(batch__state="undone")


def _failures(incoming: list[Values]) -> Addition:
    stored = list(standing(Failure).values_list("fingerprint", "digest", "date"))
    left, digests = Counter(each[0] for each in stored), {each[1] for each in stored}
    known = set()
    for at, values in enumerate(incoming):
        if left[values["fingerprint"]] > 0:
            left[values["fingerprint"]] -= 1
            known.add(at)
    # Two logs that give only a day and an item can agree by chance. An overlap agrees on nearly all of its days.
    vague = [v for at in known if not ((v := incoming[at])["reference"] or v["unit"] or is_timed(v))]
    if len(vague) == len(known) < len(incoming) and (days := [v["date"] for v in vague if v["date"]]):
        sides = ([each[2] for each in stored], [each["date"] for each in incoming])
        spans = [[day for day in side if day] for side in sides]
        first, last = max(map(min, spans)), min(map(max, spans))
        if len(days) < 0.9 * min(sum(first <= day <= last for day in span) for span in spans):
            known = set()
    new = [values for at, values in enumerate(incoming) if at not in known]
    differing = sum(incoming[at]["digest"] not in digests for at in known)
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
            unit=unit or say("no unit"),
            other=other or say("no unit"),
        )
    )


def _rows(table: str, incoming: list[Values]) -> Addition:
    stored = list(standing(Row).filter(table=table, replaced_by=None))
    left = Counter(row.digest or digest(row.cells) for row in stored)
    digests, new = [digest(cells) for cells in incoming], []
    for cells, whole in zip(incoming, digests, strict=True):
        left[whole] -= 1
        new += [cells] * (left[whole] < 0)
    live = [row for row in stored if not row.voided]
    if table == "design_fmeca" and (new or any(left[row.digest] > 0 for row in live)):
        new, replaced = incoming, live
    else:

        def key(cells: Mapping[str, str]) -> list[str]:
            return [name_key(cells.get(role, "")) for role in _KEYS.get(table, ())]

        keys, again_given = {digest(key(cells)) for cells in new if key(cells)}, set(digests)
        replaced = [row for row in live if digest(key(row.cells)) in keys and row.digest not in again_given]
    gone, units = {row.pk for row in replaced}, dict[str, str]()
    for cells in (*(row.cells for row in live if row.pk not in gone), *new):
        for name in cells:
            if (role := role_of(name)) and units.setdefault(role, name) != name:
                raise _other_unit(role, name[len(role) :].strip(" ()"), units[role][len(role) :].strip(" ()"))
    return Addition(table, new, len(incoming) - len(new), replaced=tuple(gone))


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
    for at in range(0, len(addition.new), 5000):
        some = addition.new[at : at + 5000]
        if addition.table == "failures":
            Failure.objects.bulk_create(Failure(batch=batch, **values) for values in some)
        else:
            Row.objects.bulk_create(Row(table=addition.table, cells=c, digest=digest(c), batch=batch) for c in some)


def _set(batch: Batch, settings: Mapping[str, Any]) -> None:
    row, text = stored_file(SETTINGS_FILE), stored_text()
    if (changed := edited(text, settings)) != text:
        cells = {"name": SETTINGS_FILE, "text": changed}
        if row and row.batch_id == batch.pk:
            save(row, {"cells": cells}, batch.account, "edited")
        else:
            _add(Addition(FILES, [cells], 0, replaced=(row.pk,) if row else ()), batch)


def _note_log_roles() -> None:
    imported = Failure.objects.filter(voided=False, batch__isnull=False)
    counts = imported.aggregate(**{f"n_{role}": Count(name) for role, name in LOG_FIELDS.items()})
    Workspace.objects.update(log_roles=[role for role in LOG_FIELDS if counts[f"n_{role}"]])


def undoable() -> Batch | None:
    """Only the latest import, since a later one relies on what the earlier ones held."""
    order = Change.objects.filter(kind="import", action="imported").order_by("-pk").values_list("number", flat=True)
    imported = Batch.objects.filter(state="imported").in_bulk()
    return next((imported[number] for number in order if number in imported), None)


def undo(batch: Batch, account: Account | None) -> None:
    """Void what the import added, and bring back what it replaced."""
    with writing():
        if batch != undoable():
            raise InputError(say("Only the latest import can be undone. Undo the later ones first."))
        for model in (Failure, Row):
            model.objects.filter(batch=batch, voided=False).update(voided=True, version=F("version") + 1)
        Row.objects.filter(replaced_by=batch).update(voided=False, replaced_by=None, version=F("version") + 1)
        Batch.objects.filter(pk=batch.pk).update(state="undone")
        _note_log_roles()
        note(account, "import", batch.pk, "undone", {"name": batch.name}, {})
