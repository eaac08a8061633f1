import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from patternind._null import draws as module
from patternind._null import joint
from patternind._sets import resolve_sets
from tests.null.laws import (
    FOUR,
    TEN,
    arranged,
    assessed,
    counted_pvalues,
    every_permutation,
    methods,
    shuffled,
)

LIKERT = [3, 6, 11, 7, 3], [6, 5, 7, 6, 6]
STEPPED = [2, 3, 19, 4, 2], [3, 2, 18, 4, 3]  # which "auto" has to draw


@pytest.fixture
def draws(monkeypatch):
    """Records the statistics of the permutations and the tables that are drawn."""
    recorded, permute, draw_tables = [], module.permuted_statistics, module.draw_tables

    def permutations(*arguments):
        recorded.append(permute(*arguments))
        return recorded[-1]

    def tables(*arguments, stop):
        draw_tables(*arguments, stop=stop)
        recorded.append(arguments[4].T)

    joint._kept_law.cache_clear()
    monkeypatch.setattr(module, "permuted_statistics", permutations)
    monkeypatch.setattr(module, "draw_tables", tables)
    yield recorded
    joint._kept_law.cache_clear()


def test_the_pvalue_counts_the_observed_and_equal_values(draws):
    x, y = [2, 3, 2], [3, 1, 3]
    observed = shuffled(x, y, FOUR, 30)
    found = assessed(observed, x, y, FOUR, method="permutation", n_resamples=499)
    (drawn,) = draws  # one set of permutations serves all the sets and rows
    reaching = (drawn >= observed[:, None] - 1e-12).sum(axis=1)
    assert (reaching > (drawn > observed[:, None] + 1e-12).sum(axis=1)).any()
    assert_allclose(found.pvalue, (reaching + 1) / 500)
    assert_allclose(found.standard_error, np.sqrt(found.pvalue * (1 - found.pvalue) / 499))
    assert (found.resamples == 499).all()


@pytest.mark.parametrize(("x", "y"), [(7, 7), ([1, 1, 5], [3, 2, 1, 1]), ([3, 1, 2, 1],) * 2])
def test_many_permutations_approach_the_exact_law(x, y):
    sets = TEN + resolve_sets({"rising": ["12"]})
    statistics = every_permutation(x, y, sets)
    found = assessed(statistics, x, y, sets, method="permutation", n_resamples=99_999)
    by_set, combined = counted_pvalues(statistics, sets)
    assert_allclose(found.pvalue, by_set, atol=0.007)
    assert np.abs(found.pvalue_combined - combined).mean() < 0.01


@pytest.mark.parametrize("method", ["permutation", "auto"])
def test_few_permutations_are_valid_over_seeds(method):
    sets = resolve_sets(["B", "C", {"gap": {"B": 1, "C": -1}}])
    observed = shuffled(*LIKERT, sets, 200 * 50).reshape(200, 50, 3)
    found = [
        assessed(rows, *LIKERT, sets, method=method, n_resamples=39, seed=seed)
        for seed, rows in enumerate(observed)
    ]
    pvalues = np.vstack([np.column_stack([f.pvalue, f.pvalue_combined]) for f in found])
    rates = (pvalues <= 0.1).mean(axis=0)
    assert (rates < 0.113).all() and (rates > 0.03).all()  # 0.1 and three standard errors


@pytest.mark.parametrize("n_resamples", [1, 19, 199])
def test_few_permutations_do_not_send_a_value_to_the_far_tail(n_resamples):
    observed = shuffled(*STEPPED, FOUR, 40 * 100).reshape(40, 100, 4)
    found = [
        assessed(rows, *STEPPED, FOUR, n_resamples=n_resamples, seed=seed)
        for seed, rows in enumerate(observed)
    ]
    pvalues = np.vstack([np.column_stack([f.pvalue, f.pvalue_combined]) for f in found])
    assert ((pvalues <= 0.01).mean(axis=0) < 0.015).all()  # 0.01 and three standard errors


def test_auto_stops_early_on_a_large_pvalue(draws):
    found = assessed(np.full(4, -0.005), *STEPPED, FOUR)
    assert sum(map(len, draws)) == found.resamples.max() == 199
    found = assessed([0.042, -0.005, -0.005, -0.005], *STEPPED, FOUR)
    assert found.resamples.tolist() == [[9999, 199, 199, 199]]
    assert sum(map(len, draws)) == 9999


def test_only_auto_goes_below_the_floor_of_the_permutations():
    strongest = arranged([np.arange(30)], *LIKERT, FOUR)
    plain = assessed(strongest, *LIKERT, FOUR, method="permutation")
    assert (plain.pvalue == 1e-4).all()
    auto = assessed(strongest, *LIKERT, FOUR)
    assert auto.pvalue_combined[0] < 1e-6
    assert methods(auto.method) == methods(auto.method_combined) == {"conditional"}


def test_the_seed_matters_and_the_threads_do_not():
    def pvalues(**options):
        joint._kept_law.cache_clear()
        return assessed(np.full(4, 0.02), *LIKERT, FOUR, method="permutation", **options).pvalue

    assert_array_equal(pvalues(seed=1, n_jobs=1), pvalues(seed=1, n_jobs=3))
    assert (pvalues(seed=1) != pvalues(seed=2)).any()


def test_weights_on_patterns_hold_their_level():
    sets = resolve_sets({"monotone": ["1234", "4321"], "peaks": ["132", "231"]})
    found = assessed(shuffled(25, 25, sets, 40_000), 25, 25, sets)
    assert methods(found.method) == {"permutation"}
    for pvalues in (*found.pvalue.T, found.pvalue_combined):
        assert 0.04 < (pvalues <= 0.05).mean() < 0.06
