"""The fleet of a log that has ages and no dates: rows of unit, age and event."""

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.columns.measures import AGE_UNITS, UNITS, factor, other_unit
from railrams.ingest.columns.schemas import WINDOW
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import Exposure, Fleet
from railrams.study.settings import Settings

_WINDOWS = {"unit": pl.String, "node": pl.Int64, "start": pl.Float64, "end": pl.Float64, "weight": pl.Int64}

Window = tuple[str, int | None, float, float, int]


def fleet_of_ages(
    log: TypedTable, units: TypedTable, settings: Settings, recorder: IntakeRecorder
) -> tuple[Fleet, pl.DataFrame]:
    """The fleet, and the failures with `observed`. `log` has `node`; `units` has windows as ages."""
    frame = recorder.refuse(
        log.frame,
        pl.col("age").is_null() & (pl.col("event") != "failure"),
        say("no age"),
        say("The row has no age."),
        "age",
    )
    if not log.has("unit"):
        # Many ends of observation and no unit: each row is a part's whole life.
        lives = frame.filter(pl.col("event") == "end")["count"].sum() > 1 and not (frame["event"] == "start").any()
        frame = frame.with_columns(unit=pl.format("row {}", pl.int_range(pl.len()) + 1) if lives else pl.lit("1"))
        if lives:
            ends = frame.filter(pl.col("event") == "failure").with_columns(event=pl.lit("end"))
            frame = pl.concat([frame, ends])
    listed = _windows_in_unit_of_log(units, log)
    windows = pl.DataFrame(_windows(frame, listed, settings.period.end_age, recorder), schema=_WINDOWS, orient="row")
    failures = frame.filter(pl.col("event") == "failure")
    inside = failures.join(windows, on="unit", suffix="_window").filter(pl.col("age").is_between("start", "end"))
    failures = failures.join(
        inside.select("source", "row", observed=True).unique(), on=["source", "row"], how="left", maintain_order="left"
    ).with_columns(
        observed=pl.col("observed").fill_null(pl.col("age").is_null() | pl.col("unit").is_null() | (not windows.height))
    )
    message = say("The failure lies outside the unit's window of observation, so it is ranked but left out of rates.")
    recorder.report(failures.filter(~pl.col("observed")), "outside the window", message, "age")

    named = log.units.get("age")
    if named is None:
        recorder.assumptions.append(say("The age column names no unit: it is read in hours."))
    unit = next((name for name in AGE_UNITS if UNITS[name] == UNITS[named or "hours"]), named or "hours")
    spans = windows.group_by("unit", "node").agg(
        span=((pl.col("end") - pl.col("start")) * pl.col("weight")).sum(), weight=pl.col("weight").max()
    )
    per_unit = spans.group_by("unit").agg(pl.col("span", "weight").max())
    exposure = _exposure(float(per_unit["span"].sum()), unit, settings)
    fleet = Fleet(
        "stated" if exposure.hours or exposure.km else "unknown",
        size=int(per_unit["weight"].sum()) or None,
        stated=exposure,
        age_unit=unit,
        age_windows=windows,
    )
    return fleet, failures


def _windows_in_unit_of_log(units: TypedTable, log: TypedTable) -> pl.DataFrame:
    """A window that names no unit is in that of the log's ages."""
    frame, wanted = units.frame, log.units.get("age")
    for role in WINDOW:
        if wanted and (named := units.units.get(role)):
            size = factor(named, wanted)
            if size is None:
                raise other_unit(say("The units table"), role, named, wanted)
            frame = frame.with_columns(pl.col(role) * size)
    return frame


def _exposure(total: float, unit: str, settings: Settings) -> Exposure:
    service, (base, size) = settings.service, UNITS[unit]
    speed = service.km_per_year and service.km_per_year / service.yearly_hours
    if base == "km" and total:
        return Exposure(settings.period.hours or (speed and total * size / speed), total * size)
    calendar = service.daily_hours / 24 if unit not in ("hours", "kilohours") else 1
    hours = settings.period.hours or (total * size * calendar if base == "hours" and total else None)
    return Exposure(hours, hours and speed and hours * speed)


def _windows(frame: pl.DataFrame, units: pl.DataFrame, end_age: float | None, recorder: IntakeRecorder) -> list[Window]:
    listed = {name: (start, end) for name, start, end in units.select("unit", "observed_from", "observed_to").rows()}
    rows = frame.drop_nulls(["unit", "age"]).sort("age", maintain_order=True)
    marks = rows.filter(pl.col("event") != "failure")
    # End rows that name different items for one unit give each item its own windows.
    by_item = marks.select((pl.col("node").n_unique().over("unit") > 1).any()).item()
    windows: list[Window] = []
    unended, from_new = [], False
    groups = rows.partition_by("unit", as_dict=True)
    for name in dict.fromkeys([*(key[0] for key in groups), *listed]):
        own = groups.get((name,), rows.clear())
        nodes = own.filter(pl.col("event") != "failure")["node"].unique().to_list() if by_item else []
        for node in nodes or [None]:
            part = own if node is None else own.filter(pl.col("node") == node)
            event, age = part["event"].to_list(), part["age"].to_list()
            first, last = listed.get(name, (None, None))
            starts = [a for a, e in zip(age, event, strict=True) if e == "start"]
            ends = [a for a, e in zip(age, event, strict=True) if e == "end"]
            if not starts:
                entry = part["entry"].drop_nulls()
                from_new |= first is None and not entry.len()
                starts = [first if first is not None else float(entry.to_numpy().min()) if entry.len() else 0.0]
            if len(ends) == len(starts) - 1 and (last or end_age or age):
                unended += [name] * (not (last or end_age))
                ends.append(last or end_age or age[-1])
            _check_pairs(part, starts, ends, recorder)
            weight = max(part.filter(pl.col("event") == "end")["count"], default=1)
            windows += [(name, node, start, end, weight) for start, end in zip(starts, ends, strict=False)]
    if from_new:
        recorder.assumptions.append(say("Units with no Start row were watched from age zero."))
    if unended:
        ages = rows.filter(pl.col("event") == "failure")["age"].to_numpy()
        if from_new and len(unended) == len(windows) and ages.size >= 10 and ages.min() > ages.max() / 3:
            recorder.cautions.append(
                say(
                    "No failure is younger than {first}, and nothing says when observation began. A late start would "
                    "pass for ageing, so ages are not used. Add Start and End rows for each unit.",
                    first=float(ages.min()),
                )
            )
            return []
        recorder.cautions.append(
            say(
                "No end of observation is given for {names}, so each ends at its last failure. That overstates rates "
                "and ageing: add End rows, or give --end-age.",
                names=some(unended),
            )
        )
    return windows


def _check_pairs(rows: pl.DataFrame, starts: list[float], ends: list[float], recorder: IntakeRecorder) -> None:
    edges = [edge for pair in zip(starts, ends, strict=False) for edge in pair]
    if rows.height and (len(starts) != len(ends) or edges != sorted(edges)):
        last = rows.row(-1, named=True)
        source = recorder.sources[last["source"]]
        raise InputError(
            say(
                "{place}, column '{column}': the Start and End rows of unit {unit} do not alternate. "
                "Each window needs one End, after its Start.",
                place=source.at(last["row"]),
                column=source.header("event") or source.header("age"),
                unit=last["unit"],
            )
        )
