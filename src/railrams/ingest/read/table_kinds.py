"""What a file holds, to judge by its columns and its name, where nobody says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from railrams.ingest.columns.headers import Schema, header_key
from railrams.ingest.columns.schemas import FAILURES, FORMATIONS, ITEMS, LABELS, READINGS
from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.formats.grid import Grid
from railrams.ingest.layout.blocks import Block, find_blocks
from railrams.ingest.read.column_roles import Columns, find_roles
from railrams.ingest.read.labels import column_pairs
from railrams.ingest.read.wide_tables import with_long_tables
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.log_fields import NAMING

LOG = "failures"
CODE_LIST = "labels"
#: Figures that were worked out from a log. They are no table of a study.
INDICATORS = "indicators"

#: The top of a sheet shows what it holds.
_ROWS_TO_JUDGE = 500
#: A log has some of these. A worksheet, a table of indicators or a list of swaps has none.
_SIGNS_OF_RECORDS = ("date", "unit", "count", "age", "event", "work_type")
_SIGNS_OF_FAILURES = ("mode", "cause", "effect", "severity", "delay_min", "work_type", "downtime_hours", "count")
#: What only a worksheet has.
_SIGNS_OF_A_WORKSHEET = {"function", "local_effect", "rpn", "occurrence", "alpha", "cm", "rate", "mode_rate"}
_SIGNS_OF_ITEMS = {"price", "quantity", "design_life_years", "replace_hours", "shape"}
_INDICATOR = re.compile(
    r"\b(?:mtbs?f|mdbs?f|mkbs?f|mttr|mttf|mtin|availability|reliability|failure rate|failures per"
    r"|mean (?:time|distance|km|miles) between)\b|고장률|고장율|가용도|가용률|신뢰도|평균고장"
)
_NAME_OF_SWAPS = re.compile(r"maint|replac|swap|renew|changeout|교체|교환")
NAME_OF_A_LOG = re.compile(r"fail|fault|incident|defect|delay|order|고장|장애")
_HEADER_OF_SWAPS = re.compile(r"replac|swap|renew|changed|교체|교환")


@dataclass(frozen=True)
class Glance:
    """The top of one sheet."""

    grid: Grid

    def as_table(self, schema: Schema) -> Columns:
        return find_roles(self._block(schema), schema, None)

    @property
    def _top(self) -> Grid:
        return replace(self.grid, cells=self.grid.cells.head(_ROWS_TO_JUDGE))

    def _block(self, schema: Schema) -> Block:
        return max(find_blocks(self._top, schema), key=lambda block: block.body.height)

    @cached_property
    def as_log(self) -> Columns:
        return self.as_table(FAILURES)

    @property
    def has_dates(self) -> bool:
        log = self.as_log
        return log.has("date") or any(log.cells_at(letter).are_written_as_dates for letter in log.block.headers)

    @property
    def headers(self) -> set[str]:
        return set(map(header_key, self.as_log.block.header_texts))

    def in_long_form(self, table: str) -> list["Glance"]:
        """One for each month's or car's column, where those run across the sheet."""
        grids: dict[str, list[Grid]] = {"readings": [], "formations": [], table: [self._top]}
        return [Glance(grid) for grid in with_long_tables(grids)[table]]


def kind_alone(glances: Sequence[Glance]) -> str:
    """A file by itself is a log, unless no sheet of it has records."""
    for kind, is_of_kind in ((WORKSHEET.name, is_worksheet), (INDICATORS, is_table_of_indicators)):
        if any(map(is_of_kind, glances)) and not any(_has_records(each) and not is_of_kind(each) for each in glances):
            return kind
    return LOG


def kind_among_others(name: str, glances: Sequence[Glance]) -> str:
    """Beside a log, a file may be any table. Its longest sheet decides."""
    main = max(glances, key=lambda glance: glance.grid.cells.height)
    if (kind := kind_alone(glances)) != LOG:
        return kind
    if is_list_of_swaps(name, main):
        return "replacements"
    if not (main.as_log.has(*NAMING, *_SIGNS_OF_FAILURES, "description") or NAME_OF_A_LOG.search(name.casefold())):
        if is_table_of_distances(main):
            return "readings"
        if is_table_of_formations(main):
            return "formations"
    if is_fleet_list(main):
        return "units"
    if not main.has_dates and _SIGNS_OF_ITEMS & main.as_table(ITEMS).roles.keys():
        return "items"
    return CODE_LIST if is_code_list(main) else LOG


def _has_records(glance: Glance) -> bool:
    return glance.as_log.has(*_SIGNS_OF_RECORDS) or glance.has_dates


def is_worksheet(glance: Glance) -> bool:
    """It lists the ways in which things could fail, with no word of when or how often they did."""
    if glance.as_log.has(*_SIGNS_OF_RECORDS):
        return False
    roles = glance.as_table(WORKSHEET).roles
    return "mode" in roles and bool(_SIGNS_OF_A_WORKSHEET & roles.keys())


def is_table_of_indicators(glance: Glance) -> bool:
    """With a count of failures beside the indicator, its rows are still a log's totals."""
    log = glance.as_log
    if log.has("count", "id", "description", "work_type", "mode", "cause", "age"):
        return False
    has_indicator = any(log.cells_at(letter).sample.str.contains(r"\d").any() for letter in log.free(_INDICATOR))
    return has_indicator and not (log.has("date") and log.has(*NAMING) and _has_days(log))


def _has_days(log: Columns) -> bool:
    """Monthly figures are dated by the month, or by its first day."""
    dates = log.cells("date")
    return dates.are_dates and not dates.sample.str.contains(r"\b0?1\b").all()


def is_list_of_swaps(name: str, glance: Glance) -> bool:
    """Dates, units and parts, with nothing on what went wrong; and a name or a header that says so."""
    log = glance.as_log
    if log.has(*_SIGNS_OF_FAILURES) or NAME_OF_A_LOG.search(name.casefold()):
        return False
    swaps = glance.as_table(STUDY_TABLES["replacements"])
    if STUDY_TABLES["replacements"].missing(swaps.roles):
        return False
    return bool(_NAME_OF_SWAPS.search(name.casefold()) or _HEADER_OF_SWAPS.search(swaps.header("date").in_words))


def is_table_of_distances(glance: Glance) -> bool:
    """A fleet list may give each unit's year and mileage too, but only once."""
    first, *further = glance.in_long_form("readings")
    readings = first.as_table(READINGS)
    if READINGS.missing(readings.roles):
        return False
    is_dated_by_year = readings.header("date").in_words in ("year", "연도", "년도")
    return bool(further) or not (is_dated_by_year and is_fleet_list(glance))


def is_table_of_formations(glance: Glance) -> bool:
    first, *further = glance.in_long_form("formations")
    formations = first.as_table(FORMATIONS)
    return not FORMATIONS.missing(formations.roles) and (
        bool(further) or formations.texts("train").is_duplicated().any()
    )


def is_fleet_list(glance: Glance) -> bool:
    """Each unit stands once, and nothing says when or how it failed."""
    fleet = glance.as_table(STUDY_TABLES["units"])
    if not fleet.has("unit") or glance.as_log.has("date", "event", *NAMING, *_SIGNS_OF_FAILURES):
        return False
    return fleet.texts("unit").is_unique().all()


def is_code_list(glance: Glance) -> bool:
    """Under headers that do not say so, it is two columns: codes that stand once, and words."""
    if glance.has_dates or glance.as_log.has("unit", "count", "age"):
        return False
    table = glance.as_table(LABELS)
    if column_pairs(table.block):
        return True
    if len(table.block.headers) != 2 or glance.as_log.has(*_SIGNS_OF_FAILURES):
        return False
    codes, descriptions = table.block.headers
    return table.block.texts(codes).is_unique().all() and table.cells_at(descriptions).are_words
