"""Which stored record each row of an imported `codes` table is for. A file knows a record by other means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from railrams.i18n.messages import speaking
from railrams.ingest.assemble.answers import answers_of
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.codes import CODED_ROLES
from railrams.study.intake import place_of
from railrams.study.log_fields import FIELD
from railrams.study.names import name_key
from railrams.web.models import Failure
from railrams.web.store.answers import answer_cells, live_answers, number_in
from railrams.web.store.matching import Values
from railrams.web.store.typed_tables import STORED_FAILURES

_RECORDS = {
    "number": pl.Int64(),
    "id": pl.String(),
    "description": pl.String(),
    "symptom": pl.String(),
    "count": pl.Int64(),
    **{role: FIELD[role].dtype for role in CODED_ROLES},
    "batch": pl.Int64(),
    "file": pl.String(),
    "row": pl.Int64(),
}


@dataclass(frozen=True)
class IncomingAnswers:
    codes: TypedTable
    recorder: IntakeRecorder
    #: The failures that came with them, in their order.
    log: pl.DataFrame


@dataclass(frozen=True)
class Placed:
    #: The cells of the rows to store, and how many more say what the database knows already.
    rows: list[Values]
    known: int
    #: How many answers are for no record. Those with a text are stored all the same, since they teach.
    lost: int


@speaking("en")
def placed(answers: IncomingAnswers, numbers: Sequence[int]) -> Placed:
    """`numbers` are those that the database has for the failures that came with the answers."""
    codes, recorder = answers.codes, answers.recorder
    was_asked_here = pl.col("file").eq_missing(str(STORED_FAILURES))
    asked_here, of_files = codes.frame.filter(was_asked_here), codes.frame.filter(~was_asked_here)
    found = []
    if of_files.height and answers.log.height:
        log = answers.log.with_columns(number=pl.Series(numbers, dtype=pl.Int64))
        found.append(_matched(replace(codes, frame=of_files), log, recorder.copy()))
    elif of_files.height:
        found.append(_matched_to_stored(replace(codes, frame=of_files), _stored_by_file_row(), recorder))
    if asked_here.height:
        found.append(_matched_to_stored(replace(codes, frame=asked_here), _stored_by_number(), recorder))
    return _as_rows(pl.concat(found))


def _stored() -> pl.DataFrame:
    columns = ("pk", "reference", "description", "symptom", "count", *CODED_ROLES, "batch", "origin", "origin_row")
    records = Failure.objects.filter(voided=False).order_by("pk").values_list(*columns)
    frame = pl.DataFrame(list(records), schema=_RECORDS, orient="row")
    return frame.with_columns(pl.col("description").fill_null(pl.col("symptom")))


def _stored_by_number() -> pl.DataFrame:
    return _stored().with_columns(batch=0, file=pl.lit(str(STORED_FAILURES)), row="number")


def _stored_by_file_row() -> pl.DataFrame:
    """A failure that was entered by hand has no row in any file, and gets one that no answer can name."""
    return _stored().with_columns(pl.col("file").fill_null(""), pl.col("row").fill_null(-pl.col("number")))


def _matched_to_stored(codes: TypedTable, records: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """The records are shown to the matching as the files that they came from. A stored file's name holds its sheet."""
    recorder = recorder.copy()
    files = records.select("batch", "file").unique(maintain_order=True)
    files = files.with_columns(source=pl.int_range(pl.len(), dtype=pl.Int32) + len(recorder.sources))
    any_source = recorder.sources[0]
    recorder.sources.extend(replace(any_source, table="failures", file=name, sheet=None) for name in files["file"])
    log = records.join(files, on=["batch", "file"], nulls_equal=True, maintain_order="left")
    places = [file and str(place_of(file, sheet)) for file, sheet in codes.frame.select("file", "sheet").iter_rows()]
    frame = codes.frame.with_columns(file=pl.Series(places, dtype=pl.String), sheet=pl.lit(None, pl.String))
    return _matched(replace(codes, frame=frame), log, recorder)


def _matched(codes: TypedTable, log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    records = log.select("source", "row", "number", "id")
    answers = answers_of(codes, log, recorder).join(records, on=["source", "row"], how="left", maintain_order="left")
    return answers.drop("source", "row")


def _as_rows(answers: pl.DataFrame) -> Placed:
    """A row that was passed over is stored without a code. It keeps its sense only above the answers."""
    stored = {(number_in(row.cells), row.cells.get("role")): row.cells.get("code", "") for row in live_answers()}
    rows, known, lost = [], 0, 0
    for answer in answers.sort("passed_over", descending=True, maintain_order=True).iter_rows(named=True):
        passed_over = answer.pop("passed_over")
        if passed_over:
            answer["code"] = None
        cells = answer_cells(**answer)
        lost += 1 if answer["number"] is None and not passed_over else 0
        if _says_nothing_new(cells, stored):
            known += 1
        elif "log_row" in cells or "text" in cells:
            rows.append(cells)
    return Placed(rows, known, lost)


def _says_nothing_new(cells: Values, stored: Mapping[tuple[int | None, str | None], str]) -> bool:
    """A row left blank takes no answer back."""
    record = (number_in(cells), cells["role"])
    if "log_row" not in cells or record not in stored:
        return False
    return "code" not in cells or name_key(cells["code"]) == name_key(stored[record])
