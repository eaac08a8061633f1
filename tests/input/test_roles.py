"""The same values, in any container or type, give the same result in any role."""

import datetime as dt
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from patternind import pairwise_test, pattern_test

ROWS = 90
BIG = 10**17


def each(convert):
    return lambda values: [None if v is None else convert(v) for v in values]


def floats(values, dtype=float):
    return np.array(values, float).astype(dtype)


def masked(values):
    return np.ma.array([v or 0 for v in values], mask=[v is None for v in values])


def text(form):
    """With stray blanks, and gaps of both kinds."""
    return lambda values: [
        [None, " "][row % 2] if v is None else " " * (row % 3 == 0) + form(v)
        for row, v in enumerate(values)
    ]


def then(first, second):
    return lambda values: second(first(values))


def month(v):
    return dt.date(1990 + v // 12, 1 + v % 12, 1)


def day(v):
    return dt.date(2020, 1, 1) + dt.timedelta(v)


def minute(v):
    return dt.time(v // 60, v % 60)


def stamps(convert):
    return then(each(convert), lambda dates: pd.Series(pd.to_datetime(dates)))


WORDS = [f"{name} caf\xe9" for name in "abcdefghijkl"]
word = each(lambda v: WORDS[v % 12])
# Each family spells whole numbers with gaps in one way, and its first member is the reference.
FAMILIES = {
    "whole numbers": {
        "float64": floats,
        "float32": lambda v: floats(v, "f4"),
        "long double": lambda v: floats(v, np.longdouble),
        "list": list,
        "masked": masked,
        "Int64": lambda v: pd.array(v, "Int64"),
        "UInt16": lambda v: pd.array(v, "UInt16"),
        "Float64": lambda v: pd.array(v, "Float64"),
        "sparse": then(floats, pd.arrays.SparseArray),
        "int64[pyarrow]": lambda v: pd.array(v, "int64[pyarrow]"),
        "Polars": pl.Series,
        "Polars Int128": lambda v: pl.Series(v, dtype=pl.Int128),
        "Arrow": pa.array,
        "Decimal": each(Decimal),
        "Fraction": each(Fraction),
        "text": text(str),
        "Polars text": then(text(str), pl.Series),
    },
    "fractions": {
        "float64": lambda v: floats(v) / 100,
        "Decimal": each(lambda v: Decimal(v) / 100),
        "Fraction": each(lambda v: Fraction(v, 100)),
        "Polars Decimal": then(each(lambda v: Decimal(v).scaleb(-2)), pl.Series),
        "Arrow decimal": then(each(lambda v: Decimal(v).scaleb(-2)), pa.array),
        "text": text(lambda v: f"{v / 100:.2f}"),
    },
    "large integers": {
        "Int64": then(each(BIG.__add__), lambda v: pd.array(v, "Int64")),
        "list": each(BIG.__add__),
        "masked": then(each(BIG.__add__), masked),
        "Polars": then(each(BIG.__add__), pl.Series),
        "Arrow": then(each(BIG.__add__), pa.array),
        "Decimal": each(lambda v: Decimal(BIG + v)),
        "text": text(lambda v: str(BIG + v)),
        "beyond 64 bits": each(lambda v: 10**30 + v),
    },
    "days": {
        "datetime64": stamps(day),
        "datetime64[D]": then(each(day), lambda v: np.array(v, "M8[D]")),
        "zoned": then(stamps(day), lambda v: v.dt.tz_localize("Asia/Tokyo")),
        "date objects": each(day),
        "Timestamps": then(stamps(day), list),
        "periods": then(stamps(day), lambda v: v.dt.to_period("D")),
        "period objects": then(stamps(day), lambda v: list(v.dt.to_period("D"))),
        "Polars": then(each(day), pl.Series),
        "Arrow": then(each(day), pa.array),
        "text": text(lambda v: day(v).isoformat()),
        "text in UTC": text(lambda v: f"{day(v)}T12:00Z"),
        "Categorical text": then(text(lambda v: day(v).isoformat()), pd.Categorical),
    },
    "months": {
        "datetime64": stamps(month),
        "their ends": then(stamps(month), lambda v: v + pd.offsets.MonthEnd()),
        "zoned": then(stamps(month), lambda v: v.dt.tz_localize("Europe/Paris")),
        "date objects": each(month),
        "periods": then(stamps(month), lambda v: v.dt.to_period("M")),
        "text": text(lambda v: f"{month(v):%Y-%m}"),
        "text of days": text(lambda v: month(v).isoformat()),
    },
    "quarters": {
        "datetime64": stamps(lambda v: month(3 * v)),
        "period objects": each(lambda v: pd.Period(month(3 * v), "Q")),
        "text": text(lambda v: f"{1990 + v // 4}Q{1 + v % 4}"),
    },
    "times": {
        "timedelta64": lambda v: pd.to_timedelta(floats(v), "min"),
        "timedelta objects": each(lambda v: dt.timedelta(minutes=v)),
        "times of day": each(minute),
        "Polars": then(each(minute), pl.Series),
        "Arrow": then(each(minute), pa.array),
        "text": text(lambda v: f"{v // 60}:{v % 60:02}"),
        "text of durations": text(lambda v: str(pd.Timedelta(minutes=v))),
    },
    "intervals": {
        "array": then(each(lambda v: (v, v + 1)), pd.arrays.IntervalArray.from_tuples),
        "list": each(lambda v: pd.Interval(v, v + 1)),
    },
    "booleans": {
        "nullable": then(each(lambda v: v % 2 == 0), lambda v: pd.array(v, "boolean")),
        "list": each(lambda v: v % 2 == 0),
        "Polars": then(each(lambda v: v % 2 == 0), pl.Series),
        "Arrow": then(each(lambda v: v % 2 == 0), pa.array),
    },
    "ordered labels": {
        "Categorical": then(word, lambda v: pd.Categorical(v, WORDS[::-1], True)),
        "Polars Enum": then(word, lambda v: pl.Series(v, dtype=pl.Enum(WORDS[::-1]))),
        "Arrow": then(word, lambda v: pa.array(pd.Categorical(v, WORDS[::-1], True))),
    },
    "words": {
        "list": word,
        "stray blanks": text(lambda v: WORDS[v % 12]),
        "two Unicode spellings": text(
            lambda v: WORDS[v % 12].replace("\xe9", "e\u0301", v // 12 % 2)
        ),
        "string": then(word, lambda v: pd.array(v, "string")),
        "Categorical": then(text(lambda v: WORDS[v % 12]), pd.Categorical),
        "Polars": then(word, pl.Series),
        "Polars Categorical": then(word, lambda v: pl.Series(v, dtype=pl.Categorical)),
        "Arrow dictionary": then(word, lambda v: pa.array(v).dictionary_encode()),
    },
}
ROLES = {
    "tested": ("v ~ y", {}),
    "tested beside a fit": ("v ~ y | x", {}),
    "held fixed": ("x ~ y | v", {}),
    "time": ("x ~ y", {"time": "v"}),
    "cluster": ("x ~ y", {"groups": "v"}),
    "count": ("x ~ y", {"freq_weights": "v", "method": "asymptotic"}),
}
# The roles that each family cannot fill. A time must not repeat.
REFUSED = dict.fromkeys(FAMILIES, ("count",)) | {"whole numbers": ()}
REFUSED |= dict.fromkeys(["booleans", "ordered labels", "words"], ("count", "time"))


def draw(role, family):
    """Skewed numbers, far apart at the top, on which x and y both depend."""
    rng = np.random.default_rng([21, list(ROLES).index(role), list(FAMILIES).index(family)])
    values = np.cumsum(rng.geometric(np.linspace(0.9, 0.1, ROWS)))
    values = rng.permutation(values[::3].repeat(3) if role == "cluster" else values)
    x, y = values / 50 + rng.normal(size=(2, ROWS))
    gaps = rng.choice(ROWS, 0 if role == "count" else 6, replace=False)
    return [None if row in gaps else int(v) for row, v in enumerate(values)], x, y


def outcome(test, data, formula, options):
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = test(data, formula, **options).summary_frame()
    except ValueError as refusal:
        return type(refusal).__name__
    return frame[["nobs", "statistic", "log_pvalue", "strength"]].to_numpy().ravel()


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("family", FAMILIES)
def test_equal_results_or_equal_refusals(family, role):
    values, x, y = draw(role, family)
    for test in (pattern_test, pairwise_test):
        found = {
            name: outcome(test, {"x": x, "y": y, "v": spell(values)}, *ROLES[role])
            for name, spell in FAMILIES[family].items()
        }
        reference = next(iter(found.values()))
        assert isinstance(reference, str) == (role in REFUSED[family])
        for name, own in found.items():
            if isinstance(reference, str):
                assert own == reference, name
            else:
                np.testing.assert_allclose(own, reference, rtol=1e-6, atol=1e-12, err_msg=name)


def structured(data):
    return np.rec.fromarrays(list(data.values()), names=list(data))


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table, structured])
def test_every_kind_of_table(table, role):
    values, x, y = draw(role, "whole numbers")
    data = {"x": x, "y": y, "v": floats(values)}
    expected = outcome(pattern_test, data, *ROLES[role])
    np.testing.assert_array_equal(outcome(pattern_test, table(data), *ROLES[role]), expected)


@pytest.mark.parametrize("role", ["time", "cluster", "count"])
def test_a_level_of_the_index(role):
    values, x, y = draw(role, "whole numbers")
    data = pd.DataFrame({"x": x, "y": y, "v": text(str)(values)})
    found, expected = (outcome(pattern_test, d, *ROLES[role]) for d in (data.set_index("v"), data))
    assert not isinstance(expected, str)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("role", ["time", "held fixed", "tested beside a fit"])
def test_the_distances_count_and_not_only_the_order(role):
    values, x, y = draw(role, "whole numbers")
    spellings = floats(values), pd.Series(floats(values)).rank().to_numpy()
    own, ranks = (outcome(pattern_test, {"x": x, "y": y, "v": v}, *ROLES[role]) for v in spellings)
    assert not np.allclose(own, ranks, rtol=1e-4)
