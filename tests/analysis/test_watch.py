"""The watch list: its figures against known truth, and that nothing after its day reaches it."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from dated_logs import World, share
from hypothesis import given
from hypothesis import strategies as st
from watch_simulations import PLAIN, WITHOUT_A_STEP, Depot, false_alarm, rise_of_all, step_found

import railrams
from railrams.analysis.tracing import RecordFilter
from railrams.report.sections.watch import watch_section

YEAR = "[period]\nstart = 2024-01-01\nend = 2024-12-31\n"


def seeded(seed=1):
    return np.random.default_rng(seed)


def log_of(rows, header="date,unit,item"):
    """Rows of a day since 2020 began, and the other cells."""
    lines = [",".join(map(str, [date(2020, 1, 1) + timedelta(int(day)), *cells])) for day, *cells in sorted(rows)]
    return "\n".join([header, *lines])


def random_rows(rng, units, days, each):
    return [(day, unit, rng.choice(["Door", "Brake"])) for unit in units for day in rng.choice(days, each)]


def test_units_that_are_alike_get_the_true_rate_and_are_no_suspects():
    world = World(units=30, rate=12)
    result = railrams.watch(world.study({"Door": world.failures(seeded())}), top=30)
    truth = 12 * 30 / 365
    assert [row.expected for row in result.rows] == pytest.approx([truth] * 30, rel=0.15)
    assert result.rows[0].chance == pytest.approx(1 - np.exp(-truth), abs=0.06)
    assert (result.backtest.units, result.backtest.beats_chance) == (15, False)
    finding = watch_section(result).findings[0]
    assert "not shown to beat chance" in finding.text and result.rows[0].unit not in finding.text


@pytest.mark.parametrize(("log_days", "ahead"), [(1461, 30), (400, 30), (1461, 7), (1461, 100)])
def test_bad_units_come_first_at_their_true_rate(log_days, ahead):
    world = World(units=40, rate=12, days=log_days)
    by_unit = np.where(np.arange(40) < 4, 4.0, 1.0)
    study = world.study({"Door": world.failures(seeded(), by_unit=by_unit)})
    result = railrams.watch(study, top=4, days=ahead)
    assert {row.unit for row in result.rows} == {"U0", "U1", "U2", "U3"}
    assert np.mean([row.expected for row in result.rows]) == pytest.approx(48 * ahead / 365, rel=0.2)
    assert result.backtest.lift == pytest.approx(4 / by_unit.mean(), rel=0.15) and result.backtest.beats_chance
    assert result.backtest.expected == pytest.approx(result.backtest.failures, rel=0.2)
    assert (result.end - result.start).days == ahead - 1


def test_failures_in_batches_leave_more_units_free():
    world = World(units=40, rate=12, batch=3)
    (first,) = railrams.watch(world.study({"Door": world.failures(seeded())}), top=1).rows
    assert first.chance == pytest.approx(1 - np.exp(-first.expected / 3), rel=0.1)


@pytest.mark.parametrize("ahead", [30, 45])
def test_each_past_list_is_the_one_that_its_day_would_have_given(study, ahead):
    rng, names = seeded(), [f"T{number}" for number in range(10, 30)]
    rows = random_rows(rng, names, 700, 20) + random_rows(rng, names[:5], 700, 15)
    tables = {"failures": log_of(rows), "units": "\n".join(["unit", *names])}
    whole = study(**tables)
    for past in railrams.watch(whole, top=3, days=ahead).backtest.lists[1::5]:
        then = railrams.watch(study(options={"end": past.start - timedelta(1)}, **tables), top=3, days=ahead)
        followed = [RecordFilter(unit=row.unit, first=past.start, last=past.end).select(whole) for row in then.rows]
        assert past.expected == pytest.approx(sum(row.expected for row in then.rows))
        assert past.failures == sum(frame.height for frame in followed)


def test_nothing_after_the_last_day_reaches_the_result(study):
    """Only later records show that T10 has left, and that T40 is a unit."""
    rng, names = seeded(), [f"T{number}" for number in range(11, 25)]
    rows = random_rows(rng, names, 1000, 60) + random_rows(rng, ["T10"], 595, 120) + [(599, "T11", "Door")]
    rows += [(day, "T40", "Door") for day in range(597, 1000, 9)]
    until_then = railrams.watch(study(failures=log_of(row for row in rows if row[0] < 600)))
    as_of_then = railrams.watch(study(failures=log_of(rows), options={"end": date(2020, 1, 1) + timedelta(599)}))
    assert as_of_then.to_dict() == until_then.to_dict() and as_of_then.rows[0].unit == "T10"


@pytest.mark.parametrize("options", [{}, {"units": 12}])
def test_placeholders_and_units_that_left_are_not_listed(study, options):
    rng, names = seeded(), [f"T{number}" for number in range(11, 19)]
    rows = random_rows(rng, names, 730, 40) + random_rows(rng, ["0", "unknown", "미상"], 730, 60)
    rows += random_rows(rng, ["T10"], 600, 200)
    result = railrams.watch(study(failures=log_of(rows), options=options), top=20)
    assert sorted(row.unit for row in result.rows) == names
    assert any("name no unit in service" in line for line in result.warnings)


def test_withdrawn_units_and_strangers_of_a_units_table_are_not_listed(study):
    rows = random_rows(seeded(), ["A", "B"], 400, 20) + random_rows(seeded(), ["C", "X"], 390, 99)
    units = "unit,observed_to\nA,\nB,\nC,2021-01-25\nD,\n"
    result = railrams.watch(study("[period]\nend = 2021-02-05\n", failures=log_of(rows), units=units))
    assert sorted(row.unit for row in result.rows) == ["A", "B", "D"]


def test_a_gap_does_not_lower_the_expected_failures():
    study = Depot(gap=(1330, 1440)).study(seeded())
    without_gap = railrams.watch(PLAIN.study(seeded()))
    assert railrams.watch(study).average == pytest.approx(without_gap.average, rel=0.1)


def test_what_is_a_comeback(study):
    failures = """id,date,unit,item,position,mode
1,2024-12-01,A,Door,1,Stuck
2,2024-12-02,A,Door,1,Stuck
3,2024-12-20,A,Door,1,Stuck
4,2024-12-01,B,Door,1,Stuck
5,2024-12-10,B,Door,2,Stuck
6,2024-12-20,B,Door,1,Noise
7,2024-12-01,C,Door,1,Stuck
8,2024-12-15,C,Door,,
9,2024-11-01,D,Door,1,Stuck
10,2024-12-02,D,Door,1,Stuck
11,2024-12-10,D,Brake,1,Stuck
12,2024-12-01,E,Door,1,Stuck
12,2024-12-09,E,Door,1,Stuck
13,2024-03-01,E,Door,1,Stuck
14,2024-03-31,E,Door,1,Stuck
"""
    result = railrams.watch(study(YEAR, failures=failures, units="unit\nA\nB\nC\nD\nE\n"))
    assert [(each.unit, each.days, each.mode) for each in result.comebacks] == [("A", 19, "Stuck"), ("C", 14, "Stuck")]
    # Judged are 4, 7, 9, the first 12, 13 and 14. The days after the job of 1 and 2 are not over yet.
    (door,) = result.repairs
    assert (door.repairs, door.came_back, door.held) == (6, 2, pytest.approx(2 / 3))
    assert (door.held_low, door.held_high) == pytest.approx((0.2713, 0.9372), abs=1e-4)


@pytest.mark.parametrize("units", [2, 30])
def test_a_frequent_item_is_not_called_badly_repaired(units):
    frequent = World(units=units, rate=12, days=3000)
    returning = World(units=units, rate=2, days=3000, returns=0.5, return_days=10)
    rng = seeded()
    result = railrams.watch(frequent.study({"Door": frequent.failures(rng), "Pump": returning.failures(rng)}))
    pump, door = result.repairs
    assert door.held_by_chance == pytest.approx(np.exp(-12 * 28 / 365), abs=0.05)
    assert door.held < pump.held and (pump.worse_than_chance, door.worse_than_chance) == (True, False)


def test_seasons_and_bad_units_are_no_bad_repairs():
    depot = PLAIN.but(summer=0.95, unit_spread=0.8)
    repairs = railrams.watch(depot.study(seeded())).repairs
    by_chance = sum(row.repairs * (1 - row.held_by_chance) for row in repairs)
    assert sum(row.came_back for row in repairs) == pytest.approx(by_chance, rel=0.08)
    assert not any(row.worse_than_chance for row in repairs)


@pytest.mark.parametrize("name", ["bad months", "bursts over weeks", "seasons", "all together"])
def test_false_alarms_are_rare(name):
    assert share(false_alarm, 12, WITHOUT_A_STEP[name]) <= 1 / 12


def test_a_step_is_found_with_its_month():
    found, _, within_a_month = share(step_found, 8, PLAIN, node=5, ratio=3, months=6)
    assert (found, within_a_month) == (1, 1)


def test_an_old_step_is_no_news_and_a_spell_that_ended_no_step():
    assert share(step_found, 3, PLAIN, node=5, ratio=3, months=18)[0] == 0
    day = np.arange(1461)
    assert not railrams.watch(PLAIN.study(seeded(), {5: np.where((day > 1250) & (day < 1340), 6, 1)})).steps


def test_a_rise_of_all_items_is_said_as_that():
    assert share(rise_of_all, 4, PLAIN, ratio=2).tolist() == [1, 0]


def test_a_step_of_the_busiest_item_is_no_rise_of_all_and_its_count_leads_to_its_records():
    study = PLAIN.study(seeded(), {0: PLAIN.world.step(1307, 8)})
    result = railrams.watch(study)
    assert (result.step_of_all, [(step.item, step.since) for step in result.steps]) == (
        None,
        [("I00", date(2016, 8, 1))],
    )
    tables = [block for block in watch_section(result).blocks if hasattr(block, "columns")]
    linked = [(table.rows[0], column) for table in tables for column in table.columns if column.behind]
    assert [column.behind(row).select(study).height for row, column in linked] == [
        result.rows[0].last_year,
        result.steps[0].failures,
    ]


def test_what_is_missing_is_said(study):
    assert "unit column" in railrams.watch(study(YEAR, failures="date,item\n2024-05-01,Door\n")).missing
    short = study(failures="date,unit,item\n2024-05-01,A,Door\n2024-05-20,B,Door\n")
    assert "three months" in railrams.watch(short).missing
    for options in ({"top": 0}, {"days": 0}, {"days": 366}):
        with pytest.raises(railrams.InputError):
            railrams.watch(short, **options)


@given(
    rows=st.lists(
        st.tuples(st.integers(0, 500), st.sampled_from(["A", "B", "C", ""]), st.sampled_from("XY")), min_size=1
    ),
    copies=st.integers(1, 6),
    ahead=st.sampled_from([1, 30, 365]),
)
def test_any_small_log_gives_figures_that_make_sense(tmp_path_factory, rows, copies, ahead):
    file = tmp_path_factory.mktemp("watch") / "failures.csv"
    file.write_text(log_of((day + 17 * copy, unit, item) for day, unit, item in rows for copy in range(copies)))
    result = railrams.watch(railrams.load(file), days=ahead)
    expected = [row.expected for row in result.rows]
    assert bool(result.rows) != bool(result.missing) and expected == sorted(expected, reverse=True)
    assert all(0 < row.chance <= min(row.expected, 1) for row in result.rows)
    assert all(row.held_low <= row.held <= row.held_high and 0 <= row.held_by_chance <= 1 for row in result.repairs)
    assert watch_section(result).findings or result.missing


def test_toronto(toronto):
    """The average vehicle is counted afresh from the records."""
    result = railrams.watch(toronto)
    records = toronto.failures.drop_nulls("unit").select("unit", day=pl.col("date").dt.date())
    by_chance = 0
    for past in result.backtest.lists:
        seen = records.filter(pl.col("day").is_between(past.start - timedelta(365), past.start, "left"))["unit"]
        followed = records.filter(pl.col("day").is_between(past.start, past.end), pl.col("unit").is_in(set(seen)))
        by_chance += 10 * followed.height / seen.n_unique()
    assert result.backtest.by_chance == pytest.approx(by_chance, rel=0.02)
    assert result.backtest.lift >= 3.3
    assert result.backtest.expected == pytest.approx(result.backtest.failures, rel=0.2)
