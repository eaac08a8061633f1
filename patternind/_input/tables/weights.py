"""A table of counts, as the table that has each row so often."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from patternind._input.arrays import MAX_ROWS, as_array
from patternind._input.column import Column
from patternind._input.doubts import total_note
from patternind._input.sparse import SparseColumn
from patternind._input.tables.table import Rows, Table
from patternind._machine.memory import require_memory
from patternind._quoting import cite
from patternind._types import Floats

_BYTES_A_ROW = 128  # at the peak of one test
_WORTH_KEEPING = 20_000, 20  # the rows in all, and for each entry, from which counts stay counts
_FEWEST_TO_JUDGE = 20


def read_weights(column: Column, demand: str) -> Floats:
    """Finite numbers from 0 on, with NaN at the gaps. `demand` opens a refusal."""
    start = f"{demand}, but {cite(column.name)}"
    if column.kind != "numbers" and (column.missing is None or not column.missing.all()):
        raise ValueError(f"{start} holds {column.kind or 'categories'}. Convert them to numbers.")
    rows = slice(None) if column.missing is None else ~column.missing
    weights, values = np.full(len(column.keys), np.nan), column.keys[rows]
    if column.measures is not None:  # which may count from another origin than 0
        values = np.array(
            [np.inf if type(v) is int and v > 1e308 else float(v) for v in column.values[rows]]
        )
    weights[rows] = values
    _refuse_any((weights < 0) | np.isinf(weights), weights, start, "A row cannot count so.")
    return weights


def require_rows(n_rows: int, what: str) -> None:
    """Refuse, before they are made, repeated rows that do not fit."""
    remedy = (
        f"The counts must be repeated for {what}. The plain test of stored columns that have few "
        "values needs no such memory. Or test a random sample of the rows."
    )
    require_memory(n_rows, "rows", _BYTES_A_ROW, remedy)


class Counts:
    """The column that ``freq_weights`` names."""

    def __init__(self, table: Table, name: Any, repeated_for: str | None = None) -> None:
        """`repeated_for` names an option that needs each row on its own."""
        column = table.describing("freq_weights", name)
        self._name, self.note = cite(column.name), total_note(column)
        self._repeated_for, self._distinct = repeated_for, [0, 0]
        counts = read_weights(column, demand := "freq_weights must be whole counts")
        start = f"{demand}, but {self._name}"
        _refuse_any(np.isnan(counts), counts, start, "Fill it, with 0 to leave the row out.")
        reason = (
            "Each row must stand for so many independent observations. For shares and sampling "
            "weights, pass weights= instead."
        )
        _refuse_any(counts != np.floor(counts), counts, start, reason)
        if counts.sum() > MAX_ROWS:
            raise ValueError(
                f"The counts in {self._name} add up to {counts.sum():,.0f} rows, and the limit is "
                f"{MAX_ROWS:,}. Test a random sample of the rows."
            )
        self._counts = counts.astype(np.int64)

    def apply(self, table: Table, repeated_for: str | None) -> Table:
        """Many rows stay counts, unless `repeated_for` names something that needs each."""
        total, used = int(self._counts.sum()), self._counts > 0
        repeated_for = repeated_for or self._repeated_for
        if repeated_for or total < max(_WORTH_KEEPING[0], _WORTH_KEEPING[1] * used.sum()):
            require_rows(total, repeated_for or "a table with so many entries")
            return _Repeated(table, self._counts)
        kept = _Repeated(table, used.astype(np.int64))
        kept.counts = self._counts[used]
        return kept

    def see(self, column: Column) -> None:
        """Take a column of the table that `apply` gave into account, for `doubt`."""
        keys = column.keys
        if not isinstance(keys, SparseColumn):
            rows = self._counts[self._counts > 0].cumsum() - 1 if column.counts is None else ...
            keys = keys[rows] if column.missing is None else keys[rows][~column.missing[rows]]
            self._distinct = sorted([*self._distinct, len(np.unique(keys))])[-2:]

    def doubt(self) -> str | None:
        """A warning, if the rows look like single cases with whole sampling weights.

        Where true counts are spread over so many values, or leave so many cells empty, many are 1.
        """
        used = self._counts[self._counts > 0]
        (second, most), ones = self._distinct, np.count_nonzero(used == 1) / max(len(used), 1)
        distinct = most > 0.6 * len(used) and ones < 0.5
        scattered = most * second > 4 * len(used) and ones < 0.1
        if len(used) < _FEWEST_TO_JUDGE or not (distinct or scattered):
            return None
        return (
            f"freq_weights takes the {len(used):,} rows for {used.sum():,} independent "
            "observations, but their values differ as those of single cases do. If "
            f"{self._name} holds sampling weights, the p-values are far too small: pass "
            f"weights={self._name} instead."
        )


class _Repeated(Table):
    """Rows are repeated before a term sees them, as it may depend on all: think of ``center``."""

    def __init__(self, table: Table, times: np.ndarray) -> None:
        super().__init__(table.data)
        self._table, self._times, self._starts = table, times, np.append(0, times.cumsum())
        self.labels, self.library, self.title = table.labels, table.library, table.title

    def values(self, position: int) -> Any:
        values = self._table.values(position)
        if (sparse := SparseColumn.of_values(values)) is not None:
            return sparse.repeat(self._times, self._starts)
        return as_array(values, str(self.labels[position])).repeat(self._times)

    def is_sparse(self, position: int) -> bool:
        return self._table.is_sparse(position)

    def rows(self, positions: Iterable[int]) -> Rows:
        labels = self._table.rows(positions).labels
        return Rows(int(self._starts[-1]), None if labels is None else labels.repeat(self._times))

    def suggest(self, name: str) -> str:
        return self._table.suggest(name)

    def library_at(self, position: int) -> str:
        return self._table.library_at(position)


def _refuse_any(found: np.ndarray, weights: Floats, start: str, reason: str) -> None:
    if found.any():
        row = int(found.argmax())
        value = "missing" if np.isnan(weights[row]) else str(weights[row]).removesuffix(".0")
        raise ValueError(f"{start} is {value} at position {row}. {reason}")
