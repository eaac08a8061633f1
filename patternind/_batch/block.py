"""The unit of work: some pairs and the ranks that they need. Threads and Dask run the same."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from patternind._null.assess import REFUSED, assess
from patternind._options import Options
from patternind._ranks import Ranks
from patternind._sets import NAMED
from patternind._statistics import Counted, count_pairs


class Status(IntEnum):
    """Whether a pair was tested, or the first reason why not."""

    TESTED = 0
    TOO_FEW_ROWS = 1
    X_CONSTANT = 2
    Y_CONSTANT = 3
    TIED = 4
    NOT_EXACT = 5


@dataclass(frozen=True, eq=False)
class Scores:
    """What was found, by pair. Where a pair was not tested, its floats are NaN.

    A family is a set, or after several sets their combination: what a correction runs over.
    """

    status: NDArray[np.int8]
    nobs: NDArray[np.int32]
    statistic: NDArray[np.float64]
    """Pairs by sets. The rest are pairs by families."""
    pvalue: NDArray[np.float64]
    log_pvalue: NDArray[np.float64]
    method: NDArray[np.int8]
    """Codes into ``METHODS``, or -1."""

    @classmethod
    def blank(cls, n_pairs: int, n_sets: int) -> Scores:
        shape = (n_pairs, number_of_families(n_sets))
        return cls(
            np.zeros(n_pairs, np.int8),
            np.zeros(n_pairs, np.int32),
            np.full((n_pairs, n_sets), np.nan),
            np.full(shape, np.nan),
            np.full(shape, np.nan),
            np.full(shape, -1, np.int8),
        )

    def put(self, index: NDArray[np.intp], part: Scores) -> None:
        for name, values in vars(part).items():
            getattr(self, name)[index] = values


def always_permutes(options: Options) -> bool:
    """Whether some set has only random permutations to go by, at all but the smallest sizes."""
    lawless = any(not s.has_formula for s in options.sets)
    return options.method == "permutation" or (lawless and options.method != "exact")


def number_of_families(n_sets: int) -> int:
    return n_sets + (n_sets > 1)


@dataclass(frozen=True, eq=False)
class Block:
    """Pairs of columns, with everything that testing them takes and no other column."""

    ranks: Ranks
    """Columns by rows, in one array: Dask pays for each array that it sends."""
    tied_ranks: Ranks | None
    """The ranks before their ties were broken at random, if they were."""
    left: NDArray[np.int32]
    right: NDArray[np.int32]
    options: Options

    @classmethod
    def cut(
        cls,
        ranks: Sequence[Ranks],
        tied_ranks: Sequence[Ranks] | None,
        terms: tuple[NDArray[np.int32], NDArray[np.int32]],
        options: Options,
    ) -> Block:
        """Take the columns of the pairs ``terms`` out of all the columns."""
        needed = np.zeros(len(ranks), bool)
        needed[terms[0]] = needed[terms[1]] = True
        kept, position = np.flatnonzero(needed).tolist(), np.cumsum(needed, dtype=np.int32) - 1
        return cls(
            np.array([ranks[term] for term in kept]),
            None if tied_ranks is None else np.array([tied_ranks[term] for term in kept]),
            position[terms[0]],
            position[terms[1]],
            options,
        )

    @property
    def nbytes(self) -> int:
        arrays = (self.ranks, self.tied_ranks, self.left, self.right)
        return sum(array.nbytes for array in arrays if array is not None)


def score_and_time(block: Block) -> tuple[Scores, float]:
    """The scores of a block, and the seconds that they took."""
    start = time.perf_counter()
    return _score(block), time.perf_counter() - start


def _score(block: Block) -> Scores:
    """Count and assess the pairs of a block, on ``block.options.n_jobs`` threads."""
    options, n_sets = block.options, len(block.options.sets)
    counted = count_pairs(block.ranks, block.left, block.right, options.sets, options.n_jobs)
    scores = Scores.blank(len(block.left), n_sets)
    scores.nobs[:] = counted.margins.nobs[counted.x_margin]
    scores.status[:] = _status(block, counted, scores.nobs)
    able = np.flatnonzero(scores.status == Status.TESTED)
    if not len(able):
        return scores
    statistics = counted.statistics[able]
    found = assess(
        statistics,
        counted.margins,
        counted.x_margin[able],
        counted.y_margin[able],
        options.sets,
        method=options.method,
        n_resamples=options.n_resamples,
        seed=options.seed,
        n_jobs=options.n_jobs,
    )
    scores.statistic[able] = statistics
    for target, by_set, combined in (
        (scores.pvalue, found.pvalue, found.pvalue_combined),
        (scores.log_pvalue, found.log_pvalue, found.log_pvalue_combined),
        (scores.method, found.method, found.method_combined),
    ):
        target[able] = np.column_stack([by_set, combined]) if n_sets > 1 else by_set
    refused = able[(found.method == REFUSED).any(axis=1)]
    scores.status[refused] = Status.NOT_EXACT
    scores.statistic[refused] = scores.pvalue[refused] = scores.log_pvalue[refused] = np.nan
    scores.method[refused] = -1
    return scores


def _status(block: Block, counted: Counted, nobs: NDArray[np.int32]) -> NDArray[np.int64]:
    """The refusals of a test of one pair, in the same order."""
    options = block.options
    n_distinct = counted.margins.n_distinct
    x_distinct, y_distinct = n_distinct[counted.x_margin], n_distinct[counted.y_margin]
    tied = np.minimum(x_distinct, y_distinct) < nobs
    ties_refused = options.ties == "raise" or any(s.pattern_weights for s in options.sets)
    x_constant, y_constant = x_distinct == 1, y_distinct == 1
    if block.tied_ranks is not None:
        x_constant, y_constant = _constant_before_breaking(block, block.tied_ranks, nobs)
    reasons = {
        Status.TOO_FEW_ROWS: nobs < max(s.min_rows for s in options.sets),
        Status.X_CONSTANT: x_constant,
        Status.Y_CONSTANT: y_constant,
        Status.TIED: tied & ties_refused,
    }
    return np.select(list(reasons.values()), list(reasons), Status.TESTED)


def _constant_before_breaking(
    block: Block, tied_ranks: Ranks, nobs: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """By side and pair. Only a column with a class as large as the pair needs a second look."""
    largest = np.array([np.bincount(r + 1)[1:].max(initial=0) for r in tied_ranks])
    doubtful = np.flatnonzero(np.maximum(largest[block.left], largest[block.right]) >= nobs)
    constant = np.zeros((2, len(nobs)), bool)
    if len(doubtful):
        left, right = block.left[doubtful], block.right[doubtful]
        counted = count_pairs(tied_ranks, left, right, [NAMED["kendall"]], block.options.n_jobs)
        margins = np.stack([counted.x_margin, counted.y_margin])
        constant[:, doubtful] = counted.margins.n_distinct[margins] == 1
    return constant
