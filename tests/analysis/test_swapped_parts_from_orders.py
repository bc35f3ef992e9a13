"""From work orders to the lives of swapped parts, and to a verdict or a break-even. All logs here are simulated."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from work_order_worlds import FIRST_DAY, WORLDS, World, score, write_study

import railrams
from railrams.study.ages import Ages

HEADER = "date,unit,system,item,position,work type,action,cost\n"
PERIOD = "[period]\nstart = 2015-01-01\nend = 2019-12-31\n"
DAYS_WATCHED = 1826


def on(day):
    return date(2015, 1, 1) + timedelta(days=day)


def order(day, work="corrective", action="replace", cost=1000, unit="A", position="", item="Pump"):
    return f"{on(day)},{unit},Hydraulics,{item},{position},{work},{action},{cost}\n"


@pytest.fixture
def logged(study):
    def logged(orders, units="unit\nA\nB\n", toml=PERIOD, **tables):
        return study(failures=HEADER + "".join(orders), units=units, toml=toml, **tables)

    return logged


@pytest.fixture
def simulated(tmp_path, write):
    def simulated(world, shapes=(3.0,), toml="", **tables):
        write_study(tmp_path, world, np.random.default_rng(1), shapes)
        write("study.toml", (tmp_path / "study.toml").read_text(encoding="utf-8") + toml)
        for name, text in tables.items():
            write(f"{name}.csv", text)
        return railrams.load(tmp_path)

    return simulated


def part(study, item="Pump"):
    return next(each for each in railrams.fit(study).parts if each.item == item)


def spells(study):
    own = part(study).wear.spells
    return list(zip(own.length.tolist(), own.failed.tolist(), strict=True))


def in_service(day, units=12):
    return "unit,in_service\n" + "".join(f"U{unit},{day}\n" for unit in range(units))


FOUR_SWAPS = [order(100), order(400), order(900), order(1300)]
THEIR_SPELLS = [(300, True), (500, True), (400, True), (DAYS_WATCHED - 1300, False)]


def test_the_first_part_has_no_known_age_and_a_planned_change_is_a_survivor(logged):
    study = logged([*FOUR_SWAPS, order(1500, "preventive")])
    assert spells(study) == [*THEIR_SPELLS[:3], (200, False), (DAYS_WATCHED - 1500, False)]
    assert (part(study).swaps_after_failure, part(study).planned_changes) == (4, 1)


@pytest.mark.parametrize(
    "others",
    [
        [order(101, cost=0), order(402, action="", cost=50)],
        [order(250, cost=20), order(600, cost=35), order(700, action="repair", cost=2000)],
        [order(250, "preventive", action="inspect")],
    ],
    ids=["further orders of one job", "mends", "an inspection"],
)
def test_other_orders_end_no_life(logged, others):
    assert spells(logged([*FOUR_SWAPS, *others])) == THEIR_SPELLS


def test_a_change_out_without_a_cost_counts_but_is_no_price(logged):
    study = logged([*FOUR_SWAPS[:3], order(1300, cost=0)])
    (advice,) = railrams.replace(study).parts
    assert spells(study) == THEIR_SPELLS
    assert (advice.failure_cost, advice.failure_cost_jobs, advice.failure_cost_from) == (1000, 3, "log")


def test_each_position_has_its_own_lives(logged):
    left = [order(day, position="Left") for day in (100, 400, 900)]
    right = [order(day, position="Right") for day in (100, 700)]
    study = logged([*left, *right])
    assert spells(study) == [(300, True), (500, True), (926, False), (600, True), (1126, False)]
    assert part(study).quantity == 2


def test_several_parts_without_positions_get_a_mean_life_and_no_verdict(logged):
    own = part(logged(map(order, range(10, 1800, 60)), items="system,item,quantity\nHydraulics,Pump,4\n"))
    assert (own.verdict, own.shape) == ("not enough evidence", None)
    assert own.mean_life_days == pytest.approx(4 * 2 * DAYS_WATCHED / 30)


def test_a_system_is_no_part_and_its_planned_change_renews_nothing_below_it(logged):
    on_system = [order(day, item="", cost=300) for day in (50, 350, 650, 950)]
    study = logged(
        [*FOUR_SWAPS, *on_system, order(1500, "preventive", item="", cost=300)],
        units="unit,in_service\nA,2015-01-01\nB,2015-01-01\n",
    )
    assert part(study, "Hydraulics").reason == "its orders name no single part"
    assert (200, False) in spells(study) and (DAYS_WATCHED - 1500, False) not in spells(study)
    assert Ages(study).renewal_days(part(study).node) == {}


def test_a_table_of_all_swaps_dates_the_parts_from_before_the_log(study):
    failures = "date,unit,item\n" + "".join(f"{on(day)},A,Pump\n" for day in (100, 400, 900))
    listed = "date,unit,item\n" + "".join(f"{on(day)},A,Pump\n" for day in (-500, -50, 100, 400, 600, 900))
    own = part(study(failures=failures, replacements=listed, units="unit\nA\nB\n", toml=PERIOD)).wear.spells
    assert own.length.tolist() == [150, 300, 200, 300, 926]
    assert own.failed.tolist() == [True, True, False, True, False]
    assert own.entry[0] == 50


def test_an_open_work_type_stops_every_verdict(logged):
    study = logged([order(day, work) for day in range(50, 1800, 90) for work in ("ZA", "ZB")])
    fits, replacement = railrams.fit(study), railrams.replace(study)
    assert (fits.parts, replacement.parts, replacement.decisions) == ((), (), ())
    assert {row.verdict for row in fits.rows} == {"not enough evidence"}
    assert "--work-type" in fits.missing and "--work-type" in replacement.missing


def test_mostly_blank_actions_give_no_life(logged):
    blank = [order(day, action="", cost="") for day in range(20, 1800, 150)]
    own = part(logged([order(day, cost="") for day in (100, 400, 900, 1300)] + blank))
    assert (own.shape, own.reason) == (None, "most of its orders do not say whether a new part was fitted")


def test_the_life_is_that_of_a_general_optimiser(simulated):
    own = part(simulated(World()), "Part 0")
    lives = own.wear.spells

    def misfit(point):
        law = stats.weibull_min(point[0], scale=point[1])
        ends = np.where(lives.failed, law.logpdf(lives.length), law.logsf(lives.length))
        return -(ends - law.logsf(lives.entry)).sum()

    best = optimize.minimize(misfit, [2, 250], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    assert [own.shape, own.scale_days] == pytest.approx(best.x, rel=1e-5)
    assert own.shape_low < 3 < own.shape_high


def test_at_the_break_even_replacing_costs_as_much_as_running_to_failure(simulated):
    (advice,) = railrams.replace(simulated(World(share_planned=0))).parts
    law, days = stats.weibull_min(advice.shape, scale=advice.part.scale_days), advice.break_even_days
    cost_a_day = (law.sf(days) + advice.break_even * law.cdf(days)) / integrate.quad(law.sf, 0, days)[0]
    assert cost_a_day == pytest.approx(advice.break_even / law.mean(), rel=1e-6)
    assert advice.advice == "break-even"
    assert f"at about {days:.0f} days pays if a failure costs more than {advice.break_even:.1f}" in advice.answer


def test_logged_costs_give_the_age_that_life_data_would(simulated):
    (advice,) = railrams.replace(simulated(World())).parts
    best = railrams.age_replacement(advice.shape, advice.part.scale_days, advice.planned_cost, advice.failure_cost)
    assert advice.advice == "replace"
    assert advice.days == pytest.approx(best.age, abs=10)
    assert advice.saving_share == pytest.approx(best.saving_share, abs=0.005)


def test_a_part_that_does_not_wear_cannot_pay(simulated):
    study = simulated(World(units=30), shapes=(1.0,), items="item,quantity\nPart 0,1\n")
    (advice,) = railrams.replace(study).parts
    assert (advice.advice, advice.answer) == ("do not replace", "Replacing cannot pay: it does not wear out.")


def test_only_complete_costs_can_show_that_replacing_does_not_pay(simulated):
    world = World(cost_ratio=1)
    (as_logged,) = railrams.replace(simulated(world)).parts
    (as_priced,) = railrams.replace(simulated(world, items="item,price,repair_material\nPart 0,100,110\n")).parts
    assert (as_logged.advice, as_priced.advice) == ("break-even", "do not replace")
    assert (as_priced.failure_cost, as_priced.failure_cost_from) == (110, "items table")


def test_prices_give_a_verdict_without_ages_and_reach_the_plan(simulated):
    study = simulated(World(share_planned=0), items="item,price,repair_material\nPart 0,100,600\n")
    result = railrams.replace(study)
    assert (result.missing, result.parts[0].advice, result.parts[0].cost_ratio) == (None, "replace", 6)
    (task,) = railrams.plan(study).rows
    assert (task.task, task.interval_days) == ("scheduled replacement", pytest.approx(result.parts[0].days))
    assert railrams.schedule(study).missing and railrams.mcf(study).missing


def test_one_or_two_planned_jobs_decide_nothing(logged):
    (advice,) = railrams.replace(logged([*FOUR_SWAPS, order(1500, "preventive", cost=200)])).parts
    assert (advice.planned_cost, advice.planned_cost_jobs, advice.cost_ratio) == (200, 1, None)


@pytest.mark.parametrize("quantity", [2, 4])
def test_several_wearing_parts_do_not_pass_for_one(simulated, quantity):
    (advice,) = railrams.replace(simulated(World(positions=quantity, share_with_position=0))).parts
    assert advice.advice == "not enough evidence" and "take turns" in advice.reason


def test_with_ages_the_log_renews_chooses_the_model_and_prices(simulated):
    study = simulated(World(), toml="[service]\nlife_years = 20\n", units=in_service(FIRST_DAY.replace(year=2008)))
    (row,) = railrams.fit(study).rows
    assert (row.model, row.model_reason, row.verdict) == ("swapped", "its records say so", "ageing")
    assert row.part_mean_life_low < 24 * 300 * math.gamma(1 + 1 / 3) < row.part_mean_life_high
    result = railrams.replace(study)
    (decision,) = result.decisions
    assert decision.advice == "replace" and 100 < decision.days < 250
    assert any("means of the logged jobs" in line for line in result.assumptions)


@pytest.mark.parametrize("world", [World(positions=4), World(mends=5)], ids=["positions", "mends"])
def test_with_ages_a_part_keeps_its_own_life_where_the_models_cannot_follow(simulated, world):
    study = simulated(world, toml="[service]\nlife_years = 20\n", units=in_service("2008-01-01"))
    (row,) = railrams.fit(study).rows
    assert row.part_mean_life == pytest.approx(24 * 300 * math.gamma(1 + 1 / 3), rel=0.1)
    result = railrams.replace(study)
    assert (result.decisions, result.parts[0].advice) == ((), "replace")


@pytest.mark.parametrize("suffix", ["html", "xlsx", "pdf"])
def test_the_report_answers_both_questions(simulated, tmp_path, suffix):
    study = simulated(World(share_planned=0))
    assert railrams.write_report(study, tmp_path / f"out.{suffix}").stat().st_size
    if suffix == "html":
        page = (tmp_path / "out.html").read_text(encoding="utf-8")
        assert "These swapped parts wear out: Part 0" in page and "pays if a failure costs more than" in page


def test_advice_is_seldom_harmful_and_its_ranges_hold():
    names = ["One part a unit", "Four positions, named on 60%", "Mends, and blank actions and costs"]
    names += ["Bursts of orders, and work redone", "Units differ", "Few failures"]
    tallies = [score(WORLDS[name], range(3)) for name in names]
    total = sum(tallies[1:], tallies[0])
    assert total["harmful"] <= 0.03 * total["parts"]
    assert total["answered"] >= 0.5 * total["parts"]
    for figure in ("life", "even", "saving"):
        assert total[f"{figure} held"] >= 0.75 * total[figure] > 0
