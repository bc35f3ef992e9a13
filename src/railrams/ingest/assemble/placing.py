"""Each failure of a dated log on its unit: whether that was under observation, and how old it was."""

import numpy as np
import polars as pl

from railrams.i18n.messages import did_you_mean, joined, say
from railrams.ingest.assemble.stated_ages import StatedAges
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Fleet, Floats, Ints, Span, days

#: The index of a failure that belongs to no one unit. As an index, it finds the last of a list.
_NO_UNIT = -1
#: A stated age this many days' running from the meter agrees with it, and is the more exact of the two.
_DAYS_OF_AGREEMENT = 2
#: Finding the nearest name is slow, and a log with more unknown units than this has no mere typing slips.
_MOST_HINTS = 50


def place_failures(log: pl.DataFrame, fleet: Fleet, ages: StatedAges | None, recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `observed`, and `age` as the unit's age at the failure."""
    index_of_name = {unit.name: index for index, unit in enumerate(fleet.units) if unit.name}
    unit_index = _unit_indices(log["unit"], index_of_name, fleet)
    stranger = np.zeros(log.height, dtype=bool)
    # Where the units are only those seen, a stray name is taken for one of them, mistyped.
    if index_of_name and not fleet.is_provisional:
        stranger = (unit_index == _NO_UNIT) & log["unit"].is_not_null().to_numpy()
    _report_strangers(log.filter(stranger), list(index_of_name), recorder)

    day = log.select(days()).to_series().to_numpy()
    outside = ~stranger & _outside_window(day, unit_index, fleet)
    message = say("The failure lies outside the unit's window of observation, so it is ranked but left out of rates.")
    recorder.report(log.filter(outside), "outside the window", message, "date")
    in_gap = np.zeros(log.height, dtype=bool)
    for silence in fleet.silences:
        in_gap |= silence.holds(day)
    message = say("The failure lies in a gap of the log, so it is ranked but left out of rates.")
    recorder.report(log.filter(in_gap & ~stranger & ~outside), "in a gap", message, "date")

    stated = log["age"].to_numpy() * ages.size if ages else np.full(log.height, np.nan)
    age = _ages_at_failure(day, stated, unit_index, fleet)
    return log.with_columns(observed=~(stranger | outside | in_gap), age=pl.Series(age, nan_to_null=True))


def _unit_indices(names: pl.Series, index_of_name: dict[str, int], fleet: Fleet) -> Ints:
    """In a fleet of one, a failure that names no unit is that one's. If the one has no name, so is any failure."""
    of_unnamed = 0 if len(fleet.units) == 1 else _NO_UNIT
    of_unknown = _NO_UNIT if index_of_name else of_unnamed
    indices = names.replace_strict(index_of_name, default=of_unknown, return_dtype=pl.Int64).to_numpy()
    return np.where(names.is_null().to_numpy(), of_unnamed, indices)


def _outside_window(day: Floats, unit_index: Ints, fleet: Fleet) -> np.ndarray:
    """A failure of no one unit is held against the whole period."""
    windows = [unit.watched for unit in fleet.units] + [fleet.period or Span(-np.inf, np.inf)]
    start = np.array([window.start for window in windows])[unit_index]
    end = np.array([window.end for window in windows])[unit_index]
    return np.asarray((day < np.floor(start)) | (day >= end))


def _ages_at_failure(day: Floats, stated: Floats, unit_index: Ints, fleet: Fleet) -> Floats:
    age = np.full(day.size, np.nan)
    # One sort finds every unit's rows. NumPy sorts small integers far faster than large ones.
    smallest_type = np.min_scalar_type(-len(fleet.units) - 1)
    by_unit = np.argsort(unit_index.astype(smallest_type), kind="stable")
    edges = np.searchsorted(unit_index[by_unit], np.arange(len(fleet.units) + 1))
    for unit, first, beyond_last in zip(fleet.units, edges[:-1], edges[1:], strict=True):
        if meter := fleet.age_meter(unit):
            rows = by_unit[first:beyond_last]
            metered = meter.at(day[rows])
            agrees = np.abs(stated[rows] - metered) <= _DAYS_OF_AGREEMENT * meter.per_day
            age[rows] = np.where(np.isnan(metered) | agrees, stated[rows], metered)
    return age


def _report_strangers(rows: pl.DataFrame, known: list[str], recorder: IntakeRecorder) -> None:
    message = say("This unit is not in the fleet, so its failures are ranked but left out of rates.")
    hinted = rows["unit"].unique(maintain_order=True).head(_MOST_HINTS).to_list()
    for name in hinted:
        hint = joined([message, did_you_mean(name, known)])
        recorder.report(rows.filter(pl.col("unit") == name), "unknown unit", hint, "unit")
    recorder.report(rows.filter(~pl.col("unit").is_in(hinted)), "unknown unit", message, "unit")
