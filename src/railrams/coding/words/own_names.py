"""Finds the study's own names in texts: as they are spelt, or by what their words mean, in any order.

A name is a set of features, each a sense of the lists or else a word. A text has the name if it has them all.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache

import polars as pl

from railrams.coding.words import lists, ranking
from railrams.coding.words.mentions import Lexicon, Reading, longest, read
from railrams.coding.words.reading import PhraseFinder, Reader, key_of, list_reader, usual_form

#: The features of a name are looked for within this many words, which keeps long texts cheap.
WORDS_OF_A_PASSAGE = 40
#: With more other words than this among them, the words of a name may speak of different things.
MOST_WORDS_BETWEEN = 2
#: A name of more words is a description. It is found only as it is spelt.
MOST_FEATURES = 6
#: Nobody types a longer name into a record, and looking for it would take a step for each of its words.
MOST_CHARACTERS_OF_A_NAME = 150
#: Above every standing of the lists.
NAMED, OUTDONE = 20, 10

_TELLING = ["item", "mode", "cause", "action", "void"]
_SILENT = ["empty", "glue", "pause", "or"]
#: "Axle and bearing", "truck (bogie)" and "설계/제작" each hold two names. "A/C" is one.
_ALTERNATIVES = re.compile(r" and | or | & | 및 |[()·]|(?<=\w\w) ?/ ?(?=\w\w)", re.IGNORECASE)


def reader_for(own: Mapping[str, Sequence[str]]) -> Reader:
    """A reader that knows the words of the names, so that it neither splits nor corrects them."""
    if not own:
        return list_reader()
    words = list_reader().words(_names(own)["name"])
    more = set(words.filter(~pl.col("misspelt"))["word"])
    for typed in words.filter("misspelt")["typed"]:
        if typed.isascii():
            more.add(usual_form(typed.lower()))
    return Reader(word for word in more if word.isalpha())


def _names(own: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    rows = []
    for code in sorted(own):
        for name in [code, *own[code]]:
            if len(name) > MOST_CHARACTERS_OF_A_NAME:
                continue
            rows.append((code, name, True))
            halves = _ALTERNATIVES.split(name)
            if len(halves) > 1:
                rows += [(code, half, False) for half in halves]
    schema = pl.Schema({"code": pl.String(), "name": pl.String(), "is_whole": pl.Boolean()})
    return pl.DataFrame(rows, schema=schema, orient="row")


@cache
def _wider_senses() -> pl.DataFrame:
    """Each sense as a `feature`, with those of all that it is part of and the `steps` up to them."""
    parents = {}
    senses = set()
    for listed in lists.listed():
        entry = listed.entry
        whole = lists.sense_of(entry.kind, entry.code)
        senses.add(listed.sense)
        if listed.sense != whole:
            parents[listed.sense] = whole
        if entry.within:
            parents[whole] = lists.sense_of(entry.kind, entry.within)
    rows = []
    for sense in sorted(senses):
        chain = [sense]
        while chain[-1] in parents:
            chain.append(parents[chain[-1]])
        rows += [(sense, feature, steps) for steps, feature in enumerate(chain)]
    return pl.DataFrame(rows, schema=["sense", "feature", "steps"], orient="row")


class OwnNames:
    def __init__(self, own: Mapping[str, Sequence[str]], role: str, reader: Reader, known: Lexicon) -> None:
        self._role = role
        names = _names(own).with_row_index("at")
        # A phrase with several meanings has the one of the role: "wear" is a mode and a cause.
        self._senses = (
            known.meanings.filter(pl.col("kind").is_in(_TELLING))
            .sort(pl.col("kind") != role, maintain_order=True)
            .unique("phrase", keep="first")
            .select("phrase", "sense", "hint", is_vague=(pl.col("kind") == "mode") & (pl.col("grade") == "place"))
        )
        reading = read(names["name"], reader, known)
        names = names.join(_telling_names(reading), on="at", how="semi")

        spelt = reading.words.filter(pl.col("word") != ".").group_by("at").agg("word").join(names, on="at")
        spelt = spelt.with_columns(key=pl.Series([key_of(words) for words in spelt["word"].to_list()], dtype=pl.String))
        keys = spelt.select(pl.col("key").unique().sort()).with_row_index("phrase")
        self._finder = PhraseFinder(keys["key"].to_list())

        sets = self._feature_sets(reading).join(names, on="at")
        sizes = sets.group_by("at").agg(pl.col("size").max())
        self._spelt = spelt.join(keys, on="key").join(sizes, on="at").select("phrase", "code", "is_whole", "size")
        sets = sets.drop("size").join(sizes, on="at").filter(pl.col("feature").list.len() <= MOST_FEATURES)
        self._sets = sets.select("code", "is_whole", "size", path=pl.col("feature").list.join("|")).unique()
        self._features = sets.select("feature").explode("feature").unique()
        self._beginnings = pl.concat(
            sets.select(path=pl.col("feature").list.head(count).list.join("|")).filter(
                sets["feature"].list.len() > count
            )
            for count in range(1, MOST_FEATURES + 1)
        ).unique()

    def _feature_sets(self, reading: Reading) -> pl.DataFrame:
        """Each name by its longest phrases ("brake cylinder"), and by its single words ("brake", "cylinder")."""
        single = reading.phrases.filter(pl.col("first") == pl.col("last")).select("first", "phrase")
        words = reading.words.select("at", "word", first="place").join(single, on="first", how="left")
        words = words.with_columns(part=reading.lexicon.parts.gather(words["phrase"])).filter(pl.col("word") != ".")
        sets = []
        for spans in (_with_filler_spelt_out(reading), words):
            spans = spans.filter(~pl.col("part").is_in(_SILENT).fill_null(False))
            spans = spans.join(self._senses, on="phrase", how="left").with_columns(pl.col("is_vague").fill_null(False))
            # "Door fault" is "Door", but "Fault" alone is a name.
            spans = spans.filter(~pl.col("is_vague") | pl.col("is_vague").all().over("at"))
            features = pl.coalesce(pl.when(~pl.col("hint")).then("sense"), "word").unique().sort()
            sets.append(spans.group_by("at").agg(feature=features))
        return pl.concat(sets).with_columns(size=pl.col("feature").list.len())

    def evidence(self, reading: Reading) -> pl.DataFrame:
        barred = reading.spans.filter(pl.col("denied") | (pl.col("part") == "hiding"))
        barred = barred.select(place=pl.int_ranges("first", pl.col("last") + 1, dtype=pl.UInt32), width=_width())
        barred = barred.explode("place")
        features = self._features_in(reading, barred)
        found = pl.concat([self._as_spelt(reading, barred), self._by_meaning(features)], how="diagonal_relaxed")
        return ranking.evidence(_without_words_between(_weighed(found, reading), features))

    def _as_spelt(self, reading: Reading, barred: pl.DataFrame) -> pl.DataFrame:
        found = self._finder.find(reading.words)
        # A name may itself hold a denial or a hiding phrase: "No leak", "Wheel chair ramp".
        is_denied = pl.col("first").is_in(_denied_places(reading).implode())
        hidden = found.join(barred, left_on="first", right_on="place").filter(is_denied | (_width() < pl.col("width")))
        found = found.join(hidden, on=["first", "last"], how="anti").join(self._spelt, on="phrase")
        return found.drop("phrase").with_columns(steps=0, chance=ranking.doubting_slips(ranking.EXACT), between=0)

    def _features_in(self, reading: Reading, barred: pl.DataFrame) -> pl.DataFrame:
        """Where the texts have any feature of any name."""
        senses = reading.phrases.join(self._senses, on="phrase").join(_wider_senses(), on="sense")
        # Only the whole phrase says what a thing is part of: a "wheel bearing" is not any wheel's.
        whole = reading.spans.select("first", "last", is_longest=True)
        senses = senses.join(whole, on=["first", "last"], how="left").filter(
            pl.col("is_longest") | (pl.col("steps") == 0)
        )
        senses = senses.select("at", "first", "last", "feature", "steps", misspelt=pl.col("misspelt") | pl.col("hint"))
        words = reading.words.select("at", "misspelt", first="place", last="place", feature="word", steps=0)
        features = pl.concat([senses, words], how="diagonal_relaxed").join(self._features, on="feature", how="semi")
        features = features.join(barred, left_on="first", right_on="place", how="anti")
        starts = reading.words.group_by("at").agg(start=pl.col("place").min())
        passage = pl.col("start") + (pl.col("first") - pl.col("start")) // WORDS_OF_A_PASSAGE
        return features.join(starts, on="at").with_columns(passage=passage, covered=_width()).drop("start")

    def _by_meaning(self, features: pl.DataFrame) -> pl.DataFrame:
        """Sets of features grow one at a time, and only while they begin some name, so many names cost little."""
        found = [features.rename({"feature": "path"}).join(self._sets, on="path")]
        features = features.sort("steps", "misspelt", "first", "last").unique(["passage", "feature"], keep="first")
        begun = features.rename({"feature": "path"})
        while (begun := begun.join(self._beginnings, on="path", how="semi")).height:
            begun = _with_one_more(begun, features)
            found.append(begun.join(self._sets, on="path"))
        between = (_width().cast(pl.Int32) - pl.col("covered")).clip(lower_bound=0)
        is_sure = between <= MOST_WORDS_BETWEEN
        if self._role == "item":  # An oil leak is a leak, but the study may file a wheel elsewhere than under "Bogie".
            is_sure &= pl.col("steps") == 0
        chance = ranking.doubting_slips(pl.when(is_sure).then(ranking.LISTED).otherwise(ranking.INFERRED))
        return pl.concat(found).with_columns(chance=chance, between=between).drop("covered")


def _width() -> pl.Expr:
    return pl.col("last") - pl.col("first") + 1


def _denied_places(reading: Reading) -> pl.Series:
    return reading.spans.filter("denied")["first"]


def _telling_names(reading: Reading) -> pl.DataFrame:
    """A code such as "1", "A" or "IN" would be found in texts that do not mean it."""
    is_id = (pl.col("part") == "number") & pl.col("word").str.contains("[a-z]")
    is_word = ~pl.col("part").is_in([*_SILENT, "number", "not", "no"]) & (pl.col("word").str.len_bytes() > 1)
    is_small = (pl.col("part") == "filler") & (pl.col("word").str.len_bytes() <= len("in"))
    return reading.spans.filter(is_id | (is_word & ~is_small))


def _with_filler_spelt_out(reading: Reading) -> pl.DataFrame:
    """The spans of names. A phrase without a sense is given as its words."""
    spans = reading.spans.with_columns(
        last=pl.when(pl.col("part").is_in(_TELLING)).then("first").otherwise("last"),
    )
    spans = spans.with_columns(place=pl.int_ranges("first", pl.col("last") + 1)).explode("place")
    return spans.with_columns(word=reading.words["word"].gather(spans["place"]))


def _with_one_more(begun: pl.DataFrame, features: pl.DataFrame) -> pl.DataFrame:
    """Each begun set of features, with each other feature of its passage."""
    pairs = begun.join(features, on="passage", suffix="_next")
    is_same_words = (pl.col("first") == pl.col("first_next")) & (pl.col("last") == pl.col("last_next"))
    longer = pairs.filter(~is_same_words).with_columns(
        first=pl.min_horizontal("first", "first_next"),
        last=pl.max_horizontal("last", "last_next"),
        path=pl.col("path") + "|" + pl.col("feature"),
        steps=pl.col("steps") + pl.col("steps_next"),
        misspelt=pl.col("misspelt") | pl.col("misspelt_next"),
        covered=pl.col("covered") + pl.col("covered_next"),
    )
    return longer.select(begun.columns)


def _weighed(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    found = _outside_other_items(found, reading)
    chance = pl.min_horizontal(
        "chance", pl.when(~pl.col("is_whole")).then(ranking.LISTED), pl.when("is_inside").then(ranking.INFERRED)
    )
    found = _with_standing(found.with_columns(chance=chance))
    weight = pl.when(pl.col("steps") > 0).then(pl.col("size") / 2).otherwise("size")
    return found.with_columns(weight=weight)


def _without_words_between(found: pl.DataFrame, features: pl.DataFrame) -> pl.DataFrame:
    """Only the words of a name led to it."""
    apart = found.filter(pl.col("between") > 0).with_columns(feature=pl.col("path").str.split("|")).explode("feature")
    places = features.select("passage", "feature", "first", "last")
    apart = apart.drop("first", "last").join(places, on=["passage", "feature"])
    return pl.concat([found.filter(between=0), apart], how="diagonal")


def _outside_other_items(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Marks the names that are only part of a listed phrase. "Track" is left out of "track circuit" altogether."""
    systems = reading.mentions("item").select("first", "last", is_general=pl.col("system") == lists.GENERAL)
    around = reading.spans.join(systems, on=["first", "last"], how="left")
    around = around.select("is_general", start="first", end="last")
    found = found.sort("first").join_asof(around.sort("start"), left_on="first", right_on="start")
    found = found.filter((pl.col("last") >= pl.col("end")) | pl.col("is_general").fill_null(True))
    is_inside = (pl.col("last") <= pl.col("end")) & (_width() <= pl.col("end") - pl.col("start"))
    # The phrase for a mode may name its item in full: "brakes dragging".
    found = found.join(systems.select("first", "last", is_item=True), on=["first", "last"], how="left")
    return found.with_columns(is_inside=is_inside & pl.col("is_item").is_null())


def _with_standing(found: pl.DataFrame) -> pl.DataFrame:
    """Of names found in the same words, the most specific stands: "Door motor" outdoes "Door", in the whole text."""
    # Fewer steps count before more words, and those before a likelier spelling.
    merit = pl.col("size") * 10 - pl.col("steps") * 100 + pl.col("is_whole").cast(pl.Int32) + pl.col("chance")
    best = found.filter(merit == merit.max().over("first", "last"))
    is_scattered = pl.col("between") > MOST_WORDS_BETWEEN
    outer = pl.concat([longest(best.filter(~is_scattered)), best.filter(is_scattered)])
    standing = best.join(outer, on=["first", "last"], how="semi")
    held = standing.select("code", first=pl.int_ranges("first", pl.col("last") + 1, dtype=pl.UInt32)).explode("first")
    outdone = found.join(held, on=["code", "first"], how="anti").select("at", "code", standing=OUTDONE).unique()
    return found.join(outdone, on=["at", "code"], how="left").with_columns(pl.col("standing").fill_null(NAMED))
