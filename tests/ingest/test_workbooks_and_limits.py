"""Workbook formats, files that cannot be used, and limits of size."""

import io
import zipfile
from datetime import date

import pytest
import xlwt
from korean_log import KOREAN, READ, records
from lookups import said
from odf import opendocument, table, text
from table_files import workbook

import railrams
from railrams import InputError
from railrams.ingest import limits


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("log")
    for r, row in enumerate([KOREAN.split("\n")[0].split(","), *READ]):
        for c, value in enumerate(row):
            sheet.write(r, c, value, xlwt.easyxf(num_format_str="yyyy-mm-dd" if isinstance(value, date) else "General"))
    book.save(tmp_path / "log.xls")
    assert records(tmp_path / "log.xls") == READ


def test_ods_with_a_vertical_merge(tmp_path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="log")
    for words in (["item", "mode"], ["Door", "Stuck"], [None, "Slow"]):
        row = table.TableRow()
        for word in words:
            cell = (
                table.TableCell(valuetype="string", numberrowsspanned=1 + (word == "Door"))
                if word
                else table.CoveredTableCell()
            )
            if word:
                cell.addElement(text.P(text=word))
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "log.ods")
    assert railrams.load(tmp_path / "log.ods").failures.select("item", "mode").rows() == [
        ("Door", "Stuck"),
        ("Door", "Slow"),
    ]


def zipped(**parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"date,item\n", "no records"),
        (b"%PDF-1.7", "is a PDF file"),
        (b"<html><table>", "web page"),
        (b'[{"item": 1}]', "is JSON"),
        (b"item\nA\x00\x00B\n\x00\x01", "NUL byte"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password-protected"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped(document="x"), "not a workbook"),
        (b"a,b\n1,2\n", "no column says what failed.*--map item=HEADER"),
        (b"item\n" + b"x" * 40_000, "row 2, column A: the cell is longer"),
        (b"item" + b"," * 1000 + b"\nA\n", "1,001 columns"),
        (b"path\n" + b" > ".join([b"A"] * 21), "row 2, column 'path': the breakdown is 21 levels"),
        (KOREAN.encode() + b"2022-03-07,009,\xff,1\n", "line 4: a byte is not valid UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_get_a_clear_error(write, content, message):
    with pytest.raises(InputError, match=rf"log\.xlsx.*{message}"):
        railrams.load(write("log.xlsx", content))


def test_a_truncated_workbook(tmp_path, write):
    whole = workbook(tmp_path / "whole.xlsx", {"s": [["item"], ["A"]]}).read_bytes()
    with pytest.raises(InputError, match="damaged or cut short"):
        railrams.load(write("log.xlsx", whole[: len(whole) // 2]))


@pytest.mark.parametrize(("limit", "message"), [("FILE_MB", "holds .* MB"), ("UNPACKED_MB", "unpacks to")])
def test_size_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 0.001)
    with pytest.raises(InputError, match=message):
        railrams.load(workbook(tmp_path / "log.xlsx", {"s": [["item"], ["A"]]}))


@pytest.mark.parametrize(
    ("limit", "message"), [("SHEET_CELLS", "4 cells in its filled rows"), ("COLUMNS", "2 columns")]
)
def test_limits_of_a_sheet(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        railrams.load(workbook(tmp_path / "log.xlsx", {"s": [["item", "mode"], ["A", "B"]]}))


def test_progress_names_each_sheet(tmp_path):
    steps = []
    railrams.load(
        workbook(tmp_path / "log.xlsx", {"Jan": [["item"], ["A"]], "Feb": [["item"], ["B"]]}), progress=steps.append
    )
    assert said(steps, "'Jan'") and said(steps, "'Feb'")
