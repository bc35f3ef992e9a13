"""How a failure may have been read before, when another cell stood in for its item, or none did."""

from collections.abc import Callable

import polars as pl

from railrams.study.names import tidy
from railrams.web.store.matching import Values
from railrams.web.store.records import extras_in

#: From what a failure says now, and its cells without a role, to what it said then.
Reading = Callable[[Values, Values], Values]

_STAND_INS = ("description", "mode", "cause")
_FAILURES_TO_SHOW_HEADERS = 100


def other_readings(incoming: pl.DataFrame) -> list[Reading]:
    """Whether text is coded depends on the files that come with a log, and on the version that reads it."""
    if incoming["item"].count():
        return [_without_stand_in]
    headers = [header for header, texts in extras_in(incoming.head(_FAILURES_TO_SHOW_HEADERS)).items() if texts.count()]
    return [*map(_item_from_field, _STAND_INS), _text_as_mode, *map(_item_from_extra, sorted(headers))]


def _without_stand_in(values: Values, extras: Values) -> Values:
    stands_in = any(values.get("item") == tidy(values.get(field, "")) for field in _STAND_INS)
    return {column: value for column, value in values.items() if not (stands_in and column == "item")}


def _item_from_field(field: str) -> Reading:
    return lambda values, extras: _with_names(values, values.get(field), "item")


def _item_from_extra(header: str) -> Reading:
    return lambda values, extras: _with_names(values, extras.get(header), "item")


def _text_as_mode(values: Values, extras: Values) -> Values:
    without_text = {column: value for column, value in values.items() if column != "description"}
    return _with_names(without_text, values.get("description"), "mode", "item")


def _with_names(values: Values, cell: str | None, *columns: str) -> Values:
    return values | dict.fromkeys(columns, tidy(cell)) if cell else values
