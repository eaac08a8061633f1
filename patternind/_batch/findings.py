"""The numbers of a batch, corrected and ranked: what its tables, summary and plot are made from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._batch.correction import NO_ONE, Correction
from patternind._batch.keeping.bins import Counts, as_crowd, count_bins
from patternind._batch.keeping.keepers import REJECTED, Held, Keep
from patternind._batch.pairs import Grid, Pairs
from patternind._batch.tally import Tally, faults_of, marks_of
from patternind._design import Caution
from patternind._machine.threads import map_threads, thread_count
from patternind._options import Options
from patternind._pipeline import Scores
from patternind._sample.columns import RankedColumn
from patternind._sets.resolve import find_set
from patternind._types import Floats, Indices, Mask

COMBINED = "combined"

_MANY_PAIRS = 100_000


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
    counts: Counts | None
    """Of all the p-values in the last family, unless they are all held."""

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
        found = cls(*whole, *by_pair, None if counts is None else counts[-1].copy())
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
        return faults_of(marks_of(self.columns), *self.pairs.terms(slice(None)), self.scores.status)

    def cautions(self) -> list[tuple[Caution, int]]:
        """Each with the number of all the pairs that have it."""
        cautions = self.options.design.cautions
        return [(cautions[bit], count) for bit, count in sorted(self.tally.faults.items())]

    def log_adjusted(self, pairs: Indices) -> Floats:
        """The logs of some adjusted p-values in the last family, also where those underflow."""
        logs, crowd = self.scores.tails.log_pvalue[:, -1], NO_ONE
        if self.counts is not None:
            crowd = as_crowd(self.counts - count_bins(logs), upper=True)
        return self.correction.logs(logs, self.pvalue_adj[:, -1], pairs, crowd)

    def family(self, name: object) -> int:
        """The position of a set named in any letter case. None is the one that ranks the pairs."""
        return len(self.families) - 1 if name is None else find_set(name, self.families)
