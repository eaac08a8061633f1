"""Ctrl-C reaches the caller, and the kernels give up their work."""

import _thread
import threading
import time

import numpy as np
import pytest

from patternind import pattern_test
from patternind._null import draws, joint
from patternind._sets import resolve_sets
from patternind._statistics import count_pairs, job
from tests.counter.harness import ranks


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_raises_the_flag_that_the_counter_polls(monkeypatch, n_jobs):
    flags, make_counter = [], job.compiled.Counter

    def interrupted_counter(rows, stop, **options):
        flags.append(stop)
        _thread.interrupt_main()
        return make_counter(rows, stop, **options)

    monkeypatch.setattr(job.compiled, "Counter", interrupted_counter)
    columns = [ranks(c) for c in np.random.default_rng(1).random((2, 500_000))]
    with pytest.raises(KeyboardInterrupt):
        count_pairs(columns, [0], [1], resolve_sets("C"), n_jobs)
    assert flags[0][0] == 1
    for thread in threading.enumerate():
        if thread.name == "patternind":
            thread.join()


def test_a_raised_flag_leaves_the_work_undone(build):
    x, y = (ranks(c) for c in np.random.default_rng(2).random((2, 20_000)))
    counter = build.Counter(20_000, np.ones(1, np.int32), cycle=True)
    counter.load(x, y)
    assert counter.cycle_sum() == 0
    out = np.zeros((3, 7))
    counter.count_shuffles(x, y, 1, 0, out)
    assert not out.any()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_stops_the_permutations_of_categories(monkeypatch, n_jobs):
    pieces, draw_tables = [], draws.draw_tables
    together = threading.Barrier(n_jobs, _thread.interrupt_main, timeout=30)

    def interrupted(*arguments, stop):
        pieces.append(stop)
        together.wait()  # which also shows that so many threads draw
        while not stop[0]:
            time.sleep(0.01)
        (out := arguments[4])[:] = 0
        draw_tables(*arguments, stop=stop)
        pieces.append(out.any())

    monkeypatch.setattr(draws, "draw_tables", interrupted)
    x, y = np.random.default_rng(1).random((2, 100_000))
    with pytest.raises(KeyboardInterrupt):
        pattern_test({"x": x // 0.2, "y": y}, "C(x) ~ y", method="permutation", n_jobs=n_jobs)
    for thread in threading.enumerate():
        if thread.name == "patternind":
            thread.join()
    assert pieces[n_jobs:] == [False] * n_jobs


def test_the_permutations_of_categories_do_not_depend_on_the_threads():
    x, y = np.random.default_rng(1).random((2, 20_000))
    options = {"method": "permutation", "n_resamples": 999, "rng": 0}
    found = []
    for n_jobs in (1, 2):
        joint._kept_law.cache_clear()
        found.append(pattern_test({"x": x // 0.2, "y": y}, "C(x) ~ y", n_jobs=n_jobs, **options))
    assert found[0].pvalue.equals(found[1].pvalue)
