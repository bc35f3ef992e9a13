"""The form in which the word lists and the learnt model both give the codes that a text may have."""

import polars as pl

#: `at` is a text's position. The chances of its codes add up to at most one. `words` led to the code.
CANDIDATES = pl.Schema({"at": pl.UInt32(), "code": pl.String(), "chance": pl.Float64(), "words": pl.List(pl.String())})
MOST_CANDIDATES = 6
MOST_WORDS = 3
