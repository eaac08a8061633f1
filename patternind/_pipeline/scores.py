"""What a test returns, whatever the design."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._effect.interval import Interval
from patternind._margins import Margin
from patternind._null.curves import Curves
from patternind._null.tails import Tails, number_of_families
from patternind._types import Floats, Indices


class Scores(NamedTuple):
    """What was found, by pair. Where a pair was not tested, its floats are NaN."""

    status: NDArray[np.int8]
    nobs: NDArray[np.integer]
    statistic: Floats
    """Pairs by sets."""
    strength: Floats
    form: NDArray[np.int8]
    """Indices into `FORMS`."""
    faults: NDArray[np.int16]
    """Those of a pair with a design of its own. Other pairs have the faults of their columns."""
    tails: Tails
    """Pairs by families."""

    @classmethod
    def blank(cls, n_pairs: int, n_sets: int, *, errors: bool = False) -> Scores:
        """Room for the pairs of a screen."""
        tails = Tails.blank(n_pairs, number_of_families(n_sets), errors=errors)
        statistic, strength = np.full((n_pairs, n_sets), np.nan), np.full(n_pairs, np.nan)
        status, form = np.zeros((2, n_pairs), np.int8)
        nobs, faults = np.zeros(n_pairs, np.int32), np.zeros(n_pairs, np.int16)
        return cls(status, nobs, statistic, strength, form, faults, tails)

    def lean(self) -> Scores:
        """As much as a screen keeps."""
        return self._replace(nobs=self.nobs.astype(np.int32), tails=Tails(*self.tails[:3]))

    def take(self, index: Any) -> Scores:
        return Scores._make([*(field[index] for field in self[:-1]), self.tails.take(index)])

    def ranking(self) -> Indices:
        """By log p-value; equal ones, as at the floor of a permutation test, by the strength."""
        return np.lexsort((-self.strength, self.tails.log_pvalue[:, -1]))

    def put(self, index: Any, part: Scores) -> None:
        self.status[index], self.nobs[index], self.statistic[index] = part[:3]
        self.strength[index], self.form[index], self.faults[index] = part[3:6]
        self.tails.put(index, part.tails)


class Account(ABC):
    """What the result of a lone pair needs to know of its test, besides the scores."""

    common = True
    """Whether the dependence, if any, is much the same in all parts of the data."""
    inflation = 1.0
    """About how many times the variance of a count exceeds that with independent rows."""

    @abstractmethod
    def null_curves(self) -> Curves:
        """The p-values that other values of the statistics would have got."""

    def refusal(self) -> str:
        """Why the pair was not tested, though its columns met the needs."""
        return ""

    def interval(self, strength: float, margins: tuple[Margin, Margin], alpha: float) -> Interval:
        """For any test but the plain one."""
        raise NotImplementedError

    def within_clusters(self) -> Scores | None:
        """The test with each cluster held fixed, if there are clusters and nothing else is."""
        return None

    def warnings(self) -> list[str]:
        """What must stand beside the finding."""
        return []

    def facts(self) -> list[tuple[str, str]]:
        """Lines for its summary."""
        return []

    def notes(self) -> list[str]:
        return []
