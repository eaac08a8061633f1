"""How many pairs go into each block. This steers time and progress, and never changes a result."""

from __future__ import annotations

import math
from collections.abc import Iterator

_SECONDS_A_BLOCK = 1.0  # Short enough to show progress ...
_SECONDS_WORTH_A_BLOCK = 0.01  # ... and long enough to hide Python's overhead.
_MOST_PAIRS_A_BLOCK = 2**14
_PAIRS_ON_TRIAL = 32
_GROWTH = 8


class Pace:
    """Cuts a batch into blocks of about a second, and shorter ones as the threads near the end.

    A pair with ties may get its p-value from a formula or from thousands of permutations. So
    where the guess of ``seconds`` for a pair is not ``reliable``, the first blocks are small and
    each sets the size of the next.
    """

    def __init__(self, n_pairs: int, threads: int, seconds: float, *, reliable: bool) -> None:
        self._n_pairs, self._threads, self._reliable = n_pairs, threads, reliable
        self._seconds = seconds
        self.full_size = math.ceil(min(_SECONDS_A_BLOCK / seconds, _MOST_PAIRS_A_BLOCK))
        self._limit = self.full_size if reliable else min(self.full_size, _PAIRS_ON_TRIAL)

    def record(self, n_pairs: int, seconds: float) -> None:
        """Learn from a finished block."""
        if not self._reliable:
            self._seconds = max(seconds / n_pairs, 1e-9)
            self._limit = math.ceil(
                min(_SECONDS_A_BLOCK / self._seconds, _GROWTH * n_pairs, _MOST_PAIRS_A_BLOCK)
            )

    def blocks(self) -> Iterator[slice]:
        """Consecutive slices of the pairs. Each is cut only when it is asked for."""
        start = 0
        while left := self._n_pairs - start:
            share = left if self._threads == 1 else left / (2 * self._threads)
            wanted = max(share, _SECONDS_WORTH_A_BLOCK / self._seconds)
            size = math.ceil(min(wanted, self._limit, left))
            yield slice(start, start + size)
            start += size
