"""A record that names a car counts for the train that the car was in."""

import pytest
from lookups import said

import railrams

YEAR = "[period]\nstart = 2022-01-01\nend = 2022-12-31\n"
LOG = "date,car,item\n2022-02-01,101,Door\n2022-05-01,102,Door\n2022-07-01,102,Door\n2022-11-01,201,Door\n"
FIXED = "car,train\n101,T1\n102,T1\n201,T2\n301,T3\n"


def trains(study):
    return study.failures["unit"].to_list()


def problems(study):
    return [(each.kind, each.file, each.rows, each.column) for each in study.intake.problems]


@pytest.mark.parametrize(
    "table",
    [
        FIXED,
        "편성번호,차량번호\nT1,101\nT1,0102\nT2,201\nT3,301\n",
        "train,unit\nT1,101\nT1,102\nT2,201\nT3,301\n",
        "Fleet list\ntrain,car 1,car 2\nT1,101,102\nT2,201,\nT3,301,302\n",
        "편성,Tc,M'\nT1,101,102\nT2,201,202\nT3,301,302\n",
    ],
)
def test_the_trains_are_the_fleet(study, table):
    loaded = study(YEAR, failures=LOG, formations=table)
    assert (trains(loaded), loaded.fleet.exposure().hours) == (["T1", "T1", "T1", "T2"], 3 * 8760)
    assert (loaded.intake.questions, problems(loaded)) == ((), [])


def test_a_korean_file_name(study):
    assert trains(study(failures=LOG, 편성구성=FIXED)) == ["T1", "T1", "T1", "T2"]


@pytest.mark.parametrize("until", ["2022-06-30", "2022-07-01", ""])
def test_a_car_that_moves(study, until):
    table = (
        f"car,train,from,to\n101,T1,2005-01-01,\n102,T1,2005-01-01,{until}\n102,T2,2022-07-01,\n201,T2,2005-01-01,\n"
    )
    loaded = study(failures=LOG, formations=table)
    assert (trains(loaded), problems(loaded)) == (["T1", "T1", "T2", "T2"], [])
    assert str(loaded.fleet.period.first_day) == "2022-02-01"


def test_a_train_counts_from_its_first_car(study):
    loaded = study(YEAR, failures=LOG, formations="car,train,from\n101,T1,\n102,T1,\n201,T2,2022-10-01\n")
    assert loaded.fleet.exposure(unit="T2").hours == 92 * 24


def test_the_car_tells_the_position(study):
    log = "date,car,item,position\n2022-02-01,101,Door,\n2022-03-01,102,Door,L2\n2022-04-01,201,Door,\n"
    loaded = study(failures=log, formations="car,train,position\n101,T1,1\n102,T1,2\n201,T2,\n")
    assert loaded.failures["position"].to_list() == ["1", "2 / L2", "201"]


def test_planned_orders_and_replacements_follow_the_car(study):
    log = "date,car,item,work type\n2022-02-01,101,Door,corrective\n2022-03-01,201,Door,preventive\n"
    loaded = study(YEAR, failures=log, formations=FIXED, replacements="date,car,item\n2022-04-01,301,Door\n")
    assert (loaded.planned["unit"].to_list(), loaded.fleet.renewals["unit"].to_list()) == (["T2"], ["T3"])


def test_a_car_in_two_trains_counts_for_neither(study):
    loaded = study(YEAR, failures=LOG, formations=FIXED + "101,T2\n")
    assert (trains(loaded)[0], railrams.kpi(loaded).rows[0].failures) == (None, 4)
    assert problems(loaded) == [
        ("car in two trains", "formations.csv", (2, 6), "car"),
        ("car in no train", "failures.csv", (2,), "car"),
    ]


def test_an_unknown_car_is_named_with_its_place(study):
    loaded = study(YEAR, failures=LOG + "2022-12-01,999,Door\n", formations=FIXED)
    assert problems(loaded) == [("unknown unit", "failures.csv", (6,), "car")]


def test_a_fault_in_the_wide_layout_has_its_own_row_and_column(study):
    loaded = study(YEAR, failures=LOG, formations="train,1,2\nT1,101,102\nT2,201,101\n")
    assert ("car in two trains", "formations.csv", (3,), "car (2)") in problems(loaded)


def test_a_units_table_of_cars_keeps_the_log_by_car(study):
    loaded = study(failures=LOG, formations=FIXED, units="unit\n101\n102\n201\n")
    assert trains(loaded)[0] == "101" and said(loaded.intake.warnings, "lists cars")


def test_trains_known_by_their_first_car_stay_trains(study):
    log = "date,unit,item\n2022-02-01,101,Door\n2022-03-01,201,Door\n"
    loaded = study(failures=log, formations="train,car\n101,101\n101,102\n201,201\n")
    assert (trains(loaded), loaded.failures["position"].count()) == (["101", "201"], 0)
