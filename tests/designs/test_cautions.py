"""What is said where a design does not suit the data, and that its remedy works."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from patternind import pairwise_test, pattern_test
from scripts.calibration import conditional_cases, design_cases
from scripts.calibration.design_cases import simulated, trial


def text(result):
    return " ".join(result.summary().as_text().split())


def many_codes(rng):
    site = rng.integers(120, size=500)
    return trial(*(rng.normal(size=120)[site] + rng.normal(size=(2, 500))), {"site": site})


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (design_cases.weekends, "the day of the week of 'date'"),
        (simulated(conditional_cases.FAILING_NULLS["fast wave"]), "effect of 'z0'"),
        (many_codes, "effect of 'site'"),
    ],
)
def test_a_fit_that_fails_is_named_and_the_remedy_works(case, cause):
    rng, noted, mended = np.random.default_rng(0), 0, 0
    for _ in range(200):
        found = case(rng)
        if cause in (words := repr(pattern_test(found.frame, found.formula))):
            noted += 1
            remedy = re.search(r"(?:[aA]dd|write) (C\(.*?\))(?: after|\.[ )])", words)[1]
            mended += (
                pattern_test(found.frame, f"{found.formula} + {remedy}").pvalue_combined <= 0.05
            )
    assert noted >= 180
    assert mended <= stats.binom.isf(0.01, 200, 0.05)  # 9%


def test_an_interaction_that_the_fit_misses_is_named():
    found = simulated(conditional_cases.FAILING_NULLS["checkerboard"])(np.random.default_rng(0))
    assert "how the fixed columns act together" in text(pattern_test(found.frame, found.formula))
    mended = pattern_test(found.frame, found.formula + " + C(np.sin(6 * z0) * np.sin(6 * z1) > 0)")
    assert "The fit leaves" not in text(mended) and mended.pvalue_combined > 0.01


@pytest.mark.parametrize("case", [design_cases.series_beside_noise, design_cases.visits])
def test_neighbouring_rows_are_noticed_beside_a_fit(case):
    found = case(np.random.default_rng(0))
    assert "time=False says so" in repr(pattern_test(found.frame, found.formula))
    assert "time=False says so" in text(pairwise_test(found.frame, found.formula))
    for options in (found.options, {"time": False}):
        assert "time=" not in repr(pattern_test(found.frame, found.formula, **options))


@pytest.mark.parametrize("size", [2, 3, 12])
def test_rows_that_are_only_sorted_by_what_is_held_fixed_are_not(size):
    ids = np.arange(3000) // size
    x, y = np.random.default_rng(0).normal(size=(2, 3000)) + np.sin(ids / 40) + ids % 3
    assert "time=" in repr(pattern_test({"x": x, "y": y}, "x ~ y"))
    assert "time=" not in repr(pattern_test({"x": x, "y": y, "id": ids}, "x ~ y | C(id)"))


def test_time_false_silences_the_warning():
    walks = pd.DataFrame(
        np.random.default_rng(0).normal(size=(200, 2)).cumsum(axis=0), columns=["x", "y"]
    )
    walks.index = pd.date_range("2020", periods=200)
    assert pattern_test(walks, "x ~ y", time=False).summary_frame()["note"].iloc[0] == ""
    assert set(pairwise_test(walks, time=False).summary_frame()["note"]) == {""}


def growing(rng):
    ids, year = np.divmod(np.arange(480), 8)
    x, y = rng.normal(size=(2, 60))[:, ids] + year / 4 + rng.normal(size=(2, 480))
    return pd.DataFrame({"id": ids, "age": year + ids % 9, "year": 1980 + year, "x": x, "y": y})


@pytest.mark.parametrize(
    "arrange", [lambda d: d, lambda d: d.sample(frac=1, random_state=0).set_index(["id", "year"])]
)
def test_a_trend_over_the_visits_is_named(arrange):
    data = growing(np.random.default_rng(0))
    for time in (None, "year"):
        assert "write '| C(year)'" in text(
            pattern_test(arrange(data), "x ~ y", groups="id", time=time)
        )
    assert "both columns change" not in text(pattern_test(data, "x ~ y | C(year)", groups="id"))
    assert "both columns change" not in text(pattern_test(data, "x ~ year", groups="id"))
    assert "order of the rows" in text(pattern_test(data[["id", "x", "y"]], "x ~ y", groups="id"))


def test_a_shock_that_all_clusters_share_is_named():
    rng, (ids, period) = np.random.default_rng(0), np.divmod(np.arange(720), 12)
    for _ in range(10):
        x, y = rng.normal(size=12)[period] + rng.normal(size=(2, 720))
        data = {"x": x, "y": y, "id": ids, "t": period}
        assert "write '| C(t)'" in repr(pattern_test(data, "x ~ y", groups="id", time="t"))


def test_two_factors_that_act_together_are_named_and_the_remedy_works():
    rng = np.random.default_rng(0)
    a, b = rng.integers([[30], [12]], size=(2, 2000))
    x, y = rng.normal(size=(30, 12))[a, b] + rng.normal(size=(2, 2000))
    data = {"x": x, "y": y, "my store": [f"s{k}" for k in a], "b": [f"m{k}" for k in b]}
    (remedy,) = re.findall(r"add (C\(.*?\)) after", repr(pattern_test(data, "x ~ y | .")))
    assert pattern_test(data, f"x ~ y | {remedy}").pvalue_combined > 0.01


def test_a_flag_beside_blocks_of_time_is_no_trend():
    rng = np.random.default_rng(0)
    tables = [
        {"x": rng.random(300), "y": rng.random(300) < 0.5, "year": np.arange(300) // 60}
        for _ in range(30)
    ]
    assert (
        sum("looks" in repr(pattern_test(each, "x ~ y | year", time=True)) for each in tables) <= 1
    )


def test_the_finding_within_clusters_is_given_where_it_differs():
    rng, ids = np.random.default_rng(0), np.arange(240) // 6
    between, (e, f) = rng.normal(size=40)[ids], rng.normal(size=(2, 240))
    data = {"x": 2 * between + e, "y": 4 * between - e + f / 2, "id": ids, "level": between}
    words = text(pattern_test(data, "x ~ y", groups="id"))
    assert "y rises with x" in words and "Within the clusters, y falls as x rises" in words
    data["y"] = 4 * between + f
    assert "Within the clusters, this test does not show" in text(
        pattern_test(data, "x ~ y", groups="id")
    )
    data["y"] = 4 * between + e + f
    assert "Within the clusters" not in text(pattern_test(data, "x ~ y", groups="id"))
    assert "one side does not vary" in text(pattern_test(data, "level ~ y", groups="id"))
