"""Every statistic against enumeration from its definition."""

from itertools import permutations, product

import numpy as np
import pytest

from tests import definition
from tests.counter.harness import base_statistics, pair

ROUTES = {
    "chosen": {},
    "two sweeps": {"packed": False},
    "strips": {"forced": (3, 2, 7, 512)},
    "x classes": {"forced": (1, 0, 100, 512)},
    "y classes": {"forced": (0, 1, 100, 512)},
}


def assert_as_defined(build, x, y, **route):
    found, expected = base_statistics(build, x, y, **route), definition.statistics(x, y)
    # Both sides round one exact fraction once, so they are equal to the last bit.
    assert {s: found[s] for s in "BCDEF"} == {s: float(expected[s]) for s in "BCDEF"}
    assert found["kendall"] == float(definition.kendall(x, y))


def test_every_four_points_with_any_ties(build):
    orders = {definition.dense(values) for values in product(range(4), repeat=4)}
    for x, y in product({tuple(sorted(order)) for order in orders}, orders):
        assert_as_defined(build, x, y)


def test_every_permutation_of_five(build):
    for y in permutations(range(5)):
        assert_as_defined(build, range(5), y)


@pytest.mark.parametrize("route", ROUTES)
def test_random_data_on_every_route(build, route):
    rng = np.random.default_rng(1)
    for _ in range(30):
        assert_as_defined(build, *pair(rng, rng.integers(4, 13)), **ROUTES[route])


def test_hoeffdings_d(build):
    rng = np.random.default_rng(2)
    for _ in range(30):
        x, y = pair(rng, rng.integers(5, 10))
        expected = definition.hoeffding(x, y)
        assert base_statistics(build, x, y)["hoeffding"] == pytest.approx(expected, abs=1e-15)


def test_rows_missing_either_value_are_left_out(build):
    rng = np.random.default_rng(3)
    for _ in range(50):
        x, y = pair(rng, rng.integers(20, 200))
        x[rng.random(len(x)) < 0.1] = np.nan
        y[rng.random(len(x)) < rng.choice([0, 0.2])] = np.nan
        keep = ~np.isnan(x + y)
        assert base_statistics(build, x, y) == base_statistics(build, x[keep], y[keep])


@pytest.mark.parametrize("complete", range(4))
def test_too_few_rows_give_nan(build, complete):
    x = np.where(np.arange(6) < complete, np.arange(6), np.nan)
    assert np.isnan(list(base_statistics(build, x, np.arange(6)).values())).all()


def test_a_constant_column_gives_zero(build):
    found = base_statistics(build, np.zeros(50), np.arange(50) // 2)
    assert found == pytest.approx(dict.fromkeys(found, 0), abs=1e-17)
