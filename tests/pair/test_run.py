import subprocess
import sys
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.datasets import anes96

from patternind import pattern_test

SET_B = {"1234", "2143", "3412", "4321", "1243", "2134", "3421", "4312"}


def frequency(patterns, y):
    """Of these patterns in y, from the definition."""
    length = len(next(iter(patterns)))
    found = [
        "".join(str(sorted(part).index(value) + 1) for value in part) in patterns
        for part in combinations(y, length)
    ]
    return np.mean(found)


def noisy(nobs, levels=None):
    generator = np.random.default_rng(1)
    x = generator.random(nobs)
    y = (np.abs(x - 0.3) + 2 * generator.random(nobs)) / 2.7
    frame = pd.DataFrame({"x": x, "y": y})
    return frame if levels is None else np.floor(frame * levels)


def test_anes96_matches_the_sums_of_signs():
    res = pattern_test(anes96.load_pandas().data, "age ~ income", "all")
    assert res.statistic.to_dict() == pytest.approx(
        {
            "B": 0.01078209874624,
            "C": 0.007609831819661,
            "D": 0.004499372741691,
            "E": 0.02066272612357,
            "F": 0.01456504622299,
            "DE": 0.02516209886526,
            "rho*": 0.00195970369745,
        },
        rel=1e-11,
    )
    assert (res.nobs, res.n_dropped) == (944, 0)
    assert res.pvalue_combined < 1e-5


def test_the_exact_pvalue_is_the_share_of_all_orders():
    y = (1, 0, 2, 4, 5, 3)
    everything = np.array([frequency(SET_B, order) for order in permutations(y)])
    res = pattern_test({"x": range(6), "y": y}, "x ~ y", "B", method="exact")
    assert res.statistic["B"] == pytest.approx(frequency(SET_B, y) - 1 / 3)
    assert res.pvalue["B"] == pytest.approx(np.mean(everything >= frequency(SET_B, y)))
    assert res.pvalue_combined == res.pvalue["B"]
    assert res.method == "exact"


def test_own_statistics():
    y = [4, 9, 1, 7, 3, 8, 2, 6, 5]
    sets = ["B", "C", {"mix": {"B": 1, "C": 2}, "peaks": ["132", "231"]}]
    statistic = pattern_test({"x": range(9), "y": y}, "x ~ y", sets).statistic
    assert statistic["mix"] == pytest.approx(statistic["B"] + 2 * statistic["C"])
    assert statistic["peaks"] == pytest.approx(frequency({"132", "231"}, y) - 1 / 3)


def test_kendall_matches_scipy():
    data = noisy(9)
    res, expected = pattern_test(data, "x ~ y", "kendall"), stats.kendalltau(data.x, data.y)
    assert res.statistic["kendall"] == pytest.approx(expected.statistic)
    assert res.pvalue["kendall"] == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_monotone_relation_has_coefficient_one(sign):
    data = {"x": np.arange(30), "y": sign * np.arange(30) ** 3}
    res = pattern_test(data, "x ~ y", ["all", "hoeffding", "bkr"])
    np.testing.assert_allclose(res.coefficient, 1)


def test_swapping_the_sides_swaps_d_and_e():
    data = noisy(200)
    one, other = (pattern_test(data, f, "all").summary_frame() for f in ("x ~ y", "y ~ x"))
    assert one.statistic["D"] != one.statistic["E"]
    assert_frame_equal(one, other.rename({"D": "E", "E": "D"}).loc[one.index])


@pytest.mark.parametrize("levels", [None, 3])
def test_row_order_index_and_threads_have_no_effect(levels):
    data = noisy(40, levels)
    shuffled = data.sample(frac=1, random_state=0).set_axis(["same"] * 40)
    assert_frame_equal(
        pattern_test(data, "x ~ y", n_jobs=1).summary_frame(),
        pattern_test(shuffled, "x ~ y", n_jobs=3).summary_frame(),
        check_exact=True,
    )


@pytest.mark.parametrize("nobs", [60, 3000])
def test_dropping_rows_is_like_removing_them(nobs):
    data = noisy(nobs, 50)
    data.loc[::2, "x"] = data.loc[::3, "y"] = np.nan
    res, clean = pattern_test(data, "x ~ y"), pattern_test(data.dropna(), "x ~ y")
    assert (res.nobs, res.n_dropped) == (nobs // 3, 2 * nobs // 3)
    assert_frame_equal(res.summary_frame(), clean.summary_frame())


def test_permutation_pvalues_are_fractions_and_follow_the_seed():
    data = noisy(30)
    first, again, other = (
        pattern_test(data, "x ~ y", method="permutation", n_resamples=199, rng=seed)
        for seed in (0, 0, 1)
    )
    assert first.method == "permutation"
    np.testing.assert_allclose(first.pvalue * 200, (first.pvalue * 200).round())
    assert first.pvalue.equals(again.pvalue)
    assert not first.pvalue.equals(other.pvalue)
    assert (first.summary_frame().pvalue_se > 0).all()


def test_random_ties_follow_the_seed_and_not_the_side():
    data = noisy(50, 3)
    first, swapped, other = (
        pattern_test(data, formula, "B", ties="random", rng=seed).statistic["B"]
        for formula, seed in [("x ~ y", 0), ("y ~ x", 0), ("x ~ y", 1)]
    )
    assert first == swapped != other


@pytest.mark.parametrize("formula", ["x ~ y", "x ~ x"])
def test_random_ties_average_to_the_default(formula):
    """One stream for both sides would break these ties alike, and so give 2/3 every time."""
    data = {"x": np.repeat([0, 1], 10), "y": np.repeat([0, 1], 10)}
    draws = [
        pattern_test(data, formula, "B", ties="random", rng=seed).statistic["B"]
        for seed in range(200)
    ]
    mean = pattern_test(data, formula, "B", method="asymptotic").statistic["B"]
    assert abs(np.mean(draws) - mean) < 4 * stats.sem(draws)


def test_a_first_test_loads_no_slow_library():
    code = (
        "import sys, patternind\n"
        "patternind.pattern_test({'x': range(50), 'y': range(50)}, 'x ~ y').pvalue\n"
        "print([m for m in ('matplotlib', 'scipy.stats', 'statsmodels') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
