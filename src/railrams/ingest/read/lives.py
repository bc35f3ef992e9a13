"""Reading life data: ages with events, intervals, counts of failures and survivors, or fittings and removals."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some, speaking
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.headers import Schema
from railrams.ingest.formats.files import ReadOptions, read_grids
from railrams.ingest.formats.grid import Progress
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block
from railrams.ingest.read.sources import named_sheets
from railrams.ingest.read.tables import Roles, holds_dates, read_table
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import days
from railrams.study.intake import Intake
from railrams.study.lives import Lives
from railrams.study.log_fields import FIELD
from railrams.study.names import name_key
from railrams.study.roles import Role

_AGES = (
    "time, life, lifetime, duration, time to failure, failure time, ttf, state end time, mileage, 수명, 시간, 주행거리"
)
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


def _revised(roles: Roles, block: Block, chosen: Mapping[str, str]) -> Roles:
    """Tell events from counts by the cells, and intervals from late entry by the other columns."""
    roles = dict(roles)

    def cells(letter: str) -> list[str]:
        return block.body[letter].drop_nulls().unique().to_list()

    def move(role: str, other: str) -> None:
        roles.setdefault(other, roles.pop(role))

    for role in ("fitted", "removed"):
        if role in roles and holds_dates(block, roles[role]) and not any(map(str.isdecimal, cells(roles[role]))):
            move(role, f"{role}_on")
    if (
        "event" in roles
        and _CENSORED.search(block.headers[roles["event"]].text)
        and all(map(vocabulary.lookup(dict.fromkeys(vocabulary.FLAGS, True)), cells(roles["event"])))
    ):
        move("event", "censored")
    if "censored" in roles and any(text.isdecimal() and int(text) > 1 for text in cells(roles["censored"])):
        move("censored", "survivors")
    if not {"event", "censored", "survivors"} & set(roles):
        for letter, header in block.headers.items():
            events = set(map(vocabulary.lookup(vocabulary.EVENTS), cells(letter)))
            wordy = letter not in roles.values() and not any(map(str.isdecimal, cells(letter)))
            if (
                (wordy or header.text.casefold().startswith("fail"))
                and events
                and events <= {"failure", "end"}
                and letter != roles.get("age")
            ):
                roles = {role: column for role, column in roles.items() if column != letter} | {"event": letter}
                break
    starts = "lower" in roles and "lower" not in chosen and "start" in block.headers[roles["lower"]].spellings()
    if starts and ({"event", "censored"} & set(roles) or "upper" not in roles):
        start, end = block.headers[roles["lower"]], block.headers[roles.get("upper", roles["lower"])]
        if start.unit and "upper" in roles:
            raise InputError(
                say(
                    "{place}: '{start}' and '{end}' may be the part's own ages or a vehicle's meter. For ages give "
                    "--map entry={start} --map age={end}; for a meter, --map fitted={start} --map removed={end}.",
                    place=block.grid.place,
                    start=start.text,
                    end=end.text,
                )
            )
        move("lower", "entry")
        if "upper" in roles:
            move("upper", "age")
    elif "age" in roles and ("lower" in roles) != ("upper" in roles):
        move("age", "upper" if "lower" in roles else "lower")
    return roles


@speaking("en")
def load_lives(
    file: str | os.PathLike[str],
    *,
    item: str | None = None,
    inspections: bool = False,
    survivors: int | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    progress: Progress | None = None,
) -> tuple[Lives, Intake]:
    """With `inspections`, each failure happened since the previous age in the table.

    `survivors` adds parts that the table leaves out, still working at its greatest age.
    """
    if survivors is not None and survivors < 0:
        raise InputError(say("The number of survivors cannot be negative."))
    recorder, options = IntakeRecorder(), ReadOptions.checked(encoding, date_order, decimal, progress)
    grids, chosen = named_sheets(read_grids(Path(file), options), sheets or ()), columns or {}
    table = read_table(grids, replace(LIVES, chosen=chosen), options, recorder, lambda r, b: _revised(r, b, chosen))
    frame = _intervals(
        _with_outcomes(_one_item(table.frame, item, recorder), table, survivors, recorder), table, recorder
    )
    if not frame.height:
        raise InputError(
            recorder.problems[0].sentence
            if recorder.problems
            else say("{file} has a header but no records.", file=recorder.sources[0].file)
        )
    lower, upper, entry, counts = (
        frame[name].to_numpy().astype(float) for name in ("lower", "upper", "entry", "count")
    )
    if inspections:
        visits = np.unique(np.append(lower, 0.0))
        lower = np.where(lower == upper, np.maximum(visits[np.searchsorted(visits, lower) - 1], entry), lower)
    elif "event" not in table.roles and np.median(counts) > 1 and np.all(lower == upper):
        recorder.cautions.append(
            say(
                "Failures come in groups. If they were found at inspections, and not at these exact ages, give "
                "--inspections."
            )
        )
    if survivors:
        oldest = np.where(np.isfinite(upper), upper, lower).max()
        lower, upper, entry, counts = (
            np.append(a, b) for a, b in ((lower, oldest), (upper, np.inf), (entry, 0), (counts, survivors))
        )
    unit = next(
        (table.units[role] for role in ("age", "upper", "lower", "removed") if role in table.units),
        "days" if "removed_on" in table.roles else None,
    )
    return Lives(lower, upper, entry, counts, unit), recorder.intake(frame.n_unique(["source", "row"]), LIVES.name)


def _one_item(frame: pl.DataFrame, item: str | None, recorder: IntakeRecorder) -> pl.DataFrame:
    names = {name_key(name): name for name in frame["item"].drop_nulls().unique(maintain_order=True)}
    if (item is None and len(names) > 1) or (item is not None and name_key(item) not in names):
        message = say(
            "{file} has these items: {names}. Choose one with --item, or pool them with --map item=",
            file=recorder.sources[0].file,
            names=some(names.values(), 10),
        )
        raise InputError(message)
    keys = vocabulary.mapped(frame["item"], name_key, pl.String)
    return (
        frame
        if item is None
        else recorder.set_aside(frame, pl.lit(keys.ne_missing(name_key(item))), say("another item"))
    )


def _with_outcomes(
    frame: pl.DataFrame, table: TypedTable, survivors: int | None, recorder: IntakeRecorder
) -> pl.DataFrame:
    """Add `failed`, `age` and `count`. A status that is not understood stops the run, since dropping its rows
    would bias the fit.
    """
    source, failed = recorder.sources[0], pl.lit(True)
    frame = frame.with_columns(
        age=pl.coalesce("age", pl.col("removed") - pl.col("fitted"), days("removed_on") - days("fitted_on"))
    )
    letter = next((use.letter for use in source.columns if use.role == "age"), None)
    marked = source.cells.filter(pl.col(letter).str.ends_with("+"))["row"].to_list() if letter else []
    if role := next((role for role in ("event", "censored") if role in table.roles), None):
        events = vocabulary.mapped(frame["event"], vocabulary.lookup(vocabulary.EVENTS), pl.String).replace_strict(
            {"failure": True, "end": False}, default=None
        )
        failed = pl.lit(events) if role == "event" else ~pl.col("censored")
        unclear = frame.filter(failed.is_null(), pl.any_horizontal(pl.col("age", "lower", "upper").is_not_null()))
        if unclear.height:
            recorder.report(
                unclear,
                "unknown event",
                say("It is unclear whether the part failed. Write Failed or Censored, or 1 or 0."),
                role,
            )
            raise InputError(recorder.problems[-1].sentence)
    elif marked:
        failed = ~pl.col("row").is_in(marked)
    elif frame["age"].count() and survivors is None and not table.roles & {"survivors", "survivor_age"}:
        unused = [f"'{use.header}'" for use in source.columns if use.header and not use.role]
        hint = (
            say("If one of {headers} tells it, give --map event=HEADER or --map censored=HEADER.", headers=some(unused))
            if unused
            else say("See --survivors.")
        )
        recorder.cautions.append(
            say(
                "No column says which parts failed, so all count as failed, which makes lives too short if any "
                "survived. {hint}",
                hint=hint,
            )
        )
    if "survivors" in table.roles:
        frame = frame.with_columns(pl.col("count").fill_null(0))
    elif "count" in table.roles:
        frame = recorder.refuse(
            frame.with_columns(failed=failed),
            pl.col("count").is_null(),
            say("no usable count"),
            say("The row has no count."),
            "count",
        )
        failed = pl.col("failed")
    frame = frame.with_columns(failed=failed, count=pl.col("count").fill_null(1))
    counted = frame.drop_nulls("survivors").with_columns(failed=False, count="survivors")
    listed = frame.drop_nulls("survivor_age").with_columns(failed=False, age="survivor_age")
    return pl.concat([frame.filter(pl.col("age").is_not_null() | pl.col("survivor_age").is_null()), counted, listed])


def _intervals(frame: pl.DataFrame, table: TypedTable, recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `lower`, `upper` and `entry` as Lives has them."""
    failed, role = pl.col("failed"), next(role for role in LIVES.needs[0] if role in table.roles)
    unaged = pl.all_horizontal(pl.col("age", "lower", "upper").is_null()) | (
        failed & (pl.coalesce("age", "upper") <= 0)
    )
    frame = recorder.refuse(
        frame, unaged, say("no age"), say("The row needs an age above zero. A survivor needs its age today."), role
    )
    exact = pl.when(pl.col("lower").is_null() & ("event" in table.roles)).then("upper")
    frame = frame.with_columns(
        lower=pl.when(failed)
        .then(pl.coalesce("age", exact, "lower", "entry", 0))
        .otherwise(pl.coalesce("age", "upper", "lower")),
        upper=pl.when(failed).then(pl.coalesce("age", "upper", np.inf)).otherwise(np.inf),
        entry=pl.col("entry").fill_null(0),
    )
    backwards = (pl.col("lower") > pl.col("upper")) | (pl.col("entry") > pl.col("lower"))
    return recorder.refuse(
        frame, backwards, say("ages out of order"), say("The ages must rise from entry to lower to upper."), role
    )
