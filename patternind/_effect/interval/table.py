"""A pair as a table of shares, and the sums with signs that its derivatives are made of.

Every sum takes a value by cell, and gives for each cell a sum over the cells that stand in some
relation to it, weighted by their shares. Leading axes, if any, run over several tables.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from patternind._types import Floats

_QUICKER_BY_MATRIX = 128  # classes


class Axis:
    """The classes of one side: -2 for x, which runs down the table, and -1 for y."""

    def __init__(self, weight: Floats, axis: int) -> None:
        self._weight, self._along, self._across = weight, axis, -3 - axis
        self.share = self.tied(1.0)
        self.score = self.signed(1.0)
        """The share of the rows below each class, less the share above it."""

    def tied(self, values: Floats | float) -> Floats:
        """Over the cell's class."""
        terms = self._weight * values
        ones = np.ones((terms.shape[self._across], 1))  # quicker than a sum along a short axis
        return terms @ ones if self._across == -1 else ones.T @ terms

    def signed(self, values: Floats | float) -> Floats:
        """Over the classes below, less those above."""
        return _below_less_above(self.tied(values), self._along)

    def signed_across(self, values: Floats | float) -> Floats:
        """Over the cell's class: the cells below it on the other axis, less those above."""
        return _below_less_above(self._weight * values, self._across)


class Table:
    def __init__(self, weight: Floats) -> None:
        self.weight = weight
        self.x, self.y = Axis(weight, -2), Axis(weight, -1)

    def concordant(self, values: Floats | float) -> Floats:
        """Over the concordant cells, less the discordant ones."""
        return _below_less_above(self.x.signed_across(values), -2)


def _below_less_above(terms: Floats, axis: int) -> Floats:
    if terms.shape[axis] <= _QUICKER_BY_MATRIX:
        signs = _signs(terms.shape[axis])
        return signs @ terms if axis == -2 else terms @ signs.T
    running = np.cumsum(terms, axis)
    return 2 * running - terms - running.take([-1], axis)


@cache
def _signs(size: int) -> Floats:
    return np.sign(np.subtract.outer(np.arange(size), np.arange(size)), dtype=float)
