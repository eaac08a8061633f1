"""P-values where rows are exchangeable within strata.

Method: the formula of `formula.py`, or else Monte Carlo p-values from permutations within the
strata. Beyond the largest draw, the formula's depth goes on from there, damped to a Poisson tail's.
Range: two or more strata in which both sides vary. See docs/internals/strata.md.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sized
from functools import partial
from typing import Any

import numpy as np

from patternind._null.combined import FormulaLaw, TieFacts
from patternind._null.draws import Draws
from patternind._null.law import Kind, Pairs
from patternind._null.monte_carlo import MonteCarlo, SequentialMonteCarlo
from patternind._null.stratified.blend import Blend
from patternind._null.stratified.draws import Order, draw
from patternind._null.stratified.formula import Formula
from patternind._null.tails import ASYMPTOTIC, CONDITIONAL, Tails
from patternind._types import Floats, Indices

_DAMPING = 0.6  # the power of the formula's depth that the depth of a Poisson tail follows


class Strata(Pairs):
    """The margins in each stratum, as one pair."""

    kind = Kind.STRATA

    def __init__(self, blend: Blend) -> None:
        self.blend, self.formula, self.nobs = blend, Formula(blend), blend.sizes.sum(keepdims=True)
        self.draws: Draws | None = None
        """Kept for the critical values, and for the next pairs of a screen."""


class LimitInStrata(FormulaLaw[Strata]):
    @property
    def method(self) -> int:  # type: ignore[override]
        return ASYMPTOTIC if self.request.method == "asymptotic" else CONDITIONAL

    def serves(self, pairs: Indices) -> bool:
        return self.method == ASYMPTOTIC or self.given.formula.is_smooth

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        logs = [*map(self.given.formula.log_sf, columns, values.T)]
        return Tails.of_logs(np.transpose(logs), self.method)

    def _ties(self, pairs: Indices) -> TieFacts:
        return self.given.formula.facts()


class MonteCarloInStrata(MonteCarlo):
    given: Any  # `Strata`

    def groups(self, pairs: Indices) -> Iterable[Indices]:
        return [np.arange(len(pairs))]

    def joints(self, pairs: Indices) -> Iterator[tuple[Indices, Draws]]:
        if self.given.draws is None:
            blend, sizes = self.given.blend, tuple(size for size, _ in self.steps())
            request = self.request._replace(seed=Order.of(blend).seed(self.request.seed))
            rows, source = int(blend.sizes.sum()), partial(_source, blend)
            self.given.draws = Draws(request, rows, source, sizes, equal=False)
        yield np.arange(len(pairs)), self.given.draws


def _source(
    blend: Blend, sets: Sized, seed: int, start: int, count: int, n_jobs: int | None
) -> Floats:
    """The blend may have further sets."""
    return draw(blend, seed, start, count, n_jobs)[: len(sets)]


class SequentialInStrata(MonteCarloInStrata, SequentialMonteCarlo):
    def far_log_sf(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        lowered, logs = self.lowered(values, pairs, columns), np.zeros(values.shape)
        for step in range(len(steps := self.steps())):
            if not np.count_nonzero(beyond := self.reaching(step, lowered, pairs, columns) == 0):
                return logs
        formula, ends = self.given.formula, self.given.draws.largest(step, columns, self.n_jobs)
        for k, column in enumerate(columns.tolist()):
            end = min(formula.log_sf(column, ends[[k]]).item(), -1)
            logs[:, k] = np.maximum(formula.log_sf(column, values[:, k]) / end, 1) ** _DAMPING
        return np.maximum(-math.log(steps[-1][0] + 1) * logs, formula.log_floor) * beyond

    def ties(self, pairs: Indices) -> TieFacts:
        return self.given.formula.facts()
