"""The figures of the manual, on public data. The rules were tuned on the training rows only."""

import shutil

import polars as pl
import pytest

import railrams


def coded(tmp_path, table, column, role, is_shown):
    table.select("text", pl.when(is_shown).then(column).alias(role)).write_csv(tmp_path / "failures.csv")
    return railrams.code(railrams.load(tmp_path, propose=[]), role)


def scores(coding, table, column):
    """On the test rows: the accuracy, the share that is confident, and the accuracy of those."""
    rows = coding.to_frame().join(table.with_row_index("row", offset=2), on="row").filter(split="test")
    assert rows.height == table.filter(split="test").height
    right = pl.col("code").eq_missing(pl.col(column))
    return rows.select(a=right.mean(), b=pl.mean("confident"), c=right.filter("confident").mean()).row(0)


def asked(folder, rounds):
    """The rows of each round of questions, which the caller answers before the next."""
    for size in rounds:
        yield [row.row for row in railrams.code(railrams.load(folder, propose=[]), ask=size).rows]


def answer_in_rounds(folder, truth, rounds):
    answers = []
    for rows in asked(folder, rounds):
        answers += [(row, truth[row - 2]) for row in rows]
        pl.DataFrame(answers, schema=["row", "code"], orient="row").write_csv(folder / "codes.csv")


def test_subsystems_of_rail_narratives(data, tmp_path):
    table = pl.read_csv(data / "text/us-rail-equipment.csv")
    coding = coded(tmp_path, table, "subsystem", "item", pl.col("split") == "train")
    accuracy, confident, precision = scores(coding, table, "subsystem")
    print(accuracy, confident, precision, coding.accuracy)
    assert accuracy >= 0.76 and confident >= 0.6 and precision >= 0.88
    assert coding.accuracy == pytest.approx(accuracy, abs=0.04)


def test_subsystems_from_200_chosen_labels(data, tmp_path):
    table = pl.read_csv(data / "text/us-rail-equipment.csv").sort("split", descending=True, maintain_order=True)
    table.filter(split="train").select("text").write_csv(tmp_path / "failures.csv")
    answer_in_rounds(tmp_path, table["subsystem"], [200])
    table.select("text").write_csv(tmp_path / "failures.csv")
    accuracy, *others = scores(railrams.code(railrams.load(tmp_path, propose=[])), table, "subsystem")
    print(accuracy, others)
    assert accuracy >= 0.6


def test_actions_of_short_work_orders(data, tmp_path):
    table = pl.read_csv(data / "text/maintie.csv")
    accuracy, *others = scores(coded(tmp_path, table, "action", "action", pl.col("split") == "train"), table, "action")
    print(accuracy, others)
    assert accuracy >= 0.87


def test_the_precision_holds_where_the_codes_are_hard(data, tmp_path):
    table = pl.read_csv(data / "text/maintie.csv").drop_nulls("item_class")
    accuracy, confident, precision = scores(
        coded(tmp_path, table, "item_class", "item", pl.col("split") == "train"), table, "item_class"
    )
    print(accuracy, confident, precision)
    assert confident > 0.2 and precision >= 0.85


def test_the_raw_excavator_log_is_ranked_by_cost_without_options(data):
    ranking = railrams.rank(railrams.load(data / "logs/excavator-raw.csv"), measure="cost")
    costliest = " ".join(row.name for row in ranking.rows[:8]).lower()
    assert all(part in costliest for part in ("engine", "bucket", "cylinder", "final drive"))
    assert sum(row.cost or 0 for row in ranking.rows) == pytest.approx(17_506_068, abs=1)
    assert ranking.rows[-1].share < 0.15


@pytest.mark.parametrize("rounds", [[200], [50, 150]], ids=str)
def test_200_answers_count_the_excavators_largest_systems(data, tmp_path, rounds):
    shutil.copyfile(data / "logs/excavator-raw.csv", tmp_path / "failures.csv")
    truth = pl.read_csv(data / "logs/excavator-work-orders.csv", infer_schema=False)["MajorSystem"]
    answer_in_rounds(tmp_path, truth, rounds)
    counts = {row.name: row.failures for row in railrams.rank(railrams.load(tmp_path)).rows}
    print([counts[name] for name in ("Hydraulic System", "Bucket", "Engine")])
    for name in ("Hydraulic System", "Bucket", "Engine"):
        assert counts[name] == pytest.approx((truth == name).sum(), rel=0.2)
