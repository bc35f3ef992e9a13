"""Replacement advice against a known truth: little harm, most of the saving, and ranges that hold."""

from collections import Counter
from functools import cache

import pytest
from known_fleets import WORLDS, scored

SEEDS = (0, 1)


@cache
def score_of(name):
    return scored(name, SEEDS)


@pytest.mark.parametrize("name", WORLDS)
def test_advice_does_little_harm_and_wins_most_of_the_saving(name):
    score = score_of(name)
    assert score["decisions"] >= 2 * len(SEEDS)
    assert score["harmful"] <= 0.1 * score["decisions"]
    assert score["won"] >= 0.75 * score["attainable"]


def test_over_all_worlds_harm_is_rare_and_the_ranges_hold():
    total = Counter()
    for name in WORLDS:
        total.update(score_of(name))
    assert total["harmful"] <= 0.03 * total["decisions"]
    assert total["held"] >= 0.75 * total["claimed"] > 20
