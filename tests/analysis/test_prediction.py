"""Predicted rates from parts counts, tests and field data."""

import pytest
from locations import EXAMPLES
from lookups import by, said
from table_files import read_csv

import railrams
from railrams.study.parts import handbook_rates


def test_parts_count():
    row = by(railrams.predict(railrams.load(EXAMPLES / "new-train")).rows)["Train control unit"]
    assert (row.source, row.rate * 1e6, row.mtbf) == (
        "parts count",
        pytest.approx(51.46),
        pytest.approx(19_432.6, abs=0.05),
    )


def test_the_shipped_rates_are_the_checked_ones(data):

    checked = [row for row in read_csv(data.parent / "methods/parts_count.csv") if row["source"].startswith("checked")]
    assert handbook_rates() == {(r["family"], r["type"]): {e: float(r[e]) for e in ("GB", "GF", "GM")} for r in checked}


def test_own_part_rates_and_an_unknown_part(study):
    tables = {"items": "item\nA\nB\n", "part_rates": "type,fpmh\nMotor,5\n"}
    loaded = study(parts="item,type,quantity\nA,motor,2\nB,Motor,1\nB,Flux valve,1\n", **tables)
    assert [row.rate for row in railrams.predict(loaded).rows] == [None, pytest.approx(1e-5), None]
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("unknown part", (4,))]


def test_field_data_come_before_tests_and_tests_before_the_handbook(study):
    header = (
        "item,quantity,field_failures,field_hours,technology_factor,environment_factor,test_failures,test_hours,rate\n"
    )
    rows = railrams.predict(study(items=header + "A,2,10,1e6,0.5,3,1,100,1\nB,1,,,,,0,1000,1\nC,3,,,,,,,1e-6\n")).rows[
        1:
    ]
    assert [(row.source, row.rate) for row in rows] == [
        ("field data", pytest.approx(3e-5)),
        ("test", 5e-4),
        ("handbook", 3e-6),
    ]


def test_a_prediction_from_the_log_itself_is_not_set_beside_the_log(study):
    toml = "[period]\nhours = 10000\n[targets]\nmtbf = 500"
    result = railrams.targets(study(toml, failures="item,count\nA,40\n"))
    assert [(row.predicted, row.verdict) for row in result.rows] == [(None, "not met")] * 2
    assert said(
        railrams.targets(
            study("[targets]\nmtbf = 500", failures="item,count\nA,40\n", items="item,rate\nA,1e-3\n")
        ).warnings,
        "Nothing is observed",
    )


def test_field_data_in_km_is_not_taken_for_hours(study):
    result = railrams.predict(study(items="item,rate,field_failures,field_hours (km)\nFan,1e-5,10,1000000\n"))
    assert result.rows[1].source == "handbook" and "are not used: Fan" in " ".join(result.warnings)
