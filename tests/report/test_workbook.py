"""The report as a workbook: values, formulas and charts."""

import shutil
import subprocess
import zipfile
from contextlib import closing
from datetime import datetime

import openpyxl
import pytest
from example_studies import example
from locations import EXAMPLES

import railrams


@pytest.fixture(scope="module")
def book(metro, tmp_path_factory):
    return railrams.write_report(metro, tmp_path_factory.mktemp("book") / "metro.xlsx")


def test_the_workbook_has_real_values_filters_colours_and_charts(book):
    sheets = openpyxl.load_workbook(book)
    fmeca, records = sheets["FMECA from the field"], sheets["Records"]
    assert (sheets.sheetnames[0], fmeca.freeze_panes, fmeca.auto_filter.ref[:2]) == ("Summary", "A5", "A4")
    first = dict(zip((cell.value for cell in fmeca[4]), fmeca[5], strict=True))
    assert first["Cm"].value.startswith("=") and first["Criticality"].fill.fgColor.rgb == "FFFDF3CD"
    assert isinstance(records["D5"].value, datetime) and records.max_row == 4 + 4377
    assert sum("charts/chart" in name for name in zipfile.ZipFile(book).namelist()) >= 4


def values_at(cells, path):
    """The values that a workbook has stored in the places of `cells`. Its other sheets are not read."""
    with closing(openpyxl.load_workbook(path, data_only=True, read_only=True)) as sheets:
        rows = {title: list(sheets[title].values) for title in {cell.parent.title for cell in cells}}
    values = [rows[cell.parent.title][cell.row - 1][cell.column - 1] for cell in cells]
    assert None not in values
    return values


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_same_values(book, run, tmp_path):
    files = [book, *(tmp_path / f"{name}.xlsx" for name in ("catenary", "vehicle-parts", "published"))]
    for file in files[1:3]:
        railrams.write_report(example(file.stem), file)
    run("replace", EXAMPLES / "cbk-board", "--method", "published", "-o", files[3])
    (tmp_path / "bare").mkdir()
    formulas = {}
    for file in files:
        sheets = openpyxl.load_workbook(file)
        formulas[file] = [
            cell for sheet in sheets for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
        ]
        sheets.save(tmp_path / "bare" / file.name)  # this drops the cached values, so that they must be computed
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "done"]
    subprocess.run([*command, *(tmp_path / "bare").iterdir()], check=True, capture_output=True)
    for file in files:
        ours, theirs = values_at(formulas[file], file), values_at(formulas[file], tmp_path / "done" / file.name)
        assert len(formulas[file]) > 100
        for cached, computed in zip(ours, theirs, strict=True):
            assert computed == (cached if isinstance(cached, str) else pytest.approx(cached, rel=1e-9))


@pytest.mark.thorough
@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize("name", ["metro", "catenary", "vehicle-parts"])
def test_the_audit_finds_no_fault_in_our_own_fmeca(run, tmp_path, name, language):
    run("fmeca", EXAMPLES / name, "-o", tmp_path / "own.xlsx", "--csv", tmp_path / "own.csv", "--lang", language)
    for file in ("own.xlsx", "own.csv"):
        result = railrams.audit(tmp_path / file)
        assert result.rows == () and len(result.checked) >= 3


def test_the_audit_reads_the_whole_report(book):
    result = railrams.audit(book)
    assert (result.rows, result.checked["Cm"]) == ((), 226)
