"""The plain words for kinds of work, states of an order and actions. A site's own codes are not among them."""

import re

import polars as pl

from railrams.study.names import name_key, tidy
from railrams.study.work import CANCELLED, FAILURE, OTHER, PLANNED, REPLACEMENT, UNSTARTED

#: An order that was begun or finished. Its work type says what it is.
UNDER_WAY = "under way"

# Abbreviations count only as the whole cell: "PM" is preventive maintenance, and "PM 02" a site's code.
_ABBREVIATIONS = {
    **dict.fromkeys(("cm", "em", "bm", "bd", "corr", "emer"), FAILURE),
    **dict.fromkeys(("pm", "ppm", "pdm", "tbm", "prev", "insp"), PLANNED),
    # SAP's own types of notification: a request, a malfunction, an activity.
    "m1": OTHER,
    "m2": FAILURE,
    "m3": OTHER,
}
_NOT_PLANNED = re.compile(
    r"\b(?:un|non|not)[- ]?(?:planned|scheduled|routine)\b(?:\s+(?:inspection|replacement))?"
    r"|(?:비|미|불)\s?(?:계획|정기|예정)\s?(?:점검|검수|교체)?"
)
_CORRECTIVE = re.compile(
    r"\b(?:corrective|break ?down|emergency|repairs?|failures?|faults?|defects?|malfunction|reactive|call[- ]?out)\b"
    r"|고장|사후|긴급|돌발|응급|장애|수리|임시\s?(?:정비|검수)"
)
_PLANNED = re.compile(
    r"\b(?:preventi?ve|preventative|planned|scheduled|routine|periodic|predictive|inspections?|exam(?:ination)?"
    r"|overhaul|servicing|lubrication|calibration|cleaning|statutory|(?:time|calendar|mileage)[- ]based)\b"
    r"|예방|계획|정기|예지|예측|점검|검사|검수|중정비|경정비|오버홀|청소|급유"
)
_NEITHER = re.compile(
    r"\b(?:modification|retrofit|upgrade|project|capital|improvement|training|admin\w*|vandalism|accident)\b"
    r"|개조|개량|개선|신설|교육"
)
#: "No fault found" and "고장 아님" hold a word for failure, and say the opposite.
_DENIAL = re.compile(r"\b(?:no|not|non|without)\b|아님|없음|비고장")
#: What was "found at an inspection" is a fault, though it may be filed under the inspection's order.
_DISCOVERY = re.compile(r"\b(?:found|findings?|discovered|detected|arising|follow[- ]?up)\b|발견|적출|지적")

_CANCELLED = re.compile(
    r"^can$|\b(?:cancell?ed|cancel|canc|void(?:ed)?|rejected|deleted|duplicate|dlfl|dlt|ncmp)\b|취소|삭제|반려|중복"
)
_BEGUN = re.compile(
    r"\b(?:closed?|clsd|comp|completed?|done|finished|teco|cnf|pcnf|rel|released|inprg|inprog|wip"
    r"|in progress|started|open"
    r"|new|pending|on hold|wmatl|resolved|fixed|repaired|reported|noco|nopr|osno|oras)\b"
    r"|완료|종결|종료|마감|진행|조치\s?중|수리\s?중|작업\s?중|접수|미결|보류"
)
_UNSTARTED = re.compile(
    r"^(?:appr|approved|plan|planned|sched|scheduled|created|승인|계획|예정)$"
    r"|\b(?:wappr|wsch|draft|(?:not (?:yet )?|un)started|(?:awaiting|waiting(?: on| for)?|pending) approval)\b"
    r"|미착수|승인\s?대기|착수\s?전|(?:작업|정비)\s?예정"
)
#: SAP lists several states at once. "Created" stands until the order is released.
_ONLY_CREATED = re.compile(r"\bcrtd\b")

# Actions may be running text, so these are patterns for whole columns.
_REPLACES = (
    r"(?i)(?:^|[^a-z])(?:replac|renew|swap|exchang|chang(?:ed?|ing)[ -]?out|c/out|(?:fit|install)\w* (?:a )?new"
    r"|changed?(?:$|[^a-z]))|교체|교환|신품"
)
_REPLACES_NOTHING_YET = (
    r"(?i)\b(?:not|no|without|to be|needs?|awaiting|requires?|recommend\w*|advis\w*|should|will|must|due for)"
    r"\s+(?:\w+\s+)?(?:replac|renew|swap|chang|exchang)"
    r"|\b(?:replace|renew|change|swap)\b[^.;]*\b(?:next|later|soon|when|if)\b|(?:차기|다음|추후)[^.;]*교[체환]"
    r"|replacement (?:is )?(?:not|needed|required|due|pending|recommended|advised|planned|scheduled|ordered|deferred)"
    r"|미교[체환]|교[체환]\s?(?:예정|필요|불필요|요망|요청|권고|없|안\s|하지|대기)"
)
#: Changing one of these mends the item, unless it is the item.
_CONSUMABLES = (
    "filter|oil|grease|fluid|coolant|fuse|lamp|bulb|seal|gasket|o-ring|bolt|screw|nut|washer|hose|belt|brush"
    "|필터|오일|그리스|퓨즈|전구|패킹|가스켓|볼트|호스|벨트|브러시"
)
_REPLACES_CONSUMABLE = (
    rf"(?i)(?:replac|renew|chang|swapp?)\w*\s+(?:\w+\s+){{0,2}}?({_CONSUMABLES})(?:e?s)?(?:$|[^\w\s]|\s(?:and|on|in|of)\b)"
    rf"|({_CONSUMABLES})(?:e?s)?[을를]?\s*(?:replaced|renewed|changed|교[체환])"
)
_MENDS = (
    r"(?i)(?:^|[^a-z])(?:repair|mend|fix|weld|adjust|reset|tighten|clean|lubric|inspect|check|modif|minor maint)"
    r"|수리|수선|보수|조정|리셋|재기동|청소|점검|용접|체결"
)


def kind_of_work(work_type: str) -> str | None:
    """None for a code, and for words that point both ways, such as "planned repair"."""
    if abbreviated := _ABBREVIATIONS.get(name_key(work_type).replace(".", "")):
        return abbreviated
    text = _NOT_PLANNED.sub("corrective ", _in_words(work_type))
    if _DENIAL.search(text) or _DISCOVERY.search(text):
        return None
    is_corrective, is_planned, is_neither = (bool(words.search(text)) for words in (_CORRECTIVE, _PLANNED, _NEITHER))
    if is_corrective:
        return None if is_planned or is_neither else FAILURE
    if is_neither:
        return OTHER
    if is_planned:
        return REPLACEMENT if re.search(_REPLACES, text) else PLANNED
    return None


def state_of_order(status: str) -> str | None:
    """None for a site's own code. A fault that is still open has happened all the same."""
    text = _in_words(status)
    if _CANCELLED.search(text):
        return CANCELLED
    if _UNSTARTED.search(text):
        return UNSTARTED
    if _BEGUN.search(text):
        return UNDER_WAY
    return UNSTARTED if _ONLY_CREATED.search(text) else None


def says_replaced(actions: pl.Series, items: pl.Series) -> pl.Series:
    """True where a new part was fitted, False where the old one was mended, and null where the words do not say."""
    distinct = actions.drop_nulls().unique()
    if distinct.is_empty():
        return pl.Series(dtype=pl.Boolean).clear(actions.len())
    text = pl.col("text")
    replaces = text.str.contains(_REPLACES) & ~text.str.contains(_REPLACES_NOTHING_YET)
    meaning = pl.when(replaces).then(True).when(text.str.contains(_MENDS)).then(False)
    consumable = pl.coalesce(text.str.extract(_REPLACES_CONSUMABLE, group) for group in (1, 2)).str.to_lowercase()
    meanings = distinct.to_frame("text").with_columns(meaning=meaning, consumable=consumable)
    records = pl.DataFrame({"text": actions, "item": items}).join(
        meanings, on="text", how="left", maintain_order="left"
    )
    is_the_item = pl.col("item").str.to_lowercase().str.contains(pl.col("consumable"), literal=True)
    return records.select(pl.col("meaning") & is_the_item.fill_null(True)).to_series()


def replaces_a_consumable(texts: pl.Series, items: pl.Series) -> pl.Series:
    """Something was replaced, but it was a filter or the like, and not the item."""
    return says_replaced(texts, items.clear(items.len())) & ~says_replaced(texts, items)


def _in_words(text: str) -> str:
    return tidy(text.replace("_", " ")).casefold()
