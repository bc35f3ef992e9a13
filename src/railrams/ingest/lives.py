"""Reading life data: ages with events, or intervals, with counts and late entry."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.ingest import words
from railrams.ingest.files import ReadOptions, read_grids
from railrams.ingest.grid import Progress
from railrams.ingest.headers import Role, Schema
from railrams.ingest.layout import Block
from railrams.ingest.notes import Notes
from railrams.ingest.schemas import AGE, COUNT, ENTRY, EVENT, USAGE
from railrams.ingest.sources import named_sheets
from railrams.ingest.tables import Roles, read_table
from railrams.messages import say
from railrams.study.intake import Intake
from railrams.study.lives import Lives

LIVES = Schema(
    "lives",
    (
        replace(
            AGE,
            headers=f"{AGE.headers}, time, life, lifetime, duration, time to failure, ttf, "
            f"수명, 시간, 주행거리, {USAGE.headers}",
        ),
        replace(EVENT, headers=f"{EVENT.headers}, outcome, result, failure, 고장여부"),
        Role("censored", "flag", "censoring, suspended, suspension, 중도절단, 관측중단"),
        replace(
            COUNT, headers=f"{COUNT.headers}, fail, failed, n, number, quantity, qty, weight, frequency, 수량, 개수"
        ),
        ENTRY,
        Role(
            "lower",
            "number",
            "left, from, start, last ok, last inspection, last inspected, age from, interval start, 하한",
        ),
        Role("upper", "number", "right, to, end, found failed, age to, interval end, 상한"),
    ),
    needs=(("age", "lower", "upper"),),
)


def _revised(roles: Roles, block: Block) -> Roles:
    """A column "failed" of ones and zeros tells the event; of larger numbers, the count."""
    roles = dict(roles)
    if "count" in roles and not {"event", "censored"} & set(roles):
        texts = block.body[roles["count"]].drop_nulls().unique()
        if block.headers[roles["count"]].text.casefold().startswith("fail") and all(
            map(words.lookup(words.EVENTS), texts)
        ):
            roles["event"] = roles.pop("count")
    starts = "lower" in roles and block.headers[roles["lower"]].is_called("start")
    if starts and ("event" in roles or "upper" not in roles):  # watched from start to end, then the event
        roles["entry"] = roles.pop("lower")
        if "upper" in roles:
            roles.setdefault("age", roles.pop("upper"))
    elif "age" in roles and ("lower" in roles) != ("upper" in roles):
        roles["upper" if "lower" in roles else "lower"] = roles.pop("age")
    return roles


def load_lives(
    file: str | os.PathLike[str],
    *,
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
    notes, options = Notes(), ReadOptions.checked(encoding, date_order, decimal, progress)
    table = read_table(
        named_sheets(read_grids(Path(file), options), sheets or ()),
        replace(LIVES, chosen=columns or {}),
        options,
        notes,
        _revised,
    )
    frame = table.frame
    if "count" in table.roles:
        frame = notes.refuse(
            frame, pl.col("count").is_null(), say("no usable count"), say("The row has no count."), "count"
        )
    failed = pl.lit(True)
    if "event" in table.roles:
        frame = frame.with_columns(event=words.mapped(frame["event"], words.lookup(words.EVENTS), pl.String))
        known = pl.col("event").is_in(["failure", "end"]).fill_null(False)
        frame = notes.refuse(
            frame, ~known, say("unknown event"), say("Not a known event. Write Failed or Censored."), "event"
        )
        failed = pl.col("event") == "failure"
    elif "censored" in table.roles:
        frame = notes.refuse(
            frame, pl.col("censored").is_null(), say("unknown event"), say("Not yes or no."), "censored"
        )
        failed = ~pl.col("censored")
    elif "age" in table.roles and survivors is None:
        notes.cautions.append(
            say(
                "The table has no event column, so every part counts as failed. Survivors left out make lives too "
                "short: see --survivors."
            )
        )
    if "lower" in table.roles and "upper" in table.roles:
        frame = frame.with_columns(
            age=pl.coalesce("age", pl.when(pl.col("lower").is_null() & ("event" in table.roles)).then("upper"))
        )
    frame = frame.with_columns(
        lower=pl.when(failed).then(pl.coalesce("age", "lower", 0)).otherwise(pl.coalesce("age", "upper", "lower")),
        upper=pl.when(failed).then(pl.coalesce("age", "upper", np.inf)).otherwise(np.inf),
        entry=pl.col("entry").fill_null(0),
        count=pl.col("count").fill_null(1),
        aged=pl.any_horizontal(pl.col("age", "lower", "upper").is_not_null()),
    )
    role = "age" if "age" in table.roles else "upper"
    frame = notes.refuse(
        frame, ~pl.col("aged") | (pl.col("upper") <= 0), say("no age"), say("The row needs an age above zero."), role
    )
    frame = frame.with_columns(
        lower=pl.when((pl.col("lower") == 0) & pl.col("upper").is_finite()).then("entry").otherwise("lower")
    )
    backwards = (pl.col("lower") > pl.col("upper")) | (pl.col("entry") > pl.col("lower"))
    frame = notes.refuse(
        frame, backwards, say("ages out of order"), say("The ages must rise from entry to lower to upper."), role
    )
    if not frame.height:
        raise InputError(
            notes.intake(0).warnings[0]
            if notes.problems
            else say("{file} has a header but no records.", file=notes.sources[0].file)
        )
    lower, upper, entry, counts = (
        frame[name].to_numpy().astype(float) for name in ("lower", "upper", "entry", "count")
    )
    if inspections:
        visits = np.unique(np.append(lower, 0.0))
        lower = np.where(lower == upper, np.maximum(visits[np.searchsorted(visits, lower) - 1], entry), lower)
    elif "event" not in table.roles and np.median(counts) > 1 and np.all(lower == upper):
        notes.cautions.append(
            say(
                "Failures come in groups. If they were found at inspections, and not at these exact ages, give "
                "--inspections."
            )
        )
    if survivors is not None and survivors < 0:
        raise InputError(say("The number of survivors cannot be negative."))
    if survivors:
        oldest = np.where(np.isfinite(upper), upper, lower).max()
        lower, upper, entry, counts = (
            np.append(a, b) for a, b in ((lower, oldest), (upper, np.inf), (entry, 0), (counts, survivors))
        )
    unit = next((table.units[role] for role in ("age", "upper", "lower") if role in table.units), None)
    return Lives(lower, upper, entry, counts, unit), notes.intake(frame.height, LIVES.name)
