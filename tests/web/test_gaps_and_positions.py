"""Gaps in the log, positions and `on_failure` in the database: from forms and files to the export and back."""

import json
import re
import tomllib
from datetime import date, timedelta

import pytest
from django.apps import apps
from django.core.management import call_command
from servers import fresh_database

import railrams

OLD_LOG = "date,unit,item\n" + "".join(f"{date(2020, 1, 1) + timedelta(n)},A,Door\n" for n in range(400))
DOORS = "date,unit,item,Door No\n2024-01-01,A,Door,1\n2024-01-01,A,Door,2\n2024-02-10,B,Door,1\n"
ITEMS = "item,price,On failure\nDoor,100,replace\n"
SEEN = {"symptom": "Noise", "swapped": "True"}


def exported(database, name="out"):
    database.run("export", database.folder / name)
    return database.folder / name


def new_rows(database, *files):
    return {row["table"]: row["new"] for row in json.loads(database.run("import", *files, "--json"))["rows"]}


@pytest.mark.parametrize("reports", [1, 5])
def test_the_time_between_an_import_and_today_is_no_running(database, write, reports):
    database.run("import", write("log.csv", OLD_LOG))
    admin = database.serve().administrator()
    for ago in range(reports):
        assert admin.post(
            "/failures/new/", date=f"{date.today() - timedelta(ago)}T00:00", unit="A", item="Door", **SEEN
        ).ok
    study = railrams.load(exported(database))
    total = admin.result("kpi")["rows"][0]
    assert total == railrams.kpi(study).to_dict()["rows"][0]
    assert total["mtbf"] == pytest.approx(24)
    assert study.fleet.period.last_day == (date(2021, 2, 3) if reports == 1 else date.today())
    assert "Left out as" in admin.get("/").words


def test_the_settings_page_declares_gaps_and_unchanged_reporting(database, write):
    database.run("import", write("log.csv", OLD_LOG))
    admin = database.serve().administrator()

    def save(**period):
        boxes = {f"period.{key}": value for key, value in period.items()}
        return admin.post("/settings/", version=admin.version("/settings/"), **boxes)

    def stored(name):
        return tomllib.loads((exported(database, name) / "study.toml").read_text(encoding="utf-8")).get("period", {})

    assert "is not two days" in save(gaps="March 2020").words
    assert "cannot be both" in save(gaps="2020-03-01 2020-03-31", failure_free="2020-03-31 2020-04-30").words
    page = save(gaps="2020-03-01 to 2020-03-31\r\n", find_gaps="False", reporting_and_service_unchanged="on")
    assert 'value="2020-03-31"' in page.text and re.search(r"unchanged\"[^>]* checked", page.text)
    assert stored("set") == {
        "gaps": [[date(2020, 3, 1), date(2020, 3, 31)]],
        "find_gaps": False,
        "reporting_and_service_unchanged": True,
    }
    assert admin.result("kpi")["rows"][0]["exposure_hours"] == 24 * 369
    assert save().ok
    assert stored("cleared") == {}
    with fresh_database() as other:
        other.run("import", database.folder / "set")
        assert other.serve().administrator().result("kpi")["rows"][0]["exposure_hours"] == 24 * 369


def test_positions_and_on_failure_survive_forms_export_and_import(database, write):
    database.run("import", write("log.csv", DOORS), write("items.csv", ITEMS))
    admin = database.serve().administrator()
    assert admin.post("/failures/new/", date="2024-02-11T08:00", unit="B", item="Fan", position="car 3", **SEEN).ok
    assert admin.post("/tables/items/new/", item="Fan", on_failure="repair").ok
    folder = exported(database)
    with fresh_database() as other:
        other.run("import", folder)
        study = railrams.load(exported(other))
    assert study.failures["position"].to_list() == ["1", "2", "1", "car 3"]
    kinds = {study.breakdown.label(node): item.on_failure for node, item in study.breakdown.items.items()}
    assert kinds == {"Door": "replace", "Fan": "repair"}
    again = new_rows(database, folder)
    assert (again["failures"], again["items"]) == (0, 0)


def test_columns_stored_without_their_roles_get_them_and_double_nothing(database, write):
    files = write("study/failures.csv", DOORS), write("study/items.csv", ITEMS)
    # With the roles turned off, the columns are stored as they were before the roles existed.
    database.run("import", *files, "--map", "position=", "--map", "items.on_failure=")
    admin = database.serve().administrator()
    apps.get_model("web", "Batch").objects.update(options={}, signature=None)  # or that choice would be remembered
    item = re.search(r"/tables/items/\d+/", admin.get("/tables/items/").text)[0]
    extra = re.search(r'name="(extra\d+)"', admin.get(item).text)[1]
    assert admin.post(item, version=1, item="Door", price="120", **{extra: "replace"}).ok
    failures = apps.get_model("web", "Failure").objects
    assert failures.filter(unit="B", extras={"Door No": "1"}).update(item="Door motor") == 1
    call_command("migrate", "web", "0003", verbosity=0)

    assert new_rows(database, *files) == {"failures": 0, "items": 0}
    study = railrams.load(exported(database))
    assert study.failures["position"].to_list() == ["1", "2", "1"]
    assert [(item.price, item.on_failure) for item in study.breakdown.items.values()] == [(120, "replace")]
    assert new_rows(database, write("more.csv", DOORS + "2024-01-01,A,Door,3\n")) == {"failures": 1}


def test_a_column_that_the_filter_names_keeps_its_header(database, write):
    database.run("import", write("log.csv", DOORS), "--map", "position=", "--keep", "Door No=1")
    call_command("migrate", "web", "0003", verbosity=0)
    assert railrams.load(exported(database)).failures.height == 2
