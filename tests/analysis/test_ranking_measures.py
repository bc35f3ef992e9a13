"""Ranking by money and by lost time, and what the finding then says."""

import numpy as np
import pytest
from locations import SHARED
from lookups import by, said

import railrams
from railrams import InputError
from railrams.analysis.burdens import Amount
from railrams.report.sections.ranking import ranking_section

COSTS = "item,cost,downtime (min)\n" + "Lamp,20,10\n" * 12 + "Gearbox,24000,2880\n" * 3


def finding(study, **options):
    return ranking_section(railrams.rank(study, **options), study).findings[0].text


def sample(name):
    return railrams.load(SHARED / "faults" / "exports" / name)


def test_the_order_and_the_shares_follow_the_measure(study):
    loaded = study(failures=COSTS)
    assert [row.name for row in railrams.rank(loaded).rows] == ["Lamp", "Gearbox"]
    first, second = railrams.rank(loaded, "item", "cost").rows
    assert (first.name, first.cost, first.downtime_hours, first.rank, first.critical) == (
        "Gearbox",
        72_000,
        144,
        1,
        True,
    )
    assert (first.share, second.cumulative_share, second.critical) == (pytest.approx(72_000 / 72_240), 1, False)
    assert railrams.rank(loaded, measure="downtime").rows[0].share == pytest.approx(144 / 146)
    assert finding(loaded).startswith("Gearbox costs most: 72,000 for 3 failures")


def test_the_samples(data):
    assert "Gearbox also leads in downtime (144 h). Lamp fails most often" in finding(sample("cost.csv"))
    text = finding(sample("delay-minutes.csv"))
    assert text.startswith("Door comes first") and "Catenary causes the most delay: 3,600 min" in text
    unnamed = sample("not-stated.csv")
    assert finding(unnamed).startswith("Hydraulics fails most often: 8 failures")
    assert [(row.name, row.failures) for row in railrams.rank(unnamed, "system").rows] == [
        ("Hydraulics", 8),
        ("Engine", 6),
    ]


@pytest.mark.parametrize(
    ("measure", "column"), [("cost", "cost"), ("downtime", "downtime_hours"), ("delay", "delay_min")]
)
def test_a_measure_that_the_log_lacks_names_its_column(study, measure, column):
    result = railrams.rank(study(failures="item\nA\n"), measure=measure)
    assert result.rows == () and f"no {column} column" in result.missing


def test_an_unknown_measure(study):
    with pytest.raises(InputError, match="Did you mean 'cost'"):
        railrams.rank(study(failures=COSTS), measure="costs")


def test_a_cost_is_of_the_whole_record_and_credits_are_taken_off(study):
    loaded = study(failures="item,count,cost,delay_min\nA,3,900,10\nA,1,-200,0\nB,1,-50,0\nC,1,,\n")
    rows = by(railrams.rank(loaded, measure="cost").rows)
    assert (rows["A"].cost, rows["A"].delay_min, rows["B"].cost, rows["C"].cost) == (700, 30, -50, None)
    assert said(railrams.rank(loaded, measure="cost").warnings, "16.7% of the failures")
    assert ranking_section(railrams.rank(loaded, measure="cost"), loaded).blocks


def test_a_lead_that_rests_on_one_order_says_so(study):
    loaded = study(failures="item,cost\nA,9000\nA,100\n" + "B,400\n" * 10)
    assert railrams.rank(loaded, measure="cost").contenders == ("A", "B")
    assert "A single failure makes up 99% of that. It is not clearly ahead of B" in finding(loaded)


def test_a_row_whose_costs_are_mostly_blank_still_contends(study):
    loaded = study(failures="item,cost\n" + "A,100\n" * 60 + "B,100\n" * 5 + "B,\n" * 60)
    assert railrams.rank(loaded, measure="cost").contenders == ("A", "B")


def test_the_bounds_of_a_skewed_sum_hold():
    random, held = np.random.default_rng(1), []
    for _ in range(1000):
        costs = random.lognormal(0, 1, random.poisson(30))
        _, low, high = Amount(costs.sum(), 0, (costs**2).sum(), costs.max(), 0).estimate
        held.append(low <= 30 * np.exp(0.5) <= high)
    assert 0.88 <= np.mean(held) <= 0.97


@pytest.mark.parametrize("grouping", ["item", "mode"])
def test_what_is_not_stated_comes_last_and_is_never_the_answer(study, grouping):
    loaded = study(failures="date,item,mode\n" + "2022-01-01,,\n" * 6 + "2022-01-02,Door,Jam\n" * 3)
    rows = railrams.rank(loaded, grouping).rows
    assert [(row.failures, row.critical) for row in rows] == [(3, True), (6, False)]
    text = finding(loaded, by=grouping)
    assert "not stated" not in text and "67% of the whole is filed under no name" in text


def test_a_part_without_its_system_is_named_plainly(study):
    loaded = study(failures="system,item\n" + ",Pump\n" * 9 + "Engine,Pump\nBrake,Pump\n")
    assert finding(loaded).startswith("Pump fails most often: 9 failures")


def test_the_tree_is_ranked_by_the_measure_too(study):
    loaded = study(failures="system,item,cost\nBody,Lamp,1\nBody,Lamp,1\nBody,Seat,5\nBogie,Axle,50\n")
    assert [row.name for row in railrams.rank(loaded, "tree", "cost").rows] == ["Bogie", "Axle", "Body", "Seat", "Lamp"]


def test_the_command(run, write):
    answer = run("rank", write("log.csv", COSTS), "--measure", "cost", "--json").json
    assert (answer["measure"], answer["rows"][0]["cost"], answer["leaders"][0]["name"]) == ("cost", 72_000, "Gearbox")


def test_the_excavators_open_with_their_costliest_system(data):
    file = data / "logs/excavator-work-orders.csv"
    assert finding(railrams.load(file)).startswith("Hydraulic System costs most: 2,015,505 for 994")
    assert "153 orders, costing 3,438,788" in finding(railrams.load(file, work_types={"PM02": "planned"}))
