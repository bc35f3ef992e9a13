"""The JSON API: post failures, read them, and read results."""

from datetime import datetime
from typing import Annotated, Any, Literal

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import NinjaAPI, Status, Swagger
from ninja.errors import HttpError
from ninja.params import functions as params
from ninja.security import HttpBearer, SessionAuth
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, create_model

import railrams
from railrams.exceptions import InputError
from railrams.i18n.messages import again, did_you_mean, say
from railrams.ingest.limits import CELL_CHARACTERS
from railrams.report.sections.intake import with_account
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.web.captions import needs_role
from railrams.web.forms import NAME_CHARACTERS, implausible
from railrams.web.models import Account, Failure, Token, hashed
from railrams.web.pages.failures import matching
from railrams.web.store.changes import Conflict, writing
from railrams.web.store.failures import arrival_digest, change, editable, report
from railrams.web.store.folder import goes_by_age
from railrams.web.store.matching import standing
from railrams.web.store.studies import Scope, computed

ANALYSES = (
    *("rank", "kpi", "fmeca", "fit", "replace", "schedule", "spares", "forecast", "change", "actions", "plan"),
    *("design", "compare", "rbd", "predict", "allocate", "targets", "demonstrate", "growth"),
)


def _allowed(account: Account | None, role: str) -> Account | None:
    if account and not account.may(role):
        raise HttpError(403, needs_role(role))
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
    description="Send a token from the account menu as `Authorization: Bearer TOKEN`. It has its account's role.",
    auth=_as("viewer"),
    docs=Swagger(settings={"validatorUrl": None}),
)


@api.exception_handler(InputError)
def _refuse(request: HttpRequest, error: Any) -> HttpResponse:
    return api.create_response(
        request, {"detail": again(error.args[0])}, status=409 if isinstance(error, Conflict) else 422
    )


def _wall_clock(moment: datetime) -> datetime:
    if message := implausible(moment):
        raise InputError(f"{moment:%Y-%m-%d}: {message}")
    return moment.replace(tzinfo=None, microsecond=0)


def _text(most: int) -> Any:
    return StringConstraints(strip_whitespace=True, max_length=most, pattern=r"^[^\x00]*$")


Name = Annotated[Annotated[str, _text(NAME_CHARACTERS)] | None, AfterValidator(lambda text: text or None)]
Prose = Annotated[Annotated[str, _text(CELL_CHARACTERS)] | None, AfterValidator(lambda text: text or None)]
Amount = Annotated[float, Field(ge=0, le=1e15, allow_inf_nan=False)] | None
# A number is not taken for a date: nothing says whether it counts seconds or spreadsheet days.
Moment = (
    Annotated[datetime, BeforeValidator(lambda v: datetime.fromisoformat(str(v))), AfterValidator(_wall_clock)] | None
)


From = Annotated[str, params.Query(alias="from")]
To = Annotated[str, params.Query(alias="to")]


class Described(BaseModel):
    """Times are the local wall clock. An offset is dropped, not converted."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    date: Moment = None
    unit: Name = None
    fleet: Name = None
    age: Amount = None
    path: Name = None
    system: Name = None
    subsystem: Name = None
    item: Name = None
    location: Name = None
    symptom: Prose = None
    delay_min: Amount = None
    swapped: bool | None = None
    mode: Name = None
    cause: Name = None
    effect: Literal[(*EFFECTS, *FINER_CLASSES)] | None = None  # type: ignore[valid-type]
    severity: Name = None
    hazard: Name = None
    found: Name = None
    remedy: Prose = None
    action_start: Moment = None
    action_end: Moment = None
    staff: Name = None
    repair_hours: Amount = None
    downtime_hours: Amount = None
    parts_replaced: Prose = None


class NewFailure(Described):
    id: Annotated[str, _text(NAME_CHARACTERS), Field(min_length=1, description="The sender's own id.")]


class Correction(Described):
    version: int = Field(description="The version that was read. Any other is a conflict.")


_KEPT = (*Described.model_fields, "relevant", "review_reason", "count", "status", "voided", "version")
Stored: Any = create_model("StoredFailure", number=(int, ...), id=(str | None, ...), **dict.fromkeys(_KEPT, (Any, ...)))  # type: ignore[call-overload]
Listed: Any = create_model("FailureList", count=(int, ...), rows=(list[Stored], ...))


def _stored(failure: Failure) -> dict[str, Any]:
    return {"number": failure.pk, "id": failure.reference} | {name: getattr(failure, name) for name in _KEPT}


@api.post("/failures", auth=_as("reporter"), response={200: Stored, 201: Stored})
def post_failure(request: HttpRequest, failure: NewFailure) -> Any:
    """201 when it is new; 200 when the same was sent or imported before; 409 when its id stands for something else."""
    values = failure.model_dump(exclude={"id"}, exclude_none=True) | {"reference": failure.id}
    if not values.keys() & set(NAMING):
        raise InputError(say("Name the item that failed."))
    if ("age" if goes_by_age() else "date") not in values:
        raise InputError(say("Fill in: {name}.", name="age" if goes_by_age() else "date"))
    with writing():
        known = list(standing(Failure).filter(reference=failure.id).order_by("pk"))
        for each in known:
            if each.digest == arrival_digest(values) or all(getattr(each, k) == v for k, v in values.items()):
                transaction.set_rollback(True)  # nothing changed, so what is cached still holds
                return Status(200, _stored(each))
        if known:
            raise Conflict(say("Failure {n:d} has this id, with other values. PATCH changes it.", n=known[0].pk))
        return Status(201, _stored(report(values, request.auth)))


@api.get("/failures", response=Listed)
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
    return {"count": found.count(), "rows": [_stored(each) for each in found[offset : offset + limit]]}


@api.get("/failures/{int:number}", response=Stored)
def get_failure(request: HttpRequest, number: int) -> Any:
    return _stored(get_object_or_404(Failure, pk=number))


@api.patch("/failures/{int:number}", auth=_as("engineer"), response=Stored)
def patch_failure(request: HttpRequest, number: int, correction: Correction) -> Any:
    """Change the fields that are given. 409 if someone else was first."""
    failure = get_object_or_404(Failure, pk=number)
    with writing():
        editable(failure, correction.version)
        change(failure, correction.model_dump(exclude={"version"}, exclude_unset=True), request.auth, "edited")
    return _stored(failure)


@api.get("/results/{analysis}")
def get_result(
    request: HttpRequest, analysis: str, by: str = "", fleet: str = "", system: str = "", start: From = "", end: To = ""
) -> dict[str, Any]:
    """The object that the command of the same name prints with --json. `by` is for rank and kpi."""
    if analysis not in ANALYSES:
        raise HttpError(
            404, say("There is no analysis '{name}'. {hint}", name=analysis, hint=did_you_mean(analysis, ANALYSES))
        )

    def make(study: Study) -> dict[str, Any]:
        result = getattr(railrams, analysis)(study, *[by] * bool(by and analysis in ("rank", "kpi")))
        return with_account(result.to_dict(), study.intake)

    return computed(("api", analysis, by), Scope(start, end, fleet, system), make)
