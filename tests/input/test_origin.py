"""Every remedy that a message suggests works, on each kind of table."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from patternind import pairwise_test, pattern_test
from patternind._input import ColumnError, read_pair

from .advice import TABLES, calls_in, follow, read, said_of, table_of
from .ranking import dense_ranks

every_table = pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)

# Each is in ascending order, and not in that of the alphabet.
ASCENDING = [
    ("2,5", "9", "10,25"),
    ("999,5", "1.234,5", "12.000"),
    ("999.5", "1,234.5", "12,000"),
    ("999", "1 234", "12\xa0345"),
    ("999", "1'234.5", "12'000"),
    ("999", "1_000", "12_000"),
    ("\N{MINUS SIGN}12", "\N{EN DASH}3", "2"),
    ("5.5%", "12%", "100 %"),
    ("-$30", "$4", "$1,200.50"),
    ("3,50 €", "12 €", "1.200 €"),
    ("Rs. 500", "Rs. 3,000", "Rs. 1,20,000"),
    ("3 kg", "40kg", "2201.3 kg"),
    ("9 m2", "40 m2", "100 m2"),
    ("1 year", "2 years", "10 years"),
    ("pH 6.5", "pH 7.25", "pH 10.0"),
    ("3", "\uff15\uff0e\uff15", "\uff11\uff12"),
    ("31/01/2021", "05/06/2021", "01/02/2022"),
    ("12/31/2020 9:30", "12/31/2020 10:00", "1/2/2021 0:00"),
    ("2020/9/30", "2020/10/1", "2021/1/1"),
    ("Jan 31, 2020", "Feb 1, 2020", "Apr 3, 2021"),
    ("31 January 2020", "1 February 2020", "3 April 2021"),
    ("Jan 2020", "Feb 2020", "Apr 2021"),
    ("11/2020", "12/2020", "01/2021"),
    ("2:00 AM", "11:15 AM", "1:30 PM"),
]


@every_table
@pytest.mark.parametrize("texts", ASCENDING, ids=lambda texts: ascii(texts[1]))
def test_amounts_and_dates_are_converted(texts, make):
    low, middle, high = texts
    table = table_of([high, f" {low} ", None, middle, "", low] * 2, make)
    with pytest.raises(ColumnError) as refusal:
        read_pair(table, "v ~ w", {})
    convert, keep = calls_in(str(refusal.value))
    assert dense_ranks(follow(convert, table)) == [2, 0, None, 1, None, 0] * 2
    assert read_pair(table, f"{keep} ~ w", {})[0].unordered


@every_table
@pytest.mark.parametrize(
    ("texts", "first", "second"),
    [
        (["1,500", "2,250", "300"], [1, 2, 0], [0, 1, 2]),
        (["03/04/2021", "04/03/2021", "05/05/2021"], [1, 0, 2], [0, 1, 2]),
    ],
)
def test_text_with_two_readings_gets_both(texts, first, second, make):
    table = table_of(texts, make)
    calls = calls_in(said_of(table))[:2]
    assert [dense_ranks(follow(call, table)) for call in calls] == [first, second]


@every_table
@pytest.mark.parametrize(
    ("texts", "ranks"),
    [
        (["10", "9", "n/a", "refused", "11"], [1, 0, None, None, 2]),
        (["10 kg", "9 kg", "?"], [1, 0, None]),
        (["2021-03-01", "2020-12-31", "unknown", "2021-01-01"], [2, 0, None, 1]),
        (["yes", " ?", "no"], [1, None, 0]),
        (["yes", "n/a"], [0, None]),
        (["Not sure", "not  sure", "yes"], [0, 0, 1]),
        (["red", "red\u200b", "tan"], [0, 0, 1]),
        (["Yes", "yes"], [0, 0]),
    ],
)
def test_gaps_and_second_spellings_are_named_and_mended(texts, ranks, make):
    table = table_of(texts * 3, make)
    message = said_of(table)
    named = [text for text, rank in zip(texts, ranks, strict=True) if rank is None] or texts[:2]
    assert all(repr(text.strip()) in message for text in named)
    assert dense_ranks(follow(calls_in(message)[0], table)) == ranks * 3


@every_table
def test_a_marker_can_be_kept_as_the_second_value(make):
    table = table_of(["yes", "n/a", "yes"], make)
    assert dense_ranks(follow(calls_in(said_of(table))[1], table)) == [1, 0, 1]


@every_table
def test_one_of_two_values_may_be_an_amount(make):
    table = table_of(["12%", "0", "12%"], make)
    assert dense_ranks(follow(calls_in(said_of(table))[2], table)) == [1, 0, 1]


@pytest.mark.parametrize(
    "texts",
    [
        ["3 kg", "500 g", "4 kg"],
        ["1.2M", "300K", "5K"],
        ["5'10\"", "6'1\"", "5'2\""],
        ["<5", "7", "12"],
        ["(12)", "5", "7"],
        ["12.5-", "3.5", "4"],
        ["1h 30m", "2h 5m", "45m"],
        ["59:30", "1:02:03", "45:10"],
        ["2020-01-31", "01/02/2020", "2020-03-01"],
    ],
)
def test_no_call_is_suggested_where_it_would_give_wrong_numbers(texts):
    assert calls_in(said_of(table_of(texts * 3))) == ["C(v)"]


def test_the_advice_allows_for_one_odd_value_among_thousands():
    table = table_of([f"{k} kg" for k in range(5000)] + ["5,000.5 kg", "lost"])
    column = follow(calls_in(said_of(table))[0], table)
    assert list(column.keys[~column.missing]) == [*range(5000), 5000.5]


def test_numbers_that_a_spreadsheet_left_among_text_are_kept():
    table = table_of([12, "9 kg", 10.5])
    assert dense_ranks(follow(calls_in(said_of(table))[0], table)) == [2, 0, 1]


def as_categorical(table):
    if isinstance(table, pl.DataFrame):
        return table.with_columns(pl.col("v").cast(pl.Categorical))
    if isinstance(table, pa.Table):
        return table.set_column(0, "v", table["v"].dictionary_encode())
    return type(table)({**table, "v": pd.Categorical(table["v"])})


@every_table
@pytest.mark.parametrize("declare", [lambda table: table, as_categorical])
@pytest.mark.parametrize("low", ["low", " low "])
def test_categories_can_be_given_an_order(low, declare, make):
    table = declare(table_of(["high", low, None, "mid"] * 3, make))
    (call,) = calls_in(said_of(table))
    column = follow(call.replace("...", "'mid'"), table, lowest="low", highest="high")
    assert (dense_ranks(column), column.unordered) == ([2, 0, None, 1] * 3, False)


@every_table
@pytest.mark.parametrize("texts", [["10", "9", "100"], ["10%", "9%", "100%"]])
def test_categories_that_are_numbers_can_be_made_numbers(texts, make):
    table = as_categorical(table_of(texts * 3, make))
    column = follow(calls_in(said_of(table))[0], table)
    assert (dense_ranks(column), column.unordered) == ([1, 0, 2] * 3, False)


@every_table
@pytest.mark.parametrize(
    ("value", "gap"),
    [
        ("Yes", None),
        ("Yes", " "),
        ("No", None),
        ("1", None),
        (1, None),
        (0.0, np.nan),
        (True, None),
    ],
)
def test_a_lone_value_among_gaps(value, gap, make):
    table = table_of([value, gap, value, value, gap, value], make)
    with pytest.raises(ValueError, match=r"constant.*missing in 2 of 6 rows") as refusal:
        pattern_test(table, "v ~ w")
    with pytest.warns(UserWarning, match=r"constant.*missing in 2 of 6 rows.*fill"):
        pairwise_test(table)
    ranks = dense_ranks(follow(*calls_in(str(refusal.value)), table))
    assert ranks in ([1, 0, 1, 1, 0, 1], [0, 1, 0, 0, 1, 0])


@pytest.mark.parametrize(
    ("values", "start", "ranks"),
    [
        (pd.arrays.IntervalArray.from_tuples([(0, 9), (1, 3), (5, 6)]), "pd.", [1, 0, 2]),
        (np.array([3 + 3j, 1 + 1j, 2 + 2j]), "np.", [2, 0, 1]),
        (
            pa.chunked_array([pa.array(pd.Categorical(c, c, True)) for c in (["b"], ["c", "a"])]),
            "pd.",
            [1, 2, 0],
        ),
    ],
)
def test_other_values_without_an_order(values, start, ranks):
    table = table_of(values, dict)
    message = said_of(table)
    calls = re.findall(r"np\.\w+\(values\)", message) if start == "np." else calls_in(message)[:1]
    assert calls
    for call in calls:
        column = follow(call.replace("...", "'b'"), table, lowest="a", highest="c")
        assert dense_ranks(column) == ranks


@pytest.mark.parametrize("name", ["site no", "class", "a`b", 7])
def test_a_suggested_term_spells_any_name(name):
    table = pd.DataFrame({name: ["a", "b", "?"] * 3, "w": range(9)})
    with pytest.raises(ColumnError) as refusal:
        read_pair(table, f"{name} ~ w", {})
    assert read_pair(table, f"{calls_in(str(refusal.value))[-1]} ~ w", {})[0].unordered


def test_advice_on_a_term_is_for_pandas_as_a_term_computes_with_it():
    with pytest.raises(ColumnError) as refusal:
        read(["10 KG", "9 KG", "11 KG"], "v.str.lower()", pl.DataFrame)
    term = calls_in(str(refusal.value))[0].replace("values", "v.str.lower()")
    assert dense_ranks(read(["10 KG", "9 KG", "11 KG"], term, pl.DataFrame)) == [1, 0, 2]
