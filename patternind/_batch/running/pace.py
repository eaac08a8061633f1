"""How many pairs go into each chunk. This steers time and progress, and never changes a result."""

import math
from collections.abc import Iterator

_SECONDS_A_CHUNK = 1.0  # Short enough to show progress.
_SECONDS_WORTH_A_CHUNK = 0.01  # Long enough to hide Python's overhead ...
_SECONDS_WORTH_A_TIED_CHUNK = 0.2  # ... and the setting up of laws given ties.
_MOST_PAIRS_A_CHUNK = 2**16
_SECONDS_ON_TRIAL = 0.05
_GROWTH = 32


class Pace:
    """Cuts a batch into chunks of about a second, and shorter ones as the threads near the end.

    A pair with ties may get its p-value from a formula or from thousands of permutations. So in
    a ``tied`` batch, ``seconds`` for a pair is only a guess: the first chunks are small, and each
    sets the size of the next.
    """

    def __init__(
        self, n_pairs: int, threads: int, seconds: float, *, tied: bool, most: float = math.inf
    ) -> None:
        self._most = min(most, _MOST_PAIRS_A_CHUNK)
        self._n_pairs, self._threads, self._seconds, self._tied = n_pairs, threads, seconds, tied
        self._shortest = _SECONDS_WORTH_A_TIED_CHUNK if tied else _SECONDS_WORTH_A_CHUNK
        self.full_size = math.ceil(min(_SECONDS_A_CHUNK / seconds, self._most))
        trial = math.ceil(_SECONDS_ON_TRIAL / seconds)
        self._limit = min(self.full_size, trial) if tied else self.full_size

    def record(self, n_pairs: int, seconds: float) -> None:
        """Learn from a finished chunk."""
        if self._tied:
            self._seconds = max(seconds / n_pairs, 1e-9)
            self._limit = math.ceil(
                min(_SECONDS_A_CHUNK / self._seconds, _GROWTH * n_pairs, self._most)
            )

    def chunks(self) -> Iterator[slice]:
        """Consecutive slices of the pairs. Each is cut only when it is asked for."""
        start = 0
        while left := self._n_pairs - start:
            # A round is a chunk for each thread. It leaves half the rest, to even out the finish.
            share = left / self._threads
            if self._threads > 1 and share * self._seconds > 2 * self._shortest:
                share /= 2
            for _ in range(self._threads):
                stop = min(start + min(math.ceil(share), self._limit), self._n_pairs)
                if stop > start:
                    yield slice(start, stop)
                start = stop
