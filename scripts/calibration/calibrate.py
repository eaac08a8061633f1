"""Measure the level of the default p-values, on draws that no table was fitted to.

python -m scripts.calibration.calibrate [--share 0.01]

Prints the table in docs/p-values.md, in about 15 CPU-minutes. Exits with an error if a bound is
missed by more than three Monte Carlo standard errors.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from patternind._margins import Margin, Margins
from patternind._null.choose import assess
from patternind._null.law import Request
from patternind._null.tails import METHODS
from patternind._sets import DEFAULT_SETS, SEVEN, resolve_sets
from patternind._statistics import permuted_statistics

SEED = 777
LEVELS = np.array([0.8, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 3e-3, 1e-3, 3e-4, 1e-4])
FIVE, TENTH = LEVELS.tolist().index(0.05), LEVELS.tolist().index(1e-3)
OWN = {"B + 2C": {"B": 1, "C": 2}, "B - C": {"B": 1, "C": -1}}
SETS = resolve_sets([*SEVEN, "hoeffding", "bkr", "kendall", OWN])
NAMES = [s.name for s in SETS]
# Each list is tested in one call. Only the first gets more than `FEWER_DRAWS`.
CALLS = [list(SEVEN), list(DEFAULT_SETS), NAMES[: -len(OWN)], NAMES[-len(OWN) :]]
AT_A_TIME, FEWER_DRAWS = 200_000, 400_000
MARGINS = 8


def continuous(n, rng):
    return np.arange(n)


def likert(n, rng):
    return rng.choice(5, n, p=[0.1, 0.2, 0.35, 0.25, 0.1])


def zeros(n, rng):
    return np.maximum(rng.random(n), 0.6)


def rounded(n, rng):
    return np.round(3 * rng.standard_normal(n))


def middle(n, rng):
    return np.where(rng.random(n) < 0.75, 0, rounded(n, rng))


def counts(n, rng):
    return np.append(rng.poisson(0.25, n - 2), [1, 2])


def binary(n, rng):
    return rng.random(n) < 0.5


def rare(n, rng):
    return np.arange(n) < 2 + rng.binomial(n, 0.015)


def one_tie(n, rng):
    values = np.arange(n)
    values[rng.integers(1, n)] -= 1
    return values


UNTIED = {10: 1e6, 13: 1e6, 17: 1e6, 20: 4e6, 28: 4e6, 65: 4e6, 250: 5e5}
TIED = {
    "Likert": (likert, likert),
    "60% zeros": (zeros, zeros),
    "rounded": (rounded, rounded),
    "binary, continuous": (binary, continuous),
    "one tie": (one_tie, continuous),
    "rare, continuous": (rare, continuous),
    "rare, Likert": (rare, likert),
    "rare, rare": (rare, rare),
    "binary, binary": (binary, binary),
    "large middle": (middle, middle),
    "sparse counts": (counts, counts),
}
TIED_DRAWS = {30: 2.4e5, 100: 2.4e5, 1000: 1.2e5}


@dataclass
class Tally:
    """For one test, by level: the rejections, and the largest p-value among them."""

    draws: int = 0
    rejections: np.ndarray | int = 0
    attained: np.ndarray | float = 0

    def add(self, pvalues):
        if np.isnan(pvalues).any():
            raise ArithmeticError("A p-value is NaN.")
        ordered = np.sort(pvalues)
        counts = np.searchsorted(ordered, LEVELS, side="right")
        self.draws += len(pvalues)
        self.rejections = self.rejections + counts
        self.attained = np.maximum(self.attained, np.where(counts, ordered[counts - 1], 0))

    @property
    def rates(self):
        return self.rejections / self.draws

    @property
    def errors(self):
        """Monte Carlo standard errors of the rates, relative to their levels."""
        return np.sqrt((1 - LEVELS) / LEVELS / self.draws)

    @property
    def misses(self):
        """The relative error of the p-value nearest to each level."""
        return self.attained / np.maximum(self.rates, 1e-300) - 1


def measure(margin_pairs, draws, seed, calls):
    """Tallies by set, and by tuple of sets for the combined tests; and the methods used."""
    tallies, methods = {}, set()
    for number, (x, y) in enumerate(margin_pairs):
        margins = Margins.of([x, y])
        for start in range(0, draws, AT_A_TIME):
            count = min(AT_A_TIME, draws - start)
            now = calls if start < FEWER_DRAWS else calls[:1]
            names = list(dict.fromkeys(name for call in now for name in call))
            sets = [SETS[NAMES.index(name)] for name in names]
            statistics = permuted_statistics(x, y, sets, seed + number, start, count, 1)
            left, pvalues = np.zeros(count, int), {}
            for call in now:
                columns = [names.index(name) for name in call]
                chosen = tuple(sets[column] for column in columns)
                found = assess(statistics[:, columns], margins, left, left + 1, Request(chosen), 1)
                pvalues |= dict(zip(call, found.pvalue.T[: len(call)], strict=True))
                pvalues[tuple(call)] = found.pvalue[:, -1]
                if call is calls[0]:
                    methods |= {METHODS[code] for code in found.method[found.pvalue > 0.01]}
            for key, column in pvalues.items():
                tallies.setdefault(key, Tally()).add(column)
    return tallies, sorted(methods)


def untied_case(n, draws):
    return measure([(Margin.untied(n),) * 2], draws, SEED + 100 * n, CALLS)


def tied_case(name, n, draws):
    """Margins are drawn as the data would give them, and then the rows are permuted."""
    rng = np.random.default_rng([SEED, n, list(TIED).index(name)])
    sizes = [
        [np.unique(column(n, rng), return_counts=True)[1] for column in TIED[name]]
        for _ in range(MARGINS)
    ]
    pairs = [tuple(map(Margin.from_sizes, pair)) for pair in sizes]
    return measure(pairs, draws // MARGINS, int(rng.integers(2**62)), CALLS[1:])


def faults(tallies, methods, *, untied):
    """The bounds that are missed by more than three standard errors."""
    discrete = methods == ["exact"]  # then a low rate is all that the law allows
    for key, tally in tallies.items():
        ratios, room = tally.rates / LEVELS, 3 * tally.errors
        if ratios[FIVE] > 1.2 + room[FIVE] or (ratios[FIVE] < 0.8 - room[FIVE] and not discrete):
            yield f"{key} rejects {tally.rates[FIVE]:.2%} at 5%"
        if ratios[TENTH] > 1.5 + room[TENTH]:
            yield f"{key} rejects {tally.rates[TENTH]:.3%} at 0.1%"
        if untied and not discrete and key in SEVEN:
            allowed = np.where(LEVELS >= 0.01, 0.03, 0.1) + room
            for level in LEVELS[(np.abs(tally.misses) > allowed) & (tally.rejections >= 30)]:
                yield f"{key} is inaccurate at {level}"


def row(name, n, tallies, methods, untied):
    def span(keys, level, digits):
        rates = [100 * tallies[key].rates[level] for key in keys]
        return "-".join(dict.fromkeys(f"{rate:.{digits}f}" for rate in (min(rates), max(rates))))

    groups = SEVEN, NAMES[len(SEVEN) :], [key for key in tallies if key not in NAMES]
    cells = [name, f"{n:,}", ", ".join(methods)]
    for level, digits in ((FIVE, 1), (TENTH, 2)):
        cells += [span(keys, level, digits) for keys in groups]
    errors = 100 * LEVELS * tallies["kendall"].errors
    cells.append(f"{errors[FIVE]:.2f}, {errors[TENTH]:.3f}")
    misses = np.abs([tallies[key].misses for key in SEVEN]).max(axis=0)
    for lowest in (0.01, 1e-4):
        error = tallies["B"].errors[LEVELS.tolist().index(lowest)]
        shown = untied and error < 0.06
        cells.append(f"{misses[lowest <= LEVELS].max():.1%} ({error:.1%})" if shown else "")
    return "| " + " | ".join(cells) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=1, help="of the full number of draws")
    share = parser.parse_args().share

    print(
        "| data | n | method | seven, 5% | others, 5% | combined, 5% | seven, 0.1% | others, 0.1% "
        "| combined, 0.1% | s.e. | error, p >= 0.01 | error, p >= 1e-4 |\n" + "|---" * 12 + "|"
    )
    missed = []
    for n, draws in UNTIED.items():
        tallies, methods = untied_case(n, round(share * draws))
        print(row("no ties", n, tallies, methods, untied=n > 11), flush=True)
        missed += [f"n = {n}: {f}" for f in faults(tallies, methods, untied=True)]
    for name in TIED:
        for n, draws in TIED_DRAWS.items():
            tallies, methods = tied_case(name, n, round(share * draws))
            print(row(name, n, tallies, methods, untied=False), flush=True)
            found = faults(tallies, methods, untied=False)
            missed += [f"{name}, n = {n}: {fault}" for fault in found]
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()
