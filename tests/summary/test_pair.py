import csv
import io
import math

import numpy as np
import pytest
from statsmodels.datasets import anes96

from patternind import efficiency, pattern_test


def words(summary):
    return " ".join(str(summary).split())


def rows_of(summary):
    return [row for row in csv.reader(io.StringIO(summary.as_csv())) if row]


def independent(nobs=60):
    return dict(zip("xy", np.random.default_rng(0).random((2, nobs)), strict=True))


@pytest.fixture(scope="module")
def res():
    data = anes96.load_pandas().data
    data.loc[:2, "age"] = np.nan
    return pattern_test(data, "age ~ income")


def test_it_states_the_question_the_data_and_the_verdict(res):
    summary = res.summary()
    for fact in [
        ["Null hypothesis", "age and income are independent."],
        ["No. Observations", "941"],
        ["Rows dropped (missing)", "3"],
        ["Distinct values of Y", "24"],
        ["Ties", "averaged"],
        ["Method", res.method],
    ]:
        assert fact in rows_of(summary)
    assert "Independence is rejected at the 5% level (combined p" in words(summary)
    assert max(map(len, str(summary).splitlines())) == 78


def test_the_table_shows_the_numbers_of_the_frame(res):
    rows, frame = rows_of(res.summary(0.01)), res.summary_frame(0.01)
    start = next(k for k, row in enumerate(rows) if "1% crit. value" in row) + 1
    assert [row[0] for row in rows[start : start + 5]] == [*frame.index, "combined"]
    shown = np.array([row[1:4] for row in rows[start : start + 4]], float)
    expected = frame[["statistic", "critical_value", "pvalue"]]
    np.testing.assert_allclose(shown, expected, rtol=5e-3)
    assert float(rows[start + 4][3]) == pytest.approx(res.pvalue_combined, rel=5e-3, abs=0)


def test_the_efficiencies_are_headed_in_words_and_state_their_limits():
    summary = pattern_test(independent(), "x ~ y", ["kendall", "B", "D"]).summary()
    rows = rows_of(summary)
    start = rows.index(["set", "trend", "U or hump", "changing spread", "ring or cross"])
    kinds = [
        "gaussian",
        lambda u, v: np.cos(2 * np.pi * u) * np.cos(np.pi * v),
        lambda u, v: np.cos(np.pi * u) * np.cos(2 * np.pi * v),
        "opt_c",
    ]
    assert rows[start + 2] == ["D", *(f"{efficiency(kind, 'D').item():.2f}" for kind in kinds)]
    assert "in theory and not from your data" in words(summary)
    assert "kendall (suits trends only), B (trends), D (changing spread)." in words(summary)


def test_one_set_has_nothing_to_combine_or_compare():
    text = words(pattern_test({"x": range(30), "y": range(30)}, "x ~ y", "B").summary())
    assert "combined" not in text
    assert "Efficiency" not in text


def test_the_verdict_rests_on_the_combined_pvalue():
    res = pattern_test(independent(), "x ~ y")
    between = (res.pvalue.min() + res.pvalue_combined) / 2
    assert res.summary_frame(between).reject.any()
    assert "Independence is not rejected" in words(res.summary(between))


def test_a_tiny_pvalue_is_a_bound_and_the_frame_keeps_its_logarithm():
    res = pattern_test({"x": range(5000), "y": range(5000)}, "x ~ y", "B")
    assert "(p < 1e-30)" in words(res.summary())
    assert -np.inf < res.summary_frame()["log_pvalue"].item() < -1000


def test_two_flags_have_one_test_and_no_efficiencies():
    x, y = np.random.default_rng(0).random((2, 200)) < 0.4
    text = words(pattern_test({"x": x, "y": x | y}, "x ~ y").summary())
    assert "the sets coincide" in text
    assert "fficien" not in text


@pytest.mark.parametrize("share", [0.01, 0.1])
def test_the_largest_strength_is_that_of_a_perfect_relation(share):
    x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    perfect, weak = (
        pattern_test({"x": x, "y": v > np.quantile(v, 1 - share)}, "x ~ y") for v in (x, x + noise)
    )
    for res in (perfect, weak):
        assert f"allow at most {perfect.strength:.2f}" in words(res.summary())
    assert "at most" not in words(pattern_test({"x": x, "y": x > 0}, "x ~ y").summary())


def test_permutations_come_with_their_uncertainty():
    res = pattern_test(independent(), "x ~ y", method="permutation", n_resamples=1999, rng=0)
    assert "MC std err" in words(res.summary())
    assert "1,999" in words(res.summary())
    assert "MC std err" not in words(pattern_test(independent(), "x ~ y").summary())


def test_ties_that_were_broken_are_still_reported():
    data = {"x": np.arange(40) % 3, "y": np.arange(40)}
    rows = rows_of(pattern_test(data, "x ~ y", ties="random", rng=0).summary())
    assert ["Ties", "broken at random"] in rows
    assert ["Distinct values of X", "3"] in rows


def test_own_statistics_state_their_direction_and_their_limits():
    text = words(pattern_test(independent(), "x ~ y", {"peaks": ["132", "231"]}).summary())
    assert "peaks is one-sided: it rejects for large values" in text
    assert "not known to be consistent" in text
    assert "in any way" not in text
    mixed = words(pattern_test(independent(), "x ~ y", {"mix": {"B": 1, "C": 1}}).summary())
    assert "not known" not in mixed


def test_kendall_is_two_sided():
    assert "two-sided" in words(pattern_test(independent(), "x ~ y", "kendall").summary())


def test_kendall_with_ties_says_which_tau_it_is():
    res = pattern_test({"x": np.arange(40) // 20, "y": np.arange(40)}, "x ~ y", "kendall")
    assert res.statistic["kendall"] == pytest.approx(20 * 20 / math.comb(40, 2))
    assert "tau-a" in words(res.summary())


def test_a_column_with_one_odd_row_is_said_to_show_nothing():
    res = pattern_test({"x": range(40), "y": np.arange(40) == 39}, "x ~ y", "all")
    np.testing.assert_allclose(res.statistic, 0, atol=1e-15)
    assert "'y' is constant but for one row" in words(res.summary())
    two = pattern_test({"x": range(40), "y": np.arange(40) >= 38}, "x ~ y")
    assert "constant" not in words(two.summary())


def test_a_sample_too_small_to_reject():
    text = words(pattern_test({"x": range(4), "y": range(4)}, "x ~ y").summary())
    assert "cannot reach 5%" in text
    assert "B 0.666667 none 0.3333" in text


def test_a_hostile_name_stays_text():
    name = "=<b>$_"
    summary = pattern_test({name: range(9), "y": range(9)}, f"`{name}` ~ y").summary()
    assert name in summary.as_text()
    assert "<b>" not in summary.as_html()
    assert "$_" not in summary.as_latex()
    assert not any(cell.startswith("=") for row in rows_of(summary) for cell in row)
