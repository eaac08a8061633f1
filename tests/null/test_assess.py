import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from patternind._margins import Margins
from patternind._null import joint
from patternind._null.choose import assess
from patternind._null.law import Request
from patternind._sets import resolve_sets
from tests.null.laws import FOUR, TEN, assessed, curves, margin, methods, shuffled, split

PAIRS = [
    (6, 6),
    (10, 10),
    (15, 15),
    (200, 200),
    ([2] + [1] * 198, 200),
    ([40] * 5, [20, 60, 50, 70]),
    ([120] + [1] * 80, [5] * 40),
    ([3, 6, 11, 7, 3], [6, 5, 7, 6, 6]),
    ([4, 6, 11, 6, 3], [4, 6, 11, 6, 3]),
    ([70, 130], [190, 10]),
    ([192, 8], 200),
    ([199, 1], 200),
    ([2, 3, 4], [1, 1, 7]),
]
METHODS = ["auto", "asymptotic", "permutation", "exact"]


@pytest.mark.parametrize("method", METHODS)
def test_a_pair_gets_the_same_alone_as_among_others(method):
    sets, options = resolve_sets(["B", "D", "rho*", "hoeffding", "kendall"]), {"n_resamples": 499}
    statistics = np.vstack([3 * shuffled(x, y, sets, 2) for x, y in PAIRS]).clip(max=1 / 40)
    margins = Margins.of([margin(side) for pair in PAIRS for side in pair])
    left = np.arange(len(statistics)) // 2 * 2
    order = np.random.default_rng(0).permutation(len(left))
    x = left[order]
    request = Request(sets, method, **options)
    together = split(assess(statistics[order], margins, x, x + 1, request, 2), len(sets))
    joint._kept_law.cache_clear()
    for place, row in enumerate(order):
        alone = assessed(
            statistics[row], *PAIRS[row // 2], sets, method=method, n_jobs=1, **options
        )
        for name, field in vars(alone).items():
            assert_array_equal(getattr(together, name)[place], field[0])


@pytest.mark.parametrize(("x", "y"), PAIRS)
def test_a_set_gets_the_same_whatever_the_other_sets(x, y):
    statistics = shuffled(x, y, TEN, 5)
    together = assessed(statistics, x, y, TEN, n_resamples=999)
    for column in (1, 3, 7, 9):
        alone = assessed(statistics[:, [column]], x, y, [TEN[column]], n_resamples=999)
        assert_allclose(alone.pvalue[:, 0], together.pvalue[:, column], rtol=1e-12)
        assert_array_equal(alone.pvalue_combined, alone.pvalue[:, 0])


@pytest.mark.parametrize(("x", "y"), PAIRS)
def test_swapping_the_sides_swaps_d_and_e(x, y):
    sets, mirrored = resolve_sets(["B", "D", "kendall"]), resolve_sets(["B", "E", "kendall"])
    for left, right in ((sets, mirrored), (resolve_sets(["D", "E"]), resolve_sets(["E", "D"]))):
        statistics = shuffled(x, y, left, 20)
        one = assessed(statistics, x, y, left, n_resamples=999)
        other = assessed(statistics, y, x, right, n_resamples=999)
        assert_allclose(one.pvalue, other.pvalue, rtol=1e-8)
        assert_allclose(one.pvalue_combined, other.pvalue_combined, rtol=1e-8)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize(("x", "y"), PAIRS)
def test_the_combined_pvalue_lies_between_the_smallest_and_bonferronis(x, y, method):
    found = assessed(shuffled(x, y, FOUR, 200), x, y, FOUR, method=method, n_resamples=999)
    smallest = found.pvalue.min(axis=1)
    assert (smallest > 0).all() and (smallest <= found.pvalue_combined).all()
    assert (found.pvalue_combined <= np.minimum(4 * smallest, 1)).all()
    assert_allclose(np.exp(found.log_pvalue), found.pvalue, rtol=1e-8)
    assert_allclose(np.exp(found.log_pvalue_combined), found.pvalue_combined, rtol=1e-8)


def test_the_smallest_of_four_is_twice_too_small():
    # An independent simulation saw it reject 9.8% at nominal 5%.
    critical = curves(100, 100, FOUR).critical_values(0.05)
    found = assessed(critical, 100, 100, FOUR)
    assert found.pvalue_combined[0] == pytest.approx(0.098, abs=0.002)


def test_the_combined_log_pvalue_stays_finite():
    found = assessed([s.monotone for s in FOUR], 10**5, 10**5, FOUR)
    assert found.pvalue_combined[0] == 0
    assert found.log_pvalue_combined[0] == pytest.approx(found.log_pvalue.min() + np.log(4))


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize(("x", "y"), PAIRS)
def test_critical_values_decide_as_the_pvalues_do(x, y, method):
    sets, options = resolve_sets(["B", "C", "kendall"]), {"method": method, "n_resamples": 999}
    statistics = shuffled(x, y, sets, 200)
    pvalues = assessed(statistics, x, y, sets, **options).pvalue
    statistics[:, -1] = np.abs(statistics[:, -1])
    critical = curves(x, y, sets, **options).critical_values(0.1)
    assert_array_equal(statistics >= critical, pvalues <= 0.1)
    curve = curves(x, y, sets[:1], **options).tails(0, statistics[:, 0]).pvalue
    assert_allclose(curve, pvalues[:, 0], rtol=1e-12)


def test_critical_values_where_nothing_rejects_or_nothing_is_known():
    assert np.isinf(curves(4, 4, FOUR).critical_values(0.05)).all()
    assert np.isnan(curves(50, 50, FOUR, method="exact").critical_values(0.05)).all()


def test_an_own_set_without_a_limit_law_is_permuted_even_if_asked_for_the_limit():
    sets = resolve_sets(["B", {"gap": {"B": 1, "C": -1}}])
    found = assessed([0.01, 0.01], 40, 40, sets, method="asymptotic")
    assert [methods(code) for code in found.method[0]] == [{"asymptotic"}, {"permutation"}]


def test_no_pairs():
    assert assessed(np.zeros((0, 4)), [3, 4], 7, FOUR).pvalue.shape == (0, 4)
