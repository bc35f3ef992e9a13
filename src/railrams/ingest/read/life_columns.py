"""The columns that a table of life data may have, and the rules that tell them apart."""

import re
from dataclasses import replace

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.headers import Schema
from railrams.ingest.read.column_roles import Columns
from railrams.study.log_fields import FIELD
from railrams.study.roles import Role

_AGES = (
    "time, life, lifetime, duration, time to failure, failure time, ttf, state end time, mileage, 수명, 시간, 주행거리"
)
#: A header under which yes means "has not failed": "Censoring status", "Survived".
_CENSORED = re.compile(r"censor|suspen|running|surviv|중도절단|관측중단", re.IGNORECASE)

LIVES = Schema(
    "lives",
    (
        replace(FIELD["age"], headers=f"{FIELD['age'].headers}, {_AGES}, {FIELD['usage'].headers}"),
        replace(
            FIELD["event"],
            headers=f"{FIELD['event'].headers}, outcome, result, failure, f/s, state f or s, removal reason, "
            "고장여부, 고장",
        ),
        Role(
            "censored",
            "flag",
            "censor, is censored, right censored, censoring, suspended, suspension, still running, 중도절단, 관측중단",
        ),
        replace(
            FIELD["count"],
            headers=(
                f"{FIELD['count'].headers}, fail, failed, n, number, "
                "number in state, quantity, qty, weight, frequency, 수량, 개수"
            ),
        ),
        Role("survivors", "count", "suspensions, survived, running"),
        Role("survivor_age", "number", "suspension time, censoring time"),
        FIELD["entry"],
        Role(
            "lower",
            "number",
            "left, from, start, last ok, last inspection, last inspected, age from, interval start, 하한",
        ),
        Role("upper", "number", "right, to, end, found failed, age to, interval end, 상한"),
        Role("fitted", "number", "at fitting, at installation, installed at, 취부시주행거리"),
        Role("removed", "number", "at removal, removed at, 취거시주행거리"),
        Role("fitted_on", "date", "installed, installed on, install date, date installed, 취부일, 취부일자, 설치일"),
        Role("removed_on", "date", "removal date, date removed, 취거일, 취거일자, 교체일"),
        Role("item", "name", "component, part name, 품목, 품명, 장치"),
    ),
    needs=(("age", "lower", "upper", "removed", "removed_on"),),
)


def correct_life_roles(columns: Columns) -> None:
    """Tell events from counts by the cells, and intervals from late entry by the other columns."""
    for role in ("fitted", "removed"):
        if _holds_dates_not_readings(columns, role):
            columns.move(role, to=f"{role}_on")
    if _event_column_says_who_survived(columns):
        columns.move("event", to="censored")
    if _censored_column_counts_survivors(columns):
        columns.move("censored", to="survivors")
    if letter := _unnamed_event_column(columns):
        columns.roles = {role: column for role, column in columns.roles.items() if column != letter}
        columns.roles["event"] = letter

    if _start_column_is_age_at_entry(columns):
        _refuse_if_meter_readings(columns)
        columns.move("lower", to="entry")
        if columns.has("upper"):
            columns.move("upper", to="age")
    elif edge := _edge_that_age_stands_for(columns):
        columns.move("age", to=edge)


def _holds_dates_not_readings(columns: Columns, role: str) -> bool:
    """A fitting has a day or a meter reading. A bare number is a reading, though 45000 is also a day to Excel."""
    if not columns.has(role):
        return False
    return columns.cells(role).are_dates and not any(text.isdecimal() for text in columns.texts(role).unique())


def _event_column_says_who_survived(columns: Columns) -> bool:
    """Under a header about censoring, 1 means the opposite of what it means under "Event"."""
    if not columns.has("event") or not _CENSORED.search(columns.header("event").text):
        return False
    flag_of = vocabulary.lookup(vocabulary.FLAGS)
    return all(flag_of(text) is not None for text in columns.texts("event").unique())


def _censored_column_counts_survivors(columns: Columns) -> bool:
    """A number above 1 is no yes or no."""
    if not columns.has("censored"):
        return False
    return any(text.isdecimal() and int(text) > 1 for text in columns.texts("censored").unique())


def _unnamed_event_column(columns: Columns) -> str | None:
    """A spare column of words such as F and S gives the outcome. So do 1 and 0 under a header such as "Failed"."""
    if columns.has("event", "censored", "survivors"):
        return None
    for letter, header in columns.block.headers.items():
        texts = columns.block.texts(letter).unique().to_list()
        events = vocabulary.events_among(texts)
        if not events or not events <= {"failure", "end"} or letter == columns.roles.get("age"):
            continue
        is_spare_and_in_words = letter not in columns.roles.values() and not any(text.isdecimal() for text in texts)
        if is_spare_and_in_words or header.text.casefold().startswith("fail"):
            return letter
    return None


def _start_column_is_age_at_entry(columns: Columns) -> bool:
    """Alone, "Start" and "End" bound a failure. Beside an outcome, or with no end, observation starts there."""
    if not columns.is_guessed("lower") or "start" not in columns.header("lower").spellings():
        return False
    return columns.has("event", "censored") or not columns.has("upper")


def _refuse_if_meter_readings(columns: Columns) -> None:
    """Nothing tells whether "Start km" and "End km" are ages or readings, and the lives would differ widely."""
    if columns.header("lower").unit and columns.has("upper"):
        raise InputError(
            say(
                "{place}: '{start}' and '{end}' may be the part's own ages or a vehicle's meter. For ages give "
                "--map entry={start} --map age={end}; for a meter, --map fitted={start} --map removed={end}.",
                place=columns.block.grid.place,
                start=columns.header("lower").text,
                end=columns.header("upper").text,
            )
        )


def _edge_that_age_stands_for(columns: Columns) -> str | None:
    """Beside one edge of an interval, such as "Last inspection", the age is the other edge."""
    if not columns.has("age") or columns.has("lower") == columns.has("upper"):
        return None
    return "upper" if columns.has("lower") else "lower"
