"""What a report says, apart from how any output shows it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from railrams.analysis.results import Result
from railrams.analysis.tracing import RecordFilter
from railrams.i18n.messages import again, say

Tone = Literal["bad", "warn", "mild", "good", "neutral"]
#: `text` is the user's and is shown as typed, `code` likewise but unbroken; `word` is one of the product's own terms.
Kind = Literal[
    "text",
    "code",
    "word",
    "count",
    "number",
    "estimate",
    "percent",
    "chance",
    "share",
    "money",
    "scientific",
    "precise",
    "date",
    "mark",
]
Row = Mapping[str, Any]
#: The records that a row's count stands for. None where no list of records has that count.
Behind = Callable[[Row], RecordFilter | None]


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    kind: Kind = "text"
    #: The keys of a lower and an upper bound to show with the value.
    bounds: tuple[str, str] | None = None
    #: The key of the row's Tone for this cell.
    tone: str | None = None
    #: Left out where there is little room.
    detail: bool = False
    #: For a workbook: [key] is the row's cell, and [key*] the column. A row may have its own, as "key_formula".
    formula: str | None = None
    #: An input of the formulas, which only a workbook shows.
    working: bool = False
    #: The cell names an item of the breakdown, whose `node` or `label` the row has. A page links to the item.
    names_item: bool = False
    #: A page links the count to its records.
    behind: Behind | None = None

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "code", "word", "date", "mark")


def item_column(title: str | None = None, key: str = "label") -> Column:
    return Column(key, title or say("Item"), names_item=True)


def bounded(key: str, title: str, kind: Kind = "estimate", detail: bool = False) -> Column:
    return Column(key, title, kind, (f"{key}_low", f"{key}_high"), detail=detail)


@dataclass(frozen=True)
class Plot:
    """How a workbook charts a table's own cells. `by` starts a new curve wherever that column changes."""

    kind: Literal["bar", "column", "stacked", "curves"]
    along: str
    values: tuple[str, ...]
    by: str | None = None
    most: int = 1000
    reverse: bool = False


@dataclass(frozen=True)
class Table:
    """`shown` is how many rows a page shows at first. A row with a true `strong` stands out."""

    title: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    note: str | None = None
    shown: int = 15
    #: A grid of cells, such as a risk matrix, and not a list of records.
    grid: bool = False
    #: Supporting material, which the terminal leaves out.
    detail: bool = False
    #: The section's worksheet: it gets the section's name in a workbook, and is printed in full.
    main: bool = False
    plot: Plot | None = None

    @property
    def visible(self) -> list[Column]:
        return [column for column in self.columns if not column.working]


def table(title: str, columns: Iterable[Column | None], rows: Iterable[Any], **options: Any) -> Table:
    """A table of results or mappings. Columns that hold nothing are dropped."""
    records = tuple(row if isinstance(row, Mapping) else vars(row) for row in rows)

    def filled(column: Column) -> bool:
        return any(row.get(key) is not None for row in records for key in (column.key, *(column.bounds or ())))

    return Table(title, tuple(column for column in columns if column and filled(column)), records, **options)


def extended(rows: Iterable[Any], **extras: Any) -> list[Row]:
    """Results as mappings, each with more keys: a function of the result for each."""
    return [vars(row) | {key: extra(row) for key, extra in extras.items()} for row in rows]


@dataclass(frozen=True)
class Chart:
    """A Vega-Lite specification."""

    title: str
    spec: Mapping[str, Any]
    note: str | None = None
    #: For each layer whose bars are counts, by its position: the records behind a row of the chart's data.
    behind: Mapping[int, Behind] = field(default_factory=dict)


@dataclass(frozen=True)
class Bullets:
    title: str
    items: tuple[str, ...]


Block = Table | Chart | Bullets


def tone_of(*, bad: object, warn: object) -> Tone:
    """By the worst that there is to report."""
    if bad:
        return "bad"
    return "warn" if warn else "good"


@dataclass(frozen=True)
class Finding:
    """One answer in plain sentences, under the manager's question."""

    question: str
    text: str
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Section:
    """`missing` says in one line what would unlock the section, or the rest of it.

    An analysis's section gets its `id` and `title` from the catalogue.
    """

    id: str = ""
    title: str = ""
    findings: tuple[Finding, ...] = ()
    blocks: tuple[Block, ...] = ()
    lead: str | None = None
    missing: str | None = None
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    method: str | None = None

    @property
    def has_figures(self) -> bool:
        """False where it only says what is missing."""
        return bool(self.blocks or not self.missing)

    def noting(self, *results: Result[Any]) -> "Section":
        """With what the results warn of and assume, and what the first of them lacks."""
        return replace(
            self,
            missing=self.missing or results[0].missing,
            warnings=_once(self.warnings, *(result.warnings for result in results)),
            assumptions=_once(self.assumptions, *(result.assumptions for result in results)),
        )


def section(
    findings: Iterable[Finding | None] = (),
    blocks: Iterable[Block | None] = (),
    method: str | None = None,
) -> Section:
    """A section of whatever there is to show."""
    kept = tuple(block for block in blocks if block and not _is_empty(block))
    return Section(findings=tuple(filter(None, findings)), blocks=kept, method=method if kept else None)


def _is_empty(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows
    return isinstance(block, Bullets) and not block.items


def _once(*lists: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(again(line) for lines in lists for line in lines))


@dataclass(frozen=True)
class Document:
    title: str
    notes: tuple[str, ...]
    #: Label and value of the few figures that say what the report rests on.
    facts: tuple[tuple[str, str], ...]
    sections: tuple[Section, ...] = field(repr=False)

    @property
    def findings(self) -> list[tuple[Section, Finding]]:
        return [(each, finding) for each in self.sections for finding in each.findings]
