"""Write the simulated demonstration log of the new-train example: python tools/simulate_new_train.py [FOLDER].

Ten trains run for two years. Each item fails at about its predicted rate by the end, and more often before.
"""

import math
import random
import sys
from datetime import date, timedelta
from pathlib import Path

from simulate_metro import ROOT, read_table, write_table

SEED = 2024
START, DAYS, TRAINS, HOURS_PER_DAY = date(2024, 1, 1), 731, 10, 18
SHAPE = 0.72
#: Failures per million hours of one train at the end of the test, for the items that the table does not rate.
TRUE_RATES = {"Passenger door": 150, "Static inverter": 35, "Traction equipment": 60, "Train control unit": 51}


def write_log(folder: Path) -> None:
    draw = random.Random(SEED).random
    header, *items = read_table(ROOT / "examples" / "new-train" / "items.csv")
    records = []
    for item in (dict(zip(header, row, strict=True)) for row in items if row[1]):
        rate = TRUE_RATES.get(item["item"]) or 0.7 * float(item["quantity"]) * float(item["rate (FPMH)"])
        whole, expected = rate / 1e6 * TRAINS * DAYS * HOURS_PER_DAY / SHAPE, 0.0
        while (expected := expected - math.log(1 - draw())) < whole:
            day = START + timedelta(days=int(DAYS * (expected / whole) ** (1 / SHAPE)))
            delay = 5 + int(15 * draw()) if draw() < 0.08 else 0
            records.append(
                [day, f"N{1 + int(TRAINS * draw()):02}", item["item"], delay, "no" if draw() < 0.06 else "yes"]
            )
    write_table(folder / "failures.csv", "date,unit,item,delay_min,relevant", sorted(records))


if __name__ == "__main__":
    write_log(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "examples" / "new-train")
