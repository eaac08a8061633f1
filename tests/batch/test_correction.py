import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests, multitest_methods_names

from patternind import pairwise_test
from patternind._batch.correction import read_correction
from tests.batch.frames import mixed, untidy

METHODS = list(multitest_methods_names)


@pytest.mark.parametrize("method", [*METHODS, "Holm", "hommel", "bonferroni"])
def test_each_set_is_corrected_over_the_tested_pairs(method):
    with pytest.warns(UserWarning, match="could not be tested"):
        table = pairwise_test(untidy(), sets=["B", "C"], correction=method, alpha=0.2)
    table = table.summary_frame()
    for name in ("B", "C", "combined"):
        rows = table[(table["set"] == name) & (table["method"] != "")]
        assert len(rows) == 10
        with np.errstate(divide="ignore"):
            reject, adjusted, *_ = multipletests(rows["pvalue"].to_numpy(), 0.2, method)
        assert_allclose(rows["pvalue_adj"], adjusted, rtol=1e-12)
        assert_array_equal(rows["reject"], reject)


@pytest.mark.parametrize("method", ["fdr_bh", "hommel", "holm"])
def test_own_methods_equal_statsmodels(method, monkeypatch):
    monkeypatch.setattr("gc.collect", lambda: 0)  # statsmodels' Holm would take 0.1 s a call
    rng = np.random.default_rng(2)
    for _ in range(300):
        pvalue = rng.random(rng.integers(1, 60)) ** rng.choice([0.1, 1, 4, 300])
        if rng.random() < 0.5:
            pvalue = np.round(pvalue, rng.integers(3))  # ties, zeros and ones
        adjusted, _ = read_correction(method, 0.05).apply(pvalue)
        expected = multipletests(pvalue, method=method)[1]
        assert_allclose(adjusted, expected, rtol=1e-12, atol=1e-320)


def test_hommel_copes_with_a_million():
    pvalue = np.random.default_rng(3).random(10**6) ** 3
    hommel, hochberg = (read_correction(m, 0.05).apply(pvalue)[0] for m in ("ho", "sh"))
    assert (pvalue <= hommel).all()
    assert (hommel <= hochberg * (1 + 1e-12)).all()
    assert (hommel < hochberg).any()


@pytest.mark.parametrize("method", METHODS)
def test_extreme_pvalues(method):
    pvalue = np.array([0, 0, 5e-324, 1e-310, 1e-300, 1e-20, np.nan, 0.9, 1, 1])
    adjusted, reject = read_correction(method, 0.05).apply(pvalue)
    assert_array_equal(np.isnan(adjusted), np.isnan(pvalue))
    assert_array_equal(reject, pvalue < 0.05)
    assert (adjusted[:5] < 1e-270).all()
    assert (np.diff(np.delete(adjusted, 6)) >= 0).all()


@pytest.mark.parametrize("correction", [None, "none"])
def test_no_correction(correction):
    table = pairwise_test(mixed(), correction=correction, alpha=0.3).summary_frame()
    assert_array_equal(table["pvalue_adj"], table["pvalue"])
    assert_array_equal(table["reject"], table["pvalue"] <= 0.3)


@pytest.mark.parametrize("correction", ["bh", True, 0.05, ["holm"]])
def test_unknown_correction_lists_the_choices(correction):
    with pytest.raises(ValueError, match=r"correction must be None or .*bonferroni.*fdr_by"):
        pairwise_test(mixed(), correction=correction)


def test_a_short_default_run_is_silent_and_imports_nothing_slow():
    code = """if True:
        import sys, numpy, patternind
        data = dict(zip("abc", numpy.random.default_rng(0).random((3, 50))))
        patternind.pairwise_test(data).summary_frame()
        slow = {"statsmodels", "scipy.stats", "matplotlib", "dask", "tqdm"} & set(sys.modules)
        assert not slow, slow
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
