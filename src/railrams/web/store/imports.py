"""Adding an import: all that is new, or nothing. Only the last step takes the study's lock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import polars as pl
from django.db import transaction
from django.db.models import F, Max

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.assemble.study import assemble
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.study.log_fields import LOG_FIELDS
from railrams.web.jobs.running import TakenOver, make_sure_of_the_job, progress
from railrams.web.models import IMPORTING, Account, Batch, Change, Failure, Row, Upload, own_workspace, this_study
from railrams.web.page_words import sentence_to_json
from railrams.web.store.additions import (
    Addition,
    LogAddition,
    in_stored_age_unit,
    likely_numbers,
    listed,
    log_addition,
    row_additions,
)
from railrams.web.store.changes import note, writing
from railrams.web.store.contents import contents_of
from railrams.web.store.incoming import Incoming
from railrams.web.store.known_failures import known_failures
from railrams.web.store.live_records import last_change, live_records
from railrams.web.store.records import in_queries
from railrams.web.store.settings_text import FILES, edited, settings_of, stored_file, stored_text
from railrams.web.store.staging import abandon, failures_of, stage, unstage
from railrams.web.store.studies import is_sound
from railrams.web.store.typed_tables import study_tables

#: Each batch stays within modest memory.
_ROWS_AT_A_TIME = 5_000


def commit(
    batch: Batch, incoming: Incoming, account: Account | None, settings: Mapping[str, Any], files: Mapping[str, bytes]
) -> None:
    """`settings` are set in study.toml, and `files` are kept with the import. It must be its turn in the queue."""
    if batch.pk and not Batch.objects.filter(pk=batch.pk, state__in=("draft", IMPORTING)).exists():
        return
    unstage(batch)
    progress(say("Looking for records that are already there"))
    seen, incoming = last_change(), in_stored_age_unit(incoming)
    log = log_addition(incoming)
    progress(say("Checking the study with the new records"))
    _refuse_if_unsound(batch, incoming, log, settings)
    with transaction.atomic():
        make_sure_of_the_job()
        batch.state = IMPORTING
        batch.save()
        Upload.objects.bulk_create(Upload(batch=batch, name=name, content=content) for name, content in files.items())
    try:
        stage(batch, log.new)
        _reveal(batch, incoming, log, seen, account, settings)
    except TakenOver:
        raise
    except BaseException:
        abandon(batch)
        raise


def _refuse_if_unsound(batch: Batch, incoming: Incoming, log: LogAddition, settings: Mapping[str, Any]) -> None:
    """If the study can be read now, and could not be with this import."""
    numbers = likely_numbers(log)
    rows = _rows_after(row_additions(incoming, log, numbers))
    new = log.new.drop("digest").with_columns(pk=pl.int_range(numbers.start, numbers.stop))
    after = contents_of(rows, pl.concat([live_records(), new], how="diagonal"))
    text = _settings_after(after.settings_text, batch, incoming, log, settings)
    try:
        assemble(study_tables(replace(after, files={**after.files, SETTINGS_FILE: text.encode("utf-8")})))
    except InputError:
        if not after.is_empty and is_sound():
            raise


def _rows_after(additions: Sequence[Addition]) -> list[Row]:
    replaced = {number for each in additions for number in each.replaced}
    numbers = count((Row.objects.aggregate(last=Max("pk"))["last"] or 0) + 1)
    staying = [row for row in Row.objects.filter(voided=False) if row.pk not in replaced]
    return staying + [Row(pk=next(numbers), **values) for each in additions for values in each.new]


def _settings_after(text: str, batch: Batch, incoming: Incoming, log: LogAddition, settings: Mapping[str, Any]) -> str:
    if incoming.only_text_names_items and log.counts["new"] and settings_of(text).coding.propose is None:
        # Left unset, proposing would stop by itself once people have reported enough failures with their items.
        asked = settings.get("coding.propose", [])
        settings = {**settings, "coding.propose": [] if "none" in asked else list(dict.fromkeys(["item", *asked]))}
    if not text:  # the first file names the study, if nobody has
        settings = {"name": this_study().title or batch.name.rpartition(".")[0] or batch.name, **settings}
    return edited(text, settings)


def _reveal(
    batch: Batch, incoming: Incoming, log: LogAddition, seen: int, account: Account | None, settings: Mapping[str, Any]
) -> None:
    """The failures are written. One short transaction adds the other tables, and lets everyone see it all."""
    numbers = list(failures_of(batch).order_by("pk").values_list("pk", flat=True))
    intake = incoming.intake
    taken_for_now = dict.fromkeys(question.meanwhile for question in intake.questions)
    with writing():
        make_sure_of_the_job()
        log, numbers = _without_those_reported_since(seen, batch, incoming, log, numbers)
        tables = row_additions(incoming, log, numbers)
        for each in tables:
            _add(each, batch)
        _set(batch, _settings_after(stored_text(), batch, incoming, log, settings))
        batch.counts = [each.counts for each in listed(log, tables)]
        batch.warnings = [
            sentence_to_json(again(line)) for line in (*taken_for_now, *intake.warnings, *intake.assumptions)
        ]
        batch.state = "imported"
        batch.save()
        _note_log_roles(log.new)
        added = {each["table"]: each["new"] for each in batch.counts}
        note(account, "import", batch.pk, "imported", {}, {"name": batch.name, **added})


def _without_those_reported_since(
    seen: int, batch: Batch, incoming: Incoming, log: LogAddition, numbers: list[int]
) -> tuple[LogAddition, list[int]]:
    """Someone may have sent one of the file's failures while it was being written. It must not count twice."""
    reports = Change.objects.filter(pk__gt=seen, kind="failures", action="reported").values("number")
    reported = Failure.objects.filter(pk__in=reports)
    if not numbers or not reported.exists():
        return log, numbers
    twice = known_failures(log.new, incoming.names_items, incoming.columns_by_header, reported)
    twice = twice.join(log.known, on="number", how="anti")
    doubles = {numbers[at] for at in twice["at"]}
    for number in doubles:
        failures_of(batch).filter(pk=number).delete()
    twice = twice.with_columns(at=log.new_positions[twice["at"]])
    known = pl.concat([log.known, twice]).sort("at")
    return replace(log, known=known), [number for number in numbers if number not in doubles]


def _add(addition: Addition, batch: Batch) -> None:
    for numbers in in_queries(addition.replaced):
        Row.objects.filter(pk__in=numbers).update(voided=True, replaced_by=batch, version=F("version") + 1)
    for at in range(0, len(addition.new), _ROWS_AT_A_TIME):
        Row.objects.bulk_create(Row(batch=batch, **values) for values in addition.new[at : at + _ROWS_AT_A_TIME])


def _set(batch: Batch, text: str) -> None:
    if text == stored_text():
        return
    row, cells = stored_file(SETTINGS_FILE), {"name": SETTINGS_FILE, "text": text}
    if row and row.batch_id == batch.pk:
        Row.objects.filter(pk=row.pk).update(cells=cells)
    else:
        _add(Addition(FILES, [{"table": FILES, "cells": cells}], 0, replaced=(row.pk,) if row else ()), batch)


def _note_log_roles(new: pl.DataFrame) -> None:
    earlier = this_study().log_roles
    roles = [field.name for field in LOG_FIELDS if field.name in earlier or new[field.column].count()]
    own_workspace().update(log_roles=roles)
