"""A code for each blank record: from the same text elsewhere, from what was learnt, and from the word lists."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from railrams.coding.accuracy import FEWEST_TO_MEASURE, Accuracy, accuracy_of
from railrams.coding.candidates import CANDIDATES
from railrams.coding.coverage import Coverage, coverage_of
from railrams.coding.lessons import Lessons
from railrams.coding.plain_text import without_numbers
from railrams.coding.remembering import Memory
from railrams.coding.words import matching
from railrams.i18n.messages import say, some
from railrams.study.log_fields import LEVELS
from railrams.study.names import NOT_STATED

if TYPE_CHECKING:
    from railrams.coding.learning import Model

#: Against the people who coded the very same text, the model's view counts as this many records.
_WEIGHT_OF_THE_MODEL = 0.1
#: Where a learnt model leaves less than this to a code that it does not know, the word lists are not asked.
_WORTH_LOOKING_UP = 0.1
#: A study with so many codes has a scheme, which may well file under one of them what our lists name otherwise.
_CODES_OF_A_SCHEME, _TRUST_OUTSIDE_THE_SCHEME = 5, 0.7
#: What is left of the model's view of a text when the coded rows have nothing like it.
_TRUST_IN_THE_UNLIKE = 0.05
#: Ruling out the items of other systems makes the rest likelier, but by no more than this factor.
_MOST_GAIN_FROM_THE_PARENT = 2.0
#: A code that is less likely than this is a shot in the dark.
_LEAST_CHANCE_OF_A_PROPOSAL = 0.02

# The server assembles its study after every change, and most changes leave all of this as it was.
_models: "Memory[Model]" = Memory(most=4)
_proposals: "Memory[Proposals]" = Memory(most=4)


@dataclass(frozen=True)
class Proposals:
    #: `at`, `fingerprint`, `text`, `parent` and `records` of each distinct blank text.
    texts: pl.DataFrame
    #: `source`, `row`, `text`, `count` and `at` of each blank record. `at` is null where it has no words.
    records: pl.DataFrame
    #: Each text's likeliest code comes first. `NOT_STATED` is a code here: people said that none fits.
    candidates: pl.DataFrame
    #: None where nothing could be learnt.
    model: "Model | None"
    accuracy: Accuracy | None
    coverage: Coverage | None
    #: The least confidence of a confident proposal.
    threshold: float

    @property
    def cautions(self) -> list[str]:
        if not (self.accuracy and self.coverage and self.coverage.lacking):
            return []
        sentence = say(
            "Hardly any coded row is about {names}. The accuracy does not hold for the {n:text|texts} of such kinds, "
            "which get their codes from the word lists. `code --ask` asks for some.",
            names=some(self.coverage.lacking, 4),
            n=self.coverage.is_unlike.sum(),
        )
        return [sentence]

    def best(self) -> pl.DataFrame:
        """`at`, `code`, `chance` and `words` of each text that has a proposal."""
        return self.candidates.filter(pl.col("at").is_first_distinct(), pl.col("chance") >= _LEAST_CHANCE_OF_A_PROPOSAL)


def propose(lessons: Lessons, precision: float) -> Proposals:
    frames = (lessons.coded, lessons.blank, lessons.places.sort("parent", "code"))
    return _proposals.get(frames, (lessons.role, lessons.own, precision), lambda: propose_afresh(lessons, precision))


def propose_afresh(lessons: Lessons, precision: float) -> Proposals:
    worded = lessons.blank.drop_nulls("fingerprint")
    texts = worded.group_by("fingerprint", "parent").agg(pl.col("text").min(), records=pl.len())
    texts = texts.sort("text", "parent").with_row_index("at")
    places = texts.select("fingerprint", "parent", "at")
    records = lessons.blank.join(
        places, on=["fingerprint", "parent"], how="left", nulls_equal=True, maintain_order="left"
    )

    model = _model_of(lessons)
    accuracy = None
    if model and is_measurable(lessons):
        audited = lessons.coded.filter("audited")["key"]
        accuracy = accuracy_of(
            model.held_out, model.held_out.texts["key"].is_in(audited.implode()).to_numpy(), precision
        )
    coverage = None
    if model:
        coverage = coverage_of(model.held_out.texts["text"], texts["text"], _listed_role(lessons))
        learnt = _doubting_the_unlike(model.candidates(texts["text"]), coverage)
        found = _with_word_lists(learnt, texts, lessons, coverage.is_unlike | (accuracy is None))
    else:
        found = _from_word_lists(texts, lessons)
    found = _within_the_parent(_with_same_texts(found, texts, lessons), texts, lessons)
    return Proposals(
        texts=texts,
        records=records.drop("fingerprint", "parent"),
        candidates=found.sort(["at", "chance"], descending=[False, True], maintain_order=True),
        model=model,
        accuracy=accuracy,
        coverage=coverage,
        threshold=accuracy.threshold if accuracy else precision,
    )


def is_measurable(lessons: Lessons) -> bool:
    return without_numbers(lessons.coded["key"].unique()).n_unique() >= FEWEST_TO_MEASURE


def _model_of(lessons: Lessons) -> "Model | None":
    """One code alone teaches nothing of when it does not apply."""
    if lessons.coded["code"].n_unique() < 2:
        return None
    from railrams.coding.learning import learn  # only now is scikit-learn loaded

    coded = lessons.coded.group_by("key", "code").agg(pl.col("text").min(), records=pl.len()).sort("key", "code")
    return _models.get((coded,), lessons.own, lambda: learn(coded, lessons.own))


def _listed_role(lessons: Lessons) -> str:
    return "item" if lessons.role in LEVELS else lessons.role


def _doubting_the_unlike(learnt: pl.DataFrame, coverage: Coverage) -> pl.DataFrame:
    """Most of such a text's chance goes to a code that nobody has used yet."""
    if not coverage.lacking:
        return learnt
    unlike = coverage.is_unlike.arg_true().alias("at").to_frame()
    is_unlike = pl.col("at").is_in(unlike["at"].implode())
    doubted = learnt.filter(is_unlike).with_columns(pl.col("chance") * _TRUST_IN_THE_UNLIKE)
    unknown = unlike.with_columns(code=None, chance=1 - _TRUST_IN_THE_UNLIKE, words=None).cast(CANDIDATES)
    return pl.concat([learnt.filter(~is_unlike), _added(doubted, unknown)])


def _from_word_lists(texts: pl.DataFrame, lessons: Lessons) -> pl.DataFrame:
    role = _listed_role(lessons)
    found = matching.candidates(texts["text"], texts["records"], role, lessons.own)
    if role == "relevant" or len(lessons.own) < _CODES_OF_A_SCHEME:
        return found
    is_own, chance = pl.col("code").is_in(list(lessons.own)), pl.col("chance")
    return found.with_columns(chance=pl.when(is_own).then(chance).otherwise(_TRUST_OUTSIDE_THE_SCHEME * chance))


def _with_word_lists(
    learnt: pl.DataFrame, texts: pl.DataFrame, lessons: Lessons, takes_our_names: pl.Series
) -> pl.DataFrame:
    """The lists share out the chance of a code that nobody has used yet.

    Once many texts are coded, only those unlike all of them may get a code that is not the study's own.
    """
    is_unknown = pl.col("code").is_null()
    unknown = learnt.filter(is_unknown, pl.col("chance") >= _WORTH_LOOKING_UP)
    listed = _from_word_lists(texts[unknown["at"]], lessons)
    listed = listed.with_columns(
        at=unknown["at"].gather(listed["at"]), chance=listed["chance"] * unknown["chance"].gather(listed["at"])
    )
    listed = listed.filter(pl.col("code").is_in(list(lessons.own)) | takes_our_names.gather(listed["at"]))
    return _added(learnt.filter(~is_unknown), listed)


def _with_same_texts(found: pl.DataFrame, texts: pl.DataFrame, lessons: Lessons) -> pl.DataFrame:
    coded = lessons.coded.group_by("key", "code").len().with_columns(fingerprint=pl.col("key").hash())
    same = texts.select("at", "fingerprint", "text").join(coded, on="fingerprint").sort("at", "code")
    if same.is_empty():
        return found
    same = same.with_columns(weight=pl.col("len").sum().over("at") + _WEIGHT_OF_THE_MODEL)
    left_to_the_model = same.select("at", share=_WEIGHT_OF_THE_MODEL / pl.col("weight")).unique()
    found = found.join(left_to_the_model, on="at", how="left", maintain_order="left")
    found = found.with_columns(pl.col("chance") * pl.col("share").fill_null(1)).drop("share")
    of_people = same.select("at", "code", chance=pl.col("len") / pl.col("weight"), words=pl.concat_list("text"))
    return _added(found, of_people.cast(CANDIDATES))


def _added(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
    """A code that both have gets the sum of its chances, and the words of the first that has any."""
    is_in_both = pl.col("at").is_in(second["at"].unique().implode())
    both = pl.concat([first.filter(is_in_both), second]).group_by("at", "code", maintain_order=True)
    return pl.concat([first.filter(~is_in_both), both.agg(pl.sum("chance"), pl.col("words").drop_nulls().first())])


def _within_the_parent(found: pl.DataFrame, texts: pl.DataFrame, lessons: Lessons) -> pl.DataFrame:
    """A record that names its system gets no item that is known to stand only in others."""
    if not texts["parent"].count() or lessons.places.is_empty():
        return found
    placed = found.with_columns(parent=texts["parent"].gather(found["at"]))
    placed = placed.join(
        lessons.places.with_columns(fits=True), on=["parent", "code"], how="left", maintain_order="left"
    )
    has_a_place = pl.col("code").is_in(lessons.places["code"].implode()) & (pl.col("code") != NOT_STATED)
    is_elsewhere = has_a_place & pl.col("parent").is_not_null() & pl.col("fits").is_null()
    left = 1 - pl.col("chance").filter(is_elsewhere).sum().over("at")
    gained = pl.col("chance") / left.clip(lower_bound=1 / _MOST_GAIN_FROM_THE_PARENT)
    return placed.with_columns(chance=gained).filter(~is_elsewhere).select(CANDIDATES.names())
