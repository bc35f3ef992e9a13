"""What a column holds, to judge by a sample of its cells."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.dates import read_dates
from railrams.ingest.columns.headers import is_unit
from railrams.study.names import name_key

#: So many cells, spread over the column, show what it holds however long it is.
_SAMPLE = 400
#: Reading a date of unknown form is slow.
_CELLS_TO_SHOW_DATES = 50
#: Four characters or fewer, as in "2019" or "1430", are as likely an age or a time of day as a date.
_LONGEST_DOUBTFUL_DATE = 4

#: A number, with or without its unit: "1,250.5", "1e4", "300 h".
_NUMBER = r"^[\d.,\s]+(?:[eE][-+]?\d+)?\s*\p{L}*$"
#: "$1,200", "(35.00)", "12,000원", "-80".
_MONEY = r"^[-(]?\s*[\p{Sc}A-Z]{0,4}\s*-?[\d.,\s']+\s*\S{0,4}$"
#: "14:30", "2:30:00 PM", "오후 2:30", "14시 30분".
_CLOCK = r"(?i)^(?:오[전후]\s?)?\d{1,2}(?::\d\d(?::\d\d)?|시(?:\s?\d{1,2}분)?)(?:\s?[ap]\.?m\.?)?$"
#: "20001", "T01", "RS-EMU-12", "101편성": a number with few letters, and no words.
_CODE = r"^(?:\p{L}{1,5}[-_./]){0,2}\p{L}{0,5}[-_ #]?\d[\w./-]*$"
#: Three words or more. A Korean word often holds two.
_SENTENCE = r"\S+\s+\S+\s+\S|\p{Hangul}{2}\S*\s+\S*\p{Hangul}{2}"
_LEAST_DISTINCT_SHARE_OF_SENTENCES = 0.6
_CELLS_TO_SHOW_SENTENCES = 3
_TWO_LETTERS = r"\p{L}\p{L}"

#: Names come again and again. Running text and serial numbers do not.
_MOST_DISTINCT_SHARE = 0.7
_LONGEST_USUAL_NAME = 45
#: Fewer cells than this may all differ and still be names.
_CELLS_TO_SHOW_REPEATS = 12


def mostly_match(texts: pl.Series, pattern: str) -> bool:
    return texts.str.contains(pattern).sum() > texts.len() / 2


@dataclass(frozen=True)
class Contents:
    cells: pl.Series

    @cached_property
    def sample(self) -> pl.Series:
        """Filled cells only."""
        filled = self.cells.drop_nulls()
        spread = filled.gather_every(1 + filled.len() // _SAMPLE)
        return spread.filter(~spread.str.to_lowercase().is_in(list(vocabulary.BLANKS)))

    @cached_property
    def words(self) -> set[str]:
        return set(map(name_key, self.sample.unique()))

    @cached_property
    def are_dates(self) -> bool:
        """Whether most cells name a day."""
        first = self.sample.head(_CELLS_TO_SHOW_DATES)
        if not mostly_match(first, r"\d"):
            return False
        readings = read_dates(first.filter(first.str.len_chars() > _LONGEST_DOUBTFUL_DATE)).frame
        days = readings.filter(~pl.col("coarse")).select(pl.coalesce("dmy", "mdy", "ymd")).to_series()
        return days.count() > first.n_unique() / 2

    @property
    def are_written_as_dates(self) -> bool:
        """Not bare numbers, though 45000 is also a day to Excel."""
        return not mostly_match(self.sample, r"^\d+(?:[.,]\d+)?$") and self.are_dates

    @property
    def are_clock_times(self) -> bool:
        return mostly_match(self.sample, _CLOCK)

    @property
    def are_numbers(self) -> bool:
        return mostly_match(self.sample, _NUMBER)

    @property
    def are_money(self) -> bool:
        return mostly_match(self.sample, _MONEY)

    @property
    def are_codes(self) -> bool:
        return mostly_match(self.sample, _CODE)

    @property
    def are_flags(self) -> bool:
        return 0 < len(self.words) <= 2 and self.words <= vocabulary.FLAGS.keys()

    @property
    def are_units_of_measure(self) -> bool:
        return bool(self.words) and all(
            is_unit(word) or word in ("ea", "pc", "pcs", "std", "개") for word in self.words
        )

    @property
    def are_words(self) -> bool:
        return mostly_match(self.sample, _TWO_LETTERS) and not self.are_flags and not self.are_dates

    @property
    def come_again(self) -> bool:
        return self.sample.len() < _CELLS_TO_SHOW_REPEATS or len(self.words) <= _MOST_DISTINCT_SHARE * self.sample.len()

    @property
    def are_names(self) -> bool:
        """Short words of which there is a limited choice."""
        return self.are_words and self.come_again and not mostly_match(self.sample, f".{{{_LONGEST_USUAL_NAME}}}")

    @property
    def are_sentences(self) -> bool:
        """Several words, and hardly ever the same ones."""
        is_each_new = len(self.words) > _LEAST_DISTINCT_SHARE_OF_SENTENCES * self.sample.len()
        return self.sample.len() >= _CELLS_TO_SHOW_SENTENCES and is_each_new and mostly_match(self.sample, _SENTENCE)

    @property
    def usual_number(self) -> float | None:
        """Roughly: separators are taken as they are written in English."""
        digits = self.sample.str.replace_all(",", "").str.extract(r"^(\d+(?:\.\d+)?)").cast(pl.Float64)
        median = digits.median()
        return median if isinstance(median, float) else None

    @property
    def examples(self) -> list[str]:
        return self.sample.unique(maintain_order=True).head(2).to_list()
