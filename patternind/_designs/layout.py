"""The rows that a pair uses: their weights, their independent units, and their leverage.

A row's leverage is given back as in MacKinnon and White's HC2, and a cluster's much as in Bell and
McCaffrey's correction. See "The covariance" in docs/internals/designs.md.
"""

from __future__ import annotations

import numpy as np

from patternind._designs.covariates import Covariate, Model, crossed
from patternind._designs.dependence import are_few
from patternind._designs.features import features
from patternind._designs.regression import Projection
from patternind._lazy import cached_property
from patternind._types import Floats, Indices

MOST_LEVERAGE = 0.95

_BLOCK = 0.4  # times the root of n: the rows in a block of a series
_FEWEST_TO_MODIFY = 100  # rows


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

    @cached_property
    def of_levels(self) -> Floats:
        """The leverage that its level gives a row."""
        return self.roots**2 / self.projection.totals[self.projection.levels]

    @cached_property
    def _across_units(self) -> tuple[Floats, Floats]:
        """The leverage of the levels that reaches other units: on a row, and on a cluster's mean.

        What stays within a cluster is in its covariance anyway.
        """
        levels, weights = self.projection.levels, self.roots**2
        if self.sizes is None:
            return self.of_levels, self.of_levels
        cells = crossed([np.arange(len(self.sizes)).repeat(self.sizes), levels], len(levels))
        inside = np.bincount(cells, weights)[cells] / self.projection.totals[levels]
        on_row = self.of_levels * (1 - inside) / np.maximum(1 - self.of_levels, 1e-9)
        return on_row, self.by_unit(weights * inside) / (self.units * len(levels))

    def restored(self, values: Floats, projection: Projection) -> Floats:
        """Each side makes up for half of what the products have lost."""
        if not self.adjusts and self.sizes is None:
            return values
        units, (on_row, on_mean) = self.units, self._across_units
        # A heavy unit has a part in the means that it is compared with.
        heavy = 1 / (1 - units.clip(0, MOST_LEVERAGE)) - self.overlap / 4
        heavy *= np.sqrt(1 - units.clip(0, MOST_LEVERAGE))
        if self.sizes is None:
            spare = np.maximum(1 - on_row - projection.leverage, 1 - MOST_LEVERAGE)
            return values * np.sqrt(heavy / np.sqrt(spare))
        totals, roots = units * len(self.rows), self.roots
        of_terms = (
            sum((self.by_unit(b * roots) ** 2).sum(axis=0) for b in projection.bases) / totals
        )
        within = (self.by_unit(projection.leverage) - of_terms) / np.maximum(self.sizes - 1, 1)
        within += self.by_unit(on_row) / self.sizes * (len(projection.totals) > 1)
        spare = np.maximum(1 - np.array([within, on_mean + of_terms]), 1 - MOST_LEVERAGE)
        inner, outer = spare[0] ** -0.25, np.sqrt(heavy / np.sqrt(spare[1]))
        means = self.by_unit(values * roots) * ((outer - inner) / totals)
        return values * inner.repeat(self.sizes) + means.repeat(self.sizes, axis=1) * roots


def _blocks(levels: Indices) -> Indices:
    """The sizes of blocks of a series. A short run of one level stays in one."""
    rows, length = np.arange(len(levels)), int(_BLOCK * len(levels) ** 0.5) + 1
    starts = np.maximum.accumulate(rows * np.append(False, levels[1:] != levels[:-1]))
    sizes = np.bincount((starts if (rows - starts).max() < 4 * length else rows) // length)
    return sizes[sizes > 0]
