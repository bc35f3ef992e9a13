"""Encodings, separators, file kinds and limits."""

import csv
import io
import unicodedata
import zipfile
from datetime import date, datetime

import pytest
import xlwt
from helpers import said, workbook
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table, text

import railrams
from railrams import InputError
from railrams.ingest import limits
from railrams.ingest.formats.delimited import read_delimited

KOREAN = "발생일시,편성,고장장치,운행지연시간(분)\n2022-03-05,007,출입문,12\n2022-03-06,008,제동 장치,0\n"
READ = [(datetime(2022, 3, 5), "007", "출입문", 12), (datetime(2022, 3, 6), "008", "제동 장치", 0)]


def records(path, **options):
    return railrams.load(path, **options).failures.select("date", "unit", "item", "delay_min").rows()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949"])
@pytest.mark.parametrize(("separator", "line_end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r")])
def test_encodings_separators_and_line_ends(write, encoding, separator, line_end):
    assert records(write("log.csv", KOREAN.replace(",", separator).replace("\n", line_end), encoding)) == READ


@pytest.mark.parametrize("name", ["Türsteuerung", "Contrôleur d’accès", "Größe", "Porte – côté", "VENTILAÇÃO"])
def test_windows_1252_is_not_taken_for_korean(write, name):
    assert railrams.load(write("log.csv", f"item,delay\n{name},3\n", "cp1252")).failures["item"][0] == name


def test_another_code_page_asks_and_the_option_settles_it(write):
    file = write("log.csv", "item,delay\nДверной привод,3\n", "cp1251")
    with pytest.raises(InputError, match="--encoding"):
        railrams.load(file)
    assert railrams.load(file, encoding="cp1251").failures["item"][0] == "Дверной привод"


def test_a_guessed_code_page_is_listed(write):
    assert said(railrams.load(write("log.csv", KOREAN, "cp949")).intake.assumptions, "CP949")


def test_sep_line_and_decomposed_hangul_in_name_and_content(write, tmp_path):
    write(
        unicodedata.normalize("NFD", "고장 이력.CSV"),
        unicodedata.normalize("NFD", "sep=;\n" + KOREAN.replace(",", ";")),
    )
    assert records(tmp_path / "고장 이력.CSV") == READ


def test_line_breaks_within_cells_do_not_shift_row_numbers(write):
    loaded = railrams.load(write("log.csv", 'item,note,delay\nA,"one,\ntwo, three",3\n\nB,,x\n'))
    assert [(problem.rows, problem.column) for problem in loaded.intake.problems] == [((4,), "delay")]


@given(
    st.lists(st.lists(st.text('ab,;" \n가1', max_size=4), min_size=1, max_size=4), min_size=1, max_size=6),
    st.booleans(),
)
def test_text_is_split_as_it_was_written(rows, one_line_each):
    rows = [[cell.replace("\n", "") if one_line_each else cell.replace(",", "") for cell in row] for row in rows]
    written = io.StringIO()
    csv.writer(written).writerows(rows)
    grid = read_delimited(f"sep=,\n{written.getvalue()}".encode(), "t.csv", None, lambda step: None)
    filled = {number: {at: c.strip() for at, c in enumerate(row) if c.strip()} for number, row in enumerate(rows, 1)}
    assert {row: {at: c for at, c in enumerate(cells) if c} for row, *cells in grid.cells.rows()} == {
        n: c for n, c in filled.items() if c
    }


@pytest.mark.parametrize("rest", ["B,x,2\nC,y,3\n", 'B,x,2\nC,y",3\n'])
def test_a_stray_quote_cannot_swallow_rows(write, rest):
    with pytest.raises(InputError, match="row 2, column B: a quotation mark"):
        railrams.load(write("log.csv", f'item,note,delay\nA,"5 inch,1\n{rest}'))


def test_extra_cells_and_a_cut_off_row_are_reported(write):
    loaded = railrams.load(write("log.csv", "item,mode,delay\nA,x,1,5\nB,y,2\nC,z,3\nD,z,4\nE,w"))
    assert {(problem.kind, problem.rows) for problem in loaded.intake.problems} == {
        ("extra cells", (2,)),
        ("cut short", (6,)),
    }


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


def test_a_stray_far_cell_is_refused_before_anything_is_allocated(tmp_path):
    rows = [["item"], ["A"], *[[]] * 1_000_000, [*[None] * 900, "x"]]
    with pytest.raises(InputError, match="stray cells"):
        railrams.load(workbook(tmp_path / "log.xlsx", {"s": rows}))


def test_progress_names_each_sheet(tmp_path):
    steps = []
    railrams.load(
        workbook(tmp_path / "log.xlsx", {"Jan": [["item"], ["A"]], "Feb": [["item"], ["B"]]}), progress=steps.append
    )
    assert said(steps, "'Jan'") and said(steps, "'Feb'")


@given(
    st.lists(
        st.lists(st.sampled_from(["a", "", "b ", "\u3000c", "#"]), min_size=2, max_size=3), min_size=1, max_size=4
    ),
    st.sampled_from(["", "\n"]),
)
def test_a_file_without_quotes_reads_as_it_does_with_them(rows, ending):
    body = "\n".join(map(",".join, rows)) + ending
    bare, quoted = (read_delimited(f"sep=,\n{first},y\n{body}".encode(), "f", None, print) for first in ("x", '"x"'))
    assert bare.cells.equals(quoted.cells)
