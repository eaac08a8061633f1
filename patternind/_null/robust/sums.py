"""One pair's sums over its rows, and their sandwich covariance.

The sandwich is White's for rows and Liang and Zeger's for clusters. It asks only that those units
be independent.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from patternind._designs.layout import Layout
from patternind._designs.residuals import Side
from patternind._machine.threads import raise_if_stopped
from patternind._null.robust._shares import cluster_shares
from patternind._types import Floats

MODIFIED = 0.35
"""The weight of the sums that are multiplied by a feature of the fixed columns."""

_MOST_VALUES = 2**16  # in the shares of some units, which then stay in the cache
_FEWEST_UNITS = 256


class Sums:
    """Of each feature of x times each of y, over the root of n.

    After those come the leading ones again, times each of the layout's `modifiers`.
    """

    def __init__(
        self,
        x: Side,
        y: Side,
        layout: Layout,
        others: Floats | None = None,
        across: Floats | None = None,
    ) -> None:
        """By Bartlett's formula, pairs of different rows add `others` to the covariance.

        Those that are in different blocks of a series add `across`.
        """
        self.x, self.y, self.layout, self.others, self.across = x, y, layout, others, across
        self.nobs, a, b = len(layout.rows), x.modified, y.modified
        self._modifiers = layout.modifiers[: None if a and b else 0]
        self.shape = len(x.gram), len(y.gram), a, b, len(self._modifiers)
        """The features of each side, those of them that are modified, and the modifiers."""
        parts = [x.values @ y.values.T]
        if len(self._modifiers):
            parts.append((self._modifiers[:, None] * x.values[:a]) @ y.values[:b].T)
        self.values = np.concatenate(parts, axis=None) / self.nobs**0.5

    def shares(self) -> Iterator[tuple[slice, Floats]]:
        """Some units at a time, with what each adds to the sums, times the root of n."""
        x, y, edges = self.x.restored, self.y.restored, self.layout.edges
        (height, width, a, b, count), size = self.shape, len(self.values)
        step = max(_MOST_VALUES // size, _FEWEST_UNITS)
        for first in range(0, len(self.layout.units), step):
            raise_if_stopped()
            units = slice(first, first + step)
            if edges is not None:
                yield units, cluster_shares(x, y, edges[first : first + step + 1]).reshape(size, -1)
                continue
            found = np.empty((size, min(step, self.nobs - first)))
            plain = found[: height * width].reshape(height, width, -1)
            np.multiply(x[:, None, units], y[:, units], out=plain)
            if count:
                modified = found[height * width :].reshape(count, a, b, -1)
                np.multiply(self._modifiers[:, None, None, units], plain[:a, :b], out=modified)
            yield units, found

    def sandwich(self) -> tuple[Floats, Floats]:
        """The covariance, and the 4 by 4 products of what a unit has with itself under G and L."""
        x, y, size = self.x, self.y, len(self.values)
        covariance, squares = np.zeros((size, size)), np.zeros((4, 4))
        for units, shares in self.shares():
            covariance += shares @ shares.T
            if self.layout.edges is None:
                own = x.diagonals[:, None, units] * y.diagonals[:, units]
                if len(self._modifiers):
                    more = x.modified_diagonals[:, None, units] * y.modified_diagonals[:, units]
                    own += more * (MODIFIED * self.layout.modifier_squares[units])
            else:
                table = shares.reshape(*self.shape[:2], -1)
                left = x.basis.kernels @ table.reshape(len(table), -1)
                right = (y.basis.kernels[:, None] @ table).reshape(2, size, -1)
                own = np.einsum("pic,qic->pqc", left.reshape(2, size, -1), right)
            squares += own.reshape(4, -1) @ own.reshape(4, -1).T
        return covariance / self.nobs, squares / self.nobs**2

    def with_itself(self) -> Floats:
        """What the rows have with themselves under G and L, which exact counts leave out."""
        return (self.x.whole_diagonals @ self.y.whole_diagonals.T).ravel() / self.nobs
