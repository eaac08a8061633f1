"""Choose how to count the null law of two margins, where no table or formula serves."""

from __future__ import annotations

import hashlib
import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._margins import Margin, Margins
from patternind._null.conditional import ConditionalLaws
from patternind._null.discrete import EnumeratedLaw, SampledLaw, Slack
from patternind._null.enumeration import enumerate_tables, log_table_bound
from patternind._null.moments import takes_five_rows
from patternind._null.sparse import Overlap
from patternind._null.symmetry import content, definition, standard_orientation, swapped
from patternind._sets import PatternSet
from patternind._statistics import permuted_statistics

Floats = NDArray[np.float64]
Law = EnumeratedLaw | SampledLaw

# The most tables times rows that each method enumerates. "auto" takes all 8! permutations.
ENUMERATED_ROWS = {"auto": 330_000, "exact": 20_000_000}

_FEWEST_ROWS_FOR_OVERLAP = 60
_LARGEST_SLACK = 0.03
_LONGEST_KEPT = 200_000  # draws or rows of a law that stays in the cache
_X, _Y = np.array([0]), np.array([1])


class Request(NamedTuple):
    """The options that a null law depends on."""

    sets: tuple[PatternSet, ...]
    method: str
    n_resamples: int
    seed: int | None


class CountedLaws:
    """For each set, the best counted law that two margins allow; None if the method has none."""

    def __init__(self, x: Margin, y: Margin, request: Request) -> None:
        self._x, self._y, self._sets = standard_orientation(x, y, request.sets)
        self._request = request
        self._enumerated: EnumeratedLaw | None = None

    def of_set(self, column: int, n_jobs: int | None) -> Law | None:
        return self._law([column], n_jobs)

    def of_all(self, n_jobs: int | None) -> Law | None:
        return self._law(list(range(len(self._sets))), n_jobs)

    def _law(self, columns: list[int], n_jobs: int | None) -> Law | None:
        method = self._request.method
        if method not in ENUMERATED_ROWS:
            return self._permuted
        two_by_two = self._x.n_distinct == self._y.n_distinct == 2
        if two_by_two and all(_by_overlap(self._sets[column]) for column in columns):
            return self._two_by_two
        if self._enumerable:
            if self._enumerated is None:
                found = enumerate_tables(self._x, self._y, self._sets, n_jobs)
                self._enumerated = EnumeratedLaw(self._sets, *found, self._rounding)
            return self._enumerated
        if method == "exact":
            return None
        if self._few_rows_matter and all(
            self._overlap_slacks[column].relative <= _LARGEST_SLACK for column in columns
        ):
            return self._overlap_sampled
        return self._permuted

    @cached_property
    def _enumerable(self) -> bool:
        affordable = ENUMERATED_ROWS[self._request.method] / self._x.nobs
        return affordable > 1 and log_table_bound(self._x, self._y) <= math.log(affordable)

    @cached_property
    def _few_rows_matter(self) -> bool:
        n = self._x.nobs
        if n < _FEWEST_ROWS_FOR_OVERLAP:
            return False
        overlap = np.prod(n - self._conditional.profiles.largest) / n
        return bool(overlap**2 < 25 * n)  # then its pairs cost less than a whole permutation

    @cached_property
    def _conditional(self) -> ConditionalLaws:
        return ConditionalLaws(Margins.of([self._x, self._y]), _X, _Y)

    @cached_property
    def _rounding(self) -> list[Slack]:
        return [Slack.of_rounding(pattern_set, self._x.nobs) for pattern_set in self._sets]

    @cached_property
    def _overlap_slacks(self) -> list[Slack]:
        """Allow for the parts of three and four rows, which the overlap does not give."""
        binary = min(self._x.n_distinct, self._y.n_distinct) == 2  # then there are none
        slacks = []
        for pattern_set, rounding in zip(self._sets, self._rounding, strict=True):
            if not _by_overlap(pattern_set):
                slacks.append(Slack(0, math.inf))
                continue
            paired, rest = self._conditional.profiles.variance_parts(pattern_set, _X, _Y)[:, 0]
            share = 1e-8
            if not (binary or pattern_set.two_sided):
                share = 3 * math.sqrt(rest / paired) + 2 / self._x.nobs if paired else math.inf
            slacks.append(Slack(rounding.absolute + min(share, 1) * math.sqrt(paired), share))
        return slacks

    @cached_property
    def _two_by_two(self) -> EnumeratedLaw:
        overlap = Overlap(self._x, self._y)
        sizes, logs = overlap.law_of_size()
        values = overlap.of_two_by_two(self._sets, sizes)
        typical = np.sqrt(np.exp(np.maximum(logs, -300)) @ values**2)
        slacks = [
            Slack(rounding.absolute + 1e-8 * size, 1e-8)
            for rounding, size in zip(self._rounding, typical.tolist(), strict=True)
        ]
        return EnumeratedLaw(self._sets, values, logs, slacks)

    @cached_property
    def _overlap_sampled(self) -> SampledLaw:
        overlap, (drawn, joint), seed = Overlap(self._x, self._y), self._columns, self._seed

        def draw(start: int, count: int, n_jobs: int | None) -> Floats:
            return overlap.draw(drawn, seed, start, count)

        size = self._request.n_resamples
        return SampledLaw(self._sets, draw, joint, self._overlap_slacks, size, self._model)

    @cached_property
    def _permuted(self) -> SampledLaw:
        x, y, (drawn, joint), seed = self._x, self._y, self._columns, self._seed

        def draw(start: int, count: int, n_jobs: int | None) -> Floats:
            return permuted_statistics(x, y, drawn, seed, start, count, n_jobs)

        model = self._model if self._request.method == "auto" else None
        return SampledLaw(self._sets, draw, joint, self._rounding, self._request.n_resamples, model)

    @cached_property
    def _columns(self) -> tuple[tuple[PatternSet, ...], list[int]]:
        """The statistics to draw, and which of them give the sets' joint law.

        Equal margins have no standard orientation, so each set takes its own, and so does the list.
        """
        sets = self._sets
        if content(self._x) != content(self._y):
            return sets, list(range(len(sets)))
        mirrored = tuple(map(swapped, sets))
        drawn = [min(pair, key=definition) for pair in zip(sets, mirrored, strict=True)]
        joint = []
        for column, each in enumerate(
            min(sets, mirrored, key=lambda s: sorted(map(definition, s)))
        ):
            if definition(each) != definition(drawn[column]):
                column = len(drawn)
                drawn.append(each)
            joint.append(column)
        return tuple(drawn), joint

    @cached_property
    def _seed(self) -> int:
        """Other margins get another stream, so that their Monte Carlo errors average out."""
        (nobs, x_ties), (_, y_ties) = content(self._x), content(self._y)
        heading = f"{self._request.seed} {nobs} {len(x_ties)} ".encode()
        digest = hashlib.blake2b(heading + x_ties + y_ties, digest_size=8).digest()
        return int.from_bytes(digest, "little")

    def _model(self, column: int, values: Floats) -> Floats | None:
        pattern_set = self._sets[column]
        if pattern_set.kernel is None and not pattern_set.two_sided:
            return None
        if not self._conditional.profiles.variance(pattern_set, _X, _Y)[0]:
            return None
        pairs = np.zeros(len(values), np.intp)
        return self._conditional.corrected_log_sf(pattern_set, values, pairs)


def _by_overlap(pattern_set: PatternSet) -> bool:
    return pattern_set.pattern_weights is None and not takes_five_rows(pattern_set)


def counted_laws(x: Margin, y: Margin, request: Request) -> CountedLaws:
    """The laws of two margins. The latest are kept, for the summary and the batch's next block."""
    if max(request.n_resamples, x.nobs) > _LONGEST_KEPT:
        return CountedLaws(x, y, request)
    return _kept_laws(content(x), content(y), request)


@lru_cache(maxsize=16)
def _kept_laws(x: tuple[int, bytes], y: tuple[int, bytes], request: Request) -> CountedLaws:
    sides = (
        Margin(n, np.frombuffer(ties, "<i4").astype(np.int32).reshape(-1, 2)) for n, ties in (x, y)
    )
    return CountedLaws(next(sides), next(sides), request)
