"""A saved filter defines the study. A passing one shows a part of it, which has no claim to the whole's target."""

import pytest

import railrams

PLACES = ("Doors,EU motor", "Doors,EU leaf", "Doors,Vandal", "Air,EU dryer")
LOG = "date,unit,system,item,mode\n" + "".join(
    f"2024-01-{day:02},T{day % 2},{PLACES[day % 4]},{'Jam' if day % 3 else 'Leak'}\n" for day in range(1, 29)
)
ITEMS = "system,item,target_mtbf\nDoors,,20\nDoors,EU motor,30\n"
TARGET = "[targets]\nmtbf = 10\n"
SAVED = "[log]\nkeep = { item = 'EU*' }\n" + TARGET


@pytest.mark.parametrize(
    ("settings", "keep", "judged"),
    [
        (SAVED, None, ["All", "Doors", "EU motor"]),
        (SAVED, {"item": "EU*"}, ["All", "Doors", "EU motor"]),
        (SAVED, {"unit": "T0"}, ["All", "Doors", "EU motor"]),
        ("[log]\nkeep = { mode = 'Jam' }\n" + TARGET, None, ["All", "Doors", "EU motor"]),
        (SAVED, {"system": "Doors"}, ["Doors", "EU motor"]),
        (SAVED, {"item": "EU motor"}, ["EU motor"]),
        (SAVED, {"mode": "Jam"}, []),
        (TARGET, {"item": "EU*"}, ["EU motor"]),
        (TARGET, {"item": "Doors"}, []),
    ],
)
def test_a_target_holds_where_all_of_its_failures_are_kept(study, settings, keep, judged):
    kpis = railrams.kpi(study(settings, {"keep": keep}, failures=LOG, items=ITEMS))
    assert [check.name for check in kpis.targets] == judged
    assert ("the filter leaves out" in (kpis.withheld or "")) == ("All" not in judged)


def test_each_analysis_of_the_target_says_why_it_has_none(study):
    part = study(TARGET, {"keep": {"system": "Air"}}, failures=LOG)
    for said in (
        railrams.demonstrate(part).warnings,
        railrams.growth(part).warnings,
        [railrams.allocate(part).missing],
    ):
        assert "The whole fleet's target is not judged" in " ".join(said)


def test_some_units_are_held_to_the_target_of_one_unit_and_say_so(study):
    some_units = study(TARGET, {"keep": {"unit": "T0"}}, failures=LOG)
    assert any("not the whole fleet's" in line for line in some_units.intake.assumptions)


def test_a_system_grows_towards_its_own_target(study):
    assert railrams.growth(study(TARGET, {"keep": {"system": "Doors"}}, failures=LOG, items=ITEMS)).target == 20
