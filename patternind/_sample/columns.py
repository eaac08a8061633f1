"""Read and rank each column once, and let go of the user's data."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from patternind._design import Design
from patternind._input import Column, ColumnError, Screen, SparseColumn, sentences
from patternind._input.column import Kind
from patternind._input.keys import to_column
from patternind._input.origin import Origin
from patternind._input.tables.weights import require_rows
from patternind._machine.threads import map_threads, thread_count
from patternind._options import Options
from patternind._quoting import cite
from patternind._sample.ranks import AnyRanks, Ranks, break_ties, compressed, rank, rank_sparse

MOST_CATEGORIES = 10_000
"""Sets C and F take time in proportion to the rows times the categories."""

_ROWS_WORTH_THREADS = 10_000
_LONG_ROWS = 1_000_000
_SECONDS_TO_RANK_A_ROW = 4e-8
_VALUES_AT_A_TIME = 2**22  # Bounds the sort keys, which may be converted copies.


@dataclass(frozen=True, eq=False)
class RankedColumn:
    """One term of a batch. It shares no memory with the data that it came from."""

    label: Any
    name: str
    ranks: AnyRanks
    """The rows strictly below each row; -1 where the value is missing or cannot be ranked."""
    values: Any = None
    """A copy of the values, from which to label plots. None if they cannot be ranked."""
    note: str | None = None
    """How the values were read."""
    problem: str | None = None
    """Why no pair with this column can be tested."""
    unordered: bool = False
    fit: Any = None
    faults: int = 0
    """As those of a `Column`, but for a sparse one the fit is a function that makes it again."""
    counts: Any = None
    kind: Kind = ""

    @property
    def n_rows(self) -> int:
        return len(self.ranks) if self.counts is None else int(self.counts.sum())

    def fitted(self) -> Any:
        return self.fit() if callable(self.fit) else self.fit

    def has_gaps(self) -> bool:
        stored = self.ranks.values if isinstance(self.ranks, SparseColumn) else self.ranks
        return bool(stored.min(initial=0) < 0)

    def has_ties(self) -> bool:
        """Ranks count the rows strictly below, so ties make their sum fall short."""
        if self.counts is not None and self.counts[np.asarray(self.ranks) >= 0].max(initial=0) > 1:
            return True
        if isinstance(self.ranks, SparseColumn):
            return len(self.ranks) - len(self.ranks.rows) > 1
        missing = int(np.count_nonzero(self.ranks < 0))
        return int(self.ranks.sum(dtype=np.int64)) + missing < math.comb(
            len(self.ranks) - missing, 2
        )

    def as_column(self) -> Column:
        """The column as a test of one pair takes it, with the ranks standing in for the keys."""
        if self.values is None:
            raise ColumnError(self.problem)
        keys = np.array(self.ranks, np.int64)
        gaps = keys < 0 if self.has_gaps() else None
        read = self.note, self.values, self.unordered
        found = {"fit": self.fitted(), "faults": self.faults, "counts": self.counts}
        return Column(self.name, keys, gaps, *read, **found, kind=self.kind)

    def as_read(self) -> Column:
        """With its values as numbers, as a fit takes it, and with a row for each that it counts."""
        column = self.as_column()
        values: Any = self.values
        values = np.asarray(values) if isinstance(values, SparseColumn) else values
        if self.unordered:
            keys, measures = values.codes.astype(np.int64), None
        else:
            again = to_column(values, Origin(self.name, ""))
            keys, measures = again.keys, again.measures
        arrays: dict[str, Any] = {"keys": keys, "values": values, "measures": measures}
        arrays["missing"] = column.missing
        if self.counts is not None:
            require_rows(self.n_rows, "columns held fixed")
            rows = np.arange(len(keys)).repeat(self.counts)
            arrays = {name: own if own is None else own[rows] for name, own in arrays.items()}
        return replace(column, **arrays, fit=None, faults=0, counts=None)


def rank_columns(screen: Screen, options: Options) -> list[RankedColumn]:
    """Rank every term. One that cannot be ranked counts as missing throughout."""
    design, n_jobs = options.design, options.n_jobs
    no_ranks = np.full(screen.n_rows, -1, np.int32)

    def read(term: int) -> tuple[int, Column | ColumnError]:
        try:
            column = within_limit(screen.column(term, dense=bool(design.name)))
            if screen.is_by_dot(term):
                _leave_out_if_refused(column, options)
            return term, column
        except ColumnError as error:
            return term, error

    def to_ranks(item: tuple[int, Column | ColumnError]) -> RankedColumn:
        term, column = item
        if not isinstance(column, ColumnError):
            try:
                return _ranked(screen.labels[term], design.prepare(column), design)
            except ColumnError as error:
                column = error
        names = screen.labels[term], screen.names[term]
        return RankedColumn(*names, no_ranks, problem=str(column), counts=screen.counts)

    terms = range(len(screen.labels))
    step = max(thread_count(n_jobs), _VALUES_AT_A_TIME // max(screen.n_rows, 1))
    columns = []
    for start in terms[::step]:
        # A term may run the user's code, which stays on the calling thread.
        read_already = [read(term) for term in terms[start : start + step]]
        columns += map_columns(to_ranks, read_already, screen.n_rows, n_jobs)
    return columns


def any_tied(columns: Sequence[RankedColumn], options: Options) -> bool:
    """Whether some pair may need a law of its own, for its ties or its categories."""
    kept = options.ties != "random"
    return any(c.unordered or (kept and c.has_ties()) for c in columns if not c.problem)


def _leave_out_if_refused(column: Column, options: Options) -> None:
    """Words, dates as text and intervals do not stop a screen that did not ask for them."""
    times_as_text = column.from_text and column.kind != "numbers"
    if not (column.unordered or times_as_text or column.kind == "intervals"):
        return
    if options.missing == "raise" and column.missing is not None:
        cause = "has missing values, and missing='raise'"
    elif options.ties == "raise" and not column.unordered:
        ranks = rank(column.keys, column.missing)
        if not RankedColumn("", "", ranks, counts=column.counts).has_ties():
            return
        cause = "has ties, and ties='raise'"
    else:
        return
    raise ColumnError(f"{cite(column.name)} {cause}. It was left out, as only '.' named it.")


def _ranked(label: Any, column: Column, design: Design) -> RankedColumn:
    ranks: AnyRanks
    values, fit = column.values.copy(), column.fit
    if isinstance(column.keys, SparseColumn):
        ranks = rank_sparse(column.keys)
        highest = ranks.values.max(initial=ranks.fill)
    else:
        ranks = rank(column.keys, column.missing)
        highest = ranks.max(initial=-1)
        if isinstance(values, SparseColumn):
            ranks, fit = compressed(ranks), fit and partial(_fit_again, values, design)
    state = "has no values" if highest < 0 else "is constant"
    problem = None if highest > 0 else sentences(f"{cite(column.name)} {state}.", column.note)
    read = values, column.note, problem, column.unordered
    faults = column.faults | design.faults(ranks)
    return RankedColumn(label, column.name, ranks, *read, fit, faults, column.counts, column.kind)


def _fit_again(values: SparseColumn, design: Design) -> Any:
    return design.prepare(to_column(values, Origin("", ""))).fit


def within_limit(column: Column, most: int = MOST_CATEGORIES, option: str = "") -> Column:
    """The column, unless it has too many categories. ``option`` names what lowers the limit."""
    if column.unordered and column.keys.max(initial=0) >= most:
        present = column.keys if column.missing is None else column.keys[~column.missing]
        if (count := np.count_nonzero(np.bincount(present))) > most:
            limit = f"the limit with {option}" if option else "the limit"
            raise ColumnError(
                f"{cite(column.name)} has {count:,} categories, and {limit} is "
                f"{most:,}. Merge the rarest into one."
            )
    return column


def ranks_to_test(
    names: list[str], ranks: list[Ranks], unordered: Sequence[bool], options: Options
) -> list[Ranks]:
    """The ranks of these columns, with the ties of ordered ones broken if the options say so."""
    if options.ties != "random":
        return ranks
    first = {name: term for term, name in reversed(list(enumerate(names)))}

    def untie(term: int) -> Ranks:
        if unordered[term]:
            return ranks[term]
        generator = options.tie_generator(names[term], namesake=first[names[term]] != term)
        return break_ties(ranks[term], generator)

    return map_columns(untie, range(len(names)), len(ranks[0]), options.n_jobs)


def map_columns(
    function: Callable[[Any], Any], items: Sequence[Any], n_rows: int, n_jobs: int | None
) -> list[Any]:
    """Do for each item about the work of one ranking."""
    seconds = len(items) * n_rows * _SECONDS_TO_RANK_A_ROW
    threads = thread_count(n_jobs, seconds) if n_rows >= _ROWS_WORTH_THREADS else 1
    return map_threads(function, items, threads, long=n_rows >= _LONG_ROWS)
