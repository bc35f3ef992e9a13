"""The report as a workbook: values, formulas and charts."""

import shutil
import subprocess
import zipfile
from datetime import datetime

import openpyxl
import pytest
from locations import EXAMPLES
from report_files import cells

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
    assert isinstance(records["D5"].value, datetime) and records.max_row == 4 + 4193
    assert sum("charts/chart" in name for name in zipfile.ZipFile(book).namelist()) >= 4


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_same_values(book, run, tmp_path):
    files = [book, *(tmp_path / f"{name}.xlsx" for name in ("catenary", "vehicle-parts", "published"))]
    for file in files[1:3]:
        railrams.write_report(railrams.load(EXAMPLES / file.stem), file)
    run("replace", EXAMPLES / "cbk-board", "--method", "published", "-o", files[3])
    (tmp_path / "bare").mkdir()
    for file in files:  # saving with openpyxl drops the cached values, so that they must be computed
        openpyxl.load_workbook(file).save(tmp_path / "bare" / file.name)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "done"]
    subprocess.run([*command, *(tmp_path / "bare").iterdir()], check=True, capture_output=True)
    for file in files:
        formulas = [key for key, cell in cells(file, False).items() if cell.data_type == "f"]
        ours, theirs = cells(file, True), cells(tmp_path / "done" / file.name, True)
        assert len(formulas) > 100
        for cached, computed in ((ours[key].value, theirs[key].value) for key in formulas):
            assert computed == (cached if isinstance(cached, str) else pytest.approx(cached, rel=1e-9))


@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize("example", ["metro", "catenary", "vehicle-parts"])
def test_the_audit_finds_no_fault_in_our_own_fmeca(run, tmp_path, example, language):
    run("fmeca", EXAMPLES / example, "-o", tmp_path / "own.xlsx", "--csv", tmp_path / "own.csv", "--lang", language)
    for name in ("own.xlsx", "own.csv"):
        result = railrams.audit(tmp_path / name)
        assert result.rows == () and len(result.checked) >= 3


def test_the_audit_reads_the_whole_report(book):
    result = railrams.audit(book)
    assert (result.rows, result.checked["Cm"]) == ((), 216)
