"""The ranges of replacement costs, and the evidence that advice needs."""

import math

import numpy as np
import pytest
from locations import EXAMPLES
from lookups import by, said
from table_files import read_csv

import railrams
from railrams.analysis.replacement.uncertainty import drawn_cases
from railrams.i18n.messages import estimate
from railrams.report.sections.replacement import replacement_section


@pytest.fixture(scope="module")
def costs(metro):
    return railrams.replace(metro)


def test_cost_bands_hold_the_true_costs(costs):
    truths = {row["item"]: row for row in read_csv(EXAMPLES / "metro/truth/parameters.csv")}
    held = []
    for decision in (each for each in costs.decisions if each.model == "repaired"):
        truth, drawn = truths[decision.item], drawn_cases(decision.candidate, 0)[0].case
        true = (15 * decision.candidate.age_per_year / float(truth["scale_hours"])) ** float(truth["shape"])
        low, high = np.quantile(drawn.failures(np.array([15.0])), [0.05, 0.95])
        held.append(low <= true <= high)
        years = np.arange(1.0, 31)
        assert np.all(drawn.service_failures(years) <= drawn.failures(years))
        assert sum(decision.chances.values()) == pytest.approx(1)
    assert sum(held) >= len(held) - 2
    assert all(row.total_low < row.total < row.total_high for row in costs.rows)


def test_draws_agree_with_the_profile_bounds(costs):
    candidate = by(costs.decisions, "item")["Passenger door"].candidate
    curve = drawn_cases(candidate, 0, 20_000)[0].case.failures(np.array([1.0, math.e]))
    assert np.quantile(np.log(curve[:, 1] / curve[:, 0]), [0.05, 0.95]) == pytest.approx(
        (candidate.fit.shape_low, candidate.fit.shape_high), abs=0.02
    )


def test_advice_needs_evidence_and_is_repeatable(metro, costs):
    advice = {each.item: each.advice for each in costs.decisions}
    assert {name for name in advice if advice[name] == "replace"} == {
        "Static inverter",
        "Passenger door",
        "Battery",
        "Cooling fan",
    }
    traction = by(costs.decisions, "item")["Traction equipment"]
    assert (traction.advice, traction.would_advise) == ("not enough evidence", "do not replace")
    assert "left to run beyond 11" in traction.settled_by
    assert railrams.replace(metro).rows == costs.rows != railrams.replace(metro, seed=1).rows
    assert said(costs.warnings, "ages beyond those observed")
    assert all(
        row.years_if_halved <= row.years <= row.years_if_doubled
        for row in costs.sensitivity
        if row.cost == "replacement"
    )


def test_given_parameters_get_no_invented_range():
    result = railrams.replace(railrams.load(EXAMPLES / "cbk-board"))
    assert (result.rows[0].total_low, result.decisions[0].chances, said(result.warnings, "overtakes")) == (
        None,
        None,
        True,
    )


def test_the_headline_saving_is_the_existing_fleets_against_todays_policy(metro, costs):
    """With the true law, today's policy renews at 20 years and the plan at once; neither renews again."""
    truth = {row["item"]: row for row in read_csv(EXAMPLES / "metro/truth/parameters.csv")}["Static inverter"]
    decision = by(costs.decisions, "item")["Static inverter"]
    prices, plan = decision.candidate.case.prices, decision.plan.planned
    per_failure = prices.repair + float(truth["service_share"]) * prices.service_failure

    def failures(years):
        return (years * decision.candidate.age_per_year / float(truth["scale_hours"])) ** float(truth["shape"])

    today = failures(20) - failures(plan.age) + failures(10)
    true_saving = per_failure * (today - failures(plan.left)).sum()
    assert (plan.first.max(), set(plan.count)) == (0, {1})
    assert decision.saving_from_today_low < true_saving < decision.saving_from_today_high < decision.saving
    assert by(railrams.schedule(metro).items, "item")["Static inverter"].saving_from_today == decision.saving_from_today
    assert f"expect to save {estimate(decision.saving_from_today)}" in replacement_section(costs).findings[0].text
