"""The contents of study.toml."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import product
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.codes import CODED_ROLES
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.names import name_key
from railrams.study.scales import Level, Matrix, Strict, check_bands, shipped_matrix
from railrams.study.work import ALSO_CALLED, MEANINGS

DAYS_PER_YEAR = 365
HOURS_PER_DAY = 24
MOST_PROGRAMME_YEARS = 40
MOST_SOLVER_SECONDS = 600
MOST_REQUIRED_UNITS = 100_000
_LEAST_PERCENT = 10
AllocationMethod = Literal["arinc", "equal", "agree", "feasibility", "minimum-effort"]
ALLOCATION_METHODS: tuple[str, ...] = get_args(AllocationMethod)

Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]
Words = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _stretch_of(pair: Any) -> tuple[date, date]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError(say("write each stretch as its first and last day, such as [[2019-01-01, 2019-12-31]]"))
    first, last = map(_day_of, pair)
    if last < first:
        raise ValueError(say("end {end} is before start {start}", end=last, start=first))
    return first, last


def _day_of(value: Any) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(say("'{value}' is no day; write it like 2019-12-31", value=str(value))) from None


def _stretches_of(pairs: Any) -> list[tuple[date, date]]:
    return [_stretch_of(pair) for pair in (pairs if isinstance(pairs, list | tuple) else [pairs])]


#: The first and the last day of each.
Stretches = Annotated[tuple[tuple[date, date], ...], BeforeValidator(_stretches_of)]


class Period(Strict):
    start: date | None = None
    end: date | None = None
    hours: Positive | None = None
    end_age: Positive | None = None
    #: When the log was not kept, or not fully.
    gaps: Stretches = ()
    #: When it was kept and truly nothing failed, however unlikely that looks.
    failure_free: Stretches = ()
    #: False leaves out only the `gaps` that are listed.
    find_gaps: bool = True
    #: The user's word that a rise over the years is not the calendar's doing.
    reporting_and_service_unchanged: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(say("end {end} is before start {start}", end=self.end, start=self.start))
        for gap, free in product(self.gaps, self.failure_free):
            first_shared, last_shared = max(gap[0], free[0]), min(gap[1], free[1])
            if first_shared <= last_shared:
                raise ValueError(say("{day} is in both gaps and failure_free", day=first_shared))
        return self


class Service(Strict):
    units: Annotated[int, Field(gt=0)] | None = None
    in_service: date | None = None
    hours_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    km_per_year: Positive | None = None
    mission_hours: Positive | None = None
    life_years: Annotated[float, Field(gt=0, le=200)] | None = None

    @property
    def daily_hours(self) -> float:
        return self.hours_per_day or 24.0

    @property
    def yearly_hours(self) -> float:
        return self.daily_hours * DAYS_PER_YEAR


class Log(Strict):
    files: Words = ()
    sheets: Words = ()
    #: The table that a file holds, by the file's name, where neither that name nor its columns say so.
    holds: dict[str, str] = {}
    columns: dict[str, str] = {}
    keep: dict[str, Words] = {}
    labels: str | dict[str, str] | None = None
    effects: dict[str, str] = {}
    #: What the site's own work types and statuses mean.
    work_types: dict[str, str] = {}
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    #: Files that `export` wrote. Each row under their first is a record, and each name means itself.
    verbatim: Words = ()
    repeats: Literal["auto", "keep", "drop"] = "auto"

    @field_validator("columns", mode="before")
    @classmethod
    def _dotted(cls, columns: Any) -> Any:
        """TOML reads the key units.in_service as a table within the table."""
        if not isinstance(columns, dict):
            return columns
        nested = {
            f"{t}.{role}": name
            for t, inner in columns.items()
            if isinstance(inner, dict)
            for role, name in inner.items()
        }
        return {role: name for role, name in columns.items() if not isinstance(name, dict)} | nested

    @field_validator("keep", mode="before")
    @classmethod
    def _keep_as_table(cls, keep: Any) -> Any:
        """Also take the command line's form: "item=EU*", or a list of such."""
        pairs = [keep] if isinstance(keep, str) else keep
        if not isinstance(pairs, list) or not all(isinstance(p, str) and "=" in p for p in pairs):
            return keep
        table: dict[str, list[str]] = {}
        for role, _, glob in (pair.partition("=") for pair in pairs):
            table.setdefault(role.strip(), []).append(glob)
        return table

    @field_validator("work_types")
    @classmethod
    def _known_work(cls, work_types: dict[str, str]) -> dict[str, str]:
        meanings = {code: ALSO_CALLED.get(name_key(word), name_key(word)) for code, word in work_types.items()}
        for word in set(meanings.values()) - set(MEANINGS):
            raise ValueError(say("'{word}' is no kind of work. {hint}", word=word, hint=did_you_mean(word, MEANINGS)))
        return meanings

    @field_validator("effects")
    @classmethod
    def _known_effects(cls, effects: dict[str, str]) -> dict[str, str]:
        known = [*EFFECTS, *FINER_CLASSES]
        for effect in set(effects.values()) - set(known):
            raise ValueError(say("'{word}' is no effect. {hint}", word=effect, hint=did_you_mean(effect, known)))
        return effects


class Coding(Strict):
    #: The roles whose blank cells the analyses fill from the text.
    propose: Words | None = None
    precision: Share = 0.9
    _is_from_an_option: bool = False

    @property
    def leaves_the_item_open(self) -> bool:
        """It is then proposed where nothing else names it."""
        return self.propose is None or self._is_from_an_option

    def with_option(self, roles: tuple[str, ...]) -> "Coding":
        """An option adds to what would be proposed anyway, unless it says none."""
        changed = self.model_copy(update={"propose": roles and tuple(dict.fromkeys((*(self.propose or ()), *roles)))})
        changed._is_from_an_option = bool(roles) and self.propose is None
        return changed

    @field_validator("propose")
    @classmethod
    def _known_roles(cls, roles: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if roles is None:
            return None
        roles = tuple(role for role in map(name_key, roles) if role != "none")
        for role in sorted(set(roles) - set(CODED_ROLES)):
            raise ValueError(say("'{name}' cannot be coded. {hint}", name=role, hint=did_you_mean(role, CODED_ROLES)))
        return roles


class Weights(Strict):
    dangerous: Amount = 50.0
    delay: Amount = 10.0
    functional: Amount = 3.0
    minor: Amount = 1.0


class DelayBands(Strict):
    """The lower edge of each effect, in minutes of delay."""

    functional: Amount = 3.0
    delay: Amount = 5.0
    disorder: Amount = 20.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.functional <= self.delay <= self.disorder:
            raise ValueError(say("the edges must rise from functional to delay to disorder"))
        return self


class Criticality(Strict):
    weights: Weights = Weights()
    delay_bands: DelayBands = DelayBands()
    matrix: Matrix | None = None
    classes: tuple[Level, ...] = ()
    mission_hours: Positive | None = None
    assumed_rate: Positive = 1e-6
    prior_failures: Positive = 1.0

    def with_prior(self, prior_failures: float | None) -> float:
        if prior_failures is not None and not 0 < prior_failures < 1e9:
            raise InputError(say("The prior's strength must be a positive number of failures."))
        return prior_failures or self.prior_failures

    @field_validator("matrix", mode="before")
    @classmethod
    def _by_name(cls, matrix: Any) -> Any:
        return shipped_matrix(matrix) if isinstance(matrix, str) else matrix

    @field_validator("classes")
    @classmethod
    def _check_classes(cls, classes: tuple[Level, ...]) -> tuple[Level, ...]:
        rising = tuple(sorted(classes, key=lambda level: level.lower or 0.0))
        if rising:
            check_bands(rising, say("classes"))
        return rising

    @property
    def probability_classes(self) -> tuple[Level, ...]:
        """Least likely first."""
        if self.classes:
            return self.classes
        if self.matrix and self.matrix.frequency and self.matrix.frequency_basis == "probability":
            return self.matrix.frequencies
        return shipped_matrix("probability-classes").frequencies


class Costs(Strict):
    currency: str | None = None
    labour_per_hour: Amount | None = None
    delay_hours: Amount | None = None
    passengers: Amount | None = None
    passenger_hour: Amount | None = None
    service_failure: Amount | None = None
    service_level: Share = 0.95
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = 0.0


class Plan(Strict):
    #: The share of time for which a hidden function may be failed.
    unavailability: Annotated[float, Field(gt=0, le=0.05)] = 0.01
    #: The days between the depot's own inspections, of each kind.
    cycles_days: tuple[Positive, ...] = ()


class Programme(Strict):
    years: Annotated[int, Field(ge=1, le=MOST_PROGRAMME_YEARS)] = 15
    #: For renewals and visits, in each calendar year.
    budget: Amount | None = None
    #: By calendar year, where it differs.
    budgets: dict[int, Amount] = {}
    visits_per_year: Annotated[int, Field(ge=0)] | None = None
    visit_cost: Amount | None = None
    visit_days: Annotated[float, Field(ge=0, le=DAYS_PER_YEAR)] | None = None
    #: What it costs to be without a unit for a day. It is weighed, but not paid from the budget.
    day_out_cost: Amount | None = None
    #: Lets an item without firm advice be renewed before today's interval ends.
    bring_forward: bool = False
    time_limit_seconds: Annotated[float, Field(gt=0, le=MOST_SOLVER_SECONDS)] = 60.0

    @field_validator("budgets", mode="before")
    @classmethod
    def _by_year(cls, budgets: Any) -> Any:
        """A key of TOML is always text."""
        if not isinstance(budgets, dict):
            return budgets
        for year in budgets:
            if not re.fullmatch(r"[12]\d{3}", str(year)):
                raise ValueError(say("'{value}' is no year; write it like 2027", value=str(year)))
        return {int(year): amount for year, amount in budgets.items()}


class Reserve(Strict):
    #: The units that the timetable needs at once.
    required: Annotated[int, Field(ge=1, le=MOST_REQUIRED_UNITS)] | None = None
    #: Of one unit, apart from the programme's visits. It takes the place of the logged downtime.
    availability: Share | None = None
    #: How sure the operator wants to be of having them, on any one day.
    chance: Share = 0.95

    @field_validator("availability", "chance", mode="before")
    @classmethod
    def _from_percent(cls, value: Any) -> Any:
        """1.5 is far likelier a slip than 1.5%."""
        is_percent = isinstance(value, int | float) and _LEAST_PERCENT <= value < 100
        return value / 100 if is_percent else value


class Targets(Strict):
    """Contract targets of one unit: hours, km and a share."""

    mtbf: Positive | None = None
    mdbf: Positive | None = None
    service_mtbf: Positive | None = None
    service_mdbf: Positive | None = None
    mttr: Positive | None = None
    availability: Share | None = None

    @field_validator("availability", mode="before")
    @classmethod
    def _from_percent(cls, value: Any) -> Any:
        return value / 100 if isinstance(value, int | float) and value > 1 else value


class Allocation(Strict):
    method: AllocationMethod = "arinc"
    #: Which of several targets to share out.
    measure: Literal["mtbf", "mdbf", "service_mtbf", "service_mdbf", "mission_reliability"] | None = None
    mission_reliability: Share | None = None
    margin: Annotated[float, Field(ge=0, lt=1)] = 0.0
    #: A similar fleet's study, from this study's folder.
    like: str | None = None


class Prediction(Strict):
    environment: Literal["GB", "GF", "GM"] = "GM"


class Demonstration(Strict):
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.9
    one_sided: bool = False
    ratio: Annotated[float, Field(ge=1.2, le=10)] = 2.0
    producer_risk: Annotated[float, Field(ge=0.01, le=0.4)] = 0.1
    consumer_risk: Annotated[float, Field(ge=0.01, le=0.4)] = 0.1


Section = TypeVar("Section", bound=Strict)


def checked(section: Section, overrides: dict[str, Any]) -> Section:
    """The section with those of the overrides that are given."""
    try:
        return section.model_validate(
            section.model_dump() | {key: value for key, value in overrides.items() if value is not None}
        )
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(say("{file}: {why}.", file=error["loc"][0], why=why_refused(error))) from None


def why_refused(error: Mapping[str, Any]) -> str:
    """The usual reasons in the user's language; pydantic's own are English."""
    match error.get("ctx", {}):
        case {"error": ValueError(args=(str() as why,))}:
            return why
        case {"gt": limit}:
            return say("it must be above {limit}", limit=limit)
        case {"ge": limit}:
            return say("it must be at least {limit}", limit=limit)
        case {"lt": limit}:
            return say("it must be below {limit}", limit=limit)
        case {"le": limit}:
            return say("it must be at most {limit}", limit=limit)
    return str(error["msg"])


class Settings(Strict):
    name: str | None = None
    note: str | None = None
    period: Period = Period()
    service: Service = Service()
    log: Log = Log()
    coding: Coding = Coding()
    criticality: Criticality = Criticality()
    costs: Costs = Costs()
    targets: Targets = Targets()
    plan: Plan = Plan()
    programme: Programme = Programme()
    reserve: Reserve = Reserve()
    allocation: Allocation = Allocation()
    prediction: Prediction = Prediction()
    demonstration: Demonstration = Demonstration()
