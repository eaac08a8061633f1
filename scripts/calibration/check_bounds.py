"""Compare the bounds by which `keep=` rules pairs out with the p-values of the full route.

python -m scripts.calibration.check_bounds [--tables 120] [--seed 1]

It takes about two minutes, and exits with an error if a bound is above its p-value.
"""

import argparse

import numpy as np

from patternind._null.bounds import log_bounds
from patternind._null.choose import assess
from patternind._null.law import Request
from patternind._sample.ranks import rank
from patternind._sets import resolve_sets
from patternind._statistics import count_pairs
from scripts.calibration import true_tails

SEED = 24  # The constants were set on the seed 1.
SETS = resolve_sets(["B", "C", "D", "F", "DE", "rho*"])
ROWS = [(20, 40), (40, 150), (150, 1000), (1000, 5000)]
LARGEST_LIMIT, SMALLEST_LIMIT = np.log([0.05, 1e-12])  # above which a screen rules pairs out
MAKERS = [*true_tails.KINDS["mixed"][2], *true_tails.CATEGORIES]


def random_table(rng, rows, columns):
    """Ranks of every kind of margin, and which are unordered. A factor links them, in any shape."""
    factor, ranks, unordered = rng.normal(size=rows), [], []
    while len(ranks) < columns:
        make = MAKERS[rng.integers(len(MAKERS))]
        sizes = np.asarray(make(rng, rows))
        if np.count_nonzero(sizes) > 1:
            loading = rng.uniform(0, 12) / rows**0.4
            latent = loading * (factor if rng.random() < 0.7 else np.abs(factor))
            order = (latent + rng.normal(size=rows)).argsort().argsort()
            ranks.append(rank(np.arange(len(sizes)).repeat(sizes)[order]))
            unordered.append(make in true_tails.CATEGORIES)
    return np.array(ranks), unordered


def logs_and_bounds(rng, rows, columns=30, sets=SETS):
    """By pair and set."""
    ranks, unordered = random_table(rng, rows, columns)
    if not all(s.kernel for s in sets):
        unordered = ()
    counted = count_pairs(ranks, *np.triu_indices(columns, 1), sets, None, unordered)
    return assess(*counted, Request(sets)).log_pvalue[:, : len(sets)], log_bounds(*counted, sets)


def room(logs, bounds):
    """The logs of the factors by which a limit could be lower before it lost a pair."""
    matter = (logs <= LARGEST_LIMIT) & (bounds >= SMALLEST_LIMIT)
    return (logs - bounds)[matter]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", type=int, default=120)
    parser.add_argument("--seed", type=int, default=SEED)
    options, least = parser.parse_args(), np.inf
    rng = np.random.default_rng(options.seed)
    print("| rows | p-values | over their bounds: least | median |\n|---|--:|--:|--:|")
    for low, high in ROWS:
        sizes = [round(true_tails.log_uniform(rng, low, high)) for _ in range(options.tables // 4)]
        found = np.exp(np.concatenate([room(*logs_and_bounds(rng, rows)) for rows in sizes]))
        print(f"| {low:,}-{high:,} | {len(found):,} | {found.min():.2f} | {np.median(found):.1f} |")
        least = min(least, found.min())
    raise SystemExit(int(least < 1))


if __name__ == "__main__":
    main()
