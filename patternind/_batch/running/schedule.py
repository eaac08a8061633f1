"""Share the chunks among threads or Dask workers, and hand their results to the keeper."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from patternind._batch.keeping.bins import log_limit
from patternind._batch.keeping.keepers import Keeper
from patternind._batch.keeping.sieve import Sieve, Sifted
from patternind._batch.pairs import Cells, Grid, Tour
from patternind._batch.running.cluster import cluster_threads, run_on_cluster
from patternind._batch.running.pace import Pace
from patternind._machine.memory import threads_that_fit
from patternind._machine.threads import map_threads, thread_count
from patternind._null.choose import always_permutes
from patternind._null.draws import most_bytes
from patternind._null.law import Request
from patternind._options import Options
from patternind._pipeline import Scores, score_all
from patternind._sample.chunk import Chunk, Cutter
from patternind._sample.columns import RankedColumn, any_tied
from patternind._sample.needs import Status
from patternind._sample.pair import read_sample
from patternind._statistics.job import Job

_PAIRS_WORTH_A_THREAD = 4
_SECONDS_FOR_A_PVALUE = 1e-6
_SECONDS_FOR_A_TIED_LAW, _SECONDS_FOR_A_DESIGN = 1e-4, 1e-3
_TIED_IN_ONE_CHUNK = 500  # pairs. They share the work on their margins, which holds the GIL.
_VALUES_A_CHUNK = 2**25  # if all its columns were dense


class Done(NamedTuple):
    result: Scores | Sifted
    seconds: float
    tied: int | None
    """The first pair that was not tested for its ties."""


def run_chunk(chunk: Chunk, sieve: Sieve | None) -> Done:
    """On a thread or on a worker."""
    chunk = replace(chunk, log_limit=log_limit(sieve.first_known)) if sieve else chunk
    start, scores = time.perf_counter(), score_all(chunk).lean()
    tied = np.flatnonzero(scores.status == Status.TIED)
    result = scores if sieve is None else sieve(chunk, scores)
    return Done(result, time.perf_counter() - start, int(tied[0]) if len(tied) else None)


def score_pairs(
    columns: list[RankedColumn],
    grid: Grid,
    options: Options,
    keeper: Keeper,
    client: Any,
    advance: Callable[[int], None],
) -> None:
    """Test every pair, on threads or on the cluster, and tell ``advance`` of each chunk."""
    threads, n_jobs, pace = _plan(columns, grid, options, client)
    tour = Tour(grid, math.isqrt(pace.full_size), shuffled=keeper.needs_a_sample)
    cutter, lock = Cutter(columns, options), threading.Lock()

    def prepare(span: slice) -> tuple[tuple[slice, Cells], Callable[[], Done]]:
        cells = tour[span]
        chunk, terms = cutter(*grid.pairs(cells).terms(slice(None)), n_jobs)
        with lock:
            return (span, cells), partial(run_chunk, chunk, keeper.sieve(terms))

    def finish(place: tuple[slice, Cells], done: Done) -> None:
        span, cells = place
        if options.ties == "raise" and done.tied is not None:
            (x,), (y,) = grid.pairs(cells[[done.tied]]).terms(slice(None))
            read_sample(columns[x].as_column(), columns[y].as_column(), options)  # says which
        with lock:
            keeper.take(span, cells, done.result)
        pace.record(len(cells), done.seconds)

    def run(spans: Iterable[slice], report: Callable[[int], None]) -> None:
        def here(span: slice) -> None:
            place, task = prepare(span)
            finish(place, task())
            report(len(place[1]))

        if client is None:
            return _on_threads(here, iter(spans), threads)
        with closing(run_on_cluster(client, map(prepare, spans))) as finished:
            for place, done in finished:
                finish(place, done)
                report(len(place[1]))

    run(pace.chunks(), advance)
    while again := keeper.to_repeat():
        advance(-sum(span.stop - span.start for span in again))
        run(again, advance)


def _plan(
    columns: list[RankedColumn], grid: Grid, options: Options, client: Any
) -> tuple[int, int | None, Pace]:
    """The chunks that run at once, the ``n_jobs`` inside each, and their sizes."""
    n_pairs, n_rows, tied = len(grid), len(columns[0].ranks), any_tied(columns, options)
    seconds = Job.of(options.sets, n_rows).seconds
    seconds += _SECONDS_FOR_A_TIED_LAW if tied else _SECONDS_FOR_A_PVALUE
    seconds += _SECONDS_FOR_A_DESIGN * bool(options.design.name)
    permuted = always_permutes(Request.of(options))
    if tied and permuted:
        seconds *= options.n_resamples + 1
    n_jobs: int | None
    if client is not None:
        threads, n_jobs = cluster_threads(client), options.n_jobs or 1
    else:
        threads, n_jobs = thread_count(options.n_jobs, seconds * n_pairs), 1
        if permuted or tied or options.design.name:  # each thread may hold its own permutations
            threads = threads_that_fit(threads, most_bytes(len(options.sets), options.n_resamples))
        few = n_pairs < _PAIRS_WORTH_A_THREAD * threads
        few |= tied and not (permuted or options.design.name) and n_pairs <= _TIED_IN_ONE_CHUNK
        # Untied pairs of equal size share their permutations, which are best drawn just once.
        if threads == 1 or few or (permuted and not tied):
            threads, n_jobs = 1, options.n_jobs
    uncertain = tied or bool(options.design.name)  # the time of a pair is then best measured
    # A thin grid has a column for every few pairs. Slow pairs come in bands that are as thin.
    height = min(len(grid.left), len(grid.right), math.isqrt(math.ceil(1 / seconds)))
    most = height * max(_VALUES_A_CHUNK // max(n_rows, 1), _PAIRS_WORTH_A_THREAD)
    return threads, n_jobs, Pace(n_pairs, threads, seconds, tied=uncertain, most=most)


def _on_threads(run: Callable[[slice], None], spans: Iterator[slice], threads: int) -> None:
    lock = threading.Lock()

    def take() -> slice | None:
        with lock:
            return next(spans, None)

    def work(_: int) -> None:
        while (span := take()) is not None:
            run(span)  # raises once the work is abandoned

    map_threads(work, range(threads), threads, long=True)
