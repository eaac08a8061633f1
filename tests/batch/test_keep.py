"""`keep=` against the full table."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from patternind import pairwise_test
from patternind._batch.keeping import keepers
from patternind._batch.running import pace
from patternind._plots import heatmap
from tests.batch.frames import noise, untidy

CORRECTIONS = ["fdr_bh", "fdr_by", "holm", "bonferroni", None]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 300)


def related(rows=60, columns=70, seed=0):
    """From strong dependence down to none, so that many p-values lie near the limit."""
    return noise(rows, columns, seed) + noise(rows, 1, 99).to_numpy() * np.linspace(0, 1.6, columns)


def repeats_of(keeper, monkeypatch):
    repeats, to_repeat = [], keeper.to_repeat

    def noted(self):
        repeats.extend(spans := to_repeat(self))
        return spans

    monkeypatch.setattr(keeper, "to_repeat", noted)
    return repeats


def check(kept, full, keep, *, ruling_out=False):
    whole, part = full.summary_frame(), kept.summary_frame()
    families = whole["set"].nunique()
    verdicts = whole.iloc[families - 1 :: families]
    tested = verdicts["pvalue"].count()
    count = verdicts["reject"].sum() if keep == "rejected" else min(keep, tested)
    whole = whole[: count * families]
    exact = whole.columns.drop(["pvalue_adj", *([] if keep == "rejected" else ["reject"])])
    assert_frame_equal(part[exact].astype(object), whole[exact].astype(object), check_exact=True)
    assert (part["pvalue_adj"] >= whole["pvalue_adj"]).all()
    close = part["pvalue_adj"] <= 1.01 * whole["pvalue_adj"]
    assert close[whole["reject"]].all() if ruling_out else close.all()
    if keep == "rejected":
        rejected = part["reject"]
        assert list(part["pvalue_adj"][rejected]) == list(whole["pvalue_adj"][rejected])
    return count


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("sets", ["B", ["B", "C", "F", "DE"]])
def test_kept_rows_are_the_first_of_the_full_table(correction, sets):
    data, options = related(), {"sets": sets, "correction": correction}
    full = pairwise_test(data, **options)
    for keep in ("rejected", 1, 200, 2000, 10**6):
        assert check(pairwise_test(data, keep=keep, **options), full, keep) > 0


@pytest.mark.parametrize("correction", CORRECTIONS[:2])
def test_a_guess_that_was_too_strict_is_made_good(correction, monkeypatch):
    monkeypatch.setattr(keepers, "_SPARE_REJECTIONS", 1)
    monkeypatch.setattr(keepers, "_SPARE_LEVEL", 0.01)
    repeats = repeats_of(keepers._Rejected, monkeypatch)
    kept = pairwise_test(related(), keep="rejected", correction=correction)
    assert check(kept, pairwise_test(related(), correction=correction), "rejected") > 100
    assert repeats


@pytest.mark.parametrize("keep", ["rejected", 3])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "permutation", "n_resamples": 199, "rng": 1},
        {"ties": "random", "rng": 1},
        {"time": True},
        {"groups": "g"},
        {"formula": "~ . | I(g // 15)"},
        {"formula": "base + bowl ~ ."},
        {"freq_weights": "w"},
        {"other": noise(60, 3).assign(c0=untidy()["bowl"])},
    ],
    ids=lambda options: next(iter(options), "plain"),
)
def test_with_each_other_option_on_an_untidy_table(keep, options):
    data = untidy().assign(g=np.arange(60) // 2, w=np.arange(60) % 2 + 1, twin=untidy()["base"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kept, full = (pairwise_test(data, keep=k, **options) for k in (keep, None))
    check(kept, full, keep)
    first, second = (str(w.message) for w in caught if "could not be tested" in str(w.message))
    assert first == second.replace("have NaN and a note in summary_frame()", "are not kept")


@pytest.mark.parametrize("keep", ["rejected", 50])
def test_the_result_depends_on_neither_threads_nor_chunks(keep, monkeypatch):
    first = pairwise_test(related(), keep=keep, n_jobs=1)
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 77)
    second = pairwise_test(related(), keep=keep, n_jobs=3)
    assert_frame_equal(first.summary_frame(), second.summary_frame(), check_exact=True)
    assert str(first.summary()) == str(second.summary())


def test_equal_pvalues_that_underflow():
    values = np.random.default_rng(0).permutation(2000)
    data = pd.DataFrame({f"c{k}": values * (-1) ** k for k in range(8)})
    kept, full = (pairwise_test(data, sets="B", keep=k) for k in (5, None))
    assert check(kept, full, 5) == 5
    assert kept.summary_frame()["pvalue"].max() == 0


def test_the_summary_counts_all_the_pairs():
    with pytest.warns(UserWarning, match="could not be tested"):
        kept, full = (pairwise_test(untidy(), keep=k) for k in ("rejected", None))
    ours, theirs = (str(res.summary(top=2)).splitlines() for res in (kept, full))
    assert [line for line in ours if "Pairs kept" not in line] == theirs != ours
    count = full.summary_frame().query("set == 'combined'")["reject"].sum()
    assert repr(kept) == repr(full).replace("dependent", f"dependent, {count} kept")


def test_a_count_that_the_bins_leave_open_is_called_a_bound():
    data = related(columns=300)
    kept, full = (pairwise_test(data, sets="B", keep=k) for k in (10, None))
    fewest, most = kept._findings.rejections[-1]
    assert fewest <= full.summary_frame()["reject"].sum() <= most < 1.01 * fewest
    text = " ".join(str(kept.summary()).split())
    assert f"rejected for at least {fewest:,} of 44,850 pairs" in text
    assert "of the clearest 10 pairs: no more were kept" in text


def test_any_pair_can_be_looked_up():
    kept, full = (pairwise_test(related(), keep=k) for k in (1, None))
    assert_frame_equal(kept["c0", "c1"].summary_frame(), full["c0", "c1"].summary_frame())


def test_the_matrix_does_not_pass_off_a_dropped_pair():
    kept, rejected, full = (pairwise_test(related(), keep=k) for k in (20, "rejected", None))
    matrix = kept.matrix("strength")
    assert list(matrix.index) == list(matrix.columns)
    assert set(matrix.index) == {*kept.summary_frame()["x"], *kept.summary_frame()["y"]}
    assert matrix.count().sum() == 40
    assert (matrix - full.matrix("strength")).abs().max(axis=None) == 0
    assert "NaN: not kept" in repr(matrix)
    assert kept.matrix("reject").count().sum() == kept.matrix("reject").sum().sum() == 40
    known = rejected.matrix("reject")
    assert_frame_equal(known, full.matrix("reject").loc[known.index, known.columns])
    assert rejected.matrix("reject", "C").isna().any(axis=None)


def test_the_plot_says_what_its_gaps_are(monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    kept = pairwise_test(related(), keep=200)
    assert "200 kept; white: not kept" in kept.plot("pvalue_adj").get_title()
    assert "grey: not kept" in kept.plot("strength").get_title()
    monkeypatch.setattr(heatmap, "_MOST_COLUMNS", 10)
    ax = kept.plot("pvalue_adj")
    assert "white: not among the first" in ax.get_title()
    assert len(ax.images[0].get_array()) in (9, 10)
    pyplot.close("all")


def test_nothing_kept():
    res = pairwise_test(noise(30, 4), keep="rejected")
    assert res.summary_frame().empty
    assert res.matrix().empty
    assert "rejected for 0 of 6 pairs" in str(res.summary())
    with pytest.raises(ValueError, match="No pair was kept"):
        res.plot()
    for keep in (3, "rejected"):
        with pytest.warns(UserWarning, match="could not be tested"):
            res = pairwise_test({"a": [1] * 9, "b": range(9)}, keep=keep)
        assert "No pair could be tested" in str(res.summary())


@pytest.mark.parametrize("keep", [0, -1, 2.5, True, "all", [1]])
def test_a_bad_keep(keep):
    with pytest.raises((TypeError, ValueError), match="keep must be"):
        pairwise_test(noise(9, 2), keep=keep)


@pytest.mark.parametrize("correction", ["hommel", "fdr_tsbh", "holm-sidak"])
def test_other_corrections_are_refused(correction):
    with pytest.raises(ValueError, match=r"keep= cannot be used with the correction.*'fdr_by'"):
        pairwise_test(noise(9, 2), keep=1, correction=correction)
