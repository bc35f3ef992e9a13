"""Adding the units and items that the log names."""

import re
from datetime import date, timedelta

import pytest
from sheets import Sheet, hidden_fields, on_sqlite


def fleet_log():
    """Ten units, of which 5010 joins half-way; and two mistyped numbers and a placeholder."""
    lines = ["date,unit,item"]
    for day in range(400):
        unit = 5001 + day % 10
        if unit != 5010 or day > 200:
            lines.append(f"{date(2022, 1, 1) + timedelta(day)},{unit},Door")
    return "\n".join([*lines, "2022-03-01,53,Door", "2022-04-01,5091,Door", "2022-05-01,99999,Door"])


@pytest.fixture
def user(database):
    return database.serve().administrator()


def boxes(page):
    """Whether each name is ticked, and what its box sends."""
    found = re.findall(r'name="add" value="(\w+)"( checked)?> ([^<]+)', page.text)
    return {name.replace("&gt;", ">"): (bool(ticked), id) for id, ticked, name in found}


def hours(user):
    return user.result("kpi")["rows"][0]["exposure_hours"]


def test_units_are_previewed_added_in_one_go_and_undone(user):
    user.import_files({"log.csv": fleet_log()})
    before = hours(user)
    preview = user.get("/tables/units/from-log/")
    assert [name for name, (ticked, _) in boxes(preview).items() if not ticked] == ["5091", "53", "99999"]
    assert "5001 40 2022-01-01 2023-01-26" in preview.words

    form = hidden_fields(preview) | {"add": [id for ticked, id in boxes(preview).values() if ticked]}
    done = user.post(preview.path, **form)
    assert "Added 10 rows from the log. Left out: 3 names" in done.words and "table lacks" not in done.words
    assert "already has every name" in user.post(preview.path, **form).words
    sheet = Sheet(user, "units")
    assert (len(sheet.rows), len(sheet.now(voided="on")), hours(user)) == (10, 3, before)
    assert [cells["unit"] for cells in sheet.now() if "observed_from" in cells] == ["5010"]

    assert "The log has 13 names" in sheet.undo()
    user.import_files({"units.csv": "unit\n5001\n5091\n"})  # neither was voided on purpose
    assert sheet.now() == [{"unit": "5001"}, {"unit": "5091"}]


@on_sqlite
def test_the_first_units_bring_the_others_unless_they_are_the_fleet(user):
    user.import_files({"log.csv": fleet_log()})
    before, sheet = hours(user), Sheet(user, "units")
    sheet.save({"unit": "5001"}, {"unit": "5002"})
    assert (len(sheet.now()), hours(user)) == (10, before)
    sheet.undo()
    sheet.save(*({"unit": str(unit)} for unit in range(5001, 5009)))
    assert len(sheet.now()) == 8


@on_sqlite
def test_items_of_every_depth_are_offered_at_once(user):
    named = ["Body,Door"] * 3 + [",Door", "Body,", "Brake,Compressor"] + ["Brake,Compressor"] * 2
    named += ["Brake,Compresor", "Brake,Valve", "Body,Valve", ",Horn", "Radio,", "Body,TBD"]
    user.import_files({"log.csv": "id,system,item\n" + "\n".join(f"F{at},{names}" for at, names in enumerate(named))})
    ticked = {name: ticked for name, (ticked, _) in boxes(user.get("/tables/items/from-log/")).items()}
    assert ticked == {
        **dict.fromkeys(["Body > Door", "Body > Valve", "Brake > Compressor", "Brake > Valve", "Horn", "Radio"], True),
        **dict.fromkeys(["Body > TBD", "Brake > Compresor"], False),
    }
    assert "table lacks" not in user.post("/tables/items/").words
