"""The columns after ``|``, and the terms of a regression on them.

See "The terms" in docs/internals/designs.md.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import combinations, combinations_with_replacement
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from patternind._designs.regression import Projection, bends, standardized, unskewed
from patternind._input import Column
from patternind._input.keys import numbers_of
from patternind._machine.memory import require_memory
from patternind._sample.ranks import Ranks, rank
from patternind._types import Floats, Indices, Mask

_FEW_VALUES = 10  # a column of numbers with at most so many is a factor
_ROWS_FOR_A_TERM = 6
_ROWS_FOR_A_VALUE = 12  # from which each value of a number gets its own term; half that if alone
_ROWS_FOR_A_CROSSING = 20  # for each stratum beyond what the factors' main effects take
_FEW_TERMS = 10  # that need only one row to spare
_MOST_TERMS, _MOST_OPTIONAL = 2000, 200
_MOST_OPTIONAL_VALUES = 100_000_000  # of 8 bytes each
_MOST_PRODUCTS = 60

_Result = TypeVar("_Result")
_Block = tuple[int, partial[Floats]]
"""The most terms that a block can have, and what makes them."""


Memo = dict[Any, Any] | None
"""What designs with the same columns have worked out, for each other. A lone design has none."""


def remembered(memo: Memo, key: Any, make: Callable[[], _Result]) -> _Result:
    if memo is None:
        return make()
    if (found := memo.get(key)) is None:
        found = memo[key] = make()
    return found


@dataclass(frozen=True, eq=False)
class Covariate:
    """One column, on some rows that all have a value."""

    codes: Indices
    """From 0 on, in the order of the values."""
    distinct: int
    numbers: Floats | None
    """None for unordered categories."""
    discrete: bool
    units: int
    """What its terms can be fitted on: the rows, or the clusters if it is constant within them."""
    memo: Memo = None

    def once(self, make: Callable[..., _Result], *arguments: int) -> _Result:
        return remembered(self.memo, (make, *arguments), lambda: make(self, *arguments))


class Covariates:
    """It shares no memory with the data."""

    def __init__(self, columns: Sequence[Column], present: Mask, memo: Memo = None) -> None:
        """With a `memo`, the columns must be `detached` already."""
        self.columns = [detached(column) if memo is None else column for column in columns]
        self.memo, self._present = memo, b"" if memo is None else np.packbits(present).tobytes()
        each = [
            remembered(memo, (column, self._present), partial(_read, column, present))
            for column in self.columns
        ]
        self.ranks, self._numbers, self.continuous = map(list, zip(*each, strict=True))

    def on(self, rows: Indices, sizes: Indices | None = None) -> list[Covariate]:
        """The rows may come in clusters of these sizes."""

        def on_rows(k: int) -> Covariate:
            (codes, count), units, numbers = dense(self.ranks[k][rows]), len(rows), self._numbers[k]
            if sizes is not None and (codes[sizes.cumsum() - 1].repeat(sizes) == codes).all():
                units = len(sizes)
            own = None if numbers is None else numbers[rows]
            memo: Memo = None if self.memo is None else {}
            return Covariate(codes, count, own, not self.continuous[k], units, memo)

        key = b"" if self.memo is None else rows.tobytes() + bytes(sizes is None)
        return [
            remembered(self.memo, (column, self._present, key), partial(on_rows, k))
            for k, column in enumerate(self.columns)
        ]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"memo": None}


def detached(column: Column) -> Column:
    arrays = {name: getattr(column, name) for name in ("keys", "values", "measures", "missing")}
    copies: dict[str, Any] = {name: own.copy() for name, own in arrays.items() if own is not None}
    return replace(column, **copies)


def _read(column: Column, present: Mask) -> tuple[Ranks, Floats | None, bool]:
    """Its ranks, its numbers, and whether it is continuous."""
    ranks = rank(column.keys, ~present)
    sizes = np.bincount(ranks + 1)[1:]
    few = np.count_nonzero(sizes) <= max(min(_FEW_VALUES, sizes.sum() / 2), 2)
    numbers = None if column.unordered else as_floats(numbers_of(column), present)
    return ranks, numbers, bool(column.kind) and not few


class Model:
    """The terms that the rows can carry: main effects first, and then bends and products."""

    def __init__(self, covariates: Sequence[Covariate], n_rows: int) -> None:
        self._rows = n_rows
        varying = [c for c in covariates if c.distinct > 1]
        each = _ROWS_FOR_A_VALUE / (2 if len(varying) == 1 else 1)
        factors = [c for c in varying if c.discrete or c.distinct * each <= c.units]
        self.levels, absorbed = self._absorbed(factors, [c for c in varying if c.discrete])
        """By row: the level of the factor that is absorbed, which may be several crossed."""
        self._varying = varying
        self._main = [c for c in varying if all(c is not own for own in absorbed)]
        if not self._fits():  # strata need no term for their own columns
            self.levels = crossed([c.codes for c in varying if c.discrete], n_rows)
            self._main = [c for c in varying if not c.discrete]
        self.fits = self._fits()

    @property
    def is_strata(self) -> bool:
        """Whether the levels hold all the columns fixed exactly."""
        return not self._main

    @property
    def fewest_terms(self) -> int:
        """Of the main effects."""
        return _main_effects(self._varying)

    @property
    def too_wide(self) -> bool:
        """Whether the continuous columns alone are more than a few, and too many."""
        return not self.fits and len(self._main) > _FEW_TERMS

    def projection(self, roots: Floats) -> Projection:
        blocks, count = [], 0
        for size, make in self._blocks():
            blocks.append((count, make))
            count += size
        remedy = "Hold fewer columns fixed, or test a random sample of the rows."
        require_memory(self._rows, f"rows of {count:,} terms", 8 * (count + 60), remedy)
        terms = np.zeros((count, self._rows))
        for start, make in blocks:
            found = make()
            terms[start : start + len(found)] = found
        return Projection(self.levels, roots).with_terms(terms)

    def _absorbed(
        self, factors: list[Covariate], discrete: list[Covariate]
    ) -> tuple[Indices, list[Covariate]]:
        """The factors crossed if that costs few more rows than their main effects, or else one."""
        for chosen in (factors, discrete):
            units = sorted([c.units for c in chosen] + [self._rows] * 2)[1]  # of any two
            most = sum(c.distinct - 1 for c in chosen) + units // _ROWS_FOR_A_CROSSING
            levels = crossed([c.codes for c in chosen], self._rows, most)
            if levels.max(initial=0) <= most and self._worth(chosen, levels):
                return levels, chosen
        nominal = [c for c in discrete if c.numbers is None]
        largest = max(nominal, key=lambda c: c.distinct, default=None)
        return (crossed([], self._rows), []) if largest is None else (largest.codes, [largest])

    def _worth(self, chosen: list[Covariate], levels: Indices) -> bool:
        """Numbers with few values do not take a level for each, unless there is room."""
        needed = _main_effects(chosen)
        return len(chosen) == 1 or (levels.max(initial=0) - needed) * _ROWS_FOR_A_TERM <= self._rows

    def _free(self) -> int:
        return self._rows - int(self.levels.max(initial=0)) - 1

    def _needed(self) -> int:
        return _main_effects(self._main)

    def _fits(self) -> bool:
        needed, free = self._needed(), self._free()
        most = min(free - 1, max(free // 2, _FEW_TERMS), _MOST_TERMS)
        return needed <= most

    def _blocks(self) -> list[_Block]:
        """Blocks of one kind come all or none."""
        ordered = [c for c in self._main if c.numbers is not None]
        blocks = [(c.distinct - 1, partial(_dummies, c)) for c in self._main if c.numbers is None]
        blocks += [(1, partial(_product, c.once(_line))) for c in ordered]
        most = min(_MOST_OPTIONAL, _MOST_OPTIONAL_VALUES // self._rows)
        room = min(self._free() // _ROWS_FOR_A_TERM - self._needed(), most)

        def add(more: list[_Block], limit: float = np.inf) -> bool:
            nonlocal room
            if fits := sum(size for size, _ in more) <= min(room, limit):
                blocks.extend(more)
                room -= sum(size for size, _ in more)
            return fits

        others = [c.once(_unskewed) for c in ordered]
        lines = [o if len(o) else c.once(_line) for c, o in zip(ordered, others, strict=True)]
        logs = [
            (1, partial(_product, line)) for line, o in zip(lines, others, strict=True) if len(o)
        ]
        # The few logarithms of a small table are worth more than their rows.
        room = max(room, min(len(logs), self._free() // 3 - self._needed()))
        add(logs)
        # Columns of the clusters share as many terms as those can carry.
        coarse = [c for c in self._main if c.units < self._rows]
        spare = min(
            (c.units // _ROWS_FOR_A_TERM - _main_effects(coarse) for c in coarse), default=0
        )
        limits = [spare // len(coarse) if c.units < self._rows else self._rows for c in ordered]
        each = list(zip(ordered, lines, limits, strict=True))
        continuous = sum(not c.discrete for c in ordered)
        for count in range(round(1.8 * self._rows**0.25 / max(continuous, 1) ** 0.4), 0, -1):
            if add(
                [
                    _curve(c, line, min(count, most))
                    for c, line, most in each
                    if c.distinct > 2 and most > 0
                ]
            ):
                break
        smooth = [line for c, line, most in each if not c.discrete and most >= len(coarse)]
        add([(1, partial(_product, *pair)) for pair in combinations(smooth, 2)], _MOST_PRODUCTS)
        # Numbers with few values may be codes. Those with the fewest get a term for each.
        codes = [c for c, _, most in each if count + 2 < c.distinct <= most]
        sizes = np.sort([c.distinct for c in codes] + [self._rows])
        least_left = sizes[sizes.cumsum() * _ROWS_FOR_A_CROSSING > self._rows][0]
        add([(c.distinct - 1, partial(_dummies, c)) for c in codes if c.distinct < least_left])
        factors = [
            c for c in self._varying if c.discrete and (c.units == self._rows or len(coarse) < 2)
        ]
        slopes = [(c.distinct - 1, partial(_dummies, c, line)) for c in factors for line in smooth]
        add(slopes, _MOST_PRODUCTS)
        if any(c.discrete for c in self._main):
            pairs = combinations(factors, 2)
            cells = [((a.distinct - 1) * (b.distinct - 1), partial(_cells, a, b)) for a, b in pairs]
            add(cells, _MOST_PRODUCTS)
        if len(smooth) < 5:
            triples = combinations_with_replacement(smooth, 3)
            add([(1, partial(_product, *t)) for t in triples if t[0] is not t[2]])
        return blocks


def dense(keys: NDArray[np.integer]) -> tuple[Indices, int]:
    """Codes from 0 on, in the order of these small integers, and their number."""
    numbers = (np.bincount(keys, minlength=1) > 0).cumsum()
    return numbers[keys] - 1, int(numbers[-1])


def crossed(factors: Sequence[NDArray[np.integer]], n_rows: int, most: float = np.inf) -> Indices:
    """A code from 0 on for each combination that occurs, in their lexicographic order.

    It stops once a code is over `most`.
    """
    codes = np.zeros(n_rows, np.intp)
    for factor in factors:
        codes = codes * (int(factor.max(initial=0)) + 1) + factor
        codes, count = dense(codes if codes.max(initial=0) < 4 * n_rows else rank(codes))
        if count - 1 > most:
            break
    return codes


def bands(codes: Indices, count: int) -> Indices:
    """At most so many runs of values, of about equal size. Ties stay together."""
    sizes = np.bincount(codes)
    return ((sizes.cumsum() - sizes / 2) * (count / len(codes))).astype(np.intp)[codes]


def as_floats(numbers: np.ndarray, present: Mask) -> Floats:
    """Finite floats of at most size 1. Large integers, such as dates, keep their differences."""
    found, numbers = np.zeros(len(numbers)), numbers[present]
    if len(numbers) and numbers.dtype.kind != "f" and abs(float(numbers.max())) > 2**40:
        numbers = (numbers - numbers.min()).view(np.uint64)
    numbers = numbers.astype(float)
    finite = numbers[np.isfinite(numbers)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    numbers = numbers.clip(low, high)
    if 0 < low > 1e6 * (high - low):
        numbers, low, high = numbers - low, 0, high - low
    found[present] = numbers / max(abs(low), abs(high), 1e-300)
    return found


def _main_effects(covariates: Sequence[Covariate]) -> int:
    return sum(c.distinct - 1 if c.numbers is None else 1 for c in covariates)


def _dummies(covariate: Covariate, times: Floats | float = 1.0) -> Floats:
    return (covariate.codes == np.arange(1, covariate.distinct)[:, None]) * times


def _curve(covariate: Covariate, line: Floats, count: int) -> _Block:
    """With a knot at every value, a spline is a dummy for each."""
    if covariate.distinct - 2 <= count:
        return covariate.distinct - 1, partial(_dummies, covariate)
    return count, partial(remembered, covariate.memo, count, partial(bends, line, count))


def _line(covariate: Covariate) -> Floats:
    return standardized(cast(Floats, covariate.numbers))


def _unskewed(covariate: Covariate) -> Floats:
    """Empty if it has no long tail."""
    other = covariate.distinct > 2 and unskewed(cast(Floats, covariate.numbers))
    return standardized(other[0]) if other else np.zeros(0)


def _cells(a: Covariate, b: Covariate) -> Floats:
    return (_dummies(a)[:, None] * _dummies(b)).reshape(-1, len(a.codes))


def _product(*lines: Floats) -> Floats:
    return reduce(np.multiply, lines)[None]
