"""The limit law with an unordered side, and the skewness that it lacks in a finite sample.

The part of a statistic that pairs of rows explain is a Mantel statistic, whose third moment over
all permutations is known exactly. See "The null law" in docs/internals/categories.md.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from patternind._margins import Margins
from patternind._sets import Kernel
from patternind._theory._tails import saddlepoint_log_sf
from patternind._theory.operators import Groups, Operators, eigenfunctions, strengths_of
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats, Indices

_GROUPS = 16
_LEADING = 7  # eigenvalues of a side. One chi-square takes the variance and skewness of the others.

# The ways in which three pairs can cover 2 to 6 rows: the rows, the number of such ways, and the
# sum of a kernel's products over one, as multiples of its sum of cubes and of its cube's trace.
_ROWS, _WAYS, _ON_CUBES, _ON_TRACE = np.transpose(
    [
        (2, 4, 1, 0),
        (3, 8, 0, 1),
        (3, 24, -1, 0),
        (4, 14, 2, 0),
        (4, 24, 1, -1),
        (5, 12, -4, 2),
        (6, 1, 16, -8),
    ]
)


class Side(NamedTuple):
    """By margin: the operator ``G + strength * L``."""

    values: Floats
    """G and L on its eigenfunctions."""
    counts: Floats
    """How many functions each stands for."""
    cubes: Floats
    """The sum of cubes of its matrix on the rows, U-centred and of norm 1."""
    trace: Floats
    """The trace of that matrix cubed."""
    limit_trace: Floats
    """What that tends to."""
    lumpiness: Floats
    """About the squared skewness of the leading functions."""


class CategoryLaws(NamedTuple):
    """By pair: the limit law of ``n * T_n``, as chi-squares and a normal term."""

    weights: Floats
    counts: Floats
    rest: Floats
    """The variance of the normal term."""
    variance: Floats
    skew: Floats
    """The skewness at this sample size, over that of the limit."""
    grain: Floats
    """The skewness that single pairs of rows cause: about the step that one more makes."""
    cell_rows: Floats
    """The mean of a Poisson count that is as skewed as a leading direction."""

    def directions(self) -> Floats:
        """How many weights like the largest would make up the variance."""
        return self.variance / 2 / self.weights.max(axis=1) ** 2

    def log_sf(self, values: Floats, pairs: Indices, *, skewed: bool) -> Floats:
        """A `skewed` law has the same variance, and the skewness of the sample size."""
        skew = self.skew[pairs, None] if skewed else 1
        weights, counts = self.weights[pairs] * skew, self.counts[pairs] / skew**2
        return saddlepoint_log_sf(values, weights, self.rest[pairs], counts)


class CategorySpectra:
    """The spectra of many margins, from which any two give the limit laws of some kernels."""

    def __init__(self, margins: Margins, kernels: Iterable[Kernel]) -> None:
        strengths = sorted({each for kernel in kernels for each in strengths_of(kernel)})
        self._nobs = margins.nobs.astype(float)
        self.traces, *fields = Groups.of(margins, _GROUPS).describe(
            lambda operators: (operators.traces(), *_sides(operators, np.array(strengths)))
        )
        self.sides = {s: Side(*(field[:, k] for field in fields)) for k, s in enumerate(strengths)}

    def laws(self, kernel: Kernel, x: Indices, y: Indices) -> CategoryLaws:
        """The kernel is diagonal on the products of the sides' functions, or nearly so."""
        matrix, nobs = WEIGHT_PER_EIGENVALUE * np.reshape(kernel, (2, 2)), self._nobs[x]
        left, right = (
            Side(*(field[own] for field in self.sides[strength]))
            for strength, own in zip(strengths_of(kernel), (x, y), strict=True)
        )
        weights = np.maximum(left.values.mT @ matrix @ right.values, 0).reshape(len(x), -1)
        counts = (left.counts[:, :, None] * right.counts[:, None]).reshape(len(x), -1)
        variance = 2 * (matrix.T @ self.traces[x] @ matrix * self.traces[y]).sum(axis=(1, 2))
        rest = np.maximum(variance - 2 * (counts * weights**2).sum(axis=1), 0)
        skew = skewness(nobs, left, right) / (8**0.5 * left.limit_trace * right.limit_trace)
        grain = np.abs(2**0.5 * nobs * left.cubes * right.cubes)
        cell_rows = nobs / np.maximum(left.lumpiness * right.lumpiness, 1e-4)
        return CategoryLaws(weights, counts, rest, variance, skew.clip(0.1), grain, cell_rows)


def skewness(nobs: Floats, x: Side, y: Side) -> Floats:
    """Over all permutations, of the sum over pairs of rows of the two kernels' product."""
    left, right = (_ON_CUBES * s.cubes[:, None] + _ON_TRACE * s.trace[:, None] for s in (x, y))
    choices = (np.maximum(nobs, 6)[:, None] - np.arange(6)).cumprod(axis=1)[:, _ROWS - 1]
    return (_WAYS * left * right / choices).sum(axis=1) * (nobs * (nobs - 3).clip(1) / 2) ** 1.5


def _sides(operators: Operators, strengths: Floats) -> Side:
    """Each field is by margin and strength."""
    vectors, values = eigenfunctions(operators.matrices, strengths)
    values = np.concatenate([values, np.broadcast_to(operators.inside[:, None], values.shape)], 3)
    counts = np.hstack([np.ones_like(operators.repeats), operators.repeats])[:, None]
    mixed = np.maximum(values[:, :, 0] + strengths[:, None] * values[:, :, 1], 0) * (counts > 0)
    squares = counts * mixed**2
    third = (squares * mixed).sum(axis=2)

    order = np.argsort(-mixed, axis=2, kind="stable")
    values = np.take_along_axis(values * (mixed > 0)[:, :, None], order[:, :, None], 3)
    counts, squares = (np.take_along_axis(each, order, 2) for each in (counts, squares))
    others = squares[..., _LEADING:].sum(axis=2)
    lump = (values * squares[:, :, None])[..., _LEADING:].sum(axis=3)
    values[..., _LEADING] = lump = lump / np.maximum(others, 1e-100)[..., None]
    counts[..., _LEADING] = others / np.maximum(lump[..., 0] + strengths * lump[..., 1], 1e-50) ** 2

    kernel = operators.between[:, :1] + strengths[:, None, None] * operators.between[:, 1:]
    same = (operators.same[:, :1] + strengths * operators.same[:, 1:])[..., None]
    of_categories = _power_sum(operators, kernel, same, 3, 0) / operators.nobs**2 / third
    leading = operators.functions(vectors[:, :, :1])[:, :, 0]
    of_ordered = (operators.shares[:, None] * leading**3).sum(axis=2) ** 2
    return Side(
        values[..., : _LEADING + 1],
        counts[..., : _LEADING + 1],
        *_cubes(operators, kernel, same),
        third / squares.sum(axis=2) ** 1.5,
        np.where(operators.unordered[:, None], of_categories, of_ordered),
    )


def _cubes(operators: Operators, kernel: Floats, same: Floats) -> tuple[Floats, Floats]:
    n, rows, sizes = (each[:, None] for each in (operators.nobs, operators.rows, operators.sizes))
    sums = (kernel * rows[:, :, None]).sum(axis=3) - kernel.diagonal(0, 2, 3) + (sizes - 1) * same
    halves = (sums - (rows * sums).sum(axis=2, keepdims=True) / (n - 1) / 2) / (n - 2)
    kernel = kernel - halves[..., None] - halves[:, :, None]
    # The eigenvalues within a class, among the classes of a group, and among the groups.
    within = -(kernel.diagonal(0, 2, 3) + same) * (rows > 0)
    among = within + sizes * same * (rows > 0)
    roots, each = np.sqrt(rows), np.arange(rows.shape[2])
    matrix = kernel * roots[..., None] * roots[:, :, None]
    matrix[:, :, each, each] += among
    trace = ((rows - rows / sizes) * within**3 + operators.repeats[:, None] * among**3).sum(axis=2)
    trace += (matrix @ matrix * matrix).sum(axis=(2, 3))
    norm = np.maximum(_power_sum(operators, kernel, same, 2, 1), 1e-100) ** 1.5
    return _power_sum(operators, kernel, same, 3, 1) / norm, trace / norm


def _power_sum(
    operators: Operators, kernel: Floats, same: Floats, power: int, distinct: int
) -> Floats:
    """Over all pairs of rows, or only those of two `distinct` ones."""
    own, rows, sizes = kernel.diagonal(0, 2, 3), operators.rows[:, None], operators.sizes[:, None]
    powers = kernel * kernel * (kernel if power == 3 else 1)  # NumPy's own power is slow
    inside = (sizes - distinct) * (own + same) ** power - sizes * own**power
    return (rows * ((powers * rows[:, :, None]).sum(axis=3) + inside)).sum(axis=2)
