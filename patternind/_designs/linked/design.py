"""The designs of ``time=`` and ``groups=``, and that of rows only taken to be independent."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from patternind._design import Design
from patternind._designs.linked._neighbours import follows_neighbours
from patternind._designs.linked.stationary import doubt_about
from patternind._input import Column, sentences
from patternind._quoting import abridge
from patternind._sample.columns import within_limit
from patternind._sample.ranks import AnyRanks, rank
from patternind._types import Floats, Indices, Mask

MOST_CATEGORIES = 32
"""The law needs a matrix with a row for each two categories of a pair."""
FEWEST_CLUSTERS = 30

_FEWEST_EQUAL_CLUSTERS = 8  # that unequal ones must be worth
_MOST_STEPS_A_ROW = 4
_STRETCHES, _STRETCH = 16, 256  # the rows of a long column that the notice reads


class Unchecked(Design):
    """Independent rows, as far as the user has said. Their order may say otherwise."""

    def __init__(self, *, dated: bool) -> None:
        self.warns = dated

    def suspects(self, ranks: AnyRanks) -> bool:
        if len(ranks) > _STRETCHES * _STRETCH:
            ranks = ranks[_stretches(len(ranks))]
        # If independent rows are sorted by one side, the other follows them just if it depends.
        return follows_neighbours(np.asarray(ranks), self.warns)

    def caution(self) -> str:
        if self.warns:
            return (
                "The rows are in order of their dates, and both columns depend on their "
                "neighbouring rows, so the p-values can be far too small. For a time series pass "
                "time=True, and for repeated measures groups= with the column of subjects."
            )
        return (
            "Both columns depend on their neighbouring rows. That is harmless if the table is "
            "only sorted. In a time series or repeated measures it makes the p-values too small: "
            "pass time= or groups=."
        )


class _Linked(Design):
    _STRENGTH = "Chance alone gives such rows a greater strength than independent ones."

    def __init__(self, name: str, source: str, missing: Mask | None) -> None:
        self.name, self._source = name, abridge(source)
        self.gaps = None if missing is None else Column(name, missing, missing, None, None)

    def prepare(self, column: Column) -> Column:
        return within_limit(super().prepare(column), MOST_CATEGORIES, self.name)


class Series(_Linked):
    """Two stationary series."""

    condition = " as series, at every lag"

    def __init__(
        self, source: str, order: Indices | None, times: np.ndarray | None, missing: Mask | None
    ) -> None:
        """`order` lists the rows that have a time, and `times` rises with it. None is as given."""
        super().__init__("time=", source, missing)
        self._order, self._times = order, times

    def arrange(self, used: Mask) -> tuple[Indices, Indices]:
        """These rows in order of time, and their positions on an even grid."""
        if self._order is None or self._times is None:
            rows = np.flatnonzero(used)
            return rows, _on_grid(np.diff(rows))
        kept = used[self._order]
        with np.errstate(over="ignore"):
            intervals = np.diff(self._times[kept])
        if intervals.dtype.kind != "f":  # a difference of integers is exact if read as unsigned
            intervals = intervals.view(np.uint64)
        return self._order[kept], _on_grid(intervals.astype(float).clip(1e-150, 1e150))

    def prepare(self, column: Column) -> Column:
        column = super().prepare(column)
        if column.unordered:
            return column
        ranks = rank(column.keys, column.missing)
        rows, positions = self.arrange(ranks >= 0)
        doubt = doubt_about(column.name, ranks[rows], positions)
        return replace(column, note=sentences(column.note, doubt), suspect=bool(doubt))

    def facts(self) -> list[tuple[str, str]]:
        return [("Rows", f"A time series, in the order of {self._source}.")]

    def notes(self) -> list[str]:
        return [
            "Values are compared at the same time, so dependence at a lag alone can be missed. "
            + self._STRENGTH
        ]

    def caution(self) -> str:
        return "Neither series looks stationary, so the p-values are not to be trusted."


class Clusters(_Linked):
    """Independent clusters, within which the rows may depend on each other in any way."""

    errs_safely = True

    def __init__(self, source: str, codes: Indices) -> None:
        """A code of -1 is missing."""
        missing = codes < 0
        super().__init__("groups=", source, missing if missing.any() else None)
        self._order = np.argsort(codes, kind="stable")[np.count_nonzero(missing) :]
        self._codes = codes[self._order]
        self._sizes = np.bincount(self._codes)
        self.few = self.are_few(self._sizes)

    @staticmethod
    def are_few(sizes: Indices) -> bool:
        worth = sizes.sum() ** 2 / (sizes @ sizes)
        return bool(len(sizes) < FEWEST_CLUSTERS or worth < _FEWEST_EQUAL_CLUSTERS)

    def arrange(self, used: Mask) -> tuple[Indices, Indices]:
        """These rows cluster by cluster, and the size of each cluster among them."""
        kept = used[self._order]
        sizes = np.bincount(self._codes[kept])
        return self._order[kept], sizes[sizes > 0]

    def suspects(self, ranks: AnyRanks) -> bool:
        return self.few

    def facts(self) -> list[tuple[str, str]]:
        low, high = self._sizes.min(), self._sizes.max()
        sizes = f"{low:,}" + (f" to {high:,}" if high > low else "")
        return [("Rows", f"In {len(self._sizes):,} clusters of {sizes}, by {self._source}.")]

    def notes(self) -> list[str]:
        return [
            "Dependence between the clusters and within them both count, and every row has the "
            "same weight. " + self._STRENGTH
        ]

    def caution(self) -> str:
        return (
            f"There are too few clusters (under {FEWEST_CLUSTERS}, or a few hold most of the "
            "rows), so the p-values are conservative, and the test can miss much."
        )


@lru_cache(maxsize=4)
def _stretches(n_rows: int) -> Indices:
    starts = np.arange(_STRETCHES) * (n_rows // _STRETCHES)
    return np.add.outer(starts, np.arange(_STRETCH)).ravel()


def _on_grid(intervals: Floats | Indices) -> Indices:
    """One step is a short interval. The longest are cut down, to bound the length of the grid."""
    if not len(intervals):
        return np.zeros(0, np.intp)
    unit = np.partition(intervals, len(intervals) // 4)[len(intervals) // 4]
    room = longest = _MOST_STEPS_A_ROW * len(intervals)
    steps = np.clip(np.rint(intervals / unit), 1, longest).astype(np.intp)
    while steps.sum() > room:
        longest = int(steps.max()) // 2
        steps = np.minimum(steps, longest)
    return np.append(0, np.cumsum(steps))
