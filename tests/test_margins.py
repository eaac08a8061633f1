import numpy as np

from patternind._margins import Margin, Margins


def test_a_margin_keeps_its_classes():
    margin = Margin.from_sizes([1, 3, 1, 1, 2])
    assert (margin.nobs, margin.n_tied, margin.n_distinct) == (8, 5, 5)
    assert margin.sizes().tolist() == [1, 3, 1, 1, 2]
    assert margin.sorted_ranks().tolist() == [0, 1, 1, 1, 4, 5, 6, 6]


def test_margins_keep_their_members():
    rng = np.random.default_rng(1)
    sizes = [rng.integers(1, rng.integers(2, 5), rng.integers(1, 9)).tolist() for _ in range(20)]
    halves = [Margins.of(list(map(Margin.from_sizes, half))) for half in (sizes[:7], sizes[7:])]
    margins = Margins.concatenate(halves)
    assert [margins[k].sizes().tolist() for k in range(len(margins))] == sizes
    assert margins.n_distinct.tolist() == list(map(len, sizes))
