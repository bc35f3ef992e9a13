"""Which texts are most worth a person's time: a spread over the whole log, or over those that are least certain."""

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize

from railrams.coding.terms import terms_of
from railrams.study.fleet import Floats

_DIMENSIONS = 100
#: Finding more kinds of text than this takes long. Further texts come at random.
_MOST_KINDS = 500
_MOST_ROUNDS = 20


def spread_over(texts: pl.Series, records: pl.Series, wanted: int) -> list[int]:
    """The positions of the most typical text of each kind, that of the commonest kind first."""
    by_records = np.argsort(-records.to_numpy().astype(np.int64), kind="stable").tolist()
    places = _places(texts) if 0 < wanted < texts.len() else None
    if places is None:
        return list(by_records[:wanted])
    kinds = min(wanted, _MOST_KINDS, len(np.unique(places.round(3), axis=0)))
    means = KMeans(kinds, n_init=1, max_iter=_MOST_ROUNDS, random_state=0).fit(places, sample_weight=records)
    distance = np.linalg.norm(places - means.cluster_centers_[means.labels_], axis=1)
    placed = pl.DataFrame({"kind": means.labels_, "distance": distance, "records": records}).with_row_index("at")
    typical = placed.group_by("kind").agg(pl.col("at").sort_by("distance", "at").first(), pl.sum("records"))
    chosen = typical.sort(["records", "at"], descending=[True, False])["at"].to_list()
    others = np.random.default_rng(0).permutation(texts.len()).tolist()
    return list(dict.fromkeys([*chosen, *others]))[:wanted]


def _places(texts: pl.Series) -> Floats | None:
    """A point for each text, near those of like texts. None where the texts have next to nothing in common."""
    terms = terms_of(texts)
    amounts = sparse.csr_matrix(terms.of_text @ terms.pieces)
    is_shared = amounts.getnnz(axis=0) > 1
    if is_shared.sum() < 2:
        return None
    weighted = TfidfTransformer().fit_transform(amounts[:, is_shared])
    with np.errstate(invalid="ignore", divide="ignore"):  # it also works out shares of a variance that may be zero
        reduced = TruncatedSVD(min(_DIMENSIONS, *weighted.shape), random_state=0).fit_transform(weighted)
    return np.asarray(normalize(reduced))
