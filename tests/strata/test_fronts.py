import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from patternind import pairwise_test, pattern_test
from patternind._designs import design


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    site, (age, dose, e, f) = rng.integers(3, size=360), rng.normal(size=(4, 360))
    table = pd.DataFrame(
        {
            "x": e + 2 * site + age,
            "y": 0.6 * e + f - 2 * site + age,
            "score": np.clip(np.round(age + rng.normal(size=360)), -2, 2),
            "crop": rng.choice(["rye", "oats", "wheat"], 360),
            "site": np.array(["north", "east", "south"])[site],
            "age": age,
            "dose": dose,
        }
    )
    return table.mask(rng.random(table.shape) < 0.02)


def text(result):
    return " ".join(result.summary().as_text().split())


def test_simpsons_paradox(frame):
    assert pattern_test(frame, "x ~ y").form == "falling"
    result = pattern_test(frame, "x ~ y | site + age")
    assert result.form == "rising"
    level = 2 * frame["site"].map({"north": 0, "east": 1, "south": 2})
    noise = {"x": frame["x"] - level - frame["age"], "y": frame["y"] + level - frame["age"]}
    assert_allclose(result.strength, pattern_test(noise, "x ~ y").strength, atol=0.03)
    assert result.nobs == len(frame[["x", "y", "site", "age"]].dropna())
    assert "With site and age held fixed, y rises with x." in text(result)
    assert "site (strata), age (continuous)" in text(result)
    assert "No test is valid whatever those columns do" in text(result)


@pytest.mark.parametrize("method", ["auto", "asymptotic", "permutation"])
@pytest.mark.parametrize("pair", ["x ~ y", "score ~ crop"])
def test_one_stratum_gives_the_plain_test(frame, pair, method):
    options = {"method": method, "rng": 0, "n_resamples": 499}
    found = pattern_test(frame.assign(one="all"), f"{pair} | one", **options).summary_frame()
    expected = pattern_test(frame, pair, **options).summary_frame()
    assert_frame_equal(*(each.drop(columns="bahadur_slope") for each in (found, expected)))


@pytest.mark.parametrize("size", [2, 5, 20, 2000])
@pytest.mark.parametrize("slope", [0.3, 1000])
def test_strength_is_that_within_the_strata(size, slope):
    (e, f), site = np.random.default_rng(0).normal(size=(2, 20_000)), np.arange(20_000) // size
    expected = pattern_test({"x": e, "y": slope * e + f}, "x ~ y", "B").strength
    data = {"x": e + site, "y": slope * e + f - site, "site": site}
    assert_allclose(pattern_test(data, "x ~ y | C(site)", "B").strength, expected, atol=0.025)


def test_rows_that_cannot_inform_are_counted_and_change_nothing(frame):
    extra = pd.DataFrame({"x": [1, 2, 3, 4], "y": [0, 5, 5, 5], "site": ["lone", *["flat"] * 3]})
    result = pattern_test(pd.concat([frame, extra], ignore_index=True), "x ~ y | site")
    assert_allclose(result.pvalue, pattern_test(frame, "x ~ y | site").pvalue, rtol=1e-9)
    assert "Strata: 5" in text(result)
    assert "Rows that cannot inform: 4" in text(result)
    table = result.by_stratum().set_index("site")
    assert table.loc[["flat", "lone"], "note"].tolist() == ["Fewer than 4 rows."] * 2


@pytest.mark.parametrize("pair", ["x ~ y", "crop ~ score"])
def test_by_stratum_is_each_strata_own_test(frame, pair):
    table = pattern_test(frame, f"{pair} | site + I(dose > 1)").by_stratum()
    assert list(table)[2:] == ["nobs", "strength", "form", "pvalue", "pvalue_adj", "note"]
    assert_allclose(table["pvalue_adj"], stats.false_discovery_control(table["pvalue"]))
    for site, high, nobs, strength, form, pvalue, *_ in table.itertuples(index=False):
        rows = frame[(frame["site"] == site) & ((frame["dose"] > 1) == high)].dropna(subset="dose")
        alone = pattern_test(rows, pair)
        assert (nobs, strength, form) == (alone.nobs, alone.strength, alone.form)
        assert pvalue == alone.pvalue_combined


def test_by_stratum_gives_the_ranges_of_continuous_columns(frame):
    dated = frame.assign(day=pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["age"], "D"))
    table = pattern_test(dated, "x ~ y | day").by_stratum()
    days = dated.dropna(subset=["x", "y"])["day"]
    assert [days.between(i.left, i.right).sum() for i in table["day"]] == table["nobs"].tolist()


@pytest.mark.parametrize("given", ["site", "age", "site + age + dose"])
def test_a_screen_gives_each_pair_its_own_test(frame, given):
    screen = pairwise_test(frame, f"~ x + y + score + crop | {given}", n_jobs=2, progress=False)
    rows = screen.summary_frame().query("set == 'combined'")
    assert len(rows) == 6
    for row in rows.itertuples():
        formulas = f"{row.x} ~ {row.y} | {given}", f"{row.y} ~ {row.x} | {given}"
        for alone in (screen[row.x, row.y], pattern_test(frame, formulas[0])):
            assert (row.pvalue, row.nobs) == (alone.pvalue_combined, alone.nobs)
            assert (row.strength, row.form) == (alone.strength, alone.form)
        assert_allclose(pattern_test(frame, formulas[1]).pvalue_combined, row.pvalue, rtol=1e-6)


def test_a_screen_adjusts_a_column_once_and_leaves_the_fixed_ones_out(frame):
    with patch.object(design, "fit_side", wraps=design.fit_side) as fit:
        screen = pairwise_test(
            frame.drop(columns="crop").dropna(), "~ . | site + age", progress=False
        )
    assert set(screen.matrix().index) == {"x", "y", "score", "dose"}
    assert fit.call_count == 4
    assert "with site and age held fixed" in text(screen)


@pytest.mark.parametrize("formula", ["x ~ y | site + age", "crop ~ score | site + age + dose"])
def test_names_units_and_row_order_do_not_matter(frame, formula):
    changed = frame.replace({"north": "a", "rye": "b"}).assign(x=5 * frame["x"] + 3)
    changed = changed.assign(age=1e9 * changed["age"]).sample(frac=1, random_state=0)
    found, expected = (pattern_test(table, formula).statistic for table in (changed, frame))
    assert_allclose(found, expected, rtol=1e-9)


def test_which_columns_make_strata(frame):
    table = frame.assign(
        flag=frame["dose"] > 0, band=pd.qcut(frame["dose"], 12), code=np.arange(360) % 11
    )
    for term, kind in [("flag", "strata"), ("band", "strata"), ("score", "strata")]:
        assert f"{term} ({kind})" in text(pattern_test(table, f"x ~ y | {term}"))
    assert "code (continuous)" in text(pattern_test(table, "x ~ y | code"))
    assert "C(code) (strata)" in text(pattern_test(table, "x ~ y | C(code)"))


def test_codes_with_many_rows_each_are_held_exactly():
    rng = np.random.default_rng(0)
    code = np.arange(400) % 40
    x, y = rng.normal(size=(2, 400)) + 3 * rng.normal(size=40)[code]
    data = {"x": x, "y": y, "code": code}
    found, expected = (pattern_test(data, f"x ~ y | {term}") for term in ("code", "C(code)"))
    assert_allclose(found.pvalue, expected.pvalue)


def test_the_verdict_is_qualified_where_it_could_mislead():
    code = np.arange(200) // 2
    x, y = np.random.default_rng(0).normal(size=(2, 200)) + 3 * np.sin(code**2)
    words = text(pattern_test({"x": x, "y": y, "code": code}, "x ~ y | code"))
    assert "This may be false" in words
    assert "write C(code)" in words
    flags = {"x": [0, 1] * 100, "y": [0, 1] * 10 + [0] * 180, "code": code}
    assert "Only 20 of the 200 rows can inform" in text(pattern_test(flags, "x ~ y | C(code)"))


@pytest.mark.parametrize(
    ("form", "relation"),
    [
        ("falling", lambda x, e: x + 2 * e < 1),
        ("u", lambda x, e: x**2 + e),
        ("hump", lambda x, e: np.round(e - x**2)),
        ("widening", lambda x, e: e * np.exp(x / 2)),
        ("cross", lambda x, e: x * np.sign(e) + e / 4),
        ("other", lambda x, e: np.sin(6 * np.pi * stats.norm.cdf(x)) + e / 3),
    ],
)
def test_form(form, relation):
    (x, e), site = np.random.default_rng(0).normal(size=(2, 600)), np.arange(600) % 5
    data = {"x": x + site, "y": relation(x, e) - site, "site": site}
    assert pattern_test(data, "x ~ y | site").form == form


def test_by_stratum_with_awkward_columns():
    x, y, z = np.random.default_rng(0).normal(size=(3, 90))
    data = {"x": x, "y": y, "z": z.astype(np.float16), "nobs": np.arange(90) % 2}
    table = pattern_test(data, "x ~ y | nobs + z").by_stratum()
    assert list(table)[:3] == ["nobs (fixed)", "z", "nobs"]
    assert table["nobs"].sum() == 90


def test_ten_distinct_values_in_ten_rows_are_continuous():
    data = dict(zip("xyz", np.random.default_rng(0).normal(size=(3, 10)), strict=True))
    assert "z (continuous)" in text(pattern_test(data, "x ~ y | z"))


def test_counts_are_repeated_rows():
    table = pd.DataFrame({"a": [0, 0, 1, 1] * 2, "b": [0, 1] * 4, "s": [0] * 4 + [1] * 4})
    counts = [30, 20, 15, 40, 25, 25, 10, 45]
    found = pattern_test(table.assign(n=counts), "a ~ b | s", freq_weights="n").summary_frame()
    repeated = table.loc[table.index.repeat(counts)]
    expected = pattern_test(repeated, "a ~ b | s", time=False).summary_frame()
    assert_frame_equal(found, expected)


def test_a_result_travels_and_keeps_no_view_of_the_data(frame):
    table = frame.copy()
    result = pattern_test(table, "x ~ y | age")
    expected = result.by_stratum(), result.summary_frame()
    table.loc[:, "age"] = 0.0
    result = pickle.loads(pickle.dumps(result))
    assert_frame_equal(result.by_stratum(), expected[0])
    assert_frame_equal(result.summary_frame(), expected[1])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("x ~ y | x", {}, "both tested and held fixed"),
        ("x | site ~ y", {}, "come last"),
        ("x ~ (y | site)", {}, "come last"),
        ("x ~ y | site | age", {}, "come last"),
        ("x ~ y | site * crop", {}, r"combination fixed, add C\(list"),
        ("x ~ y |", {}, "ends too early"),
        ("x ~ y | site - site", {}, "No column is left"),
        ("x ~ y | I(age * np.nan)", {}, "has no values"),
        ("x ~ y | site", {"sets": "kendall"}, "only defined as a count"),
        ("x ~ y | site", {"sets": "hoeffding"}, "only defined as a count"),
        ("x ~ y | site", {"ties": "random"}, "cannot be used with"),
        ("x ~ y | site", {"method": "exact"}, "cannot count several strata"),
        ("x ~ y | site", {"missing": "raise"}, "'site' is missing"),
        ("x ~ y | C(age)", {}, "In no stratum do both vary"),
        ("I(2 * age) ~ y | age", {}, "determines either side"),
    ],
)
def test_refusals(frame, formula, options, message):
    with pytest.raises(ValueError, match=message):
        pattern_test(frame, formula, **options)


def test_what_needs_independent_rows_is_refused(frame):
    result = pattern_test(frame, "x ~ y | site")
    for ask in (result.efficiency, lambda: result.plot("direction")):
        with pytest.raises(ValueError, match="held fixed"):
            ask()
    with pytest.raises(ValueError, match="would mix the strata"):
        result.plot("patterns")
    with pytest.raises(ValueError, match="has no strata"):
        pattern_test(frame, "x ~ y").by_stratum()


def test_too_many_categories_are_refused():
    rng = np.random.default_rng(0)
    table = dict(zip("abs", rng.integers([[60], [60], [2]], size=(3, 2000)), strict=True))
    with pytest.raises(ValueError, match="too many categories"):
        pattern_test(table, "C(a) ~ C(b) | s")


def test_a_screen_notes_the_pairs_that_it_cannot_test(frame):
    table = frame.assign(north=frame["site"] == "north")
    with pytest.warns(UserWarning, match="In no stratum do both columns vary"):
        screen = pairwise_test(table, "x ~ y + north | site", progress=False)
    assert screen.matrix().isna().to_numpy().tolist() == [[False, True]]
