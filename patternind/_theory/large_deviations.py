"""Large deviations of a statistic on two ordered margins, by Sanov's theorem.

A table of shares P has a probability of about ``exp(-n KL(P, independence))``, so a far tail
follows the likeliest table that reaches it. This module sets up the search, and `_rate.pyx` runs
it. See "The rate" in docs/internals/tied-laws.md.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from patternind._machine.threads import map_threads, thread_count
from patternind._margins import Margins
from patternind._sets import BASE, SWAPPED, Kernel, PatternSet
from patternind._theory._rate import MOST_GROUPS, N_FEATURES, N_ITERATIONS, Rates
from patternind._theory.operators import Groups, Operators, eigenfunctions, padded, strengths_of
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats, Indices

# Groups on a side. The cells set the cost, and coarse ones matter only where the depth is not small
# beside the overlap. A side that faces few classes can afford the most.
_COARSE, _FINE, _LARGE_OVERLAP, _FEW_CLASSES = 8, 16, 100, 4

_SECONDS = 1e-4  # for one set on two margins
_MOST_STARTS = 6
_SCORE = 6  # the normal score of the tail that the starts are spread for, about 1e-9
_LEAST_RATIO = 0.3  # a direction with less of the largest weight is not started in

# On B, the two path sums, the squared concordance, the cycle sum, and Hoeffding's D less B / 36.
# Kendall's tau enters as its square.
_TERMS = {
    "B": (1, 0, 0, 0, 0, 0),
    "C": (4, 6, 6, 1.5, 1.5, 0),
    "D": (2, 3, 0, 0, 0, 0),
    "E": (2, 0, 3, 0, 0, 0),
    "F": (3, 3, 3, 0, 1.5, 0),
    "hoeffding": (1 / 36, 0, 0, 0, 0, 1),
    "kendall": (0, 0, 0, 1, 0, 0),
}
_SQUARED_TAU, _STRENGTH_FOR_TAU = Kernel(0, 0, 0, 64 / WEIGHT_PER_EIGENVALUE), 100.0


class _Forms(NamedTuple):
    """Some sets as the search takes them: by set, and then as given or with the sides swapped."""

    terms: Floats
    kernels: Floats
    strengths: list[float]
    """Of L beside G, in the operators whose eigenfunctions span the starts."""
    bases: Indices
    """For x and for y, the position among those."""
    swaps: Indices
    """By set: whether it is swapped where the two margins are equal."""


@lru_cache(maxsize=64)
def _forms(sets: tuple[PatternSet, ...]) -> _Forms:
    rows = np.array([[s.row, np.take(s.row, SWAPPED)] for s in sets])
    kernels = np.reshape([s.kernel or _SQUARED_TAU for s in sets], (-1, 2, 2))
    both = np.array([strengths_of(s.kernel) if s.kernel else [_STRENGTH_FOR_TAU] * 2 for s in sets])
    strengths = np.unique(both)
    return _Forms(
        rows @ np.array([_TERMS[base] for base in BASE]),
        np.stack([kernels, kernels.mT], axis=1),
        strengths.tolist(),
        strengths.searchsorted(np.stack([both, both[:, ::-1]], axis=1)),
        np.array([other < own for own, other in rows.tolist()], np.intp),
    )


def limit_equivalents(
    values: Floats,
    sets: tuple[PatternSet, ...],
    columns: Indices,
    margins: Margins,
    sides: Indices,
    overlap: Floats,
    n_jobs: int | None = None,
) -> Floats:
    """The values at which the limit law has the tails that these have in the sample.

    Both are in units of its largest weight. Each value has the position of its set in `columns`,
    and its two margins in a row of `sides`. The result is the same for all their orientations.
    """
    forms, facing = _forms(sets), margins.n_distinct[sides[:, ::-1]]
    most = np.where(facing <= _FEW_CLASSES, MOST_GROUPS, _FINE)
    most[overlap > _LARGE_OVERLAP] = _COARSE
    groups, sides = _standard_groups(margins, sides, most)
    shares, operators = groups.describe(lambda each: _features(each, forms.strengths))

    x, y = sides.min(axis=1), sides.max(axis=1)
    turns = np.where(x == y, forms.swaps[columns], sides[:, 0] > sides[:, 1])
    keys = ((x * len(shares) + y) * len(sets) + columns) * 2 + turns
    _, first, problems = np.unique(keys, return_index=True, return_inverse=True)
    x, y, own = x[first], y[first], (columns[first], turns[first])
    on_x, on_y = forms.bases[own].T
    starts = _starts(forms.kernels[own], operators[x, on_x], operators[y, on_y])
    nobs = groups.rows.sum(axis=1)[x]
    given = shares[x, on_x], shares[y, on_y], nobs, forms.terms[own], *starts
    threads, found = thread_count(n_jobs, _SECONDS * len(x)), np.empty(len(values))

    def solve(part: int) -> None:
        rows = problems % threads == part
        found[rows] = Rates(*given).equivalents(values[rows], problems[rows])

    map_threads(solve, range(threads), min(threads, len(x)))
    return found


def _standard_groups(margins: Margins, sides: Indices, most: Indices) -> tuple[Groups, Indices]:
    """The distinct margins in groups, each in a standard direction and all in a standard order."""
    codes, sides = np.unique(sides * (MOST_GROUPS + 1) + most, return_inverse=True)
    which, most = np.divmod(codes, MOST_GROUPS + 1)
    rows = np.zeros((len(codes), MOST_GROUPS))
    for graded in (False, True):
        if np.count_nonzero(own := (most > _COARSE) == graded):
            merged = Groups.of(margins, most[own], which[own], graded=graded)
            rows[own] = padded(merged.rows, MOST_GROUPS)
    used = np.count_nonzero(rows, axis=1).tolist()
    keys = [min(row[:k], row[k - 1 :: -1]) for row, k in zip(rows.tolist(), used, strict=True)]
    places = {key: place for place, key in enumerate(sorted(set(map(tuple, keys))))}
    rows = np.array([key + (0,) * (MOST_GROUPS - len(key)) for key in places])
    renumbered = np.array([places[tuple(key)] for key in keys])[sides].reshape(-1, 2)
    return Groups(rows, rows, np.zeros(len(rows), bool)), renumbered


def _features(operators: Operators, strengths: list[float]) -> tuple[Floats, Floats]:
    """By margin and strength: the shares with the leading eigenfunctions, and G and L on those."""
    vectors = eigenfunctions(operators.matrices, strengths)[0][:, :, :N_FEATURES]
    exists = np.arange(1, N_FEATURES + 1) < np.count_nonzero(operators.rows, axis=1, keepdims=True)
    vectors = vectors * exists[:, None, :, None]
    shares = np.repeat(operators.shares[:, None, None], len(strengths), axis=1)
    table = padded(np.concatenate([shares, operators.functions(vectors)], axis=2), MOST_GROUPS)
    return table, vectors[:, :, None] @ operators.matrices[:, None] @ vectors[:, :, None].mT


class _Starts(NamedTuple):
    """By problem. Each start is meant with both signs."""

    directions: Floats
    """Coefficients on the products of the two sides' features."""
    counts: Indices
    """How many of the starts it takes to cover the tail."""
    lags: Floats
    """In the limit law, the share by which a start ends at a higher rate than the best."""
    units: Floats
    """The largest weight of the limit law."""


def _starts(kernels: Floats, x_operators: Floats, y_operators: Floats) -> _Starts:
    """Spread over the directions in which the limit law has its tail."""
    count, size = len(kernels), N_FEATURES**2
    weighted = kernels @ y_operators.reshape(count, 2, size)
    products = x_operators.reshape(count, 2, size).mT @ weighted
    operator = products.reshape(count, *[N_FEATURES] * 4).swapaxes(2, 3).reshape(count, size, size)
    values, vectors = np.linalg.eigh(operator)
    ratios = np.maximum(values / values[:, -1:], 0)[:, None]

    # Tilting the limit law adds this to the spread of each score. The iterations take some back.
    spreads = np.sqrt(np.maximum(1 / (1 - ratios + _SCORE**-2) - 1, 0)) * (ratios > _LEAST_RATIO)
    volume = np.sqrt(1 + spreads[:, 0, :-1] ** 2).prod(axis=1)
    counts = np.where(volume > 1, np.minimum(3 * volume, _MOST_STARTS), 1).astype(np.intp)
    scores = _noise() * np.minimum(spreads / np.maximum(ratios, _LEAST_RATIO), spreads[..., -1:])
    squares = scores**2 * ratios ** (2 * N_ITERATIONS)
    lags = squares.sum(axis=2) / (squares * ratios).sum(axis=2) - 1
    return _Starts(scores @ vectors.mT, counts, lags, WEIGHT_PER_EIGENVALUE * values[:, -1])


@cache
def _noise() -> Floats:
    """From the stream that NumPy never changes. The first start is the leading direction alone."""
    noise = np.random.RandomState(0).normal(size=(_MOST_STARTS, N_FEATURES**2))
    noise[:, -1] = np.sqrt(noise[:, -1] ** 2 + 0.25)
    noise[0, :-1] = 0
    return noise
