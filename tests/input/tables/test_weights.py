"""Counts give the result of repeating each row."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse
from statsmodels.datasets import anes96

from patternind import pairwise_test, pattern_statistic, pattern_test
from patternind._input import Counts, as_table, read_pair
from patternind._machine import memory
from tests.input.ranking import dense_ranks
from tests.input.test_types import WITH_A_GAP

COUNTED = pd.DataFrame(
    {
        "x": [1, 2, 3, 4, 5, 6, np.nan, 8],
        "y": [2, 1, 5, 3, 3, 9, 4, 0],
        "g": ["a", "b", "c", "d", "e", "n/a", "a", "f"],
        "Freq": [3, 1, 9, 4, 2, 0, 2, 5],
    },
    index=list("stuvwxyz"),
)
REPEATED = COUNTED.loc[COUNTED.index.repeat(COUNTED["Freq"])].drop(columns="Freq")


@pytest.mark.parametrize("make", [pd.DataFrame, dict, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("formula", ["x ~ y", "g ~ y", "C(y) ~ x", "I(abs(y - y.median())) ~ x"])
def test_one_pair(formula, make):
    found = pattern_test(make(COUNTED), formula, freq_weights="Freq", method="asymptotic")
    expected = pattern_test(REPEATED, formula, method="asymptotic")
    assert_frame_equal(*(res.summary_frame().drop(columns="note") for res in (found, expected)))
    assert found.n_dropped == expected.n_dropped


@pytest.mark.parametrize(
    "options",
    [
        {"formula": "x ~ y"},
        {"method": "asymptotic"},
        {"formula": "y ~ . - g", "sets": "kendall", "correction": "holm"},
        {"ties": "random", "rng": 0, "method": "asymptotic"},
        {"method": "permutation", "n_resamples": 99, "rng": 0, "n_jobs": 2},
        {"method": "asymptotic", "missing": "raise", "formula": "y ~ g"},
    ],
)
def test_a_screen_with_other_options(options):
    found = pairwise_test(COUNTED, freq_weights="Freq", **options)
    expected = pairwise_test(REPEATED, **options)
    table, repeated = (res.summary_frame().astype({"note": str}) for res in (found, expected))
    # Rows that are really repeated resemble their neighbours, which a note says.
    repeated["note"] = repeated["note"].str.replace(
        r" ?(Both columns depend|Neighbouring rows).*", "", regex=True
    )
    assert_frame_equal(table, repeated)
    x, y = found.summary_frame().loc[0, ["x", "y"]]
    assert found[x, y].pvalue.equals(expected[x, y].pvalue)


def test_repeated_rows_are_ties():
    with pytest.raises(ValueError, match="ties='raise'"):
        pattern_test(COUNTED, "x ~ y", freq_weights="Freq", ties="raise")


@pytest.mark.parametrize("make", [np.asarray, sparse.csr_array])
def test_a_matrix(make):
    data = make(COUNTED[["x", "y", "Freq"]].to_numpy())
    frame = pairwise_test("~ .", data, "B", freq_weights=2).summary_frame()
    assert list(frame["pvalue"]) == [pattern_test(REPEATED, "x ~ y", "B").pvalue["B"]]


@pytest.mark.parametrize("kind", WITH_A_GAP)
def test_every_type_can_be_repeated(kind):
    data = {"v": WITH_A_GAP[kind], "n": [1.0, 0, 2, 1, 2]}
    counts = Counts(table := as_table(data), "n")
    assert dense_ranks(read_pair(table, "v ~ n", {}, counts)[0]) == [2, None, None, 1, 0, 0]


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1, 2.5, 1, 1], r"is 2\.5 at position 1.*sampling weights"),
        ([1, 1, -1, 1], "is -1 at position 2"),
        ([1, np.inf, 1, 1], "is inf at position 1"),
        ([1, 1, 1, None], "is missing at position 3"),
        (list("abcd"), "holds categories"),
        ([True] * 4, "holds booleans"),
        ([2**62] * 4, "add up to 18,446,744,073,709,551,616 rows"),
        ([1, 1, 1], "has 4 values and 'n' has 3"),
    ],
)
def test_other_weights_are_refused(counts, message, test):
    with pytest.raises(ValueError, match=message):
        test({"x": range(4), "y": range(4), "n": counts}, "x ~ y", freq_weights="n")


def test_weights_must_name_a_column():
    with pytest.raises(
        TypeError, match=r"name of one column, not Series. Pass freq_weights='Freq'"
    ):
        pattern_test(COUNTED, "x ~ y", freq_weights=COUNTED["Freq"])
    with pytest.raises(ValueError, match="Did you mean 'Freq'"):
        pattern_test(COUNTED, "x ~ y", freq_weights="freq")


def test_more_rows_than_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "installed_memory", lambda: 1e9)
    census = COUNTED.assign(Freq=COUNTED["Freq"] * 10**6)
    with pytest.raises(ValueError, match=r"26,000,000 rows need .* repeated for ties='random'"):
        pattern_test(census, "x ~ y", freq_weights="Freq", ties="random")
    with pytest.raises(ValueError, match=r"26,000,000 rows need .* repeated for '\|'"):
        pairwise_test(census, "x ~ y | g", freq_weights="Freq")
    with pytest.raises(ValueError, match=r"repeated for the term 'center\(x\)'"):
        pattern_test(census, "center(x) ~ y", freq_weights="Freq")
    res = pattern_test(census, "np.log(x) ~ C(y)", freq_weights="Freq")
    with pytest.raises(ValueError, match="repeated for the dependence plot"):
        res.plot()


def table_of_counts(rng, shape, mean):
    x, y = (side.ravel().astype(float) for side in np.indices(shape))
    counts = rng.poisson(mean * rng.uniform(0.9, 1.1, len(x)) * (rng.random(len(x)) > 0.1))
    x[1] = np.nan
    return pd.DataFrame({"x": x, "y": y, "n": counts}).sample(frac=1, random_state=0)


@pytest.mark.parametrize("shape", [(2, 2), (3, 4), (9, 12), (40, 30)])
@pytest.mark.parametrize("formula", ["x ~ y", "C(x) ~ y", "x ~ C(y)", "C(x) ~ C(y)", "-x ~ y"])
def test_large_counts_give_the_numbers_of_repeated_rows(shape, formula):
    data = table_of_counts(np.random.default_rng(shape), shape, 50_000 / np.prod(shape))
    formula = formula.replace("-x", "abs(x - 1)" if shape[0] > 2 else "I(-x)")
    sets = ["B", "C", "D", "E", "F", "hoeffding", *["kendall"] * ("C" not in formula)]
    repeated = data.loc[data.index.repeat(data["n"])].sample(frac=1, random_state=0)
    found = pattern_test(data, formula, sets, freq_weights="n")
    expected = pattern_test(repeated, formula, sets)
    assert found._outcome.sample.counts is not None
    assert_frame_equal(found.summary_frame(), expected.summary_frame(), rtol=1e-6)
    assert found.conf_int() == pytest.approx(expected.conf_int())
    assert found.summary().as_text() == expected.summary().as_text()
    screen = pairwise_test(data, formula, sets, freq_weights="n")
    assert screen.summary().as_text() == pairwise_test(repeated, formula, sets).summary().as_text()
    assert screen[tuple(formula.split(" ~ "))].pvalue.equals(found.pvalue)
    assert found.plot().get_title() == expected.plot().get_title()
    plt.close("all")


def test_counts_of_columns_with_many_values_fall_back_on_rows():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.random(3000), "y": rng.random(3000), "n": 21})
    with pytest.warns(UserWarning, match="sampling weights"):
        found = pattern_test(data, "x ~ y", freq_weights="n").statistic
    assert found.equals(pattern_statistic(data["x"].repeat(21), data["y"].repeat(21)))


@pytest.mark.parametrize("formula", ["x ~ y", "C(x) ~ y"])
def test_a_census_takes_no_memory_for_its_rows(formula):
    data = table_of_counts(np.random.default_rng(0), (3, 4), 5e7 / 12)
    pattern_test(data.assign(n=data["n"] // 1000), formula, freq_weights="n").summary()  # imports
    tracemalloc.start()
    try:
        res = pattern_test(data, formula, freq_weights="n")
        res.summary(), pairwise_test(data, formula, freq_weights="n").summary()
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert res.nobs == data["n"][data["x"].notna()].sum() > 3e7


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
@pytest.mark.parametrize(("digits", "most"), [(9, 5), (9, 3000), (1, 3000)])
def test_whole_sampling_weights_get_a_warning(test, digits, most):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 200)).round(digits)
    data = {"x": x, "y": y, "w": rng.integers(1, most, 200)}
    with pytest.warns(UserWarning, match="pass weights='w' instead"):
        assert "weights='w'" in test(data, "x ~ y", freq_weights="w").summary().as_text()


@pytest.mark.parametrize("columns", [["age", "income"], ["age", "vote"], ["popul", "age"]])
def test_true_counts_get_none(columns):
    data = anes96.load_pandas().data.value_counts(columns).reset_index()
    assert "weights" not in repr(pattern_test(data, " ~ ".join(columns), freq_weights="count"))
