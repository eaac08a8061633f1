"""Pairs of margins, sorted by how much their ties matter.

Where rows are exchangeable, the two margins are all that a law knows of the data.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np

from patternind._lazy import cached_property
from patternind._margins import Margins
from patternind._null.law import Kind, Pairs
from patternind._null.symmetry import Content, content
from patternind._theory._ties import cubed_shares
from patternind._theory.tied_limit import FINE
from patternind._types import Floats, Indices

_Shared = TypeVar("_Shared")

# Pairs of tied margins whose matrices are held at once.
_PAIRS_AT_A_TIME = 2048
_ASYMPTOTIC_PAIRS_AT_A_TIME = 64

# The cubed shares of the tie classes up to which the laws without ties serve: one tie in 29 rows.
# The limit law given the ties would resolve no finer than this.
_NEGLIGIBLE = {"auto": 2.5e-4, "asymptotic": FINE.groups**-2}


class MarginPairs(Pairs):
    """The pairs ``each[x[i]]`` and ``each[y[i]]``, whose ties all matter alike."""

    def __init__(self, each: Margins, x: Indices, y: Indices, kind: Kind) -> None:
        self.each, self.x, self.y, self.kind = each, x, y, kind
        self.nobs = each.nobs[x].astype(float)
        self.fewest = self.nobs.item(self.nobs.argmin())
        self._contents: dict[int, Content] = {}
        self._shared: dict[object, Any] = {}

    @classmethod
    def lone(cls, margins: Margins, x: Indices, y: Indices, method: str) -> Self:
        return cls(margins, x, y, Kind(_kinds(margins, x, y, method)[0]))

    def shared(self, make: Callable[..., _Shared], *arguments: Hashable) -> _Shared:
        """``make(self, *arguments)``, made once for all the laws of these pairs."""
        if (key := (make, *arguments)) not in self._shared:
            self._shared[key] = make(self, *arguments)
        return self._shared[key]

    def contents(self, pair: int) -> tuple[Content, Content]:
        """Equal for pairs with equal margins."""
        sides = self.x.item(pair), self.y.item(pair)
        for side in sides:
            if side not in self._contents:
                self._contents[side] = content(self.each[side])
        return self._contents[sides[0]], self._contents[sides[1]]

    def alike(self, pairs: Indices) -> Iterable[Indices]:
        """The positions in `pairs`, in groups with equal margins."""
        if len(self.x) == 1 or len(pairs) == 1:
            return [np.arange(len(pairs))]
        order = (codes := self._codes[pairs]).argsort(kind="stable")
        codes = codes[order]
        ends = (codes[1:] != codes[:-1]).nonzero()[0] + 1
        return [order[start:end] for start, end in pairwise([0, *ends.tolist(), len(pairs)])]

    @cached_property
    def _codes(self) -> Indices:
        if self.kind != Kind.NEARLY_UNTIED:
            return self.each.nobs[self.x] if self.kind == Kind.UNTIED else np.arange(len(self.x))
        first = _first_equal(self.each)
        return first[self.x] * len(first) + first[self.y]


def sort_pairs(
    margins: Margins, x: Indices, y: Indices, method: str
) -> Iterator[tuple[MarginPairs, Indices, Indices]]:
    """Parts that a law can take at once, each with its rows of `x` and `y`, and their pairs.

    With ties that matter, rows that have equal margins share a pair.
    """
    kinds = _kinds(margins, x, y, method)
    for kind in (Kind.UNTIED, Kind.NEARLY_UNTIED):
        if len(rows := np.flatnonzero(kinds == kind)):
            yield MarginPairs(margins, x[rows], y[rows], kind), rows, np.arange(len(rows))
    if not np.count_nonzero(kinds >= Kind.TIED):
        return
    step = _ASYMPTOTIC_PAIRS_AT_A_TIME if method == "asymptotic" else _PAIRS_AT_A_TIME
    first = _first_equal(margins)
    for kind in (Kind.TIED, Kind.UNORDERED):
        if not len(rows := np.flatnonzero(kinds == kind)):
            continue
        codes = first[x[rows]] * len(margins) + first[y[rows]]
        codes, pairs = np.unique(codes, return_inverse=True)
        for start in range(0, len(codes), step):
            sides = np.concatenate(np.divmod(codes[start : start + step], len(margins)))
            used, sides = np.unique(sides, return_inverse=True)
            inside = (start <= pairs) & (pairs < start + step)
            left, right = sides.reshape(2, -1)
            part = MarginPairs(margins.take(used), left, right, kind)
            yield part, rows[inside], pairs[inside] - start


def _first_equal(margins: Margins) -> Indices:
    """For each margin, the first that equals it."""
    ties, ends = margins.ties.tobytes(), (8 * margins.offsets).tolist()
    classes = (ties[start:end] for start, end in pairwise(ends))
    keys = zip(margins.nobs.tolist(), margins.unordered.tolist(), classes, strict=True)
    seen: dict[object, int] = {}
    return np.array([seen.setdefault(key, place) for place, key in enumerate(keys)])


def _kinds(margins: Margins, x: Indices, y: Indices, method: str) -> Indices:
    kinds = np.zeros(len(x), np.intp)
    if len(margins.ties):
        kinds = np.searchsorted([0, _NEGLIGIBLE.get(method, 0)], heavier_ties(margins, x, y))
    if np.count_nonzero(margins.unordered):
        kinds[margins.unordered[x] | margins.unordered[y]] = Kind.UNORDERED
    return kinds


def heavier_ties(margins: Margins, x: Indices, y: Indices) -> Floats:
    """For each pair, the cubed shares of the classes of its more heavily tied side."""
    shares = cubed_shares(margins.nobs, margins.offsets, margins.ties)
    return np.maximum(shares[x], shares[y])
