"""Editing the settings, and the tables of units, items, actions and links."""

import re

import pytest
from door_log import LOG


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files({"log.csv": LOG})
    return admin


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
