"""A lone pair's null laws as curves, and their critical values."""

from collections.abc import Callable
from typing import Self

import numpy as np

from patternind._margins import Margin, Margins
from patternind._null.choose import choose
from patternind._null.law import Pairs, Request
from patternind._null.pairs import MarginPairs
from patternind._null.tails import Tails
from patternind._sets import PatternSet
from patternind._types import Floats

_EVEN = np.linspace(0, 1, 10)[1:-1, None]
_AROUND = np.array([-1e-2, -1e-4, -1e-7, 1e-7, 1e-4, 1e-2])[:, None]
_PRECISION = 2e-15


class Curves:
    """The p-values that any values of the statistics would get."""

    def __init__(self, pair: Pairs, request: Request, n_jobs: int | None = None) -> None:
        self.sets = request.sets
        self._laws = {
            column: law
            for law, served, _ in choose(pair, request, n_jobs)
            for column in np.flatnonzero(served).tolist()
        }

    @classmethod
    def of_margins(cls, x: Margin, y: Margin, request: Request, n_jobs: int | None = None) -> Self:
        """For exchangeable rows."""
        pair = MarginPairs.lone(Margins.of([x, y]), np.array([0]), np.array([1]), request.method)
        return cls(pair, request, n_jobs)

    @np.errstate(under="ignore")
    def tails(self, column: int, values: Floats, least: float = 0) -> Tails:
        """Of one set; NaN where the method refuses. Those under `least` may be rough."""
        if column not in self._laws:
            return Tails.blank(len(values))
        self._laws[column].least = least
        return self._laws[column].curve(values, column)

    def critical_values(self, alpha: float, precision: float = _PRECISION) -> Floats:
        """For each set, the c such that its p-value is at most `alpha` exactly when ``T >= c``.

        Where the law is discrete, c lies a rounding error above the largest value that does not
        reject, so ``T > c`` is the same test. A two-sided set compares ``abs(T)``. The result is
        infinite where no value rejects, and NaN where the method refuses.
        """

        def pvalues(values: Floats) -> Floats:
            return np.array([self.tails(*each, alpha).pvalue for each in enumerate(values.T)]).T

        # A ladder down from the largest possible value finds the scale, whatever the rows and ties.
        highest = np.array([largest_value(s) for s in self.sets])
        ladder = np.outer([-1, 0, *np.geomspace(1e-12, 1, 19)], highest)
        ladder[0] *= [not s.two_sided for s in self.sets]
        on_ladder = pvalues(ladder)
        each = np.arange(len(self.sets))
        first = np.argmax(on_ladder <= alpha, axis=0)
        low, high = ladder[np.maximum(first - 1, 0), each], ladder[first, each]

        found = crossing(pvalues, alpha, low, high, precision)[1]
        found[pvalues(found[None])[0] == 0] = np.inf  # beyond every value of an exact law
        found[on_ladder[-1] > alpha] = np.inf
        found[np.isnan(on_ladder[-1])] = np.nan
        return found


def largest_value(pattern_set: PatternSet) -> float:
    """A bound on the absolute value of a statistic."""
    return sum(map(abs, pattern_set.row)) + max(map(abs, pattern_set.pattern_weights or [0]))


def crossing(
    tail: Callable[[Floats], Floats],
    level: Floats | float,
    low: Floats,
    high: Floats,
    precision: float = _PRECISION,
) -> tuple[Floats, Floats]:
    """Close in on where each `tail` stops exceeding `level`; it must at `low` and not at `high`.

    `tail` takes points of shape (tries, problems). Returns the last bracket.
    """

    def margin(points: Floats) -> Floats:
        tails = tail(points)
        distance = np.abs(np.log(np.maximum(tails, 1e-308) / np.maximum(level, 1e-308)))
        return np.where(tails > level, distance + 1e-300, -distance)

    problems = np.arange(len(low))
    at_low, at_high = margin(np.stack([low, high]))
    smallest = 1e-9 * precision * (high - low)
    while (high - low > precision * np.maximum(np.abs(low), np.abs(high)) + smallest).any():
        # Even steps make sure of progress; those around the chord's root make it fast on a curve.
        with np.errstate(invalid="ignore", divide="ignore"):
            chord = np.nan_to_num(at_low / (at_low - at_high), nan=0.5)
        steps = np.concatenate([np.broadcast_to(_EVEN, (len(_EVEN), len(low))), chord + _AROUND])
        tries = low + (high - low) * np.sort(steps.clip(0, 1), axis=0)
        points = np.vstack([low, tries, high])
        values = np.vstack([at_low, margin(tries), at_high])
        first = np.argmax(values[1:] <= 0, axis=0) + 1
        low, at_low = points[first - 1, problems], values[first - 1, problems]
        high, at_high = points[first, problems], values[first, problems]
    return low, high
