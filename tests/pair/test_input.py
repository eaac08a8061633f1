"""Every kind of input, through the public call, against the definition on plain ranks."""

import re
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from patternind import pattern_test
from tests import definition
from tests.input.test_types import WITH_A_GAP

X = np.array([0, 0, 1, 1, 1, 2, 3, 3, 4, 4, 2, 0])
Y = np.array([3, 3, 1, 2, 2, 0, 2, 1, 3, 4, 5, 6])
FRAME = pd.DataFrame({"x": X, "y": Y, "income": X + Y, "g": X % 2})


def run(data, formula="x ~ y"):
    return pattern_test(data, formula, "all", method="asymptotic")


def assert_tests(res, x, y):
    expected = {name: float(value) for name, value in definition.statistics(x, y).items()}
    assert res.statistic.to_dict() == pytest.approx(expected, abs=1e-14)
    assert res.nobs == len(x)


@pytest.mark.parametrize(
    "x",
    [
        X + 2**60,
        X.astype(np.uint64) + np.uint64(2**63 - 2),
        X.astype(np.float32),
        pd.array(X, dtype="Int64"),
        pd.array(X + 2**60, dtype="int64[pyarrow]"),
        [1 + Decimal(int(k)) / 10**25 for k in X],
        pd.to_datetime(X + 10**18),
        pd.to_datetime(X + 10**18, utc=True).tz_convert("Asia/Tokyo"),
        pd.to_timedelta(X + 10**18),
        pd.Categorical.from_codes(X, list("qwert"), ordered=True),
        np.array([-np.inf, -1, 0, 1, np.inf])[X],
        np.where(np.arange(12) == 5, -0.0, X - 2.0),
    ],
    ids=lambda x: str(getattr(x, "dtype", "Decimal")),
)
def test_values_are_ranked_in_their_own_type(x):
    res = run(pd.DataFrame({"x": x, "y": Y}))
    assert_tests(res, X, Y)
    order = "'x' is taken in the order of its categories: 'q' < 'w' < 'e' < 'r' < 't'"
    assert res.summary_frame().note.iloc[0].split(".")[0] == order * isinstance(x, pd.Categorical)


@pytest.mark.parametrize("kind", WITH_A_GAP)
def test_every_kind_of_missing_value_is_dropped_and_counted(kind):
    res = pattern_test({"x": WITH_A_GAP[kind], "y": [1, 0, 9, 3, 2]}, "x ~ y", "all")
    assert_tests(res, [2, 0, 1, 0], [1, 0, 3, 2])
    assert res.n_dropped == 1


@pytest.mark.parametrize("make", [np.asarray, pd.Categorical])
@pytest.mark.parametrize("labels", [["no", "yes"], ["yes", "no"], [False, True], [True, False]])
def test_two_values_in_either_order(labels, make):
    assert_tests(run({"x": make(np.array(labels)[X % 2]), "y": Y}), X % 2, Y)


def test_numbers_as_text_are_numbers():
    assert_tests(run({"x": [f" {4 * k} " for k in X], "y": Y}), X, Y)


@pytest.mark.parametrize(
    ("x", "note"),
    [
        (X.astype(str), "'x' is text, and was read as numbers."),
        (np.array(["yes", "no"])[X % 2], "'no' < 'yes'"),
    ],
)
@pytest.mark.parametrize("formula", ["x ~ y", "y ~ x"])
def test_how_a_column_was_read_reaches_every_view(x, note, formula):
    res = run({"x": x, "y": Y}, formula)
    for view in (repr(res), res.summary().as_csv(), res.summary_frame().note["B"]):
        assert note in view


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (["1", "1,5", "2", "3"], "'1,5'.*to_numeric"),
        (["1", "12%", "2", "3"], "'12%'.*strip it"),
        (["1", "n/a", "2", "3"], "'n/a'.*errors='coerce'"),
        ([f"0{day}/01/2020" for day in (3, 1, 2, 4)], "'01/01/2020'.*to_datetime"),
        (["Ann", "Bo", "Cy", "Di"], "'Ann'.*identifiers"),
        (np.array([1 + 2j, 3, 4, 5]), r"\(1\+2j\).*np.abs"),
    ],
)
def test_values_without_an_order_are_refused(x, message):
    with pytest.raises(ValueError, match=f"'x'.*{message}"):
        run({"x": x, "y": range(4)})


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_every_kind_of_table(make):
    assert_tests(run(make({"x": X, "y": Y})), X, Y)


def test_read_only_strided_arrays_under_any_index():
    values = np.column_stack([X, X, Y]).astype(float).repeat(2, axis=0)
    values.flags.writeable = False
    frame = pd.DataFrame(values[::-2, ::2], [7] * 12, ["x", "y"], copy=False)
    assert_tests(run(frame), X, Y)
    assert_tests(run({"x": values[::-2, 0], "y": values[::-2, 2]}), X, Y)


@pytest.mark.parametrize(
    "label", ["body mass", "Sepal.Length", "年齢", "class", 7, "1", "C", "log"]
)
@pytest.mark.parametrize("formula", ["{} ~ y", "`{}` ~ y", "{} ~ I(y)"])
def test_awkward_names(label, formula):
    assert_tests(run(pd.DataFrame({label: X, "y": Y}), formula.format(label)), X, Y)


def test_a_name_is_never_evaluated():
    assert_tests(run({"I(-y)": X, "y": Y}, "`I(-y)` ~ y"), X, Y)


@pytest.mark.parametrize("formula", ["incme ~ y", "np.log(incme) ~ y"])
def test_an_unknown_name_gets_the_nearest(formula):
    with pytest.raises(ValueError, match="Did you mean 'income'"):
        run(FRAME, formula)


def test_a_label_that_occurs_twice():
    with pytest.raises(ValueError, match="2 columns named 'x'"):
        run(FRAME.set_axis(["x", "y", "x", "g"], axis=1))


def test_terms_are_evaluated_with_the_callers_functions():
    def fold(values):
        return np.abs(values - 2)

    data = {"a b": X, "y": Y - 3}
    res = pattern_test(data, "fold(Q('a b')) ~ I(y**2)", "all", method="asymptotic")
    assert_tests(res, np.abs(X - 2), (Y - 3) ** 2)
    assert_tests(run(FRAME, "np.log(x + 1) ~ y"), X, Y)


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("y ~ x**2", "I(x**2)"),
        ("y ~ x^2", "I(x**2)"),
        ("y ~ x:g", "I(a * b)"),
        ("y ~ x*g", "I(a * b)"),
        ("y ~ np.mean(x)", "one value per row"),
        ("y ~ .", "pairwise_test"),
        ("y ~ . - g", "pairwise_test"),
        ("~ x + y + g", "pairwise_test"),
    ],
)
def test_a_formula_is_never_read_as_another(formula, hint):
    with pytest.raises((ValueError, TypeError), match=re.escape(hint)):
        run(FRAME, formula)


def test_too_many_rows_are_refused_before_any_allocation():
    long = np.broadcast_to(np.float32(1), 10**9)
    run(FRAME)  # leaves the imports out of the measurement
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="the limit is 200,000,000"):
            run({"x": long, "y": long})
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()
