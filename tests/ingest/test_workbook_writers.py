"""The ways in which different programs write a workbook."""

import zipfile
from datetime import datetime, timedelta
from unittest import mock

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from lookups import said
from odf import opendocument, table, text
from python_calamine import load_workbook
from table_files import workbook

import railrams
from railrams import InputError
from railrams.ingest.columns.numbers import read_number
from railrams.ingest.formats.files import ReadOptions, read_grids
from railrams.ingest.formats.grid import PADDING, Merge
from railrams.ingest.formats.workbooks import xlsx_markup

UNSAVED = "column 'B': The file holds a formula but not its result"


def cells_of(path):
    (grid,) = read_grids(path, ReadOptions())
    rows = grid.cells.iter_rows(named=True)
    return {f"{letter}{row['row']}": row[letter] for row in rows for letter in grid.letters if row[letter]}


@pytest.fixture
def by_hand(tmp_path):
    """An XLSX file with this markup for its sheet, and for its shared texts."""

    def by_hand(sheet, strings="<sst/>"):
        parts = {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": strings}
        with (
            zipfile.ZipFile(workbook(tmp_path / "base.xlsx", {"s": [["a"]]})) as base,
            zipfile.ZipFile(tmp_path / "log.xlsx", "w") as archive,
        ):
            for name in base.namelist():
                archive.writestr(name, parts.get(name) or base.read(name))
        return tmp_path / "log.xlsx"

    return by_hand


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        (
            "<row><c><v>1</v></c><c/><c><v>2</v></c></row><row/><row><c><v>3</v></c></row>",
            {"A1": "1", "C1": "2", "A3": "3"},
        ),
        ("<row><c r='C4'><v>1</v></c><c><v>2</v></c></row>", {"C4": "1", "D4": "2"}),
        ('<row spans="1:2" r="2">\n <c\n t="b" s="99" r="B2">\n <v>1</v>\n </c>\n</row>', {"B2": "TRUE"}),
        ('<row><c t="d"><v>2024-03-01T08:30:00.000Z</v></c></row>', {"A1": "2024-03-01 08:30:00"}),
        ('<row><c t="str"><f>A1&lt;2</f><v>a &amp;amp; b_x000A_&#xAC00;</v></c></row>', {"A1": "a &amp; b\n가"}),
        ('<row><!-- <c r="Z1"> --><c t="inlineStr"><is><t><![CDATA[<c > &]]></t></is></c></row>', {"A1": "<c > &"}),
        (
            '<row><c t="inlineStr"><is>\n <r>\n <rPr><color rgb="0"/></rPr>\n <t>Door</t>\n </r>\n'
            '<r><t xml:space="preserve"> 3</t></r><rPh sb="0"><t>ドア</t></rPh></is></c></row>',
            {"A1": "Door 3"},
        ),
        ("<row><c><v>1.1000000000000001</v></c><c><v>7.0</v></c></row>", {"A1": "1.1", "B1": "7"}),
        (
            "<row><c><v>202301130000000123</v></c><c><v>2.02301130000001E+17</v></c></row>",
            {"A1": "202301130000000123", "B1": "202301130000001000"},
        ),
    ],
)
def test_forms_of_markup(by_hand, rows, cells):
    assert cells_of(by_hand(f"<worksheet><sheetData>{rows}</sheetData></worksheet>")) == cells


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_prefixed_tags_and_empty_texts(by_hand, encoding):
    sheet = (
        '<x:worksheet xmlns:x="a"><x:sheetData><x:row><x:c t="s"><x:v>2</x:v></x:c></x:row></x:sheetData></x:worksheet>'
    )
    strings = '<x:sst xmlns:x="a"><x:si/><x:si><x:t/></x:si><x:si><x:t>문</x:t></x:si></x:sst>'
    assert cells_of(by_hand(sheet.encode(encoding), strings.encode(encoding))) == {"A1": "문"}


@pytest.mark.parametrize(
    "sheet",
    ["<worksheet><sheetData><row><c><v>1</v></c></row>", '<worksheet><row><c t="s"><v>5</v></c></row></worksheet>'],
)
def test_a_damaged_sheet_is_refused(by_hand, sheet):
    with pytest.raises(InputError, match="damaged or cut short"):
        cells_of(by_hand(sheet))


_TEXTS = st.text("ab 가<>&\"'\n_x0Dc/=🚆", max_size=8)
_MOMENTS = st.datetimes(datetime(1950, 1, 1), datetime(2100, 1, 1)).map(lambda moment: moment.replace(microsecond=0))


@given(st.lists(st.lists(st.none() | _TEXTS | st.integers(-(10**9), 10**9) | _MOMENTS, max_size=4), max_size=6))
def test_calamine_reads_the_same_however_the_sheet_is_cut_into_chunks(tmp_path_factory, rows):
    path = workbook(tmp_path_factory.getbasetemp() / "any.xlsx", {"s": [["a", "b"], *rows]}, merges=[(8, 0, 9, 1)])
    theirs = {}
    for number, row in enumerate(load_workbook(path).get_sheet_by_index(0).to_python(), 1):
        for letter, value in zip("ABCD", row, strict=False):
            shown = str(int(value) if isinstance(value, float) else value).removesuffix(" 00:00:00").strip(PADDING)
            theirs[f"{letter}{number}"] = shown
    with mock.patch.object(xlsx_markup, "_CHUNK_BYTES", 150):
        assert cells_of(path) == {place: shown for place, shown in theirs.items() if shown}
        assert read_grids(path, ReadOptions())[0].merges == (Merge(top=9, left=0, bottom=10, right=1),)


def test_dates_from_1904(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "mac.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", datetime(2024, 3, 1), book.add_format({"num_format": 14}))
        sheet.write("B1", timedelta(hours=30), book.add_format({"num_format": 46}))
    assert cells_of(tmp_path / "mac.xlsx") == {"A1": "2024-03-01", "B1": "30:00:00"}


def test_the_farthest_cell_and_a_merge_beyond_empty_columns(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("CA1", ["Item", "Mode"])
        sheet.merge_range("CA2:CA3", "Door")
        sheet.write_column("CB2", ["Stuck", "Slow"])
        sheet.write("XFD1048576", "x")
    assert read_grids(tmp_path / "log.xlsx", ReadOptions())[0].cells.shape == (4, 12)
    assert railrams.load(tmp_path / "log.xlsx").failures["item"].to_list() == ["Door", "Door"]


def test_ids_that_excel_has_cut_get_a_warning(tmp_path):
    path = workbook(tmp_path / "log.xlsx", {"s": [["id", "item"], [2.0230113e17, "A"], [2.0230113e17, "B"]]})
    assert said(railrams.load(path).intake.warnings, "rows 2, 3, column 'A': Excel keeps only 15 digits")


def with_openpyxl(path):
    book = openpyxl.Workbook()
    book.active.append(["Item", "Delay"])
    book.active.append(["Door", "=2+3"])
    book.save(path)


def with_xlsxwriter(path, formula="=2+3", result=0):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Item", "Delay"])
        sheet.write(1, 0, "Door")
        sheet.write_formula(1, 1, formula, None, result)


def with_xlwt(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s")
    for place, value in {(0, 0): "Item", (0, 1): "Delay", (1, 0): "Door", (1, 1): xlwt.Formula("2+3")}.items():
        sheet.write(*place, value)
    book.save(path)


def with_odfpy(path, last=None, repeats=1):
    def words(content):
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=content))
        return cell

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="s")
    header, record = table.TableRow(), table.TableRow(numberrowsrepeated=repeats)
    for row, cells in (
        (header, [words("Item"), words("Delay")]),
        (record, [words("Door"), last or table.TableCell(formula="of:=2+3")]),
    ):
        for cell in cells:
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("writer", [with_openpyxl, with_xlsxwriter, with_xlwt, with_odfpy])
def test_a_formula_without_its_result_gets_a_warning(tmp_path, writer):
    writer(tmp_path / "log.xlsx")
    study = railrams.load(tmp_path / "log.xlsx")
    assert study.failures["delay_min"].to_list() == [None]
    assert said(study.intake.warnings, UNSAVED)


def test_a_formula_with_its_result(tmp_path):
    with_xlsxwriter(tmp_path / "log.xlsx", result=5)
    study = railrams.load(tmp_path / "log.xlsx")
    assert (study.failures["delay_min"].to_list(), study.intake.warnings) == ([5], ())


def test_a_formula_whose_result_is_an_empty_text(by_hand):
    rows = '<row><c t="str"><v>Item</v></c><c t="str"><f>""</f><v></v></c><c><f>1</f><v>1</v></c></row>'
    path = by_hand(f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
    assert read_grids(path, ReadOptions())[0].problems == ()


def test_an_audit_warns_of_unsaved_formulas_in_a_column_that_has_a_header_for_its_letter(tmp_path, run):
    book = openpyxl.Workbook()
    book.active.append(["Item", "Failure mode", "S", "RPN", "O", "D"])
    book.active.append(["Door", "Stuck", 2, "=C2*E2*F2", 3, 4])
    book.save(tmp_path / "fmea.xlsx")
    assert said(run("audit", tmp_path / "fmea.xlsx", "--json").json["warnings"], "formula but not its result")


def test_an_ods_time_without_a_style(tmp_path):
    with_odfpy(tmp_path / "log.ods", table.TableCell(valuetype="time", timevalue="P1DT6H"))
    assert railrams.load(tmp_path / "log.ods").failures["delay_min"].to_list() == [1800]


def test_an_ods_cell_repeated_without_end_is_refused(tmp_path):
    cell = table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=999)
    with_odfpy(tmp_path / "log.ods", cell, repeats=10**6)
    with pytest.raises(InputError, match="the limit is 50,000,000"):
        railrams.load(tmp_path / "log.ods")


def test_an_xls_file_that_xlrd_refuses_is_read_with_a_warning(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s")
    for place, value in {(0, 0): "Item", (0, 1): "Delay", (1, 0): "Door", (1, 1): 5, (2, 0): "가나"}.items():
        sheet.write(*place, value)
    book.save(tmp_path / "log.xls")
    half_an_emoji = (tmp_path / "log.xls").read_bytes().replace("가나".encode("utf-16-le"), b"\x00\xac\x3d\xd8")
    (tmp_path / "log.xls").write_bytes(half_an_emoji)
    study = railrams.load(tmp_path / "log.xls")
    assert study.failures["delay_min"].to_list() == [5, None]
    assert said(study.intake.warnings, "its number formats are not read")


def test_a_cell_may_name_its_own_multiple_of_the_won():
    cells = ["5000원", "7", "2만원", "3천원"]
    assert [read_number(cell, "point", "천원", "천원").value for cell in cells] == [5, 7, 20, 3]
