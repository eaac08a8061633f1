"""Level, power and coverage, on fewer samples than scripts/calibration/compare_designs.py takes."""

import numpy as np
import pytest
from scipy import stats

from patternind import pairwise_test, pattern_test
from scripts.calibration import conditional_cases as conditional
from scripts.calibration import design_cases as cases
from scripts.calibration.design_cases import simulated


def results(case, count):
    rng = np.random.default_rng(0)
    trials = (case(rng) for _ in range(count))
    return [pattern_test(found.frame, found.formula, **found.options) for found in trials]


@pytest.mark.parametrize(
    "nulls",
    [
        list(map(simulated, conditional.NULLS.values())),
        list(map(simulated, conditional.HARDER_NULLS.values())),
        cases.NULLS.values(),
    ],
    ids=["plain", "harder", "designs"],
)
def test_the_level_and_how_rare_the_notes_are(nulls):
    """Pooled, a doubled level fails."""
    found = [results(case, 80) for case in nulls]
    rejections = np.array([sum(r.pvalue_combined <= 0.05 for r in each) for each in found])
    assert rejections.max() <= stats.binom.isf(0.0005, 80, 0.06)
    assert 0.025 < rejections.mean() / 80 < 0.075
    assert np.mean(["The fit leaves" in repr(r) for each in found for r in each]) < 0.02


@pytest.mark.parametrize("design", cases.MIXES[:1] + cases.MIXES[2:], ids="+".join)
@pytest.mark.parametrize("cut", ["continuous", "five levels"])
def test_the_level_of_each_mix(design, cut):
    found, formula = cases.null_screen(design, cases.CUTS[cut], np.random.default_rng(0), 40)
    pvalues = pairwise_test(found.frame, formula, **found.options).matrix().to_numpy()
    assert 0.025 < np.mean(pvalues <= 0.05) < 0.075
    assert np.sum(pvalues <= 0.001) <= stats.binom.isf(0.001, pvalues.size, 0.002)


@pytest.mark.parametrize(
    ("name", "power"), [("trend", 0.84), ("U", 0.68), ("spread", 0.95), ("flip", 0.89)]
)
def test_the_power_with_a_continuous_column(name, power):
    found = results(simulated(conditional.ALTERNATIVES[name]), 100)
    assert np.mean([result.pvalue_combined <= 0.05 for result in found]) >= power


def test_a_column_of_the_clusters_does_not_hold_each_cluster_fixed():
    found = results(lambda rng: cases.treated_clusters(rng, 1.0), 5)
    assert [result.form for result in found] == ["rising"] * 5


def test_a_survey_needs_its_weights():
    found = cases.survey(np.random.default_rng(0))
    assert pattern_test(found.frame, "x ~ y").pvalue_combined < 1e-20
    assert pattern_test(found.frame, "x ~ y", **found.options).pvalue_combined > 0.01


@pytest.mark.parametrize("design", cases.MIXES, ids="+".join)
def test_the_interval_covers_and_is_not_idle(design):
    rng, covered, widths = np.random.default_rng(0), [], []
    for name in ("none", "weak trend", "strong trend", "U"):
        truth = cases.true_strength(name)
        for _ in range(25):
            found = cases.shaped(design, cases.SHAPES[name], rng)
            low, high = pattern_test(found.frame, found.formula, "B", **found.options).conf_int()
            covered.append(low <= truth <= high)
            widths.append(high - low)
    assert np.mean(covered) >= 0.89
    assert np.mean(widths) < 0.25


def test_the_level_on_real_columns():
    found = [results(case, 80) for case in cases.REAL_NULLS.values()]
    rejections = np.array([sum(r.pvalue_combined <= 0.05 for r in each) for each in found])
    assert rejections.max() <= stats.binom.isf(0.0005, 80, 0.06)
    assert rejections.mean() / 80 < 0.08


@pytest.mark.parametrize(
    ("name", "power"),
    [("16 columns of attrition, trend", 0.65), ("five factors in 300 rows, trend", 0.85)],
)
def test_the_power_beside_many_real_columns(name, power):
    found = sum(result.pvalue_combined <= 0.05 for result in results(cases.WIDE[name], 60))
    assert found >= stats.binom.ppf(0.01, 60, power)


def test_tied_real_columns_have_one_p_value():
    table = cases.table("robustbase", "epilepsy")
    shuffled = (table.sample(frac=1, random_state=seed) for seed in range(5))
    found = [pattern_test(rows, "Base4 ~ Age10 | Y3").pvalue_combined for rows in shuffled]
    assert np.ptp(found) < 1e-9
