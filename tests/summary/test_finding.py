import re

import numpy as np
import pytest
from scipy.stats import kendalltau
from statsmodels.datasets import anes96, engel

from patternind import pattern_test
from tests.effect.pairs import every_kind
from tests.summary.test_pair import rows_of, words

X = (np.arange(400) - 199.4) / 200
SIGN, TURN = np.tile([-1, 1], 200), np.pi * X
LATE = np.where(X > 0, "yes", "no")


def lead(x, y, alpha=0.05, **options):
    summary = pattern_test({"a": x, "b": y}, "a ~ b", method="asymptotic", **options).summary(alpha)
    return rows_of(summary)[1][0]


@pytest.mark.parametrize(
    ("x", "y", "sentence"),
    [
        (X, X, "b rises with a: its median is"),
        (X, -X, "b falls as a rises:"),
        (X, X**2, "b falls and then rises with a:"),
        (X, -(X**2), "b rises and then falls with a:"),
        (X, SIGN * (X + 1), "The spread of b widens as a rises: its middle half"),
        (X, SIGN * X, "The spread of b is narrowest at middle values of a:"),
        (np.cos(TURN), np.sin(TURN), "The spread of b is widest at middle values of a:"),
        (X, np.sin(3 * TURN), "b depends on a, but not as one trend"),
        (LATE, X, "b tends to be higher where a is yes (median 0.5"),
        (X, LATE, "a tends to be higher where b is yes (median 0.5"),
        (X > 0, -X, "b tends to be lower where a is True (median -0.5"),
        (X, abs(X) > 0.5, "b is least often True at middle values of a: it is True for 100%"),
        (X > 0.5, LATE, "a is True for 50% of rows where b is yes, and 0% where it is no. b is"),
        (X, SIGN, "This test does not show that a and b are dependent."),
    ],
)
def test_the_first_sentence_names_the_columns_and_the_form(x, y, sentence):
    assert lead(x, y).startswith(sentence)


def test_the_sentence_follows_the_level():
    x, noise = np.random.default_rng(0).normal(size=(2, 100))
    results = {
        slope: pattern_test({"a": x, "b": slope * x + noise}, "a ~ b", method="asymptotic")
        for slope in np.linspace(0, 0.4, 21)
    }
    weak, slight = (
        next(s for s, res in results.items() if low < res.pvalue_combined < high)
        for low, high in ((0.05, 0.2), (0.001, 0.05))
    )
    assert lead(x, weak * x + noise, 0.2).startswith("b may depend on a, but")
    assert "That form is uncertain" in lead(x, slight * x + noise)
    assert lead(x, slight * x + noise, 0.001).startswith("This test does not show")


@pytest.mark.parametrize("options", [{}, {"ties": "random", "rng": 0}])
def test_the_numbers_beside_it(options):
    data = anes96.load_pandas().data
    data.loc[:9, "age"] = np.nan
    res = pattern_test(data, "age ~ income", **options)
    low, high = res.conf_int(0.1)
    span = f"{low:.2f} to {high:.2f}"
    tau = kendalltau(data["age"], data["income"], nan_policy="omit").statistic
    rows = rows_of(res.summary(0.1))
    assert rows[1] == [res.finding]
    assert rows[2][0].startswith(f"The strength is {res.strength:.2f} (90% interval {span}).")
    assert ["90% interval", span] in rows
    assert float(dict(row for row in rows if len(row) == 2)["Kendall's tau-b"]) == round(tau, 3)


def test_a_narrow_interval_gets_the_digits_that_it_needs():
    x, noise = np.random.default_rng(0).normal(size=(2, 200_000))
    summary = pattern_test({"a": x, "b": x + noise}, "a ~ b", "B").summary()
    low, high = re.search(r"interval (\S+) to (\S+)\)", words(summary)).groups()
    assert len(low) == 5
    assert float(low) < float(high)


@pytest.mark.parametrize(
    ("formula", "sentence"),
    [
        ("site ~ base", "By site, base is highest for"),
        ("base ~ site", "By site, base is highest for"),
        ("site ~ C(item)", "of rows where C(item) is"),
    ],
)
def test_categories_get_no_direction_and_no_theory_of_ordered_columns(formula, sentence):
    res = pattern_test(every_kind(), formula)
    text = words(res.summary())
    assert sentence in text
    assert "Ties: none" in text
    assert not re.search("Kendall|fficienc|trend|suits|monotone", text)
    assert res.summary_frame()["bahadur_slope"].isna().all()
    for ask in (res.efficiency, lambda: res.plot("direction")):
        with pytest.raises(ValueError, match="for ordered columns, and 'site' has unordered"):
            ask()


def test_no_set_is_said_to_suit_the_data():
    text = words(pattern_test(engel.load_pandas().data, "income ~ foodexp").summary())
    assert "foodexp rises with income:" in text
    assert not re.search("favour|slope|coefficient", text)


def test_it_says_where_the_interval_and_the_test_part():
    sparse = np.arange(0, 400, 13)
    ring = pattern_test({"x": np.cos(TURN[sparse]), "y": np.sin(TURN[sparse])}, "x ~ y", "C")
    assert "can reach 0 although independence is rejected" in words(ring.summary(0.01))
    assert "With so few rows the interval is rough" in words(ring.summary())
    bowl = pattern_test({"x": X, "y": X**2}, "x ~ y", "kendall")
    assert "can leave out 0 although independence is not rejected" in words(bowl.summary())
    rare = pattern_test({"x": X, "y": np.arange(400) < 7}, "x ~ y", "B")
    assert "only 7 rows differ from the commonest value of 'y'" in words(rare.summary())
