import math

import numpy as np
import pytest

from scripts.calibration.calibrate_effect import COVERAGE, SEED, coverage, estimate
from tests.effect.pairs import SIDES, result


def coverage_of(name, alpha, samples=400):
    case = COVERAGE[name]
    truth = 0 if name == "independent" else estimate(case, np.random.default_rng(SEED), 200_000)
    return coverage(case, truth, 100, samples, alpha)


def test_coverage_at_a_hundred_rows_is_between_93_and_97():
    names = ["independent", "weak trend", "trend, five levels", "trend, 30 categories"]
    names += ["V, 5 categories", "ring with a trend", "ring, 5 by 5 categories"]
    found = np.array([coverage_of(name, 0.05) for name in names])
    assert 93 <= found.mean() <= 97
    error = 100 * math.sqrt(0.05 * 0.95 / 400)
    assert (abs(found - 95) <= 2 + 3 * error).all()


def test_coverage_follows_the_level():
    error = 100 * math.sqrt(0.3 * 0.7 / 400)
    assert coverage_of("weak trend", 0.3) == pytest.approx(70, abs=3 * error)


def test_for_two_flags_in_a_large_table_it_is_the_interval_of_phi():
    counts = np.array([[50_000, 10_000], [15_000, 25_000]])
    x, y = (np.repeat(side.ravel(), counts.ravel()) for side in np.indices((2, 2)))
    # The variance of a correlation, by the delta method.
    a, b = ((side - side.mean()) / side.std() for side in (x, y))
    phi = np.mean(a * b)
    margin = 1.96 * np.std(a * b - phi * (a * a + b * b) / 2) / math.sqrt(len(x))
    assert result(x, y).conf_int() == pytest.approx((phi - margin, phi + margin), abs=margin / 50)


@pytest.mark.parametrize("unordered", SIDES)
@pytest.mark.parametrize("levels", [4, 30])
def test_it_ignores_the_order_of_rows_sides_and_categories(unordered, levels):
    rng = np.random.default_rng(0)
    x = rng.integers(levels, size=300)
    y = np.where(rng.random(300) < 0.4, x, rng.integers(levels, size=300))
    expected = result(x, y, unordered).conf_int()
    rows, labels = rng.permutation(300), rng.permutation(levels)
    x, y = (labels[s] if free else -s for s, free in zip((x, y), unordered, strict=True))
    assert result(y[rows], x[rows], unordered[::-1]).conf_int() == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_on_any_sample_the_intervals_are_nested_around_the_strength(seed):
    rng = np.random.default_rng(seed)
    nobs, unordered = rng.choice([0, 3, 30, 400]) + 4, SIDES[seed % 4]
    x = np.append(rng.geometric(rng.choice([0.01, 0.3, 0.97]), nobs - 4), [1, 1, 2, 2])
    y = np.where(rng.random(nobs) < rng.choice([0, 0.5, 1]), x, rng.permutation(x))
    y[-4:] = 1, 2, 1, 2
    res = result(x, y, unordered)
    low, high = np.transpose([res.conf_int(alpha) for alpha in (1e-300, 1e-4, 0.05, 0.5, 0.999)])
    assert (np.diff([0, *low, res.strength, *high[::-1], 1]) >= 0).all()
    assert high[2] > low[2]


def test_a_few_rows_prove_neither_a_perfect_relation_nor_none():
    flag = np.arange(10_000) < 5
    # These are the bounds of Clopper and Pearson for five in five, and for none in five.
    assert result(flag, flag).conf_int() == pytest.approx((0.025**0.2, 1))
    assert result(flag, flag[::-1]).conf_int() == pytest.approx((0, 1 - 0.025**0.2))


def test_it_is_a_named_tuple_and_checks_alpha():
    res = result(range(30), np.arange(30) * 7 % 31)
    assert res.conf_int()._fields == ("low", "high")
    with pytest.raises(ValueError, match="alpha must be"):
        res.conf_int(95)


@pytest.mark.parametrize(("nobs", "flagged"), [(1000, 20), (100, 8), (100_000, 100)])
def test_rare_flags_that_happen_not_to_meet_may_be_independent(nobs, flagged):
    flag = np.arange(nobs) < flagged
    res = result(flag, flag[::-1])
    assert res.conf_int().low == 0 < res.strength
