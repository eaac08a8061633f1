import os
import pickle
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

from patternind import pairwise_test
from patternind._batch.running import pace
from tests.batch.frames import mixed, noise, untidy
from tests.designs import test_mixes
from tests.effect.pairs import every_kind
from tests.public import public

distributed = pytest.importorskip("distributed")

PERMUTATIONS = {"method": "permutation", "n_resamples": 499, "rng": 7}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 4)


def wait_until_no_tasks(client):
    deadline = time.monotonic() + 30
    while client.cluster.scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not client.cluster.scheduler.tasks


@pytest.mark.parametrize("options", [{}, PERMUTATIONS, {"ties": "random", "rng": 1, "sets": "all"}])
def test_identical_to_the_local_table(client, options):
    with pytest.warns(UserWarning, match="could not be tested"):
        local, remote = (pairwise_test(untidy(), client=c, **options) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)
    wait_until_no_tasks(client)
    assert pickle.dumps(remote)  # A client would not pickle.


def test_columns_are_held_fixed_on_the_workers(client):
    rng = np.random.default_rng(0)
    data = dict(zip("abcdzw", rng.normal(size=(6, 200)), strict=True)) | {
        "e": rng.random(200) < 0.4
    }
    local, remote = (pairwise_test(data, "~ . | z + w", client=c) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)


def test_direct_links_on_the_workers(client):
    data = public("plm", "Grunfeld")
    local, remote = (pairwise_test(data, "~ . | .", client=c) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)
    assert 'groups="firm"' in " ".join(remote.summary_frame()["note"])


@pytest.mark.parametrize("design", [{"time": "t"}, {"groups": "g"}])
def test_series_and_clusters_on_the_workers(client, design):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(200, 4)).round(1)).mask(rng.random((200, 4)) < 0.1)
    data = data.assign(c=rng.choice(list("pqr"), 200), t=rng.permutation(200), g=data.index // 5)
    local, remote = (pairwise_test(data, client=c, **design) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)


def test_strength_and_form_come_back_from_the_workers(client):
    local, remote = (pairwise_test(every_kind(), client=c).summary_frame() for c in (None, client))
    assert {"u", "falling", "groups", "none"} <= set(remote["form"])
    assert_frame_equal(remote, local, check_exact=True)


def test_a_task_carries_only_the_ranks_of_its_own_columns(client, monkeypatch):
    tasks, submit = [], client.submit
    monkeypatch.setattr(client, "submit", lambda *a, **kw: tasks.append(a[1]) or submit(*a, **kw))
    rows = 5000
    pairwise_test(noise(rows, 8), sets="B", client=client)
    chunks = [pickle.loads(task).args[0] for task in tasks]
    assert sum(len(chunk.left) for chunk in chunks) == 28
    for task, chunk in zip(tasks, chunks, strict=True):
        needed = len(np.union1d(chunk.left, chunk.right))
        assert len(chunk.ranks) == needed < 8
        assert 0 < len(task) - 4 * rows * needed < 2000


def test_long_columns_give_no_warning_of_a_large_graph(client):
    data = noise(1_400_000, 2)
    assert pairwise_test(data, sets="B", client=client).summary_frame()["nobs"].item() == len(data)


def test_an_error_or_ctrl_c_leaves_no_task_behind(client, monkeypatch):
    with pytest.raises(ValueError, match="has ties"):
        pairwise_test(mixed(), ties="raise", client=client)
    wait_until_no_tasks(client)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(distributed.Future, "result", interrupt)
    with pytest.raises(KeyboardInterrupt) as held:  # as a notebook holds the last traceback
        pairwise_test(noise(100, 30), client=client)
    wait_until_no_tasks(client)
    del held


def test_a_closed_client_is_refused(client):
    closed = distributed.Client(client.cluster, set_as_default=False)
    closed.close()
    with pytest.raises(ValueError, match="client is closed"):
        pairwise_test(mixed(), client=closed)


@pytest.mark.parametrize("keep", [7, "rejected"])
def test_workers_send_back_little_more_than_is_kept(client, keep, monkeypatch):
    monkeypatch.setattr(pace, "_MOST_PAIRS_A_CHUNK", 2**14)
    results, fetch = [], distributed.Future.result
    monkeypatch.setattr(
        distributed.Future, "result", lambda f: results.append(fetch(f)) or fetch(f)
    )
    data = noise(30, 800).assign(twin=lambda frame: -frame["c0"])
    local, remote = (pairwise_test(data, sets="B", keep=keep, client=c) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)
    assert str(remote.summary()) == str(local.summary())
    assert 0 < len(pickle.dumps(results)) < 320_400  # a byte a pair, where its scores take 39


def test_sparse_columns_and_a_second_table_on_the_workers(client):
    matrix = sparse.random_array((300, 6), density=0.2, random_state=0)
    local, remote = (pairwise_test(mixed(300), other=matrix, client=c) for c in (None, client))
    assert_frame_equal(remote.summary_frame(), local.summary_frame(), check_exact=True)


@pytest.mark.parametrize(
    ("target", "value", "found"),
    [
        ("patternind.__version__", "0.0.9", "has patternind 0.0.9, and"),
        ("patternind._machine.digest.code_digest", str, "with other code"),
    ],
)
def test_a_worker_that_differs_is_refused_in_mid_run(client, target, value, found, monkeypatch):
    def change():
        mock.patch(target, value).start()

    calls, submit = count(), client.submit

    def submit_and_change(*args, **kwargs):
        if next(calls) == 20:
            client.run(change)
        return submit(*args, **kwargs)

    monkeypatch.setattr(client, "submit", submit_and_change)
    try:
        with pytest.raises(RuntimeError, match=found):
            pairwise_test(noise(30, 20), client=client)
    finally:
        client.run(lambda: mock.patch.stopall())
    wait_until_no_tasks(client)


def test_the_configuration_of_dask_is_left_alone(client, monkeypatch):
    import dask

    key, seen, submit = "distributed.admin.large-graph-warning-threshold", set(), client.submit
    before = dask.config.get(key)
    monkeypatch.setattr(
        client, "submit", lambda *a, **kw: seen.add(dask.config.get(key)) or submit(*a, **kw)
    )
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda seed: pairwise_test(noise(30, 6, seed), client=client), range(4)))
    assert seen == {before} == {dask.config.get(key)}


@pytest.mark.parametrize("keep", [None, "rejected"])
def test_killing_a_worker_in_mid_run_changes_nothing(client, keep):
    data = pd.concat([mixed(200), noise(200, 9)], axis=1)
    options = {"keep": keep, "correction": None, **PERMUTATIONS}
    pids, finished, killed = client.run(os.getpid), [], []

    class Killer(distributed.SchedulerPlugin):
        """Kills the worker that holds the third result, before the client has fetched it."""

        def transition(self, key, start, finish, *args, **kwargs):
            if (start, finish) == ("processing", "memory"):
                finished.append(key)
                if len(finished) == 3:
                    killed.append(kwargs["worker"])
                    os.kill(pids[kwargs["worker"]], getattr(signal, "SIGKILL", signal.SIGTERM))

    client.cluster.scheduler.add_plugin(Killer(), name="killer")
    remote = pairwise_test(data, client=client, **options).summary_frame()
    client.cluster.scheduler.remove_plugin("killer")
    assert killed[0] not in client.nthreads()
    assert finished.count(finished[2]) == 2
    local = pairwise_test(data, **options).summary_frame()
    assert_frame_equal(remote, local, check_exact=True)
    client.wait_for_workers(2, timeout=60)  # Its replacement must be up before the cluster closes.


@pytest.mark.parametrize("mix", test_mixes.MIXES, ids="+".join)
def test_every_design(client, mix):
    local, remote = (
        test_mixes.run(mix, "~ x + y + crop + gappy", test=pairwise_test, client=c).summary_frame()
        for c in (None, client)
    )
    pd.testing.assert_frame_equal(remote, local, check_exact=True)
