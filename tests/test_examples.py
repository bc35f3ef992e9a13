import subprocess
import sys

from helpers import EXAMPLES, ROOT, by, read_csv

import railrams


def test_the_simulator_reproduces_the_metro_example(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/simulate_metro.py", tmp_path], check=True)
    made = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert made == {path.name: path.read_bytes() for path in (EXAMPLES / "metro").iterdir()}


def test_the_metro_example_is_clean_and_marked(metro):
    assert metro.intake.problems == ()
    assert "Simulated" in metro.settings.note
    assert (metro.fleet.size, len({path[0] for path in metro.breakdown.paths})) == (26, 14)


def test_fits_recover_the_true_parameters(metro):
    truths = {row["item"]: row for row in read_csv(EXAMPLES / "metro/truth.csv")}
    rows = by(railrams.fit(metro).rows, "item")
    assert {name for name, row in rows.items() if row.verdict == "ageing"} == {
        name for name, truth in truths.items() if float(truth["shape"]) > 1
    }
    fitted = [(row, truths[name]) for name, row in rows.items() if row.shape and not truths[name]["fixed_on"]]
    for key, true_key in (("shape", "shape"), ("scale", "scale_hours")):
        held = [getattr(r, f"{key}_low") <= float(t[true_key]) <= getattr(r, f"{key}_high") for r, t in fitted]
        assert sum(held) >= 0.8 * len(held)
