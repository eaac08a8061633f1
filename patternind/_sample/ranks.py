"""Columns to ranks: the number of smaller values, or -1 where the value is missing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._input import SparseColumn
from patternind._kernel import compiled
from patternind._types import Mask

Ranks = NDArray[np.int32]
AnyRanks = Ranks | SparseColumn


def rank(keys: NDArray[Any], missing: Mask | None = None) -> Ranks:
    """Rank float64, int64 or uint64 keys, without the GIL."""
    ranks = np.empty(len(keys), np.int32)
    keys = keys if keys.flags.aligned else keys.copy()
    compiled.rank(keys, None if missing is None else missing.view(np.uint8), ranks)
    return ranks


def rank_sparse(keys: SparseColumn) -> SparseColumn:
    """The same without reading the zeros. The keys have no gaps."""
    rows, values = keys.rows, keys.values
    if not values.all():
        rows, values = rows[values != 0], values[values != 0]
    ranks, positive = rank(values), values > 0
    ranks += positive * np.int32(len(keys) - len(rows))
    return SparseColumn(rows, ranks, len(keys), len(rows) - np.count_nonzero(positive))


def repeat_ranks(ranks: Ranks, counts: NDArray[np.integer]) -> Ranks:
    """The ranks of the column that has each row so often."""
    sizes = np.bincount(ranks + 1, counts)[1:]
    return np.append(sizes.cumsum() - sizes, -1).astype(np.int32)[ranks].repeat(counts)


def compressed(ranks: Ranks) -> AnyRanks:
    """Without the rows of its commonest value, if they are most of them."""
    sizes = np.bincount(ranks + 1, minlength=2)[1:]
    if 2 * sizes[common := int(sizes.argmax())] <= len(ranks):
        return ranks
    rows = np.flatnonzero(ranks != common)
    return SparseColumn(rows.astype(np.int32), ranks[rows], len(ranks), common)


def for_counter(ranks: Any) -> Ranks:
    """Contiguous and aligned, as compiled code assumes. Dask delivers arrays at any address."""
    return np.require(ranks, np.int32, ["C", "A"])


def break_ties(ranks: Ranks, generator: np.random.Generator) -> Ranks:
    """Order the rows of each tie class at random."""
    keys = (ranks.astype(np.int64) << 32) + generator.permutation(len(ranks))
    return rank(keys, ranks < 0)
