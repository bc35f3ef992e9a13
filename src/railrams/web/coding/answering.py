"""Saving one answer, and taking it back. Neither reads the study, so both are quick."""

from collections.abc import Iterable
from dataclasses import dataclass

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.schemas import CODES
from railrams.ingest.columns.vocabulary import FLAGS
from railrams.study.codes import NO, YES
from railrams.study.names import name_key, tidy
from railrams.web.coding.questions import Question
from railrams.web.forms import NAME_CHARACTERS
from railrams.web.models import Account, Failure, Row
from railrams.web.store.answers import CHECKED, answer_cells, answer_for, text_of
from railrams.web.store.changes import Conflict, save, writing
from railrams.web.store.marks import own_code


@dataclass(frozen=True)
class Saved:
    """What it takes to undo an answer: its row as it was left, and the cells that it had before, if any."""

    row: int
    version: int
    before: dict[str, str] | None


def understood(typed: str, role: str, choices: Iterable[str]) -> str:
    """In the study's spelling, if it has such a code."""
    name = tidy(typed.replace("\0", ""))
    if not name:
        raise InputError(say("Type a code, or skip this text."))
    if len(name) > NAME_CHARACTERS:
        raise InputError(say("A code has at most {n} characters.", n=NAME_CHARACTERS))
    if role != "relevant":
        return next((choice for choice in choices if name_key(choice) == name_key(name)), name)
    if name_key(name) not in FLAGS:
        raise InputError(say("Answer yes or no."))
    return YES if FLAGS[name_key(name)] else NO


def version_of(failure: Failure, answer: Row | None) -> str:
    """It changes with the record, and with its answer."""
    return f"{failure.version}_{answer.pk}_{answer.version}" if answer else str(failure.version)


def is_open(question: Question, failure: Failure, role: str) -> bool:
    """Someone may have coded or voided the record since the question was drawn."""
    if _is_beyond_coding(failure, role):
        return False
    answer = answer_for(failure.pk, role)
    cells = answer.cells if answer else {}
    code = cells.get("code") or own_code(failure, role)
    if question.coded_as is None:
        return code is None
    return CHECKED not in cells


def _is_beyond_coding(failure: Failure, role: str) -> bool:
    """What a closed record says stands until it is reopened. Its blanks may still be coded."""
    return bool(failure.voided or (failure.locked and own_code(failure, role)))


def save_answer(question: Question, role: str, code: str, version: str, account: Account) -> Saved | None:
    """None if the record has just been given that very code, as by a form that was sent twice."""
    with writing():
        failure, answer = Failure.objects.get(pk=question.number), answer_for(question.number, role)
        if _is_beyond_coding(failure, role):
            raise Conflict(say("A closed or voided record cannot be changed. Reopen or restore it first."))
        if version != version_of(failure, answer):
            if answer and answer.cells.get("code") == code:
                return None
            raise Conflict(
                say("Someone changed or coded failure #{n:d} meanwhile, so your answer was not saved.", n=failure.pk)
            )
        before = dict(answer.cells) if answer else None
        # An audit's answer stays one when it is looked at again, or the audit would lose just its misses.
        asked = question.asked or (before or {}).get("asked")
        cells = answer_cells(
            number=failure.pk, text=text_of(failure), role=role, code=code, asked=asked, id=failure.reference
        )
        if question.coded_as is not None:
            cells[CHECKED] = YES
        answer = answer or Row(table=CODES.name)
        save(answer, {"cells": cells}, account, "edited" if before else "added")
        return Saved(answer.pk, answer.version, before)


def take_back(saved: Saved, account: Account) -> None:
    with writing():
        answer = Row.objects.get(pk=saved.row)
        if answer.version != saved.version:
            raise Conflict(say("That answer has been changed since, so it stays. Edit it in the table of codes."))
        if saved.before is None:
            save(answer, {"voided": True}, account, "voided")
        else:
            save(answer, {"cells": saved.before}, account, "edited")
