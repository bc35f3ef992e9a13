"""`fit`: the model of every item, and a verdict on whether it ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.models.calendar import Calendar
from railrams.analysis.models.choosing import Choice, choose_models
from railrams.analysis.models.model import REPAIRED, SWAPPED
from railrams.analysis.models.part_lives import slots_of
from railrams.analysis.models.subjects import subjects_of
from railrams.analysis.models.verdicts import UNDECIDED, VERDICTS
from railrams.analysis.proposed.ageing import doubted_row
from railrams.analysis.proposed.doubts import withheld_notes
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.repairable.bad_actors import BadActor, FittedItem, find_bad_actors
from railrams.analysis.repairable.fit_rows import FitRow, as_swapped_part, fit_row, names_of
from railrams.analysis.repairable.power_law import PowerLawFit, Widening, fit_samples
from railrams.analysis.results import Result, internal
from railrams.analysis.swaps.part_rows import SwappedPart
from railrams.analysis.swaps.parts import SwappedParts, swapped_parts
from railrams.i18n.messages import joined, say, some
from railrams.study.ages import Ages
from railrams.study.effects import found_at_inspection
from railrams.study.fleet import Floats
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.questions import WORK_TYPE
from railrams.study.settings import DAYS_PER_YEAR

#: Laws are compared from the oldest age over this: a crossing nearer to zero concerns hardly any failures.
_AGE_RANGE_COMPARED = 10
#: Two fits of the same failures agree only to the solver's precision.
_FIT_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True, repr=False)
class Fits(Result[FitRow]):
    age_unit: str | None = None
    bad_actors: tuple[BadActor, ...] = ()
    #: A row for each declared fleet, of the items on which the fleets differ.
    fleets: tuple[FitRow, ...] = ()
    #: The parts that the records show to be swapped, the costliest first. Their ages are always in days.
    parts: tuple[SwappedPart, ...] = ()
    #: Why no model by the units' ages could be fitted. Swapped parts may have lives all the same.
    ages_missing: str | None = internal()

    @property
    def undecided_for_codes(self) -> list[FitRow]:
        """The named items that have no verdict because their proposed codes are too uncertain."""
        doubted = [row for row in self.rows if row.code_doubt and row.reason == row.code_doubt.reason]
        return [row for row in doubted if row.item != NOT_STATED]

    def by_fleet(self, row: FitRow) -> list[FitRow]:
        """The rows of an item's fleets where they differ, and otherwise its own."""
        if not (row.choice and row.choice.fleets):
            return [row]
        return [each for each in self.fleets if each.node == row.node]

    def expected_between(self, ages: Ages, row: FitRow, edges: Floats) -> Floats | None:
        """An item's failures between calendar `edges`. None without models that agree with its failures by age."""
        expected = np.zeros(edges.size - 1)
        for own in self.by_fleet(row):
            if own.choice and own.choice.model and not own.choice.description.misfit.is_shown:
                expected += ages.expected_between(
                    own.choice.model.expected, own.choice.subject.renewed, edges, own.fleet
                )
            elif own.failures:
                return None
        return expected


def fit(study: Study) -> Fits:
    """Choose and fit each item's model. One that cannot be fitted gets the reason, and the rest go on."""
    fits = _fit(study)
    return _allowing_for_proposed_codes(study, fits) if study.proposed else fits


def _allowing_for_proposed_codes(study: Study, fits: Fits) -> Fits:
    def doubted(row: FitRow) -> FitRow:
        row = replace(row, proposed_share=shares_of(study).of_node(row.node, row.with_parts))
        if row.choice:
            return doubted_row(study, row)
        return replace(row, code_doubt=row.part.code_doubt) if row.part else row

    rows = _worst_first(list(map(doubted, fits.rows)))
    fits = replace(fits, rows=tuple(rows), fleets=tuple(map(doubted, fits.fleets)))
    withheld = withheld_notes((row.label, row.code_doubt) for row in fits.undecided_for_codes)
    return replace(fits, warnings=(*withheld, *fits.warnings))


def _fit(study: Study) -> Fits:
    tree = study.breakdown
    priced_assemblies = {node for node, item in tree.items.items() if item.price is not None} - set(tree.leaves)
    nodes = sorted({*tree.leaves, *priced_assemblies, *study.failures["node"].unique()})
    if study.intake.counts_orders:
        missing = _work_types_needed(study)
        rows = _counts_only(study, nodes, say("planned work may be among its failures"))
        return Fits(rows=tuple(rows), missing=missing, ages_missing=missing)
    ages, swapped = Ages(study), swapped_parts(study)
    if ages_missing := _missing(study, ages):
        return _without_ages(study, nodes, swapped, ages_missing)

    by_own_lives = _by_their_own_lives(study, swapped)
    traced = {part.node for part in swapped.parts if part.wear}
    subjects = subjects_of(ages, [node for node in nodes if node not in by_own_lives], priced_assemblies, traced)
    choices, calendar = choose_models(subjects, study.settings.period.reporting_and_service_unchanged)
    fleet_rows = _fleet_rows(study, choices, ages)
    rows = [_with_fleets(row, fleet_rows.get(row.node, [])) for row in _rows(study, choices)]
    rows = _worst_first(_with_parts(rows, swapped))
    return Fits(
        rows=tuple(_worst_first([*rows, *by_own_lives.values()])),
        parts=swapped.parts,
        fleets=tuple(each for row in rows for each in fleet_rows.get(row.node, [])),
        bad_actors=_bad_actors(rows, ages),
        age_unit=study.fleet.age_unit,
        warnings=(*unobserved_warning(study), *_warnings(study, rows), *_doubts(study, rows), *swapped.warnings),
        assumptions=(*_assumptions(study, rows, calendar), *swapped.assumptions),
    )


def _work_types_needed(study: Study) -> str:
    question = next(each for each in study.intake.questions if each.kind == WORK_TYPE)
    return joined([say("Planned work comes regularly, and would pass for wear."), question.meanwhile])


def _without_ages(study: Study, nodes: list[int], swapped: SwappedParts, ages_missing: str) -> Fits:
    rows = _counts_only(study, nodes, say("no ages"))
    if not swapped.parts:
        return Fits(rows=tuple(rows), missing=_with_hint_of_swaps(study, ages_missing), ages_missing=ages_missing)
    rows = [as_swapped_part(row, row.part) if row.part else row for row in _with_parts(rows, swapped)]
    return Fits(
        rows=tuple(_worst_first(rows)),
        parts=swapped.parts,
        age_unit="days",
        ages_missing=ages_missing,
        warnings=(*unobserved_warning(study), *swapped.warnings),
        assumptions=swapped.assumptions,
    )


def _by_their_own_lives(study: Study, swapped: SwappedParts) -> dict[int, FitRow]:
    parts = {part.node: part for part in swapped.parts if part.replaces_the_model}
    age_per_year = study.use_per_year(study.fleet.age_unit)
    if not (parts and age_per_year):
        return {}
    rows = _counts_only(study, list(parts), reason=None)
    return {row.node: as_swapped_part(row, parts[row.node], age_per_year / DAYS_PER_YEAR) for row in rows}


def _with_hint_of_swaps(study: Study, missing: str) -> str:
    if study.failures.is_empty() or not study.roles >= {"date", "unit"}:
        return missing
    hint = say(
        "A swapped part needs no such date, only the fleet's units and the word that it is swapped: the action on "
        "each order, a replacements table, or on_failure in the items table."
    )
    return joined([missing, hint])


def _with_parts(rows: list[FitRow], swapped: SwappedParts) -> list[FitRow]:
    parts = {part.node: part for part in swapped.parts}
    return [replace(row, part=parts[row.node]) if row.node in parts else row for row in rows]


def _worst_first(rows: list[FitRow]) -> list[FitRow]:
    return sorted(rows, key=lambda row: (VERDICTS.index(row.verdict), -row.failures))


def _rows(study: Study, choices: Sequence[Choice]) -> list[FitRow]:
    age_per_year = study.use_per_year(study.fleet.age_unit)
    service_laws = _service_laws(study, choices)
    return [fit_row(study, choice, law, age_per_year) for choice, law in zip(choices, service_laws, strict=True)]


def _fleet_rows(study: Study, choices: Sequence[Choice], ages: Ages) -> dict[int, list[FitRow]]:
    of_fleets = [own for choice in choices for own in choice.fleets]
    by_node: dict[int, list[FitRow]] = {}
    for choice, row in zip(of_fleets, _rows(study, of_fleets), strict=True):
        name = ages.fleet_names[choice.subject.fleet or 0] or NOT_STATED
        by_node.setdefault(row.node, []).append(replace(row, fleet=name))
    return by_node


def _with_fleets(row: FitRow, fleets: list[FitRow]) -> FitRow:
    """An item whose fleets differ has the model of the one that fails most, and rises if any of them does."""
    if not fleets:
        return row
    leading = max(fleets, key=lambda each: each.failures)
    row = replace(row, model=leading.model, model_reason=leading.model_reason)
    worst = min(fleets, key=lambda each: VERDICTS.index(each.verdict))
    if worst.rises and VERDICTS.index(worst.verdict) < VERDICTS.index(row.verdict):
        return replace(row, verdict=worst.verdict, reason=say("on the fleet {name}", name=worst.fleet))
    return row


def _bad_actors(rows: list[FitRow], ages: Ages) -> tuple[BadActor, ...]:
    """A unit is held against those of its own declared fleet."""
    actors = []
    for fleet in range(len(ages.fleet_names)):
        items = []
        for row in rows:
            if row.history and fleet in row.history.windows.fleets:
                items.append(FittedItem(row.label, row.history.of_fleet(fleet), row.shape or 1.0))
        actors += find_bad_actors([item for item in items if item.history.failures], ages.unit_names)
    return tuple(sorted(actors, key=lambda actor: actor.p_value))


def _counts_only(study: Study, nodes: list[int], reason: str | None) -> list[FitRow]:
    counts = dict(study.failures.group_by("node").agg(pl.col("count").sum()).rows())
    rows = [
        FitRow(**names_of(study, node), failures=counts.get(node, 0), verdict=UNDECIDED, reason=reason)
        for node in nodes
    ]
    return _worst_first(rows)


def _service_laws(study: Study, choices: Sequence[Choice]) -> Sequence[PowerLawFit | str | None]:
    if not study.knows_effects:
        return [None] * len(choices)
    return fit_samples([choice.look.sample.of_service_failures() for choice in choices])


def _missing(study: Study, ages: Ages) -> str | None:
    if study.failures.is_empty():
        return say("A fit needs a failure log.")
    if ages.windows.end.size and study.failures["age"].count():
        return None
    if "age" in study.roles:
        return say(
            "A fit needs to know between which ages each unit was watched: Start and End rows, or a units table."
        )
    if not study.roles >= {"date", "unit"}:
        return say(
            "A fit needs ages: each failure's date and unit, and a units table with each unit's in_service date."
        )
    if any(source.table == "units" for source in study.intake.sources):
        return say("A fit needs ages: fill in the in_service date of each unit in the units table.")
    return say("A fit needs ages: add a units table with each unit's in_service date.")


def _warnings(study: Study, rows: list[FitRow]) -> list[str]:
    warnings = []
    fleet = study.fleet
    if unplaced := sum(row.history.unplaced for row in rows if row.history):
        warnings.append(
            say(
                "{n:failure has|failures have} no known unit or age. They are not in the fits, so lives come out too "
                "long.",
                n=unplaced,
            )
        )
    if undated := [row.label for row in rows if row.history and row.history.of_unknown_age]:
        warnings.append(
            say(
                "Planned changes before the log are unknown, so a unit counts only from its first logged one: {names}.",
                names=some(undated),
            )
        )
    if ageless := sum(unit.weight for unit in fleet.units if fleet.age_meter(unit) is None):
        warnings.append(say("{n:unit has|units have} no in_service date, and so no part in the fits.", n=ageless))
    # A swapped part is new at each failure, so its young ages are seen on old units too.
    repaired = [row for row in rows if row.model != SWAPPED]
    if unseen := [row.label for row in repaired if row.b10 and row.youngest_age and row.b10 < row.youngest_age]:
        warnings.append(
            say(
                "The B10 life lies below the youngest age observed, so it is an extrapolation, for: {names}.",
                names=some(unseen),
            )
        )
    if late := study.observed.filter(found_at_inspection())["count"].sum():
        warnings.append(
            say("{n:failure was|failures were} found at an inspection, so the age is an upper bound.", n=late)
        )
    return warnings


def _doubts(study: Study, rows: list[FitRow]) -> list[str]:
    """Where the model itself is in question, with what has been done about it."""
    age_at_retirement = (study.settings.service.life_years or 0) * (study.use_per_year(study.fleet.age_unit) or 0)
    misfits, uneven, overtaken, not_overhauled, planned = [], [], [], [], []
    positions: dict[str, list[str]] = {"too few": [], "too many": []}
    for row in rows:
        assert row.choice is not None
        subject, survey = row.choice.subject, row.choice.look.survey
        if any(own.description.misfit.is_shown for own in row.choice.fleets or [row.choice]):
            misfits.append(row.label)
        if row.model and survey and survey.widening != Widening():
            uneven.append(row.label)
        if row.model == REPAIRED and _service_overtakes(row, age_at_retirement):
            overtaken.append(row.label)
        if mismatch := slots_of(subject.history, subject.item.quantity).mismatch:
            positions[mismatch].append(row.label)
        if subject.unlisted_overhauls == "not seen":
            not_overhauled.append(row.label)
        if row.choice.description.looks_planned:
            planned.append(row.label)
    doubts = {
        say("The records come as regularly as planned work, so they are not taken for the lives of parts"): planned,
        say("The failures by age stray from the model, so its bounds are widened and advice must hold without it"): (
            misfits
        ),
        say("Units differ, or faults come back, more than chance explains, so the bounds are widened"): uneven,
        say("The service-failure fit overtakes the all-failure fit, which cannot be; costs cap it"): overtaken,
        say("The positions are too few for the quantity, so they name groups of parts and are not used"): positions[
            "too few"
        ],
        say("There are more positions than the quantity, so they are not used. Check their spelling"): positions[
            "too many"
        ],
        say("Today's interval has come round, but failures rose straight through it, so ages count as if unrenewed"): (
            not_overhauled
        ),
    }
    return [say("{doubt}: {names}.", doubt=doubt, names=some(names)) for doubt, names in doubts.items() if names]


def _assumptions(study: Study, rows: list[FitRow], calendar: Calendar) -> list[str]:
    assumptions = [say("A repair leaves an item as old as it was. A swap, a replacement or an overhaul makes it new.")]
    if study.settings.period.reporting_and_service_unchanged:
        assumptions.append(say("Reporting and service did not change over the log, as the settings state."))
    choices = {row.label: row.choice for row in rows if row.choice and row.model}
    levelled = [label for label, choice in choices.items() if choice.look.is_levelled]
    if levelled and calendar.levels is not None:
        assumptions.append(
            say(
                "Items move together by the calendar, at {least:.0%} to {most:.0%} of today's level. That is taken "
                "out of the fits of: {names}.",
                least=float(calendar.levels.min()),
                most=float(calendar.levels.max()),
                names=some(levelled),
            )
        )
    if implied := [label for label, choice in choices.items() if choice.subject.unlisted_overhauls == "implied"]:
        assumptions.append(
            say(
                "Today's interval has come round, so overhauls count as done on time though no table lists them: "
                "{names}.",
                names=some(implied),
            )
        )
    return assumptions


def _service_overtakes(row: FitRow, age_at_retirement: float) -> bool:
    """Two power laws cross at most once, so it is enough to compare them at a young and at an old age."""
    if not (row.law and row.service_law and row.oldest_age):
        return False
    young = max(row.youngest_age or 0, row.oldest_age / _AGE_RANGE_COMPARED)
    old = max(age_at_retirement, row.oldest_age)
    ages = np.array([young, old])
    return bool(np.any(row.service_law.expected(ages) > row.law.expected(ages) * (1 + _FIT_TOLERANCE)))
