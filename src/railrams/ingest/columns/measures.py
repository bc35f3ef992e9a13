"""The units that headers and cells may name."""

import re

from railrams.exceptions import InputError
from railrams.i18n.messages import say

_POWER = r"(?:10\^?\(?|1e)"
_RATE = re.compile(
    rf"(?:failures?|건|회)?[x×*]?(?:{_POWER}-(?P<down>\d+)\)?|1)?"
    rf"(?:(?:/|per)(?:{_POWER}\+?(?P<up>\d)\)?|(?P<many>[\d,]+|million|thousand|백만))?(?P<of>[^\W\d]+))?"
)
_COUNTS = {"million": 1e6, "백만": 1e6, "thousand": 1e3}


class _Units(dict[str, tuple[str, float]]):
    """Beside the listed spellings, it knows rates such as "x10^-6/h", "per 1000 h" and "/million km"."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(text) or (isinstance(text, str) and self._rate(text) is not None)

    def __missing__(self, text: str) -> tuple[str, float]:
        if (rate := self._rate(text)) is None:
            raise KeyError(text)
        return rate

    def _rate(self, text: str) -> tuple[str, float] | None:
        found = _RATE.fullmatch(text.replace("−", "-"))
        if not found or not (found["down"] or found["of"]):
            return None
        many = found["many"] or ""
        count = 10.0 ** int(found["up"] or 0) * (
            _COUNTS.get(many) or (1e6 if many == "106" else float(many.replace(",", "") or 1))
        )
        base, size = self.get(found["of"] or "h", ("use", 1))
        if base == "hours" and size >= 24:  # calendar time
            base, size = "year", size / 8760
        return f"per {base.removesuffix('s')}", 10.0 ** -int(found["down"] or 0) / (count * size or 1)


def _each(words: str, base: str, size: float) -> dict[str, tuple[str, float]]:
    return dict.fromkeys(words.split(), (base, size))


#: Spelling -> (base unit, how many of the base it is).
UNITS = _Units(
    {
        **_each("s sec secs second seconds 초", "hours", 1 / 3600),
        **_each("min mins minute minutes 분 분간", "hours", 1 / 60),
        **_each("h hr hrs hour hours 시간 h:mm hh:mm h:mm:ss hh:mm:ss 시:분", "hours", 1),
        **_each("mm:ss m:ss 분:초", "hours", 1 / 60),
        **_each("kilohours kh", "hours", 1000),
        **_each("d day days 일 일수", "hours", 24),
        **_each("week weeks 주", "hours", 168),
        **_each("month months 개월", "hours", 730),
        **_each("y yr yrs year years 년", "hours", 8760),
        **_each("km kms kilometres kilometers 킬로미터", "km", 1),
        **_each("천km 1000km 1,000km thousandkm", "km", 1000),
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


def factor(unit: str, to: str) -> float | None:
    """What to multiply by to turn `unit` into `to`. None when they measure different things."""
    (base, size), (wanted_base, wanted_size) = UNITS[unit], UNITS[to]
    return size / wanted_size if base == wanted_base else None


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
