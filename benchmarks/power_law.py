"""1,000 power-law fits with profile bounds, beside a loop over surpyval's fit, which is asked for no bounds."""

from functools import partial

import numpy as np
from simulated import DAYS, Failures, simulate
from surpyval.recurrent import CrowAMSAA
from timing import at_least, at_most, best_in_turn

from railrams.analysis.repairable.power_law import fit_power_laws
from railrams.study.history import History, Windows

ITEMS, UNITS, FAILURES_EACH = 1000, 26, 100


def history_of(item: Failures) -> History:
    windows = Windows.of([(entry, entry + DAYS, unit, 1) for unit, entry in enumerate(item.entry)])
    return History.of(windows, item.age, np.ones(item.age.size), item.unit)


def arguments_of(item: Failures) -> dict[str, np.ndarray]:
    unit = np.append(item.unit, np.arange(UNITS))
    censored = np.append(np.zeros(item.age.size), np.ones(UNITS))
    return {"x": np.append(item.age, item.entry + DAYS), "i": unit, "c": censored, "tl": item.entry[unit]}


def main() -> None:
    random = np.random.default_rng(0)
    items = [simulate(random.poisson(FAILURES_EACH), np.ones(1), UNITS, random) for _ in range(ITEMS)]
    histories, arguments = [history_of(item) for item in items], [arguments_of(item) for item in items]
    expected = np.empty((ITEMS, 2))

    def loop() -> None:
        expected[:] = [CrowAMSAA.fit(**each).params for each in arguments]

    ours, theirs = best_in_turn([partial(fit_power_laws, histories), loop], 3)
    found = np.array([(fit.scale, fit.shape) for fit in fit_power_laws(histories)])
    print(f"Power law, {ITEMS:,} items: {ours * 1e3:.0f} ms against surpyval's {theirs:.1f} s")
    at_least("times faster", theirs / ours, 100)
    at_most("greatest relative difference in shape or scale", np.abs(found / expected - 1).max(), 1e-3)


if __name__ == "__main__":
    main()
