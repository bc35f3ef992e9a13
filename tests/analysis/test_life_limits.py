"""Mandatory life limits, in the programme and in the advice."""

import tempfile
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from depots import LAWS, LIMITED, TODAY, dates_of, fleet, settings
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

import railrams


def test_life_limits_hold_and_are_spread_over_the_visits_that_the_depot_has(study):
    programme = railrams.programme(study(settings(), units=fleet(6), items=LIMITED), visits_per_year=3)
    assert [year.visits for year in programme.years[:3]] == [3, 3, 0] and programme.today_fits is False
    for unit in {row.unit for row in programme.rows}:
        fittings = [date(2015, 12, 1), *dates_of(programme, "Axle", unit), date(2041, 1, 1)]
        assert max((end - start).days for start, end in pairwise(fittings)) <= 12 * 365 + 3
    assert all(row.date <= row.due for row in programme.rows if row.due)


def test_the_visits_that_bind_are_named(study):
    binding = railrams.programme(study(settings(), units=fleet(6), items=LIMITED), visits_per_year=2).binding
    assert (binding.constraint, binding.allowed, binding.needed) == ("visits", 2, 3)
    assert "Axle (life limit)" in binding.reason


def test_a_limit_is_not_renewed_earlier_than_it_must_be(study):
    programme = railrams.programme(study(settings(life=20), units=fleet(4), items=LIMITED))
    assert {row.year for row in programme.rows} == {2027}


def test_a_part_past_its_limit_goes_at_once_unless_a_renewal_is_listed(study):
    items = "item,price,design_life_years,life_limit_years\nAxle,100,4,6\n"
    renewed = "date,unit,item\n2024-06-01,T2,Axle\n"
    programme = railrams.programme(study(settings(), units=fleet(2), items=items, replacements=renewed))
    assert dates_of(programme, "Axle", "T1")[0] == TODAY and dates_of(programme, "Axle", "T2")[0].year == 2028
    assert "past its life limit on 1 unit when" in programme.warnings[0]


def test_a_limit_in_km_goes_by_each_units_distance(study):
    items = "item,price,life_limit_km\nAxle,100,1200000\n"
    units = "unit,in_service,km_per_year\nT1,2020-01-01,100000\nT2,2020-01-01,160000\n"
    programme = railrams.programme(study(settings(life=14), units=units, items=items))
    assert {row.unit: row.due.year for row in programme.rows} == {"T1": 2031, "T2": 2027}
    assert "limit in km of Axle" in railrams.programme(study(settings(), units=fleet(2), items=items)).missing


@pytest.mark.parametrize("design_life", ["", 5])
def test_no_other_analysis_advises_beyond_a_life_limit(study, design_life):
    items = f"{LAWS},life_limit_years,design_life_years\nAxle,1000,100,1.2,9,7.5,{design_life}\n"
    log = "date,unit,item,effect\n2025-03-03,T1,Axle,delay\n"
    loaded = study(settings(), units=fleet(2, "2024-01-01"), items=items, failures=log)
    replacement = railrams.replace(loaded)
    assert [(each.advice, each.years) for each in replacement.decisions] == [("replace", 7.5)]
    assert any("its life limit is 7.5 years" in warning for warning in replacement.warnings)
    assert all(row.replacements == 3 and row.then_every_years <= 7.5 for row in railrams.schedule(loaded).rows)
    assert [row.interval_days for row in railrams.plan(loaded).rows] == [(design_life or 7.5) * 365]


def months_after(day, months):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1) + timedelta(days=day.day - 1)


@hypothesis_settings(max_examples=20)
@given(
    end=st.dates(date(2025, 6, 1), date(2028, 3, 1)),
    months=st.sampled_from([12, 15, 18, 24, 60]),
    days_in_use=st.integers(1, 700),
    days_to_overhaul=st.integers(1, 1500),
    years_left=st.floats(0.2, 7),
)
def test_no_part_runs_past_its_limit_and_all_work_is_done_on_visits(
    end, months, days_in_use, days_to_overhaul, years_left
):
    retires = end + timedelta(days=int(365 * years_left))
    renewed = end - timedelta(days=days_in_use)
    tables = {
        "study.toml": settings(end=end),
        "units.csv": fleet(3, retires - timedelta(days=30 * 365)),
        "items.csv": f"item,price,life_limit_years\nHose,100,{months / 12}\n",
        "replacements.csv": f"date,unit,item\n{renewed},all,Hose\n",
        "fixed_overhauls.csv": f"date,unit\n{end + timedelta(days=days_to_overhaul)},T2\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tables.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        programme = railrams.programme(railrams.load(folder), visit_cost=50)
    first_day = max(programme.today, date(programme.years[0].year, 1, 1))
    visits = {(visit.unit, visit.date) for visit in programme.visits}
    assert all((row.unit, row.date) in visits and row.date.year == row.year for row in programme.rows)
    for unit in ("T1", "T2", "T3"):
        for fitted, removed in pairwise([renewed, *dates_of(programme, "Hose", unit), retires]):
            assert removed <= max(months_after(fitted, months), first_day)


def test_a_limit_of_whole_years_is_used_in_full(study):
    items = "item,price,life_limit_years\nHose,100,2\n"
    loaded = study(settings(), units=fleet(2, "2025-02-28"), items=items)
    programme = railrams.programme(loaded, years=7, budget=200)
    assert dates_of(programme, "Hose", "T2") == [date(year, 2, 28) for year in (2027, 2029, 2031)]


def test_a_limit_in_km_goes_by_the_latest_year_where_that_was_harder(study):
    readings = "unit,date,km\nT1,2015-12-01,0\nT1,2025-01-01,400000\nT1,2026-01-01,700000\n"
    items = "item,price,life_limit_km\nAxle,100,1150000\n"
    first, *_ = railrams.programme(study(settings(), units=fleet(1), items=items, readings=readings)).rows
    assert first.due == TODAY + timedelta(days=int(1.5 * 365))


def test_a_limit_is_kept_where_the_advice_is_too_frequent_for_the_programme(study):
    items = f"{LAWS},life_limit_years\nValve,10,900,3,0.5,3\n"
    programme = railrams.programme(study(settings(), units=fleet(1), items=items), years=5)
    assert dates_of(programme, "Valve", "T1") == [TODAY, date(2029, 1, 1)]
    assert any("best renewed more than once a year" in warning for warning in programme.warnings)


def test_a_limit_too_short_for_yearly_visits_is_named_with_its_first_day(study):
    items = "item,price,life_limit_years\nFilter,5,0.5\n"
    programme = railrams.programme(study(settings(), units=fleet(1, "2025-10-01"), items=items))
    assert programme.missing and "the first limit ends on 2026-04-01" in programme.warnings[0]


@pytest.mark.parametrize("option, too_little", [("budget", 300), ("visits_per_year", 4)])
def test_the_stated_remedy_is_the_least_that_works_in_a_year_that_has_begun(study, option, too_little):
    loaded = study(settings(end="2026-07-31"), units=fleet(5, "2010-01-01"), items=LIMITED)
    binding = railrams.programme(loaded, **{option: too_little}).binding
    assert "the months that remain" in binding.reason
    assert railrams.programme(loaded, **{option: binding.enough}).rows
    assert railrams.programme(loaded, **{option: binding.enough - 1}).binding
