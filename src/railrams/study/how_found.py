"""The plain words for how a defect came to light: at one of the regular inspections, or in service.

Words that point both ways, or that only say where it was not found, mean neither.
"""

import polars as pl

AT_INSPECTION, IN_SERVICE = "at inspection", "in service"

_INSPECTS = (
    r"inspect\w*|insp|exam(?:s|ine[dr]|ination|inations)?|overhauls?|servicing|p ?m|ppm|pdm|preventi?ve|preventative"
    r"|scheduled|planned|routine|periodic\w*|(?:depot|daily|weekly|monthly|annual|visual|maintenance) checks?"
)
_INSPECTS_KO = "검수|검사|점검|경정비|중정비|(?:예방|계획|정기) ?정비|오버홀"
_RUNS = (
    r"service|inservice|drivers?|operation(?:s|al)?|operators?|running|passengers?|customers?|(?:train)?crew"
    r"|conductors?|guards?|traffic|revenue|en route|main ?line|breakdown"
)
_RUNS_KO = "운행|영업|주행|운전 ?중|운용 ?중|본선|기관사|승무원|차장|승객|고객|민원|관제"

#: Alone in a cell these say enough. Among other words they may be a place or a trade.
_INSPECTS_ALONE = r"^(?:(?:at|in|during|by) )?(?:the )?(?:depot|maintenance|checks?)$|^(?:정기|예방|정비 ?[중시]?)$"

#: "After inspection" and "검수 후" name what the defect escaped.
_DENIES = (
    "not|no|non|never|after|post|before|pre|prior to|between|outside|out of|since|following|without|despite"
    "|missed|overlooked|undetected|other than|except|awaiting|due|overdue"
)
_LINKS = "at|in|on|by|of|for|during|an?|the|any|its|last|next|previous|recent|found|detected|seen"
_DENIED = rf"\b(?:{_DENIES})(?: (?:{_LINKS}))*(?: (?:{_INSPECTS}))*(?: (?:{_INSPECTS})|(?: (?:{_RUNS}))+)\b"
_DENIED_AFTERWARDS = rf"\b(?:(?:{_INSPECTS}) )+(?:missed|overdue|skipped|not|no|n a)\b"
_DENIES_KO = r"(?:완료 |종료 )?(?:[직이]?[후전]|이?외)(?:에|[ ;]|$)|사이|아[님닌니]|누락|미발견|미검출|미실시|불가"
_DENIED_KO = (
    rf"(?:{_INSPECTS_KO}|{_RUNS_KO})+ ?(?:[시중]?에서?|[시중가이])? ?(?:{_DENIES_KO})"
    rf"|(?:^|[ ;])[비미](?:{_INSPECTS_KO}|{_RUNS_KO})+"
)
#: A look out of turn is mostly the answer to a fault, and a test run is no service. Nor is "3 pm" maintenance.
_OUT_OF_TURN = (
    rf"\b(?:un ?scheduled|un ?planned|special|ad hoc|emergency|corrective) (?:{_INSPECTS})\b"
    rf"|(?:임시|특별|긴급|수시|비정기|비계획|사후) ?(?:{_INSPECTS_KO})"
    r"|시운전 ?중?|시험 ?(?:운행|주행|운전)|\b(?:test|trial) (?:running|operation)|\boperation(?:al)? (?:test|check)"
    r"|\brunning (?:maintenance|repairs?|gear)|\d ?pm\b"
)


def how_found(found: pl.Series) -> pl.Series:
    """AT_INSPECTION, IN_SERVICE or null, for each cell. Each distinct text is read once."""
    distinct = found.drop_nulls().unique()
    if distinct.is_empty():
        return pl.Series(found.name, dtype=pl.String).clear(found.len())
    return found.replace_strict(distinct, _meanings(distinct), default=None, return_dtype=pl.String)


def _meanings(found: pl.Series) -> pl.Series:
    words = found.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"[\W_]+", " ").str.strip_chars()
    affirmed = words
    for pattern in (_OUT_OF_TURN, _DENIED, _DENIED_AFTERWARDS, _DENIED_KO):
        affirmed = affirmed.str.replace_all(_latin_edges(pattern), ";")
    inspects = affirmed.str.contains(_latin_edges(rf"\b(?:{_INSPECTS})\b|{_INSPECTS_KO}"))
    inspects |= words.str.contains(_INSPECTS_ALONE)
    runs = affirmed.str.contains(_latin_edges(rf"\b(?:{_RUNS})\b|{_RUNS_KO}"))
    meaning = pl.when(inspects & ~runs).then(pl.lit(AT_INSPECTION)).when(runs & ~inspects).then(pl.lit(IN_SERVICE))
    return pl.select(meaning).to_series()


def _latin_edges(pattern: str) -> str:
    """A Latin word also ends where a Korean ending hangs on to it, as in "PM중". Such edges are far quicker to find."""
    return pattern.replace(r"\b", r"(?-u:\b)")
