"""Rows for the units and items that the log names and their tables lack."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import polars as pl
from django.db.models import Count, Max, Min, TextField
from django.db.models.functions import Cast, Substr

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.assemble.seen_names import stray_names
from railrams.ingest.assemble.seen_windows import seen_windows
from railrams.ingest.assemble.spellings import near_pairs
from railrams.study.breakdown import passes_through
from railrams.study.fleet import Span, days
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.web.models import Account, Failure, Row
from railrams.web.store.cells import LEFT_OUT, UNDONE, live_rows
from railrams.web.store.columns import Cells, names_in
from railrams.web.store.matching import digest, standing
from railrams.web.store.row_saves import Write, save_rows
from railrams.web.store.studies import kept, study, writing_soundly

NAMED_BY = {"units": ("unit",), "items": NAMING}
#: An item that is spelt almost like another, and has no more records than this, is a slip of the pen.
_MOST_RECORDS_OF_A_SLIP = 2
#: A first list with fewer of the fleet's units than this is a start, and not the fleet.
_LEAST_SHARE_OF_A_WHOLE_LIST = 1 / 2
_CHARACTERS_OF_A_DAY = len("2024-12-31")


@dataclass(frozen=True)
class Starter:
    """A row that the table could have, with what the log says of it."""

    cells: dict[str, str]
    records: int = 0
    first: datetime | None = None
    last: datetime | None = None
    #: Why it is probably no unit or item.
    stray: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return names_in(self.cells, ("unit", *NAMING))

    @property
    def id(self) -> str:
        return digest(*map(name_key, self.names))[:12]

    def is_wanted(self, choices: Mapping[str, bool]) -> bool:
        return choices.get(self.id, self.stray is None)


def fleet_in_use(assembled: Study) -> dict[str, Any]:
    """The units on which the rates rest now, each with its window; and why the log's names may be no fleet."""
    fleet = assembled.fleet
    stated = assembled.settings.period
    # A stated period cuts off the days on which units that were merely seen joined or left. The log still has them.
    is_cut = fleet.is_provisional and bool(stated.start or stated.end)
    units = {}
    for name, unit in () if is_cut else fleet.named_units.items():
        whole = fleet.period or unit.watched
        since_entry = replace(whole, start=max(whole.start, unit.in_service or whole.start))
        units[name] = _window(unit.watched, since_entry)
    doubt = fleet.seen.no_fleet_because if fleet.seen else None
    return {"units": units, "doubt": doubt and again(doubt)}


def _window(watched: Span, whole: Span) -> dict[str, str]:
    """Without it, a unit that joined or left would count throughout, and its idle years would raise the MTBF."""
    window = {}
    if watched.start > whole.start:
        window["observed_from"] = watched.first_day.isoformat()
    if watched.end < whole.end:
        window["observed_to"] = watched.last_day.isoformat()
    return window


def units_in_use() -> dict[str, dict[str, str]]:
    try:
        return dict(fleet_in_use(study())["units"])
    except InputError:
        return {}


def count_unlisted(table: str) -> int:
    return kept(("unlisted", table), lambda: len(_unlisted(table))) if table in NAMED_BY else 0


def starters(table: str, in_use: Mapping[str, dict[str, str]]) -> list[Starter]:
    """In the order of their names. `in_use` has the units of `fleet_in_use`."""
    found = _judged_units(_unlisted(table), in_use) if table == "units" else _judged_items(_unlisted(table))
    return _by_name(found)


def _by_name(found: Iterable[Starter]) -> list[Starter]:
    return sorted(found, key=lambda starter: [name_key(name) for name in starter.names])


def _logged(table: str) -> list[Starter]:
    """Each thing that the log names, in its commonest spelling, and the commonest first."""
    roles = NAMED_BY[table]

    def make() -> list[Starter]:
        named = Failure.objects.filter(voided=False).values(*roles)
        groups = named.annotate(records=Count("pk"), first=Min("date"), last=Max("date")).order_by("-records", *roles)
        found: dict[str, Starter] = {}
        for group in groups:
            cells = {role: group[role] for role in roles if group[role] not in (None, "", NOT_STATED)}
            starter = Starter(cells, group["records"], group["first"], group["last"])
            if starter.names:
                found[starter.id] = _joined(found[starter.id], starter) if starter.id in found else starter
        return list(found.values())

    return kept(("logged", table), make)


def _joined(one: Starter, other: Starter) -> Starter:
    dates = [date for date in (one.first, one.last, other.first, other.last) if date]
    return Starter(one.cells, one.records + other.records, min(dates, default=None), max(dates, default=None))


def _settled(table: str) -> list[Cells]:
    """A row that someone voided counts as listed, since it was left out on purpose; unless all were voided."""
    rows = [row for row in standing(Row).filter(table=table, replaced_by=None) if row.void_reason != UNDONE]
    if all(row.voided for row in rows):
        rows = [row for row in rows if row.void_reason == LEFT_OUT]
    return [row.cells for row in rows]


def _unlisted(table: str) -> list[Starter]:
    if table == "items":
        return _unlisted_items(_logged(table), _settled(table))
    listed = [cells.get("unit", "") for cells in _settled(table)]
    cars = [row.cells.get("car", "") for row in live_rows("formations")]  # their records count for their trains
    return _without_units(_logged(table), [*listed, *cars])


def _without_units(units: Sequence[Starter], names: Iterable[str]) -> list[Starter]:
    """Excel turns unit 007 into 7. They are one, unless the log has both."""
    keys = set(map(name_key, names))
    logged = {name_key(unit.cells["unit"]) for unit in units}
    numbers = {key.lstrip("0") for key in keys - logged if key.isdecimal()}

    def is_named(key: str) -> bool:
        return key in keys or (key.isdecimal() and key.lstrip("0") in numbers)

    return [unit for unit in units if not is_named(name_key(unit.cells["unit"]))]


def _unlisted_items(logged: Sequence[Starter], listed: Sequence[Cells]) -> list[Starter]:
    """A name without its parents is the item that has them, and a parent needs no row beside those of its items."""
    paths_with: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    listed_as: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for names in filter(None, map(names_in, listed)):
        listed_as[name_key(names[-1])].append(names)
        for name in names:
            paths_with[name_key(name)].append(names)
    unlisted = []
    for item in sorted(logged, key=lambda item: -len(item.names)):
        last = name_key(item.names[-1])
        is_covered = any(passes_through(path, item.names) for path in paths_with[last])
        if not is_covered and not any(passes_through(item.names, names) for names in listed_as[last]):
            unlisted.append(item)
            for name in item.names:
                paths_with[name_key(name)].append(item.names)
    return unlisted


def _is_placeholder(name: str) -> bool:
    """Alone, a name can be a stray for no other reason."""
    return bool(stray_names({name: 1}))


def _judged_items(items: Sequence[Starter]) -> list[Starter]:
    listed = [names[-1] for row in live_rows("items") if (names := names_in(row.cells))]
    spellings: dict[str, str] = {}
    for name in (*listed, *(item.names[-1] for item in _logged("items"))):
        spellings.setdefault(name_key(name), name)
    alike = {name_key(rare): common for rare, common in near_pairs(list(spellings.values()))}
    judged = []
    for item in items:
        name = item.names[-1]
        if _is_placeholder(name):
            item = replace(item, stray=say("It stands for no one thing."))
        elif name_key(name) in alike and item.records <= _MOST_RECORDS_OF_A_SLIP:
            item = replace(item, stray=say("Probably a slip for '{name}'.", name=alike[name_key(name)]))
        judged.append(item)
    return judged


def _judged_units(units: Sequence[Starter], in_use: Mapping[str, dict[str, str]]) -> list[Starter]:
    """By the rules with which the analyses take a fleet from the log, so that the rates stay as they were."""
    strays, windows = kept("sighted units", _sighted)
    windows = windows | {name_key(name): window for name, window in in_use.items()}
    judged = []
    for unit in units:
        name = unit.cells["unit"]
        if _is_placeholder(name):
            judged.append(replace(unit, stray=say("It stands for no one thing.")))
        elif name_key(name) in strays:
            judged.append(replace(unit, stray=say("It is unlike the other names, or hardly ever seen.")))
        else:
            judged.append(replace(unit, cells=unit.cells | windows.get(name_key(name), {})))
    # The trains of the formations, and units that have readings but never failed.
    others = [Starter({"unit": name} | window) for name, window in in_use.items()]
    known = [*(unit.cells["unit"] for unit in units), *(cells.get("unit", "") for cells in _settled("units"))]
    return judged + _without_units(others, known)


def _sighted() -> tuple[set[str], dict[str, dict[str, str]]]:
    """The strays among the log's units, and the windows of the others; both by `name_key`."""
    day = Substr(Cast("date", TextField()), 1, _CHARACTERS_OF_A_DAY)
    dated = Failure.objects.filter(voided=False, unit__isnull=False, date__isnull=False)
    seen = [(name_key(unit), day) for unit, day in dated.annotate(day=day).values_list("unit", "day").distinct()]
    sightings = pl.DataFrame(seen, schema={"unit": pl.String, "date": pl.String}, orient="row")
    sightings = sightings.with_columns(pl.col("date").str.to_datetime("%Y-%m-%d")).select("unit", day=days()).unique()
    strays = stray_names(dict(sightings.group_by("unit").len().rows()))
    sightings = sightings.filter(~pl.col("unit").is_in(strays)).sort("day")
    if sightings.is_empty():
        return strays, {}
    whole = Span(sightings["day"][0], sightings["day"][-1] + 1)
    return strays, {name: _window(span, whole) for name, span in seen_windows(sightings, whole).spans.items()}


def add_starters(
    table: str, choices: Mapping[str, bool], account: Account, shared: Cells | None = None
) -> tuple[int, int]:
    """Returns how many were added and left out. `choices` go by id; without one, all but the strays are added.

    What is left out becomes a voided row, so that it is not offered again and can be restored. Each row also
    gets the `shared` cells.
    """
    if table not in NAMED_BY:
        return 0, 0
    offered = starters(table, units_in_use() if table == "units" else {})
    with writing_soundly():
        if table == "units":  # a second click, or a colleague, may have been quicker
            offered = _without_units(offered, (cells.get("unit", "") for cells in _settled(table)))
        else:
            offered = _unlisted_items(offered, _settled(table))
        writes = []
        for starter in _by_name(offered):
            is_wanted, cells = starter.is_wanted(choices), {**starter.cells, **(shared or {})}
            writes.append(Write(Row(table=table), cells, "added" if is_wanted else LEFT_OUT, not is_wanted))
        save_rows(table, writes, account)
    left_out = sum(write.voided for write in writes)
    return len(writes) - left_out, left_out


def starters_for_first_units(table: str) -> list[Starter]:
    """Once there is a units table, it is the fleet. While it is empty, these are the units that it would drop."""
    if table != "units" or Row.objects.filter(table=table, voided=False).exists():
        return []
    in_use = units_in_use()
    return [unit for unit in starters(table, in_use) if unit.stray is None or unit.cells["unit"] in in_use]


def rest_of_fleet(fleet: Sequence[Starter], first_rows: Sequence[Cells]) -> list[dict[str, str]]:
    """What must come with the first rows of the units table, unless they list the fleet themselves."""
    if not fleet or not first_rows or Row.objects.filter(table="units", voided=False).exists():
        return []
    rest = _without_units(fleet, (cells.get("unit", "") for cells in first_rows))
    is_whole_list = len(first_rows) > 1 and len(fleet) - len(rest) >= _LEAST_SHARE_OF_A_WHOLE_LIST * len(fleet)
    return [] if is_whole_list else [unit.cells for unit in rest]
