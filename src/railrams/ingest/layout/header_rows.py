"""Which rows of a grid are headers, and what they call each column.

A header is found by its anchor, the row that names the most roles, and then grows by the rows next to it.
"""

import re
from itertools import pairwise

import polars as pl

from railrams.ingest.columns.headers import Header, Schema, header_key, is_unit, unit_named_by
from railrams.ingest.formats.grid import Grid
from railrams.ingest.layout.grid_rows import VALUE, Cells, GridRows
from railrams.study.names import name_key

#: A group name, a column name and a unit.
_MOST_HEADER_ROWS = 3
#: A text of this length is a remark, whichever header word it ends in.
_PROSE_CHARACTERS = 100

# A row's score as a header: so much for each role that it names.
_SCORE_OF_KNOWN_HEADER = 1
#: The header that the user names outweighs a few chance words in another row.
_SCORE_OF_CHOSEN_HEADER = 3
#: Less than one role: it breaks a tie, yet a header with a year among its cells still counts.
_PENALTY_FOR_VALUES = 0.75
#: One header word may be chance, as in a title or a remark. Two are not.
_CONVINCING_SCORE = 2
#: With no gap above it, a row starts a table only if it scores this share of what the header above does.
_SHARE_OF_SCORE_ABOVE = 0.6

#: A row with a value is a record if it fills this share of the widest row, unlike "Printed on: 2024-03-01".
_RECORD_SHARE_OF_WIDTH = 0.8
#: A label and its value, as on a cover, make two cells. A table's row has more.
_TABLE_CELLS = 3
#: After so many records under a convincing header, a better-looking row belongs to a later table.
_RECORDS_THAT_END_SEARCH = 3
#: Where no header word is known, the first row that fills this share of the widest is no mere title.
_HEADER_SHARE_OF_WIDTH = 0.6

#: A row of data may hold a header word by chance, but hardly two, and in this share of its cells.
_LEAST_KNOWN_CELLS = 2
_LEAST_KNOWN_SHARE = 0.6

#: A row further down is worth a closer look if this share of its cells are header words.
_LATER_HEADER_SHARE = 0.5
#: Each closer look is slow, and a log of words alone could offer every row for one.
_MOST_LATER_HEADERS = 5_000

#: What stands under a column's name without being a name: "(min)", "[1-10]", "-".
_ANNOTATION = re.compile(r"[(\[].*[)\]]|-")
#: "(단위: 분)" or "Units: km", once its spaces are gone.
_UNIT_NOTE = re.compile(r"(?:단위|units?):([^)\],]+)")
#: What `header_key` drops, for whole columns at once: the "_", " " and "." of "Failure_date no."
_NOT_IN_KEY = r"[^\w%]|_"

#: The numbers of the rows that make one header, top first.
HeaderRows = list[int]


class HeaderFinder:
    def __init__(self, grid: Grid, schema: Schema) -> None:
        self.rows = GridRows(grid)
        self.schema = schema

    def find(self) -> tuple[list[HeaderRows], frozenset[int]]:
        """The header of each table, and the rows that only repeat one, as at the top of each printed page."""
        first = self._grown_upwards(self._grown_downwards(self._first_anchor()))
        found = [first]
        repeats: set[int] = set()
        for row in self._rows_of_header_words(first):
            current = found[-1]
            if row in current:
                continue
            if any(self._keys(row) == self._keys(header_row) for header_row in current):
                repeats.add(row)
            elif self._starts_another_table(row, current):
                found.append(self._grown_downwards(row))
        return found, frozenset(repeats)

    def headers(self, header_rows: HeaderRows) -> dict[str, Header]:
        """The header of each column that has one."""
        layers = {row: self.rows.shown(row) for row in header_rows}
        for upper, lower in pairwise(header_rows):
            if not self.rows.merges(upper):
                self._spread_group_names(layers[upper], layers[lower])
        headers = {}
        for letter in self.rows.letters:
            parts = [layer[letter] for layer in layers.values() if letter in layer]
            if parts:
                headers[letter] = Header(tuple(dict.fromkeys(parts)))
        return headers

    def unit_above(self, header_row: int) -> str | None:
        """The unit that a line above the table gives for all of its columns."""
        for row in self.rows.top:
            if row >= header_row:
                break
            for text in self.rows.cells(row).values():
                note = _UNIT_NOTE.search(name_key(text))
                if note and (unit := unit_named_by(note.group(1))):
                    return unit
        return None

    def _spread_group_names(self, upper: Cells, lower: Cells) -> None:
        """Without merged cells, a group's name stands over its first column and covers those to its right."""
        for left, letter in pairwise(self.rows.letters):
            if letter not in upper and left in upper and left in lower and letter in lower:
                upper[letter] = upper[left]

    # The anchor

    def _score(self, row: int) -> float:
        """How much a row looks like a header of this kind of table."""
        cells = self.rows.cells(row)
        values = self.rows.count_values(row)
        if not cells or values > len(cells) / 2:
            return 0
        score_of_role: dict[str, float] = {}
        for text in set(cells.values()):
            if len(text) < _PROSE_CHARACTERS and (candidates := self.schema.candidates(Header((text,)))):
                first = candidates[0]
                own_score = _SCORE_OF_CHOSEN_HEADER if first.is_chosen else _SCORE_OF_KNOWN_HEADER
                score_of_role[first.role] = max(own_score, score_of_role.get(first.role, 0))
        score = sum(score_of_role.values())
        return max(0, score - _PENALTY_FOR_VALUES) if values else score

    def _first_anchor(self) -> int:
        """The row that looks most like a header. Of equals, a wide one comes before a narrow one, then the higher."""
        filled = {row: len(self.rows.cells(row)) for row in self.rows.top}
        width = max(filled.values())
        best = max(self._rows_above_data(width), key=lambda row: (self._score(row), filled[row] > width / 2, -row))
        is_title = filled[best] <= 1 and width >= _TABLE_CELLS
        if self._score(best) and not is_title:
            return best
        return next(row for row in self.rows.top if filled[row] >= _HEADER_SHARE_OF_WIDTH * width)

    def _rows_above_data(self, width: int) -> list[int]:
        rows: list[int] = []
        records = 0
        for row in self.rows.top:
            rows.append(row)
            if self._is_record(row, width):
                records += 1
            if records >= _RECORDS_THAT_END_SEARCH and any(self._score(above) >= _CONVINCING_SCORE for above in rows):
                break
        return rows

    def _is_record(self, row: int, width: int) -> bool:
        """A record has a number or a date, and fills most of the table's width."""
        least_cells = max(_TABLE_CELLS, _RECORD_SHARE_OF_WIDTH * width)
        return self.rows.count_values(row) > 0 and len(self.rows.cells(row)) >= least_cells

    # Headers of several rows

    def _grown_downwards(self, anchor: int) -> HeaderRows:
        header = [anchor]
        while len(header) < _MOST_HEADER_ROWS and self._continues(header, header[-1] + 1):
            header.append(header[-1] + 1)
        return header

    def _grown_upwards(self, header: HeaderRows) -> HeaderRows:
        while len(header) < _MOST_HEADER_ROWS and self._precedes(header, header[0] - 1):
            header = [header[0] - 1, *header]
        return header

    def _continues(self, header: HeaderRows, row: int) -> bool:
        merged_with_header = any(header[0] <= merge.top < row for merge in self.rows.merges(row))
        if merged_with_header:
            return True
        if not self.rows.has_words_only(row):
            return False
        return self._gives_units(row) or self._is_mostly_header_words(row) or self._fills_gaps_of(header, row)

    def _gives_units(self, row: int) -> bool:
        """Units and ranges often have a row of their own under the names."""
        return all(is_unit(text) or _ANNOTATION.fullmatch(text) for text in self.rows.cells(row).values())

    def _is_mostly_header_words(self, row: int) -> bool:
        """The names may stand under a row of group names, or again in a second language."""
        least = max(_LEAST_KNOWN_CELLS, _LEAST_KNOWN_SHARE * len(self.rows.cells(row)))
        return len(self._known_columns(row)) >= least and not self.rows.recurs_below(row)

    def _fills_gaps_of(self, header: HeaderRows, row: int) -> bool:
        """Saved as CSV, a merged header leaves gaps that the next row fills, and the other way round."""
        above = set[str]().union(*map(self.rows.cells, header))
        own = set(self.rows.cells(row))
        gaps_filled = own - above
        gaps_left = above - own
        if not gaps_filled or not gaps_left or self.rows.recurs_below(row):
            return False
        return bool(gaps_filled & self._known_columns(row)) or self.rows.stands_over_values(row)

    def _known_columns(self, row: int) -> set[str]:
        """The columns in which the row has a header word or a unit."""
        return {letter for letter, text in self.rows.cells(row).items() if self._is_header_word(text) or is_unit(text)}

    def _is_header_word(self, text: str) -> bool:
        return len(text) < _PROSE_CHARACTERS and bool(self.schema.candidates(Header((text,))))

    def _precedes(self, header: HeaderRows, row: int) -> bool:
        if row <= 0 or not self.rows.has_words_only(row):
            return False
        merged_with_header = any(merge.bottom >= header[0] for merge in self.rows.merges(row))
        return merged_with_header or self._names_groups_of(header, row)

    def _names_groups_of(self, header: HeaderRows, row: int) -> bool:
        """Several words right above the names are group names. One is a title, and "Depot:" is a form's label."""
        texts = self.rows.cells(row).values()
        columns = set[str]().union(*map(self.rows.shown, header))
        return len(texts) > 1 and not any(text.endswith(":") for text in texts) and len(columns) > 1

    # Headers further down

    def _rows_of_header_words(self, first: HeaderRows) -> list[int]:
        """Rows below the first header that hold header words and no values."""
        words = set(self.schema.vocabulary)
        for row in first:
            words.update(self._keys(row).values())
        rows = self.rows.grid.cells.filter(pl.col("row") > first[-1])
        # Column by column, so that the first column of dates or numbers leaves the others little to do.
        for letter in self.rows.letters:
            rows = rows.filter(~pl.col(letter).str.contains(VALUE).fill_null(False))
        cells = pl.exclude("row")
        keys = cells.str.normalize("NFKC").str.to_lowercase().str.replace_all(_NOT_IN_KEY, "")
        known = pl.sum_horizontal(keys.is_in(list(words)))
        filled = pl.sum_horizontal(cells.is_not_null())
        rows = rows.filter(known >= _LATER_HEADER_SHARE * filled).head(_MOST_LATER_HEADERS)
        self.rows.remember(rows)
        return rows["row"].to_list()

    def _keys(self, row: int) -> Cells:
        return {letter: header_key(text) for letter, text in self.rows.cells(row).items()}

    def _starts_another_table(self, row: int, current: HeaderRows) -> bool:
        """A blank line or a title announces a table. Right under a record, a header needs more proof."""
        least_score: float = _CONVINCING_SCORE
        follows_record = len(self.rows.cells(row - 1)) > 1
        if follows_record:
            least_score = max(least_score, _SHARE_OF_SCORE_ABOVE * max(map(self._score, current)))
        return self._score(row) >= least_score and not self.rows.recurs_below(row)
