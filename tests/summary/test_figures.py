"""The figures of each kind of sentence, and of `by_level()`, against pandas."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from patternind import pairwise_test, pattern_test
from tests.public import public

PENGUINS, STAFF = public("palmerpenguins", "penguins"), public("modeldata", "attrition")
NUMBER = r"(-?\d[\d,]*(?:\.\d+)?)"


def figures(pattern, text):
    found = re.search(pattern.replace("#", NUMBER), text)
    assert found, text
    return [float(each.replace(",", "")) for each in found.groups()]


def test_two_flags_both_ways():
    left, late = STAFF["Attrition"] == "Yes", STAFF["OverTime"] == "Yes"
    assert pattern_test(STAFF, "Attrition ~ OverTime").finding == (
        f"Attrition is Yes for {left[late].mean():.0%} of rows where OverTime is Yes, and "
        f"{left[~late].mean():.0%} where it is No. OverTime is Yes for {late[left].mean():.0%} of "
        f"rows where Attrition is Yes, and {late[~left].mean():.0%} where it is No."
    )


@pytest.mark.parametrize("formula", ["sex ~ body_mass_g", "body_mass_g ~ sex"])
def test_a_flag_that_is_higher_at_every_quantile_is_a_trend(formula):
    res, mass = pattern_test(PENGUINS, formula), PENGUINS.groupby("sex")["body_mass_g"]
    assert res.form == "rising"
    assert figures(r"male \(median #\) than .* female \(#\)", res.finding) == list(
        mass.median()[::-1]
    )
    expected = mass.describe()[["count", "25%", "50%", "75%"]]
    assert_allclose(res.by_level(), expected)
    assert list(res.by_level().index) == ["female", "male"]


def test_categories_by_their_medians():
    mass = PENGUINS.groupby("species")["body_mass_g"].median()
    assert pattern_test(PENGUINS, "species ~ body_mass_g").finding == (
        f"By species, body_mass_g is highest for Gentoo (median {mass['Gentoo']:,.0f}), and lowest "
        f"for Adelie and Chinstrap ({mass['Adelie']:,.0f})."
    )


def test_categories_by_their_shares():
    res = pattern_test(PENGUINS, "species ~ island")
    shares = pd.crosstab(PENGUINS["island"], PENGUINS["species"], normalize="index")
    assert_allclose(res.by_level()[shares.columns], shares)
    words = f"species is Gentoo for {shares['Gentoo'].max():.0%} of rows where island is Biscoe"
    assert res.finding.startswith(f"{words}, and 0% where it is Dream or Torgersen.")


def test_a_trend_by_its_ends():
    res, x, y = pattern_test(STAFF, "Age ~ MonthlyIncome"), STAFF["Age"], STAFF["MonthlyIncome"]
    low, young, high, old = figures(
        "is # where Age is # or less, and # where it is # or", res.finding
    )
    assert [low, high] == pytest.approx([y[x <= young].median(), y[x >= old].median()], abs=0.5)
    table = res.by_level()
    expected = y.groupby(pd.cut(x, table.index), observed=True).describe()
    assert_allclose(table, expected[["count", "25%", "50%", "75%"]])


def test_a_u_on_its_side_by_its_turning_point():
    rng = np.random.default_rng(0)
    x = pd.Series(rng.integers(100, size=900))
    y = (x - 48) ** 2 + rng.integers(300, size=900)
    res = pattern_test({"resid": y, "fitted": x}, "resid ~ fitted")
    assert res.form == "widening"
    assert ". resid falls and then rises with fitted" in res.finding
    least, start, end = figures("or less, # where it is # to #, and", res.finding)
    assert start <= 48 <= end
    assert least == pytest.approx(y[x.between(start, end)].median(), abs=0.5)
    low, high, limit = figures("middle half is # to # where resid is # or less", res.finding)
    assert [low, high] == pytest.approx(list(x[y <= limit].quantile([0.25, 0.75])), abs=0.06)


def test_a_turn_with_one_short_arm_says_so():
    x = np.linspace(0, 1, 900)
    res = pattern_test(
        {"x": x, "y": np.where(x < 0.5, 1 - 2 * x, (x - 0.5) / 4)}, "x ~ y", time=False
    )
    assert res.finding.startswith("y falls and then rises a little with x")


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        (("AER", "PSID7682"), "year ~ wage"),
        (("plm", "Produc"), "year ~ gsp"),
        (("plm", "Grunfeld"), "year ~ inv"),
        (("modeldata", "credit_data"), "Income ~ Age"),
    ],
)
def test_medians_that_rise_are_called_rising(source, formula):
    x, y = formula.split(" ~ ")
    assert pattern_test(public(*source), formula).finding.startswith(f"{y} rises with {x}")


def test_a_quoted_category_has_a_label_in_the_plot():
    res = pattern_test(public("carData", "CES11"), "abortion ~ province", weights="weight")
    labels = [label.get_text() for label in res.plot().get_yticklabels()]
    assert "35% where it is NB" in res.finding
    assert "NB" in labels


def test_heavy_ties_by_a_share():
    res = pattern_test(STAFF, "Department ~ JobLevel")
    share, cut = figures("for #% of rows where Department is Sales", res.finding)[0], 1
    assert f"JobLevel is above {cut}" in res.finding
    expected = (STAFF["JobLevel"] > cut).groupby(STAFF["Department"]).mean()
    assert share == round(100 * expected["Sales"])
    assert_allclose(res.by_level()["share >= 2"], expected)


def test_a_level_with_few_rows_is_not_singled_out():
    rng = np.random.default_rng(0)
    site = np.repeat(["a", "b", "c", "tiny"], [100, 100, 100, 3])
    y = rng.normal(size=303) + np.repeat([0, 1, 2, 9], [100, 100, 100, 3])
    res = pattern_test({"site": site, "y": y}, "site ~ y")
    assert "highest for c" in res.finding and "tiny" not in res.finding
    assert "of the 3 categories with 10 rows or more" in res.finding
    assert res.by_level().loc["tiny", "nobs"] == 3


def test_nested_categories():
    town = np.arange(120) % 12
    data = {"town": [f"t{k}" for k in town], "land": [f"l{k // 4}" for k in town]}
    finding = pattern_test(data, "land ~ town").finding
    assert finding == "Each of the 12 categories of town has just one value of land."


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        (("palmerpenguins", "penguins"), "bill_depth_mm ~ body_mass_g"),
        (("AER", "Fatalities"), "drinkage ~ fatal"),
    ],
)
def test_clumps_and_sparse_levels_are_no_turn(source, formula):
    res = pattern_test(public(*source), formula)
    assert res.form == "other"
    assert "and then" not in res.finding


def test_weights():
    data = STAFF.assign(w=1.0 + (STAFF["JobLevel"] > 2) * 3)
    res = pattern_test(data, "Attrition ~ Age", weights="w")
    expected = [
        np.quantile(rows["Age"], 0.5, weights=rows["w"], method="inverted_cdf")
        for _, rows in data.groupby("Attrition")
    ]
    assert list(res.by_level()["median"]) == expected
    assert figures(r"median #\) .* \(#\) \(weighted by w\)", res.finding) == expected[::-1]
    assert res.by_level().columns.name == "Age (weighted)"


def test_counts_give_the_figures_of_repeated_rows():
    counted = STAFF.value_counts(["Age", "JobSatisfaction", "TotalWorkingYears"]).reset_index()
    for formula in ("Age ~ TotalWorkingYears", "JobSatisfaction ~ Age"):
        found, expected = (
            pattern_test(counted, formula, freq_weights="count"),
            pattern_test(STAFF, formula),
        )
        assert found.finding == expected.finding
        assert_frame_equal(found.by_level(), expected.by_level())


def test_with_a_column_held_fixed_the_figures_are_called_unadjusted():
    res = pattern_test(PENGUINS, "bill_length_mm ~ bill_depth_mm | species")
    claim, rest = res.finding.split(" Unadjusted, ")
    assert claim == "With species held fixed, bill_depth_mm rises with bill_length_mm."
    assert f"{rest}" == pattern_test(PENGUINS, "bill_length_mm ~ bill_depth_mm").finding
    assert res.by_level().columns.name == "bill_depth_mm (unadjusted)"


@pytest.mark.parametrize("convert", [str, Decimal, float])
def test_numbers_of_any_type_give_the_same_figures(convert):
    data = STAFF[["Age", "MonthlyIncome"]]
    found, expected = (pattern_test(d, "Age ~ MonthlyIncome") for d in (data.map(convert), data))
    assert found.finding == expected.finding
    assert_allclose(found.by_level(), expected.by_level())


def test_dates():
    days = pd.Series(pd.date_range("2020-01-01", periods=200))
    res = pattern_test({"day": days, "y": np.arange(200.0)}, "y ~ day", time=False)
    assert res.finding == (
        "y rises with day: its median is 19.5 where day is 2020-02-09 or earlier, and 180 where it "
        "is 2020-06-09 or later."
    )


@pytest.mark.parametrize("formula", ["Attrition ~ .", ". ~ Attrition"])
def test_the_lone_column_of_a_screen_is_the_outcome(formula):
    screen = pairwise_test(STAFF, formula)
    found, table = (
        screen.findings(None),
        screen.summary_frame().query("set == 'combined' and reject"),
    )
    assert list(found) == ["x", "y", "strength", "low", "high", "pvalue_adj", "finding"]
    assert list(found["strength"]) == sorted(table["strength"], reverse=True)
    assert found["finding"].str.startswith("Attrition is").all()
    for row in found.head(3).itertuples():
        assert row.finding == screen[row.x, row.y].finding
        assert (row.low, row.high) == screen[row.x, row.y].conf_int()
    assert len(screen.findings(4)) == 4
    assert screen.findings(0).empty
    assert screen["Age", "Attrition"].by_level().columns.name == "Attrition"


@pytest.mark.parametrize("given", ["", "| year"])
def test_the_matrix_of_forms_has_the_rows_column_as_x(given):
    data = PENGUINS.assign(bowl=(PENGUINS["body_mass_g"] - 4000).abs())
    forms = pairwise_test(data, f"~ species + body_mass_g + bowl + sex {given}").matrix("form")
    for (x, y), form in forms.stack().dropna().items():
        assert form == pattern_test(data, f"{x} ~ {y} {given}").form
    assert forms.loc["body_mass_g", "bowl"] == "u" != forms.loc["bowl", "body_mass_g"]
