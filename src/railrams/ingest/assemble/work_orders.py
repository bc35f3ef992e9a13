"""Which orders of a log are failures. Plain words are applied and stated; a site's own codes are asked about."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.ingest.columns.work_words import UNDER_WAY, kind_of_work, says_replaced, state_of_order
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.study.questions import WORK_TYPE, Choice, Question, as_option
from railrams.study.work import CANCELLED, END, FAILURE, OTHER, PLANNED, REPLACEMENT, START, UNSTARTED

IS_PLANNED = pl.col("work").is_in([PLANNED, REPLACEMENT])

#: Once the planned code is named, the commonest of the rest is the repairs. Others are still asked about, but hold
#: advice back only if they make up more than this share of what would count.
_NEGLIGIBLE_SHARE = 0.05
#: Nobody answers more questions than this about one column. The rarer codes come up as these are answered.
_MOST_QUESTIONS = 12
#: "X9", "HISTEDIT", "40".
_CODE_LIKE = r"^[A-Z0-9_-]+$"
_NUMBER_OF_AN_ORDER = re.compile(r"order|^wo|오더|작업", re.IGNORECASE)
_EXAMPLES = 2
_EXAMPLE_CHARACTERS = 40


@dataclass(frozen=True)
class _Code:
    """One value of the work type or the status."""

    text: str
    orders: int
    meaning: str | None
    is_declared: bool


def with_work(
    log: pl.DataFrame, declared: Mapping[str, str], kept_by_type: bool, recorder: IntakeRecorder
) -> pl.DataFrame:
    """Add `work` and `replaced`, and set aside the orders that were never carried out.

    A filter on the work type is the user's word for which orders count, and leaves nothing to ask.
    """
    meanings = _by_key(declared)
    types, states = _codes(log["work_type"], meanings, kind_of_work), _states(log, meanings, recorder)
    _check_declared(declared, [*types, *states], recorder)

    log = log.with_columns(_type=_meaning_of("work_type", types), _state=_meaning_of("status", states))
    log = log.with_columns(_settled=_settled_work(types))
    log = log.with_columns(work=_work())
    log = recorder.set_aside(log, pl.col("work") == CANCELLED, say("cancelled order"))
    log = recorder.set_aside(log, pl.col("work") == UNSTARTED, say("order not started"))

    _state_plain_words(types, states, recorder)
    _state_marks(log, recorder)
    if not kept_by_type:
        _ask_about_types(log, types, recorder)
    _ask_about_states(log, recorder)
    names = log.select(pl.coalesce(reversed(NAMING))).to_series()
    replaced = pl.when(pl.col("work") == REPLACEMENT).then(True).otherwise(says_replaced(log["action"], names))
    return log.with_columns(replaced=replaced).drop("_type", "_state", "_settled")


def without_unstarted(log: pl.DataFrame, declared: Mapping[str, str], recorder: IntakeRecorder) -> pl.DataFrame:
    """For a store of records, which a later export is to fill with these orders as they were carried out."""
    states = _states(log, _by_key(declared), recorder)
    return recorder.set_aside(log, _meaning_of("status", states) == UNSTARTED, say("order not started"))


def _by_key(declared: Mapping[str, str]) -> dict[str, str]:
    return {name_key(code): meaning for code, meaning in declared.items() if meaning not in (START, END)}


def only_failures_among(orders: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    orders = recorder.set_aside(orders, IS_PLANNED, say("planned work"))
    return recorder.set_aside(orders, pl.col("work") == OTHER, say("other work"))


def _codes(values: pl.Series, declared: Mapping[str, str], plainly: Callable[[str], str | None]) -> list[_Code]:
    """The commonest first."""
    counts = values.drop_nulls().alias("text").value_counts().sort(["count", "text"], descending=[True, False])
    return [
        _Code(text, orders, declared.get(name_key(text)) or plainly(text), is_declared=name_key(text) in declared)
        for text, orders in counts.iter_rows()
    ]


def _states(log: pl.DataFrame, declared: Mapping[str, str], recorder: IntakeRecorder) -> list[_Code]:
    """In a plain log of failures, "approved" or "planned" speaks of the record or the repair. The failure happened."""
    id_headers = (source.header("id") or "" for source in recorder.sources if source.table == "failures")
    lists_orders = log["work_type"].count() > 0 or any(map(_NUMBER_OF_AN_ORDER.search, id_headers))

    def plainly(status: str) -> str | None:
        state = state_of_order(status)
        return UNDER_WAY if state == UNSTARTED and not lists_orders else state

    return _codes(log["status"], declared, plainly)


def _check_declared(declared: Mapping[str, str], codes: list[_Code], recorder: IntakeRecorder) -> None:
    """One month's export may lack a code, so that is no error. A slip of the pen must still show."""
    in_log = {name_key(code.text) for code in codes}
    absent = [code for code in declared if name_key(code) not in in_log]
    logs = [source for source in recorder.sources if source.table == "failures" and not source.verbatim]
    if absent and logs and not any(log.header(role) for log in logs for role in ("work_type", "status", "event")):
        raise InputError(
            say("The log has no work type to look for '{code}' in. Give --map work_type=HEADER.", code=absent[0])
        )
    for code in absent if codes else ():
        hint = did_you_mean(code, [each.text for each in codes])
        recorder.cautions.append(say("No order has the work type '{code}'. {hint}", code=code, hint=hint))


def _meaning_of(column: str, codes: list[_Code]) -> pl.Expr:
    meanings = {code.text: code.meaning for code in codes if code.meaning}
    if not meanings:
        return pl.lit(None, pl.String)
    return pl.col(column).replace_strict(meanings, default=None, return_dtype=pl.String)


def _settled_work(types: list[_Code]) -> pl.Expr:
    """What the user's word, the breakdown mark, the work type or a maintenance plan makes an order, in that order."""
    work_type, breakdown = pl.col("_type"), pl.col("is_breakdown")
    is_declared = pl.col("work_type").is_in([code.text for code in types if code.is_declared])
    return pl.coalesce(
        pl.when(is_declared).then(work_type),
        pl.when(breakdown).then(pl.lit(FAILURE)),
        work_type,
        pl.when(pl.col("plan").is_not_null()).then(pl.lit(PLANNED)),
        pl.when(~breakdown).then(pl.lit(OTHER)),
    )


def _work() -> pl.Expr:
    state, settled = pl.col("_state"), pl.col("_settled")
    end_of_today = datetime.combine(date.today(), time.max)
    lies_ahead = settled.is_in([PLANNED, REPLACEMENT]) & (pl.col("date") > end_of_today)
    return pl.coalesce(
        pl.when(~state.is_in([UNDER_WAY, FAILURE])).then(state),
        pl.when(lies_ahead).then(pl.lit(UNSTARTED)),
        settled,
        pl.lit(FAILURE),
    )


def _state_plain_words(types: list[_Code], states: list[_Code], recorder: IntakeRecorder) -> None:
    for meaning in _in_words():
        if plain := [code for code in (*types, *states) if code.meaning == meaning and not code.is_declared]:
            _state_taken(meaning, plain, recorder)


def _state_taken(meaning: str, codes: list[_Code], recorder: IntakeRecorder) -> None:
    recorder.assumptions.append(
        say("Taken as {kind}: {codes}. --work-type changes that.", kind=_in_words()[meaning], codes=_counted(codes))
    )


def _state_marks(log: pl.DataFrame, recorder: IntakeRecorder) -> None:
    by_mark_alone = log.filter(pl.col("_type").is_null())
    if planned := by_mark_alone.filter(pl.col("_settled") == PLANNED).height:
        recorder.assumptions.append(say("Taken as planned, since a maintenance plan raised them: {n}.", n=planned))
    if unmarked := by_mark_alone.filter(pl.col("_settled") == OTHER).height:
        recorder.assumptions.append(say("Taken as other work, since they are not marked a breakdown: {n}.", n=unmarked))


def _in_words() -> dict[str, str]:
    return {
        FAILURE: say("failures##kind of work"),
        PLANNED: say("planned work"),
        REPLACEMENT: say("planned replacements"),
        OTHER: say("other work"),
        CANCELLED: say("cancelled"),
        UNSTARTED: say("not started"),
    }


def _counted(codes: list[_Code]) -> list[str]:
    return some(say("'{code}' ({n})", code=code.text, n=code.orders) for code in codes)


def _ask_about_types(log: pl.DataFrame, types: list[_Code], recorder: IntakeRecorder) -> None:
    if not types:
        return
    unsettled = log.filter(pl.col("_settled").is_null(), pl.col("work") == FAILURE)
    if blank := unsettled["work_type"].null_count():
        recorder.cautions.append(say("{n:order has|orders have} no work type. They count as failures.", n=blank))
    unknown = _codes(unsettled["work_type"], {}, lambda code: None)
    if not unknown:
        return
    if _commonest_is_the_repairs(types):
        repairs, *unknown = unknown
        _state_taken(FAILURE, [repairs], recorder)
    codes = some((code.text for code in unknown), 4)
    is_settled_enough = any(code.meaning for code in types)
    if (
        is_settled_enough
        and sum(code.orders for code in unknown) <= _NEGLIGIBLE_SHARE * log.filter(work=FAILURE).height
    ):
        kind, meanwhile = "rare work type", say("Counted as failures for now: {codes} (--work-type).", codes=codes)
        changes = say("It would leave the failures. If it is a part's planned change, that part's advice could change.")
    else:
        kind = WORK_TYPE
        meanwhile = say(
            "Planned work may be among these orders: is any of {codes} planned? (--work-type CODE=planned)", codes=codes
        )
        changes = say("Until then its orders count in every ranking, trend and rate, and no replacement is advised.")
    for code in unknown[:_MOST_QUESTIONS]:
        recorder.questions.append(
            Question(
                kind=kind,
                question=_type_question(code, unsettled),
                choices=_choices(code, (FAILURE, PLANNED, REPLACEMENT, OTHER)),
                option=as_option("--work-type", code.text, "KIND"),
                changes=changes,
                bears_on="counts",
                meanwhile=meanwhile,
                records=code.orders,
            )
        )


def _commonest_is_the_repairs(types: list[_Code]) -> bool:
    """Whoever names the planned code, and none for failures, means that the bulk of the rest are those."""
    planned_is_named = any(code.is_declared and code.meaning in (PLANNED, REPLACEMENT) for code in types)
    return planned_is_named and not any(code.meaning == FAILURE for code in types)


def _type_question(code: _Code, unsettled: pl.DataFrame) -> str:
    question = say("What kind of work is '{code}' ({n:order|orders})?", code=code.text, n=code.orders)
    texts = unsettled.filter(work_type=code.text)["description"].drop_nulls().str.head(_EXAMPLE_CHARACTERS)
    commonest = texts.value_counts().sort(["count", "description"], descending=[True, False]).head(_EXAMPLES)
    if commonest.is_empty():
        return question
    examples = [f"'{text}'" for text in commonest["description"]]
    return say("{question} For example: {examples}.", question=question, examples=examples)


def _ask_about_states(log: pl.DataFrame, recorder: IntakeRecorder) -> None:
    """Words that do not say "cancelled" do not mean it. Only a code might."""
    counted = log.filter(pl.col("_state").is_null(), work=FAILURE)["status"].drop_nulls()
    unknown = _codes(counted.filter(counted.str.contains(_CODE_LIKE)), {}, lambda code: None)
    meanwhile = say(
        "Orders with the status {codes} are counted; any that were cancelled should not be.",
        codes=some((code.text for code in unknown), 3),
    )
    for code in unknown[:_MOST_QUESTIONS]:
        recorder.questions.append(
            Question(
                kind="status",
                question=say("What does the status '{code}' mean ({n:order|orders})?", code=code.text, n=code.orders),
                choices=_choices(code, (FAILURE, CANCELLED, UNSTARTED)),
                option=as_option("--work-type", code.text, "KIND"),
                changes=say("Cancelled and unstarted orders would leave every count."),
                bears_on="counts",
                meanwhile=meanwhile,
            )
        )


def _choices(code: _Code, meanings: tuple[str, ...]) -> tuple[Choice, ...]:
    return tuple(
        Choice(
            _in_words()[meaning],
            as_option("--work-type", code.text, meaning),
            {("log", "work_types", code.text): meaning},
        )
        for meaning in meanings
    )
