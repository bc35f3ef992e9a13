"""Adding and changing one failure, from a page or from the API."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest import limits
from railrams.ingest.assemble.tree import split_path
from railrams.study.log_fields import LEVELS, NAMING, STORED_FIELDS
from railrams.study.names import NOT_STATED
from railrams.web.models import Account, Failure, Row
from railrams.web.store.answers import live_answers, void_overruled
from railrams.web.store.changes import Conflict, current, save
from railrams.web.store.contents import goes_by_age
from railrams.web.store.matching import digest, said
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope, kept

_SUGGESTED = (*(field.column for field in STORED_FIELDS if field.suggested), "age_unit")
#: Suggestions come from so many of the latest failures.
_RECENT = 20_000
#: A longer list would slow the page more than it helps.
MOST_SUGGESTIONS = 2_000


def names_in_use() -> dict[str, list[str]]:
    """The names to suggest in each box, so that one thing keeps one spelling; the `namesakes`, and the `naming`."""
    return {box: names[:MOST_SUGGESTIONS] for box, names in every_name().items()}


def every_name() -> dict[str, list[str]]:
    """As `names_in_use`, however many they are."""

    def make() -> dict[str, list[str]]:
        recent = Failure.objects.filter(voided=False).order_by("-pk").values(*_SUGGESTED)[:_RECENT]
        listed = Row.objects.filter(table__in=("items", "units", "design_fmeca"), voided=False)
        answered = [{row.cells.get("role"): row.cells.get("code")} for row in live_answers()]
        rows: list[Any] = [*recent, *listed.values_list("cells", flat=True)]
        # An answer adds a name to suggest, but does not change which boxes the forms have.
        naming = [role for role in NAMING if any(row.get(role) for row in rows)]
        rows += answered
        stays = Row.objects.filter(table="formations", voided=False).values_list("cells", flat=True)
        rows += [{"unit": stay.get(key)} for stay in stays for key in ("train", "car")]
        names = {name: sorted({row.get(name) for row in rows} - {None, NOT_STATED}) for name in _SUGGESTED}
        placed = {(row.get("item"), role, row[role]) for row in rows for role in LEVELS[:-1] if row.get(role)}
        parents = Counter((item, role) for item, role, _ in placed if item)
        return names | {"namesakes": [item for (item, _), n in parents.items() if n > 1], "naming": naming}

    return kept("names", make)


def recent_uses(column: str) -> Counter[str]:
    """How many of the latest failures have each name."""
    return Counter(Failure.objects.filter(voided=False).order_by("-pk").values_list(column, flat=True)[:_RECENT])


def naming_roles() -> list[str]:
    """The columns with which this study names what failed."""
    return names_in_use()["naming"] or ["item"]


def _check(values: Mapping[str, Any]) -> None:
    if len(split_path(values.get("path") or "")) >= limits.BREAKDOWN_DEPTH:
        raise InputError(say("The path has too many levels."))
    if values.get("action_start") and values.get("action_end") and values["action_end"] < values["action_start"]:
        raise InputError(say("The work cannot end before it starts."))
    if values.get("date") and goes_by_age():
        raise InputError(say("This study goes by ages, not by dates. Give the age and no date."))


def arrival_digest(values: Mapping[str, Any]) -> str:
    """That of the same failure as a row of a log."""
    return digest(said({"count": 1, **values}))


def editable(failure: Failure, version: int | None) -> None:
    """Read the failure afresh, and refuse if it is no longer as its editor saw it. Call it within `writing`."""
    current(failure, version)
    if failure.locked:
        raise Conflict(say("A closed or voided record cannot be changed. Reopen or restore it first."))


def report(values: Mapping[str, Any], account: Account) -> Failure:
    """Call it within `writing`. An age is in the unit of the others."""
    _check(values)
    failure = Failure(reporter=account, digest=arrival_digest(values))
    save(failure, {name: value for name, value in values.items() if value is not None}, account, "reported")
    return failure


def change(failure: Failure, values: Mapping[str, Any], account: Account, action: str) -> None:
    after = vars(failure) | dict(values)
    _check(after | {"date": values.get("date")})
    if failure.names and not any(after[role] for role in NAMING):
        raise InputError(say("Name the item that failed."))
    void_overruled(failure, values, account)
    save(failure, values, account, action)


@Prepared
def _cautions(results: StudyResults, scope: Scope, number: int) -> list[str]:
    intake = results.study.intake
    lines = [
        say("No analysis counts this record: {reason}.", reason=say(reason))
        for reason in intake.reasons_about("failures", number)
    ]
    return lines + [again(problem.message) for problem in intake.problems_about("failures", number)]


def cautions_about(failure: Failure) -> list[str]:
    """Why the analyses leave a record out, wholly or in part."""
    try:
        return list(_cautions.fresh(Scope(), failure.pk))
    except InputError as error:
        return [again(error.args[0])]
