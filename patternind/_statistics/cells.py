"""The statistics of rows with counts, at a cost that follows the cells of their table."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from patternind._input.tables.weights import require_rows
from patternind._machine.threads import raise_if_stopped
from patternind._margins import Margin, Margins
from patternind._sample.ranks import Ranks, repeat_ranks
from patternind._sets import SWAPPED, PatternSet
from patternind._statistics.counted import Counted
from patternind._statistics.job import Job, rough_seconds
from patternind._tables import count_table

_MOST_CELLS = 2**23  # each takes about 50 bytes
_SECONDS_FOR_TWO_CELLS = 1e-9


def count_cells(
    x: Ranks,
    y: Ranks,
    counts: NDArray[np.int64],
    unordered: tuple[bool, bool],
    sets: Sequence[PatternSet],
    by_rows: Callable[[list[Ranks]], Counted],
) -> Counted:
    """One pair. `by_rows` counts its repeated rows, where those are quicker than its table."""
    raise_if_stopped()
    rows = (x >= 0) & (y >= 0)
    sides = [np.unique(side[rows], return_inverse=True)[1] for side in (x, y)]
    sizes = [np.bincount(side, counts[rows]).astype(np.int64) for side in sides]
    job, shape = Job.of(tuple(sets), int(sizes[0].sum())), (len(sizes[0]), len(sizes[1]))
    seconds = _SECONDS_FOR_TWO_CELLS * min(len(sides[0]), shape[0] * shape[1]) ** 2 * job.cycle
    large = shape[0] * shape[1] > _MOST_CELLS or seconds > rough_seconds(job.rows, cycle=job.cycle)
    if large or job.rows == 4:  # a table takes five rows, for Hoeffding's D
        require_rows(job.rows, "columns with so many values")
        return by_rows([repeat_ranks(side[rows], counts[rows]) for side in (x, y)])
    out = job.empty(1)
    out[:] = np.nan
    if job.rows >= 5 and min(shape) > 1:
        table = np.zeros(shape, np.int32)
        np.add.at(table, tuple(sides), counts[rows])
        turned = unordered == (True, False)  # the counter takes categories on y
        base = count_table(table.T if turned else table, job.cycle, sum(unordered))
        out[0, : len(base)] = base[SWAPPED] if turned else base
    margins = [
        (Margin.of_categories if free else Margin.from_sizes)(own)
        for own, free in zip(sizes, unordered, strict=True)
    ]
    return Counted(job.combine(out), Margins.of(margins), np.array([0]), np.array([1]))
