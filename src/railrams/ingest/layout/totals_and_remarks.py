"""Rows that stand inside a table without being records: totals, repeated headers and remarks."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import LETTER_JOINER, Block, Roles
from railrams.study.log_fields import LEVELS

_TOTAL_WORD = (
    r"(?:(?:grand|sub|overall)[\s-]?)?totals?|sum|summe|gesamt|average|mean"
    r"|(?:총|전체)?\s*합\s*계|[소총누월연]\s*계|계|총\s*합|평\s*균"
)
#: A cell that only announces a total: "Total", "[소계]", "합계 (Total)", "Total: 120 records".
_TOTAL_LABEL = (
    rf"(?i)^[\[(<]?(?:{_TOTAL_WORD})[\])>]?"
    rf"\s*:?\s*(?:\((?:{_TOTAL_WORD})\)|\(?[\d,.]+\s*(?:rows|records|failures|건)?\)?)?$"
)
#: The total of a group: "Doors subtotal", "3월계", "Total for March", "총 120건".
_GROUP_TOTAL = (
    r"(?i)^\S.*(?:\s(?:(?:sub)?total|계|요약)|합계|소계|총계)$|\d[월년]계$"
    r"|^(?:sub)?total (?:for|of|failures|records|rows)\b|^총\s*[\d,]+\s*건$"
)
#: What no part is called, unlike "Average" or "Speed sensor total".
_SURELY_A_TOTAL = r"(?i)sub[\s-]?total|grand[\s-]?total|^\W*totals?\b|[소총누합]\s*계|\d[월년]\s?계$"
#: What a total row holds beside its label: "1,200", "45 min", "12.5%", "-".
_FIGURE = r"^(?:[-+(]?\d[\d\s.,:%)]*\p{L}{0,5}|-)$"
#: A date anywhere in a cell: "on 2024-03-01", "2024년 3월 1일".
_DATE = r"\d{1,4}[-./년]\s?\d{1,2}[-./월]\s?\d"
#: A cell that is nothing but a date in digits: "2024-03-01 08:15", "20240301".
_DATE_IN_DIGITS = r"^\d[\d\s.:/T-]{4,}$"
#: How a footnote starts: "* provisional", "Source: depot", "Page 2", "비고:".
_REMARK = (
    r"(?i)^(?:[#*※]|(?:notes?|source|exported|printed|generated|page|end of)\b"
    r"|(?:주|비고|출처|작성\w*|출력\w*)\s*[:)])"
)
#: "#2 door" is a name, though it starts as a remark does.
_NUMBERED_NAME = r"^#\s?\d"
_LETTER_OR_DIGIT = r"[\p{L}\p{N}]"

#: A row that says what failed, or how, is a record even if another of its cells says "Total" or "Average".
_DESCRIBING_ROLES = ("path", "item", "mode", "cause")
#: A failure that is merged over several rows has these anew in each.
_OF_EACH_ACTION = ("action", "description", "cost", "status", "location", "work_start", "work_end")

_CELLS = pl.exclude("source", "row")
_FILLED_CELLS = pl.sum_horizontal(_CELLS.is_not_null())


def without_totals_and_remarks(
    body: pl.DataFrame,
    block: Block,
    roles: Roles,
    recorder: IntakeRecorder,
) -> pl.DataFrame:
    """`body` less such rows, which are set aside with their reason."""
    body = recorder.set_aside(body, pl.col("row").is_in(list(block.repeats)), say("repeated header"))
    if not body.height:
        return body
    usual_cells = body.select(_FILLED_CELLS.median()).item()
    suspects = _rows_without_plain_date(body, roles)

    body = recorder.set_aside(body, _among(suspects.filter(_is_total(roles, usual_cells))), say("total row"))
    for level in LEVELS:
        if level in roles:
            body = recorder.set_aside(body, _is_named_total(body, roles, level, usual_cells), say("total row"))
    if block.grid.merges and roles:
        continues = _only_continues_merged_cells(block, roles)
        if "cost" in roles:
            _report_further_costs(body.filter(continues), block, roles["cost"], recorder)
        body = recorder.set_aside(body, continues, say("merged with the row above"))

    # Where records have one cell, a lone cell is no sign of anything.
    if len(block.headers) > 1:
        body = recorder.set_aside(body, _among(suspects.filter(_is_ruled_line())), say("remark"))
    if usual_cells > 1 and not _has_texts_to_code(suspects, roles):
        body = recorder.set_aside(body, _among(suspects.filter(_is_footnote())), say("remark"))
    return body


def _rows_without_plain_date(body: pl.DataFrame, roles: Roles) -> pl.DataFrame:
    """A dated row is a record. That spares nearly all rows of a long log the slow patterns."""
    if "date" not in roles:
        return body
    return body.filter(~pl.col(roles["date"]).str.contains(_DATE_IN_DIGITS).fill_null(False))


def _is_total(roles: Roles, usual_cells: float) -> pl.Expr:
    """A total has its label and no date. Since "Total" may also be data, the row must lack something of a record."""
    undated = ~pl.any_horizontal(_CELLS.str.contains(_DATE)).fill_null(False)
    has_label = pl.any_horizontal(_CELLS.str.contains(_TOTAL_LABEL))
    has_group_label = pl.any_horizontal(_CELLS.str.contains(_GROUP_TOTAL))
    rest_are_figures = _FILLED_CELLS - pl.sum_horizontal(_CELLS.str.contains(_FIGURE)) == 1
    is_short = _FILLED_CELLS.lt(usual_cells)
    unlike_a_record = rest_are_figures | is_short | ~_describes_a_failure(roles)
    return undated & ((has_label & unlike_a_record) | (has_group_label & rest_are_figures))


def _describes_a_failure(roles: Roles) -> pl.Expr:
    describes = pl.lit(False)
    for role in _DESCRIBING_ROLES:
        if role in roles:
            cell = pl.col(roles[role])
            describes |= cell.is_not_null() & ~cell.str.contains(f"{_TOTAL_LABEL}|{_FIGURE}")
    return describes


def _is_named_total(body: pl.DataFrame, roles: Roles, level: str, usual_cells: float) -> pl.Expr:
    """No item is called "Subtotal", so such a row is a total even with a date. A whole, dated row needs such a word."""
    name = pl.col(roles[level])
    names = body[roles[level]].drop_nulls().unique()
    totals = names.filter(names.str.contains(f"{_TOTAL_LABEL}|{_GROUP_TOTAL}"))
    if totals.is_empty() or "date" not in roles:
        return name.is_in(totals.to_list())
    lacks_something = pl.any_horizontal(pl.col(roles[role]).is_null() for role in ("date", "unit") if role in roles)
    is_no_record = name.str.contains(_SURELY_A_TOTAL) | (lacks_something & _FILLED_CELLS.lt(usual_cells))
    return name.is_in(totals.to_list()) & is_no_record


def _only_continues_merged_cells(block: Block, roles: Roles) -> pl.Expr:
    """One failure may be merged over several rows, one for each action taken. It counts once."""
    of_the_failure = [column for role, column in roles.items() if role not in _OF_EACH_ACTION] or list(roles.values())
    letters = set[str]().union(*(column.split(LETTER_JOINER) for column in of_the_failure))
    with_nothing_of_their_own = block.grid.cells.filter(pl.all_horizontal(pl.col(letters).is_null()))
    filled_from_above = pl.any_horizontal(pl.col(set(of_the_failure)).is_not_null())
    return _among(with_nothing_of_their_own) & filled_from_above


def _report_further_costs(rows: pl.DataFrame, block: Block, letter: str, recorder: IntakeRecorder) -> None:
    with_own_cost = block.grid.cells.filter(pl.col(letter).is_not_null())
    message = say("The row is merged with the one above, so its cost is not counted. Add it to that row's.")
    recorder.report(rows.filter(_among(with_own_cost)), "cost of a merged row", message)


def _is_ruled_line() -> pl.Expr:
    """One cell without a letter or a digit, such as "-----"."""
    return ~pl.any_horizontal(_CELLS.str.contains(_LETTER_OR_DIGIT)) & (_FILLED_CELLS == 1)


def _has_texts_to_code(undated: pl.DataFrame, roles: Roles) -> bool:
    """In a list of texts and their codes, a lone "End of train device failed" is a record like the other lone texts."""
    if "description" not in roles or "date" in roles:
        return False
    return bool(
        undated.select(
            (pl.col(roles["description"]).is_not_null() & (_FILLED_CELLS == 1) & ~_is_footnote()).any()
        ).item()
    )


def _is_footnote() -> pl.Expr:
    """One cell that starts as a remark does."""
    text = pl.coalesce(_CELLS)
    return (_FILLED_CELLS == 1) & text.str.contains(_REMARK) & ~text.str.contains(_NUMBERED_NAME)


def _among(rows: pl.DataFrame) -> pl.Expr:
    return pl.col("row").is_in(rows["row"].to_list())
