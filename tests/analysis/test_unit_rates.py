"""One unit's rate against the others'."""

import numpy as np
import pytest

import railrams
from railrams.analysis.unit_rates import unit_rate


def study_of(write, records, units):
    write("failures.csv", "date,unit,item\n" + "".join(f"{day},{unit},Door\n" for day, unit in records))
    write("units.csv", units)
    return railrams.load(write("study.toml", "[period]\nstart = 2020-01-01\nend = 2021-12-31\n").parent)


def test_a_unit_is_not_blamed_for_the_bad_year_in_which_it_joined(write):
    calm = [(f"2020-{month:02}-15", unit) for month in range(1, 13) for unit in "AB"]
    bad = [(f"2021-{month:02}-{day:02}", unit) for month in range(1, 13) for day in (3, 11, 19, 27) for unit in "ABC"]
    study = study_of(write, calm + bad, "unit,in_service\nA,2010-01-01\nB,2010-01-01\nC,2021-01-01\n")
    rate = unit_rate(study, "C")
    assert (rate.failures, rate.expected, rate.stands_out) == (48, pytest.approx(48), False)


def test_a_unit_is_held_against_its_own_fleet_alone(write):
    records = [(f"2020-{month:02}-15", unit) for month in range(1, 13) for unit in "ABCCC"]
    study = study_of(write, records, "unit,fleet\nA,Old\nB,Old\nC,New\n")
    assert unit_rate(study, "A").ratio.value == pytest.approx(1) and unit_rate(study, "C") is None


def test_units_that_are_alike_do_not_stand_out_though_their_faults_recur(write):
    random, names = np.random.default_rng(0), [f"U{number}" for number in range(40)]
    records = [
        (np.datetime64("2020-01-01") + first + 2 * again, name)
        for name in names
        for first in random.integers(0, 700, random.poisson(12))
        for again in range(random.geometric(0.4))
    ]
    study = study_of(write, records, "unit\n" + "\n".join(names))
    rates = [unit_rate(study, name) for name in names]
    assert sum(rate.ratio.low <= 1 <= rate.ratio.high for rate in rates) >= 34
    assert not any(rate.stands_out for rate in rates)
