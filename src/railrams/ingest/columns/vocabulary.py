"""The words that logs use for yes and no, for effects, for events and for nothing."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import polars as pl

from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.names import name_key


def _meaning(**words: str) -> dict[str, str]:
    """From each meaning's words, separated by commas, to the meaning of each word's key."""
    meanings = {}
    for meaning, listed in words.items():
        for word in listed.split(","):
            meanings[name_key(word)] = meaning
    return meanings


BLANKS = frozenset(["na", "n/a", "n.a.", "#n/a", "nan", "null", "-", "--", "–", "—", "?", "해당없음", "미상"])
NOTHING = frozenset(["none", "nil", "없음", "무"])
NO_UNIT = BLANKS | NOTHING | {"unknown", "불명", "미확인"}

FLAGS = {
    word: meaning == "yes"
    for word, meaning in _meaning(
        yes="yes, y, true, t, 1, 1.0, o, ○, relevant, chargeable, 예, 네, 유, 있음, v, ✓, 관련, 해당, 유효, 포함",
        no="no, n, x, ×, false, f, 0, 0.0, not relevant, non-relevant, irrelevant, non-chargeable, excluded, "
        "없음, none, 아니오, 아니요, 무, 무관, 비관련, 비해당, 제외",
    ).items()
}

EFFECT_WORDS = {
    **{name_key(effect): effect for effect in (*EFFECTS, *FINER_CLASSES)},
    **_meaning(
        dangerous="dangerous failure, danger, hazardous, hazard, unsafe, safety, 위험고장, 위험",
        delay="delayed, delay failure, train delay, service delay, operation delay, service affecting, "
        "운행지연, 지연, 지연고장, 열차지연",
        functional="functional failure, function, degraded, 기능장애, 기능고장, 기능",
        minor="minor failure, simple, simple failure, none, no effect, 단순고장, 단순, 경미, 경미고장, 없음, 영향없음",
        accident="사고, 철도사고",
    ),
    "잠재위험": "potential risk",
    "운행장애": "operation disorder",
    "서비스고장": "service failure",
    "selfcleared": "self-cleared",
    "자동복귀": "self-cleared",
    "자연복귀": "self-cleared",
}

#: What happened, in place of its class. Only as a cell of the effect do they mean one: a log may well have a column
#: that is headed "Injuries".
HARMS = _meaning(
    dangerous="derailment, derailed, derail, collision, collided, fire, explosion, injury, injuries, injured, "
    "fatality, fatalities, death, casualty, casualties, electric shock, electrocution, runaway, train separation, "
    "탈선, 열차탈선, 탈선사고, 충돌, 열차충돌, 충돌사고, 추돌, 화재, 열차화재, 화재사고, 폭발, 부상, 사망, 사상, "
    "사상사고, 인명피해, 인명사고, 감전, 열차분리"
)

EVENTS = _meaning(
    failure="interval, interval censored, left censored, broken, ng, fail, failed, failure, f, repair, repaired, "
    "replacement, replaced, event, 1, 1.0, true, yes, 고장, 수리",
    end="end, ended, censored, right censored, right, c, suspended, suspension, s, survived, survivor, still running, "
    "in service, in use, ok, scheduled, 사용중, 운용중, running, working, stop, 0, 0.0, false, no, 종료, 관측종료, "
    "중단, 관측중단, 정상",
    start="start, begin, entry, 시작, 관측시작",
)

ON_FAILURE = _meaning(
    repair="repair, repaired, repairable, fix, mend, 수리, 수선, 보수",
    replace="replace, replaced, replacement, swap, swapped, exchange, exchanged, renew, renewed, 교체, 교환, 신품교체, "
    "신품교환",
)


def mapped(texts: pl.Series, read: Callable[[Any], Any], dtype: type[pl.DataType]) -> pl.Series:
    """Apply `read` once to each distinct text."""
    distinct = texts.drop_nulls().unique(maintain_order=True)
    values = pl.Series([read(text) for text in distinct], dtype=dtype)
    if values.dtype == distinct.dtype and values.equals(distinct):
        return texts
    return texts.replace_strict(distinct, values, default=None, return_dtype=dtype)


def lookup(words: Mapping[str, Any]) -> Callable[[str], Any]:
    return lambda text: words.get(name_key(text).rstrip("."))


def events_among(texts: Iterable[str]) -> set[str | None]:
    """What the texts mean as events, with None if any is no event."""
    return set(map(lookup(EVENTS), texts))


def is_blank(text: str) -> bool:
    return name_key(text) in BLANKS or name_key(text) in NOTHING


def distinct_words(texts: pl.Series) -> list[str]:
    """The different texts of a column, other than words for blank."""
    return [text for text in texts.drop_nulls().unique() if not is_blank(text)]
