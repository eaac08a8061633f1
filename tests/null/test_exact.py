import math
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from patternind._null.choose import refusal
from patternind._null.tabulated import TABULATED, counted_law
from patternind._sets import NAMED, SEVEN, resolve_sets
from tests import definition
from tests.null.laws import (
    FOUR,
    TEN,
    arranged,
    assessed,
    counted_pvalues,
    every_permutation,
    margin,
    methods,
    shuffled,
)

OWN = resolve_sets({"mix": {"D": 2, "C": 1}, "gap": {"B": 1, "E": -1}, "rising": ["12"]})


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_six_rows_against_the_definition(method):
    found = [definition.statistics(range(6), order) for order in permutations(range(6))]
    statistics = np.array([[float(each[name]) for name in SEVEN] for each in found])
    sets = resolve_sets("all")
    result = assessed(statistics, 6, 6, sets, method=method)
    by_set, combined = counted_pvalues(statistics, sets)
    assert_allclose(result.pvalue, by_set, rtol=1e-9)
    assert_allclose(result.pvalue_combined, combined, rtol=1e-9)
    assert methods(result.method) == methods(result.method_combined) == {"exact"}


@pytest.mark.parametrize("n", [4, 5, 7, 8, 9])
def test_the_table_against_all_permutations(n):
    sets = [s for s in TEN if s.min_rows <= n]
    statistics = every_permutation(n, n, sets)
    result = assessed(statistics, n, n, sets, method="exact")
    assert_allclose(result.pvalue, counted_pvalues(statistics, sets)[0], rtol=1e-9)


@pytest.mark.parametrize("n", [10, 11])
def test_the_largest_exact_laws_have_the_known_moments(n):
    moments = {}
    for pattern_set in TABULATED:
        law = counted_law(pattern_set, n)
        masses = -np.diff(law.sf(law.values), append=0)
        assert_allclose(masses * math.factorial(n), np.rint(masses * math.factorial(n)), atol=1e-6)
        assert abs(masses @ law.values) < 1e-14
        assert law.values[-1] == pytest.approx(pattern_set.monotone)
        moments[pattern_set.name] = masses @ law.values**2, masses[-1]
    hoeffdings_variance = 2 * (n * n + 5 * n - 32) / (8100 * n * (n - 1) * (n - 3) * (n - 4))
    assert moments["hoeffding"][0] == pytest.approx(hoeffdings_variance, rel=1e-10)
    assert moments["rho*"][1] == pytest.approx(2 / math.factorial(n))


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([2, 1, 3, 1], 7),
        ([1, 1, 5], [3, 2, 1, 1]),
        ([3, 1, 1, 1, 1], [3, 1, 1, 1, 1]),
        ([4, 3], [2, 5]),
        ([1, 6], [2, 1, 2, 2]),
        ([2, 2, 1], [1, 2, 2]),
        ([1, 5, 1], [3, 3, 1]),
    ],
)
def test_ties_against_all_permutations(x, y):
    sets = TEN + OWN
    statistics = every_permutation(x, y, sets)
    result = assessed(statistics, x, y, sets)
    by_set, combined = counted_pvalues(statistics, sets)
    assert_allclose(result.pvalue, by_set, rtol=1e-9)
    assert_allclose(result.pvalue_combined, combined, rtol=1e-9)
    assert methods(result.method) == {"exact"}


def test_weights_on_patterns_against_all_permutations():
    sets = resolve_sets([{"odd": {"1324": 1, "2413": -2, "132": 1}}, "B"])
    statistics = every_permutation(7, 7, sets)
    assert_allclose(assessed(statistics, 7, 7, sets).pvalue, counted_pvalues(statistics, sets)[0])


@pytest.mark.parametrize(("n", "k", "m"), [(40, 12, 25), (500, 4, 9), (3000, 1500, 700)])
def test_two_by_two_tables_are_hypergeometric(n, k, m):
    # The first k rows meet the first m in so many rows.
    overlaps = np.arange(max(0, k + m - n), min(k, m) + 1)
    orders = [np.r_[:s, m : m + k - s, s:m, m + k - s : n] for s in overlaps]
    statistics = arranged(orders, [k, n - k], [m, n - m], TEN)
    result = assessed(statistics, [k, n - k], [m, n - m], TEN)
    logs = stats.hypergeom.logpmf(overlaps, n, k, m)
    for column, pattern_set in enumerate(TEN):
        values = np.abs(statistics[:, column]) if pattern_set.two_sided else statistics[:, column]
        expected = [np.logaddexp.reduce(logs[values >= value - 1e-15]) for value in values]
        assert_allclose(result.log_pvalue[:, column], expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("n", [12, 40, 150])
def test_kendall_against_scipy(n):
    rng = np.random.default_rng(n)
    for strength in (0, -0.3, 1, 20):
        x = rng.normal(size=n)
        expected = stats.kendalltau(x, strength * x + rng.normal(size=n), method="exact")
        found = assessed(expected.statistic, n, n, [NAMED["kendall"]])
        assert found.pvalue[0, 0] == pytest.approx(expected.pvalue, rel=1e-8, abs=0)


def test_a_single_odd_row_is_no_evidence():
    result = assessed([[1e-19, 0, -1e-19, 0]], [999_999, 1], 10**6, FOUR)
    assert result.pvalue.tolist() == [[1, 1, 1, 1]]
    assert methods(result.method) == {"exact"}


@pytest.mark.parametrize("n", [5, 37, 1001, 30_011])
def test_a_single_odd_row_gives_zero_within_rounding_and_nothing_above(n):
    sets, rng = TEN[:-1] + OWN[:2], np.random.default_rng(n)
    for y in (n, np.bincount(rng.integers(n // 2, size=n)), [2, n - 2]):
        y = y if isinstance(y, int) else [size for size in y if size]
        for x in ([1, n - 1], [n - 1, 1]):
            assert (assessed(shuffled(x, y, sets, 10), x, y, sets).pvalue == 1).all()
            assert (assessed([1e-12] * len(sets), x, y, sets).pvalue == 0).all()


@pytest.mark.parametrize(("x", "y"), [(12, 12), ([20] * 5, [20] * 5), ([2] + [1] * 98, 100)])
def test_exact_refuses_what_it_cannot_count(x, y):
    result = assessed(np.zeros(4), x, y, FOUR, method="exact")
    assert np.isnan(result.pvalue).all() and np.isnan(result.pvalue_combined).all()
    assert "method='auto'" in refusal(margin(x), margin(y), "exact")
