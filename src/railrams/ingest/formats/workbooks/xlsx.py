"""XLSX and XLSM: the list of sheets, and the formats and texts that they share."""

from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

import polars as pl
from defusedxml import ElementTree

from railrams.ingest.formats.workbooks.archives import links_of, member, read_part, shared_part
from railrams.ingest.formats.workbooks.number_formats import BUILT_IN, GENERAL
from railrams.ingest.formats.workbooks.sheet import Sheet, Tab
from railrams.ingest.formats.workbooks.xlsx_cells import Shared, read_cells
from railrams.ingest.formats.workbooks.xlsx_markup import shared_strings

_TRUE = ("1", "true")


def xlsx_tabs(archive: ZipFile, workbook: str) -> list[Tab]:
    root = ElementTree.fromstring(read_part(archive, workbook).lstrip())
    links = links_of(archive, workbook)
    shared = Shared(
        strings=shared_strings(shared_part(archive, workbook, "sharedStrings")),
        codes=pl.Series(_format_codes(shared_part(archive, workbook, "styles")), dtype=pl.String),
        awaits_calculation=_is_set(root, "calcPr", "fullCalcOnLoad"),
    )

    def fill(part: str, sheet: Sheet) -> None:
        sheet.numbers.from_1904 = _is_set(root, "workbookPr", "date1904")
        with archive.open(member(archive, part) or part) as stream:
            read_cells(stream, shared, sheet)

    tabs = []
    for entry in root.iterfind("{*}sheets/{*}sheet"):
        link = links.get(_link_id(entry))
        # Old macro sheets have no link, and a chart sheet has no cells.
        if link and link.kind == "worksheet":
            tabs.append(Tab(entry.get("name"), entry.get("state", "visible") != "visible", partial(fill, link.part)))
    return tabs


def _link_id(entry: Element) -> str:
    """Its namespace differs between the usual and the strict form of the format."""
    return next((value for name, value in entry.items() if name.endswith("}id")), "")


def _is_set(root: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in root.iterfind(f"{{*}}{tag}"))


def _format_codes(styles: bytes) -> list[str]:
    """The number format of each cell style."""
    if not styles:
        return [GENERAL]
    root = ElementTree.fromstring(styles.lstrip())
    codes = {str(number): code for number, code in BUILT_IN.items()}
    for custom in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[custom.get("numFmtId")] = custom.get("formatCode") or GENERAL
    return [codes.get(style.get("numFmtId"), GENERAL) for style in root.iterfind("{*}cellXfs//{*}xf")] or [GENERAL]
