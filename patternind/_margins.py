"""The tie classes of a column: all that a null law needs to know about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from patternind._lazy import cached_property

_NO_TIES = np.zeros((0, 2), np.int32)


@dataclass(frozen=True, eq=False)
class Margin:
    """One column, over the rows in use. Classes of a single row are left implicit."""

    nobs: int
    ties: NDArray[np.int32]
    """Shape (classes, 2): the rows below each tied class, and its size, in ascending order."""
    unordered: bool = False
    """Whether the classes are categories without an order. They then stand in order of size."""

    @classmethod
    def untied(cls, nobs: int) -> Margin:
        return cls(nobs, _NO_TIES)

    @classmethod
    def from_sizes(cls, sizes: ArrayLike) -> Margin:
        """From the sizes of all the classes, in ascending order of value."""
        sizes = np.asarray(sizes, np.int64)
        ties = np.column_stack([np.cumsum(sizes) - sizes, sizes])[sizes > 1]
        return cls(int(sizes.sum()), ties.astype(np.int32))

    @classmethod
    def of_categories(cls, sizes: ArrayLike) -> Margin:
        """Two categories count as ordered, because no statistic tells their two orders apart."""
        margin = cls.from_sizes(rising := np.sort(sizes))
        return cls(margin.nobs, margin.ties, len(rising) > 2)

    @property
    def n_tied(self) -> int:
        """The rows that share their value with another."""
        return int(self.ties[:, 1].sum())

    @cached_property
    def n_distinct(self) -> int:
        return self.nobs - self.n_tied + len(self.ties)

    @cached_property
    def largest(self) -> int:
        """The size of the largest class."""
        return int(self.ties[:, 1].max(initial=1))

    def sizes(self) -> NDArray[np.int64]:
        """The sizes of all the classes, in ascending order of value."""
        return self._sizes

    @cached_property
    def _sizes(self) -> NDArray[np.int64]:
        starts, tied_sizes = self.ties.T
        absorbed = np.cumsum(tied_sizes - 1) - (tied_sizes - 1)
        sizes = np.ones(self.n_distinct, np.int64)
        sizes[starts - absorbed] = tied_sizes
        sizes.flags.writeable = False
        return sizes

    def sorted_ranks(self) -> NDArray[np.int32]:
        """For each row in ascending order, the number of rows strictly below it."""
        if not len(self.ties):
            return np.arange(self.nobs, dtype=np.int32)
        sizes = self.sizes()
        return np.repeat((np.cumsum(sizes) - sizes).astype(np.int32), sizes)


@dataclass(frozen=True, eq=False)
class Margins:
    """Many margins in flat arrays, so that a batch makes no object per pair."""

    nobs: NDArray[np.int64]
    offsets: NDArray[np.int64]
    """Margin k owns ``ties[offsets[k]:offsets[k + 1]]``."""
    ties: NDArray[np.int32]
    unordered: NDArray[np.bool_]

    @classmethod
    def ordered(
        cls, nobs: NDArray[np.int64], offsets: NDArray[np.int64], ties: NDArray[np.int32]
    ) -> Margins:
        return cls(nobs, offsets, ties, np.zeros(len(nobs), bool))

    @classmethod
    def of(cls, margins: Sequence[Margin]) -> Margins:
        return cls(
            np.array([margin.nobs for margin in margins], np.int64),
            np.cumsum([0, *(len(margin.ties) for margin in margins)], dtype=np.int64),
            np.concatenate([_NO_TIES, *(margin.ties for margin in margins)]),
            np.array([margin.unordered for margin in margins], bool),
        )

    @classmethod
    def of_sizes(cls, sizes: NDArray[np.int32], categories: NDArray[np.bool_]) -> Margins:
        """From a row of class sizes for each, some of which may be 0."""
        sizes = np.where(categories[:, None], np.sort(sizes), sizes)
        ends, tied = sizes.cumsum(axis=1), sizes > 1
        ties = np.column_stack([(ends - sizes)[tied], sizes[tied]]).astype(np.int32)
        offsets = np.append(0, tied.sum(axis=1).cumsum())
        return cls(ends[:, -1].copy(), offsets, ties, categories & ((sizes > 0).sum(axis=1) > 2))

    @classmethod
    def concatenate(cls, parts: Sequence[Margins]) -> Margins:
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.nobs for part in parts]),
            np.cumsum(np.concatenate([[0], *(part.n_tied_classes for part in parts)])),
            np.concatenate([part.ties for part in parts]),
            np.concatenate([part.unordered for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.nobs)

    def __getitem__(self, index: int) -> Margin:
        ties = self.ties[self.offsets[index] : self.offsets[index + 1]]
        return Margin(int(self.nobs[index]), ties, bool(self.unordered[index]))

    def take(self, which: NDArray[np.intp]) -> Margins:
        """`which` is rising."""
        if len(which) == len(self):
            return self
        lengths = self.n_tied_classes[which]
        offsets = np.concatenate([[0], np.cumsum(lengths)])
        rows = np.arange(offsets[-1]) + np.repeat(self.offsets[which] - offsets[:-1], lengths)
        return Margins(self.nobs[which], offsets, self.ties[rows], self.unordered[which])

    @cached_property
    def n_tied_classes(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @cached_property
    def n_distinct(self) -> NDArray[np.int64]:
        absorbed = np.concatenate([[0], np.cumsum(self.ties[:, 1] - 1, dtype=np.int64)])
        return self.nobs - np.diff(absorbed[self.offsets])
