"""Which model an item gets, how age is told from the calendar, and what fleets and overhauls change."""

import numpy as np
import pytest
from known_fleets import NEW, ONE_BATCH, SPREAD, WORLDS, Item, Repaired, Swapped, World, bathtub, steady, wearing
from lookups import by, said
from scipy import optimize

import railrams

RISING = "rising; age and calendar cannot be told apart"


def loaded(tmp_path, items, ages=ONE_BATCH, seed=0, **habits):
    return World(items, ages, **habits).study(np.random.default_rng(seed), tmp_path)


def verdicts(study):
    return [row.verdict for row in sorted(railrams.fit(study).rows, key=lambda row: row.item)]


def halved_until(day):
    return lambda time: np.where(time < day, 0.5, 1)


def test_each_kind_of_item_gets_its_model_and_a_reason(tmp_path):
    items = [Item(wearing(2.5, 1)), Item(Swapped(3, 4)), Item(bathtub(1.2)), Item(steady(1))]
    rows = sorted(railrams.fit(loaded(tmp_path, items, NEW, years=16)).rows, key=lambda row: row.item)
    assert [row.model for row in rows] == ["repaired", "swapped", "bathtub", "repaired"]
    assert [row.verdict == "ageing" for row in rows] == [True, True, True, False]
    assert "new part" in rows[1].model_reason and "early failures" in rows[2].model_reason
    # The wear of 1.2 x (age / 12)^4 passes the floor of 0.4 at 9.1 years.
    assert rows[2].wear_out_age == pytest.approx(9.1 * 8760, rel=0.2)


def test_the_chosen_models_follow_the_observed_failures(tmp_path):
    items = [Item(Swapped(3, 4, 4), logs_position=True), Item(bathtub(1.2)), Item(steady(1))]
    for point in railrams.mcf(loaded(tmp_path, items, NEW, years=16)).rows:
        assert abs(point.fitted - point.mcf) < 4 * point.se + 0.1


def test_one_item_on_one_batch_cannot_be_told_from_the_calendar_until_the_user_says(tmp_path):
    same_day = np.full(32, 10.0)
    study = loaded(tmp_path, [Item(wearing(2.6, 1.5))], same_day)
    (withheld,) = railrams.replace(study).decisions
    assert (verdicts(study), withheld.advice, withheld.would_advise) == ([RISING], "not enough evidence", "replace")
    assert "reporting_and_service_unchanged" in withheld.settled_by
    assert (withheld.saving_from_today, railrams.schedule(study).items[0].replacements) == (None, 0)

    study = loaded(tmp_path, [Item(wearing(2.6, 1.5))], same_day, settings="reporting_and_service_unchanged = true")
    (advised,) = railrams.replace(study).decisions
    assert (verdicts(study), advised.advice, advised.years) == (["ageing"], "replace", withheld.years)


@pytest.mark.parametrize(
    ("others", "ages"),
    [([Item(steady(1.5))], ONE_BATCH), ([], SPREAD), ([], NEW)],
    ids=["a steady item", "units of different ages", "a rise too large for the calendar"],
)
def test_what_tells_age_from_the_calendar(tmp_path, others, ages):
    assert verdicts(loaded(tmp_path, [Item(wearing(2.6, 1.5)), *others], ages))[0] == "ageing"


@pytest.mark.parametrize("ages", [ONE_BATCH, SPREAD, NEW], ids=["one batch", "different ages", "from new"])
@pytest.mark.parametrize("before", [0.5, 0.15])
def test_a_new_reporting_system_makes_nothing_age(tmp_path, ages, before):
    study = loaded(tmp_path, [Item(steady(1.5))] * 5, ages, recorded=lambda time: np.where(time < 4.4, before, 1))
    assert "ageing" not in verdicts(study)


@pytest.mark.parametrize("recorded", [halved_until(5), lambda time: np.where(time < 5, 1, 0.5)], ids=["up", "down"])
def test_the_calendar_is_taken_out_of_the_shape(tmp_path, recorded):
    result = railrams.fit(loaded(tmp_path, [Item(wearing(3, 4)), *[Item(steady(2))] * 5], recorded=recorded))
    row = by(result.rows, "item")["Item A"]
    assert (row.verdict, row.shape) == ("ageing", pytest.approx(3, abs=0.35))
    assert said(result.assumptions, "move together by the calendar")


@pytest.mark.parametrize("phase", [-0.25, 0.25], ids=["towards summer", "towards winter"])
def test_half_a_year_of_a_seasonal_item_is_no_trend(tmp_path, phase):
    study = loaded(
        tmp_path,
        [Item(steady(20))],
        years=0.5,
        recorded=lambda time: 0.6 + 0.4 * np.sin(2 * np.pi * (time + phase)),
        settings="reporting_and_service_unchanged = true",
    )
    (row,) = railrams.fit(study).rows
    assert (row.verdict, "season" in row.reason) == ("not enough evidence", True)


def test_the_fall_of_a_single_item_is_its_own(tmp_path):
    (row,) = railrams.fit(loaded(tmp_path, [Item(wearing(0.3, 8))])).rows
    assert (row.verdict, row.shape) == ("improving", pytest.approx(0.3, abs=0.25))


def test_a_rise_that_has_ended_is_no_reason_to_replace(tmp_path):
    hump = Repaired(lambda age: 0.4 + 3 * np.exp(-(((age - 7) / 2.5) ** 2)))
    result = railrams.replace(loaded(tmp_path, [Item(hump), Item(steady(1))], NEW, years=12))
    assert by(result.decisions, "item")["Item A"].advice != "replace"


def test_fleets_get_their_own_rates_decisions_and_plans(tmp_path):
    rng = np.random.default_rng(0)
    study = WORLDS["two designs"](rng).study(rng, tmp_path)
    fits = railrams.fit(study)
    rates = {row.fleet: row.per_unit_year for row in fits.fleets if row.item == "Item A"}
    assert rates == pytest.approx({"Old": 2.5, "New": 0.6}, rel=0.2)
    assert by(fits.rows, "item")["Item A"].verdict != "ageing"
    decisions = {(each.item, each.fleet): each for each in railrams.replace(study).decisions}
    assert decisions["Item B", "New"].years < decisions["Item B", "Old"].years
    assert decisions["Item C", "New"].advice == "replace" != decisions["Item C", "Old"].advice
    assert ("Item D", None) in decisions or ("Item E", None) in decisions
    assert {(item.fleet, item.units) for item in railrams.schedule(study).items if item.item == "Item B"} == {
        ("Old", 18),
        ("New", 18),
    }


def test_one_shape_with_a_scale_for_each_fleet_agrees_with_an_optimiser(tmp_path):
    rng = np.random.default_rng(0)
    row = by(railrams.fit(WORLDS["two designs"](rng).study(rng, tmp_path)).rows, "item")["Item B"]
    history, windows = row.history, row.history.windows
    ages, start, end = (each / 1e5 for each in (history.ages, windows.start, windows.end))

    def minus_log_likelihood(parameters):
        shape, levels = parameters[0], np.exp(parameters[1:])
        rates = levels[windows.fleet[history.window]] * shape * ages ** (shape - 1)
        return levels[windows.fleet] @ (end**shape - start**shape) - np.log(rates).sum()

    assert row.shape == pytest.approx(optimize.minimize(minus_log_likelihood, [2, 1, 1]).x[0], rel=1e-4)


def test_an_item_that_one_fleet_lacks_is_fitted_on_the_other(tmp_path):
    items = [Item({"Old": steady(1.5), "New": steady(0)}), Item(steady(1))]
    study = loaded(tmp_path, items, np.repeat([14.0, 2.0], 16), fleets=["Old"] * 16 + ["New"] * 16)
    row = by(railrams.fit(study).rows, "item")["Item A"]
    assert row.shape_low < 1 < row.shape_high
    assert [each.fleet for each in railrams.replace(study).decisions if each.item == "Item A"] == ["Old"]


def test_bounds_on_the_shape_hold_when_units_differ(tmp_path):
    rows = railrams.fit(loaded(tmp_path, [Item(wearing(2, 1.5))] * 26, SPREAD, unevenness=0.7)).rows
    assert np.mean([row.shape_low <= 2 <= row.shape_high for row in rows]) >= 0.75


def test_an_overhaul_that_works_is_kept_in_every_plan(tmp_path):
    overhauled = Item(Swapped(4, 6, 10), 10 * 20_000, interval=3, is_overhauled=True)
    study = loaded(tmp_path, [overhauled, Item(steady(0.01))], SPREAD)
    assert said(railrams.fit(study).assumptions, "overhauls count as done")
    decision = by(railrams.replace(study).decisions, "item")["Item A"]
    assert (decision.advice, "replacements table" in decision.settled_by) == ("not enough evidence", True)
    plans = [row for row in railrams.schedule(study).rows if row.item == "Item A"]
    assert all(row.age_years <= 3 and row.replacements for row in plans)
    task = by(railrams.plan(study).rows, "item")["Item A"]
    assert (task.task, task.interval_days) == ("scheduled replacement", 3 * 365)


def test_an_interval_that_was_plainly_not_kept_does_not_reset_the_ages(tmp_path):
    result = railrams.fit(loaded(tmp_path, [Item(wearing(3, 1.5), interval=15), Item(steady(1))]))
    assert by(result.rows, "item")["Item A"].shape == pytest.approx(3, abs=0.5)
    assert said(result.warnings, "rose straight through")


def test_forecast_and_spares_follow_a_bathtub(tmp_path):
    loaded(tmp_path, [Item(bathtub(1.5)), Item(steady(1))], NEW, years=16)
    items = tmp_path / "items.csv"
    header, *lines = items.read_text().splitlines()
    items.write_text("\n".join([f"{header},turnaround_days", *(f"{line},30" for line in lines)]))
    study = railrams.load(tmp_path)
    next_year = 32 * (0.4 + 1.5 * (16 / 12) ** 4)
    assert by(railrams.forecast(study).rows, "item")["Item A"].expected == pytest.approx(next_year, rel=0.25)
    years = [row for row in railrams.spares(study).rows if row.item == "Item A"]
    assert years[1].failures == pytest.approx(next_year, rel=0.25)
