"""Whether an improvement worked."""

import shutil

import numpy as np
import pytest
from dated_logs import World, share
from locations import EXAMPLES
from lookups import said
from scatter_simulations import FIXES, fixes_improved

import railrams


def test_a_fix_that_worked_and_one_that_did_not(metro):
    result = railrams.actions(metro)
    radio, address = result.rows
    assert (radio.verdict, radio.ratio_low < 0.45 < radio.ratio_high, address.verdict) == (
        "improved",
        True,
        "no clear change",
    )
    assert said(result.warnings, "tends to improve anyway")


def test_actions_that_cannot_be_judged(study):
    log = "date,item\n2021-01-01,X\n2021-12-31,X\n"
    rows = railrams.actions(study(failures=log, actions="date,item\n,X\n2020-01-01,X\n2022-06-01,X\n")).rows
    assert [row.verdict for row in rows] == ["not yet done", "no data before", "too early to tell"]


def test_ageing_does_not_make_a_fix_look_harmful(tmp_path):
    shutil.copytree(EXAMPLES / "metro", tmp_path, dirs_exist_ok=True)
    (tmp_path / "actions.csv").write_text("date,item\n2021-01-01,Passenger door\n")
    assert railrams.actions(railrams.load(tmp_path)).rows[0].verdict == "masked by ageing"


@pytest.mark.thorough
@pytest.mark.parametrize("case", FIXES)
def test_useless_fixes_are_not_called_improved_and_real_ones_are(case):
    assert share(fixes_improved, 8, effect=1, **FIXES[case]) <= 0.25
    assert share(fixes_improved, 8, effect=0.3, **FIXES[case]) >= 0.75


def test_a_fall_back_from_a_bad_spell_says_so():
    world, day = World(rate=4), np.arange(1461)
    log = world.failures(np.random.default_rng(0), np.where((day > 720) & (day < 900), 5, 1))
    (row,) = railrams.actions(world.study({"X": log}, actions=f"date,item\n{world.day(900)},X\n")).rows
    assert (row.verdict, row.ratio_high < 1 < row.adjusted_ratio_high) == ("fell, cause unclear", True)
    assert "bad spell" in row.reason


@pytest.mark.parametrize(("rest_of_fleet", "verdict"), [(1, "improved"), (0.25, "fell, cause unclear")])
def test_a_fix_to_one_unit_is_held_against_the_other_units(rest_of_fleet, verdict):
    world, rng = World(units=5, rate=40), np.random.default_rng(0)
    fixed = np.arange(5) == 0
    log = np.vstack(
        [world.failures(rng, world.step(700, 0.25), fixed), world.failures(rng, world.step(700, rest_of_fleet), ~fixed)]
    )
    (row,) = railrams.actions(world.study({"X": log}, actions=f"date,item,unit\n{world.day(700)},X,U0\n")).rows
    assert row.verdict == verdict


def test_new_reporting_does_not_make_a_fix_look_harmful():
    world = World(rate=3, gives_ages=False)
    logs = world.items(np.random.default_rng(0), 6, world.step(700, 2))
    (row,) = railrams.actions(world.study(logs, actions=f"date,item\n{world.day(700)},I00\n")).rows
    assert (row.ratio_low > 1, row.verdict, row.reason) == (
        True,
        "no clear change",
        "other failures rose at the same time",
    )
