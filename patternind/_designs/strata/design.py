"""The columns after ``|``: the strata that they make, and what is left of a column beside them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from patternind._design import Design
from patternind._designs.strata import fit as fitting
from patternind._designs.strata.cells import cross, cut
from patternind._designs.strata.fit import Fit, Kept, Regressed
from patternind._designs.strata.smoother import Smoother
from patternind._input import Column
from patternind._input.keys import numbers_of
from patternind._options import Options
from patternind._quoting import abridge, cite
from patternind._sample.pair import refuse_empty, refuse_missing
from patternind._sample.ranks import Ranks, rank
from patternind._types import Indices

_FEW_VALUES = 10  # a column of numbers with at most so many makes strata
_MOST_CONTINUOUS = 10
_ROWS_FOR_A_VALUE = 6  # on average, from which a lone continuous column is cut at every value
_MOST_BIAS, _LEAST_SIZE = 0.2, 3  # standard errors that the strata may leave; rows in a stratum


def holding(given: Sequence[Column], options: Options) -> Options:
    """The options, with these columns held fixed if there are any."""
    if not given:
        return options
    _check(given, options)
    return replace(options, design=Strata(given))


class Strata(Design):
    """Rows are exchangeable within strata, once the continuous columns are regressed out."""

    name = "columns held fixed by '|'"

    def __init__(self, given: Sequence[Column]) -> None:
        absent = np.zeros(len(given[0].keys), bool)
        for column in given:
            absent |= False if column.missing is None else column.missing
        self.gaps = Column("|", absent, absent if absent.any() else None, None, None)
        self.given = [replace(c, keys=numbers_of(c).copy(), values=c.values.copy()) for c in given]
        self.ranks = [rank(column.keys, absent) for column in given]
        self.continuous = [k for k, c in enumerate(given) if _is_continuous(c, self.ranks[k])]
        if len(self.continuous) > _MOST_CONTINUOUS:
            raise ValueError(
                f"At most {_MOST_CONTINUOUS} continuous columns can be held fixed, and the formula "
                f"has {len(self.continuous)}. Combine some into one score."
            )
        fixed = f"{_joined([abridge(column.name) for column in given])} held fixed"
        self.condition, self.preface = f", with {fixed}", f"With {fixed}"
        self._discrete = -absent.astype(np.int32)
        for k in sorted(set(range(len(given))) - set(self.continuous)):
            self._discrete = cross(self._discrete, self.ranks[k])
        self._size = max(2.5 * np.count_nonzero(~absent) ** (1 / 3), 8)
        axes = [self.ranks[k] for k in self.continuous]
        self._strata = cut(self._discrete, axes, self._size)
        if len(axes) == 1:
            by_value = cross(self._discrete, axes[0])
            if _ROWS_FOR_A_VALUE * (by_value.max() + 1) <= np.count_nonzero(~absent):
                self._strata = by_value
        if axes:
            cells = cut(self._strata, axes, 2) if len(axes) > 1 else self._strata
            order = np.argsort(cells.astype(np.int64) * len(cells) + axes[-1], kind="stable")
            self._neighbours = order[np.count_nonzero(absent) :]
            # An order of the rows that neither their own order nor any name decides.
            self._rising = np.lexsort(axes[::-1])[np.count_nonzero(absent) :]

    def prepare(self, column: Column) -> Column:
        column = super().prepare(column)
        if not self.continuous:
            return column
        ranks = rank(column.keys, column.missing)
        rows = self._neighbours[ranks[self._neighbours] >= 0]
        if len(rows) < 4 or ranks.max() == 0:
            return column
        fit = self._fit(column, ranks, self._rising[ranks[self._rising] >= 0])
        # Cells in several columns are too wide to make up for a poor regression.
        wide = isinstance(fit, Regressed) and len(self.continuous) > 1
        strata = self._discrete if wide else self.strata_for([fit])
        by_row = fitting.tested_ranks(fit, ranks)[rows], column.unordered, strata[rows]
        return replace(
            column, fit=fit, suspect=fitting.follows_neighbours(*by_row, self._discrete[rows])
        )

    def strata_for(self, fits: Sequence[Fit]) -> Ranks:
        """By row, from 0 on. They follow the fits to the columns that are not regressed."""
        kept = [fit for fit in fits if isinstance(fit, Kept)]
        strata, axes = self._strata, [self.ranks[k] for k in self.continuous]
        if kept and len(axes) > 1:
            axes = [fit.order for fit in kept]
            axes.sort(key=lambda axis: axis[self._rising].tobytes())  # so the sides can be swapped
            strata = cut(self._discrete, axes, self._size)
        if len(kept) == 2:
            # Cutting a stratum in k divides that correlation by k squared.
            left = fitting.leftover_correlations(kept[0], kept[1], strata)
            parts = np.sqrt(left * np.sqrt(len(self._rising)) / _MOST_BIAS)
            sizes = np.bincount(strata[strata >= 0])
            strata = cut(strata, axes, np.maximum(sizes / np.maximum(parts, 1), _LEAST_SIZE))
        return strata

    def facts(self) -> list[tuple[str, str]]:
        kinds = (
            f"{abridge(column.name)} ({'continuous' if k in self.continuous else 'strata'})"
            for k, column in enumerate(self.given)
        )
        return [("Held fixed", f"{', '.join(kinds)}.")]

    def notes(self) -> list[str]:
        notes = [column.note for column in self.given if column.note]
        if self.continuous:
            names = _joined([cite(self.given[k].name) for k in self.continuous])
            notes.append(
                "No test is valid for every continuous column. This one removes a smooth fit on "
                f"{names}, unless a side has heavy ties or categories, and compares rows within "
                "strata of neighbours. It assumes that little of that effect is then left in one "
                "of the two sides."
            )
        return notes

    def caution(self) -> str:
        return (
            "The fit leaves some effect of the continuous columns in both sides, which can pass "
            "for dependence. If one holds codes, write C(code). Otherwise add terms for what the "
            "fit misses, as in '| a + b + c + I(a * b * c)'."
        )

    def _fit(self, column: Column, ranks: Ranks, rows: Indices) -> Fit:
        columns = np.array([fitting.as_numbers(self.given[k].keys[rows]) for k in self.continuous])
        smoother, found = Smoother(columns, self._discrete[rows]), np.zeros((2, len(ranks)))
        if column.unordered or not fitting.has_light_ties(ranks[rows]):
            found[:, rows] = fitting.fitted(smoother, ranks[rows], column.unordered)
            return Kept(found[1].copy(), rank(found[1], ranks < 0), (found[0] - found[1]) ** 2)
        found[0, rows] = fitting.residuals(smoother, numbers_of(column)[rows], ranks[rows])
        return Regressed(rank(found[0], ranks < 0))


def _check(given: Sequence[Column], options: Options) -> None:
    if options.design.name:
        raise ValueError(
            f"'|' cannot be used with {options.design.name}, as it permutes the rows within "
            "strata, and so needs them to be independent. Test each stratum's rows alone, or "
            "test the residuals of a model of your own."
        )
    for pattern_set in options.sets:
        if pattern_set.kernel is None or pattern_set.min_rows > 4:
            raise ValueError(
                f"Set {cite(pattern_set.name)} has no form that pools strata, so it cannot be used "
                "with '|'. Use B, C, D, E, F, DE, rho* or a positive combination of them."
            )
    if options.ties != "average":
        raise ValueError(
            f"ties={cite(options.ties)} cannot be used with '|', which allows for each stratum's "
            "ties exactly. Leave ties at 'average'."
        )
    for column in given:
        if options.missing == "raise":
            refuse_missing(column)
        refuse_empty(column, "be held fixed")


def _is_continuous(column: Column, ranks: Ranks) -> bool:
    if not column.kind:
        return False
    sizes = np.bincount(ranks + 1)[1:]
    return bool(np.count_nonzero(sizes) > max(min(_FEW_VALUES, sizes.sum() / 2), 2))


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
