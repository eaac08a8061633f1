"""``lag(x, k)`` against a merge on the times."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

from patternind import pairwise_test, pattern_test

RNG = np.random.default_rng(0)
PANEL = pd.DataFrame(
    {
        "id": np.arange(40).repeat(10),
        "month": np.tile(np.arange(10), 40),
        "x": RNG.normal(size=400),
        "y": RNG.normal(size=400),
        "word": RNG.choice(list("abc"), 400),
        "big": 10**17 + RNG.integers(9, size=400),
    }
).sample(frac=0.85, random_state=0)
PANEL["date"] = pd.to_datetime({"year": 2021, "month": PANEL["month"] + 1, "day": 1})
SERIES = PANEL.assign(month=10 * PANEL["id"] + PANEL["month"], id=0)


def merged(data, column, steps):
    earlier = data[["id", "month"]].assign(
        month=data["month"] + steps, earlier=data[column].astype(object)
    )
    return data.merge(earlier, how="left")


@pytest.mark.parametrize("steps", [1, 3, -2])
@pytest.mark.parametrize("column", ["x", "word", "big"])
@pytest.mark.parametrize(
    ("data", "design"),
    [
        (PANEL, {"time": "month", "groups": "id"}),
        (PANEL, {"time": "date", "groups": "id"}),
        (SERIES, {"time": "month"}),
    ],
)
def test_a_lag_is_the_value_so_many_steps_earlier(data, design, column, steps):
    expected = pattern_test(merged(data, column, steps), "earlier ~ y", **design)
    for table in (data, pl.from_pandas(data)):
        found = pattern_test(table, f"lag({column}, {steps}) ~ y", **design)
        assert found.nobs == expected.nobs < len(data)
        assert found.log_pvalue.tolist() == pytest.approx(expected.log_pvalue.tolist())


def test_lags_within_terms_and_after_the_bar():
    data = merged(SERIES, "y", 1).astype({"earlier": float})
    found = pairwise_test(data, "x ~ I(y - lag(y)) | lag(y)", time="month").matrix()
    expected = pattern_test(data, "x ~ I(y - earlier) | earlier", time="month")
    assert found.iloc[0, 0] == pytest.approx(expected.pvalue_combined)


def test_the_order_of_the_rows_can_give_the_time():
    data = PANEL.sort_values(["month", "id"])
    data = data.assign(earlier=data.groupby("id")["x"].shift())
    found, expected = (
        pattern_test(data, f"{x} ~ y", time=True, groups="id") for x in ("lag(x)", "earlier")
    )
    assert found.pvalue.equals(expected.pvalue)


@pytest.mark.parametrize(
    ("term", "design", "message"),
    [
        ("lag(x)", {}, "needs time="),
        ("lag(x)", {"groups": "id"}, "needs time="),
        ("lag(x, 1.5)", {"groups": "id", "time": "month"}, "whole number of steps"),
        (
            "lag(x)",
            {"groups": "word", "time": "month"},
            "one row for each time within each cluster",
        ),
    ],
)
def test_refusals(term, design, message):
    with pytest.raises(ValueError, match=message):
        pattern_test(PANEL, f"{term} ~ y", **design)


def test_a_callers_own_lag_wins():
    def lag(values):
        return -values

    assert pattern_test(SERIES, "lag(x) ~ x", time="month").form == "falling"
    assert lag(1) == -1


def test_a_shift_across_clusters_is_named():
    result = pattern_test(PANEL, "x.shift() ~ y", time="month", groups="id")
    assert "from one cluster into the next" in repr(result) and "lag(x)" in repr(result)


@pytest.mark.parametrize("freq", ["BME", "BMS", "SMS", "W", "BQE"])
@pytest.mark.parametrize("spell", [lambda t: t, pd.Categorical])
def test_a_long_lag_on_an_uneven_calendar(freq, spell):
    x = pd.Series(RNG.normal(size=200))
    data = {"t": spell(pd.date_range("2000", periods=200, freq=freq)), "x": x, "y": x.shift(24)}
    result = pattern_test(data, "lag(x, 24) ~ y", time="t")
    assert (result.nobs, result.strength) == (176, pytest.approx(1))


def test_dates_written_as_numbers_are_named_and_the_remedy_works():
    dates = pd.date_range("2000", periods=100, freq="MS")
    data = PANEL[:100].assign(t=100 * dates.year + dates.month)
    (remedy,) = re.findall(r"with (pd.*'\))\.", repr(pattern_test(data, "lag(x) ~ y", time="t")))
    data["t"] = eval(remedy, {"pd": pd, "values": data["t"]})
    assert pattern_test(data, "lag(x) ~ y", time="t").nobs == 99


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
def test_a_lag_within_short_subjects_is_warned_of(test):
    design = {"time": "month", "groups": "id"}
    with pytest.warns(UserWarning, match="Nickell"):
        test(PANEL, "lag(x) ~ x | C(id)", **design)
    for formula in ("lag(x) ~ y | lag(y) + C(month)", "x ~ y | C(id)"):
        assert "Nickell" not in test(PANEL, formula, **design).summary().as_text()
