"""The other tests on PyPI, against Kendall's tau. They are the extra ``benchmark``."""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from math import comb

import pandas as pd
from scipy import stats
from timing import best_times, figure
from workloads import (
    WIDE,
    Call,
    against_kendall,
    every_pair,
    kendall,
    one_test,
    pair,
    screen,
    wide,
    wide_tied,
)

_SIZES = (100, 10**4, 10**5, 10**6)


def peers() -> Iterator[list[str]]:
    yield ["one pair, with its p-value", *(f"n = {n:,}" for n in _SIZES)]
    for name, call, largest in _tests():
        call(pair(100))  # compiles the peers that use Numba
        times = [best_times(partial(pair, n), [call, kendall]) for n in _SIZES if n <= largest]
        ratios = [figure(theirs / tau) for theirs, tau in times]
        yield [name, *ratios, *["not run"] * (len(_SIZES) - len(ratios))]


def peer_batches() -> Iterator[list[str]]:
    yield ["many pairs, n = 1,000", "ratio to a loop of Kendall's tau"]
    cases: list[tuple[str, Call, int]] = [
        ("patternind, B", screen(sets="B"), 400),
        ("pandas' Spearman matrix, without p-values", lambda frame: frame.corr("spearman"), 400),
        ("pandas' Kendall matrix, without p-values", lambda frame: frame.corr("kendall"), 30),
    ]
    cases += [(name, call, 8) for name, call, _ in _tests()[2:]]
    for name, call, columns in cases:
        theirs, tau = against_kendall(partial(wide, columns), call)
        yield [name, figure(theirs / tau)]
    if find_spec("dcor"):
        from dcor.independence import distance_covariance_test

        resample = every_pair(partial(distance_covariance_test, num_resamples=99))
        loop = every_pair(stats.kendalltau, repeats=99)
        theirs, tau = best_times(partial(pair, 1000), [resample, loop])
        yield ["dcor, 99 permutations", figure(theirs / tau)]


def wide_ties() -> Iterator[list[str]]:
    """A cell with two figures has that of B, and that of the four sets."""
    keeps = ("rejected", 1000, None)
    yield ["400 columns", "rows", *(f"`keep={k!r}`" for k in keeps), "Spearman matrix", "ccc"]
    for rows, related in ((200, 0), (200, 0.1), (5000, 0)):
        for kind in list(WIDE)[bool(related) :]:
            frame, cells = wide_tied(kind, rows, 400, related), []
            for keep in keeps:
                calls = screen(sets="B", keep=keep), screen(keep=keep)
                cells.append(", ".join(_over_kendall(frame, call) for call in calls))
            cells.append(_over_kendall(frame, lambda f: f.corr("spearman")))
            cells.append(_over_kendall(frame.iloc[:, :20], _ccc) if find_spec("ccc") else "")
            yield [kind + ", a tenth related" * bool(related), f"{rows:,}", *cells]


def _ccc(frame: pd.DataFrame) -> object:
    from ccc.coef import ccc

    return ccc(frame.to_numpy().T)


def _over_kendall(frame: pd.DataFrame, call: Call) -> str:
    """One call, between two short loops of Kendall's tau."""
    seconds, few = [], frame.iloc[:, :16]
    with warnings.catch_warnings(action="ignore"):
        call(few.iloc[:, :4])  # loads or compiles its code
        for work, table in ((kendall, few), (call, frame), (kendall, few)):
            start = time.perf_counter()
            work(table)
            seconds.append((time.perf_counter() - start) / comb(table.shape[1], 2))
    return figure(2 * seconds[1] / (seconds[0] + seconds[2]))


def _tests() -> list[tuple[str, Call, int]]:
    """Each test, with the most rows that it is given."""
    tests = [
        ("patternind, B and DE", one_test(sets=["B", "DE"]), 10**6),
        ("patternind, four sets", one_test(), 10**6),
    ]
    if hasattr(stats, "chatterjeexi"):
        tests.append(("SciPy's xi", every_pair(stats.chatterjeexi), 10**6))
    if find_spec("dcor"):
        from dcor import distance_correlation

        tests.append(("dcor, the statistic alone", every_pair(distance_correlation), 10**6))
    if find_spec("hyppo"):
        from hyppo.independence import Dcorr

        tests.append(("hyppo's Dcorr", every_pair(Dcorr().test), 10**5))
    return tests
