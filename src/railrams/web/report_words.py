"""The reports that the server makes, in the words of the pages."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import Phrase
from railrams.report import output
from railrams.report.build import report_from
from railrams.report.document import Chart
from railrams.web.page_words import in_words

Value = TypeVar("Value")


def report_for_download(results: StudyResults, kind: str) -> bytes:
    document = report_from(results, with_records=kind == "xlsx")
    return output.render(_all_in_words(document), kind)


def _all_in_words(value: Value) -> Value:
    """A report, or any part of one, with each sentence in the words of the pages."""
    reworded: Any = value
    if isinstance(value, Phrase):
        reworded = in_words(value)
    elif isinstance(value, tuple):
        reworded = tuple(map(_all_in_words, value))
    elif isinstance(value, Chart):  # its specification holds only data
        reworded = replace(value, title=in_words(value.title), note=_all_in_words(value.note))
    elif isinstance(value, Mapping):  # a table's row
        reworded = {key: in_words(cell) for key, cell in value.items()}
    elif is_dataclass(value) and not isinstance(value, type):
        reworded = replace(value, **{each.name: _all_in_words(getattr(value, each.name)) for each in fields(value)})
    return reworded
