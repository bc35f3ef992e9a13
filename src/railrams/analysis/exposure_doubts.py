"""The hours and km that an indicator rests on, with what is in doubt about them."""

from dataclasses import dataclass

from railrams.analysis.estimate import Estimate
from railrams.analysis.poisson import mean_between
from railrams.i18n.messages import say
from railrams.study.fleet import Exposure, Fleet, Leeway, Span

#: With a greater share of its km only assumed, a row has no MDBF.
_MOST_ASSUMED_SHARE = 1 / 2
#: The bounds allow for a period without a distance having had this share more or less than the average.
_DOUBT_OF_AN_AVERAGE = 1 / 2


@dataclass(frozen=True)
class Running:
    hours: float | None
    km: float | None
    hours_leeway: Leeway
    km_leeway: Leeway

    def hours_between(self, failures: float | None, dispersion: float) -> Estimate:
        return _allowing(self.hours_leeway, mean_between(self.hours, failures, dispersion))

    def km_between(self, failures: float | None, dispersion: float) -> Estimate:
        return _allowing(self.km_leeway, mean_between(self.km, failures, dispersion))


def running_of(fleet: Fleet, exposure: Exposure, span: Span | None, unit: str | None = None) -> Running:
    """`exposure` is that of the fleet, or of `unit`, within `span`."""
    leeway = fleet.leeway(unit)
    if not fleet.has_distances_by_period or (fleet.distance and unit):
        return Running(exposure.hours, exposure.km, leeway, leeway)
    assumed = fleet.assumed_km_share(span, unit)
    doubt = _DOUBT_OF_AN_AVERAGE * assumed
    km = exposure.km if assumed <= _MOST_ASSUMED_SHARE else None
    return Running(exposure.hours, km, leeway, Leeway(1 - doubt, 1 + doubt))


def _allowing(leeway: Leeway, mean: Estimate) -> Estimate:
    return Estimate(mean.value, low=mean.low and mean.low * leeway.fewest, high=mean.high and mean.high * leeway.most)


def exposure_warnings(fleet: Fleet, by: str) -> list[str]:
    warnings = []
    if (assumed := fleet.assumed_km_share()) > _MOST_ASSUMED_SHARE:
        warnings.append(
            say(
                "Distances are missing for {share:.0%} of the running, so there is no MDBF for the whole period. "
                "Choose a period that they cover.",
                share=assumed,
            )
        )
    if fleet.distance and by == "unit" and not any(unit.km for unit in fleet.units):
        warnings.append(say("The distance is given for the whole fleet, so no unit has an MDBF of its own."))
    if fleet.distance and not fleet.exposure().hours:
        warnings.append(say("MTBF needs the fleet: a units table, or units under [service] in study.toml."))
    return warnings
