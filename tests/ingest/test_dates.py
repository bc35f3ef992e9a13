"""Dates and times, however they are typed."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_files import workbook

import railrams
from railrams import InputError

DAYS = (
    "2022-03-05|2022.03.05|2022. 3. 5.|2022/3/5|2022년 3월 5일|22년 3월 5일 (토)|20220305|44625|"
    "5 March 2022|Mar 5th, 2022|05-Mar-22|Saturday, March 5, 2022|２０２２-０３-０５"
)
MOMENTS = (
    "2022-03-05T14:30:00+09:00|2022-03-05 14:30:00.000|2022. 3. 5. 오후 2:30|2022-03-05 2:30 PM|"
    "2022년 3월 5일 14시 30분|202203051430|20220305143000|44625.6041666667|1646490600"
)


@pytest.mark.parametrize("text", DAYS.split("|"))
def test_days(column, text):
    assert column("date", [text], "date") == [datetime(2022, 3, 5)]


@pytest.mark.parametrize("text", MOMENTS.split("|"))
def test_moments(column, text):
    assert column("date", [text], "date") == [datetime(2022, 3, 5, 14, 30)]


@pytest.mark.parametrize(
    ("text", "day", "hour"),
    [("14:30", 5, 14), ("오전 12:30", 5, 0), ("오후 12:30:00", 5, 12), ("1430", 5, 14), ("24:30", 6, 0)],
)
def test_date_and_time_in_two_columns(write, text, day, hour):
    loaded = railrams.load(write("log.csv", f"고장발생일자,고장발생시각,고장장치\n2022-03-05,{text},A\n"))
    assert loaded.failures["date"][0] == datetime(2022, 3, day, hour, 30)


@pytest.mark.parametrize(("other", "month"), [("25/04/2022", 4), ("04/25/2022", 3)])
def test_one_date_decides_the_order_of_the_whole_column(column, other, month):
    assert column("date", ["03/04/2022", other], "date")[0].month == month


@pytest.mark.parametrize("cells", [["03/04/2022", "05/06/2022"], ["25/04/2022", "04/25/2022"], ["22.03.05"]])
def test_an_undecided_or_mixed_order_asks(column, cells):
    with pytest.raises(InputError, match=r"log.csv, row \d, column 'date'.*--date-order"):
        column("date", cells, "date")


def test_the_option_settles_the_order(column):
    assert column("date", ["03/04/2022"], "date", date_order="dmy") == [datetime(2022, 4, 3)]


def test_one_sheet_decides_for_another(tmp_path):
    sheets = {"a": [["date", "item"], ["03/04/2022", "A"]], "b": [["date", "item"], ["25/04/2022", "A"]]}
    assert railrams.load(workbook(tmp_path / "log.xlsx", sheets)).failures["date"][0] == datetime(2022, 4, 3)


def test_dates_that_excel_half_converted_are_refused(tmp_path):
    cells = [date(2022, day, 3) if day <= 12 else f"{day}/03/2022" for day in range(1, 25)]
    with pytest.raises(InputError, match="swapped day and month"):
        railrams.load(workbook(tmp_path / "log.xlsx", {"s": [["date", "item"], *([cell, "A"] for cell in cells)]}))


@given(
    st.lists(st.dates(date(1990, 1, 1), date(2025, 12, 31)), max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]),
)
def test_dates_survive_a_round_trip(tmp_path_factory, days, form):
    days = [*days, date(2020, 1, 31)]
    file = tmp_path_factory.mktemp("dates") / "log.csv"
    file.write_text("date,item\n" + "".join(f"{day:{form}},A\n" for day in days))
    assert railrams.load(file).failures["date"].dt.date().to_list() == days
