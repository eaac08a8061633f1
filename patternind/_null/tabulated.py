"""The null laws without ties, which depend on the number of rows alone, from shipped tables.

`make_finite_table.py` and `make_far_table.py` in `scripts/tables/` make them. See "Without ties" in
docs/internals/null-laws.md.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._null.symmetry import swapped
from patternind._sets import BASE, NAMED, PatternSet
from patternind._theory._tails import SmoothTail
from patternind._theory.limit import limit_law
from patternind._theory.moments import untied_variance
from patternind._theory.spectrum import require_kernel
from patternind._types import Floats

TABLE_PATH = Path(__file__).parent / "tables" / "finite.npz"
FAR_TABLE_PATH = TABLE_PATH.with_name("far.npz")
TABULATED = tuple(NAMED[name] for name in ("B", "C", "D", "F", "DE", "rho*", "hoeffding", "bkr"))
FIRST_SIZE, LAST_EXACT, FIRST_SMOOTH = 4, 11, 20
_FIRST_BLENDED = 50
"""From this size a combination of named sets can borrow their corrections."""

ROOT_STEP, KNOTS = 0.1, 36
"""The corrections are tabulated at equal steps of the square root of the limit law's depth."""

FAR_KNOTS = 33
"""The far tail is tabulated at equal steps of ``sqrt(1 - 0.99 T / top)``, from T = 0 to its top."""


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


@lru_cache(maxsize=256)
def first_smooth_size(pattern_set: PatternSet) -> int:
    """The fewest rows at which a set's smooth law is accurate."""
    return FIRST_SMOOTH if pattern_set.two_sided or as_tabulated(pattern_set) else _FIRST_BLENDED


def denominator(nobs: int) -> int:
    """Without ties every tabulated statistic is an integer over this."""
    return 3 * math.perm(nobs, min(nobs, 5))


@cache
def _table() -> dict[str, NDArray[Any]]:
    with np.load(TABLE_PATH) as body, np.load(FAR_TABLE_PATH) as far:
        return {**body, **far}


@lru_cache(maxsize=256)
def smooth_tail(pattern_set: PatternSet) -> SmoothTail:
    """The law from `FIRST_SMOOTH` rows on: the limit law, rescaled and corrected in ``1 / n``."""
    limit, shares = limit_law(require_kernel(pattern_set)), _blend(pattern_set)
    variance = np.divide(untied_variance(pattern_set), limit.variance)
    corrections, log_ratios = (
        np.einsum("t,tkc->kc", shares, _table()[name], order="C")
        for name in ("corrections", "log_ratios")
    )
    return SmoothTail(
        limit.tail, variance, corrections, ROOT_STEP, FIRST_SMOOTH, log_ratios, pattern_set.monotone
    )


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
        self._rounding = 1e-14 * multiple.factor
        self.values = np.cumsum(_table()["steps"][part]) * self._unit
        reaching = np.cumsum(_table()["counts"][part][::-1], dtype=np.int64)[::-1]
        self._tails = reaching / reaching[0]

    def sf(self, statistics: Floats) -> Floats:
        """``P(T >= statistics)``."""
        place = np.searchsorted(self.values, statistics - self._rounding)
        tails = self._tails.take(place, mode="clip")
        above = place == len(self.values)
        if self._nobs <= LAST_EXACT:
            tails[above] = 0
        elif above.any():
            points = np.append(self.values[-1], statistics[above])
            logs = smooth_tail(self._set).far_log_sf(points, self._nobs)
            tails[above] *= np.exp(logs[1:] - logs[0])
            tails = np.maximum(tails, 1 / math.factorial(self._nobs))
        return tails


@lru_cache(maxsize=512)
def counted_law(pattern_set: PatternSet, nobs: int) -> CountedLaw:
    """The law below `FIRST_SMOOTH` rows, for a multiple of a tabulated set."""
    return CountedLaw(pattern_set, nobs)
