"""A row that holds several records side by side: "Date 1, Part 1, Date 2, Part 2"."""

import re
from dataclasses import replace

import polars as pl

from railrams.ingest.columns.headers import Header, Schema, header_key
from railrams.ingest.layout.blocks import Block
from railrams.study.log_fields import NAMING

#: What numbers a group: "(1)", "#2", "3rd", "1차", "2회".
_NUMBERING = re.compile(r"[(\[#]?\d+(?:st|nd|rd|th|차|회차?|번째?)?[)\]]?")
#: A record of its own says what went wrong. "Date, Time, Date, Time" is the start and the end of one.
_SAYS_WHAT = {*NAMING, "mode", "cause", "description"}


def split_groups(block: Block, schema: Schema) -> list[Block]:
    """A block for each group, with the columns that the groups share. Just the block if it has no groups."""
    groups = _groups(block, schema)
    if not groups:
        return [block]
    grouped = {letter for group in groups for letter in group}
    blocks = []
    for group in groups:
        headers = {letter: header for letter, header in block.headers.items() if letter not in grouped}
        headers |= {letter: _unnumbered(block.headers[letter]) for letter in group}
        has_record = pl.any_horizontal(pl.col(group).is_not_null())
        blocks.append(replace(block, headers=headers, body=block.body.filter(has_record).select("row", *headers)))
    return blocks


def _unnumbered(header: Header) -> Header:
    parts = (_NUMBERING.sub("", part).strip(" _.-") for part in header.parts)
    return Header(tuple(filter(None, parts)))


def _groups(block: Block, schema: Schema) -> list[list[str]]:
    letters = list(block.headers)
    stems = [header_key(_unnumbered(header).text) for header in block.headers.values()]
    for first, stem in enumerate(stems):
        if not stem or stem not in stems[first + 1 :]:
            continue
        width = stems.index(stem, first + 1) - first
        starts = [first]
        while stems[starts[-1] + width : starts[-1] + 2 * width] == stems[first : first + width]:
            starts.append(starts[-1] + width)
        groups = [letters[start : start + width] for start in starts]
        if len(groups) > 1 and _is_a_record(block, groups[0], schema):
            return groups
    return []


def _is_a_record(block: Block, group: list[str], schema: Schema) -> bool:
    """Without a date of their own, the groups are the parts or the causes of one failure."""
    roles, _ = schema.assign({letter: _unnumbered(block.headers[letter]) for letter in group})
    return "date" in roles and not _SAYS_WHAT.isdisjoint(roles)
