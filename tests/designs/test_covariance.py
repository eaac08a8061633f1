"""The estimates against sums over pairs of rows, and against what theory gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import rankdata

from patternind._designs.features import features as features_of
from patternind._null.robust._shares import cluster_shares
from patternind._null.robust.covariance import Blocks, Lags, bartlett
from patternind._sample.ranks import rank
from scripts.calibration.linked_cases import autoregression

SIZES = np.array([1, 7, 3, 12, 2, 9, 6])


def features(values, unordered=False):
    return features_of(rank(np.asarray(values, float)), unordered, None, 6)[0]


def two_sides():
    rng = np.random.default_rng(0)
    return features(rng.normal(size=40)), features(rng.integers(4, size=40), True)


def by_definition(x, y, classes):
    """A class is a matrix of weights on the ordered pairs of rows. What is left makes one more."""
    n = x.shape[1]
    classes = [*classes, 1 - np.eye(n) - sum(classes)]
    return sum(np.kron(x @ c @ x.T, y @ c @ y.T) / c.sum() for c in classes if c.any()) / n


@pytest.mark.parametrize("longest_step", [1, 4])
def test_series_sum_over_the_lags(longest_step):
    x, y = two_sides()
    positions = np.cumsum([0, *np.random.default_rng(1).integers(1, longest_step + 1, 39)])
    last, apart = (positions[-1] + 1) // 3, positions - positions[:, None]
    classes = [
        (apart == h) * min(1, 2 - 2 * abs(h) / (last + 1)) for h in range(-last, last + 1) if h
    ]
    lags = Lags(positions, 6)
    assert_allclose(bartlett(lags.sums(x), lags.sums(y)), by_definition(x, y, classes), atol=1e-12)


def test_clusters_sum_over_their_pairs():
    x, y = two_sides()
    labels, blocks = np.arange(7).repeat(SIZES), Blocks(SIZES)
    expected = by_definition(x, y, [(labels == labels[:, None]) - np.eye(40)])
    assert_allclose(bartlett(blocks.sums(x), blocks.sums(y)), expected, atol=1e-12)


def test_the_lags_within_blocks_are_classes_apart():
    x, y = two_sides()
    labels, apart = np.arange(7).repeat(SIZES), np.arange(40) - np.arange(40)[:, None]
    together = labels == labels[:, None]
    classes = [
        (apart == h) * min(1, 2 - 2 * abs(h) / 14) * mask
        for h in range(-13, 14)
        for mask in (together, ~together)
        if h
    ]
    lags = Lags(np.arange(40), 6, SIZES)
    assert_allclose(bartlett(lags.sums(x), lags.sums(y)), by_definition(x, y, classes), atol=1e-12)
    within = sum(np.kron(x @ c @ x.T, y @ c @ y.T) / c.sum() for c in classes[::2] if c.any()) / 40
    assert_allclose(
        bartlett(*(lags.sums(v)[:, :, lags.within] for v in (x, y))), within, atol=1e-12
    )


def test_the_shares_of_clusters():
    (x, y), edges = two_sides(), np.append(0, SIZES.cumsum())
    expected = np.add.reduceat(x[:, None] * y, edges[:-1], axis=2)
    assert_allclose(cluster_shares(x, y, edges), expected, atol=1e-12)
    assert_allclose(cluster_shares(x, y, edges[2:5]), expected[:, :, 2:4], atol=1e-12)


def test_long_flags_have_the_variance_that_the_arcsine_law_gives():
    values = autoregression(100_000, 0.8)(np.random.default_rng(2), 2) > 0
    lags = Lags(np.arange(len(values)), 6)
    found = bartlett(*(lags.sums(features(column)) for column in values.T))
    correlations = 2 / np.pi * np.arcsin(0.8 ** np.arange(1, 100))
    assert 1 + found.item() == pytest.approx(1 + 2 * correlations @ correlations, rel=0.03)


def test_the_features_hold_the_kernels():
    values = np.random.default_rng(3).normal(size=500)
    (own, found), u = features_of(rank(values), False, None, 6), (rankdata(values) - 0.5) / 500
    apart = np.abs(u - u[:, None])
    kernels = np.array([6 * apart * (apart - 1) + 1, np.outer(u - 0.5, u - 0.5)])
    assert_allclose(own @ own.T / 500, np.eye(6), atol=1e-12)
    assert_allclose(found.kernels, own @ kernels @ own.T / 500**2, atol=1e-4)
    assert_allclose(found.whole.trace(0, 1, 2), [1, 1 / 12], rtol=0.01)
