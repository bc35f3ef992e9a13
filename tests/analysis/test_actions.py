"""Whether an improvement worked."""

import shutil

from locations import EXAMPLES
from lookups import said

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
