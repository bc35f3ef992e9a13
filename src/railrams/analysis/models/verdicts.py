"""Does it age? The rise must show within units, stand out among all items, and not be the calendar's."""

from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

from railrams.analysis.models.age_or_calendar import calendar_doubts, shows_on_the_same_dates
from railrams.analysis.models.bathtub import Bathtub
from railrams.analysis.models.calendar import Calendar
from railrams.analysis.models.describing import Description
from railrams.analysis.models.panel import Panels
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.repairable.power_law import FEWEST_FAILURES, PowerLawFit
from railrams.analysis.repairable.trend import ageing_p_value, screen, without_closing_failures
from railrams.i18n.messages import say

AGEING, IMPROVING, STEADY, UNDECIDED = "ageing", "improving", "steady", "not enough evidence"
RISING = "rising; age and calendar cannot be told apart"
#: In the order of the rows.
VERDICTS = (AGEING, RISING, IMPROVING, STEADY, UNDECIDED)
#: An item is steady only when its bounds rule out a shape that would matter.
STEADY_SHAPES = (0.6, 1.4)
#: The one-sided level at which a trend would count if its item were the only one tested.
_SINGLE_TEST_LEVEL = 0.05
#: A log needs about two of each season for a trend not to be one.
_YEARS_TO_SEE_SEASONS = 1.95


class Verdict(NamedTuple):
    word: str
    reason: str | None = None
    #: One-sided, for a rise with age.
    ageing_p: float | None = None


def verdicts(descriptions: Sequence[Description], calendar: Calendar, panels: Panels) -> list[Verdict]:
    p_values = [_ageing_p(description) for description in descriptions]
    rising = screen(p_values)
    falling = screen([None if p_value is None else 1 - p_value for p_value in p_values])
    found = [
        Verdict(*_by_trend(description, p_values[at], rising[at], falling[at]), ageing_p=p_values[at])
        for at, description in enumerate(descriptions)
    ]
    for at, verdict in enumerate(found):
        if verdict.word in (STEADY, IMPROVING) and descriptions[at].look.subject.unlisted_overhauls == "implied":
            found[at] = verdict._replace(word=UNDECIDED, reason=say("overhauls that no table lists blur its ages"))
        elif verdict.word in (AGEING, IMPROVING) and _may_be_a_season(descriptions[at], panels):
            found[at] = verdict._replace(
                word=UNDECIDED, reason=say("in a log of under two years, the trend may be a season")
            )
    rises = [at for at, verdict in enumerate(found) if verdict.word == AGEING]
    for at, doubt in zip(rises, calendar_doubts([descriptions[at] for at in rises], calendar, panels), strict=True):
        if doubt:
            found[at] = found[at]._replace(word=RISING, reason=doubt)
    return found


def _may_be_a_season(description: Description, panels: Panels) -> bool:
    """A season is the item's own, so neither the other items nor the user's word on reporting rule it out."""
    survey = description.look.survey
    if panels.years is None or panels.years >= _YEARS_TO_SEE_SEASONS or survey is None:
        return False
    return not (survey.is_of_a_young_fleet or shows_on_the_same_dates(description, panels))


def _ageing_p(description: Description) -> float | None:
    model, history = description.model, description.look.sample.history
    if isinstance(model, Swapped):
        return float(special.ndtr(-model.wear_z))
    if isinstance(model, Bathtub):
        history = history.from_ages(model.lowest_rate_age)
    if history.failures < FEWEST_FAILURES:
        return None
    return ageing_p_value(without_closing_failures(history))


def _by_trend(description: Description, p_value: float | None, rising: bool, falling: bool) -> tuple[str, str | None]:
    """Ageing or improving needs the model and the trend test to agree."""
    model = description.model
    if isinstance(model, Bathtub):
        return (
            (AGEING, None) if rising else (UNDECIDED, say("old units fail more, but no clear rise shows within them"))
        )
    law = model.life if isinstance(model, Swapped) else description.look.law
    if isinstance(law, str):
        return (IMPROVING if falling else UNDECIDED), law
    if rising and law.shape_low > 1:
        return AGEING, None
    if falling and law.shape < 1:
        return IMPROVING, None
    if rising:
        return UNDECIDED, say("failures rise within the units, but the bounds on the shape include one")
    if law.shape_low > 1 or law.shape_high < 1 or falling:
        if _would_count_alone(p_value, law):
            return UNDECIDED, say("a trend shows, but among this many items chance can give one as strong")
        return UNDECIDED, say("the shape differs from one, but no clear trend shows within the units")
    if STEADY_SHAPES[0] <= law.shape_low and law.shape_high <= STEADY_SHAPES[1]:
        return STEADY, None
    return UNDECIDED, say("the bounds on the shape are too wide to tell")


def _would_count_alone(p_value: float | None, law: PowerLawFit) -> bool:
    """Whether the trend, in the shape's direction, is significant before the screening of many items."""
    if p_value is None:
        return False
    return p_value < _SINGLE_TEST_LEVEL if law.shape > 1 else p_value > 1 - _SINGLE_TEST_LEVEL
