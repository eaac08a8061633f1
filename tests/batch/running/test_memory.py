import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from patternind import pairwise_test
from patternind._batch.running import memory, pace, schedule
from patternind._sample import columns
from tests.batch.frames import noise


def peak_of(function):
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_too_large_is_refused_before_it_is_allocated(monkeypatch):
    monkeypatch.setattr("patternind._machine.memory.installed_memory", lambda: 10e9)
    data = dict.fromkeys(map(str, range(20_000)), np.arange(500.0))

    def ask():
        with pytest.raises(ValueError, match=r"199,990,000 pairs .* GB.* 8\.0 GB.*keep=1_000_000"):
            pairwise_test(data)

    assert peak_of(ask) < 30e6


def test_refused_also_where_the_machines_memory_is_unknown(monkeypatch):
    monkeypatch.setattr("patternind._machine.memory.installed_memory", lambda: np.inf)
    with pytest.raises(ValueError, match="more than what this process can use"):
        memory.Budget(5, 10**8, 10).check(10**16, 10**8)


@pytest.mark.parametrize(("sets", "families"), [("B", 1), (["B", "C", "F", "DE"], 5)])
def test_the_estimate_is_close_to_the_real_peak(sets, families):
    data = noise(30, 700)
    pairwise_test(data.iloc[:, :30], sets=sets)  # loads the tables
    peak = peak_of(lambda: pairwise_test(data, sets=sets, n_jobs=1).summary_frame())
    assert 0.7 < peak / memory.Budget(families, 700, 30).bytes_needed(700 * 699 // 2) <= 1


@pytest.mark.parametrize(
    ("formula", "options"),
    [("0 ~ .", {}), ("0 ~ .", {"ties": "random"}), ("0 ~ .", {"time": True}), ("0 ~ . | 1", {})],
)
def test_a_sparse_matrix_is_never_dense_as_a_whole(formula, options, monkeypatch):
    monkeypatch.setattr(schedule, "_VALUES_A_CHUNK", 1)
    monkeypatch.setattr(columns, "_VALUES_AT_A_TIME", 1)
    rows, width = 4000, 100
    matrix = sparse.random_array((rows, width), density=0.03, format="csr", random_state=0)
    options = {"sets": "B", "n_jobs": 1, "method": "auto" if options else "asymptotic", **options}
    pairwise_test(matrix[:, :3], formula, **options)  # loads the tables
    few, many = (
        peak_of(lambda k=k: pairwise_test(matrix[:, :k], formula, **options)) for k in (20, width)
    )
    assert many - few < 0.5 * 4 * rows * (width - 20)


def test_memory_follows_what_is_kept(monkeypatch):
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 2**12)
    data = noise(20, 1500)
    pairwise_test(data.iloc[:, :30], sets="B")
    for keep in (100, "rejected"):
        peak = peak_of(lambda keep=keep: pairwise_test(data, sets="B", keep=keep).summary_frame())
        assert peak < 0.05 * memory.Budget(1, 1500, 20).bytes_needed(1500 * 1499 // 2)


def test_too_many_rejected_pairs_are_refused_early(monkeypatch):
    monkeypatch.setattr("patternind._machine.memory.installed_memory", lambda: 2e6)
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 2**10)
    tested, score = [], schedule.score_all
    monkeypatch.setattr(schedule, "score_all", lambda c: tested.append(len(c.left)) or score(c))
    data = noise(40, 600)
    data.iloc[:, 300:] += 3 * noise(40, 1, seed=1).to_numpy()  # the last pairs in their own order
    with pytest.raises(ValueError, match=r"179,700 pairs, about [3-9]\d,000 .*keep=4_\d00"):
        pairwise_test(data, sets="B", keep="rejected")
    assert sum(tested) < 0.1 * 179_700


def test_two_million_pairs_need_under_two_gigabytes():
    assert memory.Budget(5, 2000, 500).bytes_needed(2000 * 1999 // 2) < 1.5e9
