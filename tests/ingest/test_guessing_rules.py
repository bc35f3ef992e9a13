"""Each rule that guesses at a log's columns or rows, with a table on either side of it."""

from dataclasses import replace

import polars as pl
import pytest

from railrams.ingest.columns.schemas import FAILURES
from railrams.ingest.formats.delimited import read_delimited
from railrams.ingest.layout.blocks import find_blocks
from railrams.ingest.read import log_columns, log_rows, log_times
from railrams.ingest.read.column_roles import Columns
from railrams.ingest.read.log import role_that_stands_for_item


def columns_of(table, **chosen):
    """The roles that the headers alone give. A bar ends each line of `table`."""
    grid = read_delimited(table.replace("|", "\n").encode(), "log.csv", None, lambda step: None)
    schema = replace(FAILURES, chosen=chosen)
    (block,) = find_blocks(grid, schema)
    roles, _ = schema.assign(block.headers)
    return Columns(block=block, roles=roles, chosen=chosen)


def rows_where(rule, frame):
    return frame.with_row_index().filter(rule)["index"].to_list()


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        ("Time,Item|2024-03-01 08:15,Door", True),
        ("Time,Item|08:15,Door", False),
        ("Time,Item|45000,Door", False),
        ("Date,Time,Item|2024-03-01,2024-03-01 08:15,Door", False),
    ],
)
def test_time_column_holds_dates(table, holds):
    assert log_times.time_column_holds_dates(columns_of(table)) is holds


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        ("Age,State|10,Open|20,Closed", True),
        ("Age,State|10,Failed|20,Failed", True),
        ("Age,State|10,Failed|20,Suspended", False),
        ("Date,Item,State|2024-03-01,Door,Failed|2024-03-02,Door,OK", True),
        ("Age,Event|10,Failed", False),
        ("Age,Event|10,Door jammed", True),
    ],
)
def test_event_column_holds_no_events(table, holds):
    assert log_columns.event_column_holds_no_events(columns_of(table)) is holds


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        ("Date,Event|2024-03-01,Door jammed", True),
        ("Item,Event|Door,Jammed", False),
        ("Date,State|2024-03-01,Open", False),
    ],
)
def test_event_column_names_items(table, holds):
    assert log_columns.event_column_names_items(columns_of(table)) is holds


@pytest.mark.parametrize(
    ("table", "role"),
    [
        ("System,Hours|A,120", "usage"),
        ("Unit,Time|A,120", "time"),
        ("Item,Hours,Event|Door,120,Fail", "usage"),
        ("Item,Hours|Door,2", None),
        ("Unit,Hours,Severity|A,2,3", None),
        ("Unit,Time|A,08:15", None),
        ("Unit,Age,Hours|A,120,2", None),
    ],
)
def test_role_that_holds_ages(table, role):
    assert log_columns.role_that_holds_ages(columns_of(table)) == role


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        ("System,Age|A,120", True),
        ("System,Item,Age|Doors,Motor,120", False),
        ("System,Unit,Age|Doors,101,120", False),
        ("System,Age,Effect|Doors,120,delay", False),
        ("System,Mode|Doors,Jammed", False),
    ],
)
def test_system_column_names_units(table, holds):
    assert log_columns.system_column_names_units(columns_of(table)) is holds


GROWTH_TABLE = "Failures,Age|1,10|2,25|3,60|4,110|5,200"


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        (GROWTH_TABLE, True),
        (GROWTH_TABLE.removesuffix("|5,200"), False),
        (GROWTH_TABLE.replace("3,60", "1,60"), False),
        (GROWTH_TABLE.replace("Age", "Item"), False),
    ],
)
def test_count_column_numbers_the_rows(table, holds):
    assert log_columns.count_column_numbers_the_rows(columns_of(table)) is holds


def test_no_rule_overrules_the_user():
    assert not log_columns.event_column_holds_no_events(columns_of("Age,Status|10,Open", event="Status"))
    assert not log_columns.system_column_names_units(columns_of("System,Age|A,120", system="System"))
    assert not log_columns.count_column_numbers_the_rows(columns_of(GROWTH_TABLE, count="Failures"))


@pytest.mark.parametrize(
    ("table", "letters"),
    [
        ("Item,Delay,Minor|Door,3,20", ["B", "C"]),
        ("Item,Delay|Door,3", []),
        ("Item,Delay,Minor|Door,3,yes", []),
    ],
)
def test_counts_side_by_side(table, letters):
    assert log_columns.counts_side_by_side(columns_of(table).block) == letters


@pytest.mark.parametrize(
    ("table", "roles"),
    [
        ("System,Time|A,120", {"unit": "A", "age": "B"}),
        ("Item,Time,Hours,Entry age|Door,08:15,2,0", {"item": "A"}),
        ("Item,Delay,Minor,Count|Door,3,20,23", {"item": "A", "count": "D"}),
    ],
)
def test_the_column_rules_together(table, roles):
    columns = columns_of(table)
    log_columns.correct_log_roles(columns)
    assert columns.roles == roles


@pytest.mark.parametrize(
    ("roles", "role"),
    [
        ({"mode", "cause"}, "mode"),
        ({"cause"}, "cause"),
        ({"mode", "event"}, None),
        ({"age"}, None),
    ],
)
def test_role_that_stands_for_item(roles, role):
    assert role_that_stands_for_item(frozenset(roles)) == role


def test_says_nothing_of_a_failure():
    frame = pl.DataFrame({"item": ["Door", None, None], "unit": [None, "101", None], "delay_min": [3, 4, 7]})
    assert rows_where(log_rows.says_nothing_of_a_failure(frozenset(frame.columns)), frame) == [2]


@pytest.mark.parametrize(
    ("units", "holds"),
    [
        (["101", "102", None], True),
        (["101", "102", "103"], False),
        (["101", None, None], False),
    ],
)
def test_has_rows_of_one_cell_among_fuller(units, holds):
    frame = pl.DataFrame({"item": ["Door", "Door", "Horn"], "unit": units})
    assert log_rows.has_rows_of_one_cell_among_fuller(frame, frozenset(frame.columns)) is holds


@pytest.mark.parametrize(("full_rows", "headings"), [(40, [0, 1]), (4, [0])])
def test_a_lone_new_name_is_a_heading_only_in_a_well_filled_log(full_rows, headings):
    lone_cells = [(None, "Depot A", None), ("March", None, None), ("Door", None, None)]
    rows = lone_cells + [("Door", "101", "Jammed")] * full_rows
    frame = pl.DataFrame(rows, schema=["item", "unit", "mode"], orient="row")
    assert rows_where(log_rows.is_heading(frame, frozenset(frame.columns)), frame) == headings


@pytest.mark.parametrize(
    ("counts", "totals"),
    [
        ([2, 3, 1, 6], [3]),
        ([2, 3, 1, 7], []),
        ([6, 2, 3, 1], []),
        ([1, 2, 3], []),
    ],
)
def test_last_count_sums_the_others(counts, totals):
    frame = pl.DataFrame({"count": counts}).with_columns(source=0)
    assert rows_where(log_rows.last_count_sums_the_others(), frame) == totals


def test_a_blank_count_is_one_failure_and_an_unreadable_one_is_none(study):
    loaded = study(failures="item,unit,count\nDoor,101,4\nDoor,102,\nDoor,103,many\n")
    assert loaded.failures["count"].to_list() == [4, 1]
    assert loaded.intake.reasons == {"no usable count": 1}
