"""The rules that find a work order's type, status and cost among a log's columns."""

import re

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.contents import Contents, mostly_match
from railrams.ingest.columns.vocabulary import FLAGS
from railrams.ingest.columns.work_words import UNDER_WAY, kind_of_work, state_of_order
from railrams.ingest.read.column_roles import Columns, mapping
from railrams.study.names import name_key
from railrams.study.questions import Question
from railrams.study.work import FAILURE, PLANNED, REPLACEMENT

#: "Found at: inspection" has the words of a work type, and is a failure all the same.
_SAYS_HOW_FOUND = re.compile(r"found|detect|discover|source|발견|감지")
#: SAP's order types, as sites define them: PM01, ZM02, ZPM1.
_ORDER_TYPE = r"^(?:[ZY]?[PZY]M\d\d?)$"
_MOST_WORK_TYPES = 20
_LEAST_PLAIN_SHARE = 0.5
#: With more words for a failure, such as "Door fault" and "Brake fault", the column says what failed.
_MOST_KINDS_OF_FAILURE = 4
_IS_PLANNED = re.compile(
    r"^(?:is )?(?:planned|scheduled|preventive|preventative|pm)$|^(?:계획|예방|정기) ?(?:정비)? ?여부$"
)
_IS_UNPLANNED = re.compile(r"^(?:is )?(?:unplanned|unscheduled|corrective)$")
_IS_CANCELLED = re.compile(r"^(?:is )?(?:cancell?ed|void|deleted)$|^(?:취소|삭제) ?여부$")

_COST = re.compile(r"costs?\b|비용|금액|(?:자재|재료|부품|인건|노무|외주|용역|수선|공구|장비)비|경비|공임")
_NOT_SPENT = re.compile(
    r"\b(?:est|estimated?|plan|planned|plnnd|budget|unit|std|standard|rate|per|cent(?:er|re)|ctr|code|type|element"
    r"|account|cum|cumulative|ytd)\b|^est|계획|예상|예산|견적|단가|누적|누계|코드|센터|구분|항목"
)
#: "Total labour cost" is a part of the whole all the same.
_KIND_OF_COST = re.compile(r"lab|mat|part|tool|serv|contract|other|자재|재료|부품|인건|노무|외주")
#: The same money again, with its tax.
_WITH_TAX = re.compile(r"\b(?:gross|incl|including|inc|vat|tax)\b|부가세|세포함")
#: Money, or else hours and pieces.
_MAY_BE_SPENT = re.compile(r"^(?:labou?r|parts|materials?|amount|spend)$")
_WHOLE_COST = re.compile(r"\btotal\b|^act\w*total|\bsum\b|\boverall\b|총|합계")


def correct_work_type(columns: Columns) -> None:
    """A "Reason" or a "Category" that is either a repair or an inspection is the work type."""
    if columns.is_guessed("plan") and (columns.cells("plan").are_flags or not columns.cells("plan").are_codes):
        columns.drop("plan")  # "No" or "None" would pass for the number of a plan
    if not columns.is_open("work_type"):
        return
    of_finding = columns.free(_SAYS_HOW_FOUND)
    for letter in columns.free():
        if letter not in of_finding and holds_work_types(columns.cells_at(letter)):
            columns.take(letter, "work_type")
            return


def holds_work_types(cells: Contents) -> bool:
    if not 0 < len(cells.words) <= _MOST_WORK_TYPES:
        return False
    if mostly_match(cells.sample, _ORDER_TYPE):
        return True
    kind_of = {text: kind_of_work(text) for text in cells.sample.unique()}
    kinds = [kind_of[text] for text in cells.sample if kind_of[text]]
    has_both = 0 < list(kind_of.values()).count(FAILURE) <= _MOST_KINDS_OF_FAILURE and (
        PLANNED in kinds or REPLACEMENT in kinds
    )
    return has_both and len(kinds) >= _LEAST_PLAIN_SHARE * cells.sample.len()


def holds_states(cells: Contents) -> bool:
    """A bare "Status" may be anything, such as a train's: on time, delayed or cancelled. An order's has its words."""
    state_of = {text: state_of_order(text) for text in cells.sample.unique()}
    known = sum(state_of[text] is not None for text in cells.sample)
    return UNDER_WAY in state_of.values() and known >= _LEAST_PLAIN_SHARE * cells.sample.len()


def correct_marks_of_orders(columns: Columns) -> None:
    """Yes or no under "Planned?" is a work type. "Cancelled" is a status among orders, and a train's elsewhere."""
    _spell_out_marks(columns, _IS_PLANNED, "work_type", yes="planned", no="unplanned")
    _spell_out_marks(columns, _IS_UNPLANNED, "work_type", yes="unplanned", no="planned")
    if columns.has("work_type"):
        _spell_out_marks(columns, _IS_CANCELLED, "status", yes="cancelled", no="done")


def _spell_out_marks(columns: Columns, called: re.Pattern[str], role: str, yes: str, no: str) -> None:
    for letter in columns.free(called):
        if columns.is_open(role) and columns.cells_at(letter).are_flags:
            marks = {text: FLAGS.get(name_key(text)) for text in columns.block.texts(letter).unique()}
            is_ticks = columns.cells_at(letter).words == {"x"}
            ticked = [text for text, mark in marks.items() if mark or (is_ticks and mark is False)]
            columns.rewrite(letter, pl.when(pl.col(letter).is_in(ticked)).then(pl.lit(yes)).otherwise(pl.lit(no)))
            columns.take(letter, role)


def correct_cost(columns: Columns) -> None:
    """Without a total, the cost is the sum of what was spent on labour, material and the like."""
    if not columns.is_open("cost"):
        return
    not_spent = columns.free(_NOT_SPENT)
    spent = [letter for letter in columns.free(_COST) if letter not in not_spent and columns.cells_at(letter).are_money]
    with_tax = columns.free(_WITH_TAX)
    spent = [letter for letter in spent if letter not in with_tax] or spent
    if not spent:
        _ask_about_cost(columns)
        return
    of_one_kind = columns.free(_KIND_OF_COST)
    totals = [letter for letter in columns.free(_WHOLE_COST) if letter in spent and letter not in of_one_kind][:1]
    first, *others = totals or spent
    if not others:
        columns.take(first, "cost")
    else:
        columns.roles["cost"], columns.further["cost"] = first, others
        names = [f"'{columns.name_of(letter)}'" for letter in (first, *others)]
        columns.assumptions.append(say("The cost is the sum of {columns}. --map cost=A+B changes that.", columns=names))


def _ask_about_cost(columns: Columns) -> None:
    names = [columns.name_of(each) for each in columns.free(_MAY_BE_SPENT) if columns.cells_at(each).are_money]
    if not names:
        return
    columns.questions.append(
        Question(
            kind="cost",
            question=say("Is it money that stands under {columns}?", columns=names),
            choices=(mapping(say("yes"), {"cost": "+".join(names)}), mapping(say("no"), {"cost": ""})),
            option="--map cost=HEADER",
            changes=say("It would give a ranking by cost, and the costs of failures and planned changes."),
            bears_on="costs",
            meanwhile=say("No cost is read; {columns} may hold it (--map cost=HEADER).", columns=names),
        )
    )
