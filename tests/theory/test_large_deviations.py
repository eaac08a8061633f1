"""The rate, against a general optimiser on the counter's own statistics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from patternind._margins import Margins
from patternind._sets import NAMED
from patternind._tables import count_table
from patternind._theory.large_deviations import limit_equivalents
from patternind._theory.tied_limit import ROUGH, TiedSpectra
from tests.null.laws import margin

X, Y, ROWS = np.array([0.15, 0.3, 0.35, 0.2]), np.array([0.5, 0.2, 0.3]), 10**8
INDEPENDENT = np.outer(X, Y)
MARGINS = Margins.of([margin(np.rint(ROWS * side)) for side in (X, Y)])


def largest_value(name, divergence):
    """Over all tables at that divergence, each given by its direction from independence."""

    def minus_value(direction):
        step = np.diff(np.diff(np.pad(direction.reshape(3, 2), 1), axis=0), axis=1)
        step = step / (-step / INDEPENDENT).max()

        def excess(length):
            table = INDEPENDENT + length * step
            return (table * np.log(table / INDEPENDENT)).sum() - divergence

        if excess(0.999) < 0:
            return 0
        table = INDEPENDENT + optimize.brentq(excess, 0, 0.999) * step
        return -count_table(np.rint(ROWS * table).astype(np.int32), True, 0) @ NAMED[name].row

    starts = [np.ones(6), -np.ones(6), *np.random.default_rng(0).normal(size=(3, 6))]
    options = {"xatol": 1e-2, "fatol": 1e-6}
    return -min(
        optimize.minimize(minus_value, start, method="Nelder-Mead", options=options).fun
        for start in starts
    )


def equivalent(name, value):
    sides = np.array([[0, 1]])
    return limit_equivalents(value, (NAMED[name],), sides[:, 0], MARGINS, sides, np.array([ROWS]))


@pytest.mark.parametrize("name", ["B", "C", "D", "E", "F", "DE", "rho*", "hoeffding", "bkr"])
def test_the_rate_is_the_least_divergence_that_gives_a_value(name):
    kernel = NAMED[name].kernel
    unit = (
        TiedSpectra(MARGINS, [kernel], ROUGH).weights(kernel, *np.array([[0], [1]])).leading.max()
    )
    found = equivalent(name, np.array([ROWS * largest_value(name, 0.08) / unit]))
    assert_allclose(found / (2 * ROWS), 0.08, rtol=0.02)


@pytest.mark.parametrize("name", NAMED)
def test_near_independence_it_is_the_limit_law(name):
    values = np.array([30.0, 300, 3000])
    assert_allclose(np.hstack([equivalent(name, v) for v in values[:, None]]), values, rtol=0.02)
