"""The parts lists of items, and the generic rates by which they are counted."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources

ENVIRONMENTS = ("GB", "GF", "GM")

#: Failures per million hours by (family, type), then by environment.
PartRates = Mapping[tuple[str, str], Mapping[str, float]]


@dataclass(frozen=True)
class Part:
    """One line of a parts list. `rate` is per million hours, and None for a part that no table has."""

    node: int
    name: str
    quantity: float
    rate: float | None
    quality_factor: float


def _rows(name: str) -> list[dict[str, str]]:
    text = (resources.files("railrams.study") / "handbook" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def handbook_rates() -> PartRates:
    """Generic rates of MIL-HDBK-217F, Appendix A: only rows for which a printed value and the model agree."""
    return {
        (row["family"], row["type"]): {place: float(row[place]) for place in ENVIRONMENTS}
        for row in _rows("part_rates.csv")
    }


@cache
def quality_factors() -> Mapping[str, Mapping[str, float]]:
    factors: dict[str, dict[str, float]] = {}
    for row in _rows("quality_factors.csv"):
        factors.setdefault(row["family"], {})[row["level"]] = float(row["pi_Q"])
    return factors
