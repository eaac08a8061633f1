"""Strength and form within strata. See "Strength and form" in docs/internals/strata.md."""

from __future__ import annotations

import math

import numpy as np

from patternind._effect.form import form_of_scores
from patternind._effect.strength import ceilings
from patternind._null.stratified.blend import Blend
from patternind._statistics.strata.sums import Features, Sums
from patternind._types import Floats


class Strengths:
    """B over its ceilings, pooled and summed. It takes a blend whose last set is B."""

    def __init__(self, blend: Blend) -> None:
        self._blend, rows, sides = blend, blend.sizes.sum(), (blend.x, blend.y)
        own = [np.where(blend.sizes > 3, ceilings(side.margins), 0) for side in sides]
        summed = math.sqrt(blend.summed @ own[0] * (blend.summed @ own[1]))
        # Each stratum spends a row on its own level, which shrinks the pooled products.
        pooled = summed * (1 - len(blend.sizes) / rows) ** 2
        if not summed or 2 * blend.sizes[blend.sizes > 3].sum() < rows:
            x, y = (
                blend.pooled @ within + blend.across(side.squares, side, side)[-1] / blend.pairs
                for side, within in zip(sides, own, strict=True)
            )
            pooled = math.sqrt(x * y)
        self._ceilings = np.array([pooled or math.nan, summed or math.nan])
        self.deviation = blend.summed_sd[-1] / self._ceilings[1]
        """Of the summed one's square, under the null hypothesis."""

    def of(self, sums: Sums, across: float) -> tuple[float, bool, bool]:
        """The strength, whether it is the summed one, and whether the strata share most of it."""
        blend, own = self._blend, sums.own[:, -1]
        both = [blend.pooled @ own + across / blend.pairs, blend.summed @ own]
        pooled, summed = both / self._ceilings
        # The summed one is the noisier, so it counts only where it is clearly the larger.
        differs = summed - max(pooled, 0) > 2 * self.deviation
        strength = math.sqrt(np.clip(summed if differs else pooled, 0, 1))
        return strength, differs, not differs or pooled >= summed / 4


def common_form(sums: Sums) -> int:
    """Of a dependent pair of ordered columns, by its largest pooled product: one of `FORMS`."""
    x, y = (_orthonormal(side) for side in (sums.x, sums.y))
    left, right = (
        (basis @ side.squares * basis).sum(axis=2) for basis, side in ((x, sums.x), (y, sums.y))
    )
    variances = left.T / (sums.x.margins.nobs - 1) @ right
    scores = x @ sums.products.sum(axis=0) @ y.T / np.sqrt(np.maximum(variances, 1e-300))
    return form_of_scores(scores)


def _orthonormal(side: Features) -> Floats:
    """By degree, as far as the classes allow: polynomials that are uncorrelated within strata."""
    squares = side.squares.sum(axis=0)
    degree = min(int(side.margins.n_distinct.max()) - 1, len(squares))
    lower = np.linalg.cholesky(squares[:degree, :degree] + 1e-9 * squares[0, 0] * np.eye(degree))
    return np.asarray(np.linalg.solve(lower, np.eye(degree, len(squares))), float)
