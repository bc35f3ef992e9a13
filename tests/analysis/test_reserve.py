"""`reserve` against worked values, counts made by hand, closed forms and simulated fleets."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from dated_logs import share
from hypothesis import given, settings
from hypothesis import strategies as st
from locations import EXAMPLES
from reserve_simulations import FIGURES, FIRST_DAY, WORLDS, study_of, trial
from scipy import stats

import railrams
from railrams.analysis.reserving.chances import LikeTheLog
from railrams.analysis.reserving.checking import contradicts_independence
from railrams.analysis.reserving.daily import Daily, days_alike
from railrams.analysis.reserving.outages import outages_of
from railrams.analysis.reserving.reserve import reserve_with
from railrams.analysis.reserving.visits import VisitLoad
from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.report.cells import cell_text
from railrams.report.document import bounded
from railrams.report.sections.reserve import reserve_section
from railrams.study.settings import Settings

ORDERS = "date,unit,item,downtime_hours,work_type"


def on(day, hour=None):
    moment = FIRST_DAY + timedelta(days=day, hours=hour or 0)
    return f"{moment:%Y-%m-%d}" if hour is None else f"{moment:%Y-%m-%d %H:%M}"


def out_by_day(lines, units=4, days=40, **more):
    daily = outages_of(study_of(lines, units, days, **more)).daily
    return {int(day - daily.day[0]): int(out) for day, out in zip(daily.day, daily.out, strict=True) if out}


def finding_of(result):
    (finding,) = reserve_section(result).findings
    return finding


@pytest.fixture(scope="module")
def checked_fleet():
    """Ten units, five of which are out on every tenth day."""
    return study_of([f"{on(day)},U{unit},Door,24" for day in range(3, 400, 10) for unit in range(5)], 10, 400)


def test_the_worked_values():
    result = railrams.reserve(required=22, availability=0.95)
    chances = {row.units: row.chance for row in result.rows}
    assert [round(chances[units], 3) for units in (23, 24, 25, 26)] == [0.679, 0.884, 0.966, 0.991]
    assert (min(chances), result.needed, result.needed_high) == (22, 25, None)
    assert chances[max(chances)] > 0.999
    assert result.rows[1].days_short == pytest.approx(117, abs=0.1)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 100_000), st.floats(0.4, 0.9999), st.floats(0.01, 0.9999))
def test_the_needed_fleet_is_the_negative_binomials_quantile(required, availability, chance):
    result = railrams.reserve(required=required, availability=availability, chance=chance)
    assert result.needed == pytest.approx(required + stats.nbinom.ppf(chance, required, availability), rel=1e-5)
    assert result.needed in [row.units for row in result.rows]
    assert len(result.rows) <= 201


def test_a_hopeless_availability_has_no_fleet():
    result = railrams.reserve(required=22, availability=0.01)
    assert result.needed is None
    assert "No fleet of up to 160" in finding_of(result).text


@pytest.mark.parametrize("options", [{"required": 0}, {"availability": 1}, {"availability": np.nan}, {"chance": 0}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        railrams.reserve(**{"required": 5, "availability": 0.9} | options)


def test_what_is_absent_is_asked_for(metro):
    assert "availability" in railrams.reserve(required=5).missing
    assert "--required" in railrams.reserve(availability=0.9).missing
    assert "downtime" in railrams.reserve(railrams.load(EXAMPLES / "new-train"), required=5).missing
    unasked = railrams.reserve(replace(metro, settings=Settings()), availability=0.95)
    assert (unasked.dependable, unasked.rows) == (23, ())
    assert "can count on 23 units" in finding_of(unasked).text


def test_options_override_the_settings_and_todays_fleet_is_listed():
    study = study_of([f"{on(1)},U0,Door,5"], 60, 40, toml="[reserve]\nrequired = 22\navailability = 95\n")
    assert (railrams.reserve(study).needed, railrams.reserve(study, chance=0.99).needed) == (25, 26)
    assert railrams.reserve(study).rows[-1].units == 60
    too_few = railrams.reserve(study, required=70)
    assert (too_few.rows[0].units, too_few.rows[0].chance, finding_of(too_few).tone) == (60, 0, "bad")


def test_a_unit_is_out_once_and_only_at_the_peak():
    lines = [
        f"{on(2, 7)},U0,Door,50",
        f"{on(3, 6)},U0,Brake,4",  # within the first
        f"{on(3, 8)},U1,Door,1",  # from the very moment
        f"{on(5, 6)},U2,Door,2",  # back just in time
        f"{on(6, 10)},U3,Door,5",  # between the peaks
    ]
    assert out_by_day(lines) == {2: 1, 3: 2, 4: 1}
    assert out_by_day([f"{on(2, 17)},U0,Door,3", f"{on(4, 17)},U0,Door,3", f"{on(6, 7)},U0,Door,3"]) == {2: 1, 4: 1}


def test_dates_without_times_count_from_their_date():
    lines = [f"{on(2)},U0,Door,48", f"{on(2)},U0,Brake,24", f"{on(3)},U1,Door,12", f"{on(3)},U1,Brake,12"]
    assert out_by_day(lines) == {2: 1, 3: 2}


@pytest.mark.parametrize("hour", [None, 9])
def test_a_part_of_a_day_covers_the_peak_by_its_share_of_the_service(hour):
    lines = [f"{on(day, hour)},U{unit},Door,4" for day in range(300) for unit in range(4)]
    study = study_of(lines, 10, 300, toml="[service]\nhours_per_day = 16\n")
    assert railrams.reserve(study).availability == pytest.approx(1 - 0.4 * 4 / 16, abs=0.012)


def test_counts_strangers_and_failures_that_are_not_relevant():
    lines = [f"{on(2)},U0,Door,24,2,yes", f"{on(6)},,Door,24,3,yes", f"{on(8)},U1,Door,24,1,no"]
    lines += [f"{on(9)},X9,Door,24,1,yes", f"{on(9)},X9,Door,24,1,no"]
    assert out_by_day(lines, header="date,unit,item,downtime_hours,count,relevant") == {2: 1, 3: 1, 6: 3, 8: 1}


def test_gaps_and_units_that_join_and_leave():
    units = f"unit,observed_from,observed_to\nU0,,\nU1,{on(20)},\nU2,,{on(9)}\nU3,,\n"
    lines = [f"{on(8)},U2,Door,240", f"{on(25)},U1,Door,24"]
    study = study_of(lines, 4, 60, toml=f"gaps = [[{on(40)}, {on(49)}]]\n", units_table=units)
    result = railrams.reserve(study, required=3)
    assert (result.fleet, result.log.days) == (3, 50)
    assert result.availability == pytest.approx(1 - 3 / 140)
    assert result.log.share == pytest.approx((50 - 2 - 10 - 1) / 50)


def test_failures_without_a_downtime_took_as_long_as_the_others():
    def result(timed_of_four):
        lines = [f"{on(day)},U{day % 7},Door,{24 if day % 4 < timed_of_four else ''}" for day in range(100)]
        return railrams.reserve(study_of(lines, 10, 100), required=9)

    whole, half = result(4), result(2)
    assert whole.availability == half.availability == pytest.approx(0.9)
    assert half.availability_low < whole.availability_low
    assert "Only 25 of 100" in result(1).missing


def test_a_monthly_tally_shows_no_days():
    lines = [f"2019-{month:02}-01,U{unit},Door,73" for month in range(1, 13) for unit in range(10)]
    result = railrams.reserve(study_of(lines, 10, 365), required=8)
    assert (result.basis, result.log, result.availability) == ("binomial", None, pytest.approx(0.9))
    assert "does not show on which days" in finding_of(result).text


def test_the_metro_agrees_with_its_downtime_and_says_what_it_leaves_out(metro):
    result = railrams.reserve(metro, required=24)
    # Its failures come at all hours, so a peak is like any other moment.
    share_of_hours = metro.observed["downtime_hours"].sum() / (26 * 3653 * 24)
    assert 1 - result.availability == pytest.approx(share_of_hours, rel=0.1)
    assert result.log.share == pytest.approx(result.log.binomial, abs=0.005)
    assert "routine inspections" in finding_of(result).text
    assert finding_of(result).tone == "neutral"
    doors = railrams.load(EXAMPLES / "metro", keep={"subsystem": "03 Doors"})
    assert "filter" in finding_of(railrams.reserve(doors, required=25)).text


def test_the_metro_programme_takes_its_days_out_from_the_fleet(metro):
    result, planned = railrams.reserve(metro), railrams.programme(metro)
    assert [year.in_shop for year in result.years] == pytest.approx([y.visits * 10 / 365 for y in planned.years])
    assert all(row.chance_with_visits < row.chance for row in result.rows)
    assert StudyResults(metro).of("reserve") == result


def test_visits_that_no_programme_could_place_are_missed_aloud(metro):
    limits = metro.settings.programme.model_copy(update={"budget": 1.0})
    starved = replace(metro, settings=metro.settings.model_copy(update={"programme": limits}))
    assert "no programme could be made" in finding_of(railrams.reserve(starved)).text


def test_outages_that_come_together_change_the_answer(checked_fleet):
    result = railrams.reserve(checked_fleet, required=8)
    assert (result.basis, result.availability, result.log.share) == ("days", pytest.approx(0.95), 0.9)
    assert result.log.binomial == pytest.approx(stats.binom.cdf(2, 10, 0.05))
    assert result.rows[2].chance == pytest.approx(0.9, abs=0.002)
    assert result.needed >= 13
    assert "come together" in finding_of(result).text


def test_a_given_availability_stays_binomial_and_is_held_against_the_log(checked_fleet):
    result = railrams.reserve(checked_fleet, required=8, availability=0.95)
    assert (result.needed, result.rows[2].chance) == (10, pytest.approx(stats.binom.cdf(2, 10, 0.05)))
    assert "at most 2 units were out on 90.0% of its days" in finding_of(result).text
    independent = WORLDS["independent"].study(np.random.default_rng(0))
    assert railrams.reserve(independent, required=22, availability=0.952).warnings == ()


@pytest.mark.parametrize(("first", "last", "goes_by", "days"), [(0.02, 0.1, 0.09, 365), (0.1, 0.02, 0.06, 1460)])
def test_a_fleet_that_drifts_goes_by_its_last_year_only_if_that_is_worse(first, last, goes_by, days):
    is_out = np.random.default_rng(0).random((1460, 40)) < np.linspace(first, last, 1460)[:, None]
    study = study_of([f"{on(int(day))},U{unit},Door,24" for day, unit in np.argwhere(is_out)], 40, 1460)
    result = railrams.reserve(study, required=36)
    assert (1 - result.availability, result.log.days) == pytest.approx((goes_by, days), abs=0.007)
    assert any("last twelve months" in line for line in result.warnings)


@pytest.mark.parametrize("units", [8, 20, 45])
def test_the_logs_days_carry_over_to_other_sizes_as_a_beta_binomial_does(units):
    rng = np.random.default_rng(0)
    sizes = rng.choice([14, 19, 20, 27], 40_000)
    daily = Daily(np.arange(sizes.size, dtype=float), sizes, rng.binomial(sizes, rng.beta(1, 9, sizes.size)))
    model = LikeTheLog(daily)
    chances = [model.chance(units, units - out).value for out in range(units)]
    assert chances == pytest.approx(stats.betabinom.cdf(range(units), units, 1, 9), abs=0.006)


def test_days_that_repeat_tell_as_much_as_one():
    series = np.random.default_rng(0).normal(size=4000)
    assert days_alike(series) == pytest.approx(1, abs=0.15)
    assert days_alike(series.repeat(7)) == pytest.approx(7, rel=0.15)


def test_visits_are_spread_evenly():
    study = study_of([f"{on(1)},U0,Door,5"], 26, 40)
    visits = [VisitLoad(2027, 0, 365, 26), VisitLoad(2028, 1.25 * 366, 366, 26), VisitLoad(2029, 365, 365, 26)]
    result = reserve_with(study, visits, required=22, availability=0.95)
    today = next(row for row in result.rows if row.units == 26)
    assert today.chance == pytest.approx(0.991, abs=1e-3)
    assert today.chance_with_visits == pytest.approx(0.75 * 0.966 + 0.25 * 0.884, abs=1e-3)
    assert [year.needed for year in result.years] == [25, 27, 26]
    assert [year.chance for year in result.years] == pytest.approx([0.991, today.chance_with_visits, 0.966], abs=1e-3)
    assert (result.busiest_year, result.needed, result.dependable) == (2028, 27, 21)
    finding = finding_of(result)
    assert finding.tone == "bad" and "fleet of 27" in finding.text and "94.5%" in finding.text
    json.dumps(result.to_dict(), allow_nan=False)


def test_visits_replace_logged_overhauls_but_not_inspections():
    lines = [f"{on(day)},U{day % 5},Door,24,inspection" for day in range(200)]
    lines += [f"{on(day)},U{5 + day // 10 % 5},Bogie,240,preventive" for day in range(0, 200, 10)]
    study = study_of([*lines, f"{on(5)},U0,Door,1,failure"], 10, 200, header=ORDERS)
    result = reserve_with(study, [VisitLoad(2027, 365, 365, 10)], required=8)
    assert result.availability == pytest.approx(0.8)
    assert "routine inspections" not in finding_of(result).text
    today = next(row for row in result.rows if row.units == 10)
    assert (today.chance, today.chance_with_visits) == pytest.approx((1, 1), abs=0.01)
    assert reserve_with(study, [VisitLoad(2027, 730, 365, 10)], required=8).years[0].chance < 0.25


def test_simulated_fleets():
    def figures(world):
        return dict(zip(FIGURES, share(trial, 12, WORLDS[world]), strict=True))

    independent, cold = figures("independent, outages of two weeks"), figures("cold weeks")
    assert independent["by the days"] < 0.2 and independent["short"] < 0.2 and independent["bounds held"] > 0.7
    assert cold["binomial short"] > 0.8 and cold["short"] < 0.3 and cold["upper bound short"] < 0.1


@pytest.mark.parametrize(("days_with_one_out", "is_steadier"), [(154, False), (400, True)])
def test_no_two_units_out_together_counts_only_where_many_pairs_were_expected(days_with_one_out, is_steadier):
    """Independent units would give 3 pairs, and none once in 23 logs; or 21 pairs."""
    out = np.random.default_rng(1).permutation(np.arange(3653) < days_with_one_out).astype(int)
    assert contradicts_independence(Daily(np.arange(3653.0), np.full(3653, 26), out)) == is_steadier


@pytest.mark.parametrize(
    ("shares", "texts"),
    [
        ((0.88, 0.852, 0.905), ("88.0%", "85.2%–90.5%")),
        ((0.91, 0.88, 0.93), ("91.00%", "88.00%–93.00%")),
        ((0.88, 0.5, 0.9997), ("88.00%", "50.00%–99.97%")),
        ((0.99999999, 0.999404, 0.999999999), (">99.9999%", "≥ 99.9404%")),
    ],
)
def test_a_chance_and_its_bounds_have_the_same_decimals(shares, texts):
    row = dict(zip(("chance", "chance_low", "chance_high"), shares, strict=True))
    assert cell_text(row, bounded("chance", "Chance", "share")) == texts
