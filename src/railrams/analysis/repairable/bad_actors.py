"""Units that suffer far more failures than their like."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.numerics import TINY
from railrams.analysis.repairable.diagnostics import excess_p_values, unit_shares
from railrams.analysis.repairable.trend import screen, threshold
from railrams.study.fleet import Floats
from railrams.study.history import History

#: Of two units, neither can be said to stand out from the rest.
_FEWEST_UNITS = 3
#: Pearson's test needs a few failures for each unit.
_LEAST_FAILURES_PER_UNIT = 2


class FittedItem(NamedTuple):
    label: str
    history: History
    shape: float


@dataclass(frozen=True)
class BadActor:
    """`item` is None for a unit's failures of all items together."""

    unit: str
    item: str | None
    failures: int
    expected: float
    ratio: float
    p_value: float


def find_bad_actors(items: Sequence[FittedItem], unit_names: Sequence[str | None]) -> tuple[list[BadActor], list[str]]:
    """The units that stand out, and the items whose units differ."""
    if len(unit_names) < _FEWEST_UNITS or not items:
        return [], []
    # A row for each item and a column for each unit.
    observed = np.zeros((len(items), len(unit_names)))
    expected = np.zeros_like(observed)
    for at, item in enumerate(items):
        own, if_alike = unit_shares(item.history, item.shape)
        observed[at, : own.size] = own
        expected[at, : own.size] = if_alike
    labels = [item.label for item in items]
    found = _standing_out(labels, unit_names, observed, expected)
    if len(items) > 1:
        found += _standing_out(
            [None], unit_names, observed.sum(axis=0, keepdims=True), expected.sum(axis=0, keepdims=True)
        )
    differ = screen(_pearson_p_values(observed, expected))
    uneven = [label for label, differs in zip(labels, differ, strict=True) if differs]
    return sorted(found, key=lambda actor: actor.p_value), uneven


def _standing_out(
    labels: Sequence[str | None], unit_names: Sequence[str | None], observed: Floats, expected: Floats
) -> list[BadActor]:
    p_values = np.array([excess_p_values(own, if_alike) for own, if_alike in zip(observed, expected, strict=True)])
    found = []
    for item, unit in np.argwhere(p_values <= threshold(p_values.ravel())):
        if name := unit_names[unit]:
            found.append(
                BadActor(
                    unit=name,
                    item=labels[item],
                    failures=int(observed[item, unit]),
                    expected=float(expected[item, unit]),
                    ratio=float(observed[item, unit] / expected[item, unit]),
                    p_value=float(p_values[item, unit]),
                )
            )
    return found


def _pearson_p_values(observed: Floats, expected: Floats) -> list[float | None]:
    """For each item, the test that its units are all alike. None where it has too few failures."""
    watched = expected > 0
    chi_square = (np.where(watched, observed - expected, 0) ** 2 / np.maximum(expected, TINY)).sum(axis=1)
    freedom = np.maximum(watched.sum(axis=1) - 1, 1)
    p_values = special.gammaincc(freedom / 2, chi_square / 2)
    testable = observed.sum(axis=1) >= _LEAST_FAILURES_PER_UNIT * (freedom + 1)
    return [float(p_value) if tested else None for p_value, tested in zip(p_values, testable, strict=True)]
