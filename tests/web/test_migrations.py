"""An old database opens whole, and the migrations keep up with the models."""

import gzip
import json
from pathlib import Path

from django.apps import apps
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


def test_an_imported_remark_among_the_units_still_counts_nowhere(database, write):
    log = write("log.csv", "date,unit,item\n2024-01-01,1,Door\n2024-01-10,2,Door\n")
    database.run("import", log, write("units.csv", "unit\n1\n2\n3\n4\n"))
    call_command("migrate", "web", "0001", verbosity=0)
    rows = apps.get_model("web", "Row").objects
    rows.filter(cells__unit="4").update(cells={"unit": "as of last December"})  # as the first format stored it
    database.run("export", database.folder / "out")
    assert (database.folder / "out" / "units.csv").read_text(encoding="utf-8-sig").split() == ["unit", "1", "2", "3"]
    assert rows.get(voided=True).cells == {"unit": "as of last December"}
