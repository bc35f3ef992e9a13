"""The design FMECA by itself."""

import pytest
from locations import EXAMPLES
from lookups import said
from table_files import read_csv

import railrams

CASE = EXAMPLES / "vehicle-parts"


@pytest.fixture(scope="module")
def parts():
    return railrams.load(CASE)


def test_all_design_rows_recompute_exactly(parts):
    for row, printed in zip(railrams.design(parts).rows, read_csv(CASE / "design_fmeca.csv"), strict=True):
        assert row.mode_rate == pytest.approx(float(printed["mode_rate"]))
        assert [row.frequency, row.severity, row.criticality] == [
            int(printed[k]) for k in ("frequency", "severity", "criticality")
        ]


def test_cm_and_cr(study):
    sheet = "item,mode,severity,rate,alpha,beta,time\n"
    sheet += "P,A,II,7.2e-6,0.3,1,1000\nP,B,II,,0.2,0.5,1000\nP,C,IV,,0.5,0.1,1000\n"
    rows = railrams.design(study(design_fmeca=sheet)).rows
    assert [row.cm for row in rows] == pytest.approx([0.00216, 0.00072, 0.00036])
    assert [row.item_criticality for row in rows] == pytest.approx([0.00288, 0.00288, 0.00036])


def test_assumed_rates_and_shares_are_marked_and_own_columns_survive(study):
    result = railrams.design(study(design_fmeca="item,mode,delay,alpha,Owner\nP,A,60,50%,Depot\nP,B,0,,\nP,C,0,,\n"))
    assert [(r.mode_rate, r.rate_assumed, r.alpha_assumed) for r in result.rows] == [
        (5e-7, True, False),
        *[(2.5e-7, True, True)] * 2,
    ]
    assert (result.rows[0].own_columns, said(result.assumptions, "1.00e-6 per hour is assumed")) == (
        {"Owner": "Depot"},
        True,
    )


def test_an_rpn_sheet_gets_no_invented_rate(study):
    (row,) = railrams.design(study(design_fmeca="item,mode,S,O,D\nP,A,8,3,4\n")).rows
    assert (row.rpn, row.mode_rate) == (96, None)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("rate (x10^-6/h)", 12),
        ("고장률(10⁻⁶/h)", 12),
        ("λ [10-6/h]", 12),
        ("rate (per 1000 h)", 0.012),
        ("rate (/million km)", 0.3),
        ("rate (per month)", 0.0073),
        ("MTBF (h)", 1 / 1.2e-5),
    ],
)
def test_rates_in_other_units(study, header, value):
    loaded = study(
        "[service]\nhours_per_day = 20\nkm_per_year = 292000", design_fmeca=f"item,mode,{header}\nDoor,Jam,{value}\n"
    )
    assert railrams.design(loaded).rows[0].mode_rate == pytest.approx(1.2e-5)


def test_a_rate_per_demand_is_refused(study):
    with pytest.raises(railrams.InputError, match="must be per hour"):
        study(design_fmeca="item,mode,rate (per demand)\nDoor,Jam,0.001\n")


@pytest.mark.parametrize("mark", ["있음", "X", "SIL2"])
def test_any_mark_in_the_safety_column_counts(study, mark):
    assert railrams.design(study(design_fmeca=f"item,mode,안전영향\nDoor,Opens,{mark}\n")).rows[0].safety


def test_design_takes_a_worksheet_by_any_name(run, write):
    assert (
        run("design", write("sheet.csv", "item,mode,rate\nDoor,Jam,2e-5\n"), "--json").json["rows"][0]["mode_rate"]
        == 2e-5
    )
