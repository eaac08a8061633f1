import _thread
import io
import sys
import threading
import time

import pytest

from patternind import pairwise_test
from patternind._batch.running import progress, schedule
from tests.batch.frames import noise


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("option", "stream", "long", "shown"),
    [
        (None, Terminal, True, True),
        (None, Terminal, False, False),
        (None, io.StringIO, True, False),
        (True, io.StringIO, False, True),
        (False, Terminal, True, False),
    ],
)
def test_when_the_bar_shows(option, stream, long, shown, monkeypatch, capsys):
    score = schedule.score_all
    monkeypatch.setattr(schedule, "score_all", lambda b: time.sleep(0.3) or score(b))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0 if long else 600)
    monkeypatch.setattr(sys, "stderr", stream())
    pairwise_test(noise(20, 5), sets="B", progress=option)
    output = sys.stderr.getvalue()
    assert "10/10" in output if shown else output == ""
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_abandons_a_run_of_hours(n_jobs, monkeypatch, capsys):
    score, first, workers = schedule.score_all, threading.Lock(), set()

    def interrupted(chunk):
        workers.add(threading.current_thread())
        if first.acquire(blocking=False):
            threading.Timer(0.2, _thread.interrupt_main).start()
        return score(chunk)

    monkeypatch.setattr(schedule, "score_all", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pairwise_test(
            noise(5000, 6), method="permutation", n_resamples=10**7, n_jobs=n_jobs, progress=True
        )
    for worker in workers:
        worker.join(20)
        assert not worker.is_alive()
    assert "0/15" in capsys.readouterr().err


def test_the_bar_shows_in_a_notebook_cell_only_for_a_long_run():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    short = """if True:
        import time
        from patternind import pairwise_test
        from patternind._batch.running import progress, schedule
        data = {"a": [1, 2, 3, 4, 5], "b": [2, 5, 1, 3, 4]}
        progress._QUIET_SECONDS = 600
        result = pairwise_test(data)
    """
    long = """if True:
        progress._QUIET_SECONDS, score = 0, schedule.score_all
        schedule.score_all = lambda chunk: time.sleep(0.3) or score(chunk)
        result = pairwise_test(data)
    """
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [short, long])))
    nbclient.NotebookClient(notebook, timeout=120).execute()
    assert notebook.cells[0].outputs == []
    assert "pairwise_test:" in str(notebook.cells[1].outputs)
