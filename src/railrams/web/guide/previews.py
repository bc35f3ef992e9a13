"""What a draft's page shows of its files. It is small, so it is kept, and the files are read once for each choice."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from markupsafe import Markup

from railrams.exceptions import InputError
from railrams.i18n.messages import again, current_language
from railrams.ingest.columns.headers import Header, distinct_header
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.report.sections.intake import check, intake_section, problems_table
from railrams.study.intake import Intake
from railrams.study.questions import Question
from railrams.web.models import Batch, this_study
from railrams.web.rendering import section_html
from railrams.web.store.additions import additions
from railrams.web.store.matching import digest
from railrams.web.store.uploads import ASKED, Reading, read_draft

_MOST_KEPT = 20


@dataclass(frozen=True, kw_only=True)
class Preview:
    """A `Reading` without its records. `revision` is that of the study to which `counts` would be added."""

    revision: str
    options: dict[str, Any]
    table: str
    headers: dict[str, list[str]]
    roles: dict[str, str | None]
    kinds: dict[str, str]
    remembered: bool
    error: str | None
    questions: tuple[Question, ...]
    #: The `error` is only that its question is open.
    waits_for_an_answer: bool = False
    rows: dict[str, int] = field(default_factory=dict)
    #: The headers of each file's first table.
    headers_by_file: dict[str, list[str]] = field(default_factory=dict)
    counts: list[dict[str, Any]] = field(default_factory=list)
    problems: Markup | None = None
    faulty_rows: int = 0
    has_cautions: bool = False


_kept: dict[str, Preview] = {}


def preview(batch: Batch, with_todays_counts: bool = False) -> Preview:
    choices = {key: value for key, value in batch.options.items() if value and key != ASKED}
    key = digest(batch.pk, batch.created, choices, "columns" in batch.options, current_language())
    revision, found = this_study().revision, _kept.get(key)
    if found is None or (with_todays_counts and found.revision != revision):
        found = _preview_of(read_draft(batch), revision)
        for oldest in list(_kept)[:-_MOST_KEPT]:
            _kept.pop(oldest, None)
        _kept[key] = found
    return found


def _preview_of(reading: Reading, revision: str) -> Preview:
    bare = Preview(
        revision=revision,
        options=reading.options,
        table=reading.table,
        headers=reading.headers,
        roles=_roles(reading),
        kinds=reading.kinds,
        remembered=reading.remembered,
        error=reading.error,
        questions=(reading.question,) if reading.question else (),
        waits_for_an_answer=reading.question is not None,
    )
    if reading.incoming is None:
        return bare
    read = _with_intake(bare, reading.incoming.intake)
    try:
        return replace(read, counts=[each.counts for each in additions(reading.incoming)])
    except InputError as refused:
        return replace(read, error=again(refused.args[0]))


def _with_intake(bare: Preview, intake: Intake) -> Preview:
    rows: Counter[str] = Counter()
    headers: dict[str, list[str]] = {}
    for source in intake.sources:
        rows[source.file] += source.cells.height
        headers.setdefault(source.file, [use.header for use in source.columns])
    faulty = {(problem.file, problem.sheet, row) for problem in intake.problems for row in problem.rows}
    return replace(
        bare,
        questions=intake.questions,
        rows=dict(rows),
        headers_by_file=headers,
        problems=_problems(intake) if intake.sources else None,
        faulty_rows=len(faulty),
        has_cautions=bool(intake.cautions),
    )


def _roles(reading: Reading) -> dict[str, str | None]:
    """The role of each header: as it was read or, if reading failed, as it would have been."""
    if not reading.headers:
        return {}
    if reading.incoming is None:
        guessed, _ = STUDY_TABLES[reading.table].assign({header: Header((header,)) for header in reading.headers})
        chosen = {header: role for role, header in (guessed | reading.options.get("columns", {})).items()}
        return {header: chosen.get(header) for header in reading.headers}
    found: dict[str, str | None] = {}
    for source in reading.incoming.intake.sources:
        if source.table == reading.table:
            every = [use.header for use in source.columns]
            # The first role that a header got, in any sheet. A column that is both item and description is the item.
            for use in sorted(source.columns, key=lambda use: use.role == "description"):
                header = distinct_header(use.header, use.letter, every)
                found[header] = found.get(header) or use.role
    return {header: found[header] for header in reading.headers if header in found}


def _problems(intake: Intake) -> Markup | None:
    found = check(intake)
    section = intake_section(intake, found, in_full=True)
    blocks = (problems_table(found),) if found.rows else ()
    notes = (*section.warnings, *section.assumptions)
    return section_html(replace(section, blocks=blocks, warnings=notes)) if blocks or notes else None
