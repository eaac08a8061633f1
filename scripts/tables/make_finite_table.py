"""Make the shipped table of the finite-sample laws without ties. Takes about nine CPU-minutes.

python -m scripts.tables.make_finite_table [--share 0.01]

See "Without ties" in docs/internals/null-laws.md.
"""

import argparse
from itertools import permutations

import numpy as np

from patternind._margins import Margin
from patternind._null import tabulated as tables
from patternind._null.tabulated import FIRST_SIZE, FIRST_SMOOTH, KNOTS, LAST_EXACT, TABULATED
from patternind._statistics import permuted_statistics, statistics_of_permutations
from patternind._theory.limit import limit_law
from patternind._theory.moments import untied_variance

SEED = 20_250_101
COUNTED_DRAWS = 8_000_000
SMOOTH_DRAWS = {
    20: 20_000_000,
    21: 10_000_000,
    23: 10_000_000,
    26: 10_000_000,
    32: 12_000_000,
    41: 12_000_000,
    56: 10_000_000,
    84: 8_000_000,
    150: 4_000_000,
}
FEWEST_REACHING = 100  # draws at or above the last value that a counted law keeps
BINS_PER_DEVIATION = 2000
STIFFNESS = 3e4
VERIFIED_DEPTH, CAUTION = 9.9, 0.1
AT_A_TIME = 200_000


def all_permutations(n):
    """The statistics of the permutations that start in the lower half, and how often each counts.

    Turning y upside down changes no tabulated statistic, and gives the other half.
    """
    free = min(n - 1, 8)
    orders = np.array(list(permutations(range(free))))
    for head in permutations(range(n), n - free):
        if 2 * head[0] <= n - 1:
            rows = np.empty((len(orders), n), np.int32)
            rows[:, : n - free] = head
            rows[:, n - free :] = np.setdiff1d(np.arange(n), head)[orders]
            # A set that needs more rows is never looked up; another fills its place.
            sets = [s if s.min_rows <= n else TABULATED[0] for s in TABULATED]
            yield statistics_of_permutations(rows, sets, 1), 1 if 2 * head[0] == n - 1 else 2


def random_permutations(n, draws):
    margin = Margin.untied(n)
    for start in range(0, draws, AT_A_TIME):
        count = min(AT_A_TIME, draws - start)
        yield permuted_statistics(margin, margin, TABULATED, SEED + n, start, count, 1), 1


def histograms(parts, units):
    """For each set: the multiples of its unit that its values round to, and their counts."""
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64))] * len(TABULATED)
    for statistics, times in parts:
        for which, (old_values, old_counts) in enumerate(found):
            rounded = np.rint(statistics[:, which] / units[which]).astype(np.int64)
            values, counts = np.unique(rounded, return_counts=True)
            values, place = np.unique(np.append(old_values, values), return_inverse=True)
            counts = np.bincount(place, np.append(old_counts, times * counts))
            found[which] = values, counts.astype(np.int64)
    return found


def counted_laws(n, draws):
    units = np.full(len(TABULATED), 1 / tables.denominator(n))
    if n <= LAST_EXACT:
        return histograms(all_permutations(n), units)
    laws = []
    for values, counts in histograms(random_permutations(n, draws), units):
        reaching = np.cumsum(counts[::-1])[::-1]
        last = np.flatnonzero(reaching >= FEWEST_REACHING)[-1]
        laws.append((values[: last + 1], np.append(counts[:last], reaching[last])))
    return laws


def tail_curves(n, draws):
    """For each set: values in standard deviations, and their counts."""
    variances = [np.polyval(untied_variance(s), n) for s in TABULATED]
    deviations = np.sqrt(np.divide(variances, n * (n - 1) * (n - 2) * (n - 3)))
    found = histograms(random_permutations(n, draws), deviations / BINS_PER_DEVIATION)
    return [(values / BINS_PER_DEVIATION, counts) for values, counts in found]


def fit_correction(pattern_set, curves):
    """Least squares for the true depth less the limit law's, as a cubic in 1 / n at each knot."""
    law = limit_law(pattern_set.kernel)
    knots = (tables.ROOT_STEP * np.arange(KNOTS)) ** 2
    normal, right = np.zeros((3 * KNOTS, 3 * KNOTS)), np.zeros(3 * KNOTS)
    for n, (values, counts) in curves.items():
        reaching = np.cumsum(counts[::-1])[::-1]
        depth = -law.logsf(values * np.sqrt(law.variance))
        used = (depth <= knots[-1]) & (reaching >= 10)
        hats = np.column_stack([np.interp(depth[used], knots, unit) for unit in np.eye(KNOTS)])
        design = np.kron(hats, (FIRST_SMOOTH / n) ** np.arange(1, 4))
        # A value stands for its share of the tail; no tail counts as known to better than 0.3%.
        weights = (counts / reaching / (1 / reaching + 0.003**2))[used]
        normal += design.T * weights @ design
        right += design.T * weights @ (np.log(reaching[0] / reaching) - depth)[used]
    # Third differences are held down where the draws are few. Depth 0 needs no correction.
    bending = np.diff(np.eye(KNOTS), 3, axis=0) * np.linspace(0.1, 1, KNOTS - 3)[:, None]
    normal += STIFFNESS * np.kron(bending.T @ bending, np.eye(3))
    fitted = np.append(np.zeros(3), np.linalg.solve(normal[3:, 3:], right[3:])).reshape(KNOTS, 3)
    # Below p = 1e-4 the fit rests on few draws, so it leans to the safe side.
    fitted[:, 0] -= CAUTION * np.maximum(
        np.minimum(knots, knots + fitted.sum(axis=1)) - VERIFIED_DEPTH, 0
    )
    return fitted


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=1, help="of the full number of draws")
    share = parser.parse_args().share

    sizes = range(FIRST_SIZE, FIRST_SMOOTH)
    laws = [law for n in sizes for law in counted_laws(n, round(share * COUNTED_DRAWS))]
    curves = {n: tail_curves(n, round(share * draws)) for n, draws in SMOOTH_DRAWS.items()}
    corrections = [
        fit_correction(pattern_set, {n: curves[n][which] for n in curves})
        for which, pattern_set in enumerate(TABULATED)
    ]
    np.savez_compressed(
        tables.TABLE_PATH,
        offsets=np.cumsum([0, *(len(values) for values, _ in laws)]),
        steps=np.concatenate([np.diff(values, prepend=0) for values, _ in laws]).astype(np.int32),
        counts=np.concatenate([counts for _, counts in laws]).astype(np.int32),
        corrections=corrections,
    )
    print(f"Wrote {tables.TABLE_PATH}: {tables.TABLE_PATH.stat().st_size:,} bytes.")


if __name__ == "__main__":
    main()
