"""Small p-values with ties. The splitting of far_tails.py covers larger margins."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from patternind import pairwise_test, pattern_test
from patternind._null import draws, joint
from patternind._null.far_tail import FAR
from patternind._sets import NAMED, SEVEN, resolve_sets
from scripts.calibration import far_tails, true_tails
from tests.null.laws import (
    FOUR,
    TEN,
    all_tables,
    arranged,
    assessed,
    curves,
    exact_log_tails,
    margin,
    methods,
)

COUNTABLE = [  # too many tables for "auto", and few enough for a test
    ([6, 8, 5, 9], [7, 7, 10, 4]),
    ([43, 38, 44], [76, 30, 19]),
    ([950, 30, 20], [25, 960, 15]),
    ([1] * 9 + [91], [20, 30, 50]),
    ([12, 70, 14], [15, 66, 15]),
    ([130, 150, 120], [210, 190]),
]
KINDS = {
    "smooth": ([30, 50, 60, 40, 20], [45, 35, 40, 30, 50]),
    "smooth and short": ([2] * 9 + [1] * 7, [1, 3] * 5 + [1] * 5),
    "stepped": ([82] + [1] * 18, [75] + [1] * 25),
    "equal margins": ([900, 85, 15],) * 2,
}


def by_decade(truth):
    """The places of about one value for each power of ten from 1e-4 to 1e-30."""
    decades, first = np.unique((truth / np.log(10)).astype(int), return_index=True)
    return first[(decades <= -4) & (decades > -30)]


def assert_accurate(comparisons):
    """These laws are short, and so the hardest. far_tails.py has a fair sample."""
    found = far_tails.accuracy(comparisons)
    assert found.near >= 0.9, found
    assert found.too_large < 30 and found.too_small < 5 and found.too_deep < 0.1, found


def test_tails_against_the_exact_laws():
    comparisons = []
    for x, y in COUNTABLE:
        values, logs = all_tables(x, y, TEN)
        for own, column in zip(TEN, values.T, strict=True):
            support, truth = exact_log_tails(np.abs(column) if own.two_sided else column, logs)
            found, kept = curves(x, y, [own]).tails(0, support), by_decade(truth)
            assert "exact" not in methods(found.method)
            assert (np.diff(found.log_pvalue) <= 1e-12).all()
            comparisons += [(truth[kept], found.log_pvalue[kept], True)] * (own.name in SEVEN)
    assert_accurate(comparisons)


def test_the_combined_pvalue_against_the_exact_laws():
    comparisons = []
    for x, y in COUNTABLE:
        values, logs = all_tables(x, y, FOUR)
        single = [
            tails[np.searchsorted(support, column + 1e-12 * np.abs(column), "right") - 1]
            for column in values.T
            for support, tails in [exact_log_tails(column, logs)]
        ]
        smallest = np.min(single, axis=0)
        levels, combined = exact_log_tails(-smallest, logs)
        truth = combined[np.searchsorted(levels, 1e-9 - smallest) - 1]
        kept = by_decade(truth)
        comparisons += [(truth[kept], assessed(values[kept], x, y, FOUR).log_pvalue_combined, True)]
    assert_accurate(comparisons)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_drawn_for_a_far_tail(kind, monkeypatch):
    monkeypatch.delattr(draws.Draws, "_drawn")
    x, y = KINDS[kind]
    found = assessed(0.5 * arranged([np.arange(sum(x))], x, y, FOUR), x, y, FOUR)
    assert (found.pvalue < 1e-4).all() and np.isnan(found.standard_error).all()
    assert methods(found.method) | methods(found.method_combined) == {"conditional"}


def test_the_formula_takes_over_where_few_draws_reach():
    x, y = KINDS["stepped"]
    values = np.linspace(0, 0.2, 400) * arranged([np.arange(100)], x, y, FOUR[:1]).item()
    found = curves(x, y, FOUR[:1]).tails(0, values)
    assert methods(found.method[found.pvalue > 1e-3]) == {"permutation"}
    assert methods(found.method[found.pvalue < 1e-4]) == {"conditional"}
    assert (np.diff(found.log_pvalue) <= 0).all()


def test_the_formula_against_a_large_two_by_two_table():
    """Far out, the exact tail of a 2 x 2 table is known, and Pearson's normal one is far off."""
    n, k, m = 200_000, 20_000, 30_000
    for overlap in (3300, 3500, 4500):
        order = np.r_[:overlap, m : m + k - overlap, overlap:m, m + k - overlap : n]
        x, y = [k, n - k], [m, n - m]
        found = assessed(arranged([order], x, y, TEN), x, y, TEN)
        assert methods(found.method) == {"conditional"}
        sizes = np.r_[: 6000 - overlap + 1, overlap : k + 1]
        truth = np.logaddexp.reduce(stats.hypergeom.logpmf(sizes, n, k, m))
        assert (np.abs(found.log_pvalue - truth) < max(np.log(2), -0.02 * truth)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_no_orientation_changes_a_far_tail(kind):
    x, y = KINDS[kind]
    sets, swapped = resolve_sets(["B", "C", "D", "E"]), resolve_sets(["B", "C", "E", "D"])
    values = np.outer([0.15, 0.3, 0.7], arranged([np.arange(sum(x))], x, y, sets))
    expected = assessed(values, x, y, sets).log_pvalue
    assert expected.min() < np.log(1e-8)
    assert_allclose(assessed(values, y, x, swapped).log_pvalue, expected, rtol=1e-9)
    assert_allclose(assessed(values, x[::-1], y, sets).log_pvalue, expected, rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("alpha", [0.005, 1e-3, 1e-8])
def test_critical_values_agree_with_far_pvalues(kind, alpha):
    critical = curves(*KINDS[kind], FOUR).critical_values(alpha)
    above, below = assessed([critical, critical * (1 - 1e-9)], *KINDS[kind], FOUR).pvalue
    assert (above <= alpha).all() and (below > alpha).all()


def test_a_screen_gives_each_pair_its_own_far_tail():
    rng = np.random.default_rng(3)
    latent = 2 * rng.normal(size=(90, 1)) + rng.normal(size=(90, 6))
    columns = [latent[:, :2].round(), np.maximum(latent[:, 2:5], [1, 2, 2.5]), latent[:, 5:] > 1]
    frame = pd.DataFrame(np.hstack(columns), columns=list("abcdef"))
    table = pairwise_test(frame, n_jobs=2).summary_frame()
    assert table["pvalue"].median() < FAR
    shuffled = frame.sample(frac=1, random_state=0)
    for (x, y), rows in table[table["set"] != "combined"].groupby(["x", "y"], observed=True):
        joint._kept_law.cache_clear()
        assert_array_equal(rows["pvalue"], pattern_test(shuffled, f"{x} ~ {y}", n_jobs=1).pvalue)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([6] * 5, [6] * 5),
        ([1] * 23 + [2], 25),
        ([200] * 5, [100, 300, 200, 400]),
        ([99_950] + [1] * 50, [99_950] + [1] * 50),
        ([99_970, 10, 20], [99_960, 20, 20]),
        ([50_000, 49_999, 1], [50_000, 50_000]),
    ],
)
def test_a_strong_effect_is_not_stuck(x, y):
    strongest = arranged([np.arange(margin(x).nobs)], x, y, FOUR)
    logs = assessed(np.geomspace(1e-9, 1, 500)[:, None] * strongest, x, y, FOUR).log_pvalue
    assert (np.diff(logs, axis=0) <= 1e-12).all()
    assert np.isfinite(logs).all() and (logs[-1] < np.log(1e-6)).all()


def test_huge_margins_need_no_array_of_rows():
    x, y = [10**8 - 90, 40, 50], [20, 10**8 - 300, 280]
    found = assessed([[0.0], [1e-15], [1e-13]], x, y, [NAMED["B"]])
    assert found.pvalue[0, 0] == 1
    assert np.isfinite(found.log_pvalue).all() and found.pvalue[-1, 0] < 1e-10


@pytest.mark.parametrize("kind", [kind for kind in true_tails.KINDS if kind != "no ties"])
def test_random_margins_against_the_true_tails(kind):
    """The quick version of scripts/calibration/far_tails.py, down to 1e-8 and on few rows."""
    rng = np.random.default_rng([5, list(true_tails.KINDS).index(kind)])
    while True:
        x, y, _ = true_tails.random_margins(kind, rng)
        long_tail = true_tails.log_monotone_probability(np.array(x), np.array(y)) < np.log(1e-8)
        if long_tail and (sum(x) <= 50 or len(x) * len(y) <= 12):
            break
    effort = true_tails.Effort(states=12_000, careful=8, decades=8, tables=200_000)
    records = true_tails.case_records(x, y, [rng.choice(SEVEN).item()], rng, effort)
    found = far_tails.accuracy(map(far_tails.compare, records))
    assert found.points and found.monotone
    assert found.too_small < 5 and found.too_large < 30
