"""The JSON API: post failures, read them, and read results."""

from collections.abc import Mapping
from typing import Annotated, Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import NinjaAPI, Status, Swagger
from ninja.errors import HttpError
from ninja.params import functions as params
from ninja.security import HttpBearer, SessionAuth
from pydantic import (
    TypeAdapter,
    ValidationError,
)

from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES, Analysis
from railrams.exceptions import InputError
from railrams.i18n.messages import again, did_you_mean, say
from railrams.report.sections.intake import with_account
from railrams.study.log_fields import NAMING
from railrams.web.access import lacks_role
from railrams.web.api_schemas import Correction, FailureList, NewFailure, StoredFailure, as_json, by_column
from railrams.web.models import Account, Failure, Token, hashed
from railrams.web.store.changes import Conflict, writing
from railrams.web.store.contents import goes_by_age
from railrams.web.store.failures import arrival_digest, change, editable, report
from railrams.web.store.matching import standing
from railrams.web.store.prepared import Prepared
from railrams.web.store.searching import matching
from railrams.web.store.studies import Scope


def _allowed(account: Account | None, role: str) -> Account | None:
    if account and not account.may(role):
        raise HttpError(403, lacks_role(account, role))
    return account


class Bearer(HttpBearer):
    role = "viewer"

    def authenticate(self, request: HttpRequest, token: str) -> Account | None:
        found = Token.objects.filter(key=hashed(token), revoked=False, account__is_active=True).first()
        return _allowed(found and found.account, self.role)


class Session(SessionAuth):
    role = "viewer"

    def __call__(self, request: HttpRequest) -> Any:
        return super().__call__(request) if request.user.is_authenticated else None

    def authenticate(self, request: HttpRequest, key: str | None) -> Account | None:
        return _allowed(super().authenticate(request, key), self.role)


def _as(role: str) -> list[Any]:
    ways = [Bearer(), Session()]
    for way in ways:
        way.role = role  # type: ignore[attr-defined]
    return ways


api = NinjaAPI(
    title="railrams",
    version="1",
    description="Send a token from the account menu as `Authorization: Bearer TOKEN`. It has its account's roles.",
    auth=_as("viewer"),
    docs=Swagger(settings={"validatorUrl": None}),
)


@api.exception_handler(InputError)
def _refuse(request: HttpRequest, error: Any) -> HttpResponse:
    return api.create_response(
        request, {"detail": again(error.args[0])}, status=409 if isinstance(error, Conflict) else 422
    )


From = Annotated[str, params.Query(alias="from")]
To = Annotated[str, params.Query(alias="to")]


@api.post("/failures", auth=_as("reporter"), response={200: StoredFailure, 201: StoredFailure})
def post_failure(request: HttpRequest, failure: NewFailure) -> Any:
    """201 when it is new; 200 when the same was sent or imported before; 409 when its id stands for something else."""
    values = by_column(failure.model_dump(exclude_none=True))
    if not values.keys() & set(NAMING):
        raise InputError(say("Name the item that failed."))
    when = "age" if goes_by_age() else "date"
    if when not in values:
        raise InputError(say("Fill in: {name}.", name=when))
    with writing():
        known = list(standing(Failure).filter(reference=failure.id).order_by("pk"))
        for each in known:
            if each.digest == arrival_digest(values) or all(getattr(each, k) == v for k, v in values.items()):
                transaction.set_rollback(True)  # nothing changed, so what is cached still holds
                return Status(200, as_json(each))
        if known:
            raise Conflict(say("Failure {n:d} has this id, with other values. PATCH changes it.", n=known[0].pk))
        return Status(201, as_json(report(values, request.auth)))


@api.get("/failures", response=FailureList)
def list_failures(
    request: HttpRequest,
    q: str = "",
    id: str = "",
    unit: str = "",
    status: str = "",
    sort: str = "-date",
    start: From = "",
    end: To = "",
    limit: Annotated[int, params.Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, params.Query(ge=0, le=10**12)] = 0,
) -> Any:
    """The newest first. `status` is a stage, open, not relevant or voided."""
    found = matching({"q": q, "unit": unit, "status": status, "sort": sort, "from": start, "to": end})
    found = found.filter(reference=id) if id else found
    return {"count": found.count(), "rows": [as_json(each) for each in found[offset : offset + limit]]}


@api.get("/failures/{int:number}", response=StoredFailure)
def get_failure(request: HttpRequest, number: int) -> Any:
    return as_json(get_object_or_404(Failure, pk=number))


@api.patch("/failures/{int:number}", auth=_as("engineer"), response=StoredFailure)
def patch_failure(request: HttpRequest, number: int, correction: Correction) -> Any:
    """Change the fields that are given. 409 if someone else was first."""
    failure = get_object_or_404(Failure, pk=number)
    with writing():
        editable(failure, correction.version)
        change(failure, by_column(correction.model_dump(exclude_unset=True)), request.auth, "edited")
    return as_json(failure)


@api.get("/results/{analysis}")
def get_result(
    request: HttpRequest, analysis: str, by: str = "", fleet: str = "", system: str = "", start: From = "", end: To = ""
) -> dict[str, Any]:
    """The object that the command of the same name prints with --json.

    The keywords of its Python function are further parameters, such as `by` for rank and kpi, or `months` for forecast.
    """
    if analysis not in ANALYSES:
        hint = did_you_mean(analysis, ANALYSES)
        raise HttpError(404, say("There is no analysis '{name}'. {hint}", name=analysis, hint=hint))
    if not ANALYSES[analysis].runs_on_study:
        raise HttpError(404, say("This analysis reads a table of its own. Use its page or its command."))
    asked = _texts_of(ANALYSES[analysis], request.GET)
    _options_of(ANALYSES[analysis], asked)  # a wrong one is refused without waiting
    return _result.fresh(Scope(start, end, fleet, system), analysis, asked)


@Prepared
def _result(results: StudyResults, scope: Scope, analysis: str, asked: dict[str, str]) -> dict[str, Any]:
    options = _options_of(ANALYSES[analysis], asked)
    result = results.run(analysis, options) if options else results.of(analysis)
    return with_account(result.to_dict(), results.study.intake)


def _texts_of(analysis: Analysis, query: Mapping[str, str]) -> dict[str, str]:
    texts = {}
    for option in analysis.study_options:
        # Someone who knows the command may use the name of its flag, which must not be ignored.
        flag = option.command_flag.partition("/")[0].removeprefix("--")
        if text := query.get(option.name) or query.get(flag):
            texts[option.name] = text
    return texts


def _options_of(analysis: Analysis, texts: Mapping[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for option in analysis.study_options:
        if text := texts.get(option.name):
            try:
                options[option.name] = TypeAdapter(option.type, config={"allow_inf_nan": False}).validate_strings(text)
            except ValidationError as invalid:
                raise InputError(say("{file}: {why}.", file=option.name, why=invalid.errors()[0]["msg"])) from None
    return options
