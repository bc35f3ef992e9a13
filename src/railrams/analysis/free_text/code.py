"""`code`: a code for each record whose cell is blank, with the words behind it and how often such codes are right."""

from dataclasses import dataclass, fields, replace
from typing import Any

import polars as pl

from railrams.analysis.frame_rows import rows_of
from railrams.analysis.free_text.asking import asked_rows, choices_of
from railrams.analysis.free_text.suspects import suspects_among
from railrams.analysis.results import Result, internal
from railrams.coding.accuracy import FEWEST_TO_MEASURE, MOST_CONFIDENCE, Share
from railrams.coding.lessons import Lessons, column_for, lessons_of, text_for
from railrams.coding.proposing import Proposals, propose
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.codes import CODED_ROLES, Texts
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key

_SHARE_THAT_LOWERS_THE_ACCURACY = 0.25


@dataclass(frozen=True)
class Proposal:
    """`code` is None where the text gives none. `asked` says why the row is put to a person, if it is."""

    row: int
    text: str | None
    code: str | None
    confidence: float
    confident: bool
    words: tuple[str, ...]
    file: str
    sheet: str | None
    id: str | None
    asked: str | None
    #: Of a row that is asked: its next likeliest codes.
    others: tuple[str, ...] = internal(())


@dataclass(frozen=True)
class Suspect:
    """A person's `code`, where a model that had not seen the text is sure of another."""

    row: int
    text: str
    code: str | None
    proposal: str
    confidence: float
    file: str
    sheet: str | None
    id: str | None


@dataclass(frozen=True)
class CodeCount:
    """How many records have the code from a person, how many as their likeliest, and how many of those surely."""

    code: str | None
    stated: int
    proposed: int
    confident: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Coding(Result[Proposal]):
    """Each accuracy is measured on coded texts that the model had not seen, and is None where too few are coded."""

    #: The column that is coded. Asked for `item`, it is `subsystem` or `system` in a log that goes no deeper.
    role: str
    precision: float
    #: The numbers of records.
    coded: int = 0
    blank: int = 0
    confident: int = 0
    accuracy: float | None = None
    accuracy_low: float | None = None
    accuracy_high: float | None = None
    accuracy_texts: int = 0
    #: The same among the confident ones, and among those that were drawn for an audit.
    confident_accuracy: float | None = None
    confident_accuracy_low: float | None = None
    confident_accuracy_high: float | None = None
    confident_accuracy_texts: int = 0
    audit_accuracy: float | None = None
    audit_accuracy_low: float | None = None
    audit_accuracy_high: float | None = None
    audit_accuracy_texts: int = 0
    codes: tuple[CodeCount, ...] = ()
    suspects: tuple[Suspect, ...] = ()
    #: The share of the blank texts to which the accuracy does not extend, since no coded row is like them.
    unlike_share: float = 0.0
    #: Its rows are questions, and `choices` their drop-down list.
    is_form: bool = internal(False)
    choices: tuple[str, ...] = internal(())


def code(
    study: Study,
    role: str = "item",
    *,
    precision: float | None = None,
    ask: int | None = None,
    audit: int | None = None,
) -> Coding:
    """Propose a code for each record whose `role` is blank: item, mode, cause, action or relevant.

    The confident proposals are together right as often as `precision`, which is 0.9 unless the settings say otherwise.
    With `ask`, the rows are so many that are most worth coding; with `audit`, so many drawn at random.
    """
    precision = study.settings.coding.precision if precision is None else precision
    role = _checked(role, precision, ask, audit)
    texts = study.texts
    if texts is None or not text_for(texts.records, role).count():
        missing = say("Coding needs a column of text. Name it with --map description=HEADER.")
        return Coding(role=role, precision=precision, missing=missing, is_form=bool(ask or audit))
    lessons = lessons_of(texts, column_for(role, texts))
    proposals = propose(lessons, precision)
    records = _kept(_with_best(proposals), texts)
    stated = _kept(lessons.stated, texts)
    summary = Coding(
        role=lessons.role,
        precision=precision,
        coded=stated.height,
        blank=records.height,
        confident=int(records["confident"].sum()),
        **_accuracies(proposals),
        codes=_counts(stated, records),
        suspects=_as(Suspect, _placed(_kept(suspects_among(lessons, proposals), texts), study)),
        unlike_share=_unlike_share(proposals),
        warnings=_warnings(lessons, proposals, records, precision),
        assumptions=_assumptions(role, lessons),
    )
    if ask or audit:
        records = asked_rows(records, lessons, proposals, ask or 0, audit or 0)
        summary = replace(summary, is_form=True, choices=choices_of(lessons, proposals))
    return replace(summary, rows=_as(Proposal, _placed(records, study)))


def _checked(role: str, precision: float, ask: int | None, audit: int | None) -> str:
    if name_key(role) not in CODED_ROLES:
        raise InputError(say("'{name}' cannot be coded. {hint}", name=role, hint=did_you_mean(role, CODED_ROLES)))
    if not 0 < precision < 1:
        raise InputError(say("The precision is a share between 0 and 1, such as 0.9."))
    if any(rows is not None and rows < 1 for rows in (ask, audit)):
        raise InputError(say("Ask for at least one row."))
    return name_key(role)


def _with_best(proposals: Proposals) -> pl.DataFrame:
    """That no code fits is no code to be confident of."""
    records = proposals.records.join(proposals.best(), on="at", how="left", maintain_order="left")
    records = records.with_columns(pl.col("code").replace(NOT_STATED, None), confidence=pl.col("chance").fill_null(0))
    return records.with_columns(
        pl.col("confidence").clip(upper_bound=MOST_CONFIDENCE).round(4),
        confident=pl.col("code").is_not_null() & (pl.col("confidence") >= proposals.threshold),
        asked=pl.lit(None, pl.String),
    )


def _kept(records: pl.DataFrame, texts: Texts) -> pl.DataFrame:
    if texts.kept is None:
        return records
    return records.join(texts.kept, on=["source", "row"], how="semi", maintain_order="left")


def _placed(records: pl.DataFrame, study: Study) -> pl.DataFrame:
    """Add `file`, `sheet` and `id`."""
    assert study.texts is not None
    sources = study.intake.sources
    ids = study.texts.records.select("source", "row", "id")
    return records.join(ids, on=["source", "row"], how="left", maintain_order="left").with_columns(
        file=pl.Series([str(source.file) for source in sources], dtype=pl.String).gather(records["source"]),
        sheet=pl.Series([source.sheet for source in sources], dtype=pl.String).gather(records["source"]),
    )


def _as(kind: type[Any], frame: pl.DataFrame) -> tuple[Any, ...]:
    names = [each.name for each in fields(kind) if each.name in frame.columns]
    return rows_of(kind, frame.select(names).with_columns(pl.col(pl.List(pl.String)).fill_null([])))


def _accuracies(proposals: Proposals) -> dict[str, Any]:
    measured = proposals.accuracy
    if measured is None:
        return {}
    shares: dict[str, Share | None] = {
        "accuracy": measured.overall,
        "confident_accuracy": measured.confident,
        "audit_accuracy": measured.audited,
    }
    figures: dict[str, Any] = {}
    for name, share in shares.items():
        if share:
            figures |= {name: share.share, f"{name}_low": share.low, f"{name}_high": share.high}
            figures[f"{name}_texts"] = share.texts
    return figures


def _unlike_share(proposals: Proposals) -> float:
    return float(proposals.coverage.is_unlike.sum()) / max(proposals.texts.height, 1) if proposals.coverage else 0.0


def _counts(stated: pl.DataFrame, proposed: pl.DataFrame) -> tuple[CodeCount, ...]:
    counts = [
        stated.group_by(pl.col("code").replace(NOT_STATED, None)).agg(stated=pl.len()),
        proposed.group_by("code").agg(pl.sum("confident"), proposed=pl.len()),
    ]
    every = pl.concat(counts, how="diagonal").group_by("code").sum()
    commonest_first = -(pl.col("stated") + pl.col("proposed")).cast(pl.Int64)
    return _as(CodeCount, every.sort(pl.col("code").is_null(), commonest_first, "code"))


def _warnings(lessons: Lessons, proposals: Proposals, records: pl.DataFrame, precision: float) -> tuple[str, ...]:
    warnings = [*lessons.cautions, *proposals.cautions]
    if proposals.accuracy is None and proposals.texts.height:
        warnings.append(
            say(
                "Too few rows are coded to know the accuracy: it takes {n} different texts and two codes. Until then "
                "each confidence is a rule of thumb.",
                n=FEWEST_TO_MEASURE,
            )
        )
    if proposals.accuracy and lessons.hard_share >= _SHARE_THAT_LOWERS_THE_ACCURACY:
        warnings.append(
            say("Rows that were asked are unlike each other or hard, so the accuracy on the others may be higher.")
        )
    if proposals.accuracy and proposals.accuracy.confident is None and not records["confident"].any():
        warnings.append(
            say(
                "No proposal counts as confident: a precision of {share:.0%} is not shown on unseen texts.",
                share=precision,
            )
        )
    return tuple(warnings)


def _assumptions(asked_role: str, lessons: Lessons) -> tuple[str, ...]:
    assumptions = []
    if lessons.role != asked_role:
        assumptions.append(say("The log names no items, so its {role} column is coded.", role=lessons.role))
    if lessons.column_is_prose:
        assumptions.append(
            say("The {role} column holds sentences, so they are the text that is coded.", role=lessons.role)
        )
    return tuple(assumptions)
