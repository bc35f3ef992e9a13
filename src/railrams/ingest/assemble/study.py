"""The steps from the grids of a study's tables to the Study."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.ingest.assemble.dated_fleet import build_fleet, clean_units, narrowed_to, place_failures, stated_ages
from railrams.ingest.assemble.fleet_of_ages import fleet_of_ages, units_as_ages, windows_are_dates
from railrams.ingest.assemble.items import in_one_currency, read_items, with_hourly_rates
from railrams.ingest.assemble.keep import Keep
from railrams.ingest.assemble.parts import read_parts
from railrams.ingest.assemble.period import asked_span, find_coverage, service_so_far
from railrams.ingest.assemble.ratings import with_effects, with_severities
from railrams.ingest.assemble.references import read_actions, read_renewals
from railrams.ingest.assemble.repeats import without_repeats
from railrams.ingest.assemble.spellings import Spellings, note_merges, suggest_merges, with_zeros_restored
from railrams.ingest.assemble.tree import Tree, warn_of_namesakes
from railrams.ingest.assemble.worksheet import read_links, read_worksheet_table, worksheet_of
from railrams.ingest.columns import schemas
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.log import read_log, without_stray_dates
from railrams.ingest.read.sources import STUDY_TABLES
from railrams.ingest.read.tables import TypedTable, read_table
from railrams.study.breakdown import Breakdown
from railrams.study.fleet import Fleet, Span, days
from railrams.study.intake import Intake
from railrams.study.model import FAILURES_SCHEMA, Study
from railrams.study.settings import Settings, Targets
from railrams.study.worksheet import Worksheet

_WITH_UNITS = ("units", "readings", "failures", "replacements", "actions")
_IS_FAILURE = pl.col("event") == "failure"


def read_tables(
    name: str, settings: Settings, grids: Mapping[str, Sequence[Grid]], options: ReadOptions, recorder: IntakeRecorder
) -> tuple[dict[str, TypedTable], bool]:
    """Each table by itself, and whether the study goes by ages and not by dates."""
    chosen = _columns_by_table(settings.log.columns, grids)
    log = read_log(grids["failures"], chosen["failures"], name, options, recorder)
    if grids["failures"] and not log.frame.height and not any(grids[t] for t in grids if t != "failures"):
        raise InputError(say("{file} has a header but no records.", file=grids["failures"][0].file))
    if grids["failures"] and not log.frame.height:
        recorder.cautions.append(
            say("{file} has no records, so there are no failures.", file=grids["failures"][0].file)
        )
    by_age = log.has("age") and not log.has("date") and not windows_are_dates(grids["units"])
    kinds = STUDY_TABLES | ({"units": units_as_ages()} if by_age else {})
    tables = {
        "failures": log,
        "design_fmeca": read_worksheet_table(grids["design_fmeca"], chosen["design_fmeca"], options, recorder),
    }
    for table in (table for table in kinds if table not in tables):
        tables[table] = read_table(grids[table], replace(kinds[table], chosen=chosen[table]), options, recorder)
    return tables, by_age


class Assembly:
    """Reads every table and settles its names; `study` then selects and connects them."""

    def __init__(
        self,
        name: str,
        settings: Settings,
        grids: Mapping[str, Sequence[Grid]],
        options: ReadOptions,
        recorder: IntakeRecorder,
    ) -> None:
        self.name, self.settings, self.recorder = name, settings, recorder
        self.tables, self.by_age = read_tables(name, settings, grids, options, recorder)
        self.tables["failures"] = without_stray_dates(self.tables["failures"], recorder)
        self.tables["items"], self.settings = in_one_currency(
            with_hourly_rates(self.tables["items"], settings), settings
        )
        self.tables |= with_zeros_restored({t: self.tables[t] for t in _WITH_UNITS}, recorder)
        self._note_unused_columns()
        self.tree = Tree(self._spelled_alike(), self.places, recorder)
        self.keep = Keep(settings.log.keep, self.tree, recorder)

    def _note_unused_columns(self) -> None:
        for source in self.recorder.sources:
            unused = [use.header for use in source.columns if use.header and not use.role]
            if source.table in ("units", "readings", "items", "replacements") and unused:
                self.recorder.assumptions.append(
                    say("{place}: these columns are not used: {headers}.", place=source.place, headers=unused)
                )

    def _spelled_alike(self) -> list[TypedTable]:
        """Give each name one spelling in all tables, and return those that define the breakdown."""
        self.places, self.modes, units = Spellings(), Spellings(), Spellings()
        for spellings, roles, tables in (
            (units, ("unit",), _WITH_UNITS),
            (self.places, schemas.LEVELS, ("items", "failures", "design_fmeca")),
            (self.modes, ("mode", "cause", "found"), ("failures",)),
            (self.modes, ("mode",), ("actions",)),
        ):
            for name in tables:
                self.tables[name] = replace(self.tables[name], frame=spellings.unify(self.tables[name].frame, *roles))
            note_merges(spellings, self.recorder)
        return [self.tables[name] for name in ("items", "failures", "design_fmeca")]

    @speaking("en")
    def study(self, labels: Mapping[str, str], asked: Span) -> Study:
        """Each call keeps its own account, so that one reading can serve several periods."""
        fork = copy(self)
        fork.recorder = self.recorder.copy()
        fork.keep = Keep(self.settings.log.keep, self.tree, fork.recorder)
        return fork._study(labels, asked)

    def _study(self, labels: Mapping[str, str], asked: Span) -> Study:
        recorder, keep, log = self.recorder, self.keep, self.tables["failures"]
        every = self.tree.place(without_repeats(log, self.settings.log.repeats, recorder))
        every, matrix = with_severities(with_effects(every, self.settings, recorder), self.settings, recorder)
        units = clean_units(self.tables["units"].frame, recorder)
        every, units = _with_fleets_of(every, units), _with_fleets_of(units, every)

        kept = self._in_period(keep.records(every, units, self.tree.place(self.tables["items"].frame)), asked)
        designed = keep.rows(self.tree.place(self.tables["design_fmeca"].frame), schemas.NAMING)
        breakdown, node = self._breakdown(kept, designed, labels)
        kept = kept.with_columns(node=node)
        relevant = recorder.set_aside(kept, ~pl.col("relevant"), say("marked not relevant"))
        if self.by_age:
            fleet, placed = fleet_of_ages(
                replace(log, frame=relevant), keep.rows(units, ("unit", "fleet")), self.settings, recorder
            )
        else:
            fleet, placed = self._dated_fleet(every, relevant, units, asked)
        # An item that did not fail in the period asked for is no unknown item.
        filtered = bool(keep.patterns) or bool(np.isfinite([asked.start, asked.end]).any())
        renewals = read_renewals(self.tables["replacements"], breakdown, fleet, filtered, recorder)
        stated = {"effect": every["stated_effect"].count() > 0}
        study = Study(
            name=self.name,
            settings=self.settings,
            breakdown=breakdown,
            fleet=replace(fleet, renewals=renewals),
            failures=_failures(placed, breakdown),
            not_relevant=_failures(kept.filter(~pl.col("relevant")).with_columns(observed=False), breakdown),
            roles=frozenset(role for role in log.roles if stated.get(role, log.has(role)) or log.frame.is_empty()),
            matrix=matrix,
            targets=Targets() if keep.narrows_failures else self.settings.targets,
            intake=Intake(),
        )
        design = self._design(designed.with_columns(node=node), study, filtered) if designed.height else None
        actions = read_actions(self.tables["actions"].frame, study, filtered, recorder)
        lists = self.tables["parts"].frame, self.tables["part_rates"].frame
        parts = read_parts(*lists, breakdown, self.settings.prediction.environment, filtered, recorder)
        return replace(study, parts=parts, design=design, actions=actions, intake=recorder.intake(relevant.height))

    def _design(self, frame: pl.DataFrame, study: Study, filtered: bool) -> Worksheet:
        hours = study.yearly_hours if study.fleet.basis == "units" else None
        sheet = worksheet_of(self.tables["design_fmeca"], frame, self.settings, hours, self.recorder)
        return replace(
            sheet,
            links=read_links(
                self.tables["mode_map"].frame, sheet, study.breakdown, self.modes, filtered, self.recorder
            ),
        )

    def _in_period(self, frame: pl.DataFrame, asked: Span) -> pl.DataFrame:
        if np.isfinite([asked.start, asked.end]).any() and frame.height:
            if not self.tables["failures"].has("date"):
                raise InputError(say("The log has no dates, so --from and --to cannot narrow it."))
            frame = self.recorder.set_aside(frame, pl.col("date").is_null(), say("no date"))
        span = asked.within(asked_span(self.settings.period.start, self.settings.period.end))
        return self.recorder.set_aside(frame, (days() < span.start) | (days() >= span.end), say("outside the period"))

    def _breakdown(
        self, log: pl.DataFrame, designed: pl.DataFrame, labels: Mapping[str, str]
    ) -> tuple[Breakdown, pl.Expr]:
        """The tree of the listed, designed and failed items, and the node of a placed row."""
        recorder, items = self.recorder, self.tables["items"]
        listed = recorder.set_aside(items.frame, pl.all_horizontal(pl.col(schemas.NAMING).is_null()), say("no item"))
        listed = self.keep.rows(self.tree.place(listed), schemas.NAMING)
        breakdown, nodes = self.tree.breakdown(
            [*listed["place"], *designed["place"], *log.filter(_IS_FAILURE)["place"].unique()], labels
        )
        node = pl.col("place").replace_strict(nodes, default=None, return_dtype=pl.Int64)
        specs = read_items(listed.with_columns(node=node), items.units, recorder, not self.keep.narrows_records)
        failed = log.filter(_IS_FAILURE).with_columns(node=node)
        warn_of_namesakes(breakdown, specs, recorder)
        for role in (*schemas.LEVELS, "mode", "cause", "unit"):
            suggest_merges(failed, role, recorder)
        known = {above for each in specs for above in breakdown.lineage(each)}
        # A table of a few priced parts is no list of what may fail.
        if 2 * len(known & set(breakdown.leaves)) > len(breakdown.leaves):
            column = next((r for r in ("path", *schemas.LEVELS[::-1]) if r in self.tables["failures"].roles), None)
            message = say("This item is not in the items table. It is counted all the same.")
            recorder.report(failed.filter(~pl.col("node").is_in(known)), "unknown item", message, column)
        return replace(breakdown, items=specs), node

    def _dated_fleet(
        self, every: pl.DataFrame, relevant: pl.DataFrame, units: pl.DataFrame, asked: Span
    ) -> tuple[Fleet, pl.DataFrame]:
        """The period and the units come from every record, so that a filter on items does not shrink them."""
        recorder, settings, readings = self.recorder, self.settings, self.tables["readings"].frame
        if self.tables["failures"].roles:
            coverage = find_coverage(every, settings.period, units, readings, asked, recorder)
        else:
            coverage = service_so_far(units, settings, asked, recorder)
        ages = stated_ages(self.tables["failures"], settings.service, units, recorder)
        if self.keep.narrows_units:
            every = self.keep.rows(every, ("unit", "fleet"))
            names = self.keep.rows(units if units.height else every, ("unit", "fleet"))["unit"].drop_nulls().unique()
            settings = narrowed_to(names.len(), units.height > 0, settings, recorder)
            units, readings = (table.filter(pl.col("unit").is_in(names.to_list())) for table in (units, readings))
        fleet = build_fleet(every, units, readings, ages, settings, coverage, recorder)
        if fleet.basis == "calendar" and self.settings.period.hours:  # those hours were the whole fleet's
            fleet = replace(fleet, basis="unknown", units=())
        return fleet, place_failures(relevant, fleet, ages, recorder)


def _columns_by_table(columns: Mapping[str, str], grids: Mapping[str, Sequence[Grid]]) -> dict[str, dict[str, str]]:
    """A role is the log's, unless it is written as "units.in_service"."""
    chosen: dict[str, dict[str, str]] = {table: {} for table in STUDY_TABLES}
    for name, header in columns.items():
        table, _, role = name.rpartition(".")
        if table and not grids.get(table):
            raise InputError(say("Cannot map {name}: the study has no table '{table}'.", name=name, table=table))
        chosen[table or "failures"]["delay_min" if role == "delay" else role] = header
    return chosen


def _with_fleets_of(frame: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    fleets = dict(other.select("unit", "fleet").drop_nulls().unique(maintain_order=True).rows())
    known = pl.col("unit").replace_strict(fleets, default=None, return_dtype=pl.String)
    return frame.with_columns(pl.col("fleet").fill_null(known)) if fleets else frame


def _failures(frame: pl.DataFrame, breakdown: Breakdown) -> pl.DataFrame:
    names = pl.Series([path[-1] for path in breakdown.paths], dtype=pl.String)
    frame = frame.filter(_IS_FAILURE)
    return frame.with_columns(item=names.gather(frame["node"])).select(FAILURES_SCHEMA.names()).cast(FAILURES_SCHEMA)
