"""Strength, form and the noise of the strength, from the features of a pair under any design.

See "Strength and form" in docs/internals/designs.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from patternind._designs.features import LINE_OF_B
from patternind._effect.form import FORMS, form_of_scores, weighted_form
from patternind._effect.interval import Noise
from patternind._null.robust.moments import Forms
from patternind._null.robust.sums import MODIFIED
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats

_CLEAR_CHANGE = 3  # standard errors, from which an effect changes with the fixed columns
_NEARLY_PERFECT = 12  # A normal pair then gets its exact strength to 0.02, as a test shows.
_TREND_BLUR = 0.2


class _Axis(NamedTuple):
    """One side of each pair."""

    kernel: Floats
    """``G + 12 L`` on its features."""
    cubic: Floats
    gram: Floats


class Effects:
    """By pair: B over the root of its two ceilings, each a function of a covariance of features."""

    def __init__(self, forms: Forms) -> None:
        """The last set of `forms` is B."""
        self._forms, size = forms, forms.size
        cubics = forms.each(lambda p: p.x.basis.cubic), forms.each(lambda p: p.y.basis.cubic)
        x, y = self._axes = [
            _Axis(side[:, 0] + LINE_OF_B * side[:, 1], cubic, gram)
            for side, cubic, gram in zip(forms.sides, cubics, forms.grams, strict=True)
        ]
        rows = forms.each(lambda p: p.nobs * p.x.kept * p.y.kept)
        self._cross = (forms.sums[:, :size] / rows[:, None] ** 0.5).reshape(
            len(rows), x.gram.shape[1], -1
        )
        self._ceilings = [np.maximum(_b(a.gram, a, a)[0], 1e-100) for a in (x, y)]
        self._ceiling = np.sqrt(self._ceilings[0] * self._ceilings[1])
        whole = _b(self._cross, x, y)[0]
        # What the features miss of a ceiling, only a nearly perfect relation has as well.
        missed = forms.each(lambda p: ((1 + p.x.basis.missed) * (1 + p.y.basis.missed)) ** 0.5 - 1)
        self._missed = missed
        self._ceiling *= 1 + missed * (1 - (whole / self._ceiling).clip(0, 1) ** _NEARLY_PERFECT)
        self._unit = WEIGHT_PER_EIGENVALUE / rows / self._ceiling
        """What B's form adds to the squared strength."""
        self._matrix = forms.matrices[:, -1].copy()
        self._matrix[:, size:] /= MODIFIED
        self._noise = self._matrix @ forms.covariance * self._unit[:, None, None]
        parts = forms.sums * (self._matrix @ forms.sums[:, :, None])[..., 0] * self._unit[:, None]
        cubic = whole / self._ceiling - parts[:, :size].sum(axis=1)
        # The sandwich has each unit's share of the effect too, and so takes a little of it away.
        parts -= self._noise.diagonal(0, 1, 2)
        parts /= forms.each(lambda p: max(1 - p.layout.overlap, 0.1))[:, None]
        pooled, change = parts[:, :size].sum(axis=1) + cubic, parts[:, size:].sum(axis=1)
        own = self._noise[:, size:, size:]
        least = _CLEAR_CHANGE * np.sqrt(2 * np.abs((own * own.mT).sum(axis=2).sum(axis=1)))
        self._changes = change > np.maximum(least, pooled)
        self.squares = pooled + change * self._changes
        """Without bias, and so perhaps below 0."""
        self.strengths = np.sqrt(self.squares.clip(0, 1))
        self.common = ~self._changes | (pooled >= self.squares / 4)
        """Whether much of the dependence is the same whatever the fixed columns are."""

    def form(self, k: int) -> int:
        """Of a dependent pair: one of `FORMS`."""
        pair = self._forms.pairs[k]
        x, y, layout = pair.x, pair.y, pair.layout
        if x.basis.unordered or y.basis.unordered:
            return FORMS.index("groups")
        if not self.common[k]:
            return FORMS.index("other")
        rows = max(pair.nobs * min(x.kept, y.kept) / self._forms.inflation[k], 4)
        if not layout.covariates:
            return weighted_form(x.ranks, y.ranks, layout.roots**2 * (rows / pair.nobs))
        return form_of_scores(
            x.decorrelating @ self._cross[k] @ y.decorrelating.T * math.sqrt(rows)
        )

    def chance(self) -> float:
        """For a lone pair: what the design alone adds to a squared strength that was counted."""
        estimates = self._forms.estimates(self._forms.matrices.shape[1])
        moments = estimates.sandwich or estimates.model
        return float(self._unit[0] * (moments.total[0, -1] - moments.own[0, -1]))

    def blur(self) -> float:
        """For a lone pair: the factor by which its strength may fall short of the noise's own.

        The error of a fit blurs the residuals, and the features miss fine detail. A plain trend
        loses least by both.
        """
        (pair,), (x, y) = self._forms.pairs, self._axes
        parts = self._cross * (x.kernel @ self._cross @ y.kernel)
        rest = np.clip(1 - parts[0, 0, 0] / max(parts.sum(), 1e-300), 0, 1)
        kept = math.prod(side.kept for side in (pair.x, pair.y) if side.regressed)
        return float(kept ** -(_TREND_BLUR + rest) * (1 + self._missed[0]) ** (rest / 4))

    def noise(self) -> Noise:
        """For a lone pair."""
        (pair,), influence = self._forms.pairs, self._influence()
        if pair.layout.positions is None:
            sums = pair.layout.by_unit(influence)
            first, freedom = float(sums @ sums), 1 / pair.layout.overlap - 1
        else:
            first, freedom = _long_run_variance(influence)
        used = slice(None if self._changes[0] else self._forms.size)
        weights = np.linalg.eigvals(self._noise[0, used, used]).real.clip(1e-100) * pair.nobs
        return Noise(first, 2 * float(weights @ weights), float(weights.max()), freedom)

    def _influence(self) -> Floats:
        """By row: n times what it adds to the squared strength, by the delta method."""
        (pair,), size = self._forms.pairs, self._forms.size
        x, y = pair.x, pair.y
        slopes = _b(self._cross, *self._axes)[1][0] / self._ceiling / math.sqrt(x.kept * y.kept)
        found = np.einsum("ir,ir->r", slopes @ y.restored, x.restored)
        if self._changes[0]:
            pulls = 2 * pair.nobs**0.5 * self._unit * (self._matrix[0] @ pair.values)[size:]
            found += np.concatenate([pulls @ shares[size:] for _, shares in pair.shares()])
        for side, axis, ceiling in zip((x, y), self._axes, self._ceilings, strict=True):
            slopes = _b(axis.gram, axis, axis)[1][0] / side.kept
            own = np.einsum("ir,ir->r", slopes @ side.restored, side.restored)
            found -= self.squares.clip(0) / (2 * ceiling) * own
        return found - found.mean() * pair.layout.roots**2


def _b(cross: Floats, x: _Axis, y: _Axis) -> tuple[Floats, Floats]:
    """B and its gradient, for columns whose features have these covariances.

    B is 36 times Blum, Kiefer and Rosenblatt's integral, which is quadratic in them, and 12 times
    what Hoeffding's adds to that, which is cubic. The second averages out over unordered sides.
    """
    count, a, b = cross.shape
    slopes = x.kernel @ cross @ y.kernel / 2
    terms = slopes / 2
    if x.cubic.size and y.cubic.size:
        on_x, on_y = x.cubic @ cross[:, None], cross[:, None] @ y.cubic
        cubic = 12 * on_x.reshape(count, a, -1) @ on_y.reshape(count, b, -1).mT
        mixed = (cross @ y.cubic.reshape(count, b, -1)).reshape(count, a, b, b)
        terms, slopes = terms + cubic, slopes + cubic + 24 * (on_x @ mixed).sum(axis=1)
    return (cross * terms).reshape(count, -1).sum(axis=1), slopes


def _long_run_variance(values: Floats) -> tuple[float, int]:
    """Of their sum, with its degrees of freedom: the equal-weighted cosine estimator.

    The number of cosines is that of Lazarus, Lewis, Stock and Watson.
    """
    from scipy import fft

    count = max(round(0.4 * len(values) ** (2 / 3)), 2)
    slowest = fft.dct(values, norm="ortho")[1 : count + 1]
    return len(values) * float(slowest @ slowest) / count, count
