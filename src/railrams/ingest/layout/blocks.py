"""Where the tables of a grid stand: their headers, their rows, and what is neither."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from railrams.ingest.columns.headers import Header, Schema, header_key, is_unit
from railrams.ingest.formats.grid import Grid, Merge
from railrams.study.names import name_key, tidy

_SEARCHED_ROWS = 200
_HEADER_ROWS = 3
_DATE_PARTS = (("year", "년", "연도", "년도", "발생년도"), ("month", "월", "발생월"), ("day", "일", "발생일"))
_VALUE = r"^[-+(≥≤<>]?\s*\d[\d\s.,:/\-eE+%T년월일)]*$"
_IS_VALUE = re.compile(_VALUE)

Cells = dict[str, str]


@dataclass(frozen=True)
class Block:
    """One table of a grid. `body` has `row` and a column for each letter in `headers`."""

    grid: Grid
    header_row: int
    headers: dict[str, Header]
    body: pl.DataFrame
    #: Rows of the body that repeat the header.
    repeats: frozenset[int] = frozenset()
    #: The unit that a line above the table gives for all columns, as in "(단위: 분)".
    unit: str | None = None


def find_blocks(grid: Grid, schema: Schema) -> list[Block]:
    """The grid's table; or several, when a different header starts another one further down."""
    if grid.verbatim:
        return [_under_first_row(grid)]
    finder = _Finder(grid, schema)
    heads = [finder.header_rows(finder.first_anchor())]
    repeats: set[int] = set()
    for row in finder.later_headers(heads[0]):
        if row in heads[-1] or row in repeats:
            continue
        if any(finder.same_words(row, known) for known in heads[-1]):
            repeats.add(row)
        elif finder.starts_table(row, heads[-1]):
            heads.append(finder.header_rows(row, upwards=False))
    ends = [head[0] for head in heads[1:]] + [grid.cells["row"][-1] + 1]
    blocks: list[Block] = []
    for head, end in zip(heads, ends, strict=True):
        body = _fill_merged(grid.cells.filter(pl.col("row").is_between(head[-1], end, closed="none")), grid)
        named = finder.headers(head)
        kept = [name for name in grid.letters if name in named or body[name].null_count() < body.height]
        headers = {name: named.get(name, Header(())) for name in kept}
        block = Block(
            grid, head[-1], headers, body.select("row", *kept), frozenset(repeats), finder.unit_above(heads[0][0])
        )
        blocks += map(_with_whole_date, _side_by_side(block))
    return blocks


def _under_first_row(grid: Grid) -> Block:
    header_row, *texts = grid.cells.row(0)
    headers = {name: Header((text,) if text else ()) for name, text in zip(grid.letters, texts, strict=True)}
    return Block(grid, header_row, headers, grid.cells.slice(1))


def _side_by_side(block: Block) -> list[Block]:
    """An empty column parts two tables if a header comes again beyond it."""
    letters, every = list(block.headers), block.grid.letters
    keys = [header_key(header.parts[-1]) if header.parts else None for header in block.headers.values()]
    for at in range(1, len(letters)):
        apart = every.index(letters[at]) - every.index(letters[at - 1]) > 1
        if apart and set(keys[:at]) & set(keys[at:]) - {None}:
            left, right = (
                replace(
                    block,
                    headers={name: block.headers[name] for name in side},
                    body=block.body.select("row", *side).filter(pl.any_horizontal(pl.col(side).is_not_null())),
                )
                for side in (letters[:at], letters[at:])
            )
            return [left, *_side_by_side(right)]
    return [block]


def _with_whole_date(block: Block) -> Block:
    """Year, month and day in three columns also become one, named by their letters."""
    found = [
        next((name for name, h in block.headers.items() if h.parts and header_key(h.parts[-1]) in words), None)
        for words in _DATE_PARTS
    ]
    letters = list(filter(None, found))
    if len(letters) < 3 or any("date" in header.spellings() for header in block.headers.values()):
        return block
    parts = [pl.col(name).str.extract(r"(\d+)") for name in letters]
    whole = pl.concat_str(parts[0], pl.lit("년"), parts[1], pl.lit("월"), parts[2])
    body = block.body.with_columns(whole.alias("+".join(letters)))
    return (
        replace(block, headers=block.headers | {"+".join(letters): Header(("date",))}, body=body)
        if body[:, -1].count()
        else block
    )


class _Finder:
    def __init__(self, grid: Grid, schema: Schema) -> None:
        self.grid, self.schema, self.letters = grid, schema, grid.letters
        self._own: dict[int, Cells] = {}
        self._remember(grid.cells.head(_SEARCHED_ROWS))
        self.top = list(self._own)

    def _remember(self, rows: pl.DataFrame) -> None:
        for row, *cells in rows.iter_rows():
            self._own[row] = {name: tidy(c) for name, c in zip(self.letters, cells, strict=True) if c}

    def own(self, row: int) -> Cells:
        """The cells that a row holds itself."""
        if row not in self._own:
            self._own[row] = {}
            self._remember(self.grid.cells.filter(pl.col("row") == row))
        return self._own[row]

    def merges(self, row: int) -> list[Merge]:
        return [m for m in self.grid.merges if m.top <= row <= m.bottom and m.left < len(self.letters)]

    def shown(self, row: int) -> Cells:
        """The cells as they appear, with merged ranges spread out."""
        cells = dict(self.own(row))
        for merge in self.merges(row):
            if text := self.own(merge.top).get(self.letters[merge.left]):
                cells.update(dict.fromkeys(self.letters[merge.left : merge.right + 1], text))
        return cells

    def known(self, text: str) -> bool:
        return len(text) < 100 and bool(self.schema.candidates(Header((text,))))

    def values(self, row: int) -> int:
        return sum(bool(_IS_VALUE.match(text)) for text in self.own(row).values())

    def score(self, row: int) -> float:
        cells = self.own(row)
        if not cells or self.values(row) * 2 > len(cells):
            return 0
        offers = [self.schema.candidates(Header((text,))) for text in set(cells.values()) if len(text) < 100]
        roles = {offer[0][1]: 3 if offer[0][0] < 0 else 1 for offer in offers if offer}
        return max(0, sum(roles.values()) - 0.75 * bool(self.values(row)))

    def first_anchor(self) -> int:
        """The row that looks most like a header, among those above the first real data."""
        width = max(len(self.own(row)) for row in self.top)
        candidates: list[int] = []
        records = 0
        for row in self.top:
            candidates.append(row)
            records += self.values(row) > 0 and len(self.own(row)) >= max(3, 0.8 * width)
            if records >= 3 and any(self.score(above) >= 2 for above in candidates):
                break
        best = max(candidates, key=lambda row: (self.score(row), len(self.own(row)) * 2 > width, -row))
        if self.score(best) and (len(self.own(best)) > 1 or width < 3):
            return best
        return next(row for row in self.top if len(self.own(row)) >= 0.6 * width)

    def header_rows(self, anchor: int, upwards: bool = True) -> list[int]:
        rows = [anchor]
        while len(rows) < _HEADER_ROWS and self._continues(rows, rows[-1] + 1):
            rows.append(rows[-1] + 1)
        while upwards and len(rows) < _HEADER_ROWS and self._precedes(rows, rows[0] - 1):
            rows.insert(0, rows[0] - 1)
        return rows

    def _continues(self, rows: list[int], row: int) -> bool:
        if any(rows[0] <= merge.top < row for merge in self.merges(row)):
            return True
        cells = self.own(row)
        if not cells or self.values(row):
            return False
        if all(is_unit(text) or re.fullmatch(r"[(\[].*[)\]]|-", text) for text in cells.values()):
            return True
        above = {name for upper in rows for name in self.own(upper)}
        known = {name for name, text in cells.items() if self.known(text) or is_unit(text)}
        if len(known) >= max(2, 0.6 * len(cells)) and not self._recurs(row):
            return True
        # Saved as CSV, a merged header leaves gaps that the next row fills, and the other way round.
        gaps = set(cells) - above
        if not gaps or not above - set(cells) or self._recurs(row):
            return False
        return bool(gaps & known) or self._over_values(row)

    def _below(self, row: int) -> pl.DataFrame:
        return self.grid.cells.filter(pl.col("row") > row).head(20)

    def _recurs(self, row: int) -> bool:
        """Whether the row's words come again in their columns, as data does and a header does not."""
        below, cells = self._below(row), self.own(row)
        again = below.select(pl.sum_horizontal(pl.col(name) == text for name, text in cells.items()))
        return bool(again.to_series().is_between(1, len(cells) - 1).any())

    def _over_values(self, row: int) -> bool:
        """Whether a word of this row stands over a column of numbers or dates."""
        below = self._below(row)
        return any(below[name].count() and below[name].str.contains(_VALUE).all() for name in self.own(row))

    def _precedes(self, rows: list[int], row: int) -> bool:
        cells = self.own(row) if row > 0 else {}
        if not cells or self.values(row):
            return False
        if any(merge.bottom >= rows[0] for merge in self.merges(row)):
            return True
        below = {name for lower in rows for name in self.shown(lower)}
        return len(cells) > 1 and not any(text.endswith(":") for text in cells.values()) and len(below) > 1

    def headers(self, rows: list[int]) -> dict[str, Header]:
        layers = [self.shown(row) for row in rows]
        for upper, lower, row in zip(layers, layers[1:], rows, strict=False):
            if not self.merges(row):  # a group name covers the columns to its right
                for left, name in zip(self.letters, self.letters[1:], strict=False):
                    if name not in upper and left in upper and left in lower and name in lower:
                        upper[name] = upper[left]
        parts = {name: [layer[name] for layer in layers if name in layer] for name in self.letters}
        return {name: Header(tuple(dict.fromkeys(words))) for name, words in parts.items() if words}

    def later_headers(self, head: list[int]) -> Iterator[int]:
        """Rows below the header that hold header words and no values."""
        words = set(self.schema.vocabulary) | {header_key(t) for row in head for t in self.own(row).values()}
        rows = self.grid.cells.filter(pl.col("row") > head[-1])
        for name in self.letters:
            rows = rows.filter(~pl.col(name).str.contains(_VALUE).fill_null(False))
        cells = pl.exclude("row")
        key = cells.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"[^\w%]|_", "")
        hits, filled = pl.sum_horizontal(key.is_in(list(words))), pl.sum_horizontal(cells.is_not_null())
        rows = rows.filter(hits >= 0.5 * filled)
        self._remember(rows.head(5_000))
        yield from rows["row"].head(5_000)

    def same_words(self, row: int, known: int) -> bool:
        mine, theirs = ({name: header_key(t) for name, t in self.own(r).items()} for r in (row, known))
        return mine == theirs

    def starts_table(self, row: int, head: list[int]) -> bool:
        least = max(2, 0.6 * max(map(self.score, head))) if len(self.own(row - 1)) > 1 else 2
        return self.score(row) >= least and not self._recurs(row)

    def unit_above(self, head: int) -> str | None:
        texts = (name_key(text) for row in self.top if row < head for text in self.own(row).values())
        named = (found.group(1) for text in texts if (found := re.search(r"(?:단위|units?):([^)\],]+)", text)))
        return next(filter(is_unit, named), None)


def _fill_merged(body: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """Give every row of a vertically merged range the range's value."""
    tall: dict[str, list[tuple[int, int]]] = {}
    letters = grid.letters
    for merge in grid.merges:
        if merge.bottom > merge.top and merge.left < len(letters):
            tall.setdefault(letters[merge.left], []).append((merge.top, merge.bottom))
    for name, spans in tall.items():
        ranges = pl.DataFrame(sorted(spans), schema={"top": pl.Int64, "bottom": pl.Int64}, orient="row")
        ranges = ranges.join(body.select(top="row", merged=name), on="top", maintain_order="left")
        merged = pl.when(pl.col("row") <= pl.col("bottom")).then("merged")
        body = body.join_asof(ranges, left_on="row", right_on="top")
        body = body.with_columns(pl.coalesce(name, merged)).drop("top", "bottom", "merged")
    return body
