"""The regression behind ``|``, against least squares and against the noise that it should find."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from patternind import pairwise_test, pattern_test
from patternind._designs.regression import Projection, bends, unskewed


def test_a_projection_is_weighted_least_squares():
    rng = np.random.default_rng(0)
    levels, weights, (y, *terms) = (
        np.arange(90) % 7,
        rng.lognormal(size=90),
        rng.normal(size=(5, 90)),
    )
    terms.append(terms[0] - terms[1] + levels)  # which the others determine
    roots = np.sqrt(weights)
    found = (
        Projection(levels, roots).with_terms(np.array(terms[:2])).with_terms(np.array(terms[2:]))
    )
    design = np.column_stack([*terms[:4], levels[:, None] == np.arange(7)])
    fit = sm.OLS(roots * y, roots[:, None] * design).fit()
    assert_allclose(found.residuals(roots * y), fit.resid, atol=1e-10)
    leverage = found.leverage + weights / found.totals[levels]
    assert_allclose(leverage, fit.get_influence().hat_matrix_diag)


def test_the_bends_span_the_natural_cubic_splines():
    line = np.linspace(0, 1, 101)
    knots = np.linspace(0.01, 0.99, 8)
    inner = slice(1, -1)
    curve = CubicSpline(knots, np.sin(9 * knots), bc_type="natural")(line[inner])
    spanning = np.column_stack([np.ones(101), line, *bends(line, 6)])[inner]
    assert abs(sm.OLS(curve, spanning).fit().resid).max() < 5e-3


SCALES = {
    "right tail": np.exp,
    "left tail": lambda v: -np.exp(-v),
    "both tails": lambda v: np.sinh(1.5 * v),
    "far from 0": lambda v: 1000 + np.exp(v),
}


@pytest.mark.parametrize("scale", SCALES.values(), ids=SCALES)
def test_a_long_tail_is_drawn_in_by_a_rising_function(scale):
    values = scale(np.sort(np.random.default_rng(0).normal(size=2000)))
    found, log_slopes = unskewed(values)
    assert_allclose(np.gradient(found, values)[200:-200], np.exp(log_slopes)[200:-200], rtol=1e-3)


@pytest.mark.parametrize("scale", SCALES.values(), ids=SCALES)
@pytest.mark.parametrize(("slope", "form"), [(0.5, "rising"), (-0.5, "falling")])
def test_the_direction_survives_a_long_tail(scale, slope, form):
    z, e, f = np.random.default_rng(0).normal(size=(3, 600)) * 0.7
    data = {"x": scale(z + e), "y": z + f + slope * e, "z": z}
    assert {pattern_test(data, f"{pair} | z").form for pair in ("x ~ y", "y ~ x")} == {form}


@pytest.mark.parametrize(
    ("form", "relation"),
    [
        ("rising", lambda e, f: f + 0.2 * e),
        ("rising", lambda e, f: f + 2 * e),
        ("rising", lambda e, f: f + 8 * e),
        ("falling", lambda e, f: f - 40 * e),
        ("u", lambda e, f: f + e**2),
        ("hump", lambda e, f: f - e**2),
        ("widening", lambda e, f: f * np.exp(e / 2)),
        ("narrowing", lambda e, f: f * np.exp(-e / 2)),
    ],
)
def test_strength_and_form_are_those_of_the_noise(form, relation):
    z, e, f = np.random.default_rng(0).normal(size=(3, 9000))
    result = pattern_test({"x": e + np.sin(z), "y": relation(e, f) - z, "z": z}, "x ~ y | z")
    plain = pattern_test({"x": e, "y": relation(e, f)}, "x ~ y")
    assert (result.form, result.strength) == (form, pytest.approx(plain.strength, abs=0.02))


def test_the_statistics_are_on_the_scale_of_the_plain_ones():
    z, e, f = np.random.default_rng(0).normal(size=(3, 50_000))
    data = {"x": e, "y": f + 0.1 * e + 0.1 * e**2, "w": np.ones(len(z))}
    found, plain = (pattern_test(data, "x ~ y", "all", weights=w) for w in ("w", None))
    assert_allclose(found.statistic, plain.statistic, rtol=0.1)


def test_an_effect_that_changes_sign():
    z, e, f = np.random.default_rng(0).normal(size=(3, 2000))
    result = pattern_test({"x": e, "y": f + e * np.sign(z), "z": z}, "x ~ y | z")
    assert (result.form, result.pvalue_combined < 1e-20) == ("other", True)
    assert result.strength == pytest.approx(0.5, abs=0.08)
    assert "differ between the strata" in " ".join(result.summary().as_text().split())
    assert result.by_stratum()["form"].iloc[[0, -1]].tolist() == ["falling", "rising"]


def wide(rows, columns=100):
    rng = np.random.default_rng(0)
    z, (e, f) = rng.normal(size=(rows, columns)), rng.normal(size=(2, rows))
    frame = pd.DataFrame(z).add_prefix("z")
    frame.iloc[:, ::3] = 1.0 * (frame.iloc[:, ::3] > 0)
    words = {name: np.where(frame[name] > 0, "yes", "no") for name in frame.columns[1::10]}
    shared = frame.assign(**{name: 1.0 * (v == "yes") for name, v in words.items()}).sum(axis=1) / 4
    return frame.assign(**words, x=shared + e, y=shared + f, u=shared + f + e**2)


def test_a_hundred_columns_of_any_kind():
    data = wide(700)
    assert pattern_test(data, "x ~ y").pvalue_combined < 1e-50
    assert pattern_test(data, "x ~ y | . - u").pvalue_combined > 0.01
    assert pattern_test(data, "x ~ u | . - y").form == "u"


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
def test_too_many_terms_are_refused(test):
    with pytest.raises(ValueError, match="need 100 terms, which is too many for 120 complete rows"):
        test(wide(120), "x ~ y | . - u")


def test_gaps_can_leave_one_pair_too_few_rows():
    data = wide(200, 40).assign(y=lambda d: d["y"][:50])
    with pytest.warns(UserWarning, match="Too few complete rows for so many columns"):
        screen = pairwise_test(data, "x ~ y + u | .")
    assert screen.matrix().isna().to_numpy().tolist() == [[True, False]]


def test_random_signs_agree_with_the_formula():
    z, e, f = np.random.default_rng(1).normal(size=(3, 300))
    data = {"x": e + z, "y": f + z + 0.1 * e, "z": z}
    drawn = pattern_test(data, "x ~ y | z", method="permutation", rng=0)
    assert drawn.method == "permutation" and (drawn.summary_frame()["pvalue_se"] > 0).all()
    assert_allclose(pattern_test(data, "x ~ y | z").pvalue, drawn.pvalue, rtol=0.15, atol=0.003)
    assert drawn.pvalue.equals(pattern_test(data, "x ~ y | z", method="permutation", rng=0).pvalue)
    assert pattern_test(data, "x ~ y | z", method="asymptotic").method == "asymptotic"


def test_all_the_signs_of_a_few_rows():
    data = dict(zip("xyz", np.random.default_rng(1).normal(size=(3, 11)), strict=True))
    exact = pattern_test(data, "x ~ y | z", method="exact")
    drawn = pattern_test(data, "x ~ y | z", method="permutation", rng=0)
    assert exact.method == "exact"
    assert_allclose(exact.pvalue, drawn.pvalue, atol=0.02)
