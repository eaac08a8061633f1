import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from patternind import pattern_test


def sample(nobs=80, seed=0, strength=0.3):
    x, noise = np.random.default_rng(seed).normal(size=(2, nobs))
    return {"x": x, "y": strength * x**2 + noise}


@pytest.fixture(scope="module")
def res():
    return pattern_test(sample(), "x ~ y")


def test_series_are_by_set_in_the_order_asked():
    res = pattern_test(sample(), "x ~ y", ["RHO*", "b"])
    for name in ("statistic", "coefficient", "pvalue", "log_pvalue"):
        series = getattr(res, name)
        assert (series.name, list(series.index)) == (name, ["rho*", "B"])
        assert series.equals(res.summary_frame()[name])


def test_the_combined_pvalue_lies_between_the_smallest_and_bonferroni(res):
    assert res.pvalue.min() < res.pvalue_combined < 4 * res.pvalue.min()


def test_the_log_survives_underflow():
    res = pattern_test({"x": range(5000), "y": range(5000)}, "x ~ y", method="asymptotic")
    assert (res.pvalue == 0).all()
    # Far out, the log of the tail is -n T / (2 * largest weight), to first order.
    assert res.log_pvalue["B"] == pytest.approx(-5000 * (2 / 3) / (2 * 0.3695754), rel=0.01)


def test_asymptotic_critical_values_are_the_limit_quantiles():
    critical = pattern_test(sample(), "x ~ y", method="asymptotic").critical_values(0.01)
    expected = {"B": 2.12685, "C": 0.88737, "F": 1.58068, "DE": 2.27182}
    assert (80 * critical).to_dict() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "asymptotic", "permutation"])
@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("nobs", [8, 40])
def test_critical_values_agree_with_pvalues(method, tied, nobs):
    decisions = []
    for seed in range(4):
        data = pd.DataFrame(sample(nobs, seed, strength=1))
        data = data.round() if tied else data
        res = pattern_test(
            data, "x ~ y", ["B", "C", "kendall"], method=method, n_resamples=999, rng=seed
        )
        for alpha in (0.05, 0.5):
            frame = res.summary_frame(alpha)
            frame.loc["kendall", "statistic"] = abs(frame.statistic["kendall"])
            assert frame.reject.equals(frame.statistic > frame.critical_value)
            decisions += list(frame.reject)
    assert set(decisions) == {False, True}


def test_the_slope_is_the_statistic_over_the_top_eigenvalue():
    frame = pattern_test(sample(), "x ~ y", ["B", "kendall"]).summary_frame()
    assert frame.bahadur_slope["B"] == pytest.approx(frame.statistic["B"] * np.pi**4 / 6)
    assert np.isnan(frame.bahadur_slope["kendall"])


def test_efficiency_reproduces_the_published_rows(res):
    table = res.efficiency()
    assert table.shape == (9, 4)
    assert list(table.columns) == ["B", "C", "F", "DE"]
    np.testing.assert_allclose(table.loc["fgm"], [1, 0.4444, 0.8906, 0.7618], atol=1e-4)
    np.testing.assert_allclose(table.loc["opt_c"], [1, 16, 4.5087, 4.5708], atol=1e-4)


def test_efficiency_without_b_is_relative_to_the_first_set_that_has_one():
    res = pattern_test(sample(), "x ~ y", ["kendall", "D", "C"])
    np.testing.assert_allclose(res.efficiency("opt_c").iloc[0], [np.nan, 1, 4], atol=1e-4)
    np.testing.assert_allclose(res.efficiency("opt_c", "B").iloc[0], [np.nan, 4, 16], atol=1e-4)


def test_an_own_set_can_be_the_reference():
    res = pattern_test(sample(), "x ~ y", ["B", {"twice C": {"C": 2}}])
    np.testing.assert_allclose(res.efficiency("opt_c", "twice C").iloc[0], [1 / 16, 1], atol=1e-4)


def test_efficiency_needs_a_set_that_has_one():
    with pytest.raises(ValueError, match="kendall"):
        pattern_test(sample(), "x ~ y", "kendall").efficiency()


def test_a_result_pickles_after_a_formula_with_local_code():
    res = pattern_test(sample(), "np.abs(x) ~ y", method="permutation", n_resamples=99)
    restored = pickle.loads(pickle.dumps(res))
    assert_frame_equal(restored.summary_frame(), res.summary_frame())
    assert str(restored.summary()) == str(res.summary())


def test_a_result_is_cut_loose_from_the_data():
    data = sample()
    res = pattern_test(data, "x ~ y")
    before = pickle.dumps(res)
    data["x"][:] = 0
    assert pickle.dumps(res) == before
    alive = weakref.ref(data.pop("y"))
    gc.collect()
    assert alive() is None


def test_a_result_holds_its_values_and_ranks_once():
    assert len(pickle.dumps(pattern_test(sample(50_000), "x ~ y", "B"))) < 24 * 50_000 + 20_000


def test_changing_what_a_result_returns_does_not_change_it(res):
    before = res.summary_frame()
    for returned in (res.statistic, res.pvalue, res.summary_frame()):
        returned.iloc[0:1] = returned.iloc[1:2].to_numpy()
    assert_frame_equal(res.summary_frame(), before)


def test_repr(res):
    assert repr(res) == (
        "<PatternTestResult x ~ y: sets=B,C,F,DE nobs=80 "
        f"pvalue_combined={res.pvalue_combined:.4f} strength={res.strength:.3f} form=none>"
    )
