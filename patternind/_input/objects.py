"""Exact sort keys for arrays of Python objects."""

import datetime as dt
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from patternind._input.column import (
    Column,
    ColumnError,
    Kind,
    exact_codes,
    exact_keys,
    listed,
    shorten,
)
from patternind._input.origin import Origin
from patternind._input.text.categories import category_column
from patternind._input.text.reading import text_column
from patternind._quoting import abridge, as_cause, cite, passage

# The first match wins: np.timedelta64 is a NumPy integer.
_KINDS: dict[str, tuple[type, ...]] = {
    "duration": (dt.timedelta, np.timedelta64),
    "number": (int, float, Decimal, Fraction, np.integer, np.floating, np.bool_),
    "text": (str, bytes),
    "date": (dt.date, np.datetime64),
    "time of day": (dt.time,),
    "period": (pd.Period,),
    "interval": (pd.Interval,),
}
_MEASURED: dict[str | None, Kind] = {
    "duration": "durations",
    "date": "dates",
    "time of day": "durations",
    "period": "periods",
}
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}

_Keys = tuple[np.ndarray, np.ndarray | None]
"""The `keys` and the `measures` of a `Column`."""


def object_column(objects: np.ndarray, origin: Origin) -> Column:
    missing = find_missing(objects)
    present = objects[~missing]
    types = set(map(type, present))
    kinds = {_kind(cls) for cls in types}
    kind: Kind
    if kinds <= {"number"}:
        kind = "booleans" if types and types <= {bool, np.bool_} else "numbers"
        found = _number_keys(present, types)
    elif kinds <= {"number", "text"}:
        texts = present if types == {str} else np.array([_text(v) for v in present], dtype=object)
        return text_column(texts, missing, origin)
    else:
        try:
            if kinds == {"interval"}:
                kind, found = "intervals", _interval_keys(present, origin)
            elif len(kinds) == 1 and None not in kinds:
                kind, found = _MEASURED[kinds.pop()], _time_keys(present, types, origin.name)
            else:
                raise _unordered(present, origin.name)
        except ColumnError:
            if not (origin.as_categories and all(map(pd.api.types.is_hashable, present))):
                raise
            return _label_column(present, missing, origin)
    keys, measures = (None if part is None else _with_gaps(part, missing) for part in found)
    assert keys is not None
    return Column(origin.name, keys, missing, None, objects, kind=kind, measures=measures)


def _with_gaps(present: np.ndarray, missing: np.ndarray) -> np.ndarray:
    values = np.zeros(len(missing), present.dtype)
    values[~missing] = present
    return values


def _label_column(present: np.ndarray, missing: np.ndarray, origin: Origin) -> Column:
    """Objects that can only be told apart, such as tuples and UUIDs."""
    levels = sorted(set(present), key=str)
    position = {level: code for code, level in enumerate(levels)}
    codes = _with_gaps(np.array([position[value] + 1 for value in present]), missing) - 1
    labels = pd.Index(np.fromiter(levels, object, len(levels)), object, tupleize_cols=False)
    return category_column(pd.Categorical.from_codes(codes, labels), origin)


def _kind(cls: type) -> str | None:
    return next((kind for kind, classes in _KINDS.items() if issubclass(cls, classes)), None)


def find_missing(objects: np.ndarray) -> np.ndarray:
    if set(map(type, objects)).isdisjoint((Decimal, type(np.ma.masked))):
        return pd.isna(objects)
    # pd.isna overlooks np.ma.masked, and fails on a signalling Decimal NaN.
    return np.array(
        [
            v.is_nan() if isinstance(v, Decimal) else v is np.ma.masked or pd.isna(v) is True
            for v in objects
        ],
        dtype=bool,
    )


def _text(value: Any) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def _number_keys(numbers: np.ndarray, types: set[type]) -> _Keys:
    if types <= {float, bool, np.float64, np.float32}:
        return numbers.astype(np.float64), None
    if types <= {int, bool, np.int64}:
        with suppress(OverflowError):
            return numbers.astype(np.int64), None
    return exact_keys([_exact(number) for number in numbers])


def _exact(number: Any) -> Any:
    """A Python number: those compare exactly across types, and NumPy's scalars do not."""
    if isinstance(number, np.longdouble):
        return Fraction(*number.as_integer_ratio()) if np.isfinite(number) else float(number)
    return number.item() if isinstance(number, np.generic) else number


def _time_keys(values: np.ndarray, types: set[type], name: str) -> _Keys:
    if len({getattr(value, "tzinfo", None) is None for value in values}) > 1:
        raise ColumnError(
            f"{cite(name)} mixes times with and without a time zone, which cannot be compared. "
            "Give them all a zone, as pd.to_datetime(values, utc=True) does."
        )
    try:
        if types == {pd.Period} and len({period.freq for period in values}) > 1:
            raise ValueError("their frequencies differ")
        return exact_keys(list(map(dt.date.toordinal if types == {dt.date} else _ticks, values)))
    except (TypeError, ValueError, OverflowError) as error:
        raise ColumnError(
            f"{cite(name)} holds times that cannot be compared ({passage(error)}). "
            "Convert them to one type with pd.to_datetime or pd.to_timedelta."
        ) from as_cause(error)


def _ticks(time: Any) -> int:
    """The nanoseconds from a fixed origin, or the number of a period."""
    if isinstance(time, pd.Period):
        return time.ordinal
    if isinstance(time, dt.time):
        time = dt.datetime.combine(dt.date(1970, 1, 1), time)
    if type(time) is dt.timedelta:
        return time // dt.timedelta(microseconds=1) * 1000
    # Python compares two times in one zone by the wall clock, which repeats an hour each year.
    time = (pd.Timedelta if _kind(type(time)) == "duration" else pd.Timestamp)(time)
    return int(time.asm8.view(np.int64)) * _NANOSECONDS[time.unit]


def _interval_keys(intervals: np.ndarray, origin: Origin) -> _Keys:
    try:
        levels = sorted(set(intervals))
    except TypeError as error:
        message = f"{cite(origin.name)} holds intervals that cannot be compared ({passage(error)})."
        raise ColumnError(f"{message} Give all their ends one type.") from as_cause(error)
    for low, high in () if origin.as_categories else pairwise(levels):
        if low.overlaps(high):
            raise ColumnError(
                f"{cite(origin.name)} holds intervals that overlap, such as {abridge(str(low))} "
                f"and {abridge(str(high))}, so they have no order. To rank their middles, use "
                "pd.arrays.IntervalArray(values).mid. " + origin.to_keep
            )
    middles = [level.mid for level in levels]
    if _kind(type(middles[0])) != "number":
        middles = [_ticks(middle) - _ticks(middles[0]) for middle in middles]
    codes = exact_codes(list(intervals))
    return codes, np.array(middles, np.float64)[codes]


def _unordered(values: np.ndarray, name: str) -> ColumnError:
    first_of_kind: dict[str | None, Any] = {}
    for value in values:
        first_of_kind.setdefault(_kind(type(value)), value)
    if None not in first_of_kind:
        examples = " and ".join(
            f"{listed([str(value)], 1)} ({kind})" for kind, value in first_of_kind.items()
        )
        return ColumnError(
            f"{cite(name)} mixes values that cannot be compared: {examples}. Convert them to one "
            "type, for example with pd.to_numeric or pd.to_datetime and errors='coerce'."
        )
    value = first_of_kind[None]
    if isinstance(value, complex | np.complexfloating):
        return ColumnError(
            f"{cite(name)} holds complex numbers, such as {value}, which have no order. "
            "Test np.abs(values), np.real(values) or np.imag(values)."
        )
    return ColumnError(
        f"{cite(name)} holds {type(value).__name__} objects, such as {shorten(str(value))}, which "
        "cannot be ranked. Convert each to one number, or to text that names its category."
    )
