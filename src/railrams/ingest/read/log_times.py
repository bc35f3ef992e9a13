"""The rules that tell a log's dates, times of day and durations apart."""

import re
from itertools import pairwise

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.contents import Contents
from railrams.ingest.columns.dates import read_times
from railrams.ingest.columns.measures import factor
from railrams.ingest.columns.numbers import unit_in
from railrams.ingest.read.column_roles import Columns, mapping
from railrams.study.questions import Question

#: Dates that lie before or after the fault, though they may be the nearest to it that a log has.
_PLANNED = re.compile(r"plan|sched|target|estim|due|releas|\bbas|\bbsc|계획|예정|목표")
_LATER = re.compile(
    r"\bfin|\bend|clos|complet|return|restor|repair|replac|updat|modif|chang|완료|종료|복구|조치|교체|교환|수정"
)
#: Dates that are the unit's or the part's, and never a failure's.
_OF_THE_ASSET = re.compile(
    r"deliver|install|manufact|buil[dt]|purchas|warrant|birth|print|export|도입|제작|설치|구입|보증|출력"
)
#: A duration that does not say of what.
_BARE_DURATION = re.compile(r"^(?:total )?(?:duration|elapsed(?: time)?|소요 ?시간|지속 ?시간|고장 ?시간|장애 ?시간)\b")
#: "1430" or "930": a time of day without its colon.
_CLOCK_IN_DIGITS = r"^(?:[01]?\d|2[0-3])[0-5]\d(?:[0-5]\d)?$"
#: Many durations in minutes also pass for a time of day, but hardly this share of them.
_SHARE_OF_CLOCK_TIMES = 0.8
#: Hours beyond this are more likely a meter's reading than the length of one repair.
_LONGEST_USUAL_HOURS = 200
#: A repair that usually takes over six hours, and never ends before the hour of the failure, is a time of day.
_EARLIEST_USUAL_END = pl.duration(hours=6)
_SHARE_ENDING_LATER = 0.8
_ROWS_TO_SHOW_ENDS = 200
_LEAST_ROWS_TO_SHOW_ENDS = 5

_DURATIONS = ("repair_hours", "downtime_hours", "delay_min")


def correct_date_roles(columns: Columns) -> None:
    if time_column_holds_dates(columns):
        columns.move("time", to="date")
    _move_durations_that_are_dates(columns)
    _sort_out_end(columns)
    if columns.is_open("date") and not columns.has("age", "event"):
        _take_nearest_date(columns)
    elif columns.is_guessed("date"):
        _fill_blank_dates(columns, [letter for letter in columns.free_rivals("date") if _is_of_report(columns, letter)])


def correct_duration_roles(columns: Columns) -> None:
    """Only for a dated log. Without dates, a bare "Time" is an age."""
    if repair_column_holds_end_times(columns):
        columns.take(columns.roles.pop("repair_hours"), "end_time")
    if time_column_holds_durations(columns):
        _take_duration(columns, columns.roles.pop("time"), "repair_hours")
    for letter in columns.free(_BARE_DURATION):
        if columns.cells_at(letter).are_numbers or columns.cells_at(letter).are_clock_times:
            _take_duration(columns, letter, "downtime_hours")


def add_units_from_next_column(columns: Columns) -> None:
    """SAP gives each duration's unit in the column to its right."""
    following = dict(pairwise(columns.block.headers))
    for role in _DURATIONS:
        beside = following.get(columns.roles.get(role, ""))
        if beside and columns.cells(role).are_numbers and columns.cells_at(beside).are_units_of_measure:
            number, unit = pl.col(columns.roles[role]), pl.col(beside).str.replace("(?i)^std$", "h")  # German hours
            if not columns.header(role).unit and beside not in columns.roles.values():
                columns.rewrite(columns.roles[role], pl.coalesce(number + " " + unit, number))


def time_column_holds_dates(columns: Columns) -> bool:
    """A log may have its dates under "Time". Bare numbers there are ages, though 45000 is also a day to Excel."""
    if columns.has("date") or not columns.has("time"):
        return False
    return columns.cells("time").are_written_as_dates


def _move_durations_that_are_dates(columns: Columns) -> None:
    """ "Out of service" may say since when, and "Repair time" until when."""
    for role, otherwise in (("downtime_hours", "date"), ("repair_hours", "end")):
        if columns.is_guessed(role) and columns.cells(role).are_written_as_dates:
            columns.move(role, to=otherwise)


def _sort_out_end(columns: Columns) -> None:
    """The same words head a date in one export and a time of day in another."""
    letters = [columns.roles.pop(role) for role in ("end", "end_time") if columns.is_guessed(role)]
    for letter in (*letters, *columns.free_rivals("end"), *columns.free_rivals("end_time")):
        cells = columns.cells_at(letter)
        if columns.is_open("end") and cells.are_dates:
            columns.roles["end"] = letter
        elif columns.is_open("end_time") and cells.are_clock_times:
            columns.roles["end_time"] = letter
    for role in ("work_start", "work_end"):
        if columns.is_guessed(role) and not columns.cells(role).are_dates:
            columns.drop(role)


def _take_nearest_date(columns: Columns) -> None:
    """No header says when the fault arose, so the cells show which columns could."""
    of_asset = columns.free(_OF_THE_ASSET)
    dated = [each for each in columns.free() if each not in of_asset and columns.cells_at(each).are_written_as_dates]
    later = [letter for letter in columns.free(_LATER) if letter in dated]
    planned = [letter for letter in columns.free(_PLANNED) if letter in dated and letter not in later]
    likely = [letter for letter in dated if letter not in (*later, *planned)]
    begun = [columns.roles[role] for role in ("work_start",) if columns.has(role)]
    ended = [columns.roles[role] for role in ("end", "work_end") if columns.has(role)]
    candidates = [*likely, *begun, *planned, *ended, *later]
    if not candidates:
        return
    for role in ("end", "work_end"):  # a stop that is dated by its end has no length
        if columns.roles.get(role) == candidates[0]:
            columns.drop(role)
    columns.take(candidates[0], "date")
    if candidates[0] in begun:  # many sites never book when the work began
        _fill_blank_dates(columns, planned)
    if len(likely) == 1 or len(candidates) == 1:
        return
    taken = columns.name_of(candidates[0])
    columns.questions.append(
        Question(
            kind="date",
            question=say("Which column says when the fault arose?"),
            choices=tuple(columns.choices("date", candidates)),
            option="--map date=HEADER",
            changes=say("Trends, ages and lives go by that date."),
            bears_on="dates",
            meanwhile=say("'{column}' stands for the date of failure (--map date=HEADER).", column=taken),
        )
    )


def _fill_blank_dates(columns: Columns, others: list[str]) -> None:
    """The date of failure is often left blank, while that of the report never is."""
    if not columns.block.body[columns.roles["date"]].null_count():
        return
    blank = columns.block.body.filter(pl.col(columns.roles["date"]).is_null())
    for letter in others:
        if blank[letter].count() and columns.cells_at(letter).are_written_as_dates:
            columns.further["date"] = [letter]
            columns.assumptions.append(
                say(
                    "Where '{column}' is blank, '{other}' gives the date.",
                    column=columns.header("date").text,
                    other=columns.block.headers[letter].text,
                )
            )
            return


def _is_of_report(columns: Columns, letter: str) -> bool:
    return bool(re.search(r"report|notif|creat|start|접수|등록|통지|시작", columns.block.headers[letter].in_words))


def time_column_holds_durations(columns: Columns) -> bool:
    """A time of day has no unit such as minutes, and is not written 45 or 1.5."""
    if not columns.is_guessed("time"):
        return False
    cells = columns.cells("time")
    if cells.are_clock_times or not cells.are_numbers:
        return False
    if _unit_of_time(columns, columns.roles["time"]):
        return True
    are_fractions_of_a_day = cells.sample.str.contains(r"^0(?:[.,]\d+)?$").all()
    in_digits = cells.sample.str.contains(_CLOCK_IN_DIGITS).sum()
    return not are_fractions_of_a_day and in_digits <= _SHARE_OF_CLOCK_TIMES * cells.sample.len()


def _unit_of_time(columns: Columns, letter: str) -> str | None:
    unit = columns.block.headers[letter].unit
    return unit if unit and factor(unit, "hours") else None


def _unit_in_cells(cells: Contents) -> str | None:
    """Of "90 min" or "1:30"."""
    unit = "hours" if cells.are_clock_times else unit_in(cells.sample[0])
    return unit if unit and factor(unit, "hours") else None


def repair_column_holds_end_times(columns: Columns) -> bool:
    """Beside a failure at 14:10, a "repair time" of 14:55 is when the repair ended."""
    if not (columns.is_guessed("repair_hours") and columns.has("time") and columns.is_open("end_time")):
        return False
    if columns.header("repair_hours").unit or not columns.cells("repair_hours").are_clock_times:
        return False
    body = columns.block.body.head(_ROWS_TO_SHOW_ENDS)
    start, end = (read_times(body[columns.roles[role]]) for role in ("time", "repair_hours"))
    times = pl.DataFrame({"start": start, "end": end}).drop_nulls()
    ends_later = (pl.col("end") >= pl.col("start")).mean() >= _SHARE_ENDING_LATER
    is_late_in_the_day = pl.col("end").median() > _EARLIEST_USUAL_END
    return times.height >= _LEAST_ROWS_TO_SHOW_ENDS and bool(times.select(ends_later & is_late_in_the_day).item())


def _take_duration(columns: Columns, letter: str, role: str) -> None:
    """Only a column that names its unit is used, and it goes before a rival that names none."""
    unit = _unit_of_time(columns, letter) or _unit_in_cells(columns.cells_at(letter))
    usual_hours = (columns.cells_at(letter).usual_number or 0) * (factor(unit or "hours", "hours") or 1)
    if usual_hours > _LONGEST_USUAL_HOURS or columns.has("end") or any(each in columns.chosen for each in _DURATIONS):
        return
    name = columns.name_of(letter)
    if unit and columns.is_guessed(role) and not columns.header(role).unit:
        rival, columns.roles[role] = columns.roles[role], letter
        columns.questions.append(_which_duration(columns, role, [letter, rival]))
    elif unit and columns.is_open(role):
        columns.roles[role] = letter
        meanwhile = say("'{column}' is taken as {role} (--map ROLE=HEADER).", column=name, role=_in_words(role))
        columns.questions.append(_duration_of_what(name, meanwhile))
    elif not columns.has(*_DURATIONS):
        meanwhile = say("'{column}' may be a duration, but names no unit and is not used.", column=name)
        columns.questions.append(_duration_of_what(name, meanwhile))


def _in_words(role: str) -> str:
    return {
        "repair_hours": say("the repair time"),
        "downtime_hours": say("the time out of service"),
        "delay_min": say("the delay to trains"),
    }[role]


def _which_duration(columns: Columns, role: str, letters: list[str]) -> Question:
    taken, other = map(columns.name_of, letters)
    return Question(
        kind="duration",
        question=say("Which column is {role}?", role=_in_words(role)),
        choices=tuple(columns.choices(role, letters)),
        option=f"--map {role}=HEADER",
        changes=say("MTTR, availability and lost time go by it."),
        bears_on="times",
        meanwhile=say(
            "'{column}' is taken as {role}, since it names its unit; '{other}' could be too ({option}).",
            column=taken,
            role=_in_words(role),
            other=other,
            option=f"--map {role}=HEADER",
        ),
    )


def _duration_of_what(name: str, meanwhile: str) -> Question:
    return Question(
        kind="duration",
        question=say("What is '{column}' the duration of?", column=name),
        choices=tuple(mapping(_in_words(role), {role: name}) for role in _DURATIONS),
        option="--map ROLE=HEADER",
        changes=say("A repair time gives MTTR, a time out of service gives availability, and a delay weighs failures."),
        bears_on="times",
        meanwhile=meanwhile,
    )
