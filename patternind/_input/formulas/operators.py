"""Operators in a term, guarded where pandas would give a wrong column without a word."""

import operator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from patternind._input.column import ColumnError
from patternind._input.keys import to_column
from patternind._input.objects import find_missing
from patternind._input.origin import Origin

_ARITHMETIC = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "Pow": operator.pow,
    "MatMult": operator.matmul,
    "LShift": operator.lshift,
    "RShift": operator.rshift,
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "BitXor": operator.xor,
}
_GUARDED = ("Add", "Sub", "Mult", "Pow", "BitXor")
COMPARISONS = {
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
}


def widen(value: Any, compared: bool) -> Any:
    """Narrow floats as float64, in which they neither overflow nor lose digits.

    Within a comparison float32 stays, as its 0.1 equals ``0.1`` only while it is a float32.
    """
    if _dtype_kind(value) == "f" and value.dtype.itemsize < (4 if compared else 8):
        return value.astype(np.float64)
    return value


def calculate(names: tuple[str, ...], result: Any, *operands: Any) -> Any:
    """A run of operators, from left to right."""
    for name, operand in zip(names, operands, strict=True):
        operate = partial(_guarded, name) if name in _GUARDED else _ARITHMETIC[name]
        result = operate(result, operand)
    return result


def _guarded(name: str, left: Any, right: Any) -> Any:
    """Arithmetic that refuses to repeat text, to wrap around, or to take ``^`` for a power."""
    if _is_text(left) or _is_text(right):
        raise TypeError("it does arithmetic on text; convert the column with pd.to_numeric")
    if name == "BitXor" and not _dtype_kind(left) == _dtype_kind(right) == "b":
        raise TypeError("'^' is not a power in Python; write '**'")
    result = _ARITHMETIC[name](left, right)
    kind = _dtype_kind(result)
    if kind == "b" and name == "Add":  # NumPy has True + True == True
        return left * 1 + right * 1
    if kind in "iu":
        with np.errstate(all="ignore"):
            rough = _ARITHMETIC[name](_floats(left), _floats(right))
        # Wrapping moves a result by a multiple of the type's range; rounding, by far less.
        if (abs(rough - _floats(result)) > 2.0 ** (8 * result.dtype.itemsize - 1)).any():
            raise OverflowError("its integers overflow; convert the column with .astype(float)")
    return result


def compare(name: str, left: Any, right: Any) -> Any:
    """A comparison that is missing where an operand is, rather than False."""
    if name not in ("Eq", "NotEq") and (_is_text(left) or _is_text(right)):
        raise TypeError("it compares text alphabetically; convert the column first")
    if _is_float(left) or _is_float(right):  # the Decimal 0.1 is less than the float
        left, right = as_floats(left), as_floats(right)
    result = COMPARISONS[name](left, right)
    if isinstance(result, pd.Series):
        missing = np.asarray(pd.isna(left)) | np.asarray(pd.isna(right))
        if missing.any():
            result = result.astype("boolean").mask(np.broadcast_to(missing, result.shape))
    return result


def as_floats(value: Any) -> Any:
    """A column that has Decimals or Fractions as floats, and anything else as it is."""
    objects = isinstance(value, pd.Series) and value.dtype == object
    if objects and any(isinstance(item, Decimal | Fraction) for item in value):
        present = value[~find_missing(value.to_numpy())]
        if all(isinstance(item, Decimal | Real) for item in present):
            return value.map(_to_float).astype(np.float64)
    return value


def as_native(column: pd.Series) -> pd.Series:
    """In a type that NumPy's functions and pandas' ``.dt`` take."""
    if _is_text(column):
        with suppress(ColumnError):
            if (read := to_column(column, Origin("", ""))).kind == "dates":
                times = pd.Series(read.values, column.index)
                return times if read.missing is None else times.mask(read.missing)
    dates = column.dtype == object and infer_dtype(column) in ("date", "datetime")
    return pd.to_datetime(column) if dates else as_floats(column)


def _to_float(number: Any) -> float:
    missing = not isinstance(number, Decimal | Real) or getattr(number, "is_nan", bool)()
    return np.nan if missing else float(number)


def _is_float(value: Any) -> bool:
    return isinstance(value, float) or _dtype_kind(value) == "f"


def _dtype_kind(value: Any) -> str:
    return getattr(getattr(value, "dtype", None), "kind", "?")


def _is_text(value: Any) -> bool:
    if not isinstance(value, pd.Series) or _dtype_kind(value) not in "OUS":
        return False
    kind = infer_dtype(value, skipna=True)
    return kind in ("string", "bytes") or (
        kind.startswith("mixed") and any(isinstance(item, str | bytes) for item in value)
    )


def _floats(value: Any) -> np.ndarray:
    if isinstance(value, pd.Series):
        return value.to_numpy(np.float64, na_value=np.nan)
    return np.asarray(value, np.float64)
