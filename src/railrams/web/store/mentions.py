"""Where a word of a search may stand in a failure's record, as a test that the database can make for each place."""

import calendar
import re
import unicodedata
from datetime import datetime, time
from typing import Any

from django.db.models import BooleanField, F, Func, Q, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Lower
from django.db.models.lookups import Contains, In

from railrams.i18n.messages import LANGUAGES, again, say, speaking
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns.schemas import CODES
from railrams.study.log_fields import LEVELS, STORED_FIELDS, LogField
from railrams.study.names import name_key
from railrams.web.models import LOGGED, STAGES, Row
from railrams.web.store.failures import every_name
from railrams.web.store.labels import labels

#: The places beside the columns: the record's number, the cells without a role, and the codes that people gave.
NUMBER, EXTRAS, ANSWERS = "pk", "extras", "answers"
#: The columns whose codes the table of labels describes.
LABELLED = (*LEVELS, "unit", "mode", "cause")

#: These keep a pasted page of text from becoming a query that runs for minutes.
_MOST_CHARACTERS = 500
_MOST_WORDS = 8
#: Nearly all records have the same few words here, so only a whole word counts: "port" does not find "reported".
_OF_WHOLE_WORDS = ("status", "event", "origin")
_AMOUNT = re.compile(r"-?([0-9]{1,15}|[0-9]{1,3}(,[0-9]{3}){1,4})(\.[0-9]+)?")
_RECORD_NUMBER = re.compile(r"#?([0-9]{1,15})")
_DAYS = re.compile(r"([12][0-9]{3})(?:[-./]([0-9]{1,2})(?:[-./]([0-9]{1,2}))?)?\.?")
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?")


def words_in(search: str) -> list[str]:
    """Hangul that was pasted from a Mac comes taken apart."""
    return unicodedata.normalize("NFC", search[:_MOST_CHARACTERS].replace("\0", "")).split()[:_MOST_WORDS]


def mentions(word: str) -> dict[str, Q]:
    """By column or other place. Those that cannot hold such a word are left out."""
    tests = {field.column: _in_field(field, word) for field in STORED_FIELDS}
    tests["void_reason"] = _holds("void_reason", word)
    tests["origin"] = Q(origin__iexact=word)
    tests[EXTRAS] = Q(*map(_InExtras, _spellings(word)), _connector=Q.OR)
    tests[ANSWERS] = _in_answers(word)
    if found := _RECORD_NUMBER.fullmatch(word):
        tests[NUMBER] = Q(pk=int(found[1]))
    if described := {code for code, label in labels().items() if word.casefold() in label.casefold()}:
        for column in LABELLED:
            tests[column] |= Q(In(Lower(column), _codes_described_by(word)))
        paths = [path for path in every_name()["path"] if described & set(map(name_key, split_path(path)))]
        tests["path"] |= Q(path__in=paths)
    return {place: test for place, test in tests.items() if test}


def _in_field(field: LogField, word: str) -> Q:
    column = field.column
    if field.kind == "date":
        return _at_the_time(column, word)
    if field.kind in ("number", "count"):
        return _is_the_amount(field, word)
    if field.kind == "flag":
        answers = {True: say("Yes"), False: say("No")}
        return Q(*((column, flag) for flag, said in answers.items() if _is_said(said, word)), _connector=Q.OR)
    test = Q(**{f"{column}__iexact": word}) if column in _OF_WHOLE_WORDS else _holds(column, word)
    for term in (*STAGES, LOGGED) if column == "status" else field.choices:
        if _is_said(say(term), word):
            test |= Q(**{column: term})
    return test


def _is_said(said: str, word: str) -> bool:
    """Whether a page, in any language, has this word for a stored term."""
    for language in LANGUAGES:
        with speaking(language):
            if word.casefold() in again(said).casefold().split():
                return True
    return False


def _spellings(word: str) -> list[str]:
    """SQLite tells capitals from small letters outside ASCII."""
    if word.isascii():
        return [word]
    return list(dict.fromkeys([word, word.lower(), word.upper(), word.capitalize()]))


def _holds(column: str, word: str) -> Q:
    """Most columns are blank, and passing over those first saves a third of the time."""
    spellings = Q(*((f"{column}__icontains", spelling) for spelling in _spellings(word)), _connector=Q.OR)
    return Q(**{f"{column}__isnull": False}) & spellings


def _is_the_amount(field: LogField, word: str) -> Q:
    if not _AMOUNT.fullmatch(word):
        return Q()
    amount = float(word.replace(",", ""))
    if amount == field.default or (field.kind == "count" and not amount.is_integer()):
        return Q()
    return Q(**{field.column: amount})


def _at_the_time(column: str, word: str) -> Q:
    """A year, a month, a day or a time of day."""
    if _TIME_OF_DAY.fullmatch(word):
        hour, _, rest = word.partition(":")
        return Q(Contains(Cast(column, TextField()), f" {hour:0>2}:{rest}"))
    if not (found := _DAYS.fullmatch(word)):
        return Q()
    year, month, day = found.groups()
    try:
        first = datetime(int(year), int(month or 1), int(day or 1))
    except ValueError:
        return Q()
    last_month = int(month or 12)
    last = first.replace(month=last_month, day=int(day or calendar.monthrange(first.year, last_month)[1]))
    return Q(**{f"{column}__range": (first, datetime.combine(last, time.max))})


def _codes_described_by(word: str) -> Any:
    described = Row.objects.filter(_holds("cells__label", word), table="labels", voided=False)
    return described.values(code=Lower(KT("cells__code"))).query


def answers_with(word: str) -> Any:
    """The rows in which someone gave a code that has the word, or whose label has."""
    has_word = _holds("cells__code", word) | Q(In(Lower(KT("cells__code")), _codes_described_by(word)))
    return Row.objects.filter(has_word, table=CODES.name, voided=False)


def _in_answers(word: str) -> Q:
    answers = answers_with(word)
    if not answers.exists():
        return Q()
    # As text, since an answer's cell may hold anything.
    numbers = answers.values(number=Cast(KT("cells__log_row"), TextField()))
    return Q(In(Cast("pk", TextField()), numbers.query))


class _InExtras(Func):
    """In the values alone. The JSON's own text would have the headers too, and on SQLite only escapes for Hangul."""

    output_field = BooleanField()

    def __init__(self, word: str) -> None:
        super().__init__(F("extras"))
        self.word = word

    def as_sql(self, compiler: Any, connection: Any, *_: Any, **__: Any) -> tuple[str, list[str]]:
        extras, _ = compiler.compile(self.source_expressions[0])
        if connection.vendor == "postgresql":
            cells = f"jsonb_each_text(NULLIF({extras}, 'null')) WHERE value ILIKE %s"
        else:
            cells = f"json_each({extras}) WHERE value LIKE %s ESCAPE '\\'"
        pattern = f"%{connection.ops.prep_for_like_query(self.word)}%"
        return f"({extras} IS NOT NULL AND EXISTS (SELECT 1 FROM {cells}))", [pattern]
