"""The files of an import, and the choices with which they are read."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from django.db import transaction

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say, speaking
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.files import ReadOptions, Sources, expand, read_bytes, read_grids, shown_name
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import find_blocks
from railrams.ingest.read.labels import read_labels
from railrams.ingest.read.sources import table_named
from railrams.ingest.read.study import OpenedSource, open_source
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.names import name_key
from railrams.study.settings import Settings
from railrams.web.models import Account, Batch, Upload
from railrams.web.store.imports import commit
from railrams.web.store.incoming import Incoming, gather
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import edited, refuse_outside_paths, settings_of, stored_text
from railrams.web.store.studies import is_empty


@dataclass(frozen=True)
class Reading:
    """As much as could be read. `headers` has the first values of each column whose meaning can be chosen."""

    options: dict[str, Any]
    headers: dict[str, list[str]] = field(default_factory=dict)
    signature: str | None = None
    remembered: bool = False
    incoming: Incoming | None = None
    error: str | None = None


def _opened(source: Sources, options: Mapping[str, Any], labels: Path | None = None) -> OpenedSource:
    table = options.get("table") or "failures"
    if table == "labels":
        reading = ReadOptions.checked(options.get("encoding"), None, None, None)
        found = read_labels([grid for path in expand(source) for grid in read_grids(path, reading)])
        return OpenedSource(
            name="",
            folder=None,
            settings=Settings(),
            grids={name: [] for name in STUDY_TABLES},
            labels=found,
            options=reading,
            recorder=IntakeRecorder(),
        )
    with speaking("en"):
        opened = open_source(
            source,
            table=table,
            log_options={key: value for key, value in options.items() if key != "table"},
            labels=labels,
        )
    if opened.folder:
        return opened
    log = opened.settings.log.model_copy(update={"repeats": settings_of(stored_text()).log.repeats})
    return replace(opened, settings=opened.settings.model_copy(update={"log": log}))


def _read(source: Sources, options: dict[str, Any], labels: Path | None = None, recall: bool = True) -> Reading:
    """Without choices of its own, a file is read as the last one with the same headers was."""
    reading = Reading(options)
    try:
        opened = _opened(source, options, labels)
        table = options.get("table") or "failures"
        if not opened.folder and (grids := opened.grids.get(table)):
            blocks = [block for grid in grids for block in find_blocks(grid, STUDY_TABLES[table])]
            headers: dict[str, list[str]] = {}
            for block, letter, header in ((each, *column) for each in blocks for column in each.headers.items()):
                first = block.body[letter].drop_nulls().head(200).unique(maintain_order=True).head(3)
                if header.parts:
                    headers.setdefault(header.text, first.to_list())
            reading = Reading(options, headers, digest(table, sorted(map(name_key, headers))))
            last = Batch.objects.filter(signature=reading.signature).exclude(state="draft").order_by("pk").last()
            if recall and last and not any(value for key, value in options.items() if key != "table"):
                kept = {
                    key: value for key, value in last.options.items() if key in ("columns", "date_order", "decimal")
                }
                if any(kept.values()):
                    return replace(_read(source, options | kept, labels, recall=False), remembered=True)
        return replace(reading, incoming=gather(opened))
    except InputError as error:
        return replace(reading, error=again(error.args[0]))


def draft(files: Mapping[str, bytes], account: Account) -> Batch:
    names = list(files)
    table = table_named(Path(names[0]).stem, loosely=True) if len(names) == 1 else None
    with transaction.atomic():
        batch = Batch.objects.create(name=", ".join(names), account=account, options={"table": table or "failures"})
        Upload.objects.bulk_create(Upload(batch=batch, name=name, content=content) for name, content in files.items())
    return batch


def read_draft(batch: Batch) -> Reading:
    """Files that come with a study.toml, a block diagram or a fault tree are read as a study folder."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "study"
        folder.mkdir()
        try:
            for upload in batch.uploads.order_by("pk"):
                (folder / upload.name).write_bytes(upload.content)
                if upload.name.lower() == SETTINGS_FILE:
                    refuse_outside_paths(decode(bytes(upload.content), upload.name)[0])
        except (InputError, OSError) as error:
            return Reading(batch.options, error=getattr(error, "strerror", None) or again(error.args[0]))
        paths = [folder / name for name in batch.uploads.order_by("pk").values_list("name", flat=True)]
        whole = any(path.suffix.lower() in (".toml", ".xml") for path in paths)
        options = batch.options | ({"table": "failures"} if whole else {})
        reading = _read([folder] if whole else paths, options, recall="columns" not in options)
    return replace(reading, error=reading.error and reading.error.replace(f"{folder}", "").lstrip("/\\"))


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
    commit(batch, reading.incoming, account, settings or {}, files or {})


def import_source(
    source: Sequence[str | Path],
    options: dict[str, Any],
    account: Account | None = None,
    labels: Path | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Batch:
    """Import a folder or files that lie on the server itself, and keep a copy of each file."""
    text = stored_text()
    if settings and not is_empty() and settings_of(edited(text, settings)) != settings_of(text):
        raise InputError(
            say(
                "--keep, --from, --to and --end-age would change the whole stored study. Import without them, and set "
                "them in the settings."
            )
        )
    reading = _read(list(source), options, labels)
    paths = [each.path for each in reading.incoming.intake.files if each.path] if reading.incoming else []
    single = len(source) == 1 and Path(source[0]).exists()
    batch = Batch(name=", ".join(map(shown_name, [Path(source[0]).resolve()] if single else paths)), account=account)
    confirm(batch, reading, account, settings, {shown_name(path): read_bytes(path) for path in paths})
    return batch
