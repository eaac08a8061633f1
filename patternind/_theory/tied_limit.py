"""The limit law given the ties: a weighted sum of chi-squares, for two ordered margins.

The weights are the eigenvalues of a tensor product plus a term of rank one, so each margin needs
only its own small eigenproblem. See "The limit law given the ties" in docs/internals/null-laws.md.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from patternind._margins import Margins
from patternind._sets import Kernel
from patternind._theory._ties import leading_products
from patternind._theory.operators import (
    Groups,
    Operators,
    covariances,
    eigenfunctions,
    padded,
)
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats, Indices


class Resolution(NamedTuple):
    """How finely the operator is resolved."""

    groups: int
    weights: int
    """Those that are kept; the others become a normal term."""


ROUGH, FINE = Resolution(16, 16), Resolution(192, 192)


class Weights(NamedTuple):
    """By pair: a limit law of ``n * T_n``."""

    leading: Floats
    rest: Floats
    """The variance of the others."""
    variance: Floats


def _factors(kernel: Kernel) -> tuple[float, float]:
    """The strengths of L on x and on y. A kernel is the product of those mixes, plus some L L."""
    return kernel.lg / kernel.gg, kernel.gl / kernel.gg


class TiedSpectra:
    """The spectra of many margins, from which any two give the limit laws of some kernels."""

    def __init__(self, margins: Margins, kernels: Iterable[Kernel], resolution: Resolution) -> None:
        self._strengths = sorted({each for kernel in kernels for each in _factors(kernel)})

        def describe(operators: Operators) -> tuple[Floats, Floats]:
            axes = eigenfunctions(operators.matrices, self._strengths)[1]
            axes[:, :, 0] += np.reshape(self._strengths, (-1, 1)) * axes[:, :, 1]
            axes[:, :, 1] **= 0.5  # L has rank one, so this is the overlap with its eigenvector
            return operators.traces(), padded(np.maximum(axes, 0), resolution.weights)

        self.traces, axes = Groups.of(margins, resolution.groups).describe(describe)
        self._axes = dict(zip(self._strengths, axes.swapaxes(0, 1).copy(), strict=True))

    def weights(self, kernel: Kernel, x: Indices, y: Indices) -> Weights:
        """For the pairs of margins ``x[i]`` and ``y[i]``."""
        x_axes, y_axes = (self._axes[strength] for strength in _factors(kernel))
        products, overlaps = leading_products(x_axes, y_axes, x, y)
        values = kernel.gg * products
        rank_one = kernel.ll - kernel.gl * kernel.lg / kernel.gg
        if abs(rank_one) > 1e-13 * kernel.gg:
            values = self._add_rank_one(kernel, rank_one, values, overlaps, x, y)
        weights = np.ascontiguousarray(WEIGHT_PER_EIGENVALUE * np.maximum(values, 0))
        variance = covariances(np.reshape(kernel, (1, 2, 2)), self.traces[x], self.traces[y])
        variance = variance[:, 0, 0]
        rest = variance - 2 * (weights * weights).sum(axis=1)
        return Weights(weights, np.where(rest > 1e-10 * variance, rest, 0), variance)

    def _add_rank_one(
        self,
        kernel: Kernel,
        rank_one: float,
        values: Floats,
        overlaps: Floats,
        x: Indices,
        y: Indices,
    ) -> Floats:
        """Add ``rank_one * L(x) L(y)``. What the kept products miss of it is one more direction."""
        (x_mixed, x_line), (y_mixed, y_line) = self.traces[x, 1].T, self.traces[y, 1].T
        norm = np.sqrt(x_line * y_line)
        whole = (kernel.gg * x_mixed + kernel.lg * x_line) * (
            y_mixed + kernel.gl / kernel.gg * y_line
        )
        missed = norm - (overlaps * overlaps).sum(axis=1)
        missed[missed < 1e-9 * norm] = 0
        last = (whole - (values * overlaps * overlaps).sum(axis=1)) / np.where(
            missed, missed, np.inf
        )
        direction = np.column_stack([overlaps, np.sqrt(missed)])
        matrix = rank_one * direction[:, :, None] * direction[:, None, :]
        each = np.arange(direction.shape[1])
        matrix[:, each, each] += np.column_stack([values, last])
        return np.asarray(np.linalg.eigvalsh(matrix), float)
