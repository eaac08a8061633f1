"""The time and memory of screens that hold few of their pairs. Each runs in a process of its own.

The peak is that of the whole process, data included. It needs Linux.
"""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from timing import duration, figure
from workloads import RNG, wide_tied

from patternind import pairwise_test

Make = Callable[[], dict[str, Any]]


def kept() -> Iterator[list[str]]:
    yield ["200 rows, set B", "pairs", "time", "over the first", "peak memory", "over the first"]
    for name, keep, linked in [
        ("`keep=10_000`", 10_000, 0),
        ('`keep="rejected"`, 300 related columns', "rejected", 300),
    ]:
        first = None
        for columns in (1415, 4473):
            seconds, peak = found = _alone(partial(_genes, columns, linked), sets="B", keep=keep)
            first = first or found
            pairs = f"{columns * (columns - 1) // 2:,}"
            time_ratio, peak_ratio = figure(seconds / first[0]), figure(peak / first[1])
            yield [name, pairs, duration(seconds), time_ratio, _size(peak), peak_ratio]


def genome() -> Iterator[list[str]]:
    yield ["work", "time", "peak memory"]
    cases: list[tuple[str, Make, dict[str, Any]]] = [
        (
            "all pairs of 200 x 20,000, B, `keep=10_000`",
            partial(_genes, 20_000, 0),
            {"sets": "B", "keep": 10_000},
        ),
        (
            "one column against 50,000 x 20,000 counts, 95% zeros, four sets",
            partial(_counts, 50_000, 20_000, 2500),
            {},
        ),
    ]
    for name, make, options in cases:
        seconds, peak = _alone(make, **options)
        yield [name, duration(seconds), _size(peak)]


def genotypes() -> Iterator[list[str]]:
    yield ["work", "time", "peak memory"]
    seconds, peak = _alone(_genotypes, sets="B", keep=10_000)
    yield ["all pairs of 200 x 20,000 genotypes, B, `keep=10_000`", duration(seconds), _size(peak)]


def zeros() -> Iterator[list[str]]:
    yield ["one column against 1,000 sparse counts", "time a pair", "over the first"]
    first = None
    for rows, stored in [(50_000, 2500), (500_000, 2500), (500_000, 25_000)]:
        seconds = _alone(partial(_counts, rows, 1000, stored))[0] / 1000
        first = first or seconds
        yield [f"{stored:,} of {rows:,} rows not zero", duration(seconds), figure(seconds / first)]


def _genes(columns: int, related: int) -> dict[str, Any]:
    values = RNG.normal(size=(200, columns))
    values[:, :related] += RNG.normal(size=(200, 1))
    return {"data": values}


def _genotypes() -> dict[str, Any]:
    return {"data": wide_tied("genotypes", 200, 20_000)}


def _counts(rows: int, columns: int, stored: int) -> dict[str, Any]:
    indices, values = np.empty((columns, stored), np.int32), np.empty((columns, stored))
    for own_rows, own in zip(indices, values, strict=True):
        own_rows[:] = np.sort(RNG.choice(rows, stored, replace=False))
        own[:] = RNG.geometric(0.4, stored)
    starts = stored * np.arange(columns + 1, dtype=np.int32)
    matrix = sparse.csc_array((values.ravel(), indices.ravel(), starts), shape=(rows, columns))
    return {"data": RNG.random(rows), "other": matrix}


def _alone(make: Make, **options: Any) -> tuple[float, int]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, make, options).result()


def _measure(make: Make, options: dict[str, Any]) -> tuple[float, int]:
    tables, start = make(), time.perf_counter()
    pairwise_test(**tables, progress=False, **options).summary_frame()
    seconds = time.perf_counter() - start
    # Not getrusage, whose peak starts from that of the parent.
    return seconds, 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _size(count: int) -> str:
    return f"{count / 1e9:.2f} GB"
