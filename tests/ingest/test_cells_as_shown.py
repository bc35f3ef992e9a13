"""A cell means what Excel shows, in every format of workbook."""

from datetime import datetime
from functools import cache

import pytest
from lookups import said
from python_calamine import load_workbook
from workbook_formats import DIVIDED_BY_ZERO, SOFFICE, WRITERS, Shown, convert, page

import railrams
from railrams.ingest.formats.files import ReadOptions, read_grids

HOUR = 1 / 24
MINUTE = HOUR / 60
NEW_YEAR = 45292  # 2024-01-01

#: The header, the cell, the role, and its value.
VALUES = [
    ("Delay (mm:ss)", Shown(75 * MINUTE, "[mm]:ss"), "delay_min", 75),
    ("Delay (mm:ss)", Shown(12.5 * MINUTE, "mm:ss"), "delay_min", 12.5),
    ("Delay (mm:ss)", Shown(12.5 * HOUR, "h:mm"), "delay_min", 12.5),
    ("Delay (mm:ss)", Shown(45 * MINUTE, "h:mm"), "delay_min", 0.75),
    ("Delay (mm:ss)", Shown(75.5 * MINUTE, "h:mm:ss"), "delay_min", 75.5),
    ("Delay", Shown(75 * MINUTE, "[mm]:ss"), "delay_min", 75),
    ("Delay", Shown(1.5 * MINUTE, 'm"분" ss"초"'), "delay_min", 1.5),
    ("Repair (h)", Shown(30 * HOUR, "h:mm"), "repair_hours", 30),
    ("Repair (h)", Shown(1, "h:mm"), "repair_hours", 24),
    ("Repair (h)", Shown(100.25, "[h]:mm"), "repair_hours", 2406),
    ("Repair (h)", Shown(54 * HOUR, 'd"일" h:mm'), "repair_hours", 54),
    ("조치시간", Shown(90, '0"분"'), "repair_hours", 1.5),
    ("조치시간", Shown(90, 'General"분"'), "repair_hours", 1.5),
    ("조치시간", Shown(90, '"약 "0"분 소요"'), "repair_hours", 1.5),
    ("조치시간", Shown(130, '0"시간 "00"분"'), "repair_hours", 1.5),
    ("Repair", Shown(90, '#,##0 "min";[Red]-#,##0 "min"'), "repair_hours", 1.5),
    ("Repair", Shown(90, r"0\m"), "repair_hours", 1.5),
    ("Repair", Shown(2, '[=1]0" day";0" days"'), "repair_hours", 48),
    ("Repair", Shown(1.234, '0.0" h"'), "repair_hours", 1.234),
    ("Delay", Shown(90, '0"초"'), "delay_min", 1.5),
    ("Delay (min)", Shown(7, '0" late"'), "delay_min", 7),
    ("Delay (min)", Shown(0, '_-* #,##0_-;-* #,##0_-;_-* "-"_-;_-@_-'), "delay_min", 0),
    ("Delay (min)", Shown(0.00125, "0.00E+00"), "delay_min", 0.00125),
    ("Delay (min)", Shown(1.25, "# ??/??"), "delay_min", 1.25),
    ("Count", Shown(3, '0"명"'), "count", 3),
    ("Unit", Shown(7, "000"), "unit", "007"),
    ("Unit", Shown(7, '"No."000'), "unit", "No.007"),
    ("Unit", Shown(101, '0"편성"'), "unit", "101편성"),
    ("ID", Shown(2024007, "0000-000"), "id", "2024-007"),
    ("ID", Shown(2023011300000012, "0"), "id", "2023011300000012"),
    ("Date", Shown(NEW_YEAR + 0.5, 'yyyy"년" m"월" d"일"'), "date", datetime(2024, 1, 1, 12)),
    ("Date", Shown(NEW_YEAR + 0.5, "mm:ss.0"), "date", datetime(2024, 1, 1, 12)),
    ("Date", Shown(20240301, "0000-00-00"), "date", datetime(2024, 3, 1)),
]
#: The header, the cell, the role, and the words of the warning.
BLANKS = [
    ("Repair (h)", Shown(-30 * MINUTE, "h:mm"), "repair_hours", "negative"),
    ("Repair (h)", Shown(-30 * MINUTE, "[h]:mm"), "repair_hours", "negative"),
    ("Repair (h)", Shown(-5, "0;(0)"), "repair_hours", "negative"),
    ("Repair (h)", Shown(20230315000000, "[h]:mm"), "repair_hours", "Not a number"),
    ("Repair (h)", Shown(12, '0" km"'), "repair_hours", "Not a number"),
    ("Repair (h)", DIVIDED_BY_ZERO, "repair_hours", "#DIV/0!"),
    ("Unit", DIVIDED_BY_ZERO, "unit", "spreadsheet error"),
    ("Date", Shown(2958465.9999999, "yyyy-mm-dd hh:mm"), "date", "Not a date"),
    ("Date", Shown(1e18, "yyyy-mm-dd"), "date", "Not a date"),
]
LOG = [["Date", "Item"], ["2024-01-01", "Door"], ["2024-01-02", "Door"], ["2024-01-03", "Brake"]]
OLD_LOG = [["Date", "Item"], ["2020-01-01", "Horn"]]


def one_cell(header, cell):
    return [page([["Item", header], ["Door", cell]])]


def worksheet(header, rate):
    return [page([["Item", "Failure mode", header, "Severity"], ["Door", "Stuck", rate, Shown(2)]])]


BOOKS = {
    **{f"value-{number}": one_cell(*case[:2]) for number, case in enumerate(VALUES)},
    **{f"blank-{number}": one_cell(*case[:2]) for number, case in enumerate(BLANKS)},
    "hidden": [page(LOG), page(OLD_LOG, "Old", state=1), page([["a"]], "Codes", state=2)],
    "cover": [page([["Enable macros to go on"]], "Cover"), page(LOG, state=2)],
    "form": [page([["Depot", "North"], ["Year", "2024"]], "Form"), page(LOG, state=1)],
    "filtered": [page(LOG, hidden_rows=(1, 2))],
    "stray": [page(LOG, far={(0, 200): "y", (65_000, 255): "x"})],
    "time": [page([["Date", "Time", "Item"], ["2024-01-01", Shown(30 * HOUR, "h:mm"), "Door"]])],
    "shares": [
        page(
            [
                ["Item", "Failure mode", "Failure rate (fpmh)", "Severity", "Alpha (%)", "Beta"],
                ["Door", "Stuck", Shown(10), Shown(2), Shown(0.995, "0.0%"), Shown(1, "0%")],
                ["Door", "Slow", Shown(10), Shown(2), Shown(0.5, '0.0"%"'), Shown(0.07, "0%")],
            ]
        )
    ],
    "rate-in-per-cent": worksheet("Failure rate (per year)", Shown(0.0876, "0.0%")),
    "bare-rate-in-per-cent": worksheet("Failure rate", Shown(0.000012, "0.0000%")),
    "rate-in-fpmh": worksheet("Failure rate", Shown(12, '0" FPMH"')),
    "worded": [page([["Item", "Count"], [Shown(7, '0"호"'), Shown(3, '0"명"')]])],
    "money": [page([["a"], *[[Shown(1_234_000, code)] for code in ('"₩"#,##0', "#,##0 [$€-407]", '#,##0,"천원"')]])],
}


@pytest.fixture(scope="module", params=[*WRITERS, "ods"])
def book(request, tmp_path_factory):
    """The path of one of `BOOKS`, in each format."""
    folder = tmp_path_factory.mktemp(request.param)

    @cache
    def written(name, suffix=request.param):
        WRITERS[suffix](folder / f"{name}.{suffix}", BOOKS[name])
        return folder / f"{name}.{suffix}"

    if request.param in WRITERS:
        return written
    if not SOFFICE:
        pytest.skip("LibreOffice is absent")
    convert([written(name, "xlsx") for name in BOOKS], "ods", folder)
    return lambda name: folder / f"{name}.ods"


@pytest.mark.parametrize("number", range(len(VALUES)), ids=[f"{header} {cell.code}" for header, cell, *_ in VALUES])
def test_a_number_means_what_its_format_shows(book, number):
    *_, role, value = VALUES[number]
    study = railrams.load(book(f"value-{number}"))
    assert study.failures[role].to_list() == [value]
    assert not study.intake.problems


@pytest.mark.parametrize("number", range(len(BLANKS)))
def test_an_impossible_value_is_blank_with_a_warning(book, number):
    header, _, role, words = BLANKS[number]
    study = railrams.load(book(f"blank-{number}"))
    assert study.failures[role].to_list() == [None]
    (problem,) = study.intake.problems
    assert (problem.rows, problem.column) == ((2,), header)
    assert words in problem.sentence


def test_percentages(book, write, run):
    typed = "Item,Failure mode,Failure rate (fpmh),Severity,Alpha (%),Beta\n"
    typed += "Door,Stuck,10,2,99.5%,100%\nDoor,Slow,10,2,0.5%,7%\n"
    ours, theirs = (run("design", path, "--json").json["rows"] for path in (book("shares"), write("a.csv", typed)))
    assert [(row["alpha"], row["cm"]) for row in ours] == [(row["alpha"], row["cm"]) for row in theirs]
    assert sorted(row["alpha"] for row in ours) == [0.005, 0.995]


@pytest.mark.parametrize("name", ["rate-in-per-cent", "bare-rate-in-per-cent", "rate-in-fpmh"])
def test_a_failure_rate_in_a_format(book, run, name):
    (row,) = run("design", book(name), "--json").json["rows"]
    assert row["cm"] == pytest.approx(0.0876)  # in a year of 7,300 hours


def test_the_cells_that_are_kept_of_a_column_of_numbers_can_be_read_again(book):
    (source,) = railrams.load(book("worded")).intake.sources
    assert source.cells.row(0) == (2, "7호", "3")


def test_money_loses_its_sign_but_not_its_unit(book):
    (grid,) = read_grids(book("money"), ReadOptions())
    assert grid.cells["A"].to_list() == ["a", "1234000", "1234000", "1234천원"]


def test_as_a_time_of_day_thirty_hours_are_six(book):
    assert railrams.load(book("time")).failures["date"].to_list() == [datetime(2024, 1, 1, 6)]


def test_hidden_sheets_are_skipped_and_named(book):
    study = railrams.load(book("hidden"))
    assert study.failures.height == 3
    assert said(study.intake.warnings, "are hidden, and are not read: 'Old', 'Codes'")


def test_a_hidden_sheet_is_read_when_asked_for(book):
    assert railrams.load(book("hidden"), sheets=["old"]).failures["item"].to_list() == ["Horn"]


def test_a_hidden_sheet_is_read_when_no_other_has_data(book):
    study = railrams.load(book("cover"))
    assert study.failures.height == 3
    assert said(study.intake.warnings, "are hidden, but are read: 'Log'")


def test_a_refusal_names_the_hidden_sheet(book):
    with pytest.raises(railrams.InputError, match=r"no column says what failed.*are not read: 'Log'"):
        railrams.load(book("form"))


def test_hidden_rows_count_with_a_note(book):
    study = railrams.load(book("filtered"))
    assert study.failures.height == 3
    assert said(study.intake.warnings, "2 rows hidden by a filter or by hand (2, 3)")


def test_a_stray_cell_adds_a_row_and_a_few_columns(book):
    (grid,) = read_grids(book("stray"), ReadOptions())
    assert grid.cells.height == 5 and grid.cells.width < 20 and grid.letters[-1] == "IV"
    study = railrams.load(book("stray"))
    assert study.failures.height == 3
    assert said(study.intake.warnings, "row 65001")


def test_calamine_agrees_with_the_xlsb_that_the_tests_write(tmp_path):
    rows = [["문", Shown(-7, "0"), Shown(0.25, "0%"), Shown(NEW_YEAR + 0.5, "yyyy-mm-dd")]]
    WRITERS["xlsb"](tmp_path / "a.xlsb", [page(rows)])
    theirs = load_workbook(tmp_path / "a.xlsb").get_sheet_by_name("Log").to_python()
    assert theirs == [["문", -7, 0.25, datetime(2024, 1, 1, 12)]]
