"""What may be wrong with a column that can be ranked."""

import re
import warnings
from functools import lru_cache

import numpy as np

from patternind._input.column import Column, sentences
from patternind._input.origin import Origin
from patternind._input.rounding import find_noise, rows_needed
from patternind._quoting import cite, passage
from patternind._types import Indices

_SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|rownames|__index_level_0__|")
_IN_ONE_WARNING = 3
_FEWEST_PARTS = 4
_ROUNDING_OF_A_TOTAL = 5e-4  # relative: its parts may be rounded to a few digits


def add_doubts(column: Column, origin: Origin) -> None:
    """Note rounding noise, and a lone value among gaps. A sample of the rows shows either."""
    keys, missing = column.keys, column.missing
    floats = keys.dtype.kind == "f"
    if missing is None and not floats:
        return
    present = keys if missing is None else keys[~missing]
    size = rows_needed(len(present))
    # From three times as many rows, the steps take none twice.
    few = len(present) <= 3 * size
    sample = np.array(present) if few else present[spread(len(present), size)]
    sample.sort()
    if missing is not None and len(sample) and sample[0] == sample[-1]:
        if (present == sample[0]).all():
            column.note = sentences(column.note, _lone_value(column, missing, origin))
    elif floats and (noise := find_noise(sample, len(present))):
        if origin.code is None:
            remedy = f"use {origin.remedy('round', noise.decimals)}"
        else:
            numbers = f"pd.to_numeric({origin.code})" if _is_text(column) else origin.code
            term = f"np.round({passage(numbers)}, {noise.decimals})"
            remedy = f"write C({term})" if origin.as_categories else f"write {term}"
        column.warning = (
            f"{cite(column.name)} has values that differ only by rounding, such as "
            f"{cite(noise.low)} and {cite(noise.high)}. They are ranked as different, which can "
            f"make a false dependence. To tie them, {remedy}."
        )
        column.note = sentences(column.note, column.warning)


def total_note(column: Column) -> str | None:
    """Say so if the first or the last row is the sum of all the others."""
    keys = column.keys if column.measures is None else column.measures
    if column.kind != "numbers" or column.counts is not None or not isinstance(keys, np.ndarray):
        return None
    keys = keys if column.missing is None else keys[~column.missing]
    if len(keys) <= _FEWEST_PARTS:
        return None
    for end, row, parts in (("last", -1, keys[:-1]), ("first", 0, keys[1:])):
        size = abs(total := keys.item(row))
        if not all(abs(part) < size < 1e290 for part in parts[: 2 * _FEWEST_PARTS].tolist()):
            continue
        if max(parts.max().item(), -parts.min().item()) >= size:
            continue
        equal = abs(parts.sum(dtype=float) - total) <= _ROUNDING_OF_A_TOTAL * size
        if equal and np.count_nonzero(parts) >= _FEWEST_PARTS:
            return (
                f"The {end} value of {cite(column.name)} is the sum of all the others. If that "
                "row is a total, leave it out: it is taken for an observation."
            )
    return None


def counting_note(column: Column) -> str | None:
    """Say so if the column is 0, 1, 2, ... or 1, 2, 3, ..., or an index that a file has kept."""
    keys = column.keys
    if column.missing is not None or column.counts is not None or len(keys) < 4:
        return None
    saved = _SAVED_INDEX.fullmatch(column.name) and keys.dtype.kind != "f"
    if not (saved or (keys.item(0) in (0, 1) and keys.item(-1) == keys.item(0) + len(keys) - 1)):
        return None
    if not isinstance(column.values, np.ndarray) or column.values.dtype.kind in "Mm":
        return None
    if len(np.unique(keys)) == len(keys) if saved else (np.diff(keys) == 1).all():
        name = cite(column.name)
        return f"{name} only counts the rows: dependence on it shows how they are ordered."
    return None


def warn_of(doubts: list[str | None], stacklevel: int) -> None:
    """One warning for all the columns. The level is as the caller would give it."""
    if lines := list(dict.fromkeys(filter(None, doubts))):
        if (more := len(lines) - _IN_ONE_WARNING) > 0:
            lines[_IN_ONE_WARNING:] = [f"... and {more:,} more, with notes in summary_frame()."]
        warnings.warn("\n".join(lines), UserWarning, stacklevel=stacklevel + 1)


@lru_cache(maxsize=8)
def spread(total: int, size: int) -> Indices:
    """Steps of the golden ratio, which fall into step with no period that the rows may have."""
    if total <= size:
        return np.arange(total)
    return (np.arange(size) * (5**0.5 - 1) / 2 % 1 * total).astype(np.intp)


def _is_text(column: Column) -> bool:
    return column.values.dtype.kind == "O" and any(isinstance(v, str) for v in column.values)


def _lone_value(column: Column, missing: np.ndarray, origin: Origin) -> str:
    gaps = f"It is missing in {np.count_nonzero(missing):,} of {len(missing):,} rows."
    value = column.values[int(np.argmin(missing))]
    if isinstance(value, str):
        other = "0" if value.isdigit() and int(value) else "other" if value == "No" else "No"
        call = origin.remedy("fill text", other)
    elif isinstance(value, int | float | np.number | np.bool_) and column.values.dtype.kind != "m":
        call = origin.remedy("fill numbers", 0 if value else 1)
    else:
        return gaps
    return f"{gaps} If a gap is an answer of its own, use {call}."
