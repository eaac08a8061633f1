"""The yardstick of the far tails is itself checked, against the counter and against counting."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from patternind._sets import DEFAULT_SETS, NAMED, SEVEN
from scripts.calibration import far_tails, true_tails
from scripts.calibration.true_tails import COMBINED, DECADE, ROUNDING, Effort, RowWalk, TableWalk
from tests.null.laws import FOUR, counted_pvalues, every_permutation


@pytest.mark.parametrize(
    ("x", "y"), [([3, 6, 11, 7, 3], [6, 5, 7, 12]), ([4000, 900, 100], [4900, 99, 1])]
)
def test_tables_get_the_statistics_of_the_counter(x, y):
    sets = [NAMED[name] for name in SEVEN]
    for sides in ((x, y), (y, x)):
        tables = TableWalk(*sides, sets, np.random.default_rng(0)).start(20)
        counted = true_tails.statistics_by_counter(tables, sets)
        assert_allclose(true_tails.statistics_of_tables(tables, sets), counted, rtol=0, atol=1e-15)


def test_enumeration_counts_all_permutations():
    x, y = [3, 1, 3], [2, 1, 2, 2]
    tails, how = true_tails.true_tails(x, y, [*DEFAULT_SETS, COMBINED], None, Effort())
    by_set, combined = counted_pvalues(every_permutation(x, y, FOUR), FOUR)
    assert how == "enumeration"
    for tail, pvalues in zip(tails.values(), [*by_set.T, combined], strict=True):
        assert_allclose(np.exp(tail.logp), np.unique(pvalues)[::-1])


@pytest.mark.parametrize("walk", [RowWalk, TableWalk])
def test_splitting_agrees_with_enumeration(walk):
    x, y, rng = [16, 12, 12], [8, 18, 14], np.random.default_rng(0)
    exact = true_tails.true_tails(x, y, ["F"], rng, Effort())[0]["F"]
    effort = Effort(states=15_000, careful=8, decades=8)
    found = true_tails.split(walk(x, y, [NAMED["F"]], rng), true_tails.first_column, effort)
    truth = exact.logp[np.searchsorted(exact.values, found.values - ROUNDING)]
    assert truth[-1] < -8 * DECADE
    assert_allclose(found.logp[truth > -8 * DECADE], truth[truth > -8 * DECADE], atol=0.6)


@pytest.mark.parametrize("kind", true_tails.KINDS)
def test_random_margins_have_the_same_rows(kind):
    x, y, _ = true_tails.random_margins(kind, np.random.default_rng(0))
    assert sum(x) == sum(y) >= 20 and min(x + y) > 0


def test_the_cache_returns_what_was_computed(tmp_path, monkeypatch):
    monkeypatch.setattr(far_tails, "Effort", lambda: Effort(300, 3, 300, decades=5, tables=100))
    cache = tmp_path / "tails.jsonl"
    far_tails.true_records(1, 1, cache)
    assert far_tails.true_records(1, 2, cache) == far_tails.true_records(1, 2)
    monkeypatch.setattr(far_tails, "corpus", None)
    assert "| flags |" in far_tails.table(
        far_tails.accuracy_by_kind(far_tails.true_records(1, 2, cache))
    )
