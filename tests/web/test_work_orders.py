"""Work orders in the database: the same results as from the file, and questions answered by a click."""

import json

from django.apps import apps
from django.core.management import call_command
from servers import fresh_database

import railrams

ORDERS = """WONUM,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTFINISH,Component,Action,ACTLABCOST,ACTMATCOST,Location
W1,T01,Z1,CLOSE,2023-01-01 08:00,2023-01-01 10:00,Door,Replaced,10,90,North
W2,T01,Z2,CLOSE,2023-02-10 08:00,2023-02-10 09:00,Door,Replaced,5,90,North
W3,T02,Z2,CLOSE,2023-03-22 08:00,2023-03-22 09:00,Filter,Cleaned,5,,South
W4,T02,Z1,CAN,2023-05-01 08:00,,Door,,,,South
W5,T02,Z1,COMP,2023-06-10 08:00,2023-06-10 12:00,Brake,Adjusted,40,-5,South
"""
OLD = "Date,Equipment,Work Type,Cost,Location\n2023-01-02,Filter,Preventive,60,N\n2023-01-06,Door,Corrective,900.50,S\n"
PLANNED = ("--work-type", "Z2=planned")


def exported(database, name="out"):
    database.run("export", database.folder / name)
    return database.folder / name


def kept(study):
    columns = ("id", "unit", "item", "cost", "downtime_hours", "location", "replaced")
    return study.failures.select(columns).rows(), study.planned.select("id", "cost", "replaced").rows()


def test_orders_survive_import_export_and_import(database, write):
    log = write("log.csv", ORDERS)
    database.run("import", log, *PLANNED)
    folder = exported(database)
    direct = kept(railrams.load(log, work_types={"Z2": "planned"}))
    assert [row[3] for row in direct[0]] == [100, 35]
    assert kept(railrams.load(folder)) == direct
    assert "ACTMATCOST" in (folder / "failures.csv").read_text(encoding="utf-8-sig")
    with fresh_database() as other:
        other.run("import", folder)
        assert kept(railrams.load(exported(other))) == direct
    assert json.loads(database.run("import", log, "--json"))["rows"][0]["new"] == 0
    record = database.serve().administrator().failures(q="W5")[0]
    assert (record["status"], record["order_status"], record["cost"]) == ("logged", "COMP", 35)


def test_an_order_that_was_not_started_comes_with_a_later_export(database, write):
    database.run("import", write("early.csv", ORDERS.replace("COMP", "WAPPR")), *PLANNED)
    database.run("import", write("late.csv", ORDERS))
    assert railrams.load(exported(database)).failures["id"].to_list() == ["W1", "W5"]


def test_imports_in_won_and_thousands_of_won_come_to_one_unit(database, write):
    database.run("import", write("a.csv", "date,item,비용(천원)\n2023-01-01,A,2\n2023-01-02,A,3"))
    database.run("import", write("b.csv", "date,item,비용(원)\n2023-02-01,B,500"))
    assert railrams.load(exported(database)).failures["cost"].to_list() == [2, 3, 0.5]


def test_a_question_is_answered_on_its_page(database):
    admin = database.serve().administrator()
    admin.import_files({"log.csv": ORDERS})
    assert "open questions" in admin.get("/").words and "What kind of work is 'Z2'" in admin.get("/questions/").words

    def answer(choice):
        return admin.post("/questions/", version=admin.version("/questions/"), choice=choice).words

    assert "no longer open" in answer("--work-type Z9=planned")
    assert "What kind of work" not in answer("--work-type Z2=planned")
    assert {row["name"]: row["failures"] for row in admin.result("rank")["rows"]} == {"Door": 1, "Brake": 1}


def test_one_of_several_columns_with_one_header_is_chosen_on_the_page(database):
    admin = database.serve().administrator()
    draft = admin.upload({"log.csv": "date,Incident description,Incident description\n2023-01-15,Deur,Door\n"})
    admin.choose(admin.choose(draft, "check", role1="", role2="item"), "confirm")
    assert [row["item"] for row in admin.failures()] == ["Door"]


def as_before_the_roles(database, *arguments):
    """With the roles turned off, the columns are stored as they were before the roles existed."""
    turned_off = [
        word for role in ("work_type", "status", "action", "cost", "location") for word in ("--map", f"{role}=")
    ]
    database.run("import", *arguments, *turned_off)
    apps.get_model("web", "Batch").objects.update(options={}, signature=None)  # or that choice would be remembered
    call_command("migrate", "web", "0005", verbosity=0)


def test_columns_stored_without_their_roles_get_them_and_double_nothing(database, write):
    log = write("log.csv", OLD)
    as_before_the_roles(database, log)
    assert json.loads(database.run("import", log, "--json"))["rows"][0]["new"] == 0
    assert railrams.load(exported(database)).failures.select("item", "cost").rows() == [("Door", 900.5)]


def test_a_column_that_the_reader_has_learnt_since_doubles_nothing(database, write):
    log = write("log.csv", ORDERS)
    as_before_the_roles(database, log, *("--map", "unit=", "--map", "id=", "--map", "work_end="))
    assert json.loads(database.run("import", log, "--json"))["rows"][0]["new"] == 0


def test_an_id_that_was_stored_as_an_extra_finds_a_record_now_dated_otherwise(database, write):
    log = write("log.csv", "Notification,Notif.date,Malfunct. start,Equipment\n17,2023-01-14,2023-01-13,Pump\n")
    as_before_the_roles(database, log, "--map", "id=", "--map", "date=Notif.date")
    assert json.loads(database.run("import", log, "--json"))["rows"][0]["new"] == 0


def test_a_stored_filter_still_finds_its_column(database, write):
    as_before_the_roles(database, write("log.csv", OLD), "--keep", "Location=N", "--keep", "Work Type=Prev*")
    assert railrams.load(exported(database)).failures["item"].to_list() == ["Filter"]
