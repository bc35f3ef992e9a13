"""A study folder whose tables are the sheets of a workbook of any name."""

import pytest
import xlsxwriter

import railrams
from railrams.exceptions import InputError

SHEETS = {"고장이력": [("일자", "부품"), ("2024-01-05", "차축")], "부품목록": [("부품", "단가"), ("차축", 900)]}


def save(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)


def test_the_workbook_with_named_sheets_is_read_and_no_other(tmp_path):
    save(tmp_path / "자료.xlsx", SHEETS)
    save(tmp_path / "메모.xlsx", {"Sheet1": SHEETS["고장이력"]})
    study = railrams.load(tmp_path)
    assert (study.failures.height, study.breakdown.items[0].price) == (1, 900)


def test_a_copy_is_never_counted_twice(tmp_path):
    save(tmp_path / "자료.xlsx", SHEETS)
    save(tmp_path / "자료 사본.xlsx", SHEETS)
    with pytest.raises(InputError, match="Keep one of them"):
        railrams.load(tmp_path)
    save(tmp_path / "failures.xlsx", SHEETS)
    assert railrams.load(tmp_path).failures.height == 1
