"""Stretches in which the log was not kept: finding them, declaring them, and leaving them out."""

import json
from datetime import date, timedelta

import pytest
import quiet_logs
from lookups import by, said

import railrams
from railrams.catalogue import ANALYSES
from railrams.exceptions import InputError
from railrams.study.fleet import Span, day_number

FIRST = date(2018, 1, 1)
FOUR_YEARS = "[period]\nstart = 2018-01-01\nend = 2021-12-31\n"
ALL_OF_2019 = "[[2019-01-01, 2019-12-31]]"
TWO_UNITS = "[service]\nhours_per_day = 10\nkm_per_year = 36500\nlife_years = 30\n"
UNITS = "unit,in_service\nA,2010-01-01\nB,2010-01-01\n"


def daily(kept=lambda day: True, items=("Door", "Brake", "Horn")):
    """A failure on each day of 2018 to 2021 that is `kept`."""
    days = (FIRST + timedelta(n) for n in range(1461))
    rows = (f"{day},{'AB'[n % 2]},{items[n % len(items)]}\n" for n, day in enumerate(days) if kept(day))
    return "date,unit,item\n" + "".join(rows)


WITHOUT_2019 = daily(lambda day: day.year != 2019)


def gaps(study):
    return [(str(span.first_day), str(span.last_day)) for span in study.fleet.silences]


@pytest.mark.parametrize("kind", quiet_logs.COMPLETE)
def test_complete_logs_seldom_get_a_gap(kind):
    assert quiet_logs.false_alarms(kind, 40) <= 3


@pytest.mark.parametrize("kind", quiet_logs.WITH_GAPS)
def test_missing_stretches_are_found(kind):
    assert quiet_logs.hits(kind, 40) >= 37


def test_a_missing_year_is_no_exposure(study):
    loaded = study(TWO_UNITS, failures=WITHOUT_2019, units=UNITS)
    fleet = loaded.fleet
    assert gaps(loaded) == [("2019-01-01", "2019-12-31")]
    assert (fleet.period.days, fleet.heard_days()) == (1461, 1096)
    assert fleet.heard_days(Span(day_number(date(2018, 12, 22)), day_number(date(2019, 2, 1)))) == 10
    assert (fleet.exposure().hours, fleet.exposure().km) == pytest.approx((21_920, 219_200))
    assert fleet.exposure(unit="A").hours == pytest.approx(10_960)
    assert railrams.kpi(loaded).rows[0].mtbf == pytest.approx(20)
    assert by(railrams.kpi(loaded, "year").rows)["2019"].exposure_hours == 0


@pytest.mark.parametrize("settings", [TWO_UNITS + "units = 2", "[period]\nhours = 14610", ""])
def test_a_gap_changes_no_rate_of_a_steady_log(study, settings):
    def figures(log):
        loaded = study(settings, failures=log)
        rows = railrams.fmeca(loaded).rows
        return sum(row.mode_rate for row in rows), sum(row.cm for row in rows)

    assert figures(WITHOUT_2019) == pytest.approx(figures(daily()))
    part_of_a_month = study(settings, failures=daily(lambda day: not date(2021, 3, 10) < day < date(2021, 6, 20)))
    assert railrams.change(part_of_a_month).total.ratio == pytest.approx(1)


def test_gaps_at_both_ends_leave_the_period_as_stated(study):
    loaded = study(FOUR_YEARS, failures=daily(lambda day: day.year in (2019, 2020)))
    assert gaps(loaded) == [("2018-01-01", "2018-12-31"), ("2021-01-01", "2021-12-31")]
    assert loaded.fleet.period.last_day == date(2021, 12, 31)


def test_a_stray_within_a_gap_is_ranked_but_not_rated(study):
    loaded = study(failures=WITHOUT_2019 + "2019-07-01,A,Door\n")
    assert gaps(loaded) == [("2019-01-01", "2019-12-31")]
    assert (loaded.failures.height, loaded.observed.height) == (1097, 1096)
    assert [(problem.kind, problem.values) for problem in loaded.intake.problems] == [("in a gap", ("2019-07-01",))]


@pytest.mark.parametrize("keep", [{"item": "Fan"}, {"unit": "C"}])
def test_a_filter_makes_no_gap(study, keep):
    part = daily(lambda day: day.year != 2019, ["Fan"]).replace(",A,", ",C,").replace(",B,", ",C,")
    assert gaps(study(options={"keep": keep}, failures=daily() + part.partition("\n")[2])) == []


def test_a_narrower_period_has_its_part_of_the_gap(study):
    assert gaps(study(options={"start": "2019-12-20"}, failures=WITHOUT_2019)) == [("2019-12-20", "2019-12-31")]
    with pytest.raises(InputError, match="from 2019-02-01 to 2019-03-01, lies in a gap"):
        study(options={"start": "2019-02-01", "end": "2019-03-01"}, failures=WITHOUT_2019)


def test_a_seasonal_item_is_no_gap_but_its_missing_winter_is(study):
    def in_winter(day):
        return day.month in (11, 12, 1, 2, 3)

    assert gaps(study(FOUR_YEARS, failures=daily(in_winter, ["Heater"]))) == []
    log = daily(lambda day: in_winter(day) and not date(2019, 6, 1) < day < date(2020, 6, 1), ["Heater"])
    assert gaps(study(FOUR_YEARS, failures=log)) == [("2019-04-01", "2020-10-31")]


def test_a_young_fleet_is_no_gap_and_an_old_one_is(study):
    log = daily(lambda day: day.year > 2019, ["Bearing"])
    young = study(FOUR_YEARS, failures=log, units=UNITS.replace("2010", "2018"))
    assert (gaps(young), said(young.intake.warnings, "counts as running without failure")) == ([], True)
    assert gaps(study(FOUR_YEARS, failures=log, units=UNITS)) == [("2018-01-01", "2019-12-31")]


@pytest.mark.parametrize("table", ["actions", "replacements"])
def test_an_item_that_was_cured_is_no_gap(study, table):
    log = daily(lambda day: day.year < 2021, ["Door"])
    cure = {table: "date,item,action\n2021-01-05,Door,New rollers\n"}
    assert gaps(study(FOUR_YEARS, failures=log, units=UNITS)) == [("2021-01-01", "2021-12-31")]
    assert gaps(study(FOUR_YEARS, failures=log, units=UNITS, **cure)) == []


@pytest.mark.parametrize("meter", ["hours", "km"])
def test_a_fleet_whose_meters_stood_still_is_no_gap(study, meter):
    points = {"2018-01-01": 0, "2019-01-01": 3650, "2020-01-01": 3650, "2022-01-01": 10_960}
    readings = f"unit,date,{meter}\n" + "".join(f"{u},{day},{50_000 + n}\n" for u in "AB" for day, n in points.items())
    assert gaps(study(failures=WITHOUT_2019, units=UNITS, readings=readings)) == []


def test_declared_gaps_are_joined_and_their_records_accounted_for(study):
    loaded = study("[period]\ngaps = [[2019-01-05, 2019-01-10], [2019-01-01, 2019-01-06]]", failures=daily())
    assert gaps(loaded) == [("2019-01-01", "2019-01-10")]
    assert (loaded.observed.height, loaded.intake.rows_used) == (1451, 1461)
    assert [(problem.kind, len(problem.rows)) for problem in loaded.intake.problems] == [("in a gap", 10)]
    assert said(loaded.intake.assumptions, "from 2019-01-01 to 2019-01-10 is listed under gaps")


@pytest.mark.parametrize(
    ("setting", "left"),
    [
        ("find_gaps = false", []),
        (f"failure_free = {ALL_OF_2019}", []),
        ("failure_free = [[2019-01-03, 2019-12-28]]", []),
        ("failure_free = [[2019-07-01, 2019-12-31]]", [("2019-01-01", "2019-06-30")]),
        ("find_gaps = false\ngaps = [[2019-03-01, 2019-03-31]]", [("2019-03-01", "2019-03-31")]),
    ],
)
def test_the_user_overrules_a_gap(study, setting, left):
    assert gaps(study(f"[period]\n{setting}", failures=WITHOUT_2019)) == left


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("gaps = [2019-01-01, 2019-12-31]", "period.gaps: write each stretch as its first and last day"),
        ("gaps = true", "write each stretch"),
        ("gaps = [[2019-12-31, 2019-01-01]]", "end 2019-01-01 is before start 2019-12-31"),
        ("failure_free = [[2019, 2020]]", "period.failure_free: '2019' is no day"),
        (f"gaps = {ALL_OF_2019}\nfailure_free = [[2019-12-31, 2020-02-01]]", "2019-12-31 is in both"),
        ("gaps = [[2000-01-01, 2030-01-01]]", "The whole period"),
    ],
)
def test_bad_gaps_are_refused(study, setting, words):
    with pytest.raises(InputError, match=words):
        study(f"[period]\n{setting}", failures=daily())


def test_findings_that_rest_on_exposure_name_the_gap(study, run, tmp_path):
    loaded = study(TWO_UNITS, failures=WITHOUT_2019, units=UNITS)
    sentence = "Left out as missing from the log: from 2019-01-01 to 2019-12-31."
    assert sentence in run("kpi", tmp_path).out
    assert sentence in run("change", tmp_path, "--from", "2020-01-01").out
    assert sentence not in run("rank", tmp_path).out
    assert said(json.loads(run("kpi", tmp_path, "--json").out)["warnings"], "from 2019-01-01 to 2019-12-31")
    assert sentence in railrams.write_report(loaded, tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.thorough
@pytest.mark.parametrize("last_logged", [date(2021, 9, 30), date(2019, 6, 30)])
def test_every_analysis_answers_when_the_period_ends_in_a_gap(study, run, tmp_path, last_logged):
    toml = FOUR_YEARS + TWO_UNITS + "[targets]\nmtbf = 19\n"
    items = "item,price,turnaround_days\nDoor,100,10\n"
    actions = "date,item,action\n2021-10-15,Door,New rollers\n"
    study(toml, failures=daily(lambda day: day <= last_logged), units=UNITS, items=items, actions=actions)
    codes = {name: run(name, tmp_path).code for name, analysis in ANALYSES.items() if analysis.exposure_of}
    assert set(codes.values()) == {0}


@pytest.mark.parametrize("stray", ["2023-12-13", "2023-03-20", "2019-03-01"])
def test_a_stray_date_is_named_and_stretches_nothing(write, run, stray):
    weekly = [date(2020, 1, 2) + timedelta(7 * n) for n in range(104)]
    twice_a_week = [date(2022, 1, 1) + timedelta(7 * n + extra) for n in range(52) for extra in (0, 3)]
    log = write("log.csv", "date,item\n" + "".join(f"{day},Door\n" for day in [*weekly, *twice_a_week, stray]))
    loaded = railrams.load(log)
    total = railrams.change(loaded).total
    assert (loaded.fleet.period.first_day, loaded.fleet.period.last_day) == (weekly[0], twice_a_week[-1])
    assert (total.after, total.before, total.verdict) == (104, 52, "worse")
    assert f"Left out as far from all other dates: {stray}." in run("change", log).out
