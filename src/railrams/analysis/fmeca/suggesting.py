"""Likely links between field modes and design modes, by their names."""

import re
from collections.abc import Sequence

from railrams.analysis.fmeca.design import DesignRow
from railrams.study.names import name_key

#: Names less alike than this are not suggested.
_LEAST_SCORE = 0.6
#: Only the same name scores one.
_MOST_FOR_OTHER_NAME = 0.99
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
    ignored = {*_EMPTY_WORDS, *item.casefold().split()}
    telling = [word for word in words if word not in ignored]
    return " ".join(telling or words)


def likeness(field_mode: str, design_mode: str, item: str) -> float:
    """One for the same name. Words that every mode has, and the item's own name, do not count."""
    from rapidfuzz import fuzz

    if name_key(field_mode) == name_key(design_mode):
        return 1.0
    one, other = _words(field_mode, item), _words(design_mode, item)
    # The mean of two percentages: how far one name is contained in the other, and how alike they are as wholes.
    contained = fuzz.token_set_ratio(one, other)
    as_wholes = max(fuzz.token_sort_ratio(one, other), fuzz.ratio(one, other))
    return min(_MOST_FOR_OTHER_NAME, (contained + as_wholes) / 200)


def best_match(field_mode: str, rows: Sequence[DesignRow]) -> tuple[DesignRow, float] | None:
    scores = [likeness(field_mode, row.mode, row.item) for row in rows]
    best = max(scores, default=0.0)
    if best < _LEAST_SCORE:
        return None
    return rows[scores.index(best)], best
