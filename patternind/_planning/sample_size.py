"""The number of rows at which each set reaches a given power."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
import pandas as pd

from patternind._options import read_alpha
from patternind._planning.alternatives import AlternativeLike, Copula, read_copula
from patternind._planning.efficiency import set_index
from patternind._planning.local_power import LocalPower
from patternind._planning.power import MOST_ROWS_SIMULATED
from patternind._planning.simulation import simulate_power
from patternind._sets import DEFAULT_SETS, PatternSet, SetsLike, resolve_sets

_SIMULATIONS = 10_000
_SEED = 0
_MOST_ROWS = 1e18


def sample_size(
    alternative: AlternativeLike,
    theta: float | None,
    power: float = 0.8,
    sets: SetsLike = DEFAULT_SETS,
    *,
    alpha: float = 0.05,
) -> pd.Series:
    """Number of rows at which each set reaches a given power, for data without ties.

    The corrected limit that `power` describes gives a first answer. If that is 1,000 rows or fewer,
    simulations with a fixed seed refine it, which takes a few seconds. The true power at the result
    is within about 0.015 of the target, or above it where one row adds more than that.

    Parameters
    ----------
    alternative, theta
        The dependence, as in `sample_copula`.
    power : float
        The probability of rejecting independence, between `alpha` and 1.
    sets : str, list or dict
        As in `pattern_test`. Each must have a limit law.
    alpha : float
        Significance level.

    Returns
    -------
    pandas.Series
        Integers, by set.

    Examples
    --------
    >>> sample_size("gaussian", 0.05, sets=["B", "C"]).round(-2)
    set
    B     3600
    C    18400
    Name: nobs, dtype: int64
    """
    chosen, alpha = resolve_sets(sets), read_alpha(alpha)
    if isinstance(power, bool) or not isinstance(power, Real) or not alpha < float(power) < 1:
        raise ValueError(
            f"power must be a number between alpha ({alpha:g}) and 1, such as 0.8; got {power!r}."
        )
    copula = read_copula(alternative, theta)
    sizes = [_rows_needed(copula, pattern_set, float(power), alpha) for pattern_set in chosen]
    return pd.Series(sizes, set_index(chosen), dtype=np.int64, name="nobs")


def _rows_needed(copula: Copula, pattern_set: PatternSet, target: float, alpha: float) -> int:
    limit = LocalPower(copula.departure, pattern_set, alpha)
    if limit(_MOST_ROWS) < target:
        raise ValueError(
            f"theta={copula.theta:g} is independence, or so near it that {_MOST_ROWS:.0e} rows do "
            "not reach the power. Give the weakest dependence that you want to detect."
        )
    estimate = limit.rows_for(target)
    if estimate > MOST_ROWS_SIMULATED:
        return math.ceil(estimate)

    # Search between sizes known to be too few and enough. Each simulation says by what factor the
    # limit is off, which is nearly constant and so gives the next size to try.
    too_few, enough = pattern_set.min_rows - 1, math.inf
    standard_error = math.sqrt(target * (1 - target) / _SIMULATIONS)
    guess = estimate
    while enough - too_few > 1:
        nobs = int(min(max(round(guess), too_few + 1), enough - 1))
        rng = np.random.default_rng([_SEED, nobs])
        _, reached = simulate_power(copula.draw, nobs, (pattern_set,), alpha, _SIMULATIONS, rng)
        if abs(reached - target) <= standard_error:
            return nobs
        too_few, enough = (nobs, enough) if reached < target else (too_few, nobs)
        equivalent = limit.rows_for(min(reached, 1 - 0.5 / _SIMULATIONS))
        guess = nobs * min(estimate / equivalent, 2) if equivalent else 2 * nobs
        if not too_few <= guess <= enough:
            guess = min((too_few + enough) / 2, 2 * too_few)
    return int(enough)
