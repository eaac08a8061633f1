"""What ``|``, time=, groups=, weights= and the check for dependent neighbours cost."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np
import pandas as pd
from scipy.stats import kendalltau
from timing import all_times, figure
from workloads import RNG, one_test

from patternind import pairwise_test, pattern_test
from patternind._designs.reading import DesignReader
from patternind._input import as_table
from patternind._options import read_options
from patternind._sample.ranks import rank

KINDS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "independent": lambda e: e,
    "five levels, dependent": lambda e: np.digitize(e + e[0], [-1.5, -0.5, 0.5, 1.5]),
    "10% missing": lambda e: np.where(RNG.random(e.shape) < 0.1, np.nan, e),
}
DESIGNS: dict[str, tuple[str, dict[str, str]]] = {
    "a continuous column": (" | z", {}),
    "five strata": (" | site", {}),
    "`time=`": ("", {"time": "t"}),
    "`groups=`": ("", {"groups": "g"}),
    "`weights=`": ("", {"weights": "w"}),
    "a column, `groups=` and `weights=`": (" | z", {"groups": "g", "weights": "w"}),
}
_ROWS, _COLUMNS = (500, 5000, 10**5), 30
_LARGE = """
import resource, time, numpy as np, pandas as pd, patternind
frame = pd.DataFrame(np.random.default_rng(0).normal(size=(10**6, 12))).add_prefix("c")
start = time.perf_counter()
patternind.pattern_test(frame, "c0 ~ c1 | .")
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(f"{time.perf_counter() - start:.0f} s, {int(peak) * 1024 / 1e9:.1f} GB")
"""


def _table(rows: int, kind: str = "independent", columns: int = 2) -> pd.DataFrame:
    """Columns to test, beside those of every design. The clusters have ten rows."""
    frame = pd.DataFrame(KINDS[kind](RNG.normal(size=(columns, rows))).T).add_prefix("c")
    frame = frame.assign(z=RNG.normal(size=rows), site=RNG.integers(5, size=rows))
    return frame.assign(t=np.arange(rows), g=np.arange(rows) // 10, w=RNG.lognormal(size=rows))


def _mixed() -> pd.DataFrame:
    """Beside the pair: eight continuous columns, four of words and three of five levels."""
    frame = pd.DataFrame(RNG.normal(size=(1000, 10))).add_prefix("c")
    words = {f"w{k}": RNG.choice(list("abcde")[:k], 1000) for k in range(2, 6)}
    return frame.assign(**words, **{f"l{k}": RNG.integers(5, size=1000) for k in range(3)})


def _ratio(make: Callable[[], pd.DataFrame], test: Callable[..., object], pairs: int = 1) -> str:
    """One call of Kendall's tau among others runs cold, so ten are timed."""

    def kendall(frame: pd.DataFrame) -> object:
        return [kendalltau(frame["c0"], frame["c1"], nan_policy="omit") for _ in range(10)]

    ours, theirs = map(median, all_times(make, [test, kendall], seconds=2))
    return figure(10 * ours / theirs / pairs)


def designs() -> Iterator[list[str]]:
    yield ["one pair, over Kendall's tau", *(f"n = {n:,}" for n in _ROWS)]
    for name, (given, options) in DESIGNS.items():
        test = partial(pattern_test, formula=f"c0 ~ c1{given}", **options)
        yield [name, *(_ratio(partial(_table, n), test) for n in _ROWS)]


def design_screens() -> Iterator[list[str]]:
    yield [f"all pairs of 1,000 x {_COLUMNS}, over a loop of it", *KINDS]
    columns, pairs = " + ".join(f"c{k}" for k in range(_COLUMNS)), _COLUMNS * (_COLUMNS - 1) // 2
    for name, (given, options) in DESIGNS.items():
        test = partial(pairwise_test, formula=f"~ {columns}{given}", progress=False, **options)
        yield [name, *(_ratio(partial(_table, 1000, k, _COLUMNS), test, pairs) for k in KINDS)]


def many_fixed() -> Iterator[list[str]]:
    yield ["one pair, holding fixed", "cost"]
    ratio = _ratio(_mixed, partial(pattern_test, formula="c0 ~ c1 | ."))
    yield ["15 mixed columns of 1,000 rows", f"{ratio} calls of Kendall's tau"]
    large = subprocess.check_output([sys.executable, "-c", _LARGE], text=True).strip()
    yield ["10 continuous columns of 1,000,000 rows", large]


def notice() -> Iterator[list[str]]:
    yield ["the check for neighbours, as a share of one test", "four sets", "B"]
    options = read_options("B")

    def make(rows: int) -> tuple[pd.DataFrame, list[np.ndarray]]:
        frame = pd.DataFrame(RNG.random((rows, 2)), columns=["x", "y"])
        return frame, [rank(frame[name].to_numpy()) for name in "xy"]

    def check(data: tuple[pd.DataFrame, list[np.ndarray]]) -> object:
        design = (
            DesignReader(as_table(data[0]), options, None, None, None, None)
            .holding([], 0, None)
            .design
        )
        return list(map(design.faults, data[1]))

    calls = [lambda data: one_test()(data[0]), lambda data: one_test(sets="B")(data[0]), check]
    for rows in (100, 1000, 10**4, 10**5):
        *tests, own = map(median, all_times(partial(make, rows), calls, seconds=1))
        yield [f"n = {rows:,}", *(f"{own / each:.1%}" for each in tests)]
