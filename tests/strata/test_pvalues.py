import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from patternind import pattern_test
from patternind._null.curves import Curves
from patternind._null.law import Request
from patternind._null.stratified.draws import draw
from patternind._null.stratified.laws import Strata
from tests.strata.test_statistics import SETS, blended


def shifted(rng, rows, count, cut=lambda values: values):
    site = rng.integers(count, size=rows)
    x, y = cut(rng.normal(size=(2, rows)) + rng.normal(size=count)[site])
    return {"x": x, "y": y, "site": site}


@pytest.mark.parametrize(
    ("rows", "count", "cut"), [(160, 2, np.exp), (300, 12, np.round), (400, 4, np.signbit)]
)
def test_level_of_the_formula(rows, count, cut):
    x, y, site = shifted(np.random.default_rng(0), rows, count, cut).values()
    blend, _ = blended(x + 10.0, y + 10.0, site)
    law = Curves(Strata(blend), Request(SETS), 1)
    drawn = draw(blend, 2, 0, 20_000, 1)
    pvalues = np.array([law.tails(*each).pvalue for each in enumerate(drawn)])
    assert_allclose((pvalues <= 0.05).mean(axis=1), 0.05, atol=0.01)
    assert stats.binom.sf((pvalues <= 0.001).sum(axis=1) - 1, 20_000, 0.0015).min() > 0.01


def test_level_in_hundreds_of_tiny_strata_with_their_own_ties():
    rng = np.random.default_rng(0)
    tests = (pattern_test(shifted(rng, 600, 200, np.round), "x ~ y | C(site)") for _ in range(400))
    assert stats.kstest([test.pvalue["B"] for test in tests], "uniform").pvalue > 0.01


def test_sparse_strata_are_permuted_and_have_no_floor():
    site, x = np.arange(3000) % 3, np.arange(3000) < 24
    found = [
        pattern_test({"x": x, "y": np.roll(x, k), "s": site}, "x ~ y | s") for k in (24, 21, 3)
    ]
    assert found[0].method == "permutation"
    # No rare rows meet; then one does in each stratum, of 8 in 1,000; and then 7 do.
    assert found[0].pvalue_combined > 0.1
    assert found[1].pvalue_combined < 0.01
    truth = 3 * stats.hypergeom.logsf(6, 1000, 8, 8)
    assert truth < found[2].log_pvalue["B"] < np.log(1e-12)


@pytest.mark.parametrize("method", ["auto", "asymptotic", "permutation"])
@pytest.mark.parametrize("rows", [18, 120])
def test_statistic_critical_value_and_pvalue_agree(method, rows):
    data = shifted(np.random.default_rng(1), rows, 3)
    result = pattern_test(data, "x ~ y | site", method=method, rng=0, n_resamples=999)
    for name, pvalue in result.pvalue.items():
        above, below = (result.critical_values(pvalue * f)[name] for f in (1.0001, 0.9999))
        assert above <= result.statistic[name] < below


def test_the_formula_agrees_with_permutations():
    data = shifted(np.random.default_rng(2), 200, 4)
    data["y"] += 0.15 * data["x"]
    permuted = pattern_test(data, "x ~ y | site", method="permutation", rng=0)
    assert permuted.method == "permutation"
    assert_allclose(
        pattern_test(data, "x ~ y | site").pvalue, permuted.pvalue, rtol=0.15, atol=0.003
    )


def test_it_finds_a_weak_common_effect_and_one_that_changes_sign():
    rng = np.random.default_rng(0)
    site, (x, noise) = np.arange(2000) % 40, rng.normal(size=(2, 2000))
    common = pattern_test({"x": x, "y": noise + 0.13 * x, "site": site}, "x ~ y | C(site)")
    assert common.pvalue_combined < 1e-4
    assert (common.by_stratum()["pvalue_adj"] > 0.05).mean() > 0.9
    data = {"x": x, "y": noise + 0.4 * x * (-1) ** site, "site": site}
    assert pattern_test(data, "x ~ y").pvalue["B"] > 0.01
    assert pattern_test(data, "x ~ y | C(site)").pvalue_combined < 1e-4


@pytest.mark.parametrize("pair", ["a ~ b", "word ~ b", "word ~ other"])
def test_draws_depend_on_no_name_and_no_order_of_the_rows(pair):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        rng.integers([2, 3, 3, 4, 5], size=(60, 5)), columns=["a", "b", "word", "other", "site"]
    )
    found = []
    for names in ("pqrst", "tsrqp", "rptqs"):
        renamed = {c: np.array(list(names))[table[c]] for c in ("word", "other", "site")}
        found.append(
            pattern_test(table.assign(**renamed).sample(frac=1, random_state=rng), f"{pair} | site")
        )
    assert found[0].method == "permutation"
    for result in found[1:]:
        assert_allclose(result.pvalue, found[0].pvalue, rtol=1e-9)
