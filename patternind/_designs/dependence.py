"""How rows depend on each other: within clusters, or over time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from patternind._input.timeline import Timeline, intervals_of, one_step
from patternind._types import Floats, Indices, Mask

FEWEST_CLUSTERS = 30

_FEWEST_EQUAL_CLUSTERS = 8  # that unequal ones must be worth
_MOST_STEPS_A_ROW = 4


class Series:
    """Stationary series."""

    def __init__(self, source: str, order: Indices, times: np.ndarray) -> None:
        """`order` lists the rows that have a time, and `times` rises with it."""
        self.source, self._order, self._times = source, order, times

    def arrange(self, used: Mask) -> tuple[Indices, Indices]:
        """These rows in order of time, and their positions on an even grid."""
        kept = used[self._order]
        return self._order[kept], _on_grid(intervals_of(self._times[kept]))

    def timeline(self) -> Timeline:
        return Timeline(self._order, intervals_of(self._times), False)


class Visits(NamedTuple):
    """What orders the rows within each cluster."""

    name: str | None
    """None if only the table's own order does."""
    times: np.ndarray
    """By row."""


class Clusters:
    """Independent clusters, within which the rows may depend on each other in any way."""

    def __init__(self, source: str, codes: Indices) -> None:
        """A code of -1 is missing."""
        self.source, self.codes = source, codes
        self._order = np.argsort(codes, kind="stable")[np.count_nonzero(codes < 0) :]
        self.visits = Visits(None, np.arange(len(codes)))

    def arrange(self, used: Mask) -> tuple[Indices, Indices]:
        """These rows cluster by cluster, and the size of each cluster among them."""
        rows = self._order[used[self._order]]
        sizes = np.bincount(self.codes[rows])
        return rows, sizes[sizes > 0]

    def timeline(self, timed: Mask, *, by_position: bool) -> Timeline:
        """Of the rows that have a time."""
        rows = self._order[timed[self._order]]
        rows = rows[np.lexsort((self.visits.times[rows], self.codes[rows]))]
        intervals = intervals_of(np.arange(len(rows)) if by_position else self.visits.times[rows])
        intervals[self.codes[rows[1:]] != self.codes[rows[:-1]]] = np.inf
        return Timeline(rows, intervals, True)


def are_few(weights: Floats | Indices) -> bool:
    """Whether independent units of these weights are too few to trust their own variance."""
    if len(weights) < FEWEST_CLUSTERS:
        return True
    return bool(weights.sum() ** 2 / (weights @ weights) < _FEWEST_EQUAL_CLUSTERS)


def _on_grid(intervals: Floats) -> Indices:
    """The longest intervals are cut down, to bound the length of the grid."""
    if not len(intervals):
        return np.zeros(0, np.intp)
    room = longest = _MOST_STEPS_A_ROW * len(intervals)
    steps = np.clip(np.rint(intervals / one_step(intervals)), 1, longest).astype(np.intp)
    while steps.sum() > room:
        longest = int(steps.max()) // 2
        steps = np.minimum(steps, longest)
    return np.append(0, np.cumsum(steps))
