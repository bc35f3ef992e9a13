"""The figures of the manual, on public data."""

import pytest
from real_texts import excavator_counts, from_asked_rows, from_training_rows

import railrams


def test_subsystems_of_rail_narratives(data):
    scores = from_training_rows(data / "text/us-rail-equipment.csv", "subsystem", "item")
    assert scores.accuracy >= 0.76 and scores.confident >= 0.6 and scores.precision >= 0.88
    assert scores.stated == pytest.approx(scores.accuracy, abs=0.04)


def test_subsystems_from_200_chosen_labels(data):
    assert from_asked_rows(data / "text/us-rail-equipment.csv", "subsystem", [50, 150]).accuracy >= 0.6


def test_actions_of_short_work_orders(data):
    assert from_training_rows(data / "text/maintie.csv", "action", "action").accuracy >= 0.87


def test_the_precision_nearly_holds_where_the_codes_are_hard(data):
    scores = from_training_rows(data / "text/maintie.csv", "item_class", "item")
    assert scores.confident > 0.2 and scores.precision >= 0.85


def test_the_raw_excavator_log_is_ranked_by_cost_without_options(data):
    ranking = railrams.rank(railrams.load(data / "logs/excavator-raw.csv"), measure="cost")
    costliest = " ".join(row.name for row in ranking.rows[:8]).lower()
    assert all(part in costliest for part in ("engine", "bucket", "cylinder", "final drive"))
    assert sum(row.cost or 0 for row in ranking.rows) == pytest.approx(17_506_068, abs=1)
    assert ranking.rows[-1].share < 0.15


def test_200_answers_count_the_excavators_largest_systems(data):
    assert excavator_counts(data / "logs", [200]) == pytest.approx([1, 1, 1], abs=0.2)
