"""Where the table stands, and which column is which."""

from datetime import date, datetime, time

import pytest
from lookups import said
from table_files import workbook

import railrams
from railrams import InputError

HEAD, ONE, TWO = "date,unit,item,mode,delay\n", "2022-03-05,T1,Door,Stuck,12\n", "2022-03-06,T2,Brake,Leak,0\n"
READ = [(datetime(2022, 3, 5), "T1", "Door", "Stuck", 12), (datetime(2022, 3, 6), "T2", "Brake", "Leak", 0)]


def records(study):
    intake = study.intake
    assert intake.rows_read == intake.rows_used + sum(intake.reasons.values())
    return study.failures.select("date", "unit", "item", "mode", "delay_min").rows()


LAYOUTS = {
    "title": f"Failure log, 2022\n\n{HEAD}{ONE}{TWO}",
    "details above": f"System:,Line 2,Date:,2022-04-01\nUnit,all\n{HEAD}{ONE}{TWO}",
    "offset": "".join(f",,{line}" for line in ("\n", "\n", HEAD, ONE, TWO)),
    "empty rows and columns": (HEAD + ",,,,\n" + ONE + "\n" + TWO).replace(",", ",,"),
    "repeated header": HEAD + ONE + HEAD.upper() + TWO,
    "second table, other order": f"{HEAD}{ONE}\nMarch\nitem,delay,mode,date,unit\nBrake,0,Leak,2022-03-06,T2\n",
    "total": f"{HEAD}{ONE}{TWO}Total,,,,12\n",
    "total under item": f"{HEAD}{ONE},,소 계,,12\n{TWO},,Door Total,,12\n",
    "unlabelled total": f"{HEAD}{ONE}{TWO},,,,12\n",
    "remarks": f"{HEAD}{ONE}-----\n{TWO}※ provisional\nEnd of report\n```\n",
    "group row": f"When,,What,,Effect\n{HEAD}{ONE}{TWO}",
    "merged header saved as text": f"Date,Unit,Failure,,Delay\n,,Item,Mode,(min)\n{ONE}{TWO}",
    "split words": f"고장,,,,운행\n발생일시,편성,장치,유형,지연시간\n{ONE}{TWO}",
    "units row": f"{HEAD},,,,[h]\n{ONE.replace('12', '0.2')}{TWO}",
    "two languages": f"일자,편성,장치,고장유형,지연\n{HEAD}{ONE}{TWO}",
    "case and brackets": " FAILURE DATE ,Train_No.,FailedItem,Failure  Mode,Delay（sec）\n"
    + ONE.replace("12", "720")
    + TWO,
    "korean": f"고장발생일자,차량번호,고장장치,고장유형,고장지연분간시간수\n{ONE}{TWO}",
    "korean with spaces": f"발생 일시,편성,고장 장치,고장 유형,운행 지연 시간\n{ONE}{TWO}",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(write, layout):
    assert records(railrams.load(write("log.csv", LAYOUTS[layout]))) == READ


def test_words_of_totals_and_headers_can_be_data(write):
    loaded = railrams.load(
        write("log.csv", "item,mode,effect,count\nUnit,Total loss,delay,2\nPump,Total,delay,1\nTotal,,,3\n")
    )
    assert loaded.failures["item"].to_list() == ["Unit", "Pump"]


def test_a_three_row_merged_header_and_merged_cells(tmp_path):
    rows = [
        ["Depot log"],
        ["Date", "Unit", "Failure", None, "Service"],
        [None, None, "Item", "Mode", "Delay"],
        [None, None, None, None, "(min)"],
        [date(2022, 3, 5), "T1", "Door", "Stuck", 12],
        [None, None, "Brake", None, 0],
        [date(2022, 3, 6), None, "Brake", "Leak", 0],
    ]
    merges = [
        (0, 0, 0, 4),
        (1, 0, 3, 0),
        (1, 1, 3, 1),
        (1, 2, 1, 3),
        (2, 2, 3, 2),
        (2, 3, 3, 3),
        (4, 0, 5, 0),
        (4, 1, 5, 1),
    ]
    assert records(railrams.load(workbook(tmp_path / "log.xlsx", {"s": rows}, merges))) == [
        READ[0],
        (datetime(2022, 3, 5), "T1", "Brake", None, 0),
        (datetime(2022, 3, 6), None, "Brake", "Leak", 0),
    ]


def test_sheets_differ_and_those_that_are_no_log_are_named(tmp_path):
    sheets = {
        "Cover": [["Monthly report"], ["Made by", "the depot"]],
        "A": [["Date", "Unit", "Item", "Mode", "Delay"], [date(2022, 3, 5), "T1", "Door", "Stuck", time(0, 12)]],
        "B": [["Min Delay", "Component", "Failure mode", "Vehicle", "Report Date"], [0, "Brake", "Leak", "T2", 44626]],
        "Pivot": [["Item", "Count"], ["Door", 1], ["Brake", 1]],
        "units": [["unit"], ["T1"], ["T2"], ["T3"]],
    }
    loaded = railrams.load(workbook(tmp_path / "log.xlsx", sheets, at=(3, 2)))
    assert (records(loaded), loaded.fleet.size) == (READ, 3)
    assert said(loaded.intake.warnings, "sheet 'Pivot': 2 rows")
    assert records(railrams.load(tmp_path / "log.xlsx", sheets=["a"])) == READ[:1]


def test_of_two_columns_for_a_role_the_choice_is_told_and_can_be_changed(write):
    file = write("log.csv", "편성,차량번호,고장장치\nA,1001,Door\n")
    assert said(railrams.load(file).intake.warnings, "'편성' was taken as unit, not '차량번호' (B)")
    assert railrams.load(file, columns={"unit": "차량번호"}).failures["unit"][0] == "1001"
    assert railrams.load(file, columns={"unit": ""}).failures["unit"][0] is None


def test_a_column_without_numbers_yields_to_one_with_them(write):
    assert railrams.load(write("log.csv", "item,delay,late (min)\nA,Y,7\n")).failures["delay_min"][0] == 7


@pytest.mark.parametrize(
    ("columns", "message"), [({"items": "x"}, "Did you mean 'item'"), ({"item": "Mdoe"}, "no column 'Mdoe'.*'mode'")]
)
def test_a_mistaken_map_offers_the_nearest_name(write, columns, message):
    with pytest.raises(InputError, match=message):
        railrams.load(write("log.csv", HEAD + ONE), columns=columns)


def test_a_unit_under_a_group_name_is_still_a_header(study):
    loaded = study(failures=HEAD + ONE, readings="Details,,Values\nunit,date,km\nT1,2022-03-05,0\nT1,2022-04-04,300\n")
    assert loaded.fleet.exposure().km == 300


def test_an_indented_items_table(study):
    loaded = study(items="system,subsystem,item\nBody,Door,Motor\n,,Belt\n,Seat,Frame\nBogie,Brake,Pad\n")
    assert {loaded.breakdown.path_text(node) for node in loaded.breakdown.leaves} == {
        "Body > Door > Motor",
        "Body > Door > Belt",
        "Body > Seat > Frame",
        "Bogie > Brake > Pad",
    }


@pytest.mark.parametrize(
    "codes", ["code,description\nD1,Doors\n", "D1,Doors\nD2,Brakes\n", ",A CODE,NAME,,B CODE,NAME\n1,X,x,1,d1,Doors\n"]
)
def test_labels(write, codes):
    (row,) = railrams.rank(railrams.load(write("log.csv", "item\nD1\n"), labels=write("codes.csv", codes))).rows
    assert (row.name, row.label) == ("D1", "Doors")


@pytest.mark.parametrize(
    "text",
    [
        "발생일자,고장장치,건수\n2022-03-05,출입문,2\n2022-03-06,제동,3\n2022-03-31,소계,5\n",
        "고장장치,건수\n출입문,2\n속도계,3\n합계(Total),5\n",
        "시스템,고장장치,건수\n차량,출입문,2\n차량 계,,2\n신호,ATC,3\n,신호소계,3\n3월계,,5\n",
        "일자,장치,,장치,건수\n" + "2022-03-05,출입문,,출입문,4\n" + "2022-03-06,출입문\n" * 3 + "2022-03-07,제동\n",
        "일자,장치,,일자,장치\n2022-03-01,A,,2022-04-01,A\n2022-03-02,A,,2022-04-02,B\n2022-03-03,B\n",
        "일자,편성,장치,지연\n"
        + "".join(f"2022-03-0{n},1,출입문,0\n" for n in range(1, 6))
        + "\n장치,건수\n출입문,5\n",
        "일자,장치,건수\n2022년 3월,,\n2022-03-05,출입문,2\n2022-03-06,〃,1\n2022년 4월,,\n2022-04-06,제동,2\n",
        "년,월,일,장치,건수\n2022,3,5,출입문,5\n",
    ],
)
def test_summaries_and_headings_are_no_failures(write, text):
    failures = railrams.load(write("log.csv", text)).failures
    assert failures["count"].sum() == 5 and "〃" not in failures["item"]
    assert failures["date"].null_count() == (0 if "2022" in text else failures.height)


def test_a_last_row_that_sums_the_others_is_queried(write):
    (problem,) = railrams.load(write("log.csv", "item,count\nA,2\nB,3\nC,1\nEverything,6\n")).intake.problems
    assert (problem.kind, problem.rows) == ("possible total", (5,))


@pytest.mark.parametrize("header", ["위험고장,운행지연,단순고장", "2021,2022,계"])
def test_counts_side_by_side_are_refused(write, header):
    with pytest.raises(InputError, match="counts side by side"):
        railrams.load(write("log.csv", f"고장장치,{header}\n출입문,1,20,21\n"))


def test_one_failure_merged_over_its_actions_counts_once(tmp_path):
    rows = [["장치", "지연", "조치내용"], ["출입문", 10, "점검"], [None, None, "교체"]]
    loaded = railrams.load(workbook(tmp_path / "log.xlsx", {"s": rows}, [(1, 0, 2, 0), (1, 1, 2, 1)]))
    assert (loaded.failures.height, loaded.intake.reasons) == (1, {"merged with the row above": 1})


def test_replacements_and_examples_in_the_workbook_are_no_failures(tmp_path):
    log = [["발생일자", "편성", "고장장치"], ["2022-02-01", 1, "출입문"]]
    renewals = [["교체일자", "편성", "장치"], ["2022-02-01", 1, "출입문"]]
    sheets = {"고장이력": log, "교체이력": renewals, "기타": renewals, "작성예시": log}
    loaded = railrams.load(workbook(tmp_path / "log.xlsx", sheets))
    assert (loaded.failures.height, len(loaded.intake.cautions)) == (1, 2)


def test_a_unit_above_the_table_holds_for_its_durations(write):
    assert (
        railrams.load(write("log.csv", "(단위: 분)\n장치,지연시간,조치시간\nA,6,30\n")).failures["repair_hours"][0]
        == 0.5
    )


def test_the_only_column_of_dates_is_the_date_whatever_its_header(write):
    study = railrams.load(write("log.csv", "when,item\n2022-03-05,A\n"))
    assert str(study.fleet.period.first_day) == "2022-03-05"
    assert said(study.intake.assumptions, "'when' is taken as date")


@pytest.mark.parametrize("note", ["Unit: h", "Unit: h.", "(단위: 시간)"])
def test_a_line_above_the_table_gives_its_unit(write, note):
    log = write("log.csv", f"{note},,\ndate,item,delay\n2024-01-01,Door,2\n2024-01-02,Fan,1\n")
    assert railrams.load(log).failures["delay_min"].to_list() == [120, 60]
