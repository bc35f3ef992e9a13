"""Which of the three models describes an item's failures, and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.models.bands import Bands, Misfit
from railrams.analysis.models.bathtub import PARAMETERS, Bathtub, Bathtubs
from railrams.analysis.models.by_period import log_likelihood
from railrams.analysis.models.model import CLEARLY_BETTER, Model
from railrams.analysis.models.panel import sharing_windows
from railrams.analysis.models.part_lives import gaps_are_regular, has_positions, part_lives, slots_of
from railrams.analysis.models.repaired import Repaired
from railrams.analysis.models.subjects import Subject
from railrams.analysis.models.survey import Survey
from railrams.analysis.models.swapped import Evidence, Swapped, fit_swapped
from railrams.analysis.repairable.power_law import FEWEST_FAILURES, PowerLawFit, Sample, fit_samples
from railrams.i18n.messages import say
from railrams.study.fleet import Floats
from railrams.study.history import History

#: Below this shape, a new part is too much like an old one for the data to tell a swap from a repair.
_LEAST_TELLING_SHAPE = 1.25
#: Counts that are this unlikely to be so even by chance are worth trying the swapped model on.
EVEN_P = 0.005
#: The level and the shape.
_TWO_PARAMETERS = 2
_ROWS_AT_ONCE = 200


@dataclass(frozen=True)
class Look:
    """A subject with its survey, and the power law of `sample`, or the reason why there is none."""

    subject: Subject
    survey: Survey | None
    sample: Sample
    law: PowerLawFit | str
    #: From this day on, as much was reported as today. None where that holds throughout.
    fully_reported_from: float | None = None
    #: Its fleets are described one by one, so only the power law is fitted to them together.
    is_split: bool = False

    @property
    def is_levelled(self) -> bool:
        """Whether its failures were held against the calendar's levels."""
        return self.sample.history is not self.subject.history


@dataclass(frozen=True)
class ByAge:
    """An item's failures by band of age, and how the power law and the bathtubs fare on them."""

    bathtubs: Bathtubs
    counts: Floats
    scatter: float
    power_law_misfit: Misfit
    power_law_support: float
    #: Of the bathtubs that are tried first, in log-likelihood. The best one's is a little more.
    rough_bathtub_gain: float

    @property
    def bands(self) -> Bands:
        return self.bathtubs.bands

    def bathtub_gaining(self, least_gain: float) -> Bathtub | None:
        """The best, if it beats by so much both the power law and early failures that no wear follows."""
        if self.rough_bathtub_gain < least_gain / 2:
            return None
        bathtub = self.bathtubs.fit(self.counts)
        widening = self.scatter * self.misfit(bathtub, PARAMETERS).widening
        gain = (bathtub.support.max() - max(self.power_law_support, bathtub.support_without_wear)) / widening
        return replace(bathtub, widening=widening) if gain > least_gain else None

    def misfit(self, model: Model, parameters: int) -> Misfit:
        expected = self.bands.expected(model.expected(self.bands.edges))
        return self.bands.misfits(self.counts[None], expected[None], parameters, np.array([self.scatter]))[0]


@dataclass(frozen=True)
class Description:
    look: Look
    #: None where too little is known for any.
    model: Model | None = None
    reason: str | None = None
    #: Of the model, against the failures by age.
    misfit: Misfit = Misfit()
    by_age: ByAge | None = None
    #: The better of the models in which a repair leaves the age as it was, and the other, where it was tried.
    if_repaired: Model | None = None
    if_swapped: Swapped | None = None

    @property
    def looks_planned(self) -> bool:
        return self.if_swapped is not None and self.if_swapped.is_clockwork


def describe(looks: Sequence[Look]) -> list[Description]:
    by_age = _by_age(looks)
    looks = _widened_for_misfit(looks, by_age)
    return [_description(look, by_age.get(place)) for place, look in enumerate(looks)]


def _by_age(looks: Sequence[Look]) -> dict[int, ByAge]:
    """By the place of each look that has enough failures. Looks that share their windows are worked on at once."""
    usable = [at for at, look in enumerate(looks) if _can_show_a_shape(look.sample.history) and not look.is_split]
    found: dict[int, ByAge] = {}
    for group in sharing_windows([looks[at].sample.history for at in usable]):
        places = [usable[member] for member in group]
        bathtubs = Bathtubs(Bands(looks[places[0]].sample.history.windows))
        for first in range(0, len(places), _ROWS_AT_ONCE):
            batch = places[first : first + _ROWS_AT_ONCE]
            found |= zip(batch, _on_bands(bathtubs, [looks[at] for at in batch]), strict=True)
    return found


def _can_show_a_shape(history: History) -> bool:
    return history.failures >= FEWEST_FAILURES and bool(history.ages.min() < history.ages.max())


def _on_bands(bathtubs: Bathtubs, looks: list[Look]) -> list[ByAge]:
    bands = bathtubs.bands
    counts = bands.counts([look.sample.history for look in looks])
    power_laws = bands.of_power_laws(np.array([shape_or_one(look.law) for look in looks]))
    scatter = np.array([look.survey.widening.shape if look.survey else 1.0 for look in looks])
    misfits = bands.misfits(counts, power_laws, _TWO_PARAMETERS, scatter)
    of_power_laws = log_likelihood(counts, power_laws)
    with_wear, without_wear = bathtubs.rough_log_likelihoods(counts)
    rough_gains = (with_wear - np.maximum(of_power_laws, without_wear)) / scatter
    return [
        ByAge(
            bathtubs=bathtubs,
            counts=counts[at],
            scatter=float(scatter[at]),
            power_law_misfit=misfits[at],
            power_law_support=float(of_power_laws[at]),
            rough_bathtub_gain=float(rough_gains[at]),
        )
        for at in range(len(looks))
    ]


def shape_or_one(law: PowerLawFit | str) -> float:
    return 1.0 if isinstance(law, str) else law.shape


def _widened_for_misfit(looks: Sequence[Look], by_age: dict[int, ByAge]) -> list[Look]:
    """Failures that stray from the power law by age leave its shape less sure than their number suggests."""
    widened = list(looks)
    samples = {}
    for at, own in by_age.items():
        if own.power_law_misfit.is_shown:
            sample, more = looks[at].sample, own.power_law_misfit.widening
            samples[at] = sample._replace(widening=sample.widening.times(more))
    for (at, sample), law in zip(samples.items(), fit_samples(list(samples.values())), strict=True):
        widened[at] = replace(looks[at], sample=sample, law=law)
    return widened


def _description(look: Look, by_age: ByAge | None) -> Description:
    power_law = None if isinstance(look.law, str) else Repaired(look.law, look.sample)
    found = Description(look, model=power_law, by_age=by_age, if_repaired=power_law)
    if by_age is None:
        return found
    if power_law and (bathtub := by_age.bathtub_gaining(CLEARLY_BETTER)):
        found = _as_bathtub(found, bathtub, by_age)
    elif power_law:
        found = replace(found, reason=_why_repaired(look), misfit=by_age.power_law_misfit)
    stated = look.subject.item.on_failure
    if stated == "repair" or not (stated or _may_be_swapped(look, by_age)):
        return found
    swapped = swapped_model(look, by_age)
    found = replace(found, if_swapped=swapped)
    if swapped.is_clockwork:
        return found
    if stated or (swapped.life.shape >= _LEAST_TELLING_SHAPE and gain_of_swapped(swapped, found) > CLEARLY_BETTER):
        misfit = by_age.misfit(swapped, _TWO_PARAMETERS)
        return replace(found, model=swapped, reason=_why_swapped(swapped, look.subject), misfit=misfit)
    return found


def _as_bathtub(found: Description, bathtub: Bathtub, by_age: ByAge) -> Description:
    reason = say("a steady floor and then wear-out fit its failures clearly better than a power law")
    if bathtub.has_early_failures:
        reason = say("early failures and then wear-out fit its failures clearly better than a power law")
    misfit = by_age.misfit(bathtub, PARAMETERS)
    return replace(found, model=bathtub, if_repaired=bathtub, reason=reason, misfit=misfit)


def _who_says_so(subject: Subject) -> str:
    return say("its records say so") if subject.on_failure_is_logged else say("the items table says so")


def _why_repaired(look: Look) -> str:
    if look.subject.item.on_failure == "repair":
        return _who_says_so(look.subject)
    return say("nothing shows that a failure leaves it as new")


def _why_swapped(swapped: Swapped, subject: Subject) -> str:
    if subject.item.on_failure:
        return _who_says_so(subject)
    if swapped.evidence.lives:
        return say("after each failure it runs like a new part")
    if swapped.wear_z_within_units > swapped.wear_z / 2:
        return say("its failures spread more evenly over the units than repairs would leave them")
    return say("its failures level off with age, as those of swapped parts do")


def _may_be_swapped(look: Look, by_age: ByAge) -> bool:
    """The quick signs, without one of which the swapped model does not win."""
    history, quantity = look.subject.history, look.subject.item.quantity
    is_even = look.survey is not None and look.survey.evenness.p_value < EVEN_P
    if is_even or has_positions(history):
        return True
    if quantity and by_age.power_law_misfit.is_shown:
        return True
    return (quantity or 1) <= 1 and gaps_are_regular(history)


def swapped_model(look: Look, by_age: ByAge) -> Swapped:
    subject, survey = look.subject, look.survey
    assert survey is not None
    slots = slots_of(subject.history, subject.item.quantity)
    lives = part_lives(_fully_reported(look), slots.parts) if slots.are_known else None
    scatters_by_chance = survey.bursts == 1 and not survey.unit_variance and survey.evenness.freedom > 0
    evidence = Evidence(
        windows=subject.history.windows,
        bands=by_age.bands,
        counts=by_age.counts,
        parts=slots.parts,
        lives=lives,
        evenness=survey.evenness if scatters_by_chance else None,
        count_scatter=survey.widening.shape,
        life_scatter=survey.widening.level / survey.bursts,
    )
    return fit_swapped(evidence)


def _fully_reported(look: Look) -> History:
    """A failure that went unreported would join two lives into one."""
    history = look.subject.history
    # Where few fail at first because the fleet is new, the first lives are the best evidence that there is.
    is_from_new = not history.windows.start.any()
    return history if look.fully_reported_from is None or is_from_new else history.from_day(look.fully_reported_from)


def gain_of_swapped(swapped: Swapped, description: Description) -> float:
    """In log-likelihood, over the better model of repairs; or over a steady rate where there is none."""
    repaired = description.if_repaired
    return swapped.gain_over(repaired.expected if repaired else np.asarray)
