import numpy as np
import pytest
from numpy.testing import assert_array_equal

from patternind._sample.ranks import rank
from patternind._sets import resolve_sets
from patternind._statistics import count_pairs, pairs


@pytest.mark.parametrize("names", [["B", "DE"], ["all", "kendall"]])
@pytest.mark.parametrize(("rows", "n_jobs"), [(6, 1), (60, 2), (3000, 3)])
def test_small_tables_give_what_the_counters_give(names, rows, n_jobs, monkeypatch):
    rng, sets = np.random.default_rng(rows), resolve_sets(names)
    classes = np.array([1, 2, 2, 3, 3, 5, 9, 16, 17, 40] * 3)[:, None]
    values = np.floor(classes * rng.random((30, rows)) ** rng.choice([1, 6], (30, 1)))
    gaps = rng.random(values.shape) < rng.choice([0, 0, 0.1, 0.9], (30, 1))
    ranks = np.array([*map(rank, values, gaps)])
    unordered = (rng.random(30) < 0.4).tolist()
    left, right = np.indices((30, 30)).reshape(2, -1)

    taken, route = [], pairs.count_small
    monkeypatch.setattr(pairs, "count_small", lambda *a: taken.append(len(a[2])) or route(*a))
    found = count_pairs(ranks, left, right, sets, n_jobs, unordered)
    assert taken[0] >= 24**2
    monkeypatch.setattr(pairs, "few_classes", lambda *_: {})
    plain = count_pairs(ranks, left, right, sets, 1, unordered)

    assert_array_equal(found.statistics, plain.statistics)
    for side in (2, 3):
        for own, other in zip(found[side], plain[side], strict=True):
            own, other = found.margins[own], plain.margins[other]
            assert (own.nobs, own.unordered) == (other.nobs, other.unordered)
            assert own.ties.tolist() == other.ties.tolist()
