"""CSV and its relatives, split as a spreadsheet would split them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.grid import PADDING, Grid, Progress, cut_short, frame_of, letter, numbered, too_long
from railrams.study.intake import Problem
from railrams.writing import FORMULA_GUARD

#: In the order in which they win a tie. Commas come late, since they also mark decimals.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
#: Excel's way to declare the delimiter, in a first line of "sep=;".
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
#: Added as a last line. If it turns up inside a cell, a quotation mark was never closed.
_END = "\x04"

#: '{"', '[{' or '[['.
_JSON_START = re.compile(r'\{\s*"|\[\s*[{\[]')

# The ends of a file show all of this, however long it is.
_CHARACTERS_TO_SHOW_KIND = 2_000
_CHARACTERS_TO_SHOW_DELIMITER = 200_000
_ROWS_TO_SHOW_DELIMITER = 200
_SHARE_OF_STRAY_MARKS = 0.1
_CHARACTERS_TO_SHOW_CUT = 20_000
#: The last line, and three before it to show the usual width.
_LINES_TO_SHOW_CUT = 4
#: A header and one whole row must come before a row can be called short.
_LEAST_ROWS_TO_SHOW_CUT = 3

#: A table spends a character on each cell. With so many cells to a character, one wide row has made nearly all.
_MOST_CELLS_PER_CHARACTER = 4


class _Fit(NamedTuple):
    """How well a delimiter splits a sample."""

    split_rows: int
    rows_of_one_width: int


_NO_FIT = _Fit(split_rows=0, rows_of_one_width=0)


def read_delimited(data: bytes, file: str, encoding: str | None, progress: Progress) -> Grid:
    text, encoding_name = _table_text(data, file, encoding)
    if declared := _SEP_LINE.match(text):
        delimiter = declared.group(1)
        text = text[declared.end() :]
    else:
        delimiter = _sniff(text[:_CHARACTERS_TO_SHOW_DELIMITER])
    cells = _split_regular(text, delimiter)
    trimmed = cells is not None and not _padded(cells, text, delimiter)
    if cells is None:
        cells = _split_plain(text, delimiter, file)
    if cells is None:
        cells = frame_of(_records(text, delimiter, file), file, progress)
    cells = numbered(cells, file, trimmed=trimmed)
    return Grid(
        file=file,
        sheet=None,
        form=f"{encoding_name}, {_DELIMITERS.get(delimiter, delimiter)}",
        cells=cells,
        delimiter=delimiter,
        problems=_cut_short(text, delimiter, cells, file),
    )


def read_verbatim(data: bytes, file: str, encoding: str | None, progress: Progress) -> Grid:
    """A file that `export` wrote. Its header alone shows the delimiter, which a spreadsheet may have changed."""
    text, encoding_name = _table_text(data, file, encoding)
    delimiter = _sniff(text.partition("\n")[0])
    cells = _split_regular(text, delimiter)
    if cells is None:
        cells = _split_plain(text, delimiter, file)
    if cells is None:
        cells = frame_of(_records(text, delimiter, file, quotes_are_sound=True), file, progress)
    return Grid(
        file=file,
        sheet=None,
        form=f"{encoding_name}, {_DELIMITERS[delimiter]}",
        cells=numbered(cells.select(pl.all().str.replace(FORMULA_GUARD, "${1}")), file),
        delimiter=delimiter,
        verbatim=True,
    )


def _table_text(data: bytes, file: str, encoding: str | None) -> tuple[str, str]:
    """The text with one kind of line end, and the name of its encoding."""
    text, encoding_name = decode(data, file, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    _refuse_other_kinds(text, file)
    return text, encoding_name


def _refuse_other_kinds(text: str, file: str) -> None:
    start = text[:_CHARACTERS_TO_SHOW_KIND].lstrip().lower()
    if _JSON_START.match(start):
        raise InputError(say("{file} is JSON, not a table. Give a CSV file or a workbook.", file=file))
    if "\x00" in text:
        raise InputError(
            say(
                "{file}, line {line:d}: a NUL byte, so the file is damaged or is not text. Export it again.",
                file=file,
                line=text.count("\n", 0, text.index("\x00")) + 1,
            )
        )


def _reader(lines: "Iterator[str] | list[str]", delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _sniff(sample: str) -> str:
    """The delimiter that splits the most rows; of equals, the one that gives the most rows one width."""
    fits = {delimiter: _fit(delimiter, sample) for delimiter in _DELIMITERS}
    best = max(fits, key=lambda delimiter: fits[delimiter])
    # One column of sentences has a semicolon here and there, though never in its header.
    is_in_sentences = (
        best not in sample.partition("\n")[0] and fits[best].split_rows < _rows_in(sample) * _SHARE_OF_STRAY_MARKS
    )
    return "," if fits[best] == _NO_FIT or is_in_sentences else best


def _rows_in(sample: str) -> int:
    return min(sample.count("\n"), _ROWS_TO_SHOW_DELIMITER)


def _fit(delimiter: str, sample: str) -> _Fit:
    try:
        records = islice(_reader(io.StringIO(sample), delimiter), _ROWS_TO_SHOW_DELIMITER)
        rows_by_width = Counter(map(len, records))
    except csv.Error:
        return _NO_FIT
    split_rows_by_width = [rows for width, rows in rows_by_width.items() if width > 1]
    split_rows = sum(split_rows_by_width)
    # One split row among several whole ones is a list of names, one of which happens to hold the character.
    if split_rows == 0 or (split_rows == 1 and rows_by_width[1] > 1):
        return _NO_FIT
    return _Fit(split_rows=split_rows, rows_of_one_width=max(split_rows_by_width))


def _split(text: str, delimiter: str, width: int) -> pl.DataFrame:
    names = [letter(index) for index in range(width)]
    return pl.read_csv(f"{delimiter.join(names)}\n{text}".encode(), separator=delimiter, infer_schema=False)


def _split_regular(text: str, delimiter: str) -> pl.DataFrame | None:
    """The quickest way, for a file without quotes whose lines are all as wide as the first. None for any other."""
    if delimiter not in _DELIMITERS or '"' in text or text.endswith(delimiter):
        return None
    lines = text.count("\n")
    if not text.endswith("\n"):
        lines += 1
    width = text.count(delimiter, 0, text.find("\n")) + 1
    if not 1 < width <= limits.COLUMNS or text.count(delimiter) != lines * (width - 1):
        return None
    try:
        cells = _split(text, delimiter, width)
    except pl.exceptions.PolarsError:  # a longer line, for which a shorter one made up in the count
        return None
    return cells if cells.height == lines else None


def _padded(cells: pl.DataFrame, text: str, delimiter: str) -> bool:
    """Whether any unquoted cell needs trimming. Looking is far quicker than trimming."""
    for mark in PADDING:
        if mark not in ("\n", delimiter) and mark in text:
            is_padded = pl.all().str.starts_with(mark) | pl.all().str.ends_with(mark)
            if any(cells.select(is_padded.any()).row(0)):
                return True
    return False


def _split_plain(text: str, delimiter: str, file: str) -> pl.DataFrame | None:
    """The quick way, for a file with one record a line and orderly quotes. None for any other."""
    if not text or delimiter not in _DELIMITERS:
        return None
    lines = pl.Series([text.removesuffix("\n")]).str.split("\n").explode()
    mark = re.escape(delimiter) if delimiter != "\t" else r"\t"
    if '"' in text:
        quoted_cell = '"(?:[^"]|"")*"'
        bare_cell = f'[^"{mark}]*'
        cell = f"(?:{quoted_cell}|{bare_cell})"
        if not lines.str.contains(f"^{cell}(?:{mark}{cell})*$").all():
            return None
        lines = lines.str.replace_all('"[^"]*"', "")
    width = int(lines.str.count_matches(delimiter, literal=True).to_numpy().max()) + 1
    limits.check_columns(file, width)
    if lines.len() * width > max(len(text) * _MOST_CELLS_PER_CHARACTER, limits.SHEET_CELLS):
        raise InputError(say("{file} has a row far wider than the others: it is not a table.", file=file))
    cells = _split(text, delimiter, width)
    return cells if cells.height == lines.len() else None


def _records(text: str, delimiter: str, file: str, *, quotes_are_sound: bool = False) -> Iterator[list[str]]:
    """Every record. A stray quotation mark, which would swallow the rows after it, is refused."""
    row = 0
    try:
        for row, record in enumerate(_reader(io.StringIO(f"{text}\n{_END}"), delimiter), 1):
            if record == [_END]:
                return
            for index, cell in enumerate(record):
                if "\n" not in cell:
                    continue
                if cell.endswith(_END) or (not quotes_are_sound and _holds_rows(cell, delimiter, len(record))):
                    raise InputError(
                        say(
                            "{file}, row {row:d}, column {column}: a quotation mark opens here and is not "
                            "closed in this row. Remove it, or export the file again if it is cut short.",
                            file=file,
                            row=row,
                            column=letter(index),
                        )
                    )
            yield record
    except csv.Error:
        raise too_long(file, row + 1, "?") from None


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell's lines are whole records. In prose, a comma has a space after it."""
    if width <= 2:  # one delimiter to a line shows nothing
        return False
    bare_delimiter = re.compile(re.escape(delimiter) + "(?! )")
    first, *between, last = [len(bare_delimiter.findall(line)) for line in cell.split("\n")]
    per_record = width - 1
    return first + last >= per_record and all(delimiters >= per_record for delimiters in between)


def _cut_short(text: str, delimiter: str, cells: pl.DataFrame, file: str) -> tuple[Problem, ...]:
    """A broken download has no line end, and its last row is narrower than the even rows before it."""
    if text.endswith("\n") or cells.height < _LEAST_ROWS_TO_SHOW_CUT:
        return ()
    last_lines = text[-_CHARACTERS_TO_SHOW_CUT:].split("\n")[-_LINES_TO_SHOW_CUT:]
    *widths_before, last_width = map(len, _reader(last_lines, delimiter))
    if len(set(widths_before)) != 1 or last_width >= widths_before[0] or text.endswith('"'):
        return ()
    return (cut_short(file, cells["row"][-1]),)
