"""Gather the results of the chunks: one class for each kind of ``keep=``."""

from __future__ import annotations

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._batch.correction import Correction
from patternind._batch.keeping.bins import N_BINS, Counts, as_crowd, bin_of, count_bins
from patternind._batch.keeping.sieve import Sieve, Sifted
from patternind._batch.pairs import Cells, Grid
from patternind._batch.running.memory import Budget
from patternind._batch.tally import Tally, marks_of
from patternind._null.bounds import has_bounds
from patternind._null.tails import number_of_families
from patternind._options import Options, read_count
from patternind._pipeline import Scores
from patternind._quoting import cite
from patternind._sample.columns import RankedColumn, any_tied
from patternind._types import Floats

REJECTED = "rejected"
Keep = int | str | None

# A guess at where rejection will end is generous: so many more rejections, at twice the level.
_SPARE_REJECTIONS, _SPARE_LEVEL = 10_000, 2
_SPARE_SHARE = 0.002  # of the pairs at most, where their p-values cost more than going back
_SAMPLE = 0.01  # the share of the pairs from which to forecast ...
_FORECAST_ERROR = 1.25  # ... and by how much that may be off
_FEWEST_TO_RULE_OUT = 20_000  # pairs, which in full take a few seconds at most


def read_keep(keep: object, correction: Correction) -> Keep:
    """Check the ``keep=`` argument."""
    if keep is None:
        return None
    if isinstance(keep, Real) and not isinstance(keep, bool):
        keep = read_count("keep", keep, 1, 10**15)
    elif not (isinstance(keep, str) and keep == REJECTED):
        error = ValueError if isinstance(keep, str) else TypeError
        raise error(
            f"keep must be 'rejected', a number of pairs, or None for all; got {cite(keep)}."
        )
    if not correction.goes_by_rank:
        raise ValueError(
            f"keep= cannot be used with the correction {correction.title}, which is computed from "
            "the whole list of p-values. Use 'fdr_bh', 'fdr_by', 'holm', 'bonferroni' or None."
        )
    return keep


class Held(NamedTuple):
    cells: Cells
    """Rising."""
    scores: Scores
    tally: Tally
    counts: Counts | None = None
    """Families by bins: the p-values of all the pairs, unless they are all held."""


class Keeper(ABC):
    """One thread at a time calls it. What it holds in the end depends on no order or size."""

    needs_a_sample = False
    """Whether the first pairs should be typical of all."""

    def __init__(self, grid: Grid, n_sets: int, marks: NDArray[np.void]) -> None:
        self._grid, self._n_sets, self._marks = grid, n_sets, marks

    def sieve(self, terms: list[int]) -> Sieve | None:
        """For the next chunk, which has these columns."""
        return None

    @abstractmethod
    def take(self, span: slice, cells: Cells, result: Any) -> None:
        """The scores of a chunk, or what its sieve made of them."""

    def to_repeat(self) -> list[slice]:
        """Once all chunks are taken: those that must be run again. It is then asked again."""
        return []

    @abstractmethod
    def held(self) -> Held: ...


class _All(Keeper):
    def __init__(self, grid: Grid, n_sets: int, marks: NDArray[np.void]) -> None:
        super().__init__(grid, n_sets, marks)
        self._cells, self._scores = grid.cells(), Scores.blank(len(grid), n_sets)

    def take(self, span: slice, cells: Cells, result: Scores) -> None:
        self._scores.put(self._cells.searchsorted(cells), result)

    def held(self) -> Held:
        terms = self._grid.pairs(self._cells).terms(slice(None))
        return Held(self._cells, self._scores, Tally.of(self._scores, self._marks, *terms))


class _Visit(NamedTuple):
    """What a chunk has left out, as in `Sifted`."""

    span: slice
    first_known: int
    last_dropped: NDArray[np.int32]


class _Sifting(Keeper):
    """Guesses how large a p-value can matter. Where its guess was too strict, it goes back."""

    most: int | None = None

    def __init__(
        self, grid: Grid, n_sets: int, marks: NDArray[np.void], rule: Correction, rules_out: bool
    ) -> None:
        super().__init__(grid, n_sets, marks)
        self._correction, self._rules_out = rule, rules_out
        self.needs_a_sample |= rules_out
        self._counts, self._known = np.zeros((2, number_of_families(n_sets), N_BINS), np.int64)
        """Of the first visits, with bounds for the pairs that were ruled out; and without any."""
        self._first_bins, self._first_known = np.zeros(len(self._counts), np.int32), 0
        self._tally, self._seen, self._n_held = Tally(), 0, 0
        self._parts: dict[int, tuple[Cells, Scores]] = {}  # by the start of their span
        self._visits: dict[int, _Visit] = {}
        self._guess(np.zeros(len(self._counts)), len(grid))

    def sieve(self, terms: list[int]) -> Sieve:
        first_known = self._first_known * self._rules_out
        return Sieve(self._first_bins.copy(), self.most, self._marks[terms], first_known)

    def take(self, span: slice, cells: Cells, result: Sifted) -> None:
        earlier = self._visits.get(span.start)
        known = earlier.first_known if earlier else N_BINS
        for family, (bins, more) in enumerate(result.bins):
            self._counts[family, bins] += more * (not earlier)
            self._known[family, bins] += more * ((result.first_known <= bins) & (bins < known))
        self._visits[span.start] = _Visit(span, min(known, result.first_known), result.last_dropped)
        self._hold(span, cells[result.passed], result.scores)
        if not earlier:
            self._tally, self._seen = self._tally + result.tally, self._seen + len(cells)
            if self.needs_a_sample:
                share = self._seen / len(self._grid)
                forecast = self._rejections(self._counts / share, upper=True)
                self._guess(forecast, max(self._tally.tested / share, 1))

    def _hold(self, span: slice, cells: Cells, scores: Scores) -> None:
        self._parts[span.start] = cells, scores
        self._n_held = sum(len(own) for own, _ in self._parts.values())

    @abstractmethod
    def _guess(self, rejections: Floats, n_tests: float) -> None:
        """Set the limits of the next chunks, from a forecast by family."""

    def _generous_bins(self, rejections: Floats, n_tests: float) -> NDArray[np.int32]:
        spare = min(_SPARE_REJECTIONS, _SPARE_SHARE * n_tests if self._rules_out else n_tests)
        ranks = np.minimum(rejections + spare, n_tests / _SPARE_LEVEL)
        limits = _SPARE_LEVEL * self._correction.limit(ranks, n_tests)
        return bin_of(np.log(np.minimum(limits, 1))) + np.zeros(len(ranks), np.int32)

    def _rejections(self, counts: NDArray[Any], *, upper: bool) -> Floats:
        crowds = (as_crowd(own, upper=upper) for own in counts)
        return np.array([self._correction.with_crowd(np.zeros(0), crowd)[1] for crowd in crowds])

    def _rejected_bins(self, counts: Counts) -> NDArray[np.int32]:
        """With each p-value at the lower end of its bin, no fewer are rejected than in truth."""
        most = self._rejections(counts, upper=False)
        return np.array([*map(_bin_of_rank, counts, most)], np.int32)

    def _joined(self) -> tuple[Cells, Scores]:
        """All that is held, in the order of the grid."""
        cells = np.unique(np.concatenate([own for own, _ in self._parts.values()]))
        scores = Scores.blank(len(cells), self._n_sets)
        while self._parts:
            own, part = self._parts.popitem()[1]
            scores.put(cells.searchsorted(own), part)
        return cells, scores

    def _down_to(self, first: int) -> Counts:
        """The counts, with all the p-values before this bin taken for 1."""
        counts = self._known.copy()
        counts[:, :first] = 0
        counts[:, 0] += self._tally.tested - counts.sum(axis=1)
        return counts

    def _held(self, cells: Cells, scores: Scores) -> Held:
        """Where pairs are ruled out, the chunks' order decides which large p-values are found.

        So then all count as 1 that are neither held nor as small as one that matters.
        """
        if not self._rules_out:
            return Held(cells, scores, self._tally, self._known)
        first, logs = self._rejected_bins(self._down_to(self._first_known)), scores.tails.log_pvalue
        if self.most:
            first[-1] = bin_of(logs[:, -1]).min(initial=first[-1])
        counts = self._down_to(first.min())
        for own, held in zip(counts, map(count_bins, logs.T), strict=True):
            own[1 : first.min()] = held[1 : first.min()]
            own[0] += self._tally.tested - own.sum()
        return Held(cells, scores, self._tally, counts)


class _Best(_Sifting):
    most: int

    def __init__(self, most: int, *screen: Any) -> None:
        self.most = most
        super().__init__(*screen)
        self._first_bins[:-1] = N_BINS

    def to_repeat(self) -> list[slice]:
        if not self._rules_out:
            return []
        logs = self._best()[1].tails.log_pvalue[:, -1]
        last_kept = bin_of(logs).min() if len(logs) == self.most else 0
        self._first_known = min(last_kept, self._rejected_bins(self._counts).min())
        return [seen.span for seen in self._visits.values() if seen.first_known > self._first_known]

    def held(self) -> Held:
        return self._held(*self._best())

    def _hold(self, span: slice, cells: Cells, scores: Scores) -> None:
        super()._hold(span, cells, scores)
        self._first_bins[-1] = _bin_of_rank(self._known[-1], self.most)
        if self._n_held > 1.5 * self.most:
            self._best()

    def _best(self) -> tuple[Cells, Scores]:
        """It lets go of the others."""
        cells, scores = self._joined()
        best = np.sort(scores.ranking()[: self.most])
        self._parts[-1] = cells[best], scores.take(best)
        return self._parts[-1]

    def _guess(self, rejections: Floats, n_tests: float) -> None:
        expected = self.most * self._seen / len(self._grid)
        last_kept = _bin_of_rank(self._counts[-1], 1.1 * expected + 4 * expected**0.5 + 4)
        if not self._seen:
            last_kept = int(bin_of(np.log(np.minimum(_SPARE_LEVEL * self.most / n_tests, 1))))
        last_kept = max(last_kept, self._first_bins[-1])
        self._first_known = min(last_kept, self._generous_bins(rejections, n_tests).min())


class _Rejected(_Sifting):
    """Holds the pairs that some family may reject."""

    needs_a_sample = True

    def __init__(self, budget: Budget, *screen: Any) -> None:
        self._budget = budget
        super().__init__(*screen)

    def to_repeat(self) -> list[slice]:
        self._first_bins = self._rejected_bins(self._counts)
        self._first_known = self._first_bins.min()
        return [
            span
            for span, first_known, dropped in self._visits.values()
            if first_known > self._first_known or (dropped >= self._first_bins).any()
        ]

    def held(self) -> Held:
        cells, scores = self._joined()
        first_bins = self._rejected_bins(self._down_to(self._first_known))
        needed = (bin_of(scores.tails.log_pvalue) >= first_bins).any(axis=1)
        return self._held(cells[needed], scores.take(needed))

    def _guess(self, rejections: Floats, n_tests: float) -> None:
        share = self._seen / len(self._grid)
        sure = rejections[-1] / (_FORECAST_ERROR if share < 1 else 1) if share >= _SAMPLE else 0
        if max(sure, self._n_held / 2) > self._budget.most_pairs:
            self._budget.refuse_rejected(rejections[-1], len(self._grid), share)
        self._first_bins = self._generous_bins(rejections, n_tests)
        self._first_known = self._first_bins.min()


def _bin_of_rank(counts: Counts, rank: float) -> int:
    """Counting from the smallest p-value. Rank 0 lies past the last bin."""
    return max(N_BINS - 1 - int(counts[::-1].cumsum().searchsorted(rank)), 0) if rank else N_BINS


def keeper_for(
    keep: Keep,
    grid: Grid,
    columns: list[RankedColumn],
    options: Options,
    rule: Correction,
    budget: Budget,
) -> Keeper:
    screen = grid, len(options.sets), marks_of(columns)
    if keep is None:
        return _All(*screen)
    plain = options.method == "auto" and not options.design.name and has_bounds(options.sets)
    rules_out = plain and len(grid) >= _FEWEST_TO_RULE_OUT and any_tied(columns, options)
    if isinstance(keep, int):
        return _Best(keep, *screen, rule, rules_out)
    return _Rejected(budget, *screen, rule, rules_out)
