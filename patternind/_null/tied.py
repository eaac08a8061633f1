"""The limit law given the ties, for two ordered sides: as it is, and corrected for the sample size.

Method: the statistic is scaled to its exact permutation variance, and Barndorff-Nielsen's r* gives
the tail of the weighted chi-squares. The value that has the same tail without ties then gets the
correction for n of `tabulated.py`.
Range: from 20 rows, where the law is smooth, down to p = 0.005. Then `far_tail.py` takes over.
See "With ties" in docs/internals/null-laws.md.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from patternind._lazy import cached_property
from patternind._margins import Margin, Margins
from patternind._null import far_tail, kendall
from patternind._null.combined import FormulaLaw, TieFacts
from patternind._null.far_tail import FAR, SortedTables
from patternind._null.joint import lowered
from patternind._null.pairs import MarginPairs, heavier_ties
from patternind._null.tabulated import first_smooth_size, smooth_tail
from patternind._null.tails import ASYMPTOTIC, CONDITIONAL, Tails
from patternind._sets import Kernel, PatternSet
from patternind._theory._tails import saddlepoint_log_sf
from patternind._theory.large_deviations import limit_equivalents
from patternind._theory.limit import limit_law
from patternind._theory.moments import Profiles, takes_five_rows
from patternind._theory.quadratic_form import log_sf
from patternind._theory.spectrum import limit_variance
from patternind._theory.tied_limit import FINE, ROUGH, TiedSpectra, Weights
from patternind._types import Floats, Indices, Mask

# A law is smooth if its overlap is at least 8, and its spread at least 70. The spread is that
# times each side's effective number of classes besides the largest. A step of the law then holds at
# most about 1% at the 5% level, which `scripts/calibration/calibrate.py` checks. A 2 x 2 table is
# counted for as long as that is cheap, which for even flags is up to 10,000 rows.
_LEAST_OVERLAP, _LEAST_SPREAD, _LEAST_SPREAD_2X2 = 8, 70, 2500
_FEWEST_ROWS_FOR_FIVE = 100  # with heavy ties, for the sets whose variance is not exact
_RARE_ROWS = 150  # With more on both sides, each adding log 2, a law ends beyond 1e-45.


class Formulas(ABC):
    """What formulas give for some pairs of margins. The methods take values as a `Law` does."""

    def __init__(
        self, pairs: MarginPairs, sets: tuple[PatternSet, ...], n_jobs: int | None
    ) -> None:
        self.each, self.x, self.y, self.nobs = pairs.each, pairs.x, pairs.y, pairs.nobs
        self.sets, self.n_jobs, self.profiles = sets, n_jobs, Profiles.of(pairs.each)
        self.kernels = {s.kernel for s in sets if s.kernel}
        self.others = self.profiles.nobs - self.profiles.largest
        """By margin: the rows outside its largest class."""
        self.overlap = self.others[self.x] * self.others[self.y] / self.nobs
        self.rare_rows = np.minimum(self.others[self.x], self.others[self.y])

    @abstractmethod
    def smooth(self) -> Mask:
        """By pair and set: whether `log_sf` is accurate, down to the far tail."""

    @abstractmethod
    def log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        """Of one set, corrected for the sample size."""

    @abstractmethod
    def limit_log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        """Of one set, for ``method="asymptotic"``."""

    @abstractmethod
    def far_depths(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        """Each value has its own pair and set."""

    @abstractmethod
    def traces(self) -> Floats:
        """By margin, those of the averaged kernels."""

    def far_log_sf(self, values: Floats, pairs: Indices, columns: Indices, far: Mask) -> Floats:
        """Of the `far` values alone. None is under that of a sorted table which reaches it."""
        least, (rows, places) = lowered(self.sets, values, self.nobs[pairs], columns), far.nonzero()
        least, pairs, columns = least[far], pairs[rows], columns[places]
        depths = self.far_depths(values[far], pairs, columns)
        short = self.rare_rows[pairs] <= _RARE_ROWS
        for pair in set(pairs[short].tolist()):
            own = np.flatnonzero(pairs == pair)
            tables = SortedTables(self.each[self.x[pair]], self.each[self.y[pair]])
            if tables.depths.min() < min(depths[own].max(), _RARE_ROWS * math.log(2)):
                reached = tables.statistics(self.sets)[:, columns[own]] >= least[own]
                bounds = np.where(reached, tables.depths[:, None], np.inf).min(axis=0)
                depths[own] = np.minimum(depths[own], bounds)
        return np.maximum(-depths, self.log_floor[pairs])

    def facts(self, pairs: Indices) -> TieFacts:
        traces = self.traces()
        return TieFacts.of(traces[self.x[pairs]], traces[self.y[pairs]], self.log_floor[pairs])

    def has_small_steps(self, least_overlap: float, least_spread: float) -> Mask:
        """By pair: whether enough rows vary on both sides."""
        profiles, x, y = self.profiles, self.x, self.y
        squares = 2 * profiles.tied_pairs + profiles.nobs - profiles.largest**2
        classes = self.others**2 / np.maximum(squares, self.others)  # besides the largest
        binary = self.each.n_distinct == 2
        spread = np.where(binary[x] & binary[y], _LEAST_SPREAD_2X2, least_spread)
        return self.overlap >= np.maximum(spread / (classes[x] * classes[y]), least_overlap)

    @cached_property
    def variances(self) -> Floats:
        """By pair and set, over all permutations."""
        return self.profiles.variances(self.sets, self.x, self.y)

    @cached_property
    def log_floor(self) -> Floats:
        """No table of a pair is less likely than this."""
        return self.profiles.log_floor(self.x, self.y)


class TiedFormulas(Formulas):
    """For two ordered sides."""

    def smooth(self) -> Mask:
        first = [first_smooth_size(s) if s.has_formula else np.inf for s in self.sets]
        smooth = self.nobs[:, None] >= first
        if any(five := [takes_five_rows(s) for s in self.sets]):
            light = self.profiles.tied_pairs <= self.profiles.nobs / 2
            enough = light[self.x] & light[self.y] | (self.nobs >= _FEWEST_ROWS_FOR_FIVE)
            smooth[:, five] &= enough[:, None]
        return smooth & self.has_small_steps(_LEAST_OVERLAP, _LEAST_SPREAD)[:, None]

    def log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        pattern_set, nobs = self.sets[column], self.nobs[pairs]
        if pattern_set.kernel is None:
            return kendall.tied_log_sf(values, self.variances[pairs, column], nobs)
        equivalent = self._as_untied(pattern_set.kernel, values, pairs, column)
        corrected = smooth_tail(pattern_set).log_sf(equivalent, nobs, True)
        # Where the correction without ties lightens the tail, ties may not follow it.
        return np.maximum(corrected, limit_law(pattern_set.kernel).logsf(equivalent))

    def limit_log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        if (kernel := self.sets[column].kernel) is None:
            return kendall.normal_log_sf(values / np.sqrt(self.variances[pairs, column]))
        (weights, rest, _), logs = self._fine[kernel], np.empty(len(values))
        for pair in set(pairs.tolist()):
            kept, own = weights[pair][weights[pair] > 1e-13 * weights[pair].max()], pairs == pair
            logs[own] = log_sf(self.nobs[pair] * values[own], kept, rest[pair])
        return logs

    def far_depths(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        light = heavier_ties(self.each, self.x, self.y)[pairs] <= far_tail.LIGHT_TIES
        light &= (self.smooth() & [bool(s.kernel) for s in self.sets])[pairs, columns]
        depths = np.empty(len(values))
        for column in set(columns[light].tolist()):
            own, pattern_set = light & (columns == column), self.sets[column]
            assert pattern_set.kernel
            equivalent = self._as_untied(pattern_set.kernel, values[own], pairs[own], column)
            depths[own] = -smooth_tail(pattern_set).log_sf(equivalent, self.nobs[pairs[own]], True)
        if np.count_nonzero(heavy := ~light):
            depths[heavy] = self._by_rate(values[heavy], pairs[heavy], columns[heavy])
        return depths

    def traces(self) -> Floats:
        return self._spectra.traces

    def _by_rate(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        """The rate takes a value as the square of the leading score that alone would give it."""
        kernels = {column: self.sets[column].kernel for column in set(columns.tolist())}
        variances = self.variances[pairs, columns]
        squares = values**2 / variances
        for column, kernel in kernels.items():
            if kernel:
                own = columns == column
                weights, _, total = (part[pairs[own]] for part in self._weights[kernel])
                scaled = np.maximum(values[own], 0) * np.sqrt(total / variances[own])
                squares[own] = scaled / weights.max(axis=1) + 1
        sides = np.column_stack([self.x[pairs], self.y[pairs]])
        squares = limit_equivalents(
            squares, self.sets, columns, self.each, sides, self.overlap[pairs], self.n_jobs
        )
        logs = kendall.normal_log_sf(np.sqrt(squares))
        for column, kernel in kernels.items():
            if kernel:
                own = columns == column
                weights, rest, _ = (part[pairs[own]] for part in self._weights[kernel])
                rough = saddlepoint_log_sf((squares[own] - 1) * weights.max(axis=1), weights, rest)
                logs[own] = limit_law(kernel).logsf(_untied_equivalent(kernel, -rough))
        return far_tail.cautious(-logs, self.rare_rows[pairs])

    def _as_untied(self, kernel: Kernel, values: Floats, pairs: Indices, column: int) -> Floats:
        """The values of the limit law without ties that have the same tails."""
        weights, rest, total = (part[pairs] for part in self._weights[kernel])
        scaled = values * np.sqrt(total / self.variances[pairs, column])
        return _untied_equivalent(kernel, -saddlepoint_log_sf(scaled, weights, rest))

    @cached_property
    def _spectra(self) -> TiedSpectra:
        return TiedSpectra(self.each, self.kernels, ROUGH)

    @cached_property
    def _weights(self) -> dict[Kernel, Weights]:
        return {kernel: self._spectra.weights(kernel, self.x, self.y) for kernel in self.kernels}

    @cached_property
    def _fine(self) -> dict[Kernel, Weights]:
        spectra = TiedSpectra(self.each, self.kernels, FINE)
        return {kernel: spectra.weights(kernel, self.x, self.y) for kernel in self.kernels}


class _ByFormulas(FormulaLaw[MarginPairs]):
    make: type[Formulas] = TiedFormulas

    @cached_property
    def formulas(self) -> Formulas:
        return self.given.shared(self.make, self.sets, self.n_jobs)


class CorrectedConditionalLimit(_ByFormulas):
    method = CONDITIONAL

    def serves(self, pairs: Indices) -> Mask:
        return self.formulas.smooth()[pairs]

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        formulas, logs = self.formulas, np.empty(values.shape)
        for k, column in enumerate(columns.tolist()):
            logs[:, k] = formulas.log_sf(values[:, k], pairs, column)
        logs = np.maximum(logs, formulas.log_floor[pairs, None])
        if self.least <= FAR and np.count_nonzero(far := logs < math.log(FAR)):
            found = formulas.far_log_sf(values, pairs, columns, far)
            logs[far] = np.minimum(found, math.log(FAR) - 1e-9)
        return Tails.of_logs(logs, self.method)

    def _ties(self, pairs: Indices) -> TieFacts:
        return self.formulas.facts(pairs)


class ConditionalLimit(_ByFormulas):
    method = ASYMPTOTIC

    def serves(self, pairs: Indices) -> Mask:
        return np.array([s.has_formula for s in self.sets])

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        """Values that are integrated together affect each other's last digits, so none are."""
        logs = np.empty(values.shape)
        for row, k in np.ndindex(values.shape):
            own = slice(row, row + 1)
            logs[own, k] = self.formulas.limit_log_sf(values[own, k], pairs[own], columns.item(k))
        return Tails.of_logs(logs, self.method)

    def curve(self, values: Floats, column: int) -> Tails:
        logs = self.formulas.limit_log_sf(values, np.zeros(len(values), np.intp), column)
        return Tails.of_logs(logs, self.method)

    def _ties(self, pairs: Indices) -> TieFacts:
        return self.formulas.facts(pairs)._replace(log_floor=-np.inf)


def _untied_equivalent(kernel: Kernel, depth: Floats) -> Floats:
    """The value of the limit law at which data without ties would get this saddlepoint depth.

    Going there and back cancels most of the error of the saddle point and of the rough weights,
    and all of it as the ties vanish.
    """
    roots, deviations, scale = _untied_saddlepoints(kernel)
    return scale * np.sinh(np.interp(np.arcsinh(np.sqrt(depth)), roots, deviations))


@lru_cache(maxsize=64)
def _untied_saddlepoints(kernel: Kernel) -> tuple[Floats, Floats, float]:
    deviations = np.concatenate([np.linspace(-1.8, 6, 780, False), np.linspace(6, 26, 200)])
    untied = Margins.of([Margin.untied(1000 * ROUGH.groups)])
    first, repeated = np.zeros(1, np.intp), np.zeros(len(deviations), np.intp)
    law = TiedSpectra(untied, [kernel], ROUGH).weights(kernel, first, first)
    weights, rest, total = (part[repeated] for part in law)
    depth = -saddlepoint_log_sf(np.sinh(deviations) * np.sqrt(total), weights, rest)
    seen = depth > 1e-14
    return np.arcsinh(np.sqrt(depth[seen])), deviations[seen], limit_variance(kernel) ** 0.5
