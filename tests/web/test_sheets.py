"""Saving a sheet's edits, undoing them, and what a bad value or a second editor does."""

import pytest
from sheets import Sheet, hidden_fields, on_sqlite

from railrams.i18n.messages import speaking

ITEMS = [("Door", "100", "8"), ("Fan", "50", "2"), ("Pump", "70", "1")]


@pytest.fixture
def user(database):
    admin = database.serve().administrator()
    Sheet(admin, "items").save(*({"item": item, "price": price, "quantity": n} for item, price, n in ITEMS))
    return admin


def read(table, key, *texts, stored=()):
    from railrams.web.store.cells import TABLES
    from railrams.web.store.typed_cells import read_column

    values = read_column(TABLES[table], key, texts, stored).values()
    return [value if isinstance(value, str) else None for value in values]


@on_sqlite
def test_cells_are_read_as_excel_and_koreans_write_them_and_doubtful_ones_are_refused(user):
    assert read("items", "price", "4,000,000", "₩4,000,000", " 4000000원", "4E+06") == ["4000000"] * 4
    assert read("items", "price", "400만원", "40,00", "4,00,000", "-5", "10-20", "abc", "#REF!", "nan") == [None] * 8
    assert read("items", "price (천원)", "400만원") == ["4000"]
    assert read("items", "quantity", "1,5", "2,25") == ["1.5", "2.25"]
    assert read("items", "repair_hours", "1:30", "90분", "3 km") == ["1.5", "1.5", None]
    assert read("items", "target_availability", "99.5%", "99.5", "100%") == ["0.995", None, None]
    assert read("items", "on_failure", "교체", "It is repaired", "maybe") == ["replace", "repair", None]
    assert (read("items", "safety", "O", "X"), read("items", "safety", "X")) == (["yes", "no"], [None])
    assert read("units", "hours_per_day", "18", "25", "0") == ["18", None, None]

    days = ("2024-03-01", "2024. 3. 1.", "2024년 3월 1일 (금)", "20240301", "45352", "1-Mar-24", "2024/3/1 0:00")
    assert read("units", "in_service", *days) == ["2024-03-01"] * len(days)
    assert read("units", "in_service", "3/1/2024", "3/15/2024") == ["2024-03-01", "2024-03-15"]
    assert read("units", "in_service", "3/1/2024", "2024-02-30", "2024", "soon") == [None] * 4
    assert read("readings", "date", "2024년 3월") == ["2024-03-01"]
    with speaking("ko"):
        assert read("units", "in_service", "24.03.01", "240301") == ["2024-03-01"] * 2

    assert read("design_fmeca", "alpha", "0.50", "45%", "45", "half", stored=["0.3"]) == ["0.50", "45%", None, None]
    assert read("design_fmeca", "alpha", "45", stored=["30", "25"]) == ["45"]
    assert read("design_fmeca", "rate", "2.5×10^-6", "5 FPMH") == ["2.5×10^-6", None]


@on_sqlite
def test_a_bad_cell_replaces_nothing_and_the_good_ones_are_saved(user):
    sheet = Sheet(user, "items")
    door, fan, pump, nameless, twin, _ = sheet.save(
        sheet.edit(0, price="4,0O0", quantity="12"),
        sheet.edit(1, price="-", repair_hours="n/a"),
        sheet.edit(2, item="#REF!", price="1"),
        {"price": "5"},
        {"item": " door", "price": "5"},
        {"item": "Lamp", "price": "4,000,000"},
    )
    assert (door["unsaved"], list(fan["faults"])) == ({"price": "4,0O0"}, ["price"])
    assert pump["unsaved"] == {"item": "#REF!", "price": "1"}
    assert (nameless["faults"], twin["faults"]) == (
        {"item": "Fill in: Item."},
        {"item": "'door' is in the table already."},
    )
    assert [(cells["item"], cells["price"], cells.get("quantity")) for cells in sheet.now()] == [
        ("Door", "100", "12"),
        ("Fan", "50", "2"),
        ("Pump", "70", "1"),
        ("Lamp", "4000000", None),
    ]


@on_sqlite
def test_two_rows_may_swap_names_but_a_shifted_paste_makes_no_double(user):
    sheet = Sheet(user, "items")
    shifted = sheet.save(sheet.edit(0, item="Fan", price="50"), sheet.edit(1, item="Pump", price="70"))
    assert [list(outcome["faults"]) for outcome in shifted] == [["item"], ["item"]]
    sheet.save(sheet.edit(0, item="Fan"), sheet.edit(1, item="Door"))
    assert [(cells["item"], cells["price"]) for cells in sheet.now()] == [
        ("Fan", "100"),
        ("Door", "50"),
        ("Pump", "70"),
    ]


@on_sqlite
def test_a_second_editor_meets_a_conflict_only_in_the_row_that_changed(user):
    mine, theirs = Sheet(user, "items"), Sheet(user.add_user("kim", "engineer"), "items")
    theirs.save(theirs.edit(0, price="110"), theirs.edit(2, voided=True))
    door, fan, pump = mine.save(mine.edit(0, price="120"), mine.edit(1, price="55"), mine.edit(2, price="77"))
    assert ("kim changed this row" in door["refusal"], door["unsaved"], fan["refusal"]) == (
        True,
        {"price": "120"},
        None,
    )
    assert ("kim voided" in pump["refusal"], pump["unsaved"]["item"]) == (True, "Pump")
    assert [cells["price"] for cells in mine.now()] == ["110", "55"]


@on_sqlite
def test_nothing_that_is_sent_twice_is_added_twice(user):
    sheet = Sheet(user, "actions")
    for _ in range(2):
        (outcome,) = sheet.save({"item": "Door", "action": "New rollers", "due": "2030. 1. 5."})
        assert (outcome["refusal"], outcome["faults"]) == (None, {})
    form = hidden_fields(user.get("/tables/actions/new/"))
    for action in ("New belt", "New belt", "New motor"):
        assert user.post("/tables/actions/new/", item="Fan", action=action, **form).ok
    assert [cells["action"] for cells in sheet.now()] == ["New rollers", "New belt", "New motor"]


@on_sqlite
def test_a_new_owner_of_an_action_outdates_no_result(user, database):
    def edition():
        with database.connect() as connection:
            return connection.execute("SELECT edition FROM web_workspace").fetchone()[0]

    Sheet(user, "actions").save({"item": "Door", "action": "New rollers"})
    sheet, before = Sheet(user, "actions"), edition()
    sheet.save(sheet.edit(0, owner="Kim"))
    sheet.save(sheet.edit(0, date="soon"))
    assert (sheet.now()[0]["owner"], edition()) == ("Kim", before)


def test_saves_are_undone_whole_and_in_turn_but_never_over_later_work(user):
    sheet = Sheet(user, "items")
    before = sheet.now()
    sheet.save(sheet.edit(0, price="", repair_hours="2"), sheet.edit(1, voided=True), {"item": "Lamp"})
    between = sheet.now()
    sheet.save(sheet.edit(2, price="71"))
    last = sheet.answer["lastSave"]["number"]
    assert "1 row is undone" in sheet.undo(last) and "undone already" in sheet.undo(last)
    assert sheet.now() == between
    assert "3 rows is undone" in sheet.undo()
    assert (sheet.now(), sheet.now(voided="on")) == (before, [])
    assert "Price of a part 71 → 70" in user.get("/history/").words

    sheet = Sheet(user, "items")
    sheet.save(sheet.edit(0, price="1"), sheet.edit(1, price="2"))
    theirs = Sheet(user.add_user("kim", "engineer"), "items")
    theirs.save(theirs.edit(1, price="3"))
    assert "nothing was undone" in sheet.undo()
    assert [cells["price"] for cells in sheet.now()] == ["1", "3", "70"]


@on_sqlite
def test_the_row_form_keeps_what_was_typed_and_refuses_a_second_unit(user):
    assert user.post("/tables/design_fmeca/new/", item="Door", mode="Jams", rate="1.50e-5", alpha="45%").ok
    path = f"/tables/design_fmeca/{Sheet(user, 'design_fmeca').rows[0]['number']}/"
    refused = user.post(path, version=1, item="Door", mode="Jams shut", rate="often", alpha="45%")
    assert (refused.status_code, 'value="often"' in refused.text, 'value="Jams shut"' in refused.text) == (
        400,
        True,
        True,
    )
    assert "This is no number" in refused.words
    assert Sheet(user, "design_fmeca").now() == [{"item": "Door", "mode": "Jams", "rate": "1.50e-5", "alpha": "45%"}]

    assert user.post("/tables/units/new/", unit="T1", km_per_year="120,000").ok
    assert "'t 1' is in the table already" in user.post("/tables/units/new/", unit="t 1").words
    assert Sheet(user, "units").now() == [{"unit": "T1", "km_per_year": "120000"}]


@on_sqlite
def test_an_imported_cell_that_cannot_be_read_leaves_the_stored_one(user):
    sheet = Sheet(user, "items")
    sheet.save(sheet.edit(0, on_failure="repair"))
    again = "item,price,quantity,on_failure\nDoor,ask Kim,9,reprair\nFan,#N/A,,\nPump,-,0,\nWiper,5,,\n"
    assert "keeps its value" in user.import_files({"items.csv": again}).words
    assert sorted(Sheet(user, "items").now(), key=lambda cells: cells["item"]) == [
        {"item": "Door", "price": "100", "quantity": "9", "on_failure": "repair"},
        {"item": "Fan", "price": "50"},
        {"item": "Pump", "quantity": "1"},
        {"item": "Wiper", "price": "5"},
    ]
    worksheet = "id,item,mode,rate,alpha\nD1,Door,Jams,{},0.5\nD2,Door,Slow,1e-5,{}\n"
    user.import_files({"design_fmeca.csv": worksheet.format("1.0e-5", "0.5")})
    user.import_files({"design_fmeca.csv": worksheet.format("#REF!", "0.4")})
    assert [(cells["rate"], cells["alpha"]) for cells in Sheet(user, "design_fmeca").now()] == [
        ("1.0e-5", "0.5"),
        ("1e-5", "0.4"),
    ]


@on_sqlite
def test_what_is_no_list_of_edits_is_refused(user):
    for content in ("", "{}", '[{"name": 1}]', '[{"name": "a", "typed": {"unit": 5}}]'):
        assert user.post("/tables/units/cells/", files={"edits": ("edits.json", content)}).status_code == 400
    unknown, missing = Sheet(user, "units").save({"unit": "T1", "voided": "x"}, {"name": "a", "number": 10**30})
    assert (list(unknown["faults"]), "no such row" in missing["refusal"]) == (["voided"], True)
