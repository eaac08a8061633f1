"""The data that the benchmark uses, and the calls that it times."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri
from scipy.stats import binom, kendalltau, nbinom, poisson
from timing import best_times

from patternind import pairwise_test, pattern_test

Floats = NDArray[np.float64]
Call = Callable[[pd.DataFrame], object]

RNG = np.random.default_rng(0)

SHAPES: dict[str, Callable[[Floats], Any]] = {
    "uniform": lambda u: u,
    "sorted": np.sort,
    "reversed": lambda u: np.sort(u) * [[1], [-1]],
    "nearly diagonal": lambda u: [u[0], u[0] + u[1] / 1000],
    "60% zeros": lambda u: np.maximum(u - 0.6, 0),
    "rounded to 1,000 values": lambda u: np.floor(1000 * u),
    "rounded to n / 10 values": lambda u: np.floor(u.shape[1] // 10 * u),
    "10% missing": lambda u: np.where(RNG.random(u.shape) < 0.1, np.nan, u),
}


def _items(u: Floats, levels: int = 5) -> Any:
    return np.searchsorted(RNG.dirichlet(np.full(levels, 3.0)).cumsum()[:-1], u)


# Heavily tied columns: their rows, and a map from uniform values that draws a margin of its own.
TIED: dict[str, tuple[int, Callable[[Floats], Any]]] = {
    "five-level items": (60, _items),
    "flags, 2% to 50% true": (1000, lambda u: u > 1 - RNG.uniform(0.02, 0.5)),
    "Poisson counts, means 0.02 to 0.3": (2000, lambda u: poisson.ppf(u, RNG.uniform(0.02, 0.3))),
    "50% to 90% zeros": (100, lambda u: np.maximum(u - RNG.uniform(0.5, 0.9), 0)),
    "genotypes, 1% to 50%": (5000, lambda u: binom.ppf(u, 2, RNG.uniform(0.01, 0.5))),
    "normal, to one decimal": (24, lambda u: ndtri(u).round(1)),
}
# The columns of wide tables.
WIDE: dict[str, Callable[[Floats], Any]] = {
    "no ties": lambda u: u,
    "five- or seven-level items": lambda u: _items(u, RNG.choice([5, 7])),
    "bulk counts": lambda u: nbinom.ppf(u, 5, 1 / (1 + 400 ** RNG.random())),
    "genotypes": lambda u: binom.ppf(u, 2, RNG.uniform(0.01, 0.5)),
    "sparse counts": lambda u: poisson.ppf(u, RNG.uniform(0.05, 1)),
}


def wide_tied(kind: str, rows: int, columns: int, related: float = 0) -> pd.DataFrame:
    """This share of the columns has a factor in common, and so a correlation of 0.5."""
    latent, count = RNG.normal(size=(columns, rows)), int(related * columns)
    latent[:count] = (latent[:count] + RNG.normal(size=rows)) / 2**0.5
    return pd.DataFrame(np.column_stack([WIDE[kind](u) for u in ndtr(latent)]), dtype=float)


def pair(rows: int, shape: str = "uniform") -> pd.DataFrame:
    x, y = SHAPES[shape](RNG.random((2, rows)))
    return pd.DataFrame({"x": x, "y": y})


def groups(rows: int, count: int, score: float) -> pd.DataFrame:
    """Codes y, of which every other one shifts x, by about so many standard errors in all."""
    y = RNG.integers(count, size=rows)
    return pd.DataFrame({"x": RNG.normal(size=rows) + 2 * score / rows**0.5 * (y % 2), "y": y})


def wide(columns: int = 100, *, likert: bool = False) -> pd.DataFrame:
    shape = (1000, columns)
    return pd.DataFrame(RNG.integers(5, size=shape) if likert else RNG.random(shape)).add_prefix(
        "c"
    )


def tied(kind: str, columns: int = 30, correlation: float = 0) -> pd.DataFrame:
    """Columns that share one normal factor, which gives them this correlation before the ties."""
    rows, cut = TIED[kind]
    common = np.sqrt(correlation) * RNG.normal(size=rows)
    drawn: list[Floats] = []
    while len(drawn) < columns:
        latent = common + np.sqrt(1 - correlation) * RNG.normal(size=rows)
        if np.ptp(column := np.asarray(cut(ndtr(latent)), float)):
            drawn.append(column)
    return pd.DataFrame(np.column_stack(drawn)).add_prefix("c")


def tied_pair(kind: str, correlation: float) -> pd.DataFrame:
    return tied(kind, 2, correlation).set_axis(["x", "y"], axis=1)


def one_test(**options: Any) -> Call:
    def call(frame: pd.DataFrame) -> object:
        result = pattern_test(frame, "x ~ y", **options)
        return result.pvalue, result.pvalue_combined

    return call


def screen(**options: Any) -> Call:
    return lambda frame: pairwise_test(frame, progress=False, **options).summary_frame()


def every_pair(test: Callable[[Floats, Floats], object], repeats: int = 1) -> Call:
    """A peer on bare arrays, which spares it the cost of pandas."""

    def call(frame: pd.DataFrame) -> None:
        for x, y in combinations(frame.to_numpy().T, 2):
            for _ in range(repeats):
                test(x, y)

    return call


kendall = every_pair(kendalltau)


def against_kendall(make: Callable[[], pd.DataFrame], call: Call) -> tuple[float, float]:
    """The best times. Kendall's loop runs on at most 40 columns, and is scaled to them all."""
    columns = make().shape[1]
    loop = kendall if columns <= 40 else lambda frame: kendall(frame.iloc[:, :40])
    ours, tau = best_times(make, [call, loop])
    return ours, tau * comb(columns, 2) / comb(min(columns, 40), 2)
