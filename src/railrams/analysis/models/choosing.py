"""The model and the verdict of every item, and of each of its fleets where these differ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.models.calendar import UNCHANGED, Calendar, Witness, find_calendar
from railrams.analysis.models.describing import Description, Look, describe, shape_or_one
from railrams.analysis.models.model import Model
from railrams.analysis.models.panel import Panels
from railrams.analysis.models.repaired import Repaired
from railrams.analysis.models.subjects import Subject
from railrams.analysis.models.survey import survey
from railrams.analysis.models.verdicts import AGEING, Verdict, verdicts
from railrams.analysis.repairable.power_law import PowerLawFit, Sample, Widening, fit_power_laws, fit_samples

#: Fleets are taken apart below this p-value of their rates being alike, and get own shapes likewise.
_FLEETS_ALIKE_P = 0.05


@dataclass(frozen=True)
class Choice:
    description: Description
    verdict: Verdict
    #: Where the rise that it shares with other items was taken for the calendar's without proof: the look without that.
    if_all_is_age: Look | None = None
    #: Where a fleet shares its shape with the others: the look at its own failures alone.
    if_alone: Look | None = None
    #: One for each declared fleet, where they differ.
    fleets: tuple["Choice", ...] = ()

    @property
    def look(self) -> Look:
        return self.description.look

    @property
    def subject(self) -> Subject:
        return self.look.subject

    @property
    def model(self) -> Model | None:
        return self.description.model


class _Fleet(NamedTuple):
    """The looks at one fleet's failures of an item."""

    plain: Look
    #: Refitted as the whole item was.
    alone: Look
    #: With the shape of all the item's fleets, unless theirs differ.
    sharing: Look


def choose_models(subjects: Sequence[Subject], unchanged: bool = False) -> tuple[list[Choice], Calendar]:
    """`unchanged` is the user's word that reporting and service did not change over the log."""
    panels = Panels([subject.history for subject in subjects])
    plain = _first_looks(subjects, panels)
    calendar = UNCHANGED if unchanged else find_calendar(panels, _witnesses(plain))
    looks = _refitted(plain, [_needs_levelling(look, calendar) for look in plain], calendar, panels)
    fleets = _differing_fleets(looks, calendar, panels)
    wholes = [replace(look, is_split=look.subject.node in fleets) for look in looks]
    choices = _choices(wholes, plain, calendar, panels)
    return _with_fleets(choices, fleets, calendar, panels), calendar


def _first_looks(subjects: Sequence[Subject], panels: Panels) -> list[Look]:
    """Each subject's power law as if failures came at random and the calendar had not moved, and its survey."""
    histories = [subject.history for subject in subjects]
    laws = fit_power_laws(histories)
    failing = [at for at, history in enumerate(histories) if history.failures]
    shapes = np.array([shape_or_one(laws[at]) for at in failing])
    surveys = dict(zip(failing, survey(panels, [histories[at] for at in failing], shapes), strict=True))
    return [Look(subject, surveys.get(at), Sample(subject.history), laws[at]) for at, subject in enumerate(subjects)]


def _witnesses(looks: Sequence[Look]) -> list[Witness]:
    """An assembly would count its parts' failures twice."""
    return [
        Witness(look.subject.node, look.subject.history, look.survey)
        for look in looks
        if look.survey and not look.subject.with_parts
    ]


def _needs_levelling(look: Look, calendar: Calendar) -> bool:
    """Where the calendar is in doubt, an item that only keeps pace with it shows what it would be if all were age."""
    if calendar.levels is None or look.survey is None:
        return False
    return calendar.is_certain or calendar.is_outpaced_by(look.subject.node, look.survey, look.survey.log_age)


def _refitted(plain: Sequence[Look], levelled: Sequence[bool], calendar: Calendar, panels: Panels) -> list[Look]:
    """With the calendar's levels, and with bounds that allow for the scatter."""
    since = calendar.fully_reported_from(panels.edges)
    looks = [
        replace(look, sample=_sample(look, calendar if level else None, panels), fully_reported_from=since)
        for look, level in zip(plain, levelled, strict=True)
    ]
    changed = [at for at, look in enumerate(looks) if levelled[at] or look.sample.widening != Widening()]
    for at, law in zip(changed, fit_samples([looks[at].sample for at in changed]), strict=True):
        looks[at] = replace(looks[at], law=law)
    return looks


def _sample(look: Look, calendar: Calendar | None, panels: Panels) -> Sample:
    history = look.subject.history
    if look.survey is None:
        return Sample(history)
    widening = look.survey.widening
    widening = widening._replace(level=widening.level + look.subject.added_by_codes)
    if calendar is None or calendar.levels is None:
        return Sample(history, widening)
    if not isinstance(look.law, str):
        widening = widening._replace(shape=widening.shape + calendar.shape_variance / look.law.shape_se**2)
    return Sample(panels.of(history).levelled(history, calendar.levels), widening)


def _choices(looks: Sequence[Look], plain: Sequence[Look], calendar: Calendar, panels: Panels) -> list[Choice]:
    descriptions = describe(looks)
    choices = list(map(Choice, descriptions, verdicts(descriptions, calendar, panels)))
    if calendar.is_certain:
        return choices
    doubtful = [at for at, choice in enumerate(choices) if choice.look.is_levelled]
    unlevelled = _refitted([plain[at] for at in doubtful], [False] * len(doubtful), calendar, panels)
    for at, look in zip(doubtful, unlevelled, strict=True):
        choices[at] = replace(choices[at], if_all_is_age=look)
    return choices


def _by_fleet(subject: Subject) -> list[Subject]:
    fleets = subject.history.windows.fleets
    if len(fleets) < 2 or not subject.history.failures:
        return []
    return [replace(subject, history=subject.history.of_fleet(fleet), fleet=fleet) for fleet in fleets]


def _differing_fleets(wholes: Sequence[Look], calendar: Calendar, panels: Panels) -> dict[int, list[_Fleet]]:
    """By node, for the items on which the declared fleets differ."""
    whole_of = {look.subject.node: look for look in wholes}
    plain = _first_looks([own for look in wholes for own in _by_fleet(look.subject)], panels)
    alone = _refitted(plain, [whole_of[look.subject.node].is_levelled for look in plain], calendar, panels)
    differing = {}
    for node, pairs in groupby(zip(plain, alone, strict=True), key=lambda pair: pair[0].subject.node):
        own_plain, own_alone = zip(*pairs, strict=True)
        if _fleets_differ(whole_of[node], own_alone):
            differing[node] = list(map(_Fleet, own_plain, own_alone, _sharing_a_shape(whole_of[node], own_alone)))
    return differing


def _fleets_differ(whole: Look, fleets: Sequence[Look]) -> bool:
    rates_differ = whole.survey is not None and whole.survey.fleets_alike_p < _FLEETS_ALIKE_P
    return rates_differ or _shapes_differ(fleets)


def _shapes_differ(fleets: Sequence[Look]) -> bool:
    """Wald's test among the fleets that have a fit of their own."""
    laws = [look.law for look in fleets if isinstance(look.law, PowerLawFit)]
    if len(laws) < 2:
        return False
    shapes = np.array([law.shape for law in laws])
    precision = np.array([law.shape_se for law in laws]) ** -2
    chi_square = precision @ (shapes - np.average(shapes, weights=precision)) ** 2
    return bool(special.gammaincc((len(laws) - 1) / 2, chi_square / 2) < _FLEETS_ALIKE_P)


def _sharing_a_shape(whole: Look, fleets: Sequence[Look]) -> Sequence[Look]:
    if _shapes_differ(fleets):
        return fleets
    samples = [
        Sample(
            look.sample.history, look.sample.widening._replace(shape=whole.sample.widening.shape), whole.sample.history
        )
        for look in fleets
    ]
    fitted = zip(fleets, samples, fit_samples(samples), strict=True)
    return [replace(look, sample=sample, law=law) for look, sample, law in fitted]


def _with_fleets(
    wholes: Sequence[Choice], fleets: dict[int, list[_Fleet]], calendar: Calendar, panels: Panels
) -> list[Choice]:
    every = list(chain.from_iterable(fleets.values()))
    chosen = _choices([fleet.sharing for fleet in every], [fleet.plain for fleet in every], calendar, panels)
    by_node = {whole.subject.node: whole for whole in wholes}
    for fleet, own in zip(every, chosen, strict=True):
        whole = by_node[own.subject.node]
        by_node[own.subject.node] = replace(whole, fleets=(*whole.fleets, _as_one_of(whole, own, fleet.alone)))
    return list(by_node.values())


def _as_one_of(whole: Choice, own: Choice, alone: Look) -> Choice:
    """A fleet that shares the item's shape also shares the evidence that it ages."""
    if own.look.sample.shape_from is None or not isinstance(own.model, Repaired):
        return own
    return replace(own, if_alone=alone, verdict=whole.verdict if whole.verdict.word == AGEING else own.verdict)
