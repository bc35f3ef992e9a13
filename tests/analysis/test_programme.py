"""`programme`, from a study's tables to its work list."""

from collections import Counter
from datetime import date, timedelta
from itertools import pairwise, product

import numpy as np
import pytest
from depots import LAWS, LIMITED, TODAY, dates_of, fleet, settings
from locations import EXAMPLES
from programme_truth import true_saving
from python_calamine import CalamineWorkbook

import railrams
from railrams.analysis.programming import programme as programming
from railrams.analysis.programming.programme import programme_from
from railrams.analysis.running import StudyResults
from railrams.report.sections.programme import programme_section
from railrams.study.settings import Programme as Limits


@pytest.fixture(scope="module")
def metro_with(metro):
    results = StudyResults(metro)
    return lambda **limits: programme_from(metro, results.of("fit"), results.of("replace"), Limits(**limits))


@pytest.mark.parametrize("seed", range(8))
def test_a_small_study_equals_brute_force(study, seed):
    rng = np.random.default_rng(seed)
    entries = {unit: TODAY - timedelta(days=int(rng.integers(7 * 365 + 20, 8 * 365))) for unit in ("A", "B")}
    laws = {item: (int(rng.integers(200, 900)), 100, round(rng.uniform(2, 3), 1), 2.0) for item in ("Pump", "Fan")}
    budget, visits, visit_cost = int(rng.integers(1400, 2400)), int(rng.integers(1, 3)), int(rng.integers(0, 500))
    tables = {"toml": settings(life=10), "units": "unit,in_service\nA,{A}\nB,{B}\n".format(**entries)}
    # An item that is renewed every year shows on which days the units can come in.
    yearly = railrams.programme(study(items="item,price,design_life_years\nFilter,1,1\n", **tables))
    slots = {unit: dates_of(yearly, "Filter", unit) for unit in entries}
    rows = "".join(f"{item},{','.join(map(str, law))}\n" for item, law in laws.items())
    programme = railrams.programme(
        study(items=f"{LAWS}\n{rows}", **tables), budget=budget, visits_per_year=visits, visit_cost=visit_cost
    )

    def options(unit, item):
        price, repair, shape, scale = laws[item]
        for chosen in product([False, True], repeat=len(slots[unit])):
            days = [day for day, is_chosen in zip(slots[unit], chosen, strict=True) if is_chosen]
            fittings = pairwise([entries[unit], *days, entries[unit] + timedelta(days=3650)])
            failures = sum(((end - start).days / 365 / scale) ** shape for start, end in fittings)
            failures -= ((TODAY - entries[unit]).days / 365 / scale) ** shape
            yield repair * failures + price * len(days), [(unit, day.year, price) for day in days]

    costs = []
    for choice in product(*(list(options(unit, item)) for unit in entries for item in laws)):
        work = [each for _, renewals in choice for each in renewals]
        visited = Counter(year for _, year in {(unit, year) for unit, year, _ in work})
        spend = {year: count * visit_cost + sum(p for _, y, p in work if y == year) for year, count in visited.items()}
        if max(visited.values(), default=0) <= visits and max(spend.values(), default=0) <= budget:
            costs.append(sum(cost for cost, _ in choice) + visit_cost * visited.total())
    assert {row.basis for row in programme.items} == {"advice"} and programme.rows
    assert (programme.cost, programme.gap) == (pytest.approx(min(costs), rel=1e-6), 0)
    assert programme.saving == pytest.approx(programme.cost_today - programme.cost)


def test_the_metro_programme_saves_what_it_says_under_the_true_parameters(metro):
    programme = railrams.programme(metro)
    assert 0 < programme.saving_low < true_saving(programme) < programme.saving_high < 2 * programme.saving_low


def test_the_years_add_up_from_the_work_list_and_keep_the_limits(metro_with):
    programme = metro_with(budget=3_300_000, visits_per_year=26, visit_cost=2000, visit_days=5)
    for year in programme.years:
        work = [row for row in programme.rows if row.year == year.year]
        visits = len({row.unit for row in work})
        assert all(row.date.year == year.year for row in work)
        assert (year.visits, year.days_out, year.renewals) == (visits, 5 * visits, len(work))
        assert year.spend == pytest.approx(sum(row.cost for row in work) + 2000 * visits)
        assert year.spend <= 3_300_000
    assert sum(visit.spend for visit in programme.visits) == pytest.approx(sum(y.spend for y in programme.years))


def test_items_without_firm_advice_keep_the_years_of_todays_policy(metro, metro_with):
    programme = metro_with(visit_cost=50_000)
    withheld = [row for row in railrams.schedule(metro).rows if row.status == "not enough evidence"]
    assert len(withheld) == 4 * 26
    for row in withheld:
        years = [day.year for day in dates_of(programme, row.item, row.unit)]
        assert years == [row.next_replacement.year] if row.replacements else not years


def test_dearer_visits_are_fewer(metro_with):
    assert len(metro_with(visit_cost=5000).visits) < len(metro_with().visits)
    by_days_out = metro_with(visit_days=10, day_out_cost=500)
    assert by_days_out.cost == pytest.approx(metro_with(visit_cost=5000).cost)
    assert sum(year.spend for year in by_days_out.years) == pytest.approx(sum(row.cost for row in by_days_out.rows))


def test_a_cut_costs_what_the_programme_for_that_budget_costs(metro_with):
    programme, cut = metro_with(budget=3_800_000), metro_with(budget=3_420_000)
    levels = {level.share: level for level in programme.budgets}
    assert levels[0.9].budget == pytest.approx(3_420_000)
    assert levels[0.9].cost == pytest.approx(cut.cost, rel=1e-3)
    assert levels[0.8].extra_cost > levels[0.9].extra_cost > levels[1].extra_cost == 0 > levels[1.1].extra_cost
    assert levels[0.9].service_failures > levels[1].service_failures


def test_the_budget_that_binds_is_named_with_the_least_that_would_do(metro_with):
    programme = metro_with(budget=2_000_000)
    binding = programme.binding
    assert (binding.constraint, binding.year, binding.items) == ("budget", 2029, ("Traction equipment",))
    assert binding.needed == pytest.approx(26 * 3 * (38_000 + 24 * 35))
    assert not programme.rows and "The budget binds: 2029 needs 3,029,520" in programme.missing
    assert metro_with(budget=binding.enough).rows
    assert programme_section(programme).findings[0].tone == "bad"


def test_bringing_work_forward_levels_the_budget_and_delays_nothing(metro_with):
    kept, levelled = metro_with(), metro_with(budget=2_000_000, bring_forward=True)
    assert max(year.spend for year in levelled.years) <= 2_000_000 and not levelled.today_fits
    for row in kept.rows:
        if row.basis == "today's policy":
            assert dates_of(levelled, row.item, row.unit)[0] <= row.date


def test_a_fixed_overhaul_is_a_visit_on_its_day_and_draws_work_to_it(study):
    overhauls = "unit,date\nT1,2028-09-09\nT1,2028-11-11\nT2,2019-01-01\n"
    tables = {"units": fleet(2, "2022-01-01"), "items": f"{LAWS}\nPump,1000,100,2,2\n", "fixed_overhauls": overhauls}
    programme = railrams.programme(study(settings(life=15), **tables), visit_cost=400)
    fixed = [(visit.unit, visit.date, visit.items) for visit in programme.visits if visit.fixed]
    assert fixed == [("T1", date(2028, 9, 9), ("Pump",)), ("T1", date(2028, 11, 11), ())]
    assert dates_of(programme, "Pump", "T2")[0].year == 2029 and programme.years[2].visits == 2
    assert any("2019-01-01" in warning for warning in programme.warnings)


def test_a_short_programme_puts_nothing_off_beyond_its_end(study):
    loaded = study(settings(), units=fleet(1, "2022-01-01"), items=f"{LAWS}\nPump,1000,100,2,2\n")
    whole = railrams.programme(loaded, years=30)
    for years in (3, 4, 10):
        expected = [row.date for row in whole.rows if row.year < 2026 + years]
        assert [row.date for row in railrams.programme(loaded, years=years).rows] == expected
    assert railrams.programme(loaded, years=3).saving < whole.saving


def test_a_year_that_has_begun_has_its_share_unless_it_has_a_budget_of_its_own(study):
    def budgets(text):
        loaded = study(settings(end="2026-09-30", programme=text), units=fleet(1), items=LIMITED)
        return [year.budget for year in railrams.programme(loaded).years[:3]]

    assert budgets("budget = 1000") == [250, 1000, 1000]
    assert budgets("budget = 1000\nbudgets = { 2026 = 700, 2028 = 0 }") == [700, 1000, 0]


def test_units_that_are_only_counted_are_numbered(study):
    toml = settings().replace("[service]", "[service]\nunits = 3\nin_service = 2016-01-01")
    assert {row.unit for row in railrams.programme(study(toml, items=LIMITED)).rows} == {"#1", "#2", "#3"}


def test_todays_policy_stays_where_the_programme_is_not_sure_to_save(metro_with, monkeypatch):
    monkeypatch.setattr(programming, "SURE_ENOUGH", 1.1)
    programme = metro_with()
    assert programme.keeps_today and programme.saving == 0
    assert [year.spend for year in programme.years] == [year.spend_today for year in programme.years]


def test_a_change_that_gains_nothing_is_not_made(study):
    items = "item,price,life_limit_years\nAxle,1500,3\n"
    loaded = study(settings(life=40), units=fleet(2, "2024-05-05"), items=items)
    for years in range(3, 8):
        programme = railrams.programme(loaded, years=years, visit_cost=10)
        assert [year.spend for year in programme.years] == [year.spend_today for year in programme.years]


def test_a_search_that_is_cut_short_says_so_in_the_finding(metro_with):
    finding = programme_section(metro_with(time_limit_seconds=1e-9)).findings[0].text
    assert "The time limit ended the search" in finding and "no change is shown" not in finding and "10%" not in finding


def test_what_is_renewed_within_the_year_is_left_out_aloud(study):
    items = "item,price,design_life_years\nFilter,5,0.5\nHose,9,5\n"
    programme = railrams.programme(study(settings(), units=fleet(1), items=items))
    assert {row.item for row in programme.rows} == {"Hose"}
    assert programme.warnings[0].startswith("Filter: it is renewed more than once a year")


@pytest.mark.parametrize("option", [{"budget": -1}, {"years": 0}, {"visit_cost": float("nan")}])
def test_a_bad_option_is_named(metro, option):
    with pytest.raises(railrams.InputError, match=next(iter(option))):
        railrams.programme(metro, **option)


@pytest.mark.usefixtures("examples_load_once")
def test_the_workbook_has_the_work_list(run, tmp_path):
    rows = run("programme", EXAMPLES / "metro", "--json").json["rows"]
    run("programme", EXAMPLES / "metro", "-o", tmp_path / "programme.xlsx")
    cells = CalamineWorkbook.from_path(tmp_path / "programme.xlsx").get_sheet_by_name("Work list").to_python()
    listed = [(line[2], line[3]) for line in cells if isinstance(line[1], date)]
    assert listed == [(row["unit"], row["label"]) for row in rows]
