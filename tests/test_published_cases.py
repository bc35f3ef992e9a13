"""The published cases give their published figures."""

import shutil
from collections import Counter

import pytest
from locations import EXAMPLES
from lookups import by, said
from table_files import read_csv

import railrams
from railrams.analysis.repairable.power_law import PowerLaw

COLUMNS = ("corrective", "preventive", "service_loss", "spares", "total")


def case(name):
    return railrams.load(EXAMPLES / name)


def test_airport_line_ranks_by_index_and_by_count():
    rows = railrams.rank(case("airport-line"), by="system").rows
    assert [(row.name, row.failures, row.index) for row in rows] == [
        ("Rolling stock", 341, 518),
        ("Signalling", 182, 428),
        ("Telecom", 396, 412),
        ("Power supply", 134, 165),
        ("Platform screen doors", 29, 74),
        ("Catenary", 31, 35),
    ]
    assert (rows[2].rank, rows[2].rank_by_count) == (3, 1)


def test_train_radio_modes_and_causes():
    study = case("airport-line/train_radio.csv")
    assert [row.failures for row in railrams.rank(study, by="mode").rows] == [39, 25, 8]
    top = railrams.rank(study).modes[0]
    assert (top.mode, top.cause, top.failures) == ("Status data not collected", "Poor connection", 21)
    assert by(railrams.rank(study, by="cause").rows)["(not stated)"].failures == 12


def test_catenary_worksheet():
    result = railrams.fmeca(case("catenary"))
    assert sum(row.failures for row in result.rows) == 617
    assert [row.item for row in result.priority[:5]] == [
        "Dropper",
        "Voltage equalizing wire",
        "Trolley wire",
        "Messenger wire",
        "Feeder",
    ]
    first = result.rows[0]
    assert (first.item, first.mode, first.severity, first.probability_class) == ("Dropper", "Strand break", "II", "A")
    assert (first.alpha, first.effect_probability) == pytest.approx((142 / 145, 113 / 142))
    assert first.cm == pytest.approx(113 / 9, rel=1e-3)
    assert first.cm == pytest.approx(first.rate * first.alpha * first.effect_probability * result.mission)
    leader = next(row for row in result.rows if row.severity == "IV")
    assert (leader.item, leader.mode, round(leader.cm, 1)) == ("Glass insulator", "Breakage", 31.9)
    assert next(r for r in result.rows if r.item == "Protection wire").item_criticality == pytest.approx(
        10 / 9, rel=1e-3
    )


def test_catenary_without_a_period_uses_percentages_and_says_so():
    result = railrams.fmeca(case("catenary/failures.csv"))
    rates = {row.item: round(row.rate, 1) for row in result.rows}
    assert (rates["Dropper"], rates["Glass insulator"]) == (23.5, 47.0)
    assert result.rate_unit == "percent of all failures"
    assert said(result.warnings, "percentage of all failures")


def test_vehicle_parts_field_criticalities():
    rows = railrams.fmeca(case("vehicle-parts")).rows
    assert Counter(row.criticality for row in rows) == {1: 15, 2: 11, 3: 5}
    printed = {(r["item"], r["mode"]): r for r in read_csv(EXAMPLES / "vehicle-parts/printed_field_worksheet.csv")}
    for row in rows:
        assert row.mode_rate == pytest.approx(float(printed[row.item, row.mode]["rate"]), rel=5e-3)
    assert sum(row.criticality == int(printed[row.item, row.mode]["criticality"]) + 1 for row in rows) == 8


def test_cbk_published_totals():
    rows = railrams.replace(case("cbk-board"), "published").rows
    printed = read_csv(EXAMPLES / "cbk-board/printed_costs.csv")
    assert [row.total for row in rows] == pytest.approx([float(row["total"]) for row in printed], rel=0.01)
    assert [(row.years, round(row.total)) for row in rows if row.best] == [(9, 2_203_637)]


def test_cbk_published_columns_with_unrounded_shapes(tmp_path):
    shutil.copytree(EXAMPLES / "cbk-board", tmp_path, dirs_exist_ok=True)
    items = tmp_path / "items.csv"
    items.write_text(items.read_text().replace(",1.77,", ",1.76627,").replace(",2.29,", ",2.292,"))
    *rows, last = railrams.replace(railrams.load(tmp_path), "published").rows
    *printed, printed_last = read_csv(EXAMPLES / "cbk-board/printed_costs.csv")
    for row, line in zip(rows, printed, strict=True):
        assert [getattr(row, name) for name in COLUMNS] == pytest.approx(
            [float(line[name]) for name in COLUMNS], rel=5e-4
        )
    assert float(printed_last["service_loss"]) / last.service_loss == pytest.approx(0.99, abs=0.002)


def test_cbk_exact_costs():
    rows = railrams.replace(case("cbk-board")).rows
    running = {round(row.years, 2): round(row.total - row.spares) for row in rows}
    assert (running[9], running[15], running[8.33]) == (2_019_549, 2_210_198, 2_002_179)
    assert round(1 - running[9] / running[15], 3) == 0.086
    assert [(round(row.years, 2), row.best, row.current) for row in rows if row.best or row.current] == [
        (8.33, True, False),
        (15, False, True),
    ]


@pytest.mark.parametrize(
    ("shape", "lives"),
    [(1.8, [57_663, 12_452, 18_574, 28_181, 52_896]), (1.77, [57_713, 12_108, 18_184, 27_786, 52_714])],
)
def test_cbk_lives(shape, lives):
    law = PowerLaw(shape, 64_842.07)
    assert [law.mean_life, *map(law.b_life, (0.05, 0.1, 0.2, 0.5))] == pytest.approx(lives, abs=1)
