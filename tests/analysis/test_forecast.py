"""Forecasts of failures, and their backtest."""

from datetime import date

import numpy as np
import pytest
from lookups import by, said

import railrams
from railrams.analysis.forecasting.smoothing import predict


def test_the_backtest_knows_nothing_of_its_period(study):
    rng = np.random.default_rng(0)
    log = "date,item,count\n" + "".join(
        f"{y}-{m:02}-{d},{item},{rng.poisson(3)}\n"
        for y in range(2018, 2022)
        for m in range(1, 13)
        for d in (10, 20)
        for item in "AB"
    )
    toml = "[period]\nstart = 2018-01-01\nend = 2021-12-31"
    then = railrams.forecast(study(toml, {"end": "2020-12-31"}, failures=log))
    assert (then.start, then.total.expected) == (
        date(2021, 1, 1),
        pytest.approx(railrams.forecast(study(toml, failures=log)).backtest[-1].expected),
    )


@pytest.mark.parametrize(("drift", "season", "horizon"), [(0, 0, 12), (0.06, 0, 12), (0, 0.8, 3)])
def test_ranges_cover_on_simulated_logs(drift, season, horizon):
    rng = np.random.default_rng(1)
    rates = np.exp(rng.normal(1.5, 1, (600, 1)) + rng.normal(0, drift, (600, 60 + horizon)).cumsum(axis=1))
    counts = rng.poisson(rates * (1 + season * np.cos(np.arange(60 + horizon) * np.pi / 6))).astype(float)
    made, came = predict(counts[:, :60], np.ones(60 + horizon)), counts[:, 60:].sum(axis=1)
    assert 0.85 <= np.mean((made.low <= came) & (came <= made.high)) <= 0.95
    assert made.expected.sum() == pytest.approx(came.sum(), rel=0.1)


def test_a_forecast_follows_the_fleets_size_and_its_ageing(study, metro):
    log = "date,unit,item,count\n" + "".join(f"2021-{month:02}-15,A,X,100\n" for month in range(1, 13))
    loaded = study(
        "[period]\nstart = 2021-01-01\nend = 2021-12-31", failures=log, units="unit,observed_to\nA,\nB,2021-12-30\n"
    )
    assert railrams.forecast(loaded).total.expected == pytest.approx(600, rel=0.03)
    door = by(railrams.forecast(metro).rows, "item")["Passenger door"]
    assert door.uses_ages and door.low < 820 * (19.5**2.4 - 18.5**2.4) / (18.5**2.4 - 8.5**2.4) < door.high


def test_a_short_log_says_so(study):
    assert "three months" in railrams.forecast(study(failures="date,item\n2021-01-01,X\n2021-02-01,X\n")).missing
    result = railrams.forecast(study(failures="date,item\n" + "".join(f"2021-0{m}-01,X\n" for m in range(1, 7))))
    assert (said(result.warnings, "too short"), result.rows[0].last_year, result.backtest) == (True, None, ())
