"""The numbers of a batch, corrected and ranked: what its tables, summary and plot are made from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._batch.correction import Correction
from patternind._batch.direct import outcome_under
from patternind._batch.keeping.bins import as_crowd, count_bins
from patternind._batch.keeping.keepers import REJECTED, Held, Keep
from patternind._batch.pairs import Grid, Pairs
from patternind._batch.tally import Tally, faults_of, marks_of
from patternind._design import Caution
from patternind._designs.links import Links
from patternind._effect.form import FORMS
from patternind._machine.threads import map_threads, thread_count
from patternind._options import Options
from patternind._pipeline import Scores, swapped_forms
from patternind._results.outcome import Outcome
from patternind._sample.chunk import Cutter
from patternind._sample.columns import RankedColumn
from patternind._sets.resolve import find_set
from patternind._types import Floats, Indices, Mask

COMBINED = "combined"

_MANY_PAIRS, _PAIRS_AT_A_TIME = 100_000, 1000


@dataclass(frozen=True, eq=False)
class Findings:
    """Arrays by pair, in the order of ``pairs``; those of two dimensions are pairs by families."""

    columns: list[RankedColumn]
    grid: Grid
    options: Options
    correction: Correction
    keep: Keep
    tally: Tally
    rejections: NDArray[np.int64]
    """By family: the fewest and the most that can be rejected of all the pairs."""
    pairs: Pairs
    """Those that are held."""
    scores: Scores
    pvalue_adj: Floats
    reject: Mask
    ranking: Indices
    """The pairs, from the strongest evidence in the last family down to the untested."""

    @classmethod
    def of(
        cls,
        columns: list[RankedColumn],
        grid: Grid,
        options: Options,
        correction: Correction,
        keep: Keep,
        held: Held,
    ) -> Findings:
        cells, scores, tally, counts = held
        pvalues, logs = scores.tails[:2]
        adjusted, reject = np.empty_like(pvalues), np.empty(pvalues.shape, bool)
        rejections = np.empty((pvalues.shape[1], 2), np.int64)

        def correct(family: int) -> None:
            pvalue = np.ascontiguousarray(pvalues[:, family])
            if counts is None:
                adjusted[:, family], reject[:, family] = correction.apply(pvalue)
                rejections[family] = np.count_nonzero(reject[:, family])
                return
            dropped = counts[family] - count_bins(logs[:, family])
            for side, upper in enumerate((True, False)):
                crowd = as_crowd(dropped, upper=upper)
                own, rejections[family, side] = correction.with_crowd(pvalue, crowd)
                if upper:
                    adjusted[:, family], reject[:, family] = own, own <= correction.alpha

        jobs: list[Any] = [scores.ranking]
        jobs += [partial(correct, family) for family in range(adjusted.shape[1])]
        many = len(cells) >= _MANY_PAIRS
        threads = min(2, thread_count(options.n_jobs)) if many else 1  # more would add to the peak
        ranking, *_ = map_threads(lambda job: job(), jobs, threads, long=many)
        whole = columns, grid, options, correction, keep, tally, rejections
        by_pair = grid.pairs(cells), scores, adjusted, reject, ranking
        found = cls(*whole, *by_pair)
        if keep is None:
            return found
        return found.first(int(reject[:, -1].sum()) if keep == REJECTED else len(cells))

    def first(self, count: int) -> Findings:
        """With only so many of the best pairs held, in a grid of their own columns."""
        index = self.ranking[:count]
        return replace(
            self,
            pairs=self.pairs.narrowed(index),
            scores=self.scores.take(index),
            pvalue_adj=self.pvalue_adj[index],
            reject=self.reject[index],
            ranking=np.arange(len(index)),
        )

    @property
    def families(self) -> list[str]:
        names = [pattern_set.name for pattern_set in self.options.sets]
        return [*names, COMBINED] if len(names) > 1 else names

    @property
    def n_tested(self) -> int:
        """Of all the pairs. With ``keep=`` it may exceed those held, which were all tested."""
        return self.tally.tested

    def rejected(self, family: int = -1) -> str:
        """How many of all the pairs, in words."""
        fewest, most = self.rejections[family]
        return f"{'at least ' if fewest < most else ''}{fewest:,}"

    @property
    def faults(self) -> NDArray[np.int64]:
        """By tested pair: the ways in which neither column suits the design."""
        if not self.tally.faults:
            return np.zeros(len(self.pairs), np.int64)
        return faults_of(marks_of(self.columns), *self.pairs.terms(slice(None)), self.scores)

    def cautions(self) -> list[tuple[Caution, int]]:
        """Each with the number of all the pairs that have it."""
        cautions = self.options.design.cautions
        return [(cautions[bit], count) for bit, count in sorted(self.tally.faults.items())]

    @property
    def turned(self) -> bool | None:
        """In a screen of one column against many: whether that outcome is on the left."""
        left, right = len(self.grid.left), len(self.grid.right)
        return left == 1 if min(left, right) == 1 < max(left, right) else None

    def strongest(self, top: int | None, family: int = -1) -> Indices:
        """Of the rejected pairs."""
        pairs = self.ranking[self.reject[self.ranking, family]]
        return pairs[np.argsort(-self.scores.strength[pairs], kind="stable")][:top]

    def outcome(self, x: int, y: int) -> Outcome:
        """The test of two terms on their own."""
        if isinstance(links := self.options.design, Links):
            sides = [self.columns[term].as_read() for term in (x, y)]
            found = outcome_under(links.between(x, y), sides, self.options)
        else:
            found = Outcome.of(
                self.columns[x].as_column(), self.columns[y].as_column(), self.options
            )
        if self.turned is None:
            return found
        return replace(found, turned=x in (self.grid.left if self.turned else self.grid.right))

    def outcome_at(self, pair: int) -> Outcome:
        return self.outcome(*(side.item() for side in self.pairs.terms(np.array([pair]))))

    def oriented(self, pairs: Indices) -> tuple[tuple[NDArray[np.int32], ...], NDArray[np.int8]]:
        """The terms and the forms of some pairs. A column that is tested against many is y."""
        terms = self.pairs.terms(pairs)
        return (
            (terms[::-1], self.swapped_forms(pairs))
            if self.turned
            else (terms, self.scores.form[pairs])
        )

    def swapped_forms(self, pairs: Indices) -> NDArray[np.int8]:
        """With the right term horizontal. They are worked out only when asked for."""
        forms = self.scores.form[pairs]
        shaped = np.flatnonzero(forms < FORMS.index("groups"))
        cutter = Cutter(self.columns, self.options)
        for start in range(0, len(shaped), _PAIRS_AT_A_TIME):
            own = shaped[start : start + _PAIRS_AT_A_TIME]
            chunk, _ = cutter(*self.pairs.terms(pairs[own]), self.options.n_jobs)
            forms[own] = swapped_forms(chunk, self.scores.nobs[pairs[own]])
        return forms

    def family(self, name: object) -> int:
        """The position of a set named in any letter case. None is the one that ranks the pairs."""
        return len(self.families) - 1 if name is None else find_set(name, self.families)
