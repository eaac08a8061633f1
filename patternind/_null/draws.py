"""The statistics of random permutations of two margins, and the counts that p-values take."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from patternind._machine.memory import require_memory, threads_that_fit
from patternind._machine.threads import map_threads, stop_flag, thread_count
from patternind._margins import Margin
from patternind._null._sorted import below, within_rank
from patternind._null.joint import RELATIVE, absolute_slacks, all_as_tested
from patternind._null.law import Request
from patternind._null.symmetry import content, definition, stream_seed, swapped
from patternind._sets import PatternSet
from patternind._statistics import permuted_statistics
from patternind._statistics.job import LONG
from patternind._tables import draw_tables, weights_of
from patternind._types import Floats, Indices

Source = Callable[[tuple[PatternSet, ...], int, int, int, int | None], Floats]
"""From sets, a seed, the number of the first draw, a count and ``n_jobs``: values by set."""

_MOST_TABLES_IN_A_PIECE, _FEWEST = 3500, 16
_MOST_WITHOUT_TIES = 10_000  # One stream then serves all the data of a size, and needs no threads.
_SECONDS_IN_A_PIECE = 0.25
_SECONDS_A_TABLE, _SECONDS_A_ROW, _SECONDS_FOR_TWO_CELLS = 5e-7, 2e-8, 1e-9  # of its overlap
_BYTES_A_ROW = 24  # of one table
_DRAWS_AT_A_TIME = 2**16
_BYTES_A_VALUE = 16  # as drawn, and sorted


def most_bytes(n_sets: int, n_resamples: int) -> int:
    """For one `Draws`: with equal margins, and with the earlier steps kept."""
    return 3 * _BYTES_A_VALUE * n_sets * n_resamples


def of_permutations(x: Margin, y: Margin) -> Source:
    return lambda *stream: permuted_statistics(x, y, *stream).T


def suits_tables(x: Margin, y: Margin) -> bool:
    """A table costs its lines in x times those in y, and its overlap's cells squared."""
    lines = 2 * (x.nobs - x.largest) * (y.nobs - y.largest) / x.nobs + 3
    cells = min(x.n_distinct, lines) * min(y.n_distinct, lines)
    return cells + min(cells, lines / 2) ** 2 <= 100 * x.nobs


def of_tables(x: Margin, y: Margin) -> Source:
    """The same law, at a cost that follows the overlap."""
    sizes, unordered = (x.sizes(), y.sizes()), x.unordered + y.unordered

    overlap = (x.nobs - x.largest) * (y.nobs - y.largest) / x.nobs + 1
    cells = min(x.n_distinct * y.n_distinct, overlap)
    partners = y.n_distinct if unordered else cells / 2
    seconds = _SECONDS_A_TABLE + _SECONDS_A_ROW * overlap
    seconds += _SECONDS_FOR_TWO_CELLS * cells * partners
    # The margins alone decide on the pieces, so that no draw depends on the threads.
    most = _MOST_TABLES_IN_A_PIECE if x.n_tied or y.n_tied else _MOST_WITHOUT_TIES
    step = int(np.clip(_SECONDS_IN_A_PIECE / seconds, _FEWEST, most))

    def draw(
        sets: tuple[PatternSet, ...], seed: int, start: int, count: int, n_jobs: int | None
    ) -> Floats:
        def piece(done: int) -> Floats:
            out, own = np.empty((len(sets), min(count - done, step))), seed ^ (start + done)
            draw_tables(*sizes, weights_of(sets), own, out, unordered, stop=stop_flag())
            return out

        require_memory(x.nobs, "rows to permute", _BYTES_A_ROW, "Use method='asymptotic'.")
        threads = threads_that_fit(thread_count(n_jobs, count * seconds), _BYTES_A_ROW * x.nobs)
        parts = map_threads(piece, range(0, count, step), threads, long=count * seconds > LONG)
        return np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]

    return draw


class Draws:
    """The stream of a source and a seed, drawn in steps up to each of `sizes`.

    Threads that race to draw a step put in the same values.
    """

    def __init__(
        self, request: Request, nobs: int, source: Source, sizes: tuple[int, ...], *, equal: bool
    ) -> None:
        """`equal` says whether the two margins are."""
        self._source, self._sizes, self._sets = source, sizes, request.sets
        self._seed = request.seed or 0
        count = len(request.sets)
        # For each set, the row of the draws for its p-value, and the rows for the combined p-value.
        own, self._joint = list(range(count)), slice(count)
        if equal:
            # Equal margins have no standard orientation: each set takes its own, as does the list.
            self._sets += tuple(map(swapped, request.sets))
            keys = list(map(definition, self._sets))
            own = [min(c, c + count, key=keys.__getitem__) for c in own]
            if sorted(keys[count:]) < sorted(keys[:count]):
                self._joint = slice(count, None)
        self._own = np.array(own)
        each = _BYTES_A_VALUE * len(self._sets) * sum(sizes) / max(sizes)
        require_memory(max(sizes), "permutations", each, "Lower n_resamples, or test fewer sets.")
        self._slacks = absolute_slacks(self._sets, nobs)
        self._steps: dict[int, tuple[Floats, Floats]] = {}

    @classmethod
    def of(
        cls, x: Margin, y: Margin, request: Request, source: Source, sizes: tuple[int, ...]
    ) -> Draws:
        """The stream that two margins and the request's seed stand for."""
        own = request._replace(seed=stream_seed(content(x), content(y), request.seed))
        return cls(own, x.nobs, source, sizes, equal=content(x) == content(y))

    def largest(self, step: int, columns: Indices, n_jobs: int | None) -> Floats:
        return self._drawn(step, n_jobs)[1][self._own[columns], -1]

    def reaching(self, step: int, lowered: Floats, columns: Indices, n_jobs: int | None) -> Indices:
        """How many of its set's draws reach each value."""
        rising = self._drawn(step, n_jobs)[1]
        return rising.shape[1] - below(rising, self._own[columns], lowered)

    def as_good(self, step: int, ranks: Indices, lowered: Floats, n_jobs: int | None) -> Indices:
        """After Westfall and Young: in how many draws some set has at most each of these ranks.

        `lowered` has the observed values by row and set. An atom of the law at them must count,
        even if their p-values came from other draws.
        """
        values, rising = self._drawn(step, n_jobs)
        size, count, joint = values.shape[1], len(self._own), self._joint
        rows = np.arange(len(rising))
        under = below(rising, rows, lowered[:, rows % count]).reshape(len(ranks), -1, count)
        ranks = np.maximum(ranks, size - under.min(axis=1).max(axis=1))
        values, rising, slacks = values[joint], rising[joint], self._slacks[joint]
        if len(ranks) == 1:  # which needs no search for each draw
            return np.array([within_rank(values, rising, ranks[0], slacks, RELATIVE)])
        counts = np.zeros(len(ranks), np.intp)
        for start in range(0, size, _DRAWS_AT_A_TIME):
            part = values[:, start : start + _DRAWS_AT_A_TIME]
            part = part - slacks[:, None] - RELATIVE * np.abs(part)
            best = size - below(rising, rows[:count], part.T).max(axis=1)
            counts += np.sort(best).searchsorted(ranks, "right")
        return counts

    def _drawn(self, step: int, n_jobs: int | None) -> tuple[Floats, Floats]:
        """All the draws up to this step by set, as drawn and sorted."""
        if step not in self._steps:
            start = self._sizes[step - 1] if step else 0
            values = self._source(self._sets, self._seed, start, self._sizes[step] - start, n_jobs)
            values = all_as_tested(np.ascontiguousarray(values), self._sets)
            if step:
                values = np.concatenate([self._drawn(step - 1, n_jobs)[0], values], axis=1)
            self._steps[step] = values, np.sort(values, axis=1)
        return self._steps[step]
