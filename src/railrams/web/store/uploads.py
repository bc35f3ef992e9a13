"""The files of an import, and the choices with which they are read."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from django.db import transaction

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.headers import Schema, distinct_header
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.files import ReadOptions, Sources, expand, read_bytes, read_grids, shown_name
from railrams.ingest.formats.grid import Grid
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import find_blocks
from railrams.ingest.read.labels import read_labels
from railrams.ingest.read.sources import table_named
from railrams.ingest.read.study import OpenedSource, open_source
from railrams.ingest.read.table_kinds import CODE_LIST
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.study.questions import Question, UndecidedError
from railrams.study.settings import Settings
from railrams.web.models import Account, Batch, Upload, this_study
from railrams.web.store.dropped import MODEL_SUFFIXES, common_name, side_tables, strays_among
from railrams.web.store.imports import commit
from railrams.web.store.incoming import Incoming, gather, keep_by_roles
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import edited, refuse_outside_paths, settings_of, stored_text
from railrams.web.store.studies import is_empty
from railrams.web.store.unpacking import unpacked, without_folder

#: Keys of a draft's options that the reader does not take: the files to leave out, the questions that were put with
#: their answers, and what tells a resent form.
LEFT_OUT, ASKED, SENT_AS = "left_out", "asked", "sent_as"
_NOT_FOR_THE_READER = ("table", LEFT_OUT, ASKED, SENT_AS)
#: With any of these, the choices of an earlier import are not recalled.
_NO_CHOICE_OF_LAYOUT = (*_NOT_FOR_THE_READER, "work_types", "holds")


@dataclass(frozen=True)
class Reading:
    """As much as could be read. `headers` has the first values of each column whose meaning can be chosen."""

    options: dict[str, Any]
    headers: dict[str, list[str]] = field(default_factory=dict)
    signature: str | None = None
    remembered: bool = False
    incoming: Incoming | None = None
    error: str | None = None
    #: What must be answered before the `error` goes.
    question: Question | None = None
    #: The table that each file was taken for.
    kinds: dict[str, str] = field(default_factory=dict)

    @property
    def table(self) -> str:
        return self.options.get("table") or "failures"


def _opened(source: Sources, options: Mapping[str, Any], labels: Path | None = None) -> OpenedSource:
    table = options.get("table") or "failures"
    if table == "labels":
        return _opened_labels(source, options.get("encoding"))
    log_options = {key: value for key, value in options.items() if key not in _NOT_FOR_THE_READER}
    opened = open_source(source, table=table, log_options=log_options, labels=labels)
    if opened.folder:
        return opened
    # Lone files have no settings, so the stored study's say what a repeated row and the site's codes mean.
    stored, own = settings_of(stored_text()), opened.settings.log
    log = own.model_copy(update={"repeats": stored.log.repeats, "work_types": stored.log.work_types | own.work_types})
    taken_over: dict[str, Any] = {"log": log}
    # Where no log has named items so far, no column of a later one is to stand in for them.
    if set(this_study().log_roles).isdisjoint(NAMING):
        taken_over["coding"] = stored.coding
    return replace(opened, settings=opened.settings.model_copy(update=taken_over))


def _opened_labels(source: Sources, encoding: str | None) -> OpenedSource:
    options, recorder = ReadOptions(encoding=encoding), IntakeRecorder()
    return OpenedSource(
        name="",
        folder=None,
        settings=Settings(),
        grids={name: [] for name in STUDY_TABLES},
        labels=read_labels([grid for path in expand(source) for grid in read_grids(path, options)], recorder),
        options=options,
        recorder=recorder,
    )


def _read(source: Sources, options: dict[str, Any], labels: Path | None = None, recall: bool = True) -> Reading:
    """Without choices of its own, a file is read as the last one with the same headers was."""
    reading = Reading(options)
    try:
        opened = _opened(source, options, labels)
        if [name for name, grids in opened.grids.items() if grids] == ["codes"] and not opened.folder:
            options = options | {"table": "codes"}  # its headers have told, whatever its name
            reading = Reading(options)
        table = reading.table
        reading = replace(reading, kinds=_kinds_of_files(opened))
        if not opened.folder and (grids := opened.grids.get(table)):
            headers = _first_values(grids, STUDY_TABLES[table])
            reading = replace(reading, headers=headers, signature=digest(table, sorted(map(name_key, headers))))
            has_own_choices = any(value for key, value in options.items() if key not in _NO_CHOICE_OF_LAYOUT)
            if recall and not has_own_choices and (earlier := _earlier_choices(reading.signature)):
                return replace(_read(source, options | earlier, labels, recall=False), remembered=True)
        return replace(reading, incoming=gather(opened))
    except InputError as error:
        question = error.question if isinstance(error, UndecidedError) else None
        return replace(reading, error=again(error.args[0]), question=question)


def _kinds_of_files(opened: OpenedSource) -> dict[str, str]:
    """A workbook that holds several tables goes by the first of them, such as the log."""
    kinds = dict(opened.recorder.sorted_files)
    if isinstance(opened.settings.log.labels, str):
        kinds[opened.settings.log.labels] = CODE_LIST
    for table, grids in reversed(opened.grids.items()):
        kinds |= {grid.file: table for grid in grids}
    return kinds | opened.settings.log.holds


def _first_values(grids: Sequence[Grid], schema: Schema) -> dict[str, list[str]]:
    """A few values under each header, by which the user can tell what the column is."""
    values: dict[str, list[str]] = {}
    for grid in grids:
        for block in find_blocks(grid, schema):
            for letter, header in block.headers.items():
                if header.parts:
                    first = block.body[letter].drop_nulls().head(200).unique(maintain_order=True).head(3)
                    values.setdefault(distinct_header(header.text, letter, block.header_texts), first.to_list())
    return values


def _earlier_choices(signature: str | None) -> dict[str, Any]:
    """Not the sheets or the encoding, which belong to one file and not to its layout."""
    last = Batch.objects.filter(signature=signature).exclude(state="draft").order_by("pk").last()
    options = last.options if last else {}
    choices = {key: options[key] for key in ("columns", "date_order", "decimal") if key in options}
    return choices if any(choices.values()) else {}


def draft(name: str, files: Mapping[str, bytes], account: Account, upload_key: str = "") -> Batch:
    """The same files, sent again from the form with this key, give the import that they made before."""
    sent_as = digest(upload_key, {file: hashlib.sha256(content).hexdigest() for file, content in files.items()})
    options = _first_choices(files) | {SENT_AS: sent_as}
    earlier = Batch.objects.filter(account=account, **{f"options__{SENT_AS}": sent_as})
    earlier = earlier.exclude(state="undone") if upload_key else earlier.filter(state="draft")
    with transaction.atomic():
        Account.objects.select_for_update().get(pk=account.pk)  # so that the second of two clicks waits for the first
        if batch := earlier.first():
            return batch
        batch = Batch.objects.create(name=name, account=account, options=options)
        Upload.objects.bulk_create(Upload(batch=batch, name=name, content=content) for name, content in files.items())
    return batch


def _first_choices(files: Mapping[str, bytes]) -> dict[str, Any]:
    left_out = strays_among(files)
    read = {name: content for name, content in files.items() if name not in left_out}
    holds = side_tables(read) if this_study().log_roles and not _is_folder(read) else {}
    if len(files) > 1:
        return {"table": "failures", LEFT_OUT: left_out, "holds": holds}
    (name,) = files
    return {"table": table_named(Path(name).stem, loosely=True) or holds.get(name, "failures")}


def save_options(batch: Batch, options: Mapping[str, Any]) -> None:
    Batch.objects.filter(pk=batch.pk, state="draft").update(options=options)


def _is_folder(names: Iterable[str]) -> bool:
    return any(Path(name).suffix.lower() in MODEL_SUFFIXES for name in names)


def read_draft(batch: Batch) -> Reading:
    """Files that come with a study.toml, a block diagram or a fault tree are read as a study folder."""
    uploads = batch.uploads.exclude(name__in=batch.options.get(LEFT_OUT, ())).order_by("pk")
    files = {upload.name: bytes(upload.content) for upload in uploads}
    if not files:
        return Reading(batch.options, error=say("Every file is left out, so there is nothing to import."))
    is_folder = _is_folder(files)
    options = batch.options | {"table": "failures"} if is_folder else batch.options
    try:
        for name, content in files.items():
            if Path(name).name.lower() == SETTINGS_FILE:  # a similar fleet has its own
                refuse_outside_paths(decode(content, name)[0])
        with unpacked(files) as folder:
            source = [folder] if is_folder else [folder / name for name in files]
            reading = _read(source, options, recall="columns" not in options)
    except InputError as error:
        return Reading(batch.options, error=again(error.args[0]))
    return replace(reading, error=reading.error and without_folder(reading.error, folder))


def confirm(
    batch: Batch,
    reading: Reading,
    account: Account | None,
    settings: Mapping[str, Any] | None = None,
    files: Mapping[str, bytes] | None = None,
) -> None:
    if reading.incoming is None:
        raise InputError(reading.error)
    batch.options, batch.signature = reading.options, reading.signature
    settings, text = dict(settings or {}), stored_text()
    if reading.options.get("work_types"):
        settings["log.work_types"] = settings_of(text).log.work_types | reading.incoming.work_types
    if not text and SENT_AS in reading.options and (name := common_name(reading.incoming.intake.sorted_files)):
        settings["name"] = name
    commit(batch, reading.incoming, account, settings, files or {})


def import_source(
    source: Sequence[str | Path],
    options: dict[str, Any],
    account: Account | None = None,
    labels: Path | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Batch:
    """Import a folder or files that lie on the server itself, and keep a copy of each file."""
    reading = _read(list(source), options, labels)
    if reading.incoming is None:
        raise InputError(reading.error)
    intake = reading.incoming.intake
    settings = dict(settings or {})
    if "log.keep" in settings:
        settings["log.keep"] = keep_by_roles(settings["log.keep"], intake.sources)
    text = stored_text()
    if settings and not is_empty() and settings_of(edited(text, settings)) != settings_of(text):
        raise InputError(
            say(
                "--keep, --from, --to, --units and --end-age would change the whole stored study. Import without them, "
                "and set them in the settings."
            )
        )
    paths = [file.path for file in intake.files if file.path]
    is_one_name = len(source) == 1 and Path(source[0]).exists()
    named_after = [Path(source[0]).resolve()] if is_one_name else paths
    batch = Batch(name=", ".join(map(shown_name, named_after)), account=account)
    confirm(batch, reading, account, settings, {shown_name(path): read_bytes(path) for path in paths})
    return batch
