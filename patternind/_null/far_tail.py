"""P-values under 0.005 with ties or categories, by formula. Nothing is drawn.

Method, for two ordered sides: large deviations. The tail is that of the limit law at twice the
rate of the dominating point, which `_theory/large_deviations.py` finds. With light ties the tables
of the law without ties serve instead, which is quicker.
Method, with an unordered side: there a table has too many cells for one dominating point to stand
for it. The limit law with the exact skewness is bent by Bennett's function where rows can gather in
one cell, and deepened as the statistic nears its largest value.
Range: `scripts/calibration/far_tails.py` measures both down to 1e-30. Beyond, they only rank pairs.
"""

import math
from typing import NamedTuple

import numpy as np

from patternind._margins import Margin
from patternind._null.joint import all_as_tested
from patternind._sets import SWAPPED, PatternSet
from patternind._tables import depth_of_sorted, sorted_table, weights_of
from patternind._theory.categories import CategoryLaws
from patternind._types import Floats, Indices

FAR = 0.005
"""The far tail is that under this p-value, where the corrections for n begin to fail."""

_START = -math.log(FAR)

LIGHT_TIES = 0.01
"""The cubed shares up to which the far tail without ties serves: ten equal classes have that."""

RATE_CAUTION = 0.08
"""The scale of `cautious`. ``far_tails.py --fit`` gives 0.05, and more is on the safe side."""


def cautious(depths: Floats, rare_rows: Floats) -> Floats:
    """The rate rests on Stirling's formula, and errs too deep as the cells run empty.

    They do once the depth passes the rows outside the largest class of one side. The cap keeps
    the result rising with the depth.
    """
    return depths / (1 + np.minimum(RATE_CAUTION * (depths / (rare_rows + 10)) ** 3, 0.4))


class Bend(NamedTuple):
    """How the far tail with categories departs from its limit law."""

    onset: float
    """The depth that is not bent, for each unit of the log of the number of directions."""
    skew: float
    """Of the overfull cell, over that of a leading direction."""
    saturation: float
    """The share by which the depth has grown at the largest value."""


BEND = Bend(2.1, 1.2, 0.3)
"""``far_tails.py --unordered --fit --cases 70`` confirms each to within a quarter."""


def bent_depths(depths: Floats, laws: CategoryLaws, pairs: Indices, shares: Floats) -> Floats:
    """From the depths of the skewed limit law, and the statistics as shares of their largest."""
    beyond = np.maximum(depths - _START, 0)
    in_cell = np.maximum(beyond - BEND.onset * np.log(laws.directions()[pairs]), 0)
    excess = np.maximum(BEND.skew * np.sqrt(in_cell / laws.cell_rows[pairs]), 1e-4)
    bennett = 2 * ((1 + excess) * np.log1p(excess) - excess) / excess**2  # Poisson's over normal
    bent = (beyond - in_cell * (1 - bennett)) * (1 + BEND.saturation * shares.clip(0, 1))
    return np.minimum(depths, _START) + bent


class SortedTables:
    """The tables in which two margins rise together, and fall together.

    They are at or near the end of a law, and no tail is rarer than one of them that reaches it.
    """

    def __init__(self, x: Margin, y: Margin) -> None:
        self._turned, self._unordered = x.unordered > y.unordered, x.unordered + y.unordered
        self._x, sizes = (y.sizes(), x.sizes()) if self._turned else (x.sizes(), y.sizes())
        self._ys = [sizes] if self._unordered == 2 else [sizes, sizes[::-1].copy()]
        self.depths = np.array([depth_of_sorted(self._x, sizes) for sizes in self._ys])
        """Minus the log of each one's probability."""

    def statistics(self, sets: tuple[PatternSet, ...]) -> Floats:
        """By table and set, as they are tested."""
        weights = weights_of(sets)[:, SWAPPED].copy() if self._turned else weights_of(sets)
        found = np.array([sorted_table(self._x, y, weights, self._unordered) for y in self._ys])
        return all_as_tested(found.T, sets).T
