"""The law of ``n * T_n`` at a given size without ties, exactly as the default method uses it."""

import math
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from patternind._margins import Margin
from patternind._null.curves import Curves, crossing, largest_value
from patternind._null.law import Request
from patternind._sets import PatternSet
from patternind._statistics import permuted_statistics, statistics_of_permutations
from patternind._types import Floats

_POINTS_AT_A_TIME = 4096


class FiniteLaw:
    """Every method is vectorised, and NaN gives NaN."""

    def __init__(self, pattern_set: PatternSet, nobs: int) -> None:
        self._set = pattern_set
        self.nobs = nobs
        self._margin = Margin.untied(nobs)
        self._bound = 1.001 * nobs * largest_value(pattern_set)
        # Less than the distance between two values of a small law, and more than its tolerance.
        self._nudge = 1e-10 * largest_value(pattern_set)

    def logsf(self, x: ArrayLike) -> Floats:
        """Log of ``P(n * T_n >= x)``."""
        return self._tails(x)[1]

    def sf(self, x: ArrayLike) -> Floats:
        """``P(n * T_n >= x)``."""
        return self._tails(x)[0]

    def cdf(self, x: ArrayLike) -> Floats:
        """``P(n * T_n <= x)``."""
        return 0.0 - np.expm1(self.logsf(np.asarray(x, float) + self._nudge))

    def isf(self, p: ArrayLike) -> Floats:
        """The largest x whose `sf` exceeds p; NaN outside [0, 1]."""
        p = np.asarray(p, float)
        valid = (p >= 0) & (p <= 1)
        levels = np.minimum(p[valid], 1 - 1e-15)
        parts = np.split(levels, range(_POINTS_AT_A_TIME, len(levels), _POINTS_AT_A_TIME))
        x = np.full(p.shape, np.nan)
        if len(levels):
            x[valid] = np.concatenate([self._inverse(part) for part in parts])
        return x[()]

    def simulate(self, count: int, rng: np.random.Generator) -> Floats:
        """The values of random permutations."""
        margin, seed = self._margin, int(rng.integers(2**63))
        return self.nobs * permuted_statistics(margin, margin, [self._set], seed, 0, count)[:, 0]

    @property
    def variance(self) -> float:
        terms = enumerate(_variance_terms(self._set), 1)
        return self.nobs**2 * sum(term / math.comb(self.nobs, k) for k, term in terms)

    def _inverse(self, levels: Floats) -> Floats:
        bound = np.full(len(levels), self._bound)
        return crossing(self.sf, levels, -bound, bound * (1 + 1e-12))[0]

    def _tails(self, x: ArrayLike) -> tuple[Floats, Floats]:
        x = np.asarray(x, float)
        flat = x.ravel()
        tails = np.where(np.isnan(flat), np.nan, flat < 0)
        with np.errstate(divide="ignore"):
            logs = np.log(tails)
        (inside,) = np.nonzero(np.abs(flat) <= self._bound)
        if len(inside):
            tails[inside], logs[inside] = self._tails_inside(flat[inside])
        return tails.reshape(x.shape)[()], logs.reshape(x.shape)[()]

    def _tails_inside(self, x: Floats) -> tuple[Floats, Floats]:
        lower = (x <= self._nudge / 2) & self._set.two_sided
        values = np.where(lower, np.abs(x) + self._nudge, x) / self.nobs
        curves = Curves.of_margins(self._margin, self._margin, Request((self._set,)))
        tails, logs = curves.tails(0, values)[:2]
        if self._set.two_sided:  # the law is symmetric
            logs = np.where(lower, np.log1p(-tails / 2), logs - np.log(2))
            tails = np.where(lower, 1 - tails / 2, tails / 2)
        return tails, logs


@lru_cache(maxsize=64)
def _variance_terms(pattern_set: PatternSet) -> list[float]:
    """A U-statistic of order m has the variance ``sum(term[k] / comb(n, k))``, k from 1 to m."""
    order = pattern_set.min_rows
    orders = range(1 + pattern_set.consistent, order + 1)  # a degenerate one has no first term
    sizes = range(order, order + len(orders))
    variances = [
        np.mean(statistics_of_permutations(list(permutations(range(n))), [pattern_set], 1) ** 2)
        for n in sizes
    ]
    terms = np.linalg.solve([[1 / math.comb(n, k) for k in orders] for n in sizes], variances)
    return [0.0] * pattern_set.consistent + terms.tolist()


@lru_cache(maxsize=64)
def untied_law(pattern_set: PatternSet, nobs: int) -> FiniteLaw:
    """The law of ``n * T_n`` for `nobs` rows without ties."""
    return FiniteLaw(pattern_set, nobs)
