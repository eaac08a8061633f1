"""From the arguments ``time`` and ``groups`` to a design, or to the reason against one."""

from __future__ import annotations

from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from patternind._designs.linked.design import Clusters, Series, Unchecked
from patternind._input import Column, ColumnError, Counts, Table, spread, warn_of
from patternind._input.keys import numbers_of, to_column
from patternind._input.origin import Origin
from patternind._input.text.times import is_time
from patternind._options import Options
from patternind._quoting import abridge, cite
from patternind._sample.pair import refuse_empty, refuse_missing

_TIMES = ("dates", "periods", "durations")
_LABELS_SEEN = 8


def linking(table: Table, time: Any, groups: Any, freq_weights: Any, options: Options) -> Options:
    """The options with their design. A column that it names is set aside in the table."""
    if isinstance(time, bool | np.bool_):
        time = True if time else None
    if time is None and groups is None:
        if freq_weights is not None:  # the copies of a row are neighbours
            return options
        index = table.index
        dated = _may_have_dates(index) and (
            index.is_monotonic_increasing or index.is_monotonic_decreasing
        )
        return replace(options, design=Unchecked(dated=dated and _has_dates(index)))
    _check(time, groups, freq_weights, options)
    design = _clusters(table, groups, options) if time is None else _series(table, time, options)
    return replace(options, design=design)


def counting(table: Table, freq_weights: Any, options: Options) -> Counts | None:
    if freq_weights is None:
        return None
    return Counts(table, freq_weights, "ties='random'" if options.ties == "random" else None)


def with_doubts_on(counts: Counts | None, options: Options, stacklevel: int) -> Options:
    """Once the columns have been read."""
    if counts is None:
        return options
    warn_of([doubt := counts.doubt()], stacklevel + 1)
    design = copy(options.design)
    design.remarks += tuple(filter(None, [doubt, counts.note]))
    return replace(options, design=design)


def _check(time: Any, groups: Any, freq_weights: Any, options: Options) -> None:
    name = "groups=" if time is None else "time="
    if time is not None and groups is not None:
        raise ValueError(
            "time= and groups= cannot be used together. For a series from each of many subjects, "
            "groups= alone allows for any dependence over time. For one series, use time= alone."
        )
    if freq_weights is not None:
        raise ValueError(
            f"freq_weights cannot be used with {name}, as it counts independent rows. "
            "Give each observation a row of its own."
        )
    if options.method != "auto":
        raise ValueError(
            f"method={cite(options.method)} takes all pairings of the rows as equally likely, and "
            f"with {name} they are not. Leave method at 'auto'."
        )
    for pattern_set in options.sets:
        if not pattern_set.has_formula:
            raise ValueError(
                f"Set {cite(pattern_set.name)} has p-values only from permuting the rows, so it "
                f"cannot be used with {name}. Use the named sets, or a positive combination of "
                "them."
            )


def _series(table: Table, time: Any, options: Options) -> Series:
    if time is not True:
        source, column = str(time), table.describing("time", time)
    elif (dates := next(filter(_has_dates, table.levels), None)) is not None:
        source, column = "the index", to_column(dates, Origin("index", ""))
    else:
        design = Series("the rows", None, None, None)
        design.remarks = tuple(filter(None, map(_unread_dates, table.levels)))
        return design
    if column.unordered:
        raise ValueError(
            f"time= needs dates or numbers, and {cite(column.name)} has unordered categories. "
            "Convert them, or if they name clusters, use groups=."
        )
    _check_gaps(column, options)
    rows = np.arange(len(column.keys))
    rows = rows if column.missing is None else rows[~column.missing]
    order = rows[np.argsort(column.keys[rows], kind="stable")]
    keys = column.keys[order]
    if len(repeats := np.flatnonzero(keys[1:] == keys[:-1])):
        raise ValueError(
            f"time= needs one row for each time, but {cite(column.name)} has "
            f"{abridge(column.display(order[repeats[:1]])[0])} more than once. For several "
            "subjects over time, pass groups= with the column that names them. Or keep one row for "
            "each time."
        )
    if np.isinf(keys).any():
        raise ValueError(f"time= needs finite times, and {cite(column.name)} has an infinite one.")
    table.sequence = order if (order[1:] < order[:-1]).any() else None
    design = Series(source, order, numbers_of(column)[order], column.missing)
    design.remarks = tuple(filter(None, [column.warning]))
    return design


def _clusters(table: Table, groups: Any, options: Options) -> Clusters:
    column = table.describing("groups", groups, labels=True)
    _check_gaps(column, options)
    rows = slice(None) if column.missing is None else ~column.missing
    codes = np.full(len(column.keys), -1)
    codes[rows], labels = pd.factorize(column.keys[rows])
    if len(labels) < 2:
        raise ValueError(
            f"groups= needs many clusters, and {cite(column.name)} makes {len(labels)}. "
            "For the rows of one subject over time, use time=."
        )
    design = Clusters(column.name, codes)
    design.remarks = tuple(filter(None, [column.note]))
    return design


def _check_gaps(column: Column, options: Options) -> None:
    if options.missing == "raise":
        refuse_missing(column)
    refuse_empty(column, "arrange the rows")


def _may_have_dates(index: pd.Index | None) -> bool:
    return index is not None and index.nlevels == 1 and index.dtype.kind not in "biuf"


def _has_dates(level: pd.Index) -> bool:
    """By a few of its labels."""
    if _may_have_dates(level):
        with suppress(ColumnError):
            seen = level[spread(len(level), _LABELS_SEEN)]
            return to_column(seen, Origin("index", "")).kind in _TIMES
    return False


def _unread_dates(level: pd.Index) -> str | None:
    seen = level[spread(len(level), _LABELS_SEEN)]
    if not all(isinstance(label, str) and is_time(label) for label in seen):
        return None
    return (
        "The index looks like dates, but not in a form with one meaning, so time=True took the "
        "order of the rows. To use the dates, convert it with pd.to_datetime and their format."
    )
