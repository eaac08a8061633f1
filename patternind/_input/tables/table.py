"""What a formula asks of a table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patternind._input.arrays import check_size, length_of
from patternind._input.column import Column, ColumnError, sentences
from patternind._input.doubts import total_note
from patternind._input.keys import to_column
from patternind._input.origin import Origin, in_code, library_of
from patternind._input.tables.hints import misread_file, nearest_name
from patternind._input.timeline import Timeline
from patternind._lazy import cached_property
from patternind._quoting import cite, passage


class Rows(NamedTuple):
    """The rows that some columns share."""

    size: int
    labels: pd.Index | None


class Table:
    """Columns by position. A formula names a column by ``str(label)``."""

    library = ""
    title = "The data"
    lent_index: Any = None
    """That of another table with the same rows."""
    counts: Any = None
    """How many rows each stands for. None if each is one."""
    timeline: Timeline | None = None

    def __init__(self, data: Any) -> None:
        self.data = data
        self._positions: dict[str, list[int]] | None = None
        self._aside: list[int] = []
        self.described_by: dict[str, Any] = {}
        """The values of the columns and the levels of the index that describe the rows."""

    @cached_property
    def labels(self) -> list[Any]:
        return list(self.data.columns)

    @property
    def variables(self) -> Iterable[int]:
        """The positions that ``.`` stands for."""
        return (i for i in range(len(self.labels)) if i not in self._aside)

    @property
    def index(self) -> Any:
        """The pandas Index that all the columns have, or None."""
        return self.lent_index

    def set_aside(self, position: int) -> Any:
        """The values of a column that describes the rows, and that ``.`` is to leave out."""
        self._aside.append(position)
        self.rows([position])
        return self.values(position)

    @property
    def levels(self) -> list[pd.Index]:
        index = self.index
        return [] if index is None else [index.get_level_values(k) for k in range(index.nlevels)]

    def describing(self, argument: str, name: Any, *, labels: bool = False) -> Column:
        """Read the column, or else the level of the index, that an argument names."""
        if isinstance(name, bool) or not isinstance(name, str | int | np.integer):
            raise TypeError(
                f"{argument} must be the name of one column, not {type(name).__name__}. "
                + self._one_name(argument, name)
            )
        text, library = str(name), ""
        levels = [] if self.find(text) else [each for each in self.levels if each.name == name]
        if levels:
            values = levels[0]
        elif self.find(text):
            position = self.locate(text)
            values, library = self.set_aside(position), self.library_at(position)
        else:
            names = self._names + [each.name for each in self.levels if isinstance(each.name, str)]
            advice = sentences(nearest_name(text, names, argument), self.misread)
            raise ValueError(f"{self.title} has no column {cite(text)}. {advice}")
        self.described_by[text] = values
        return to_column(values, Origin(text, library, None, labels, labels, not labels))

    def _one_name(self, argument: str, value: Any) -> str:
        names = list(value) if isinstance(value, list | tuple) else [getattr(value, "name", None)]
        if not (names and all(isinstance(n, str | int) and self.find(str(n)) for n in names[:9])):
            return "Add the values to the data as a column."
        if len(names) == 1:
            return f"Pass {argument}={passage(repr(names[0]))}."
        if argument != "groups" or self.library not in ("pandas", "polars"):
            return "Make one column of them."
        shown = repr(names)
        code = f"data.assign(cluster=data.groupby({shown}).ngroup().replace(-1, np.nan))"
        if self.library == "polars":
            code = f"data.with_columns(cluster=pl.concat_str({shown}, separator='|'))"
        return f"For a cluster of each combination, use {passage(code)} and groups='cluster'."

    def values(self, position: int) -> Any:
        raise NotImplementedError

    def is_sparse(self, position: int) -> bool:
        """Whether the values make a `SparseColumn`."""
        return False

    def rows(self, positions: Iterable[int]) -> Rows:
        """The rows of these columns, once they are known to agree and to be within the limit."""
        check_size(len(self.data), "The data")
        return Rows(len(self.data), None)

    def find(self, name: str) -> list[int]:
        """The positions of all the columns of this name."""
        if self._positions is None:
            positions: dict[str, list[int]] = {}
            for position, label in enumerate(self.labels):
                positions.setdefault(str(label), []).append(position)
            self._positions = positions
        return self._positions.get(name, [])

    def locate(self, name: str) -> int:
        """The position of the one column of this name."""
        positions = self.find(name)
        if not positions:
            raise ValueError(f"{self.title} has no column {cite(name)}. {self.suggest(name)}")
        if len(positions) > 1:
            raise ColumnError(
                f"{self.title} has {len(positions)} columns named {cite(name)}. "
                "Rename them, or drop all but one."
            )
        return positions[0]

    def suggest(self, name: str) -> str:
        """What the user may have meant by a name that is no column."""
        return sentences(nearest_name(name, self._names), self.misread) or ""

    @cached_property
    def misread(self) -> str | None:
        """How to read the table's file again, if its header shows that it was read wrongly."""
        return misread_file(self._names, self.library)

    @property
    def more_columns(self) -> str:
        """How to come by a second column."""
        return "Add columns to the data or to the formula."

    @property
    def _names(self) -> list[str]:
        return [str(label) for label in self.labels]

    def library_at(self, position: int) -> str:
        return self.library or library_of(self.values(position))

    def origin(self, position: int, name: str) -> Origin:
        return Origin(name, self.library_at(position), in_code(name), counts=self.counts)

    def column(self, position: int, name: str) -> Column:
        """Read a column. Under a misread header, its real name would pass for one of its values."""
        try:
            column = to_column(self.values(position), self.origin(position, name))
        except ColumnError:
            if not self.misread:
                raise
            raise ColumnError(f"{cite(name)} cannot be ranked. {self.misread}") from None
        column.note = sentences(column.note, total_note(column))
        if column.note and self.misread:
            column.note = f"{self.misread} {column.note}"
        return column


def shared_rows(columns: Iterable[tuple[str, Any]]) -> Rows:
    """Check that separate arrays, given with their names, can be paired row by row."""
    size, index = None, None
    first_name = indexed_name = ""
    for name, values in columns:
        length = length_of(values)
        if length is None:
            raise TypeError(
                f"{cite(name)} must hold one value per row, but its type is "
                f"{type(values).__name__}. Pass a list, an array or a Series."
            )
        check_size(length, cite(name))
        if size is None:
            size, first_name = length, name
        elif length != size:
            raise ValueError(
                f"{cite(first_name)} has {size:,} values and {cite(name)} has {length:,}. Pass one "
                "value per row for each, with NaN or None where a value is missing."
            )
        if isinstance(values, pd.Series | pd.DataFrame):
            if index is None:
                index, indexed_name = values.index, name
            elif not index.equals(values.index):
                raise ValueError(
                    f"{cite(indexed_name)} and {cite(name)} have different indexes, so it is "
                    "unclear which values belong together. Pair them by label with x.align(y, "
                    "join='inner'), or by position with .to_numpy()."
                )
    return Rows(size or 0, index)
