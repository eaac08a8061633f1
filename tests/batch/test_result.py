import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from patternind import pairwise_test, pattern_test
from patternind._batch import notes
from tests.batch.frames import mixed, noise, pair_names, untidy


@pytest.fixture(scope="module")
def result():
    with pytest.warns(UserWarning, match="could not be tested"):
        return pairwise_test(untidy())


def test_frame_is_ranked_with_untested_pairs_last(result):
    table = result.summary_frame()
    assert " ".join(table.columns) == (
        "x y set nobs statistic coefficient pvalue log_pvalue pvalue_adj reject method note "
        "strength form"
    )
    assert list(table["set"]) == ["B", "C", "F", "DE", "combined"] * 28
    combined = table[table["set"] == "combined"]
    assert combined["log_pvalue"].iloc[:10].is_monotonic_increasing
    assert combined["log_pvalue"].iloc[10:].isna().all()
    assert combined["statistic"].isna().all()
    assert not (table.dtypes == "object").any()


@pytest.mark.parametrize("options", [{}, {"method": "permutation", "n_resamples": 19, "rng": 0}])
def test_order_where_pvalues_cannot_tell_pairs_apart(options):
    data = noise(3000, 4)
    for name, scale in [("c1", 0.3), ("c2", 0.05), ("c3", 0.15)]:
        data[name] = data["c0"] + scale * data[name]
    result = pairwise_test(data, "c0 ~ .", **options)
    table = result.summary_frame()
    assert (table.groupby("set", observed=True)["pvalue"].nunique() == 1).all()
    assert table["pvalue"].min() == (0.05 if options else 0.0)
    assert [y for _, y in pair_names(result)] == ["c2", "c3", "c1"]
    lines = [line.split() for line in result.summary().as_text().splitlines()]
    listed = [line for line in lines if line[1:2] == ["c0"] and line[0] != "-"]
    assert [line[0] for line in listed] == ["c2", "c3", "c1"]
    assert not any(cell.startswith("0.000") for line in listed for cell in line)


@pytest.mark.parametrize(
    "value", ["nobs", "statistic", "coefficient", "pvalue", "log_pvalue", "pvalue_adj", "reject"]
)
def test_matrix_holds_the_frames_values(result, value):
    matrix = result.matrix(value, "de")
    assert list(matrix.index) == list(matrix.columns) == list(untidy())
    expected = pd.DataFrame(False if value == "reject" else np.nan, matrix.index, matrix.columns)
    for row in result.summary_frame().query("set == 'DE'").itertuples():
        expected.loc[row.x, row.y] = expected.loc[row.y, row.x] = getattr(row, value)
    assert_frame_equal(matrix, expected, check_exact=True)


def test_matrix_defaults_to_the_combined_pvalue(result):
    expected = pattern_test(mixed(), "base ~ gaps").pvalue_combined
    assert result.matrix().loc["base", "gaps"] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "sets", [{"one": {"D": 1}, "two": {"E": 1}}, {"one": ["231"], "two": ["312"]}]
)
def test_matrix_respects_sets_that_are_not_symmetric(sets):
    data = mixed()[["base", "bowl"]]
    options = {"n_resamples": 9, "rng": 0}
    both = pairwise_test(data, sets=sets, **options).matrix("statistic", "one")
    assert both.loc["base", "bowl"] != both.loc["bowl", "base"]
    for x, y in [("base", "bowl"), ("bowl", "base")]:
        expected = pattern_test(data, f"{x} ~ {y}", sets, **options).statistic["one"]
        assert both.loc[x, y] == pytest.approx(expected)
    alone = pairwise_test(data, sets=["B", {"one": sets["one"]}], **options)
    for name, filled in [("B", 2), ("one", 1), ("combined", 1)]:
        assert alone.matrix(set=name).count().sum() == filled


def test_matrix_of_two_sides():
    matrix = pairwise_test(noise(20, 4), "c0 + c1 ~ c1 + c0 + c3", "B").matrix()
    assert (list(matrix.index), list(matrix.columns)) == (["c0", "c1"], ["c1", "c0", "c3"])
    assert matrix.isna().to_numpy().tolist() == [[False, True, False], [True, False, False]]


def test_matrix_refusals(result):
    with pytest.raises(ValueError, match="value must be one of"):
        result.matrix("p")
    with pytest.raises(ValueError, match=r"\(B, C, F, DE, combined\); got 'D'"):
        result.matrix(set="D")
    with pytest.raises(ValueError, match=r"combined test has no statistic.*set='B'"):
        result.matrix("statistic")


@pytest.mark.parametrize("options", [{}, {"ties": "random", "method": "permutation", "rng": 4}])
@pytest.mark.parametrize("pair", [("base", "gaps"), ("when", "likert")])
def test_indexing_gives_that_pairs_test(pair, options):
    options = {"sets": ["B", "D"], "n_resamples": 99, **options}
    found = pairwise_test(mixed(), **options)[pair]
    expected = pattern_test(mixed(), " ~ ".join(pair), **options)
    assert_frame_equal(found.summary_frame(), expected.summary_frame(), check_exact=True)
    assert found.n_dropped == expected.n_dropped > 0


def test_indexing_repeats_the_row_without_a_seed():
    result = pairwise_test(mixed(), sets="B", method="permutation", ties="random")
    for row in result.summary_frame().itertuples():
        assert result[row.x, row.y].pvalue["B"] == row.pvalue


def test_indexing_refusals(result):
    with pytest.raises(KeyError, match="Did you mean 'bowl'"):
        result["base", "bowls"]
    with pytest.raises(KeyError, match="no pair"):
        pairwise_test(mixed(), "base ~ .", "B")["bowl", "gaps"]
    with pytest.raises(TypeError, match="summary_frame"):
        result["pvalue"]
    with pytest.raises(ValueError, match=r"'same' is constant: it is 1\.5"):
        result["base", "same"]
    with pytest.raises(ValueError, match="'p0'"):
        result["name", "base"]


def test_later_changes_do_not_reach_the_result():
    data = {name: column.to_numpy(copy=True) for name, column in noise(30, 2).items()}
    data["same"] = np.full(30, 7.0)
    with pytest.warns(UserWarning, match="could not be tested"):
        result = pairwise_test(data, sets="B", correction=None)
    single, table = result["c0", "c1"].summary_frame(), result.summary_frame().copy()
    for values in data.values():
        values.sort()
        values += 1
    edited = result.summary_frame()
    edited.loc[:, ["statistic", "pvalue", "pvalue_adj"]] = 0.0
    assert_frame_equal(result["c0", "c1"].summary_frame(), single)
    assert_frame_equal(result.summary_frame(), table)
    with pytest.raises(ValueError, match="it is 7 in"):
        result["c0", "same"]


def test_pickles(result):
    copy = pickle.loads(pickle.dumps(result))
    assert_frame_equal(copy.summary_frame(), result.summary_frame(), check_exact=True)
    assert copy["base", "likert"].pvalue.equals(result["base", "likert"].pvalue)
    assert repr(copy) == repr(result)


@pytest.mark.parametrize(
    "labels",
    [[0, 1, 2], [3, "a b", ("t", 1)], pd.MultiIndex.from_tuples([(1, 2), (1, 3), (2, 2)])],
)
def test_labels_keep_their_type(labels):
    result = pairwise_test(noise(20, 3).set_axis(labels, axis=1), sets="B")
    assert list(result.matrix().index) == list(labels)
    assert set(pair_names(result)) == {(labels[i], labels[j]) for i, j in [(0, 1), (0, 2), (1, 2)]}
    assert result[labels[2], labels[0]].nobs == 20


def test_repeated_and_null_labels():
    data = noise(20, 4).set_axis(["a", "a", np.nan, "b"], axis=1)
    with pytest.warns(UserWarning, match="2 columns named 'a'"):
        result = pairwise_test(data, sets="B")
    assert pair_names(result)[0] == ("nan", "b")
    assert result.matrix().count().sum() == 2


def test_how_a_column_was_read_is_in_the_frame_and_in_the_pairs_summary(monkeypatch):
    data = noise(30, 2).assign(text=noise(30, 1, 1).astype(str), sex=["f", "m"] * 15)
    result = pairwise_test(data, sets="B")
    found = result.summary_frame().set_index(["x", "y"])["note"]
    assert found["c0", "c1"] == ""
    assert found["c0", "text"] == "'text' is text, and was read as numbers."
    assert "'f'" in found["c0", "sex"]
    assert found["text", "sex"] == f"{found['c0', 'text']} {found['c0', 'sex']}"
    assert "was read as numbers" in " ".join(result["c0", "text"].summary().as_text().split())

    monkeypatch.setattr(notes, "_MOST_JOINED_NOTES", 0)
    fewer = result.summary_frame().set_index(["x", "y"])["note"]
    assert fewer["text", "sex"].startswith("Both columns have a note")
    assert fewer["c0", "text"] == found["c0", "text"]


def test_equal_pvalues_are_ranked_by_strength():
    x = np.arange(60)
    data = {"x": x, "rough": x + 30 * (x % 2), "flag": x > 29, "close": x + 3 * (x % 2)}
    table = pairwise_test(data, "x ~ .", "C", method="permutation", n_resamples=99).summary_frame()
    assert set(table["pvalue"]) == {0.01}
    assert list(table["y"]) == ["close", "flag", "rough"]
