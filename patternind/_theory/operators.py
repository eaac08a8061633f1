"""The kernels G and L on a margin, and their eigenfunctions.

To first order a statistic is a degenerate U-statistic, whose kernel is a mix of products of G or L
on x with G or L on y. Averaging over the ways to break ties, or to order categories, turns G and L
into matrices on the classes. See "The kernels on a margin" in docs/internals/null-laws.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from patternind._margins import Margins
from patternind._sets import Kernel
from patternind._theory._ties import merge_margins
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats, Indices, Mask

_WIDTHS = (8, 16, 24, 96, 192)  # Margins are padded to one of these, and solved together.


class Groups(NamedTuple):
    """By margin and group: a run of ordered classes, or categories of about one size."""

    rows: Floats
    """The groups that are not used come last, and have none."""
    sizes: Floats
    """Of one category. In an ordered margin, a group counts as one class."""
    unordered: Mask

    @classmethod
    def of(
        cls,
        margins: Margins,
        most: int | Indices,
        which: Indices | None = None,
        *,
        graded: bool = False,
    ) -> Groups:
        """Of all the margins, or `which` of them. `graded` groups are finer towards the ends."""
        which = np.arange(len(margins)) if which is None else which
        most, unordered = np.full(len(which), most), margins.unordered[which]
        rows = np.zeros((len(which), next(w for w in _WIDTHS if w >= most.max())))
        merge_margins(margins.nobs, margins.offsets, margins.ties, which, most, graded, rows)
        sizes = np.maximum(rows, 1)
        for k in np.flatnonzero(unordered).tolist():
            own, each = _by_size(margins[which[k]].sizes(), most[k])
            rows[k], rows[k, : len(own)], sizes[k, : len(own)] = 0, own, each
        return cls(rows, sizes, unordered)

    def describe(self, describe: Callable[[Operators], Sequence[Floats]]) -> list[Floats]:
        """Arrays by margin, from a function whose shapes do not depend on the number of groups."""
        widths = np.searchsorted(_WIDTHS, np.count_nonzero(self.rows, axis=1))
        found: list[Floats] = []
        for width in set(widths.tolist()):
            own, used = widths == width, slice(_WIDTHS[width])
            groups = Groups(self.rows[own, used], self.sizes[own, used], self.unordered[own])
            parts = describe(Operators(groups))
            found = found or [np.empty((len(widths), *part.shape[1:])) for part in parts]
            for whole, part in zip(found, parts, strict=True):
                whole[own] = part
        return found


def _by_size(sizes: Indices, most: int) -> tuple[Floats, Floats]:
    """Of categories in rising order. The largest is alone, and the groups are finest next to it."""
    distances = np.sqrt(np.log(sizes[-2] / sizes[:-1]) / math.log(2 * sizes[-2] / sizes[0]))
    groups = np.append(1 + ((most - 1) * distances).astype(np.intp), 0)
    rows, squares = (np.bincount(groups, sizes**power).astype(float) for power in (1, 2))
    return rows[rows > 0], squares[rows > 0] / rows[rows > 0]


class Operators:
    """G and L on some margins. The first axis runs over those, and an axis of 2 over G and L."""

    def __init__(self, groups: Groups) -> None:
        self.rows, self.sizes, self.unordered = groups
        self.nobs = self.rows.sum(axis=1, keepdims=True)
        self.shares = self.rows / self.nobs
        self.between = _on_ordered_classes(self.shares)
        """For two rows by their groups, unless they share a category."""
        self.same = np.zeros((len(self.rows), 2))
        """What they gain if they do."""
        self.repeats = np.zeros_like(self.rows)
        """By group: its categories less one, which is the number of contrasts among them."""
        self.inside = np.zeros(self.between.shape[:3])
        """By group: G and L on such a contrast."""
        if np.count_nonzero(free := self.unordered):
            own = (self.sizes / self.nobs * (self.rows > 0))[free]
            self.between[free], self.same[free] = _on_categories(self.shares[free], own)
            self.inside[free] = self.same[free, :, None] * own[:, None]
            self.repeats[free] = np.maximum(self.rows / self.sizes - 1, 0)[free]
        self.roots, each = np.sqrt(self.shares), np.arange(self.rows.shape[1])
        self.matrices = self.between * (self.roots[:, :, None] * self.roots[:, None])[:, None]
        """Symmetric, on the functions of the groups times the roots of their shares."""
        self.matrices[:, :, each, each] += self.inside

    def traces(self) -> Floats:
        """Of GG, GL, LG and LL."""
        flat = self.matrices.reshape(len(self.rows), 2, -1)
        contrasts = np.einsum("mag,mbg,mg->mab", self.inside, self.inside, self.repeats)
        # Not einsum, whose rounding on long rows depends on the number of margins.
        return (flat[:, :, None] * flat[:, None]).sum(axis=3) + contrasts

    def functions(self, vectors: Floats) -> Floats:
        """From vectors by margin, strength and number to values by group, of variance 1."""
        return vectors / np.where(self.roots, self.roots, np.inf)[:, None, None]


def _on_ordered_classes(shares: Floats) -> Floats:
    middles = shares.cumsum(axis=1) - shares / 2 - 0.5
    distance, spread = np.abs(middles[:, :, None] - middles[:, None]), shares * shares / 2
    g = 6 * distance * (distance - 1) + 1 + spread[:, :, None] + spread[:, None]
    each = np.arange(shares.shape[1])
    g[:, each, each] = (1 - shares) ** 2
    return np.stack([g, middles[:, :, None] * middles[:, None]], axis=1)


def _on_categories(shares: Floats, own: Floats) -> tuple[Floats, Floats]:
    """`own` is the share of one category of each group."""
    alike = (shares * own).sum(axis=1)
    first, second = own[:, :, None], own[:, None]
    additive, product = alike[:, None, None] - first - second, first * second
    between = np.stack([additive + product, (additive - product) / 12], axis=1)
    return between, np.stack([1 - alike, (1 + alike) / 12], axis=1)


def eigenfunctions(matrices: Floats, strengths: ArrayLike) -> tuple[Floats, Floats]:
    """The eigenvectors of ``G + strength * L``, the leading one first, and G and L on each.

    `matrices` is (..., 2, g, g). The results are (..., strengths, vectors, g) and
    (..., strengths, 2, vectors).
    """
    matrices = matrices[..., None, :, :, :]
    line = matrices[..., 1, :, :]
    strengths = np.reshape(strengths, (-1, 1, 1))
    values, vectors = np.linalg.eigh(matrices[..., 0, :, :] + strengths * line)
    of_line = np.maximum((line @ vectors * vectors).sum(axis=-2), 0)
    both = np.stack([values - strengths[..., 0] * of_line, of_line], axis=-2)
    return vectors.mT[..., ::-1, :], both[..., ::-1]


def strengths_of(kernel: Kernel) -> tuple[float, float]:
    """Of L on x and on y, in the mixes whose eigenfunctions nearly make the kernel diagonal.

    They do so exactly if it is a product. Otherwise L counts as G / 12 on the other side, which it
    is on a flag, and nearly is on categories.
    """
    gg, gl, lg, ll = kernel
    return (lg + ll / 12) / (gg + gl / 12), (gl + ll / 12) / (gg + lg / 12)


def covariances(kernels: Floats, x_traces: Floats, y_traces: Floats) -> Floats:
    """Shape (pairs, kernels, kernels): the covariances of the limits of ``n * T_n``."""
    x_side = np.einsum("sac,mab->msbc", kernels, x_traces)
    y_side = np.einsum("tbd,mcd->mtbc", kernels, y_traces)
    return 2 * WEIGHT_PER_EIGENVALUE**2 * np.einsum("msbc,mtbc->mst", x_side, y_side)


def padded(values: Floats, length: int) -> Floats:
    """Cut to this length on the last axis, or filled with zeros."""
    found = np.zeros((*values.shape[:-1], length))
    found[..., : values.shape[-1]] = values[..., :length]
    return found
