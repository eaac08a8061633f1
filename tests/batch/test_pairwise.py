import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import kendalltau

from patternind import pairwise_test, pattern_test
from patternind._batch.running import pace
from patternind._sample import columns
from tests.batch.frames import every_kind_of_tie, mixed, noise, pair_names, untidy


def assert_agrees_with_single_tests(data, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* could not be tested")
        table = pairwise_test(data, **options).summary_frame()
    for (x, y), rows in table.groupby(["x", "y"], observed=True):
        if rows["pvalue"].isna().all():
            with pytest.raises(ValueError):
                pattern_test(data, f"{x} ~ {y}", **options)
            assert rows[["statistic", "pvalue", "log_pvalue", "pvalue_adj"]].isna().all(axis=None)
            assert not rows["reject"].any()
            continue
        single = pattern_test(data, f"{x} ~ {y}", **options)
        by_set = rows[rows["set"] != "combined"]
        assert list(by_set["set"]) == list(single.pvalue.index)
        for value in ("statistic", "coefficient", "pvalue", "log_pvalue"):
            assert_allclose(by_set[value], getattr(single, value), rtol=1e-11, atol=0)
        assert rows["pvalue"].iloc[-1] == pytest.approx(single.pvalue_combined, rel=1e-11, abs=0)
        assert set(rows["nobs"]) == {single.nobs}
        assert ", ".join(dict.fromkeys(by_set["method"])) == single.method
    return table


@pytest.mark.parametrize("ties", ["average", "random"])
@pytest.mark.parametrize(
    ("method", "rows"),
    [("auto", 60), ("auto", 9), ("asymptotic", 60), ("permutation", 60), ("exact", 8)],
)
def test_every_row_agrees_with_pattern_test(method, rows, ties):
    table = assert_agrees_with_single_tests(
        untidy(rows), method=method, ties=ties, rng=5, n_resamples=199
    )
    assert table["pvalue"].count() >= 5


@pytest.mark.parametrize(
    "sets", ["B", "all", ["kendall", "hoeffding", "bkr"], {"mix": {"B": 1, "C": 2}}]
)
def test_agrees_for_other_sets_without_a_seed(sets):
    table = assert_agrees_with_single_tests(mixed(120), sets=sets)
    assert table["pvalue"].notna().all()


@pytest.mark.parametrize(("ties", "tested"), [("average", 3), ("random", 10)])
def test_a_set_that_needs_untied_data(ties, tested):
    options = {"sets": {"peak": ["132"]}, "ties": ties, "rng": 1, "n_resamples": 99}
    table = assert_agrees_with_single_tests(mixed(), **options)
    assert table["pvalue"].count() == tested
    assert table["note"].str.contains("ties='random'").sum() == 10 - tested


def test_exact_goes_on_past_the_pairs_it_cannot_deliver():
    data = noise(200, 3)
    data.loc[8:, "c2"] = np.nan
    table = assert_agrees_with_single_tests(data, sets="B", method="exact")
    assert list(table["nobs"]) == [8, 8, 200]
    assert list(table["note"].str.contains("exact")) == [False, False, True]


def test_untestable_columns_change_nothing_and_warn_once():
    with pytest.warns(UserWarning, match="18 of 28 pairs could not be tested") as caught:
        table = pairwise_test(untidy()).summary_frame()
    assert [warning.filename for warning in caught] == [__file__]
    clean = pairwise_test(mixed()).summary_frame()
    assert_frame_equal(table.iloc[:50], clean.astype(table.dtypes), check_exact=True)
    notes = table[table["x"] == "base"].groupby("y", observed=True)["note"].first()
    assert notes["same"] == "'same' is constant."
    assert notes["empty"] == "'empty' has no values."
    assert "'p0'" in notes["name"]


@pytest.mark.parametrize("ties", ["average", "random"])
def test_pairs_that_fail_only_on_their_shared_rows(ties):
    data = noise(30, 2).assign(step=np.arange(30) // 20, few=np.arange(30.0))
    data.loc[15:, ["c0"]] = np.nan
    data.loc[:11, "few"] = np.nan
    data["late"] = data["c0"] ** 2
    table = assert_agrees_with_single_tests(data, sets="B", ties=ties, rng=0)
    failed = table[table["note"] != ""]
    assert {(row.x, row.y): (row.nobs, row.note) for row in failed.itertuples()} == {
        ("c0", "step"): (15, "'step' is constant in the complete rows."),
        ("step", "late"): (15, "'step' is constant in the complete rows."),
        ("c0", "few"): (3, "Fewer than 4 complete rows."),
        ("few", "late"): (3, "Fewer than 4 complete rows."),
    }


@pytest.mark.parametrize("ties", ["average", "random"])
@pytest.mark.parametrize("rows", [0, 1, 3])
def test_nothing_to_test(rows, ties):
    with pytest.warns(UserWarning, match="3 of 3 pairs"):
        result = pairwise_test(noise(rows, 3), ties=ties, correction="holm")
    assert result.summary_frame()["pvalue_adj"].isna().all()
    assert "No pair could be tested" in result.summary().as_text()


def test_raise_options_stop_the_batch_but_not_for_untestable_columns():
    with pytest.raises(ValueError, match=r"'gaps' is missing in .* missing='raise'"):
        pairwise_test(mixed(), missing="raise")
    with pytest.raises(ValueError, match=r"'likert' has ties .* ties='raise'"):
        pairwise_test(mixed(), "~ . - gaps", ties="raise")
    with pytest.warns(UserWarning, match="9 of 10 pairs"):
        pairwise_test(untidy(), "~ . - gaps - likert - when", ties="raise", missing="raise")


@pytest.mark.parametrize("options", [{}, {"method": "permutation", "rng": 3, "n_resamples": 99}])
def test_threads_and_chunks_never_change_the_table(options, monkeypatch):
    data = pd.concat([mixed(), noise(60, 2)], axis=1)
    expected = pairwise_test(data, n_jobs=1, **options).summary_frame()
    for size, n_jobs in [(1, 3), (6, 2), (6, 8)]:
        monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", size)
        table = pairwise_test(data, n_jobs=n_jobs, **options).summary_frame()
        assert_frame_equal(table, expected, check_exact=True)


def test_each_column_is_ranked_once(monkeypatch):
    calls, rank = [], columns.rank
    monkeypatch.setattr(columns, "rank", lambda *column: calls.append(1) or rank(*column))
    pairwise_test(mixed(), sets="B")
    assert len(calls) == 5


def test_one_column_against_twenty_thousand():
    data = noise(40, 20_000)
    data["y"] = data["c12345"] ** 2
    result = pairwise_test(data, "y ~ .", "B")
    assert result.matrix().shape == (1, 20_000)
    assert pair_names(result)[0] == ("y", "c12345")


def test_terms_use_the_callers_functions():
    def fold(values):
        return abs(values)

    data = mixed()
    result = pairwise_test(data, "bowl ~ fold(base) + base", "B")
    assert pair_names(result) == [("bowl", "fold(base)"), ("bowl", "base")]
    expected = pattern_test(data.assign(base=abs(data["base"])), "bowl ~ base", "B")
    assert result["bowl", "fold(base)"].statistic.equals(expected.statistic)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"alpha": 5}, ValueError, "alpha must be"),
        ({"progress": "yes"}, TypeError, "progress must be"),
        ({"client": "cluster"}, TypeError, "client must be a dask.distributed.Client"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"formula": "base ~ . - bowls"}, ValueError, "Did you mean"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        pairwise_test(mixed(), **options)


def test_kendall_is_scipys_with_missing_values_dropped_pair_by_pair():
    data = noise(45, 4).mask(noise(45, 4, seed=1) > 0.3)
    data["c3"] = data["c3"] - data["c0"].fillna(0)
    for row in pairwise_test(data, sets="kendall").summary_frame().itertuples():
        pair = data[[row.x, row.y]].dropna()
        expected = kendalltau(pair[row.x], pair[row.y], method="exact")
        assert row.nobs == len(pair)
        assert (row.statistic, row.pvalue) == pytest.approx(tuple(expected), rel=1e-9)


def test_hoeffding_needs_a_fifth_row():
    data = noise(20, 3)
    data.loc[4:, "c2"] = np.nan
    table = assert_agrees_with_single_tests(data, sets=["hoeffding", "bkr"])
    assert set(table.loc[table["nobs"] == 4, "note"]) == {"Fewer than 5 complete rows."}


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_a_pairs_numbers_owe_no_digit_to_the_rest_of_its_chunk(method, monkeypatch):
    """Chunks are sized by the clock, so anything less would make results unrepeatable."""
    data, options = every_kind_of_tie(400), {"method": method, "n_resamples": 199}
    together = assert_agrees_with_single_tests(data, n_jobs=1, **options)
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 1)
    assert_frame_equal(pairwise_test(data, **options).summary_frame(), together, check_exact=True)
