import pandas as pd
import pytest

from patternind import pairwise_test
from patternind._batch.running import schedule
from patternind._batch.running.pace import Pace
from tests.batch.frames import noise


def sizes(pace, true_seconds):
    """The chunks of a run in which each pair takes that long."""
    found, covered = [], 0
    for span in pace.chunks():
        assert span.start == covered < span.stop
        covered = span.stop
        found.append(span.stop - span.start)
        pace.record(found[-1], found[-1] * true_seconds)
    return found


@pytest.mark.parametrize("threads", [1, 2, 64])
@pytest.mark.parametrize("tied", [True, False])
@pytest.mark.parametrize("n_pairs", [1, 7, 100_000])
def test_chunks_cover_the_batch(n_pairs, threads, tied):
    assert sum(sizes(Pace(n_pairs, threads, 1e-4, tied=tied), 1e-3)) == n_pairs


def test_chunks_shrink_to_a_second_when_pairs_prove_slow():
    first, *later = sizes(Pace(10_000, 2, 1e-4, tied=True), 0.125)
    assert first == 500  # a twentieth of a second, had the guess been right
    assert max(later) == 8


def test_chunks_grow_when_pairs_prove_quick():
    assert len(sizes(Pace(100_000, 1, 1.0, tied=True), 1e-5)) < 15


def test_threads_end_on_short_chunks():
    found = sizes(Pace(100_000, 2, 1e-4, tied=False), 1e-4)
    assert found == sorted(found, reverse=True)
    assert found[0] == 10_000
    assert 100 <= found[-1] <= 200
    assert found[::2] == pytest.approx(found[1::2], abs=1)


@pytest.mark.parametrize(("tied", "chunks"), [(False, range(1, 2)), (True, range(2, 46))])
def test_untied_pairs_share_their_permutations_in_one_chunk(tied, chunks, monkeypatch):
    calls, score = [], schedule.score_all
    monkeypatch.setattr(schedule, "score_all", lambda b: calls.append(b) or score(b))
    data = noise(30, 10).mask(noise(30, 10, seed=1) > 1.5)
    data["c9"] = pd.Series(range(30)).clip(lower=int(tied))
    pairwise_test(data, sets="B", method="permutation", n_resamples=99, n_jobs=2)
    assert len(calls) in chunks
