"""How the rows came about, and so which rearrangements of them are equally likely."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from patternind._input import Column, SparseColumn
from patternind._types import Mask


class Design:
    """Independent rows. Other designs are subclasses, and `_pipeline` has a test for each.

    A design is a value: it is shared among threads, sent to workers and kept in results.
    """

    name = ""
    """How the user asked for it, as in a refusal. Empty for this one."""
    condition = ""
    """What follows "x and y are independent"."""
    preface = ""
    """What precedes a finding, up to its comma."""
    warns = False
    """Whether the caution is also a warning."""
    errs_safely = False
    """Whether the caution is of p-values that are too large, and not too small."""
    gaps: Column | None = None
    """Stands for the design's own columns: its `missing` are the rows that lack one of them."""
    remarks: tuple[str, ...] = ()
    """What the user should know about how those were read."""

    def prepare(self, column: Column) -> Column:
        """A column as it is to be ranked. This runs once for each, on any thread."""
        if self.gaps is None or self.gaps.missing is None:
            return column
        own: Mask | bool = False if column.missing is None else column.missing
        return replace(column, missing=own | self.gaps.missing)

    def suspects(self, ranks: NDArray[np.int32] | SparseColumn) -> bool:
        """Whether a column's ranks make it `suspect`, if `prepare` has not."""
        return False

    def facts(self) -> list[tuple[str, str]]:
        """Lines for a summary."""
        return []

    def notes(self) -> list[str]:
        """What a summary says about the design, whatever the pair."""
        return []

    def caution(self) -> str:
        """The note for a pair whose columns are both `suspect`."""
        return ""

    def refuse(self, what: str, instead: str = "") -> None:
        """For what holds for independent rows alone."""
        if self.name:
            reason = f"{what} the plain test of independent rows, and this one has {self.name}."
            raise ValueError(f"{reason} {instead}".strip())


INDEPENDENT = Design()
