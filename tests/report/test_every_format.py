"""What holds for HTML, XLSX and PDF alike."""

import csv
import io
import re
from unittest import mock

import openpyxl
import pypdf
import pytest
from locations import EXAMPLES
from table_files import read_csv

import railrams

HOSTILE = ["=1+1", "<b>x</b>", "#let x = 1", '*"a"_$b$ \\', "@SUM(A1)", "-2+3", "{=A1}", "http://a.example"]


def test_users_text_stays_text_in_every_output(run, study, tmp_path):
    log = io.StringIO()
    csv.writer(log).writerows([("item", "mode", "delay"), *((name, name, 7) for name in HOSTILE)])
    loaded = study('name = "#let x = 1"\n[period]\nhours = 100', failures=log.getvalue())
    pages = pypdf.PdfReader(railrams.write_report(loaded, tmp_path / "r.pdf")).pages
    text = "\n".join(page.extract_text() for page in pages)
    book = openpyxl.load_workbook(railrams.write_report(loaded, tmp_path / "r.xlsx"))
    written = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    for name in HOSTILE:
        assert text.count(name) >= 3  # in the chart, the ranking and the FMECA
        assert {(cell.data_type, cell.hyperlink) for cell in written if cell.value == name} == {("s", None)}
    run("rank", tmp_path, "--csv", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert {row["name"] for row in read_csv(tmp_path / "out.csv")} == {
        "'" * (name[0] in "=@-") + name for name in HOSTILE
    }


@pytest.mark.parametrize("suffix", ["html", "xlsx", "pdf"])
def test_the_same_inputs_give_the_same_file(tmp_path, drawn_charts, suffix):
    def from_scratch(name):
        with mock.patch.dict(drawn_charts, clear=True):
            return railrams.write_report(railrams.load(EXAMPLES / "vehicle-parts"), tmp_path / name).read_bytes()

    first, second = from_scratch(f"a.{suffix}"), from_scratch(f"b.{suffix}")
    if suffix == "html":  # Vega numbers these through the life of the process
        first, second = (re.sub(rb"(clip|gradient_)\d+", b"", page) for page in (first, second))
    assert first == second
