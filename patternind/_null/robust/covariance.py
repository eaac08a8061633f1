"""The covariance of the sums of products of two columns' features, over the root of n.

Bartlett's formula serves if the pairs of rows fall into classes that are alike: those at one lag,
or those in one cluster. This form of it is Clifford, Richardson and Hemon's.
"""

from __future__ import annotations

import numpy as np

from patternind._machine.threads import raise_if_stopped
from patternind._types import Floats, Indices

_MOST_VALUES = 2**22  # in the sums by lag of one column
_LONG = 4096  # rows, beyond which single precision is used to halve the time


def bartlett(x: Floats, y: Floats) -> Floats:
    """What pairs of different rows add, from each column's sums by class.

    The axes are x's feature, y's, x's and y's.
    """
    a, b = len(x), len(y)
    by_side = (x.reshape(a * a, -1) @ y.reshape(b * b, -1).T).reshape(a, a, b, b)
    half = by_side.swapaxes(1, 2).reshape(a * b, a * b)
    return half + half.T


class Lags:
    """The classes of a series, whose rows have these positions on an even grid.

    If they come in blocks of these `sizes`, the pairs in one block are classes apart.
    """

    def __init__(
        self, positions: Indices, most_features: int, sizes: Indices | None = None
    ) -> None:
        last = max(min((int(positions[-1]) + 1) // 3, _MOST_VALUES // most_features**2), 1)
        self._taper = np.minimum(2 - 2 * np.arange(1, last + 1) / (last + 1), 1)
        self._grids = [(positions, last)]
        self.within = slice(0)
        """The classes of the pairs in one block."""
        if sizes is not None:
            near = min(int(sizes.max()), last)
            self._grids.append((positions + near * np.arange(len(sizes)).repeat(sizes), near))
            self.within = slice(last, last + near)
        pairs = self._by_class(np.ones((1, len(positions))))[0, 0]
        self._pairs = pairs * (pairs > self._taper[-1] / 2)  # less than one pair is rounding

    def sums(self, features: Floats) -> Floats:
        long = features.shape[1] > _LONG
        products = self._by_class(features.astype(np.float32) if long else features)
        return _scaled(products, self._pairs, features)

    def _by_class(self, features: Floats) -> Floats:
        found = [_lagged_products(features, *grid) for grid in self._grids]
        for part in found:
            part *= self._taper[: part.shape[2]].astype(part.dtype)
        if len(found) == 1:
            return found[0]
        found[0][:, :, : found[1].shape[2]] -= found[1]
        return np.concatenate(found, axis=2)


def _lagged_products(features: Floats, positions: Indices, last: int) -> Floats:
    """Of each feature with each, up to so many steps later, summed over the rows."""
    from scipy import fft

    count, grid = len(features), features
    length = fft.next_fast_len(int(positions[-1]) + 1 + last, real=True)
    if positions[-1] >= len(positions):
        grid = np.zeros((count, length), features.dtype)
        grid[:, positions] = features
    spectra, found = fft.rfft(grid, length), np.empty((count, count, last), grid.dtype)
    for k in range(count):
        raise_if_stopped()
        circle = fft.irfft(spectra[k].conj() * spectra[k:], length)
        found[k, k:], found[k:, k] = circle[:, 1 : last + 1], circle[:, : -last - 1 : -1]
    return found


class Blocks:
    """The classes of clusters, whose rows stand together."""

    def __init__(self, sizes: Indices) -> None:
        self._starts, self._pairs = np.cumsum(sizes) - sizes, np.array([sizes @ (sizes - 1.0) / 2])

    def sums(self, features: Floats) -> Floats:
        totals = np.add.reduceat(features, self._starts, axis=1)
        within = (totals @ totals.T - features @ features.T) / 2
        return _scaled(within[:, :, None], self._pairs, features)


def _scaled(sums: Floats, pairs: Floats, features: Floats) -> Floats:
    """With all other pairs as a last class, whose sums follow from the features' means of 0."""
    near, nobs = sums.sum(axis=2), features.shape[1]
    far = -(features @ features.T + near + near.T) / 2
    pairs = np.append(pairs, nobs * (nobs - 1) / 2 - pairs.sum())
    found = np.concatenate([sums, far[:, :, None]], axis=2, dtype=sums.dtype)
    found /= np.sqrt(nobs * np.where(pairs > 0, pairs, np.inf)).astype(sums.dtype)
    return found
