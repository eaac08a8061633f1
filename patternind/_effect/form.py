"""One word for the main departure from independence. See "Form" in docs/internals/effect.md."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from patternind._effect._compiled import classify, classify_table, group_count
from patternind._sample.chunk import Chunk
from patternind._sample.ranks import Ranks, for_counter
from patternind._types import Floats

TRENDS, TURNS = ("rising", "falling"), ("u", "hump")
SHAPES = (*TRENDS, *TURNS, "widening", "narrowing", "cross", "ring")
FORMS = (*SHAPES, "other", "groups", "none")
LEVEL = 0.05
"""A pair has a form only if its own p-value is at most this."""
CLEAR_PVALUE, CLEAR_ROWS = 1e-3, 100
"""With less evidence a form is uncertain, and with fewer rows any form but a trend."""

# By the degrees of x and y: the forms for a positive product, and for a negative one.
_BY_DEGREES = {
    (1, 1): ("rising", "falling"),
    (2, 1): ("u", "hump"),
    (1, 2): ("widening", "narrowing"),
    (2, 2): ("cross", "ring"),
}
_LEAST_SCORE = 2  # standard errors
_GROUPS, _NONE = FORMS.index("groups"), FORMS.index("none")


def forms(
    chunk: Chunk, ranks: Ranks | Sequence[Ranks], nobs: NDArray[np.int64], pvalue: Floats
) -> NDArray[np.int8]:
    """By pair: an index into `FORMS`."""
    found = np.full(len(pvalue), _NONE, np.int8)
    dependent = pvalue <= LEVEL
    if any(chunk.unordered):
        unordered = np.array(chunk.unordered)
        unordered = unordered[chunk.left] | unordered[chunk.right]
        found[dependent & unordered] = _GROUPS
        dependent &= ~unordered
    if chunk.counts is not None:
        for pair in np.flatnonzero(dependent):
            x, y = (np.asarray(ranks[side[pair]]) for side in (chunk.left, chunk.right))
            rows = (x >= 0) & (y >= 0)
            found[pair] = weighted_form(x[rows], y[rows], chunk.counts[rows].astype(float))
    elif np.count_nonzero(dependent):
        pairs = np.array([chunk.left[dependent], chunk.right[dependent]])
        if len(ranks) > 2 and not isinstance(ranks, np.ndarray):  # some are sparse
            used = np.unique(pairs)
            ranks, pairs = [ranks[k] for k in used], used.searchsorted(pairs).astype(np.int32)
        found[dependent] = classify(for_counter(ranks), pairs[0], pairs[1], nobs[dependent])
    return found


def weighted_form(x: Ranks, y: Ranks, weights: Floats) -> int:
    """Of a dependent pair without gaps, whose rows each stand for so many."""
    count = group_count(total := weights.sum())
    # A midrank on a border goes towards the middle, so that reversing the order only mirrors.
    borders = np.arange(1, count) / count
    borders += 1e-12 * np.sign(borders - 0.5)
    groups = []
    for ranks in (x, y):
        sizes = np.bincount(ranks, weights)
        groups.append(borders.searchsorted((sizes.cumsum() - sizes / 2) / total)[ranks])
    cells = np.bincount(groups[0] * count + groups[1], weights, count * count)
    return classify_table(cells.reshape(count, count).astype(float))


def spearman_score(x: Ranks, y: Ranks, counts: NDArray[np.int64] | None) -> float:
    """Spearman's correlation over the complete rows, in standard errors."""
    rows = (x >= 0) & (y >= 0)
    weights = np.ones(np.count_nonzero(rows)) if counts is None else 1.0 * counts[rows]
    centred, n = [], weights.sum()
    for ranks in (x[rows], y[rows]):
        sizes = np.bincount(ranks, weights)
        centred.append((sizes.cumsum() - (sizes + n) / 2)[ranks])
    products = (centred * weights) @ np.transpose(centred)
    return float(products[0, 1] * np.sqrt((n - 1) / products.diagonal().prod()))


def form_of_scores(scores: Floats) -> int:
    """By the largest standard score of a function of x times one of y, each listed by degree."""
    # A shift of a few rows to one end changes the spread too, so level comes first.
    sizes = np.abs(scores) / np.sqrt(np.minimum(np.arange(scores.shape[1]) + 1, 2))
    i, j = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    if (i + 1, j + 1) not in _BY_DEGREES or abs(scores[i, j]) < _LEAST_SCORE:
        return FORMS.index("other")
    return FORMS.index(_BY_DEGREES[i + 1, j + 1][int(scores[i, j] < 0)])
