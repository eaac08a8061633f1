"""Rank two columns, refuse a pair that cannot be tested, and let go of the user's data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from patternind._design import Design, shared_faults
from patternind._input import Column, SparseColumn, spread
from patternind._input.keys import to_column
from patternind._input.origin import Origin
from patternind._input.tables.weights import require_rows
from patternind._lazy import cached_property
from patternind._margins import Margin
from patternind._options import Options
from patternind._quoting import abridge, cite
from patternind._sample.columns import map_columns, ranks_to_test, within_limit
from patternind._sample.needs import Needs, NoEvidence, Status
from patternind._sample.ranks import Ranks, rank, repeat_ranks
from patternind._types import Indices, Mask

_LANDMARKS = 256


@dataclass(frozen=True, eq=False)
class Side:
    """One column, reduced to what a result needs."""

    ranks: Ranks
    """The rows strictly below each row, with ties kept; -1 where the value is missing."""
    landmark_rows: Indices
    """Complete rows: all of them, or one of each unordered category, or else the two extremes and
    a few hundred spread over the table."""
    landmarks: Column
    """A copy of the values at those rows, from which to label an axis."""
    values: Any
    """A copy of them all, for the figures of a finding."""

    @cached_property
    def amounts(self) -> Any:
        """The values, as NumPy's numbers if they are numbers of any type."""
        if isinstance(self.values, SparseColumn):
            return np.asarray(self.values)
        if self.landmarks.kind != "numbers" or self.values.dtype.kind in "fiu":
            return self.values
        column = to_column(self.values, Origin(self.name, ""))
        return column.keys if column.measures is None else column.measures

    def display(self, rows: Indices) -> list[str]:
        return replace(self.landmarks, values=self.values).display(rows)

    @property
    def name(self) -> str:
        return self.landmarks.name

    @property
    def unordered(self) -> bool:
        return self.landmarks.unordered

    @property
    def constant(self) -> bool:
        seen = self.ranks[self.landmark_rows]
        return not np.count_nonzero(seen != seen[:1])


@dataclass(frozen=True, eq=False)
class Sample:
    """A pair of ranked columns. It shares no memory with the data that it came from."""

    x: Side
    y: Side
    nobs: int
    counts: Indices | None = None
    """How many rows each entry of the ranks stands for. None if each is one."""

    @property
    def n_dropped(self) -> int:
        return (len(self.x.ranks) if self.counts is None else int(self.counts.sum())) - self.nobs

    @property
    def unordered(self) -> tuple[bool, bool]:
        """By side: whether its values are categories without an order."""
        return self.x.unordered, self.y.unordered

    @property
    def faults(self) -> int:
        """The ways in which neither side suits the design."""
        return shared_faults(self.x.landmarks.faults, self.y.landmarks.faults)

    def complete(self) -> Mask | slice:
        """An index of the rows that have both values."""
        return (self.x.ranks >= 0) & (self.y.ranks >= 0) if self.n_dropped else slice(None)

    def margin(self, side: Side) -> Margin:
        """The tie classes of a side over the complete rows, before any breaking of ties."""
        rows = self.complete()
        sizes = np.bincount(side.ranks[rows], None if self.counts is None else self.counts[rows])
        return (Margin.of_categories if side.unordered else Margin.from_sizes)(sizes[sizes > 0])

    def repeated(self, what: str) -> "Sample":
        """With an entry for each row, for `what` needs that. The `values` stay as they are."""
        if (counts := self.counts) is None:
            return self
        require_rows(int(counts.sum()), what)
        ends = counts.cumsum() - 1
        x, y = (
            replace(s, ranks=repeat_ranks(s.ranks, counts), landmark_rows=ends[s.landmark_rows])
            for s in (self.x, self.y)
        )
        return Sample(x, y, self.nobs)

    def ranks_to_test(self, options: Options) -> list[Ranks]:
        """The ranks, with their ties broken if the options say so: the same way on every call."""
        names, ranks = [self.x.name, self.y.name], [self.x.ranks, self.y.ranks]
        return ranks_to_test(names, ranks, self.unordered, options)


def read_sample(x: Column, y: Column, options: Options, needs: Needs | None = None) -> Sample:
    """Rank the pair, and raise before the long work of counting if it does not meet the needs."""
    needs = needs or Needs.of(options)
    if options.missing == "raise":
        refuse_missing(x, options.design.absent)
        refuse_missing(y, options.design.absent)
    x, y = within_limit(x), within_limit(y)
    total = len(x.keys)
    masks = [column.missing for column in (x, y) if column.missing is not None]
    dropped = masks[0] | masks[-1] if masks else None
    nobs = total if dropped is None else total - int(np.count_nonzero(dropped))
    rows = _landmark_rows(total, nobs, dropped)
    left, right = map_columns(
        lambda c: _read_side(c, rows, dropped, options.design), [x, y], total, options.n_jobs
    )
    if x.counts is not None:
        nobs = int(x.counts.sum(where=True if dropped is None else ~dropped))
    sample = Sample(left, right, nobs, x.counts)

    ordered = [side for side in (left, right) if not side.unordered]
    tied = [side for side in ordered if needs.untied and sample.margin(side).n_tied]
    unmet = needs.unmet(nobs, left.constant, right.constant, bool(tied), len(ordered) < 2)
    for status, applies in unmet.items():
        if not applies:
            continue
        if status == Status.TOO_FEW_ROWS:
            raise NoEvidence(_too_few(x, y, nobs, needs))
        if status == Status.UNORDERED:
            raise ValueError(_unordered(left if left.unordered else right, needs))
        if status == Status.TIED:
            raise ValueError(_tied(sample, tied[0], needs))
        raise NoEvidence(_constant(sample, left if status == Status.X_CONSTANT else right))
    return sample


def _landmark_rows(total: int, nobs: int, dropped: Mask | None) -> Indices:
    rows = spread(total, _LANDMARKS)
    if dropped is None:
        return rows
    rows = rows[~dropped[rows]]
    if 2 * len(rows) >= _LANDMARKS:
        return rows
    return np.flatnonzero(~dropped)[spread(nobs, _LANDMARKS)]


def _read_side(column: Column, rows: Indices, dropped: Mask | None, design: Design) -> Side:
    ranks = rank(column.keys, column.missing)
    if len(ranks) > _LANDMARKS:
        usable = ranks if dropped is None else np.where(dropped, np.int32(-1), ranks)
        if column.unordered:
            rows = _one_of_each(column.keys, usable >= 0)
        else:  # read as unsigned, the -1 of a dropped row is larger than every rank
            rows = np.concatenate([rows, [usable.view(np.uint32).argmin(), usable.argmax()]])
    keys, values = column.keys[rows], column.values[rows]
    faults = column.faults | design.faults(ranks)
    few = {"keys": keys, "values": values, "missing": None, "measures": None, "counts": None}
    return Side(ranks, rows, replace(column, **few, fit=None, faults=faults), column.values.copy())


def _one_of_each(codes: Indices, usable: Mask) -> Indices:
    rows = np.flatnonzero(usable)
    found = np.full(codes.max(initial=0, where=usable) + 1, -1)
    found[codes[rows]] = rows
    return found[found >= 0]


def refuse_missing(column: Column, left_out: Mask | None = None) -> None:
    if column.missing is None:
        return
    if (gaps := column.missing if left_out is None else column.missing & ~left_out).any():
        raise ValueError(
            f"{cite(column.name)} is missing in {np.count_nonzero(gaps):,} of "
            f"{len(column.keys):,} rows, first at position {np.argmax(gaps)}, and "
            "missing='raise'. Fill those values, or pass missing='drop' to leave the rows out."
        )


def refuse_empty(column: Column, use: str) -> None:
    if not len(column.keys):
        raise ValueError("The data has no rows. Check the filter or the query that made it.")
    if column.missing is not None and column.missing.all():
        raise ValueError(f"{cite(column.name)} has no values, so it cannot {use}.")


def _too_few(x: Column, y: Column, nobs: int, needs: Needs) -> str:
    message = (
        f"{cite(x.name)} and {cite(y.name)} have {nobs} complete {'row' if nobs == 1 else 'rows'}, "
        f"but {needs.rows_for} needs at least {needs.rows}. "
    )
    gaps = [
        f"{cite(column.name)} is missing in {np.count_nonzero(column.missing):,}"
        for column in (x, y)
        if column.missing is not None
    ]
    if gaps:
        message += f"Of the {len(x.keys):,} rows, {' and '.join(gaps)}. "
    return message + "Supply more rows that have both values."


def _constant(sample: Sample, side: Side) -> str:
    (value,) = side.landmarks.display(np.array([0]))
    return (
        f"{cite(side.name)} is constant: it is {abridge(value)} in all {sample.nobs:,} complete "
        "rows, so it cannot depend on anything. "
        f"{side.landmarks.note or 'Test a column that varies.'}"
    )


def _unordered(side: Side, needs: Needs) -> str:
    return (
        f"{cite(side.name)} has unordered categories, and {needs.order_for} needs an order. Use "
        "pattern_test with its default sets, whose note also says how to give them an order."
    )


def _tied(sample: Sample, side: Side, needs: Needs) -> str:
    margin = sample.margin(side)
    values = f"{margin.n_distinct:,} distinct values in {sample.nobs:,} rows"
    cause = f"{cite(side.name)} has ties ({values})"
    remedy = "ties='random' and an rng to break them at random"
    if needs.untied_for:
        return f"{cause}, and {needs.untied_for} needs data without ties. Pass {remedy}."
    return (
        f"{cause}, and ties='raise'. Pass ties='average' to average over all the ways of "
        f"breaking them, or {remedy}."
    )
