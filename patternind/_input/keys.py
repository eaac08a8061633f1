"""The one reader: from an array of any type to its order, its gaps and its values as numbers."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from patternind._input.arrays import as_array
from patternind._input.column import Column, ColumnError, Kind, sentences
from patternind._input.doubts import add_doubts
from patternind._input.objects import object_column
from patternind._input.origin import Origin
from patternind._input.sparse import SparseColumn
from patternind._input.text.categories import category_column
from patternind._input.text.reading import categorical_column
from patternind._quoting import cite

_KINDS: dict[str, Kind] = {"b": "booleans", "M": "dates", "m": "durations"}
_LONG_WEEKEND = np.timedelta64(4, "D")  # by which the last working day of a month can move


def to_column(values: Any, origin: Origin) -> Column:
    """Read an array-like, or raise ``ColumnError`` if it is neither ordered nor categories."""
    column = _read(as_array(values, origin.name), origin)
    if column.missing is not None and not np.count_nonzero(column.missing):
        column.missing = None
    if origin.names_rows:
        column.note = None if column.from_text else column.note
        return column
    add_doubts(column, origin)
    if isinstance(values, SparseColumn):
        column.values = values
    column = _as_categories(column, origin) if origin.as_categories else column
    column.counts = origin.counts
    return column


def numbers_of(column: Column) -> np.ndarray:
    """Integers or floats whose differences are in proportion to those of the values.

    Dates that fall once a month, on about the same day, count months as periods do. Ordered labels
    count their categories, unless those are numbers or dates. At a gap the number is arbitrary.
    """
    if column.kind == "dates" and (months := _months(column)) is not None:
        return months
    if isinstance(column.values, pd.Categorical) and column.values.ordered:
        with suppress(ColumnError):
            levels = to_column(column.values.categories, Origin(column.name, ""))
            if levels.kind and levels.missing is None and (np.diff(levels.keys) > 0).all():
                return numbers_of(levels)[column.keys]
    return column.keys if column.measures is None else column.measures


def _months(column: Column) -> np.ndarray | None:
    rows = slice(None) if column.missing is None else ~column.missing
    _, first, which = np.unique(column.keys[rows], return_index=True, return_inverse=True)
    if len(first) > 12 * 10_000:
        return None
    dates = column.values[rows][first]
    if not isinstance(dates, np.ndarray):
        dates = dates.tz_localize(None).to_numpy()
    elif dates.dtype == object:  # by the wall clock
        dates = np.array([pd.Timestamp(d).tz_localize(None).as_unit("s").asm8 for d in dates])
    months = dates.astype("M8[M]")
    offsets = (dates - (months + k).astype("M8[D]") for k in (0, 1))
    alike = len(dates) and any(np.ptp(own) <= _LONG_WEEKEND for own in offsets)
    if not alike or len(np.unique(months)) < len(dates):
        return None
    found = np.zeros(len(column.keys), np.int64)
    found[rows] = months.view(np.int64)[which]
    return found


def sparse_column(values: SparseColumn, origin: Origin) -> Column | None:
    """The column with sparse keys, if it is mostly zeros and has no gaps."""
    if values.dtype.kind not in "fiub" or values.dtype.itemsize > 8:
        return None
    keys, missing = _numeric_keys(values.values)
    if 2 * len(keys) >= len(values) or (missing is not None and missing.any()):
        return None
    sparse: Any = SparseColumn(values.rows, keys, len(values))
    add_doubts(column := Column(origin.name, sparse, None, None, values), origin)
    column.kind, column.counts = "numbers", origin.counts
    return column


def _read(array: Any, origin: Origin) -> Column:
    if isinstance(array, pd.Categorical):
        if array.ordered or not origin.measures_rows:
            return categorical_column(array, origin)
        array = np.array([*array.categories, None], object)[array.codes]  # times or weights
    if not isinstance(array, np.ndarray):  # periods, or dates with a zone
        kind: Kind = "periods" if isinstance(array, pd.arrays.PeriodArray) else "dates"
        return Column(origin.name, array.asi8, array.isna(), None, array, kind=kind)
    masked = None
    if type(array) is not np.ndarray:
        array, masked = np.asarray(array), np.ma.getmaskarray(array)
    if array.dtype.kind in "fiubMm":
        keys, missing = _numeric_keys(array)
        if masked is not None:
            missing = masked if missing is None else masked | missing
        column = Column(origin.name, keys, missing, None, array)
        column.kind = _KINDS.get(array.dtype.kind, "numbers")
        if array.dtype.itemsize > 8:  # long doubles
            column.measures = array.clip(-1e300, 1e300).astype(np.float64)
        return column
    if array.dtype.kind == "V":
        raise ColumnError(
            f"{cite(origin.name)} holds records, which have no order. Select one field."
        )
    objects = array.astype(object, copy=False)
    if masked is not None:
        objects = np.where(masked, np.array(None), objects)
    return object_column(objects, origin)


def _numeric_keys(array: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    kind, size = array.dtype.kind, array.dtype.itemsize
    if not (array.dtype.isnative and array.flags.aligned):
        array = array.astype(array.dtype.newbyteorder("="))
    if kind == "f" and size > 8:
        return np.unique(array, return_inverse=True)[1].astype(np.int64), np.isnan(array)
    if kind == "f":
        return array.astype(np.float64, copy=False), np.isnan(array)
    if kind in "Mm":
        return array.view(np.int64), np.isnat(array)
    return array.astype(np.uint64 if kind == "u" and size == 8 else np.int64, copy=False), None


def _as_categories(column: Column, origin: Origin) -> Column:
    """Forget the order of the values. Two values have none to forget."""
    if column.unordered:
        return column
    rows = (
        np.arange(len(column.keys)) if column.missing is None else np.flatnonzero(~column.missing)
    )
    _, first, found = np.unique(column.keys[rows], return_index=True, return_inverse=True)
    if len(first) <= 2:
        return column
    codes = np.full(len(column.keys), -1, np.int64)
    codes[rows] = found
    labels = pd.Index(column.display(rows[first]))
    if not labels.is_unique:  # they were shortened
        labels = pd.Index(list(column.values[rows[first]]), object)
    result = category_column(pd.Categorical.from_codes(codes, labels), origin)
    result.note, result.warning = sentences(result.note, column.warning), column.warning
    return result
