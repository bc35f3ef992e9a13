"""One role of a study's records, as the texts that teach and the texts that want a code."""

from dataclasses import dataclass

import polars as pl

from railrams.coding.plain_text import fingerprints, plain
from railrams.i18n.messages import say
from railrams.study.codes import AUDIT, DIVERSE, UNCERTAIN, Texts, as_code
from railrams.study.log_fields import LEVELS
from railrams.study.names import NOT_STATED, name_key

#: A level that is blank less often than this is filled in, and what is wanted are the items below it.
_SHARE_OF_A_BLANK_LEVEL = 0.05
#: Cells are running text, and no codes, if nearly each is new and has several words.
_FEWEST_CELLS_OF_PROSE, _DISTINCT_SHARE_OF_PROSE, _FEWEST_WORDS_OF_PROSE = 20, 0.6, 3
_FEWEST_PHRASES = 3
_CELLS_TO_JUDGE = 500
_MAY_HOLD_PROSE = ("mode", "cause", "action")


@dataclass(frozen=True)
class Lessons:
    role: str
    #: `source`, `row`, `text`, `key`, `code`, `audited` and `passed_over` of all that teaches.
    #: `key` is equal for like texts.
    coded: pl.DataFrame
    #: `source`, `row` and `code` of the records that people coded.
    stated: pl.DataFrame
    #: `source`, `row`, `text`, `fingerprint`, `count` and `parent` of the records without a code.
    blank: pl.DataFrame
    #: The study's own codes, each with its other names.
    own: dict[str, tuple[str, ...]]
    #: `parent` and `code`: where each item is known to stand.
    places: pl.DataFrame
    #: The log's column holds running text, which is then the text to code.
    column_is_prose: bool
    #: The share of the coded rows that were asked for being unlike the others, or the least certain.
    hard_share: float

    @property
    def cautions(self) -> list[str]:
        if not (passed_over := self.coded["passed_over"].sum()):
            return []
        sentence = say(
            "The {n:row|rows} left blank between the answers of the codes table read unlike the answered ones, so they "
            "teach that no code fits. Fill them in, or delete them, if that is not meant.",
            n=passed_over,
        )
        return [sentence]


def column_for(role: str, texts: Texts) -> str:
    """What failed is coded at the finest level that the log has, as long as that has blanks to fill."""
    records = texts.records
    if role != "item" or records["item"].count() or "item" in texts.answers["role"]:
        return role
    for level in reversed(LEVELS[:-1]):
        is_answered = level in texts.answers["role"]
        if is_answered or 0 < records[level].count() <= (1 - _SHARE_OF_A_BLANK_LEVEL) * records.height:
            return str(level)
        if records[level].count():
            break
    return role


def lessons_of(texts: Texts, role: str) -> Lessons:
    cell = as_code(role)
    above = LEVELS[: LEVELS.index(role)] if role in LEVELS else ()
    parent = pl.coalesce(*reversed(above), pl.lit(None, pl.String))
    column_is_prose = holds_prose(texts.records, role)
    if column_is_prose:
        cell = pl.lit(None, pl.String)
    records = texts.records.select(
        "source", "row", "count", text=text_for(texts.records, role), code=cell, parent=parent
    )

    answers = texts.answers.filter(role=role)
    answered = answers.filter(~pl.col("passed_over")).select("source", "row")
    unanswered = records.join(answered, on=["source", "row"], how="anti", maintain_order="left")
    stated = unanswered.drop_nulls("code").select("source", "row", "text", "code", audited=False, passed_over=False)
    of_people = answers.select(
        "source", "row", "text", "code", audited=pl.col("asked").eq_missing(AUDIT), passed_over="passed_over"
    )
    coded = _in_one_spelling(pl.concat([stated, of_people]))
    coded = _without_idle_blanks(coded.with_columns(key=plain(coded["text"])))
    blank = unanswered.filter(pl.col("code").is_null()).drop("code")
    return Lessons(
        role=role,
        coded=coded.drop_nulls("key"),
        stated=coded.join(blank, on=["source", "row"], how="anti").drop_nulls("row").select("source", "row", "code"),
        blank=blank.with_columns(fingerprint=fingerprints(blank["text"])),
        own=_own_codes(texts, role, coded["code"]),
        places=_places(texts, role, above),
        column_is_prose=column_is_prose,
        hard_share=answers.filter(pl.col("asked").is_in([DIVERSE, UNCERTAIN])).height / max(coded.height, 1),
    )


def text_for(log: pl.DataFrame, role: str) -> pl.Series:
    """The description; but a sentence on what was done says more of the action, as one on the cause does of that.

    Without a description, any column of sentences serves.
    """
    if holds_prose(log, role):
        return log[role].fill_null(log["description"])
    if log["description"].count():
        return log["description"]
    return next((log[other] for other in _MAY_HOLD_PROSE if holds_prose(log, other)), log["description"])


def holds_prose(log: pl.DataFrame, role: str) -> bool:
    if role not in _MAY_HOLD_PROSE:
        return False
    if log["count"].gt(1).any():  # a summary lists each of its modes once, however long their names
        return False
    cells = log[role].drop_nulls()
    cells = cells.gather_every(cells.len() // _CELLS_TO_JUDGE + 1)
    if role == "action":  # a handful of stock phrases are no codes either
        cells = cells.unique()
        if cells.len() < _FEWEST_PHRASES:
            return False
    elif cells.len() < _FEWEST_CELLS_OF_PROSE or cells.n_unique() < _DISTINCT_SHARE_OF_PROSE * cells.len():
        return False
    return bool((cells.str.count_matches(r"\S+") >= _FEWEST_WORDS_OF_PROSE).sum() > cells.len() / 2)


def _without_idle_blanks(coded: pl.DataFrame) -> pl.DataFrame:
    """Without the rows to which no code fits, a model would give every text one. Other blanks must teach nothing."""
    if coded["passed_over"].any():
        from railrams.coding.passed_over import are_a_kind_of_their_own  # this learns, and so loads scikit-learn

        if are_a_kind_of_their_own(coded.drop_nulls("key")):
            return coded
    return coded.filter(~pl.col("passed_over"))


def _in_one_spelling(coded: pl.DataFrame) -> pl.DataFrame:
    """The commonest spelling of each code stands for the others."""
    counted = coded["code"].value_counts().sort(["count", "code"], descending=[True, False])
    spellings: dict[str, str] = {}
    for code in counted["code"]:
        spellings.setdefault(name_key(code), code)
    respelt = {code: spellings[name_key(code)] for code in counted["code"]}
    return coded.with_columns(pl.col("code").replace(respelt)) if respelt else coded


def _own_codes(texts: Texts, role: str, in_use: pl.Series) -> dict[str, tuple[str, ...]]:
    listed = texts.listed[role].drop_nulls().unique() if role in LEVELS else texts.designed.get(role, ())
    own: dict[str, tuple[str, ...]] = {}
    for code in sorted({*in_use.unique(), *listed} - {NOT_STATED}):
        label = texts.labels.get(name_key(code))
        own[code] = (label,) if label else ()
    return own


def _places(texts: Texts, role: str, above: tuple[str, ...]) -> pl.DataFrame:
    places = [pl.DataFrame(schema={"parent": pl.String, "code": pl.String})]
    for level in above:
        for frame in (texts.records, texts.listed):
            places.append(frame.select(parent=level, code=role).drop_nulls().unique())
    return pl.concat(places).unique()
