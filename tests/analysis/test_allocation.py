"""Sharing a target among subsystems and items."""

import math

import pytest
from lookups import by

import railrams


def allocated(study, method, goal, hours, items):
    toml = f'[service]\nmission_hours = {hours}\n[allocation]\nmethod = "{method}"\nmission_reliability = {goal}'
    return railrams.allocate(study(toml, items=items)).rows[1:]


def test_equal(study):
    assert [row.reliability for row in allocated(study, "equal", 0.729, 1, "item\nA\nB\nC")] == pytest.approx([0.9] * 3)


def test_arinc(study):
    rows = allocated(study, "arinc", 0.9, 20, "item,rate\nA,0.003\nB,0.001\nC,0.004")
    assert [row.rate for row in rows] == pytest.approx([0.00197551, 0.00065850, 0.00263401], abs=5e-9)
    assert [row.reliability for row in rows] == pytest.approx([0.96126, 0.98692, 0.94868], abs=5e-6)


def test_agree(study):
    rows = allocated(
        study,
        "agree",
        0.95,
        300,
        "item,modules,importance,operating_hours\nA,4,1,300\nB,8,0.8,100\nC,1,1,300\nD,6,0.9,100",
    )
    assert [row.rate * 1e6 for row in rows] == pytest.approx([35.995, 269.965, 8.999, 179.976], abs=5e-4)
    assert [row.reliability for row in rows] == pytest.approx([0.98926, 0.97336, 0.99730, 0.98216], abs=5e-6)


def test_feasibility_of_objectives(study):
    items = (
        "item,intricacy,state_of_art,operating_time,environment\nA,5,6,"
        "5,5\nB,7,6,10,2\nC,10,10,5,5\nD,8,8,5,7\nE,4,2,10,8\nF,6,5,5,5"
    )
    rates = [row.rate * 1e6 for row in allocated(study, "feasibility", 0.9, 120, items)]
    assert rates == pytest.approx([85.30, 95.53, 284.33, 254.76, 72.79, 85.30], abs=5e-3)


@pytest.mark.parametrize(
    ("goal", "result"), [(0.6, [0.81650, 0.81650, 0.9]), (0.65, [0.84984, 0.84984, 0.9]), (0.5, [0.7, 0.8, 0.9])]
)
def test_minimum_effort(study, goal, result):
    items = "item,rate\n" + "".join(f"{name},{-math.log(r)}\n" for name, r in zip("ABC", (0.7, 0.8, 0.9), strict=True))
    assert [row.reliability for row in allocated(study, "minimum-effort", goal, 1, items)] == pytest.approx(
        result, abs=5e-6
    )


LEVELS = "system,item,rate,target_mtbf\nS,A,1e-5,\nS,B,3e-5,\nS,C,9e-5,10000\nT,D,4e-5,\n"


def test_several_levels_with_a_margin_and_a_fixed_item(study):
    toml = "[service]\nkm_per_year = 87600\n[targets]\nmdbf = 8000\n[allocation]\nmargin = 0.25"
    rows = by(railrams.allocate(study(toml, items=LEVELS)).rows)
    assert {name: row.rate * 1e4 for name, row in rows.items()} == pytest.approx(
        {"All": 10, "S": 5.5, "A": 1.125, "B": 3.375, "C": 1, "T": 4.5, "D": 4.5}
    )
    assert (rows["C"].fixed, rows["All"].mdbf) == (True, pytest.approx(10_000))


def test_fixed_items_that_leave_nothing_are_refused(study):
    with pytest.raises(railrams.InputError, match="use up 200%"):
        railrams.allocate(study("[targets]\nmtbf = 20000", items=LEVELS))


def test_an_item_without_failures_in_the_similar_fleet_gets_a_share(study, write):
    write("old/failures.csv", "item,count\nA,9\nB,0\n")
    rows = railrams.allocate(study('[targets]\nmtbf = 100\n[allocation]\nlike = "old"', items="item\nA\nB\n")).rows
    assert [row.share for row in rows] == pytest.approx([1, 0.95, 0.05])


def test_an_item_that_never_stops_the_service_takes_none_of_its_budget(study):
    loaded = study("[targets]\nservice_mtbf = 50000", items="item,rate,service_share\nBrake,1e-5,1\nLamp,1e-3,0\n")
    brake = next(row for row in railrams.targets(loaded).rows if row.name == "Brake")
    assert (brake.allocated, brake.prediction_meets) == (pytest.approx(50_000, rel=1e-4), True)
