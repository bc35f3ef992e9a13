"""People's codes on their way into the database and out of it."""

import io
import re
from unittest.mock import ANY

import openpyxl
import polars as pl
import pytest
from coded_logs import ITEM_OF, PLACES, TEXT_LOG, codes_by_number, log_of, send, stored_answers
from servers import fresh_database

import railrams
from railrams.report.code_form import write_form

TWINS = "The door is stuck at the depot"
#: So that no record's number is its row in the file.
EARLIER_LOG = "date,unit,description\n" + "".join(
    f"2023-05-0{day},T1,The horn is far too quiet {place} today\n" for day, place in enumerate((*PLACES, "again"), 1)
)


@pytest.fixture
def admin(database):
    admin = database.serve().administrator()
    admin.import_files({"earlier.csv": EARLIER_LOG})
    return admin


def filled_in(workbook, without_texts=False):
    """The workbook with a code that names each text, and those codes by their text."""
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    codes = {}
    for _, text, code, *_ in book["codes"].iter_rows(min_row=2, max_row=9):
        code.value = codes[text.value] = f"About {text.value}"
        text.value = None if without_texts else text.value
    content = io.BytesIO()
    book.save(content)
    return content.getvalue(), codes


@pytest.mark.thorough
@pytest.mark.parametrize("without_texts", [False, True])
@pytest.mark.parametrize("asked_from", ["files", "database"])
def test_a_filled_workbook_lands_on_its_records_once(admin, database, write, tmp_path, asked_from, without_texts):
    admin.import_files({"log.csv": TEXT_LOG})
    write_form(railrams.code(railrams.load(write("log.csv", TEXT_LOG)), ask=20), tmp_path / "codes.xlsx")
    blank = (tmp_path / "codes.xlsx").read_bytes() if asked_from == "files" else admin.get("/code/codes.xlsx").content
    workbook, codes = filled_in(blank, without_texts)
    for _ in range(2):
        admin.import_files({"returned.xlsx": workbook})
        assert sorted((cells["text"], cells["code"]) for cells in stored_answers(database)) == sorted(codes.items())
    texts = {row["number"]: row["description"] for row in admin.failures()}
    assert {texts[number]: code for number, code in codes_by_number(database).items()} == codes


def test_rows_of_a_table_beside_its_log_are_that_logs(admin, database):
    files = {
        "log.csv": log_of([TWINS] * 3),
        "codes.csv": "row,role,code\n4,item,Third\n2,item,First\n99,item,None such\n",
    }
    assert "match no record, and so code nothing: 1" in admin.import_files(files).words
    admin.import_files(files | {"log.csv": files["log.csv"] + "2024-12-01,T1,The horn is far too loud\n"})
    assert codes_by_number(database) == {8: "Third", 6: "First"} and len(stored_answers(database)) == 2


def test_a_bare_row_of_an_unknown_file_is_not_taken_for_that_of_another(admin, database):
    done = admin.import_files({"codes.csv": "row,role,code,file\n2,item,Horn,other.csv\n3,item,Bell,earlier.csv\n"})
    assert "code nothing: 1" in done.words and codes_by_number(database) == {2: "Bell"}


def test_a_later_file_replaces_an_answer_and_its_undoing_brings_that_back(admin, database):
    admin.import_files({"codes.csv": "row,role,code\n2,item,Horn\n"})
    done = admin.import_files({"codes.csv": "row,role,code\n2,item,Whistle\n"})
    assert codes_by_number(database) == {1: "Whistle"}
    admin.post(f"{done.path}undo/")
    assert codes_by_number(database) == {1: "Horn"}


def results(study):
    coding = railrams.code(study).to_dict()
    proposals = [(row["text"], row["code"], row["confidence"]) for row in coding["rows"]]
    # Sums in another order differ in their last digit.
    ranked = [railrams.rank(study, by).to_frame().with_columns(pl.col(pl.Float64).round(8)) for by in ("item", "mode")]
    return [each.rows() for each in ranked], proposals, coding["accuracy"]


def stored_results(database):
    database.use()
    from railrams.web.store.studies import study

    return results(study())


def test_an_export_gives_the_results_of_the_database(admin, database, tmp_path):
    twin_rows = f"2024-12-01,T1,{TWINS}\n" * 3
    admin.import_files({"log.csv": log_of(["The wiper\nhas two lines", *ITEM_OF]) + twin_rows})
    for number, code in ((89, "Step"), (87, "Seal"), (2, "Gone")):
        admin.post("/tables/codes/new/", log_row=number, role="item", code=code)
    admin.post("/failures/2/void/", version=1, reason="Mistaken")
    admin.post("/failures/new/", date="2024-12-02T10:00", item="Lamp", symptom="=The lamp is\r\ncracked")
    admin.post("/code/?role=mode", do="use", version=admin.version("/settings/"))
    page = admin.get("/code/")
    for _ in range(6):
        page = send(admin, page, do="save", code="" if 'name="accept"' in page.text else "Horn")
    send(admin, page, pick="(not stated)")

    database.run("export", tmp_path / "out")
    exported, stored = railrams.load(tmp_path / "out"), stored_results(database)
    assert results(exported) == stored
    assert exported.failures["item"].to_list()[-4:] == ["Seal", ANY, "Step", "Lamp"]
    assert exported.failures["mode"][-1] and "Gone" not in exported.failures["item"]
    assert len((tmp_path / "out" / "codes.csv").read_text("utf-8-sig").split(",item,")) == 1 + 9
    assert "Brake" not in (tmp_path / "out" / "failures.csv").read_text("utf-8-sig")

    again = database.run("import", tmp_path / "out")
    assert "failures: 0 new" in again and "codes: 0 new" in again
    with fresh_database() as other:
        other.run("import", tmp_path / "out")
        assert stored_results(other) == stored


def test_a_folder_with_rows_left_blank_gives_its_results_in_the_database(database, write, tmp_path):
    write("in/failures.csv", TEXT_LOG)
    write("in/codes.csv", "row,role,code\n2,item,Gate\n3,item,\n4,item,Arm\n5,item,Pump\n6,item,\n")
    for _ in range(2):
        database.run("import", tmp_path / "in")
        assert codes_by_number(database) == {1: "Gate", 2: None, 3: "Arm", 4: "Pump"}
    assert stored_results(database) == results(railrams.load(tmp_path / "in"))


def test_answers_find_their_texts_again_after_an_import_is_undone_and_made_anew(admin):
    done = admin.import_files({"log.csv": TEXT_LOG})
    admin.post("/tables/codes/new/", log_row=6, text=next(iter(ITEM_OF)), role="item", code="Step")
    admin.post(f"{done.path}undo/")
    admin.import_files({"log.csv": TEXT_LOG})
    assert "Step coded" in admin.get("/failures/", item="Step").words


def test_proposing_stays_on_as_people_report_failures(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": TEXT_LOG})
    for day in range(1, 8):
        admin.post("/failures/new/", date=f"2023-05-1{day}T10:00", item="Lamp", symptom="Dark")
    assert re.search(r"Door proposed \d+%", admin.get("/failures/").words)


def test_an_import_leaves_a_chosen_setting_alone(database):
    admin = database.serve().administrator()
    assert admin.post("/settings/", text="[coding]\npropose = []", version=admin.version("/settings/")).ok
    admin.import_files({"log.csv": TEXT_LOG})
    assert "proposed" not in admin.get("/failures/").words


@pytest.mark.parametrize("first", ["alone", "with its codes"])
def test_a_log_is_known_again_whether_or_not_its_modes_stood_in_for_items(database, first):
    log = {"log.csv": "date,unit,mode,description\n2024-01-01,T1,stuck,door stuck\n2024-02-01,T2,leak,pump leaks\n"}
    imports = [log, log | {"codes.csv": "row,role,code\n2,item,Door\n"}]
    admin = database.serve().administrator()
    for files in imports if first == "alone" else reversed(imports):
        admin.import_files(files)
    assert [row["item"] for row in admin.failures()] in (["leak", "stuck"], ["stuck", "leak"], [None, None])
