"""The sets as quadratic forms in a pair's sums, and the moments of their laws.

The sums' covariance is estimated twice: by the sandwich, and by a model, which is Bartlett's
formula. The model is the steadier where few units vary. Pairs of one shape are worked on together,
along a first axis, by operations that keep each pair's rounding its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from patternind._lazy import cached_property
from patternind._null.robust.sums import MODIFIED, Sums
from patternind._types import Floats, Mask

_PEAKEDNESS = 2.5  # of the product of two autoregressive spectra, beside a flat band
_MOST_VALUES = 2**21  # signs at a time


class Moments(NamedTuple):
    """By pair and set, under one estimate of the covariance."""

    total: Floats
    """The mean of the whole form."""
    own: Floats
    """The part of that which the statistic leaves out."""
    traces: Floats
    """Of the first four powers of the form's matrix, whose eigenvalues are the law's weights."""
    fixed: Floats
    """The mean entry on that matrix's diagonal, by independent units. It does not vary."""


class Estimates(NamedTuple):
    """All that the law needs, by pair."""

    model: Moments
    sandwich: Moments | None
    mean: Floats
    variance: Floats
    """Those of each form, were the rows independent and of equal weight."""
    crossed: Floats
    """Sets by sets: the traces of the products of two matrices, under the model."""
    nobs: Floats
    lumpiness: Floats
    inflation: Floats
    """The largest variance of a sum, over that with such rows."""
    units: Floats
    """The independent ones: clusters, or else rows."""
    few: Mask
    """Whether they are too few to trust the sandwich."""


class Forms:
    def __init__(self, kernels: Floats, pairs: Sequence[Sums]) -> None:
        """`kernels` is sets by 4, in the order of a `Kernel`."""
        self._kernels, self.pairs, self._layout = kernels, pairs, pairs[0].layout
        height, width, a, b, self._modifiers = pairs[0].shape
        self._leading = (np.arange(a)[:, None] * width + np.arange(b)).ravel()
        self.size = height * width
        """The sums that are not modified."""
        self.sums, self.nobs = self.each(lambda p: p.values), self.each(lambda p: float(p.nobs))
        self.grams = self.each(lambda p: p.x.gram), self.each(lambda p: p.y.gram)
        self.sides = self.each(lambda p: p.x.basis.kernels), self.each(lambda p: p.y.basis.kernels)
        self.matrices = self._extended(self._on(*self.sides), MODIFIED)
        """By pair and set."""

    def each(self, part: Any) -> Any:
        return np.array([part(pair) for pair in self.pairs])

    @property
    def covariance(self) -> Floats:
        """The best estimate: the sandwich, to which a series adds the lags across its blocks."""
        return self._sandwich[0] if self._has_sandwich else self._model

    def estimates(self, count: int) -> Estimates:
        """Of the first so many sets."""
        kernels, nobs, adjusts = self._kernels[:count], self.nobs[:, None], self._layout.adjusts
        x, y = (side @ gram[:, None] for side, gram in zip(self.sides, self.grams, strict=True))
        crossed = _kron(*(_inner(m, m.mT) for m in (x, y)))
        squares = np.maximum((kernels @ crossed * kernels).sum(axis=2), 1e-300)
        plain = _kron(*self.grams)
        mean = self._total(plain)[:, :count] * nobs / (nobs - 1)
        traces, first = self._traces(self._model, count)
        excess = np.sqrt(np.maximum(traces[..., 1] / squares, 1)) - 1
        fixed = traces[..., 0] * (0.5 + _PEAKEDNESS * excess) / nobs
        fixed = np.minimum(fixed, traces[..., 1] / traces[..., 0] / 2)
        model, sandwich = Moments(self._total(self._model)[:, :count], mean, traces, fixed), None
        if self._has_sandwich:
            covariance, fourth = self._sandwich
            traces, total = self._traces(covariance, count)[0], self._total(covariance)[:, :count]
            fixed = (kernels @ fourth * kernels).sum(axis=2) / traces[..., 0]
            own = total if adjusts else (self.each(Sums.with_itself)[:, None] * kernels).sum(axis=2)
            sandwich, model = (
                Moments(total, own, traces, fixed),
                model._replace(own=total if adjusts else mean),
            )
        lumpiness = self.each(lambda p: p.x.basis.lumpiness * p.y.basis.lumpiness)
        units, few = self.each(lambda p: len(p.layout.units)), self.each(lambda p: p.layout.few)
        by_pair = self.nobs, lumpiness, self.inflation, units, few
        return Estimates(model, sandwich, mean, 2 * squares, _inner(first, first.mT), *by_pair)

    @cached_property
    def inflation(self) -> Floats:
        plain = _kron(*self.grams).diagonal(0, 1, 2)
        plain = plain + 1e-6 * plain.max(axis=1, keepdims=True)
        return np.maximum((self._model.diagonal(0, 1, 2)[:, : self.size] / plain).max(axis=1), 1)

    def values(self) -> Floats:
        """By pair and set: the form, less its mean under the null hypothesis."""
        forms = self.sums[:, None, None] @ self.matrices @ self.sums[:, None, :, None]
        return forms[..., 0, 0] - self._total(self.covariance)

    def with_random_signs(self, count: int | None, seed: int | None) -> Floats:
        """Sets by draws: what `values` would be for a lone pair. With no count, for all signs."""
        (pair,), rng, found = self.pairs, np.random.default_rng(seed), []
        total = 2**pair.nobs if count is None else count
        step = max(_MOST_VALUES // max(min(pair.nobs, 2**12), self.size), 64)
        for done in range(0, total, step):
            draws, sums = min(step, total - done), np.zeros(1)
            for _, shares in pair.shares():
                if count is None:
                    signs = np.arange(done, done + draws) >> np.arange(pair.nobs)[:, None] & 1
                else:
                    signs = rng.integers(2, size=(shares.shape[1], draws), dtype=np.int8)
                sums = sums + shares @ (2.0 * signs - 1)
            found.append(np.einsum("sid,id->sd", self.matrices[0] @ sums, sums) / pair.nobs)
        return np.sort(np.concatenate(found, axis=1) - self._total(self.covariance).T)

    @property
    def _has_sandwich(self) -> bool:
        return self._layout.adjusts or self._layout.positions is None

    @cached_property
    def _model(self) -> Floats:
        covariance = _kron(*self.grams)
        if self.pairs[0].others is not None:
            covariance *= self.each(lambda p: (p.x.kept * p.y.kept) ** 0.5)[:, None, None]
            covariance = self._with_others(covariance, self.each(lambda p: p.others))
        return self._extended(covariance, 1) * self.each(lambda p: p.layout.kish)[:, None, None]

    @cached_property
    def _sandwich(self) -> tuple[Floats, Floats]:
        covariance, fourth = map(np.array, zip(*map(Sums.sandwich, self.pairs), strict=True))
        if self._layout.positions is not None:
            covariance = self._with_others(covariance, self.each(lambda p: p.across))
        return covariance, fourth

    def _with_others(self, covariance: Floats, others: Floats) -> Floats:
        """Bartlett's formula can give a variance less than its own error."""
        least = covariance.diagonal(0, 1, 2) * self.nobs[:, None] ** -0.5
        covariance, each = covariance + others, np.arange(self.size)
        covariance[:, each, each] = np.maximum(covariance[:, each, each], least)
        return covariance

    def _on(self, x: Floats, y: Floats) -> Floats:
        """By pair and set: its kernel on the products, from G and L on each side's features."""
        products = _kron(x[:, :, None], y[:, None]).reshape(len(x), 4, -1)
        return (self._kernels @ products).reshape(len(x), -1, self.size, self.size)

    def _extended(self, matrices: Floats, weight: float) -> Floats:
        """With a further block on the diagonal for each modifier."""
        if not self._modifiers:
            return matrices
        width, size = len(self._leading), self.sums.shape[1]
        found = np.zeros((*matrices.shape[:-2], size, size))
        found[..., : self.size, : self.size] = matrices
        block = weight * matrices[..., self._leading[:, None], self._leading]
        for start in range(self.size, size, width):
            found[..., start : start + width, start : start + width] = block
        return found

    def _traces(self, covariance: Floats, count: int) -> tuple[Floats, Floats]:
        """With the matrices that they are of."""
        first = self.matrices[:, :count] @ covariance[:, None]
        second = first @ first
        turned = np.ascontiguousarray(second.mT)
        traces = [m.diagonal(0, 2, 3).sum(axis=2) for m in (first, second)]
        traces += [_inner(m[:, :, None], turned[:, :, None])[..., 0, 0] for m in (first, second)]
        return np.maximum(np.stack(traces, axis=2), 1e-100), first

    def _total(self, covariance: Floats) -> Floats:
        size = covariance.shape[1]
        return _inner(self._whole[..., :size, :size], covariance[:, None])[..., 0]

    @cached_property
    def _whole(self) -> Floats:
        if self._layout.adjusts:
            return self.matrices
        return self._on(self.each(lambda p: p.x.basis.whole), self.each(lambda p: p.y.basis.whole))


def joined(parts: Sequence[Any]) -> Any:
    """Several `Estimates` as one."""
    if len(parts) == 1 or parts[0] is None:
        return parts[0]
    if isinstance(parts[0], tuple):
        return type(parts[0])(*map(joined, zip(*parts, strict=True)))
    return np.concatenate(parts)


def _kron(x: Floats, y: Floats) -> Floats:
    """Along the last two axes."""
    products = x[..., :, None, :, None] * y[..., None, :, None, :]
    return products.reshape(*products.shape[:-4], size := x.shape[-1] * y.shape[-1], size)


def _inner(x: Floats, y: Floats) -> Floats:
    """Of each matrix of one stack with each of another."""
    return x.reshape(*x.shape[:-2], -1) @ y.reshape(*y.shape[:-2], -1).mT
