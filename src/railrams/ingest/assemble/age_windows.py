"""From which age to which each unit was observed, in a log that has ages and no dates."""

from dataclasses import dataclass, field

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Floats

_SCHEMA = {"unit": pl.String, "node": pl.Int64, "start": pl.Float64, "end": pl.Float64, "weight": pl.Int64}
_IS_START_OR_END = pl.col("event") != "failure"

#: At a steady rate, ten failures all miss the first third of the ages about one time in fifty.
_LEAST_FAILURES_TO_SHOW_LATE_START = 10
_OLDEST_TIMES_YOUNGEST = 3


@dataclass
class _Windows:
    """The windows found so far, and what had to be assumed for them."""

    #: The age at which observation ends where nothing else says so.
    end_age: float | None
    recorder: IntakeRecorder
    rows: list[tuple[str, int | None, float, float, int]] = field(default_factory=list)
    some_start_from_new: bool = False
    #: The units whose observation is taken to end at their last failure.
    unended: list[str] = field(default_factory=list)

    def add(self, name: str, node: int | None, events: pl.DataFrame, listed: tuple[float | None, float | None]) -> None:
        """`events` are a unit's rows in order of age. `listed` is its window in the units table."""
        listed_start, listed_end = listed
        ages = events["age"].to_list()
        starts = []
        ends = []
        for age, event in zip(ages, events["event"].to_list(), strict=True):
            if event == "start":
                starts.append(age)
            elif event == "end":
                ends.append(age)
        if not starts:
            starts.append(self._unstated_start(events, listed_start))
        if len(ends) == len(starts) - 1:
            if stated_end := listed_end or self.end_age:
                ends.append(stated_end)
            elif ages:
                ends.append(ages[-1])
                self.unended.append(name)
        _check_pairs(events, starts, ends, self.recorder)
        weight = max(events.filter(pl.col("event") == "end")["count"], default=1)
        if not weight:
            if not events.filter(~_IS_START_OR_END)["count"].sum():
                return  # a group of no survivors
            weight = 1  # a unit that failed exists, whatever its End row counts
        for start, end in zip(starts, ends, strict=False):
            self.rows.append((name, node, start, end, weight))

    def _unstated_start(self, events: pl.DataFrame, listed_start: float | None) -> float:
        if listed_start is not None:
            return listed_start
        entries = events["entry"].drop_nulls()
        if entries.len():
            return float(entries.to_numpy().min())
        self.some_start_from_new = True
        return 0.0


def age_windows(
    log: pl.DataFrame,
    units: pl.DataFrame,
    end_age: float | None,
    recorder: IntakeRecorder,
) -> pl.DataFrame:
    """`unit`, `node`, `start`, `end` and `weight` of each window. `node` is null where it holds for the whole unit."""
    listed = {name: (start, end) for name, start, end in units.select("unit", "observed_from", "observed_to").rows()}
    rows = log.drop_nulls(["unit", "age"]).sort("age", maintain_order=True)
    rows_of_unit = {name: own for (name,), own in rows.partition_by("unit", as_dict=True).items()}
    by_item = _items_have_own_windows(rows)

    windows = _Windows(end_age, recorder)
    for name in dict.fromkeys([*rows_of_unit, *listed]):
        own = rows_of_unit.get(name, rows.clear())
        nodes = own.filter(_IS_START_OR_END)["node"].unique().to_list() if by_item else []
        for node in nodes or [None]:
            events = own if node is None else own.filter(pl.col("node") == node)
            windows.add(name, node, events, listed.get(name, (None, None)))

    if windows.some_start_from_new:
        recorder.assumptions.append(say("Units with no Start row were watched from age zero."))
    if windows.unended:
        ages = rows.filter(pl.col("event") == "failure")["age"].to_numpy()
        edges_are_all_assumed = windows.some_start_from_new and len(windows.unended) == len(windows.rows)
        if edges_are_all_assumed and _suggest_late_start(ages):
            recorder.cautions.append(
                say(
                    "No failure is younger than {first}, and nothing says when observation began. A late start would "
                    "pass for ageing, so ages are not used. Add Start and End rows for each unit.",
                    first=float(ages.min()),
                )
            )
            return pl.DataFrame(schema=_SCHEMA)
        recorder.cautions.append(
            say(
                "No end of observation is given for {names}, so each ends at its last failure. That overstates rates "
                "and ageing: add End rows, or give --end-age.",
                names=some(windows.unended),
            )
        )
    return pl.DataFrame(windows.rows, schema=_SCHEMA, orient="row")


def _items_have_own_windows(rows: pl.DataFrame) -> bool:
    """Start and End rows that name different items for one unit are meant for those items alone."""
    names_several_items = pl.col("node").n_unique().over("unit") > 1
    return bool(rows.filter(_IS_START_OR_END).select(names_several_items.any()).item())


def _suggest_late_start(ages: Floats) -> bool:
    """Many failures and no young one: the log probably began when the units were already old."""
    return ages.size >= _LEAST_FAILURES_TO_SHOW_LATE_START and bool(ages.min() > ages.max() / _OLDEST_TIMES_YOUNGEST)


def _check_pairs(events: pl.DataFrame, starts: list[float], ends: list[float], recorder: IntakeRecorder) -> None:
    edges = []
    for start, end in zip(starts, ends, strict=False):
        edges += [start, end]
    if events.height and (len(starts) != len(ends) or edges != sorted(edges)):
        last = events.row(-1, named=True)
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
