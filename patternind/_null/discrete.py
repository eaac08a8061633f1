"""Tails that are counted: among all the tables with two margins, or among random permutations.

See "Permutations" in docs/p-values.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._null.methods import EXACT, EXTRAPOLATED, PERMUTATION
from patternind._sets import PatternSet

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

# "auto" stops after so many permutations if the p-value is at least so large.
_EARLY_STOPS = ((199, 0.3), (999, 0.15), (2999, 0.08))
_ANCHOR_RANK = 10  # the tail is continued from the tenth largest draw
_CAUTION = 3  # and multiplied by this, for the noise of that draw and the steps of the law


class Tails(NamedTuple):
    """P-values of one set or of the combined test, and how they were found."""

    pvalue: Floats
    log_pvalue: Floats
    method: NDArray[np.int8] | int
    standard_error: Floats | float = math.nan
    resamples: Counts | int = 0


class Slack(NamedTuple):
    """A value counts as reaching t if it falls short by under ``absolute + relative * |t|``."""

    absolute: float
    relative: float = 1e-12

    @classmethod
    def of_rounding(cls, pattern_set: PatternSet, nobs: int) -> Slack:
        weights = pattern_set.pattern_weights or ()
        # The counter's statistics err in proportion to their size, which is of order 1 / n.
        size = sum(map(abs, pattern_set.row)) * min(1, 1000 / nobs) + sum(map(abs, weights))
        return cls(2e-15 * size)

    def lowered(self, values: Floats) -> Floats:
        return values - self.absolute - self.relative * np.abs(values)


def _as_tested(values: Floats, pattern_set: PatternSet) -> Floats:
    return np.abs(values) if pattern_set.two_sided else values


class EnumeratedLaw:
    """The joint law of several sets, from all its values with their log probabilities."""

    def __init__(
        self, sets: tuple[PatternSet, ...], values: Floats, logs: Floats, slacks: list[Slack]
    ) -> None:
        self._sets = sets
        self._logs = logs
        self._slacks = slacks
        self._values = [_as_tested(column, s) for column, s in zip(values.T, sets, strict=True)]
        self._tails: dict[int, tuple[Floats, Floats]] = {}

    def tails(self, column: int, values: Floats, n_jobs: int | None) -> Tails:
        return _exact(self._log_sf(column, _as_tested(values, self._sets[column])))

    def combined(self, smallest: Tails, statistics: Floats, n_jobs: int | None) -> Tails:
        levels, logs = self._smallest
        found = [self.tails(*each, n_jobs).log_pvalue for each in enumerate(statistics.T)]
        place = np.searchsorted(levels, np.min(found, axis=0) + 1e-9)
        return _exact(np.where(place > 0, logs[place - 1], -np.inf))

    def _log_sf(self, column: int, values: Floats) -> Floats:
        if column not in self._tails:
            order = np.argsort(self._values[column])
            logs = _log_cumulative(self._logs[order[::-1]])[::-1]
            self._tails[column] = self._values[column][order], np.append(logs, -np.inf)
        support, logs = self._tails[column]
        return logs[np.searchsorted(support, self._slacks[column].lowered(values))]

    @cached_property
    def _smallest(self) -> tuple[Floats, Floats]:
        """The law of the smallest log p-value."""
        levels = np.min([self._log_sf(*each) for each in enumerate(self._values)], axis=0)
        order = np.argsort(levels)
        return levels[order], _log_cumulative(self._logs[order])


def _log_cumulative(logs: Floats) -> Floats:
    with np.errstate(under="ignore"):
        sums = np.cumsum(np.exp(logs))
        underflowing = np.count_nonzero(sums < 1e-280)
        head = np.logaddexp.accumulate(logs[:underflowing])
    return np.concatenate([head, np.log(sums[underflowing:] / sums[-1])])


def _exact(logs: Floats) -> Tails:
    """Rounded to ten digits, so that a p-value of 1 / 20 is 0.05 and no more."""
    with np.errstate(under="ignore"):
        pvalues = np.exp(logs)
    scale = 10.0 ** (9 - np.floor(np.log10(np.maximum(pvalues, 1e-12))))
    rounded = np.round(pvalues * scale) / scale
    return Tails(np.where(pvalues > 1e-12, rounded, pvalues), logs, EXACT)


class SampledLaw:
    """The joint law of several sets, from one stream of random permutations.

    Parameters
    ----------
    draw : callable
        Takes the number of the first permutation, how many are wanted, and ``n_jobs``. Returns a
        column for each set, and perhaps a second round of columns with the same laws.
    own, joint : list of int
        For each set, the column that gives its p-value, and the one for the combined p-value.
    model : callable or None
        Takes the number of a set and values of it, and returns cautious log tails, or None if the
        set has none. With a model the law is that of ``method="auto"``; without, the plain one.
    floor : callable or None
        Takes a column and values, and returns log tails that the model is not to undercut.
    """

    def __init__(
        self,
        sets: tuple[PatternSet, ...],
        draw: Callable[[int, int, int | None], Floats],
        own: list[int],
        joint: list[int],
        slacks: list[Slack],
        n_resamples: int,
        model: Callable[[int, Floats], Floats | None] | None,
        floor: Callable[[int, Floats], Floats] | None,
    ) -> None:
        self._sets = sets
        self._draw = draw
        self._own, self._joint = own, joint
        self._slacks = slacks
        self._model, self._floor = model, floor
        early = [stop for stop in _EARLY_STOPS if stop[0] < n_resamples] if model else []
        self._stages = [*early, (n_resamples, 0.0)]
        # By stage. Threads that race to fill these put in the same values.
        self._draws: dict[int, Floats] = {}
        self._sorted: dict[tuple[int, int], Floats] = {}
        self._unions: dict[int, Counts] = {}

    def tails(self, column: int, values: Floats, n_jobs: int | None) -> Tails:
        pvalues, errors = np.empty((2, len(values)))
        resamples, reaching = np.empty((2, len(values)), np.int64)
        going_on = np.arange(len(values))
        ceiling = 1.0
        for stage, (size, enough) in enumerate(self._stages):
            count = self._reaching(stage, self._own[column], values[going_on], n_jobs)
            found = self._pvalue(count, size)
            # The ceiling keeps p-values in order across the stages, and costs no validity.
            pvalues[going_on] = np.minimum(found, ceiling)
            errors[going_on] = np.sqrt(found * (1 - found) / size)
            resamples[going_on], reaching[going_on] = size, count
            going_on, ceiling = going_on[found < enough], np.nextafter(enough, 0)
            if not len(going_on):
                break
        tails = Tails(pvalues, np.log(pvalues), PERMUTATION, errors, resamples)
        return self._continued(tails, column, values, reaching == 0)

    def combined(self, smallest: Tails, statistics: Floats, n_jobs: int | None) -> Tails:
        """Westfall and Young's p-value: the share of draws in which some set does as well."""
        # Bonferroni's bound needs no draws, and they could not improve on it below their floor.
        pvalues = len(self._sets) * smallest.pvalue
        left = pvalues * (self._stages[-1][0] + 1) > 1
        method = np.where(left, PERMUTATION, smallest.method).astype(np.int8)
        for stage, (size, enough) in enumerate(self._stages):
            rows = left & (smallest.pvalue >= enough)
            left &= ~rows
            if rows.any():
                rank = (smallest.pvalue[rows] * (size + 1) + 1e-6).clip(1, size).astype(np.intp)
                # An atom of the law must count even if the p-value came from other draws.
                rank = np.maximum(rank, self._best_rank(stage, statistics[rows], n_jobs))
                pvalues[rows] = (self._union(stage, n_jobs)[rank] + 1) / (size + 1)
        bounded = smallest.log_pvalue + math.log(len(self._sets))
        return Tails(pvalues, np.log(pvalues, out=bounded, where=pvalues > 1e-300), method)

    def _pvalue(self, count: Counts, size: int) -> Floats:
        if self._model is None:
            return (count + 1) / (size + 1)
        # A fixed stream errs the same way for all data with these margins: add a standard error.
        return (count + 1 + np.sqrt(count * (1 - count / size))) / (size + 1)

    def _continued(
        self, tails: Tails, column: int, values: Floats, above: NDArray[np.bool_]
    ) -> Tails:
        """Continue the tail for the values above all draws."""
        if self._model is None or not above.any():
            return tails
        draws = self._sorted[len(self._stages) - 1, self._own[column]]
        anchor = draws[-min(_ANCHOR_RANK, len(draws))]
        model = self._model(column, np.append(anchor, values[above]))
        if model is None:
            return tails
        count = len(draws) - np.searchsorted(draws, self._slacks[column].lowered(anchor[None]))
        shift = max(0, np.log(self._pvalue(count, len(draws))[0]) - model[0])
        logs = tails.log_pvalue.copy()
        continued = model[1:] + shift
        if self._floor is not None:
            lowered = self._slacks[column].lowered(_as_tested(values[above], self._sets[column]))
            continued = np.maximum(continued, self._floor(self._own[column], lowered))
        logs[above] = np.minimum(logs[above], continued + math.log(_CAUTION))
        moved = logs < tails.log_pvalue
        with np.errstate(under="ignore"):
            pvalues = np.where(moved, np.exp(logs), tails.pvalue)
        method = np.where(moved, EXTRAPOLATED, PERMUTATION).astype(np.int8)
        errors = np.where(moved, np.nan, tails.standard_error)
        return Tails(pvalues, logs, method, errors, tails.resamples)

    def _all_draws(self, stage: int, n_jobs: int | None) -> Floats:
        if stage not in self._draws:
            earlier = [self._all_draws(stage - 1, n_jobs)] if stage else []
            start = sum(map(len, earlier))
            fresh = self._draw(start, self._stages[stage][0] - start, n_jobs)
            self._draws[stage] = np.concatenate([*earlier, fresh])
        return self._draws[stage]

    def _reaching(self, stage: int, column: int, values: Floats, n_jobs: int | None) -> Counts:
        """How many of a column's draws reach each value."""
        which = column % len(self._sets)
        if (stage, column) not in self._sorted:
            draws = self._all_draws(stage, n_jobs)[:, column]
            self._sorted[stage, column] = np.sort(_as_tested(draws, self._sets[which]))
        draws = self._sorted[stage, column]
        lowered = self._slacks[which].lowered(_as_tested(values, self._sets[which]))
        return len(draws) - np.searchsorted(draws, lowered)

    def _best_rank(self, stage: int, statistics: Floats, n_jobs: int | None) -> Counts:
        """Among the draws, by the set that ranks each row highest in either of its columns."""
        width, count = self._all_draws(stage, n_jobs).shape[1], len(self._sets)
        ranks = [self._reaching(stage, c, statistics[:, c % count], n_jobs) for c in range(width)]
        return np.reshape(ranks, (-1, count, len(statistics))).max(axis=0).min(axis=0)

    def _union(self, stage: int, n_jobs: int | None) -> Counts:
        """By rank: the draws that have at most that rank in some set."""
        if stage not in self._unions:
            draws = self._all_draws(stage, n_jobs)
            ranks = [self._reaching(stage, c, draws[:, c], n_jobs) for c in self._joint]
            self._unions[stage] = np.bincount(np.min(ranks, 0), minlength=len(draws) + 1).cumsum()
        return self._unions[stage]
