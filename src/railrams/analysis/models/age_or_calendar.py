"""Whether the rise of one item is known to be age."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrams.analysis.models.bathtub import Bathtub
from railrams.analysis.models.by_period import drift, log_likelihood, steps, through_the_log
from railrams.analysis.models.calendar import GREATEST_CALENDAR_RISE, UNCHANGED, Calendar
from railrams.analysis.models.describing import Description
from railrams.analysis.models.panel import Panels, share
from railrams.analysis.models.survey import Survey, worn_fail_more_z
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.numerics import TINY
from railrams.i18n.messages import say
from railrams.study.fleet import Floats

#: An item's own evidence that its rise is age must reach this many standard errors: one chance in two hundred.
_OWN_EVIDENCE_Z = 2.6
#: One step by the calendar explains a rise if it is this much likelier than the model of age, in log-likelihood.
_STEP_LOG_LIKELIHOOD = 3.5
#: Towards a step that several items share, one that does not share it counts no more against than this.
_MOST_AGAINST_A_STEP = 1.0
#: A bathtub's rise has no bound of its own, so it must exceed the calendar's greatest by this factor.
_MARGIN_WITHOUT_BOUND = 2


@dataclass(frozen=True)
class _Rise:
    description: Description
    survey: Survey
    #: By period: the log of the model's rate.
    wear: Floats
    #: For each date, how much likelier a steady rate with one step on it is than the model, in log-likelihood.
    step_gains: Floats


def calendar_doubts(rising: Sequence[Description], calendar: Calendar, panels: Panels) -> list[str | None]:
    """For each, why its rise might be the calendar's. None where something shows that it is age."""
    doubts: list[str | None] = [None] * len(rising)
    if calendar is UNCHANGED:
        return doubts
    open_cases = {
        at: _rise(description, calendar, panels)
        for at, description in enumerate(rising)
        if not shows_on_the_same_dates(description, panels)
    }
    shared_step = _shared_step(list(open_cases.values()))
    for at, rise in open_cases.items():
        doubts[at] = _doubt(rise, calendar, shared_step)
    return doubts


def shows_on_the_same_dates(description: Description, panels: Panels) -> bool:
    """Old parts that fail more than young ones at the same time owe nothing to the calendar."""
    look, model = description.look, description.model
    assert look.survey is not None
    z = look.survey.older_fail_more_z
    if isinstance(model, Swapped):
        z = max(z, model.wear_z_within_units)
    elif isinstance(model, Bathtub):  # its youngest units fail more too, so age alone is no measure of wear
        history = look.subject.history
        z = worn_fail_more_z(panels.of(history), history, look.survey, model.wear)
    return z > _OWN_EVIDENCE_Z


def _rise(description: Description, calendar: Calendar, panels: Panels) -> _Rise:
    look, model = description.look, description.model
    history, survey = look.subject.history, look.survey
    assert model is not None and survey is not None
    panel = panels.of(history)
    by_window = np.bincount(history.window, history.counts, history.windows.end.size).astype(float)
    by_model = panel.scaled_by_fleet(panel.between_edges(model.expected(panel.ages)), by_window[:, None]).sum(axis=0)
    levels = calendar.levels if look.is_levelled and calendar.levels is not None else np.ones(by_model.size)
    steady = survey.steady * levels
    of_steps = log_likelihood(survey.counts, steady * steps(survey.counts, steady))
    return _Rise(
        description=description,
        survey=survey,
        wear=np.log(np.maximum(share(by_model, survey.steady), TINY)) * (survey.steady > 0),
        step_gains=(of_steps - log_likelihood(survey.counts, by_model * levels)) / survey.bursts,
    )


def _shared_step(rises: Sequence[_Rise]) -> int | None:
    """The date, among the `step_gains`, on which several items step up together. None if there is none."""
    if len(rises) < 2:
        return None
    gains = np.maximum([rise.step_gains for rise in rises], -_MOST_AGAINST_A_STEP).sum(axis=0)
    return int(gains.argmax()) if gains.max() > _STEP_LOG_LIKELIHOOD else None


def _doubt(rise: _Rise, calendar: Calendar, shared_step: int | None) -> str | None:
    subject = rise.description.look.subject
    shares_a_step = shared_step is not None and rise.step_gains[shared_step] > -_MOST_AGAINST_A_STEP
    if shares_a_step or rise.step_gains.max() > _STEP_LOG_LIKELIHOOD:
        return say("it rose in one step, as a change in reporting would make it")
    if calendar.rest_is_age or calendar.is_outpaced_by(subject.node, rise.survey, rise.wear):
        return None
    if _is_beyond_the_calendar(rise) or (subject.history.windows.hold_renewals and _falls_at_renewals(rise)):
        return None
    if calendar.witnesses - {subject.node} and calendar.together_rise:
        return say("the other items rise with it, and the units are too close in age to compare")
    return say("neither the other items nor units of other ages rule out the calendar")


def _is_beyond_the_calendar(rise: _Rise) -> bool:
    if isinstance(rise.description.model, Bathtub):
        wear = rise.wear[rise.survey.steady > 0]
        return bool(wear[-1] - wear.min() > math.log(_MARGIN_WITHOUT_BOUND * GREATEST_CALENDAR_RISE))
    law = rise.description.look.law
    if isinstance(law, str):
        return False
    return (law.shape_low - 1) * rise.survey.log_age_gained > math.log(GREATEST_CALENDAR_RISE)


def _falls_at_renewals(rise: _Rise) -> bool:
    """Whether the failures follow the part's age beyond any steady drift with the calendar."""
    survey, wear = rise.survey, rise.wear
    time = through_the_log(survey.counts.size)
    drifting = survey.steady * np.exp(drift(survey.counts, survey.steady, time).slope * time)
    drifting *= survey.counts.sum() / drifting.sum()
    line = np.column_stack([np.ones(time.size), time])
    weights = np.sqrt(drifting)
    beyond_drift = wear - line @ np.linalg.lstsq(line * weights[:, None], wear * weights)[0]
    z = share((survey.counts - drifting) @ beyond_drift, np.sqrt(survey.bursts * drifting @ beyond_drift**2))
    return bool(z > _OWN_EVIDENCE_Z)
