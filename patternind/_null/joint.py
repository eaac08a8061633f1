"""What the laws share that count the joint law of all the sets, for each two margins."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from patternind._lazy import cached_property
from patternind._machine.threads import raise_if_stopped
from patternind._margins import Margin
from patternind._null.law import Law, Request
from patternind._null.pairs import MarginPairs
from patternind._null.symmetry import Content, from_content, standard_orientation
from patternind._sets import PatternSet
from patternind._types import Floats, Indices

_LONGEST_KEPT = 200_000  # draws or rows of a joint law that stays in the cache
_USUAL_SETS = 10  # with more, it must be shorter in proportion

RELATIVE = 1e-12

Joint = TypeVar("Joint")


class CountingLaw(Law[MarginPairs], Generic[Joint]):
    """A law that builds a joint law of the sets for each group of pairs with equal margins.

    A joint law is shared among threads and kept between calls.
    """

    at_a_time = 32  # joint laws, if they are short

    @staticmethod
    @abstractmethod
    def build(x: Margin, y: Margin, request: Request) -> Joint:
        """The margins and the sets come in their standard orientation."""

    def groups(self, pairs: Indices) -> Iterable[Indices]:
        alike = iter(self.given.alike(pairs))
        while batch := list(islice(alike, self.at_a_time if self._small else 1)):
            self._built.clear()
            yield np.sort(np.concatenate(batch))

    def joints(self, pairs: Indices) -> Iterator[tuple[Indices, Joint]]:
        """Each joint law, with the positions of its pairs."""
        for rows in self.given.alike(pairs):
            key = self.given.contents(pairs.item(rows.item(0)))
            if key not in self._built:
                raise_if_stopped()
                build = _kept_law if self._small else _kept_law.__wrapped__
                self._built[key] = build(type(self), *key, self.request)
            yield rows, self._built[key]

    def lowered(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        return lowered(self.sets, values, self.given.nobs[pairs], columns)

    @cached_property
    def _built(self) -> dict[tuple[Content, Content], Joint]:
        return {}

    @cached_property
    def _small(self) -> bool:
        draws = self.request.n_resamples * max(len(self.sets) / _USUAL_SETS, 1)
        longest = max(draws, self.given.nobs.max())
        return longest <= _LONGEST_KEPT and self.request.method != "exact"


@lru_cache(maxsize=16)
def _kept_law(kind: type[CountingLaw[Any]], x: Content, y: Content, request: Request) -> Any:
    """The latest are kept, for the summary and for the next pairs of a screen."""
    left, right, sets = standard_orientation(x, y, request.sets)
    return kind.build(from_content(left), from_content(right), request._replace(sets=sets))


def lowered(sets: tuple[PatternSet, ...], values: Floats, nobs: Floats, columns: Indices) -> Floats:
    """The least values that count as reaching these, allowing for rounding."""
    values = np.where(_scales(sets)[2, columns], np.abs(values), values)
    return values - absolute_slacks(sets, nobs[:, None])[:, columns] - RELATIVE * np.abs(values)


def absolute_slacks(sets: tuple[PatternSet, ...], nobs: Floats | int) -> Floats:
    """By set, what `lowered` takes off besides its `RELATIVE` part."""
    counted, of_patterns, _ = _scales(sets)
    # The counter's statistics err in proportion to their size, which is of order 1 / n.
    return 2e-15 * (counted * np.minimum(1, 1000 / nobs) + of_patterns)


@lru_cache(maxsize=64)
def _scales(sets: tuple[PatternSet, ...]) -> Floats:
    """By set: the sizes of its two kinds of coefficient, and whether it is two-sided."""
    each = [(np.abs(s.row).sum(), np.abs(s.pattern_weights or 0).sum(), s.two_sided) for s in sets]
    return np.transpose(each)


def all_as_tested(values: Floats, sets: tuple[PatternSet, ...]) -> Floats:
    """Absolute for two-sided sets, in place, for values by set and table."""
    for row, pattern_set in enumerate(sets):
        if pattern_set.two_sided:
            np.abs(values[row], out=values[row])
    return values
