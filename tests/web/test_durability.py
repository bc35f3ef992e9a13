import gzip
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import EXAMPLES
from servers import fresh_database

import railrams

ANALYSES = "rank kpi fmeca fit replace forecast actions plan design compare predict allocate rbd demonstrate growth"
FIRST_FORMAT = Path(__file__).with_name("format-1.sqlite3.gz")


def results(study, names=ANALYSES):
    return {name: getattr(railrams, name)(study).to_dict() for name in names.split()}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize("example", ["metro", "new-train", "vehicle-parts"])
def test_folder_to_database_to_folder_gives_the_same_results(database, tmp_path, example):
    database.run("import", EXAMPLES / example)
    database.run("export", tmp_path / "out")
    assert results(railrams.load(tmp_path / "out")) == results(railrams.load(EXAMPLES / example))


def test_a_matrix_file_labels_a_filter_and_a_similar_fleet_make_the_trip(database, tmp_path, write):
    matrix = (Path(railrams.__file__).parent / "study" / "matrices" / "en50126-example.toml").read_bytes()
    write("in/own.toml", matrix)
    write("old/failures.csv", "date,unit,item\n2020-01-01,A,D1\n2020-06-01,A,D1\n2020-12-01,A,D2\n")
    write(
        "in/failures.csv",
        "Tag;Kit;Item;Line;delay_min\n02/03/2024;D1;x;East;1,5\n13/03/2024;D2;y;East;7\n14/03/2024;D2;y;West;9\n",
    )
    write(
        "in/study.toml",
        "[log]\ncolumns = {item = 'Kit', date = 'Tag'}\nkeep = {Line = 'East'}\nlabels = "
        "{D1 = 'Door'}\n[criticality]\nmatrix = 'own.toml'\n[allocation]\nlike = '../old'\n[targets]\nmtbf = 100\n",
    )
    database.run("import", tmp_path / "in")
    database.run("export", tmp_path / "far" / "out")
    before, after = (
        results(railrams.load(folder), "rank fmeca allocate") for folder in (tmp_path / "in", tmp_path / "far" / "out")
    )
    assert after == before and [row["label"] for row in after["rank"]["rows"]] == ["D2", "Door"]


def test_eight_writers_over_two_processes_lose_nothing(database):
    first = database.serve()
    admin, second = first.administrator(), database.serve()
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


def is_writing_failures(database):
    if not database.url:
        return (database.folder / "data" / "railrams.sqlite3-wal").stat().st_size > 3_000_000
    with database.connect() as connection:
        return connection.execute("SELECT pg_relation_size('web_failure')").fetchone()[0] > 500_000


def test_a_server_killed_during_an_import_leaves_all_or_nothing(database):
    server, rows = database.serve(), 25_000
    admin = server.administrator()
    draft = admin.upload(
        {"log.csv": "id,date,item\n" + "".join(f"{n},2024-01-{n % 28 + 1:02},Door\n" for n in range(rows))}
    )
    with ThreadPoolExecutor(1) as pool:
        confirming = pool.submit(admin.choose, draft, "confirm")
        while not (confirming.done() or is_writing_failures(database)):
            time.sleep(0.02)
        server.kill()
        assert confirming.exception(), "the import ended before the kill"
    assert database.count("failure") == 0
    admin.server = database.serve()
    admin.choose(draft, "confirm")
    assert database.count("failure") == rows


def test_a_database_of_the_first_format_opens_whole_and_moves_without_loss(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "railrams.sqlite3").write_bytes(gzip.decompress(FIRST_FORMAT.read_bytes()))
    with fresh_database("sqlite", tmp_path) as database:
        admin = database.serve().administrator()
        assert [(row["name"], row["failures"]) for row in admin.result("rank")["rows"]] == [("Door", 2), ("제동", 1)]
        closed = admin.failures(status="closed")[0]
        assert (closed["symptom"], closed["review_reason"], closed["swapped"]) == ("=Stuck", "Wear", True)
        assert [row["id"] for row in admin.failures(status="voided")] == ["3"]
        assert (
            "Stage reviewed → closed" in admin.get("/history/").words and "Line East" in admin.get("/failures/1/").words
        )
        assert (
            admin.get("/uploads/1/").content.startswith(b"id,date")
            and "2010-01-01" in admin.get("/tables/units/").words
        )
        assert " 0 3 0" in admin.import_files({"log.csv": admin.get("/uploads/1/").content}).words
        database.run("export", tmp_path / "one")
        assert {
            row["new"]
            for row in json.loads(database.run("import", tmp_path / "one", "--json"))["rows"]
            if row["table"] != "files"
        } == {0}
    with fresh_database("sqlite", tmp_path / "moved") as moved:
        moved.run("import", tmp_path / "one")
        moved.run("export", tmp_path / "two")
    assert contents(tmp_path / "two") == contents(tmp_path / "one")


def test_mistakes_at_the_command_line_get_one_message(tmp_path):
    with fresh_database("sqlite", tmp_path) as database:
        assert "holds no database" in database.run("export", tmp_path / "out", code=2)
        (tmp_path / "data").mkdir()
        (tmp_path / "data" / "railrams.sqlite3").write_text("not a database")
        assert "cannot be opened" in database.run("serve", code=2)
        database.environment["DATABASE_URL"] = "mysql://x"
        assert "postgresql://" in database.run("serve", code=2)


def test_the_migrations_match_the_models(tmp_path):
    script = (
        "import pathlib, sys; from railrams.web.startup import start, call_command; start(pathlib.Path(sys.argv[1]))"
    )
    script += "; call_command('makemigrations', 'web', check=True, dry_run=True)"
    with fresh_database("sqlite", tmp_path) as database:
        done = subprocess.run([sys.executable, "-c", script, tmp_path], env=database.environment, capture_output=True)
    assert done.returncode == 0, done.stdout
