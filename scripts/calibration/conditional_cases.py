"""Data for compare_designs.py. A case gives x, y and the columns to hold fixed."""

import numpy as np


class Draw:
    """Uniform z on [-1, 1], and standard normal e and f."""

    def __init__(self, rows, rng):
        self.rng, self.rows = rng, rows
        self.zs, (self.e, self.f) = rng.uniform(-1, 1, (5, rows)), rng.normal(size=(2, rows))
        self.z, self.s = self.zs[0], self.zs[:3].sum(axis=0)
        self.one, self.three = self.zs[:1], self.zs[:3]

    def curved(self, noise):
        return np.sin(3 * self.z) + 0.3 * self.e, self.z**2 + noise, self.one

    def flag(self, log_odds):
        return log_odds > self.rng.logistic(size=self.rows)


def _interaction(d):
    product = d.z * d.zs[2]
    return product + 0.5 * d.e, product + 0.5 * d.f, d.three


def _three_curved(d):
    x, y = np.sin(3 * d.three).sum(axis=0), (d.three**2).sum(axis=0) + d.s
    return x + 0.5 * d.e, y + 0.5 * d.f, d.three


def _steep_counts(d):
    z = d.rng.normal(size=(1, d.rows))
    return *d.rng.poisson(np.exp(1 + z[0]), (2, d.rows)), z


def _floors(d):
    z = d.rng.normal(size=(1, d.rows))
    return *np.maximum(z + 0.3 * np.array([d.e, d.f]), 0), z


NULLS = {
    "linear": lambda d: (d.z + 0.1 * d.e, d.z + 0.1 * d.f, d.one),
    "curved": lambda d: d.curved(0.3 * d.f),
    "scale": lambda d: ((1.2 + d.z) * d.e, (1.2 + d.z) * d.f, d.one),
    "three, linear": lambda d: (d.s + 0.5 * d.e, d.s + 0.5 * d.f, d.three),
    "three, curved": _three_curved,
    "three, scale": lambda d: (d.s + (1.2 + d.z) * d.e, d.s + (1.2 + d.z) * d.f, d.three),
    "steep": lambda d: (d.z + 0.02 * d.e, d.z + 0.02 * d.f, d.one),
    "interaction": _interaction,
    "steep counts": _steep_counts,
    "floor at zero": _floors,
}
ALTERNATIVES = {
    "trend": lambda d: d.curved(0.3 * d.f + 0.06 * d.e),
    "U": lambda d: d.curved(0.3 * d.f + 0.06 * (d.e**2 - 1)),
    "spread": lambda d: d.curved(0.3 * d.f * (0.5 + np.abs(d.e))),
    "flip": lambda d: d.curved(0.3 * d.f + 0.12 * d.e * np.sign(d.z)),
}


def _five(d):
    x, y = np.tanh(2 * d.zs).sum(axis=0), np.abs(d.zs[:2]).sum(axis=0) + d.zs[2:].sum(axis=0)
    return x + 0.6 * d.e, y + 0.6 * d.f, d.zs


def _correlated(d):
    zs = d.rng.normal(size=(2, d.rows)) + d.rng.normal(size=d.rows)
    return np.cos(zs[0]) + zs[1] + 0.5 * d.e, np.tanh(zs.sum(axis=0)) + 0.3 * d.f, zs


def _counts(d):
    return *d.rng.poisson(np.exp(d.z + 0.7 * d.zs[1]), (2, d.rows)), d.zs[:2]


def _sites(d):
    site = d.rng.integers(4, size=d.rows)
    mean = site + (site - 1.5) * d.z
    return mean + 0.4 * d.e, mean + 0.4 * d.f, np.array([site, d.z])


def _ring(d):
    angle = d.rng.uniform(0, 2 * np.pi, d.rows)
    return d.z + np.cos(angle) + 0.45 * d.e, d.z**3 + np.sin(angle) + 0.45 * d.f, d.one


def _product_of_three(d):
    product = 3 * d.three.prod(axis=0)
    return product + 0.5 * d.e, product + 0.5 * d.f, d.three


HARDER_NULLS = {
    "five, curved": _five,
    "two correlated normal": _correlated,
    "step": lambda d: ((d.z > 0.2) + 0.4 * d.e, (d.z > 0.2) + 0.4 * d.f, d.one),
    "skewed noise": lambda d: (d.s + np.exp(d.e) / 2, d.s**2 + np.exp(d.f) / 2, d.three),
    "two flags, curved": lambda d: (d.flag(4 * d.z**2 - 2), d.flag(2 - 3 * np.abs(d.z)), d.one),
    "two counts": _counts,
    "mostly zeros": lambda d: (np.maximum(d.s + d.e, 0.5), np.maximum(d.s + d.f, 0), d.three),
    "sites with own slopes": _sites,
    "product of three": _product_of_three,
}
OTHER_ALTERNATIVES = {
    "three, trend": lambda d: (d.s + 0.5 * d.e, d.s + 0.5 * d.f + 0.08 * d.e, d.three),
    "three, wave": lambda d: (d.s + d.e, d.s + 0.5 * d.f + 0.25 * np.cos(3 * d.e), d.three),
    "ring": _ring,
    "flag on a trend": lambda d: (d.z + d.e, d.flag(2 * d.z + 0.3 * d.e), d.one),
}


def _fast_wave(d):
    return np.sin(40 * d.z) + 0.5 * d.e, np.sin(40 * d.z) + 0.5 * d.f, d.one


def _checkerboard(d):
    squares = np.sign(np.sin(6 * d.z) * np.sin(6 * d.zs[1]))
    return squares + d.e, squares + d.f, d.zs[:2]


# The fit cannot follow these.
FAILING_NULLS = {"fast wave": _fast_wave, "checkerboard": _checkerboard}
