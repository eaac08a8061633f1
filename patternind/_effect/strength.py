"""B on a scale from 0 to 1, whatever the ties. See "Strength" in docs/internals/effect.md."""

import numpy as np

from patternind._effect import _compiled
from patternind._margins import Margins
from patternind._sets import NAMED
from patternind._statistics import Counted, count_pairs
from patternind._types import Floats, Indices


def ceilings(margins: Margins) -> Floats:
    """By margin: B of its column against itself."""
    unordered = margins.unordered.view(np.uint8)
    return _compiled.ceilings(margins.nobs, margins.offsets, margins.ties, unordered)


def sorted_strength(x_sizes: Indices, y_sizes: Indices, unordered: bool) -> float:
    """Of two sides with these classes, that rise together. `unordered` is of y."""
    ends = x_sizes.cumsum(), y_sizes.cumsum()
    cells = np.union1d(*ends)
    ranks = np.array([own.searchsorted(cells) for own in ends], np.int32)
    counts = np.diff(cells, prepend=0)
    counted = count_pairs(ranks, [0], [1], [NAMED["B"]], None, (False, unordered), counts)
    return float(strengths(counted)[0])


def strengths(counted: Counted) -> Floats:
    """By pair, from counts whose last set is B. NaN where a column varies too little."""
    own = ceilings(counted.margins)
    own[own == 0] = np.nan
    ceiling = np.sqrt(own[counted.x_margin] * own[counted.y_margin])
    return np.sqrt(np.minimum(np.maximum(counted.statistics[:, -1] / ceiling, 0), 1))
