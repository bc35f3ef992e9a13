"""An old database opens whole, and the migrations keep up with the models."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from servers import BACKENDS, Database, fresh_database

FIRST_FORMAT = Path(__file__).with_name("format-1.sqlite3.gz")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def in_the_first_format(database):
    """The first migration never changes, so on PostgreSQL it makes the tables that the first release made."""
    database.file.parent.mkdir(exist_ok=True)
    database.file.write_bytes(gzip.decompress(FIRST_FORMAT.read_bytes()))
    if not database.url:
        return
    database.use()
    call_command("migrate", "web", "zero", verbosity=0)
    call_command("migrate", "web", "0001", verbosity=0)
    database.close()
    Database.in_use = None
    with closing(sqlite3.connect(database.file)) as old, database.connect() as new, new.transaction():
        for (table,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name LIKE 'web_%'"):
            rows = old.execute(f"SELECT * FROM {table}")
            columns = [f'"{column[0]}"' for column in rows.description]
            insert = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})"
            for row in rows:
                new.execute(insert, [str(value) if isinstance(value, int) else value for value in row])
            if table != "web_workspace":  # whose one row was given its number by hand
                new.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), MAX(id)) FROM {table}")


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_database_of_the_first_format_opens_whole_and_moves_without_loss(backend, tmp_path):
    with fresh_database(backend, tmp_path, migrated=backend != "sqlite") as database:
        in_the_first_format(database)
        with database.connect() as old:
            roles = old.execute("SELECT username, role FROM web_account").fetchall()
        counts = {table: database.count(table) for table in ("failure", "row", "change", "batch", "upload", "token")}
        admin = database.serve().administrator()
        assert {table: database.count(table) for table in counts} == counts
        assert all(f"{name} {role}" in admin.get("/users/").words for name, role in roles)
        assert admin.post("/studies/", title="Second").path == "/s/second/imports/"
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
    first_format = MigrationLoader(connection).project_state(("web", "0001_initial")).apps
    rows = first_format.get_model("web", "Row").objects
    rows.filter(cells__unit="4").update(cells={"unit": "as of last December"})  # as the first format stored it
    database.run("export", database.folder / "out")
    assert (database.folder / "out" / "units.csv").read_text(encoding="utf-8-sig").split() == ["unit", "1", "2", "3"]
    assert rows.get(voided=True).cells == {"unit": "as of last December"}
