import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from patternind._null import tabulated as untied
from patternind._sets import NAMED, SEVEN, resolve_sets
from patternind._theory import limit
from patternind._theory.limit import limit_law
from scripts.calibration import far_tails, true_tails
from scripts.tables import make_combined_table, make_far_table, make_finite_table
from tests.null.laws import TEN, assessed, methods


@pytest.mark.parametrize("n", [12, 16, 19, 20, 23, 50, 151, 1000, 10**5, 10**8])
def test_tails_fall_and_stay_above_one_permutation(n):
    values = np.outer(np.r_[0, np.geomspace(1e-3 / n, 1, 4000)], [s.monotone for s in TEN])
    logs = assessed(values, n, n, TEN).log_pvalue
    assert (np.diff(logs, axis=0) <= 0).all()
    assert (logs <= 0).all() and (logs >= -math.lgamma(n + 1) * (1 + 1e-15)).all()
    assert (logs[-1] < math.log(1e-4)).all()


def test_the_laws_run_into_the_limit():
    sets = resolve_sets("all")
    levels = np.array([0.9, 0.5, 0.05, 1e-4, 1e-12])
    points = np.column_stack([limit_law(s.kernel).isf(levels) for s in sets])
    misses = [
        np.abs(assessed(points / n, n, n, sets).log_pvalue - np.log(levels)[:, None]).max()
        for n in (10**3, 10**4, 10**6)
    ]
    assert misses[0] > 5 * misses[1] > 250 * misses[2]
    assert misses[2] < 1e-3


def test_published_rejection_rates_of_the_limit_law():
    # From an independent simulation, in percent, at nominal 5, 1 and 0.1.
    rates = {
        ("B", 20): [7.1, 1.7, 0.19],
        ("C", 20): [9.6, 3.3, 0.73],
        ("B", 50): [5.8, 1.25, 0.13],
        ("C", 50): [6.7, 1.7, 0.24],
        ("C", 200): [5.4, 1.14, 0.12],
    }
    for (name, n), expected in rates.items():
        points = limit_law(NAMED[name].kernel).isf([0.05, 0.01, 0.001])
        found = assessed(points[:, None] / n, n, n, [NAMED[name]])
        assert_allclose(100 * found.pvalue[:, 0], expected, rtol=0.05)
        assert methods(found.method) == {"finite-sample"}


@pytest.mark.parametrize(("name", "n"), [("B", 22), ("C", 33), ("hoeffding", 28)])
def test_far_tails_agree_with_splitting(name, n):
    effort = true_tails.Effort(states=15_000, later_states=3_000)
    records = true_tails.case_records([1] * n, [1] * n, [name], np.random.default_rng(1), effort)
    truth, found, monotone = far_tails.compare(*records)
    near = (truth < np.log(1e-4)) & (truth > np.log(1e-12))
    assert near.sum() == 8 and monotone
    assert_allclose(found[near], truth[near], atol=np.log(2))
    assert_allclose(found, truth, rtol=0.1)


@pytest.mark.parametrize("n", [20, 21, 26, 40, 100, 3000, 10**6])
def test_the_far_tail_joins_the_body_without_a_step(n):
    own = {"u": {"B": 1, "C": 2}, "v": {"D": 1, "hoeffding": 30}, "w": {"C": 1, "bkr": 500}}
    for pattern_set in [*untied.TABULATED, *(resolve_sets([own]) if n >= 50 else [])]:
        law, tail = limit_law(pattern_set.kernel), untied.smooth_tail(pattern_set)
        points = law.inverse_logsf(-np.arange(5, 16, 0.001))
        logs = tail.log_sf(points, np.full(len(points), float(n)), True)
        falls = -np.diff(logs[logs > math.log(1e-6)])  # beyond, small laws are truly steep
        assert falls.min() > 0 and falls.max() < 0.004
        values = np.linspace(0, 1.1, 3000) * pattern_set.monotone
        assert (np.diff(tail.log_sf(values, np.full(len(values), float(n)))) <= 0).all()


@pytest.mark.parametrize("n", [14, 20, 45, 70])
def test_a_monotone_relation_gets_about_its_share_of_the_permutations(n):
    # B is largest on eight: rising or falling, with the two rows at either end in either order.
    found = assessed([NAMED["B"].monotone], n, n, [NAMED["B"]]).log_pvalue
    assert_allclose(found, math.log(8) - math.lgamma(n + 1), rtol=0.1)


def test_kendall_beyond_its_exact_law():
    n = 151
    counts = np.ones(1)
    for size in range(2, n + 1):
        counts = np.convolve(counts, np.ones(size) / size)
    inversions = np.arange(len(counts) // 2)
    truth = np.log(2 * np.cumsum(counts)[inversions])
    tau = 1 - 4 * inversions / (n * (n - 1))
    found = assessed(tau[:, None], n, n, [NAMED["kendall"]]).log_pvalue[:, 0]
    assert_allclose(found[truth > -12], truth[truth > -12], atol=0.01)
    assert (found > truth - 0.01).all()


def test_a_multiple_of_a_set_has_its_pvalues():
    sets = resolve_sets(["E", {"triple": {"E": 3}}])
    for n in (9, 15, 60):
        values = np.arange(-20, 40)[:, None] / math.comb(n, 4) * [1, 3]
        found = assessed(values, n, n, sets)
        assert_allclose(found.pvalue[:, 0], found.pvalue[:, 1], rtol=1e-9)
        assert_allclose(found.pvalue_combined, found.pvalue[:, 0], rtol=1e-9)


def test_asymptotic_is_the_limit_law():
    sets = resolve_sets(SEVEN)
    found = assessed(np.full(7, 0.05), 20, 20, sets, method="asymptotic")
    assert_allclose(found.log_pvalue[0], [limit_law(s.kernel).logsf(1.0) for s in sets])
    assert methods(found.method) == {"asymptotic"}


def test_the_scripts_make_the_shipped_tables():
    for pattern_set, (values, counts) in zip(
        untied.TABULATED, make_finite_table.counted_laws(7, 0), strict=True
    ):
        law = untied.counted_law(pattern_set, 7)
        assert_allclose(law.values, values / untied.denominator(7))
        assert_allclose(law.sf(law.values), np.cumsum(counts[::-1])[::-1] / 5040)

    curves = {n: make_finite_table.tail_curves(n, 100_000)[1] for n in (20, 26, 40)}
    fitted = make_finite_table.fit_correction(NAMED["C"], curves).sum(axis=1)
    assert_allclose(fitted[:20], untied._table()["corrections"][1].sum(axis=1)[:20], atol=0.05)

    with np.load(make_combined_table.TABLE_PATH) as table:
        shipped = table["counts"][-1, :, 0] / table["counts"][-1].sum(axis=1)
    fresh = np.array(make_combined_table.outcome_counts(np.inf, 20_000))[:, 0] / 40_000
    assert_allclose(fresh, shipped, atol=0.01)
    shipped = [limit.TABLE_PATH, *untied.TABLE_PATH.parent.iterdir()]
    assert sum(path.stat().st_size for path in shipped) < 1e6


def test_the_script_makes_the_shipped_far_table():
    rng, b = np.random.default_rng(2), NAMED["B"]
    effort = true_tails.Effort(states=3000, later_states=1500)
    curves = {n: make_far_table.tail_curve(b, n, 200, rng, effort) for n in (16, 20, 30)}
    fitted, shipped = make_far_table.fit_ratio(b, curves), untied._table()["log_ratios"][0]
    assert_allclose(fitted.sum(axis=1)[8:], shipped.sum(axis=1)[8:], atol=0.05)  # at 20 rows
