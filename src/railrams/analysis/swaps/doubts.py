"""What stands in the way of a swapped part's life, of exact advice, or of saying that it does not wear out."""

import numpy as np
from scipy import special

from railrams.analysis.models.renewal import GREATEST_SHAPE
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.poisson import Counts, pearson_of
from railrams.analysis.swaps.spells import Layout, Spells, Watch
from railrams.analysis.swaps.wear import Wear
from railrams.i18n.messages import say
from railrams.study.change_outs import ChangeOuts
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: Records that may hide a change-out matter from this share of the change-outs on.
_MATTERING_SHARE = 0.1
#: Wear can be ruled out only if this share of the parts fails within the ages seen.
_SHARE_SEEN_TO_FAIL = 0.8
#: Counts that are this unlikely to be so even by chance are those of several parts that wear.
_EVEN_P = 0.05
#: Spells are held against so many of those before them, and take turns below this p-value.
_SPELLS_APART, _TURNS_P = 3, 0.005


def more_log() -> str:
    return say("more years of log")


def _name_the_parts() -> str:
    return say("the name of the part on each order")


def _name_the_positions() -> str:
    return say("the position of each changed part in the log, or a quantity of 1 in the items table")


def no_single_part() -> Doubt:
    return Doubt(say("its orders name no single part"), _name_the_parts())


def against_a_life(change_outs: ChangeOuts, layout: Layout) -> Doubt | None:
    if change_outs.is_mostly_unstated:
        return unstated_actions()
    if layout.tracing == "pooled":
        return Doubt(say("a unit has several, and the log does not say which was changed"), _name_the_positions())
    return None


def unstated_actions() -> Doubt:
    return Doubt(
        say("most of its orders do not say whether a new part was fitted"),
        say("the action on each order, or on_failure in the items table"),
    )


def against_any_verdict(study: Study, node: int, wear: Wear, is_counted: bool) -> Doubt | None:
    """`is_counted` where the items table gives the quantity."""
    if not is_counted and _spells_take_turns(wear.spells):
        reason = say("its change-outs take turns, as those of several parts on one unit do")
        return Doubt(reason, _name_the_positions())
    if 1 / wear.fit.spread >= GREATEST_SHAPE:
        reason = say("its failures come as regularly as planned work")
        return Doubt(reason, say("the work type of each order"))
    tree = study.breakdown
    intervals = [tree.items[above].design_life_years for above in tree.lineage(node) if above in tree.items]
    interval_days = DAYS_PER_YEAR * min(filter(None, intervals), default=np.inf)
    if np.mean(wear.spells.length > (1 + _MATTERING_SHARE) * interval_days) > _MATTERING_SHARE:
        reason = say("overhauls that no table lists blur its ages")
        return Doubt(
            reason, say("their dates in the replacements table; or a blank design_life_years if they are not done")
        )
    return None


def _spells_take_turns(spells: Spells) -> bool:
    """One part's lives are independent. Among several that wear, short gaps are made up for by long ones soon after."""
    ended = spells.failed | spells.changed_on_plan
    unit, position = spells.unit[ended], spells.position[ended]
    lengths = spells.length[ended]
    ranks = np.searchsorted(np.sort(lengths), lengths)
    if not ranks.std():
        return False
    scores = (ranks - ranks.mean()) / ranks.std()
    products = []
    for lag in range(1, _SPELLS_APART + 1):
        is_pair = (unit[lag:] == unit[:-lag]) & (position[lag:] == position[:-lag])
        products.append((scores[lag:] * scores[:-lag])[is_pair])
    neighbours, all_near = products[0], np.concatenate(products)
    return any(
        each.size and special.ndtr(each.sum() / np.sqrt(each.size)) < _TURNS_P for each in (neighbours, all_near)
    )


def blur(change_outs: ChangeOuts, share_unplaced: float) -> Doubt | None:
    """Change-outs that are missed, or are another part's, hide wear and shift the ages. They do not feign wear."""
    if change_outs.is_mixed:
        return Doubt(say("its costs are those of several kinds of part"), _name_the_parts())
    if change_outs.unexplained_planned > _MATTERING_SHARE * change_outs.is_sure.sum():
        return Doubt(
            say("its planned orders do not say whether a new part was fitted"),
            say("the action on each planned order, or --work-type CODE=replacement"),
        )
    if share_unplaced > _MATTERING_SHARE:
        return Doubt(say("many of its orders have no known unit or date"), say("the unit and date of each order"))
    return None


def hidden_wear(wear: Wear, change_outs: ChangeOuts, layout: Layout, watch: Watch) -> Doubt | None:
    """Why a shape near one may still be that of a part that wears."""
    if wear.share_failed_by_oldest < _SHARE_SEEN_TO_FAIL:
        reason = say("no part has run beyond {n:day|days}, and wear may begin later", n=round(wear.spells.length.max()))
        return Doubt(reason, say("the failures of a few parts that are left to run longer"))
    if wear.fits_poorly:
        return Doubt(say("its lives follow no single law, as when faults come back or parts differ"), _name_the_parts())
    if wear.unit_scatter > 1:
        return Doubt(say("its life differs between units, which hides wear"), say("a study of like units, with --keep"))
    if _may_be_several(change_outs, layout, watch):
        return Doubt(say("a unit may have several, whose mixed lives hide wear"), _name_the_positions())
    return None


def _may_be_several(change_outs: ChangeOuts, layout: Layout, watch: Watch) -> bool:
    """The gaps of several wearing parts look random, but over the years their counts are too even for that."""
    if layout.is_known and layout.tracing == "one part":
        return False
    jobs = change_outs.jobs
    if not layout.is_known and (jobs.position[change_outs.is_sure] >= 0).any():
        return True
    failed = jobs.only(change_outs.after_failure & watch.holds(jobs.unit, jobs.day))
    stretch = watch.stretch_after(failed.unit, failed.day)
    counts = np.bincount(stretch, minlength=watch.unit.size).astype(float)
    between_units = pearson_of(Counts(counts, watch.end - watch.start))
    is_early = failed.day < ((watch.start + watch.end) / 2)[stretch]
    early, used = np.bincount(stretch, is_early, counts.size), counts > 0
    between_halves = float(((2 * early - counts)[used] ** 2 / counts[used]).sum()), int(used.sum())
    return any(
        freedom and special.chdtr(freedom, squares) < _EVEN_P for squares, freedom in (between_units, between_halves)
    )
