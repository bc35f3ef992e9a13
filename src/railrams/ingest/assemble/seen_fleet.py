"""Without a list of the fleet: the units that the log names, and the question that this leaves open."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.assemble.period import ALL_TIME, Coverage, asked_span
from railrams.ingest.assemble.seen_names import names_parts, names_runs, stray_names, unseen_units
from railrams.ingest.assemble.seen_windows import seen_windows
from railrams.ingest.assemble.unit_list import KnownUnit
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Fleet, Leeway, SeenUnits, Span, days
from railrams.study.questions import FLEET, Choice, Question
from railrams.study.settings import Period

#: With a greater share of the fleet never seen, an MTBF of the units seen is too low by more than its usual bounds.
_MOST_UNSEEN_SHARE = 0.1
#: Among a few units, the estimate comes to one or two by chance. The bounds allow for those.
_MOST_UNSEEN_OF_A_FEW = 2
#: With a greater share of records that name no unit, the log is mostly about something else than those units.
_MOST_UNNAMED_SHARE = 1 / 2


@dataclass(frozen=True)
class SeenFleet:
    """`units` is empty where the names cannot stand for the fleet."""

    seen: SeenUnits
    units: list[KnownUnit] = field(default_factory=list)

    def only(self, names: pl.Series) -> "SeenFleet | None":
        """None for one name that is not among the units: picked by the user, it is a system of its own."""
        kept = set(names)
        units = [unit for unit in self.units if unit.name in kept]
        return replace(self, units=units) if units or len(kept) > 1 else None


def seen_fleet(
    log: pl.DataFrame, replacements: pl.DataFrame, coverage: Coverage, stated: Period, recorder: IntakeRecorder
) -> SeenFleet | None:
    """From every order and replacement, planned or not. None where the log has no dates, or names one unit at most."""
    if coverage.whole is None or coverage.period is None or not log["unit"].count():
        return None
    records = pl.concat([table.select("unit", "date") for table in (log, replacements)])
    sightings = _sightings(records, coverage.whole, asked_span(stated.start, stated.end))
    counts = dict(sightings.group_by("unit").len().rows())
    if len(counts) <= 1:
        return None
    strays = stray_names(counts)
    sightings = sightings.filter(~pl.col("unit").is_in(strays)) if strays else sightings
    named, unseen = len(counts) - len(strays), unseen_units(sightings)
    if doubt := _why_no_fleet(log, named, unseen, recorder):
        return SeenFleet(SeenUnits(unseen=unseen, no_fleet_because=doubt))

    _report_strays(log, strays, recorder)
    windows = seen_windows(sightings, coverage.whole)
    fleets = dict(log.select("unit", "fleet").drop_nulls().unique("unit", keep="first").rows())
    units = [
        KnownUnit(name=name, fleet=fleets.get(name), observed_from=span.start, observed_to=span.end - 1)
        for name, span in windows.spans.items()
        if span.within(coverage.period).days
    ]
    seen = SeenUnits(
        unseen=unseen,
        leeway=Leeway(windows.leeway.fewest, windows.leeway.most * (1 + unseen / named)),
        leeway_by_unit=windows.leeway_by_unit,
    )
    return SeenFleet(seen, units)


def sighted_units(log: pl.DataFrame, replacements: pl.DataFrame, coverage: Coverage, header: str) -> dict[str, Span]:
    """When each unit ran, by the records up to the end of the period alone."""
    if coverage.whole is None or coverage.period is None:
        return {}
    so_far = Span(coverage.whole.start, coverage.period.end)
    log = log.filter(days() < so_far.end)
    if not log["unit"].count() or names_runs(log, header) or names_parts(log, header):
        return {}
    records = pl.concat([table.select("unit", "date") for table in (log, replacements)])
    sightings = _sightings(records, so_far, ALL_TIME)
    strays = stray_names(dict(sightings.group_by("unit").len().rows()))
    sightings = sightings.filter(~pl.col("unit").is_in(strays)) if strays else sightings
    return seen_windows(sightings, so_far).spans if sightings.height else {}


def unit_header(recorder: IntakeRecorder) -> str:
    headers = (source.header("unit") for source in recorder.sources if source.table == "failures")
    return next(filter(None, headers), "unit")


def seen_with_ages(log: pl.DataFrame) -> SeenUnits:
    """Units whose entry into service is known need no windows guessed. Those that never failed are still missing."""
    sightings = _sightings(log, ALL_TIME, ALL_TIME)
    unseen = unseen_units(sightings)
    return SeenUnits(unseen=unseen, leeway=Leeway(most=1 + unseen / max(sightings["unit"].n_unique(), 1)))


def _sightings(log: pl.DataFrame, whole: Span, stated: Span) -> pl.DataFrame:
    """Each `unit` and `day` with a record, by day. One outside a stated period still shows that its unit exists."""
    day = pl.col("day")
    is_believed = day.is_between(whole.start, whole.end, closed="left") | (day < stated.start) | (day >= stated.end)
    named = log.select("unit", day=days().floor()).drop_nulls().filter(is_believed)
    names = named["unit"].unique().sort()
    # One whole number for both sorts several times faster than a name and a day.
    number = pl.col("unit").cast(pl.Enum(names)).to_physical()
    keys = named.select(day.cast(pl.Int64) * names.len() + number).to_series().to_numpy()
    keys = np.sort(keys)
    on_day, of_unit = np.divmod(keys[np.diff(keys, prepend=keys[:1] - 1) > 0], max(names.len(), 1))
    return pl.DataFrame({"unit": names.cast(pl.Enum(names)).gather(of_unit), "day": on_day.astype(float)})


def _why_no_fleet(log: pl.DataFrame, seen: int, unseen: float, recorder: IntakeRecorder) -> str | None:
    header = unit_header(recorder)
    if names_runs(log, header):
        return say("Column '{column}' seems to hold the numbers of runs, not of vehicles.", column=header)
    if names_parts(log, header):
        return say("Column '{column}' seems to hold the serial numbers of parts, not of vehicles.", column=header)
    if not seen or log["unit"].null_count() > _MOST_UNNAMED_SHARE * log.height:
        return say("Most records name no unit, so the log does not show the fleet.")
    if unseen > max(_MOST_UNSEEN_SHARE * (seen + unseen), _MOST_UNSEEN_OF_A_FEW):
        return say(
            "The log names {n:unit|units}, many of them only once, so about {unseen:~} or more were probably never "
            "seen.",
            n=seen,
            unseen=round(unseen),
        )
    return None


def _report_strays(log: pl.DataFrame, strays: set[str], recorder: IntakeRecorder) -> None:
    if strays:
        message = say(
            "This name is unlike the others or hardly ever seen, so it is not taken for a unit. Its failures still "
            "count in the fleet's rates."
        )
        recorder.report(log.filter(pl.col("unit").is_in(strays)), "stray unit", message, "unit")


def ask_for_fleet(fleet: Fleet, recorder: IntakeRecorder) -> None:
    seen = fleet.seen
    if seen is None:
        return
    by_number = Choice(
        say("This many units, each in service throughout"), "--units N", {("service", "units"): None}, needs_number=True
    )
    by_table = Choice(say("A units table, with the dates on which each joined and left"), "units.csv")
    part_time = [unit.name for unit in fleet.units if unit.watched != fleet.period and unit.in_service is None]
    if part_time:
        recorder.assumptions.append(
            say(
                "These units joined or left, and count from about their first record to about their last: {names}.",
                names=some(part_time),
            )
        )
    changes = say("MTBF, MDBF, availability and every rate rest on it. Units that never failed are not in the log.")
    meanwhile = say("Provisional: this rests on the {n:unit|units} seen in the log.", n=len(fleet.units))
    if fleet.distance:
        changes = say("MTBF and availability rest on it. MDBF rests on the distances given.")
        meanwhile = say(
            "Figures per hour are provisional: they rest on the {n:unit|units} seen in the log.", n=len(fleet.units)
        )
    if seen.no_fleet_because:
        changes = say("{reason} Until the fleet is given there is no MTBF.", reason=seen.no_fleet_because)
        meanwhile = say("The size of the fleet is unknown.")
    recorder.questions.append(
        Question(
            kind=FLEET,
            question=say("How many units does the fleet have, and when was each in service?"),
            choices=(by_table, by_number) if part_time else (by_number, by_table),
            option="--units N",
            changes=changes,
            bears_on="exposure",
            meanwhile=meanwhile,
        )
    )
