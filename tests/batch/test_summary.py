import re

import numpy as np
import pytest
from scipy.stats import spearmanr

from patternind import pairwise_test
from tests.batch.frames import mixed, noise, untidy
from tests.effect.pairs import every_kind
from tests.public import public


def words(summary):
    return " ".join(summary.as_text().split())


def test_lists_the_clearest_pairs_with_the_frames_numbers():
    with pytest.warns(UserWarning, match="could not be tested"):
        result = pairwise_test(untidy())
    text = words(result.summary(top=3))
    combined = result.summary_frame().query("set == 'combined'")
    listed = re.findall(r"(\w+) (\w+) ([a-z]*) ?(0\.\d{3}) (\d+) (\S+) (\S+) (yes|no)", text)
    for cells, row in zip(listed, combined.head(3).itertuples(), strict=True):
        form = row.form if row.reject else ""
        assert cells[:5] == (row.x, row.y, form, f"{row.strength:.3f}", str(row.nobs))
        assert tuple(map(float, cells[5:7])) == pytest.approx((row.pvalue, row.pvalue_adj), 0.05, 0)
        assert (cells[7] == "yes") == row.reject
    assert f"rejected for {combined['reject'].sum()} of 10 pairs at the 5% level" in text
    assert "Pairs not tested: 18" in text
    assert "Not tested (7 pairs): 'same' is constant." in text


@pytest.mark.parametrize(("top", "shown"), [(0, 0), (20, 20), (99, 28), (None, 28)])
def test_top(top, shown):
    text = pairwise_test(noise(20, 8), sets="B").summary(top).as_text()
    assert len(re.findall(r"^c\d +c\d", text, re.MULTILINE)) == shown


@pytest.mark.parametrize("top", [-1, 0.05, True])
def test_bad_top(top):
    with pytest.raises(ValueError, match="top must be"):
        pairwise_test(noise(20, 2)).summary(top)


def test_says_when_permutations_are_too_few_for_the_correction():
    for n_resamples, said in [(99, True), (999, False)]:
        result = pairwise_test(mixed(), sets="B", method="permutation", n_resamples=n_resamples)
        assert ("Raise n_resamples" in words(result.summary())) == said


def test_notes_on_columns_are_given_and_stay_few():
    result = pairwise_test(noise(20, 12).astype(str), sets="B")
    text = words(result.summary(top=0))
    assert "'c2'" in text
    assert "'c3'" not in text
    assert "9 more columns" in text


def test_names_stay_text():
    summary = pairwise_test(noise(20, 2).set_axis(["<b>", "=1_a"], axis=1)).summary()
    assert "&lt;b&gt;" in summary.as_html()
    assert r"1\_a" in summary.as_latex()
    assert "'=1_a" in summary.as_csv()


def test_states_the_direction_of_sets_that_are_not_consistent():
    sets = ["B", "kendall", {"peak": ["132"]}]
    text = words(pairwise_test(noise(20, 5), sets=sets, n_resamples=99).summary())
    assert "'kendall' rejects for values far from 0 on either side, and is not known" in text
    assert "'peak' rejects for large values only" in text
    assert "Set 'B'" not in text
    assert "at least 1/100, too large" in text
    assert "With ties" not in text


def test_the_column_that_is_constant_in_a_pair_is_named():
    data = {"x": range(20, 32), "smoker": [0] * 6 + [1] * 6, "dose": [np.nan] * 6 + list(range(6))}
    cause = "'smoker' is constant in the complete rows."
    with pytest.warns(UserWarning, match=cause):
        result = pairwise_test(data)
    assert f"Not tested (1 pair): {cause}" in " ".join(str(result.summary()).split())
    assert list(result.summary_frame()["note"].cat.categories) == ["", cause]


def test_a_term_that_fills_gaps_is_noted():
    data = {"x": range(12), "y": np.r_[[np.nan] * 3, 0:9]}
    result = pairwise_test(data, "x ~ y.gt(4)")
    for summary in (result.summary(), result["x", "y.gt(4)"].summary()):
        assert "a value in 3 rows where 'y' is missing" in " ".join(str(summary).split())


def test_it_counts_only_the_pairs_that_spearmans_test_would_miss():
    x = np.linspace(-1, 1, 300)
    data = noise(300, 4) / 20 + np.transpose([x, x**2, (x + 0.4) ** 2, x])
    result = pairwise_test(data.sample(frac=1, random_state=0), "c0 ~ .")
    assert list(result.matrix("form").iloc[0]) == ["u", "u", "rising"]
    assert [spearmanr(data["c0"], data[c]).pvalue > 0.05 for c in ("c1", "c2")] == [True, False]
    assert "Spearman's correlation would miss 1 of them" in words(result.summary())
    assert "of them" not in words(pairwise_test(every_kind(), "base ~ item + flag").summary())


def test_a_mixed_table_fits_on_a_page_with_its_notes_folded():
    summary = pairwise_test(public("modeldata", "attrition"), "Attrition ~ .").summary()
    assert len(str(summary).splitlines()) <= 50
    assert "and 8 more are categories without an order" in words(summary)
    assert "[3]" not in words(summary)
    assert "<details>" in summary.as_html()


def test_notes_that_call_for_action_come_first_and_stay_open():
    data = every_kind().assign(same=1, noisy=lambda d: (d["base"] + 0.1).round(1) - d["item"] / 10)
    with pytest.warns(UserWarning):
        shown, collapsed = pairwise_test(data).summary().as_html().split("<details>")
    assert "[1] Not tested" in shown
    assert "taken without an order" in collapsed


def test_a_pair_that_the_correction_does_not_reject_shows_no_form():
    result = pairwise_test(every_kind(), sets="B", alpha=1e-100)
    assert {"rising", "falling"} <= set(result.summary_frame()["form"])
    assert not re.search("rising|falling|of them", words(result.summary(top=None)))


def test_a_tiny_pvalue_is_a_bound():
    data = noise(3000, 3).assign(twin=lambda d: d["c0"] + d["c1"] / 100)
    assert "3,000 < 1e-30 < 1e-30 yes" in words(pairwise_test(data, sets="B").summary(top=1))
