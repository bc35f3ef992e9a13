"""The Study: everything that the analyses may draw on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from railrams.study.breakdown import Breakdown, Item, Path
from railrams.study.change_outs import ChangeOuts, change_outs_by_node
from railrams.study.codes import Proposed, Texts
from railrams.study.diagrams import Diagrams
from railrams.study.fleet import Fleet
from railrams.study.intake import Intake
from railrams.study.log_fields import STUDY_FIELDS
from railrams.study.logic import FaultTrees
from railrams.study.parts import Part
from railrams.study.scales import Matrix
from railrams.study.settings import DAYS_PER_YEAR, Settings, Targets
from railrams.study.worksheet import Worksheet

#: One row per record. `node` is a position in the breakdown, `source` and `row` lead back to the file or
#: the stored record, and `observed` is false where the fleet's exposure does not cover the record. `replaced` is
#: true where the record says that a new part was fitted, and false where it says that the old one was mended.
#: `effect` is never null. `states_effect` is true where it is the record's own, and `unread_effect` holds a word for
#: it that was not understood.
FAILURES_SCHEMA = pl.Schema(
    {
        "source": pl.Int32(),
        "row": pl.Int64(),
        **{each.name: each.dtype for each in STUDY_FIELDS},
        "node": pl.Int64(),
        "effect_class": pl.String(),
        "states_effect": pl.Boolean(),
        "unread_effect": pl.String(),
        "observed": pl.Boolean(),
        "replaced": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Action:
    """An improvement, done on `day` if at all. Without a mode or a unit it concerns all of them."""

    node: int
    day: float | None
    text: str | None = None
    id: str | None = None
    mode: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class FixedOverhaul:
    """A visit to the depot whose day is settled. Without a unit, it is every unit's."""

    unit: str | None
    day: float


@dataclass(frozen=True, repr=False)
class Study:
    """A failure log with its settings, breakdown and fleet. `railrams.load` makes one."""

    name: str
    settings: Settings
    breakdown: Breakdown
    fleet: Fleet
    failures: pl.DataFrame
    not_relevant: pl.DataFrame
    #: The roles for which the log has a column with values.
    roles: frozenset[str]
    #: The scale on which the `severity` of the failures stands.
    matrix: Matrix
    #: The targets of the whole study. Empty when a passing filter keeps only some of its failures.
    targets: Targets
    intake: Intake
    design: Worksheet | None = None
    actions: tuple[Action, ...] = ()
    parts: tuple[Part, ...] = ()
    diagrams: Diagrams | None = None
    fault_trees: FaultTrees | None = None
    #: A similar fleet, whose failures give weights and predictions.
    similar: "Study | None" = None
    #: The first and last day asked for, and a way to get the same study for the period before them.
    asked: tuple[date | None, date | None] = (None, None)
    earlier: "Callable[[], Study] | None" = None
    #: The planned orders, with the columns of `failures`. `node` is null for an item that never failed.
    planned: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=FAILURES_SCHEMA))
    #: The log's free text with people's codes, from which `code` learns.
    texts: Texts | None = None
    #: By role: the codes among those of `failures` and `planned` that no person gave.
    proposed: Mapping[str, Proposed] = field(default_factory=dict)
    fixed_overhauls: tuple[FixedOverhaul, ...] = ()
    #: How many records the log has for each place in the breakdown, before any filter.
    logged: Mapping[Path, int] = field(default_factory=dict)

    @property
    def kept_node(self) -> int | None:
        """The system or item that has targets of its own and all the failures, as a filter on it leaves."""
        tree = self.breakdown
        if self.targets != Targets() or not tree.leaves:
            return None
        for node in tree.lineage(tree.leaves[0]):
            has_targets = node in tree.items and tree.items[node].targets != Targets()
            if has_targets and set(tree.subtree(node)) >= {*tree.leaves, *self.failures["node"].unique()}:
                return node
        return None

    @property
    def targets_of_what_is_kept(self) -> Targets:
        """The study's, or else those of the `kept_node`."""
        node = self.kept_node
        return self.targets if node is None else self.breakdown.items[node].targets

    @property
    def knows_effects(self) -> bool:
        return bool(self.roles & {"effect", "delay_min"})

    @cached_property
    def observed(self) -> pl.DataFrame:
        """The failures that fall within the fleet's exposure, and so count in rates."""
        return self.failures.filter("observed")

    @cached_property
    def change_outs(self) -> dict[int, ChangeOuts]:
        """By node: which of an item's jobs fitted a new part."""
        return change_outs_by_node(self.failures, self.planned, self.fleet, self.breakdown)

    def use_per_year(self, unit: str) -> float | None:
        """How many hours, km or other units of age the average unit gains in a year."""
        service, fleet = self.settings.service, self.fleet
        meters = [(each.km if unit == "km" else each.hours, each.weight) for each in fleet.units]
        rates = [(meter.per_day, weight) for meter, weight in meters if meter]
        if unit in ("hours", "km") and rates:
            return DAYS_PER_YEAR * sum(rate * n for rate, n in rates) / sum(n for _, n in rates)
        km = service.km_per_year
        return {
            "hours": service.yearly_hours,
            "kilohours": service.yearly_hours / 1000,
            "km": km,
            "miles": km and km / 1.609344,
            "days": DAYS_PER_YEAR,
            "months": 12,
            "years": 1,
        }.get(unit)

    def life_limit_years(self, item: Item) -> float:
        """The stricter of its limits, on the average unit. Infinite without one."""
        km_per_year = self.use_per_year("km") if item.life_limit_km else None
        by_distance = item.life_limit_km / km_per_year if item.life_limit_km and km_per_year else math.inf
        return min(item.life_limit_years or math.inf, by_distance)

    @property
    def yearly_hours(self) -> float:
        """The year of one unit by which the matrix rates frequencies."""
        known = self.fleet.units or self.settings.service.hours_per_day
        return (None if known else self.matrix.hours_per_year) or self.use_per_year("hours") or 8760.0

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.intake.summary}>"
