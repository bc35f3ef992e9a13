"""The workbook, the PDF, Korean, traceability and the monthly report."""

import csv
import hashlib
import io
import re
import shutil
import string
import subprocess
import zipfile
from datetime import date, datetime

import openpyxl
import pypdf
import pytest
from helpers import EXAMPLES, by, read_csv
from update_translations import messages as used

import railrams
from railrams.i18n import messages
from railrams.report.build import build_report
from railrams.report.cells import format_value
from railrams.report.document import Table

STUDIES = sorted(path.parent for path in EXAMPLES.glob("*/study.toml"))
HOSTILE = ["=1+1", "<b>x</b>", "#let x = 1", '*"a"_$b$ \\', "@SUM(A1)", "-2+3", "{=A1}", "http://a.example"]


def pdf_text(path):
    return "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)


def cells(path, data_only):
    book = openpyxl.load_workbook(path, data_only=data_only)
    return {
        (sheet.title, cell.coordinate): cell
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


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


@pytest.mark.parametrize(
    ("language", "words"), [("en", ["Contents", "Approved", "Findings"]), ("ko", ["치명도", "고장모드", "교체주기"])]
)
def test_the_pdf(metro, tmp_path, language, words):
    file = railrams.write_report(metro, tmp_path / "metro.pdf", language)
    pages, text = pypdf.PdfReader(file).pages, pdf_text(file)
    assert all(word in text for word in [*words, f"{len(pages)} / {len(pages)}"])
    assert {page.mediabox.width > page.mediabox.height for page in pages} == {False, True}
    assert sum("Cm" in page.extract_text() for page in pages if page.mediabox.width > page.mediabox.height) > 5
    assert not any(page.images for page in pages)
    fonts = {font.get_object()["/BaseFont"] for page in pages for font in page["/Resources"]["/Font"].values()}
    assert all("NotoSansKR" in name for name in fonts)


def fields(template):
    return {(name, "" if "|" in spec else spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def test_every_message_is_translated_with_its_fields():

    korean, wanted = messages.translations("ko"), {text for text, _ in used()}
    assert (sorted(wanted - set(korean)), sorted(set(korean) - wanted)) == ([], [])
    assert [text for text in wanted if fields(text) != fields(korean[text])] == []


@pytest.mark.parametrize("folder", STUDIES, ids=lambda path: path.name)
def test_a_korean_report_has_no_english_of_our_own(folder):
    study = railrams.load(folder)
    own = " ".join(path.read_text(encoding="utf-8") + path.name for path in folder.glob("*.*"))
    allowed = set(re.findall(r"[A-Za-z]{3,}", own + " ".join(messages.translations("ko").values())))
    with messages.speaking("ko"):
        document = build_report(study)
        texts = [*document.notes, *(text for fact in document.facts for text in fact)]
        for section in document.sections:
            texts += [section.title, section.lead or "", section.missing or "", *section.warnings]
            texts += [text for finding in section.findings for text in (finding.question, finding.text)]
            for block in section.blocks if section.id not in ("input", "provenance") else ():
                texts += [block.title, getattr(block, "note", None) or "", *getattr(block, "items", ())]
                for column in block.columns if isinstance(block, Table) else ():
                    shown = [format_value(row.get(column.key), column.kind) for row in block.rows]
                    assert column.kind != "word" or not any(re.search("[a-z]{3}", text) for text in shown), shown
                    texts += [column.title, *shown]
    stray = set(re.findall(r"[A-Za-z]{3,}", " ".join(texts))) - allowed
    names = "Cram von Mises Duane probability classes effects actions parts part rates readings"
    assert {word for word in stray if word.strip("IVX")} <= set(names.split())


def test_an_error_is_in_the_language_asked_for(run):
    assert re.search("[가-힣]", run("report", "nowhere.csv", "--lang", "ko").err)
    assert "no language" in run("report", "nowhere.csv", "--lang", "xx").err


def test_users_text_stays_text_in_every_output(run, study, tmp_path):
    log = io.StringIO()
    csv.writer(log).writerows([("item", "mode", "delay"), *((name, name, 7) for name in HOSTILE)])
    loaded = study('name = "#let x = 1"\n[period]\nhours = 100', failures=log.getvalue())
    text = pdf_text(railrams.write_report(loaded, tmp_path / "r.pdf"))
    written = cells(railrams.write_report(loaded, tmp_path / "r.xlsx"), False).values()
    for name in HOSTILE:
        assert text.count(name) >= 3  # in the chart, the ranking and the FMECA
        assert {(cell.data_type, cell.hyperlink) for cell in written if cell.value == name} == {("s", None)}
    run("rank", tmp_path, "--csv", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert {row["name"] for row in read_csv(tmp_path / "out.csv")} == {
        "'" * (name[0] in "=@-") + name for name in HOSTILE
    }


@pytest.mark.parametrize("suffix", ["html", "xlsx", "pdf"])
def test_the_same_inputs_give_the_same_file(tmp_path, suffix):
    first, second = (
        railrams.write_report(railrams.load(EXAMPLES / "vehicle-parts"), tmp_path / f"{n}.{suffix}").read_bytes()
        for n in "ab"
    )
    assert first == second or (
        suffix == "html" and re.sub(rb"(clip|gradient_)\d+", b"", first) == re.sub(rb"(clip|gradient_)\d+", b"", second)
    )


def test_a_report_names_its_files_settings_and_version(tmp_path):
    folder = EXAMPLES / "new-train"
    page = railrams.write_report(railrams.load(folder, start="2024-06-01"), tmp_path / "r.html").read_text(
        encoding="utf-8"
    )
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() in page for path in folder.glob("*.*"))
    assert all(text in page for text in ("service.km_per_year", "--from", railrams.__version__, "Source rows"))


def test_each_row_leads_to_its_records(metro):
    lines = (EXAMPLES / "metro/failures.csv").read_text().splitlines()
    for row in (
        *railrams.fmeca(metro).rows[::20],
        *(railrams.rank(metro, level).rows[1] for level in ("item", "subsystem", "tree", "cause", "unit")),
    ):
        found = railrams.records(metro, row).rows
        assert sum(record.count for record in found) == row.failures
        assert all(lines[record.row - 1].startswith(record.id) for record in found)


def test_a_month_is_held_against_the_month_before(study):
    log = (
        "date,item,count\n2021-01-31,Door,99\n2021-02-01,Door,10\n2021-02-28,"
        "Horn,30\n2021-03-01,Door,40\n2021-03-31,Pump,1\n2021-04-01,Door,99\n"
    )
    result = railrams.change(study(options={"start": "2021-03-01", "end": "2021-03-31"}, failures=log))
    assert result.before == (date(2021, 2, 1), date(2021, 2, 28))
    assert {name: (row.before, row.after, row.verdict) for name, row in by(result.rows).items()} == {
        "Door": (10, 40, "worse"),
        "Horn": (30, 0, "better"),
        "Pump": (0, 1, "no clear change"),
    }
    assert result.total.ratio == pytest.approx(41 / 31 / (40 / 28))
    assert "does not reach back" in railrams.change(study(options={"start": "2021-01-31"}, failures=log)).missing
