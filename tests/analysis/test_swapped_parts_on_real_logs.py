"""Swapped parts in public work orders, and in Microsoft's simulated machines."""

import railrams


def test_each_of_the_costliest_excavator_parts_gets_an_answer_and_none_is_rash(data):
    study = railrams.load(data / "logs/excavator-work-orders.csv", work_types={"PM02": "planned"})
    costliest = railrams.replace(study).parts[:10]
    by_item = {each.item: each for each in costliest}
    assert [each.item for each in costliest[:4]] == ["Track", "Lift", "Final Drive", "Engine"]
    assert all(each.answer and each.reason and each.advice != "replace" for each in costliest)
    assert by_item["Hydraulic System"].reason == "its orders name no single part"
    # Counted in the file: three change-outs after a failure, and six planned ones of which four have a cost.
    drive = by_item["Final Drive"]
    assert (drive.swaps_after_failure, drive.planned_changes, drive.planned_cost_jobs) == (3, 6, 4)
    assert round(drive.planned_cost, -3) == 240_000


def test_a_campaign_whose_new_parts_fail_early_lists_no_swaps(metro):
    assert "Passenger display" not in {part.item for part in railrams.fit(metro).parts}


def test_each_machine_component_gets_a_life(data):
    machines = railrams.load(data / "logs/machines/*.csv")
    assert (machines.failures.height, machines.fleet.size, machines.intake.questions) == (761, 100, ())
    rows = railrams.fit(machines).rows
    assert {(row.model, row.verdict) for row in rows} == {("swapped", "ageing")} and len(rows) == 4
    assert all(row.part_mean_life_low < row.part_mean_life < row.part_mean_life_high for row in rows)
    assert {each.advice for each in railrams.replace(machines).parts} == {"break-even"}
