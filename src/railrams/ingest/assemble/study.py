"""`assemble`: typed tables and settings to a Study."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cache, partial

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.ingest.assemble.dated_fleet import build_fleet, narrowed_to
from railrams.ingest.assemble.design_links import links_of
from railrams.ingest.assemble.distance_meters import units_that_ran
from railrams.ingest.assemble.fleet_of_ages import fleet_of_ages
from railrams.ingest.assemble.formations import trains_as_units
from railrams.ingest.assemble.gaps import WholeLog, coverage_with_gaps
from railrams.ingest.assemble.items import items_of, with_safety_from_above, with_targets
from railrams.ingest.assemble.keep import OF_UNITS, Keep
from railrams.ingest.assemble.parts import parts_of
from railrams.ingest.assemble.period import asked_span, period_before, service_so_far
from railrams.ingest.assemble.placing import place_failures
from railrams.ingest.assemble.ratings import with_effects, with_severities
from railrams.ingest.assemble.reconciling import Reconciled, reconcile
from railrams.ingest.assemble.references import actions_of, fixed_overhauls_of, renewals_of
from railrams.ingest.assemble.repeats import without_repeats
from railrams.ingest.assemble.seen_fleet import ask_for_fleet, seen_fleet, seen_with_ages, sighted_units, unit_header
from railrams.ingest.assemble.spellings import suggest_merges
from railrams.ingest.assemble.stated_ages import stated_ages
from railrams.ingest.assemble.text_codes import without_small_swaps
from railrams.ingest.assemble.tree import warn_of_namesakes
from railrams.ingest.assemble.unit_list import as_units_table, clean_units, log_tells_ages
from railrams.ingest.assemble.work_orders import IS_PLANNED, only_failures_among, with_work
from railrams.ingest.assemble.worksheet import worksheet_of
from railrams.ingest.typed_tables import IS_FAILURE, StudyTables
from railrams.study.breakdown import Breakdown, Item, Path
from railrams.study.fleet import Fleet, Span, days
from railrams.study.intake import Intake
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.model import FAILURES_SCHEMA, Study
from railrams.study.settings import Settings, Targets
from railrams.study.worksheet import Worksheet


@speaking("en")
def assemble(given: StudyTables, start: date | None = None, end: date | None = None) -> Study:
    """`start` and `end` narrow the period, both days included."""
    asked = asked_span(start, end)
    reconciled = reconcile(given)
    study = replace(
        _study_of_period(reconciled, asked),
        asked=(start, end),
        diagrams=given.diagrams,
        fault_trees=given.fault_trees,
        similar=assemble(given.similar) if given.similar else None,
    )
    if start is None or study.fleet.period is None:
        return study
    before = period_before(asked.within(study.fleet.period))
    return replace(study, earlier=cache(partial(_study_of_period, reconciled, before)))


@speaking("en")
def _study_of_period(reconciled: Reconciled, asked: Span) -> Study:
    return _Assembly(reconciled, asked).study()


class _Assembly:
    """Selects the records of one period, and connects them to the breakdown and the fleet."""

    def __init__(self, reconciled: Reconciled, asked: Span) -> None:
        self.given = reconciled.given
        self.tree = reconciled.tree
        self.modes = reconciled.modes
        self.as_logged = reconciled.as_logged
        self.texts = reconciled.texts
        self.proposed = reconciled.proposed
        self.tables = self.given.tables
        self.settings = _with_passing_filter(self.given)
        self.log = self.tables["failures"]
        self.asked = asked
        # What is noticed in this period must not show in another.
        self.recorder = self.given.recorder.copy()
        self.keep = Keep(self.given.saved_keep, self.given.passing_keep, self.tree, self.recorder)

    @property
    def period_is_narrowed(self) -> bool:
        return bool(np.isfinite([self.asked.start, self.asked.end]).any())

    @property
    def is_filtered(self) -> bool:
        """Then another table may name an item that merely has no record left, which is no fault."""
        return bool(self.keep.patterns) or self.period_is_narrowed

    def study(self) -> Study:
        settings, recorder = self.settings, self.recorder
        every = self.tree.place(self._each_record_once())
        every = with_work(every, settings.log.work_types, "work_type" in self.keep.patterns, recorder)
        if "action" in self.proposed:
            every = without_small_swaps(every, self.proposed["action"])
        every = with_effects(every, settings, recorder)
        every, matrix = with_severities(every, settings, recorder)
        units = clean_units(self.tables["units"].frame, recorder)
        every, units = _with_fleets_of(every, units), _with_fleets_of(units, every)

        orders = self._in_period(self.keep.records(every, units, self.tree.place(self.tables["items"].frame)))
        kept = only_failures_among(orders, recorder)
        designed = self.keep.rows(self.tree.place(self.tables["design_fmeca"].frame), NAMING)
        breakdown, node = self._breakdown(kept, designed)
        kept = kept.with_columns(node=node)
        relevant = recorder.set_aside(kept, ~pl.col("relevant"), say("marked not relevant"))
        not_relevant = kept.filter(~pl.col("relevant")).with_columns(observed=False)

        if self.given.goes_by_age:
            kept_units = replace(self.tables["units"], frame=self.keep.rows(units, OF_UNITS))
            fleet, placed = fleet_of_ages(replace(self.log, frame=relevant), kept_units, settings, recorder)
        else:
            fleet, placed = self._dated_fleet(every, relevant, units)
        planned = orders.filter(IS_PLANNED).with_columns(node=node, observed=False)
        renewals = renewals_of(self.tables["replacements"], breakdown, fleet, self.is_filtered, recorder)

        if self.keep.hides_units and not self.keep.hides_failures and settings.targets != Targets():
            recorder.assumptions.append(
                say("The filter keeps some units. A verdict on the target is theirs, and not the whole fleet's.")
            )

        study = Study(
            name=self.given.name,
            settings=settings,
            breakdown=breakdown,
            fleet=replace(fleet, renewals=renewals),
            failures=_failures(placed, breakdown),
            not_relevant=_failures(not_relevant, breakdown),
            planned=_failures(planned, breakdown),
            roles=self._roles_with_values(every),
            matrix=matrix,
            targets=Targets() if self.keep.hides_failures else settings.targets,
            logged=self._records_by_path(every),
            intake=Intake(),
            texts=replace(self.texts, kept=orders.select("source", "row")),
            proposed=self.proposed,
            fixed_overhauls=fixed_overhauls_of(
                self.tables["fixed_overhauls"].frame, fleet, self.keep.narrows_units, recorder
            ),
        )
        design = self._design(designed.with_columns(node=node), study) if designed.height else None
        actions = actions_of(self.tables["actions"].frame, study, self.is_filtered, recorder)
        parts = parts_of(
            self.tables["parts"].frame,
            self.tables["part_rates"].frame,
            breakdown,
            settings.prediction.environment,
            self.is_filtered,
            recorder,
        )
        return replace(study, design=design, actions=actions, parts=parts, intake=recorder.intake(relevant.height))

    def _each_record_once(self) -> pl.DataFrame:
        """Repeats are found as they were logged, since two copies of a record may have been coded differently."""
        once = without_repeats(self.as_logged, self.settings.log.repeats, self.recorder)
        coded = {*self.proposed, *self.texts.answers["role"]}
        if not coded:
            return once
        columns = sorted(coded | {"path"})
        codes = self.log.frame.select("source", "row", *columns)
        return once.drop(columns).join(codes, on=["source", "row"], how="left", maintain_order="left")

    def _records_by_path(self, every: pl.DataFrame) -> dict[Path, int]:
        paths = list(self.tree.paths.values())
        records: Counter[Path] = Counter()
        for place, count in every.select(pl.col("place").filter(IS_FAILURE)).group_by("place").len().rows():
            records[paths[place]] += count
        return dict(records)

    def _roles_with_values(self, every: pl.DataFrame) -> frozenset[str]:
        """An empty log keeps its roles, since it still says that nothing failed."""
        if self.log.frame.is_empty():
            return self.log.roles
        roles = frozenset(role for role in self.log.roles if self.log.has(role))
        return roles if every["stated_effect"].count() else roles - {"effect"}

    def _in_period(self, frame: pl.DataFrame) -> pl.DataFrame:
        if self.period_is_narrowed and frame.height:
            if not self.log.has("date"):
                raise InputError(say("The log has no dates, so --from and --to cannot narrow it."))
            frame = self.recorder.set_aside(frame, pl.col("date").is_null(), say("no date"))
        span = self.asked.within(asked_span(self.settings.period.start, self.settings.period.end))
        return self.recorder.set_aside(frame, (days() < span.start) | (days() >= span.end), say("outside the period"))

    def _breakdown(self, log: pl.DataFrame, designed: pl.DataFrame) -> tuple[Breakdown, pl.Expr]:
        """The tree of the listed, designed and failed items, and the node of a placed row."""
        recorder, table = self.recorder, self.tables["items"]
        listed = recorder.set_aside(table.frame, pl.all_horizontal(pl.col(NAMING).is_null()), say("no item"))
        listed = self.tree.place(listed)
        paths = list(self.tree.paths.values())
        marked = {paths[place] for place in listed.filter("safety")["place"]}
        hidden = self.keep.paths_with_hidden_failures()
        # Of two rows for one item, the first counts.
        rows = {paths[row["place"]]: row for row in listed.reverse().iter_rows(named=True)}
        judged = {path: row for path, row in rows.items() if path not in hidden}
        listed = self.keep.rows(listed, NAMING)
        failed = log.filter(IS_FAILURE)
        places = [*listed["place"], *designed["place"], *failed["place"].unique()]
        breakdown, nodes = self.tree.breakdown(places, self.given.labels)
        node = pl.col("place").replace_strict(nodes, default=None, return_dtype=pl.Int64)

        items = items_of(listed.with_columns(node=node), table.units, recorder)
        failed = failed.with_columns(node=node)
        warn_of_namesakes(breakdown, items, recorder)
        for role in (*LEVELS, "mode", "cause", "unit"):
            suggest_merges(failed, role, recorder)
        self._report_unlisted_items(failed, breakdown, items)
        items = with_targets(with_safety_from_above(items, breakdown, marked), breakdown, judged)
        return replace(breakdown, items=items), node

    def _report_unlisted_items(self, failed: pl.DataFrame, breakdown: Breakdown, items: Mapping[int, Item]) -> None:
        """A table of a few priced parts is no list of what may fail. One that has most of the items is."""
        listed = {above for node in items for above in breakdown.lineage(node)}
        lists_most_items = len(listed & set(breakdown.leaves)) > len(breakdown.leaves) / 2
        if lists_most_items:
            deepest = next((role for role in ("path", *reversed(LEVELS)) if role in self.log.roles), None)
            message = say("This item is not in the items table. It is counted all the same.")
            self.recorder.report(failed.filter(~pl.col("node").is_in(listed)), "unknown item", message, deepest)

    def _dated_fleet(
        self, every: pl.DataFrame, relevant: pl.DataFrame, units: pl.DataFrame
    ) -> tuple[Fleet, pl.DataFrame]:
        """The period, its gaps and the units come from every record, so that a filter on items changes none."""
        settings, recorder = self.settings, self.recorder
        readings = self.tables["readings"].frame
        ages = stated_ages(self.log, settings.service, units, recorder)
        if self.log.roles:
            whole_log = WholeLog(records=every, units=units, ages=ages, tables=self.tables, settings=settings)
            coverage = coverage_with_gaps(whole_log, self.asked, recorder)
        else:
            coverage = service_so_far(units, settings, self.asked, recorder)
        if not units.height:  # only now, since a train's first day says nothing of when the log began
            units = self._units_of_other_tables(every, units)
        names_are_listed = bool(units.height or readings["unit"].count())
        is_listed = bool(names_are_listed or settings.service.units or settings.period.hours)
        tells_ages = log_tells_ages(every, ages is not None, settings.service)
        seen = None
        if not (is_listed or tells_ages):
            seen = seen_fleet(every, self.tables["replacements"].frame, coverage, settings.period, recorder)
        if self.keep.narrows_units:
            every = self.keep.rows(every, OF_UNITS)
            names = self.keep.rows(units if units.height else every, OF_UNITS)["unit"].drop_nulls().unique()
            settings = narrowed_to(names.len(), units.height > 0, settings, recorder)
            is_kept = pl.col("unit").is_in(names.to_list())
            units, readings = units.filter(is_kept), readings.filter(is_kept)
            seen = seen.only(names) if seen else None
        fleet = build_fleet(every, units, readings, ages, settings, coverage, recorder, seen)
        if tells_ages and not is_listed and len(fleet.units) > 1:
            fleet = replace(fleet, seen=seen_with_ages(every))
        if not names_are_listed:
            named = every.select("unit", "date", "place")
            sighted = partial(sighted_units, named, self.tables["replacements"].frame, coverage, unit_header(recorder))
            fleet = replace(fleet, sighted=cache(sighted))
        ask_for_fleet(fleet, recorder)
        if fleet.basis == "calendar" and self.settings.period.hours:  # those hours were the whole fleet's
            fleet = replace(fleet, basis="unknown", units=())
        return fleet, place_failures(relevant, fleet, ages, recorder)

    def _units_of_other_tables(self, every: pl.DataFrame, no_units: pl.DataFrame) -> pl.DataFrame:
        """The trains of the formations, or the units that have distances; unless the settings count more."""
        windows = trains_as_units(self.tables["formations"].frame)
        if windows.is_empty():
            windows = units_that_ran(self.tables["readings"].frame, every)
        if windows.is_empty() or windows.height < (self.settings.service.units or 0):
            return no_units
        return _with_fleets_of(as_units_table(windows, no_units), every)

    def _design(self, frame: pl.DataFrame, study: Study) -> Worksheet:
        hours = study.yearly_hours if study.fleet.basis == "units" else None
        sheet = worksheet_of(self.tables["design_fmeca"], frame, self.settings, hours, self.recorder)
        mode_map = self.tables["mode_map"].frame
        links = links_of(mode_map, sheet, study.breakdown, self.modes, self.is_filtered, self.recorder)
        return replace(sheet, links=links)


def _with_passing_filter(given: StudyTables) -> Settings:
    """The analyses learn from the settings by which roles the records were chosen."""
    keep = given.settings.log.keep | {role: tuple(globs) for role, globs in given.passing_keep.items()}
    return given.settings.model_copy(update={"log": given.settings.log.model_copy(update={"keep": keep})})


def _with_fleets_of(frame: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """A unit's fleet, where only the other table names it."""
    fleets = dict(other.select("unit", "fleet").drop_nulls().unique(maintain_order=True).rows())
    known = pl.col("unit").replace_strict(fleets, default=None, return_dtype=pl.String)
    return frame.with_columns(pl.col("fleet").fill_null(known)) if fleets else frame


def _failures(frame: pl.DataFrame, breakdown: Breakdown) -> pl.DataFrame:
    names = pl.Series([path[-1] for path in breakdown.paths], dtype=pl.String)
    frame = frame.filter(IS_FAILURE)
    return frame.with_columns(item=names.gather(frame["node"])).select(FAILURES_SCHEMA.names()).cast(FAILURES_SCHEMA)
