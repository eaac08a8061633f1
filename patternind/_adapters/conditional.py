"""Many tests of conditional independence on one table, as a search for a graph asks them."""

import copy
import warnings
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from patternind._adapters.columns import named_columns
from patternind._input.tables.kinds import as_table
from patternind._pair import pattern_test
from patternind._quoting import cite, passage
from patternind._sample.needs import NoEvidence


class Answer(NamedTuple):
    strength: float
    pvalue: float


class ConditionalTests:
    """Holds a copy of the table, and every answer so far. Threads may share it."""

    def __init__(self, data: Any) -> None:
        table = as_table(data)
        table.rows(table.variables)
        self._positions = {label: k for k, label in enumerate(table.labels)}
        if len(self._positions) < len(table.labels):
            raise ValueError("Some columns of the data share a name. Give each its own.")
        for k, label in enumerate(table.labels):  # refuse now, and not in the middle of a search
            table.column(k, str(label))
        if isinstance(data, np.ndarray) and data.ndim == 2:  # as pgmpy names its columns
            self._positions |= {f"x{k}": k for k in range(data.shape[1])}
        self._columns = copy.deepcopy(named_columns(table))
        self._answers: dict[str, Answer] = {}

    def answer(self, x: Hashable, y: Hashable, given: Iterable[Hashable]) -> Answer:
        """The same for either order of x and y, and for any order of the others."""
        if isinstance(given, str):
            raise TypeError(f"Pass the columns to hold fixed as a list, as in [{cite(given)}].")
        pair, fixed = self._terms([x, y]), self._terms(given)
        if len(pair) < 2 or set(pair) & set(fixed):
            raise ValueError(f"{cite(x)} and {cite(y)} must differ, and neither can be held fixed.")
        formula = " ~ ".join(pair) + (f" | {' + '.join(fixed)}" if fixed else "")
        if formula not in self._answers:
            self._answers[formula] = self._test(formula)
        return self._answers[formula]

    def _terms(self, labels: Iterable[Hashable]) -> list[str]:
        try:
            positions = sorted({self._positions[label] for label in labels})
        except KeyError as error:
            raise ValueError(
                f"The data of this test has no column {cite(error.args[0])}. Make the test from "
                "the same DataFrame that the search is given."
            ) from None
        names = list(self._columns)
        return [f"`{names[k]}`" for k in positions]

    def _test(self, formula: str) -> Answer:
        try:
            res = pattern_test(self._columns, formula)
        except NoEvidence as reason:
            message = f"{passage(formula)} gets the p-value 1, for want of evidence. {reason}"
            warnings.warn(message, UserWarning, stacklevel=2)
            return Answer(0.0, 1.0)
        return Answer(float(np.nan_to_num(res.strength)), res.pvalue_combined)
