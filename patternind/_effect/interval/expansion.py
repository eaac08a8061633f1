"""The squared strength, to second order in the noise of the table. It is in units of 1 / n."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._effect.interval import influence
from patternind._effect.interval.table import Table
from patternind._effect.strength import ceilings
from patternind._margins import Margin, Margins
from patternind._sample.ranks import Ranks
from patternind._sets import NAMED
from patternind._theory._ties import merge_classes
from patternind._theory.moments import Profiles
from patternind._types import Floats, Indices

_FINE_GROUPS = 45, 1025  # of an ordered side, for the first derivatives: the fewest and the most
_COARSE_GROUPS = 7  # and for the second
_MOST_CATEGORIES = 24  # whose second derivatives are worked out
_STEP = 1e-6
_SEEN = 6  # A direction counts as signal from this many times the variance of its noise.


class Expansion(NamedTuple):
    """With independent standard normals Z, the noise is ``sum(sqrt(pulls) Z + weights Z**2)``."""

    weights: Floats
    pulls: Floats
    """Squared slopes in the directions that have these weights, at the sample less its noise."""
    start: float
    """The value there."""
    straight: float
    """The squared slope in all other directions."""
    first: float
    """The variance of the first-order term at the sample itself."""
    third: float
    """Its third moment."""
    second: float
    """The variance of the second-order term."""


@dataclass(frozen=True)
class _Ratio:
    """B over the root of its two ceilings. An unordered side, if there is one, is x."""

    value: float
    ceilings: Floats
    nobs: int
    unordered: bool

    def slopes(self, weight: Floats) -> Floats:
        table, own = Table(weight), 1 / self.nobs
        if self.unordered:
            of_pair = influence.of_groups_and_order(table, own)
            of_x = influence.of_unordered_ceiling(table.x.share, own)
        else:
            of_pair, of_x = influence.of_ordered_pair(table), influence.of_ordered_ceiling(table.x)
        return self.quotient(of_pair, of_x, influence.of_ordered_ceiling(table.y))

    def quotient(self, of_pair: Floats, of_x: Floats, of_y: Floats) -> Floats:
        x, y = self.ceilings
        return of_pair / math.sqrt(x * y) - self.value / 2 * (of_x / x + of_y / y)


def expand(
    x: Ranks, y: Ranks, margins: tuple[Margin, Margin], square: float, rows: Indices | None = None
) -> Expansion:
    """From the ranks of the complete rows, their margins, and the square of their strength.

    `rows` says how many each entry stands for.
    """
    if margins[1].unordered and not margins[0].unordered:
        return expand(y, x, (margins[1], margins[0]), square, rows)
    nobs, both = margins[0].nobs, Margins.of(margins)
    ratio = _Ratio(square, ceilings(both), nobs, margins[0].unordered)
    # The table is to take less time than the rows.
    groups = int(np.clip(math.sqrt(nobs) / 4, *_FINE_GROUPS))
    if ratio.unordered:
        groups = int(np.clip(max(nobs, groups**2) / margins[0].n_distinct, _COARSE_GROUPS, groups))
    x_group, y_group = (
        _group_rows(ranks, nobs if margin.unordered else groups, rows)
        for ranks, margin in zip((x, y), margins, strict=True)
    )
    shape = int(x_group.max()) + 1, int(y_group.max()) + 1
    cells = x_group * shape[1] + y_group
    if margins[1].unordered:
        weight, slopes = _of_two_groupings(cells, shape[1], ratio, rows)
    else:
        counts = np.bincount(cells, rows, math.prod(shape)).reshape(shape)
        weight = counts / nobs
        slopes = ratio.slopes(weight)
    # A row moves a mean over sets of four by a little more than its derivative says.
    slopes = (slopes - np.vdot(weight, slopes)) * (1 + 4 / nobs)
    # An empty cell of a small table hides much of the noise. A 2 x 2 one gets half a row in each.
    squares = (weight + 8 / math.prod(shape) ** 2 / nobs) * slopes * slopes
    first, third = nobs * float(squares.sum()), nobs * float(np.vdot(squares, slopes))
    if margins[1].unordered or (ratio.unordered and shape[0] > min(_MOST_CATEGORIES, nobs**0.5)):
        return _as_under_independence(both, ratio, first, third)
    return _with_curvature(counts, slopes, ratio, first, third)


def null_variance(margins: Margins) -> float:
    """The exact one under independence, given two margins."""
    left, right = np.array([[0], [1]])
    variance = Profiles.of(margins).variance(NAMED["B"], left, right).item()
    return float(margins.nobs[0] ** 2 * variance / ceilings(margins).prod())


def _group_rows(ranks: Ranks, most: int, rows: Indices | None) -> NDArray[np.int32]:
    return merge_classes(np.bincount(ranks, rows), most).astype(np.int32)[ranks]


def _of_two_groupings(
    cells: NDArray[np.integer], width: int, ratio: _Ratio, rows: Indices | None
) -> tuple[Floats, Floats]:
    cells, which = np.unique(cells, return_inverse=True)
    counts = np.bincount(which, rows)
    (x, y), weight, own = np.divmod(cells, width), counts / ratio.nobs, 1 / ratio.nobs
    shares = (np.bincount(side, counts)[:, None] / ratio.nobs for side in (x, y))
    of_x, of_y = (influence.of_unordered_ceiling(share, own).ravel() for share in shares)
    return weight, ratio.quotient(influence.of_two_groupings(x, y, weight, own), of_x[x], of_y[y])


def _with_curvature(
    counts: Indices, slopes: Floats, ratio: _Ratio, first: float, third: float
) -> Expansion:
    """The weights are the eigenvalues of half the Hessian, on a coarse table."""
    x = merge_classes(counts.sum(1), len(counts) if ratio.unordered else _COARSE_GROUPS)
    y = merge_classes(counts.sum(0), _COARSE_GROUPS)
    merged = (x[:, None] * (y[-1] + 1) + y).ravel()
    shares, moments = (
        np.bincount(merged, v.ravel()) / ratio.nobs for v in (counts, counts * slopes)
    )
    (used,) = np.nonzero(shares)
    share, root = shares[used], np.sqrt(shares[used])
    # The table itself, and then a step towards each of its cells.
    tables = np.tile(shares, (len(used) + 1, 1))
    tables[1:] *= 1 - _STEP
    tables[np.arange(1, len(tables)), used] += _STEP
    found = ratio.slopes(tables.reshape(len(tables), x[-1] + 1, -1)).reshape(tables.shape)[:, used]
    hessian = (found[1:] - found[0]) / _STEP
    hessian -= (hessian @ share)[:, None]
    weights, directions = np.linalg.eigh((hessian + hessian.T) / 4 * root * root[:, None])
    pulls = ratio.nobs * ((moments[used] / root) @ directions) ** 2
    second, positive = 2 * float(weights @ weights), np.maximum(weights, 0)
    # Keep the pulls that stand out from their own noise, and nearly all of those that are clear.
    # A weight above 1 is itself a sign of dependence.
    doubt = _SEEN * 4 * np.minimum(positive, 1) ** 2 / np.maximum(pulls, 1e-100)
    kept = pulls * (1 - np.minimum(doubt, 1) ** 2)
    lost = (pulls - kept) / np.maximum(4 * positive, 1e-100)
    start = ratio.nobs * ratio.value + float((positive - lost).sum())
    return Expansion(positive, kept, start, max(first - pulls.sum(), 0), first, third, second)


def _as_under_independence(
    margins: Margins, ratio: _Ratio, first: float, third: float
) -> Expansion:
    second = null_variance(margins)
    top = math.sqrt(second / 2) * _dominance(margins[0]) * _dominance(margins[1])
    return in_two_directions(ratio.nobs * ratio.value, first, third, second, top)


def in_two_directions(
    signal: float, first: float, third: float, second: float, top: float
) -> Expansion:
    """Two directions stand for all: that of the data, and one with the largest weight, `top`."""
    weight = first / (4 * signal + 2 * second / top)
    pull = 4 * weight * signal
    return Expansion(np.array([weight, top]), np.array([pull, 0]), signal, 0, first, third, second)


def _dominance(margin: Margin) -> float:
    """The largest eigenvalue of a side, over the root of the sum of all their squares: a bound."""
    if not margin.unordered:
        return 1.0
    shares = margin.sizes() / margin.nobs
    squares = shares @ shares
    return min(1.0, shares.max() / math.sqrt(squares * (1 + squares) - 2 * (shares**3).sum()))
