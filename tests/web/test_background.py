"""The queue, and what pages show meanwhile. The test is the worker here, so it says when each job runs."""

import re
from datetime import datetime
from types import SimpleNamespace

import pytest

LOG = "id,date,unit,item\n" + "".join(f"{n},2024-0{n}-05,T{n % 2},Door\n" for n in range(1, 7))
RANK = "/analysis/rank/"


@pytest.fixture
def server(database, monkeypatch):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": LOG})
    admin.get(RANK)
    from railrams.web.jobs import queue, running, supervisor, waiting
    from railrams.web.models import Job
    from railrams.web.store import imports

    monkeypatch.setattr(supervisor, "_worker", object())
    monkeypatch.setattr(waiting, "_BROWSER_SECONDS", 0)

    def work(owner="worker"):
        done = 0
        while job := queue.claim(owner, queue.IMPORTS) or queue.claim(owner, queue.ANALYSES):
            running.run(job)
            done += 1
        return done

    def confirm(text):
        draft = admin.upload({"more.csv": text})
        admin.session.headers["Accept"] = "text/html"
        return admin.choose(draft, "confirm")

    return SimpleNamespace(admin=admin, work=work, confirm=confirm, queue=queue, jobs=Job.objects, imports=imports)


def send(admin, id, **values):
    failure = {"id": id, "date": "2024-03-20", "unit": "T1", "item": "Door"} | values
    return admin.with_token().request("POST", "/api/failures", json=failure)


def test_after_a_change_a_page_has_the_last_results_and_says_so(server):
    admin = server.admin
    send(admin, "new")
    stale = admin.browse(RANK)
    assert "Updating" in stale.words and "6 failures" in stale.words
    standing = re.search(r'data-jobs="([^"]+)', stale.text)[1]
    admin.browse(RANK)
    assert admin.get(standing).json()["state"] == "waiting"
    waiting = list(server.jobs.filter(state="waiting").values_list("key", flat=True))
    assert server.work() == len(set(waiting)) > 0
    fresh = admin.browse(RANK)
    assert "Updating" not in fresh.words and "7 failures" in fresh.words
    assert admin.get(standing).json()["state"] == "done"


def test_a_browser_sees_progress_where_there_is_no_result_yet(server):
    first = server.admin.browse("/analysis/change/")
    assert (first.status_code, "Working out the results" in first.words) == (202, True)
    server.work()
    assert server.admin.browse("/analysis/change/").status_code == 200


def test_a_workflow_edit_recomputes_nothing(server):
    admin = server.admin
    for step, values in (
        ("action", {"staff": "2", "action_start": "2024-01-06T10:00"}),
        ("review", {"relevant": "True", "review_reason": "Wear"}),
        ("close", {}),
        ("reopen", {}),
    ):
        saved = admin.post(f"/failures/1/{step}/", follow=False, version=admin.version("/failures/1/"), **values)
        assert saved.status_code == 302 and "Updating" not in admin.browse(RANK).words
    assert server.work() == 0
    admin.post("/failures/1/review/", version=admin.version("/failures/1/"), relevant="False", review_reason="Vandal")
    assert "Updating" in admin.browse(RANK).words
    server.work()
    assert "5 failures" in admin.browse(RANK).words


def test_a_job_passes_on_only_when_its_owner_falls_silent(server):
    queue = server.queue
    server.confirm("id,date,item\nA,2024-07-01,Brake\n")
    server.confirm("id,date,item\nB,2024-07-02,Brake\n")
    first = queue.claim("one", queue.IMPORTS)
    assert queue.claim("other", queue.IMPORTS) is None  # nor the later import of that study
    server.jobs.filter(pk=first.pk).update(alive_at=datetime(2020, 1, 1))
    assert server.work("other") == 2 and not queue.still_own(first)
    assert [row["id"] for row in server.admin.failures(q="Brake")] == ["B", "A"]


def test_an_import_that_keeps_killing_its_server_becomes_a_draft_again(server):
    page = server.confirm("id,date,item\nA,2024-07-01,Brake\n")
    assert page.status_code == 202
    server.jobs.filter(state="waiting").update(attempts=3)
    server.work()
    again = server.admin.browse(page.path)
    assert "may lack the memory" in again.words and "Confirm" in again.words


def test_nobody_sees_half_an_import_and_a_report_meanwhile_counts_once(server, monkeypatch):
    admin, stage, seen = server.admin, server.imports.stage, []

    def stage_and_meddle(batch, failures):
        stage(batch, failures)
        seen.extend([len(admin.failures()), send(admin, "B").status_code, admin.post("/imports/1/undo/").status_code])

    monkeypatch.setattr(server.imports, "stage", stage_and_meddle)
    page = server.confirm("id,date,unit,item\nA,2024-03-19,T0,Door\nB,2024-03-20,T1,Door\n")
    server.work()
    assert seen == [6, 201, 409]
    assert sorted(row["id"] for row in admin.failures())[-3:] == ["6", "A", "B"]
    assert "Failures 1 1 0" in admin.browse(page.path).words


def test_a_large_import_is_hidden_at_once_when_it_is_undone(server, monkeypatch):
    from railrams.web.store import staging, undoing

    for module in (staging, undoing):
        monkeypatch.setattr(module, "RECORDS_AT_A_TIME", 4)
    server.admin.post("/imports/1/undo/")
    assert (server.admin.failures(), server.admin.browse(RANK).path) == ([], "/imports/")
    server.work()
    assert len(server.admin.failures(status="voided")) == 6


def test_a_fault_of_the_program_is_told_and_tried_again(server, monkeypatch):
    from railrams.web.pages import analyses

    with monkeypatch.context() as patch:
        patch.setattr(analyses, "_made", lambda *_: 1 / 0)
        standing = re.search(r'data-jobs="([^"]+)', server.admin.browse("/analysis/kpi/").text)[1]
        server.work()
    assert server.admin.get(standing).json()["state"] == "failed"
    server.admin.browse("/analysis/kpi/")
    server.work()
    assert server.admin.browse("/analysis/kpi/").status_code == 200
