"""Dates, numbers and names, however they are typed."""

from datetime import date, datetime

import pytest
from helpers import said, workbook
from hypothesis import given
from hypothesis import strategies as st

import railrams
from railrams import InputError
from railrams.ingest.columns.numbers import read_number


@pytest.fixture
def column(write):
    def column(header, cells, role, separator=",", **options):
        lines = [f"item{separator}{header}", *(f'A{number}{separator}"{cell}"' for number, cell in enumerate(cells))]
        return railrams.load(write("log.csv", "\n".join(lines)), **options).failures[role].to_list()

    return column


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


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[
            (text, 12)
            for text in ("12", "12.0", "12,0", "12 min", "12분", "0:12", "00:12:00", "1.2E+01", "１２", "0.2 h")
        ],
        *[(text, 90) for text in ("1h 30m", "1시간 30분", "1:30")],
        *[(text, 60) for text in ("≥ 60", ">=60", "60+", "60분 이상", "1시간 이상")],
        *[(text, 10) for text in ("10≤ to <30", "10~30", "10-30 min", "10분 이상 30분 미만")],
        *[(text, 0) for text in ("< 5", "5분 미만")],
        *[(text, 1234.5) for text in ("1,234.5", "1.234,5", "1 234,5", "1'234.5")],
        *[(text, None) for text in ("-", "n/a", "soon", "12 km", "1.2.3", "inf", "-5", "(5)", "3%", "#REF!")],
    ],
)
def test_delays(column, text, minutes):
    assert column("delay", [text], "delay_min") == [minutes]


@pytest.mark.parametrize(
    ("text", "value", "slack"),
    [("3%", 0.03, 0.005), ("1.19E-04", 1.19e-4, 5e-7), ("2.5×10^-6", 2.5e-6, 5e-8), ("₩26,021", 26_021, 0.5)],
)
def test_a_number_knows_its_rounding(text, value, slack):
    number = read_number(text, "point")
    assert (number.value, number.slack) == pytest.approx((value, slack))


def test_other_values_decide_what_a_separator_means(column):
    assert column("delay", ["1,234", "2,5"], "delay_min") == [1.234, 2.5]
    assert column("delay", ["1.234", "2,5"], "delay_min", ";") == [1234, 2.5]
    assert column("delay", ["1,234", "2.5"], "delay_min", ";") == [1234, 2.5]
    assert column("count", ["1.234"], "count", ";") == [1234]


def test_an_unclear_separator_asks(column):
    with pytest.raises(InputError, match=r"row 2, column 'delay'.*--decimal"):
        column("delay", ["1.234"], "delay_min", ";")
    assert column("delay", ["1.234"], "delay_min", ";", decimal="comma") == [1234]


def test_stored_numbers_stay_apart_from_text_with_decimal_commas(tmp_path):
    rows = [["item", "delay", "repair"], ["A", "26.021", "2,5"], ["B", 1.234, "3"]]
    assert railrams.load(workbook(tmp_path / "log.xlsx", {"s": rows})).failures["delay_min"].to_list() == [
        26_021,
        1.234,
    ]


def test_units_keep_their_zeros_and_placeholders_mean_unknown(column):
    assert column("unit", ["007", "7", "0", "NA", "None", "-", "8.0"], "unit") == ["007", "7", *[None] * 4, "8"]


def test_case_and_spacing_merge_but_near_matches_are_only_suggested(write):
    names = [
        "door  motor",
        "Door motor",
        "Door motor",
        "DOORMOTOR ",
        "Door motr",
        "Door motor 2",
        "Brake pad A",
        "Brake pad B",
    ]
    loaded = railrams.load(write("log.csv", "\n".join(["item", *names])))
    assert [(row.name, row.failures) for row in railrams.rank(loaded).rows][:2] == [
        ("Door motor", 4),
        ("Brake pad A", 1),
    ]
    assert said(loaded.intake.assumptions, "'DOORMOTOR' (1 row) as 'Door motor'")
    (problem,) = loaded.intake.problems
    assert (problem.kind, problem.values) == ("near match", ("Door motr",))


def test_assumed_units_are_listed(write):
    assumptions = railrams.load(write("log.csv", "item,조치시간,delay (min)\nA,2,≥ 60\n")).intake.assumptions
    assert said(assumptions, "'조치시간' names no unit: it is read in hours") and said(assumptions, "lower edge")
