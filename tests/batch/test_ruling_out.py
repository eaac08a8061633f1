"""Large tied screens with `keep=` find few of their p-values, and give those of the full table."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import binom, norm, poisson

from patternind import pairwise_test
from patternind._batch.keeping import keepers
from patternind._batch.running import pace
from patternind._pipeline import independent
from patternind._sets import resolve_sets
from scripts.calibration import check_bounds
from tests.batch.test_keep import CORRECTIONS, check, repeats_of

pytestmark = pytest.mark.filterwarnings("ignore:.*could not be tested")


@pytest.fixture(autouse=True)
def small_screens(monkeypatch):
    monkeypatch.setattr(keepers, "_FEWEST_TO_RULE_OUT", 1)
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 200)


def tied(rows, columns=48, related=12):
    """Genotypes, rare flags, counts, words and numbers, some with gaps."""
    rng = np.random.default_rng(rows)
    cuts = [
        lambda u: binom.ppf(u, 2, rng.uniform(0.01, 0.5)),
        lambda u: u > 1 - rng.uniform(2, 8) / rows,
        lambda u: poisson.ppf(u, rng.uniform(0.05, 1)),
        lambda u: np.array(["AA", "AG", "GG"])[binom.ppf(u, 2, 0.3).astype(int)],
        lambda u: np.where(rng.random(rows) < 0.1, np.nan, u),
    ]
    latent = rng.normal(size=(columns, rows))
    latent[:related] = 0.6 * latent[:related] + 0.8 * rng.normal(size=rows)
    return pd.DataFrame({f"c{k}": cuts[k % 5](norm.cdf(own)) for k, own in enumerate(latent)})


@pytest.mark.parametrize("rows", [20, 33, 90, 400])
@pytest.mark.parametrize("sets", [check_bounds.SETS, resolve_sets(["kendall", "E"])])
def test_no_bound_is_above_its_pvalue(rows, sets):
    rng = np.random.default_rng(rows)
    room = check_bounds.room(*check_bounds.logs_and_bounds(rng, rows, 24, sets))
    assert len(room) > 20
    assert room.min() > 0


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize(("rows", "sets"), [(18, "B"), (30, "B"), (150, ["B", "C", "F", "DE"])])
def test_kept_rows_are_the_first_of_the_full_table(rows, sets, correction):
    data, options = tied(rows, 32), {"sets": sets, "correction": correction}
    full = pairwise_test(data, **options)
    for keep in ("rejected", 1, 40, 400):
        kept = pairwise_test(data, keep=keep, **options)
        check(kept, full, keep, ruling_out=True)
        fewest, most = kept._findings.rejections.T
        assert (fewest <= full._findings.rejections[:, 0]).all()
        assert (full._findings.rejections[:, 0] <= most).all()


def test_most_pairs_get_no_pvalue(monkeypatch):
    sizes, assess = [], independent.assess
    monkeypatch.setattr(independent, "assess", lambda *a: sizes.append(len(a[0])) or assess(*a))
    pairwise_test(tied(300, 100, 0), sets="B", keep=5)
    assert 5 <= sum(sizes) < 4950 / 10


@pytest.mark.parametrize(("keep", "keeper"), [("rejected", keepers._Rejected), (60, keepers._Best)])
def test_the_result_depends_on_no_guess(keep, keeper, monkeypatch):
    first = pairwise_test(tied(150), keep=keep, n_jobs=1)
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 77)
    monkeypatch.setattr(keepers, "_SPARE_LEVEL", 1e-4)
    repeats = repeats_of(keeper, monkeypatch)
    second = pairwise_test(tied(150), keep=keep, n_jobs=3)
    assert repeats
    assert_frame_equal(first.summary_frame(), second.summary_frame(), check_exact=True)
    assert str(first.summary()) == str(second.summary())
