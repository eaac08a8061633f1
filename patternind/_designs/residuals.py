"""What is left of a column's features beside the columns held fixed.

Regressing both sides and testing the products of the residuals is Shah and Peters' generalised
covariance measure. See "The fit" in docs/internals/designs.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patternind._designs.features import OF_PLAIN_STATISTICS, Basis, feature_count, features
from patternind._designs.layout import MOST_LEVERAGE, Layout
from patternind._designs.regression import Projection, bends, standardized, unskewed
from patternind._lazy import cached_property
from patternind._machine.memory import require_memory
from patternind._sample.ranks import Ranks
from patternind._types import Floats

_LIGHT_TIES = 0.1  # the share of the rows in the largest class, up to which a column is regressed
_FINE_STEPS = 0.7  # the least mean size of the residuals, in steps between the values, for that
_ROUNDING = 1e-9  # of the values' spread: residuals that are nearer than this are tied
_DETERMINED = 1e-12  # the share of a sum of squares that is left of a function of the terms
_CLIPPED = 3.75  # mean sizes of a residual, from which it pulls no harder on the fit
_ROWS_FOR_A_BEND, _CLUSTERS_FOR_A_BEND = 25, 12
_MOST_STEPS, _CLEAR_STEP = 3, 2.7  # standard errors
_CLEAR_LINK, _ROUNDS = 3, 3  # times what chance explains; rounds of refining an index
_MOST_MIXED = 12  # features of an unordered side, beyond which their best fit is mostly chance
_MOST_MODIFIED = 4  # features of an unordered side


@dataclass(frozen=True, eq=False)
class Side:
    """One column on the rows of a `Layout`. Features are multiplied by the roots of the weights."""

    values: Floats
    """Features by rows, less their fit."""
    restored: Floats
    """The same, as much larger as the fit has shrunk the variance of their products."""
    gram: Floats
    """The covariance of the features, as it would be had the fit taken no rows."""
    kept: float
    """The share of their variance that chance leaves beside the fit."""
    basis: Basis
    ranks: Ranks
    """Those that the features are of."""
    regressed: bool
    """Whether those are the ranks of residuals."""

    @property
    def modified(self) -> int:
        """Its leading features. Those of categories have no order of their own, so all or none."""
        count = len(self.gram)
        return count * (count <= _MOST_MODIFIED) if self.basis.unordered else min(count, 2)

    @cached_property
    def diagonals(self) -> Floats:
        """G and L for each row with itself."""
        return _diagonals(self.basis.kernels, self.restored)

    @cached_property
    def modified_diagonals(self) -> Floats:
        own = slice(self.modified)
        return _diagonals(self.basis.kernels[:, own, own], self.restored[own])

    @cached_property
    def whole_diagonals(self) -> Floats:
        return _diagonals(self.basis.whole, self.values)

    @cached_property
    def decorrelating(self) -> Floats:
        """Gives each feature less its fit to the earlier ones, and with variance 1."""
        ridge = 1e-6 * self.gram.trace() * np.eye(len(self.gram))
        return np.linalg.inv(np.linalg.cholesky(self.gram + ridge))

    def leading(self, count: int) -> Side:
        """With at most so many features, if it is ordered."""
        if self.basis.unordered or count >= len(self.gram):
            return self
        own, basis = slice(count), self.basis
        kernels, cubic = basis.kernels[:, own, own], basis.cubic[own, own, own]
        basis = basis._replace(kernels=kernels, whole=kernels, cubic=cubic)
        by_feature = self.values[own], self.restored[own], self.gram[own, own]
        return Side(*by_feature, self.kept, basis, self.ranks, self.regressed)


class Fit(NamedTuple):
    """What a design works out about a column, for all its pairs."""

    numbers: Floats | None
    """By row of the table. None for unordered categories."""
    side: Side | None = None
    used: bytes = b""
    """The rows that `side` was fitted on, as bits."""


def fit_side(layout: Layout, ranks: Ranks, numbers: Floats | None) -> Side | None:
    """From a column by row of the table. None if nothing of it is left."""
    ranks, n, unordered = ranks[layout.rows], len(layout.rows), numbers is None
    sizes = np.bincount(ranks, minlength=1)
    if sizes.max() == n:
        return None
    if unordered:
        width = int(np.count_nonzero(sizes))
        require_memory(n, f"rows of {width:,} categories", 32 * width, "Merge the rarest.")
    projection, held, first = layout.projection, bool(layout.covariates), None
    if held and numbers is not None and sizes.max() <= max(_LIGHT_TIES * n, 1):
        first = _first_stage(layout, numbers[layout.rows], tied=sizes.max() > 1)
    if first:
        ranks, projection = _tied_ranks(first[0]), first[1]
        if not ranks.any():
            return None
    count = feature_count(n) if layout.adjusts else OF_PLAIN_STATISTICS
    values, basis = features(ranks, unordered, layout.weights, count, smooth=held and not first)
    values *= layout.roots
    if held and not first and projection.bases and len(values) <= _MOST_MIXED:
        projection = _with_own_terms(layout, *_leading_fit(values, projection, unordered))
    if layout.adjusts:
        values, basis = projection.residuals(values), basis._replace(whole=basis.kernels)
    gram = values @ values.T / n
    if gram.trace() < _DETERMINED:
        return None
    kept = 1 - float((layout.of_levels + projection.leverage) @ layout.roots**2) / n * held
    if kept < _ROUNDING:
        return None
    restored = layout.restored(values, projection)
    return Side(values, restored, gram / kept, kept, basis, ranks, bool(first))


def _first_stage(
    layout: Layout, numbers: Floats, *, tied: bool
) -> tuple[Floats, Projection] | None:
    """Studentised residuals of the values, or of their logarithms if those fit better.

    None if the values come in steps so coarse that the residuals would show where they fall.
    """
    roots, projection, n = layout.roots, layout.projection, len(numbers)
    scales = [(numbers, 0.0)]
    if other := unskewed(numbers):
        scales.append((other[0], float(other[1] @ roots**2) / n))
    best = np.inf
    for scale, log_slope in scales:
        line = standardized(scale)
        left = projection.residuals(line * roots)
        if (size := np.abs(left) @ roots / n) < _ROUNDING:
            return np.zeros(n), projection
        # Minus Laplace's log likelihood, with the Jacobian, as in Box and Cox's choice.
        if (misfit := np.log(size * scale.std()) - log_slope if other else 0) < best:
            best, chosen, residuals = misfit, line, left
    if projection.bases:
        projection = _with_own_terms(layout, chosen * roots, residuals)
        residuals = projection.residuals(chosen * roots)
    size = np.abs(residuals) @ roots / n
    if tied and size < _FINE_STEPS * _step_between(chosen):
        return None
    # One step of Huber's regression.
    bound = _CLIPPED * size * roots
    if (beyond := residuals - residuals.clip(-bound, bound)).any():
        residuals += beyond - projection.residuals(beyond)
    spare = np.maximum(1 - layout.of_levels - projection.leverage, 1 - MOST_LEVERAGE)
    return residuals / (roots * np.sqrt(spare)), projection


def _step_between(values: Floats) -> float:
    """The median distance from a row to the next larger value."""
    distinct, sizes = np.unique(values, return_counts=True)
    return float(np.median(np.diff(distinct).repeat(sizes[:-1])))


def _with_own_terms(layout: Layout, values: Floats, residuals: Floats) -> Projection:
    """A side's thresholds, and a spline of its fitted values, which its spread may follow too."""
    projection, roots, covariates = layout.projection, layout.roots, layout.covariates or []
    free = len(values) - len(projection.totals)
    count = min(round(free**0.25), free // _ROWS_FOR_A_BEND)
    count = min(count, max(c.units for c in covariates) // _CLUSTERS_FOR_A_BEND)
    for _ in range(min(count, _MOST_STEPS)):
        if (step := _threshold(layout, residuals, projection)) is None:
            break
        projection = projection.with_terms(step[None])
        residuals = projection.residuals(values)
    index = (values - residuals) / roots
    if not count or index.max() - index.min() < _ROUNDING:
        return projection
    wider = projection.with_terms(_spline(index, count))
    if len(covariates) == 1 or wider is projection:
        return wider
    explained = wider.bases[-1] @ residuals
    if explained @ explained * free < _CLEAR_LINK * count * (residuals @ residuals):
        return wider
    # The values are a curve in the index, which bends the fit alike on both sides. Each round of
    # a single-index regression fits what the curve leaves, and so straightens the index.
    constant = Projection(np.zeros(len(values), np.intp), roots)
    for _ in range(_ROUNDS):
        left = constant.with_terms(_spline(index, count, index)).residuals(values)
        index = index + (left - projection.residuals(left)) / roots
    return projection.with_terms(_spline(index, 2 * count))


def _spline(values: Floats, count: int, *more: Floats) -> Floats:
    other = unskewed(values)
    line = standardized(other[0] if other else values)
    return np.vstack([*more, line, bends(line, count)])


def _threshold(layout: Layout, residuals: Floats, projection: Projection) -> Floats | None:
    """A step where the cumulative sum of the residuals peaks, if it is clear."""
    columns, weighted = (
        [c.codes for c in layout.covariates or [] if not c.discrete],
        residuals * layout.roots,
    )
    if not (sums := [np.abs(np.bincount(codes, weighted).cumsum()) for codes in columns]):
        return None
    peaks = np.array([own.max() for own in sums])
    peak = peaks.max() * (1 - _ROUNDING)  # so that rounding never decides between two
    best = int(np.argmax(peaks >= peak))
    step = (columns[best] > np.argmax(sums[best] >= peak)).astype(float)
    shares = layout.by_unit(projection.residuals(step * layout.roots) * residuals)
    return step if shares.sum() ** 2 > _CLEAR_STEP**2 * (shares @ shares) + _ROUNDING else None


def _diagonals(kernels: Floats, values: Floats) -> Floats:
    return np.einsum("kfr,fr->kr", kernels @ values, values)


def _leading_fit(values: Floats, projection: Projection, unordered: bool) -> tuple[Floats, Floats]:
    """The first feature, or the mixture of categories that is fitted best, and its residuals."""
    if not unordered:
        return values[0], projection.residuals(values[0])
    fits = values - (residuals := projection.residuals(values))
    sizes, mixtures = np.linalg.eigh(fits @ fits.T)
    # If two are fitted equally well, only the names of the categories could choose.
    mixture = mixtures[:, -1] * (len(sizes) == 1 or sizes[-2] < sizes[-1] * (1 - 1e-6))
    return mixture @ values, mixture @ residuals


def _tied_ranks(residuals: Floats) -> Ranks:
    """Equal rows have residuals that differ by rounding, which follows the order of the rows."""
    order = residuals.argsort()
    rising, ranks = residuals[order], np.empty(len(order), np.int32)
    ranks[order] = np.append(0, (rising[1:] - rising[:-1] > _ROUNDING).cumsum())
    return ranks
