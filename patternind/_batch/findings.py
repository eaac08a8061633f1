"""The numbers of a batch, corrected and ranked: what its tables, summary and plot are made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._batch.block import Scores, Status
from patternind._batch.columns import RankedColumn
from patternind._batch.correction import Correction
from patternind._batch.pairs import Pairs
from patternind._options import Options
from patternind._threads import map_threads, thread_count

COMBINED = "combined"

_MANY_PAIRS = 100_000


@dataclass(frozen=True, eq=False)
class Findings:
    """Arrays by pair, in the order of ``pairs``; those of two dimensions are pairs by families."""

    columns: list[RankedColumn]
    pairs: Pairs
    options: Options
    correction: Correction
    scores: Scores
    pvalue_adj: NDArray[np.float64]
    reject: NDArray[np.bool_]
    ranking: NDArray[np.intp]
    """The pairs, from the strongest evidence in the last family down to the untested."""

    @classmethod
    def of(
        cls,
        columns: list[RankedColumn],
        pairs: Pairs,
        options: Options,
        correction: Correction,
        scores: Scores,
    ) -> Findings:
        adjusted, reject = np.empty_like(scores.pvalue), np.empty(scores.pvalue.shape, bool)

        def correct(family: int) -> None:
            pvalue = np.ascontiguousarray(scores.pvalue[:, family])
            adjusted[:, family], reject[:, family] = correction.apply(pvalue)

        jobs: list[Any] = [partial(_rank_pairs, scores, options)]
        jobs += [partial(correct, family) for family in range(adjusted.shape[1])]
        many = len(pairs) >= _MANY_PAIRS
        threads = min(2, thread_count(options.n_jobs)) if many else 1  # more would add to the peak
        ranking, *_ = map_threads(lambda job: job(), jobs, threads, long=many)
        return cls(columns, pairs, options, correction, scores, adjusted, reject, ranking)

    @property
    def families(self) -> list[str]:
        names = [pattern_set.name for pattern_set in self.options.sets]
        return [*names, COMBINED] if len(names) > 1 else names

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(self.scores.status == Status.TESTED))

    def family(self, name: object) -> int:
        """The position of a set named in any letter case. None is the one that ranks the pairs."""
        families = self.families
        if name is None:
            return len(families) - 1
        if isinstance(name, str):
            folded = [family.casefold() for family in families]
            for wanted, known in ((name, families), (name.strip().casefold(), folded)):
                if wanted in known:
                    return known.index(wanted)
        raise ValueError(
            f"set must be one that this batch tested ({', '.join(families)}); got {name!r}."
        )


def _rank_pairs(scores: Scores, options: Options) -> NDArray[np.intp]:
    """By log p-value; equal ones, as at the floor of a permutation test, by the coefficient."""
    strength = np.full(len(scores.status), -np.inf)
    for pattern_set, statistic in zip(options.sets, scores.statistic.T, strict=True):
        directed = np.abs(statistic) if pattern_set.two_sided else statistic
        scale = pattern_set.monotone if pattern_set.monotone > 0 else 1.0
        np.fmax(strength, directed / scale, out=strength)
    return np.lexsort((-strength, scores.log_pvalue[:, -1]))
