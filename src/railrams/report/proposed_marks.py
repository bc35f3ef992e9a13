"""What proposed codes do to a section: a sentence with their share, and a column of it beside each item or mode."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from railrams.analysis.proposed.chances import roles_of_every_count
from railrams.analysis.proposed.marks import is_mark, mark, mark_of, sorting_roles
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.results import Result
from railrams.catalogue import Analysis
from railrams.i18n.messages import Phrase, joined, say
from railrams.report.document import Block, Column, Finding, Row, Section, Table
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, stated_part

_KEY = "proposed_share"


def with_marks(section: Section, analysis: Analysis, result: Result[Any], study: Study) -> Section:
    """The sentence ends each finding that hangs on the codes. Where none has it in full, it is a warning."""
    if not study.proposed:
        return section
    warnings = [line for line in section.warnings if not (is_mark(line) or _is_in_a_finding(line, section))]
    if not (sentence := mark_of(analysis, result, study)):
        return replace(section, warnings=tuple(warnings))
    marker = _Marker(study, sorting_roles(analysis, result, study))
    marks = [marker.of_finding(finding) if section.has_figures else None for finding in section.findings]
    findings = [
        replace(finding, text=joined([finding.text, own])) if own else finding
        for finding, own in zip(section.findings, marks, strict=True)
    ]
    if section.has_figures and sentence not in marks:
        warnings.insert(0, sentence)
    blocks = tuple(map(marker.with_column, section.blocks))
    return replace(section, findings=tuple(findings), warnings=tuple(warnings), blocks=blocks)


def _is_in_a_finding(line: str, section: Section) -> bool:
    """A finding may already say whose advice the codes hold back."""
    return any(line in finding.text for finding in section.findings)


class _Marker:
    def __init__(self, study: Study, roles: set[str]) -> None:
        tree = study.breakdown
        self._study = study
        self._roles = roles
        self._nodes = {tree.label(node): node for node in range(len(tree.paths))}
        self._names = {*self._nodes, *map(stated_part, self._nodes)}
        for role in roles & {"mode", "cause"}:
            codes = study.failures[role].drop_nulls().unique()
            self._names.update(codes, map(tree.label_of, codes))
        self._names.discard(NOT_STATED)

    def of_finding(self, finding: Finding) -> str | None:
        """One that names no item or mode is about the whole fleet, whose count is the same under any of them."""
        names_any = not self._names.isdisjoint(_values_in(finding.text))
        return mark(self._study, {*roles_of_every_count(self._study), *(self._roles if names_any else ())})

    def with_column(self, block: Block) -> Block:
        if not (self._roles and isinstance(block, Table) and any(column.names_item for column in block.columns)):
            return block
        shares = list(map(self._share_of, block.rows))
        if not any(shares):
            return block
        column = Column(_KEY, say("Proposed##share"), "percent")
        rows = tuple({**row, _KEY: share} for row, share in zip(block.rows, shares, strict=True))
        return replace(block, columns=_with_column(block.columns, column), rows=rows)

    def _share_of(self, row: Row) -> float | None:
        """A row's own, where its analysis gives one."""
        if _KEY in row:
            own: float | None = row[_KEY]
            return own
        node = self._nodes.get(row.get("label", ""))
        if node is None:
            return None
        names = {role: row.get(f"{role}_code") or row.get(role) for role in ("mode", "cause")}
        return shares_of(self._study).of_node(node, True, **{role: name for role, name in names.items() if name})


def _with_column(columns: tuple[Column, ...], column: Column) -> tuple[Column, ...]:
    """It stands beside the count that it is a share of, and otherwise beside the item."""
    counts = [at for at, each in enumerate(columns) if each.key == "failures" and each.behind]
    items = [at for at, each in enumerate(columns) if each.names_item]
    after = (counts or items)[0] + 1
    return (*columns[:after], column, *columns[after:])


def _values_in(value: Any) -> Iterator[str]:
    """The users' text in a sentence."""
    if isinstance(value, Phrase):
        yield from _values_in(list(value.values.values()))
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _values_in(each)
    elif isinstance(value, str):
        yield value
