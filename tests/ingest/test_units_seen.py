"""Without a fleet list, the units seen in the log stand in, and the result says so."""

from datetime import date, timedelta

import pytest
from locations import SHARED
from lookups import by, said
from seen_fleets import WORLDS, score
from whole_report import build_report

import railrams

FIRST = date(2020, 1, 1)


def records(unit, start, end, every=7, rest="Door"):
    return "".join(f"{FIRST + timedelta(day)},{unit},{rest}\n" for day in range(start, end, every))


def log(*parts, header="date,unit,item"):
    return header + "\n" + "".join(parts)


def steady(names, days=730):
    return "".join(records(name, at % 20, days, 20) for at, name in enumerate(names))


def finding(study, section):
    return next(found.text for each, found in build_report(study).findings if each.id == section)


def test_ten_machines_with_four_failures_each_ran_throughout(study):
    lines = (f"{FIRST + timedelta(round(at * 364 / 39))},{at % 10 + 1},Pump\n" for at in range(40))
    loaded = study(failures=log(*lines, header="datetime,machineID,component"))
    total = railrams.kpi(loaded).rows[0]
    assert (total.mtbf, loaded.fleet.basis, loaded.fleet.is_provisional) == (2190, "units", True)
    (question,) = loaded.intake.questions
    assert (question.bears_on, question.choices[0].needs_number) == ("exposure", True)
    assert question.meanwhile == "Provisional: this rests on the 10 units seen in the log."


def test_the_sample_of_ten_machines(data):
    total = railrams.kpi(railrams.load(SHARED / "faults/exports/machine-id.csv")).rows[0]
    assert total.mtbf == pytest.approx(2190)


def test_giving_the_number_of_units_settles_it(study):
    loaded = study("[service]\nunits = 4", failures=log(steady("ABC")))
    assert (loaded.fleet.size, loaded.fleet.is_provisional, loaded.intake.questions) == (4, False, ())


TURNOVER = log(records("A", 0, 1461), records("B", 0, 500), records("C", 900, 1461))


@pytest.mark.parametrize("options", [{}, {"keep": {"unit": "C"}}, {"start": "2022-01-01"}])
def test_a_unit_that_joins_counts_from_then_under_any_filter(study, options):
    row = by(railrams.kpi(study(options=options, failures=TURNOVER), "unit").rows)["C"]
    assert row.mtbf == pytest.approx(7 * 24, rel=0.03)
    assert abs((row.first_day - FIRST).days - 900) <= 14


def test_units_that_join_are_no_trend_and_stay_in_the_forecast(study):
    loaded = study(failures=log(records("A", 0, 1461), *(records(name, 1100, 1461) for name in "BCD")))
    change = railrams.change(loaded)
    assert (change.total.verdict, change.since_start.verdict) == ("no clear change", "no clear change")
    assert railrams.forecast(loaded).total.expected == pytest.approx(4 * 365 / 7, rel=0.1)


def test_a_worse_unit_that_joins_is_not_called_a_worsening(study):
    loaded = study(failures=log(records("A", 0, 1461), records("B", 1100, 1461, every=1)))
    change = railrams.change(loaded)
    assert (change.total.verdict, change.same_units.verdict) == ("worse", "no clear change")
    assert finding(loaded, "change").startswith("The rate has changed, but so has the fleet.")


def test_planned_orders_show_that_a_unit_ran(study):
    orders = records("A", 0, 730, rest="Door,corrective") + records("B", 0, 730, rest="Door,preventive")
    rows = by(railrams.kpi(study(failures=log(orders, header="date,unit,item,work type")), "unit").rows)
    assert (rows["B"].failures, rows["B"].exposure_hours) == (0, rows["A"].exposure_hours)


def test_replacements_show_that_a_unit_ran(study):
    loaded = study(failures=log(steady("AB")), replacements=log(records("C", 10, 700, 90)))
    assert (loaded.fleet.size, loaded.intake.problems) == (3, ())


@pytest.mark.parametrize("stray", [records("4", 0, 730, 30), records("5O03", 9, 10), records("5930", 9, 10)])
def test_a_stray_is_no_unit_but_its_failures_count(study, stray):
    loaded = study(failures=log(steady(range(5001, 5021)), stray))
    assert (loaded.fleet.size, len(railrams.kpi(loaded, "unit").rows)) == (20, 20)
    assert railrams.kpi(loaded).rows[0].failures == loaded.failures.height
    assert [(problem.kind, problem.column) for problem in loaded.intake.problems] == [("stray unit", "unit")]


def test_short_and_long_numbers_of_one_series_are_all_units(study):
    assert study(failures=log(steady(range(1, 101)))).fleet.size == 100


def test_many_unseen_units_give_no_mtbf(study):
    loaded = study(failures=WORLDS["200 units, 1 each"].log(1)[0])
    result = railrams.kpi(loaded)
    assert result.rows[0].mtbf is None and "probably never seen" in result.missing
    assert loaded.failures["unit"].n_unique() + loaded.fleet.seen.unseen == pytest.approx(200, rel=0.25)


def test_runs_that_keep_their_hour_are_no_fleet(study):
    lines = (f"{FIRST + timedelta(day)} {6 + day % 15}:{day % 50:02},{100 + day % 15},Door\n" for day in range(600))
    assert "numbers of runs" in railrams.kpi(study(failures=log(*lines, header="date,train no,item"))).missing


def test_the_serial_numbers_of_parts_are_no_fleet(study):
    parts = (records(f"S{number}", number, 730, 40, rest=f"Part {number % 4}") for number in range(12))
    assert "serial numbers" in railrams.kpi(study(failures=log(*parts, header="date,serial no,item"))).missing


def test_a_log_that_mostly_names_no_unit_shows_no_fleet(study):
    assert "name no unit" in railrams.kpi(study(failures=log(steady("AB"), records("", 0, 730, 2)))).missing


def test_orders_of_unknown_kind_get_no_verdict(study):
    orders = records("A", 0, 730, rest="Door,PM01") + records("B", 0, 730, rest="Door,PM02")
    loaded = study("[targets]\nmtbf = 5000", failures=log(orders, header="date,unit,item,work type"))
    result = railrams.kpi(loaded)
    assert (result.targets, result.rows[0].verdict) == ((), None)
    assert "No target is judged" in finding(loaded, "kpi") and railrams.demonstrate(loaded).missing == result.withheld


@pytest.mark.parametrize("name", ["50 units that wear out", "50 units come and go, 30 each"])
def test_simulated_fleets_get_their_mtbf(tmp_path, name):
    answered, bias, coverage = score(WORLDS[name], 10, tmp_path)
    assert answered == 1 and abs(bias) < 0.08 and coverage >= 0.8


def test_each_excavator_has_its_own_years(data):
    loaded = railrams.load(data / "logs/excavator-work-orders.csv", work_types={"PM02": "planned"})
    years = {row.name: (row.first_day.year, row.last_day.year) for row in railrams.kpi(loaded, "unit").rows}
    assert (years["B"], years["D"], years["E"]) == ((2001, 2005), (2003, 2011), (2006, 2011))
    assert "MTBF of each unit over its own time: D 31 h" in finding(loaded, "kpi")
    assert railrams.change(loaded).since_start is None


def test_most_of_the_bicycles_were_seen_once_or_twice(data):
    result = railrams.kpi(railrams.load(data / "logs/seoul-bicycles-cp949.csv"))
    assert result.rows[0].mtbf is None and said([result.missing], "probably never seen")
