"""Power by simulation, with the counter and the null laws that the tests themselves use."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from patternind._machine.memory import require_memory, threads_that_fit
from patternind._machine.threads import map_threads, thread_count
from patternind._margins import Margin, Margins
from patternind._sets import PatternSet
from patternind._types import Floats, Indices

Draw = Callable[[int, np.random.Generator], tuple[Floats, Floats]]

_POINTS_IN_A_CHUNK = 1 << 16
_SAMPLES_AT_A_TIME = 1 << 16
_BYTES_A_ROW = 200  # to draw, rank and count one sample


def simulate_power(
    draw: Draw,
    nobs: int,
    sets: tuple[PatternSet, ...],
    alpha: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """The share of `count` samples whose p-value is at most alpha, by set and combined."""
    from patternind._null.choose import assess  # the efficiencies need none of this
    from patternind._null.law import Request

    margins = Margins.of([Margin.untied(nobs)])
    rejected = []
    for start in range(0, count, _SAMPLES_AT_A_TIME):
        size = min(_SAMPLES_AT_A_TIME, count - start)
        statistics = simulate_statistics(draw, nobs, sets, size, rng)
        sides = np.zeros(size, np.intp)
        found = assess(statistics, margins, sides, sides, Request(sets))
        rejected.append(np.count_nonzero(found.pvalue <= alpha, axis=0))
    shares = np.sum(rejected, axis=0) / count
    return shares[: len(sets)], float(shares[-1])


def simulate_statistics(
    draw: Draw, nobs: int, sets: tuple[PatternSet, ...], count: int, rng: np.random.Generator
) -> Floats:
    """T_n of `count` samples, by sample and set.

    Each chunk of samples has its own stream, so the result does not depend on the threads.
    """
    from patternind._statistics import statistics_of_permutations

    require_memory(nobs, "simulated rows", _BYTES_A_ROW, "Use method='asymptotic', or fewer rows.")
    threads = threads_that_fit(thread_count(None), _BYTES_A_ROW * nobs)
    seed = int(rng.integers(2**63))
    chunk = max(1, _POINTS_IN_A_CHUNK // nobs)
    starts = range(0, count, chunk)
    inner_jobs = None if len(starts) == 1 else 1

    def run(start: int) -> Floats:
        size = min(chunk, count - start)
        x, y = draw(size * nobs, np.random.default_rng([seed, start]))
        permutations = _permutations(x.reshape(size, nobs), y.reshape(size, nobs))
        return statistics_of_permutations(permutations, sets, inner_jobs)

    return np.concatenate(map_threads(run, starts, threads, long=chunk == 1))


def _permutations(x: Floats, y: Floats) -> Indices:
    """For each row, the ranks of y in the order of x."""
    return np.take_along_axis(x, y.argsort(axis=1), axis=1).argsort(axis=1)
