"""Failures through the JSON API."""

import pytest
from door_log import LOG, ranked


@pytest.fixture(scope="module")
def user(admin):
    admin.import_files({"log.csv": LOG})
    return admin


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


def test_the_keys_of_a_failure_are_pinned(user):
    keys = "number id version date unit fleet age path system subsystem item location symptom delay_min swapped mode"
    keys += " cause effect severity hazard found remedy action_start action_end staff repair_hours downtime_hours"
    keys += " parts_replaced relevant review_reason count status voided"
    listed = user.get("/api/failures", limit=1, offset=1).json()
    assert set(keys.split()) <= set(listed["rows"][0]) and listed["count"] >= 60
