import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from patternind._margins import Margins
from patternind._sets import resolve_sets
from patternind._theory._tails import saddlepoint_log_sf
from patternind._theory._ties import merge_classes
from patternind._theory.moments import Profiles
from patternind._theory.operators import Groups
from patternind._theory.quadratic_form import log_sf
from tests.null.laws import TEN, all_tables, arranged, assessed, every_permutation, margin, methods

X, Y = np.array([0]), np.array([1])


@pytest.mark.parametrize(
    ("x", "y"),
    [(4, 4), ([2, 1, 2], 5), ([1, 3, 2], [2, 2, 1, 1]), (8, 8), ([2, 1, 4, 1], [1, 1, 3, 1, 2])],
)
def test_the_variance_against_all_permutations(x, y):
    sets = resolve_sets(["all", "kendall", {"mix": {"D": 2, "F": -1, "kendall": 1}}])
    profiles = Profiles.of(Margins.of([margin(x), margin(y)]))
    found = [profiles.variance(s, X, Y)[0] for s in sets]
    assert_allclose(found, every_permutation(x, y, sets).var(axis=0), rtol=1e-10)


def test_the_variance_of_larger_classes_against_all_tables():
    x, y, sets = [9, 1, 12, 8], [7, 13, 10], resolve_sets(["all", "kendall"])
    values, logs = all_tables(x, y, sets)
    profiles = Profiles.of(Margins.of([margin(x), margin(y)]))
    assert_allclose([profiles.variance(s, X, Y)[0] for s in sets], np.exp(logs) @ values**2)


def averaged_kernels(sizes, points_per_row):
    """G and L averaged over the classes by the midpoint rule, as symmetric operators."""
    classes = np.repeat(np.arange(len(sizes)), np.multiply(sizes, points_per_row))
    u = (np.arange(len(classes)) + 0.5) / len(classes)
    basis = np.eye(len(sizes))[classes] / np.sqrt(np.bincount(classes) * len(u))
    d = np.abs(u[:, None] - u)
    return [
        basis.T @ kernel @ basis for kernel in (6 * d * d - 6 * d + 1, np.outer(u - 0.5, u - 0.5))
    ]


@pytest.mark.parametrize(
    ("x", "y"), [([10, 20, 35, 25, 10], [50, 5, 15, 30]), ([60] + [1] * 40, [4] * 25)]
)
def test_the_limit_law_against_a_dense_eigenproblem(x, y):
    sets = resolve_sets(["B", "C", "D", "DE", "rho*"])
    (gx, lx), (gy, ly) = averaged_kernels(x, 10), averaged_kernels(y, 10)
    points = np.array([-0.1, 0.3, 1, 4, 30])
    found = assessed(np.outer(points / 100, [1] * 5), x, y, sets, method="asymptotic")
    for logs, s in zip(found.log_pvalue.T, sets, strict=True):
        products = [np.kron(a, b) for a in (gx, lx) for b in (gy, ly)]
        weights = 6 * np.linalg.eigvalsh(np.tensordot(s.kernel, products, 1))
        assert_allclose(logs, log_sf(points, weights[weights > 1e-12]), rtol=1e-3, atol=1e-4)


def test_the_limit_law_of_two_by_two_is_pearsons():
    n, k, m, overlap = 100_000, 50_000, 60_000, 30_200
    order = np.r_[:overlap, m : m + k - overlap, overlap:m, m + k - overlap : n]
    x, y = [k, n - k], [m, n - m]
    found = assessed(arranged([order], x, y, TEN), x, y, TEN, method="asymptotic")
    table = [[overlap, k - overlap], [m - overlap, n - m - k + overlap]]
    assert_allclose(found.pvalue, stats.chi2_contingency(table, correction=False).pvalue, rtol=1e-3)


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_pvalues_move_little_as_ties_set_in(method):
    values = np.outer([0, 0.3, 1, 3], [s.monotone for s in TEN]) / 1000
    values[:, -1] = [0, 0.02, 0.04, 0.07]
    plain = assessed(values, 1000, 1000, TEN, method=method)
    one_tie = assessed(values, [1] * 500 + [2] + [1] * 498, 1000, TEN, method=method)
    assert_allclose(one_tie.pvalue, plain.pvalue, rtol=1e-6)
    assert methods(one_tie.method) == methods(plain.method)
    many = assessed(values[:3], [20] * 50, 1000, TEN, method=method)
    assert_allclose(many.pvalue, plain.pvalue[:3], rtol=0.02)
    assert_allclose(many.pvalue_combined, plain.pvalue_combined[:3], rtol=0.02)
    assert methods(many.method) == {"conditional" if method == "auto" else method}


def test_the_saddle_point_against_the_contour_integral():
    weights, points = np.array([0.4, 0.1, 0.1, 0.03]), np.array([-0.3, 0, 1, 10, 1e3, 1e7, 1e20])
    found = saddlepoint_log_sf(points, np.tile(weights, (7, 1)), np.full(7, 0.001))
    assert_allclose(found, log_sf(points, weights, 0.001), rtol=1e-6, atol=0.15)


def test_merged_classes_keep_the_rows_and_leave_a_large_class_whole():
    margins = Margins.of([margin([3, 1, 1, 7]), margin(1000), margin([1] * 200 + [700] + [2] * 50)])
    few, even, inflated = Groups.of(margins, 24).rows
    assert few[few > 0].tolist() == [3, 1, 1, 7]
    assert set(even) == {0, 43, 44}
    assert inflated.sum() == even.sum() == 1000
    assert inflated.max() == 700


def test_graded_groups_are_finest_at_the_ends():
    (rows,) = Groups.of(Margins.of([margin(10_000)]), 16, graded=True).rows
    assert_allclose(rows[:15].cumsum() / 1e4, np.sin(np.arange(1, 16) * np.pi / 30) ** 2, atol=1e-4)


def test_merging_mirrors_with_the_order():
    sizes = np.random.default_rng(0).poisson(2, 200) + 1
    groups, mirrored = (merge_classes(each, 12) for each in (sizes, sizes[::-1]))
    assert groups.max() == 10
    assert (groups + mirrored[::-1] == 10).all()
