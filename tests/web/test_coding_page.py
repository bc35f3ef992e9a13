"""The coding page as a plain form, the suggestions of the report form, and the marks of codes on other pages."""

import os
import re
import subprocess
import sys
from unittest import mock

import pytest
from coded_logs import ITEM_OF, RECORDS, TEXT_LOG, codes_by_number, log_of, send, shown, stored_answers
from locations import EXAMPLES

import railrams
from railrams.web.coding.highlighting import pieces


@pytest.fixture
def engineer(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": TEXT_LOG})
    return admin


def test_texts_come_in_the_order_of_the_command_with_their_words_marked(engineer, write):
    asked = railrams.code(railrams.load(write("log.csv", TEXT_LOG)), ask=25).rows
    page = engineer.get("/code")
    assert "Too few texts are coded" in page.words and re.search(r"<mark>\w+</mark>", page.text)
    for row in asked[:3]:
        assert (shown(page)["text"], shown(page)["accept"]) == (row.text, row.code)
        page = send(engineer, page, do="save")


def test_an_answer_is_a_row_of_its_own_and_leaves_the_record_alone(engineer, database):
    before, page = engineer.failures(), engineer.get("/code/")
    first = shown(page)
    page = send(engineer, page, do="save", code=" 출입문  개폐기 ")
    cells = {"log_row": first["number"], "text": first["text"], "role": "item", "code": "출입문 개폐기"}
    assert stored_answers(database) == [cells | {"asked": "diverse"}]
    assert '<option value="출입문 개폐기"' in page.text
    send(engineer, send(engineer, page, do="save", code="출입문개폐기"), pick="(not stated)")
    assert list(codes_by_number(database).values()) == ["출입문 개폐기", "출입문 개폐기", "(not stated)"]
    assert engineer.failures() == before
    assert "Codes given by people" in engineer.get("/history/").words
    assert "출입문 개폐기" in engineer.get("/tables/codes/").words


def test_the_study_is_read_again_only_when_the_round_runs_out(engineer):
    from railrams.web.store import studies

    page = engineer.get("/code/")
    with mock.patch.object(studies, "assemble", wraps=studies.assemble) as assemble:
        for _ in range(24):
            page = send(engineer, page, do="save")
        assert "Text 25 of 25" in engineer.get("/code/").words and assemble.call_count == 0
        page = send(engineer, page, do="save")
        assert "Text 1 of 25" in page.words and "Coded by people 25" in page.words and assemble.call_count == 1


def test_undo_takes_back_answers_and_skips_in_turn(engineer, database):
    first = engineer.get("/code/")
    second = send(engineer, first, do="save")
    send(engineer, second, do="skip")
    for _ in range(2):  # a form that is sent twice undoes one step
        page = engineer.post("/code/", do="back", last=shown(second)["number"])
        assert shown(page)["text"] == shown(second)["text"] and len(stored_answers(database)) == 1
    page = engineer.post("/code/", do="back", last=shown(first)["number"])
    assert shown(page)["text"] == shown(first)["text"] and stored_answers(database) == []
    assert send(engineer, page, do="save", code="Other").ok and len(stored_answers(database)) == 1


def test_skipped_texts_come_again_only_when_asked_for(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": log_of(ITEM_OF, [item for _, item in RECORDS[:-2]] + ["", ""])})
    page = send(admin, send(admin, admin.get("/code/"), do="skip"), do="skip")
    assert "No text is left" in page.words
    assert "Text 1 of 2" in admin.post("/code/", do="unskip").words


def test_of_two_people_with_one_text_the_second_is_told(engineer, database):
    other = engineer.add_user("other", "engineer")
    mine, theirs = engineer.get("/code/"), other.get("/code/")
    for _ in range(2):
        assert send(engineer, mine, do="save", code="Mine").ok
    refused = send(other, theirs, do="save", code="Theirs")
    assert refused.status_code == 409 and shown(refused)["text"] != shown(theirs)["text"]
    assert list(codes_by_number(database).values()) == ["Mine"]


def test_bad_answers_are_refused_and_texts_stay_text(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": log_of(["The <script>door</script> & its <b>seal</b> leak badly"])})
    page = admin.get("/code/?role=relevant")
    assert "<script>door" not in page.text and "<b>seal" not in page.text
    for wrong in ({"code": "perhaps"}, {"code": "x" * 501}, {"accept": " "}):
        assert send(admin, page, do="save", **wrong).status_code == 400
    assert send(admin, page, do="save", number="999").status_code == 409
    assert admin.get("/code/?role=unit").status_code == 404 and stored_answers(database) == []
    send(admin, page, do="save", code="아니요")
    assert codes_by_number(database) == {1: "no"}


def test_an_audit_shows_no_proposal(engineer, database):
    page = engineer.get("/code/?kind=audit")
    assert "accept" not in shown(page) and "<mark>" not in page.text and 'data-key="1"' not in page.text
    send(engineer, page, do="save", code="Door")
    assert stored_answers(database)[0]["asked"] == "audit"


def test_a_code_that_looks_wrong_is_put_right_or_confirmed(database):
    items = [item for _, item in RECORDS]
    items[0], items[41] = "Brake", "Door"
    admin = database.serve().administrator()
    admin.import_files({"log.csv": log_of(ITEM_OF, items)})
    page = admin.get("/code/?kind=wrong")
    assert "Look wrong (2)" in page.words and "texts that the model had not seen" in page.words
    right, confirmed = shown(page), shown(page := send(admin, page, pick=ITEM_OF[shown(page)["text"]]))
    assert "No coded record looks wrong" in send(admin, page, do="save").words
    assert codes_by_number(database) == {
        int(right["number"]): ITEM_OF[right["text"]],
        int(confirmed["number"]): confirmed["accept"],
    }


def test_the_switch_and_the_settings_decide_whether_analyses_use_proposals(engineer):
    def ranked(by="item"):
        return {row["name"] for row in engineer.result("rank", by=by)["rows"]}

    def switch(role, do):
        return engineer.post(f"/code/?role={role}", do=do, version=engineer.version("/settings/"))

    assert "Door" in ranked()
    switch("mode", "use")
    assert "only people's codes" in switch("item", "stop").words
    assert "Door" not in ranked() and "Leak" in ranked("mode")
    boxes = {"coding.propose.item": "True", "coding.propose.mode": "False", "coding.precision": "0.8"}
    engineer.post("/settings/", version=engineer.version("/settings/"), **boxes)
    saved = engineer.get("/settings/text/")
    assert 'propose = ["item"]' in saved.words and "precision = 0.8" in saved.words and "Door" in ranked()
    viewer = engineer.add_user("viewer", "viewer").get("/code/")
    assert 'name="do"' not in viewer.text and "use these proposals" in viewer.words


def test_pages_mark_proposals_and_counts_lead_to_their_records(engineer):
    doors = engineer.get("/failures/", item="Door")
    assert "20 records" in doors.words and len(re.findall(r"Door proposed \d+%", doors.words)) == 20
    assert re.search(r"Item Door proposed \d+%", engineer.get("/failures/1/").words)
    assert "20 proposed" in engineer.get("/item/", path="Door").words and "20 proposed" in engineer.get("/items/").words
    assert "Door" not in engineer.get("/failures/export.csv").text

    engineer.post("/tables/codes/new/", log_row=1, role="item", code="Step")
    assert "Step coded" in engineer.get("/failures/", item="Step").words
    assert "19 records" in engineer.get("/failures/", item="Door").words


def test_what_is_entered_in_the_record_later_wins_over_an_answer(engineer, database):
    engineer.post("/tables/codes/new/", log_row=1, role="item", code="Step")
    assert engineer.post("/failures/1/analysis/", version=1, item="Handle", mode="Loose").ok
    assert stored_answers(database) == [] and "Codes from the text" not in engineer.get("/failures/1/").words
    assert "1 record" in engineer.get("/failures/", item="Handle").words


def test_a_symptom_gets_suggestions_and_a_report_teaches(engineer):
    def suggested(symptom):
        found = engineer.post("/failures/new/suggestions/", symptom=symptom).json()
        return [each[0]["value"] if each else None for each in (found["item"], found["mode"])]

    assert suggested("brake is leaking") == ["Brake", "Leak"] and suggested(" \0") == [None, None]
    report = {"date": "2024-09-01T10:00", "item": "Widget", "mode": "Whistling", "symptom": "zorblat whistles"}
    assert engineer.post("/failures/new/", **report).ok
    assert suggested("Zorblat whistles") == ["Widget", "Whistling"]


def test_a_study_of_paths_is_suggested_paths(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": log_of(ITEM_OF, [f"Car > {item}" for _, item in RECORDS]).replace(",item", ",path")})
    admin.post("/tables/codes/new/", log_row=2, role="item", code="Door")
    assert admin.post("/failures/new/suggestions/", symptom="door stuck").json()["path"][0]["value"] == "Car > Door"


def test_an_empty_database_suggests_nothing(database):
    admin = database.serve().administrator()
    assert admin.post("/failures/new/suggestions/", symptom="door").json() == {"item": [], "mode": []}
    assert admin.get("/code/").path == "/imports/"


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("Oil in the BOILER, a/c off", ["oil", "a c"], ["Oil", "a/c"]),
        ("3호차 출입문이 안 닫힘", ["출입문"], ["출입문"]),
        ("(left) [door]", ["(", "door]"], ["door"]),
    ],
)
def test_telling_words_are_found_as_they_were_typed(text, words, marked):
    found = pieces(text, words)
    assert "".join(piece for piece, _ in found) == text
    assert [piece for piece, is_telling in found if is_telling] == marked


OPEN_PAGES = """
import sys
from servers import fresh_database
with fresh_database() as database:
    database.run("import", sys.argv[1])
    admin = database.serve().administrator()
    for path in ("/", "/failures/", "/failures/1/", "/failures/new/", "/items/", "/settings/", "/tables/codes/"):
        assert admin.get(path).ok
assert "sklearn" not in sys.modules
"""


@pytest.mark.thorough
def test_a_study_that_does_not_code_loads_no_learning_library():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", OPEN_PAGES, EXAMPLES / "metro"], env=environment, check=True, timeout=300)
