"""The set-up's questions about a stored study, and the checklist."""

import html
import re

import pytest
from servers import fresh_database

CODES = [f"{group}{part}" for group in ("EU", "MU", "PU") for part in ("DO", "BK", "AC", "X")]
LOG = "date,unit,item,Owner\n" + "".join(
    f"2024-{1 + n // 20:02}-{1 + n % 20:02},T{n % 5},{CODES[n % 12]},{('Depot', 'Track', '')[n % 3]}\n"
    for n in (*range(120), 0)
)
ORDERS = "date,unit,item,work type,status,description\n" + "".join(
    f"2024-01-{day:02},T{day % 2},Door,{('Z1', 'Z2', 'Inspection')[day % 3]},"
    f"{'X9' if day > 24 else 'Done'},Job {day % 3}\n"
    for day in range(1, 28)
)
TREE = "date,system,item\n" + "".join(
    f"2024-01-{day:02},{place}\n"
    for day, place in enumerate(("Doors,Motor", "Doors,Leaf [L]", "Doors,", "Air,Motor", "Air,Dryer", "Track,Rail"), 1)
)


@pytest.fixture
def user(tmp_path):
    with fresh_database("sqlite", tmp_path) as database:
        yield database.serve().administrator()


def answer(user, page, **values):
    version = re.search(r'name="version" value="(\w+)"', page.text)[1]
    return user.post(page.path, version=version, **values)


def ranked(user):
    return {row["name"]: row["failures"] for row in user.result("rank")["rows"]}


def ticked(page):
    return {html.unescape(value) for value in re.findall(r'value="([^"]+)" data-count="\d+" checked', page.text)}


def test_a_run_asks_what_matters_and_saves_once_at_its_end(user):
    user.import_files({"log.csv": LOG})
    changes = user.server.database.count("change")
    ours = user.get("/guide/")
    assert "Our failures Repeats Fleet Target" in ours.words and "Codes that start with EU 41" in ours.words
    assert "Tick at least one" in answer(user, ours, do="next").words
    repeats = answer(user, ours, do="next", ticked=["group:EU", "code:MUDO"])
    assert "log.csv, row 122" in repeats.words and {"group:EU", "code:MUDO"} < ticked(user.get(ours.path))
    fleet = answer(user, repeats, answer="drop")
    refused = answer(user, fleet, **{"service.hours_per_day": 25, "service.units": 8})
    assert refused.status_code == 400 and 'value="8"' in refused.text
    target = answer(user, fleet, **{"service.hours_per_day": 10, "service.units": 8})
    assert "MTTR" not in target.words and user.server.database.count("change") == changes

    checklist = answer(user, target, **{"targets.mtbf": "1,000"})
    assert answer(user, target, **{"targets.mtbf": "1,000"}).path == checklist.path == "/checklist/"
    assert user.server.database.count("change") == changes + 1
    assert ranked(user) == dict.fromkeys([*CODES[:4], "MUDO"], 10)
    (check,) = user.result("kpi")["targets"]
    assert (check["verdict"], check["value"]) == ("not met", pytest.approx(8 * 10 * 172 / 50))
    assert user.get("/guide/").path == "/checklist/"
    assert "Item: starts with 'EU', MUDO" in user.get("/questions/").words

    has, _, lacks = checklist.words.partition("What more would unlock")
    assert "The contract's target" in has and "The distance that a unit runs" in lacks
    for link in set(re.findall(r'<li[^>]*><div><a href="([^"]+)"', checklist.text)):
        assert user.get(html.unescape(link)).status_code == 200


def test_what_is_put_off_changes_nothing_and_is_asked_again(user):
    user.import_files({"log.csv": LOG})
    page = answer(user, user.get("/guide/"), do="all")
    while page.path != "/checklist/":
        page = answer(user, page, do="later", answer="drop")
    assert sum(ranked(user).values()) == 121 and "steps=repeats%2Cfleet%2Ctarget" in user.get("/guide/").path


def test_failures_are_chosen_by_another_column_too(user):
    user.import_files({"log.csv": LOG})
    answer(user, user.get("/guide/ours/", by="Owner"), ticked=["code:Depot", "code:"])
    assert ticked(user.get("/guide/ours/")) == {"code:Depot", "code:"} and sum(ranked(user).values()) == 81
    by_item = user.get("/guide/ours/", by="breakdown")
    assert "This holds as well: Owner: Depot" in by_item.words
    answer(user, by_item, ticked="group:EU")
    assert ranked(user) == {"EUDO": 11, "EUAC": 10, "EUX": 10}


@pytest.mark.parametrize(
    ("ticks", "failures"),
    [(["group:Doors"], 3), (["group:Doors", "code:Air > Motor"], 4), (["code:Doors > Leaf [L]"], 1)],
)
def test_systems_and_single_items_are_ticked_together(user, ticks, failures):
    user.import_files({"log.csv": TREE})
    answer(user, user.get("/guide/ours/"), ticked=ticks)
    assert sum(row["failures"] for row in user.result("rank")["rows"]) == failures
    assert {box for box in ticked(user.get("/guide/ours/")) if box in ticks or "Doors" not in box} == set(ticks)


def test_work_types_and_statuses_are_answered_and_taken_back(user):
    user.import_files({"log.csv": ORDERS})
    work = user.get("/guide/")
    assert "Z2 · 9 orders Job 1" in work.words
    status = answer(user, work, **{"code:Z1": "failure", "code:Z2": "planned", "code:Inspection": "planned"})
    answer(user, status, do="finish", **{"code:X9": "cancelled", "code:Done": "failure"})
    assert ranked(user) == {"Door": 8} and "What kind of work" not in user.get("/questions/").words
    answer(user, user.get("/guide/work/"), **{"code:Z2": ""})
    assert ranked(user) == {"Door": 16} and "What kind of work is 'Z2'" in user.get("/questions/").words


def test_a_pages_filter_narrows_the_saved_one_and_shows_its_systems_target(user):
    settings = "[log]\nkeep = { system = ['Doors', 'Air'] }\n[targets]\nmtbf = 1\n"
    user.import_files({"failures.csv": TREE, "items.csv": "system,target_mtbf\nDoors,7777\n", "study.toml": settings})
    assert [check["name"] for check in user.result("kpi")["targets"]] == ["All", "Doors"]
    assert [check["name"] for check in user.result("kpi", system="Doors")["targets"]] == ["Doors"]
    assert user.get("/api/results/rank", system="Track").status_code >= 400
    assert "Target 7,777" in user.get("/", system="Doors").words
    words = user.get("/", system="Air").words
    assert "The whole fleet's target is not judged" in words and "No target is set" not in words
    assert [user.get("/item/", path=name).status_code for name in ("Leaf [L]", "Horn")] == [200, 404]


def test_number_boxes_take_what_a_sheet_takes(user):
    form = user.get("/settings/form/", keys="targets")
    for key, text in {"availability": "150%", "mttr": "1,5", "mdbf": "1:30"}.items():
        assert answer(user, form, **{f"targets.{key}": text}).status_code == 400
    answer(user, form, **{"targets.availability": "98%", "targets.mttr": "1:30", "targets.mdbf": "4,000,000 km"})
    assert {'value="0.98"', 'value="1.5"', 'value="4000000"'} <= set(
        re.findall(r'value="[^"]+"', user.get(form.path).text)
    )
