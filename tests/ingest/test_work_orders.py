"""Which orders count as failures, what they cost, and what is asked about a site's own codes."""

import polars as pl
import pytest
import xlsxwriter
from lookups import said

import railrams
from railrams.ingest.columns.work_words import kind_of_work, says_replaced, state_of_order

SAP = """Notification,Notifictn type,Notif.date,Description,Functional Loc.,Equipment,Breakdown,Malfunct. start,\
Malfunct.end,Breakdown dur.,Unit
10000,M2,14.01.2023,Seal leak,PL-01-P1,20001,X,13.01.2023,13.01.2023,4.5,H
10001,M1,14.02.2023,Paint guard,PL-01-P1,20001,,14.02.2023,14.02.2023,0,H
10002,M2,15.03.2023,Trips,PL-01-F2,20002,X,15.03.2023,15.03.2023,2.5,H
10003,M3,16.04.2023,Greased,PL-01-P1,20001,,16.04.2023,16.04.2023,0,H
10004,M2,17.05.2023,Belt torn,PL-01-F2,20002,X,17.05.2023,17.05.2023,8,H
"""
MAXIMO = """WONUM,DESCRIPTION,ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTFINISH,FAILURECODE,PROBLEMCODE,ACTLABHRS
W0,Job,T01,DEPOT,CM,CLOSE,2023-01-01,2023-01-02,DOORS,STUCK,2
W1,Job,T01,DEPOT,PM,CLOSE,2023-02-10,2023-02-11,,,2
W2,Job,T02,DEPOT,PM,CLOSE,2023-03-22,2023-03-23,,,2
W3,Job,T02,DEPOT,CM,CAN,2023-05-01,2023-05-02,DOORS,STUCK,2
W4,Job,T02,DEPOT,EM,COMP,2023-06-10,2023-06-11,BRAKES,LEAK,2
W5,Job,T01,DEPOT,PM,WAPPR,2023-07-20,2023-07-21,,,2
"""


def orders(header, *kinds):
    """A log with so many orders of each item and work type."""
    rows = [(item, kind) for item, kind, count in kinds for _ in range(count)]
    lines = (f"2023-{1 + at % 12:02}-{1 + at // 12:02},{item},{kind}" for at, (item, kind) in enumerate(rows))
    return "\n".join([header, *lines])


CODED = orders("Date,Equipment,Order Type", ("Filter", "ZM02", 30), ("Door", "ZM01", 12), ("Horn", "ZM01", 2))


def counts(study):
    return {row.name: row.failures for row in railrams.rank(study).rows}


@pytest.mark.parametrize(
    ("header", "planned", "corrective"),
    [("Date,Equipment,Work Type", "Preventive", "Corrective"), ("일자,설비명,정비구분", "예방정비", "고장수리")],
)
def test_planned_work_in_plain_words_is_no_failure(write, header, planned, corrective):
    log = orders(header, ("Filter", planned, 36), ("Door motor", corrective, 6), ("Gearbox", corrective, 2))
    study = railrams.load(write("log.csv", log))
    assert counts(study) == {"Door motor": 6, "Gearbox": 2}
    assert study.intake.reasons == {"planned work": 36} and study.planned.height == 36
    assert said(study.intake.assumptions, f"planned work: '{planned}' (36)")
    assert not study.intake.counts_orders


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (
            "failure",
            "CM|EM|Corrective|Unplanned|un-planned repair|Non-scheduled|Breakdown|CM - Corrective|사후정비|비계획정비",
        ),
        ("planned", "PM|P.M.|Preventative|Scheduled inspection|PM02 Preventive|정기검수|계획정비"),
        ("replacement", "Planned replacement|정기교체"),
        ("other", "Modification|개조"),
        (None, "PM01|PM 02|ZM1|Planned repair|Replacement|No fault found|고장 아님|검수중 발견|A"),
    ],
)
def test_work_types(kind, words):
    assert {word: kind_of_work(word) for word in words.split("|")} == dict.fromkeys(words.split("|"), kind)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("cancelled", "CAN|Canceled|TECO DLFL NMAT|취소"),
        ("unstarted", "WAPPR|APPR|CRTD MANC NMAT|Not started|Waiting on approval|미착수|승인대기"),
        ("under way", "Open|CLOSE|REL CNF|INPRG|조치완료|미완료"),
        (None, "X9"),
    ],
)
def test_states(state, words):
    assert {word: state_of_order(word) for word in words.split("|")} == dict.fromkeys(words.split("|"), state)


def test_actions():
    meanings = {
        "Replaced door motor": True,
        "Repair_Replace": True,
        "C/OUT pump": True,
        "신품 교체": True,
        "Reset, to be replaced": False,
        "점검 결과 교체 불필요": False,
        "Cleaned; replace at next exam": False,
        "Adjusted. Replacement recommended": False,
        "Welded": False,
        "See notes": None,
    }
    found = says_replaced(pl.Series(list(meanings)), pl.Series(["Door motor"] * len(meanings)))
    assert dict(zip(meanings, found, strict=True)) == meanings


def test_a_changed_filter_is_a_new_part_only_if_it_is_the_item():
    actions, items = ["Replaced filter", "Replaced air filter", "필터 교체"], ["HVAC", "Air filter", "냉방장치"]
    assert says_replaced(pl.Series(actions), pl.Series(items)).to_list() == [False, True, False]


def test_sap_notifications(write):
    study = railrams.load(write("log.csv", SAP))
    assert counts(study) == {"20002": 2, "20001": 1}
    assert study.failures["downtime_hours"].sum() == 15
    assert study.failures["unit"].count() == 0
    assert str(study.failures["date"].min().date()) == "2023-01-13"


def test_without_a_known_type_the_breakdown_mark_decides(write):
    study = railrams.load(write("log.csv", SAP.replace(",M", ",Z")))
    assert study.failures.height == 3 and not study.intake.questions


def test_maximo_orders(write):
    study = railrams.load(write("log.csv", MAXIMO))
    assert study.failures.select("unit", "item", "mode").rows() == [
        ("T01", "DOORS", "STUCK"),
        ("T02", "BRAKES", "LEAK"),
    ]
    assert study.intake.reasons == {"planned work": 2, "cancelled order": 1, "order not started": 1}
    assert study.failures["downtime_hours"].count() == 0  # dates without a time of day give no duration


def test_maximo_plans_sites_costs_and_blank_dates(write):
    log = """SITEID,WONUM,FAILDATE,REPORTDATE,FAILURECODE,PMNUM,ACTLABCOST,ACTMATCOST,ACTTOOLCOST,ACTSERVCOST,ESTLABCOST
N,1,2023-01-01,2023-01-03,DOORS,,100,20,3,,999
S,1,,2023-01-04,DOORS,,,50,,0.5,999
S,2,,2023-02-01,DOORS,PM-7,10,,,,999"""
    study = railrams.load(write("log.csv", log))
    rows = study.failures.select("id", pl.col("date").dt.day(), "cost").rows()
    assert rows == [("N/1", 1, 123), ("S/1", 4, 50.5)]
    assert study.planned["cost"].to_list() == [10]


@pytest.mark.parametrize(
    ("header", "cells", "chosen", "cost"),
    [
        ("Labour cost,Material cost,Total cost", "1,2,4", {}, 4),
        ("자재비(천원),인건비(원)", "2,500", {}, 2.5),
        ("Cost centre,Planned cost,Cost", "4100,9,-80", {}, -80),
        ("Men,Parts bought", "1,2", {"cost": "Men+Parts bought"}, 3),
        ("Men,Parts bought", "1,2", {"cost": "C+D"}, 3),
        ("Net cost,Gross cost", "10,12", {}, 10),
        ("Cost", '"-$3,593.86"', {}, -3593.86),
        ("Cost", "($80.00)", {}, -80),
        ("Cost", "80 CR", {}, -80),
    ],
)
def test_cost(write, header, cells, chosen, cost):
    study = railrams.load(write("log.csv", f"date,item,{header}\n2023-01-01,Door,{cells}"), columns=chosen)
    assert study.failures["cost"].to_list() == [cost]


@pytest.mark.parametrize("log", ["item,Cost|A,€10|B,₩9000", "item,Cost,Currency|A,10,EUR|B,9000,KRW"])
def test_currencies_are_never_added_up(study, log):
    mixed = study(failures=log.replace("|", "\n"))
    assert mixed.failures["cost"].count() == 0 and said(mixed.intake.cautions, "several currencies")
    in_euros = study('[costs]\ncurrency = "EUR"')
    assert in_euros.failures["cost"].to_list() == [10, None] and said(in_euros.intake.warnings, "row 3, column 'Cost'")


def test_currencies_in_number_formats_are_never_added_up(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["item", "A", "B"])
        sheet.write(0, 1, "cost")
        for row, code in enumerate(("[$€-407]#,##0", "[$₩-412]#,##0"), 1):
            sheet.write(row, 1, 10, book.add_format({"num_format": code}))
    assert said(railrams.load(tmp_path / "log.xlsx").intake.cautions, "several currencies")


def test_won_and_thousands_of_won_come_to_one_unit(write, study):
    files = [write("a.csv", "(단위: 천원),\n장치,비용\nA,2"), write("b.csv", "(단위: 원),\n장치,비용\nB,500")]
    found = railrams.load(files)
    assert (found.failures["cost"].to_list(), found.settings.costs.currency) == ([2, 0.5], "천원")
    assert study('[costs]\ncurrency = "thousand KRW"', failures="item,비용(원)\nA,500").failures["cost"][0] == 0.5


def test_columns_that_may_be_money_or_hours_are_asked_about(write):
    (question,) = railrams.load(write("log.csv", "item,Labour,Parts\nA,50,150")).intake.questions
    assert question.choices[0].option == "--map cost=Labour+Parts"


@pytest.mark.parametrize("form", ["{:.2f}", "${:,.2f}", "{:,.0f}", "comma"])
def test_a_long_column_of_costs_reads_as_a_short_one(write, form):
    amounts = [number * 37.0 + (number % 4) / 4 * (form != "{:,.0f}") for number in range(3000)]
    if form == "comma":
        cells = [f"{amount:,.2f}".translate(str.maketrans(",.", ".,")) for amount in amounts]
    else:
        cells = list(map(form.format, amounts))
    rows = "".join(f'\nA,"{cell}"' for cell in [*cells, "(5)", "ask Kim", ""])
    study = railrams.load(write("log.csv", "item,cost" + rows))
    assert study.failures["cost"].to_list() == [*amounts, -5, None, None]
    assert said(study.intake.warnings, "row 3003, column 'cost' ('ask Kim')")


def test_a_log_of_nothing_but_planned_work_still_gets_its_report(write, run, tmp_path):
    log = write("log.csv", orders("Date,Item,Work Type", ("Filter", "PM", 30)))
    done = run("report", log, "-o", tmp_path / "report.html")
    assert done.code == 0 and "planned work: 30" in done.out
    assert "No record of the log is a failure" in run("forecast", log).out


def test_logs_without_a_column_in_common_are_both_read(write):
    logs = [write("a.csv", "date,item\n2023-01-01,Door"), write("b.csv", "system,delay\nBrake,4")]
    assert railrams.load(logs).failures.height == 2


@pytest.mark.parametrize(("header", "failures"), [("Report no", 3), ("Work order", 1)])
def test_only_an_order_can_be_unstarted(write, header, failures):
    log = write("log.csv", f"{header},Item,Status\n1,A,Closed\n2,A,Approved\n3,A,Planned")
    assert railrams.load(log).failures.height == failures


def test_a_later_credit_is_no_second_failure(write):
    log = write("log.csv", "Order,Date,Item,Cost\n7,2023-01-01,Door,100\n7,2023-01-21,Door,-30\n8,2023-02-01,Door,5")
    assert railrams.load(log).failures["cost"].to_list() == [70, 5]


def test_yes_or_no_says_planned_and_cancelled(write):
    study = railrams.load(write("log.csv", "item,Planned?,Cancelled\nA,Y,N\nB,N,N\nC,N,Y\nD,N,"))
    assert counts(study) == {"B": 1, "D": 1}


@pytest.mark.parametrize("log", ["item,Status|A,Delayed|A,Cancelled|A,On time", "item,Cancelled|A,Y|A,N|A,N"])
def test_a_cancelled_train_is_no_cancelled_order(write, log):
    assert counts(railrams.load(write("log.csv", log.replace("|", "\n")))) == {"A": 3}


def test_a_rare_code_is_still_asked_about_but_holds_nothing_back(write):
    log = orders("Date,Equipment,Order Type", ("Fan", "Z2", 9), ("Door", "Z1", 40), ("Door", "Z3", 1))
    study = railrams.load(write("log.csv", log), work_types={"Z2": "planned"})
    assert [each.option for each in study.intake.questions] == ["--work-type Z3=KIND"]
    assert not study.intake.counts_orders and said(railrams.rank(study).warnings, "for now: Z3")


def test_a_fault_in_an_added_column_names_that_column(write):
    study = railrams.load(write("log.csv", "item,Labour cost,Parts cost\nA,1,2\nB,1,3\nC,1,ask Kim"))
    assert said(study.intake.warnings, "row 4, column 'Parts cost' ('ask Kim')")


@pytest.mark.parametrize(("costs", "whole"), [((10, 30), 40), ((40, 40), 40)])
def test_the_lines_of_one_order_count_once(write, costs, whole):
    lines = [f"7,2023-01-01,Door,{action},{cost}" for action, cost in zip(("Check", "Replace"), costs, strict=True)]
    log = write("failures.csv", "\n".join(["Order,Date,Item,Action,Cost", *lines, "8,2023-02-01,Door,Check,5"]))
    assert railrams.load(log).failures.select("cost", "replaced").rows() == [(whole, True), (5, False)]
    write("study.toml", '[log]\nrepeats = "keep"')
    assert railrams.load(log.parent).failures.height == 3


def test_planned_work_that_lies_ahead_does_not_stretch_the_log(write):
    study = railrams.load(write("log.csv", "date,item,work type\n2023-01-01,Door,CM\n2099-01-01,Door,PM"))
    assert study.intake.reasons == {"order not started": 1}


def test_a_sites_codes_are_asked_about_and_never_guessed(write, run):
    log = write("log.csv", CODED)
    first, second = run("check", log, "--json").json["questions"]
    assert "'ZM02' (30 orders)" in first["question"] and "'ZM01'" in second["question"]
    assert {"answer": "planned work", "option": "--work-type ZM02=planned"} in first["choices"]
    finding = run("rank", log).out.splitlines()[0]
    assert "most orders: 30" in finding and "fail" not in finding and "--work-type" in finding
    assert "고장" not in run("rank", log, "--lang", "ko").out.splitlines()[0]
    assert said(railrams.rank(railrams.load(log)).warnings, "--work-type")

    answered = run("rank", log, "--work-type", "zm02=planned", "--json").json
    assert [(row["name"], row["failures"]) for row in answered["rows"]] == [("Door", 12), ("Horn", 2)]
    assert not said(answered["warnings"], "--work-type")


def test_users_text_is_not_reworded(write, run):
    assert (
        "Power failure " in run("rank", write("log.csv", CODED.replace("Filter", "Power failure"))).out.splitlines()[0]
    )


def test_a_second_large_code_is_still_asked_about(write):
    log = write("log.csv", CODED + "".join(f"\n2023-12-2{day},Horn,ZM03" for day in range(9)))
    assert railrams.load(log, work_types={"ZM02": "planned"}).intake.counts_orders
    assert railrams.load(log, work_types={"ZM01": "failure"}).intake.counts_orders
    assert not railrams.load(log, work_types={"ZM02": "planned", "ZM03": "other"}).intake.counts_orders


def test_keeping_one_work_type_answers_the_question(write):
    study = railrams.load(write("log.csv", CODED), keep={"Order Type": "ZM01"})
    assert counts(study) == {"Door": 12, "Horn": 2} and not study.intake.counts_orders


def test_the_settings_and_the_option_overrule_plain_words(study):
    found = study('[log]\nwork_types = { PM = "failure" }', {"work_types": {"EM": "other"}}, failures=MAXIMO)
    assert found.failures["id"].to_list() == ["W0", "W1", "W2"]


def test_an_unknown_status_is_asked_about(write):
    log = write("log.csv", MAXIMO.replace("COMP", "X9"))
    assert [each.kind for each in railrams.load(log).intake.questions if each.bears_on == "counts"] == ["status"]
    assert railrams.load(log, work_types={"X9": "cancelled"}).failures.height == 1


def test_mistakes_in_the_option(write, run):
    log = write("log.csv", CODED)
    assert "Did you mean 'planned'?" in run("rank", log, "--work-type", "ZM02=planed").err
    assert "No order has the work type 'ZM20'" in run("rank", log, "--work-type", "ZM20=planned").out
    assert "--map work_type=" in run("rank", write("plain.csv", "item\nDoor"), "--work-type", "A=planned").err


def test_a_filter_names_the_column_that_bears_the_name(write):
    log = write("log.csv", "item,Location,Station,Status\nDoor,Left,Seoul,TX\nFan,Right,Left,CA")
    assert counts(railrams.load(log, keep={"Location": "Left"})) == {"Door": 1}
    assert counts(railrams.load(log, keep={"status": "CA"})) == {"Fan": 1}
