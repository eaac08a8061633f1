"""The null law in strata, by formula. See "The formula" in docs/internals/strata.md."""

from __future__ import annotations

import math

import numpy as np

from patternind._lazy import cached_property
from patternind._null.combined import TieFacts
from patternind._null.stratified.blend import Blend
from patternind._statistics.strata.sums import Features
from patternind._theory._tails import saddlepoint_log_sf
from patternind._theory.operators import eigenfunctions
from patternind._types import Floats

# The law is smooth if so many rows are expected outside their strata's largest classes on both
# sides. Strata of two or three rows make even steps, and need more rows or more classes.
_LEAST_OVERLAP, _LEAST_SPREAD = 20, 100
_LEAST_ROWS = 100
_HEAVIER = 2  # was set so that C holds its level at 0.1% in strata of 6 to 40 untied rows


class Formula:
    """Chi-squares for what the strata have in common, and one more for how they differ."""

    def __init__(self, blend: Blend) -> None:
        self._blend, count = blend, len(blend.sizes)
        profiles = blend.profiles
        self._others = (profiles.nobs - profiles.largest).reshape(2, count)
        self._squares = (2 * profiles.tied_pairs + profiles.nobs).reshape(2, count)
        self.log_floor = float(profiles.log_floor(np.arange(count), np.arange(count) + count).sum())

    @cached_property
    def is_smooth(self) -> bool:
        others, sizes = self._others, self._blend.sizes
        classes = others**2 / np.maximum(self._squares - (sizes - others) ** 2, others)
        overlap = others.prod(axis=0) / sizes
        spread = overlap @ classes.prod(axis=0)
        enough = overlap.sum() if spread >= _LEAST_SPREAD else overlap[sizes > 3].sum()
        return bool(enough >= _LEAST_OVERLAP and sizes.sum() >= _LEAST_ROWS)

    def log_sf(self, column: int, values: Floats) -> Floats:
        weights, counts = (part[column] for part in self._law)
        rows = np.broadcast_to(weights, (len(values), len(weights)))
        logs = saddlepoint_log_sf(values, rows, np.zeros(len(values)), counts)
        # Where rows are rare, the far tail is a Poisson count's, on one of its two sides.
        skew = self._pooled_skews[column]
        excess = skew * np.sqrt(2 * np.maximum(-logs - 1, 0))
        poisson = ((1 + excess) * np.log1p(excess) - excess) / skew**2 + 1 + math.log(2)
        return np.maximum(np.maximum(logs, -poisson), self.log_floor)

    def facts(self) -> TieFacts:
        """For the combined p-value."""
        x, y = (np.einsum("aij,bij->ab", side, side)[None] for side in self._operators)
        return TieFacts.of(x, y, self.log_floor)

    @cached_property
    def _operators(self) -> list[Floats]:
        """G and L on each side's features, averaged over the strata with the other's weights."""
        blend = self._blend

        def averaged(side: Features, other: Features) -> Floats:
            mix = other.metrics[0] + 4 * other.metrics[1]
            weights = other.squares.reshape(len(blend.sizes), -1) @ mix.ravel() / (blend.sizes - 1)
            values, vectors = np.linalg.eigh(np.tensordot(weights, side.squares, 1))
            root = vectors * np.sqrt(np.maximum(values, 0) / values[-1])
            return root.T @ side.metrics @ root

        return [averaged(blend.x, blend.y), averaged(blend.y, blend.x)]

    @cached_property
    def _shapes(self) -> Floats:
        """By set: the weights of the pooled limit law, of norm 1."""
        kernels, diagonals = self._blend.kernels, []
        for own, other, turned in zip(
            self._operators, self._operators[::-1], (kernels, kernels.mT), strict=True
        ):
            on_g, on_line = (turned @ (other[0] * other).sum(axis=(1, 2))).T
            diagonals.append(eigenfunctions(own, on_line / on_g)[1])
        weights = np.maximum(diagonals[0].mT @ kernels @ diagonals[1], 0).reshape(len(kernels), -1)
        return weights / np.sqrt((weights * weights).sum(axis=1, keepdims=True))

    @cached_property
    def _law(self) -> tuple[Floats, Floats]:
        """By set: the weights, and their degrees of freedom."""
        blend, sizes = self._blend, self._blend.sizes[:, None]
        squared_shares = blend.alone / blend.together
        on_norms = blend.own / (sizes * (sizes - 1)) * (sizes > 3)
        common = blend.cross + ((on_norms - blend.cross) * squared_shares).sum(axis=0)
        common = np.minimum(common * np.sqrt(blend.together), np.sqrt(blend.variances / 2))

        # What is left of each stratum's own statistic, as a standard deviation, and its skewness.
        left = (blend.own - blend.cross * sizes * (sizes - 1)) * np.sqrt(blend.own_variances)
        apart = np.maximum(1 - np.sqrt(squared_shares), 1e-3) * left**2
        skews = math.sqrt(8) * (self._shapes**3).sum(axis=1) * (1 - 2 / sizes)
        skews += math.sqrt(2) * self._lumps[:, None] / sizes
        # The part that pairs of rows do not explain has a heavier tail than its skewness shows.
        paired = 2 * blend.alone / (sizes * (sizes - 1)) ** 2
        skews += _HEAVIER * np.maximum(1 - paired / np.maximum(blend.own_variances, 1e-300), 0)
        weight = (apart * left * skews).sum(axis=0) / np.maximum(4 * apart.sum(axis=0), 1e-300)
        weight = np.maximum(weight, 1e-3 * np.sqrt(blend.variances))
        rest = np.maximum(blend.variances - 2 * common**2, 1e-9 * blend.variances)
        weight = np.minimum(weight, np.sqrt(rest))
        weights = np.column_stack([common[:, None] * self._shapes, weight])
        return weights, np.column_stack([np.ones_like(self._shapes), rest / (2 * weight**2)])

    @cached_property
    def _lumps(self) -> Floats:
        """By stratum: the product of the two sides' squared skewnesses, where classes are rare."""
        blend = self._blend
        rare = np.minimum(self._others / blend.sizes, 0.5)
        lumps = (1 - 2 * rare) ** 2 / (rare * (1 - rare))
        for lump, squares, side in zip(lumps, self._squares, (blend.x, blend.y), strict=True):
            if side.counts is not None:
                np.maximum(lump, blend.sizes**2 / squares - 2, out=lump)
        return lumps.prod(axis=0)

    @cached_property
    def _pooled_skews(self) -> Floats:
        """By set: the skewness of the sum of the strata's products."""
        shares = np.sqrt(self._blend.alone)
        shares /= shares.sum(axis=0)
        return np.maximum(np.sqrt(self._lumps / self._blend.sizes) @ shares**1.5, 1e-4)
