"""Rank two columns, refuse a pair that cannot be tested, and let go of the user's data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from patternind._input import Column
from patternind._margins import Margin
from patternind._options import Options
from patternind._ranks import Ranks, break_ties, rank
from patternind._threads import map_threads, thread_count

_LANDMARKS = 256
_SECONDS_TO_RANK_A_ROW = 4e-8
_LONG_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Side:
    """One column, reduced to what a result needs."""

    ranks: Ranks
    """The rows strictly below each row, with ties kept; -1 where the value is missing."""
    landmark_rows: NDArray[np.intp]
    """Complete rows: all of them, or the two extremes and a few hundred spread over the table."""
    landmarks: Column
    """A copy of the values at those rows, from which to label an axis."""

    @property
    def name(self) -> str:
        return self.landmarks.name


@dataclass(frozen=True, eq=False)
class Sample:
    """A pair of ranked columns. It shares no memory with the data that it came from."""

    x: Side
    y: Side
    nobs: int

    @property
    def n_dropped(self) -> int:
        return len(self.x.ranks) - self.nobs

    def complete(self) -> NDArray[np.bool_] | slice:
        """An index of the rows that have both values."""
        return (self.x.ranks >= 0) & (self.y.ranks >= 0) if self.n_dropped else slice(None)

    def margin(self, side: Side) -> Margin:
        """The tie classes of a side over the complete rows, before any breaking of ties."""
        sizes = np.bincount(side.ranks[self.complete()])
        return Margin.from_sizes(sizes[sizes > 0])

    def ranks_to_test(self, options: Options) -> tuple[Ranks, Ranks]:
        """The ranks, with their ties broken if the options say so: the same way on every call."""
        x, y = self.x, self.y
        if options.ties != "random":
            return x.ranks, y.ranks
        generators = (
            options.tie_generator(x.name),
            options.tie_generator(y.name, namesake=y.name == x.name),
        )
        left, right = map_threads(
            lambda job: break_ties(*job),
            list(zip((x.ranks, y.ranks), generators, strict=True)),
            _threads(len(x.ranks), options),
            long=len(x.ranks) >= _LONG_ROWS,
        )
        return left, right


def read_sample(x: Column, y: Column, options: Options, task: str | None = None) -> Sample:
    """Rank the pair. Every refusal comes here, before the long work of counting.

    A refusal names the set whose needs are not met, or ``task`` where the user chose no set.
    """
    if options.missing == "raise":
        _refuse_missing(x)
        _refuse_missing(y)
    total = len(x.keys)
    masks = [column.missing for column in (x, y) if column.missing is not None]
    dropped = masks[0] | masks[-1] if masks else None
    nobs = total if dropped is None else total - int(np.count_nonzero(dropped))
    _refuse_too_few(x, y, nobs, options, task)

    rows = _landmark_rows(total, nobs, dropped)
    left, right = map_threads(
        lambda column: _read_side(column, rows, dropped),
        (x, y),
        _threads(total, options),
        long=total >= _LONG_ROWS,
    )
    sample = Sample(left, right, nobs)
    for side in (left, right):
        _refuse_constant(sample, side)
    for side in (left, right):
        _refuse_ties(sample, side, options, task)
    return sample


def _threads(rows: int, options: Options) -> int:
    return thread_count(options.n_jobs, 2 * rows * _SECONDS_TO_RANK_A_ROW)


def _landmark_rows(total: int, nobs: int, dropped: NDArray[np.bool_] | None) -> NDArray[np.intp]:
    rows = _spread(total)
    if dropped is None:
        return rows
    rows = rows[~dropped[rows]]
    if 2 * len(rows) >= _LANDMARKS:
        return rows
    return np.flatnonzero(~dropped)[_spread(nobs)]


@lru_cache(maxsize=8)
def _spread(total: int) -> NDArray[np.intp]:
    """Steps of the golden ratio, which fall into step with no period that the rows may have."""
    if total <= _LANDMARKS:
        return np.arange(total)
    return (np.arange(_LANDMARKS) * (5**0.5 - 1) / 2 % 1 * total).astype(np.intp)


def _read_side(column: Column, rows: NDArray[np.intp], dropped: NDArray[np.bool_] | None) -> Side:
    ranks = rank(column.keys, column.missing)
    if len(ranks) > _LANDMARKS:
        usable = ranks if dropped is None else np.where(dropped, np.int32(-1), ranks)
        # Read as unsigned, the -1 of a dropped row is larger than every rank.
        rows = np.concatenate([rows, [usable.view(np.uint32).argmin(), usable.argmax()]])
    landmarks = Column(column.name, column.keys[rows], None, column.note, column.values[rows])
    return Side(ranks, rows, landmarks)


def _refuse_missing(column: Column) -> None:
    if column.missing is not None:
        raise ValueError(
            f"{column.name!r} is missing in {np.count_nonzero(column.missing):,} of "
            f"{len(column.keys):,} rows, first at position {np.argmax(column.missing)}, and "
            "missing='raise'. Fill those values, or pass missing='drop' to leave the rows out."
        )


def _refuse_too_few(x: Column, y: Column, nobs: int, options: Options, task: str | None) -> None:
    strictest = max(options.sets, key=lambda pattern_set: pattern_set.min_rows)
    if nobs >= strictest.min_rows:
        return
    subject = task or f"set {strictest.name!r}"
    message = (
        f"{x.name!r} and {y.name!r} have {nobs} complete {'row' if nobs == 1 else 'rows'}, but "
        f"{subject} needs at least {strictest.min_rows}. "
    )
    gaps = [
        f"{column.name!r} is missing in {np.count_nonzero(column.missing):,}"
        for column in (x, y)
        if column.missing is not None
    ]
    if gaps:
        message += f"Of the {len(x.keys):,} rows, {' and '.join(gaps)}. "
    raise ValueError(message + "Supply more rows that have both values.")


def _refuse_constant(sample: Sample, side: Side) -> None:
    seen = side.ranks[side.landmark_rows]
    if np.count_nonzero(seen != seen[0]):
        return
    (value,) = side.landmarks.display(np.array([0]))
    raise ValueError(
        f"{side.name!r} is constant: it is {value} in all {sample.nobs:,} complete rows, so it "
        "cannot depend on anything. Test a column that varies."
    )


def _refuse_ties(sample: Sample, side: Side, options: Options, task: str | None) -> None:
    needy = [s.name for s in options.sets if s.pattern_weights is not None]
    if options.ties == "random" or not (needy or options.ties == "raise"):
        return
    margin = sample.margin(side)
    if not margin.n_tied:
        return
    cause = (
        f"{side.name!r} has ties ({margin.n_distinct:,} distinct values in {sample.nobs:,} rows)"
    )
    remedy = "ties='random' and an rng to break them at random"
    if needy:
        subject = task or f"set {needy[0]!r}"
        raise ValueError(f"{cause}, and {subject} needs data without ties. Pass {remedy}.")
    raise ValueError(
        f"{cause}, and ties='raise'. Pass ties='average' to average over all the ways of "
        f"breaking them, or {remedy}."
    )
