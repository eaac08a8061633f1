"""The rows in order of time, for terms that look at other rows."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patternind._types import Floats, Indices

_UNEVEN = 0.3  # of a step


class Timeline(NamedTuple):
    rows: Indices
    """Those that have a time, in its order. Each cluster's stand together."""
    intervals: Floats
    """From each of them to the next: infinite where another cluster begins."""
    clustered: bool

    def lag(self, values: Any, steps: int = 1) -> pd.Series:
        """The value so many steps earlier, to within half a step. `values` follow `rows`."""
        if isinstance(steps, bool) or not isinstance(steps, Integral):
            raise TypeError("lag() takes a whole number of steps, as in lag(x, 3)")
        if not self.intervals.all():
            within = " within each cluster" if self.clustered else ""
            raise ValueError(f"lag() needs one row for each time{within}, and a time repeats")
        values = values if isinstance(values, pd.Series) else pd.Series(values)
        if len(values) != len(self.rows):
            raise ValueError("lag() needs a value for each row")
        apart = np.minimum(self.intervals / one_step(self.intervals), abs(steps) + 2)
        whole = np.maximum(
            np.rint(apart), 1
        )  # or a long lag would add up the calendar's unevenness
        times = np.append(0, np.where(abs(apart - whole) < _UNEVEN, whole, apart).cumsum())
        nearest = ((times[1:] + times[:-1]) / 2).searchsorted(times - steps)
        found = abs(times[nearest] - times + steps) < 0.5 - 1e-6
        array = values.array
        if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iub":
            array = pd.array(values.to_numpy())  # which has gaps without becoming floats
        return pd.Series(array.take(np.where(found, nearest, -1), allow_fill=True), values.index)


def intervals_of(times: np.ndarray) -> Floats:
    """Between rising times. Those of integers are exact until they become floats."""
    with np.errstate(over="ignore", invalid="ignore"):
        intervals = np.diff(times)
    if intervals.dtype.kind != "f":
        intervals = intervals.view(np.uint64)
    return np.where(intervals == 0, 0, intervals.astype(float).clip(1e-150, 1e150))


def one_step(intervals: Floats) -> float:
    """The lower quartile of the intervals within clusters."""
    inner = intervals[(intervals > 0) & (intervals < np.inf)]
    return float(np.partition(inner, len(inner) // 4)[len(inner) // 4]) if len(inner) else 1.0
