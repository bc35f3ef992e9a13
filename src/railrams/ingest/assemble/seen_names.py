"""Which of the names in a log's unit column are units, and whether they can stand for the fleet."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from railrams.study.fleet import days

#: A form of name is the fleet's if the units written so have this share of the records.
_SHARE_OF_USUAL_FORM = 0.9
#: A number this many times smaller or larger than all of the fleet's is not of their series: 4 among 5001 to 5999.
_TIMES_OUTSIDE_SERIES = 3
#: A name of another form is a unit all the same if it is seen this share as often as the typical unit.
_SHARE_OF_TYPICAL_FOR_ODD_NAME = 1 / 4
#: Where the typical unit is seen on so many days, one seen once or twice is a slip of the pen or a visitor...
_SIGHTINGS_OF_A_BUSY_UNIT = 20
_MOST_SIGHTINGS_OF_A_SLIP = 2
#: ...unless such names hold more than this share of the records. Then they are a second, seldom seen fleet.
_MOST_SHARE_OF_SLIPS = 0.02
#: What people write where they do not know the unit, or mean several.
_NO_ONE_UNIT = re.compile(
    r"0+|9{4,}|\W+|all|any|fleet|general|misc|multiple|none|other|tb[acd]|unk|unknown|various|기타|공통|미상|불명|없음|전체|전편성",
    re.IGNORECASE,
)

#: A fault that keeps coming back is one sighting of its unit. So the log is cut into stretches, and these are counted.
_STRETCHES = 12

_HEADER_OF_RUNS = re.compile(
    r"\b(?:run|trip|headcode|service (?:no|number|id))\b|열차번호|열번|운행번호", re.IGNORECASE
)
_HEADER_OF_SERIALS = re.compile(r"serial|\bs/?n\b|일련번호|제조번호|시리얼", re.IGNORECASE)
#: The first records show this, however long the log is.
_RECORDS_THAT_SHOW_RUNS = 20_000
#: Fewer repeats of a name show nothing of what its records have in common.
_FEWEST_REPEATS = 20
#: A run keeps to its hour. Its records' times of day have less than this share of the variance of all.
_SHARE_OF_VARIANCE_WITHIN_A_RUN = 0.2
#: Times that vary by less than two hours, in days, are those of one shift or of a daily upload.
_LEAST_SPREAD_OF_TIMES = 2 / 24
#: A part's serial number keeps to one item in at least this share of the names seen again.
_SHARE_WITH_ONE_ITEM = 0.9


def stray_names(sightings: Mapping[str, int]) -> set[str]:
    """`sightings` gives the number of days on which each name has a record."""
    strays = {name for name in sightings if _NO_ONE_UNIT.fullmatch(name)}
    others = {name: seen for name, seen in sightings.items() if name not in strays}
    if not others:
        return strays
    typical = _typical(others)
    return strays | _of_odd_form(others, typical) | _slips(others, typical)


def _typical(sightings: Mapping[str, int]) -> int:
    """How often the unit of the middle record is seen. Any number of rare names hardly moves it."""
    rising = np.sort(list(sightings.values()))
    return int(rising[np.searchsorted(np.cumsum(rising), rising.sum() / 2)])


def _form(name: str) -> str:
    """The form of SPB-45548 is a-99999."""
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "a", name))


def _of_odd_form(sightings: Mapping[str, int], typical: int) -> set[str]:
    by_form: dict[str, list[str]] = {}
    for name in sightings:
        by_form.setdefault(_form(name), []).append(name)
    records = {form: sum(sightings[name] for name in names) for form, names in by_form.items()}
    usual = max(records, key=records.__getitem__)
    if records[usual] < _SHARE_OF_USUAL_FORM * sum(records.values()) or "9" not in usual:
        return set()
    odd = sightings.keys() - set(by_form[usual])
    seldom_seen = {name for name in odd if sightings[name] < _SHARE_OF_TYPICAL_FOR_ODD_NAME * typical}
    if not usual.isdecimal():
        return {name for name in seldom_seen if _form(name).replace("9", "") != usual.replace("9", "")}
    numbers = {name for name in odd if name.isdecimal()}
    return (seldom_seen - numbers) | _outside_series(numbers, by_form[usual])


def _outside_series(numbers: set[str], usual: list[str]) -> set[str]:
    """The series grows by each number near its ends, so that 1 to 9 and 100 belong with 10 to 99."""
    lowest, highest = min(map(float, usual)), max(map(float, usual))
    for number in sorted(map(float, numbers), reverse=True):
        if lowest / _TIMES_OUTSIDE_SERIES <= number < lowest:
            lowest = number
    for number in sorted(map(float, numbers)):
        if highest < number <= highest * _TIMES_OUTSIDE_SERIES:
            highest = number
    return {name for name in numbers if not lowest <= float(name) <= highest}


def _slips(sightings: Mapping[str, int], typical: int) -> set[str]:
    rare = {name for name, seen in sightings.items() if seen <= _MOST_SIGHTINGS_OF_A_SLIP}
    share = sum(sightings[name] for name in rare) / sum(sightings.values())
    return rare if typical >= _SIGHTINGS_OF_A_BUSY_UNIT and share <= _MOST_SHARE_OF_SLIPS else set()


def unseen_units(sightings: pl.DataFrame) -> float:
    """Chao's estimate, from the units seen in one and in two stretches of the log. If units differ, there are more.

    `sightings` has a row for each `unit` and `day` with a record, in order of days.
    """
    days_seen = sightings.group_by("unit").len()
    seldom = sightings.join(days_seen.filter(pl.col("len") < _SIGHTINGS_OF_A_BUSY_UNIT), on="unit", how="semi")
    # Each stretch holds as many sightings as any other.
    stretch = (
        np.searchsorted(sightings["day"].to_numpy(), seldom["day"].to_numpy()) * _STRETCHES // max(sightings.height, 1)
    )
    seldom_seen = seldom.select("unit", stretch=stretch).unique()["unit"].unique_counts().to_list()
    once, twice = seldom_seen.count(1), seldom_seen.count(2)
    return (_STRETCHES - 1) / _STRETCHES * once * max(once - 1, 0) / (2 * (twice + 1))


def names_runs(log: pl.DataFrame, header: str) -> bool:
    """A timetable's train number is worked by any vehicle, and comes round at the same hour each day."""
    if _HEADER_OF_RUNS.search(header):
        return True
    times = log.head(_RECORDS_THAT_SHOW_RUNS).select("unit", day=days().floor(), time=days() % 1).drop_nulls()
    times = times.filter(pl.col("time") > 0).unique(["unit", "day"], keep="first")
    repeats = times.height - times["unit"].n_unique()
    if repeats < _FEWEST_REPEATS:
        return False
    overall = float(times["time"].to_numpy().var())
    within = times.select(((pl.col("time") - pl.col("time").mean().over("unit")) ** 2).sum()).item() / repeats
    return bool(overall > _LEAST_SPREAD_OF_TIMES**2 and within < _SHARE_OF_VARIANCE_WITHIN_A_RUN * overall)


def names_parts(log: pl.DataFrame, header: str) -> bool:
    """A vehicle's serial number comes with many items, and a part's with only one."""
    if not _HEADER_OF_SERIALS.search(header) or log["place"].n_unique() == 1:
        return False
    names = log.drop_nulls("unit").group_by("unit").agg(records=pl.len(), items=pl.col("place").n_unique())
    seen_again = names.filter(pl.col("records") > 1)
    return seen_again.filter(items=1).height >= _SHARE_WITH_ONE_ITEM * seen_again.height
