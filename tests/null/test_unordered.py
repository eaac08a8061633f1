import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from patternind._null.choose import refusal
from patternind._null.symmetry import swapped
from patternind._sets import NAMED
from patternind._tables import draw_tables, weights_of
from scripts.calibration.true_tails import margins_of, statistics_of_orders
from tests.null.laws import (
    FOUR,
    NINE,
    all_tables,
    assessed,
    categories,
    curves,
    exact_log_tails,
    margin,
    methods,
)


def shuffled(x, y, unordered, sets, count):
    rows = np.tile(np.arange(sum(x), dtype=np.int32), (count, 1))
    orders = np.random.default_rng(0).permuted(rows, axis=1)
    return statistics_of_orders(orders, sets, x, y, unordered)


@pytest.mark.parametrize(
    ("x", "y", "unordered", "method"),
    [
        ([1] * 120, [2, 5, 23, 90], 1, "conditional"),
        ([20, 35, 60, 45], [4] * 40, 1, "conditional"),
        ([1, 1, 18, 60, 120], [3, 37, 40, 120], 2, "conditional"),
        ([1] * 24, [1, 3, 4, 7, 9], 1, "permutation"),
    ],
)
def test_level(x, y, unordered, method):
    found = assessed(shuffled(x, y, unordered, FOUR, 25_000), *margins_of(x, y, unordered), FOUR)
    pvalues = np.column_stack([found.pvalue, found.pvalue_combined])
    assert methods(found.method[found.pvalue > 0.01]) == {method}
    assert_allclose((pvalues <= 0.05).mean(axis=0), 0.05, atol=0.01)
    assert stats.binom.sf((pvalues <= 0.001).sum(axis=0) - 1, 25_000, 0.001).min() > 0.002


@pytest.mark.parametrize(
    ("x", "y", "unordered"),
    [([1] * 30 + [170], [1, 1, 2, 196], 1), ([1] * 9 + [2, 19], [1] * 7 + [2, 21], 2)],
)
def test_random_tables_are_those_of_shuffled_rows(x, y, unordered):
    drawn = np.empty((1, 8000))
    draw_tables(np.array(x), np.array(y), weights_of(FOUR[1:2]), 1, drawn, unordered)
    expected = shuffled(x, y, unordered, FOUR[1:2], 8000)
    assert stats.ks_2samp(drawn[0].round(14), expected[:, 0].round(14)).pvalue > 0.01


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("B", margin([70, 50]), categories([10, 20, 30, 60])),
        ("C", margin([380, 14, 6]), categories([8, 12, 380])),
        ("DE", categories([12, 18, 30]), categories([10, 20, 30])),
        ("F", margin([500, 700]), categories([300, 400, 500])),
    ],
)
def test_small_pvalues_against_all_tables(name, x, y):
    values, logs = all_tables(x, y, [NAMED[name]])
    support, truth = exact_log_tails(values[:, 0], logs)
    kept = (truth < np.log(1e-4)) & (truth > max(np.log(1e-30), 0.8 * truth.min()))
    kept = np.flatnonzero(kept)[np.unique(truth[kept].round(), return_index=True)[1]][::-1]
    found = assessed(support[kept, None], x, y, [NAMED[name]])
    logs, truth = found.log_pvalue[:, 0], truth[kept]
    excess, deep = logs - truth, truth < np.log(1e-12)
    assert "exact" not in methods(found.method)
    assert np.median(np.abs(near := excess[truth > np.log(1e-8)])) < np.log(3)
    assert near.max() < np.log(30)
    assert excess[~deep].min() > -np.log(5)
    assert (np.abs(logs[deep] / truth[deep] - 0.9) < 0.2).all()
    assert (np.diff(logs) <= 0).all()


@pytest.mark.parametrize("turn", [1, -1])
def test_no_tail_is_under_that_of_the_sorted_table(turn):
    """Twelve rare rows all lie in the largest category, and that is the end of the law."""
    x, y = margin([423, 12]), categories([81, 76, 75, 74, 67, 62])
    largest = statistics_of_orders(np.arange(435)[None], FOUR[:2], x.sizes(), y.sizes(), 1)
    found = assessed(largest, *(x, y)[::turn], FOUR[:2])
    assert (found.log_pvalue >= stats.hypergeom.logpmf(12, 435, 81, 12) - 1e-9).all()
    assert (found.pvalue < 1e-7).all()


def test_the_tail_keeps_falling():
    values = np.linspace(0.02, 0.14, 60)
    logs = curves(300, categories([100] * 3), FOUR[:1]).tails(0, values).log_pvalue
    assert logs[0] > -29
    assert logs[-1] < -100
    assert (np.diff(logs) < 0).all()


@pytest.mark.parametrize("method", ["auto", "permutation", "asymptotic"])
@pytest.mark.parametrize("x", [margin([9, 30, 21]), categories([9, 21, 30]), categories([20] * 3)])
def test_the_sides_can_be_swapped(method, x):
    y, sets = categories([20] * 3), [NAMED["D"]]
    values = np.array([[0.002], [0.012], [0.04]])
    turned = assessed(values, y, x, [swapped(sets[0])], method=method)
    assert_allclose(assessed(values, x, y, sets, method=method).pvalue, turned.pvalue, rtol=1e-12)


def test_exact_counts_or_says_why_not():
    x, y = margin([4, 6, 5]), categories([3, 5, 7])
    values, logs = all_tables(x, y, NINE)
    found = assessed(values[:40], x, y, NINE, method="exact")
    expected = [np.exp(logs) @ (values >= row - 1e-14) for row in values[:40]]
    assert_allclose(found.pvalue, expected, rtol=1e-8)
    assert np.isnan(assessed([0] * 4, 60, categories([20] * 3), FOUR, method="exact").pvalue).all()
    assert "too many tables" in refusal(margin(60), categories([20] * 3), "exact")


def test_two_categories_are_an_ordered_margin():
    values = [[0.001] * 4, [0.05] * 4]
    assert_array_equal(
        assessed(values, 80, categories([50, 30]), FOUR).pvalue,
        assessed(values, 80, [50, 30], FOUR).pvalue,
    )


@pytest.mark.parametrize("alpha", [0.05, 1e-4])
def test_a_critical_value_agrees_with_the_pvalue(alpha):
    null = curves(70, categories([10, 20, 40]), FOUR[:1])
    around = null.critical_values(alpha) * [1 - 1e-6, 1]
    assert list(null.tails(0, around).pvalue <= alpha) == [False, True]


def test_thousands_of_categories_get_the_formula():
    x = categories([20] * 2000)
    found = assessed([[2e-7] * 4], x, x, FOUR)
    assert methods(found.method) == {"conditional"}
    assert 0 < found.pvalue_combined < 1e-4
