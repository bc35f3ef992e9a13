"""How well public texts are coded: `PYTHONPATH=tests python tests/real_texts.py ../shared/data`."""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import polars as pl

import railrams

LARGEST_SYSTEMS = ("Hydraulic System", "Bucket", "Engine")
_SAMPLES, _SHARE_IN_A_SAMPLE = 20, 0.95


class Scores(NamedTuple):
    """On the test rows; and the accuracy that the product states without seeing their codes."""

    accuracy: float
    confident: float
    precision: float
    stated: float


def _coding(folder, role="item", **options):
    return railrams.code(railrams.load(folder, propose=[]), role, **options)


def _scores(coding, table, column):
    rows = coding.to_frame().join(table.with_row_index("row", offset=2), on="row").filter(split="test")
    assert rows.height == table.filter(split="test").height
    right = pl.col("code").eq_missing(pl.col(column))
    measured = rows.select(a=right.mean(), b=pl.mean("confident"), c=right.filter("confident").mean())
    return Scores(*measured.row(0), coding.accuracy)


def _answer_in_rounds(folder, truth, rounds):
    answers = []
    for size in rounds:
        answers += [(row.row, truth[row.row - 2]) for row in _coding(folder, ask=size).rows]
        pl.DataFrame(answers, schema=["row", "code"], orient="row").write_csv(Path(folder) / "codes.csv")


def from_training_rows(file, column, role):
    table = pl.read_csv(file).drop_nulls(column)
    with tempfile.TemporaryDirectory() as folder:
        table.select("text", pl.when(split="train").then(column).alias(role)).write_csv(Path(folder) / "failures.csv")
        return _scores(_coding(folder, role), table, column)


def from_asked_rows(file, column, rounds):
    """The rows are asked among the training rows, and the test rows join the log afterwards."""
    table = pl.read_csv(file).sort("split", descending=True, maintain_order=True)
    with tempfile.TemporaryDirectory() as folder:
        table.filter(split="train").select("text").write_csv(Path(folder) / "failures.csv")
        _answer_in_rounds(folder, table[column], rounds)
        table.select("text").write_csv(Path(folder) / "failures.csv")
        return _scores(_coding(folder), table, column)


def excavator_counts(logs, rounds, seed=None):
    """The count of each of the largest systems over the true one. A seed leaves a few of the orders out."""
    orders = pl.read_csv(logs / "excavator-raw.csv", infer_schema=False, truncate_ragged_lines=True)
    orders = orders.with_columns(pl.read_csv(logs / "excavator-work-orders.csv", infer_schema=False)["MajorSystem"])
    if seed is not None:
        orders = orders.sample(fraction=_SHARE_IN_A_SAMPLE, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        orders.drop("MajorSystem").write_csv(Path(folder) / "failures.csv")
        _answer_in_rounds(folder, orders["MajorSystem"], rounds)
        counts = {row.name: row.failures for row in railrams.rank(railrams.load(folder)).rows}
    return [counts.get(name, 0) / (orders["MajorSystem"] == name).sum() for name in LARGEST_SYSTEMS]


def main(data):
    rail, maintie = data / "text/us-rail-equipment.csv", data / "text/maintie.csv"
    for file, column, role in (
        (rail, "subsystem", "item"),
        (maintie, "action", "action"),
        (maintie, "item_class", "item"),
    ):
        print(column, from_training_rows(file, column, role), flush=True)
    for rounds in ([200], [50, 150], [50] * 4):
        print("subsystem, asked", rounds, from_asked_rows(rail, "subsystem", rounds))
        print("excavator, asked", rounds, excavator_counts(data / "logs", rounds))
        samples = (excavator_counts(data / "logs", rounds, seed) for seed in range(_SAMPLES))
        worst = [max(abs(ratio - 1) for ratio in ratios) for ratios in samples]
        print(
            f"  all three within 20% in {sum(each <= 0.2 for each in worst)} of {_SAMPLES}; worst {max(worst):.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
