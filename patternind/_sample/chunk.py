"""The unit of work: some pairs and the ranks that they need. Threads and Dask run the same."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._options import Options
from patternind._sample.columns import RankedColumn, ranks_to_test
from patternind._sample.ranks import Ranks

ONE_PAIR = np.array([0], np.int32), np.array([1], np.int32)
"""The `left` and `right` of a chunk of two columns."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Pairs of columns, with everything that testing them takes and no other column."""

    ranks: Ranks | Sequence[Ranks]
    """Columns by rows. A screen makes them one array, as Dask pays for each array that it
    sends. Only the plain test is given any that are a `SparseColumn`.
    """
    tied_ranks: Ranks | Sequence[Ranks] | None
    """The ranks before their ties were broken at random, if they were."""
    unordered: Sequence[bool]
    """By column."""
    left: NDArray[np.int32]
    right: NDArray[np.int32]
    options: Options
    testable: bool = False
    """Whether the pairs are known to meet the needs, as a lone pair is once it has been read."""

    fits: Sequence[Any] = ()
    """By column: what the design has worked out about it."""
    counts: NDArray[np.int64] | None = None
    """How many rows each entry of the ranks stands for. None if each is one."""
    log_limit: float = 0
    """A pair whose p-values are all known to be above this may be ruled out.

    It then has lower bounds as its log p-values, 1 as its p-values, and the method `RULED_OUT`.
    """

    @property
    def ranks_as_read(self) -> Ranks | Sequence[Ranks]:
        """With the ties that the data have."""
        return self.ranks if self.tied_ranks is None else self.tied_ranks


class Cutter:
    """Takes the columns of some pairs out of all the columns of a screen."""

    def __init__(self, columns: Sequence[RankedColumn], options: Options) -> None:
        self._columns, self._options = columns, options
        # A sparse column is dense once its ties are broken, so that is left to each chunk.
        dense = [t for t, column in enumerate(columns) if isinstance(column.ranks, np.ndarray)]
        self._to_test = dict(zip(dense, self._with_ties_broken(dense), strict=True))

    def __call__(
        self, x: NDArray[np.int32], y: NDArray[np.int32], n_jobs: int | None
    ) -> tuple[Chunk, list[int]]:
        """The chunk of these pairs of terms, and the term of each of its columns."""
        needed = np.zeros(len(self._columns), bool)
        needed[x] = needed[y] = True
        terms, position = np.flatnonzero(needed).tolist(), np.cumsum(needed, dtype=np.int32) - 1
        columns, options = [self._columns[term] for term in terms], self._options
        as_read: Any = [column.ranks for column in columns]
        sparse = [term for term in terms if term not in self._to_test]
        random = options.ties == "random"
        if not sparse or random or options.design.name:
            as_read = np.array(as_read)
        ranks = as_read
        if random:
            own = dict(zip(sparse, self._with_ties_broken(sparse), strict=True))
            ranks = np.array([(own if term in own else self._to_test)[term] for term in terms])
        chunk = Chunk(
            ranks,
            as_read if random else None,
            [column.unordered for column in columns],
            position[x],
            position[y],
            replace(options, n_jobs=n_jobs),
            fits=[column.fitted() for column in columns],
            counts=columns[0].counts,
        )
        return chunk, terms

    def _with_ties_broken(self, terms: list[int]) -> list[Ranks]:
        columns = [self._columns[term] for term in terms]
        names, ranks = [c.name for c in columns], [np.asarray(c.ranks) for c in columns]
        return ranks and ranks_to_test(names, ranks, [c.unordered for c in columns], self._options)
