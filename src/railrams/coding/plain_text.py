"""When two texts say the same."""

import polars as pl

#: What a record says after so many characters is left out, so that one pasted document cannot fill the memory.
MOST_CHARACTERS = 2_000
_TEXTS_AT_A_TIME = 50_000


def plain(texts: pl.Series) -> pl.Series:
    """Equal for texts that differ only in case, punctuation or character width. Null where no word is left."""
    return only_words(texts).str.to_lowercase()


def only_words(texts: pl.Series) -> pl.Series:
    words = texts.str.head(MOST_CHARACTERS).str.normalize("NFKC")
    return words.str.replace_all(r"[\W_]+", " ").str.strip_chars().replace("", None)


def fingerprints(texts: pl.Series) -> pl.Series:
    """A number in place of each plain text, which spares a long log a second copy of all its words."""
    parts = [pl.Series(dtype=pl.UInt64)]
    for start in range(0, texts.len(), _TEXTS_AT_A_TIME):
        words = plain(texts.slice(start, _TEXTS_AT_A_TIME))
        parts.append(words.hash().set(words.is_null(), None))
    return pl.concat(parts)


def without_numbers(plain_texts: pl.Series) -> pl.Series:
    """Texts that differ only in a car's number or a date are repeats of each other."""
    return plain_texts.str.replace_all(r"\d[\d ]*", "0 ").str.strip_chars()
