"""A column as a few functions of its ranks, on which the kernels G and L are matrices."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from patternind._sample.ranks import Ranks
from patternind._theory._ties import merge_classes
from patternind._theory.operators import Groups, Operators, eigenfunctions
from patternind._types import Floats

OF_PLAIN_STATISTICS = 6
"""The features of an ordered column, where they only have to give the law of an exact count."""

_GROUPS = 24
_STAND_INS = 2  # the last features, which stand for all that were left out
LINE_OF_B = 12  # the eigenfunctions of G + 12 L are cosines, in order of frequency


class Basis(NamedTuple):
    """The leading eigenfunctions of ``G + 12 L`` on a margin. They have mean 0 and variance 1.

    On an ordered margin the first rises, and the second is high at both ends.
    """

    kernels: Floats
    """Shape (2, functions, functions): G and L."""
    whole: Floats
    """The same, with the traces of the functions left out added to their stand-ins."""
    cubic: Floats
    """The mean of each function times the integrals of each two. It is 0 for categories."""
    lumpiness: float
    """About the squared skewness of the leading functions."""
    unordered: bool
    missed: float = 0.0
    """By what share B of the column against itself exceeds that of these functions."""


def features(
    ranks: Ranks, unordered: bool, weights: Floats | None, count: int, *, smooth: bool = False
) -> tuple[Floats, Basis]:
    """Functions by rows, of rows that all have a value. An ordered column has at most `count`.

    They are constant on groups of classes, unless `smooth` interpolates between those.
    """
    by_rank = np.bincount(ranks, weights)
    present = np.flatnonzero(by_rank)
    sizes = by_rank[present] / by_rank.sum()
    groups, most = np.arange(len(sizes)), max(_GROUPS, 4 * count)
    unordered = unordered and len(sizes) > 2
    if merged := len(sizes) > most and not unordered:
        groups = merge_classes(sizes, most)
    shares = np.bincount(groups, by_rank[present]) / by_rank.sum()
    table, basis = _on_groups(shares.tobytes(), unordered, count)
    if len(table) < len(sizes) - 1:
        whole, last = basis.kernels.copy(), np.arange(len(table))[-_STAND_INS:]
        whole[0, last, last] += (sizes @ (1 - sizes) ** 2 - whole[0].trace()) / len(last)
        basis = basis._replace(whole=whole, missed=_ceiling(sizes) / _ceiling_of(basis) - 1)
    if merged and smooth:
        middles, centres = (each.cumsum() - each / 2 for each in (sizes, shares))
        table = np.array([np.interp(middles, centres, row) for row in table])
        groups = np.arange(len(sizes))
    columns = np.zeros(len(by_rank), np.intp)
    columns[present] = groups
    return table.take(columns[ranks], axis=1), basis


def _ceiling(shares: Floats) -> float:
    """B of an ordered column against itself, by how the middle two of four rows are tied."""
    below = shares.cumsum() - shares
    ties = shares * (4 - 3 * shares) + 9 * below * (1 - below - shares)
    return 2 / 3 * (1 - float((shares * shares) @ ties))


def _ceiling_of(basis: Basis) -> float:
    kernel = basis.kernels[0] + LINE_OF_B * basis.kernels[1]
    return float(np.vdot(kernel, kernel) / 4 + 12 * np.vdot(basis.cubic, basis.cubic))


def feature_count(nobs: int) -> int:
    """Of an ordered column whose features make the statistic. More rows show finer structure."""
    return 4 if nobs < 10_000 else 6 if nobs < 200_000 else 9


@lru_cache(maxsize=256)
def _on_groups(weights: bytes, unordered: bool, count: int) -> tuple[Floats, Basis]:
    shares = np.frombuffer(weights)
    roots, middles = np.sqrt(shares), shares.cumsum() - shares / 2
    matrices = Operators(Groups(shares[None], shares[None], np.array([unordered]))).matrices[0]
    vectors = eigenfunctions(matrices, LINE_OF_B)[0][0, :-1]
    if unordered:
        kernels, table = vectors @ matrices @ vectors.T, vectors / roots
        own = (matrices[0] + LINE_OF_B * matrices[1]) / np.outer(roots, roots)
        spectrum = (kernels[0] + LINE_OF_B * kernels[1]).diagonal()
        lumpiness = shares @ own**3 @ shares / (spectrum**3).sum()
        return table, Basis(kernels, kernels, np.zeros((0, 0, 0)), float(lumpiness), True)
    vectors = vectors[:count].copy()
    for vector, shape in zip(vectors, (middles - 0.5, (middles - 0.5) ** 2), strict=False):
        vector *= np.copysign(1, vector @ (roots * shape))
    kernels, table = vectors @ matrices @ vectors.T, vectors / roots
    steps = table * shares
    integrals = steps.cumsum(axis=1) - steps / 2  # they are straight within each group
    squares = integrals[:, None] * integrals + steps[:, None] * steps / 12
    cubic = np.moveaxis(squares @ steps.T, 2, 0)
    return table, Basis(kernels, kernels, cubic, float(shares @ table[0] ** 3) ** 2, False)
