import csv
import io
import re

import pytest

LOG = "id,date,unit,item,delay_min\n" + "".join(f"F{n},2024-{n % 12 + 1:02}-10,T{n % 3},Door,{n}\n" for n in range(60))
REPORT = {"date": "2024-06-01T08:30", "unit": "T1", "item": "Fan", "symptom": "Noise", "swapped": "True"}


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files({"log.csv": LOG})
    return admin


def step(user, path, name, **values):
    return user.post(f"{path}{name}/", version=user.version(path), **values)


def ranked(user, name):
    return sum(row["failures"] for row in user.result("rank")["rows"] if row["name"] == name)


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


def test_the_api_is_idempotent_by_the_senders_id(user):
    system, failure = user.with_token(), {"id": "WO-1", "date": "2024-03-01T10:00+09:00", "item": "Wiper"}

    def send(**changes):
        return system.request("POST", "/api/failures", json=failure | changes)

    assert [send().status_code, send().status_code, send(item="Other").status_code] == [201, 200, 409]
    assert (ranked(system, "Wiper"), send().json()["date"]) == (1, "2024-03-01T10:00:00")
    assert send(id="F5", date="2024-06-10", item="Door").status_code == 200
    path = f"/api/failures/{send().json()['number']}"
    codes = [system.request("PATCH", path, json={"version": 1, "item": item}).status_code for item in ("Blade", "Arm")]
    assert (codes, send().status_code, send().json()["item"]) == ([200, 409], 200, "Blade")


@pytest.mark.parametrize(
    "wrong",
    [
        {"delay_min": -1},
        {"date": "soon"},
        {"date": 45000},
        {"date": "2999-01-01"},
        {"itme": "x"},
        {"item": " "},
        {"item": "a\0b"},
        {"id": ""},
        {"effect": "huge"},
        {"date": None},
    ],
)
def test_the_api_refuses_what_it_cannot_use(user, wrong):
    answer = user.with_token().request(
        "POST", "/api/failures", json={"id": "bad", "date": "2024-01-01", "item": "Door"} | wrong
    )
    assert (answer.status_code, user.failures(id="bad")) == (422, [])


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


def test_a_unit_can_be_added_edited_and_voided_and_the_others_stay(user):
    def units():
        return len(user.result("kpi", by="unit")["rows"])

    before = units()
    listed = user.post("/tables/units/new/", unit="T9", in_service="2010-01-01")
    path = re.search(r"/tables/units/\d+/", listed.text)[0]
    assert units() == before + 1
    assert user.post(path, version=1, unit="T9", in_service="2011-01-01").ok
    assert user.post(path, version=1, unit="T9", in_service="2012-01-01").status_code == 409
    assert "2010-01-01 → 2011-01-01" in user.get(path).words
    user.post(path, version=2, do="void")
    assert units() == before


def test_settings_are_checked_and_two_editors_conflict(user):
    seen = user.version("/settings/")
    assert (
        "Did you mean 'hours_per_day'"
        in user.post("/settings/", version=seen, text="[service]\nhours_per_dy = 9").words
    )
    assert user.post("/settings/", version=seen, **{"period.start": "2031-01-01"}).status_code == 400
    assert user.post("/settings/", version=seen, name="Line 9", **{"targets.mtbf": "5"}).ok
    assert user.post("/settings/", version=seen, name="Line 8").status_code == 409
    assert (user.result("kpi")["targets"][0]["target"], "Line 9" in user.get("/").words) == (5, True)


def test_an_action_is_overdue_until_it_is_done_and_then_has_a_result(user):
    action = {"item": "Door", "action": "New rollers", "owner": "Depot", "due": "2024-05-01"}
    path = re.search(r"/tables/actions/\d+/", user.post("/tables/actions/new/", **action).text)[0]
    assert "New rollers" in user.get("/").words.partition("Overdue actions")[2]
    assert "Before and after" in user.post(path, version=1, date="2024-06-30", **action).words
    assert "No action is overdue" in user.get("/").words
    assert [user.result("actions")["rows"][0][side] for side in ("before", "after")] == [30, 30]


def test_a_confirmed_link_counts_the_mode_as_foreseen(user):
    def unforeseen():
        return next(row["unforeseen"] for row in user.result("compare")["rows"] if row["item"] == "Lamp")

    user.import_files({"lamps.csv": "date,unit,item,mode\n2024-02-02,T1,Lamp,Filament is broken\n"})
    user.post(
        "/tables/design_fmeca/new/", id="L1", item="Lamp", mode="Filament broken", rate="1e-5", alpha="1", severity="2"
    )
    assert (unforeseen(), "Filament is broken" in user.get("/links/").words) == (1, True)
    user.post("/links/", item="Lamp", field_mode="Filament is broken", design_id="L1")
    assert unforeseen() == 0


def test_the_items_of_the_log_can_be_listed_at_once(user):
    assert "that this table lacks" in user.get("/tables/items/").words
    listed = user.post("/tables/items/").words
    assert "Door" in listed and "that this table lacks" not in listed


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


def test_the_keys_of_a_failure_are_pinned(user):
    keys = "number id version date unit fleet age path system subsystem item location symptom delay_min swapped mode"
    keys += " cause effect severity hazard found remedy action_start action_end staff repair_hours downtime_hours"
    keys += " parts_replaced relevant review_reason count status voided"
    listed = user.get("/api/failures", limit=1, offset=1).json()
    assert set(keys.split()) <= set(listed["rows"][0]) and listed["count"] >= 60
