"""The periods that a filter bar offers at one click."""

from dataclasses import dataclass
from datetime import date

from railrams.i18n.messages import say
from railrams.study.fleet import day_date, day_number, months_later
from railrams.study.model import Study

#: A log whose last day lies further back is taken to have ended.
_MOST_DAYS_OF_A_LIVE_LOG = 31


@dataclass(frozen=True)
class Preset:
    """`start` and `end` are as in an address. A blank follows the log."""

    title: str
    start: str = ""
    end: str = ""


@dataclass(frozen=True)
class Presets:
    choices: tuple[Preset, ...] = ()
    #: The log's last day, where that is long ago.
    ended: date | None = None


def presets_within(first: date, last: date, today: date) -> Presets:
    """None reaches beyond the log: a period asked for counts as running, which would lower every rate."""
    has_ended = (today - last).days > _MOST_DAYS_OF_A_LIVE_LOG or last.year != today.year
    end = last.isoformat() if has_ended else ""

    def since(day: date) -> str:
        return max(day, first).isoformat()

    def months_back(months: int) -> str:
        return since(day_date(months_later(day_number(last) + 1, -months)))

    this_year, last_year = say("This year"), say("Last year")
    if last.year != today.year:
        this_year = say("This year ({year:d})", year=last.year)
        last_year = say("Last year ({year:d})", year=last.year - 1)
    choices = [
        Preset(say("Last 3 months"), months_back(3), end),
        Preset(say("Last 12 months"), months_back(12), end),
        Preset(this_year, since(date(last.year, 1, 1)), end),
    ]
    if first.year < last.year:
        choices.append(Preset(last_year, since(date(last.year - 1, 1, 1)), f"{last.year - 1}-12-31"))
    return Presets((*choices, Preset(say("All##time"))), last if has_ended else None)


def days_of_the_log(study: Study) -> list[str]:
    """The first and last day that the analyses cover, which a stray date does not stretch. Empty without dates."""
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return []
    return [period.first_day.isoformat(), period.last_day.isoformat()]


def presets_of(days: list[str]) -> Presets:
    if not days:
        return Presets()
    first, last = map(date.fromisoformat, days)
    return presets_within(first, last, date.today())
