"""How the rows came about, as far as reading and ranking the columns need to know."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._input import Column, SparseColumn
from patternind._types import Floats, Mask

N_NOTICES = 4
"""The first cautions say that the rows may not be independent, each less surely than the last."""


def shared_faults(x: Any, y: Any) -> Any:
    """The bits that two columns have in common, with only the first of the notices."""
    notices = (both := x & y) & ((1 << N_NOTICES) - 1)
    return both ^ (notices & (notices - 1))


class Caution(NamedTuple):
    """A note for a pair whose columns both have the same fault."""

    text: str
    doubt: str
    """What follows "This may be false, as" in a finding. Empty if it is no reason for that."""
    warns: bool = False
    """Whether it is also a warning."""


class Design:
    """Independent rows of equal weight, of which nothing is checked. `_designs` fills its slots.

    A design is a value: it is shared among threads, sent to workers and kept in results.
    """

    name = ""
    """How the user asked for it, as in a refusal. Empty for the plain test."""
    condition = ""
    """What follows "x and y are independent"."""
    preface = ""
    """What precedes a finding, up to its comma."""
    adjusts = False
    """Whether the statistics are other than the plain ones."""
    weights: Floats | None = None
    """By row."""
    weights_name = ""
    absent: Mask | None = None
    """The rows that lack one of the design's own columns, or have no weight."""
    remarks: tuple[str, ...] = ()
    """What the user should know about how those columns were read."""

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Bit k of a column's `faults` stands for the k-th."""
        return ()

    def expect(self, *columns: Column) -> None:
        """Get ready for a lone pair of these columns, or with none for a screen."""

    def prepare(self, column: Column) -> Column:
        """A column as it is to be ranked. This runs once for each, on any thread."""
        return column

    def faults(self, ranks: NDArray[np.int32] | SparseColumn) -> int:
        """Those that a column's ranks show, besides what `prepare` has found."""
        return 0

    def release(self) -> None:
        """Let go of what `expect` has made ready."""

    def facts(self) -> list[tuple[str, str]]:
        """Lines for a summary."""
        return []

    def notes(self) -> list[str]:
        """What a summary says about the design, whatever the pair."""
        return []

    def cautions_for(self, faults: int) -> list[Caution]:
        return [self.cautions[bit] for bit in range(int(faults).bit_length()) if faults >> bit & 1]

    def refuse(self, what: str, instead: str = "") -> None:
        """For what holds for the plain test alone."""
        if self.name:
            reason = f"{what} the plain test of independent rows, and this one has {self.name}."
            raise ValueError(f"{reason} {instead}".strip())


INDEPENDENT = Design()
