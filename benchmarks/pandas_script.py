"""What an engineer would write without railrams: rank the items of a study folder, and fit each. No bounds, no report.

It reads only the columns that it needs, and does all but the fit itself on whole columns.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from surpyval.recurrent import CrowAMSAA

START, END, HOURS_PER_DAY = pd.Timestamp("2016-01-01"), pd.Timestamp("2026-01-01"), 19
WEIGHTS = {"dangerous": 50, "delay": 10, "functional": 3, "minor": 1}


def hours(elapsed: pd.Series) -> np.ndarray:
    return (elapsed / pd.Timedelta(days=1) * HOURS_PER_DAY).to_numpy()


def main(folder: Path) -> None:
    names = dict.fromkeys(["unit", "item", "effect"], "category")
    log = pd.read_csv(folder / "failures.csv", usecols=["date", *names], dtype=names, parse_dates=["date"])
    in_service = pd.read_csv(folder / "units.csv", index_col="unit", parse_dates=["in_service"])["in_service"]
    log["number"] = in_service.index.get_indexer(log["unit"])
    log["age"] = hours(log["date"] - in_service.to_numpy()[log["number"]])
    log["weight"] = log["effect"].map(WEIGHTS).astype(float)
    items = log.groupby("item", observed=True)
    ranking = items["weight"].agg(failures="size", index="sum").sort_values("index", ascending=False)

    entry, end, fits = hours(START - in_service), hours(END - in_service), {}
    for item, failures in items[["number", "age"]]:
        unit = np.append(failures["number"], np.arange(end.size))
        censored = np.append(np.zeros(len(failures)), np.ones(end.size))
        # surpyval refuses a failure at the very start of a window.
        fits[item] = CrowAMSAA.fit(np.append(failures["age"], end), unit, censored, tl=entry[unit] - 1e-6).params
    ranking.join(pd.DataFrame.from_dict(fits, orient="index", columns=["scale", "shape"])).to_csv(folder / "ranked.csv")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
