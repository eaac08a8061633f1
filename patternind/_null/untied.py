"""The null laws without ties, which depend on the number of rows alone, from shipped tables.

A tail is handled as its depth, minus its logarithm. See "Without ties" in docs/p-values.md.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._null.limit import limit_law
from patternind._null.moments import log_factorial, untied_variance
from patternind._null.symmetry import swapped
from patternind._sets import BASE, NAMED, PatternSet

Floats = NDArray[np.float64]

TABLE_PATH = Path(__file__).parent / "tables" / "finite.npz"
TABULATED = tuple(NAMED[n] for n in ("B", "C", "D", "F", "DE", "rho*", "hoeffding", "bkr"))
FIRST_SIZE, LAST_EXACT, FIRST_SMOOTH = 4, 11, 20
FIRST_BLENDED = 50
"""From this size a combination of named sets can borrow their corrections."""

ROOT_STEP, KNOTS = 0.1, 36
"""The corrections are tabulated at equal steps of the square root of the limit law's depth."""
_BENDS = (1, 3, 2, 2, 2, 1, 4, 1)
_LAST_DEPTH = (ROOT_STEP * (KNOTS - 1)) ** 2


class Multiple(NamedTuple):
    """A set's null law is that of `factor` times the tabulated set number `which`."""

    which: int
    factor: float


@lru_cache(maxsize=256)
def as_tabulated(pattern_set: PatternSet) -> Multiple | None:
    """The tabulated set that this one is a positive multiple of, up to a swap of the sides."""
    if pattern_set.kernel is None:
        return None
    for which, known in enumerate(TABULATED):
        assert known.kernel is not None
        factor = pattern_set.kernel.gg / known.kernel.gg
        for row in (known.row, swapped(known).row):
            pairs = zip(pattern_set.row, row, strict=True)
            if all(abs(a - factor * b) < 1e-12 * factor for a, b in pairs):
                return Multiple(which, factor)
    return None


def denominator(nobs: int) -> int:
    """Without ties every tabulated statistic is an integer over this."""
    return 3 * math.perm(nobs, min(nobs, 5))


@cache
def _table() -> dict[str, NDArray[Any]]:
    with np.load(TABLE_PATH) as table:
        return dict(table)


class SmoothLaws:
    """The limit laws of several sets, scaled to the exact variance and corrected in ``1 / n``."""

    def __init__(self, sets: tuple[PatternSet, ...]) -> None:
        self._limits = [limit_law(s.kernel) for s in sets if s.kernel is not None]
        self._limit_variances = np.array([law.variance for law in self._limits])
        self._variances = np.array([untied_variance(s) for s in sets]).T / self._limit_variances
        shares = np.array([_blend(s) for s in sets])
        knots = np.einsum("st,tkc->csk", shares, _table()["corrections"].astype(float))
        slopes = np.diff(knots, append=knots[:, :, -1:])
        self._pieces = np.stack([knots, slopes]).reshape(2, len(knots), -1)
        self._starts = KNOTS * np.arange(len(sets))
        self._bends = np.where(shares != 0, _BENDS, 0).max(axis=1)

    def standard_deviations(self, nobs: Floats) -> Floats:
        """Of T, with shape (pairs, sets)."""
        return self._scales(nobs[:, None]) * np.sqrt(self._limit_variances)

    def limit_depth(self, statistics: Floats, nobs: Floats) -> Floats:
        """The limit law's depth at as many standard deviations as each statistic has."""
        scaled = statistics / self._scales(nobs[:, None])
        for column, law in enumerate(self._limits):
            scaled[:, column] = law.logsf(scaled[:, column])
        return -scaled

    def log_sf(self, statistics: Floats, nobs: Floats) -> Floats:
        """Log of ``P(T >= statistics)``, with shape (pairs, sets)."""
        depth = self.limit_depth(statistics, nobs)
        n = nobs[:, None]
        inside = np.minimum(depth, _LAST_DEPTH)
        position = inside / ROOT_STEP**2
        piece = np.sqrt(position).astype(np.intp)
        knots, slopes = self._pieces.take(piece + self._starts, axis=2)
        linear, square, cube = knots + slopes * (position - piece**2) / (2 * piece + 1)
        small = FIRST_SMOOTH / np.maximum(n, FIRST_SMOOTH)
        corrected = inside + small * (linear + small * (square + small * cube))
        corrected += self.beyond(depth, inside, n)
        return -np.minimum(corrected, log_factorial(n))

    def beyond(self, depth: Floats, start: Floats, n: Floats | int) -> Floats:
        """A cautious value for the depth gained as the limit law's goes from `start` to `depth`."""
        reach = n / self._bends
        return reach * np.log1p((depth - start) / (reach + start))

    def _scales(self, n: Floats) -> Floats:
        a, b, c = self._variances
        return np.sqrt(((a * n + b) * n + c) / (n * (n - 1) * (n - 2) * (n - 3)))


@lru_cache(maxsize=256)
def smooth_laws(sets: tuple[PatternSet, ...]) -> SmoothLaws:
    """The laws from `FIRST_SMOOTH` rows on, for sets that all have a kernel."""
    return SmoothLaws(sets)


def _blend(pattern_set: PatternSet) -> Floats:
    """Weights on the tabulated sets: a combination leans on those with the nearest kernels."""
    each = np.eye(len(TABULATED))
    if multiple := as_tabulated(pattern_set):
        return each[multiple.which]
    kernel = pattern_set.kernel
    assert kernel is not None

    def position(s: PatternSet) -> Floats:
        assert s.kernel is not None
        gg, gl, lg, ll = s.kernel
        return np.array([max(gl, lg) / 12, min(gl, lg) / 12, ll / 144]) / gg

    distances = np.array([np.sum((position(s) - position(pattern_set)) ** 2) for s in TABULATED])
    weights = np.array([s.min_rows == 4 for s in TABULATED]) / (distances + 1e-9)
    # What Hoeffding's D has beyond B / 36 enters in proportion to its share of the kernel.
    b, hoeffding = (TABULATED.index(NAMED[name]) for name in ("B", "hoeffding"))
    share = pattern_set.row[BASE.index("hoeffding")] / 36
    share *= math.sqrt(untied_variance(TABULATED[b])[0] / untied_variance(pattern_set)[0])
    return weights / weights.sum() + share * (each[hoeffding] - each[b])


class CountedLaw:
    """The law at fewer than `FIRST_SMOOTH` rows, as counts of the values of the statistic.

    Up to `LAST_EXACT` rows they count all permutations. After that they count random ones, and the
    last value stands for all the rarer ones above it.
    """

    def __init__(self, pattern_set: PatternSet, nobs: int) -> None:
        multiple = as_tabulated(pattern_set)
        assert multiple is not None
        law = (nobs - FIRST_SIZE) * len(TABULATED) + multiple.which
        part = slice(*_table()["offsets"][law : law + 2])
        self._set = pattern_set
        self._nobs = nobs
        self._unit = multiple.factor / denominator(nobs)
        self.values = np.cumsum(_table()["steps"][part]) * self._unit
        reaching = np.cumsum(_table()["counts"][part][::-1], dtype=np.int64)[::-1]
        self._tails = reaching / reaching[0]

    def sf(self, statistics: Floats) -> Floats:
        """``P(T >= statistics)``."""
        place = np.searchsorted(self.values, statistics - 1e-6 * self._unit)
        tails = self._tails.take(place, mode="clip")
        above = place == len(self.values)
        if self._nobs <= LAST_EXACT:
            tails[above] = 0
        elif above.any():
            laws = smooth_laws((self._set,))
            points = np.append(self.values[-1], statistics[above])[:, None]
            depth = laws.limit_depth(points, np.full(len(points), float(self._nobs)))
            tails[above] *= np.exp(-laws.beyond(depth[1:], depth[0], self._nobs)[:, 0])
            tails = np.maximum(tails, 1 / math.factorial(self._nobs))
        return tails


@lru_cache(maxsize=512)
def counted_law(pattern_set: PatternSet, nobs: int) -> CountedLaw:
    """The law below `FIRST_SMOOTH` rows, for a multiple of a tabulated set."""
    return CountedLaw(pattern_set, nobs)
