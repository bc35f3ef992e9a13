import math

import pytest

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.forecasting.forecast import ForecastRow
from railrams.analysis.poisson import mean_between
from railrams.analysis.target_checks import TargetCheck


def test_estimates_spread_over_fields_of_their_names():
    assert with_bounds(mtbf=Estimate(100, 80, 130), mdbf=Estimate(low=7)) == {
        "mtbf": 100,
        "mtbf_low": 80,
        "mtbf_high": 130,
        "mdbf": None,
        "mdbf_low": 7,
        "mdbf_high": None,
    }


def test_a_row_with_plain_low_and_high_gives_its_estimate_back():
    estimate = Estimate(12.5, 7, 19)
    forecast = ForecastRow(item="Door", label="Door", last_year=9, uses_ages=False, **with_bounds(expected=estimate))
    check = TargetCheck(
        name="Door", label="Door", measure="mtbf", target=5, verdict="met", **with_bounds(value=estimate)
    )
    assert (forecast.expected, forecast.low, forecast.high) == (12.5, 7, 19)
    assert Estimate.of(forecast, "expected") == Estimate.of(check, "value") == estimate
    with pytest.raises(AttributeError, match="last_year_low"):
        Estimate.of(forecast, "last_year")


def test_no_failure_gives_a_lower_bound_only():
    value, low, high = mean_between(1000, 0)
    assert (value, high) == (None, None)
    assert low == pytest.approx(1000 / -math.log(0.05))


def test_only_a_known_bound_can_clear_a_limit():
    assert Estimate(2, 1.1, 3).surely_above(1)
    assert not Estimate(2, 1, 3).surely_above(1)
    assert Estimate(0, 0, 0.9).surely_below(1)
    assert not Estimate(2).surely_above(1)
    assert not Estimate(0.5).surely_below(1)
