"""Signs that a column does not suit the design. They make notes, and change no number.

A false finding needs the same fault on both sides, so a pair gets the cautions that its columns
share. See "The notes" in docs/internals/designs.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from patternind._designs._neighbours import follows_neighbours
from patternind._designs.covariates import Covariate, Covariates, bands, crossed
from patternind._designs.layout import Layout
from patternind._input import Column
from patternind._input.origin import in_code
from patternind._quoting import cite, passage
from patternind._sample.ranks import AnyRanks, Ranks
from patternind._types import Floats, Indices

_STRETCHES, _STRETCH = 16, 256  # the rows of a long column that the notice reads
_LEAST_CORRELATION, _CLEAR = 0.1, 3.5  # as in _neighbours.pyx
_LEAST_MISFIT = 2.0  # standard errors, on each side
_LEAST_TREND = 3.0
_ROWS_IN_A_BAND = 4
_CALENDAR = {"day_of_week": "day of the week", "month": "month", "hour": "hour of the day"}


class View(NamedTuple):
    """Rows that are alike in the fixed columns, and so would share what the fit has missed."""

    bins: Ranks
    """By row of the table."""
    cause: str
    remedy: str


def resembles_neighbours(ranks: AnyRanks, *, dated: bool) -> bool:
    if len(ranks) > _STRETCHES * _STRETCH:
        ranks = ranks[_stretches(len(ranks))]
    # If independent rows are sorted by one side, the other follows them just if it depends.
    return follows_neighbours(np.asarray(ranks), dated)


def residuals_resemble_neighbours(residuals: Floats, levels: Indices) -> bool:
    """In either of two features, whose rows are in the table's order."""
    sizes, together = np.bincount(levels), levels[1:] == levels[:-1]
    for values in residuals[:2]:
        # Centring alone makes two rows of one level unlike.
        bias = np.bincount(levels, values * values) / np.maximum(sizes * (sizes - 1), 1)
        products = values[1:] * values[:-1] + together * bias[levels[1:]]
        total = abs(products.sum())
        if total > max(_LEAST_CORRELATION * values @ values, _CLEAR * np.sqrt(products @ products)):
            return True
    return False


def level_and_spread(ranks: Ranks, unordered: bool) -> Floats:
    """Two quick features. Categories have one: whether a row is in the commonest."""
    sizes = np.bincount(ranks)
    if unordered:
        return 1.0 * (ranks == ranks[sizes[ranks].argmax()])[None]
    middles = (sizes.cumsum() - sizes / 2)[ranks] / len(ranks) - 0.5
    return np.array([middles, np.abs(middles)])


def follows_visits(residuals: Floats, layout: Layout, times: np.ndarray) -> bool:
    """Whether a feature differs between the visits, or by a cluster-robust score has a trend."""
    assert layout.sizes is not None
    visits = np.unique(times[layout.rows], return_inverse=True)[1]
    order = visits - (layout.by_unit(np.asarray(visits, float)) / layout.sizes).repeat(layout.sizes)
    shares = layout.by_unit(residuals * order * layout.roots)
    trend = abs(shares.sum()) > _LEAST_TREND * np.sqrt(shares @ shares) + 1e-6
    # The clusters' own levels are no part of what a visit brings.
    within = residuals - (layout.by_unit(residuals) / layout.sizes).repeat(layout.sizes)
    return bool(trend) or alike_within(visits, within[None], layout, _LEAST_TREND)


def views(fixed: Covariates, layout: Layout, n_rows: int) -> Iterator[View]:
    """Along each continuous column, along the calendar, and across the columns."""
    assert layout.covariates is not None
    rows, varying = layout.rows, [c for c in layout.covariates if c.distinct > 1]
    count = int(min(len(rows) / _ROWS_IN_A_BAND, 5 * len(rows) ** 0.5))

    def view(bins: Indices, cause: str, remedy: str) -> View:
        by_row = np.zeros(n_rows, np.int32)
        by_row[rows] = bins
        return View(by_row, cause, passage(remedy))

    for column, own in zip(fixed.columns, layout.covariates, strict=True):
        name = cite(column.name)
        code = _code_of(column)
        if column.kind == "dates" and not own.discrete:
            dates = pd.to_datetime(column.values[rows], errors="coerce")
            for part, words in _CALENDAR.items():
                bins = np.nan_to_num(getattr(dates, part)).astype(np.intp)
                if np.ptp(bins):
                    yield view(
                        bins, f"the {words} of {name}", f"Add C({code}.dt.{part}) after '|'."
                    )
        if own.numbers is not None and own.distinct > 2:
            if 2 * own.distinct <= len(rows):
                remedy = f"To give each of its values its own level, write C({code})."
                yield view(own.codes, name, remedy)
            else:
                remedy = f"To compare only its nearest rows, add C({code}.rank() // 2) after '|'."
                yield view(own.once(_bands, count), name, remedy)
    if 1 < len(varying) <= np.log2(max(count, 1)):
        factors = [
            _code_of(c)
            for c, smooth in zip(fixed.columns, fixed.continuous, strict=True)
            if not smooth
        ]
        remedy = "Add a term for that after '|', such as I(a * b) or C((a > 0) & (b > 0))."
        if len(factors) > 1:
            remedy = (
                f"To hold each combination fixed, add C(list(zip({', '.join(factors)}))) after '|'."
            )
            remedy += " Or add a term such as I(a * b)." * any(fixed.continuous)
        yield view(_cells(varying, count), "how the fixed columns act together", remedy)


def alike_within(
    bins: Indices, residuals: Floats, layout: Layout, least: float = _LEAST_MISFIT
) -> bool:
    """Whether a feature is alike in the rows of a bin, by a one-way analysis of variance.

    Rows of one cluster, or near in time, are alike anyway, and are not compared.
    """
    if layout.sizes is not None:
        cells = crossed([bins, np.arange(len(layout.sizes)).repeat(layout.sizes)], len(bins))
        residuals = np.array([np.bincount(cells, values) for values in residuals])
        bins = np.bincount(cells, bins).astype(np.intp) // np.bincount(cells)
    return any(are_alike(bins, values, least) for values in residuals)


def are_alike(bins: Indices, centred: Floats, least: float = _CLEAR) -> bool:
    """Whether the products of two rows of one bin add up to so many standard errors."""
    totals, squares = np.bincount(bins, centred), np.bincount(bins, own := centred * centred)
    variance = 2 * max(float(squares @ squares - own @ own), 0)
    return bool(totals @ totals - own.sum() > least * variance**0.5 + 1e-6)


def _bands(covariate: Covariate, count: int) -> Indices:
    return bands(covariate.codes, count)


def _code_of(column: Column) -> str:
    return in_code(column.name) if column.code is None else column.code


def _cells(covariates: list[Covariate], count: int) -> Indices:
    nominal = [c.codes for c in covariates if c.numbers is None]
    left = count / (crossed(nominal, n := len(covariates[0].codes)).max() + 1)
    each = max(int(left ** (1 / max(len(covariates) - len(nominal), 1))), 2)
    return crossed(nominal + [bands(c.codes, each) for c in covariates if c.numbers is not None], n)


@lru_cache(maxsize=4)
def _stretches(n_rows: int) -> Indices:
    starts = np.arange(_STRETCHES) * (n_rows // _STRETCHES)
    return np.add.outer(starts, np.arange(_STRETCH)).ravel()
