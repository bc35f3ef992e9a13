"""The saved filter as rows of a column, a test and a value, with the log's own values to choose from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from railrams.i18n.messages import say
from railrams.ingest.assemble.keep import OF_UNITS
from railrams.study.log_fields import NAMING, STORED_FIELDS, STUDY_FIELDS
from railrams.web import forms
from railrams.web.models import Failure
from railrams.web.setting_forms.describing import filter_column
from railrams.web.setting_forms.patterns import AS_WRITTEN, BLANK, EXACTLY, joined_pattern, split_pattern, test_names
from railrams.web.setting_forms.rows import Cells, Rows, needed
from railrams.web.store.studies import kept

#: Suggestions come from the latest records, so that the page answers at once however long the log is.
_RECORDS_LOOKED_AT = 10_000
_MOST_SUGGESTED = 300

_OF_RECORDS = tuple(field.name for field in STUDY_FIELDS if field.kind in ("text", "name"))
#: The database's column of each role by which records can be kept.
_COLUMNS = {field.name: field.column for field in STORED_FIELDS if field.name in (*NAMING, *OF_UNITS, *_OF_RECORDS)}


def logged_values() -> dict[str, list[str]]:
    """The commonest values of each column that has any, by its role or else its header."""
    return kept("logged values", _logged_values)


def _logged_values() -> dict[str, list[str]]:
    latest = Failure.objects.order_by("-pk").values_list("extras", *_COLUMNS.values())[:_RECORDS_LOOKED_AT]
    counts: dict[str, Counter[str]] = {role: Counter() for role in _COLUMNS}
    for extras, *cells in latest:
        for name, text in (*zip(_COLUMNS, cells, strict=True), *(extras or {}).items()):
            if text:
                counts.setdefault(name, Counter())[text] += 1
    return {name: sorted(dict(each.most_common(_MOST_SUGGESTED))) for name, each in counts.items() if each}


def filter_box(stored: Mapping[str, Sequence[str]], **more: Any) -> Rows:
    logged = logged_values()
    names = [*OF_UNITS, *logged, *stored]
    columns = {name: filter_column(name) for name in names}
    tests = test_names()
    if all(test != AS_WRITTEN for _, test, _ in _rows_of(stored)):
        del tests[AS_WRITTEN]
    test = forms.choice(say("Test##filter"), {})
    test.choices = list(tests.items())
    value = forms.line(say("Value"))
    value.suggestions_by_first_cell = logged
    return Rows([needed(forms.choice(say("Column"), columns)), test, value], _rows_of, _patterns_of, **more)


def _rows_of(patterns: Mapping[str, Sequence[str]]) -> Cells:
    return [(name, *split_pattern(pattern)) for name, each in patterns.items() for pattern in each]


def _patterns_of(rows: Cells) -> dict[str, list[str]]:
    patterns: dict[str, list[str]] = {}
    for name, test, value in rows:
        if (test == BLANK) == bool(value):
            raise ValidationError(say("Each row needs a value, or else the test 'is blank' and no value."))
        patterns.setdefault(name, []).append(joined_pattern(test or EXACTLY, value))
    return patterns
