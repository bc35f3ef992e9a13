"""Real public logs give the figures that were counted independently."""

import pytest
from lookups import by

import railrams


def sums(study):
    rows = railrams.rank(study).rows
    return sum(row.failures for row in rows), sum(row.index for row in rows)


def test_toronto_rolling_stock(toronto):
    assert sums(toronto) == (11_575, 48_319)
    top = railrams.rank(toronto).rows[:3]
    assert [(r.name, r.failures, r.index) for r in top] == [
        ("EUDO", 2290, 13_503),
        ("EUBK", 1795, 6121),
        ("EUNT", 1063, 5543),
    ]
    assert top[1].label == "Brakes"
    assert (toronto.intake.rows_read, toronto.intake.reasons) == (172_951, {"outside the keep filter": 161_376})


def test_toronto_report_invents_nothing(toronto, tmp_path):
    page = railrams.write_report(toronto, tmp_path / "toronto.html").read_text(encoding="utf-8")
    assert "Door Problems - Faulty Equipment (EUDO) comes first" in page
    assert {row.shape for row in railrams.fit(toronto).rows} == {None}
    assert railrams.kpi(toronto).is_provisional and "4" not in toronto.fleet.named_units
    assert railrams.replace(toronto).rows == ()
    assert toronto.failures["unit"].null_count() == 163


def test_toronto_whole(data):
    assert sums(railrams.load(data / "logs/toronto-subway/delays-*.xlsx")) == (172_951, 493_950)


@pytest.mark.parametrize(
    ("year", "whole", "kept"), [(2018, (20_737, 58_585), (1690, 6222)), (2022, (19_895, 72_364), (866, 4454))]
)
def test_toronto_years(data, year, whole, kept):
    file = data / f"logs/toronto-subway/delays-{year}.xlsx"
    assert (sums(railrams.load(file)), sums(railrams.load(file, keep={"item": "EU*"}))) == (whole, kept)


@pytest.mark.parametrize(
    ("file", "columns", "rows", "counts"),
    [
        ("toronto-streetcar-2019.xlsx", {}, 11_882, {"Mechanical": 4987}),
        ("netherlands-2024.csv", {"item": "cause_group"}, 5964, {"rolling stock": 2309}),
        ("seoul-bicycles-cp949.csv", {}, 74_924, {"기타": 24_980, "안장": 14_255}),
        # 456 rows spell it so, and 48 more as "Grease Lube System".
        ("excavator-work-orders.csv", {"item": "FuncLocation"}, 5485, {"GREASE LUBE SYSTEM": 456 + 48}),
    ],
)
def test_other_logs(data, file, columns, rows, counts):
    study = railrams.load(data / "logs" / file, columns=columns)
    ranked = by(railrams.rank(study).rows)
    assert (study.intake.rows_read, sums(study)[0]) == (rows, rows)
    assert {name: ranked[name].failures for name in counts} == counts
    delays = study.failures["delay_min"]
    assert (delays.sum(), delays.null_count()) == ((165_741, 28) if "streetcar" in file else (0, rows))
    assert len(ranked) == 6 or "seoul" not in file


def test_toronto_backtest(toronto):
    tried = railrams.forecast(toronto).backtest_total
    assert (tried.start.year, tried.end.year, round(tried.last_year_deviance, 1)) == (2018, 2022, 8.0)
    assert tried.deviance <= 0.9 * tried.last_year_deviance and 0.85 <= tried.coverage <= 0.95


def test_the_belgian_incidents_by_the_english_of_three_columns(data):
    study = railrams.load(data / "logs" / "belgium-incidents.csv", columns={"item": "I"})
    worst = [(row.name, row.delay_min) for row in railrams.rank(study, measure="delay").rows[:2]]
    assert worst == [("Intrusion into the tracks", 261_740), ("Exceptional weather conditions", 244_011)]
    assert not study.intake.questions


def test_the_raw_excavator_export_by_its_kinds_of_order(data):
    study = railrams.load(data / "logs" / "excavator-raw.csv", work_types={"PM02": "planned"})
    assert (study.planned.height, round(study.planned["cost"].sum())) == (153, 3_438_788)
    assert round(study.failures["cost"].sum() + study.planned["cost"].sum()) == 17_506_068
