"""Weighted least squares, as a projection, and the natural cubic splines that it is fitted on.

One factor is absorbed by subtracting its means, as Frisch, Waugh and Lovell's theorem allows, so
it may have any number of levels. The other terms become an orthonormal basis by a pivoted Cholesky
factorisation, which leaves out those that the rest determine. All vectors here are already
multiplied by the roots of the rows' weights.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from patternind._types import Floats, Indices

_REDUNDANT = 1e-9  # the share of a term's sum of squares that the other terms may leave
_ROWS_AT_A_TIME = 2**15  # so that the basis can overwrite the terms
_FEW_LEVELS = 32  # up to which a matrix product subtracts their means sooner


class Projection:
    """Onto the indicators of `levels`, and onto some terms."""

    def __init__(self, levels: Indices, roots: Floats) -> None:
        """`levels` count from 0, and `roots` are those of the weights."""
        self.levels, self.roots, self._weighted = levels, roots, bool((roots != 1).any())
        self.totals = np.bincount(levels, roots * roots)
        """The weight of each level."""
        self.bases: list[Floats] = []
        """Each is terms by rows. All their terms are orthonormal."""
        self.leverage = np.zeros(len(levels))
        """The diagonal of the hat matrix, without what the levels add to it."""

    def with_terms(self, terms: Floats) -> Projection:
        """A projection onto these too. They are terms by rows, and are overwritten."""
        from scipy.linalg.lapack import dpstrf, dtrtri

        if not len(terms):
            return self
        if self._weighted:
            terms *= self.roots
        sizes = np.sqrt(np.einsum("ij,ij->i", terms, terms)) + 1e-300
        self._subtract(terms)
        factor, order, count, _ = dpstrf(terms @ terms.T / sizes / sizes[:, None], _REDUNDANT, 1)
        if not count or factor[0, 0] ** 2 < _REDUNDANT:
            return self
        inverse, kept = np.zeros((count, len(terms))), order[:count] - 1
        inverse[:, kept] = np.tril(dtrtri(factor[:count, :count], 1)[0]) / sizes[kept]
        for start in range(0, terms.shape[1], _ROWS_AT_A_TIME):
            part = terms[:, start : start + _ROWS_AT_A_TIME]
            part[:count] = inverse @ part
        wider, basis = copy(self), terms[:count]
        wider.bases = [*self.bases, basis]
        wider.leverage = self.leverage + np.einsum("ij,ij->j", basis, basis)
        return wider

    def residuals(self, values: Floats) -> Floats:
        """Of one vector, or of each of several."""
        self._subtract(np.atleast_2d(values := values.copy()))
        return values

    def _subtract(self, vectors: Floats) -> None:
        roots = self.roots
        if len(self.totals) == 1:
            for vector, mean in zip(vectors, vectors @ roots / self.totals, strict=True):
                vector -= mean * roots if self._weighted else mean
        elif len(self.totals) <= min(len(vectors), _FEW_LEVELS) and len(roots) <= _ROWS_AT_A_TIME:
            levels = (self.levels == np.arange(len(self.totals))[:, None]) * roots
            vectors -= vectors @ levels.T / self.totals @ levels
        else:
            for vector in vectors:
                vector -= (np.bincount(self.levels, vector * roots) / self.totals)[
                    self.levels
                ] * roots
        for basis in self.bases:
            vectors -= (basis @ vectors.T).T @ basis


def bends(line: Floats, count: int) -> Floats:
    """With the line, these span the natural cubic splines with at most `count` inner knots.

    The knots are quantiles, and mirror when the line does.
    """
    rising = np.sort(line)
    middle = (len(line) - 1) / 2
    at = middle + np.arange(-count - 1, count + 2, 2) * (0.98 * middle / (count + 1))
    knots = (
        rising[np.floor(at + 1e-9).astype(np.intp)] + rising[np.ceil(at - 1e-9).astype(np.intp)]
    ) / 2
    knots = knots[np.append(True, knots[1:] - knots[:-1] > 1e-9 * (knots[-1] - knots[0]))]
    terms, inner = line - knots[:, None], len(knots) - 2
    for term in np.maximum(terms, 0, out=terms):
        term *= term * term
    # Divided differences keep each term's curvature local, and so the terms well conditioned.
    for k in range(inner + 1):
        terms[k] -= terms[k + 1]
        terms[k] *= 1 / (knots[k + 1] - knots[k])
    for k in range(inner):
        terms[k] -= terms[k + 1]
    return terms[: max(inner, 0)]


def standardized(values: Floats) -> Floats:
    values = values - values.sum() / len(values)
    return values / max(np.sqrt(values @ values / len(values)), 1e-300)


def unskewed(values: Floats) -> tuple[Floats, Floats] | None:
    """For a long tail: a rising function like the logarithm, and the log of its slope."""
    line = standardized(values)
    squares = line * line
    skewness, kurtosis = squares @ line / len(line), squares @ squares / len(line)
    if abs(skewness) < 1 and kurtosis < 6:
        return None
    sign = -1 if skewness < -1e-9 else 1
    rising = np.sort(turned := sign * values)
    # Fitted values that are equal differ by rounding, which follows the order of the rows.
    distinct = rising[np.append(True, np.diff(rising) > 1e-11 * (rising[-1] - rising[0]))]
    if len(distinct) < 4:
        return None
    low, lower, middle, upper = distinct[np.array([0, 1, 2, 3]) * len(distinct) // 4]
    if lower - low > 3 * (upper - lower):  # both tails are long
        inner = (turned - middle) / (upper - lower)
        return sign * np.arcsinh(inner), -np.log(np.hypot(1, inner) * (upper - lower))
    # Sizes count from 0, and other values from a little below their least.
    origin = 0 if 0 < low < middle / 2 else low - (distinct[1 + len(distinct) // 20] - low)
    logs = np.log(turned - origin)
    return sign * logs, -logs
