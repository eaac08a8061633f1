"""Print the tables of docs/performance.md. Name some of them as arguments to run only those."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import pandas as pd
from designs import design_screens, designs, many_fixed, notice
from effect import effects, intervals
from large import genome, genotypes, kept, zeros
from peers import peer_batches, peers, wide_ties
from real import real_peers, real_tables
from scipy.stats import kendalltau
from timing import all_times, best_times, duration, figure
from workloads import (
    RNG,
    SHAPES,
    TIED,
    Call,
    against_kendall,
    every_pair,
    groups,
    kendall,
    one_test,
    pair,
    screen,
    tied,
    tied_pair,
    wide,
)

from patternind import pattern_counts, pattern_statistic, pattern_test

Table = Iterator[list[str]]
Case = tuple[str, Callable[[], pd.DataFrame], Call]

_TIED_CASES = [
    *((kind, kind, 0.0) for kind in TIED),
    *((f"{kind}, strongly dependent", kind, 0.8) for kind in TIED),
]

_CATEGORY_ROWS = (100, 300, 1000, 10**4, 10**6)


_FIRST_CALL = """
import time, numpy, pandas
frame = pandas.DataFrame(numpy.random.default_rng(0).random((100, 2)), columns=["x", "y"])
start = time.perf_counter()
import patternind
imported = time.perf_counter()
patternind.pattern_test(frame, "x ~ y").pvalue
print(imported - start, time.perf_counter() - imported)
"""


def speed() -> Table:
    yield ["work", "ratio", "patternind", "Kendall's tau"]
    sweep = one_test(sets=["B", "DE"])
    cases: list[Case] = [
        *((f"four sets, n = {10**k:,}", partial(pair, 10**k), one_test()) for k in (2, 3, 4, 5, 6)),
        *((f"B and DE, n = {10**k:,}", partial(pair, 10**k), sweep) for k in (6, 7)),
        ("all pairs of 1,000 x 400, B", partial(wide, 400), screen(sets="B")),
        ("all pairs of 1,000 x 100, four sets", wide, screen()),
        ("the same, all dependent", lambda: wide() + RNG.random((1000, 1)), screen()),
        ("the same, rounded to 1,000 values", lambda: wide().round(3), screen()),
        ("the same, 10% missing", lambda: wide().mask(RNG.random((1000, 100)) < 0.1), screen()),
        ("the same, Likert columns", partial(wide, likert=True), screen()),
    ]
    for name, make, call in cases:
        ours, tau = against_kendall(make, call)
        yield [name, figure(ours / tau), duration(ours), duration(tau)]
    calls = [one_test(method="permutation", rng=RNG), every_pair(kendalltau, repeats=909)]
    ours, part = best_times(partial(pair, 1000), calls)
    tau = 11 * part
    name = "9,999 permutations, four sets, n = 1,000"
    yield [name, figure(ours / tau), duration(ours), duration(tau)]


def tied_screens() -> Table:
    yield ["all pairs of 30 columns", "rows", "ratio", "patternind", "Kendall's tau"]
    for name, kind, correlation in _TIED_CASES:
        make = partial(tied, kind, correlation=correlation)
        yield [name, f"{TIED[kind][0]:,}", *_median_round(make, screen())]


def tied_pairs() -> Table:
    yield ["one pair", "rows", "ratio", "patternind", "Kendall's tau"]
    for name, kind, correlation in _TIED_CASES:
        make = partial(tied_pair, kind, correlation)
        yield [name, f"{TIED[kind][0]:,}", *_median_round(make, one_test())]


def categories() -> Table:
    yield ["10 categories, over the same codes ordered", *(f"n = {n:,}" for n in _CATEGORY_ROWS)]
    calls: list[Call] = [partial(pattern_test, formula=f) for f in ("x ~ C(y)", "x ~ y")]
    for name, score in (("independent", 0), ("p near 1e-10", 9), ("p under 1e-30", 25)):
        times = (all_times(partial(groups, n, 10, score), calls) for n in _CATEGORY_ROWS)
        yield [name, *(figure(median(ours) / median(ordered)) for ours, ordered in times)]


def shapes() -> Table:
    cases = [
        *((f"four sets, n = {n:,}", n, one_test()) for n in (1000, 10**4, 10**5)),
        ("B and DE, n = 1,000,000", 10**6, one_test(sets=["B", "DE"])),
    ]
    yield ["time over that of uniform data", *(name for name, _, _ in cases)]
    for shape in list(SHAPES)[1:]:
        makers = [(partial(pair, n, shape), partial(pair, n), call) for _, n, call in cases]
        yield [shape, *(figure(_relative(*case)) for case in makers)]


def scaling() -> Table:
    yield ["measure", "ratio"]
    growth = _relative(partial(pair, 10**6), partial(pair, 10**5), one_test())
    yield ["four sets: n = 1,000,000 over n = 100,000", figure(growth)]
    growth = _relative(partial(wide, 315), wide, screen())
    yield ["a batch: 49,455 pairs over 4,950", figure(growth)]
    calls = [lambda f: pattern_counts(f.x, f.y), lambda f: pattern_statistic(f.x, f.y, "C")]
    for n in (1000, 10**5):
        counts, c = best_times(partial(pair, n), calls)
        yield [f"the 24 counts over C, n = {n:,}", figure(counts / c)]


def threads() -> Table:
    """Two cores are quiet together less often than one, so the best rounds flatter one thread."""
    yield ["one thread's time over that of two", "best rounds", "median rounds"]
    threaded: list[tuple[str, Callable[[], pd.DataFrame], Callable[..., Call]]] = [
        ("the cycle sum, n = 300,000", partial(pair, 300_000), one_test),
        ("all pairs of 1,000 x 100, four sets", wide, screen),
        ("the same, B", wide, partial(screen, sets="B")),
        ("the same, four sets, Likert columns", partial(wide, likert=True), screen),
        (
            "9,999 permutations, n = 1,000",
            partial(pair, 1000),
            partial(one_test, method="permutation", rng=RNG),
        ),
    ]
    for name, make, call in threaded:
        one, two = all_times(make, [call(n_jobs=1), call(n_jobs=2)], seconds=20)
        yield [name, *(f"{pick(one) / pick(two):.2f}" for pick in (min, median))]


def costs() -> Table:
    yield ["measure", "cost"]
    frames = {f"n = {n:,}": pair(n) for n in (10**5, 10**6)}
    frames["1,000 categories, n = 1,000,000"] = groups(10**6, 1000, 0).astype({"y": "category"})
    for name, frame in frames.items():
        tracemalloc.start()
        one_test()(frame)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"peak memory, four sets, {name}", f"{peak / len(frame):.0f} bytes a row"]
    command = [sys.executable, "-c", _FIRST_CALL]
    runs = [subprocess.check_output(command, cwd=tempfile.gettempdir()).split() for _ in range(3)]
    for which, name in enumerate(["`import patternind`, after pandas", "the first test"]):
        yield [name, duration(min(float(run[which]) for run in runs))]


def _median_round(make: Callable[[], pd.DataFrame], call: Call) -> list[str]:
    """The margins decide the work, so the best round would be that of the easiest ones."""
    ours, tau = map(median, all_times(make, [call, kendall]))
    return [figure(ours / tau), duration(ours), duration(tau)]


def _relative(
    make: Callable[[], pd.DataFrame], base: Callable[[], pd.DataFrame], call: Call
) -> float:
    first, second = best_times(
        lambda: (make(), base()), [lambda d: call(d[0]), lambda d: call(d[1])]
    )
    return first / second


def main(names: list[str]) -> None:
    tables = {
        table.__name__: table
        for table in (
            real_tables,
            real_peers,
            speed,
            tied_screens,
            tied_pairs,
            categories,
            designs,
            design_screens,
            many_fixed,
            notice,
            shapes,
            scaling,
            threads,
            costs,
            kept,
            zeros,
            wide_ties,
            genome,
            genotypes,
            intervals,
            effects,
            peers,
            peer_batches,
        )
    }
    if unknown := set(names) - set(tables):
        sys.exit(f"Unknown table {min(unknown)!r}. Choose from {', '.join(tables)}.")
    for name in names or [name for name in tables if name not in ("genome", "genotypes")]:
        for number, row in enumerate(tables[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|---" + "|--:" * (len(row) - 1) + "|")
        print()


if __name__ == "__main__":
    main(sys.argv[1:])
