"""The codes that the analyses take for a record in place of its own: answers, and proposals from its text."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from railrams.exceptions import InputError
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns.schemas import CODES
from railrams.study.codes import NO, YES
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.web.models import Failure, Row
from railrams.web.store.settings_text import settings_of, stored_text
from railrams.web.store.studies import kept, study


@dataclass(frozen=True)
class Mark:
    code: str
    #: Of a proposal. A person's answer has none.
    confidence: float | None = None


def marks_of(failures: Sequence[Failure]) -> dict[int, dict[str, Mark]]:
    """By the record's number, and then by role."""
    marks: dict[int, dict[str, Mark]] = {failure.pk: {} for failure in failures}
    try:
        if not failures or not kept("may code", _may_have_codes):
            return marks
        whole = study()
    except InputError:  # the records can still be shown, and put right
        return marks
    is_shown = pl.col("row").is_in(list(marks))
    for role, proposed in whole.proposed.items():
        for number, code, chance in proposed.rows.filter(is_shown).drop_nulls("code")["row", "code", "chance"].rows():
            marks[number][role] = Mark(code, chance)
    if whole.texts:
        by_number = {failure.pk: failure for failure in failures}
        answers = whole.texts.answers.filter(is_shown, ~pl.col("passed_over"))
        for number, role, code in answers["row", "role", "code"].rows():
            if name_key(code) != name_key(own_code(by_number[number], role) or ""):
                marks[number][role] = Mark(code)
    return marks


def _may_have_codes() -> bool:
    """The database can tell that most studies have none, so their lists need not wait for the study to be read."""
    propose = settings_of(stored_text()).coding.propose
    if propose or Row.objects.filter(table=CODES.name, voided=False).exists():
        return True
    live = Failure.objects.filter(voided=False)
    unnamed = live.filter(**dict.fromkeys(NAMING))
    return propose is None and unnamed.count() > live.count() / 2


def own_code(failure: Failure, role: str) -> str | None:
    value = getattr(failure, role)
    if role == "item" and not value and failure.path:
        value = (None, *split_path(failure.path))[-1]
    if isinstance(value, bool):
        return YES if value else NO
    return value if value != NOT_STATED else None


def proposed_by_node(whole: Study) -> dict[int, int]:
    """How many of the failures at or below each node are there only by a proposal."""
    rows = [each.rows.drop_nulls("code")["row"] for role, each in whole.proposed.items() if role in NAMING]
    if not rows:
        return {}
    proposed = whole.failures.filter(pl.col("row").is_in(pl.concat(rows).implode()))
    counts: dict[int, int] = {}
    for node, count in proposed.group_by("node").agg(pl.sum("count")).rows():
        for above in whole.breakdown.lineage(node):
            counts[above] = counts.get(above, 0) + count
    return counts
