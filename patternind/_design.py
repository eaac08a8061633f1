"""How the rows came about, as far as reading and ranking the columns need to know."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patternind._input import Column, SparseColumn
from patternind._types import Mask


class Caution(NamedTuple):
    """A note for a pair whose columns both have the same fault."""

    text: str
    warns: bool = False
    """Whether it is also a warning."""
    errs_safely: bool = False
    """Whether it is of p-values that are too large, and not too small."""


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
    absent: Mask | None = None
    """The rows that lack one of the design's own columns, or have no weight."""
    remarks: tuple[str, ...] = ()
    """What the user should know about how those columns were read."""
    cautions: tuple[Caution, ...] = ()
    """Bit k of a column's `faults` stands for the k-th."""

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
        return [caution for bit, caution in enumerate(self.cautions) if faults >> bit & 1]

    def refuse(self, what: str, instead: str = "") -> None:
        """For what holds for the plain test alone."""
        if self.name:
            reason = f"{what} the plain test of independent rows, and this one has {self.name}."
            raise ValueError(f"{reason} {instead}".strip())


INDEPENDENT = Design()
