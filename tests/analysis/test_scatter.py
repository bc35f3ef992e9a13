"""Bounds and headlines on logs that scatter more than Poisson counts do."""

import numpy as np
import pytest
from dated_logs import World, share
from lookups import said
from scatter_simulations import CLEAN, RECURRING, WORLDS, false_headlines, mtbf_bounds, toronto_halves, true_headlines
from scipy import stats

import railrams
from railrams.analysis.excess import Excess
from railrams.report.sections.ranking import ranking_section


def simulated(world, items=10, toml=""):
    return world.study(world.items(np.random.default_rng(0), items), toml)


@pytest.mark.thorough
@pytest.mark.parametrize("name", WORLDS)
def test_mtbf_bounds_hold(name):
    held, _, _ = share(mtbf_bounds, 8, WORLDS[name])
    assert 0.8 <= held <= 0.99


@pytest.mark.parametrize("name", ["Poisson", "seasons"])
def test_counts_without_scatter_keep_the_chi_square_bounds(name):
    held, held_by_chi_square, widened = share(mtbf_bounds, 5, WORLDS[name])
    assert widened <= 0.08 and held == pytest.approx(held_by_chi_square, abs=0.02)


@pytest.mark.parametrize("failures", [5, 40, 2000])
def test_the_test_of_scatter_keeps_its_level_in_sparse_and_busy_cells(failures):
    shares = np.linspace(1, 3, 60) / 120
    counts = np.random.default_rng(0).multinomial(failures, shares, 4000).astype(float)
    excess = Excess.about(counts, np.broadcast_to(shares, counts.shape))
    assert excess.ratio.mean() == pytest.approx(1, abs=0.02)
    assert (excess.p_value < 0.01).mean() < 0.025


@pytest.mark.parametrize(
    ("world", "cause"),
    [
        (RECURRING, "recurring faults"),
        (WORLDS["units that differ"], "units that differ"),
        (World(month_spread=0.7, rate=4), "swings in the rate"),
    ],
)
def test_the_result_says_by_how_much_and_why(world, cause):
    result = railrams.kpi(simulated(world), "item")
    row = result.rows[0]
    exact = np.log(stats.chi2.ppf(0.95, 2 * row.failures + 2) / stats.chi2.ppf(0.05, 2 * row.failures))
    assert np.log(row.mtbf_high / row.mtbf_low) / exact == pytest.approx(row.widened_by, rel=0.1)
    assert row.widened_for == cause and said(result.assumptions, f"Bounds are widened for {cause}: I00 ×")


@pytest.mark.parametrize("by", ["tree", "unit", "month", "year"])
def test_every_grouping_allows_for_recurring_faults(by):
    # Half of all repairs fail, which triples the variance.
    widened = [row.widened_by for row in railrams.kpi(simulated(RECURRING), by).rows]
    assert np.median(widened) == pytest.approx(np.sqrt(3), rel=0.12)


def test_declared_fleets_may_differ_without_being_scatter(study):
    rows = CLEAN.failures(np.random.default_rng(1), by_unit=np.repeat([1, 5], 12))
    log = "date,unit,item\n" + "".join(f"{CLEAN.day(day)},U{unit:.0f},X\n" for day, unit, _ in rows)
    units = "unit,fleet\n" + "".join(f"U{unit},{'AB'[unit // 12]}\n" for unit in range(24))
    assert railrams.kpi(study(failures=log, units=units)).rows[0].widened_by == 1


def test_a_demonstration_from_a_log_has_the_bounds_of_kpi_and_longer_plans():
    loaded = simulated(RECURRING, 2, "[targets]\nmtbf = 2000")
    result, total = railrams.demonstrate(loaded), railrams.kpi(loaded).rows[0]
    assert (result.rows[0].low, result.rows[0].widened_by) == pytest.approx((total.mtbf_low, total.widened_by))
    designed, plain = result.fixed_plans[0], railrams.demonstrate(target=2000)
    assert designed.producer_risk <= 0.1 and designed.consumer_risk == pytest.approx(0.1)
    assert designed.exposure > 2 * plain.fixed_plans[0].exposure and result.sequential.end > 2 * plain.sequential.end


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["recurring faults", "recurring, 3 units", "rows with counts", "bad months"])
def test_items_and_units_alike_make_few_headlines(name):
    assert max(share(false_headlines, 8, WORLDS[name])) <= 0.25


@pytest.mark.parametrize("world", [World(rate=3), World(rate=9, returns=0.5), World(rate=4, summer=0.8)])
def test_real_differences_still_make_headlines(world):
    assert min(share(true_headlines, 4, world, items=8)) >= 0.75


def test_a_ranking_without_a_clear_leader_says_so():
    loaded = simulated(CLEAN)
    (finding,) = ranking_section(railrams.rank(loaded), loaded).findings
    assert "It is not clearly ahead of" in finding.text


@pytest.mark.usefixtures("data")
def test_halves_of_the_toronto_log_agree_within_their_bounds():
    ours, by_chi_square, _ = toronto_halves()
    assert ours >= 0.85 > by_chi_square
