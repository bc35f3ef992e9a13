"""CSV and its relatives, split as a spreadsheet would split them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.grid import PADDING, Grid, Progress, frame_of, letter, numbered, too_long
from railrams.study.intake import Problem
from railrams.writing import FORMULA_GUARD

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_END = "\x04"


def read_delimited(data: bytes, file: str, encoding: str | None, progress: Progress) -> Grid:
    text, encoding_name = decode(data, file, encoding)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    _refuse_other_kinds(text, file)
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared.group(1), text[declared.end() :]
    else:
        delimiter = _sniff(text[:200_000])
    cells = _split_regular(text, delimiter)
    trimmed = cells is not None and not _padded(cells, text, delimiter)
    if cells is None:
        cells = _split_plain(text, delimiter, file)
    if cells is None:
        cells = frame_of(_records(text, delimiter, file), file, progress)
    cells = numbered(cells, file, trimmed=trimmed)
    form = f"{encoding_name}, {_DELIMITERS.get(delimiter, delimiter)}"
    return Grid(file, None, form, cells, delimiter=delimiter, problems=_cut_short(text, delimiter, cells, file))


def read_verbatim(data: bytes, file: str, encoding: str | None, progress: Progress) -> Grid:
    """A file that `export` wrote. Its header alone shows the delimiter, which a spreadsheet may have changed."""
    text, encoding_name = decode(data, file, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    _refuse_other_kinds(text, file)
    delimiter = _sniff(text.partition("\n")[0])
    cells = _split_regular(text, delimiter)
    if cells is None:
        cells = _split_plain(text, delimiter, file)
    if cells is None:
        cells = frame_of(_records(text, delimiter, file, quotes_are_sound=True), file, progress)
    cells = numbered(cells.select(pl.all().str.replace(FORMULA_GUARD, "${1}")), file)
    return Grid(file, None, f"{encoding_name}, {_DELIMITERS[delimiter]}", cells, delimiter=delimiter, verbatim=True)


def _refuse_other_kinds(text: str, file: str) -> None:
    start = text[:2000].lstrip().lower()
    if start.startswith(("<!doctype", "<html", "<?xml", "<table", "<meta", "<head", "mime-version")):
        raise InputError(
            say("{file} is a web page or XML, not a table. Open it in Excel and save it as .xlsx.", file=file)
        )
    if re.match(r'\{\s*"|\[\s*[{\[]', start):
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
    """The delimiter that gives the most rows one width. Commas lose ties: they also mark decimals."""

    def rows_agreeing(delimiter: str) -> float:
        widths: Counter[int] = Counter()
        try:
            widths.update(map(len, islice(_reader(io.StringIO(sample), delimiter), 200)))
        except csv.Error:
            return 0
        split = sum(n for width, n in widths.items() if width > 1)
        if split * 2 <= widths[1] and split < 2:
            return 0
        return split + max((n for width, n in widths.items() if width > 1), default=0) / 1000

    best = max(_DELIMITERS, key=rows_agreeing)
    return best if rows_agreeing(best) else ","


def _split(text: str, delimiter: str, width: int) -> pl.DataFrame:
    names = [letter(index) for index in range(width)]
    return pl.read_csv(f"{delimiter.join(names)}\n{text}".encode(), separator=delimiter, infer_schema=False)


def _split_regular(text: str, delimiter: str) -> pl.DataFrame | None:
    """The quickest way, for a file without quotes whose lines are all as wide as the first. None for any other."""
    if delimiter not in _DELIMITERS or '"' in text or text.endswith(delimiter):
        return None
    lines, width = text.count("\n") + (not text.endswith("\n")), text.count(delimiter, 0, text.find("\n")) + 1
    if not 1 < width <= limits.COLUMNS or text.count(delimiter) != lines * (width - 1):
        return None
    try:
        cells = _split(text, delimiter, width)
    except pl.exceptions.PolarsError:  # a longer line, for which a shorter one made up in the count
        return None
    return cells if cells.height == lines else None


def _padded(cells: pl.DataFrame, text: str, delimiter: str) -> bool:
    """Whether any unquoted cell needs trimming. Looking is far quicker than trimming."""
    return any(
        any(cells.select((pl.all().str.starts_with(mark) | pl.all().str.ends_with(mark)).any()).row(0))
        for mark in PADDING
        if mark not in ("\n", delimiter) and mark in text
    )


def _split_plain(text: str, delimiter: str, file: str) -> pl.DataFrame | None:
    """The quick way, for a file with one record a line and orderly quotes. None for any other."""
    if not text or delimiter not in _DELIMITERS:
        return None
    lines = pl.Series([text.removesuffix("\n")]).str.split("\n").explode()
    mark = re.escape(delimiter) if delimiter != "\t" else r"\t"
    if '"' in text:
        field = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        if not lines.str.contains(f"^{field}(?:{mark}{field})*$").all():
            return None
        lines = lines.str.replace_all('"[^"]*"', "")
    width = int(lines.str.count_matches(delimiter, literal=True).to_numpy().max()) + 1
    limits.check_columns(file, width)
    if lines.len() * width > max(len(text) * 4, limits.SHEET_CELLS):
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
    """Whether a cell's lines are whole records, not prose with commas in it."""
    lines = cell.split("\n")
    bare = [len(re.findall(re.escape(delimiter) + "(?! )", line)) for line in lines]
    return width > 2 and bare[0] + bare[-1] >= width - 1 and all(n >= width - 1 for n in bare[1:-1])


def _cut_short(text: str, delimiter: str, cells: pl.DataFrame, file: str) -> tuple[Problem, ...]:
    if text.endswith("\n") or cells.height < 3:
        return ()
    *before, last = (len(record) for record in _reader(text[-20_000:].split("\n")[-4:], delimiter))
    if len(set(before)) != 1 or last >= before[0] or text.endswith('"'):
        return ()
    message = say("The last row stops early, so the file may be cut short. Compare it with its source.")
    return (Problem("cut short", message, file, rows=(cells["row"][-1],)),)
