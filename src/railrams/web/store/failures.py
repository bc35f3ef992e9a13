"""Adding and changing one failure, from a page or from the API."""

from collections.abc import Mapping
from typing import Any

from railrams.exceptions import InputError
from railrams.ingest import limits
from railrams.ingest.schemas import NAMING
from railrams.ingest.tree import split_path
from railrams.messages import say
from railrams.web.models import Account, Failure, Row
from railrams.web.store.changes import save
from railrams.web.store.folder import goes_by_age
from railrams.web.store.incoming import marks
from railrams.web.store.settings_text import settings_of, stored_text
from railrams.web.store.studies import kept

_SUGGESTED = ("unit", *NAMING, "location", "mode", "cause", "severity", "hazard", "found", "age_unit")
#: Suggestions come from so many of the latest failures.
_RECENT = 20_000


def names_in_use() -> dict[str, list[str]]:
    """The names to suggest in each box, so that one thing keeps one spelling."""

    def make() -> dict[str, list[str]]:
        recent = Failure.objects.filter(voided=False).order_by("-pk").values(*_SUGGESTED)[:_RECENT]
        listed = Row.objects.filter(table__in=("items", "units", "design_fmeca"), voided=False)
        rows = [*recent, *listed.values_list("cells", flat=True)]
        return {name: sorted({row.get(name) for row in rows} - {None})[:2000] for name in _SUGGESTED}

    return kept("names", make)


def naming_roles() -> list[str]:
    """The columns with which this study names what failed."""
    return [role for role in NAMING if names_in_use()[role]] or ["item"]


def _check(values: Mapping[str, Any]) -> None:
    if len(split_path(values.get("path") or "")) >= limits.BREAKDOWN_DEPTH:
        raise InputError(say("The path has too many levels."))
    if values.get("date") and goes_by_age():
        raise InputError(say("This study goes by ages, not by dates. Give the age and no date."))


def report(values: Mapping[str, Any], account: Account) -> Failure:
    """Call it within `writing`. An age is in the unit of the others."""
    _check(values)
    failure = Failure(reporter=account, **marks(values))
    save(failure, {name: value for name, value in values.items() if value is not None}, account, "reported")
    return failure


def change(failure: Failure, values: Mapping[str, Any], account: Account, action: str) -> None:
    _check(values)
    save(failure, values, account, action)


def outside_period(failure: Failure) -> str | None:
    period, day = settings_of(stored_text()).period, failure.date and failure.date.date()
    if day and not (period.start or day) <= day <= (period.end or day):
        return say(
            "This failure lies outside the study's period, so no analysis counts it. The period is in the settings."
        )
    return None
