"""The statistics of pairs with few classes on both sides, from their contingency tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from patternind._machine.threads import map_threads, thread_count
from patternind._margins import Margins
from patternind._sample.ranks import Ranks, for_counter
from patternind._statistics.counted import Counted
from patternind._statistics.job import LONG, Job
from patternind._tables import class_codes, count_small_tables
from patternind._types import Floats, Mask

Codes = dict[int, NDArray[np.uint8]]

_FEWEST_ROWS = 2000  # in all the pairs. With fewer, setting up takes longer than the counter.
_SECONDS_A_TABLE, _SECONDS_A_ROW = 1e-6, 2e-9


def few_classes(ranks: Ranks | Sequence[Ranks], stored: Floats, job: Job, n_pairs: int) -> Codes:
    """The columns that have few classes, of those that are not to be read as sparse."""
    if job.hoeffding or job.patterns or job.rows * n_pairs < _FEWEST_ROWS:
        return {}
    dense = np.flatnonzero(stored == np.inf).tolist()
    each = ((k, class_codes(for_counter(ranks[k]))) for k in dense)
    return {column: codes for column, codes in each if codes is not None}


def count_small(
    codes: Codes, unordered: Mask, pairs: NDArray[np.int64], job: Job, n_jobs: int | None
) -> Counted:
    """`pairs` has a row of two columns for each, and `unordered` is by column."""
    table, free = np.array(list(codes.values())), unordered[list(codes)]
    pairs, out = np.searchsorted(list(codes), pairs), job.empty(len(pairs))
    seconds = len(pairs) * (_SECONDS_A_TABLE + _SECONDS_A_ROW * job.rows)
    threads = thread_count(n_jobs, seconds)
    pieces = np.array_split(np.arange(len(pairs)), min(len(pairs), threads + int(seconds / LONG)))

    def count(piece: NDArray[np.intp]) -> Counted:
        rows = slice(piece[0], piece[-1] + 1)
        sizes, owners, sides = count_small_tables(
            table, free.view(np.uint8), pairs[rows], job.cycle, out[rows]
        )
        return Counted(job.combine(out[rows]), Margins.of_sizes(sizes, free[owners]), *sides.T)

    parts = map_threads(count, pieces, threads)
    return Counted.join(parts, pieces) if len(parts) > 1 else parts[0]
