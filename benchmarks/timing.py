"""Time several calls on the same data in turns, so that a noisy machine slows them alike."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

Data = TypeVar("Data")

_SECONDS = 3
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 200


def best_times(make: Callable[[], Data], calls: Sequence[Callable[[Data], object]]) -> list[float]:
    """The least seconds that each call takes. Each round has new data, so no result is cached."""
    best = [math.inf] * len(calls)
    end = time.perf_counter() + _SECONDS
    for done in range(_MOST_ROUNDS):
        if done >= _FEWEST_ROUNDS and time.perf_counter() > end:
            break
        data = make()
        for which, call in enumerate(calls):
            start = time.perf_counter()
            call(data)
            best[which] = min(best[which], time.perf_counter() - start)
    return best


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def figure(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:#.2g}"
