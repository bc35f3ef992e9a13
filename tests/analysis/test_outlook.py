"""Uncertain costs, the plan from today, spares, forecasts, fixes and tasks."""

import math
import shutil
from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest
from helpers import EXAMPLES, by, read_csv, said
from scipy import integrate, stats

import railrams
from railrams.analysis.forecasting.smoothing import predict
from railrams.analysis.rcm import Facts, choose_task
from railrams.analysis.replacement.uncertainty import drawn_case

#: H(t) = t^2 a unit, t in years; a repair costs 10 and a new part 400.
ITEMS = "item,price,repair_material,shape,scale (years),turnaround_days\nX,400,10,2,1,73\n"


@pytest.fixture(scope="module")
def costs(metro):
    return railrams.replace(metro)


def test_cost_bands_hold_the_true_costs(costs):
    truths = {row["item"]: row for row in read_csv(EXAMPLES / "metro/truth/parameters.csv")}
    held = []
    for decision in costs.decisions:
        truth, drawn = truths[decision.item], drawn_case(decision.candidate, 0)
        true = (15 * decision.candidate.age_per_year / float(truth["scale_hours"])) ** float(truth["shape"])
        low, high = np.quantile(drawn.failures(np.array([15.0])), [0.05, 0.95])
        held.append(low <= true <= high)
        years = np.arange(1.0, 31)
        assert np.all(drawn.service_failures(years) <= drawn.failures(years))
        assert sum(decision.chances.values()) == pytest.approx(1)
    assert sum(held) >= len(held) - 2
    assert all(row.total_low < row.total < row.total_high for row in costs.rows)


def test_draws_agree_with_the_profile_bounds(costs):
    candidate = by(costs.decisions, "item")["Passenger door"].candidate
    curve = drawn_case(candidate, 0, 20_000).failures(np.array([1.0, math.e]))
    assert np.quantile(np.log(curve[:, 1] / curve[:, 0]), [0.05, 0.95]) == pytest.approx(
        (candidate.fit.shape_low, candidate.fit.shape_high), abs=0.02
    )


def test_advice_needs_evidence_and_is_repeatable(metro, costs):
    advice = {each.item: each.advice for each in costs.decisions}
    assert (advice["Static inverter"], advice["Traction equipment"], advice["ATC/ATO"]) == (
        "replace",
        "do not replace",
        "not enough evidence",
    )
    assert railrams.replace(metro).rows == costs.rows != railrams.replace(metro, seed=1).rows
    assert said(costs.warnings, "ages beyond those observed")
    assert all(
        row.years_if_halved <= row.years <= row.years_if_doubled
        for row in costs.sensitivity
        if row.cost == "replacement"
    )


def test_given_parameters_get_no_invented_range():
    result = railrams.replace(railrams.load(EXAMPLES / "cbk-board"))
    assert (result.rows[0].total_low, result.decisions[0].chances, said(result.warnings, "overtakes")) == (
        None,
        None,
        True,
    )


def test_discounting_against_quadrature(study):
    row = by(railrams.replace(study("[service]\nlife_years = 10", items=ITEMS), discount_rate=0.05).rows, "years")[4]
    failures = integrate.quad(lambda t: 2 * (t % 4) / 1.05**t, 0, 10, points=[4, 8])[0]
    assert (row.corrective, row.preventive) == pytest.approx((10 * failures, 400 / 1.05**4 + 400 / 1.05**8), rel=2e-4)


@pytest.fixture
def fleet(study):
    today = date(2030, 1, 1)
    units = "unit,in_service\n" + "".join(
        f"{name},{today - timedelta(365 * age)}\n" for name, age in (("new", 2), ("old", 9), ("last", 19), ("gone", 21))
    )
    return study("[period]\nend = 2029-12-31\n[service]\nlife_years = 20", items=ITEMS, units=units)


def test_the_plan_from_today_in_closed_form(fleet):
    result = railrams.schedule(fleet)
    rows = by(result.rows, "unit")
    assert {name: (row.status, row.replacements) for name, row in rows.items()} == {
        "new": ("replace", 2),
        "old": ("overdue", 2),
        "last": ("do not replace", 0),
        "gone": ("life ended", 0),
    }
    assert (rows["new"].next_replacement - result.today).days == pytest.approx((20 / 3 - 2) * 365, abs=1)
    assert rows["old"].saving == pytest.approx(10 * (20**2 - 9**2 - 2 * 5.5**2) - 800)
    failures = (3 * (20 / 3) ** 2 - 4) + 2 * 5.5**2 + (400 - 361)
    assert sum(year.total for year in result.budget) == pytest.approx(10 * failures + 4 * 400)
    assert (result.budget[0].year, result.budget[0].replacements) == (2030, 1)


def test_a_renewed_part_is_planned_by_its_own_age(metro):
    ages = [row.age_years for row in railrams.schedule(metro).rows if row.item == "Battery"]
    assert min(ages) > 4 and max(ages) < 5


def test_spares_follow_the_fleets_age(study):
    toml = "[period]\nend = 2029-12-31\n[service]\nunits = 10\nin_service = 2020-01-04\nlife_years = 20"
    rows = railrams.spares(study(toml, items=ITEMS.replace("400", ""))).rows
    assert rows[0].demand == pytest.approx(10 * (11**2 - 10.8**2))
    assert [row.stock for row in rows] == [stats.poisson.ppf(0.95, row.demand) for row in rows] and rows[
        5
    ].stock > rows[0].stock


def test_spares_without_ages_use_the_recent_rate(study):
    log = "date,item,count\n" + "".join(f"2021-{month:02}-15,X,5\n" for month in range(1, 13))
    (row,) = railrams.spares(
        study("[period]\nstart = 2021-01-01\nend = 2021-12-31", failures=log, items=ITEMS.replace(",2,1,", ",,,"))
    ).rows
    assert (row.basis, row.demand, row.stock) == ("steady rate", pytest.approx(12), stats.poisson.ppf(0.95, 12))


def test_toronto_backtest(toronto):
    tried = railrams.forecast(toronto).backtest_total
    assert (tried.start.year, tried.end.year, round(tried.last_year_deviance, 1)) == (2018, 2022, 8.0)
    assert tried.deviance <= 0.9 * tried.last_year_deviance and 0.85 <= tried.coverage <= 0.95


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


def test_a_fix_that_worked_and_one_that_did_not(metro):
    result = railrams.actions(metro)
    radio, address = result.rows
    assert (radio.verdict, radio.ratio_low < 0.45 < radio.ratio_high, address.verdict) == (
        "improved",
        True,
        "no clear change",
    )
    assert said(result.warnings, "tends to improve anyway")


def test_actions_that_cannot_be_judged(study):
    log = "date,item\n2021-01-01,X\n2021-12-31,X\n"
    rows = railrams.actions(study(failures=log, actions="date,item\n,X\n2020-01-01,X\n2022-06-01,X\n")).rows
    assert [row.verdict for row in rows] == ["not yet done", "no data before", "too early to tell"]


def test_a_safety_mode_is_never_run_to_failure():
    options = {
        "hidden": (False, True),
        "grave": (False, True),
        "detectable": (None, False, True),
        "pf_days": (None, 0.5, 60),
        "ages": (False, True),
        "replace_years": (None, 9),
        "years_between_failures": (None, 0.01, 10),
    }
    for values in product(*options.values()):
        assert (
            choose_task(Facts(consequence="safety", **dict(zip(options, values, strict=True))), 0.01).task
            != "run to failure"
        )


@pytest.mark.parametrize(
    ("facts", "task", "cycle"),
    [
        ({"consequence": "safety", "pf_days": 56}, "on-condition", "weekly"),
        ({"consequence": "safety", "hidden": True, "years_between_failures": 10}, "failure finding", "monthly"),
        ({"consequence": "safety", "detectable": False}, "redesign", None),
        ({"consequence": "operational", "replace_years": 9}, "scheduled replacement", None),
        ({"consequence": "non-operational"}, "run to failure", None),
    ],
)
def test_rcm_logic(facts, task, cycle):
    chosen = choose_task(Facts(**facts), 0.01)
    assert (chosen.task, chosen.cycle) == (task, cycle)


def test_the_top_catenary_mode_gets_the_shortest_cycle(run, tmp_path):
    assert run("plan", EXAMPLES / "catenary", "--csv", tmp_path / "plan.csv").code == 0
    rows = read_csv(tmp_path / "plan.csv")
    assert (rows[0]["item"], rows[0]["mode"], rows[0]["cycle"]) == ("Dropper", "Strand break", "daily")
    assert {"Trolley wire", "Glass insulator"} <= {row["item"] for row in rows}


def test_the_plan_draws_on_design_and_field(metro):
    rows = {(row.item, row.mode): row for row in railrams.plan(metro).rows}
    assert rows["Brake control", "Emergency valve seized"].task == "failure finding"
    assert rows["Static inverter", "No output"].interval_days == 15 * 365
    dangerous = metro.failures.filter(effect="dangerous").select("item", "mode").rows()
    assert {rows[key].consequence for key in dangerous} == {"safety"}


def test_spares_do_not_count_on_replacements_that_are_only_planned(metro):
    row = next(row for row in railrams.spares(metro).rows if row.item == "Static inverter")
    assert row.stock_high >= row.stock > 10 > row.stock_if_planned


def test_an_item_that_one_fleet_lacks_is_not_fitted_over_both(study):
    units = "unit,in_service,fleet\nA,2000-01-01,Old\nB,2019-01-01,New\n"
    log = "date,unit,item\n" + "".join(f"2020-{month:02}-{day},A,GTO\n" for month in range(1, 13) for day in (10, 20))
    (row,) = railrams.fit(study(units=units, failures=log)).rows
    assert (row.shape, "--keep fleet=Old" in row.reason) == (None, True)


def test_ageing_does_not_make_a_fix_look_harmful(tmp_path):
    shutil.copytree(EXAMPLES / "metro", tmp_path, dirs_exist_ok=True)
    (tmp_path / "actions.csv").write_text("date,item\n2021-01-01,Passenger door\n")
    assert railrams.actions(railrams.load(tmp_path)).rows[0].verdict == "masked by ageing"


def test_a_mistyped_scale_sizes_no_stock(study):
    toml = "[period]\nend = 2029-12-31\n[service]\nunits = 10\nin_service = 2020-01-04"
    assert "plausible" in railrams.spares(study(toml, items="item,shape,scale,turnaround_days\nX,3,5,30\n")).missing
