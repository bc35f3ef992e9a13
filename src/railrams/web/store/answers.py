"""People's codes for the records' texts. Each is a row of the `codes` table, and none changes its record."""

from collections.abc import Iterable, Mapping

import polars as pl

from railrams.ingest.columns.schemas import CODES
from railrams.study.codes import CODED_ROLES
from railrams.study.log_fields import FIELD
from railrams.web.models import Account, Failure, Row
from railrams.web.store.cells import EXTRA
from railrams.web.store.changes import save

#: The key of the cell that says that a code was looked at again, after it seemed wrong.
CHECKED = EXTRA + "checked"
#: The cells that say which record an answer is for. The record's own id and text stand in for them.
_OF_THE_RECORD = ("log_row", "text", "id", "file", "sheet")


def live_answers() -> list[Row]:
    return list(Row.objects.filter(table=CODES.name, voided=False).order_by("pk"))


def answer_for(number: int, role: str) -> Row | None:
    """Of two, the later counts."""
    answers = Row.objects.filter(table=CODES.name, voided=False, cells__log_row=str(number), cells__role=role)
    return answers.order_by("pk").last()


def number_in(cells: Mapping[str, str]) -> int | None:
    """That of the record which the answer is for."""
    text = cells.get("log_row", "")
    return int(text) if text.isdecimal() else None


def text_of(failure: Failure) -> str | None:
    """A failure that was reported in the workbench has a symptom and no description."""
    return failure.description or failure.symptom


def answer_cells(
    *, number: int | None, text: str | None, role: str, code: str | None, asked: str | None, id: str | None
) -> dict[str, str]:
    cells = {"log_row": number and str(number), "text": text, "role": role, "code": code, "asked": asked, "id": id}
    return {key: value for key, value in cells.items() if value}


def void_overruled(failure: Failure, values: Mapping[str, object], account: Account) -> None:
    """An answer wins over the record's own cell, so it must go when someone enters another there later."""
    changed = {role for role in CODED_ROLES if values.get(FIELD[role].column) not in (None, getattr(failure, role))}
    if values.get("path") not in (None, failure.path):
        changed.add("item")
    for role in sorted(changed):
        while answer := answer_for(failure.pk, role):
            save(answer, {"voided": True}, account, "voided")


def tied_to_records(answers: Iterable[Mapping[str, str]], log: pl.DataFrame) -> list[dict[str, str]]:
    """Each answer with its record's id and text as they are now, so that it can be taken for no other record.

    The answers of a voided record are left out. Those of an import that was undone wait for their text to come again.
    """
    answers = list(answers)
    numbers = [number for cells in answers if (number := number_in(cells)) is not None and number < 2**63]
    records = log.filter(pl.col("pk").is_in(numbers)).select("pk", "id", text="description")
    known = {record.pop("pk"): record for record in records.iter_rows(named=True)}
    voided = set(Failure.objects.filter(voided=True).exclude(batch__state="undone").values_list("pk", flat=True))
    tied = []
    for cells in answers:
        number = number_in(cells)
        if number in known:
            said = {key: text for key, text in cells.items() if key not in _OF_THE_RECORD}
            tied.append(said | {key: text for key, text in known[number].items() if text} | {"log_row": str(number)})
        elif number not in voided:
            tied.append({key: text for key, text in cells.items() if key != "log_row"})
    return tied
