import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from patternind._margins import Margins
from patternind._sets import resolve_sets
from patternind._tables import depth_of_sorted, draw_tables, sorted_table, weights_of
from patternind._theory.moments import Profiles
from tests.null.laws import TEN, all_tables, arranged, every_permutation, margin


def drawn(x, y, sets, count):
    out = np.empty((len(sets), count))
    draw_tables(np.array(x), np.array(y), weights_of(sets), 1, out)
    return out


@pytest.mark.parametrize(
    ("x", "y"), [([2, 1, 3, 1], [1, 4, 2]), ([1] * 7, [1] * 7), ([1, 1, 5], [2, 1, 1, 1, 2])]
)
def test_all_tables_against_all_permutations(x, y):
    values, logs = all_tables(x, y, TEN)
    for by_table, by_permutation in zip(values.T, every_permutation(x, y, TEN).T, strict=True):
        points = np.unique(by_permutation)[:, None] - 1e-12
        assert_allclose(
            (by_table >= points) @ np.exp(logs), (by_permutation >= points).mean(axis=1)
        )


def test_many_rows_keep_every_digit():
    x, y = [999_990, 4, 6], [3, 999_992, 5]
    values, logs = all_tables(x, y, TEN)
    orders = np.arange(10**6), np.arange(10**6)[::-1]
    for counted in arranged(orders, x, y, TEN):
        assert np.isclose(values, counted, rtol=1e-12, atol=0).all(axis=1).any()
    is_sorted = np.isclose(values, arranged(orders[:1], x, y, TEN), 1e-12, 0).all(axis=1)
    assert_allclose(logs[is_sorted], -depth_of_sorted(np.array(x), np.array(y)), rtol=1e-8)


@pytest.mark.parametrize(("x", "y"), [([20, 7, 13], [5, 35]), ([1, 1, 5, 2], [2, 1, 1, 1, 4])])
def test_the_sorted_table_by_its_cells_and_by_its_rows(x, y):
    found = sorted_table(np.array(x), np.array(y), weights_of(TEN))
    assert_allclose(found, arranged([np.arange(sum(x))], x, y, TEN)[0], rtol=1e-12)


def test_two_by_two_is_hypergeometric():
    _, logs = all_tables([70_000, 30_000], [40_000, 60_000], TEN[:1])
    likely = np.arange(27_000, 29_000, 50)
    assert_allclose(
        np.exp(logs[likely - 10_000]), stats.hypergeom.pmf(likely, 10**5, 70_000, 40_000)
    )


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([55, 5], [10, 1, 30, 4, 15]),
        ([2, 54, 1, 3], [22, 38]),
        ([3, 57], [1] * 35 + [25]),  # this and the rest have too many cells to keep them all
        ([1, 1, 36, 1, 1], [1] * 6 + [2, 20, 3] + [1] * 9),
        ([1, 198, 1], [1] * 200),
    ],
)
def test_random_tables_follow_the_exact_law(x, y):
    values, logs = all_tables(x, y, TEN)
    for exact, sample in zip(values.T, drawn(x, y, TEN, 20_000), strict=True):
        order = np.argsort(exact)
        place = np.searchsorted(exact[order], sample + 1e-15) - 1
        assert_allclose(sample, exact[order][place], atol=1e-15, rtol=0)
        counted = np.cumsum(np.bincount(place, minlength=len(order))) / len(sample)
        assert_allclose(counted[place], np.cumsum(np.exp(logs[order]))[place], atol=0.015)


def test_random_tables_have_the_exact_mean_and_variance():
    x, y = [1] * 10 + [50] + [4] * 10, [60] + [1] * 40
    sets = resolve_sets(["all", "kendall"])
    sample = drawn(x, y, sets, 60_000)
    profiles = Profiles.of(Margins.of([margin(x), margin(y)]))
    expected = [profiles.variance(s, np.array([0]), np.array([1]))[0] for s in sets]
    assert_allclose((sample**2).mean(axis=1), expected, rtol=0.05)
    assert (np.abs(sample.mean(axis=1)) < 4 * np.sqrt(np.divide(expected, 60_000))).all()
