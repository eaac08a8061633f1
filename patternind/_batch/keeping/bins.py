"""P-values counted in bins, each of which is under 1% wide."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from patternind._batch.correction import Crowd
from patternind._types import Floats

_BINS_A_LOG = 128
N_BINS = 744 * _BINS_A_LOG  # The last has all that underflows.
_ROUNDING = 1e-9

Counts = NDArray[np.int64]
"""By bin. The p-values of a later bin are smaller."""


def bin_of(log_pvalue: Floats) -> NDArray[np.int32]:
    """-1 for NaN."""
    return np.fmax(np.minimum(log_pvalue * -_BINS_A_LOG, N_BINS - 1), -1).astype(np.int32)


def log_limit(first: int) -> float:
    """The largest log p-value in this bin."""
    return -first / _BINS_A_LOG


def count_bins(log_pvalue: Floats) -> Counts:
    return np.bincount(bin_of(log_pvalue) + 1, minlength=N_BINS + 1)[1:]


def as_crowd(counts: Counts, *, upper: bool) -> Crowd:
    """Each p-value at the upper or at the lower end of its bin, the smallest first."""
    bins = np.flatnonzero(counts)[::-1]
    logs = _ROUNDING - bins / _BINS_A_LOG if upper else -_ROUNDING - (bins + 1) / _BINS_A_LOG
    return Crowd(np.minimum(logs, 0), counts[bins])
