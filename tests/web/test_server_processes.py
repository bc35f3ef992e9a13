"""What only real processes show: the first start, races, kills and the limits of the HTTP server."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from servers import BACKENDS, PASSWORD, Client, fresh_database


@pytest.fixture(params=BACKENDS)
def unmigrated(request, tmp_path):
    with fresh_database(request.param, tmp_path, migrated=False) as database:
        yield database


def test_the_setup_link_works_once(unmigrated):
    server = unmigrated.spawn()
    link, stranger = server.setup, Client(server)
    assert stranger.get("/setup/guess/").status_code == 404
    stranger.get(link)
    assert "too short" in stranger.post(link, username="admin", password="short").words
    server.administrator()
    assert stranger.post(link, username="second", password=PASSWORD).status_code == 404
    assert unmigrated.count("account") == 1


def test_an_upload_just_over_the_limit_gets_a_page_and_no_dropped_connection():
    with fresh_database() as database:
        database.serve().administrator()
        answer = database.spawn().administrator().upload({"big.csv": b"0" * (51 << 20)})
    assert (answer.status_code, "50 MB" in answer.words) == (413, True)


def test_eight_writers_over_two_processes_lose_nothing(database):
    first = database.spawn()
    admin, second = first.administrator(), database.spawn()
    writers = [admin.with_token(server) for server in (first, second) * 4]
    shared = {"id": "shared", "date": "2024-01-01", "item": "Door", "delay_min": 0}
    path = f"/api/failures/{writers[0].request('POST', '/api/failures', json=shared).json()['number']}"

    def work(number):
        writer, codes = writers[number], []
        for n in range(10):
            for id in (f"own-{number}-{n}", f"common-{n}"):
                codes.append(writer.request("POST", "/api/failures", json=shared | {"id": id}).status_code)
        added = 0
        for _ in range(200):
            seen = writer.get(path).json()
            added += writer.request(
                "PATCH", path, json={"version": seen["version"], "delay_min": seen["delay_min"] + 1}
            ).ok
            if added == 3:
                break
        return codes

    with ThreadPoolExecutor(8) as pool:
        codes = [code for each in pool.map(work, range(8)) for code in each]
    assert (codes.count(201), codes.count(200), admin.get(path).json()["delay_min"]) == (90, 70, 24)
    assert [writer.result("rank")["rows"][0]["failures"] for writer in writers[:2]] == [91, 91]
    writers[0].request("POST", "/api/failures", json=shared | {"id": "last"})
    assert writers[1].result("rank")["rows"][0]["failures"] == 92


def test_an_import_outlives_a_kill_and_holds_up_nobody(database):
    server, rows = database.spawn(), 100_000
    admin = server.administrator()
    system = admin.with_token()
    draft = admin.upload(
        {"log.csv": "id,date,item\n" + "".join(f"{n},2024-01-{n % 28 + 1:02},Door\n" for n in range(rows))}
    )
    admin.session.headers["Accept"] = "text/html"
    admin.post(draft.path, follow=False, table="failures", do="confirm")
    while not database.count("failure"):
        time.sleep(0.01)
    server.kill()
    assert database.count("failure") < rows, "the import ended before the kill"

    admin.server = system.server = database.spawn()
    assert admin.server.signed_in("admin").answer.status_code == 302
    assert system.request("POST", "/api/failures", json={"id": "x", "date": "2024-02-01", "item": "Horn"}).ok
    assert system.get("/api/failures").json()["count"] in (1, rows + 1)
    del admin.session.headers["Accept"]
    assert "The import is done" in admin.get(draft.path).words
    assert database.count("failure") == system.get("/api/failures").json()["count"] == rows + 1


def test_each_command_starts_django_by_itself(write, tmp_path):
    """Within the tests' process Django is started already, which would hide an import that comes too early."""
    with fresh_database("sqlite", tmp_path, migrated=False) as database:
        assert "1 new" in database.run_process("import", write("log.csv", "date,item\n2024-01-01,Door\n"))
        assert "failures.csv" in database.run_process("export", tmp_path / "out")
        assert "Saved kim" in database.run_process("account", "kim", "--role", "administrator", typed=PASSWORD)


def test_mistakes_at_the_command_line_get_one_message(tmp_path):
    with fresh_database("sqlite", tmp_path, migrated=False) as database:
        assert "holds no database" in database.run("export", tmp_path / "out", code=2)
        (tmp_path / "data").mkdir()
        (tmp_path / "data" / "railrams.sqlite3").write_text("not a database")
        assert "cannot be opened" in database.run_process("serve", code=2)
        database.url = "mysql://x"
        assert "postgresql://" in database.run_process("serve", code=2)
