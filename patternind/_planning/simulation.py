"""Power by simulation, with the counter and the null laws that the tests themselves use."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from patternind._margins import Margin, Margins
from patternind._sets import PatternSet
from patternind._threads import map_threads, thread_count

Floats = NDArray[np.float64]
Draw = Callable[[int, np.random.Generator], tuple[Floats, Floats]]

_POINTS_IN_A_BLOCK = 1 << 16
_SAMPLES_AT_A_TIME = 1 << 16


def simulate_power(
    draw: Draw,
    nobs: int,
    sets: tuple[PatternSet, ...],
    alpha: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """The share of `count` samples whose p-value is at most alpha, by set and combined."""
    from patternind._null.assess import assess  # the efficiencies need none of this

    margins = Margins.of([Margin.untied(nobs)])
    by_set, combined = np.zeros(len(sets)), 0
    for start in range(0, count, _SAMPLES_AT_A_TIME):
        size = min(_SAMPLES_AT_A_TIME, count - start)
        sides = np.zeros(size, np.intp)
        found = assess(
            simulate_statistics(draw, nobs, sets, size, rng), margins, sides, sides, sets
        )
        by_set += np.count_nonzero(found.pvalue <= alpha, axis=0)
        combined += int(np.count_nonzero(found.pvalue_combined <= alpha))
    return by_set / count, combined / count


def simulate_statistics(
    draw: Draw, nobs: int, sets: tuple[PatternSet, ...], count: int, rng: np.random.Generator
) -> Floats:
    """T_n of `count` samples, by sample and set.

    Each block of samples has its own stream, so the result does not depend on the threads.
    """
    from patternind._statistics import statistics_of_permutations

    seed = int(rng.integers(2**63))
    block = max(1, _POINTS_IN_A_BLOCK // nobs)
    starts = range(0, count, block)
    inner_jobs = None if len(starts) == 1 else 1

    def run(start: int) -> Floats:
        size = min(block, count - start)
        x, y = draw(size * nobs, np.random.default_rng([seed, start]))
        permutations = _permutations(x.reshape(size, nobs), y.reshape(size, nobs))
        return statistics_of_permutations(permutations, sets, inner_jobs)

    return np.concatenate(map_threads(run, starts, thread_count(None), long=block == 1))


def _permutations(x: Floats, y: Floats) -> NDArray[np.intp]:
    """For each row, the ranks of y in the order of x."""
    return np.take_along_axis(x, y.argsort(axis=1), axis=1).argsort(axis=1)
