import pytest
from hypothesis import given
from hypothesis import strategies as st
from lookups import by, said
from scipy import integrate, stats

import railrams
from railrams.analysis.poisson import stock_for
from railrams.report.sections.replacement import replacement_section

TOML = "[service]\nunits = 4\nlife_years = 10\n[costs]\nlabour_per_hour = 0"


def costed(study, shape, price=100, repair=50, toml=TOML, scale="scale,8760"):
    header, value = scale.split(",")
    return railrams.replace(
        study(toml, items=f"item,price,repair_material,shape,{header}\nX,{price},{repair},{shape},{value}\n")
    )


def test_costs_in_closed_form(study):
    row = by(costed(study, 2).rows, "years")[4]
    assert (row.corrective, row.preventive, row.replacements) == pytest.approx((4 * (16 + 16 + 4) * 50, 4 * 2 * 100, 2))


def test_a_scale_in_km_follows_the_yearly_distance(study):
    in_km = costed(study, 2, toml=TOML.replace("units", "km_per_year = 1000\nunits"), scale="scale (km),1000")
    assert [row.total for row in in_km.rows] == pytest.approx([row.total for row in costed(study, 2).rows])


@pytest.mark.parametrize(("shape", "price"), [(1, 100), (0.7, 1), (1.3, 100_000)])
def test_no_ageing_or_a_dear_part_means_do_not_replace(study, shape, price):
    (decision,) = costed(study, shape, price).decisions
    assert (decision.advice, decision.years, decision.replacements) == ("do not replace", 10, 0)


def test_what_is_missing_is_named(study):
    assert "life_years" in costed(study, 2, toml="").missing
    result = costed(study, 2, repair="")
    assert (result.rows, said(result.warnings, "a failure has no cost")) == ((), True)


def test_assumed_values_are_listed(study):
    result = costed(study, 2)
    for key in ("quantity", "replace_hours", "turnaround_days", "24 hours a day"):
        assert said(result.assumptions, key)
    assert said(result.warnings, "service loss is left out")


@given(st.floats(0.001, 5000), st.sampled_from([0.5, 0.9, 0.95, 0.999]))
def test_stock_is_the_poisson_quantile(mean, level):
    assert stock_for(mean, level) == stats.poisson.ppf(level, mean)


#: H(t) = t^2 a unit, t in years; a repair costs 10 and a new part 400.
ITEMS = "item,price,repair_material,shape,scale (years),turnaround_days\nX,400,10,2,1,73\n"


def test_discounting_against_quadrature(study):
    row = by(railrams.replace(study("[service]\nlife_years = 10", items=ITEMS), discount_rate=0.05).rows, "years")[4]
    failures = integrate.quad(lambda t: 2 * (t % 4) / 1.05**t, 0, 10, points=[4, 8])[0]
    assert (row.corrective, row.preventive) == pytest.approx((10 * failures, 400 / 1.05**4 + 400 / 1.05**8), rel=2e-4)


STRIP = "item,price,replace_hours,repair_material,repair_hours,shape,scale\nStrip,200,1,2000,10,2,3504\n"
STRIP_SETTINGS = "[service]\nunits = 10\nlife_years = 20\nkm_per_year = 100000\n[costs]\nlabour_per_hour = 50"


def test_an_interval_under_a_year_in_closed_form(study):
    result = railrams.replace(study(STRIP_SETTINGS, items=STRIP))
    (decision,) = result.decisions
    # For a shape of two, the best interval is the scale x the root of (replacement / repair).
    assert decision.days == pytest.approx(3504 / 24 * (250 / 2500) ** 0.5, rel=0.01)
    assert (decision.total, decision.km) == pytest.approx((788_070, 100_000 * decision.years), abs=1)
    assert "every 46 days (12,700 km)" in replacement_section(result).findings[0].text
    assert not said(result.warnings, "shortest that was tried")


def test_a_best_interval_at_the_edge_of_the_search_is_named(study):
    assert said(railrams.replace(study(STRIP_SETTINGS, items=STRIP), "published").warnings, "shortest that was tried")
    assert said(railrams.replace(study(STRIP_SETTINGS, items=STRIP.replace("2000", "9000000"))).warnings, "shortest")


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ("8,100,50,", "If they are the life of one part"),
        ("8,100,800,replace", "as much as all of a unit's parts"),
        ("8,800,100,replace", "Is the price that of all"),
    ],
)
def test_a_row_that_mixes_one_part_and_one_unit_is_pointed_out(study, cells, warning):
    header = "item,shape,scale,quantity,price,repair_material,on_failure"
    assert said(railrams.replace(study(TOML, items=f"{header}\nX,2,8760,{cells}\n")).warnings, warning)
    assert not said(railrams.replace(study(TOML, items=f"{header}\nX,2,8760,8,100,100,replace\n")).warnings, warning)


def test_wear_by_distance_is_advised_in_km(study):
    items = STRIP.replace("scale", "scale (km)").replace("3504", "632456")
    assert (
        "every 200,000 km (2 years"
        in replacement_section(railrams.replace(study(STRIP_SETTINGS, items=items))).findings[0].text
    )
