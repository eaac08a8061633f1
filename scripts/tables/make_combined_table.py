"""Make the shipped table of how often the named sets reject together. Takes a CPU-minute.

python -m scripts.tables.make_combined_table [--share 0.01]

See "Several sets" in docs/internals/null-laws.md.
"""

import argparse

import numpy as np

from patternind._margins import Margin
from patternind._null.combined import MEMBERS, TABLE_PATH
from patternind._null.symmetry import swapped
from patternind._statistics import permuted_statistics

SEED = 20_250_202
DRAWS = {9: 2e6, 11: 2e6, 14: 2e6, 19: 2e6, 28: 2e6, 48: 2e6, 110: 1.5e6, np.inf: 2e6}
LEVELS = np.array([0.9, 0.7, 0.5, 0.3, 0.15, 0.05, 0.02, 5e-3, 1e-3, 2e-4])
FREQUENCIES = 10
AT_A_TIME = 5000


def limit_draws(count, rng):
    """The joint limit of the sets, up to a shift and a scale of each.

    White noise is written in the eigenfunctions of G, and one more for what they miss of L.
    """
    j = np.arange(1, FREQUENCIES + 1)
    g = np.concatenate([3 / (np.pi * j) ** 2] * 2 + [[0]])
    line = np.concatenate([0 * j, 1 / (np.sqrt(2) * np.pi * j), [0]])
    line[-1] = np.sqrt(1 / 12 - line @ line)
    noise = rng.standard_normal((count, len(g), len(g)))
    gg, gl, lg = noise**2 @ g @ g, (noise @ line) ** 2 @ g, (line @ noise) ** 2 @ g
    trend = noise @ line @ line
    forms = np.column_stack([gg, gl, lg, trend**2])
    return np.column_stack([forms @ s.kernel if s.kernel else trend for s in MEMBERS])


def outcome_counts(n, draws):
    """By level: the draws with each outcome, which has one bit for each set that rejects."""
    if n == np.inf:
        rng = np.random.default_rng(SEED)
        statistics = np.concatenate(
            [limit_draws(AT_A_TIME, rng) for _ in range(draws // AT_A_TIME)]
        )
    else:
        margin = Margin.untied(n)
        statistics = permuted_statistics(margin, margin, MEMBERS, SEED + n, 0, draws, 1)
    outcomes = np.zeros((len(LEVELS), len(statistics)), np.int16)
    for bit, (pattern_set, values) in enumerate(zip(MEMBERS, statistics.T, strict=True)):
        values = np.abs(values) if pattern_set.two_sided else values
        critical = np.quantile(values, 1 - LEVELS, method="higher")
        outcomes |= (values > critical[:, None] + 1e-13).astype(np.int16) << bit
    counts = np.array([np.bincount(row, minlength=1 << len(MEMBERS)) for row in outcomes])
    return counts + counts[:, mirrored_outcomes()]


def mirrored_outcomes():
    """What each outcome becomes when the sides are swapped, which is just as likely."""
    rows, outcomes = [s.row for s in MEMBERS], np.arange(1 << len(MEMBERS))
    return sum((outcomes >> bit & 1) << rows.index(swapped(s).row) for bit, s in enumerate(MEMBERS))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=1, help="of the full number of draws")
    share = parser.parse_args().share

    counts = np.array([outcome_counts(n, round(share * d)) for n, d in DRAWS.items()], np.int32)
    np.savez_compressed(TABLE_PATH, sizes=list(DRAWS), levels=LEVELS, counts=counts)
    print(f"Wrote {TABLE_PATH}: {TABLE_PATH.stat().st_size:,} bytes.")


if __name__ == "__main__":
    main()
