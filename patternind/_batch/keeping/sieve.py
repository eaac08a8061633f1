"""What a thread or a worker does with a chunk when few pairs are kept: test, count and drop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._batch.keeping.bins import bin_of
from patternind._batch.tally import Tally
from patternind._null.tails import RULED_OUT
from patternind._pipeline import Scores
from patternind._sample.chunk import Chunk
from patternind._types import Indices


class Sifted(NamedTuple):
    passed: Indices
    """Positions in the chunk."""
    scores: Scores
    tally: Tally
    bins: list[tuple[NDArray[np.int32], NDArray[np.int32]]]
    """By family: the bins that the chunk's p-values fall in, and how many in each."""
    last_dropped: NDArray[np.int32]
    """By family: the bin of the smallest p-value among the pairs that did not pass."""
    first_known: int


class Sieve(NamedTuple):
    first_bins: NDArray[np.int32]
    """By family. A pair passes if one of its p-values is in that bin or a later one."""
    most: int | None
    """Only so many pass, and those that tie with the last."""
    marks: NDArray[np.void]
    """Of the chunk's columns."""
    first_known: int
    """Pairs that cannot reach this bin may be ruled out. In earlier bins, some are only bounds."""

    def __call__(self, chunk: Chunk, scores: Scores) -> Sifted:
        bins = bin_of(scores.tails.log_pvalue.T).copy()
        passes = (bins >= self.first_bins[:, None]).any(axis=0)
        index = np.flatnonzero(passes & (scores.tails.method[:, -1] != RULED_OUT))
        if self.most is not None and len(index) > self.most:
            logs, strength = scores.tails.log_pvalue[index, -1], scores.strength[index]
            last = np.lexsort((-strength, logs))[self.most - 1]
            index = index[(logs < logs[last]) | (logs == logs[last]) & ~(strength < strength[last])]
        counted = []
        for own in bins:
            counts = np.bincount(own + 1)[1:]
            used = np.flatnonzero(counts)
            counted.append((used.astype(np.int32), counts[used].astype(np.int32)))
        bins[:, index] = -1
        tally = Tally.of(scores, self.marks, chunk.left, chunk.right)
        return Sifted(index, scores.take(index), tally, counted, bins.max(axis=1), self.first_known)
