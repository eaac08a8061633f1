"""Blocks of pairs and permutations: the same numbers, however the work is divided."""

import math
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import chisquare

from patternind._kernel import builds
from patternind._margins import Margin
from patternind._sets import resolve_sets
from patternind._statistics import count_pairs, permuted_statistics, statistics_of_permutations
from tests import definition
from tests.counter.harness import base_statistics, column, pair, ranks

SETS = resolve_sets(["B", "C", "D", "E", "F", "hoeffding", "kendall"])


@pytest.mark.parametrize("n", [40, 700, 4500])
@pytest.mark.parametrize("n_jobs", [1, 2, 7])
def test_a_block_agrees_with_its_pairs_one_by_one(n, n_jobs):
    rng = np.random.default_rng(n)
    columns = np.array([column(rng, n) for _ in range(5)])
    columns[:2][rng.random((2, n)) < 0.1] = np.nan
    left, right = np.triu_indices(5, 1)
    counted = count_pairs(np.array([ranks(c) for c in columns]), left, right, SETS, n_jobs)
    for k, (x, y) in enumerate(zip(columns[left], columns[right], strict=True)):
        x, y = x[~np.isnan(x + y)], y[~np.isnan(x + y)]
        assert counted.statistics[k].tolist() == list(base_statistics(builds()[0], x, y).values())
        for values, margin in [(x, counted.x_margin[k]), (y, counted.y_margin[k])]:
            expected = np.unique(values, return_counts=True)[1]
            np.testing.assert_array_equal(counted.margins[margin].sizes(), expected)


def test_the_builds_agree_to_the_last_bit_on_random_data_with_several_tiles():
    x, y = np.random.default_rng(1).random((2, 40_000)).round(5)
    first, *others = [base_statistics(build, x, y) for build in builds()]
    swapped = base_statistics(builds()[-1], y, x)
    assert all(other == first for other in others)
    assert [swapped[name] for name in "BCEDF"] == [first[name] for name in "BCDEF"]


def test_given_permutations_of_tied_margins():
    x, y = Margin.from_sizes([2, 1, 3, 1]), Margin.from_sizes([1, 4, 2])
    orders = np.random.default_rng(2).permuted(np.tile(np.arange(7), (20, 1)), axis=1)
    found = statistics_of_permutations(orders, resolve_sets("all"), x=x, y=y)
    for order, statistics in zip(orders, found, strict=True):
        expected = definition.statistics(x.sorted_ranks(), y.sorted_ranks()[order])
        assert statistics == pytest.approx(list(map(float, expected.values())), abs=1e-15)


def test_shuffles_are_uniform_and_independent_of_their_neighbours():
    numbers = {"".join(p): k for k, p in enumerate(permutations("1234"))}
    margin = Margin.untied(4)
    drawn = permuted_statistics(margin, margin, resolve_sets({"number": numbers}), 5, 0, 60_000)
    drawn = np.rint(drawn[:, 0] + 11.5).astype(int)
    assert chisquare(np.bincount(24 * drawn[::2] + drawn[1::2], minlength=576)).pvalue > 1e-3


def test_shuffles_depend_only_on_the_seed_and_their_number():
    rng = np.random.default_rng(3)
    x, y = (Margin.from_sizes(np.unique(c, return_counts=True)[1]) for c in pair(rng, 60))
    whole = permuted_statistics(x, y, SETS, 9, 0, 300, n_jobs=1)
    np.testing.assert_array_equal(permuted_statistics(x, y, SETS, 9, 100, 200, 3), whole[100:])
    assert not np.isin(permuted_statistics(x, y, SETS, 10, 0, 300)[:, 0], whole[:, 0]).all()


def test_the_mean_over_all_permutations_is_zero():
    orders = list(permutations(range(6)))
    found = statistics_of_permutations(orders, SETS, x=Margin.from_sizes([2, 3, 1]))
    assert list(map(math.fsum, found.T)) == pytest.approx([0] * len(SETS), abs=1e-13)
