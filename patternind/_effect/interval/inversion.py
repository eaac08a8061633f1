"""Keep each strength from which the estimate is no farther than chance would put it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from patternind._effect.interval.expansion import (
    Expansion,
    expand,
    in_two_directions,
    null_variance,
)
from patternind._margins import Margin, Margins
from patternind._sample.pair import Sample
from patternind._types import Floats

_TRACE = 1e-4  # of signal in every direction, along which a larger strength can then be reached
_OUTWARD = np.concatenate([np.geomspace(1e-5, 0.5, 24), np.linspace(0.75, 10, 38)])
_PATH = np.concatenate([-_OUTWARD[::-1], [0], _OUTWARD])  # log growth of the leading direction
_DISTANCES = np.sinh(np.linspace(0, 1, 64) * 4) / np.sinh(4)
_MOST_SKEW = math.sqrt(8)  # that of a squared normal

_erfc = np.frompyfunc(math.erfc, 1, 1)


class Interval(NamedTuple):
    """A confidence interval."""

    low: float
    high: float


class Noise(NamedTuple):
    """Of n times the squared strength, under a design."""

    first: float
    """The variance of its first-order term."""
    second: float
    """That of its second-order term, which is all that is left under the null hypothesis."""
    top: float
    """The largest weight in the second."""
    freedom: float
    """The degrees of freedom of these estimates."""


def varying_rows(margins: tuple[Margin, Margin]) -> list[int]:
    """By side, the rows outside its largest class: the interval is only as good as their number."""
    return [margin.nobs - margin.largest for margin in margins]


@np.errstate(under="ignore")
def confidence_interval(
    sample: Sample, margins: tuple[Margin, Margin], strength: float, alpha: float
) -> Interval:
    """For the strength in the population. `margins` are those before any breaking of ties."""
    if math.isnan(strength):
        return Interval(math.nan, math.nan)
    nobs, complete = sample.nobs, sample.complete()
    x, y = sample.x.ranks[complete], sample.y.ranks[complete]
    rows = None if sample.counts is None else sample.counts[complete]
    expansion = expand(x, y, margins, strength**2, rows)
    at_zero = null_variance(Margins.of(margins))
    limits = _limits(expansion, at_zero, nobs * strength**2, nobs, alpha)
    return _around(strength, limits / nobs, margins, alpha)


@np.errstate(under="ignore")
def interval_from_noise(
    strength: float, square: float, noise: Noise, margins: tuple[Margin, Margin], alpha: float
) -> Interval:
    """`square` estimates the squared strength without bias."""
    from scipy.special import ndtri, stdtrit

    if math.isnan(strength):
        return Interval(math.nan, math.nan)
    nobs, square = margins[0].nobs, min(max(square, 0), 1)
    student = float(stdtrit(max(noise.freedom, 1), alpha / 2) / ndtri(alpha / 2))
    first, second, top = noise.first * student**2, noise.second * student**2, noise.top * student
    expansion = in_two_directions(nobs * square, first, 0, second, top)
    limits = _limits(expansion, second, nobs * square, nobs, alpha)
    return _around(strength, limits / nobs, margins, alpha)


def _around(
    strength: float, squares: Floats, margins: tuple[Margin, Margin], alpha: float
) -> Interval:
    low, high = np.sqrt(squares.clip(0, 1)).tolist()
    # A sample may have no row of the kind that would show its noise. Bound the share of those.
    unseen = 1 - (alpha / 2) ** (1 / math.sqrt(math.prod(varying_rows(margins))))
    return Interval(min(low, strength, 1 - unseen), max(high, strength, unseen))


def _limits(
    expansion: Expansion, at_zero: float, estimate: float, nobs: int, alpha: float
) -> Floats:
    """Of n times the squared strength. Tries many values on each side, and interpolates."""
    deviation = math.sqrt(expansion.first + expansion.second + at_zero)
    depth = 2 - math.log(alpha)
    reach = 4 * depth * max(deviation, expansion.weights.max())
    spans = -min(reach, estimate), min(reach, nobs - estimate)
    tried = estimate + np.outer(spans, _DISTANCES)
    variance, third = _moments(expansion, tried)
    # The expansion is local. It does not know the noise at a strength of 0, nor that 1 has none.
    least = at_zero * (estimate - tried) / max(estimate, 1e-100)
    third = np.where(variance < least, _MOST_SKEW * abs(least) ** 1.5, third)
    variance = np.maximum(variance, least)
    left = np.maximum(1 - ((tried - estimate).clip(0) / max(nobs - estimate, 1e-100)) ** 2, 1e-6)
    tails = _tail(abs(tried - estimate), left * variance, left**1.5 * third)
    excess = np.sqrt(-np.log(tails.clip(1e-320, 1))) - math.sqrt(-math.log(alpha))
    # The outermost value that is kept, so that a higher level never gives a shorter interval.
    excess = np.minimum.accumulate(excess[:, ::-1], axis=1)[:, ::-1]
    return np.array([np.interp(0, *side) for side in zip(excess, tried, strict=True)])


def _moments(expansion: Expansion, tried: Floats) -> tuple[Floats, Floats]:
    """The variance and third cumulant of the estimate, at the nearest table with each value."""
    weights, first = expansion.weights, max(expansion.first, 1e-100)
    multiplier = np.expm1(-_PATH)[:, None] / max(weights.max(), 1e-6)
    factor = 1 + multiplier * weights
    on_path = (expansion.pulls + _TRACE * weights**2) / factor**2
    values = expansion.start - (on_path * multiplier * (1 + factor)).sum(axis=1) / 4
    linear, bent = (np.interp(tried, values, on_path @ weights**power) for power in (0, 1))
    linear += expansion.straight * np.minimum(tried, 1)
    # Moving the table also reweights its rows, which scales the variance by their skewness.
    moved = np.interp(tried, values, -(expansion.pulls * multiplier / factor).sum(axis=1) / 2)
    growth = np.maximum(1 + expansion.third / first**2 * moved, 0)
    third = 8 * (weights**3).sum() + growth * (6 * bent + linear * expansion.third / first)
    return growth * linear + expansion.second + 1e-100, third


def _tail(distance: Floats, variance: Floats, third: Floats) -> Floats:
    """The chance to land this far from the mean, for a squared normal shifted to these moments."""
    skew = np.clip(abs(third) / variance**1.5, 1e-4, _MOST_SKEW)
    scale = math.sqrt(2) * np.sin(np.arcsin(skew / _MOST_SKEW) / 3)
    shift = np.sqrt(np.maximum(1 / (4 * scale**2) - 1 / 2, 0))
    steps = distance / np.sqrt(variance) / scale
    far, near = np.sqrt(np.maximum(1 + shift**2 + np.array([steps, -steps]), 0))
    beyond = _erfc(np.array([far - shift, far + shift, shift - near, shift + near]) / math.sqrt(2))
    above, below, inside, outside = beyond.astype(float) / 2
    return above + below + (inside - outside)
