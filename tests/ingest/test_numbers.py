"""Numbers and their units, however they are typed."""

import pytest
from lookups import said
from table_files import workbook

import railrams
from railrams import InputError
from railrams.ingest.columns.numbers import read_number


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


def test_assumed_units_are_listed(write):
    assumptions = railrams.load(write("log.csv", "item,조치시간,delay (min)\nA,2,≥ 60\n")).intake.assumptions
    assert said(assumptions, "'조치시간' names no unit: it is read in hours") and said(assumptions, "lower edge")
