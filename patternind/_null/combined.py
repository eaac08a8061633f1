"""The combined p-value where the single ones come from tables and formulas.

Method: Sidak's ``1 - (1 - p)**m`` for the smallest p-value p, with an effective number of tests m
between 1 and the number of sets. Without ties, `scripts/tables/make_combined_table.py` counts m.
Ties make the sets more alike, and m follows the angles between their kernels along a shortest tree,
as in Hunter's bound. See "Several sets" in docs/internals/null-laws.md.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._null.law import Given, Law
from patternind._null.tabulated import as_tabulated
from patternind._null.tails import ASYMPTOTIC, Tails
from patternind._sets import NAMED, Kernel, PatternSet
from patternind._theory.moments import takes_five_rows
from patternind._theory.operators import covariances
from patternind._theory.spectrum import TRACES
from patternind._types import Floats, Indices

TABLE_PATH = Path(__file__).parent / "tables" / "combined.npz"
MEMBERS = tuple(NAMED.values())
"""The table counts, by size and level, the draws in which exactly these or those sets reject."""

_UNTIED_TRACES = TRACES[None]
_SQUARED_TREND = Kernel(0, 0, 0, 1)  # the two-sided test of Kendall's tau is that of its square
# `scripts/calibration/calibrate.py` shows what these two do to the combined test's level.
_ANGLE_RATE = 0.8  # the tests that an angle adds at first, for each unit of the root depth
_END_OF_LAW = 0.6  # the share of log m that is lost where a law ends


class TieFacts(NamedTuple):
    """What the effective number of tests needs to know of the ties, by pair."""

    covariance: Callable[[Floats], Floats]
    """From the sets' kernels to the covariances of their limits: pairs by sets by sets."""
    log_floor: Floats | float
    """No table is less likely."""

    @classmethod
    def of(cls, x_traces: Floats, y_traces: Floats, log_floor: Floats | float) -> TieFacts:
        """From the traces of the averaged kernels."""
        return cls(lambda kernels: covariances(kernels, x_traces, y_traces), log_floor)


class FormulaLaw(Law[Given]):
    """A law that has no joint law to count in, and so combines by the formula."""

    method: int

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        nobs = self.given.nobs[pairs]
        sizes = nobs * np.inf if self.method == ASYMPTOTIC else nobs
        logs = combination(self.sets).log_pvalue(smallest.log_pvalue, sizes, self._ties(pairs))
        return Tails.of_logs(logs, self.method)

    def _ties(self, pairs: Indices) -> TieFacts | None:
        return None


class Combination:
    """The effective number of tests among some sets."""

    def __init__(self, sets: tuple[PatternSet, ...]) -> None:
        self._count = len(sets)
        self._kernels = kernels_of(sets).reshape(-1, 2, 2)
        self._untied_angles = self._angles(
            covariances(self._kernels, _UNTIED_TRACES, _UNTIED_TRACES)
        )
        # Hoeffding's D and R share a kernel, yet at n rows they are 2.5 / sqrt(n) apart.
        self._five_row_angle = 2.5 * any(map(takes_five_rows, sets))
        members = [_member(s) for s in sets]
        self._excess = None if None in members else _tabulated_excess({m or 0 for m in members})

    def log_pvalue(self, smallest: Floats, nobs: Floats, ties: TieFacts | None = None) -> Floats:
        """From the smallest log p-values."""
        root = np.sqrt(np.minimum(-smallest, 1e300))
        angles = (
            self._untied_angles if ties is None else self._angles(ties.covariance(self._kernels))
        )
        if self._excess is None:
            least = self._five_row_angle / np.sqrt(nobs[:, None])
            excess = _excess_from_angles(np.maximum(angles, least), root)
        else:
            excess = self._interpolated_excess(self._excess, root, nobs)
            if ties is not None:
                excess *= (_excess_from_angles(angles, root) + 1e-3) / (
                    _excess_from_angles(self._untied_angles, root) + 1e-3
                )
        tests = np.minimum(1 + excess, self._count)
        if ties is not None:  # towards the end of a law, the sets reject the same few tables
            tests **= 1 - _END_OF_LAW * np.minimum(smallest / ties.log_floor, 1) ** 2
        # Below this level Sidak's formula is Bonferroni's to the last digit.
        inside = np.minimum(np.maximum(smallest, -40), -1e-300)
        with np.errstate(divide="ignore"):
            combined = np.log(-np.expm1(tests * np.log1p(-np.exp(inside))))
        return np.minimum(combined + (smallest - inside), 0)

    def _angles(self, covariance: Floats) -> Floats:
        """The edges of the shortest tree that joins the sets, as angles between their kernels."""
        scale = np.sqrt(np.einsum("mss->ms", covariance))
        distances = np.arccos((covariance / scale[:, :, None] / scale[:, None, :]).clip(-1, 1))
        rows = np.arange(len(distances))
        joined = np.zeros(scale.shape, bool)
        nearest, newest = np.full(scale.shape, np.inf), np.zeros(len(rows), np.intp)
        edges = np.empty((len(rows), self._count - 1))
        for edge in edges.T:  # Prim's algorithm
            joined[rows, newest] = True
            nearest = np.where(joined, np.inf, np.minimum(nearest, distances[rows, newest]))
            newest = nearest.argmin(axis=1)
            edge[:] = nearest[rows, newest]
        return np.where(edges > 1e-6, edges, 0)

    @staticmethod
    def _interpolated_excess(excess: Floats, root: Floats, nobs: Floats) -> Floats:
        roots, smallness = _axes()
        row = np.interp(-1 / nobs, smallness, np.arange(len(smallness), dtype=float))
        column = np.interp(root, roots, np.arange(len(roots), dtype=float))
        i, j = row.astype(np.intp), column.astype(np.intp)
        corner, down, right, twist = excess[:, i, j]
        row -= i
        inside = corner + down * row + (right + twist * row) * (column - j)
        return inside * np.maximum(root / roots[-1], 1)


def kernels_of(sets: tuple[PatternSet, ...]) -> Floats:
    """Sets by 4. Each must have a kernel or be Kendall's tau."""
    return np.array([s.kernel or _SQUARED_TREND for s in sets], float)


@lru_cache(maxsize=256)
def combination(sets: tuple[PatternSet, ...]) -> Combination:
    """For sets that each have a kernel or are Kendall's tau."""
    return Combination(sets)


def _excess_from_angles(angles: Floats, root: Floats) -> Floats:
    """Each edge adds up to one test, and at first in proportion to its angle and the root depth."""
    return np.tanh(_ANGLE_RATE * angles * np.maximum(root, 1)[:, None]).sum(axis=1)


def _member(pattern_set: PatternSet) -> int | None:
    """The number of the named set that this one is a multiple of."""
    if pattern_set.two_sided or as_tabulated(pattern_set):
        row = np.divide(pattern_set.row, max(pattern_set.row))
        return next(i for i, s in enumerate(MEMBERS) if np.allclose(s.row, row * max(s.row)))
    return None


@cache
def _table() -> dict[str, NDArray[Any]]:
    with np.load(TABLE_PATH) as table:
        return dict(table)


@cache
def _axes() -> tuple[Floats, Floats]:
    return np.sqrt(-np.log(_table()["levels"])), -1 / _table()["sizes"]


def _tabulated_excess(members: set[int]) -> Floats:
    """The effective number of tests less 1, as the coefficients of a bilinear interpolation."""
    counts = _table()["counts"]
    outcomes = np.arange(counts.shape[-1])

    def log_acceptance(chosen: set[int]) -> Floats:
        accepting = outcomes & sum(1 << member for member in chosen) == 0
        return np.log(counts[:, :, accepting].sum(axis=2) / counts.sum(axis=2))

    # Against the least discrete of the single tests, which rejects most nearly at its level.
    single = np.min([log_acceptance({m}) for m in members], axis=0)
    excess = (log_acceptance(members) - single) / np.where(single < 0, single, -np.inf)
    # Never falling with the depth keeps the noise of the rarest levels on the safe side.
    padded = np.pad(np.maximum.accumulate(excess, axis=1), (0, 1), mode="edge")
    down, right = np.diff(padded, axis=0), np.diff(padded, axis=1)
    return np.stack([padded[:-1, :-1], down[:, :-1], right[:-1], np.diff(down, axis=1)])
