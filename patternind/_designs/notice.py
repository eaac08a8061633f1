"""The notice that rows may depend on each other, where neither ``time=`` nor ``groups=`` is given.

Only a table that looks like a series or like repeated measures puts a finding in doubt. Any other
in which neighbouring rows are alike is probably just sorted, and gets a footnote.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from patternind._design import N_NOTICES, Caution
from patternind._designs import diagnostics, structure
from patternind._designs.layout import Layout
from patternind._designs.structure import Structure
from patternind._input import Table
from patternind._lazy import cached_property
from patternind._sample.ranks import AnyRanks, Ranks
from patternind._types import Floats

_NAMED, _IN_RUNS, _MEMORY, _NEIGHBOURS = (1 << k for k in range(N_NOTICES))
_ROWS_READ = 5000

_OF_DATES = Caution(
    "The rows are in order of their dates, and both columns depend on their neighbouring rows, so "
    "the p-values can be far too small. For a time series pass time=True, and for repeated "
    "measures groups= with the column of subjects.",
    warns=True,
    doubt="the table looks like a time series: pass time=True",
)
_OF_MEMORY = Caution(
    "Both columns depend on their neighbouring rows as series do, so the p-values can be far too "
    "small. Pass time=True, or for repeated measures groups= with the column of subjects. If the "
    "rows are independent, time=False says so.",
    doubt="the table looks like a time series: pass time=True",
)
_OF_NEIGHBOURS = Caution(
    "Neighbouring rows are alike in both columns. That is harmless if the table is only sorted. "
    "For a time series or repeated measures, pass time= or groups=.",
    doubt="",
)


class Notice:
    """It holds the user's table until `release`."""

    def __init__(self, table: Table, dated: bool) -> None:
        """`dated` says that the index has dates in order."""
        self._table: Table | None = table
        self.dated = dated
        self.cautions = [_OF_DATES, _OF_DATES, _OF_MEMORY, _OF_NEIGHBOURS]

    def faults(self, ranks: AnyRanks) -> int:
        """Of a column with nothing held fixed."""
        near = diagnostics.resembles_neighbours(ranks, dated=self.dated)
        if not (near or self._named):
            return 0

        def follows(found: Structure) -> bool:
            if found.clusters is None:
                return diagnostics.resembles_neighbours(np.asarray(ranks)[found.order], dated=True)
            own = np.asarray(ranks)
            rows = (own >= 0) & (found.clusters >= 0)
            centred = own[rows] - own[rows].sum() / max(rows.sum(), 1)
            return diagnostics.are_alike(found.clusters[rows], centred)

        return self._faults(near, follows, lambda: np.asarray(ranks)[:_ROWS_READ])

    def faults_beside_a_fit(self, ranks: Ranks, residuals: Floats, layout: Layout) -> int:
        """The ranks are those of the layout's rows."""
        steps, levels = np.diff(ranks), layout.model.levels
        near = diagnostics.residuals_resemble_neighbours(residuals, levels)
        near &= self.dated or steps.min() < 0 < steps.max()

        def follows(found: Structure) -> bool:
            if found.clusters is not None:
                return diagnostics.are_alike(found.clusters[layout.rows] + 1, residuals[0])
            assert found.order is not None
            order = found.order.argsort()[layout.rows].argsort()
            return diagnostics.residuals_resemble_neighbours(residuals[:, order], levels[order])

        return self._faults(near, follows, lambda: residuals[0, :_ROWS_READ].argsort().argsort())

    def search(self) -> None:
        """Now, for a design that examines its columns later or elsewhere."""
        _ = self._named or self._in_runs

    def release(self) -> None:
        self._table = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_table": None}

    def _faults(
        self, near: bool, follows: Callable[[Structure], bool], ranks: Callable[[], Any]
    ) -> int:
        if self.dated:
            return _NAMED * near
        if self._named:
            return _NAMED * (near or follows(self._named))
        if near and self._in_runs:
            return _IN_RUNS
        return near and _NEIGHBOURS | _MEMORY * structure.has_memory(ranks())

    @cached_property
    def _named(self) -> Structure | None:
        return None if self.dated else self._noted(0, structure.by_names)

    @cached_property
    def _in_runs(self) -> Structure | None:
        return self._noted(1, structure.by_runs)

    def _noted(self, place: int, search: Callable[[Table], Structure | None]) -> Structure | None:
        if found := self._table and search(self._table):
            self.cautions[place] = Caution(
                f"The p-values can be far too small, as {found.remedy}. If the rows are "
                "independent, time=False says so.",
                doubt=found.remedy,
            )
        return found or None
