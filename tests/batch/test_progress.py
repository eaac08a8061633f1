import _thread
import io
import sys
import threading
import time

import pytest

from patternind import pairwise_test
from patternind._batch import progress, schedule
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
    score = schedule.score_and_time
    monkeypatch.setattr(schedule, "score_and_time", lambda b: time.sleep(0.3) or score(b))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0 if long else 600)
    monkeypatch.setattr(sys, "stderr", stream())
    pairwise_test(noise(20, 5), sets="B", progress=option)
    output = sys.stderr.getvalue()
    assert "10/10" in output if shown else output == ""
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_abandons_a_run_of_hours(n_jobs, monkeypatch, capsys):
    score, first, workers = schedule.score_and_time, threading.Lock(), set()

    def interrupted(block):
        workers.add(threading.current_thread())
        if first.acquire(blocking=False):
            threading.Timer(0.2, _thread.interrupt_main).start()
        return score(block)

    monkeypatch.setattr(schedule, "score_and_time", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pairwise_test(
            noise(5000, 6), method="permutation", n_resamples=10**7, n_jobs=n_jobs, progress=True
        )
    for worker in workers:
        worker.join(20)
        assert not worker.is_alive()
    assert "0/15" in capsys.readouterr().err
