"""The listed phrases that texts mention, and whether they deny them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from railrams.coding.words import lists
from railrams.coding.words.reading import PhraseFinder, Reader, key_of, listed_forms

#: A missing item is still the item: "no lights".
_DENIABLE = ["mode", "cause", "action", "void"]
_WORDS_OF_BLAME = [
    "fault",
    "failure",
    "defect",
    "problem",
    "issue",
    "related",
    "고장",
    "불량",
    "문제",
    "결함",
    "이상",
    "장치",
]
_MAY_BE_LIGHT = ["smoke", "wear", "corrosion", "rust", "leak", "leakage", "vibration", "scoring", "pitting", "oil"]
_MEANINGS = pl.Schema(
    {
        "phrase": pl.UInt32(),
        "kind": pl.String(),
        "code": pl.String(),
        "korean": pl.String(),
        "grade": pl.String(),
        "system": pl.String(),
        "outside": pl.Boolean(),
        "sense": pl.String(),
        "hint": pl.Boolean(),
        "weakness": pl.String(),
        "code_alone": pl.String(),
        "korean_alone": pl.String(),
    }
)


@dataclass(frozen=True)
class Lexicon:
    finder: PhraseFinder
    #: A row for each meaning of each phrase.
    meanings: pl.DataFrame
    #: The part that each phrase plays in a sentence, by its number.
    parts: pl.Series

    def means(self, *conditions: pl.Expr, **values: str) -> pl.Expr:
        """For spans, whether their phrase has such a meaning."""
        phrases = self.meanings.filter(*conditions, **values)["phrase"]
        return pl.col("phrase").is_in(phrases.implode()).fill_null(False)

    def is_work(self) -> pl.Expr:
        return self.means(~pl.col("code").is_in(lists.NO_WORK), kind="action")


@cache
def lexicon(railway: bool) -> Lexicon:
    """The lists as they apply to a railway's log, or to another trade's."""
    numbers: dict[str, int] = {}
    rows = []
    for listed in lists.listed():
        if listed.other_trades if railway else listed.railway:
            continue
        entry = listed.entry
        for words in listed_forms(listed.phrase):
            number = numbers.setdefault(key_of(words), len(numbers))
            about = (entry.kind, entry.code, entry.korean, entry.grade, entry.system, entry.outside)
            rows.append((number, *about, listed.sense, listed.hint, listed.weakness, *(listed.alone or (None, None))))
    meanings = pl.DataFrame(rows, schema=_MEANINGS, orient="row")
    meanings = meanings.unique(["phrase", "kind"], keep="first", maintain_order=True)
    parts = meanings.unique("phrase", keep="first").sort("phrase")["kind"]
    return Lexicon(PhraseFinder(list(numbers)), meanings, parts)


@dataclass(frozen=True)
class Reading:
    """Some texts, read."""

    lexicon: Lexicon
    #: As `Reader.words` gives them.
    words: pl.DataFrame
    #: As `PhraseFinder.find` gives them.
    phrases: pl.DataFrame
    #: In order, the longest phrases and the words outside them, with their `part` and whether they are `denied`.
    spans: pl.DataFrame

    def mentions(self, *kinds: str) -> pl.DataFrame:
        """The spans of these kinds, with their meanings."""
        meanings = self.lexicon.meanings.filter(pl.col("kind").is_in(kinds))
        spans = self.spans
        if "item" in kinds:
            spans = pl.concat([spans, self._items_in_states()], how="diagonal").sort("first", maintain_order=True)
        return spans.join(meanings, on="phrase", maintain_order="left_right")

    def _items_in_states(self) -> pl.DataFrame:
        """The phrase for a mode or a cause may name the item too: "thin flange", "냉방 불량"."""
        states = self.spans.filter(pl.col("part").is_in(["mode", "cause"]), pl.col("last") > pl.col("first"))
        places = states.select(first=pl.int_ranges("first", pl.col("last") + 1, dtype=pl.UInt32)).explode("first")
        within = self.phrases.join(places, on="first", how="semi")
        items = longest(within.filter(self.lexicon.parts.gather(within["phrase"]) == "item"))
        # "Parking brake stuck on" has its item already.
        items = items.join(self.spans.filter(part="item"), on="last", how="anti", maintain_order="left")
        return items.with_columns(word=self.words["word"].gather(items["first"]), part=pl.lit("item"), denied=False)

    def words_in_text(self) -> pl.Expr:
        """For rows with an `at`, how many words that text has as it was typed."""
        is_word = (pl.col("word") != ".") & pl.col("token").is_first_distinct()
        texts = self.words["at"].n_unique()
        counts = np.bincount(self.words.filter(is_word)["at"].to_numpy(), minlength=texts)
        return pl.lit(pl.Series(counts)).gather(pl.col("at"))

    def is_beside_work(self, past_filler: bool) -> pl.Expr:
        """For rows with a `first` and a `last` place, whether a mode or an action is next to them."""
        passed = pl.col("part").is_in(["glue", "empty", "number"])
        if past_filler:
            passed |= pl.col("part") == "filler"
        spans = self.spans.filter(~passed).with_columns(is_work=pl.col("part").is_in(["mode", "action"]))
        # A run of items is one thing: "worn door motor" says something of the door and of the motor.
        others = pl.when(pl.col("part") != "item").then("is_work")
        beside = others.shift(1).forward_fill() | others.shift(-1).backward_fill()
        spans = spans.filter(beside.fill_null(False))
        return pl.col("first").is_in(spans["first"].implode()) | pl.col("last").is_in(spans["last"].implode())

    def typed(self, places: pl.DataFrame, *by: str) -> pl.DataFrame:
        """For each group of rows with a `first` and a `last` place, the distinct `words` there as they were typed."""
        each = places.select(*by, place=pl.int_ranges("first", pl.col("last") + 1, dtype=pl.UInt32)).explode("place")
        each = each.sort("place")
        each = each.with_columns(words=self.words["typed"].gather(each["place"]))
        return each.unique([*by, "words"], keep="first", maintain_order=True).group_by(by).agg("words")

    def phrase_as_typed(self, spans: pl.DataFrame) -> pl.Series:
        words = self.typed(spans.select("first", "last").with_row_index("row"), "row").sort("row")
        return words["words"].list.join(" ")


def read(texts: pl.Series, reader: Reader, known: Lexicon) -> Reading:
    words = reader.words(texts)
    phrases = known.finder.find(words)
    singles = words.select("at", first="place", last="place", phrase=pl.lit(None, pl.UInt32), misspelt="misspelt")
    spans = longest(pl.concat([phrases, singles]))
    word = words["word"].gather(spans["first"])
    unlisted = (
        pl.when(word == ".")
        .then(pl.lit("pause"))
        .when(word.str.contains("[0-9]"))
        .then(pl.lit("number"))
        .otherwise(pl.lit("unknown"))
    )
    is_comma = words["typed"].gather(spans["first"]) == ","
    spans = spans.with_columns(
        word=word, is_comma=is_comma, part=pl.coalesce(known.parts.gather(spans["phrase"]), unlisted)
    )
    spans = spans.with_columns(denied=_is_denied())
    spans = spans.with_columns(denied=pl.col("denied") | _is_ruled_out() | _is_an_adjective())
    return Reading(known, words, phrases, _without_the_sound(spans, known))


def in_text(condition: pl.Expr) -> pl.Expr:
    """For spans, whether any of the same text meets the condition."""
    return pl.col("at").is_in(pl.col("at").filter(condition).implode())


def _nearest(value: pl.Expr, passed: pl.Expr, step: int) -> pl.Expr:
    """The value of the span before (step 1) or after (step -1), beyond any that are `passed`."""
    values = pl.when(~passed).then(value).shift(step)
    return values.forward_fill() if step > 0 else values.backward_fill()


def _is_ruled_out() -> pl.Expr:
    """An item that the text says is not the one: "not a door fault", "출입문 고장 아님"."""
    part, word = pl.col("part"), pl.col("word")
    is_passed = part.is_in(["item", "glue", "number"])
    is_blame = word.is_in(_WORDS_OF_BLAME)
    in_english = _nearest((word == "not") & (part == "not"), is_passed, 1)
    in_english &= _nearest(is_blame | (part == "pause"), is_passed, -1)
    in_korean = _nearest(word == "아니", is_passed | is_blame, -1)
    return (part == "item") & (in_english | in_korean).fill_null(False)


def _is_an_adjective() -> pl.Expr:
    """There is no lamp in "light smoke"."""
    word = pl.col("word")
    is_light = (word == "light") & (pl.col("first") == pl.col("last"))
    return (is_light & word.shift(-1).is_in(_MAY_BE_LIGHT)).fill_null(False)


def _without_the_sound(spans: pl.DataFrame, known: Lexicon) -> pl.DataFrame:
    """In "doors OK, wiper broken" the doors did not fail, and the record is not one of no fault: both are denied.

    It takes another thing to blame, since "door OK but noisy" and "door tested OK" are still about the door.
    """
    part, is_verdict, is_trouble = pl.col("part"), pl.col("is_verdict"), pl.col("is_trouble")
    # "정상 개폐 불가" is no verdict, but the start of a fault.
    is_spent = pl.col("denied") | (known.means(kind="mode").shift(-1) & (pl.col("word") == "정상"))
    spans = spans.with_columns(
        is_verdict=(known.means(kind="fine") | known.means(code=lists.NO_FAULT)) & ~is_spent,
        is_trouble=(known.means(kind="mode") | known.is_work()) & ~pl.col("denied"),
    )
    is_glue = part.is_in(["glue", "empty", "number", "or"])
    is_passed = is_glue | (part == "item")
    looks_ahead = is_verdict & (pl.col("word").shift(-1) == "with")  # "nothing wrong with the doors"
    # What was "replaced OK" did fail.
    is_judged = _nearest(is_verdict & ~looks_ahead, is_passed, -1) & ~_nearest(is_trouble, is_passed, 1).fill_null(
        False
    )
    is_fine = (part == "item") & ~is_trouble & (is_judged | _nearest(looks_ahead, is_passed, 1))
    spans = spans.with_columns(is_fine=is_fine.fill_null(False))

    is_thing = known.means(pl.col("grade") != "place", kind="item") | (part == "unknown")
    others = spans.filter(is_thing, ~pl.col("is_fine"), in_text(pl.col("is_fine")), in_text(is_trouble))
    sound = spans.filter("is_fine").join(others, on="at", how="semi").join(others, on=["at", "phrase"], how="anti")
    is_sound = pl.col("first").is_in(sound["first"].implode())
    is_of_the_sound = _nearest(is_sound, is_glue, 1) | (looks_ahead & _nearest(is_sound, is_glue, -1))
    denied = pl.col("denied") | is_sound | (is_verdict & is_of_the_sound).fill_null(False)
    return spans.with_columns(denied=denied).drop("is_verdict", "is_trouble", "is_fine")


def longest(spans: pl.DataFrame) -> pl.DataFrame:
    """The spans that lie within no other, in order: a "check valve" is no check. Of equal ones, the first stays."""
    order = pl.col("first").cast(pl.Int64) * 2**32 - pl.col("last")
    reached = pl.col("last").cast(pl.Int64).cum_max().shift(1, fill_value=-1)
    return spans.sort(order, maintain_order=True).filter(pl.col("last") > reached)


def _is_denied() -> pl.Expr:
    """A denial that is part of a listed phrase is spent there, so "not working, replaced" denies nothing."""
    part = pl.col("part")
    is_deniable = part.is_in(_DENIABLE)
    is_thing = part.is_in(["item", "filler"])
    # A comma ends a denial ("no leak, crack on frame"), except in a list: "no wear, cracks or leaks".
    is_list_comma = pl.col("is_comma") & (part.shift(1) == part.shift(-1)) & (part.shift(-2) == "or")
    joins = ((part == "or") | is_list_comma).fill_null(False)
    is_glue = (part == "glue") | joins

    def nearest(passed: pl.Expr, step: int) -> pl.Expr:
        return _nearest(part, passed, step).fill_null("pause")

    before = nearest(is_glue | (is_deniable & joins.shift(-1)), 1).is_in(["not", "no"])
    after = nearest(is_glue | (is_deniable & joins.shift(1)), -1) == "denied"
    # "No oil leak" is no leak, but "no lights replaced bulb" is a replacement.
    past_a_thing = (part == "mode") & is_thing.shift(1) & (part.shift(2) == "no")
    return is_deniable & (before | after | past_a_thing | _is_only_sought()).fill_null(False)


def _is_only_sought() -> pl.Expr:
    """A mode that is looked for has not been found: "check for leaks", "leak test", "균열 여부"."""
    word = pl.col("word")
    is_after_a_search = (word.shift(1) == "for") & word.shift(2).str.contains("^(check|inspect|examin|look|test)")
    is_tested = (pl.col("part") == "mode") & (is_after_a_search | (word.shift(-1) == "test"))
    return is_tested | (pl.col("part").shift(-1) == "sought")
