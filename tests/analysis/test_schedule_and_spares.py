"""The replacement schedule from today, and the stock of spares."""

from datetime import date, timedelta

import numpy as np
import pytest
from lookups import by
from scipy import stats

import railrams

#: H(t) = t^2 a unit, t in years; a repair costs 10 and a new part 400.
ITEMS = "item,price,repair_material,shape,scale (years),turnaround_days\nX,400,10,2,1,73\n"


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


def test_spares_do_not_count_on_replacements_that_are_only_planned(metro):
    row = next(row for row in railrams.spares(metro).rows if row.item == "Static inverter")
    assert row.stock_high >= row.stock > 10 > row.stock_if_planned


def test_a_mistyped_scale_sizes_no_stock(study):
    toml = "[period]\nend = 2029-12-31\n[service]\nunits = 10\nin_service = 2020-01-04"
    assert "plausible" in railrams.spares(study(toml, items="item,shape,scale,turnaround_days\nX,3,5,30\n")).missing


def priced(study, toml="", **tables):
    settings = f"[period]\nstart = 2020-01-01\nend = 2023-12-30\n[service]\nlife_years = 30\n{toml}"
    return study(settings, items="item,price,repair_material\nX,400,1000\n", **tables)


FEW = "date,unit,item\n2021-03-01,A,X\n2023-02-01,B,X\n2023-08-01,A,X\n2023-11-01,B,X\n"
TWO_UNITS = "unit,in_service\nA,2015-01-01\nB,2015-01-01\n"


def test_a_budget_does_not_extrapolate_a_few_failures_and_has_no_year_of_one_day(study):
    budget = railrams.schedule(priced(study, failures=FEW, units=TWO_UNITS)).budget
    assert budget[0].year == 2024
    assert [year.failures for year in budget[:-1]] == pytest.approx([1] * (len(budget) - 1), rel=0.01)


def test_regular_replacements_are_todays_policy(study):
    listed = "date,unit,item\n2018-01-01,all,X\n2021-01-01,all,X\n"
    (decision,) = railrams.replace(priced(study, failures=FEW, units=TWO_UNITS, replacements=listed)).decisions
    assert decision.current_years == pytest.approx(3, abs=0.01)


def test_a_withdrawn_fleet_has_nothing_to_plan(study):
    units = "unit,in_service,observed_to\nA,2015-01-01,2023-12-01\nB,2015-01-01,2023-12-01\n"
    assert "No unit is in service" in railrams.schedule(priced(study, failures=FEW, units=units)).missing


@pytest.mark.parametrize(("quantity", "counts_from_the_swap"), [(1, True), (4, False)])
def test_a_units_only_swapped_part_is_as_old_as_its_last_failure(study, quantity, counts_from_the_swap):
    random, first, today = np.random.default_rng(1), date(2020, 1, 1), date(2025, 1, 1)
    lines, last = [], {}
    for unit in (f"T{n}" for n in range(12)):
        for _ in range(quantity):
            for day in np.cumsum(400 * random.weibull(4, 30)) - 3000:
                if 0 <= day < (today - first).days:
                    when = first + timedelta(int(day))
                    lines.append(f"{when},{unit},Pump\n")
                    last[unit] = max(when, last.get(unit, when))
    loaded = study(
        "[period]\nstart = 2020-01-01\nend = 2024-12-31\n[service]\nlife_years = 30",
        failures="date,unit,item\n" + "".join(sorted(lines)),
        units="unit,in_service\n" + "".join(f"{unit},{first - timedelta(3000)}\n" for unit in last),
        items=f"item,quantity,price,repair_material,on_failure\nPump,{quantity},100,2000,replace\n",
    )
    ages = {row.unit: row.age_years * 365 for row in railrams.schedule(loaded).rows}
    since = last if counts_from_the_swap else dict.fromkeys(last, first - timedelta(3000))
    assert ages == pytest.approx({unit: (today - day).days for unit, day in since.items()}, rel=0.01, abs=1)
