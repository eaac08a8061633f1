"""Adjust p-values for the number of pairs, by the methods of statsmodels' ``multipletests``.

Five methods are computed here, to the same values: four because they must also count p-values
that were not kept, and Hommel's because it takes quadratic time there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._quoting import cite
from patternind._types import Floats, Mask

# The local FDR divides by the gaps between p-values, which overflows for smaller ones.
_LEAST_FOR_DENSITY = 1e-280
_MANY = 10_000  # terms, from which a series gives their sum to the last digit


class Crowd(NamedTuple):
    """P-values that are known only in groups of equal ones."""

    log_pvalue: Floats
    size: NDArray[Any]


@dataclass(frozen=True)
class Correction:
    """A method by its short name in statsmodels, or None, and the level at which it rejects."""

    method: str | None
    title: str
    alpha: float

    @property
    def goes_by_rank(self) -> bool:
        """Whether each p-value meets a limit set by its rank. Only these methods take a crowd."""
        return self.method in _SHARES

    def limit(self, rank: Floats, n_tests: float) -> Floats:
        return self.alpha * _SHARES[self.method](rank, n_tests)

    @np.errstate(under="ignore")
    def apply(self, pvalue: Floats) -> tuple[Floats, Mask]:
        """The adjusted p-values of one family, and which are rejected. NaN does not count."""
        tested = np.flatnonzero(~np.isnan(pvalue))
        if self.method is None or not len(tested):
            return pvalue, pvalue <= self.alpha
        order = tested[np.argsort(pvalue[tested])]
        adjusted, reject = np.full(len(pvalue), np.nan), np.zeros(len(pvalue), bool)
        adjusted[order], reject[order] = self._apply_sorted(pvalue[order])
        return adjusted, reject

    @np.errstate(under="ignore")
    def with_crowd(self, pvalue: Floats, crowd: Crowd) -> tuple[Floats, float]:
        """The adjusted p-values in a family that has a crowd too, and all its rejections."""
        values = np.append(pvalue, np.exp(crowd.log_pvalue))
        sizes, order = np.append(np.ones(len(pvalue)), crowd.size), values.argsort()
        if len(order):
            values[order] = self._by_rank(values[order], sizes[order])
        return values[: len(pvalue)], sizes[values <= self.alpha].sum()

    def _apply_sorted(self, pvalue: Floats) -> tuple[Floats, Mask]:
        if self.goes_by_rank or self.method == "ho":
            adjusted = self._by_rank(pvalue) if self.goes_by_rank else _hommel(pvalue).clip(max=1)
            return adjusted, adjusted <= self.alpha
        from statsmodels.stats.multitest import multipletests

        if self.method == "lfdr":
            pvalue = np.maximum(pvalue, _LEAST_FOR_DENSITY)
        with np.errstate(divide="ignore"):  # p = 1 passes through log(1 - p)
            reject, adjusted, *_ = multipletests(pvalue, self.alpha, self.method, is_sorted=True)
        return adjusted, reject

    def _by_rank(self, ascending: Floats, sizes: Floats | None = None) -> Floats:
        last = np.arange(1.0, len(ascending) + 1) if sizes is None else sizes.cumsum()
        first = last if sizes is None else last - sizes + 1
        if self.method in ("h", "b"):  # a product, which is exact for the commonest p-values
            factor = last[-1] + 1 - first if self.method == "h" else last[-1]
            return np.maximum.accumulate(ascending * factor).clip(max=1)
        share = _SHARES[self.method](last, last[-1])
        return np.minimum.accumulate((ascending / share)[::-1])[::-1].clip(max=1)


def read_correction(correction: object, alpha: float) -> Correction:
    """Check the ``correction=`` argument."""
    name = correction.lower() if isinstance(correction, str) else None
    if correction is None or name == "none":
        return Correction(None, "none", alpha)
    if name == "fdr_bh":
        return Correction(name, "FDR Benjamini-Hochberg", alpha)
    from statsmodels.stats.multitest import multitest_alias, multitest_methods_names

    if name not in multitest_alias:
        longest = {
            short: short if "fdr" in short else title.lower()
            for short, title in multitest_methods_names.items()
        }
        raise ValueError(
            "correction must be None or a method of statsmodels' multipletests "
            f"({', '.join(longest.values())}); got {cite(correction)}."
        )
    method = multitest_alias[name]
    return Correction(method, multitest_methods_names[method], alpha)


def _harmonic(count: float) -> float:
    if count < _MANY:
        return float(np.sum(1 / np.arange(1, max(count, 1) + 1)))
    return float(np.log(count) + np.euler_gamma + 1 / (2 * count) - 1 / (12 * count**2))


def _hommel(ascending: Floats) -> Floats:
    """The maximum over k of ``min(k p, Simes' p-value of the k largest)``, for each p.

    Among m p-values, Simes' is k times the least slope from the point (m - k, 0) to a later
    point (j, p_j), and that line touches their lower convex hull. It falls as k grows while k p
    rises, so the maximum lies where the two cross.
    """
    from scipy.optimize import isotonic_regression

    size = len(ascending)
    heights = np.concatenate([[0.0], ascending])
    corners = isotonic_regression(np.diff(heights)).blocks
    rise = np.diff(heights[corners])
    run_to_zero = np.divide(heights[corners[:-1]], rise, out=np.zeros(len(rise)), where=rise > 0)
    meets_axis = np.maximum.accumulate(corners[:-1] - run_to_zero * np.diff(corners))
    starts = np.arange(size)
    touched = corners[np.searchsorted(meets_axis, starts, side="right")]
    slopes = np.maximum.accumulate(heights[touched] / (touched - starts))
    simes = np.concatenate([[0.0], slopes * (size - starts)])
    flatter = np.searchsorted(slopes, ascending)
    return np.maximum((size - flatter) * ascending, simes[flatter])


# The share of alpha that a p-value may reach, from its rank and the number of tests.
_SHARES: dict[str | None, Callable[[Floats, float], Any]] = {
    None: lambda rank, n_tests: 1,
    "b": lambda rank, n_tests: 1 / n_tests,
    "h": lambda rank, n_tests: 1 / (n_tests + 1 - rank),
    "fdr_bh": lambda rank, n_tests: rank / n_tests,
    "fdr_by": lambda rank, n_tests: rank / n_tests / _harmonic(n_tests),
}
