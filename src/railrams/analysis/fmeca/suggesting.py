"""Likely links between field modes and design modes, by their names."""

import re
from collections.abc import Sequence

from railrams.analysis.fmeca.design import DesignRow
from railrams.study.names import name_key

_LEAST_SCORE = 0.6
_EMPTY_WORDS = {
    "failure",
    "fault",
    "defect",
    "defects",
    "defective",
    "abnormal",
    "of",
    "the",
    "to",
    "고장",
    "불량",
    "이상",
}


def _words(name: str, item: str) -> str:
    words = re.findall(r"[^\W_]+", name.casefold())
    return " ".join(
        [word for word in words if word not in _EMPTY_WORDS and word not in item.casefold().split()] or words
    )


def likeness(field_mode: str, design_mode: str, item: str) -> float:
    """One for the same name. Words that every mode has, and the item's own name, do not count."""
    from rapidfuzz import fuzz

    if name_key(field_mode) == name_key(design_mode):
        return 1.0
    one, other = _words(field_mode, item), _words(design_mode, item)
    return min(
        0.99, (fuzz.token_set_ratio(one, other) + max(fuzz.token_sort_ratio(one, other), fuzz.ratio(one, other))) / 200
    )


def best_match(field_mode: str, rows: Sequence[DesignRow]) -> tuple[DesignRow, float] | None:
    scored = [(row, likeness(field_mode, row.mode, row.item)) for row in rows]
    return max((pair for pair in scored if pair[1] >= _LEAST_SCORE), key=lambda pair: pair[1], default=None)
