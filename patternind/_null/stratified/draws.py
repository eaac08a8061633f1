"""The statistics of permutations within the strata."""

from __future__ import annotations

import hashlib
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from patternind._machine.threads import map_threads, raise_if_stopped, stop_flag
from patternind._margins import Margin
from patternind._null.draws import suits_tables
from patternind._null.stratified.blend import Blend
from patternind._null.symmetry import swapped
from patternind._sets import PatternSet
from patternind._statistics import statistics_of_permutations
from patternind._statistics.job import LONG, rough_seconds
from patternind._statistics.strata._compiled import features_of_classes
from patternind._statistics.strata.sums import Features, inner_products
from patternind._tables import draw_tables, weights_of
from patternind._types import Floats, Indices

_VALUES_AT_A_TIME = 2**21
_REFINEMENTS = 2


class Order(NamedTuple):
    """Of the strata, and of each side's categories. The margins decide it, and no name."""

    strata: list[int]
    categories: list[Indices | None]
    contents: list[Any]
    """Of the strata, in that order."""

    @classmethod
    def of(cls, blend: Blend) -> Order:
        """By colour refinement: strata tell categories apart, and those tell strata apart."""
        sides, count = (blend.x, blend.y), len(blend.sizes)
        contents: list[Any] = [
            [
                s.margins[k].sizes().tolist() if s.counts is None else sorted(s.counts[k])
                for s in sides
            ]
            for k in range(count)
        ]
        tables = [side.counts for side in sides if side.counts is not None]
        colours = _colours(contents)
        for _ in range(_REFINEMENTS * bool(tables)):
            kinds = [_colours([sorted(zip(colours, c, strict=True)) for c in t.T]) for t in tables]
            colours = _colours(
                [
                    [
                        colours[k],
                        *(
                            sorted(zip(own, t[k], strict=True))
                            for own, t in zip(kinds, tables, strict=True)
                        ),
                    ]
                    for k in range(count)
                ]
            )
        strata = sorted(range(count), key=colours.__getitem__)
        categories = [None if s.counts is None else np.lexsort(s.counts[strata]) for s in sides]
        return cls(strata, categories, [contents[k] for k in strata])

    def seed(self, seed: int | None) -> int:
        """Other margins get another stream."""
        text = repr((seed, [[list(map(int, side)) for side in each] for each in self.contents]))
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def _colours(keys: list[Any]) -> list[int]:
    """Equal for equal keys, and rising with them."""
    rising = sorted(keys)
    return [bisect_left(rising, key) for key in keys]


def draw(blend: Blend, seed: int, start: int, count: int, n_jobs: int | None) -> Floats:
    """By set and draw."""
    rng = np.random.default_rng([seed, start])
    width = blend.x.metrics.shape[1] * blend.y.metrics.shape[1]
    step = max(_VALUES_AT_A_TIME // (4 * width), 1)
    sizes = np.diff([*range(0, count, step), count]).tolist()
    order, seconds = Order.of(blend), count * rough_seconds(int(blend.sizes.sum()), cycle=True)

    def run(_: int) -> Floats:
        return np.concatenate([_batch(blend, order, rng, size, n_jobs) for size in sizes]).T

    return map_threads(run, [0], 1, long=seconds > LONG)[0]


def _batch(
    blend: Blend, order: Order, rng: np.random.Generator, count: int, n_jobs: int | None
) -> Floats:
    metrics = blend.x.metrics, blend.y.metrics
    statistics, norms = np.zeros((count, len(blend.sets))), np.zeros((count, 2, 2))
    total = np.zeros((count, metrics[0].shape[1], metrics[1].shape[1]))
    for stratum in order.strata:
        raise_if_stopped()
        (x, left), (y, right) = map(_classes, (blend.x, blend.y), order.categories, [stratum] * 2)
        if x.unordered and not y.unordered:
            own, products = _tables(y, x, right, left, tuple(map(swapped, blend.sets)), rng, count)
            products = products.mT
        elif y.unordered or suits_tables(x, y):
            own, products = _tables(x, y, left, right, blend.sets, rng, count)
        else:
            own, products = _permutations(x, y, left, right, blend.sets, rng, count, n_jobs)
        if x.nobs >= 4:
            statistics += blend.own[stratum] * own
        total += products
        norms -= inner_products(products, *metrics)
    norms += inner_products(total, *metrics)
    return statistics + blend.cross * (norms.reshape(count, 4) @ blend.kernels.reshape(-1, 4).T)


def _classes(side: Features, order: Indices | None, stratum: int) -> tuple[Margin, Floats]:
    """The margin, and the centred features of its classes."""
    if side.counts is None or order is None:
        margin = side.margins[stratum]
        return margin, features_of_classes(np.array(margin.sizes()))
    counts = side.counts[stratum]
    present = order[counts[order].argsort(kind="stable")][np.count_nonzero(counts == 0) :]
    features = (present[:, None] == np.arange(len(counts))) - counts / counts.sum()
    return Margin.of_categories(counts[present]), features


def _tables(
    x: Margin,
    y: Margin,
    left: Floats,
    right: Floats,
    sets: tuple[PatternSet, ...],
    rng: np.random.Generator,
    count: int,
) -> tuple[Floats, Floats]:
    """Only the overlap is drawn, so the features are taken from those of the modal classes."""
    x_modal, y_modal = left[x.sizes().argmax()], right[y.sizes().argmax()]
    own, products = np.empty((len(sets), count)), np.empty((count, len(x_modal), len(y_modal)))
    products[:] = -x.nobs * np.outer(x_modal, y_modal)
    sums, seed = (left - x_modal, right - y_modal, products), int(rng.integers(2**63))
    draw_tables(
        x.sizes(),
        y.sizes(),
        weights_of(sets),
        seed,
        own,
        x.unordered + y.unordered,
        sums,
        stop_flag(),
    )
    raise_if_stopped()
    order = rng.permutation(count)  # the tables come in order of their overlap
    return own.T[order], products[order]


def _permutations(
    x: Margin,
    y: Margin,
    left: Floats,
    right: Floats,
    sets: tuple[PatternSet, ...],
    rng: np.random.Generator,
    count: int,
    n_jobs: int | None,
) -> tuple[Floats, Floats]:
    left, right = left.repeat(x.sizes(), axis=0), right.repeat(y.sizes(), axis=0)
    step, own, products = max(_VALUES_AT_A_TIME // right.size, 1), [], []
    for done in range(0, count, step):
        rows = np.tile(np.arange(x.nobs, dtype=np.int32), (min(step, count - done), 1))
        orders = rng.permuted(rows, axis=1, out=rows)
        own.append(statistics_of_permutations(orders, sets, n_jobs, x, y))
        products.append(left.T @ right[orders])
    return np.concatenate(own), np.concatenate(products)
