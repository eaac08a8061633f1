"""What a summary says of all the pairs, in counts that add up over chunks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from patternind._design import shared_faults
from patternind._pipeline import Scores
from patternind._sample.columns import RankedColumn
from patternind._sample.needs import Status

Terms = NDArray[np.int32]

MARKS = np.dtype([("term", np.int32), ("problem", bool), ("faults", np.int64)])


def marks_of(columns: Sequence[RankedColumn]) -> NDArray[np.void]:
    """As much of each column as a tally needs."""
    return np.array([(k, bool(c.problem), c.faults) for k, c in enumerate(columns)], MARKS)


def faults_of(marks: NDArray[np.void], x: Terms, y: Terms, scores: Scores) -> NDArray[np.int64]:
    """For pairs that were tested: the ways in which neither column suits the design."""
    shared = shared_faults(marks["faults"][x], marks["faults"][y]) | scores.faults
    return shared * (scores.status == Status.TESTED)


def causes_of(
    marks: NDArray[np.void], x: Terms, y: Terms, status: NDArray[np.int8]
) -> NDArray[np.int64]:
    """For pairs that were not tested: the status, plus `len(Status)` times the term at fault.

    A column's own problem comes before that of the pair, and x's before y's. Its status is 0.
    """
    problem = marks["problem"]
    faults = [problem[x], problem[y], status == Status.X_CONSTANT, status == Status.Y_CONSTANT]
    term = np.select(faults, [marks["term"][side] for side in (x, y, x, y)], 0).astype(np.int64)
    return len(Status) * term + np.where(faults[0] | faults[1], 0, status)


@dataclass(frozen=True)
class Tally:
    tested: int = 0
    faults: Counter[int] = field(default_factory=Counter)
    """By bit of `faults_of`: the pairs that have it."""
    nobs: tuple[int, ...] = ()
    """The fewest and the most rows of a tested pair; one number if they are equal."""
    causes: Counter[int] = field(default_factory=Counter)
    """The pairs that were not tested, by `causes_of`."""

    @classmethod
    def of(cls, scores: Scores, marks: NDArray[np.void], x: Terms, y: Terms) -> Tally:
        """`x` and `y` are indices into `marks`."""
        status, untested = scores.status, np.flatnonzero(scores.status)
        tested = status == Status.TESTED if len(untested) else slice(None)
        nobs = scores.nobs[tested]
        causes = causes_of(marks, x[untested], y[untested], status[untested])
        causes, counts = np.unique(causes, return_counts=True)
        faults = Counter[int]()
        if np.count_nonzero(marks["faults"]) > 1 or scores.faults.any():
            shared = faults_of(marks, x, y, scores)
            for bit in range(int(shared.max(initial=0)).bit_length()):
                faults[bit] = int(np.count_nonzero(shared >> bit & 1))
        return cls(
            len(nobs),
            +faults,
            _ends([int(nobs.min()), int(nobs.max())] if len(nobs) else []),
            Counter(dict(zip(causes.tolist(), counts.tolist(), strict=True))),
        )

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.tested + other.tested,
            self.faults + other.faults,
            _ends(self.nobs + other.nobs),
            self.causes + other.causes,
        )


def _ends(values: Sequence[int]) -> tuple[int, ...]:
    return tuple(sorted({min(values), max(values)})) if values else ()
