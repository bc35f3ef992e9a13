"""Codes for the log's blank cells: first people's answers, then proposals from the text where those are wanted."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.work_words import replaces_a_consumable
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.codes import CODED_ROLES, YES, Proposed, Texts, as_code
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import NOT_STATED, name_key
from railrams.study.settings import Coding
from railrams.study.work import REPLACEMENT

#: Text is all that names the item if no greater share of the records has a name: one that was typed in later, say.
_MOST_NAMED_SHARE = 0.05
#: From this share of records with a text but no item, the user is told that items could be proposed.
_BLANK_SHARE_WORTH_A_HINT = 0.15
_ROWS_TO_SHOW_A_STAND_IN = 200

_IS_UNNAMED = pl.all_horizontal(pl.col(NAMING).is_null())


def only_text_names_items(log: pl.DataFrame) -> bool:
    unnamed = log.select(pl.col("description").filter(_IS_UNNAMED)).to_series()
    return bool(unnamed.count()) and unnamed.len() >= (1 - _MOST_NAMED_SHARE) * log.height


def texts_of(tables: Mapping[str, TypedTable], answers: pl.DataFrame, labels: Mapping[str, str]) -> Texts:
    log, worksheet = tables["failures"].frame, tables["design_fmeca"].frame
    listed = [_with_item_from_path(frame).select(LEVELS) for frame in (tables["items"].frame, worksheet)]
    return Texts(
        records=_with_item_from_path(_without_stand_in(log)).select(
            "source", "row", "id", "description", "count", *CODED_ROLES
        ),
        answers=answers,
        listed=pl.concat(listed),
        designed={role: tuple(worksheet[role].drop_nulls().unique().sort()) for role in ("mode", "cause")},
        labels=labels,
    )


def _without_stand_in(log: pl.DataFrame) -> pl.DataFrame:
    """A mode, a cause or the description may stand in for the item. It is no code for that."""
    top = log.head(_ROWS_TO_SHOW_A_STAND_IN)
    if top["item"].count() < top.height / 2 or not top["description"].count():
        return log
    for role in ("mode", "cause", "description"):
        if vocabulary.mapped(top["item"], name_key, pl.String).equals(
            vocabulary.mapped(top[role], name_key, pl.String)
        ):
            return log.with_columns(item=pl.lit(None, pl.String))
    return log


def _with_item_from_path(frame: pl.DataFrame) -> pl.DataFrame:
    if not frame["path"].count():
        return frame
    last_names = vocabulary.mapped(frame["path"], lambda path: (None, *split_path(path))[-1], pl.String)
    return frame.with_columns(pl.col("item").fill_null(last_names))


def with_answers(log: TypedTable, answers: pl.DataFrame) -> TypedTable:
    """A person's answer wins over the log's own cell, and so can put that right."""
    for (role,), own in answers.filter(~pl.col("passed_over")).drop_nulls("row").group_by("role", maintain_order=True):
        log = _with_codes(log, role, own.select("source", "row", pl.col("code").replace(NOT_STATED, None)))
    return log


def with_proposals(
    log: TypedTable, texts: Texts, settings: Coding, is_text_only: bool, recorder: IntakeRecorder
) -> tuple[TypedTable, dict[str, Proposed]]:
    """`is_text_only` where, before any answer, text was all that named the items."""
    roles = settings.propose or ()
    if is_text_only and settings.leaves_the_item_open:
        roles = ("item", *roles)
    if settings.propose != () and set(roles).isdisjoint(LEVELS):
        _hint_at_proposing(log.frame, recorder)
    if not roles or log.frame.is_empty():
        return log, {}
    from railrams.coding.allotting import allot
    from railrams.coding.lessons import column_for, lessons_of
    from railrams.coding.proposing import propose

    proposed = {}
    for role in dict.fromkeys(column_for(role, texts) for role in CODED_ROLES if role in roles):
        lessons = lessons_of(texts, role)
        if role == "action" and lessons.column_is_prose:
            continue  # the analyses read such sentences themselves, and a code would say less
        if lessons.blank.height and not lessons.blank["fingerprint"].count():
            recorder.cautions.append(
                say(
                    "No {role} is proposed, since its blank records have no text. --map description=HEADER names that.",
                    role=say(role),
                )
            )
        elif lessons.blank.height:
            stated = _with_item_from_path(log.frame).select("source", "row", "count", code=as_code(role))
            stated = stated.drop_nulls("code").join(lessons.blank, on=["source", "row"], how="anti")
            proposals = propose(lessons, settings.precision)
            recorder.cautions += [*lessons.cautions, *proposals.cautions]
            proposed[role] = allot(lessons, proposals, stated)
            log = _with_codes(log, role, proposed[role].rows)
    return log, proposed


def _with_codes(log: TypedTable, role: str, codes: pl.DataFrame) -> TypedTable:
    """`codes` has `source`, `row` and `code`."""
    code = pl.col("code") == YES if role == "relevant" else pl.col("code")
    coded = codes.select("source", "row", _code=code, _is_coded=True)
    frame = log.frame.join(coded, on=["source", "row"], how="left", maintain_order="left")
    is_coded = pl.col("_is_coded").fill_null(False)
    changes = {role: pl.when(is_coded).then("_code").otherwise(role)}
    if role == "item":  # the path of an item that was put right is the wrong one's
        is_confirmed = pl.col("_code").eq_missing(_with_item_from_path(frame)["item"])
        changes["path"] = pl.when(~is_coded | is_confirmed).then("path")
    return replace(log, frame=frame.with_columns(**changes).drop("_code", "_is_coded"), roles=log.roles | {role})


def without_small_swaps(orders: pl.DataFrame, proposed_actions: Proposed) -> pl.DataFrame:
    """A proposed "replace" fitted no new pump where the text says that its filter was replaced."""
    marks = proposed_actions.rows.select("source", "row", _is_proposed=True)
    is_proposed = orders.select("source", "row").join(marks, on=["source", "row"], how="left", maintain_order="left")
    names = orders.select(pl.coalesce(reversed(NAMING))).to_series()
    is_a_mend = is_proposed["_is_proposed"] & replaces_a_consumable(orders["description"], names)
    return orders.with_columns(
        replaced=pl.when(is_a_mend & (pl.col("work") != REPLACEMENT)).then(False).otherwise("replaced")
    )


def _hint_at_proposing(log: pl.DataFrame, recorder: IntakeRecorder) -> None:
    if not log["description"].count():
        return
    blank = log.select((_IS_UNNAMED & pl.col("description").is_not_null()).sum()).item()
    if blank >= _BLANK_SHARE_WORTH_A_HINT * log.height:
        recorder.assumptions.append(
            say("Records with a text but no item stay unnamed: {n}. --propose item codes them from the text.", n=blank)
        )
