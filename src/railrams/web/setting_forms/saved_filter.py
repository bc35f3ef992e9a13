"""The saved filter as rows of a column, a test and a value, so that nobody types a wildcard."""

import glob
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from railrams.i18n.messages import say
from railrams.ingest.assemble.keep import OF_UNITS
from railrams.study.log_fields import NAMING, STUDY_FIELDS
from railrams.web import captions, forms
from railrams.web.models import Failure
from railrams.web.setting_forms.rows import Cells, Rows, needed
from railrams.web.store.studies import kept

#: What stands before and after the value in the pattern of each test.
_AROUND = {"is": ("", ""), "starts": ("", "*"), "ends": ("*", ""), "contains": ("*", "*")}
#: Any other pattern was written in a file, and stays as it is.
_AS_WRITTEN = "pattern"
_ESCAPED = re.compile(r"\[([*?\[])\]")
#: Suggestions come from the latest records, so that the page answers at once however long the log is.
_RECORDS_LOOKED_AT = 10_000
_MOST_SUGGESTED = 300

_FIELDS = {field.name: field for field in STUDY_FIELDS if field.kind in ("text", "name") or field.name in NAMING}


def logged_values() -> dict[str, list[str]]:
    """The commonest values of each column that has any, by its role or else its header."""
    return kept("logged values", _logged_values)


def _logged_values() -> dict[str, list[str]]:
    stored = {column.name for column in Failure._meta.fields}
    columns = {role: field.column for role, field in _FIELDS.items() if field.column in stored}
    latest = Failure.objects.order_by("-pk").values_list("extras", *columns.values())[:_RECORDS_LOOKED_AT]
    counts: dict[str, Counter[str]] = {role: Counter() for role in columns}
    for extras, *cells in latest:
        for name, text in (*zip(columns, cells, strict=True), *(extras or {}).items()):
            if text:
                counts.setdefault(name, Counter())[text] += 1
    return {name: sorted(dict(each.most_common(_MOST_SUGGESTED))) for name, each in counts.items() if each}


def filter_box(stored: Mapping[str, Sequence[str]], logged: Mapping[str, list[str]], **more: Any) -> Rows:
    names = [*OF_UNITS, *logged, *stored]
    columns = {name: captions.field(name) if name in (*_FIELDS, *OF_UNITS) else name for name in names}
    tests = {
        "is": say("is##filter"),
        "starts": say("starts with"),
        "ends": say("ends with"),
        "contains": say("contains"),
    }
    if any(test == _AS_WRITTEN for _, test, _ in _rows_of(stored)):
        tests[_AS_WRITTEN] = say("fits the pattern")
    test = forms.choice(say("Test##filter"), tests)
    value = forms.line(say("Value"), required=True)
    value.suggestions_by_first_cell = logged
    return Rows([needed(forms.choice(say("Column"), columns)), test, value], _rows_of, _patterns_of, **more)


def _rows_of(patterns: Mapping[str, Sequence[str]]) -> Cells:
    return [(name, *_test_and_value(pattern)) for name, each in patterns.items() for pattern in each]


def _test_and_value(pattern: str) -> tuple[str, str]:
    for test, (before, after) in _AROUND.items():
        value = _ESCAPED.sub(r"\1", pattern.removeprefix(before).removesuffix(after))
        if value and _pattern_of(test, value) == pattern:
            return test, value
    return _AS_WRITTEN, pattern


def _pattern_of(test: str, value: str) -> str:
    if test == _AS_WRITTEN:
        return value
    before, after = _AROUND[test]
    return before + glob.escape(value) + after


def _patterns_of(rows: Cells) -> dict[str, list[str]]:
    patterns: dict[str, list[str]] = {}
    for name, test, value in rows:
        patterns.setdefault(name, []).append(_pattern_of(test or "is", value))
    return patterns
