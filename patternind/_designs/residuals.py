"""What is left of a column's features beside the columns held fixed.

Regressing both sides and testing the products of the residuals is Shah and Peters' generalised
covariance measure. A row's leverage is given back as in MacKinnon and White's HC2, and a cluster's
much as in Bell and McCaffrey's correction. See "The fit" in docs/internals/designs.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patternind._designs.covariates import Covariate, Model, crossed
from patternind._designs.dependence import are_few
from patternind._designs.features import (
    OF_PLAIN_STATISTICS,
    Basis,
    feature_count,
    features,
)
from patternind._designs.regression import Projection, bends, standardized, unskewed
from patternind._lazy import cached_property
from patternind._machine.memory import require_memory
from patternind._sample.ranks import Ranks
from patternind._types import Floats, Indices

_LIGHT_TIES = 0.1  # the share of the rows in the largest class, up to which a column is regressed
_ROUNDING = 1e-9  # of the values' spread: residuals that are nearer than this are tied
_DETERMINED = 1e-12  # the share of a sum of squares that is left of a function of the terms
_MOST_LEVERAGE = 0.95
_CLIPPED = 3  # standard deviations, from which a residual pulls no harder on the fit
_ROWS_FOR_A_BEND = 25
_MOST_MIXED = 12  # features of an unordered side, beyond which their best fit is mostly chance
_BLOCK = 0.4  # times the root of n: the rows in a block of a series
_MOST_STEPS, _CLEAR_STEP = 3, 2.7  # standard errors
_MOST_MODIFIED, _FEWEST_TO_MODIFY = 4, 100  # features of an unordered side; rows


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


class Layout:
    """The rows that a pair uses, in the order that its law needs."""

    def __init__(
        self,
        rows: Indices,
        weights: Floats | None,
        covariates: list[Covariate] | None,
        sizes: Indices | None = None,
        positions: Indices | None = None,
    ) -> None:
        """The rows come in clusters of these `sizes`, or at these `positions` in time.

        A series that is fitted or weighted gets clusters too: short blocks of time.
        """
        self.rows, self.covariates, self.sizes, self.positions = rows, covariates, sizes, positions
        self.weights = (
            None if weights is None else weights * (len(rows) / max(weights.sum(), 1e-300))
        )
        self.roots = np.ones(len(rows)) if self.weights is None else np.sqrt(self.weights)
        self.kish = 1.0 if self.weights is None else self.weights @ self.weights / max(len(rows), 1)
        """Kish's factor, by which unequal weights raise a variance."""
        self.adjusts = weights is not None or covariates is not None
        """Whether the statistics are other than the plain ones."""
        if self.adjusts and positions is not None and len(rows):
            self.sizes = _blocks(self.model.levels)
        self.edges = (
            None if self.sizes is None else np.append(0, self.sizes.cumsum()).astype(np.int64)
        )

    @cached_property
    def model(self) -> Model:
        return Model(self.covariates or [], len(self.rows))

    @cached_property
    def projection(self) -> Projection:
        return self.model.projection(self.roots)

    @cached_property
    def units(self) -> Floats:
        """The share of the weight in each cluster, or else in each row."""
        return self.by_unit(self.roots * self.roots) / len(self.rows)

    @cached_property
    def overlap(self) -> float:
        """The chance that two rows, drawn by weight, are of one unit."""
        return max(float(self.units @ self.units), 1e-300)

    @cached_property
    def few(self) -> bool:
        return are_few(self.units)

    @cached_property
    def modifiers(self) -> Floats:
        """Up to two features of one or two fixed columns, with which an effect may change sign."""
        varying = [c for c in self.covariates or [] if c.distinct > 1]
        independent = self.sizes is None and self.positions is None
        found, each = [np.zeros((0, len(self.rows)))], 2 // max(len(varying), 1)
        for c in varying if independent and each and len(self.rows) >= _FEWEST_TO_MODIFY else ():
            if c.numbers is not None or c.distinct <= each + 1:
                own = features(c.codes.astype(np.int32), c.numbers is None, self.weights, 4)[0]
                found.append(own[:each])
        return np.concatenate(found)

    @cached_property
    def modifier_squares(self) -> Floats:
        return np.einsum("mr,mr->r", self.modifiers, self.modifiers)

    def by_unit(self, values: Floats) -> Floats:
        """Sums over the clusters, along the last axis."""
        return values if self.edges is None else np.add.reduceat(values, self.edges[:-1], axis=-1)

    def side(self, ranks: Ranks, numbers: Floats | None) -> Side | None:
        """From a column by row of the table. None if nothing of it is left."""
        ranks, n, unordered = ranks[self.rows], len(self.rows), numbers is None
        sizes = np.bincount(ranks, minlength=1)
        if sizes.max() == n:
            return None
        count = feature_count(n) if self.adjusts else OF_PLAIN_STATISTICS
        if unordered:
            width = np.count_nonzero(sizes)
            require_memory(n, f"rows of {width:,} categories", 32 * int(width), "Merge the rarest.")
        projection, held = self.projection, bool(self.covariates)
        regressed = held and numbers is not None and sizes.max() <= max(_LIGHT_TIES * n, 1)
        if regressed:
            assert numbers is not None
            residuals, projection = self._first_stage(numbers[self.rows])
            if not (ranks := _tied_ranks(residuals)).any():
                return None
        values, basis = features(
            ranks, unordered, self.weights, count, smooth=held and not regressed
        )
        values *= self.roots
        if held and not regressed and projection.bases and len(values) <= _MOST_MIXED:
            projection = self._beside(*_leading_fit(values, projection, unordered))
        if self.adjusts:
            values, basis = projection.residuals(values), basis._replace(whole=basis.kernels)
        gram = values @ values.T / n
        if gram.trace() < _DETERMINED:
            return None
        kept = 1 - (self._of_levels + projection.leverage) @ self.roots**2 / n if held else 1.0
        restored = self._restored(values, projection)
        return Side(values, restored, gram / kept, float(kept), basis, ranks, regressed)

    def _first_stage(self, numbers: Floats) -> tuple[Floats, Projection]:
        """Studentised residuals of the values, or of their logarithms if those fit better."""
        roots, projection = self.roots, self.projection
        scales = [(numbers, 0.0)]
        if other := unskewed(numbers):
            scales.append((other[0], float(other[1] @ roots**2) / len(roots)))
        best = np.inf
        for scale, log_slope in scales:
            own = standardized(scale) * roots
            left = projection.residuals(own)
            size = np.abs(left) @ roots / len(roots) + 1e-300
            # Minus Laplace's log likelihood, with the Jacobian, as in Box and Cox's choice.
            misfit = np.log(size * scale.std()) - log_slope if len(scales) > 1 else 0
            if size < _ROUNDING:
                return np.zeros(len(roots)), projection
            if misfit < best:
                best, values, residuals = misfit, own, left
        if projection.bases:
            projection = self._beside(values, residuals)
            residuals = projection.residuals(values)
        # One step of Huber's regression.
        bound = _CLIPPED * 1.25 * (np.abs(residuals) @ roots / len(roots)) * roots
        if (beyond := residuals - residuals.clip(-bound, bound)).any():
            residuals += beyond - projection.residuals(beyond)
        spare = np.maximum(1 - self._of_levels - projection.leverage, 1 - _MOST_LEVERAGE)
        return residuals / (roots * np.sqrt(spare)), projection

    def _beside(self, values: Floats, residuals: Floats) -> Projection:
        """With a side's own terms: its steps, and a spline of its fitted values.

        Its level and its spread may both follow those.
        """
        projection, free = self.projection, len(values) - len(self.projection.totals)
        count = min(round(free**0.25), free // _ROWS_FOR_A_BEND)
        for _ in range(min(count, _MOST_STEPS)):
            if (step := self._step(residuals, projection)) is None:
                break
            projection = projection.with_terms(step[None])
            residuals = projection.residuals(values)
        fitted = (values - residuals) / self.roots
        if not count or fitted.max() - fitted.min() < _ROUNDING:
            return projection
        other = unskewed(fitted)
        line = standardized(other[0] if other else fitted)
        return projection.with_terms(np.concatenate([line[None], bends(line, count)]))

    def _step(self, residuals: Floats, projection: Projection) -> Floats | None:
        """The threshold at which the cumulative sum of the residuals peaks, if it is clear."""
        codes, residuals = self._continuous, residuals * self.roots
        sums = [np.abs(np.bincount(own, residuals).cumsum()) for own in codes]
        if not sums:
            return None
        peaks = np.array([own.max() for own in sums])
        peak = peaks.max() * (1 - _ROUNDING)  # so that rounding never decides between two
        best = int(np.argmax(peaks >= peak))
        step = (codes[best] > np.argmax(sums[best] >= peak)).astype(float)
        parts = projection.residuals(step * self.roots) * residuals / self.roots
        return step if parts.sum() ** 2 > _CLEAR_STEP**2 * (parts @ parts) + _ROUNDING else None

    @cached_property
    def _continuous(self) -> list[Indices]:
        return [c.codes for c in self.covariates or [] if not c.discrete]

    @cached_property
    def _of_levels(self) -> Floats:
        """The leverage that its level gives a row."""
        return self.roots**2 / self.projection.totals[self.projection.levels]

    @cached_property
    def _across_units(self) -> tuple[Floats, Floats]:
        """The leverage of the levels that reaches other units: on a row, and on a cluster's mean.

        What stays within a cluster is in its covariance anyway.
        """
        levels, weights = self.projection.levels, self.roots**2
        if self.sizes is None:
            return self._of_levels, self._of_levels
        cells = crossed([np.arange(len(self.sizes)).repeat(self.sizes), levels], len(levels))
        inside = np.bincount(cells, weights)[cells] / self.projection.totals[levels]
        on_row = self._of_levels * (1 - inside) / np.maximum(1 - self._of_levels, 1e-9)
        return on_row, self.by_unit(weights * inside) / (self.units * len(levels))

    def _restored(self, values: Floats, projection: Projection) -> Floats:
        """Each side makes up for half of what the products have lost."""
        if not self.adjusts and self.sizes is None:
            return values
        units, (on_row, on_mean) = self.units, self._across_units
        # A heavy unit has a part in the means that it is compared with.
        heavy = 1 / (1 - units.clip(0, _MOST_LEVERAGE)) - self.overlap / 4
        heavy *= np.sqrt(1 - units.clip(0, _MOST_LEVERAGE))
        if self.sizes is None:
            spare = np.maximum(1 - on_row - projection.leverage, 1 - _MOST_LEVERAGE)
            return values * np.sqrt(heavy / np.sqrt(spare))
        totals, roots = units * len(self.rows), self.roots
        of_terms = (
            sum((self.by_unit(b * roots) ** 2).sum(axis=0) for b in projection.bases) / totals
        )
        within = (self.by_unit(projection.leverage) - of_terms) / np.maximum(self.sizes - 1, 1)
        within += self.by_unit(on_row) / self.sizes * (len(projection.totals) > 1)
        spare = np.maximum(1 - np.array([within, on_mean + of_terms]), 1 - _MOST_LEVERAGE)
        inner, outer = spare[0] ** -0.25, np.sqrt(heavy / np.sqrt(spare[1]))
        means = self.by_unit(values * roots) * ((outer - inner) / totals)
        return values * inner.repeat(self.sizes) + means.repeat(self.sizes, axis=1) * roots


def _blocks(levels: Indices) -> Indices:
    """The sizes of blocks of a series. A short run of one level stays in one."""
    rows, length = np.arange(len(levels)), int(_BLOCK * len(levels) ** 0.5) + 1
    starts = np.maximum.accumulate(rows * np.append(False, levels[1:] != levels[:-1]))
    sizes = np.bincount((starts if (rows - starts).max() < 4 * length else rows) // length)
    return sizes[sizes > 0]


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
