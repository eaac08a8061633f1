"""Make the shipped table of the far tails without ties. Takes about ten CPU-minutes.

python -m scripts.tables.make_far_table [--check]

With ``--check`` it writes nothing, and compares the table with tails at other sizes and seeds.
See "Without ties" in docs/internals/null-laws.md.
"""

import argparse

import numpy as np

from patternind._null import tabulated as tables
from patternind._null.tabulated import FAR_KNOTS, FIRST_SMOOTH, TABULATED
from patternind._theory.limit import limit_law
from patternind._theory.moments import untied_variance
from scripts.calibration import far_tails
from scripts.calibration.true_tails import Effort, RowWalk, case_records, first_column, split

SEED, CHECK_SEED = 20_250_102, 20_250_103
# By rows: the decades to which the tail is followed, which up to 80 rows is to the top of the law.
DECADES = dict.fromkeys([13, 16, 20, 24, 30, 40, 55, 80], 200) | {125: 60, 200: 32, 400: 20}
CHECK_SIZES = (21, 27, 35, 65, 150)
EFFORT = Effort(states=20_000, later_states=3_900)
FIRST_DEPTH = 7
STIFFNESS = 1e3


def tail_curve(pattern_set, n, decades, rng, effort=EFFORT):
    """Up to a hundred attained values of the statistic, and their depths."""
    effort = effort._replace(decades=decades)
    tail = split(RowWalk([1] * n, [1] * n, [pattern_set], rng), first_column, effort)
    depths = np.geomspace(3, -tail.logp[-1], 100)
    places = np.unique(np.searchsorted(-tail.logp, depths).clip(max=len(tail.logp) - 1))
    return tail.values[places], -tail.logp[places]


def fit_ratio(pattern_set, curves):
    """Least squares for the log of the true depth over the limit law's, a quadratic in 1 / n."""
    law, knots = limit_law(pattern_set.kernel), np.linspace(0, 1, FAR_KNOTS)
    designs, targets = [], []
    for n, (values, depths) in curves.items():
        values, depths = values[depths > FIRST_DEPTH], depths[depths > FIRST_DEPTH]
        variance = np.polyval(untied_variance(pattern_set), n) / (n * (n - 1) * (n - 2) * (n - 3))
        limit = -law.logsf(values * np.sqrt(law.variance / variance))
        position = (1 - np.sqrt(1 - 0.99 * values / pattern_set.monotone)) / 0.9
        hats = np.column_stack([np.interp(position, knots, unit) for unit in np.eye(FAR_KNOTS)])
        # Splitting errs by about 0.15 in depth as far as 1e-12, and by more once it spends less.
        weights = depths / np.hypot(0.15, 0.1 * np.sqrt(np.maximum(depths - 28, 0)))
        designs.append(weights[:, None] * np.kron(hats, (FIRST_SMOOTH / n) ** np.arange(3)))
        targets.append(weights * np.log(depths / limit))
    # Second differences are held down: most near the top, and in the terms of small samples.
    bending = np.diff(np.eye(FAR_KNOTS), 2, axis=0) * np.linspace(0.1, 1, FAR_KNOTS - 2)[:, None]
    bending = np.kron(bending, STIFFNESS * np.diag([1, 2, 4]))
    design, target = np.vstack([*designs, bending]), np.concatenate(targets)
    target = np.append(target, np.zeros(len(bending)))
    # The first coefficient is 0: at a given depth the law runs into its limit as n grows.
    return np.append(0, np.linalg.lstsq(design[:, 1:], target)[0]).reshape(FAR_KNOTS, 3)


def check():
    accuracies = {}
    for which, pattern_set in enumerate(TABULATED):
        records = []
        for n in CHECK_SIZES:
            rng = np.random.default_rng([CHECK_SEED, which, n])
            records += case_records([1] * n, [1] * n, [pattern_set.name], rng, Effort())
        accuracies[pattern_set.name] = far_tails.accuracy(map(far_tails.compare, records))
    print(far_tails.table(accuracies))


def make():
    ratios = []
    for which, pattern_set in enumerate(TABULATED):
        curves = {
            n: tail_curve(pattern_set, n, decades, np.random.default_rng([SEED, which, n]))
            for n, decades in DECADES.items()
        }
        ratios.append(fit_ratio(pattern_set, curves))
    np.savez_compressed(tables.FAR_TABLE_PATH, log_ratios=ratios)
    print(f"Wrote {tables.FAR_TABLE_PATH}: {tables.FAR_TABLE_PATH.stat().st_size:,} bytes.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--check", action="store_true", help="test the shipped table")
    (check if parser.parse_args().check else make)()


if __name__ == "__main__":
    main()
