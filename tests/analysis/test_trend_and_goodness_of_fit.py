"""Trend tests, and the goodness of fit of a power law."""

import numpy as np
import pytest
import simulations
from histories import crow_table, history
from simulations import LATE_START

import railrams
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import fit_power_laws


def only_row(file):
    return railrams.fit(railrams.load(file)).rows[0]


@pytest.mark.parametrize(
    ("windows", "tests"),
    [
        (((0, 200),) * 3, (-3.0120, 0.00260, 117.009, 0.00127)),
        (((0, 200), (20, 150), (40, 180)), (-3.4026, 0.00067, 88.565, 0.00235)),
    ],
)
def test_trend_tests_on_crows_example(write, windows, tests):
    row = only_row(write("crow.csv", crow_table(windows)))
    assert (row.laplace_z, row.laplace_p, row.mil_hdbk_189_chi2, row.mil_hdbk_189_p) == pytest.approx(
        tests, rel=1e-5, abs=5e-5
    )
    assert row.verdict == "improving"


def test_cramer_von_mises_on_crows_example(write):
    row = only_row(write("crow.csv", crow_table()))
    assert (row.cramer_von_mises, row.fit_p > 0.1) == (pytest.approx(0.06953, abs=5e-6), True)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        (
            "grampus",
            {
                "laplace_z": "laplace_z",
                "lewis_robinson_z": "lewis_robinson_z",
                "mil_hdbk_189_chi2": "mil_hdbk_189_chi2",
                "shape_se": "beta_se",
                "scale_se": "eta_se",
            },
        ),
        ("grids1", {"shape_se": "beta_se", "scale_se": "eta_se"}),
        ("mil_hdbk_189_appc", {"cramer_von_mises": "cramer_von_mises"}),
    ],
)
def test_published_statistics(data, expected, name, keys):
    entry = expected["recurrent"][name]
    row, published = only_row(data / entry["file"]), entry["answers"][0]["values"]
    assert {key: getattr(row, key) for key in keys} == pytest.approx(
        {key: published[other] for key, other in keys.items()}, rel=3e-4
    )


@pytest.mark.parametrize("design", simulations.DESIGNS)
def test_goodness_of_fit_keeps_its_level(design):
    assert 0.025 <= simulations.false_misfits(design, 1000) <= 0.075


def test_goodness_of_fit_sees_a_hump_after_a_late_start():
    ages = np.clip(np.random.default_rng(0).normal(106_000, 6000, 74), 78_000, 134_000)
    hump = history(LATE_START, [(0, age) for age in ages])
    assert goodness_of_fit(hump, fit_power_laws([hump])[0].shape)[1] < 0.001
