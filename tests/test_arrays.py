import math

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import anes96

from patternind import pattern_counts, pattern_statistic
from tests import definition

ANES = anes96.load_pandas().data
# B, C, D, E, F, DE and rho*, computed apart from this package.
REFERENCE = [
    (
        range(1, 10),
        [4, 9, 1, 7, 3, 8, 2, 6, 5],
        "-0.08730158730159 -0.03968253968254 -0.04761904761905 -0.1111111111111 -0.0952380952381 "
        "-0.1587301587302 -0.0218253968254",
    ),
    (
        [1, 1, 2, 2, 2, 3, 4, 4, 5, 5],
        [3, 3, 1, 2, 2, 0, 2, 1, 3, 4],
        "0.005555555555556 0.04484126984127 -0.01269841269841 0.1599206349206 0.06904761904762 "
        "0.1472222222222 -0.02748015873016",
    ),
    (
        ANES["age"],
        ANES["income"],
        "0.01078209874624 0.007609831819661 0.004499372741691 0.02066272612357 0.01456504622299 "
        "0.02516209886526 0.00195970369745",
    ),
]


@pytest.mark.parametrize(("x", "y", "figures"), REFERENCE)
def test_reference_statistics(x, y, figures):
    found = pattern_statistic(x, y, "all")
    assert list(found.index) == ["B", "C", "D", "E", "F", "DE", "rho*"]
    assert list(found) == pytest.approx(list(map(float, figures.split())), rel=1e-11)


def test_hoeffding_bkr_and_kendall_as_defined_without_ties():
    rng = np.random.default_rng(1)
    for n in (6, 7, 9):
        x, y = rng.random((2, n))
        found = pattern_statistic(x, y, ["hoeffding", "bkr", "kendall", "B"])
        expected = [f(x, y) for f in (definition.hoeffding, definition.bkr, definition.kendall)]
        assert list(found)[:3] == pytest.approx(list(map(float, expected)), abs=1e-15)
        assert found["B"] == pytest.approx(12 * (expected[0] + 2 * expected[1]), abs=1e-14)


def test_bkr_is_averaged_over_ties_too():
    rng = np.random.default_rng(2)
    for _ in range(4):
        x, y = rng.permuted([[0, 0, 1, 2, 2, 2, 3], [0, 1, 1, 2, 3, 4, 4]], axis=1)
        assert pattern_statistic(x, y, "bkr").item() == pytest.approx(definition.bkr(x, y))


def test_weights_on_patterns_are_centred_frequencies():
    x, y = np.random.default_rng(3).random((2, 12))
    four, three = definition.pattern_counts(x, y), definition.pattern_counts(x, y, 3)
    found = pattern_statistic(x, y, {"a": {"2413": 2, "1243": -0.5}, "peaks": ["132", "231"]})
    assert found["a"] == pytest.approx((2 * four["2413"] - 0.5 * four["1243"]) / 495 - 1.5 / 24)
    assert found["peaks"] == pytest.approx(float(three["132"] + three["231"]) / 220 - 1 / 3)


def test_random_tie_breaking_averages_to_the_default():
    x, y = [1, 1, 2, 2, 2, 3, 4, 4], [3, 3, 1, 2, 2, 0, 2, 4]
    rng = np.random.default_rng(4)
    draws = pd.DataFrame([pattern_statistic(x, y, ties="random", rng=rng) for _ in range(400)])
    assert (abs(draws.mean() - pattern_statistic(x, y)) < 4 * draws.sem()).all()


@pytest.mark.parametrize("length", [2, 3, 4])
def test_counts_against_enumeration(length):
    rng = np.random.default_rng(length)
    for n in range(length, 16):
        x, y = rng.random((2, n))
        found = pattern_counts(x, y, length)
        assert found.dtype == np.int64
        assert list(found.items()) == list(definition.pattern_counts(x, y, length).items())


def test_counts_drop_incomplete_rows_and_the_ties_that_go_with_them():
    found = pattern_counts([1, 2, 2, 3, None, 4], [2, None, 4, 1, 1, 3])
    assert found[found > 0].to_dict() == {"2413": 1}


def test_counts_past_64_bits_stay_exact():
    n = 125_000
    found = pattern_counts(np.arange(n), -np.arange(n))
    assert found["4321"] == found.sum() == math.comb(n, 4) > 2**63


def test_counts_with_ties_ask_for_random_breaking():
    x, y = [1, 1, 2, 3, 4, 4], [5, 3, 3, 1, 2, 6]
    with pytest.raises(ValueError, match=r"'x' has ties.*ties='random'"):
        pattern_counts(x, y)
    with pytest.raises(ValueError, match="ties='random'"):
        pattern_counts(x, y, ties="average")
    found = pattern_counts(x, y, ties="random", rng=1)
    assert found.sum() == 15
    assert found.equals(pattern_counts(x, y, ties="random", rng=1))


@pytest.mark.parametrize("length", [1, 5, 4.0, "4", None])
def test_a_length_out_of_range(length):
    with pytest.raises(ValueError, match="length must be 2, 3 or 4"):
        pattern_counts(range(9), range(9), length)


@pytest.mark.parametrize("function", [pattern_counts, pattern_statistic])
@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2, 3], [1, 2, 3], "at least 4"),
        ([1] * 5, range(5), "constant"),
        ([1, 2], [1], "2 values"),
    ],
)
def test_refusals(function, x, y, message):
    with pytest.raises(ValueError, match=message):
        function(x, y)


@pytest.mark.parametrize(("x", "need"), [([1, 1, 2, 3], "data without"), ([1, 2, 3], "at least 4")])
def test_refusals_of_counts_speak_of_no_set(x, need):
    with pytest.raises(ValueError, match=f"(and|but) counting patterns of length 4 needs {need}"):
        pattern_counts(x, x)
