"""The invented workbooks in the folder beside this file, each in the shape of a real one."""

from pathlib import Path

import pytest
from lookups import said

import railrams

FOLDER = Path(__file__).parent / "workbooks"


@pytest.mark.parametrize("name", ["percent.xlsx", "percent.csv"])
def test_percentages_under_a_header_in_per_cent(run, name):
    rows = run("design", FOLDER / name, "--json").json["rows"]
    assert max(row["cm"] for row in rows) == pytest.approx(0.0438)


@pytest.mark.parametrize(
    ("name", "role", "mean"),
    [
        ("minutes-and-seconds.xlsx", "delay_min", (75 + 12.5) / 2),
        ("thirty-hours.xlsx", "repair_hours", 15.75),
        ("thirty-hours.ods", "repair_hours", 15.75),
        ("unit-in-format-ko.xlsx", "repair_hours", 1.5),
        ("unit-in-format-seconds.xlsx", "delay_min", 1.5),
        ("negative-time.xlsx", "repair_hours", 1.5),
        ("huge-duration.xlsx", "repair_hours", 1.5),
        ("web-page.xls", "delay_min", 10.5),
    ],
)
def test_means(name, role, mean):
    assert railrams.load(FOLDER / name).failures[role].mean() == pytest.approx(mean)


@pytest.mark.parametrize(
    ("name", "records", "words"),
    [
        ("hidden-sheet.xlsx", 12, "are hidden, and are not read: 'old'"),
        ("negative-time.xlsx", 12, "row 4, column 'Repair (h)' ('-00:30:00'): A negative value"),
        ("unsaved-formulas.xlsx", 12, "column 'D': The file holds a formula but not its result"),
        ("stray-cell.xlsx", 6, "row 1048576"),
        ("year-9999.xlsx", 12, "row 4, column 'Date' ('9999-12-31 23:59:59'): Not a date"),
        ("huge-duration.xlsx", 12, "row 4, column 'Repair (h)' ('#####'): Not a number"),
        ("error-cell.xls", 6, "row 3, column 'Delay (min)' ('#DIV/0!'): Not a number"),
    ],
)
def test_warnings(name, records, words):
    study = railrams.load(FOLDER / name)
    assert study.failures.height == records
    assert said(study.intake.warnings, words)


@pytest.mark.parametrize(
    ("name", "units"), [("padded-units.xls", {"007"}), ("padded-units.ods", {"001", "002", "003"})]
)
def test_padded_units(name, units):
    assert set(railrams.load(FOLDER / name).failures["unit"]) == units


def test_long_ids():
    ids = railrams.load(FOLDER / "long-ids.xlsx").failures["id"]
    assert ids.to_list() == [f"20230113000000{number:02}" for number in range(1, 13)]


def test_styled_blank_cells():
    study = railrams.load(FOLDER / "styled-blank.xlsx")
    assert (study.failures.height, study.intake.warnings) == (6, ())
