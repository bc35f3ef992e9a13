"""A failure as the JSON API takes and gives it, made from the log's fields."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StringConstraints, create_model

from railrams.exceptions import InputError
from railrams.ingest.limits import CELL_CHARACTERS
from railrams.study.log_fields import STORED_FIELDS, LogField
from railrams.web.forms import LARGEST_NUMBER, NAME_CHARACTERS, implausible
from railrams.web.models import Failure


def _wall_clock(moment: datetime) -> datetime:
    if message := implausible(moment):
        raise InputError(f"{moment:%Y-%m-%d}: {message}")
    return moment.replace(tzinfo=None, microsecond=0)


def _text(most: int) -> Any:
    return StringConstraints(strip_whitespace=True, max_length=most, pattern=r"^[^\x00]*$")


Name = Annotated[Annotated[str, _text(NAME_CHARACTERS)] | None, AfterValidator(lambda text: text or None)]
Prose = Annotated[Annotated[str, _text(CELL_CHARACTERS)] | None, AfterValidator(lambda text: text or None)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, allow_inf_nan=False)] | None
# A number is not taken for a date: nothing says whether it counts seconds or spreadsheet days.
Moment = (
    Annotated[datetime, BeforeValidator(lambda v: datetime.fromisoformat(str(v))), AfterValidator(_wall_clock)] | None
)


def _type_of(field: LogField) -> Any:
    if field.choices:
        return Literal[field.choices] | None
    by_kind = {
        "date": Moment,
        "number": Amount,
        "count": Annotated[int, Field(ge=0, le=LARGEST_NUMBER)] | None,
        "flag": bool | None,
    }
    return by_kind.get(field.kind, Prose if field.prose else Name)


_WRITTEN = [field for field in STORED_FIELDS if field.api == "read and write"]
_READ = [field for field in STORED_FIELDS if field.api != "none"]
_create: Any = create_model

Described = _create(
    "Described",
    __doc__="Times are the local wall clock. An offset is dropped, not converted.",
    __config__=ConfigDict(extra="forbid", coerce_numbers_to_str=True),
    **{field.api_key: (_type_of(field), None) for field in _WRITTEN},
)
NewFailure = _create(
    "NewFailure",
    __base__=Described,
    id=(Annotated[str, _text(NAME_CHARACTERS)], Field(min_length=1, description="The sender's own id.")),
)
Correction = _create(
    "Correction",
    __base__=Described,
    version=(int, Field(description="The version that was read. Any other is a conflict.")),
)
StoredFailure = _create(
    "StoredFailure",
    number=(int, ...),
    **{field.api_key: (Any, ...) for field in _READ} | {"id": (str | None, ...)},
    voided=(Any, ...),
    version=(Any, ...),
)
FailureList = _create("FailureList", count=(int, ...), rows=(list[StoredFailure], ...))  # type: ignore[valid-type]


def by_column(sent: dict[str, Any]) -> dict[str, Any]:
    """What was sent, under the database's names."""
    return {field.column: sent[field.api_key] for field in STORED_FIELDS if field.api_key in sent}


def as_json(failure: Failure) -> dict[str, Any]:
    values = {field.api_key: getattr(failure, field.column) for field in _READ}
    return {"number": failure.pk, **values, "voided": failure.voided, "version": failure.version}
