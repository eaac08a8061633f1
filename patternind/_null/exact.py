"""Exact p-values, by counting all the contingency tables that have two given margins.

Method: Fisher's exact test, as Freeman and Halton extend it, with the tables ordered by each set's
statistic. The combined p-value is that of the smallest p-value among the same tables.
Range: 2 x 2 tables that are not smooth, and margins with a few thousand tables. For
``method="exact"``, every 2 x 2 table, and millions.
"""

import math
from itertools import permutations

import numpy as np

from patternind._lazy import cached_property
from patternind._machine.threads import map_threads, raise_if_stopped, stop_flag
from patternind._margins import Margin, Margins
from patternind._null._sorted import below, log_shares, smallest_tails
from patternind._null.joint import RELATIVE, CountingLaw, absolute_slacks, all_as_tested, lowered
from patternind._null.law import Law, Request
from patternind._null.pairs import MarginPairs
from patternind._null.tails import EXACT, Tails
from patternind._sets import BASE, PatternSet
from patternind._statistics import statistics_of_permutations
from patternind._tables import every_table, log_table_bounds, weights_of
from patternind._types import Floats, Indices, Mask

# "auto" counts as many tables as it might draw, and more of few rows, whose law has large steps.
_AUTO_TABLES, _ALWAYS_COUNTED = 2048, 8
_AUTO_ROWS, _AUTO_CELLS = 150_000, 330_000  # in all the tables together
_EXACT_ROWS, _EXACT_CELLS = 20_000_000, 30_000_000
_LONG = 50_000  # tables, for which the main thread must stay free for Ctrl-C


class _Enumerated:
    """The joint law of the sets, from all the tables."""

    def __init__(self, x: Margin, y: Margin, sets: tuple[PatternSet, ...]) -> None:
        values, self._logs = _every_table(x, y, sets)
        self._values, self._slacks = all_as_tested(values, sets), absolute_slacks(sets, x.nobs)
        self._orders = values.argsort(axis=1)
        self._rising = np.sort(values, axis=1)
        self._tails = log_shares(self._logs, self._orders[:, ::-1])[:, ::-1]

    def log_sf(self, lowered: Floats, columns: Indices) -> Floats:
        return self._tails[columns, below(self._rising, columns, lowered)]

    def log_combined(self, smallest: Floats) -> Floats:
        """The log probability that some set has a log p-value of at most `smallest`."""
        levels, logs = self._smallest
        return logs[levels.searchsorted(smallest + 1e-9)]

    @cached_property
    def _smallest(self) -> tuple[Floats, Floats]:
        levels = smallest_tails(self._values, self._orders, self._tails, self._slacks, RELATIVE)
        order = levels.argsort()
        return levels[order], log_shares(self._logs, order[None])[0]


class AllTables(CountingLaw[_Enumerated]):
    def serves(self, pairs: Indices) -> Mask:
        each, x, y = self.given.each, self.given.x[pairs], self.given.y[pairs]
        nobs, classes = self.given.nobs[pairs], each.n_distinct
        cells = classes[x] * classes[y]
        if self.request.method == "exact":
            most = np.minimum(_EXACT_ROWS / nobs, _EXACT_CELLS / cells)
        else:
            most = np.minimum(np.maximum(_AUTO_TABLES, _AUTO_ROWS / nobs), _AUTO_CELLS / cells)
            most[nobs <= _ALWAYS_COUNTED] = np.inf
        return ((cells == 4) | (_log_bounds(each, x, y) <= np.log(most)))[:, None]

    @staticmethod
    def build(x: Margin, y: Margin, request: Request) -> _Enumerated:
        return _Enumerated(x, y, request.sets)

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        return _exact(self._log_sf(values, pairs, columns))

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        least = smallest.log_pvalue
        # Where another law gave the smallest p-value, these tables have to rank it anew.
        if (smallest.method != EXACT).any() or self.given.fewest <= _ALWAYS_COUNTED:
            least = self._log_sf(statistics, pairs, np.arange(len(self.sets))).min(axis=1)
        logs = np.empty(len(pairs))
        for rows, joint in self.joints(pairs):
            logs[rows] = joint.log_combined(least[rows])
        return _exact(logs)

    def _log_sf(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        logs = self.lowered(values, pairs, columns)
        for rows, joint in self.joints(pairs):
            logs[rows] = joint.log_sf(logs[rows], columns)
        return logs


class OneOddRow(Law[MarginPairs]):
    """A side on which a single row differs from all the others, or each is its own category.

    Only Kendall's tau can see where that row lies. Every other statistic is always 0.
    """

    def serves(self, pairs: Indices) -> Mask:
        each, x, y = self.given.each, self.given.x[pairs], self.given.y[pairs]
        odd = (each.n_distinct == 2) & (each.n_tied_classes == 1)
        odd |= each.unordered & (each.n_tied_classes == 0)
        return (odd[x] | odd[y])[:, None] & [not s.row[BASE.index("kendall")] for s in self.sets]

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        reached = lowered(self.sets, values, self.given.nobs[pairs], columns) <= 0
        return Tails.of_logs(np.where(reached, 0, -np.inf), EXACT)

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        return smallest


def _log_bounds(each: Margins, x: Indices, y: Indices) -> Floats:
    return log_table_bounds(each.nobs, each.offsets, each.ties, each.n_distinct, x, y)


def _every_table(x: Margin, y: Margin, sets: tuple[PatternSet, ...]) -> tuple[Floats, Floats]:
    """The statistics by set and table, and logs of weights in proportion to the probabilities."""
    if any(pattern_set.pattern_weights for pattern_set in sets):  # and so no ties
        values = statistics_of_permutations(list(permutations(range(x.nobs))), sets)
        return np.ascontiguousarray(values.T), np.zeros(len(values))
    x_sizes, y_sizes, unordered = x.sizes(), y.sizes(), x.unordered + y.unordered
    if len(x_sizes) == len(y_sizes) == 2:
        bound = min(x_sizes.tolist() + y_sizes.tolist()) + 1
    else:
        log_bound = _log_bounds(Margins.of([x, y]), np.array([0]), np.array([1]))[0]
        bound = int(1.001 * math.exp(log_bound)) + 1

    def count(_: None) -> tuple[Floats, Floats]:
        found = every_table(x_sizes, y_sizes, weights_of(sets), bound, stop_flag(), unordered)
        raise_if_stopped()
        return found

    return map_threads(count, [None], 1, long=True)[0] if bound > _LONG else count(None)


def _exact(logs: Floats) -> Tails:
    """Rounded to ten digits, so that a p-value of 1 / 20 is 0.05 and no more."""
    pvalues = np.exp(logs)
    scale = 10.0 ** (9 - np.floor(np.log10(np.maximum(pvalues, 1e-12))))
    rounded = np.round(pvalues * scale) / scale
    return Tails(np.where(pvalues > 1e-12, rounded, pvalues), logs, EXACT)
