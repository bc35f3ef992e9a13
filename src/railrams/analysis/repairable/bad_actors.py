"""Units that suffer far more failures than their like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.repairable.diagnostics import excess_p_values, unit_shares
from railrams.analysis.repairable.trend import screen, threshold
from railrams.study.ages import History
from railrams.study.fleet import Floats


@dataclass(frozen=True)
class BadActor:
    """`item` is None for a unit's failures of all items together."""

    unit: str
    item: str | None
    failures: int
    expected: float
    ratio: float
    p_value: float


def find_bad_actors(
    items: Sequence[tuple[str, History, float]], names: Sequence[str | None]
) -> tuple[list[BadActor], list[str]]:
    """From each item's name, history and shape: the units that stand out, and the items whose units differ."""
    if len(names) < 3 or not items:
        return [], []
    observed, expected = np.zeros((len(items), len(names))), np.zeros((len(items), len(names)))
    for at, (_, history, shape) in enumerate(items):
        own, alike = unit_shares(history, shape)
        observed[at, : own.size], expected[at, : own.size] = own, alike
    tables = [(name, observed[at], expected[at]) for at, (name, _, _) in enumerate(items)]
    found = _screened(tables, names) + _screened(
        [(None, observed.sum(axis=0), expected.sum(axis=0))] * (len(items) > 1), names
    )

    watched = expected > 0
    squares = (np.where(watched, observed - expected, 0) ** 2 / np.maximum(expected, 1e-300)).sum(axis=1)
    freedom = np.maximum(watched.sum(axis=1) - 1, 1)
    # Pearson's test needs a few failures for each unit.
    scatter = [
        float(p) if n >= 2 * (df + 1) else None
        for p, n, df in zip(special.gammaincc(freedom / 2, squares / 2), observed.sum(axis=1), freedom, strict=True)
    ]
    return sorted(found, key=lambda actor: actor.p_value), [
        item[0] for item, differs in zip(items, screen(scatter), strict=True) if differs
    ]


def _screened(tables: Sequence[tuple[str | None, Floats, Floats]], names: Sequence[str | None]) -> list[BadActor]:
    if not tables:
        return []
    p_values = np.array([excess_p_values(observed, expected) for _, observed, expected in tables])
    found = []
    for at, unit in np.argwhere(p_values <= threshold(p_values.ravel())):
        item, observed, expected = tables[at]
        if name := names[unit]:
            found.append(
                BadActor(
                    name,
                    item,
                    int(observed[unit]),
                    float(expected[unit]),
                    float(observed[unit] / expected[unit]),
                    float(p_values[at, unit]),
                )
            )
    return found
