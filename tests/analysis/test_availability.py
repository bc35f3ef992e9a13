"""The share of its hours in which a unit is not down."""

import pytest
from lookups import by, said

import railrams

ONE_DAY = "[period]\nstart = 2023-01-01\nend = 2023-01-01\n"
HUNDRED_DAYS = "[period]\nstart = 2023-01-01\nend = 2023-04-10\n"
EVERY_TENTH_DAY = ["01-01", "01-11", "01-21", "01-31", "02-10", "02-20", "03-02", "03-12", "03-22", "04-01"]
HALF_THE_TIME = "date,item,downtime (h)\n" + "".join(f"2023-{day},Pump,120\n" for day in EVERY_TENTH_DAY)
TIMED = "date,time,unit,subsystem,item,downtime (h)\n"


def availabilities(loaded, grouping="tree"):
    return {row.name: row.availability for row in railrams.kpi(loaded, grouping).rows}


@pytest.mark.parametrize("duty", ["", "hours_per_day = 18"])
def test_down_for_five_days_in_ten_is_half(study, duty):
    toml = f"{HUNDRED_DAYS}[service]\nunits = 1\n{duty}\n[targets]\navailability = 0.52"
    total = railrams.kpi(study(toml, failures=HALF_THE_TIME)).rows[0]
    assert total.availability == pytest.approx(0.5) and total.verdict != "met"


def test_stated_hours_are_hours_of_running(study):
    assert availabilities(study(HUNDRED_DAYS + "hours = 1200", failures=HALF_THE_TIME))["All"] == pytest.approx(0.5)


def test_a_unit_is_down_once_at_a_time(study):
    log = TIMED + "2023-01-01,00:00,M1,Drive,Motor,15\n2023-01-01,00:10,M1,Drive,Belt,13.8\n"
    loaded = study(ONE_DAY + "[service]\nunits = 1", failures=log)
    assert availabilities(loaded) == pytest.approx({"All": 0.375, "Drive": 0.375, "Motor": 0.375, "Belt": 0.425})
    for grouping in ("unit", "month", "year", "subsystem"):
        assert list(availabilities(loaded, grouping).values()) == pytest.approx([0.375])


def test_stops_of_different_units_do_not_overlap(study):
    log = TIMED + "2023-01-01,01:00,A,Drive,Motor,6\n2023-01-01,01:00,B,Drive,Motor,6\n2023-01-01,04:00,B,Cab,Horn,6\n"
    loaded = study(ONE_DAY, failures=log, units="unit\nA\nB\n")
    assert availabilities(loaded, "unit") == pytest.approx({"A": 18 / 24, "B": 15 / 24})
    assert availabilities(loaded, "subsystem") == pytest.approx({"Drive": 36 / 48, "Cab": 42 / 48})


def test_without_times_of_day_short_stops_of_one_date_add_up(study):
    log = "date,item,downtime (h)\n2023-01-01,Motor,2\n2023-01-01,Belt,4\n"
    assert availabilities(study(ONE_DAY, failures=log))["All"] == pytest.approx(0.75)


def test_a_long_stop_counts_in_each_month_and_not_past_the_log(study):
    log = f"date,item,downtime (h)\n2023-01-22,Motor,{24 * 40}\n2023-04-06,Motor,1000\n"
    loaded = study(HUNDRED_DAYS, failures=log)
    assert list(availabilities(loaded, "month").values()) == pytest.approx([21 / 31, 0, 29 / 31, 0.5])
    assert availabilities(loaded)["All"] == pytest.approx(0.55)


def test_failures_without_a_time_are_counted_and_not_their_rows(study):
    log = "date,unit,item,count,repair_hours\n2024-01-01,T1,Door,10,\n2024-02-02,T2,Door,1,2\n2024-03-02,T2,Door,1,3\n"
    result = railrams.kpi(study(failures=log, units="unit\nT1\nT2\n"))
    assert said(result.assumptions, "10 failures without a repair time")
    total = by(result.rows)["All"]
    assert total.availability == pytest.approx(1 - 12 * 2.5 / total.exposure_hours)
