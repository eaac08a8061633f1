"""P-values counted among random permutations.

Method: the Monte Carlo p-value (b + 1) / (B + 1) of Phipson and Smyth, and Westfall and Young's
minP for the combined one. For ``method="auto"`` it is sequential, after Besag and Clifford: the
draws stop once enough of them reach the statistic. If they do not, b is raised by a standard error.
Range: any margins. Where five draws or fewer reach a value, ``"auto"`` takes the formula of
`far_tail.py`, and it draws nothing for a value that none would reach.
"""

import math

import numpy as np

from patternind._margins import Margin
from patternind._null.combined import TieFacts, combination
from patternind._null.draws import Draws, of_permutations, of_tables, suits_tables
from patternind._null.far_tail import FAR
from patternind._null.joint import CountingLaw
from patternind._null.law import Kind, Request
from patternind._null.tails import CONDITIONAL, PERMUTATION, Tails
from patternind._null.tied import Formulas, TiedFormulas
from patternind._types import Floats, Indices

# After this share of the draws, stop if the p-value is at least so large. By default that is once
# 40, 80 and 60 draws have reached the statistic, and a p-value of 0.05 rests on 150.
_EARLY_STOPS = ((0.02, 0.2), (0.1, 0.08), (0.3, 0.02))
_FEWEST = 199  # draws at a stop
_FEW_REACH = 5  # draws, whose count has a standard error of 45%. The formula does as well.
_LEAST_SCORE = 4  # standard deviations, under which no value is rare enough to ask the formula


class MonteCarlo(CountingLaw[Draws]):
    """All the draws that were asked for."""

    def steps(self) -> list[tuple[int, float]]:
        """After how many draws to stop if the p-value is at least how large."""
        return [(self.request.n_resamples, 0)]

    @staticmethod
    def build(x: Margin, y: Margin, request: Request) -> Draws:
        source = (of_tables if y.unordered else of_permutations)(x, y)
        return Draws.of(x, y, request, source, (request.n_resamples,))

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        counts = self.reaching(0, self.lowered(values, pairs, columns), pairs, columns)
        return _counted(counts, self.request.n_resamples)

    def reaching(self, step: int, lowered: Floats, pairs: Indices, columns: Indices) -> Indices:
        counts = np.empty(lowered.shape, np.intp)
        for rows, draws in self.joints(pairs):
            counts[rows] = draws.reaching(step, lowered[rows], columns, self.n_jobs)
        return counts

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        # Bonferroni's bound needs no draws, and they could not improve on it below their floor.
        logs = smallest.log_pvalue + math.log(len(self.sets))
        bound = Tails(len(self.sets) * smallest.pvalue, logs, smallest.method.copy())
        tails = bound.with_errors_of(smallest)
        left = tails.pvalue * (self.request.n_resamples + 1) > 1
        lowered = self.lowered(statistics, pairs, np.arange(len(self.sets)))
        for step, (size, enough) in enumerate(self.steps()):
            if not len(rows := np.flatnonzero(left & (smallest.pvalue >= enough))):
                continue
            left[rows] = False
            counts = (smallest.pvalue[rows] * (size + 1) + 1e-6).clip(1, size).astype(np.intp)
            for own, draws in self.joints(pairs[rows]):
                counts[own] = draws.as_good(step, counts[own], lowered[rows[own]], self.n_jobs)
            tails.put(rows, _counted(counts, size))
        return tails


class SequentialMonteCarlo(MonteCarlo):
    """Draws that stop early, and then the far tail."""

    def steps(self) -> list[tuple[int, float]]:
        steps = _steps(self.request.n_resamples)
        if self.given.kind == Kind.TIED:
            return steps
        # Much data has these very margins, so their stream's error at 5% would not average out.
        return [(size, enough and max(enough, _EARLY_STOPS[1][1])) for size, enough in steps]

    @staticmethod
    def build(x: Margin, y: Margin, request: Request) -> Draws:
        by_tables = suits_tables(x, y) and not any(s.pattern_weights for s in request.sets)
        source = (of_tables if by_tables or y.unordered else of_permutations)(x, y)
        return Draws.of(x, y, request, source, stage_sizes(request.n_resamples))

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        tails, lowered = Tails.blank(*values.shape), self.lowered(values, pairs, columns)
        far = self.far_log_sf(values, pairs, columns)
        by_formula = far < -math.log(self.request.n_resamples + 1)  # no draw would reach it
        left, ceiling = ~by_formula, 1.0
        for step, (size, enough) in enumerate(self.steps()):
            if not len(rows := np.flatnonzero(left.any(axis=1))):
                break
            counts = self.reaching(step, lowered[rows], pairs[rows], columns)[left[rows]]
            # A fixed stream errs alike for all data with these margins, most of all where few draws
            # count, so the last step adds a standard error. For the very fewest, the 1 in b + 1 is
            # about that already. The ceiling keeps the steps in order.
            error = np.sqrt(counts * (1 - counts / size)) * (counts > _FEW_REACH)
            raised = counts if enough else counts + error
            tails.put(left, found := _counted(raised, size, ceiling))
            if not enough:
                by_formula[left] = (counts <= _FEW_REACH) & (far[left] < found.log_pvalue)
            left[left], ceiling = found.pvalue < enough, np.nextafter(enough, 0)
        logs = far[by_formula]
        tails.put(by_formula, Tails(np.exp(logs), logs, CONDITIONAL, np.nan, 0))
        return tails

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        far = (smallest.pvalue < FAR) & all(s.has_formula for s in self.sets)
        tails = Tails.blank(len(pairs))
        if np.count_nonzero(far):
            least, nobs = smallest.take(far), self.given.nobs[pairs[far]]
            logs = combination(self.sets).log_pvalue(least.log_pvalue, nobs, self.ties(pairs[far]))
            tails.put(far, Tails.of_logs(logs, least.method).with_errors_of(least))
        if np.count_nonzero(~far):
            tails.put(~far, super().combined(smallest.take(~far), statistics[~far], pairs[~far]))
        return tails

    def far_log_sf(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        """The far tail's formula, or 0 for a value that is not far out or has none."""
        formulas, logs = self.formulas(), np.zeros(values.shape)
        squares = _LEAST_SCORE**2 * formulas.variances[pairs[:, None], columns]
        lowered = self.lowered(values, pairs, columns)
        far = (lowered > np.sqrt(squares)) & [self.sets[c].has_formula for c in columns]
        if np.count_nonzero(far):
            logs[far] = formulas.far_log_sf(values, pairs, columns, far)
        return logs

    def ties(self, pairs: Indices) -> TieFacts:
        return self.formulas().facts(pairs)

    def formulas(self) -> Formulas:
        return self.given.shared(TiedFormulas, self.sets, self.n_jobs)


def _steps(n_resamples: int) -> list[tuple[int, float]]:
    early = [(round(share * (n_resamples + 1)) - 1, enough) for share, enough in _EARLY_STOPS]
    return [step for step in early if step[0] >= _FEWEST] + [(n_resamples, 0)]


def stage_sizes(n_resamples: int) -> tuple[int, ...]:
    """The draws after each step of the sequential p-value."""
    return tuple(size for size, _ in _steps(n_resamples))


def _counted(counts: Indices | Floats, size: int, ceiling: float = 1) -> Tails:
    pvalues = np.minimum((counts + 1) / (size + 1), ceiling)
    errors = np.sqrt(pvalues * (1 - pvalues) / size)
    return Tails(pvalues, np.log(pvalues), PERMUTATION, errors, size)
