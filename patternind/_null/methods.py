"""What a block of pairs gets back: p-values, and a code for where each came from."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

_WORDS = {
    "refused": "No p-value could be given by the method asked for.",
    "exact": "P-values are exact: they count all the permutations of the rows.",
    "finite-sample": "P-values are from the null law at this sample size. Ties, if any, are too "
    "few to matter.",
    "conditional": "P-values are from the limit law given the ties, corrected for the sample size.",
    "asymptotic": "P-values are from the limit law given the ties, which can reject too often in "
    "small samples.",
    "permutation": "P-values are from random permutations of the rows.",
    "extrapolated": "The statistic exceeds all the random permutations, so its p-value is from a "
    "cautious continuation of their tail.",
}

METHODS = tuple(_WORDS)
DESCRIPTIONS = tuple(_WORDS.values())
REFUSED, EXACT, FINITE_SAMPLE, CONDITIONAL, ASYMPTOTIC, PERMUTATION, EXTRAPOLATED = range(7)


@dataclass(frozen=True, eq=False)
class Assessment:
    """Arrays of shape (pairs, sets), or (pairs,) for the combined test."""

    pvalue: NDArray[np.float64]
    log_pvalue: NDArray[np.float64]
    method: NDArray[np.int8]
    """Indices into `METHODS` and `DESCRIPTIONS`."""
    standard_error: NDArray[np.float64]
    """Of a p-value that was counted among random permutations; otherwise NaN."""
    resamples: NDArray[np.int64]
    pvalue_combined: NDArray[np.float64]
    log_pvalue_combined: NDArray[np.float64]
    method_combined: NDArray[np.int8]

    @classmethod
    def refused(cls, pairs: int, sets: int) -> Assessment:
        """An assessment with nothing filled in yet."""
        by_set = np.full((3, pairs, sets), np.nan)
        by_pair = np.full((2, pairs), np.nan)
        return cls(
            by_set[0],
            by_set[1],
            np.zeros((pairs, sets), np.int8),
            by_set[2],
            np.zeros((pairs, sets), np.int64),
            by_pair[0],
            by_pair[1],
            np.zeros(pairs, np.int8),
        )

    def fill(self, rows: NDArray[np.intp], part: Assessment) -> None:
        """Copy in the assessment of some of the pairs."""
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(part, field.name)
