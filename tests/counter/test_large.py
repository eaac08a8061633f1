"""Sizes at which the sums pass 64 bits, on data whose answer is known exactly.

The data is a small arrangement with each point blown up into a block. The pattern of any four
points then depends only on their blocks, so it is enough to enumerate the choices of blocks.
"""

import math
from collections import Counter
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

from patternind._sets import resolve_sets
from patternind._statistics import count_pairs, count_patterns
from tests import definition
from tests.counter.harness import base_statistics, ranks


def points(blocks, sizes):
    """A block is (x, y, step in x, step in y). Steps of 0 make ties."""
    rows = [
        np.outer(np.arange(size), block[2:]) + np.multiply(block[:2], 10**7)
        for block, size in zip(blocks, sizes, strict=True)
    ]
    return np.concatenate(rows).T


def exact_counts(blocks, sizes):
    counts = Counter()
    for chosen in combinations_with_replacement(range(len(blocks)), 4):
        taken = [chosen.count(k) for k in range(len(blocks))]
        ways = math.prod(map(math.comb, sizes, taken))
        for pattern, share in definition.pattern_counts(*points(blocks, taken)).items():
            counts[pattern] += ways * share
    return counts


UNTIED = [(k, y, 1, (-1) ** k) for k, y in enumerate([3, 0, 5, 2, 6, 1, 4])]
TIED = [
    (0, 1, 1, 1),
    (1, 3, 0, 0),
    (1, 0, 0, 1),
    (2, 3, 1, 0),
    (3, 4, 1, -1),
    (4, 2, 0, 0),
    (4, 3, 0, 0),
]
SIZES = [21_001, 40_000, 9_973, 33_333, 27_000, 513, 24_500]


@pytest.mark.parametrize("blocks", [UNTIED, TIED], ids=["untied", "tied"])
def test_statistics_at_156_320_rows(build, blocks):
    x, y = np.random.default_rng(1).permutation(points(blocks, SIZES), axis=1)
    expected = definition.from_counts(exact_counts(blocks, SIZES))
    found = base_statistics(build, x, y)
    for name in "BCDEF":
        assert found[name] == pytest.approx(float(expected[name]), rel=1e-15, abs=0)


def test_pattern_counts_at_156_320_rows():
    x, y = map(ranks, points(UNTIED, SIZES))
    expected = exact_counts(UNTIED, SIZES)
    assert count_patterns(x, y, 4, n_jobs=2) == [expected[p] for p in sorted(expected)]


def test_a_lattice_whose_statistics_nearly_cancel():
    # As under independence, T is of order 1 / n beside the sums that it comes from.
    m = 400
    x, y = np.divmod(np.arange(m * m), m)
    statistics = count_pairs([ranks(x), ranks(y)], [0], [1], resolve_sets("all")).statistics[0]
    assert statistics == pytest.approx(_lattice_statistics(m), rel=1e-14, abs=0)


def _lattice_statistics(m):
    """Four cells of a full table, by order type: c distinct values fit in comb(m, c) ways."""
    counts = Counter()
    for width, height in np.ndindex(4, 4):
        cells = list(np.ndindex(width + 1, height + 1))
        for chosen in map(np.array, combinations(cells, 4)):
            x, y = chosen.T
            if len(set(x)) == width + 1 and len(set(y)) == height + 1:
                ways = math.comb(m, width + 1) * math.comb(m, height + 1)
                for pattern, share in definition.pattern_counts(x, y).items():
                    counts[pattern] += ways * share
    return [float(value) for value in definition.from_counts(counts).values()]


def test_the_sweep_past_the_size_where_counts_and_scores_share_a_word():
    sizes = [14 * size for size in SIZES]
    assert sum(sizes) > 2**21
    expected = definition.from_counts(exact_counts(TIED, sizes))
    sets = resolve_sets(["B", "D", "E"])
    (found,) = count_pairs(list(map(ranks, points(TIED, sizes))), [0], [1], sets).statistics
    assert found == pytest.approx([float(expected[s.name]) for s in sets], rel=1e-15, abs=0)


@pytest.mark.parametrize("n", [2**21 - 1, 2**21])
def test_a_line_on_either_side_of_that_size(n):
    line = np.arange(n, dtype=np.int32)
    sets = resolve_sets(["B", "D", "hoeffding", "kendall"])
    (found,) = count_pairs([line, line], [0], [1], sets).statistics
    assert found == pytest.approx([2 / 3, 1 / 3, 1 / 30, 1], rel=1e-12)
