"""Units, readings, replacements and prices: a slip in one must not pass into the figures."""

import pytest
import xlsxwriter
from lookups import said

import railrams
from railrams import InputError

YEAR = "[period]\nstart = 2022-01-01\nend = 2022-12-31\n"
LOG = "date,unit,item\n2022-02-01,1,Door\n2022-05-01,2,Door\n2022-08-01,1,Brake\n2022-11-01,2,Door\n"
UNITS = "unit,in_service\n1,2010-01-01\n2,2010-01-01\n3,2010-01-01\n"
HOURS = 3 * 8760


@pytest.mark.parametrize("header", ["km_per_year", "km/year", "km a year", "연간주행거리(km)"])
def test_yearly_distance_of_each_unit(study, header):
    assert study(YEAR, failures=LOG, units=f"unit,{header}\n1,100\n2,50\n").fleet.exposure().km == pytest.approx(150)


def test_a_column_in_an_unusable_unit_is_left_out_with_a_warning(study):
    loaded = study(failures=LOG, items="item,교체주기(km)\nDoor,100000\n")
    assert said(loaded.intake.warnings, "design_life_years must be in years")


def test_map_reaches_other_tables(study):
    toml = YEAR + '[log.columns]\nunits.in_service = "born"'
    assert study(toml, failures=LOG, units=UNITS.replace("in_service", "born")).failures["age"].count() == 4


def test_a_remark_under_the_units_is_no_unit(study):
    assert study(YEAR, failures=LOG, units=UNITS + "기준일 2022.12.31,\n").fleet.exposure().hours == HOURS


def test_an_age_that_does_not_rise_is_no_meter(study):
    loaded = study(YEAR, failures="date,unit,item,age\n2022-02-01,1,Door,12\n2022-08-01,1,Door,12\n", units=UNITS)
    assert (loaded.fleet.exposure().hours, said(loaded.intake.warnings, "age column is not used")) == (HOURS, True)


def test_a_reading_with_a_zero_too_many(study):
    readings = "unit,date,km\n1,2022-01-01,900000\n1,2022-07-02 12:00,950000\n1,2023-01-01,10000000\n"
    loaded = study(YEAR, failures=LOG, units=UNITS, readings=readings)
    assert loaded.fleet.exposure().km == pytest.approx(300_000)
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("meter leaps", (4,))]


@pytest.mark.parametrize("monthly", [(10_000, 10_010, 10_020), (9000, 8000, 9500, 7000, 9100, 8200, 7100)])
def test_distances_by_month_are_no_running_total(study, monthly):
    readings = "unit,date,km\n" + "".join(f"1,2022-0{n}-28,{km}\n" for n, km in enumerate(monthly, 1))
    loaded = study(YEAR, failures=LOG, units=UNITS, readings=readings)
    by_month = railrams.kpi(study(YEAR, {"keep": {"unit": "1"}}), "month").rows
    assert [row.exposure_km for row in by_month[: len(monthly) + 1]] == [*monthly, None]
    assert said(loaded.intake.assumptions, "distance run in its period") and railrams.kpi(loaded).rows[0].mdbf is None


def test_time_after_the_log_is_no_exposure(study):
    planned = "unit,observed_to\n1,2140-01-01\n2,2140-01-01\n"
    assert str(study(failures=LOG, units=planned).fleet.period.last_day) == "2022-11-01"
    assert said(study(options={"end": "2025-01-01"}, failures=LOG).intake.warnings, "The log ends on 2022-11-01")


@pytest.mark.parametrize(("unit", "renewals"), [("-", 0), ("", 0), ("all", 1), ("2", 1)])
def test_only_the_word_all_renews_the_whole_fleet(study, unit, renewals):
    loaded = study(YEAR, failures=LOG, units=UNITS, replacements=f"date,unit,item\n2021-01-01,{unit},Door\n")
    assert (loaded.fleet.renewals.height, len(loaded.intake.problems)) == (renewals, 1 - renewals)


def test_a_listed_unit_without_failures_can_be_kept(study):
    row = railrams.kpi(study(YEAR, {"keep": {"unit": "3"}}, failures=LOG, units=UNITS)).rows[0]
    assert (row.failures, row.exposure_hours) == (0, 8760)


def test_the_whole_fleets_hours_do_not_hold_for_one_unit(study):
    assert study("[period]\nhours = 9000", {"keep": {"unit": "1"}}, failures=LOG).fleet.exposure().hours is None


def test_zeros_that_excel_dropped_from_one_table(study):
    loaded = study(YEAR, failures=LOG.replace(",1,", ",001,"), units=UNITS)
    assert (loaded.observed.height, said(loaded.intake.assumptions, "1 is 001")) == (4, True)


def test_zeros_that_only_the_cell_format_shows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "unit"])
        sheet.write(1, 0, "Door")
        sheet.write(1, 1, 7, book.add_format({"num_format": "000"}))
    assert railrams.load(tmp_path / "log.xlsx").failures["unit"][0] == "007"


def test_prices_are_turned_into_the_studys_currency(study):
    items = "품명,단가(천원),자재비(원)\nDoor,3000,200000\n"
    (item,) = study('[costs]\ncurrency = "KRW"', items=items).breakdown.items.values()
    assert (item.price, item.repair_material) == (3_000_000, 200_000)
    with pytest.raises(InputError, match="Set currency"):
        study(items=items)


def test_files_that_are_not_read_are_named(study):
    assert said(study(failures=LOG, failures2=LOG).intake.warnings, "not read: failures2.csv")


def test_one_date_in_an_undated_log_gives_it_no_period(study):
    loaded = study(failures="date,item,count\n,Door,300\n,Fan,200\n2024-05-01,Door,1\n")
    assert (loaded.fleet.period, loaded.failures["count"].sum()) == (None, 501)
    assert any("dates are not used" in line for line in loaded.intake.cautions)


def test_an_item_without_a_failure_in_the_month_is_no_unknown_item(study):
    log = "date,unit,item\n2024-01-05,A,Fan\n2024-02-05,A,Door\n2024-03-05,A,Door\n"
    month = {"start": "2024-02-01", "end": "2024-02-29"}
    assert study(failures=log, replacements="date,unit,item\n2024-01-06,A,Fan\n", options=month).intake.problems == ()


def test_a_header_may_repeat_its_unit(study):
    assert study(items="item,test_hours (h),test_failures\nFan,900,1\n").breakdown.items[0].test_hours == 900


def test_end_rows_that_count_no_failures_are_still_units(write):
    failures = {"A": (620, 810, 930), "B": (700, 880), "C": (540, 760, 900, 970), "D": (850,), "E": ()}
    rows = [f"{unit},{age},1,Fail\n" for unit, ages in failures.items() for age in ages]
    rows += [f"{unit},1000,0,End\n" for unit in failures]
    (fit,) = railrams.fit(railrams.load(write("log.csv", "unit,days,count,event\n" + "".join(rows)))).rows
    assert (fit.shape, fit.scale) == pytest.approx((4.1071, 844.71), rel=1e-4)


def test_among_counted_end_rows_zero_is_no_unit_unless_it_failed(write):
    log = "unit,hours,count,event\nA,50,1,Fail\nA,100,0,End\nB,100,3,End\nC,900,0,End\n"
    fleet = railrams.load(write("log.csv", log)).fleet
    assert (fleet.size, fleet.exposure().hours) == (4, 400)
