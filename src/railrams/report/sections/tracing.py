"""What a report rests on: files, settings, version, and the records behind each row."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from railrams._version import __version__
from railrams.analysis.tracing import Record, Records, records_in
from railrams.i18n.keys import setting_key, setting_value
from railrams.i18n.messages import again, joined, say
from railrams.report.cells import format_value
from railrams.report.document import Column, Section, Table, extended, item_column, section, table
from railrams.study.intake import Intake
from railrams.study.model import Study
from railrams.study.scales import SHIPPED_MATRICES, shipped_matrix

#: A page lists every row number of a log up to this size, and a workbook every record.
_LISTED_ROWS = 20_000
_SHEET_ROWS = 100_000
#: As many groups as a page shows; and of a larger log, the first few row numbers of each.
_GROUPS = 400
_SAMPLE = 12


def records_table(records: Records, note: str | None = None) -> Table:
    columns = [
        Column("file", say("File")),
        Column("sheet", say("Sheet")),
        Column("row", say("Row"), "code"),
        Column("id", say("Id"), "code"),
        Column("date", say("Date"), "date"),
        Column("unit", say("Unit")),
        Column("path", say("Item")),
        Column("mode", say("Failure mode")),
        Column("cause", say("Cause"), detail=True),
        Column("effect", say("Effect"), "word"),
        Column("severity", say("Severity"), "word"),
        Column("delay_min", say("Delay (min)"), "number"),
        Column("count", say("Failures"), "count"),
        Column("in_rates", say("In rates"), "mark", detail=True),
        Column("proposals", say("Proposed, with its chance")),
    ]
    is_marked = any(row.proposed for row in records.rows)
    rows = extended(records.rows, proposals=_proposals) if is_marked else records.rows
    return table(say("Records"), columns, rows, note=note)


def _proposals(record: Record) -> str | None:
    if not record.proposed:
        return None
    each = [
        say("{role} {share}", role=say(role), share=format_value(p, "chance")) for role, p in record.proposed.items()
    ]
    return say("{names}", names=each)


def records_section(records: Records) -> Section:
    return section((), [records_table(records)])


def provenance_section(intake: Intake, study: Study | None = None, with_records: bool = False) -> Section:
    """`with_records` lists the records themselves, for a workbook, in place of their row numbers."""
    files = [Column("name", say("File")), Column("size", say("Bytes"), "count"), Column("sha256", "SHA-256", "code")]
    blocks = [table(say("Input files"), files, intake.files, shown=30)]
    if study:
        settings = [{"key": setting_key(key), "value": value} for key, value in _flattened(_stated(study))]
        note = say("Settings that are not listed have their defaults.")
        blocks.append(
            table(
                say("Settings"),
                [Column("key", say("Setting"), "code"), Column("value", say("Value"))],
                settings,
                note=note,
                shown=40,
            )
        )
        blocks.append(_every_record(study) if with_records else _row_numbers(study))
    lead = say("Made by railrams {version}. The same files and settings give the same figures.", version=__version__)
    if intake.from_database:
        lead = say(
            "Made by railrams {version} from a database. These files were imported into it, and its history lists "
            "every change since.",
            version=__version__,
        )
    return replace(section((), blocks), id="provenance", title=say("Traceability"), lead=lead)


def _stated(study: Study) -> dict[str, Any]:
    settings = study.settings.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude={"name", "note"})
    if (
        (matrix := study.settings.criticality.matrix)
        and matrix.name in SHIPPED_MATRICES
        and matrix == shipped_matrix(matrix.name)
    ):
        settings["criticality"]["matrix"] = matrix.name
    return settings | {key: str(day) for key, day in zip(("--from", "--to"), study.asked, strict=True) if day}


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).removesuffix(".0")
            yield prefix + key, setting_value(prefix + key, value, text)


def _command() -> str:
    return say("`railrams records` with --keep item=, mode= and severity= lists any row's records in full.")


def _every_record(study: Study) -> Table:
    notes = [say("Filter by item, mode and severity to see the records behind a row of the ranking or the FMECA.")]
    if study.failures.height > _SHEET_ROWS:
        notes += [say("Only the first {n} are here.", n=_SHEET_ROWS), _command()]
    return records_table(records_in(study, study.failures.head(_SHEET_ROWS)), joined(notes))


def _row_numbers(study: Study) -> Table:
    failures, keys = study.failures, ("node", "mode", "severity", "source")
    most = _LISTED_ROWS if failures.height <= _LISTED_ROWS else _SAMPLE
    groups = failures.group_by(keys).agg(n=pl.len(), failures=pl.col("count").sum(), rows=pl.col("row").head(most))
    largest = groups.sort(-pl.col("failures"), *keys).head(_GROUPS + 1)  # one more, so that the page says it is cut
    rows = []
    for group in largest.sort(keys).iter_rows(named=True):
        numbers = ", ".join(map(str, group["rows"]))
        rows.append(
            {
                "label": study.breakdown.label(group["node"]),
                "mode": group["mode"],
                "severity": group["severity"],
                "failures": group["failures"],
                "place": again(study.intake.sources[group["source"]].place),
                "rows": f"{numbers} …" if group["n"] > len(group["rows"]) else numbers,
            }
        )
    columns = [
        item_column(),
        Column("mode", say("Failure mode")),
        Column("severity", say("Severity"), "word"),
        Column("failures", say("Failures"), "count"),
        Column("place", say("File")),
        Column("rows", say("Rows")),
    ]
    return table(say("Source rows of the ranking and the FMECA"), columns, rows, note=_command(), shown=0)
