"""Which swapped parts of a study get a life, and the steps from change-outs to each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.models.verdicts import UNDECIDED
from railrams.analysis.poisson import mean_between
from railrams.analysis.proposed.doubts import about_change_outs, about_history
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.repairable.trend import screen
from railrams.analysis.swaps import doubts
from railrams.analysis.swaps.part_rows import SwappedPart, doubting, judged, with_figures
from railrams.analysis.swaps.spells import Moments, Watch, layout_of, spells_of
from railrams.analysis.swaps.wear import Wear, wear_of
from railrams.i18n.messages import say, some
from railrams.study.breakdown import Item
from railrams.study.fleet import days
from railrams.study.jobs import SAME_JOB_DAYS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.whole_parts import is_a_part

#: So many of the costliest items get a row even if no life can be fitted, since the user will look for them.
_ALWAYS_ANSWERED = 15
#: Beside the priced items, lives are fitted for so many of the costliest, which keeps a large report quick.
_MOST_PARTS = 100
#: A fleet that may have been new needs so many changes in each position for its first parts not to matter.
_CHANGES_TO_MIX_AGES = 3
#: With more failure records than this for each job, counting records overstates the failures.
_MOST_RECORDS_A_JOB = 1.1
_LONG_MONTH_OVER_SHORT, _FEWEST_STEPS_ALIKE = 31 / 28, 6


@dataclass(frozen=True)
class SwappedParts:
    #: The costliest first.
    parts: tuple[SwappedPart, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def swapped_parts(study: Study) -> SwappedParts:
    swapped = {node for node, own in study.change_outs.items() if own.after_failure.any()}
    if not swapped or not _units_are_told_apart(study):
        return SwappedParts()
    fitter = _Fitter(study)
    costs = _logged_costs(study)
    ranked = sorted(swapped | set(costs), key=lambda node: (-costs.get(node, 0), -fitter.records.get(node, 0), node))
    priced = {node for node, item in study.breakdown.items.items() if item.price is not None}
    fitted = {*[node for node in ranked if node in swapped][:_MOST_PARTS], *(swapped & priced)}
    answered = fitted | set(ranked[:_ALWAYS_ANSWERED])
    parts = [replace(fitter.part(node), logged_cost=costs.get(node)) for node in ranked if node in answered]
    stand_out = screen([part.wear.p_value if part.wear else None for part in parts])
    looked_for = {*priced, *ranked[:_ALWAYS_ANSWERED]}
    kept = tuple(part for part in map(judged, parts, stand_out) if _has_a_life(part) or part.node in looked_for)
    if study.proposed:
        kept = tuple(_allowing_for_codes(study, part) for part in kept)
    return SwappedParts(kept, _warnings(kept, left_out=len(swapped - fitted)), _assumptions(study, kept))


def _allowing_for_codes(study: Study, part: SwappedPart) -> SwappedPart:
    """Each wrong or missed record spoils a life, so a part with many has no figures at all."""
    doubt = about_history(study, part.node, with_parts=False) or about_change_outs(study, part.node)
    if doubt is None:
        miscount = miscounts_of(study).of_node(part.node, with_parts=False)
        lives = {
            name: miscount.life_allowing_for_it(Estimate.of(part, name)) for name in ("mean_life_days", "b10_days")
        }
        return replace(part, **with_bounds(**lives))
    return SwappedPart(
        item=part.item,
        label=part.label,
        path=part.path,
        reason=doubt.reason,
        settled_by=doubt.settled_by,
        logged_cost=part.logged_cost,
        swaps_after_failure=part.swaps_after_failure,
        planned_changes=part.planned_changes,
        quantity=part.quantity,
        quantity_is_assumed=part.quantity_is_assumed,
        node=part.node,
        is_one_part=part.is_one_part,
        replaces_the_model=part.replaces_the_model,
        code_doubt=doubt,
    )


def _has_a_life(part: SwappedPart) -> bool:
    return part.mean_life_days is not None or part.verdict != UNDECIDED


def _warnings(parts: Sequence[SwappedPart], left_out: int) -> tuple[str, ...]:
    warnings = []
    if left_out:
        warnings.append(
            say(
                "Lives are fitted for the {most} costliest swapped parts. Reach the other {n} with --keep.",
                most=_MOST_PARTS,
                n=left_out,
            )
        )
    if names := [part.label for part in parts if part.curve == "observed"]:
        warnings.append(
            say(
                "A Weibull fits the lives poorly, so the mean life and the advice follow the observed curve: {names}.",
                names=some(names),
            )
        )
    return tuple(warnings)


def _assumptions(study: Study, parts: Sequence[SwappedPart]) -> tuple[str, ...]:
    assumptions = [
        say(
            "A swapped part ages by the day from its change-out. Records on one unit within {n:day|days} of each "
            "other are one job. A part whose day of fitting is unknown is left out.",
            n=SAME_JOB_DAYS,
        )
    ]
    if "cost" in study.roles:
        assumptions.append(
            say("A job that costs under a tenth of the item's typical change-out is a mend, whatever its action says.")
        )
    if names := [part.label for part in parts if part.wear and part.quantity_is_assumed]:
        assumptions.append(
            say("No quantity or position is given, so a unit is taken to have one of: {names}.", names=some(names))
        )
    return tuple(assumptions)


def _units_are_told_apart(study: Study) -> bool:
    """A log that names no unit may be of many, whose change-outs would pass for one unit's."""
    return "unit" in study.roles or study.settings.service.units == 1


def _logged_costs(study: Study) -> dict[int, float]:
    orders = pl.concat([frame.select("node", "cost") for frame in (study.failures, study.planned)]).drop_nulls()
    return dict(orders.group_by("node").agg(pl.col("cost").sum()).filter(pl.col("cost") > 0).rows())


def _date_step_days(study: Study) -> float:
    """A log dated by the month has no two dates within four weeks, and most are just that far apart."""
    dates = study.failures.select(days().floor().drop_nulls().unique().sort()).to_series().to_numpy()
    steps = np.diff(dates)
    shortest = float(steps.min(initial=np.inf))
    alike = np.count_nonzero(steps <= _LONG_MONTH_OVER_SHORT * shortest)
    return shortest if alike >= max(_FEWEST_STEPS_ALIKE, steps.size / 2) else 1.0


class _Fitter:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.watch = Watch.of(study.fleet, _date_step_days(study))
        is_placed = pl.col("observed") & pl.col("date").is_not_null()
        if len(study.fleet.units) > 1:
            is_placed &= pl.col("unit").is_not_null()
        tallies = study.failures.group_by("node").agg(pl.len(), unplaced=(~is_placed).mean())
        self.records: Mapping[int, int] = dict(tallies.select("node", "len").rows())
        self._share_unplaced: Mapping[int, float] = dict(tallies.select("node", "unplaced").rows())

    def part(self, node: int) -> SwappedPart:
        study, tree = self.study, self.study.breakdown
        label = tree.label(node).removeprefix(f"{NOT_STATED} > ")
        part = SwappedPart(item=tree.name(node), label=label, path=tree.path_text(node), node=node)
        part = replace(part, is_one_part=is_a_part(study, node))
        change_outs = study.change_outs.get(node)
        if change_outs is None:
            return doubting(part, doubts.unstated_actions() if part.is_one_part else doubts.no_single_part())
        watched = self.watch.holds(change_outs.jobs.unit, change_outs.jobs.day)
        part = replace(
            part,
            swaps_after_failure=int(np.count_nonzero(change_outs.after_failure & watched)),
            planned_changes=int(np.count_nonzero(change_outs.planned & watched)),
        )
        if not part.is_one_part:
            return doubting(part, doubts.no_single_part())
        if not change_outs.after_failure.any():
            return doubting(part, Doubt(say("no failure is known to have ended in its change"), doubts.more_log()))
        quantity = tree.items.get(node, Item()).quantity
        layout = layout_of(change_outs, quantity)
        part = replace(part, quantity=layout.quantity, quantity_is_assumed=not layout.is_known)
        if doubt := doubts.against_a_life(change_outs, layout):
            if layout.tracing == "pooled" and change_outs.every_failure_swaps:
                part = self._with_life_from_the_count(part)
            return doubting(part, doubt)

        spells = spells_of(change_outs, layout, self.watch, *self._from_above(node))
        part = replace(part, failures=spells.failures, survivors=spells.length.size - spells.failures)
        part = replace(part, oldest_days=float(spells.length.max(initial=0)) or None)
        wear = wear_of(spells)
        if isinstance(wear, str):
            return doubting(part, Doubt(wear, doubts.more_log()))
        if doubt := doubts.against_any_verdict(study, node, wear, is_counted=quantity is not None):
            return doubting(part, doubt)
        part = replace(
            part,
            blur=doubts.blur(change_outs, self._share_unplaced.get(node, 0.0)),
            hidden_wear=doubts.hidden_wear(wear, change_outs, layout, self.watch),
            replaces_the_model=self._is_beyond_the_models(node, wear),
        )
        return with_figures(part, wear)

    def _is_beyond_the_models(self, node: int, wear: Wear) -> bool:
        """The models by the units' ages take each record for a failure, and each swapped life for a Weibull's."""
        change_outs, item = self.study.change_outs[node], self.study.breakdown.items.get(node, Item())
        if change_outs.need_lives_of_their_own(item.quantity):
            return True
        has_repeats = self.records.get(node, 0) > _MOST_RECORDS_A_JOB * change_outs.jobs.is_failure.sum()
        return change_outs.every_failure_swaps and not item.on_failure and bool(has_repeats or wear.fits_poorly)

    def _with_life_from_the_count(self, part: SwappedPart) -> SwappedPart:
        """Parts that all run to failure last their days in service over their number, once they are of all ages."""
        ages_are_known = any(unit.in_service is not None for unit in self.study.fleet.units)
        if part.planned_changes or not part.quantity or ages_are_known:
            return part
        part_days = part.quantity * float((self.watch.end - self.watch.start).sum())
        change_outs = self.study.change_outs[part.node]
        watched = self.watch.holds(change_outs.jobs.unit, change_outs.jobs.day)
        changed = float(change_outs.jobs.count[change_outs.after_failure & watched].sum())
        if changed < _CHANGES_TO_MIX_AGES * part.quantity * len(self.study.fleet.units):
            return part
        return replace(part, **with_bounds(mean_life_days=mean_between(part_days, changed)))

    def _from_above(self, node: int) -> tuple[Moments, Moments]:
        """A listed replacement of an assembly renews its parts. A logged one may or may not have."""
        overhauls, upsets = [np.empty((2, 0))], [np.empty((2, 0))]
        for above in self.study.breakdown.lineage(node)[:-1]:
            if own := self.study.change_outs.get(above):
                moments = np.vstack([own.jobs.unit, own.jobs.day])
                overhauls.append(moments[:, own.jobs.is_listed])
                is_whole = own.planned | (own.after_failure & is_a_part(self.study, above))
                upsets.append(moments[:, is_whole & ~own.jobs.is_listed])
        listed, logged = np.hstack(overhauls), np.hstack(upsets)
        return Moments(listed[0].astype(np.int64), listed[1]), Moments(logged[0].astype(np.int64), logged[1])
