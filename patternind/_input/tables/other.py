"""The two tables of ``other=``."""

from typing import Any

import numpy as np
import pandas as pd

from patternind._input.arrays import as_series, is_from, is_sparse
from patternind._input.tables.kinds import as_table
from patternind._input.tables.table import Table
from patternind._quoting import cite


def as_tables(data: Any, other: Any) -> tuple[Table, Table | None]:
    """With `other`, either may be a single column."""
    if other is None:
        return as_table(data), None
    table, second = as_table(_widened(data)), as_table(_widened(other), "other")
    second.title = "other"
    (size, _), (second_size, _) = (each.rows(each.variables) for each in (table, second))
    if size != second_size:
        raise ValueError(
            f"data has {size:,} rows and other has {second_size:,}. Pass the same rows in both, "
            "with NaN or None where a value is missing. To choose columns, use the formula."
        )
    index, second_index = table.index, second.index
    if index is not None and second_index is not None and not index.equals(second_index):
        raise ValueError(
            "data and other have different indexes, so it is unclear which rows belong together. "
            "Pair them by label with data.align(other, join='inner', axis=0), or by position "
            "with other.set_axis(data.index)."
        )
    table.lent_index = second_index
    return table, second


def set_shared_aside(table: Table, other: Table, fixed: list[int]) -> None:
    """Leave out those of `other`'s columns that describe the rows or are held `fixed`."""
    labels = {table.labels[position]: table.values(position) for position in fixed}
    for name, own in (table.described_by | labels).items():
        if not isinstance(name, str) or len(theirs := other.find(name)) != 1:
            continue
        if not isinstance(other.labels[theirs[0]], str):  # two matrices share only a number
            continue
        values = own, other.set_aside(theirs[0])
        first, second = (as_series(each, name, None).astype(object) for each in values)
        if not first.where(first.notna(), None).equals(second.where(second.notna(), None)):
            raise ValueError(
                f"data and other both have {cite(name)}, with different values, so their rows may "
                "not belong together. Merge the tables on it, or rename it in other."
            )


def _widened(values: Any) -> Any:
    """One column as a table."""
    if isinstance(values, pd.Series) or is_from("polars", values, "Series"):
        return values.to_frame()
    if isinstance(values, list | tuple):
        single = not any(map(pd.api.types.is_list_like, values[:1]))
    elif is_sparse(values) or isinstance(values, np.ndarray):
        return values.reshape(-1, 1) if values.ndim == 1 and not values.dtype.names else values
    else:
        single = isinstance(values, pd.Index | pd.api.extensions.ExtensionArray)
        single |= is_from("pyarrow", values, "Array", "ChunkedArray")
    return {0: values} if single else values
