"""An old database opens whole, and the migrations keep up with the models."""

import gzip
import json
from pathlib import Path

from django.core.management import call_command
from servers import fresh_database

FIRST_FORMAT = Path(__file__).with_name("format-1.sqlite3.gz")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_a_database_of_the_first_format_opens_whole_and_moves_without_loss(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "railrams.sqlite3").write_bytes(gzip.decompress(FIRST_FORMAT.read_bytes()))
    with fresh_database("sqlite", tmp_path, migrated=False) as database:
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


def test_the_migrations_match_the_models(capsys):
    with fresh_database() as database:
        database.use()
        call_command("makemigrations", "web", dry_run=True)
    assert "No changes detected" in capsys.readouterr().out
