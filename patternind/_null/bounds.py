"""Lower bounds on the default p-values, by which a large screen rules most pairs out.

Method: the statistic is divided by its exact permutation standard deviation, and read off the
limit law without ties, or with an unordered side off the normal law. Ties mostly make a tail
heavier than that. It is lighter where the law has large steps, and where it nears its end. A term
allows for each.
Range: from 20 rows. These bounds are empirical: `scripts/calibration/check_bounds.py` shows their
room to spare.
"""

import numpy as np

from patternind._margins import Margins
from patternind._null import kendall
from patternind._null.tabulated import FIRST_SMOOTH
from patternind._sets import PatternSet
from patternind._theory._tails import normal_log_tail
from patternind._theory.limit import limit_law
from patternind._theory.moments import Profiles, takes_five_rows
from patternind._theory.spectrum import limit_variance
from patternind._types import Floats, Indices

_NOISE = 0.25  # of a depth, for the corrections for n and the error of draws
_LUMPY = 3  # rows in the overlap, under which a count of them has large steps
_END_OF_LAW = 1.5  # times the squared depth, over the rows outside the largest class
_DEEP = 0.05  # the share of a depth by which the far tail's formula may differ


def has_bounds(sets: tuple[PatternSet, ...]) -> bool:
    return all(s.has_formula and not takes_five_rows(s) for s in sets)


def log_bounds(
    statistics: Floats, margins: Margins, x: Indices, y: Indices, sets: tuple[PatternSet, ...]
) -> Floats:
    """By pair and set."""
    profiles = Profiles.of(margins)
    scores = statistics / np.sqrt(np.maximum(profiles.variances(sets, x, y), 1e-300))
    depths, unordered = np.empty(scores.shape), margins.unordered[x] | margins.unordered[y]
    for k, pattern_set in enumerate(sets):
        if kernel := pattern_set.kernel:
            depths[:, k] = -limit_law(kernel).logsf(scores[:, k] * limit_variance(kernel) ** 0.5)
            depths[unordered, k] = -normal_log_tail(scores[unordered, k])
        else:
            depths[:, k] = -kendall.normal_log_sf(scores[:, k])
    others = profiles.nobs - profiles.largest
    rare_rows = np.minimum(others[x], others[y])[:, None]
    # Categories share the overlap, as only the rows within one cell count together.
    shared = others / np.sqrt(profiles.nobs * np.maximum(margins.unordered * margins.n_distinct, 1))
    overlap = (shared[x] * shared[y])[:, None]
    # Where it is small, an empty overlap scores less than its mean. Any score above that may take
    # two rows, whose chance goes with its square.
    steps = np.log1p((_LUMPY / overlap) ** 2) * (scores / np.minimum(overlap, 0.5)).clip(0, 1)
    logs = -_NOISE - steps - depths * (1 + _END_OF_LAW * depths / rare_rows + _DEEP)
    logs[profiles.nobs[x] < FIRST_SMOOTH] = -np.inf
    return logs
