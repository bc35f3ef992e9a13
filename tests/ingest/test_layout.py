"""Where the table stands, and which column is which."""

from datetime import date, datetime, time

import pytest
from helpers import said, workbook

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
    assert said(railrams.load(file).intake.warnings, "'편성' was taken as unit, not '차량번호'")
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
