import re

import pytest

import railrams

HEAD = "date,unit,item,delay_min\n"
ROWS = [f"2024-01-{day:02} 08:00,T{day % 3},Door,{day}\n" for day in range(1, 21)]


@pytest.fixture
def user(undoing):
    return undoing


def counts(done):
    return [int(n) for n in re.search(r"Replaced \D+ (\d+) (\d+) (\d+)", done.words).groups()]


def test_a_draft_saves_nothing_and_a_repeat_adds_nothing(user):
    log = {"log.csv": HEAD + "".join(ROWS)}
    draft = user.upload(log)
    assert (counts(draft), user.failures()) == ([20, 0, 0], [])
    user.choose(draft, "confirm")
    user.choose(draft, "confirm")
    assert (counts(user.import_files(log)), len(user.failures())) == ([0, 20, 0], 20)


def test_an_overlapping_export_adds_what_is_new_and_undo_takes_back_just_that(user):
    first = user.import_files({"a.csv": HEAD + "".join(ROWS[:12])})
    second = user.import_files({"b.csv": HEAD + "".join(ROWS[8:])})
    assert (counts(second), user.result("rank")["rows"][0]["failures"]) == ([8, 4, 0], 20)
    assert user.post(first.path + "undo/").status_code == 409
    user.post(second.path + "undo/")
    assert user.result("rank")["rows"][0]["failures"] == 12
    assert counts(user.import_files({"b.csv": HEAD + "".join(ROWS[8:])})) == [8, 4, 0]


def test_equal_rows_are_two_failures(user):
    user.import_files({"a.csv": HEAD + ROWS[0] * 2})
    assert counts(user.import_files({"b.csv": HEAD + ROWS[0] * 3})) == [1, 2, 0]


def test_two_logs_that_agree_by_chance_both_count(user):
    def log(days):
        return {"log.csv": "date,item\n" + "".join(f"2024-01-{day:02},Door\n" for day in days)}

    user.import_files(log(range(1, 30, 2)))
    assert counts(user.import_files(log(range(1, 30, 3)))) == [10, 0, 0]
    assert counts(user.import_files(log(range(1, 30, 3)))) == [0, 10, 0]


def test_a_known_record_that_differs_is_pointed_out(user):
    user.import_files({"a.csv": "id,date,item\n7,2024-01-01,Door\n"})
    assert "1 known record differs" in user.import_files({"b.csv": "id,date,item\n7,2024-01-01,Brake\n"}).words


def test_a_corrected_mapping_is_shown_before_it_counts_and_is_remembered(user):
    head = "Occurred,Kit,Equipment\n"
    draft = user.upload({"may.csv": head + "2024-05-01,Door,ignore me\n"})
    again = user.choose(draft, "confirm", role1="item", role2="")
    assert "Nothing is imported until you confirm" in again.words and user.failures() == []
    user.choose(again, "confirm")
    draft = user.upload({"june.csv": head + "2024-06-01,Brake,ignore me\n"})
    assert "mapped as in the last import" in draft.words
    user.choose(draft, "confirm")
    assert sorted(row["name"] for row in user.result("rank")["rows"]) == ["Brake", "Door"]


def test_a_file_that_cannot_be_read_can_be_mapped(user):
    draft = user.upload({"odd.csv": "Wann,Was\n03/04/2024,Door\n05/06/2024,Brake\n"})
    assert "Which day is '03/04/2024'?" in draft.words and "Confirm" not in draft.words
    user.choose(user.choose(draft, "check", role0="date", role1="item", date_order="dmy"), "confirm")
    assert [row["date"][:10] for row in user.failures()] == ["2024-06-05", "2024-04-03"]


def test_problems_name_their_row_and_the_file_is_kept(user):
    content = (HEAD + "".join(ROWS[:3]) + "2024-02-30,T1,Door,1\n").encode("cp949")
    draft = user.upload({"고장.csv": content})
    assert re.search(r"고장\.csv 5 date 2024-02-30", draft.words)
    done = user.choose(draft, "confirm")
    assert user.get(re.search(r"/uploads/\d+/", done.text)[0]).content == content


def test_an_import_that_would_break_the_study_leaves_nothing(user):
    user.import_files({"a.csv": HEAD + "".join(ROWS)})
    before = user.server.database.count("failure")
    files = {"failures.csv": HEAD + "2025-01-01,T1,Fan,1\n", "study.toml": "[log]\nkeep = 'item=Nothing*'\n"}
    answer = user.choose(user.upload(files), "confirm")
    assert (answer.status_code, user.server.database.count("failure")) == (400, before)
    assert user.result("rank")["rows"][0]["failures"] == 20


def test_a_new_units_list_replaces_its_rows_and_undo_brings_them_back(user):
    user.import_files({"units.csv": "unit,in_service\nT1,2001-01-01\nT2,2002-01-01\n"})
    done = user.import_files({"units.csv": "unit,in_service\nT1,2011-01-01\nT2,2002-01-01\n"})
    assert (counts(done), "2001" in user.get("/tables/units/").words) == ([1, 1, 1], False)
    user.post(done.path + "undo/")
    assert re.findall(r"20\d\d-01-01", user.get("/tables/units/").words) == ["2001-01-01", "2002-01-01"]


def test_ages_in_another_unit_are_converted_or_refused(user):
    user.import_files({"a.csv": "unit,age (km),event\n1,500,Fail\n1,900,End\n"})
    user.import_files({"b.csv": "unit,age (miles),event\n2,1000,Fail\n2,2000,End\n"})
    assert max(row["age"] for row in user.failures()) == pytest.approx(3218.688)
    assert "Use one unit" in user.upload({"c.csv": "unit,age (h),event\n3,10,Fail\n3,20,End\n"}).words


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7", b"PK\x03\x04broken", b"item\nDo\x00or\n"])
def test_bad_files_get_a_page(user, content):
    answer = user.choose(user.upload({"log.xlsx": content}), "confirm")
    assert "log.xlsx" in answer.words


@pytest.mark.parametrize(
    ("first", "second", "new"),
    [
        ("date,unit,item\n2024-01-01,T1,Door\n", "date,unit,item,cause\n2024-01-01,T1,Door,Wear\n", 0),
        ("date,unit,item,mode\n2024-01-01,T1,Door,Jam\n", "date,unit,item,mode\n2024-01-01,T1,Door,Noise\n", 1),
        ("id,date,unit,item\nW1,2024-01-01,T1,Door\n", "id,date,unit,item\nW1,2024-01-02,T1,Door\n", 0),
        ("id,date,item\nW1,2024-01-01,Door\n", "id,date,unit,item\nW1,2024-01-01,T1,Door\n", 0),
        ("id,date,unit,item\n1,2023-01-01,T1,Door\n", "id,date,unit,item\n1,2024-01-01,T1,Door\n", 1),
        ("id,date,unit,item\n1,2024-01-01,T1,Door\n", "id,date,unit,item\n2,2024-01-01,T1,Door\n", 1),
        ("unit,age,event\nA,5,Fail\nA,9,End\n", "unit,age,event\nA,5,Fail\nA,9,End\n", 0),
        ("item,count\nDoor,5\nFan,2\n", "item,count\nDoor,5\nFan,3\n", 2),
    ],
)
def test_a_later_export_with_more_or_corrected_values_doubles_nothing(user, first, second, new):
    user.import_files({"a.csv": first})
    assert counts(user.import_files({"b.csv": second}))[0] == new


def test_the_own_export_of_edited_records_adds_nothing_and_undo_asks_about_the_edits(user):
    done = user.import_files({"a.csv": HEAD + "".join(ROWS)})
    user.post(
        f"/failures/{user.failures()[0]['number']}/report/", version=1, date="2024-02-02T09:00", unit="T9", item="Fan"
    )
    assert user.post(done.path + "undo/").status_code == 409
    assert counts(user.import_files({"a.csv": HEAD + "".join(ROWS)})) == [0, 20, 0]
    assert counts(user.import_files({"b.csv": user.get("/failures/export.csv").content})) == [0, 20, 0]


def test_an_items_file_keeps_the_columns_that_it_lacks_and_a_new_item_gets_no_other_ones_parent(user):
    user.import_files({"items.csv": "subsystem,item,price\nBody,Door,100\n"})
    user.import_files({"items.csv": "item,quantity\nDoor,8\nFan,2\n"})
    assert "row 2 Fan 2 row 3 Body Door 8 100" in user.get("/tables/items/").words


def test_a_further_cause_stays_with_its_mode(user, write):
    sheet = "item,mode,cause,rate,alpha\nDoor,Jams,Dirt,1e-4,0.6\n,,Ice,,\n,Rattles,Wear,1e-4,0.4\n"
    user.import_files({"design_fmeca.csv": sheet})
    direct = railrams.design(railrams.load(write("design_fmeca.csv", sheet))).to_dict()
    assert user.result("design")["rows"] == direct["rows"] and len(direct["rows"]) == 2
