"""The other models that an item's data allow. Advice has to stand under each of them."""

from typing import NamedTuple

from railrams.analysis.models.bands import Observed
from railrams.analysis.models.choosing import Choice
from railrams.analysis.models.describing import (
    EVEN_P,
    ByAge,
    Description,
    describe,
    gain_of_swapped,
    swapped_model,
)
from railrams.analysis.models.levelling_off import LevellingOff
from railrams.analysis.models.model import CLEARLY_BETTER, Model
from railrams.analysis.models.part_lives import slots_of
from railrams.analysis.models.repaired import Repaired
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.models.verdicts import AGEING, RISING
from railrams.i18n.messages import say

#: A model is ruled out once another is this much likelier, in log-likelihood: twenty times.
_RULED_OUT = 3.0
#: A model with more parameters can copy the power law, so it counts only where it fits better by this much.
_BATHTUB_ALLOWED, _LEVELLING_ALLOWED = 1.5, 0.75
#: A rise within units at this p-value is not ignored, even if the fitted law lacks it.
_RISE_P = 0.01


class Doubt(NamedTuple):
    """What stands in the way of advice, and the one fact that would settle it."""

    reason: str
    settled_by: str


class Rival(NamedTuple):
    model: Model
    #: If advice does not stand under it.
    doubt: Doubt


def calendar_doubt() -> Doubt:
    return Doubt(
        say("the rise may come from the calendar and not from age"),
        say(
            "whether reporting and service changed over the log; if not, set reporting_and_service_unchanged under "
            "[period]"
        ),
    )


def rivals(choice: Choice) -> list[Rival]:
    description = choice.description
    by_age = description.by_age
    if by_age is None or description.model is None:
        return []
    found = [find(description, by_age) for find in (_other_on_failure, _bathtub, _levelling_off, _observed)]
    if choice.if_all_is_age and (model := describe([choice.if_all_is_age])[0].model):
        found.append(Rival(model, calendar_doubt()))
    if (alone := choice.if_alone) and not isinstance(alone.law, str):
        reason = say("this fleet's own failures do not bear out the shape of all the fleets")
        found.append(Rival(Repaired(alone.law, alone.sample), Doubt(reason, say("more years of this fleet's log"))))
    return [rival for rival in found if rival]


def _other_on_failure(description: Description, by_age: ByAge) -> Rival | None:
    """Repairs where swaps were chosen, and the reverse. Against the items table, only one that is clearly better."""
    swapped = description.if_swapped or swapped_model(description.look, by_age)
    gain = gain_of_swapped(swapped, description)
    other: Model | None = swapped
    if isinstance(description.model, Swapped):
        other, gain = description.if_repaired, -gain
    elif description.model and swapped.gain_by_age_over(description.model.expected) < -_RULED_OUT:
        return None  # whatever the gaps say, since bursts and unequal units bend them too
    is_stated = description.look.subject.item.on_failure is not None
    if other is None or gain < (CLEARLY_BETTER if is_stated else -_RULED_OUT):
        return None
    if is_stated:
        reason = say("its failures contradict on_failure in the items table, and the advice depends on that")
        return Rival(other, Doubt(reason, say("a check of its on_failure and quantity in the items table")))
    reason = say("the advice depends on whether a failed part is repaired or swapped, and the data allow both")
    return Rival(other, Doubt(reason, say("on_failure in the items table: repair or replace")))


def _bathtub(description: Description, by_age: ByAge) -> Rival | None:
    if not isinstance(description.model, Repaired) or (bathtub := by_age.bathtub_gaining(_BATHTUB_ALLOWED)) is None:
        return None
    reason = say("a steady floor and then wear-out fit about as well, and lead to other advice")
    return Rival(bathtub, Doubt(reason, say("a few more years of log at the oldest ages")))


def _levelling_off(description: Description, by_age: ByAge) -> Rival | None:
    """A power law rises for ever, and most of a saving may lie at ages that nobody has seen."""
    model = description.model
    if not isinstance(model, Repaired) or model.law.shape <= 1:
        return None
    levelling_off = LevellingOff.fitted(by_age.bands, by_age.counts, by_age.scatter)
    if levelling_off.support.max() < by_age.power_law_support / by_age.scatter + _LEVELLING_ALLOWED:
        return None
    reason = say("its failures may have stopped rising, and then replacing does not pay")
    return Rival(levelling_off, Doubt(reason, say("a few more years of log at the oldest ages")))


def _observed(description: Description, by_age: ByAge) -> Rival | None:
    """Where the model disagrees with the failures by age, the failures themselves must support the advice."""
    if not description.misfit.is_shown:
        return None
    doubt = Doubt(
        say("the observed failures by age do not follow the model, and do not support its advice"),
        say("the dates of any overhaul or change to the item, in the replacements table"),
    )
    return Rival(Observed(by_age.bands, by_age.counts, description.look.sample.widening.level), doubt)


def hidden_wear(choice: Choice) -> Doubt | None:
    """A sign of wear that the chosen model lacks. Its low costs are then no reason not to replace."""
    look, verdict = choice.look, choice.verdict
    if not isinstance(choice.model, Repaired) or verdict.word in (AGEING, RISING):
        return None
    if choice.description.looks_planned:
        return Doubt(say("its records are as regular as planned work"), say("which of them are not failures"))
    item = look.subject.item
    if item.on_failure != "repair" and slots_of(look.subject.history, item.quantity).mismatch == "too many":
        reason = say("the log has more positions than the quantity, so the lives of its parts are not known")
        return Doubt(reason, say("one spelling for each position, and the right quantity"))
    if verdict.ageing_p is not None and verdict.ageing_p < _RISE_P:
        return Doubt(
            say("failures rise within the units, though older units do not clearly fail more"),
            say("which design each unit is, under fleet in the units table"),
        )
    if look.survey and look.survey.evenness.p_value < EVEN_P and item.on_failure != "repair":
        return Doubt(
            say("its failures spread as evenly as those of swapped parts that wear out"),
            say("the position of each failed part, in the log"),
        )
    return None
