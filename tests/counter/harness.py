"""Call one build of the counter directly, on ranks that it had no part in making."""

import numpy as np

from patternind._sets import BASE


def ranks(values):
    values = np.asarray(values, float)
    below = np.searchsorted(np.sort(values), values)
    return np.where(np.isnan(values), -1, below).astype(np.int32)


def loaded(build, x, y, **options):
    counter = build.Counter(len(x), np.zeros(1, np.int32), cycle=True, **options)
    counter.load(ranks(x), ranks(y))
    return counter


def cycle_sum(build, x, y, forced=None, parts=1):
    counter = loaded(build, x, y, forced=forced)
    tasks = np.ndindex(build.CYCLE_TERMS, parts)
    return sum(counter.cycle_part(term, part, parts) for term, part in tasks)


def base_statistics(build, x, y, **options):
    counter, out = loaded(build, x, y, hoeffding=True, **options), np.empty(len(BASE))
    counter.run_sweep()
    counter.finish(counter.cycle_sum(), out)
    return dict(zip(BASE, out, strict=True))


def column(rng, n):
    """Values with one of the kinds of ties that data has, or with none."""
    values = rng.permutation(n).astype(float)
    match rng.integers(6):
        case 0:
            return rng.integers(rng.integers(2, 6), size=n).astype(float)
        case 1:
            return rng.integers(n, size=n).astype(float)
        case 2:
            return np.where(rng.random(n) < 0.6, n // 2, values)
        case 3:
            return np.floor(rng.exponential(1 + n / 20, n))
    return values


def pair(rng, n):
    """Two columns: independent, or close to a rising or a falling line."""
    x, y = column(rng, n), column(rng, n)
    if rng.random() < 0.3:
        y = np.sort(y)[np.argsort(np.argsort(x + rng.normal(size=n)))] * rng.choice([-1, 1])
    return x, y
