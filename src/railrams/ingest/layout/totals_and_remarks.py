"""Rows that stand inside a table without being records: totals, repeated headers and remarks."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block

_TOTAL = (
    r"(?:(?:grand|sub|overall)[\s-]?)?totals?|sum|summe|gesamt|average|mean"
    r"|(?:총|전체)?\s*합\s*계|[소총누월연]\s*계|계|총\s*합|평\s*균"
)
_TOTAL_CELL = (
    rf"(?i)^[\[(<]?(?:{_TOTAL})[\])>]?"
    rf"\s*:?\s*(?:\((?:{_TOTAL})\)|\(?[\d,.]+\s*(?:rows|records|failures|건)?\)?)?$"
)
_GROUP_TOTAL = (
    r"(?i)^\S.*(?:\s(?:(?:sub)?total|계|요약)|합계|소계|총계)$|\d[월년]계$"
    r"|^(?:sub)?total (?:for|of|failures|records|rows)\b|^총\s*[\d,]+\s*건$"
)
_NUMBER = r"^(?:[-+(]?\d[\d\s.,:%)]*\p{L}{0,5}|-)$"
_DATE = r"\d{1,4}[-./년]\s?\d{1,2}[-./월]\s?\d"
_REMARK = (
    r"(?i)^(?:[#*※]|(?:notes?|source|exported|printed|generated|page|end of)\b"
    r"|(?:주|비고|출처|작성\w*|출력\w*)\s*[:)])"
)


def without_totals_and_remarks(
    body: pl.DataFrame, block: Block, roles: dict[str, str], recorder: IntakeRecorder
) -> pl.DataFrame:
    """`body` less such rows, which are set aside with their reason."""
    cells = pl.exclude("source", "row")
    filled = pl.sum_horizontal(cells.is_not_null())
    body = recorder.set_aside(body, pl.col("row").is_in(list(block.repeats)), say("repeated header"))
    if not body.height:
        return body
    usual = body.select(filled.median()).item()

    # Only a row with few words can be clutter, and only a row without a date.
    suspects = body
    if "date" in roles:
        suspects = body.filter(~pl.col(roles["date"]).str.contains(r"^\d[\d\s.:/T-]{4,}$").fill_null(False))
    words = filled - pl.sum_horizontal(cells.str.contains(_NUMBER))
    undated = ~pl.any_horizontal(cells.str.contains(_DATE)).fill_null(False)
    labelled = pl.any_horizontal(cells.str.contains(_TOTAL_CELL))
    names = [column for role, column in roles.items() if role in ("path", "item", "mode", "cause")]
    named = pl.any_horizontal(
        False, *(pl.col(n).is_not_null() & ~pl.col(n).str.contains(f"{_TOTAL_CELL}|{_NUMBER}") for n in names)
    )
    total = undated & (
        (labelled & ((words == 1) | (filled < usual) | ~named))
        | (pl.any_horizontal(cells.str.contains(_GROUP_TOTAL)) & (words == 1))
    )
    body = recorder.set_aside(body, _among(suspects.filter(total)), say("total row"))
    for role in (role for role in ("system", "subsystem", "item") if role in roles):
        texts = body[roles[role]].drop_nulls().unique()
        texts = texts.filter(texts.str.contains(f"{_TOTAL_CELL}|{_GROUP_TOTAL}"))
        body = recorder.set_aside(body, pl.col(roles[role]).is_in(texts.to_list()), say("total row"))
    if block.grid.merges and roles:
        letters = {letter for column in roles.values() for letter in column.split("+")}
        own = block.grid.cells.filter(pl.all_horizontal(pl.col(letters).is_null()))
        merged = _among(own) & pl.any_horizontal(pl.col(set(roles.values())).is_not_null())
        body = recorder.set_aside(body, merged, say("merged with the row above"))

    ruled = ~pl.any_horizontal(cells.str.contains(r"[\p{L}\p{N}]")) & (filled == 1)
    body = recorder.set_aside(body, _among(suspects.filter(ruled)), say("remark")) if len(block.headers) > 1 else body
    remark = (filled == 1) & pl.coalesce(cells).str.contains(_REMARK) & ~pl.coalesce(cells).str.contains(r"^#\s?\d")
    return recorder.set_aside(body, _among(suspects.filter(remark)), say("remark")) if usual > 1 else body


def _among(rows: pl.DataFrame) -> pl.Expr:
    return pl.col("row").is_in(rows["row"].to_list())
