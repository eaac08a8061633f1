"""One variable, ready to be ranked."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import pandas as pd

from patternind._quoting import printable

Kind = Literal["", "numbers", "booleans", "dates", "periods", "durations", "intervals"]

_LABEL_WIDTH = 40


class ColumnError(ValueError):
    """A column or term cannot be ranked."""


@dataclass(eq=False, slots=True)
class Column:
    """Sort keys for one variable, and the values that they stand for.

    Attributes
    ----------
    name
        The column's label as text, or the text of the term.
    keys
        One float64, int64 or uint64 per row, with the order and the ties of the data.
        It may be a view of the user's data, so it must never be written to.
    missing
        True at the rows that have no value, where ``keys`` is arbitrary. None if there are none.
    note
        What the user should know about how the values were read.
    values
        The data's own values, for display.
    unordered
        Whether the keys only tell categories apart. Their order is then that in which to show
        them, and no result depends on it. They count from 0, and are the codes of ``values``,
        which is a Categorical.
    warning
        The part of the note that casts doubt on the result.
    fit
        What the design has worked out about the column, for its test to use.
    faults
        A bit for each way in which the column does not suit the design.
    kind
        What the values measure, whatever their type. Empty for labels, ordered or not.
    measures
        The values as floats from some origin, if the keys could only give their order.
    from_text
        Whether the values were text.
    code
        What gives the values inside a call in a formula, if that is not just the name.
    counts
        How many rows each entry stands for. None if each is one.
    """

    name: str
    keys: np.ndarray
    missing: np.ndarray | None
    note: str | None
    values: Any
    unordered: bool = False
    warning: str | None = None
    fit: Any = None
    faults: int = 0
    kind: Kind = ""
    measures: np.ndarray | None = None
    from_text: bool = False
    code: str | None = None
    counts: np.ndarray | None = None

    def display(self, rows: np.ndarray) -> list[str]:
        """Short labels of the values at these row positions."""
        rows = np.asarray(rows, dtype=np.intp)
        present = np.ones(len(rows), bool) if self.missing is None else ~self.missing[rows]
        values = list(self.values[rows[present]])
        # Use as few digits as will tell the values apart.
        distinct = len({_label(value, 21) for value in values})
        for digits in range(6, 22):
            labels = [_label(value, digits) for value in values]
            if len(set(labels)) >= distinct:
                break
        remaining = iter(labels)
        return [_start(next(remaining)) if found else "missing" for found in present]


def shorten(text: str) -> str:
    """A value as output shows it."""
    return printable(_start(text))


def _start(text: str) -> str:
    return text if len(text) <= _LABEL_WIDTH else text[: _LABEL_WIDTH - 3] + "..."


def listed(texts: list[str], most: int) -> str:
    """The first few, quoted, as in "'a', 'b' and 3 more"."""
    items = [repr(_start(text)) for text in texts[:most]]
    if len(texts) > most:
        items.append(f"{len(texts) - most:,} more")
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentences(*parts: str | None) -> str | None:
    return " ".join(filter(None, parts)) or None


def exact_codes(values: list[Any]) -> np.ndarray:
    """Dense ranks by Python's own comparisons."""
    code = {value: i for i, value in enumerate(sorted(set(values)))}
    return np.fromiter(map(code.__getitem__, values), np.int64, len(values))


def exact_keys(numbers: list[Any]) -> tuple[np.ndarray, np.ndarray | None]:
    """The `keys` and the `measures` of Python numbers. No two values merge, and none overflows."""
    distinct = set(numbers)
    finite = [number for number in distinct if -math.inf < number < math.inf]
    largest = max(max(finite, default=0), -min(finite, default=0))
    if largest < 2**63 and len(finite) == len(distinct) and all(v == int(v) for v in finite):
        return np.fromiter(map(int, numbers), np.int64, len(numbers)), None
    if largest < 2**53 and len(set(map(float, distinct))) == len(distinct):
        return np.fromiter(map(float, numbers), np.float64, len(numbers)), None
    codes = exact_codes(numbers)
    if largest > 1e300:
        return codes, codes.astype(np.float64)
    # The origin moves only if floats would round the differences away.
    if largest > max(2**20 * (float(max(finite)) - float(min(finite))), 2**53):
        origin = Fraction(min(finite))
        numbers = [Fraction(v) - origin if -math.inf < v < math.inf else v for v in numbers]
    return codes, np.fromiter(map(float, numbers), np.float64, len(numbers))


def _label(value: Any, digits: int) -> str:
    if isinstance(value, float | np.floating):
        value = value + 0  # -0.0 is tied with 0.0, and shown as such
        if value == 0 or 1e-4 <= abs(float(value)) < 1e15:
            digits = max(digits, len(str(abs(int(value)))))
            return np.format_float_positional(value, digits, fractional=False, trim="-")
        mantissa, e, exponent = np.format_float_scientific(value, digits - 1).partition("e")
        return mantissa.rstrip("0").rstrip(".") + e + exponent
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto")).replace("T", " ")
    if isinstance(value, np.timedelta64):
        try:
            value = pd.Timedelta(value)
        except (ValueError, OverflowError):  # months, years, or out of pandas' range
            return str(value)
    if isinstance(value, pd.Timedelta | pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return str(value).strip()
