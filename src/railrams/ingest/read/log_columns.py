"""The rules that settle the roles of a log's columns.

Those here tell a dated log from a table of ages, whose headers are as bare as "System", "Time" or "days".
The others are in `log_times`, `log_names` and `log_orders`.
"""

import re

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.contents import Contents
from railrams.ingest.layout.blocks import Block
from railrams.ingest.read.codes_table import ItemsFromText
from railrams.ingest.read.column_roles import Columns
from railrams.ingest.read.log_names import (
    ask_about_unit,
    correct_description,
    correct_flags,
    correct_item,
    correct_position,
    correct_system,
    correct_unit,
)
from railrams.ingest.read.log_orders import (
    correct_cost,
    correct_marks_of_orders,
    correct_work_type,
    holds_states,
    holds_work_types,
)
from railrams.ingest.read.log_times import add_units_from_next_column, correct_date_roles, correct_duration_roles
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key

#: A header that is a year or a month: "2023", "2023년", "3월", "2023-03".
_YEAR_OR_MONTH = re.compile(r"(?:19|20)\d\d\s?년?|\d{1,2}\s?월|(?:19|20)\d\d[-./]\d\d?")
#: In a shorter table, real counts could run 1, 2, 3 by chance.
_LEAST_NUMBERED_ROWS = 5
#: An operator's log or summary has these. A bare table of ages has not.
_ROLES_OF_CONSEQUENCES = ("effect", "severity", "delay_min", "count")


def correct_log_roles(columns: Columns, from_text: ItemsFromText | None = None) -> None:
    """Each rule sees the roles as the rules before it have left them."""
    correct_flags(columns)
    _correct_event_and_status(columns)
    correct_date_roles(columns)
    if columns.has("date"):
        correct_duration_roles(columns)
    else:
        _correct_undated_roles(columns)
    columns.drop("usage")  # "hours" or "km" is the age by now, or nothing
    if not columns.has("age"):
        columns.drop("entry")
    correct_unit(columns)
    add_units_from_next_column(columns)
    correct_position(columns)
    correct_work_type(columns)
    correct_marks_of_orders(columns)
    correct_cost(columns)
    correct_system(columns)
    correct_description(columns)
    correct_item(columns, from_text or ItemsFromText())
    if columns.has("date"):
        ask_about_unit(columns)


def _correct_event_and_status(columns: Columns) -> None:
    """A bare "Status" says whether a part failed, how far an order has got, or neither."""
    if columns.is_guessed("status") and columns.header("status").is_called("status") and columns.is_open("event"):
        columns.move("status", to="event")
    if not event_column_holds_no_events(columns):
        return
    if holds_work_types(columns.cells("event")):
        columns.move("event", to="work_type")
    elif event_column_names_items(columns):
        columns.move("event", to="item")
    elif holds_states(columns.cells("event")):
        columns.move("event", to="status")
    else:
        columns.drop("event")


def _correct_undated_roles(columns: Columns) -> None:
    if role := role_that_holds_ages(columns):
        columns.move(role, to="age")
    if system_column_names_units(columns):
        columns.move("system", to="unit")
    columns.drop("time")  # a time of day says nothing without its date
    if count_column_numbers_the_rows(columns):
        columns.drop("count")

    count_columns = counts_side_by_side(columns.block)
    if count_columns and not columns.has("count"):
        raise _cross_table_error(columns.block, count_columns)
    if columns.roles.get("delay_min") in count_columns:  # "Delay" then counts delays, and holds no minutes
        columns.drop("delay_min")


def event_column_holds_no_events(columns: Columns) -> bool:
    """A "Status" is more often a work order's than a failure or an end of observation."""
    if not columns.is_guessed("event"):
        return False
    events = vocabulary.events_among(columns.texts("event").unique())
    if columns.has("date") and holds_work_types(columns.cells("event")):
        return True
    if columns.header("event").is_called("event") and events - {None}:
        return False
    is_table_of_ages = not columns.has("date") and events >= {"failure", "end"}
    return not is_table_of_ages


def event_column_names_items(columns: Columns) -> bool:
    """An "Event" such as "Door jammed" says what failed, where no other column does."""
    return columns.header("event").is_called("event") and not columns.has(*NAMING)


def role_that_holds_ages(columns: Columns) -> str | None:
    """In a table of ages, numbers under "hours", "km" or "Time" are the ages. Elsewhere they may be repair times."""
    if columns.has("age") or not (columns.has("event") or _is_bare_table_of_units(columns)):
        return None
    for role in ("usage", "time"):
        if columns.has(role) and columns.cells(role).are_numbers:
            return role
    return None


def system_column_names_units(columns: Columns) -> bool:
    """Textbook tables of ages call each machine a "system"."""
    if not columns.has("age") or columns.has("unit"):
        return False
    return columns.is_guessed("system") and _is_bare_table_of_units(columns)


def count_column_numbers_the_rows(columns: Columns) -> bool:
    """In a growth table, "Failures" runs 1, 2, 3 beside the ages: each row is still one failure."""
    rows = columns.block.body.height
    if not columns.has("age") or not columns.is_guessed("count") or rows < _LEAST_NUMBERED_ROWS:
        return False
    return columns.texts("count").to_list() == [str(number) for number in range(1, rows + 1)]


def counts_side_by_side(block: Block) -> list[str]:
    """The columns of a cross table, one for each effect or year. Its rows would pass for one failure each."""
    letters = []
    for letter, header in block.headers.items():
        if not header.parts:
            continue
        name = header.parts[-1]
        is_category = name_key(name) in vocabulary.EFFECT_WORDS or _YEAR_OR_MONTH.fullmatch(name)
        if is_category and Contents(block.body[letter]).are_numbers:
            letters.append(letter)
    return letters if len(letters) > 1 else []


def _is_bare_table_of_units(columns: Columns) -> bool:
    """Its rows are about whole machines, and tell nothing of what a failure did to the service."""
    system_is_whole_machine = columns.has("system") and not columns.has("subsystem", "item", "path")
    return (columns.has("unit") or system_is_whole_machine) and not columns.has(*_ROLES_OF_CONSEQUENCES)


def _cross_table_error(block: Block, letters: list[str]) -> InputError:
    return InputError(
        say(
            "{place}, row {row:d}: the columns {headers} hold counts side by side. Give one row for each, with an "
            "effect or date column and a count column; or name one with --map count=HEADER.",
            place=block.grid.place,
            row=block.header_row,
            headers=some(f"'{block.headers[letter].text}'" for letter in letters),
        )
    )
