"""`other=` and sparse tables against one dense table."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from patternind import pairwise_test
from patternind._input import SparseColumn
from tests.batch.frames import mixed, noise, pair_names

ROWS = 120
OPTIONS = [
    ("", {}),
    ("", {"sets": ["D", "E", "hoeffding"]}),
    ("", {"ties": "random", "rng": 1}),
    ("", {"freq_weights": "w"}),
    ("", {"groups": "g"}),
    ("", {"time": True}),
    (" | w", {}),
    (" | z", {}),
]


@pytest.fixture(autouse=True)
def short_columns_count_as_sparse(monkeypatch):
    monkeypatch.setattr("patternind._statistics.sparse._FEWEST_ROWS", 0)


def left():
    rng = np.random.default_rng(5)
    return mixed(ROWS).assign(
        kind=rng.choice(list("pqr"), ROWS),
        w=rng.integers(3, size=ROWS),
        g=np.arange(ROWS) // 3,
        z=rng.random(ROWS),
    )


def zeros():
    values = noise(ROWS, 5, seed=3).to_numpy() + mixed(ROWS)[["base"]].to_numpy() / 3
    values = np.where(abs(values) > [1.2, 1, 1, 0.2, 1], values, 0)
    values[:, 1], values[:, 2] = values[:, 1].round(), abs(values[:, 2])
    values[::17, 4] = np.nan
    return values


def sparse_frame(values):
    return pd.DataFrame(values).astype(pd.SparseDtype(float, 0))


def assert_same(ours, theirs):
    ours, theirs = (res.summary_frame().astype({"x": str, "y": str}) for res in (ours, theirs))
    assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.parametrize(("given", "options"), OPTIONS, ids=str)
def test_a_second_table_dense_or_sparse_is_as_if_joined(given, options):
    sides = "base + gaps + likert + kind ~ "
    joined = pd.concat([left(), pd.DataFrame(zeros())], axis=1)
    expected = pairwise_test(joined, f"{sides}`0` + `1` + `2` + `3` + `4`{given}", **options)
    for other in (zeros(), sparse.csr_array(zeros())):
        assert_same(pairwise_test(left(), f"{sides}.{given}", other=other, **options), expected)


@pytest.mark.parametrize("convert", [sparse.csc_array, sparse.coo_matrix, sparse_frame])
def test_a_sparse_screen_equals_the_dense_one_and_owns_its_columns(convert):
    data = convert(zeros())
    found, expected = pairwise_test(data), pairwise_test(zeros())
    assert_same(found, expected)
    assert str(found.summary()) == str(expected.summary())
    held = [isinstance(column.ranks, SparseColumn) for column in found._findings.columns]
    assert held == [True, True, True, False, True]
    if sparse.issparse(data):
        data.data[:] = 0
    assert np.array_equal(found._findings.columns[0].values, zeros()[:, 0])
    assert str(found[0, 1].summary()) == str(expected[0, 1].summary())


def test_a_sparse_column_is_doubted_as_a_dense_one_is():
    rng = np.random.default_rng(0)
    base = rng.random((6000, 2)).round(1)
    values = np.column_stack([(base + 0.1) - base, np.zeros(6000)]) * (rng.random((6000, 1)) < 0.3)
    with pytest.warns(UserWarning, match="rounding|could not be tested") as caught:
        assert_same(pairwise_test(sparse.csc_array(values)), pairwise_test(values))
    messages = [str(warning.message) for warning in caught]
    assert messages[:2] == messages[2:]


def test_equal_labels_are_two_columns():
    data, other = noise(40, 2).round(1), noise(40, 2, seed=1).round(1)
    res = pairwise_test(data, other=other, sets="D", ties="random", rng=0)
    assert sorted(pair_names(res)) == [(x, y) for x in data for y in other]
    for x, y in pair_names(res):
        assert res[x, y].pvalue.item() == res.matrix().loc[x, y]
    assert "c1 (other)" in str(res.summary())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [(None, "0a 0b 1a 1b"), ("~ c1", "1a 1b"), (". ~ b", "0b 1b"), (". - c0 ~ . - a", "1b")],
)
def test_the_left_side_is_in_data_and_the_right_in_other(formula, expected):
    other = noise(20, 2, seed=1).set_axis(["a", "b"], axis=1)
    found = pair_names(pairwise_test(noise(20, 2), formula, other=other))
    assert sorted(x[1] + y for x, y in found) == expected.split()


@pytest.mark.parametrize(
    "options", [{"time": "k"}, {"groups": "k"}, {"freq_weights": "k"}, {"formula": "~ . | k"}]
)
def test_a_column_that_describes_the_rows_is_left_out_of_both(options):
    data, other = (noise(19, 1, seed).assign(k=range(19)) for seed in (0, 1))
    assert pair_names(pairwise_test(data, other=other, **options)) == [("c0", "c0")]


def test_the_only_index_gives_the_time():
    days = pd.Series(pd.date_range("2020", periods=200)).sample(frac=1, random_state=0)
    table = noise(200, 2).rolling(3, min_periods=1).mean().loc[days.index].set_axis(days)
    found = pairwise_test(table["c0"].to_numpy(), other=table[["c1"]], time=True)
    assert found.matrix().iloc[0, 0] == pairwise_test(table, time=True).matrix().iloc[0, 1]


def test_either_may_be_one_column():
    table, column = noise(20, 3), noise(20, 1, seed=1)["c0"].rename("y")
    assert pairwise_test(column, other=table).matrix().shape == (1, 3)
    assert pairwise_test(table, other=column.to_numpy()).matrix().shape == (3, 1)
    assert_same(*(pairwise_test(table, other=y) for y in (list(column), column.to_numpy())))
    res = pairwise_test(table, other=column)
    assert res["y", "c1"].pvalue["B"] == res["c1", "y"].pvalue["B"]
    with pytest.raises(KeyError, match="no pair"):
        res["c0", "c1"]


@pytest.mark.parametrize(
    ("other", "formula", "message"),
    [
        (noise(19, 2), None, "data has 20 rows and other has 19"),
        (noise(20, 2)[::-1], None, "different indexes"),
        (noise(20, 0), None, "no column of other"),
        (noise(20, 1), "c0 ~ c1", "other has no column 'c1'"),
        (noise(20, 1), "c0 ~ I(c0 * c1)", "other has no column 'c1'"),
        (noise(20, 2, seed=1), "~ . | c1", "both have 'c1', with different values"),
        ("c1", None, "other must be a pandas"),
    ],
)
def test_refusals(other, formula, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pairwise_test(noise(20, 2), formula, other=other)
