"""P-values in strata: by the formula where it holds, and else by permutations within them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sized
from functools import partial
from typing import Any

import numpy as np

from patternind._lazy import cached_property
from patternind._margins import Margin, Margins
from patternind._null.assess import bounded
from patternind._null.combined import FormulaLaw, TieFacts
from patternind._null.curves import Curves
from patternind._null.law import Law, Request
from patternind._null.pairs import MarginPairs, Ties
from patternind._null.resampled.draws import Draws
from patternind._null.resampled.permutation import Permutation, counted_tails
from patternind._null.resampled.staged import StagedDraws, stage_sizes
from patternind._null.stratified.blend import Blend
from patternind._null.stratified.draws import Order, draw
from patternind._null.stratified.formula import Formula
from patternind._null.tails import ASYMPTOTIC, CONDITIONAL, Tails, number_of_families
from patternind._null.tied.far.stretches import FAR
from patternind._types import Floats, Indices, Mask

_FIRST = np.zeros(1, np.intp)
_DAMPING = 0.6  # the power of the formula's depth that the depth of a Poisson tail follows


class _InStrata(Law):
    """A law for the one pair that has these strata."""

    def __init__(
        self, blend: Blend, formula: Formula, request: Request, n_jobs: int | None
    ) -> None:
        rows = Margins.of([Margin.untied(int(blend.sizes.sum()))])
        super().__init__(MarginPairs(rows, _FIRST, _FIRST, Ties.NONE), request, n_jobs)
        self._blend, self._formula = blend, formula

    def serves(self, pairs: Indices) -> bool:
        return True


class _ByFormula(_InStrata, FormulaLaw):
    @property
    def method(self) -> int:  # type: ignore[override]
        return ASYMPTOTIC if self.request.method == "asymptotic" else CONDITIONAL

    def tails(self, column: int, values: Floats, pairs: Indices) -> Tails:
        return Tails.of_logs(self._formula.log_sf(column, values), self.method)

    def _ties(self, pairs: Indices) -> TieFacts:
        return self._formula.facts(pairs)


class _Permuted(_InStrata, Permutation):
    def joints(self, pairs: Indices) -> Iterator[tuple[Indices, Draws]]:
        yield np.arange(len(pairs)), self._draws

    def _sizes(self) -> Iterable[int]:
        return [self.request.n_resamples]

    @cached_property
    def _draws(self) -> Draws:
        blend = self._blend
        request = self.request._replace(seed=Order.of(blend).seed(self.request.seed))
        rows, sizes = int(blend.sizes.sum()), tuple(self._sizes())
        return Draws(request, rows, partial(_source, blend), sizes, equal=False)


def _source(
    blend: Blend, sets: Sized, seed: int, start: int, count: int, n_jobs: int | None
) -> Floats:
    """The blend may have further sets."""
    return draw(blend, seed, start, count, n_jobs)[: len(sets)]


class _Staged(_Permuted, StagedDraws):
    def _sizes(self) -> Iterable[int]:
        return stage_sizes(self.request.n_resamples)

    @property
    def _formulas(self) -> Any:
        return self._formula

    @property
    def _far(self) -> _Staged:
        return self

    def mend(self, body: Tails, column: int, values: Floats, pairs: Indices, far: Mask) -> Tails:
        """All the draws, and beyond the largest the formula, damped."""
        sizes = stage_sizes(self.request.n_resamples)
        step, values = int(np.argmax(sizes)), values[far]
        counts = self.reaching(step, column, self.lowered(column, values, pairs[far]), pairs[far])
        tails = counted_tails(counts + np.sqrt(counts), sizes[step], np.nextafter(FAR, 0))
        end = self._formula.log_sf(column, self._draws.largest(step, column, self.n_jobs))
        ratios = np.maximum(self._formula.log_sf(column, values) / min(end.item(), -1), 1)
        logs = np.maximum(-math.log(sizes[step] + 1) * ratios**_DAMPING, self._formula.log_floor)
        beyond = (counts == 0) & (logs < tails.log_pvalue)
        body.put(far, tails)
        extended = Tails(np.exp(logs[beyond]), logs[beyond], CONDITIONAL, np.nan, 0)
        body.put(np.flatnonzero(far)[beyond], extended)
        return body


class StratifiedLaw(Curves):
    """The null law of all the sets, for two or more strata in which both sides vary."""

    def __init__(self, blend: Blend, request: Request, n_jobs: int | None) -> None:
        self.blend, self.sets, formula = blend, request.sets, Formula(blend)
        kind: type[_InStrata] = _Permuted
        if request.method != "permutation":
            kind = _ByFormula if request.method == "asymptotic" or formula.is_smooth else _Staged
        self._law = kind(blend, formula, request, n_jobs)

    @np.errstate(under="ignore")
    def tails(self, column: int, values: Floats, least: float = 0) -> Tails:
        return self._law.curve(column, values, least)

    @np.errstate(under="ignore")
    def assess(self, statistics: Floats) -> Tails:
        """By pair and family, for pairs that all have these margins."""
        (size, count), pairs = statistics.shape, np.zeros(len(statistics), np.intp)
        found, rows = Tails.blank(size, number_of_families(count)), np.arange(size)
        for column in range(count):
            found.put((rows, column), self._law.tails(column, statistics[:, column], pairs))
        if count > 1:
            smallest = found.take((rows, found.log_pvalue[:, :-1].argmin(axis=1)))
            combined = self._law.combined(smallest, statistics, pairs)
            found.put((rows, -1), bounded(combined, smallest, count))
        return found
