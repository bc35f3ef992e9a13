"""A reliability target as a failure rate, whichever way it was stated."""

import math
from dataclasses import dataclass

from railrams.analysis.proving.prediction import km_per_hour
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.model import Study
from railrams.study.settings import Targets

#: The measures that a count of failures can show, in order of preference.
MEAN_MEASURES = ("mtbf", "mdbf", "service_mtbf", "service_mdbf")


@dataclass(frozen=True)
class Goal:
    """A measure and its target. The value is zero where there is no target."""

    measure: str
    value: float

    @property
    def service(self) -> bool:
        return self.measure.startswith("service")

    @property
    def in_km(self) -> bool:
        return self.measure.endswith("mdbf")

    def rate(self, study: Study, mission_hours: float) -> float | None:
        """Per hour. None for a distance without a duty profile."""
        if self.measure == "mission_reliability":
            return -math.log(self.value) / mission_hours
        per_hour = km_per_hour(study) if self.in_km else 1.0
        return per_hour / self.value if per_hour else None


def goals_of(targets: Targets) -> list[Goal]:
    return [Goal(measure, value) for measure in MEAN_MEASURES if (value := getattr(targets, measure))]


def check_goal(target: float | None, measure: str | None) -> None:
    """Refuse a target or a measure that the user gave in place of the study's, if it cannot be meant."""
    if measure is not None and measure not in MEAN_MEASURES:
        raise InputError(say("'{name}' is no measure. {hint}", name=measure, hint=did_you_mean(measure, MEAN_MEASURES)))
    if target is not None and not 0 < target < math.inf:
        raise InputError(say("The target must be above zero."))


def in_measure(goals: list[Goal], measure: str | None) -> list[Goal]:
    """The goals in this measure; all of them if none is asked for."""
    return [goal for goal in goals if not measure or goal.measure == measure]


def no_duty() -> str:
    return say("A target in km needs km_per_year under [service].")
