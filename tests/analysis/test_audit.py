import pytest
from hypothesis import given
from hypothesis import strategies as st
from locations import EXAMPLES
from lookups import said
from table_files import read_csv, workbook

import railrams
from railrams import InputError

DESIGN = EXAMPLES / "vehicle-parts/design_fmeca.csv"


def cells(result, kind=None):
    return [(row.row, row.column, row.found, row.expected) for row in result.rows if kind in (None, row.kind)]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_catenary_slips(tmp_path, as_workbook):
    file = EXAMPLES / "catenary/printed_worksheet.csv"
    if as_workbook:  # where 1.0 and 0.40 lose their zeros
        rows = read_csv(file)
        typed = [[float(c) if c[:1].isdigit() else c or None for c in row.values()] for row in rows]
        file = workbook(tmp_path / "printed.xlsx", {"s": [list(rows[0]), *typed]})
    result = railrams.audit(file)
    assert cells(result, "arithmetic") == [
        (18, "cm", 0.62, 0.8136),
        (23, "probability", 0.48, 0.1479),
        (23, "class", "A", "B"),
    ]
    assert cells(result, "rounding") == [(4, "class", "C", "D")]
    assert cells(result, "blank rating") == [(22, "class", None, "A")]
    assert [row for row, *_ in cells(result, "share applied twice")] == [4, 5, 20, 21]
    assert {row.row for row in result.rows} == {4, 5, 18, 20, 21, 22, 23}


def test_vehicle_parts_slips():
    result = railrams.audit(EXAMPLES / "vehicle-parts/printed_field_worksheet.csv", matrix="delay-5x5")
    assert cells(result, "arithmetic") == [(row, "criticality", 2, 1) for row in (20, 23, 24)]
    twice = [row for row in result.rows if row.kind == "share applied twice"]
    assert (len(twice), len(result.rows)) == (30, 33)
    assert sum("criticality then becomes" in row.message for row in twice) == 8


def test_the_design_worksheet_is_clean(run):
    result = run("audit", DESIGN, "--json")
    assert (result.code, result.json["rows"]) == (0, [])
    assert result.json["checked"] == dict.fromkeys(["mode_rate", "severity", "frequency", "criticality"], 31)


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("20%,2.00E-07", "20%,2.00E-06", [(4, "mode_rate", 2e-6, 2e-7)]),
        ("20%,2.00E-07,1,5,3", "20%,2.00E-07,1,5,4", [(4, "criticality", 4, 3)]),
        ("20%,2.00E-07,1,5,3", "20%,2.00E-07,1,4,3", [(4, "severity", 4, 5)]),
        ("20%,2.00E-07,1,5,3", "20%,2.00E-07,,5,3", [(4, "frequency", None, 1)]),
        ("20%,2.00E-07", "40%,4.00E-07", [(2, "alpha", 1.2, 1)]),
        ("1.00E-06,20%", "tbd,20%", [(4, "rate", "tbd", None)]),
        ("RST01.02.FM01", "RST01.01.FM02", [(4, "id", "RST01.01.FM02", None)]),
        (
            "1.00E-06,20%,2.00E-07,1,5,3",
            "1.00E-03,20%,2.00E-04,3,5,5",
            [(4, "rate", 1e-3, 1e-6), (4, "criticality", 5, None)],
        ),
    ],
)
def test_each_planted_slip_is_found_alone(run, write, old, new, found):
    file = write("sheet.csv", DESIGN.read_text(encoding="utf-8").replace(old, new))
    assert cells(railrams.audit(file)) == found
    assert run("audit", file).code == 1


@given(st.lists(st.tuples(st.floats(1e-7, 1e-3), st.floats(0.05, 1)), min_size=1, max_size=8), st.integers(2, 4))
def test_rounding_alone_is_never_a_finding(tmp_path_factory, modes, digits):
    lines = ["item,mode,rate,beta,time,cm"]
    lines += [
        f"I{n},M,{rate:.{digits - 1}e},{beta:.{digits}f},500,{rate * beta * 500:.{digits}e}"
        for n, (rate, beta) in enumerate(modes)
    ]
    file = tmp_path_factory.mktemp("audit") / "sheet.csv"
    file.write_text("\n".join(lines))
    result = railrams.audit(file)
    assert (result.rows, result.checked) == ((), {"cm": len(modes)})


def test_cm_and_cr_with_rates_per_million_hours(write):
    sheet = "Item,Failure mode,Severity,Failure rate (FPMH),α,β,t,Cm,Cr\n" + (
        "Pump,Leak,II,7.2,0.3,1,1000,0.00216,0.00288\n,Stall,II,7.2,0.2,0.5,"
        "1000,0.00072,0.00288\n,Noise,IV,7.2,0.5,0.1,1000,0.00036,0.00324\n"
    )
    assert cells(railrams.audit(write("sheet.csv", sheet))) == [(4, "Cr", 0.00324, 0.00036)]


def test_rpn(write):
    sheet = "고장모드,심각도,발생도,검출도,RPN\n균열,8,3,4,96\n마모,5,5,5,120\n누유,4,,2,\n파손,11,1,1,11\n"
    assert cells(railrams.audit(write("sheet.csv", sheet))) == [
        (3, "RPN", 120, 125),
        (4, "발생도", None, None),
        (4, "RPN", None, None),
        (5, "심각도", 11, None),
    ]


def test_another_matrix_is_suspected_instead_of_every_row(write):
    rows = "".join(f"M{n},{n},1,5\n" for n in range(1, 6))
    file = write("sheet.csv", "mode,severity,frequency,criticality\n" + rows)
    assert (railrams.audit(file).rows, said(railrams.audit(file).warnings, "--matrix")) == ((), True)
    assert len(railrams.audit(file, matrix="delay-5x5").rows) == 5


def test_criticality_as_a_product(write):
    sheet = "mode,severity,frequency,criticality\nA,4,3,12\nB,2,2,4\nC,5,2,12\nD,3,3,9\n"
    assert cells(railrams.audit(write("sheet.csv", sheet))) == [(4, "criticality", 12, 10)]


def test_requirements_and_functions_that_nothing_covers(write):
    sheet = "item,requirement,function,mode\nDoor,R1,Open,Stuck\n,,,Slow\n,,Lock,\n,R2,,\n"
    assert [(row.row, row.kind) for row in railrams.audit(write("sheet.csv", sheet)).rows] == [
        (4, "function without a mode"),
        (5, "requirement without a function"),
    ]


@pytest.mark.parametrize(
    ("name", "modes", "checked"),
    [
        ("datacentre_cooling", 18, {}),
        ("line_tracer_ko", 4, {}),
        ("software_3row_header", 25, {"RPN": 20}),
        ("ventilator", 35, {}),
    ],
)
def test_public_workbooks(data, name, modes, checked):
    result = railrams.audit(data / "fmeca" / f"{name}.xlsx")
    assert (result.modes, result.checked) == (modes, checked)
    assert {row.kind for row in result.rows} <= {"blank rating"}


MATRIX = """worst_severity = "major"
severity = [{ name = "major", from = 10 }, { name = "slight", to = 10 }]
frequency = [{ name = "rare", to = 1 }, { name = "common", from = 1 }]
risk = [{ name = "low", acceptance = "acceptable" }, { name = "high", acceptance = "unacceptable" }]
cells = { common = ["high", "low"], rare = ["low", "low"] }
"""


def test_an_own_matrix_whose_worst_severity_comes_first(write):
    sheet = write("sheet.csv", "mode,delay,rate (/year),criticality,treatment\nA,12,2,low,Redesign\nB,3,2,low,\n")
    assert cells(railrams.audit(sheet, matrix=write("own.toml", MATRIX))) == [(2, "criticality", "low", "high")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"rare", to = 1', '"rare", to = 0.5', "gap between levels rare and common"),
        ('"slight", to = 10', '"slight", to = 20', "slight and major overlap"),
        ('"common", from = 1', '"common", from = 1, to = 9', "gap from 9 up"),
        ('["high", "low"]', '["low", "high"]', "not monotonic"),
        ('["high", "low"]', '["high"]', "needs 2 classes"),
        ('["high", "low"]', '["hot", "low"]', "'hot', which is no risk class"),
        ('worst_severity = "major"', "", "worst_severity"),
    ],
)
def test_a_faulty_matrix_is_refused(write, old, new, message):
    with pytest.raises(InputError, match=message):
        railrams.audit(DESIGN, matrix=write("own.toml", MATRIX.replace(old, new)))


@pytest.mark.parametrize(
    ("sheet", "found"),
    [
        (
            "item,mode,rate,alpha,mode_rate\nD,A,1E-05,0.5,5E-06\nD,B,1E-05,0.3,4E-06\nD,C,1E-05,0.2,2E-06",
            [(3, "mode_rate")],
        ),
        ("item,mode,alpha\nD,A,0.5\nD,B,0.3\nD,C,0.3", [(2, "alpha")]),
        ("item,mode,rate,alpha\nD,A,1.2E-05,0.5\nD,B,1.2E-05,0.3\nD,C,1.2E-06,0.2", [(4, "rate")]),
        ("item,qty,mode,rate (FPMH),alpha,mode rate\nD,8,A,10.0,0.60,48.0\nD,8,B,10.0,0.40,32.0", []),
        ("item,qty,mode,rate (FPMH),alpha,mode rate\nD,8,A,10.0,0.60,6.0\nD,8,B,10.0,0.40,4.0", []),
        ("item,mode,rate (FPMH),alpha,beta,time,cm\nD,A,10,0.60,0.10,1000,600\nD,B,10,0.40,1.00,1000,4000", []),
        ("item,mode,S,cause,O,D,RPN\nD,A,8,x,2,2,32\n,,,y,3,2,46", [(3, "RPN")]),
    ],
)
def test_other_habits_of_worksheets(write, sheet, found):
    assert [(row.row, row.column) for row in railrams.audit(write("sheet.csv", sheet)).rows] == found
