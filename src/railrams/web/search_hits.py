"""Why a search found a record, where its line in the list does not show that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from django.db.models import BooleanField, ExpressionWrapper

from railrams.i18n.messages import say
from railrams.study.log_fields import LEVELS, STORED_FIELDS
from railrams.web import captions
from railrams.web.models import Failure
from railrams.web.store.cells import cell
from railrams.web.store.labels import labeller
from railrams.web.store.mentions import ANSWERS, EXTRAS, LABELLED, NUMBER, answers_with, mentions, words_in

_FIELD_IN = {field.column: field for field in STORED_FIELDS}
#: The list shows these whole. Of a mode or a text, it shows at least so many characters.
_LISTED = ("reference", "date", "delay_min", "status")
_LISTED_CHARACTERS = 60
#: Of a long text, so many characters are quoted on each side of the word.
_AROUND = 30


@dataclass(frozen=True)
class Hit:
    """A column's caption, and its text in three parts. The middle one is what was searched for."""

    place: str
    before: str
    word: str
    after: str


def hits_in(failures: Sequence[Failure], search: str) -> dict[int, list[Hit]]:
    """By the record's number."""
    hits: dict[int, list[Hit]] = {}
    for word in words_in(search):
        unexplained = {each.pk: each for each in failures if word.casefold() not in _listed_text(each).casefold()}
        for number, places in _places_of(word, list(unexplained)).items():
            if not any(place in _LISTED for place in places):
                texts = [pair for place in places for pair in _texts_at(place, unexplained[number], word)]
                hits.setdefault(number, []).extend(_hit(caption, text, word) for caption, text in texts)
    return hits


def _listed_text(failure: Failure) -> str:
    item = next((name for role in (*LEVELS[::-1], "path") if (name := getattr(failure, role))), "")
    said = failure.mode or failure.symptom or failure.description or ""
    name = failure.reference or f"#{failure.pk}"
    return "\n".join([name, failure.unit or "", labeller()(item), said[:_LISTED_CHARACTERS]])


def _places_of(word: str, numbers: list[int]) -> Mapping[int, list[str]]:
    """The database is asked by the search's own tests, so the two cannot disagree."""
    if not numbers:
        return {}
    tests = mentions(word)
    asked = [ExpressionWrapper(test, BooleanField()) for test in tests.values()]
    return {
        number: [place for place, is_there in zip(tests, answers, strict=True) if is_there]
        for number, *answers in Failure.objects.filter(pk__in=numbers).values_list("pk", *asked)
    }


def _texts_at(place: str, failure: Failure, word: str) -> Iterator[tuple[str, str]]:
    """Each with its caption."""
    if place == EXTRAS:
        yield from (pair for pair in failure.extras.items() if word.casefold() in pair[1].casefold())
    elif place == ANSWERS:
        for answer in answers_with(word).filter(cells__log_row=str(failure.pk)):
            yield captions.field(answer.cells.get("role", "item")), _with_label(answer.cells["code"])
    elif place == NUMBER:
        yield say("Number##of a record"), f"#{failure.pk}"
    elif place in _FIELD_IN:
        yield captions.field(_FIELD_IN[place].name), _text_of(failure, place)
    else:
        yield {"origin": say("File"), "void_reason": say("Reason for voiding")}[place], getattr(failure, place)


def _text_of(failure: Failure, column: str) -> str:
    value = getattr(failure, column)
    if isinstance(value, bool):
        return say("Yes") if value else say("No")
    if value in _FIELD_IN[column].choices:
        return say(value)
    return _with_label(value) if column in LABELLED else cell(value) or ""


def _with_label(code: str) -> str:
    label = labeller()(code)
    return code if label == code else f"{label} ({code})"


def _hit(place: str, text: str, word: str) -> Hit:
    """A number or a day may be written otherwise than it was typed. It is then marked whole."""
    start = text.lower().find(word.lower())
    if start < 0:
        return Hit(place, "", text[: 2 * _AROUND], "")
    end = start + len(word)
    before, after = text[:start], text[end:]
    if len(before) > _AROUND:
        before = "…" + before[-_AROUND:]
    if len(after) > _AROUND:
        after = after[:_AROUND] + "…"
    return Hit(place, before, text[start:end], after)
