"""Inspection intervals: the worked case, the reading of the log, costs, caution, and what `plan` makes of them."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inspected_fleets import PLAIN, SCATTERED, TODAY, TRUTHS, Truth, coverage, outcomes

import railrams
from railrams.analysis.inspection import delay_time
from railrams.analysis.rcm import Facts, Inspected, choose_task
from railrams.report.sections.inspection import inspection_section
from railrams.study.effects import found_at_inspection
from railrams.study.how_found import AT_INSPECTION, IN_SERVICE, how_found

#: 150 unit-years, so that 300 defects are two a unit-year.
FLEET = "[period]\nstart = 2021-01-01\nend = 2023-12-31\n[service]\nunits = 50\n"
COSTED = "item,inspection_days,inspection_cost,defect_cost,failure_cost\n"
WORKED = COSTED + "Door,90,100,500,6000\n"
#: Inspections so dear that a longer interval pays under any shape.
DEAR = COSTED + "Door,90,5000,500,6000\n"


def records(number, found, **cells):
    return [{"item": "Door", "found": found, "effect": "minor", **cells}] * number


def defects(found=180, failed=120, **cells):
    return records(found, "inspection", **cells) + records(failed, "in service", **cells)


def log(rows, without=()):
    """Each kind of record is spread evenly over the three years."""
    frame = pl.DataFrame(rows, infer_schema_length=None).drop(without).with_row_index("id")
    days = [date(2021, 1, 1) + timedelta(days=int(1095 * (at * 0.618034 % 1))) for at in range(len(rows))]
    return frame.with_columns(date=pl.Series(days)).write_csv()


@pytest.fixture
def inspected(study):
    def inspected(rows, items=WORKED, toml="", without=(), **more):
        return railrams.inspect(study(FLEET + toml, failures=log(rows, without), items=items, **more))

    return inspected


def test_the_worked_case(inspected):
    result = inspected(defects())
    (row,) = result.rows
    assert row.warning_days == pytest.approx(79.91, abs=0.005)
    assert (row.best_days, round(row.cost_best), round(row.cost_today)) == (26, 4014, 5806)
    assert row.best_days_low < 26 < row.best_days_high
    assert (row.advice, row.advised_days, row.cycle_days) == ("shorten", 30, 30)
    assert row.service_failures_today == pytest.approx(0.8)
    assert row.service_failures_advised == pytest.approx(2 * (1 - 79.91 / 30 * -math.expm1(-30 / 79.91)), rel=1e-4)
    assert 0 < row.saving_low < row.saving < row.saving_high
    assert min(result.intervals, key=lambda each: each.cost).days == 26
    assert {1, 7, 30, 90, 91, 182, 365} <= {each.days for each in result.intervals}
    assert result.missing is None


@pytest.mark.parametrize(
    ("shape", "truth"),
    [
        (delay_time.exponential, PLAIN),
        (delay_time.fixed, Truth(shape=math.inf)),
        (delay_time.weibull, Truth(shape=0.5)),
        (delay_time.partly_sudden, Truth(sudden=0.5)),
        (delay_time.imperfect, Truth(detection=0.7)),
    ],
)
def test_each_shape_agrees_with_integration(shape, truth):
    multiples = np.array([0.3, 0.8, 1, 2])
    integrated = [truth.share(TODAY * multiple, truth.scale_for(0.4), 0.4) for multiple in multiples]
    assert shape(np.array(0.4), multiples) == pytest.approx(integrated, abs=0.004)


@given(st.floats(0.02, 0.98), st.floats(1, 3000))
def test_no_interval_is_cheaper_than_the_cheapest(share, cost):
    def yearly(days):
        return cost * 365 / days + 11_000 * delay_time.exponential(np.array(share), days / 90)

    best = delay_time.cheapest_days(delay_time.warning_days(share, 90), cost, np.array(11_000 / 365))
    least = yearly(best) if np.isfinite(best) else 11_000
    assert least <= yearly(np.geomspace(0.1, 1e5, 2000)).min() * (1 + 1e-6)


WORDS = {
    AT_INSPECTION: "Inspection; B exam; PM; P.M.; preventive; Scheduled maintenance; depot check; overhaul; "
    "found_at_inspection; pre-service inspection; "
    "검수; 정기검사; 경정비; 중정비; 월상검수 중 발견; PM중; 검수 전동차; 운행 후 검수",
    IN_SERVICE: "in service; In-Service; service; Driver; operation; running; passenger report; driver at 3 pm; "
    "in service after inspection; missed at inspection, reported by driver; "
    "운행중; 영업운행; 기관사; 승무원 신고; 검수 후 운행중",
    None: "in-service inspection; after inspection; not at inspection; not found during the last scheduled inspection; "
    "between exams; post-overhaul; inspection missed; not in service; unscheduled; unscheduled inspection; example; "
    "equipment; other; 운행중 점검; 검수 후; 검수후에 발견; 검수 외; 검수 시 미발견; "
    "미검수; 비영업; 임시검수; 시운전중; 기타; -",
}


@pytest.mark.parametrize("meaning", WORDS)
def test_words_for_how_a_defect_was_found(meaning):
    found = pl.Series("found", WORDS[meaning].split("; "))
    assert dict(zip(found, how_found(found), strict=True)) == dict.fromkeys(found, meaning)
    flags = found.append(pl.Series([None], dtype=pl.String)).to_frame().select(found_at_inspection()).to_series()
    assert flags.to_list() == [meaning == AT_INSPECTION] * (len(found) - 1) + [False]


def test_unknown_words_widen_the_bounds_and_withhold_only_where_they_could_change_the_advice(inspected):
    (clean,) = inspected(defects()).rows
    result = inspected(defects() + records(4, "ZX") + records(2, None))
    (row,) = result.rows
    assert (row.not_known, row.warning_days, row.advice) == (6, clean.warning_days, "shorten")
    assert row.warning_days_low < clean.warning_days_low and row.warning_days_high > clean.warning_days_high
    assert any("4 records: 'ZX'" in line for line in result.warnings)
    (row,) = inspected(defects(30, 20) + records(250, None)).rows
    assert (row.advice, row.advised_days) == ("not enough evidence", None) and "250" in row.reason


def test_defects_of_one_kind_give_one_bound_and_no_figure(inspected):
    (row,) = inspected(defects(40, 0)).rows
    assert (row.warning_days, row.warning_days_high, row.best_days, row.advised_days) == (None,) * 4
    assert row.warning_days_low > 500
    (row,) = inspected(defects(0, 40)).rows
    assert (row.warning_days, row.warning_days_low, row.best_days, row.advised_days) == (None,) * 4
    assert row.warning_days_high < 10


def test_the_warning_time_needs_neither_costs_nor_exposure(study):
    failures = "item,found,count\nDoor,검수,6\nDoor,운행중,4\n"
    result = railrams.inspect(study(failures=failures, items="item,inspection_days\nDoor,90\n"))
    assert result.rows[0].warning_days == pytest.approx(79.91, abs=0.005) and result.rows[0].best_days is None
    assert "inspection_cost" in result.missing and "fleet" in result.missing
    assert "79.9 days" in inspection_section(result).findings[0].text


def test_a_study_without_the_columns_gets_one_line(study):
    section = inspection_section(railrams.inspect(study(failures="item,count\nDoor,3\n")))
    assert "`found`" in section.missing and "inspection_days" in section.missing and not section.blocks


def test_a_system_is_inspected_once_for_all_its_items(inspected):
    items = "system," + COSTED + "Doors,,90,100,500,6000\nDoors,Lock,30,10,,\n"
    rows = [*defects(90, 60, item="Motor"), *defects(90, 60, item="Rail"), *defects(20, 5, item="Lock")]
    by_item = {row.item: row for row in inspected([row | {"system": "Doors"} for row in rows], items).rows}
    doors, motor, lock = by_item["Doors"], by_item["Motor"], by_item["Lock"]
    assert (doors.best_days, round(doors.cost_today)) == (26, 5806)
    assert (motor.inspected_with, motor.in_service, motor.advised_days, motor.cost_today) == ("Doors", 60, 30, None)
    assert lock.inspected_with is None
    assert lock.cost_today == pytest.approx(10 * 365 / 30 + (20 * 500 + 5 * 6000) / 150)


def test_a_system_is_not_inspected_more_for_failures_that_inspections_miss(inspected):
    items = "system," + COSTED + "Doors,,90,100,500,6000\n"
    rows = [*defects(2, 118, item="Card"), *defects(178, 2, item="Rail")]
    doors = inspected([row | {"system": "Doors"} for row in rows], items).rows[0]
    assert (doors.best_days, doors.advice) == (26, "keep") and "items differ" in doors.reason


def test_defects_under_planned_orders_count_but_the_inspections_do_not(inspected):
    failed = records(120, "in service", work_type="corrective")
    found = records(180, "inspection", work_type="preventive")
    (row,) = inspected(failed + found + records(500, None, work_type="preventive")).rows
    assert (row.at_inspection, row.not_known, round(row.cost_today)) == (180, 0, 5806)
    (row,) = inspected(failed + records(600, "inspection", work_type="preventive")).rows
    assert (row.at_inspection, row.warning_days, row.advice) == (0, None, "not enough evidence")


def test_costs_follow_from_the_prices_of_replace(inspected):
    rows = defects(180, 60) + records(60, "in service", effect="delay")
    items = "item,inspection_days,inspection_cost,repair_material,repair_hours\nDoor,90,100,300,2\n"
    (row,) = inspected(rows, items, "[costs]\nlabour_per_hour = 100\nservice_failure = 11000\n").rows
    assert (row.best_days, round(row.cost_today)) == (26, 5806)


def test_logged_costs_can_shorten_an_interval_but_not_lengthen_it(inspected):
    rows = records(180, "inspection", cost=500) + records(120, "in service", cost=6000)
    result = inspected(rows, "item,inspection_days,inspection_cost\nDoor,90,100\n")
    assert (result.rows[0].advice, round(result.rows[0].cost_today)) == ("shorten", 5806)
    assert any("leaves out the service lost" in line for line in result.assumptions)
    (row,) = inspected(rows, "item,inspection_days,inspection_cost\nDoor,90,5000\n").rows
    assert (row.advice, row.best_days) == ("keep", 90) and "failure_cost" in row.settled_by


def test_one_step_goes_no_further_than_twice_today(inspected):
    (row,) = inspected(defects(), DEAR).rows
    assert (row.advice, row.advised_days, row.best_days) == ("lengthen", 182, None)


@pytest.mark.parametrize(
    "arguments",
    [
        {"rows": defects() + records(1, None, effect="dangerous")},
        {"rows": defects(severity="marginal") + records(1, "inspection", severity="catastrophic")},
        {"rows": defects(), "design_fmeca": "item,mode,safety\nDoor,Opens while running,yes\n"},
        {"rows": defects(), "without": ["effect"]},
        {"rows": defects(delay_min=1), "without": ["effect"]},
        {"rows": defects(), "options": {"start": date(2021, 2, 1)}},
        {"rows": defects() + records(1, "inspection", effect="Wheel came off")},
        {"rows": defects(delay_min=0) + records(1, "in service", effect=None, delay_min=0)},
        {"rows": defects() + records(1, None, effect=None)},
        {"rows": defects(severity="marginal") + records(1, "in service", severity="awful"), "without": ["effect"]},
        {"rows": defects(relevant="yes") + records(1, "in service", effect="dangerous", relevant="no")},
    ],
    ids=[
        *("dangerous", "top of the scale", "worksheet", "no effects", "only delays", "part of the log"),
        *("unknown effect", "blank in service", "blank, perhaps in service", "unknown severity", "not relevant"),
    ],
)
def test_cost_alone_never_lengthens_where_failures_may_be_dangerous(inspected, arguments):
    (row,) = inspected(items=DEAR, **arguments).rows
    assert (row.advice, row.advised_days, row.best_days, row.best_days_high, row.cycle_days) == ("keep", *[90] * 4)


def test_a_defect_found_at_inspection_needs_no_effect(inspected):
    (row,) = inspected(records(180, "inspection", effect=None) + records(120, "in service"), DEAR).rows
    assert row.advice == "lengthen"


@pytest.mark.parametrize(("word", "shown"), [("Wheel came off", "'Wheel came off'"), (None, "no effect")])
def test_an_unclear_effect_is_not_harmless_in_the_plan(study, word, shown):
    (row,) = railrams.plan(study(FLEET, failures=log(defects() + records(2, "in service", effect=word)))).rows
    assert (row.consequence, row.task, row.provisional) == ("unknown", "on-condition", True) and shown in row.reason
    rows = records(9, "in service", effect="delay", mode="Jam") + records(1, "in service", effect=word, mode="Jam")
    without_warning = "item,mode,detection_maintainer\nDoor,Jam,none\n"
    (row,) = railrams.plan(study(FLEET, failures=log(rows), design_fmeca=without_warning)).rows
    assert row.task in ("not enough evidence", "redesign") and shown in row.reason


def test_plain_words_for_harm_are_dangerous_effects(study):
    failures = "item,effect,Fire,Injuries\nA,Derailment,0,0\nB,화재,1,0\nC,no fire,0,0\nD,Collision,0,2\n"
    loaded = study('[log.effects]\ncollision = "delay"\n', failures=failures)
    assert loaded.failures["effect"].to_list() == ["dangerous", "dangerous", "minor", "delay"]
    assert loaded.failures["unread_effect"].to_list() == [None, None, "no fire", None]


@pytest.mark.parametrize(
    ("logged", "designed", "advice"),
    [
        ("Axle", "Axle assembly", "keep"),
        ("Axle", "Axlebox", "keep"),
        ("Wheel axles", "Axle bearing", "keep"),
        ("Pantograph", "Pantogarph", "keep"),
        ("차축", "차축조립체", "keep"),
        ("Door assembly", "Axle assembly", "lengthen"),
        ("냉방 장치", "제동 장치", "lengthen"),
    ],
)
def test_a_safety_row_without_records_may_be_the_logged_item(inspected, logged, designed, advice):
    sheet = f"item,mode,safety\n{designed},Crack,yes\n"
    (row,) = inspected(defects(item=logged), DEAR.replace("Door", logged), design_fmeca=sheet).rows
    assert row.advice == advice
    if advice == "keep":
        assert "row 2" in row.reason and designed in row.reason and "mode_map" in row.settled_by


def test_each_remedy_settles_a_safety_row_of_a_like_name(inspected):
    rows, sheet = defects(mode="Jam"), "item,mode,safety\nDoor lock,Opens,yes\n"
    apart = COSTED.replace("\n", ",safety\n") + "Door,90,5000,500,6000,no\nDoor lock,,,,,\n"
    assert inspected(rows, apart, design_fmeca=sheet).rows[0].advice == "lengthen"
    assert inspected(rows, DEAR, design_fmeca=sheet, options={"keep": {"item": "Door"}}).rows[0].advice == "keep"
    (row,) = inspected(rows, DEAR, design_fmeca=sheet, mode_map="item,field_mode,design_id\nDoor,Jam,Opens\n").rows
    assert (row.safety, row.advice) == (True, "keep")


@pytest.mark.parametrize("header", ["safety", "Safety critical", "안전품목"])
@pytest.mark.parametrize("keep", [{}, {"item": "Door"}])
def test_the_items_table_marks_all_below_a_node_as_safety_related(study, header, keep):
    items = f"system,{COSTED.strip()},{header}\nSide,,,,,,yes\nSide,Door,90,5000,500,6000,no\n"
    loaded = study(FLEET, {"keep": keep}, failures=log(defects(system="Side")), items=items)
    (row,) = railrams.inspect(loaded).rows
    assert (row.safety, row.advice) == (True, "keep")
    assert [row.consequence for row in railrams.plan(loaded).rows] == ["safety"]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"rows": defects(), "without": ["effect"]}, "lengthen"),
        ({"rows": defects() + records(1, "in service", effect=None)}, "lengthen"),
        ({"rows": defects() + records(1, "in service", effect="dangerous")}, "keep"),
        ({"rows": defects() + records(1, "in service", effect="Wheel came off")}, "keep"),
        ({"rows": defects(), "design_fmeca": "item,mode,safety\nDoor,Opens,yes\n"}, "keep"),
        ({"rows": defects(), "options": {"start": date(2021, 2, 1)}}, "keep"),
    ],
)
def test_a_no_in_the_items_table_holds_only_where_nothing_says_otherwise(inspected, arguments, advice):
    items = COSTED.replace("\n", ",safety\n") + "Door,90,5000,500,6000,no\n"
    assert inspected(items=items, **arguments).rows[0].advice == advice


@pytest.mark.parametrize(
    ("cells", "days", "said", "planned"),
    [("100,no", 90, "at most 50 days", 30), ("300,no", 150, "at most 150 days", 150), (",yes", 90, "hidden", 1)],
)
def test_the_worksheet_limits_a_longer_interval(study, cells, days, said, planned):
    sheet = f"item,mode,safety,pf_days,hidden\nDoor,Jam,no,{cells}\n"
    loaded = study(FLEET, failures=log(defects(mode="Jam")), items=DEAR, design_fmeca=sheet)
    result = railrams.inspect(loaded)
    (row,) = result.rows
    assert (row.advised_days, row.best_days) == (days, days) and said in row.reason
    assert railrams.plan(loaded).rows[0].interval_days == planned
    assert ("P-F" in inspection_section(result).findings[0].text) == (planned == 30)


def test_an_advised_inspection_is_a_task_or_is_named_beside_one(study):
    rows = defects() + records(5000, "in service", item="Seat", effect="delay")

    def door(items):
        (row,) = [
            row for row in railrams.plan(study(FLEET, failures=log(rows), items=items)).rows if row.item == "Door"
        ]
        return row

    row = door(WORKED)
    assert (row.consequence, row.task, row.interval_days) == ("non-operational", "on-condition", 30)
    row = door(COSTED.replace("\n", ",design_life_years\n") + "Door,90,100,500,6000,8\n")
    assert row.task == "scheduled replacement" and "inspected every 30 days" in row.reason


def test_a_dangerous_item_bars_the_system_above_it(inspected):
    rows = defects(system="Doors") + records(1, "inspection", system="Doors", item="Lock", effect="dangerous")
    doors = inspected(rows, "system," + COSTED + "Doors,,90,5000,500,6000\n").rows[0]
    assert (doors.safety, doors.advised_days) == (True, 90)


def test_a_filter_does_not_make_an_inspection_look_needless(inspected):
    rows = defects(system="Doors") + defects(system="Doors", item="Lock")
    items = "system," + COSTED + "Doors,,90,5000,500,6000\n"
    doors = inspected(rows, items, options={"keep": {"item": "Door*"}}).rows[0]
    assert (doors.item, doors.advice) == ("Doors", "keep") and "filter" in doors.reason
    assert "filter on effect" in inspected(rows, items, options={"keep": {"effect": "minor"}}).missing


def test_only_the_depots_own_cycles_are_advised(inspected):
    (row,) = inspected(defects(), toml="[plan]\ncycles_days = [3, 45, 90]\n").rows
    assert (row.best_days, row.cycle_days, row.advised_days) == (26, 45, 45)


def test_a_few_defects_give_no_advice(inspected):
    (row,) = inspected(defects(3, 2), COSTED + "Door,90,1,500,6000\n").rows
    assert (row.best_days < 30, row.advice) == (True, "not enough evidence")


@pytest.mark.parametrize(
    ("truth", "number", "share"),
    [(PLAIN, 15, 0.4), (PLAIN, 100, 0.05), (PLAIN, 100, 0.9), (SCATTERED["bunches of 3"], 100, 0.4)],
)
def test_the_bounds_hold_nine_times_in_ten(truth, number, share):
    assert 0.85 <= coverage(np.random.default_rng(1), truth, number, share, items=400) <= 0.95


@pytest.mark.parametrize("name", ["fixed warning", "30% of failures sudden"])
def test_advice_seldom_costs_more_than_today(name):
    changed, saved, most = outcomes(np.random.default_rng(1), TRUTHS[name], 100, 0.4, items=100).T
    assert (saved < 0).sum() <= 0.05 * changed.sum() and saved.sum() > most.sum() / 2


@pytest.mark.parametrize(
    ("items", "effect", "days", "provisional"),
    [(WORKED, "delay", 30, False), (DEAR, "delay", 182, False), (DEAR, "dangerous", 90, True)],
)
def test_the_plan_takes_the_advised_interval(study, items, effect, days, provisional):
    (row,) = railrams.plan(study(FLEET, failures=log(defects(effect=effect)), items=items)).rows
    assert (row.task, row.interval_days, row.provisional) == ("on-condition", days, provisional)


def test_an_items_interval_lengthens_neither_a_worksheets_cycle_nor_a_hidden_test():
    def days(interval, **facts):
        inspected = Inspected(interval, "", is_firm=True)
        return choose_task(Facts(consequence="operational", inspected=inspected, **facts), 0.01).interval_days

    assert (days(182, pf_days=60), days(14, pf_days=60)) == (30, 14)
    assert days(182, hidden=True, years_between_failures=10) == 30
