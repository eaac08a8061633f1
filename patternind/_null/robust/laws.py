"""P-values where rows are not exchangeable: with a fit, clusters, a series or weights.

Method: the law is that of the form when each unit's share takes a random sign, as in the wild
bootstrap. A chi-square and a normal term match its cumulants, and Barndorff-Nielsen's r* gives
their tail.
Range: any depth. For the guards on rare values, see "The tail" in docs/internals/designs.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from patternind._null.combined import TieFacts, combination
from patternind._null.law import Kind, Law, Pairs
from patternind._null.robust.moments import Estimates, Moments
from patternind._null.tails import PERMUTATION, Tails
from patternind._sets import PatternSet
from patternind._theory._tails import normal_log_tail, saddlepoint_log_sf
from patternind._theory.moments import Profiles
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats, Indices, Mask

_LEAST_VARYING = 0.1  # of a form's variance, since T is not just the form


class EstimatedPairs(Pairs):
    """Some pairs with one design, by the moments of their forms."""

    kind = Kind.ESTIMATED

    def __init__(
        self,
        sets: tuple[PatternSet, ...],
        estimates: Estimates,
        method: int,
        draws: Floats | None = None,
    ) -> None:
        """A lone pair's `draws`, rising within each set, take the place of its formula."""
        self.sets, self.estimates, self._method, self._draws = sets, estimates, method, draws
        self.nobs, nobs = estimates.nobs, estimates.nobs[:, None]
        self._two_sided = np.array([s.two_sided for s in sets])
        # No result is rarer than a monotone one among as many rows as these are worth, and each
        # unit can only agree with the first, or not.
        monotone = [math.log(2) - math.lgamma(n + 1) for n in estimates.nobs / estimates.inflation]
        self._log_floor = np.maximum(monotone, (1 - estimates.units) * math.log(2))
        self._scale = nobs / WEIGHT_PER_EIGENVALUE * np.ones(len(sets))
        """By pair and set: from a statistic to its form."""
        widening = np.sqrt(np.maximum(2 * estimates.model.traces[..., 1] / estimates.variance, 1))
        self._cell_rows = nobs / widening / np.maximum(estimates.lumpiness, 1e-6)[:, None]
        """By pair and set: the mean of a Poisson count as skewed as the leading sum."""
        self._model = _Matched.of(estimates.model, self._two_sided)
        self._sandwich = estimates.sandwich and _Matched.of(estimates.sandwich, self._two_sided)

    def for_exact_counts(self, profiles: Profiles, x: Indices, y: Indices) -> EstimatedPairs:
        """With independent rows, each form is then to have the exact variance of its statistic."""
        exact = np.array([profiles.variance(s, x, y) for s in self.sets]).T
        exact[exact == 0] = np.inf  # such a statistic is always 0
        mean, variance = self.estimates.mean, self.estimates.variance
        self._scale = np.where(self._two_sided, mean / exact, np.sqrt(variance / exact))
        self._log_floor = np.maximum(self._log_floor, profiles.log_floor(x, y))
        return self

    def as_tails(self, logs: Floats) -> Tails:
        tails = Tails.of_logs(logs, self._method)
        if self._draws is None or self._method != PERMUTATION:
            return tails
        count = self._draws.shape[1]
        errors = np.sqrt(tails.pvalue * (1 - tails.pvalue) / count)
        return tails._replace(standard_error=errors, resamples=count)

    def log_sf(self, pairs: Indices, columns: Indices, values: Floats) -> Floats:
        """Each value is of one pair and set."""
        scale, cell_rows = self._scale[pairs, columns], self._cell_rows[pairs, columns]
        scaled = scale * np.where(self._two_sided[columns], values**2, values)
        logs = self._model.log_sf(pairs, columns, scaled)
        logs = np.maximum(logs, _poisson_log_sf(_score(logs), cell_rows))
        if self._sandwich:
            if (draws := self._draws) is None:
                sandwich = self._sandwich.log_sf(pairs, columns, scaled)
            else:
                below = [
                    draws[c].searchsorted(v - 1e-12) for c, v in zip(columns, scaled, strict=True)
                ]
                sandwich = np.log1p(-np.array(below) / (draws.shape[1] + 1))
            skewed = _skewed_log_sf(_score(sandwich), cell_rows**-0.5)
            few = self.estimates.few[pairs]
            logs = np.maximum(sandwich, np.where(few, logs, np.minimum(logs, skewed)))
        return np.where(scale > 0, np.minimum(np.maximum(logs, self._log_floor[pairs]), 0), 0)


class RobustLimit(Law[EstimatedPairs]):
    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        rows, places = np.divmod(np.arange(values.size), len(columns))
        logs = self.given.log_sf(pairs[rows], columns[places], values.ravel())
        return self.given.as_tails(logs.reshape(values.shape))

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        ties = TieFacts(lambda _: self.given.estimates.crossed[pairs], -np.inf)
        logs = combination(self.sets).log_pvalue(smallest.log_pvalue, self.given.nobs[pairs], ties)
        return self.given.as_tails(logs)


class _Matched(NamedTuple):
    """By pair and set: a chi-square and a normal term that have a form's first four cumulants."""

    mean: Floats
    weight: Floats
    freedom: Floats
    normal_variance: Floats

    @classmethod
    def of(cls, moments: Moments, two_sided: Mask) -> _Matched:
        total, own, traces, fixed = moments
        first, second, third, fourth = np.maximum(traces, 1e-50).transpose(2, 0, 1)
        # The traces once `fixed` is taken off the diagonal.
        fourth = fourth - fixed * (4 * third - fixed * (6 * second - 3 * fixed * first))
        third = third - fixed * (3 * second - 2 * fixed * first)
        second = np.maximum(second - fixed * first, _LEAST_VARYING * second)
        third = np.minimum(
            np.maximum(third, second**2 / np.maximum(first, second**0.5)), second**1.5
        )
        weight = np.minimum(np.maximum(fourth / third, third / second), second**0.5)
        freedom = third / weight**3
        rest = 2 * np.maximum(second - freedom * weight**2, 0)
        return cls(np.where(two_sided, total, total - own), weight, freedom, rest)

    def log_sf(self, pairs: Indices, columns: Indices, values: Floats) -> Floats:
        mean, weight, freedom, rest = (field[pairs, columns] for field in self)
        return saddlepoint_log_sf(values - mean, weight[:, None], rest, freedom[:, None])


def _score(logs: Floats) -> Floats:
    """The normal score with these two-sided log tails."""
    from scipy.special import ndtri_exp

    return -ndtri_exp(np.minimum(logs, 0) - math.log(2))


def _poisson_log_sf(score: Floats, mean: Floats) -> Floats:
    """The log chance that a Poisson count is so many standard deviations above its mean."""
    excess = np.maximum(score / np.sqrt(mean) - 1 / (3 * mean), 0)  # a count includes its own value
    deviance = 2 * mean * ((1 + excess) * np.log1p(excess) - excess)
    return normal_log_tail(np.sqrt(np.maximum(deviance, 0)))


def _skewed_log_sf(score: Floats, skewness: Floats) -> Floats:
    """Both tails of a self-normalised sum that has this skewness, for as far as they fall."""
    score = np.minimum(score, 1 / skewness)
    tilt = skewness * score**3 / 3
    return normal_log_tail(score) + np.logaddexp(tilt, -tilt)
