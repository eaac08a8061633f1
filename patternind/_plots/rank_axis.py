"""An axis on the scale of ranks, labelled in the data's own values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from patternind._sample.ranks import rank
from patternind._types import Floats, Mask

if TYPE_CHECKING:
    from patternind._input import Column
    from patternind._sample.pair import Side

Integers = NDArray[np.integer]

_FEW_VALUES = 12
_WIDE_CLASS, _WIDE_CATEGORY = 0.08, 0.01
_TARGETS = (0.5, 0.04, 0.96, 0.2, 0.8, 0.35, 0.65)
_DECIMAL = (float, np.floating, Decimal, str)  # text that is not shown exactly is all numbers


@dataclass(frozen=True)
class RankAxis:
    """The unit interval, cut into one stretch for each value, as long as its share of the rows."""

    classes: Integers
    """For each complete row, the number of distinct values below its own."""
    bounds: NDArray[Any]
    """Class k has the rows from ``bounds[k]`` to ``bounds[k + 1]`` in ascending order.

    With weights, which have a mean of 1, the rows are counted by those.
    """
    landmarks: Column
    landmark_classes: Integers
    """-1 for a value that none of the rows has."""

    @classmethod
    def of(
        cls, side: Side, rows: Mask | Integers | slice, weights: Floats | None = None
    ) -> RankAxis:
        ranks, marks = side.ranks[rows], side.ranks[side.landmark_rows]
        sizes = np.bincount(ranks, weights, marks.max() + 1)
        class_of_rank = np.cumsum(sizes > 0, dtype=np.int32) - 1
        return cls(
            class_of_rank[ranks],
            np.concatenate([[0], np.cumsum(sizes[sizes > 0])]),
            side.landmarks,
            np.where(sizes[marks] > 0, class_of_rank[marks], -1),
        )

    @property
    def unordered(self) -> bool:
        return self.landmarks.unordered

    @property
    def scale(self) -> str:
        return "unordered" if self.unordered else "rank scale"

    def stretches(self, classes: Integers) -> tuple[Floats, Floats]:
        """The middle and the length of each class's stretch."""
        low, high = self.bounds[classes], self.bounds[classes + 1]
        return (low + high) / (2 * self.bounds[-1]), (high - low) / self.bounds[-1]

    def ticks(self, first: Sequence[int] = ()) -> tuple[Floats, list[str]]:
        """Positions and labels: these classes, the largest ones, and then an even spread."""
        classes, rows = np.unique(self.landmark_classes, return_index=True)
        classes, rows = classes[classes >= 0], rows[classes >= 0]
        middles, lengths = self.stretches(classes)
        few = len(self.bounds) - 1 <= _FEW_VALUES
        least = 0 if few else _WIDE_CATEGORY if self.unordered else _WIDE_CLASS
        few |= self.unordered
        wanted = [k for k in np.argsort(-lengths, kind="stable") if lengths[k] >= least]
        if not (self.unordered and wanted):
            wanted += [np.argmin(np.abs(middles - target)) for target in _TARGETS]
        chosen: list[int] = []
        wanted = [*np.flatnonzero(np.isin(classes, first)), *wanted]
        for k in wanted:
            if (np.abs(middles[chosen] - middles[k]) >= (0.04 if few else 0.075)).all():
                chosen.append(int(k))
        chosen.sort()
        exact = few | (lengths[chosen] >= _WIDE_CLASS)
        return middles[chosen], _labels(self.landmarks, rows[chosen], exact)


@dataclass(frozen=True)
class _Relative(RankAxis):
    """Each row at its share of the way through its own stratum, or through the residuals."""

    words: str

    @property
    def scale(self) -> str:
        return self.words

    def ticks(self, first: Sequence[int] = ()) -> tuple[Floats, list[str]]:
        return np.linspace(0, 1, 5), ["lowest", "25%", "50%", "75%", "highest"]


def axis_in_strata(side: Side, positions: Floats, rows: Integers) -> RankAxis:
    """A column with categories or few values keeps its own axis."""
    own = RankAxis.of(side, rows)
    if side.unordered or len(own.bounds) - 1 <= _FEW_VALUES:
        return own
    bounds = np.arange(len(rows) + 1)
    return _Relative(rank(positions), bounds, own.landmarks, rows[:0], "rank in its stratum")


def axis_of_residuals(side: Side, classes: Integers, weights: Floats | None) -> RankAxis:
    bounds = np.append(0, np.bincount(classes, weights).cumsum())
    return _Relative(classes, bounds, side.landmarks, classes[:0], "rank of its residual")


def _labels(column: Column, rows: Integers, exact: Mask) -> list[str]:
    """Labels of ascending values. Floats and times lose the digits that the axis cannot show."""
    labels = column.display(rows)
    values = column.values[rows]
    if len(rows) < 2 or exact.all():
        return labels
    if isinstance(values, np.ndarray) and all(isinstance(value, _DECIMAL) for value in values):
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = np.diff([float(value) for value in values])
        nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        return [
            label if keep else _rounded(float(value), gap, label)
            for label, value, gap, keep in zip(labels, values, nearest, exact, strict=True)
        ]
    if values.dtype.kind in "Mm":
        return _coarse_times(values, labels)
    return labels


def _rounded(value: float, gap: float, label: str) -> str:
    if value == 0 or not math.isfinite(value) or not 0 < gap < math.inf:
        return label
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(gap)) + 2
    rounded = float(f"{value:.{max(digits, 1)}g}")
    form = ".15g" if abs(rounded) < 1e7 else f".{max(digits, 1)}g"
    return min(format(rounded, form), label, key=len) if digits <= 15 else label


def _coarse_times(values: np.ndarray, labels: list[str]) -> list[str]:
    if not isinstance(values, np.ndarray):  # dates with a zone: show the local time
        values = pd.DatetimeIndex(values).tz_localize(None).to_numpy()
    if np.datetime_data(values.dtype)[0] not in ("s", "ms", "us", "ns"):
        return labels
    for unit in ("D", "m", "s", "ms"):
        coarse = values.astype(f"{values.dtype.kind}8[{unit}]")
        if np.diff(coarse.astype(np.int64)).min() < 3:
            continue
        if coarse.dtype.kind == "m":
            return [_duration(time) for time in pd.to_timedelta(coarse)]
        return [text.replace("T", " ") for text in np.datetime_as_string(coarse).tolist()]
    return labels


def _duration(time: pd.Timedelta) -> str:
    """With a plain sign, where pandas writes minus one second as "-1 days +23:59:59"."""
    text = str(abs(time)).removeprefix("0 days ").removesuffix(" 00:00:00")
    return "-" * (time < pd.Timedelta(0)) + (text.rstrip("0") if "." in text else text)
