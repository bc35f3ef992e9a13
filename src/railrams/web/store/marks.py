"""The codes that the analyses take for a record in place of its own: answers, and proposals from its text."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns.schemas import CODES
from railrams.study.codes import NO, YES
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.web.memory import Cache
from railrams.web.models import Change, Failure, Row
from railrams.web.store.prepared import Prepared
from railrams.web.store.settings_text import settings_of, stored_text
from railrams.web.store.studies import Scope, kept

_until_the_next_import = Cache(20, lambda: Change.objects.filter(kind="import").count())


@dataclass(frozen=True)
class Mark:
    code: str
    #: Of a proposal. A person's answer has none.
    confidence: float | None = None


@Prepared
def _every_mark(results: StudyResults, scope: Scope) -> dict[str, dict[str, dict[str, Any]]]:
    """By role, and then by the record's number as text: the proposals with their chances, and the answers."""
    whole = results.study
    proposals = {}
    for role, proposed in whole.proposed.items():
        rows = proposed.rows.drop_nulls("code")["row", "code", "chance"].rows()
        proposals[role] = {str(number): (code, chance) for number, code, chance in rows}
    answers: dict[str, dict[str, Any]] = {}
    if whole.texts:
        given = whole.texts.answers.filter(~pl.col("passed_over"))
        for number, role, code in given["row", "role", "code"].rows():
            answers.setdefault(role, {})[str(number)] = code
    return {"proposals": proposals, "answers": answers}


def marks_of(failures: Sequence[Failure]) -> dict[int, dict[str, Mark]]:
    """By the record's number, and then by role."""
    marks: dict[int, dict[str, Mark]] = {failure.pk: {} for failure in failures}
    every: Any = None
    with suppress(InputError):  # the records can still be shown, and put right
        may_have_codes = kept("may code", _may_have_codes)
        if failures and may_have_codes:
            every = _every_mark.latest_or(None, Scope())
    for failure in failures if every else ():
        for role, proposals in every["proposals"].items():
            if proposal := proposals.get(str(failure.pk)):
                marks[failure.pk][role] = Mark(*proposal)
        for role, answers in every["answers"].items():
            code = answers.get(str(failure.pk))
            if code and name_key(code) != name_key(own_code(failure, role) or ""):
                marks[failure.pk][role] = Mark(code)
    return marks


def _may_have_codes() -> bool:
    """The database can tell that most studies have none, so their lists need not wait for the study to be read."""
    propose = settings_of(stored_text()).coding.propose
    if propose or Row.objects.filter(table=CODES.name, voided=False).exists():
        return True
    return propose is None and _until_the_next_import.get((), _is_mostly_unnamed)


def _is_mostly_unnamed() -> bool:
    """Only an import can make it so, since a reported failure names its item."""
    live = Failure.objects.filter(voided=False)
    return bool(live.filter(**dict.fromkeys(NAMING)).count() > live.count() / 2)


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
