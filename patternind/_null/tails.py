"""The record of p-values, from a law's answer up to the table of a screen."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from patternind._types import Floats

_WORDS = {
    "exact": "P-values are exact: they count all the permutations of the rows.",
    "finite-sample": "P-values are from the null law at this sample size. Ties, if any, are too "
    "few to matter.",
    "conditional": "P-values are from a formula that allows for the ties and the sample size.",
    "asymptotic": "P-values are from the limit law given the ties, which can reject too often in "
    "small samples.",
    "permutation": "P-values are from random permutations of the rows.",
    "serial": "P-values are from the limit law, with the dependence of each series on its own "
    "past estimated from the data.",
    "clustered": "P-values are from the limit law, with its variances estimated from the clusters.",
    "robust": "P-values are from the limit law, with its variances estimated from the rows.",
}

METHODS = tuple(_WORDS)
EXACT, FINITE_SAMPLE, CONDITIONAL, ASYMPTOTIC, PERMUTATION, SERIAL, CLUSTERED, ROBUST = range(8)
RULED_OUT = -1


def describe(code: int) -> str:
    """A method in words."""
    return _WORDS[METHODS[code]]


class Tails(NamedTuple):
    """P-values, and how they were found, in arrays of one shape. A law may give a scalar for all.

    In two dimensions they are pairs by families. A family is a set, or after several sets their
    combination, so the last one is always the verdict.
    """

    pvalue: Floats
    """NaN where there is none, and then the other fields mean nothing."""
    log_pvalue: Floats
    method: Any
    """Indices into `METHODS`."""
    standard_error: Any = None
    """Of a p-value that was counted among random permutations; otherwise NaN."""
    resamples: Any = None
    """The permutations drawn. It and the standard error may be None together."""

    @classmethod
    def of_logs(cls, logs: Floats, method: Any) -> Tails:
        return cls(np.exp(logs), logs, method)

    @classmethod
    def blank(cls, *shape: int, errors: bool = True) -> Tails:
        """Without `errors` it keeps nothing about the draws, which halves a screen's memory."""
        floats = np.full((2 + errors, *shape), np.nan)
        draws = (floats[2], np.zeros(shape, np.int64)) if errors else ()
        return cls(floats[0], floats[1], np.zeros(shape, np.int8), *draws)

    def with_errors_of(self, source: Tails) -> Tails:
        """For p-values that follow those of `source`, and so have the same relative errors."""
        errors = source.standard_error * np.exp(self.log_pvalue - source.log_pvalue)
        methods = np.where(source.resamples, source.method, self.method)
        return Tails(self.pvalue, self.log_pvalue, methods, errors, source.resamples.copy())

    def take(self, index: Any) -> Tails:
        return Tails._make([None if field is None else field[index] for field in self])

    def put(self, index: Any, part: Tails) -> None:
        """Fill in a place. A part without errors leaves those of the place as they are."""
        self.pvalue[index], self.log_pvalue[index], self.method[index] = part[:3]
        if part.resamples is not None and self.resamples is not None:
            self.standard_error[index], self.resamples[index] = part[3:]


def number_of_families(n_sets: int) -> int:
    return n_sets + (n_sets > 1)
