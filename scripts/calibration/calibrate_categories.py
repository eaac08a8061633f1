"""Print the level of the default p-values with an unordered side, for docs/p-values.md.

python -m scripts.calibration.calibrate_categories [--margins 12] [--draws 100000]

It takes about ten minutes. No constant of the package was fitted to `SEED`.
"""

import argparse

import numpy as np

from patternind._margins import Margins
from patternind._null.choose import assess
from patternind._null.law import Request
from patternind._sets import DEFAULT_SETS, resolve_sets
from patternind._tables import draw_tables, weights_of
from scripts.calibration.true_tails import UNORDERED_KINDS, margins_of, random_margins

SEED = 61_223
LEVELS = np.array([0.05, 0.001])


def rejection_rates(x, y, draws, seed, sets=DEFAULT_SETS):
    """By level and family, for two margins of which y is unordered."""
    sets = resolve_sets(sets)
    values, first = np.empty((len(sets), draws)), np.zeros(draws, int)
    draw_tables(x.sizes(), y.sizes(), weights_of(sets), seed, values, x.unordered + y.unordered)
    found = assess(values.T, Margins.of([x, y]), first, first + 1, Request(sets))
    return (found.pvalue <= LEVELS[:, None, None]).mean(axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--margins", type=int, default=12, help="pairs of them, of each kind")
    parser.add_argument("--draws", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    print(
        "| categories, other side | rows | sets, 5% | combined, 5% | sets, 0.1% | combined, 0.1% |"
    )
    print("|---" * 6 + "|")
    for number, (kind, (fewest, most, *_)) in enumerate(UNORDERED_KINDS.items()):
        rng = np.random.default_rng([options.seed, number])
        margins = [margins_of(*random_margins(kind, rng)) for _ in range(options.margins)]
        rates = 100 * np.array(
            [rejection_rates(x, y, options.draws, int(rng.integers(2**63))) for x, y in margins]
        )
        cells = [
            f"{part.min():.{1 + level}f}-{part.max():.{1 + level}f}"
            for level in range(len(LEVELS))
            for part in (rates[:, level, :-1], rates[:, level, -1])
        ]
        print(f"| {kind} | {fewest}-{most:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
