"""What new rows of the units table would do to the fleet, told before they are saved."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from railrams.i18n.messages import joined, say
from railrams.ingest.assemble.disputed_size import contradicts, mean_in_service
from railrams.study.fleet import Fleet, Span, day_number
from railrams.study.model import Study
from railrams.web.store.cells import live_rows, role_of
from railrams.web.store.columns import Cells

#: As `running_now` gives it.
Running = Mapping[str, Any]

_HOW_MUCH_A_UNIT_RUNS = ("km_per_year", "hours_per_day")


def running_now(study: Study) -> dict[str, Any]:
    """In plain values. It is empty where the rates rest on no units."""
    fleet, service = study.fleet, study.settings.service
    if fleet.basis != "units" or fleet.period is None or not mean_in_service(fleet):
        return {}
    return {
        "stated": service.units,
        "in_service": mean_in_service(fleet),
        "hours": fleet.exposure().hours,
        "spans": [[span.start, span.end] for span in (fleet.period, *fleet.silences)],
        "km_are_in_rows_only": bool(fleet.exposure().km) and not (service.km_per_year or _has_read_km(fleet)),
    }


def _has_read_km(fleet: Fleet) -> bool:
    """A unit without km of its own then runs as the others do."""
    return any(meter.days.size > 1 for _, meter, _ in fleet.distance_meters())


def change_of_size(now: Running, added: Sequence[Cells]) -> str | None:
    """In words, where the table would then contradict the number of units in the settings."""
    if not now or not added:
        return None
    period, *silences = (Span(*span) for span in now["spans"])
    log = Fleet(period=period, silences=tuple(silences))
    before = len(live_rows("units"))
    in_service = sum(log.heard_days(_watched(cells, period)) for cells in added) / log.heard_days()
    in_service += now["in_service"] if before else 0
    listed = before + len(added)
    if not contradicts(now["stated"], listed, in_service):
        return None
    ratio = in_service / now["in_service"]
    sizes = say(
        "The settings give {size:,} units, but the table would list {listed:,}.", size=now["stated"], listed=listed
    )
    effect = say(
        "The running would go from {before:~} to about {after:~} unit hours, which is {ratio:.2f} times as much. "
        "MTBF and MDBF rest on it, and would be provisional until you say which number is right.",
        before=now["hours"],
        after=now["hours"] * ratio,
        ratio=ratio,
    )
    return joined([sizes, effect])


def _watched(cells: Cells, period: Span) -> Span:
    first, last = (cells.get(key) for key in ("observed_from", "observed_to"))
    start = day_number(date.fromisoformat(first)) if first else period.start
    end = day_number(date.fromisoformat(last)) + 1 if last else period.end
    return Span(start, end).within(period)


def shared_running() -> dict[str, str]:
    """The km a year and the hours a day, where every listed unit has the same."""
    rows = [row.cells for row in live_rows("units")]
    if not rows:
        return {}
    stated = {key: text for key, text in rows[0].items() if role_of(key) in _HOW_MUCH_A_UNIT_RUNS}
    return {key: text for key, text in stated.items() if all(cells.get(key) == text for cells in rows)}
