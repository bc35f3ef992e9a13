"""What a study's log says of the units' being out, and which model follows from that."""

from dataclasses import dataclass

import polars as pl

from railrams.analysis.downtime import down_hours
from railrams.analysis.estimate import Estimate
from railrams.analysis.indicators import kpi
from railrams.analysis.periods import latest_period
from railrams.analysis.reserving.chances import Independent, LikeTheLog, Model, availability_of
from railrams.analysis.reserving.checking import contradicts_independence, latest_if_changed
from railrams.analysis.reserving.daily import Daily
from railrams.analysis.reserving.outages import LEAST_TIMED_SHARE, outages_of, shows_days
from railrams.i18n.messages import joined, say
from railrams.study.model import Study

#: A shorter log has hardly met a bad day.
_FEWEST_DAYS = 28
_ROLES_OF_UNITS = {"unit", "fleet"}


@dataclass(frozen=True, kw_only=True)
class Evidence:
    model: Model
    availability: Estimate
    #: The days that it rests on, where the log shows them.
    daily: Daily | None = None
    #: What makes the chances too hopeful.
    omissions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def evidence_of(study: Study, with_overhauls: bool = True) -> Evidence | str:
    """Or else what the study lacks."""
    if lack := _lack(study):
        return lack
    if not shows_days(study):
        return _of_totals(study)
    outages = outages_of(study, with_overhauls)
    if outages.daily.day.size < _FEWEST_DAYS:
        return say("The reserve needs at least four weeks of log, or an availability.")
    daily, warnings = _days_to_go_by(outages.daily, study)
    availability = availability_of(daily)
    model: Model = Independent(availability)
    if contradicts_independence(daily):
        model = LikeTheLog(daily)
    return Evidence(
        model=model,
        availability=availability,
        daily=daily,
        omissions=_omissions(study, outages.has_planned),
        warnings=warnings,
        assumptions=outages.assumptions,
    )


def _days_to_go_by(whole: Daily, study: Study) -> tuple[Daily, tuple[str, ...]]:
    """A worse last year stands for the future. A better one may merely have been spared a hard winter."""
    recent = latest_if_changed(whole, latest_period(study))
    if recent is None:
        return whole, ()
    change = say(
        "In the last twelve months {recent:.1%} of the units were out, against {whole:.1%} over the whole log.",
        recent=recent.share_out,
        whole=whole.share_out,
    )
    if recent.share_out > whole.share_out:
        return recent, (joined([change, say("The reserve goes by those months.")]),)
    remedy = say("The reserve goes by the whole log. If the gain will last, choose a later period.")
    return whole, (joined([change, remedy]),)


def _lack(study: Study) -> str | None:
    is_timed = study.observed.select(down_hours().is_not_null()).to_series()
    if not is_timed.any():
        return say(
            "The reserve needs the downtime of failures in the log, or the availability of a unit: --availability, "
            "or availability under [reserve]."
        )
    if is_timed.sum() < LEAST_TIMED_SHARE * is_timed.len():
        return say(
            "Only {timed} of {n:failure|failures} have a downtime, too few for the reserve. Fill in the others, with "
            "0 where the unit ran on, or give an availability.",
            timed=is_timed.sum(),
            n=is_timed.len(),
        )
    if study.fleet.basis in ("calendar", "unknown"):
        return _needs_fleet()
    return None


def _needs_fleet() -> str:
    return say("The reserve needs the fleet: a units table, or units under [service]. Or give an availability.")


def _of_totals(study: Study) -> Evidence | str:
    """Without days, only the mean availability is known."""
    rows = kpi(study).rows
    if not rows or rows[0].availability is None:
        return _needs_fleet()
    availability = Estimate.of(rows[0], "availability")
    no_days = say("The log does not show on which days units were out, so outages that come together are left out.")
    return Evidence(
        model=Independent(availability),
        availability=availability,
        omissions=(no_days, *_omissions(study, has_planned=False)),
    )


def _omissions(study: Study, has_planned: bool) -> tuple[str, ...]:
    omissions = []
    if set(study.settings.log.keep) - _ROLES_OF_UNITS:
        omissions.append(say("Only the records that the filter keeps take units out here; the others do so too."))
    if not study.observed.select(pl.col("downtime_hours").is_not_null().any()).item():
        omissions.append(say("The log has repair times only, which leave out the wait for the shop and for parts."))
    if not (has_planned or study.intake.counts_orders):
        omissions.append(
            say("The log lacks the downtime of routine inspections: add the units that they hold at the peak.")
        )
    return tuple(omissions)
