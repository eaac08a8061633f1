from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from patternind._margins import Margins
from patternind._sets import NAMED
from patternind._theory.categories import CategorySpectra, skewness
from patternind._theory.operators import Groups, Operators
from tests.null.laws import categories, margin


def kernels(own):
    """G and L by class, weighted by the roots of the shares: their mean over all the orders."""
    sizes = own.sizes().astype(float)
    orders = np.array(
        list(permutations(range(len(sizes)))) if own.unordered else [range(len(sizes))]
    )
    both = Operators(Groups(sizes[orders], sizes[orders], np.zeros(len(orders), bool))).matrices
    return np.mean([m[:, b][:, :, b] for m, b in zip(both, orders.argsort(), strict=True)], axis=0)


def law_of(kernel, x, y):
    return CategorySpectra(Margins.of([x, y]), [kernel]).laws(kernel, np.array([0]), np.array([1]))


@pytest.mark.parametrize("name", ["B", "C", "D", "E", "F", "DE", "rho*"])
@pytest.mark.parametrize("x", [margin([5, 30, 1, 14, 10]), categories([6, 18, 36])])
def test_weights_against_the_mean_over_all_orders(name, x):
    y, kernel = categories([3, 8, 8, 8, 33]), NAMED[name].kernel
    whole = np.einsum("ab,aij,bkl->ikjl", np.reshape(kernel, (2, 2)), kernels(x), kernels(y))
    weights = 6 * np.linalg.eigvalsh(whole.reshape(-1, x.n_distinct * y.n_distinct))[::-1]
    law = law_of(kernel, x, y)
    found = np.sort(law.weights[0].repeat(law.counts[0].round().astype(int)))[::-1]
    assert_allclose(law.variance, 2 * weights @ weights)
    nearly = 0.01 if name in ("F", "DE", "rho*") else 1e-9  # those are not products
    assert_allclose(found[: len(weights)], weights, atol=nearly * weights[0])


def test_equal_categories_on_both_sides_give_chi_squared():
    law = law_of(NAMED["B"].kernel, *(categories([6000 // k] * k) for k in (40, 30)))
    tails = np.array([0.5, 0.05, 1e-3, 1e-12])
    values = law.weights.max() * (stats.chi2.isf(tails, 39 * 29) - 39 * 29)
    assert_allclose(np.exp(law.log_sf(values, np.zeros(4, int), skewed=False)), tails, rtol=1e-3)


@pytest.mark.parametrize("x", [margin([1, 3, 1, 2]), categories([1, 2, 4])])
def test_skewness_against_all_permutations(x):
    def by_row(own):
        roots, rows = np.sqrt(own.sizes() / 7), np.arange(own.n_distinct).repeat(own.sizes())
        matrix = (np.tensordot([1, 12], kernels(own), 1) / np.outer(roots, roots))[rows][:, rows]
        sums = matrix.sum(axis=0) - matrix.diagonal()
        return (matrix - (sums + sums[:, None] - sums.sum() / 6) / 5) * (1 - np.eye(7))

    y, orders = categories([2, 2, 3]), np.array(list(permutations(range(7))))
    sums = (by_row(x) * by_row(y)[orders[:, :, None], orders[:, None]]).sum(axis=(1, 2))
    sides = (CategorySpectra(Margins.of([m]), [NAMED["B"].kernel]).sides[12] for m in (x, y))
    assert_allclose(skewness(np.array([7.0]), *sides), stats.skew(sums))
