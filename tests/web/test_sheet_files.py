"""A table's download, and its upload after it was edited."""

from datetime import datetime

import pytest
from sheets import Sheet, on_sqlite

UNITS = [
    {"unit": "007", "fleet": "=1+1", "in_service": "2010-01-05", "km_per_year": "120000.12345678901"},
    {"unit": "T2", "fleet": "<r>a</r>", "in_service": "2011-01-05 08:30:00", "km_per_year": "0.30000000000000004"},
    {"unit": "3-1", "fleet": "-"},
    {"unit": "T4", "km_per_year": "90000"},
]


@pytest.fixture
def sheet(database):
    user = database.serve().administrator()
    Sheet(user, "units").save(*UNITS)
    return Sheet(user, "units")


@on_sqlite
def test_a_download_has_words_and_no_formula_and_comes_back_unchanged(sheet):
    book = sheet.download(lang="ko")
    sheet.user.get("/tables/units/", lang="en")
    headers, first, second, *_ = book.active.iter_rows()
    assert [cell.value for cell in headers[1:3]] == ["편성", "차량군"]
    assert [cell.value for cell in first[1:4]] == ["007", "=1+1", datetime(2010, 1, 5)]
    assert (first[2].data_type, second[2].value) == ("s", "<r>a</r>")
    assert "0 to change, 0 to add, 0 to void, 4 as they are" in sheet.upload(book).words
    downloaded = sheet.user.get("/tables/units/download/").content
    assert "Bring it back there" in sheet.user.upload({"Units.xlsx": downloaded}).words

    worksheet = Sheet(sheet.user, "design_fmeca")
    worksheet.save({"item": "Door", "mode": "Jams", "alpha": "0.50", "safety": "Y", "treatment": "Isolate\nthe door"})
    assert "0 to change, 0 to add, 0 to void, 1 as they are" in worksheet.upload(worksheet.download()).words


def test_an_edited_file_is_previewed_saved_once_and_undone(sheet):
    before, book = sheet.now(), sheet.download()
    rows = book.active
    rows["B2"], rows["H2"] = "T1", "a lot"
    rows["D3"] = datetime(2012, 2, 3)
    rows.append([rows["A5"].value, "T5", None, None, None, None, None, 90000])  # a copy of T4, with its key
    rows.append([None, "T6", None, "2015. 3. 1."])
    rows.delete_rows(4)
    rows["I1"] = "Colour"

    preview = sheet.upload(book)
    assert "2 to change, 2 to add, 1 to void, 1 as they are" in preview.words
    assert "Unit 007 → T1" in preview.words and "a lot This is no number" in preview.words
    assert "passed over: Colour" in preview.words and sheet.now() == before
    for _ in range(2):
        assert "a lot" in sheet.confirm(preview, void="on").text
    assert [(cells["unit"], cells.get("in_service")) for cells in sheet.now()] == [
        ("T1", "2010-01-05"),
        ("T2", "2012-02-03"),
        ("T4", None),
        ("T5", None),
        ("T6", "2015-03-01"),
    ]
    assert sheet.now()[0]["km_per_year"] == before[0]["km_per_year"]
    assert "0 to change, 0 to add, 0 to void" in sheet.upload(book).words
    sheet.undo()
    assert sheet.now() == before


@on_sqlite
def test_an_older_file_undoes_nobodys_work(sheet):
    book = sheet.download()
    theirs = Sheet(sheet.user.add_user("kim", "engineer"), "units")
    theirs.save(*(theirs.edit(at, hours_per_day="18") for at in (0, 1, 3)), {"unit": "T9"})
    book.active["C2"], book.active["C4"] = "Mine", "Mine"
    book.active.delete_rows(5)
    preview = sheet.upload(book)
    assert "1 to change, 0 to add, 0 to void, 1 as they are" in preview.words
    assert preview.words.count("kim has changed this row since the download") == 2
    sheet.confirm(preview, void="on")
    assert [(cells.get("fleet"), cells.get("hours_per_day")) for cells in sheet.now()] == [
        ("=1+1", "18"),
        ("<r>a</r>", "18"),
        ("Mine", None),
        (None, "18"),
        (None, None),
    ]


@on_sqlite
def test_a_file_without_keys_voids_and_clears_nothing_and_another_tables_is_refused(sheet):
    def upload(text):
        return sheet.user.post("/tables/units/upload/", files={"file": ("mine.csv", text)})

    sheet.confirm(upload("Unit,Fleet,Km a year\nt4,Old,\nT7,New,5\n"), void="on")
    assert sheet.now()[3:] == [
        {"unit": "t4", "fleet": "Old", "km_per_year": "90000"},
        {"unit": "T7", "fleet": "New", "km_per_year": "5"},
    ]
    assert "mine.csv has none of the headers of 'Units'" in upload("Item,Price\nDoor,1\n").words

    book = sheet.download()
    book.active["H5"] = "=H2*2"  # saved without its result
    sheet.confirm(sheet.upload(book))
    assert sheet.now()[3]["km_per_year"] == "90000"
