"""Level and power, on fewer samples than scripts/calibration/calibrate_linked.py takes."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import chi2, rankdata

from patternind import pattern_test
from scripts.calibration.calibrate_linked import CLUSTERS, SERIES, SHAPES, UNEQUAL
from scripts.calibration.linked_cases import autoregression, clustered, null_pvalues

CASES = SERIES | CLUSTERS
GROUPS = np.arange(30).repeat(UNEQUAL)


@pytest.mark.parametrize(
    "name",
    [
        "AR(1) 0.9, n = 200",
        "AR(2) 1.0, -0.8, n = 300",
        "AR(1) 0.8, x in 5 categories, n = 300",
        "AR(1) -0.8, 20% missing, n = 400",
        "the same, both constant within",
        "30 of 1 to 24, AR(1) 0.7 within",
    ],
)
def test_the_level(name):
    pvalues = null_pvalues(rng=np.random.default_rng(0), columns=64, **CASES[name])
    rates = np.mean(pvalues <= 0.05, axis=0)
    assert rates.min() > 0.03 and rates.max() < 0.07


@pytest.mark.parametrize(
    "name", ["the same sizes, flags, 5% true", "12 clusters, half between", "random walks, n = 200"]
)
def test_thin_evidence_is_treated_with_caution(name):
    pvalues = null_pvalues(rng=np.random.default_rng(0), columns=20, **CASES[name])
    assert np.mean(pvalues[:, -1] <= 0.05) < 0.05


def test_independent_rows_keep_most_of_the_power():
    rng, rejected = np.random.default_rng(0), np.zeros(3)
    for shape in [*SHAPES.values()] * 70:
        data = dict(zip("xyg", (*shape(*rng.normal(size=(2, len(GROUPS)))), GROUPS), strict=True))
        designs = {}, {"time": True}, {"groups": "g"}
        rejected += [pattern_test(data, "x ~ y", **d).pvalue_combined <= 0.05 for d in designs]
    assert rejected[0] > 100 and rejected.min() >= 0.85 * rejected[0]


@pytest.mark.parametrize("design", [{"time": True}, {"groups": "g"}])
def test_many_independent_rows_get_about_the_plain_pvalues(design):
    x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    data = {"x": x, "y": (0.03 * x + noise).round(), "g": np.arange(20_000) // 4}
    sets = ["B", "C", "D", "rho*", "hoeffding", "kendall"]
    plain, ours = (pattern_test(data, "x ~ y", sets, **d).log_pvalue for d in ({}, design))
    assert plain["B"] < -5
    np.testing.assert_allclose(ours, plain, rtol=0.1, atol=0.1)


def test_kendall_agrees_with_a_cluster_robust_regression_of_the_ranks():
    sizes = np.random.default_rng(0).integers(1, 12, 2000)
    x, noise = clustered(sizes, 0.7)(np.random.default_rng(1), 2).T
    data = {"x": x, "y": 0.05 * x + noise, "g": np.arange(2000).repeat(sizes)}
    fit = sm.OLS(rankdata(data["y"]), sm.add_constant(rankdata(x))).fit(
        cov_type="cluster", cov_kwds={"groups": data["g"]}
    )
    found = pattern_test(data, "x ~ y", "kendall", groups="g").log_pvalue.item()
    assert found == pytest.approx(chi2.logsf(fit.tvalues[1] ** 2, 1), rel=0.05)


@pytest.mark.parametrize("design", [{"time": True}, {"groups": "g"}])
def test_no_floor_at_one_over_n(design):
    x, noise = autoregression(1000, 0.5)(np.random.default_rng(0), 2).T
    data = {"x": x, "y": x**2 + noise, "g": np.arange(1000) // 5}
    result = pattern_test(data, "x ~ y", **design)
    assert result.pvalue_combined < 1e-15 and result.form == "u"


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_handful_of_clusters_can_show_nothing(count):
    x = np.random.default_rng(0).normal(size=300)
    result = pattern_test({"x": x, "y": x, "g": np.arange(300) % count}, "x ~ y", groups="g")
    assert result.pvalue.min() >= 0.999 * 2.0 ** (1 - count)


def test_two_trends_are_worth_a_few_rows():
    steps = np.arange(300.0)
    assert pattern_test({"x": steps, "y": steps**2}, "x ~ y", time=True).pvalue.min() > 0.05


def test_two_coincidences_of_rare_flags_count_for_no_more_than_in_the_exact_test():
    x, y = np.zeros((2, 2000))
    x[[100, 700, 1500]] = y[[100, 700, 1130]] = 1
    plain, ours = (pattern_test({"x": x, "y": y}, "x ~ y", time=t) for t in (None, True))
    assert plain.pvalue_combined < ours.pvalue_combined < 0.05
