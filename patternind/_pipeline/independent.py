"""The test for independent rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._effect.form import forms
from patternind._effect.strength import strengths
from patternind._margins import Margin
from patternind._null.bounds import log_bounds
from patternind._null.choose import assess, refusal
from patternind._null.curves import Curves
from patternind._null.law import Request
from patternind._null.tails import RULED_OUT, Tails
from patternind._options import Options
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import Chunk
from patternind._sample.needs import Needs, Status
from patternind._sample.ranks import Ranks
from patternind._sets import NAMED, PatternSet
from patternind._statistics import Counted, count_pairs

_B = NAMED["B"]


@dataclass(frozen=True, eq=False)
class _OfMargins(Account):
    x: Margin
    y: Margin
    options: Options

    def null_curves(self) -> Curves:
        return Curves.of_margins(self.x, self.y, Request.of(self.options), self.options.n_jobs)

    def refusal(self) -> str:
        return refusal(self.x, self.y, self.options.method)


def score(chunk: Chunk) -> tuple[Scores, Account]:
    options = chunk.options

    def by_permutations(counted: Counted, able: Any) -> Tails:
        statistics, margins, x, y = counted
        statistics, x, y, request = statistics[able, :-1], x[able], y[able], Request.of(options)
        if not (chunk.log_limit and len(x)):
            return assess(statistics, margins, x, y, request, options.n_jobs)
        logs = log_bounds(statistics, margins, x, y, options.sets)
        least = logs.min(axis=1)
        logs = np.column_stack([logs, least]) if logs.shape[1] > 1 else logs
        tails = Tails(np.ones(logs.shape), logs, np.full(logs.shape, RULED_OUT, np.int8))
        if len(near := np.flatnonzero(least <= chunk.log_limit)):
            found = assess(statistics[near], margins, x[near], y[near], request, options.n_jobs)
            tails.put(near, found)
        return tails

    scores, (_, margins, x, y) = score_by(chunk, by_permutations)
    return scores, _OfMargins(margins[x[0]], margins[y[0]], options)


def score_by(chunk: Chunk, law: Callable[[Counted, Any], Tails]) -> tuple[Scores, Counted]:
    """`law` gets the counts, which end with an extra B, and an index of the pairs to assess."""
    options = chunk.options
    counted = _count(chunk, chunk.ranks, (*options.sets, _B))
    _, margins, x, _ = counted
    statistic, nobs = counted.statistics[:, :-1], margins.nobs[x]
    # Strength and form describe the data, and so keep any ties that the tests had broken.
    ranks = chunk.ranks_as_read
    as_read = counted if chunk.tied_ranks is None else _count(chunk, ranks, (_B,))
    status = np.zeros(len(x), np.int8) if chunk.testable else _judge(chunk, counted, as_read)
    able = status == Status.TESTED if np.count_nonzero(status) else slice(None)
    tails = law(counted, able)
    lawless, strength = np.isnan(tails.pvalue[:, -1]), strengths(as_read)
    if not isinstance(able, slice) or np.count_nonzero(lawless):
        status[able] = np.where(lawless, Status.NO_LAW, Status.TESTED)
        found, tails = tails, Tails.blank(len(x), tails.pvalue.shape[1])
        tails.put(status == Status.TESTED, found.take(~lawless))
        statistic[status != Status.TESTED] = strength[status != Status.TESTED] = np.nan
    form = forms(chunk, ranks, nobs, tails.pvalue[:, -1])
    return Scores(
        status, nobs, statistic, strength, form, np.zeros(len(x), np.int16), tails
    ), counted


def _count(chunk: Chunk, ranks: Ranks | Sequence[Ranks], sets: Sequence[PatternSet]) -> Counted:
    pairs, n_jobs = (chunk.left, chunk.right), chunk.options.n_jobs
    return count_pairs(ranks, *pairs, sets, n_jobs, chunk.unordered, chunk.counts)


def _judge(chunk: Chunk, counted: Counted, as_read: Counted) -> NDArray[np.int8]:
    nobs, distinct = counted.margins.nobs[counted.x_margin], _distinct(counted)
    constant = (distinct if as_read is counted else _distinct(as_read)) == 1
    unordered = np.array(chunk.unordered)[np.stack([chunk.left, chunk.right])]
    tied = ((distinct < nobs) & ~unordered).any(axis=0)
    unmet = Needs.of(chunk.options).unmet(
        nobs, constant[0], constant[1], tied, unordered.any(axis=0)
    )
    return np.select(list(unmet.values()), list(unmet), Status.TESTED).astype(np.int8)


def _distinct(counted: Counted) -> NDArray[np.int64]:
    """By side and pair."""
    return counted.margins.n_distinct[np.stack([counted.x_margin, counted.y_margin])]
