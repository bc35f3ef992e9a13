"""A programme of 60 units, 20 items and 15 years, beside the report of a million rows.

Both figures are those of a whole process. The programme's includes its three other budgets.
"""

import json
import subprocess
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from full_report import ROWS, report_cost, study_of
from timing import RAILRAMS, at_most

UNITS, ITEMS, TODAY = 60, 20, date(2026, 1, 1)
REPAIR_COST = 500
SETTINGS = """name = "Depot (simulated)"

[period]
start = 2025-01-01
end = 2025-12-31

[service]
life_years = 35

[costs]
discount_rate = 0.03

[programme]
budget = 1300000
visits_per_year = 20
visit_cost = 5000
"""


def write_depot(folder: Path) -> Path:
    """Every item wears by a given law, with a best interval of 3 to 14 years, so the solver chooses for all."""
    random = np.random.default_rng(0)
    folder.mkdir()
    entries = [TODAY - timedelta(days=int(days)) for days in random.uniform(365, 12 * 365, UNITS)]
    items, renewals = ["item,price,repair_material,shape,scale (years),life_limit_years"], ["date,unit,item"]
    for item in range(ITEMS):
        price, best_years, shape = random.lognormal(9, 0.8), random.uniform(3, 14), random.uniform(1.8, 3.5)
        scale = best_years * (REPAIR_COST * (shape - 1) / price) ** (1 / shape)
        limit = np.ceil(1.6 * best_years) if item % 5 == 0 else ""
        items.append(f"Item {item:02},{price:.0f},{REPAIR_COST},{shape:.2f},{scale:.3f},{limit}")
        for unit, entry in enumerate(entries):
            renewed = TODAY - timedelta(days=int(365 * random.uniform(0.1, 1.2) * best_years))
            if renewed > entry:
                renewals.append(f"{renewed},T{unit:02},Item {item:02}")
    units = ["unit,in_service", *(f"T{unit:02},{entry}" for unit, entry in enumerate(entries))]
    overhauls = ["unit,date", *(f"T{unit:02},{2027 + unit % 12}-06-01" for unit in range(UNITS))]
    for name, lines in {"items": items, "replacements": renewals, "units": units, "fixed_overhauls": overhauls}.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "study.toml").write_text(SETTINGS, encoding="utf-8")
    return folder


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, depot = study_of(Path(folder, "log"), ROWS), write_depot(Path(folder, "depot"))
        report_seconds, programme_seconds = [], []
        for _ in range(2):
            report_seconds.append(report_cost(log).seconds)
            start = time.perf_counter()
            answer = subprocess.run([*RAILRAMS, "programme", depot, "--json"], check=True, capture_output=True).stdout
            programme_seconds.append(time.perf_counter() - start)
    programme = json.loads(answer)
    full_years = sum(year["spend"] > 0.98 * year["budget"] for year in programme["years"])
    solved = sum(level["cost"] is not None for level in programme["budgets"])
    print(f"Programme: {min(programme_seconds):.1f} s against the report's {min(report_seconds):.1f} s;", end=" ")
    print(f"the budget is used up in {full_years} of {len(programme['years'])} years, and {solved} budgets are solved")
    at_most("gap to the optimum, %", 100 * programme["gap"], 2)
    at_most("times the report's time", min(programme_seconds) / min(report_seconds), 6)


if __name__ == "__main__":
    main()
