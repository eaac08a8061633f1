"""Signs that a series is not stationary. They make a note, and change no number."""

from __future__ import annotations

from itertools import count

import numpy as np

from patternind._quoting import cite
from patternind._sample.ranks import Ranks
from patternind._types import Floats, Indices

_FEWEST_ROWS = 24
_LEAST_SHARE = 0.03  # of the variance, for a trend or a season to matter
_CLEAR_TREND, _CLEAR_SEASON = 20, 14  # times the power at the frequencies nearby
_NEARBY = 11
_STEPS_RESOLVED = 4
_MOST_SLIP = 0.03  # of a period, by which a lag may miss: differencing then leaves 4% of the power
_WALK = 11.3  # Dickey and Fuller's n (1 - rho), which nine random walks in ten stay under


def doubt_about(name: str, ranks: Ranks, positions: Indices, left: Floats | None) -> str | None:
    """`ranks` are in order of time, at these positions on a grid. `left` is what a fit leaves."""
    from scipy import fft

    if len(ranks) < _FEWEST_ROWS or not ranks.any():
        return None
    centred = ranks - ranks.mean() if left is None else left - left.mean()
    centred /= np.sqrt(centred @ centred) + 1e-300
    if _is_held(ranks):
        return (
            f"{cite(name)} repeats each value over several rows, as if filled forward, so it is "
            "not stationary. Keep one row for each of its periods, or pass those as groups=."
        )
    grid = np.zeros(fft.next_fast_len(int(positions[-1]) + 1, real=True))
    grid[positions] = centred
    if _drifts(centred):
        return (
            f"{cite(name)} looks like a trend or a random walk, for which independence is "
            "ill-posed. Test its differences instead, as from diff() on rows in order of time."
        )
    if peak := _season(2 * np.abs(fft.rfft(grid)) ** 2 / len(ranks)):
        period = len(grid) / _refined(peak, centred, positions / len(grid))
        known = period < _STEPS_RESOLVED * peak  # the error is in proportion to period / cycles
        return (
            f"{cite(name)} looks seasonal, with a period of about {period:.3g} steps. A shared "
            "season makes independence ill-posed: test the differences over a whole season "
            f"instead, as from diff({_whole(period) if known else 'its exact length'})."
        )
    return None


def _is_held(ranks: Ranks) -> bool:
    """Many values, of which most come in just one run, and most rows repeat the last."""
    runs, values = np.count_nonzero(np.diff(ranks)) + 1, np.count_nonzero(np.bincount(ranks))
    once = np.count_nonzero(ranks[2:] != ranks[:-2]) > 1.9 * (runs - 2)  # no run of a single row
    return bool(once and values >= 10 and runs < 2 * values and runs < 0.6 * len(ranks))


def _drifts(centred: Floats) -> bool:
    """By the size of its steps, or by the shares of its slowest cosines."""
    n, steps = len(centred), np.diff(centred)
    if n * (steps @ steps) / 2 < min(_WALK, n / 3):
        return True
    starts = np.unique(np.arange(256) * n // 256)
    middles = (starts + np.append(starts[1:], n)) / (2 * n)
    cosines = np.cos(np.pi * np.arange(1, _NEARBY + 2)[:, None] * middles)
    shares = 2 * (cosines @ np.add.reduceat(centred, starts)) ** 2 / n
    trend = shares[0] > max(_CLEAR_TREND * shares[1:].mean(), _LEAST_SHARE)
    return bool(trend or shares[:4].sum() > 2 / 3)


def _season(shares: Floats) -> int | None:
    """The cycles of the highest peak of the periodogram, if it stands out."""
    peak = 3 + int(shares[3:].argmax())
    nearby = np.append(shares[max(peak - _NEARBY, 1) : peak - 1], shares[peak + 2 :][:_NEARBY])
    if shares[peak] < max(_CLEAR_SEASON * nearby.mean(), _LEAST_SHARE):
        return None
    return peak


def _whole(period: float) -> int:
    """The shortest lag that spans whole periods. The peak can be an overtone, as 3.5 is of 7."""
    spans = (k * period for k in count(1))
    return round(next(span for span in spans if abs(span - round(span)) < _MOST_SLIP * period))


def _refined(peak: int, centred: Floats, times: Floats) -> float:
    """The cycles with the most power, near the peak."""
    from scipy.optimize import minimize_scalar

    def loss(cycles: float) -> float:
        return -abs(centred @ np.exp(2j * np.pi * cycles * times))

    bounds = peak - 0.6, peak + 0.6
    return float(minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3}).x)
