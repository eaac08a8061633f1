"""Columns as databases, Stata, SPSS and spreadsheets give them."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from patternind import pairwise_test, pattern_test

from .advice import calls_in, follow, read, said_of, table_of
from .ranking import dense_ranks

RNG = np.random.default_rng(21)
SCALE = ["Never", "Sometimes", "Often", "Refused"]


@pytest.mark.parametrize(
    "formula",
    [
        "x ~ y | a + b + c",
        "np.log(x) ~ y | a",
        "center(x) ~ I(y * 0.5 - a)",
        "I(x / (abs(a) // 1)) ~ y",
        "I(x >= 10.1) ~ y",
    ],
)
def test_decimals_give_the_result_of_floats(formula):
    fixed = RNG.normal(size=(3, 300))
    x, y = 10 + fixed.sum(axis=0) + 0.3 * RNG.normal(size=(2, 300))
    x[:20], y[7] = 10.1, np.nan
    data = pd.DataFrame(dict(zip("xyabc", [x, y, *fixed], strict=True))).round(6)
    exact = data.map(lambda v: None if np.isnan(v) else Decimal(str(v)))
    found, expected = (pattern_test(frame, formula) for frame in (exact, data))
    assert found.log_pvalue.tolist() == pytest.approx(expected.log_pvalue.tolist())


def test_arithmetic_on_decimals_stays_exact():
    data = pd.DataFrame({"v": ["70.3", "40.3", "5"] * 4, "u": ["70.2", "40.2", "1"] * 4})
    res = pattern_test(data.map(Decimal).assign(w=range(12)), "I(v - u) ~ w")
    assert "Distinct values of X: 2" in " ".join(res.summary().as_text().split())


def test_date_objects_have_the_parts_of_dates():
    days = list(pd.date_range("2021-01-01", periods=3, freq="45D").date)
    assert dense_ranks(read(days[::-1], "I(v.dt.month)")) == [2, 1, 0]
    assert dense_ranks(read([*map(str, days), " "], "I(v.dt.month)")) == [0, 1, 2, None]


def test_north_dakota_is_no_missing_value():
    assert "missing" not in said_of(table_of(["al", "az", "ca", "nd", "ny", "oh", "tx"] * 3))


@pytest.fixture
def from_stata(tmp_path):
    answers = RNG.integers(3, size=(2, 400))
    answers[:, :40] = 3
    frame = pd.DataFrame(answers.T, columns=["v", "w"])
    labels = {name: dict(enumerate(SCALE)) for name in "vw"}
    frame.to_stata(tmp_path / "survey.dta", value_labels=labels, write_index=False)
    return pd.read_stata(tmp_path / "survey.dta")


@pytest.mark.parametrize(
    "make",
    [
        lambda frame: frame,
        lambda frame: pl.DataFrame({k: list(frame[k]) for k in frame}).cast(pl.Enum(SCALE)),
        pa.Table.from_pandas,
    ],
)
def test_a_refusal_at_the_end_of_a_scale(from_stata, make):
    note = said_of(table := make(from_stata))
    assert "'Never' < 'Sometimes' < 'Often' < 'Refused'" in note
    assert "If 'Refused' marks a missing value" in note
    assert "'Refused' marks" in repr(pattern_test(table, "v ~ w"))
    unorder, drop = calls_in(note)
    assert pattern_test(table, f"{unorder} ~ w").form == "groups"
    expected = [None if code == 3 else code for code in from_stata["v"].cat.codes]
    column = follow(drop, table)
    assert (dense_ranks(column), column.unordered) == (expected, False)


@pytest.mark.parametrize(
    ("levels", "doubted"),
    [
        (["None", "Mild", "Severe"], False),
        (["1. Yes", "2. No", "8. Don't know"], True),
        (["-9 Refused", "1 Low", "2 High"], True),
        (["North", "East", "South", "West"], False),
    ],
)
def test_every_order_of_categories_is_shown(levels, doubted):
    note = said_of(table_of(pd.Categorical(levels * 2, levels, ordered=True)))
    assert " < ".join(map(repr, levels)) in note
    assert ("missing value" in note) == doubted


def test_numbers_with_one_label_are_refused_as_the_same_text_is():
    ages = [*np.arange(18.0, 89).tolist(), "89 or older"] * 3
    table = table_of(pd.Categorical(ages))
    assert said_of(table) == said_of(table_of(list(map(str, ages))))
    column = follow(calls_in(said_of(table))[0], table)
    assert list(column.keys) == list(range(18, 90)) * 3


SALES = pd.DataFrame({"a": RNG.integers(1, 99, 12), "b": RNG.normal(5, 4, 12).round(1)})


@pytest.mark.parametrize("formula", ["a ~ b", "np.sqrt(a) ~ abs(b)"])
@pytest.mark.parametrize("end", ["first", "last"])
def test_a_row_of_totals(formula, end):
    parts = [SALES, SALES.sum().to_frame("Total").T]
    table = pd.concat(parts if end == "last" else parts[::-1])
    for note in (repr(pattern_test(table, formula)), pairwise_test(table).summary_frame().note[0]):
        assert all(f"The {end} value of '{name}' is the sum of all" in note for name in "ab")
    assert "sum of all" not in repr(pattern_test(table.drop("Total"), formula))


def test_a_total_among_counts():
    table = pd.DataFrame({"x": [1, 1, 2, 2, 3], "y": [1, 2, 1, 2, 3], "n": [5, 9, 7, 4, 25]})
    assert "'n' is the sum of all" in repr(pattern_test(table, "x ~ y", freq_weights="n"))


def test_ordinary_columns_are_not_taken_to_have_a_total():
    draws = [
        RNG.poisson(0.3, (12, 300)),
        RNG.integers(-5, 6, (9, 300)),
        RNG.lognormal(size=(20, 300)),
    ]
    notes = [read(column).note for values in draws for column in values.T]
    assert sum(map(bool, notes)) <= 2


@pytest.mark.parametrize("declare", [list, pd.Categorical])
def test_two_unicode_spellings_are_one_category(declare):
    column = read(declare(["Jos\xe9", "Jose\u0301", "Ann", "Bo"] * 3))
    assert column.keys[0] == column.keys[1]
    assert "has 3 categories" in column.note
    assert "differ" not in column.note


@pytest.mark.parametrize(
    "codes",
    [
        ["192.168.100.200", "192.168.100.201", "172.217.169.110"],
        ["10.0.0.1", "10.0.0.2:8080", "10.1.0.0/16"],
        ["2001:db8::1", "2001:db8::12:34", "::1"],
        ["555-123-4567", "555-123-9999", "(555) 987-6543"],
        ["10.0.19041.1", "10.0.22000.2", "6.1.7601.0"],
    ],
)
def test_addresses_and_codes_are_no_amounts(codes):
    assert read(codes * 3).unordered
    assert "names or identifiers" in said_of(table_of(codes))


WORDS = pd.DataFrame({"x": RNG.normal(size=30), "y": RNG.normal(size=30)})
DATES = pd.date_range("2021-01-01", periods=10).strftime("%Y-%m-%d").tolist() * 3


@pytest.mark.parametrize(
    ("values", "option"),
    [
        ([None, *"abc" * 9, "a", "b"], "missing"),
        (pd.Categorical([None, *"abc" * 9, "a", "b"]), "missing"),
        ([None, *DATES[1:]], "missing"),
        (DATES, "ties"),
        (pd.interval_range(0, 10).repeat(3), "ties"),
    ],
)
@pytest.mark.parametrize("formula", [None, "x ~ ."])
def test_text_that_only_the_dot_names_does_not_stop_a_screen(values, option, formula):
    data, options = WORDS.assign(t=values), {option: "raise"}
    with pytest.warns(UserWarning, match=f"'t' has .*{option}='raise'. It was left out"):
        screen = pairwise_test(data, formula, **options)
    assert screen.matrix().loc["x", "y"] == pattern_test(data, "x ~ y").pvalue_combined
    assert np.isnan(screen.matrix().loc["x", "t"])
    with pytest.raises(ValueError, match=f"{option}='raise'"):
        pairwise_test(data, "x ~ y + t", **options)
