"""The linear model: ridge regression on the pieces of a text, each weighted by how much it tells of the code."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge

from railrams.coding.terms import Terms
from railrams.study.fleet import Floats

_PENALTY = 0.7
#: What a piece weighs that goes with no code, in standard errors of one that does.
_WEIGHT_OF_AN_IDLE_PIECE = 0.4
#: Up to so many texts the model is solved exactly, in a square matrix of them. More are solved by iteration.
_MOST_TEXTS_SOLVED_EXACTLY = 6_000
_TOLERANCE = 0.02
#: Pieces that this share of the texts have are multiplied as a dense matrix, which is many times quicker.
_SHARE_OF_A_COMMON_PIECE = 0.03


@dataclass(frozen=True)
class Linear:
    weights: Floats
    weight_of_unknown: float
    #: Pieces by codes, the weights included.
    effects: Floats

    def of_terms(self, terms: Terms) -> Floats:
        """Terms by codes: what each term says for each code."""
        return np.asarray(terms.pieces @ self.effects)

    def scores(self, terms: Terms) -> Floats:
        """Texts by codes. A score is near one for a sure code, and near zero where nothing speaks for it."""
        lengths = _lengths(terms, self.weights, self.weight_of_unknown)
        return np.asarray(terms.of_text @ self.of_terms(terms) / lengths[:, None])


def fit_linear(terms: Terms, shares: Floats) -> Linear:
    """`shares` is texts by codes: the share of each text's records that have each code."""
    amounts = terms.of_text @ terms.pieces
    weights, weight_of_unknown = _weights(amounts, shares)
    lengths = _lengths(terms, weights, weight_of_unknown)
    features = sparse.csr_array(sparse.diags_array(1 / lengths) @ amounts @ sparse.diags_array(weights))
    solved = _solved(features, shares.astype(np.float32))
    return Linear(weights, weight_of_unknown, solved * weights[:, None])


def _weights(amounts: sparse.csr_array, shares: Floats) -> tuple[Floats, float]:
    """Rare pieces weigh more, and so do those that go with one code more often than chance would have it.

    The second matters most with few coded rows, where most words of a text would otherwise drown the telling one.
    """
    present = (amounts > 0).astype(np.float32)
    texts_with_piece = present.sum(axis=0)
    together = sparse.coo_array(present.T @ sparse.csr_array(shares))
    usual = shares.mean(axis=0)[together.col]
    by_chance = texts_with_piece[together.row] * usual
    excess = (together.data - by_chance) / np.sqrt(by_chance * (1 - usual) + 1)
    telling = np.zeros(amounts.shape[1])
    np.maximum.at(telling, together.row, excess)
    rarity = 1 + np.log((len(shares) + 1) / (texts_with_piece + 1))
    weights = rarity * (telling + _WEIGHT_OF_AN_IDLE_PIECE)
    return weights.astype(np.float32), float((1 + np.log(len(shares) + 1)) * _WEIGHT_OF_AN_IDLE_PIECE)


def _lengths(terms: Terms, weights: Floats, weight_of_unknown: float) -> Floats:
    """Of each text, as if no two terms shared a piece. A text's score is then a plain sum over its terms."""
    squares = terms.pieces.power(2) @ weights**2 + terms.unknown * weight_of_unknown**2
    return np.asarray(np.sqrt(terms.of_text @ squares).clip(min=weight_of_unknown), dtype=np.float32)


def _solved(features: sparse.csr_array, shares: Floats) -> Floats:
    """Features by codes."""
    if len(shares) > _MOST_TEXTS_SOLVED_EXACTLY:
        ridge = Ridge(alpha=_PENALTY, fit_intercept=False, solver="sparse_cg", tol=_TOLERANCE).fit(features, shares)
        return np.asarray(ridge.coef_.reshape(shares.shape[1], -1).T, dtype=np.float32)
    by_text = KernelRidge(alpha=_PENALTY, kernel="precomputed").fit(_products(features), shares).dual_coef_
    return np.asarray(features.T @ by_text.reshape(shares.shape), dtype=np.float32)


def _products(features: sparse.csr_array) -> Floats:
    is_common = (features > 0).sum(axis=0) > _SHARE_OF_A_COMMON_PIECE * features.shape[0]
    common, rare = features[:, is_common].toarray(), features[:, ~is_common]
    products = common @ common.T
    products += (rare @ rare.T).toarray()
    return np.asarray(products)
