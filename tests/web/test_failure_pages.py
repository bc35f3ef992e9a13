"""Reporting, editing, voiding and finding failures."""

import csv
import io
import re

import pytest
from door_log import LOG, ranked

REPORT = {"date": "2024-06-01T08:30", "unit": "T1", "item": "Fan", "symptom": "Noise", "swapped": "True"}


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files({"log.csv": LOG})
    return admin


def step(user, path, name, **values):
    return user.post(f"{path}{name}/", version=user.version(path), **values)


def test_the_life_of_a_failure(user):
    path = user.post("/failures/new/", **REPORT).path
    assert ranked(user, "Fan") == 1
    assert step(user, path, "close").status_code == 400
    assert step(user, path, "analysis", item="Fan", mode="Bearing worn", hazard="Smoke").ok
    assert step(user, path, "action", action_start="2024-06-02T09:00", action_end="2024-06-01T09:00").status_code == 400
    assert step(user, path, "action", staff="2 fitters", repair_hours="1.5").ok
    assert step(user, path, "review", relevant="False").status_code == 400
    assert step(user, path, "review", relevant="False", review_reason="Vandalism").ok
    closed = step(user, path, "close")
    assert ranked(user, "Fan") == 0
    assert re.findall(r"admin (\w+(?: taken)?)", closed.words.partition("Before and after")[2]) == [
        "closed",
        "reviewed",
        "action taken",
        "analysed",
        "reported",
    ]
    assert step(user, path, "analysis", item="Fan", mode="Other").status_code == 409
    step(user, path, "reopen")
    assert "Relevant No → Yes" in step(user, path, "review", relevant="True", review_reason="Wear").words
    assert ranked(user, "Fan") == 1


def test_the_second_of_two_editors_gets_a_conflict_and_keeps_their_text(user):
    path = user.post("/failures/new/", **REPORT | {"item": "Horn"}).path
    assert user.post(f"{path}analysis/", version=1, item="Horn", mode="First").ok
    late = user.post(f"{path}analysis/", version=1, item="Horn", mode="Second")
    assert (late.status_code, 'value="Second"' in late.text, user.failures(q="Horn")[0]["mode"]) == (409, True, "First")


def test_a_voided_record_counts_nowhere_and_no_import_brings_it_back(user):
    assert step(user, "/failures/1/", "void").status_code == 400
    step(user, "/failures/1/", "void", reason="Duplicate")
    user.import_files({"log.csv": LOG})
    assert (ranked(user, "Door"), [row["id"] for row in user.failures(status="voided")]) == (59, ["F0"])
    step(user, "/failures/1/", "restore")
    assert ranked(user, "Door") == 60


def test_search_filter_sort_page_and_export_agree(user):
    query = {"q": "door", "unit": "t1", "from": "2024-05-01", "sort": "-delay_min"}
    wanted = [f"F{n}" for n in range(59, -1, -1) if n % 3 == 1 and n % 12 >= 4]
    exported = csv.DictReader(io.StringIO(user.get("/failures/export.csv", **query).content.decode("utf-8-sig")))
    assert re.findall(r">(F\d+)<", user.get("/failures/", **query).text) == [row["id"] for row in exported] == wanted
    pages = [re.findall(r">(F\d+)<", user.get("/failures/", q="door", page=page).text) for page in (1, 2)]
    assert (len(pages[0]), len({*pages[0], *pages[1]})) == (50, 60)


@pytest.mark.parametrize(
    "name", ["=1+1", "<b>x</b>", "'; DROP TABLE web_failure; --", '"><script>x</script>', "{{7*7}}"]
)
def test_users_text_stays_text(user, name):
    path = user.post("/failures/new/", **REPORT | {"item": name, "symptom": name, "location": name}).path
    assert ranked(user, name) == 1
    pages = [user.get(each) for each in (path, "/failures/", "/items/", "/history/")] + [user.get("/item/", path=name)]
    assert all(name in page.words and "<b>x" not in page.text and "<script>x" not in page.text for page in pages)
    assert ",=1+1" not in user.get("/failures/export.csv").text


@pytest.mark.parametrize(
    "path",
    [
        "/?from=soon",
        "/?from=2030-01-01",
        "/?system=Nothing",
        "/?fleet=[",
        "/failures/?to=x",
        "/failures/?first=x",
        "/failures/?q=%00",
        "/item/?path=Nothing",
        "/analysis/nothing/",
        "/tables/nothing/",
        f"/failures/{10**30}/",
        "/api/results/rank?by=x",
        "/api/results/load",
    ],
)
def test_a_bad_address_gets_a_message(user, path):
    assert user.get(path).status_code in (400, 404, 422)


def test_a_conflict_offers_the_other_editors_values_where_this_one_changed_nothing(user):
    path = user.post("/failures/new/", **REPORT | {"item": "Seat"}).path
    assert user.post("/failures/new/", **REPORT | {"item": "Seat"}).path == path
    user.post(f"{path}analysis/", version=1, item="Seat", mode="Torn", cause="Wear")
    late = user.post(
        f"{path}analysis/",
        version=1,
        item="Seat",
        mode="Loose",
        cause="",
        **{"was-item": "Seat", "was-mode": "", "was-cause": ""},
    )
    assert re.findall(r'name="(?:mode|cause)" value="(\w+)"', late.text) == ["Loose", "Wear"]


def test_a_record_says_why_it_does_not_count(user):
    user.post("/tables/units/new/", unit="T8")
    path = user.post("/failures/new/", **REPORT | {"unit": "T001x"}).path
    assert "unit" in user.get(f"{path}cautions/").words and user.get("/failures/2/cautions/").words == ""
