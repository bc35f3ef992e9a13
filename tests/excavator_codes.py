"""Whether the bounds on proposed codes hold the counts that people coded, on the excavator orders.

`PYTHONPATH=tests python tests/excavator_codes.py FOLDER` takes the folder of the two excavator files.
"""

import math
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import polars as pl
from text_worlds import answer

import railrams
from railrams.analysis.poisson import Z
from railrams.analysis.proposed.doubts import about_node
from railrams.study.names import NOT_STATED, name_key

#: Rarer systems are in nobody's ranking.
_FEWEST_ORDERS = 20


def measured(logs, answers=200):
    coded = pl.read_csv(logs / "excavator-work-orders.csv", infer_schema=False, encoding="utf8-lossy")
    truth = ["(none of these)" if name in (None, "NA") else name for name in coded["MajorSystem"]]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(logs / "excavator-raw.csv", Path(folder) / "failures.csv")
        answer(folder, truth, answers)
        study = railrams.load(folder)
    true_counts = Counter(map(name_key, truth))
    doubts = study.proposed["item"].doubts
    total = Counter()
    for row in railrams.rank(study, measure="failures").rows:
        if row.name == NOT_STATED:
            continue
        true = true_counts.pop(name_key(row.name), 0)
        if max(true, row.failures) >= _FEWEST_ORDERS:
            own = study.failures.filter(node=row.node)["row"]
            right = sum(name_key(truth[number - 2]) == name_key(row.name) for number in own)
            is_trusted = about_node(study, row.node) is None
            total["systems"] += 1
            total["within the bounds of rank"] += row.amount_low <= true <= row.amount_high
            error = Z * math.sqrt(doubts[row.name].variance)
            total["within the coding's own error"] += abs(row.failures - true) <= error
            total["trusted"] += is_trusted
            total["trusted, and over a fifth wrong or missed"] += is_trusted and right < 0.8 * max(true, row.failures)
            print(f"{row.name}: {row.failures} ± {error:.0f}, truly {true}, right {right}, trusted {is_trusted}")
    del true_counts[name_key("(none of these)")]
    total["never proposed"] = sum(count >= _FEWEST_ORDERS for count in true_counts.values())
    return total


if __name__ == "__main__":
    print(dict(measured(Path(sys.argv[1]), *map(int, sys.argv[2:]))))
