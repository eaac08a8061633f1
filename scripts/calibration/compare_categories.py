"""Compare the default test with Kruskal-Wallis and chi-square, where x is unordered.

It prints the table "With unordered categories" of docs/choosing.md.

    python -m scripts.calibration.compare_categories [--rows 200] [--samples 1000]
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

from patternind import pattern_test

ALPHA = 0.05
BINS = 4  # of equal size, into which chi-square gets a continuous y


def draw_cases(shape, rng):
    """For each kind of dependence: x and y, with one sample in each row."""

    def codes(*shares):
        return rng.choice(len(shares), shape, p=np.divide(shares, sum(shares)))

    def copied(source, share, otherwise):
        return np.where(rng.random(shape) < share, source, otherwise)

    e, four, many = rng.standard_normal(shape), codes(1, 1, 1, 1), codes(*[1] * 20)
    rare, other = codes(45, 30, 20, 5), codes(45, 30, 20, 5)
    bimodal = 0.95 * np.sign(e) + 0.3 * rng.standard_normal(shape)
    return {
        "independent": (four, e),
        "one of 4 groups shifted": (four, e + 0.5 * (four == 0)),
        "20 groups, half shifted": (many, e + 0.55 * (many % 2)),
        "the largest group shifted": (rare, e + 0.45 * (rare == 0)),
        "a group of 5% shifted": (rare, e + 1.2 * (rare == 3)),
        "one of 4 groups wider": (four, e * (1 + 1.2 * (four == 0))),
        "one of 4 groups bimodal": (four, np.where(four == 0, bimodal, e)),
        "4 by 4, independent": (four, codes(1, 1, 1, 1)),
        "4 by 4, even": (four, copied(four, 0.15, codes(1, 1, 1, 1))),
        "4 by 4, the largest go together": (rare, copied(0, 0.3 * (rare == 0), other)),
        "4 by 4, the rarest go together": (rare, copied(3, 0.35 * (rare == 3), other)),
    }


def pvalues(x, y):
    unordered = y.dtype.kind == "i"
    frame = pd.DataFrame({"x": pd.Categorical(x), "y": pd.Categorical(y) if unordered else y})
    ours = pattern_test(frame, "x ~ y").pvalue_combined
    classes = y if unordered else pd.qcut(y, BINS, labels=False)
    chi_square = stats.chi2_contingency(stats.contingency.crosstab(x, classes).count).pvalue
    groups = [y[x == group] for group in np.unique(x)]
    return ours, np.nan if unordered else stats.kruskal(*groups).pvalue, chi_square


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=200, help="in each sample")
    parser.add_argument("--samples", type=int, default=1000, help="of each kind of dependence")
    options = parser.parse_args()
    print("| dependence | combined | Kruskal-Wallis | chi-square |\n|---|---|---|---|")
    cases = draw_cases((options.samples, options.rows), np.random.default_rng(0))
    for name, (x, y) in cases.items():
        found = np.array(list(map(pvalues, x, y)))
        rates = np.round(100 * (found <= ALPHA).mean(axis=0)).astype(int)
        best = rates.max() if "independent" not in name else None
        cells = [f"**{rate}**" if rate == best else str(rate) for rate in rates]
        cells[1] = "" if np.isnan(found[0, 1]) else cells[1]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
