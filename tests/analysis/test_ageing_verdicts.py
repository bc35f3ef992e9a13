"""When an item is called ageing or steady, a unit a bad actor, and when no fit is given."""

import numpy as np
import pytest
import simulations
from histories import history, simulated
from lookups import by, said
from simulations import STAGGERED, study_of

import railrams
from railrams.analysis.repairable.power_law import fit_power_laws


def only_row(file):
    return railrams.fit(railrams.load(file)).rows[0]


@pytest.mark.thorough
@pytest.mark.parametrize("kind", simulations.STEADY_ITEMS)
def test_items_that_do_not_age_are_rarely_called_ageing(kind):
    wrong, found = simulations.false_ageing(kind, 3, ageing_items=10)
    assert wrong <= 1 and found > 0.5


def test_steady_needs_narrow_bounds(tmp_path):
    rng = np.random.default_rng(0)
    rows = by(
        railrams.fit(
            study_of({"many": simulated(rng, STAGGERED, 1, 900), "few": simulated(rng, STAGGERED, 1, 6)}, tmp_path)
        ).rows,
        "item",
    )
    assert (rows["many"].verdict, rows["few"].verdict) == ("steady", "not enough evidence")


def test_a_bad_actor_is_named_and_no_other(tmp_path):
    rng = np.random.default_rng(0)
    items = {
        "X": simulated(rng, STAGGERED, 1, 200, np.where(np.arange(26) == 7, 6, 1)),
        "Y": simulated(rng, STAGGERED, 1, 200),
    }
    result = railrams.fit(study_of(items, tmp_path))
    assert {(actor.unit, actor.item) for actor in result.bad_actors} == {("U7", "X"), ("U7", None)}
    assert said(
        result.warnings,
        "Units differ, or faults come back, more than chance explains, so the bounds are widened: X.",
    )


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("A,50,Fail\nB,50,Fail\nC,50,Fail\nA,90,End\nB,90,End\nC,90,End", "all failures are at one age"),
        ("A,90,Fail\nA,90,End\nB,60,End", "only 1 failure"),
        ("A,99.999,Fail\nA,99.9995,Fail\nA,100,Fail\nA,100,End", "no finite maximum"),
        ("A,100,Start\nA,100.1,Fail\nA,100.2,Fail\nA,101,Fail\nA,200,End", "no finite maximum"),
    ],
)
def test_data_that_determine_no_fit_get_no_number(write, rows, reason):
    row = only_row(write("t.csv", f"unit,age,event\n{rows}\n"))
    assert (row.shape, row.scale, row.b10, reason in row.reason) == (None, None, None, True)


def test_a_very_late_start_gives_wide_bounds_and_no_verdict():
    (law,) = fit_power_laws([history([(1e6, 1.01e6)], [(0, 1e6 + age) for age in (900, 3000, 5200, 7400, 9000)])])
    assert law.shape_low == 0 and law.shape_high > 100


def test_failures_on_the_first_day_of_service_and_of_a_window(study):
    units = "unit,in_service,observed_from\nA,2020-01-01,\nB,2015-01-01,2020-01-01\n"
    days = ["2020-01-01", "2020-06-01", "2021-03-01", "2021-12-31"]
    row = railrams.fit(
        study(units=units, failures="date,unit,item\n" + "".join(f"{d},{u},X\n" for d in days for u in "AB"))
    ).rows[0]
    assert (row.failures, row.shape > 0, row.laplace_z is None, row.mil_hdbk_189_chi2) == (8, True, False, None)


def test_a_service_fit_that_overtakes_is_pointed_out(study):
    rows = [f"A,X,{age},Fail,{9 if age > 70 else 0}" for age in range(2, 100, 3)]
    loaded = study(
        "[service]\nlife_years = 1", failures="\n".join(["unit,item,age,event,delay_min", *rows, "A,X,100,End,"])
    )
    assert said(railrams.fit(loaded).warnings, "overtakes")
