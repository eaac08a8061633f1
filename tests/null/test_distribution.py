import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from patternind import null_distribution
from patternind._sets import resolve_sets
from tests.null.laws import assessed, every_permutation

OWN = {"own": ["1234", "2413"]}


@pytest.mark.parametrize("name", ["B", "C", "rho*", "hoeffding", "bkr", "kendall", OWN])
def test_an_exact_law_against_all_permutations(name):
    values = np.sort(7 * every_permutation(7, 7, resolve_sets(name))[:, 0])
    law, support = null_distribution(name, 7), values[np.diff(values, prepend=-99) > 1e-9]
    assert_allclose(law.sf(support), [(values > x - 1e-9).mean() for x in support], rtol=1e-8)
    assert_allclose(law.cdf(support), [(values < x + 1e-9).mean() for x in support], rtol=1e-7)
    levels = np.array([0.0137, 0.31, 0.77, 0.9513])
    expected = np.quantile(values, levels, method="inverted_cdf")
    assert_allclose(law.ppf(levels), expected, atol=1e-9)
    assert_allclose(law.isf(1 - levels), expected, atol=1e-9)
    assert law.var() == pytest.approx(values.var())
    assert law.mean() == pytest.approx(values.mean(), abs=1e-12)


def test_variances_against_closed_forms():
    n = 57
    hoeffding = 2 * (n * n + 5 * n - 32) / (8100 * n * (n - 1) * (n - 3) * (n - 4))
    assert null_distribution("hoeffding", n).var() == pytest.approx(n * n * hoeffding)
    kendall = 2 * (2 * n + 5) / (9 * n * (n - 1))
    assert null_distribution("kendall", n).std() == pytest.approx(n * kendall**0.5)
    assert null_distribution("DE", 10**8).var() == pytest.approx(0.48)
    assert null_distribution("DE").var() == pytest.approx(0.48)


@pytest.mark.parametrize("nobs", [None, 20, 333])
def test_smooth_laws_invert(nobs):
    law, levels = null_distribution("F", nobs), np.array([[0.99, 0.5], [1e-3, 1e-7]])
    assert_allclose(law.sf(law.isf(levels)), levels, rtol=1e-7)
    assert_allclose(law.cdf(law.ppf(1 - levels)), 1 - levels, rtol=1e-7)
    assert_allclose(law.logsf(law.isf(levels)), np.log(levels), rtol=1e-7)


@pytest.mark.parametrize("nobs", [None, 8, 15, 100])
def test_odd_arguments(nobs):
    law = pickle.loads(pickle.dumps(null_distribution("B", nobs)))
    assert_array_equal(law.sf([-np.inf, np.nan, np.inf]), [1, np.nan, 0])
    assert np.isnan(law.isf([-0.1, 1.1, np.nan])).all()
    assert law.sf([]).shape == law.rvs(0).shape == (0,)
    assert isinstance(law.sf(1), float) and isinstance(law.rvs(rng=0), float)


@pytest.mark.parametrize("nobs", [9, 14, 80])
def test_the_law_is_that_of_the_default_method(nobs):
    values = np.linspace(-0.02, 0.2, 9)
    found = assessed(values[:, None], nobs, nobs, resolve_sets("D")).pvalue[:, 0]
    assert_allclose(null_distribution("D", nobs).sf(nobs * values), found, rtol=1e-12)


@pytest.mark.parametrize("nobs", [None, 30, 1000])
def test_random_values(nobs):
    law = null_distribution("C", nobs)
    drawn = law.rvs((50, 100), rng=3)
    assert drawn.shape == (50, 100)
    assert_array_equal(law.rvs(4, rng=1), law.rvs(4, rng=1))
    assert_allclose([(law.sf(drawn) <= p).mean() for p in (0.1, 0.5)], [0.1, 0.5], atol=0.025)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (("kendall",), ValueError, "Pass nobs"),
        (("hoeffding", 4), ValueError, "nobs >= 5"),
        (("B", 20.5), TypeError, "must be an integer"),
        (("all",), ValueError, "one set"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        null_distribution(*arguments)
