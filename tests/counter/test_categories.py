from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from patternind._margins import Margins
from patternind._sample.ranks import rank
from patternind._sets import NAMED
from patternind._statistics import count_pairs
from patternind._theory.moments import Profiles
from scripts.calibration.true_tails import statistics_of_tables
from tests import definition
from tests.null.laws import NINE, all_tables, categories, margin


def counted(x, y, unordered, sets=NINE, n_jobs=None):
    ranks = [rank(np.asarray(side, np.int64), np.asarray(side) < 0) for side in (x, y)]
    return count_pairs(ranks, [0], [1], sets, n_jobs, unordered).statistics[0]


def mean_over_orders(x, y, unordered, statistics):
    sides = [definition.orders_of(s) if u else [s] for s, u in zip((x, y), unordered, strict=True)]
    return np.mean([statistics(*each) for each in product(*sides)], axis=0)


def by_definition(x, y):
    seven = map(float, definition.statistics(x, y).values())
    return [*seven, definition.hoeffding(x, y), definition.bkr(x, y)]


@pytest.mark.parametrize(
    ("x", "y", "unordered"),
    [
        ([0, 1, 2, 3, 4, 5, 6], [0, 0, 1, 2, 1, 2, 0], (False, True)),
        ([0, 1, 1, 0, 2, 3, 2], [4, 1, 1, 3, 0, 3, 2], (True, False)),
        ([0, 0, 0, 1, 1, 2, 2], [0, 0, 1, 1, 1, 2, 2], (True, True)),
    ],
)
def test_against_the_definition(x, y, unordered):
    expected = mean_over_orders(x, y, unordered, by_definition)
    assert_allclose(counted(x, y, unordered), expected, atol=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_against_the_counter_under_every_order(seed):
    rng = np.random.default_rng(seed)
    n, unordered = rng.integers(6, 400), [(False, True), (True, False), (True, True)][seed % 3]
    most = [(4 if all(unordered) else 5) if u else rng.choice([2, 7, 1000]) for u in unordered]
    x, y = (rng.choice(k, n, p=rng.dirichlet(np.ones(k))) for k in most)
    y = np.where(rng.random(n) < 0.4, x % most[1], y)
    expected = mean_over_orders(x, y, unordered, lambda *sides: counted(*sides, ()))
    assert_allclose(counted(x, y, unordered), expected, atol=1e-14)


@pytest.mark.parametrize("unordered", [(False, True), (True, True)])
def test_names_change_no_digit_across_blocks_of_categories(unordered):
    rng = np.random.default_rng(0)
    y = rng.integers(600, size=3000)
    x = y + rng.integers(40, size=3000)
    assert_array_equal(counted(x, y, unordered), counted(x, rng.permutation(600)[y], unordered))
    swapped = counted(y, x, unordered[::-1], [NAMED[name] for name in "BCEDF"])
    assert_array_equal(counted(x, y, unordered)[:5], swapped)


@pytest.mark.parametrize("both", [False, True])
def test_sums_do_not_overflow(both):
    y = np.repeat([0, 1, 2], [500_000, 400_000, 300_000])
    x = np.where(np.arange(len(y)) % 3, y, 2 - y) if both else np.arange(len(y))
    orders = np.array([[0, 1, 2], [0, 2, 1], [1, 0, 2]])  # reversing one changes nothing
    if both:
        sets, table = NINE[:5], np.bincount(3 * x + y).reshape(1, 3, 3)
        each = [
            statistics_of_tables(table[:, i][..., j], sets)[0] for i, j in product(orders, orders)
        ]
    else:
        sets = [NAMED[name] for name in "BDE"]
        each = [counted(x, order[y], (), sets) for order in orders]
    expected = np.mean(each, axis=0)
    assert_allclose(counted(x, y, (both, True), sets), expected, rtol=1e-11)


def test_gaps_and_ordered_pairs_in_one_call():
    columns = np.random.default_rng(1).integers(-1, 4, size=(4, 50))
    unordered = [True, False, False, True]
    left, right = np.triu_indices(4, 1)
    ranks = [rank(column, column < 0) for column in columns]
    found = count_pairs(ranks, left, right, NINE, 2, unordered)
    for pair, (i, j) in enumerate(zip(left, right, strict=True)):
        x, y = columns[[i, j]][:, columns[[i, j]].min(axis=0) >= 0]
        assert_array_equal(found.statistics[pair], counted(x, y, (unordered[i], unordered[j])))
        sizes = np.bincount(y)
        own = found.margins[found.y_margin[pair]]
        assert own.unordered == unordered[j]
        assert_array_equal(own.sizes(), np.sort(sizes) if unordered[j] else sizes)


@pytest.mark.parametrize(
    "x", [margin(9), margin([1, 4, 1, 3]), categories([2, 3, 4]), categories([1, 1, 1, 2, 4])]
)
@pytest.mark.parametrize("y", [categories([3, 3, 3]), categories([1, 1, 2, 5])])
def test_the_exact_mean_and_variance(x, y):
    values, logs = all_tables(x, y, NINE)
    profiles = Profiles.of(Margins.of([x, y]))
    variances = [profiles.variance(s, np.array([0]), np.array([1]))[0] for s in NINE]
    assert_allclose(np.exp(logs) @ values, 0, atol=1e-15)
    assert_allclose(np.exp(logs) @ values**2, variances, rtol=1e-10)
