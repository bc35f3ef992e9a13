"""The choice of a maintenance task for each failure mode."""

from itertools import product

import pytest
from locations import EXAMPLES
from table_files import read_csv

import railrams
from railrams.analysis.rcm import Facts, choose_task


def test_a_safety_mode_is_never_run_to_failure():
    options = {
        "hidden": (False, True),
        "grave": (False, True),
        "detectable": (None, False, True),
        "pf_days": (None, 0.5, 60),
        "ages": (False, True),
        "replace_years": (None, 9),
        "years_between_failures": (None, 0.01, 10),
    }
    for values in product(*options.values()):
        assert (
            choose_task(Facts(consequence="safety", **dict(zip(options, values, strict=True))), 0.01).task
            != "run to failure"
        )


@pytest.mark.parametrize(
    ("facts", "task", "cycle"),
    [
        ({"consequence": "safety", "pf_days": 56}, "on-condition", "weekly"),
        ({"consequence": "safety", "hidden": True, "years_between_failures": 10}, "failure finding", "monthly"),
        ({"consequence": "safety", "detectable": False}, "redesign", None),
        ({"consequence": "operational", "replace_years": 9}, "scheduled replacement", None),
        ({"consequence": "non-operational"}, "run to failure", None),
    ],
)
def test_rcm_logic(facts, task, cycle):
    chosen = choose_task(Facts(**facts), 0.01)
    assert (chosen.task, chosen.cycle) == (task, cycle)


def test_the_top_catenary_mode_gets_the_shortest_cycle(run, tmp_path):
    assert run("plan", EXAMPLES / "catenary", "--csv", tmp_path / "plan.csv").code == 0
    rows = read_csv(tmp_path / "plan.csv")
    assert (rows[0]["item"], rows[0]["mode"], rows[0]["cycle"]) == ("Dropper", "Strand break", "daily")
    assert {"Trolley wire", "Glass insulator"} <= {row["item"] for row in rows}


def test_the_plan_draws_on_design_and_field(metro):
    rows = {(row.item, row.mode): row for row in railrams.plan(metro).rows}
    assert rows["Brake control", "Emergency valve seized"].task == "failure finding"
    assert rows["Static inverter", "No output"].interval_days == 15 * 365
    dangerous = metro.failures.filter(effect="dangerous").select("item", "mode").rows()
    assert {rows[key].consequence for key in dangerous} == {"safety"}
