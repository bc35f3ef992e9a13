import math
from datetime import date, timedelta

import numpy as np
import pytest
import simulations
from histories import CROW, crow_table, history, simulated
from hypothesis import given
from hypothesis import strategies as st
from lookups import by, computed, said
from scipy import optimize

import railrams
from railrams.analysis.repairable.power_law import fit_power_laws

LATE = ((0, 200), (20, 150), (40, 180))


def only_row(source, **options):
    (row,) = railrams.fit(railrams.load(source, **options)).rows
    return row


@pytest.mark.parametrize(
    "name",
    [
        "grids1",
        "valveseat",
        "grampus",
        "crow_3systems",
        "nist_case_study",
        "reliasoft_growth_22",
        "mil_hdbk_189_appc",
        "amsaawindow1",
    ],
)
def test_reference_sets(data, expected, name):
    entry = expected["recurrent"][name]
    row, answer = only_row(data / entry["file"], end_age=200 if name == "crow_3systems" else None), computed(entry)
    assert (row.shape, row.scale, row.log_likelihood, row.failures) == pytest.approx(
        (answer["beta"], answer["eta"], answer["loglik"], answer["events"]), rel=1e-6
    )


@pytest.mark.parametrize(("windows", "shape", "rate"), [(((0, 200),) * 3, 0.61534, 0.46055), (LATE, 0.51366, 0.82773)])
def test_crow_example(write, windows, shape, rate):
    row = only_row(write("crow.csv", crow_table(windows)))
    assert (row.shape, row.scale**-row.shape) == pytest.approx((shape, rate), abs=5e-6)


def test_late_windows_from_dates(study):
    """The same example at ten days to the hour, so that every age is a whole day."""
    entry = date(2000, 1, 1)
    units, failures = ["unit,in_service,observed_from,observed_to"], ["date,unit,item"]
    for (unit, ages), (start, end) in zip(CROW.items(), LATE, strict=True):
        units.append(f"{unit},{entry},{entry + timedelta(10 * start)},{entry + timedelta(10 * end - 1)}")
        failures += [f"{entry + timedelta(round(10 * age))},{unit},X" for age in ages if start < age <= end]
    (row,) = railrams.fit(
        study("[service]\nhours_per_day = 0.1", units="\n".join(units), failures="\n".join(failures))
    ).rows
    assert (row.shape, row.scale**-row.shape) == pytest.approx((0.51366, 0.82773), abs=5e-6)


def test_late_windows_as_ages_in_the_units_table(study):
    failures = "unit,age,item\n" + "".join(f"{unit},{age},X\n" for unit, ages in CROW.items() for age in ages)
    loaded = study(failures=failures, units="unit,observed_from,observed_to\n1,0,200\n2,20,150\n3,40,180\n")
    assert railrams.fit(loaded).rows[0].shape == pytest.approx(0.51366, abs=5e-6)


def test_without_end_rows_each_unit_ends_at_its_last_failure_and_the_user_is_told(write):
    loaded = railrams.load(
        write("crow.csv", "System,Time\n" + "".join(f"{u},{a}\n" for u, ages in CROW.items() for a in ages))
    )
    assert railrams.fit(loaded).rows[0].shape == pytest.approx(0.62587, abs=5e-6)
    assert said(loaded.intake.warnings, "--end-age")


def test_ages_that_start_late_without_a_window_are_not_fitted(write):
    row = only_row(
        write("late.csv", "unit,age,item\n" + "".join(f"U{n % 4},{80_000 + 900 * n},X\n" for n in range(60)))
    )
    assert (row.shape, row.verdict) == (None, "not enough evidence")


def test_bounds_match_a_direct_profile_of_the_likelihood():
    ages = np.array([age for unit, (a, b) in zip(CROW.values(), LATE, strict=True) for age in unit if a < age <= b])
    (law,) = fit_power_laws([history(LATE, [(0, age) for age in ages])])

    def likelihood(shape, scale):
        expected = sum((b / scale) ** shape - (a / scale) ** shape for a, b in LATE)
        return np.sum(np.log(shape / scale) + (shape - 1) * np.log(ages / scale)) - expected

    def drop(function, bounds):
        return law.log_likelihood + optimize.minimize_scalar(lambda x: -function(x), bounds=bounds).fun

    for shape in (law.shape_low, law.shape_high):
        assert drop(lambda log, shape=shape: likelihood(shape, math.exp(log)), (-12, 8)) == pytest.approx(
            1.352772, abs=1e-4
        )
    for life in law.life_bounds(0.1):
        at_life = lambda shape, life=life: likelihood(shape, life / (-math.log(0.9)) ** (1 / shape))  # noqa: E731
        assert drop(at_life, (0.1, 2)) == pytest.approx(1.352772, abs=0.02)


@given(st.integers(0, 10_000), st.floats(0.5, 4), st.floats(1e-3, 1e6))
def test_the_unit_of_age_changes_only_the_scale(seed, shape, factor):
    windows = [(0, 5), (1, 9), (4, 10)]
    one = simulated(np.random.default_rng(seed), windows, shape, 60)
    other = history(np.array(windows) * factor, np.column_stack([one.units, one.ages * factor]))
    first, second = fit_power_laws([one, other])
    assert (second.shape, second.shape_low, second.scale / factor) == pytest.approx(
        (first.shape, first.shape_low, first.scale), rel=1e-6
    )


def test_fitting_together_equals_fitting_alone():
    rng = np.random.default_rng(1)
    histories = [simulated(rng, [(50, 60 + n)] * (1 + n % 3), 2, 2 + 3 * n) for n in range(25)]
    for together, each in zip(fit_power_laws(histories), histories, strict=True):
        (alone,) = fit_power_laws([each])
        assert together == alone if isinstance(alone, str) else together.shape_high == pytest.approx(alone.shape_high)


def test_a_renewal_sets_the_age_back(study):
    """Renewing unit A on day 100 equals retiring it then and adding a new unit."""
    day = [str(date(2020, 1, 1) + timedelta(n)) for n in range(301)]
    toml = f"[period]\nstart = {day[0]}\nend = {day[299]}"
    failures = [("A", 40), ("A", 90), ("A", 100), ("A", 180), ("A", 290), ("B", 150), ("B", 280)]
    renewed = study(
        toml,
        failures="date,unit,system,item\n"
        + "".join(f"{day[n]},{unit},S,X\n{day[n]},{unit},T,Y\n" for unit, n in failures),
        units=f"unit,in_service\nA,{day[0]}\nB,{day[0]}\nC,{day[0]}\n",
        replacements=f"date,unit,item\n{day[100]},A,S\n",
    )
    rows = by(railrams.fit(renewed).rows, "item")
    split, whole = fit_power_laws(
        [
            history([(0, 100), (0, 200), (0, 300), (0, 300)], [(0, age) for age in (40, 90, 100, 80, 190, 150, 280)]),
            history([(0, 300)] * 3, [(0, n) for _, n in failures]),
        ]
    )
    assert (rows["X"].shape, rows["X"].scale / 24) == pytest.approx((split.shape, split.scale))
    assert (rows["Y"].shape, rows["Y"].scale / 24) == pytest.approx((whole.shape, whole.scale))


@pytest.mark.parametrize(
    ("header", "per_day", "unit"), [("age", 18, "hours"), ("age (km)", 400, "km"), ("age", 1, "hours")]
)
def test_ages_beside_dates_give_the_late_start(study, header, per_day, unit):
    rng = np.random.default_rng(5)
    drawn = simulated(rng, [(3000, 6000)] * 4, 2, 300)
    records = sorted(zip(drawn.ages.astype(int).tolist(), drawn.units.tolist(), strict=True))
    entry = date(2000, 1, 1)
    toml = f"[period]\nstart = {entry + timedelta(3000)}\nend = {entry + timedelta(5999)}"
    log = f"date,unit,item,{header}\n" + "".join(
        f"{entry + timedelta(age)},U{u},X,{age * per_day}\n" for age, u in records
    )
    result = railrams.fit(study(toml, failures=log))
    (direct,) = fit_power_laws([history([(3000, 6000)] * 4, [(u, age) for age, u in records])])
    assert (result.age_unit, result.rows[0].shape) == (unit, pytest.approx(direct.shape))


def test_an_item_without_a_fit_gets_the_reason_and_the_rest_go_on(metro):
    rows = by(railrams.fit(metro).rows, "item")
    assert (rows["Frame"].shape, rows["Frame"].reason) == (None, "only 1 failure; a fit needs 3")
    assert rows["Passenger door"].service_shape > 1


def test_items_keep_their_order_across_batches():
    rng = np.random.default_rng(0)
    windows = [(start, start + 1000) for start in rng.uniform(0, 500, 12_000)]
    histories = [simulated(rng, windows, shape, 300) for shape in (0.7, 1.5, 2.5)]
    alone = [fit_power_laws([each])[0].shape for each in histories]
    assert [law.shape for law in fit_power_laws(histories)] == pytest.approx(alone)


@pytest.mark.parametrize("design", simulations.DESIGNS)
def test_bounds_cover_as_they_claim(design):
    shapes, lives, median = simulations.power_law_coverage(design, 1500)
    assert 0.87 <= shapes <= 0.93 and 0.87 <= lives <= 0.93
    assert median == pytest.approx(simulations.DESIGNS[design][1], rel=0.05)
