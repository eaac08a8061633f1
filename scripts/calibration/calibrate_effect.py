"""Measure how often `conf_int` covers the strength, and how often `form` is right.

python -m scripts.calibration.calibrate_effect [coverage] [form] [--samples 2000]

Prints two tables of docs/internals/calibration.md, in about six CPU-minutes. The methods were
developed on other cases than these.
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from patternind import pattern_test
from patternind._effect.interval import confidence_interval
from patternind._effect.strength import strengths
from patternind._input import Column
from patternind._options import read_options
from patternind._sample.pair import read_sample
from patternind._statistics import count_pairs

SEED = 13
POPULATION = 2_000_000
OPTIONS = read_options("B", n_jobs=1)


class Case(NamedTuple):
    draw: Callable
    """From a generator and a number of rows to x and y."""
    unordered: tuple[bool, bool] = (False, False)


def curve(mean, noise=1.0, spread=lambda x: 1):
    """x is uniform on [-1, 1], and the noise has Student's law with five degrees of freedom."""

    def draw(rng, n):
        x = rng.uniform(-1, 1, n)
        return x, mean(x) + noise * spread(x) * rng.standard_t(5, n)

    return Case(draw)


def line(slope):
    return curve(lambda x: slope * x)


def fan(spread):
    return curve(np.zeros_like, spread=spread)


def ring(inner):
    """Even between two circles, the outer of radius 1."""

    def draw(rng, n):
        point = np.sqrt(rng.uniform(inner**2, 1, n)) * np.exp(2j * np.pi * rng.random(n))
        return point.real, point.imag

    return Case(draw)


def cross(noise):
    def draw(rng, n):
        x = rng.uniform(-1, 1, n)
        return x, rng.choice([-1, 1], n) * x + noise * rng.normal(size=n)

    return Case(draw)


def checkerboard(side):
    def draw(rng, n):
        black = np.argwhere(np.indices((side, side)).sum(axis=0) % 2 == 0)
        return (black[rng.integers(len(black), size=n)] + rng.random((n, 2))).T

    return Case(draw)


def changed(case, change):
    return Case(lambda rng, n: change(rng, *case.draw(rng, n)), case.unordered)


def cut(case, x_shares, y_shares, unordered=(False, False)):
    """Into classes with these shares of the population. None leaves a side as it is."""
    population = case.draw(np.random.default_rng(SEED), 100_000)
    edges = [
        None if shares is None else np.quantile(side, np.cumsum(shares)[:-1] / np.sum(shares))
        for side, shares in zip(population, (x_shares, y_shares), strict=True)
    ]

    def draw(rng, n):
        sides = zip(edges, case.draw(rng, n), strict=True)
        return [side if at is None else np.searchsorted(at, side) for at, side in sides]

    return Case(draw, unordered)


def grouped(case, shares, y_shares=None):
    return cut(case, shares, y_shares, (True, y_shares is not None))


def counts(case):
    return changed(case, lambda rng, x, y: (x, rng.poisson(3 * ndtr(y))))


def zeros(case):
    return changed(case, lambda rng, x, y: (x, np.maximum(y, 0.3)))


ITEM, THREE, ZIPF = [2, 3, 5, 3, 1], [2, 5, 4], 1 / np.arange(2, 32)
VALLEY, HUMP = curve(np.abs, 0.15), curve(lambda x: -((x - 0.15) ** 2), 0.25)

COVERAGE = {
    "independent": line(0),
    "independent, five levels": cut(line(0), ITEM, ITEM),
    "independent, flags at 3%": Case(lambda rng, n: [rng.permutation(n) < 0.03 * n for _ in "xy"]),
    "independent, 30 categories": grouped(line(0), ZIPF),
    "faint trend": line(0.3),
    "weak trend": line(0.8),
    "curved trend": curve(np.exp, 0.6),
    "strong trend": line(-4),
    "trend, five levels": cut(line(1.8), ITEM, ITEM),
    "trend, two flags": cut(line(1.2), [6, 4], [45, 55]),
    "trend, two flags with a rare cell": cut(line(2), [7, 3], [4, 6]),
    "trend, flags at 20%": cut(line(2.5), [8, 2], [8, 2]),
    "trend, counts": counts(line(2.5)),
    "trend, mostly zeros": zeros(line(1.2)),
    "trend, 3 categories": grouped(line(2), THREE),
    "trend, 30 categories": grouped(line(2), ZIPF),
    "trend, 5 by 3 categories": grouped(line(3), ITEM, THREE),
    "weak V": curve(np.abs, 0.4),
    "V": VALLEY,
    "hump": HUMP,
    "V, five levels": cut(VALLEY, ITEM, ITEM),
    "V, 5 categories": grouped(VALLEY, ITEM),
    "thick ring": ring(0.6),
    "thin ring": ring(0.8),
    "ring with a trend": changed(ring(0.8), lambda rng, x, y: (x, y + 0.15 * x)),
    "ring, five levels": cut(ring(0.8), ITEM, ITEM),
    "ring, 5 categories": grouped(ring(0.8), ITEM),
    "ring, 30 categories": grouped(ring(0.8), ZIPF),
    "ring, 5 by 5 categories": grouped(ring(0.8), ITEM, ITEM),
}

FORMS = {
    "line": ("rising", line(1.5)),
    "exponential decay": ("falling", curve(lambda x: np.exp(-2 * x))),
    "step in the top fifth": ("rising", curve(lambda x: 2.5 * (x > 0.6))),
    "V": ("u", VALLEY),
    "hump, off centre": ("hump", HUMP),
    "fan": ("widening", fan(lambda x: np.exp(1.5 * x))),
    "funnel": ("narrowing", fan(lambda x: 1.1 - x)),
    "ring": ("ring", ring(0.8)),
    "cross": ("cross", cross(0.2)),
    "wave, 1.5 periods": ("other", curve(lambda x: np.sin(1.5 * np.pi * x), 0.3)),
    "wave, 2 periods": ("other", curve(lambda x: np.cos(2 * np.pi * x), 0.3)),
    "checkerboard, 4 by 4": ("other", checkerboard(4)),
}
SEVEN_LEVELS = [3, 4, 5, 5, 4, 4, 3]


def estimate(case, rng, n, alpha=None):
    """The strength of a sample or, given alpha, its interval. This skips the p-values."""
    columns = [
        Column(
            name, np.asarray(side, np.int64 if unordered else float), None, None, side, unordered
        )
        for name, side, unordered in zip("xy", case.draw(rng, n), case.unordered, strict=True)
    ]
    sample = read_sample(*columns, OPTIONS)
    ranks = sample.ranks_to_test(OPTIONS)
    counted = count_pairs(ranks, [0], [1], OPTIONS.sets, 1, case.unordered)
    strength, margins = strengths(counted).item(), (counted.margins[0], counted.margins[1])
    return strength if alpha is None else confidence_interval(sample, margins, strength, alpha)


def coverage(case, truth, n, samples, alpha=0.05):
    """The percentage that hold the truth, of the intervals that exist."""
    rng = np.random.default_rng([SEED, n])
    low, high = np.transpose([estimate(case, rng, n, alpha) for _ in range(samples)])
    return 100 * np.count_nonzero((low <= truth) & (truth <= high)) / np.isfinite(low).sum()


def forms_of(case, n, samples):
    rng = np.random.default_rng([SEED, n])
    tables = (dict(zip("xy", case.draw(rng, n), strict=True)) for _ in range(samples))
    return np.array([pattern_test(table, "x ~ y", method="asymptotic").form for table in tables])


def coverage_table(samples):
    yield ["population", "strength", "100 rows", "1,000 rows"]
    for name, case in COVERAGE.items():
        independent = name.startswith("independent")
        truth = 0 if independent else estimate(case, np.random.default_rng(SEED), POPULATION)
        yield [
            name,
            f"{truth:.2f}",
            *(f"{coverage(case, truth, n, samples):.1f}" for n in (100, 1000)),
        ]


def form_table(samples):
    yield ["population", "form", "100 rows", "500 rows", "100 rows, tied", "500 rows, tied"]
    for name, (form, case) in FORMS.items():
        row = [name, form]
        for each in (case, cut(case, SEVEN_LEVELS, SEVEN_LEVELS)):
            for found in (forms_of(each, n, samples // 5) for n in (100, 500)):
                row.append(f"{100 * np.mean(found[found != 'none'] == form):.0f}")
        yield row


def main():
    tables = {"coverage": coverage_table, "form": form_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--samples", type=int, default=2000, help="a fifth as many for the form")
    arguments = parser.parse_args()
    for name in arguments.tables:
        for number, row in enumerate(tables[name](arguments.samples)):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|---" + "|--:" * (len(row) - 1) + "|")
        print()


if __name__ == "__main__":
    main()
