"""Refuse a batch that cannot be held, before any of it is allocated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

from patternind._lazy import cached_property
from patternind._machine.memory import shortfall, usable_memory

# Bytes at the peak, which is the end of ``summary_frame()``.
_PER_PAIR = 59
_PER_TABLE_ROW = 34 + 69  # in the result, and in its frame
_PER_VALUE = 4 + 8  # its rank, and a copy to label plots with
_PER_FITTED_VALUE = 8 + 2 * 8 * 6  # its number, and its features as fitted and as restored

_MOST_SUGGESTED = 10**6


@dataclass(frozen=True)
class Budget:
    """What a screen needs. A sparse column takes about as much again as it does in its matrix."""

    n_families: int
    n_dense: int
    n_rows: int
    fitted: bool = False
    """Whether the design keeps a fit of each column."""

    def bytes_needed(self, n_pairs: int) -> int:
        per_value = _PER_VALUE + self.fitted * _PER_FITTED_VALUE
        return n_pairs * self._per_pair + self.n_dense * self.n_rows * per_value

    @cached_property
    def most_pairs(self) -> float:
        return (usable_memory() - self.bytes_needed(0)) / self._per_pair

    def check(self, n_pairs: int, n_columns: int) -> None:
        """Whether so many pairs can be held."""
        if not (limit := shortfall(needed := self.bytes_needed(n_pairs))):
            return
        if self.most_pairs < 1 or not n_pairs:
            raise ValueError(
                f"{n_columns:,} columns by {self.n_rows:,} rows need about "
                f"{self.bytes_needed(0) / 1e9:,.1f} GB, {limit}. Screen the columns in groups, "
                "or if they are mostly zeros, pass a SciPy sparse matrix."
            )
        raise ValueError(
            f"{n_pairs:,} pairs of {n_columns:,} columns by {self.n_rows:,} rows make a table of "
            f"{n_pairs * self.n_families:,} rows and need about {needed / 1e9:,.1f} GB, {limit}. "
            f"Hold fewer, with keep='rejected' or {self._suggestion}: all are still tested and "
            "count in the correction. Or ask for less, as with sets='B' or 'y1 + y2 ~ .'."
        )

    def refuse_rejected(self, rejected: float, n_pairs: int, share: float) -> NoReturn:
        raise ValueError(
            f"To judge by {share:.0%} of the {n_pairs:,} pairs, about {_rounded(rejected):,} "
            f"will be rejected, and this process has memory for {_rounded(self.most_pairs):,}. "
            f"Pass {self._suggestion} for those with the smallest p-values, or a lower alpha."
        )

    @property
    def _per_pair(self) -> int:
        return _PER_PAIR + self.n_families * _PER_TABLE_ROW

    @property
    def _suggestion(self) -> str:
        return f"keep={_rounded(min(max(self.most_pairs / 2, 1), _MOST_SUGGESTED)):_}"


def _rounded(count: float) -> int:
    return int(float(f"{count:.2g}"))
