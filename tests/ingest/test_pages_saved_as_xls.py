"""Web pages, web archives, XML Spreadsheet 2003 and text with tabs, all under the ending .xls."""

from datetime import datetime
from email.message import EmailMessage

import pytest
from lookups import said

import railrams
from railrams import InputError

PAGE = """<!-- export --><html><head><meta charset="euc-kr"><title>조회</title><style>td {color: red}</style></head>
<body><h1>고장 이력</h1><p>(단위: 분)</p>
<TABLE><thead><tr><th rowspan=2>발생일<th rowspan=2>품목<th colspan=2>영향</tr><tr><th>지연<th>조치시간</tr></thead>
<tr><td>2024-03-01<td rowspan="2"><b>출입문</b>&nbsp;<td>5<td>90
<tr><td>2024-03-02<td>&nbsp;<td>30
<tr><td>2024-03-03<td>똠방 &amp;
   R&D<td>1,200<td>60</TABLE><script>write("<td>1</td>")</script></body></html>"""
SPREADSHEET = """
<?xml version="1.0" encoding="UTF-8"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="time"><NumberFormat ss:Format="Short Time"/></Style><Style ss:ID="t" ss:Parent="time"/></Styles>
<Worksheet ss:Name="고장"><Table><Column ss:Index="4" ss:StyleID="t"/>
<Row><Cell ss:MergeAcross="3"><Data ss:Type="String">고장 이력</Data></Cell></Row>
<Row ss:Index="3"><Cell><Data ss:Type="String">발생일</Data></Cell><Cell><Data ss:Type="String">품목</Data></Cell>
<Cell><Data ss:Type="String">지연(분)</Data></Cell><Cell><Data ss:Type="String">조치시간</Data></Cell></Row>
<Row><Cell><Data ss:Type="DateTime">2024-03-01T00:00:00.000</Data></Cell>
<Cell ss:MergeDown="1"><Data ss:Type="String">출입문</Data><Comment><Data>메모</Data></Comment></Cell>
<Cell><Data ss:Type="Number">5</Data></Cell><Cell><Data ss:Type="DateTime">1899-12-31T01:30:00.000</Data></Cell></Row>
<Row><Cell><Data ss:Type="String">2024-03-02</Data></Cell>
<Cell ss:Index="4"><Data ss:Type="DateTime">1899-12-31T00:30:00.000</Data></Cell></Row>
<Row><Cell><Data ss:Type="String">2024-03-03</Data></Cell><Cell><Data ss:Type="String">똠방 &amp; R&D</Data></Cell>
<Cell><Data ss:Type="Number">1200</Data></Cell><Cell><Data ss:Type="DateTime">1899-12-31T01:00:00</Data></Cell></Row>
</Table></Worksheet></Workbook>"""
TABS = """발생일\t품목\t지연(분)\t조치시간
2024-03-01\t출입문\t5\t1.5
2024-03-02\t출입문\t\t0.5
2024-03-03\t똠방 & R&D\t1200\t1
"""
RECORDS = [
    (datetime(2024, 3, 1), "출입문", 5, 1.5),
    (datetime(2024, 3, 2), "출입문", None, 0.5),
    (datetime(2024, 3, 3), "똠방 & R&D", 1200, 1),
]


def records(path):
    return railrams.load(path).failures.select("date", "item", "delay_min", "repair_hours").rows()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp949"])
@pytest.mark.parametrize("content", [PAGE, SPREADSHEET, TABS], ids=["html", "xml", "tabs"])
def test_each_kind_in_each_encoding(write, content, encoding):
    assert records(write("log.xls", content, encoding)) == RECORDS


@pytest.mark.parametrize("transfer", ["quoted-printable", "base64"])
def test_a_web_archive(write, transfer):
    archive = EmailMessage()
    archive.set_content("<xml><x:ExcelWorksheet><x:Name>3월</x:Name></x:ExcelWorksheet></xml>", subtype="html")
    archive.add_related(PAGE.encode("cp949"), "text", "html", cte=transfer)
    path = write("log.xls", archive.as_bytes())
    assert records(path) == RECORDS
    assert railrams.load(path).intake.sources[0].sheet == "3월"


def test_a_declared_code_page(write):
    page = '<meta content="text/html; charset=windows-1251"><table><tr><td>item<tr><td>Дверь</table>'
    assert railrams.load(write("log.xls", page, "cp1251")).failures["item"].to_list() == ["Дверь"]


def test_tables_within_tables(write):
    log = "<table><tr><td>Date<td>Item<td>Mode<tr><td>2024-03-01<td><table><tr><td>Door</table><td>Stuck</table>"
    study = railrams.load(write("log.xls", f"<table><tr><td>Menu</td><td>{log}</td></tr></table>"))
    assert study.failures.select("item", "mode").rows() == [("Door", "Stuck")]


def test_a_header_and_its_records_in_two_tables_with_a_hidden_row(write):
    page = '<table><tr><th>Item<th>Mode</table><table><tr style="display: none"><td>Door<td>Stuck<br>open</table>'
    study = railrams.load(write("log.xls", page))
    assert study.failures.select("item", "mode").rows() == [("Door", "Stuck open")]
    assert said(study.intake.warnings, "1 row hidden")


def test_a_title_in_angle_brackets_is_no_markup(write):
    assert railrams.load(write("log.csv", "<B line>\nitem,mode\nDoor,Stuck\n")).failures.height == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<html><frameset><frame src='log_files/sheet001.htm'></frameset></html>", "web page or XML, not a table"),
        (SPREADSHEET[:-40], "damaged or cut short"),
    ],
    ids=["frames", "cut"],
)
def test_markup_without_a_whole_table_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        railrams.load(write("log.xls", content))


def test_a_page_that_is_cut_short_gets_a_warning(write):
    study = railrams.load(write("log.xls", "<table><tr><td>Item<td>Mode<tr><td>Door<td>Stuck<tr><td>Bra"))
    assert said(study.intake.warnings, "may be cut short")
