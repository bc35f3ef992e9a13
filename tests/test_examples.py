import subprocess
import sys

from locations import EXAMPLES, ROOT
from lookups import by
from table_files import read_csv

import railrams


def test_the_simulator_reproduces_the_metro_example(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/simulate_metro.py", tmp_path], check=True)
    made = {path.name: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert made == {path.name: path.read_bytes() for path in (EXAMPLES / "metro").rglob("*.*")}


def test_the_simulator_reproduces_the_depots_orders(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/simulate_depot_orders.py", tmp_path], check=True)
    for name in ("failures.csv", "codes.csv", "truth/items.csv"):
        assert (tmp_path / name).read_bytes() == (EXAMPLES / "depot-orders" / name).read_bytes()


def test_the_metro_example_is_clean_and_marked(metro):
    assert metro.intake.problems == ()
    assert "Simulated" in metro.settings.note
    assert (metro.fleet.size, len({path[0] for path in metro.breakdown.paths})) == (26, 14)


def test_fits_recover_the_true_parameters(metro):
    truths = {row["item"]: row for row in read_csv(EXAMPLES / "metro/truth/parameters.csv")}
    rows = by(railrams.fit(metro).rows, "item")
    # The 79 failures of ATC/ATO cannot show that the overhaul which its interval implies was never done.
    assert {name for name, row in rows.items() if row.verdict == "ageing"} == {
        name for name, truth in truths.items() if float(truth["shape"]) > 1
    } - {"ATC/ATO"}
    assert all(row.model == truths[name]["model"] for name, row in rows.items() if row.model)
    fan = rows.pop("Cooling fan")
    assert fan.part_shape_low < float(truths[fan.item]["shape"]) < fan.part_shape_high
    fitted = [(row, truths[name]) for name, row in rows.items() if row.shape and not truths[name]["fixed_on"]]
    for key, true_key in (("shape", "shape"), ("scale", "scale_hours")):
        held = [getattr(r, f"{key}_low") <= float(t[true_key]) <= getattr(r, f"{key}_high") for r, t in fitted]
        assert sum(held) >= 0.8 * len(held)


def test_the_simulator_reproduces_the_new_trains_log(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/simulate_new_train.py", tmp_path], check=True)
    assert (tmp_path / "failures.csv").read_bytes() == (EXAMPLES / "new-train/failures.csv").read_bytes()


def test_the_new_train_goes_from_target_to_proof():
    study = railrams.load(EXAMPLES / "new-train")
    assert (study.intake.problems, "illustrative" in study.settings.note) == ((), True)
    assert {row.source for row in railrams.predict(study).rows} == {
        "field data",
        "test",
        "handbook",
        "parts count",
        "sum of parts",
    }
    assert (
        sum(row.depth == 1 and None not in (row.predicted, row.observed_low) for row in railrams.targets(study).rows)
        == 14
    )
    assert by(railrams.rbd(study).rows)["Passenger door"].type == "47/48"
    crow = railrams.growth(study).rows[0]
    assert crow.growth_rate_low > 0 and abs(crow.shape - 0.72) < 3 * 0.72 / study.failures.height**0.5
