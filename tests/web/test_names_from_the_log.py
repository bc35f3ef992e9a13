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


def add_ticked(user, preview, **more):
    ticks = [id for ticked, id in boxes(preview).values() if ticked]
    return user.post(preview.path, **hidden_fields(preview), add=ticks, **more)


@on_sqlite
def test_a_list_that_contradicts_the_stated_number_is_confirmed_and_leaves_the_verdict_open(user):
    user.import_files({"failures.csv": fleet_log(), "study.toml": "[service]\nunits = 4\n[targets]\nmtbf = 150\n"})

    def verdict():
        return user.result("kpi")["targets"][0]["verdict"]

    preview = user.post("/tables/units/")
    assert "give 4 units, but the table would list 10. The running would go from 38,400 to about 91," in preview.words
    assert (add_ticked(user, preview).status_code, verdict()) == (400, "not met")
    add_ticked(user, preview, resize="on")
    assert (verdict(), hours(user)) == ("not yet shown", pytest.approx(91_000, rel=0.01))
    user.post("/questions/", version=user.version("/questions/"), choice="--units 10")
    assert verdict() == "met"


@on_sqlite
def test_new_units_get_the_km_that_all_others_have_or_the_lack_is_told(user):
    units = "unit,km_per_year\n" + "".join(f"{unit},120000\n" for unit in range(5001, 5009))
    user.import_files({"failures.csv": fleet_log(), "units.csv": units, "study.toml": "[targets]\nmdbf = 9\n"})
    preview, sheet = user.get("/tables/units/from-log/"), Sheet(user, "units")
    assert 'name="share" checked' in preview.text and "no MDBF" not in preview.words
    add_ticked(user, preview, share="on")
    assert [cells["km_per_year"] for cells in sheet.now()] == ["120000"] * 10
    sheet.save({"unit": "5011"})
    kpi = user.get("/analysis/kpi/")
    assert "No data for: MDBF (km). MDBF needs the km of every unit" in kpi.words and "keys=service.km_per" in kpi.text
