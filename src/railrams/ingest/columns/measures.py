"""The units that headers and cells may name."""

import re
from typing import NamedTuple

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.settings import HOURS_PER_DAY

HOURS_PER_YEAR = 8760

#: The start of a power of ten: "10^", "10^(", "1e".
_POWER = r"(?:10\^?\(?|1e)"
#: In "x10^-6/h", `down` is 6. In "/10^6h", `up` is 6. In "per1000km", `many` is 1000. `of` is the unit at the end.
_RATE = re.compile(
    rf"(?:failures?|건|회)?[x×*]?(?:{_POWER}-(?P<down>\d+)\)?|1)?"
    rf"(?:(?:/|per)(?:{_POWER}\+?(?P<up>\d)\)?|(?P<many>[\d,]+|million|thousand|백만))?(?P<of>[^\W\d]+))?"
)
#: "106" is what is left of 10⁶ once its exponent is no longer raised.
_COUNTS = {"million": 1e6, "백만": 1e6, "106": 1e6, "thousand": 1e3}


class Measure(NamedTuple):
    """A unit as so many of a base unit: a day is 24 hours."""

    base: str
    size: float


class _Units(dict[str, Measure]):
    """Beside the listed spellings, it knows rates such as "x10^-6/h", "per 1000 h" and "/million km"."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(text) or (isinstance(text, str) and self._rate(text) is not None)

    def __missing__(self, text: str) -> Measure:
        if (rate := self._rate(text)) is None:
            raise KeyError(text)
        return rate

    def _rate(self, text: str) -> Measure | None:
        found = _RATE.fullmatch(text.replace("−", "-"))
        if not found or not (found["down"] or found["of"]):
            return None
        many = found["many"] or ""
        count = 10.0 ** int(found["up"] or 0) * (_COUNTS.get(many) or float(many.replace(",", "") or 1))
        base, size = self.get(found["of"] or "h", Measure("use", 1))
        is_calendar_time = base == "hours" and size >= HOURS_PER_DAY
        if is_calendar_time:
            base = "year"
            size /= HOURS_PER_YEAR
        failures = 10.0 ** -int(found["down"] or 0)
        return Measure(f"per {base.removesuffix('s')}", failures / (count * size or 1))


def _each(words: str, base: str, size: float) -> dict[str, Measure]:
    return dict.fromkeys(words.split(), Measure(base, size))


#: What each spelling of a unit measures.
UNITS = _Units(
    {
        **_each("s sec secs second seconds 초", "hours", 1 / 3600),
        **_each("min mins minute minutes 분 분간", "hours", 1 / 60),
        **_each("h hr hrs hour hours 시간 h:mm hh:mm h:mm:ss hh:mm:ss 시:분", "hours", 1),
        **_each("mm:ss m:ss 분:초", "hours", 1 / 60),
        **_each("kilohours kh", "hours", 1000),
        **_each("d day days 일 일수", "hours", HOURS_PER_DAY),
        **_each("week weeks 주", "hours", 168),
        **_each("month months 개월", "hours", 730),
        **_each("y yr yrs year years 년", "hours", HOURS_PER_YEAR),
        **_each("km kms kilometres kilometers 킬로미터", "km", 1),
        **_each("천km 1000km 1,000km thousandkm '000km 000km km'000 km000 kkm", "km", 1000),
        **_each("만km", "km", 10_000),
        **_each("mi mile miles", "km", 1.609344),
        **_each("kilomiles", "km", 1609.344),
        **_each("cycles", "cycles", 1),
        **_each("원 krw won", "KRW", 1),
        **_each("천원 kkrw thousandkrw 1000krw 1,000krw 1000원 1,000원", "KRW", 1e3),
        **_each("만원", "KRW", 1e4),
        **_each("백만원 millionkrw", "KRW", 1e6),
        **_each("억원", "KRW", 1e8),
        **_each("% percent pct", "share", 0.01),
        **_each("share", "share", 1),
        **_each("/h /hr /hour 1/h 1/hr perhour h-1 /시간 건/시간 회/시간", "per hour", 1),
        **_each("/y /yr /year 1/y 1/yr 1/year peryear /년 건/년 회/년", "per year", 1),
        **_each("fpmh /1e6h /10^6h /106h per1e6h per10^6h permillionhours 1e-6/h 10^-6/h", "per hour", 1e-6),
        **_each("fit /1e9h /10^9h", "per hour", 1e-9),
    }
)

#: The units in which ages are shown.
AGE_UNITS = ("hours", "days", "years", "km")


def age_unit_like(unit: str) -> str | None:
    """The one of `AGE_UNITS` that is another spelling of `unit`."""
    return next((name for name in AGE_UNITS if UNITS[name] == UNITS[unit]), None)


def factor(unit: str, to: str) -> float | None:
    """What to multiply by to turn `unit` into `to`. None when they measure different things."""
    given, wanted = UNITS[unit], UNITS[to]
    return given.size / wanted.size if given.base == wanted.base else None


def per_hour(unit: str, yearly_hours: float, yearly_km: float | None) -> float | None:
    """What turns a failure rate in `unit` into one per running hour, if anything does."""
    base, size = UNITS[unit]
    per_year = {"per hour": yearly_hours, "per year": 1, "per km": yearly_km}.get(base)
    return per_year and size * per_year / yearly_hours


def other_unit(place: str, role: str, unit: str | None, earlier: str | None) -> InputError:
    """The error for two tables whose units cannot be converted into each other."""
    return InputError(
        say(
            "{place} gives {role} in {unit}, and an earlier table in {other}. Use one unit.",
            place=place,
            role=role,
            unit=unit or say("no unit##of measure"),
            other=earlier or say("no unit##of measure"),
        )
    )
