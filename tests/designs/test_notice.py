"""What is said where neither option was given, and about series that are not stationary."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

from patternind import pairwise_test, pattern_test
from patternind._designs.diagnostics import resembles_neighbours
from patternind._sample.ranks import rank
from scripts.calibration.linked_cases import autoregression, clustered, cut, garch, with_gaps
from tests.public import public

DATES = pd.date_range("2020-01-01", periods=600)
STEPS = np.arange(600)


def frame(make, seed=0):
    return pd.DataFrame(make(np.random.default_rng(seed), 2), columns=["x", "y"])


def note(data, formula="x ~ y", **options):
    return pattern_test(data, formula, "B", **options).summary_frame()["note"].item()


@pytest.mark.parametrize(
    "make",
    [
        autoregression(100, 0.7),
        autoregression(200, -0.5),
        garch(10_001, 0.2, 0.78),
        clustered(np.full(30, 10), 0.5),
        cut(autoregression(300, 0.8), 0.7),
        with_gaps(autoregression(300, 0.8), 0.3),
    ],
)
def test_dependent_neighbours_get_a_note(make):
    data = frame(make)
    assert "time=" in note(data) and "groups=" in note(data)
    assert "time=" not in note(data.sample(frac=1, random_state=0))
    assert "time=" not in note(data.assign(y=data["y"].sample(frac=1, random_state=0).to_numpy()))


@pytest.mark.parametrize("index", [DATES, DATES[::-1], DATES.to_period(), pd.Index(DATES.date)])
def test_a_date_index_makes_it_a_warning(index):
    data = frame(autoregression(600, 0.8))
    with pytest.warns(UserWarning, match="time=True.*groups=") as caught:
        dated = pattern_test(data.set_axis(index), "x ~ y")
    assert [warning.filename for warning in caught] == [__file__]
    assert_series_equal(dated.pvalue, pattern_test(data, "x ~ y").pvalue, check_exact=True)


def test_a_screen_warns_once_and_notes_the_pairs():
    data = frame(autoregression(600, 0.8)).assign(up=STEPS**2, e=np.sin(STEPS**3.0)).set_axis(DATES)
    with pytest.warns(UserWarning, match="For 3 of 6 pairs") as caught:
        result = pairwise_test(data, sets="B")
    assert [warning.filename for warning in caught] == [__file__]
    table = result.summary_frame()
    assert list(table["note"].str.contains("time=")) == list(table["y"] != "e")
    assert "time=" in repr(result["x", "y"]) and "time=" not in repr(result["x", "e"])
    assert "For 3 pairs: The rows are in order" in result.summary().as_text()
    assert "the finding may be false" in result.summary().as_text()


@pytest.mark.parametrize("by", ["x", "y", "z"])
def test_a_sorted_table_gets_no_warning_and_the_same_numbers(by):
    values = np.random.default_rng(0).normal(size=(600, 3)).cumsum(axis=1)
    data = pd.DataFrame(values, DATES, ["z", "x", "y"])
    ordered = data.sort_values(by)
    assert_series_equal(
        *(pattern_test(d, "x ~ y").pvalue for d in (data, ordered)), check_exact=True
    )
    assert ("only sorted" in note(ordered)) == (by == "z")


@pytest.mark.parametrize(
    ("source", "argument"),
    [
        (("plm", "Grunfeld"), 'groups="firm"'),
        (("lme4", "sleepstudy"), 'groups="Subject"'),
        (("datasets", "Orange"), 'groups="Tree"'),
        (("ggplot2", "economics"), 'time="date"'),
        (("datasets", "EuStockMarkets"), "time=True"),
    ],
)
def test_a_doubt_names_an_argument_that_ends_it(source, argument):
    data = public(*source)
    screen = pairwise_test(data)
    assert f"pass {argument}." in screen.summary().as_csv().replace('""', '"').splitlines()[2]
    doubted = screen.findings(None).query("finding.str.contains('may be false')")
    for x, y in doubted[["x", "y"]].to_numpy():
        assert pattern_test(data, f"{x} ~ {y}").finding.endswith(f"pass {argument}.")
    for options in (eval(f"dict({argument})"), {"time": False}):
        assert f"pass {argument}" not in str(pairwise_test(data, **options).summary())


def test_a_panel_is_found_in_any_order_and_in_the_index():
    data = public("plm", "Grunfeld").sample(frac=1, random_state=0)
    for table in (data, data.set_index(["firm", "year"])):
        assert 'groups="firm"' in pattern_test(table, "inv ~ value").finding


@pytest.mark.parametrize(
    "source", [("datasets", "iris"), ("palmerpenguins", "penguins"), ("ggplot2", "diamonds")]
)
def test_a_table_that_is_only_sorted_gets_a_footnote(source):
    opening, notes = pairwise_test(public(*source)).summary().as_html().split("<details>")
    assert "may be false" not in opening
    assert "harmless if the table is only sorted" in notes


def test_the_copies_of_a_counted_row_are_no_neighbours():
    assert note(frame(autoregression(19, 0)).assign(n=15), freq_weights="n") == ""


@pytest.mark.parametrize("rows", [12, 60, 1000])
@pytest.mark.parametrize("share", [None, 0.5, 0.05, 0.005])
def test_independent_rows_are_seldom_suspect(rows, share):
    """One column decides, if the other is its copy."""
    values = np.random.default_rng(0).random((3000, rows))
    values = values if share is None else 1.0 * (values < share)
    assert np.mean([resembles_neighbours(rank(column), dated=False) for column in values]) < 1 / 200


@pytest.mark.parametrize(
    ("change", "words", "mend"),
    [
        (lambda e: e + STEPS / 200, "a trend or a random walk", lambda v: v.diff()),
        (lambda e: e.cumsum(), "a trend or a random walk", lambda v: v.diff()),
        (lambda e: e + np.sin(STEPS * np.pi / 6), "diff(12)", lambda v: v.diff(12)),
        (lambda e: e[STEPS // 5].to_numpy(), "filled forward", lambda v: v[::5]),
    ],
)
def test_a_series_that_is_not_stationary_is_named_and_the_remedy_works(change, words, mend):
    data = frame(autoregression(600, 0))
    one, both = data.assign(x=change(data["x"])), data.apply(change)
    assert words in note(one, time=True) and "'y'" not in note(one, time=True)
    assert "not to be trusted" not in note(one, time=True)
    assert "not to be trusted" in note(both, time=True)
    assert "not to be trusted" in pairwise_test(both, time=True).summary_frame()["note"][0]
    assert note(mend(both), time=True) == ""


def test_stationary_series_are_seldom_doubted():
    makers = autoregression(300, 0.9), cut(autoregression(300, 0.8), 0.5), garch(300, 0.2, 0.7)
    notes = [note(frame(make, seed), time=True) for make in makers for seed in range(20)]
    assert sum(map(bool, notes)) <= 3


@pytest.mark.parametrize(
    ("period", "rows", "advice"),
    [(52, 1040, "diff(52)"), (168, 9000, "diff(168)"), (365, 3650, "diff(its exact length)")],
)
def test_a_long_season_gets_its_own_length_or_none(period, rows, advice):
    noise = np.random.default_rng(period).normal(size=(2, rows))
    x, y = np.sin(2 * np.pi * np.arange(rows) / period) + noise / 3
    text = " ".join(str(pattern_test({"x": x, "y": y}, "x ~ y", time=True).summary()).split())
    assert advice in text
    assert abs(float(text.split("period of about ")[1].split()[0]) / period - 1) < 0.005


@pytest.mark.parametrize(("season", "overtone"), [(7, 1), (7, 2), (7, 3), (12, 5), (24, 5)])
def test_the_advised_lag_removes_a_season_whose_peak_is_an_overtone(season, overtone):
    noise = np.random.default_rng(season).normal(size=(2, 365))
    x, y = np.sin(2 * np.pi * overtone * np.arange(365) / season) + noise / 3
    text = str(pattern_test({"x": x, "y": y}, "x ~ y", time=True).summary())
    assert f"diff({season})" in text
