"""Parts that are swapped at failure: the renewal function, the lives from gaps, and what the log must say."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_fleets import NEW, ONE_BATCH, Item, Swapped, World, wearing
from lookups import by, said
from scipy import special, stats

import railrams
from railrams.analysis.models.renewal import renewals

HOURS_PER_YEAR = 8760


def loaded(tmp_path, *items, seed=0, ages=ONE_BATCH, **habits):
    return World(list(items), ages, **habits).study(np.random.default_rng(seed), tmp_path)


def test_exponential_parts_fail_at_a_steady_rate():
    ages = np.array([0, 0.01, 0.5, 3, 15, 400])
    assert renewals(ages, np.array(1.0)) == pytest.approx(ages, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("shape", [0.8, 1.5, 3, 7])
def test_the_renewal_function_against_simulation_and_its_asymptote(shape):
    failures = np.cumsum(np.random.default_rng(0).weibull(shape, (100_000, 25)), axis=1)
    ages = np.array([0.7, 1.2, 2, 3.3])
    counted = [np.count_nonzero(failures <= age) / len(failures) for age in ages]
    assert renewals(ages, np.array(shape)) == pytest.approx(counted, abs=0.015)
    mean, square = special.gamma([1 + 1 / shape, 1 + 2 / shape])
    assert renewals(np.array(40.0), np.array(shape)) == pytest.approx(40 / mean + square / (2 * mean**2) - 1, rel=2e-3)


@given(st.floats(0.5, 12))
def test_renewals_never_fall_and_include_the_first_failure(shape):
    ages = np.linspace(0, 20, 500)
    so_far = renewals(ages, np.array(shape))
    assert np.diff(so_far).min() > -1e-4
    assert np.all(so_far >= stats.weibull_min.cdf(ages, shape) - 1e-4)


def test_lives_from_gaps_agree_with_scipy(study):
    rng, lines, failed, survivors = np.random.default_rng(0), ["unit,item,position,age,event"], [], []
    for unit in range(12):
        lines.append(f"U{unit},X,,1000,End")
        for position in "ABC":
            ages = np.cumsum(400 * rng.weibull(2.5, 12))
            ages = ages[ages < 1000]
            lines += [f"U{unit},X,{position},{age},Fail" for age in ages]
            failed += np.diff(ages, prepend=0).tolist()
            survivors.append(1000 - ages.max(initial=0))
    (row,) = railrams.fit(study(failures="\n".join(lines))).rows
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(uncensored=failed, right=survivors), floc=0)
    assert (row.model, row.verdict) == ("swapped", "ageing")
    assert (row.part_shape, row.part_scale) == pytest.approx((shape, scale), rel=3e-3)
    assert row.b10 == pytest.approx(scale * (-np.log(0.9) / 3) ** (1 / shape), rel=5e-3)


@pytest.mark.parametrize(
    ("cells", "habits"),
    [
        ({"logs_position": True}, {}),
        ({"logs_position": True}, {"comes_back": 0.5}),
        ({"logs_position": True}, {"recorded": lambda time: np.abs(time - 5) > 1}),
        ({"on_failure": "replace"}, {"ages": NEW, "years": 5}),
        ({}, {}),
    ],
    ids=["positions", "faults that come back", "a gap in the log", "a young fleet", "only even counts"],
)
def test_the_life_of_a_part_is_recovered(tmp_path, cells, habits):
    (row,) = railrams.fit(loaded(tmp_path, Item(Swapped(3, 4, 8), **cells), **habits)).rows
    assert (row.model, row.verdict) == ("swapped", "ageing")
    assert row.part_shape == pytest.approx(3, rel=0.25 if cells else 0.4)
    assert row.part_mean_life == pytest.approx(4 * special.gamma(4 / 3) * HOURS_PER_YEAR, rel=0.08)


def test_positions_that_name_cars_and_not_parts_are_not_taken_for_parts(tmp_path):
    loaded(tmp_path, Item(Swapped(3, 4, 16), logs_position=True))
    log = tmp_path / "failures.csv"
    header, *lines = log.read_text().splitlines()
    cars = [f"{line.rpartition(',')[0]},Car {int(line.rpartition(',')[2]) % 4}" for line in lines]
    log.write_text("\n".join([header, *cars]))
    result = railrams.fit(railrams.load(tmp_path))
    assert said(result.warnings, "groups of parts")
    assert result.rows[0].part_mean_life == pytest.approx(4 * special.gamma(4 / 3) * HOURS_PER_YEAR, rel=0.08)


def test_a_dear_part_that_may_be_repaired_or_swapped_waits_for_on_failure(tmp_path):
    def decision(on_failure):
        item = Item(Swapped(3, 12, 20), cost=20 * 3500, on_failure=on_failure)
        return railrams.replace(loaded(tmp_path, item, ages=NEW, years=7)).decisions[0]

    unstated = decision("")
    assert (unstated.advice, unstated.would_advise) == ("not enough evidence", "replace")
    assert "on_failure" in unstated.settled_by
    assert decision("repair").advice == "replace"
    assert decision("replace").advice != "replace"


def test_failures_that_contradict_on_failure_get_no_advice(tmp_path):
    items = Item(wearing(3, 1.5), on_failure="replace"), Item(Swapped(3.5, 4), 800, on_failure="repair")
    for decision in railrams.replace(loaded(tmp_path, *items)).decisions:
        assert decision.advice == "not enough evidence"


def test_records_as_regular_as_planned_work_are_not_lives(study):
    log = "".join(f"{year}-{month:02}-01,{unit},X\n" for year in range(2015, 2025) for month in (1, 7) for unit in "AB")
    loaded = study(
        "[service]\nin_service = 2005-01-01\nlife_years = 30",
        failures="date,unit,item\n" + log,
        units="unit\nA\nB\n",
        items="item,price,repair_material\nX,100,5000\n",
    )
    assert said(railrams.fit(loaded).warnings, "planned work")
    assert railrams.replace(loaded).decisions[0].advice == "not enough evidence"


def test_an_unknown_word_for_on_failure_is_named_and_korean_is_read(study):
    loaded = study(items="item,on_failure\nA,교체\nB,Repaired\nC,maybe\n")
    assert [item.on_failure for item in loaded.breakdown.items.values()] == ["replace", "repair", None]
    (problem,) = loaded.intake.problems
    assert (problem.rows, problem.column) == ((4,), "on_failure")


def test_a_given_life_of_a_swapped_part_is_costed_by_the_renewal_function(study):
    items = "item,quantity,price,shape,scale (years),on_failure\nX,4,100,1,2,replace\n"
    result = railrams.replace(study("[service]\nunits = 3\nlife_years = 10", items=items))
    # Exponential parts fail once in each mean life, and a swap uses up a part.
    assert by(result.rows, "years")[10].corrective == pytest.approx(3 * 4 * 10 / 2 * 100, rel=1e-3)
    assert (result.decisions[0].advice, result.decisions[0].model) == ("do not replace", "swapped")


def rewritten(folder, table, rewrite):
    path = folder / f"{table}.csv"
    header, *lines = path.read_text().splitlines()
    path.write_text("\n".join([header, *(rewrite(number, line) for number, line in enumerate(lines))]))
    return railrams.load(folder)


def test_positions_stand_in_for_a_blank_quantity_in_the_costs(tmp_path):
    (stated,) = railrams.replace(loaded(tmp_path, Item(Swapped(3, 4, 8), 6400, logs_position=True))).decisions
    result = railrams.replace(rewritten(tmp_path, "items", lambda _, line: line.replace(",8,", ",,")))
    assert (result.decisions[0].total, said(result.warnings, "the 8 positions")) == (pytest.approx(stated.total), True)


def test_positions_in_two_spellings_are_not_used(tmp_path):
    loaded(tmp_path, Item(Swapped(3, 4, 8), logs_position=True))
    result = railrams.fit(rewritten(tmp_path, "failures", lambda number, line: line + "a" * (number % 2)))
    assert said(result.warnings, "more positions than the quantity")
    assert result.rows[0].part_mean_life == pytest.approx(4 * special.gamma(4 / 3) * HOURS_PER_YEAR, rel=0.08)


@pytest.mark.parametrize("months", [12, 3])
def test_dates_by_the_year_or_the_quarter_make_no_lives(tmp_path, months):
    def coarse(_, line):
        return f"{line[:5]}{(int(line[5:7]) - 1) // months * months + 2:02}-15{line[16:]}"

    loaded(tmp_path, *(Item(wearing(1, rate)) for rate in (0.5, 1.5, 4)))
    rows = railrams.fit(rewritten(tmp_path, "failures", coarse)).rows
    assert [(row.model == "swapped", row.verdict == "ageing") for row in rows] == [(False, False)] * 3
