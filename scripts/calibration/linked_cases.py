"""Series and clustered columns, for scripts/calibration/calibrate_linked.py and the tests.

A maker takes a generator and a number of columns, and returns rows by independent columns.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from patternind import pairwise_test

_BURN_IN = 300


def autoregression(rows, *coefficients, df=None):
    def make(rng, columns):
        shape = rows + _BURN_IN, columns
        shocks = rng.standard_t(df, shape) if df else rng.normal(size=shape)
        return lfilter([1], [1, *(-np.array(coefficients))], shocks, axis=0)[_BURN_IN:]

    return make


def garch(rows, reaction, memory):
    def make(rng, columns):
        values, variance = rng.normal(size=(rows + _BURN_IN, columns)), 1
        for row in values:
            row *= np.sqrt(variance)
            variance = 1 - reaction - memory + reaction * row**2 + memory * variance
        return values[_BURN_IN:]

    return make


def clustered(sizes, between):
    """`between` is the share of the variance that lies between the clusters."""

    def make(rng, columns):
        effects = rng.normal(size=(len(sizes), columns)).repeat(sizes, axis=0)
        return between**0.5 * effects + (1 - between) ** 0.5 * rng.normal(size=effects.shape)

    return make


def panel(sizes, coefficient):
    return lambda rng, columns: np.vstack(
        [autoregression(size, coefficient)(rng, columns) for size in sizes]
    )


def cut(make, *shares):
    """Into classes, at these quantiles."""

    def classes(rng, columns):
        values = make(rng, columns)
        return np.digitize(values, np.quantile(values, shares))

    return classes


def with_gaps(make, share):
    def gappy(rng, columns):
        values = make(rng, columns)
        return np.where(rng.random(values.shape) < share, np.nan, values)

    return gappy


def null_pvalues(x, y, rng, columns, *, sizes=None, unordered=False, plain=False, **options):
    """Pairs by families, for each of so many columns from `x` against each from `y`."""
    left = pd.DataFrame(x(rng, columns)).add_prefix("x")
    right = pd.DataFrame(y(rng, columns)).add_prefix("y")
    left, right = (side.loc[:, side.nunique() > 1] for side in (left, right))
    frame = pd.concat([left, right], axis=1)
    if sizes is not None:
        frame = pd.concat([frame, pd.Series(np.arange(len(sizes)).repeat(sizes), name="g")], axis=1)
    terms = [f"C({name})" if unordered else name for name in left]
    formula = f"{' + '.join(terms)} ~ {' + '.join(right)}"
    design = {} if plain else {"time": True} if sizes is None else {"groups": "g"}
    table = pairwise_test(frame, formula, progress=False, **design, **options).summary_frame()
    return table["pvalue"].to_numpy().reshape(-1, table["set"].nunique())
