"""From the arguments of a test to its design, or to the reason against one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from patternind._designs.dependence import Clusters, Series, Visits
from patternind._designs.design import Slots
from patternind._designs.notice import Notice
from patternind._designs.structure import find_visits
from patternind._input import Column, ColumnError, Counts, Table, spread, warn_of
from patternind._input.doubts import total_note
from patternind._input.keys import numbers_of, to_column
from patternind._input.origin import Origin
from patternind._input.tables.weights import read_weights
from patternind._input.text.times import is_time
from patternind._options import Options
from patternind._quoting import abridge, cite
from patternind._sample.pair import refuse_empty, refuse_missing
from patternind._types import Mask

_TIMES = ("dates", "periods", "durations")
_LOOKS_BACK = re.compile(r"\blag\(|\.shift\(")
_LABELS_SEEN = 8
_LEAST_WEIGHT = 1e-12  # beside the largest: a lighter row is lost in rounding


class DesignReader:
    """It reads the columns that describe the rows first, as terms and ``.`` depend on those."""

    def __init__(
        self,
        table: Table,
        options: Options,
        freq_weights: Any,
        time: Any,
        groups: Any,
        weights: Any,
    ) -> None:
        self._table, self._options, self._design = table, options, Slots()
        unchecked = isinstance(time, bool | np.bool_) and not time
        time = None if unchecked else True if isinstance(time, np.bool_) else time
        for name, value in {"groups=": groups, "time=": time, "weights=": weights}.items():
            if value is not None:
                _check_beside(name, freq_weights, options)
        self.counts = None
        if freq_weights is not None:  # the copies of a row are neighbours
            random = "ties='random'" if options.ties == "random" else None
            self.counts = Counts(table, freq_weights, random)
        elif time is None and groups is None and not unchecked:
            self._design.notice = Notice(table, _is_dated(table.index))
        if groups is not None:
            self._read_clusters(groups, time)
        elif time is not None:
            self._read_series(time)
        if weights is not None:
            check_adjustable("weights=", options)
            self._read_weights(weights)

    def holding(
        self, given: Sequence[Column], n_rows: int, formula: str | None, *, more: bool = False
    ) -> Options:
        """The options, with their design. `more` says that other columns will be held fixed too."""
        if given or more:
            check_adjustable("'|'", self._options)
        for column in given:
            self._refuse_gaps(column, "be held fixed")
        if (timeline := self._table.timeline) and _LOOKS_BACK.search(formula or ""):
            self._design.timeline = timeline.rows
        self._design = self._design.holding(given, n_rows)
        return replace(self._options, design=self._design)

    def doubt_counts(self, stacklevel: int) -> None:
        """Once all the columns have been read."""
        if self.counts:
            warn_of([doubt := self.counts.doubt()], stacklevel + 1)
            self._remark(doubt, self.counts.note)

    def _read_clusters(self, groups: Any, time: Any) -> None:
        column = self._table.describing("groups", groups, labels=True)
        rows = self._require(column, "arrange the rows")
        codes = np.full(len(column.keys), -1)
        codes[rows], labels = pd.factorize(column.keys[rows])
        if len(labels) < 2:
            raise ValueError(
                f"groups= needs many clusters, and {cite(column.name)} makes {len(labels)}. "
                "For the rows of one subject over time, use time=."
            )
        self._design.clusters = clusters = Clusters(column.name, codes)
        self._remark(column.note)
        if times := None if time is None else self._read_times(time):
            rows = self._require(times, "arrange the rows")
            clusters.visits = Visits(times.name, numbers_of(times).copy())
        elif time is None:
            clusters.visits = find_visits(self._table, codes) or clusters.visits
        if time is not None:
            self._table.timeline = clusters.timeline(rows, by_position=not times)

    def _read_series(self, time: Any) -> None:
        if not (column := self._read_times(time)):
            order = np.arange(self._table.rows(islice(self._table.variables, 1)).size)
            self._design.series = Series("the rows", order, order)
        else:
            rows = np.flatnonzero(self._require(column, "arrange the rows"))
            order = rows[np.argsort(column.keys[rows], kind="stable")]
            keys = column.keys[order]
            if len(repeats := np.flatnonzero(keys[1:] == keys[:-1])):
                raise ValueError(
                    f"time= needs one row for each time, but {cite(column.name)} has "
                    f"{abridge(column.display(order[repeats[:1]])[0])} more than once. For several "
                    "subjects over time, also pass groups= with the column that names them. Or "
                    "keep one row for each time."
                )
            source = "the index" if time is True else column.name
            self._design.series = Series(source, order, numbers_of(column)[order])
        self._table.timeline = self._design.series.timeline()

    def _read_times(self, time: Any) -> Column | None:
        """None stands for the order of the rows."""
        if time is not True:
            column = self._table.describing("time", time)
        elif (dates := next(filter(_has_dates, self._table.levels), None)) is not None:
            column = to_column(dates, Origin(str(dates.name or "index"), ""))
        else:
            self._remark(*map(_unread_dates, self._table.levels))
            return None
        words = isinstance(column.values, pd.Categorical) and not column.values.ordered
        if words and not column.kind and len(column.values.categories):
            raise ValueError(
                f"time= needs dates or numbers, and {cite(column.name)} has unordered categories. "
                "Convert them, or if they name clusters, use groups=."
            )
        if np.isinf(column.keys if column.missing is None else column.keys[~column.missing]).any():
            raise ValueError(
                f"time= needs finite times, and {cite(column.name)} has an infinite one."
            )
        self._remark(column.warning, _as_digits(column))
        return column

    def _read_weights(self, name: Any) -> None:
        column = self._table.describing("weights", name)
        self._require(column, "weigh the rows")
        weights = np.nan_to_num(read_weights(column, "weights must be finite numbers from 0 on"))
        if not weights.any():
            raise ValueError(f"All the weights in {cite(column.name)} are 0, so no row is left.")
        self._design.weights, self._design.weights_name = weights / weights.max(), column.name
        self._leave_out(self._design.weights < _LEAST_WEIGHT)
        self._remark(total_note(column))

    def _require(self, column: Column, use: str) -> Mask:
        """Leave out the rows that lack one of the design's columns, and return the others."""
        self._refuse_gaps(column, use)
        if column.missing is None:
            return np.ones(len(column.keys), bool)
        self._leave_out(column.missing)
        return ~column.missing

    def _refuse_gaps(self, column: Column, use: str) -> None:
        if self._options.missing == "raise":
            refuse_missing(column)
        refuse_empty(column, use)

    def _leave_out(self, rows: Mask) -> None:
        if rows.any():
            unread = self._design.unread
            self._design.unread = rows.copy() if unread is None else unread | rows

    def _remark(self, *notes: str | None) -> None:
        self._design.remarks += tuple(filter(None, notes))


def _check_beside(name: str, freq_weights: Any, options: Options) -> None:
    if freq_weights is not None:
        raise ValueError(
            f"freq_weights cannot be used with {name}, as it counts independent rows of equal "
            "weight. Give each observation a row of its own."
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


def check_adjustable(name: str, options: Options) -> None:
    for pattern_set in options.sets:
        if pattern_set.kernel is None or pattern_set.min_rows > 4:
            raise ValueError(
                f"Set {cite(pattern_set.name)} is only defined as a count over rows of equal "
                f"weight, so it cannot be used with {name}. Use B, C, D, E, F, DE, rho* or a "
                "positive combination of them."
            )
    if options.ties != "average":
        raise ValueError(
            f"ties={cite(options.ties)} cannot be used with {name}, whose statistics and law "
            "allow for the ties as they are. Leave ties at 'average'."
        )


def _as_digits(column: Column) -> str | None:
    """Whole numbers such as 202112 leap at the turn of each year."""
    keys = column.keys if column.missing is None else column.keys[~column.missing]
    if (
        column.kind != "numbers"
        or not len(keys)
        or not 1800_00 < keys.min() <= keys.max() < 2200_00_00
    ):
        return None
    for form, scale in (("%Y%m", 1), ("%Y%m%d", 100)):
        years, months = np.divmod(keys // scale, 100)
        valid = (years >= 1800) & (years < 2200) & (months >= 1) & (months <= 12)
        if valid.all() and years.min() < years.max():
            return (
                f"The times in {cite(column.name)} look like dates written as numbers, which leap "
                "at the turn of a year, so lags are missing there. If they are, convert them with "
                f"pd.to_datetime(values.astype('Int64').astype('string'), format='{form}')."
            )
    return None


def _is_dated(index: pd.Index | None) -> bool:
    if index is None or not _may_have_dates(index):
        return False
    return (index.is_monotonic_increasing or index.is_monotonic_decreasing) and _has_dates(index)


def _may_have_dates(index: pd.Index) -> bool:
    return index.nlevels == 1 and index.dtype.kind not in "biuf"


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
