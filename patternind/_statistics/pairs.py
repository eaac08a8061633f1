"""The statistics of pairs of ranked columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from patternind._kernel import compiled
from patternind._machine.threads import map_threads, thread_count
from patternind._margins import Margins
from patternind._sample.ranks import Ranks, for_counter
from patternind._sets import PatternSet
from patternind._statistics.cells import count_cells
from patternind._statistics.counted import Counted
from patternind._statistics.job import LONG, Job, count_in_stages
from patternind._statistics.small_tables import count_small, few_classes
from patternind._statistics.sparse import count_sparse, stored_rows
from patternind._statistics.unordered import count_unordered

_IN_STAGES = 4000  # rows from which one pair can keep several threads busy


def count_pairs(
    ranks: Ranks | Sequence[Ranks],
    left: ArrayLike,
    right: ArrayLike,
    sets: Sequence[PatternSet],
    n_jobs: int | None = None,
    unordered: Sequence[bool] = (),
    counts: NDArray[np.int64] | None = None,
) -> Counted:
    """Count column ``left[k]`` of ``ranks`` against ``right[k]``, on the rows that both have.

    `unordered` says, by column, whose ranks only tell categories apart. `counts` says how many
    rows each entry stands for.
    """
    sides = np.array([left, right], np.int64)  # a copy, so contiguous and aligned
    if counts is not None:
        each = [_count_repeated(ranks, pair, sets, n_jobs, unordered, counts) for pair in sides.T]
        return Counted.join(each, list(np.arange(len(each))[:, None]))
    job, stored = Job.of(tuple(sets), len(ranks[0])), stored_rows(ranks, sets)
    codes = few_classes(ranks, stored, job, sides.shape[1])
    if not (any(unordered) or len(codes) > 1 or stored.min() < np.inf):
        return _count_ordered(ranks, sides, sets, n_jobs)
    by_column = np.array(unordered) if len(unordered) else np.zeros(len(ranks), bool)
    few = np.zeros(len(ranks), bool)
    few[list(codes)] = True
    routes: list[Callable[[NDArray[np.int64]], Counted]] = [
        lambda own: count_small(codes, by_column, own.T, job, n_jobs),
        lambda own: count_unordered(ranks, by_column, own.T, sets, n_jobs),
        lambda own: count_sparse(ranks, stored, own.T, sets, n_jobs),
        lambda own: _count_ordered(ranks, own, sets, n_jobs),
    ]
    serve = few[sides].all(0), by_column[sides].any(0), stored[sides].min(0) < np.inf
    route = np.argmax([*serve, np.ones(sides.shape[1], bool)], axis=0)
    pairs = {k: own for k in range(len(routes)) if len(own := np.flatnonzero(route == k))}
    parts = [routes[k](sides.take(own, axis=1)) for k, own in pairs.items()]
    return Counted.join(parts, list(pairs.values())) if len(parts) > 1 else parts[0]


def _count_repeated(
    ranks: Ranks | Sequence[Ranks],
    pair: NDArray[np.int64],
    sets: Sequence[PatternSet],
    n_jobs: int | None,
    unordered: Sequence[bool],
    counts: NDArray[np.int64],
) -> Counted:
    x, y = (np.asarray(ranks[column]) for column in pair)
    free = (unordered[pair[0]], unordered[pair[1]]) if len(unordered) else (False, False)
    return count_cells(
        x, y, counts, free, sets, lambda rows: count_pairs(rows, [0], [1], sets, n_jobs, free)
    )


def _count_ordered(
    ranks: Ranks | Sequence[Ranks],
    columns: NDArray[np.int64],
    sets: Sequence[PatternSet],
    n_jobs: int | None,
) -> Counted:
    lefts, rights = columns
    job = Job.of(tuple(sets), len(ranks[0]))
    out, sides = job.empty(len(lefts)), np.empty((len(lefts), 2), np.int64)
    threads = thread_count(n_jobs, job.seconds)

    def small_pairs(piece: slice) -> tuple[slice, Margins]:
        log = compiled.MarginLog(len(ranks), piece.stop - piece.start)
        job.counter().count_pairs(table, lefts[piece], rights[piece], log, sides[piece], out[piece])
        return piece, Margins.ordered(*log.arrays())

    def large_pairs(piece: slice) -> tuple[slice, Margins]:
        log, counter = compiled.MarginLog(len(ranks), len(lefts)), job.counter()
        for k, (x, y) in enumerate(zip(lefts, rights, strict=True)):
            counter.load(for_counter(ranks[x]), for_counter(ranks[y]))
            counter.log(log, x, y, sides[k])
            counter.finish(count_in_stages(counter, threads, cycle=job.cycle), out[k])
        return piece, Margins.ordered(*log.arrays())

    if job.rows >= _IN_STAGES and (len(lefts) == 1 or (job.cycle and len(lefts) < 2 * threads)):
        pieces = map_threads(large_pairs, [slice(None)], 1, long=len(lefts) * job.seconds > LONG)
    else:
        table = for_counter(ranks)
        pieces = job.in_pieces(small_pairs, len(lefts), n_jobs)

    earlier = 0
    for piece, margins in pieces:
        sides[piece] += earlier
        earlier += len(margins)
    joined = Margins.concatenate([margins for _, margins in pieces])
    return Counted(job.combine(out), joined, sides[:, 0], sides[:, 1])
