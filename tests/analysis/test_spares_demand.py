"""Stock for seasonal and bunched demand."""

import numpy as np
import pytest
from dated_logs import World, share
from scatter_simulations import WORLDS, stock_covers
from scipy import stats

import railrams
from railrams.analysis.replacement.demand import Habits


def rows_of(world, by_day=1.0, toml=""):
    log = world.failures(np.random.default_rng(0), by_day)
    return railrams.spares(world.study({"X": log}, toml, items="item,turnaround_days\nX,30\n")).rows


@pytest.mark.parametrize("name", ["Poisson", "seasons", "recurring faults", "rows with counts", "bad months"])
def test_the_stock_covers_a_fresh_summer_without_excess(name):
    assert 0.9 <= share(stock_covers, 3, WORLDS[name]) <= 0.99


@pytest.mark.parametrize(("mean", "dispersion"), [(0.01, 3), (4, 1.5), (300, 8)])
def test_bunched_demand_is_negative_binomial(mean, dispersion):
    expected = stats.nbinom.ppf(0.95, mean / (dispersion - 1), 1 / dispersion)
    assert Habits(dispersion=dispersion).stock(mean, 0.95) == expected


def test_an_item_that_ages_has_its_season_and_bunches_on_top_of_its_law():
    world = World(age_days=400, shape=2.5, rate=20, summer=0.7, returns=0.5)
    first, second, *_ = rows_of(world, toml="reporting_and_service_unchanged = true\n")
    next_year = World(age_days=400, shape=2.5, summer=0.7, days=1461 + 365).by_day()
    by_day = world.units * next_year * world.by_day().sum() / next_year[:1461].sum()
    peak = np.convolve(by_day[1461:], np.ones(30)).max()
    assert (first.basis, first.demand) == ("ageing", pytest.approx(peak, rel=0.15))
    assert second.stock > first.stock > stats.poisson.ppf(0.95, first.demand)


def test_a_sharp_peak_over_new_year_is_covered():
    world = World(rate=4)
    winter = np.array([world.day(day).month in (12, 1) for day in range(world.days)])
    (row,) = rows_of(world, np.where(winter, 4, 1))
    assert row.demand == pytest.approx(4 * 24 * 4 * 30 / 365, rel=0.15)


def test_a_log_that_holds_two_summers_and_one_winter_gives_the_rate_of_a_whole_year():
    (row,) = rows_of(World(days=640, rate=40, summer=0.9, gives_ages=False))
    assert row.failures == pytest.approx(24 * 40, rel=0.05)


def test_the_rise_and_fall_between_listed_renewals_is_no_bunching(metro):
    row = next(row for row in railrams.spares(metro).rows if row.item == "Air conditioner")
    assert (row.dispersion, row.peak_factor) == (1, 1)
