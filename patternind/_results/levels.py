"""One side of a pair, level by level of the other: the figures behind a finding.

See "Findings" in docs/internals/effect.md.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patternind._designs.covariates import bands, dense
from patternind._effect.form import SHAPES, TRENDS, TURNS
from patternind._lazy import cached_property
from patternind._sample.pair import Sample
from patternind._types import Floats, Indices

FEW_VALUES = 12  # up to which each value of an ordered side is a level
_HEAVY_TIES = 0.25  # the share of the rows in one class, from which a median moves in leaps
_MOST_CUTS, _MOST_CELLS = 40, 10**7
_LISTED = 4  # categories, up to which all are quoted
_QUARTILES = {"25%": 0.25, "median": 0.5, "75%": 0.75}
_SPREADS = {"widening": "rising", "narrowing": "falling", "cross": "u", "ring": "hump"}


class Contrast(NamedTuple):
    """The levels that a sentence quotes, and what it says of them."""

    form: str
    """That which the figures show: "other" is from the highest to the lowest."""
    quoted: list[int]
    """Empty if no figures show the form, or no level has the rows to tell."""
    measure: str = "median"
    """Or "middle half", or "share"."""
    classes: range = range(0)
    """Those of the outcome that the share is of."""


class Levels:
    """The outcome in each category, value or bin of the other side, in the complete rows."""

    def __init__(self, sample: Sample, turned: bool, form: str, weights: Floats | None) -> None:
        """`turned` makes x the outcome. `form` is that of the outcome along the other side."""
        self.turned, self.form, self.weighted = turned, form, weights is not None
        self.by, self.outcome = (sample.y, sample.x) if turned else (sample.x, sample.y)
        self.rows = rows = np.arange(len(sample.x.ranks))[sample.complete()]
        counts = np.ones(len(rows)) if sample.counts is None else 1.0 * sample.counts[rows]
        self.weights: Floats = np.asarray(counts if weights is None else weights[rows], float)
        self.codes, self.n_codes = dense(self.by.ranks[rows])
        self.classes, self.n_classes = dense(self.outcome.ranks[rows])
        self.fewest = int(np.clip(sample.nobs // 100, min(max(sample.nobs // 8, 5), 10), 30))
        """The rows that a level needs to be singled out."""
        self.level, sizes = self.codes, np.bincount(self.codes, counts)
        few = self.n_codes <= FEW_VALUES and np.count_nonzero(sizes >= self.fewest) > 1
        few = few and sizes[sizes >= self.fewest].sum() >= 0.8 * sample.nobs
        if not (self.by.unordered or few or self.n_codes == 2):
            count = 5 if form in TRENDS else np.clip(sample.nobs // 45 | 1, 5, 9)
            middles = (sizes.cumsum() - sizes / 2) / sample.nobs
            cuts = (middles * (count if sample.nobs >= 40 else 3)).astype(np.intp)
            self.level = dense(cuts)[0][self.codes]
        self.nobs = np.bincount(self.level, counts).astype(np.int64)
        self._totals = np.bincount(self.level, self.weights)
        self.able = np.flatnonzero(self.nobs >= self.fewest)
        if len(self.able) < 2 and (len(self.nobs) <= _LISTED or not self.by.unordered):
            self.able = np.arange(len(self.nobs))

    @cached_property
    def contrast(self) -> Contrast:
        if len(self.able) < 2:
            return Contrast("other", [])
        plain = not self.outcome.unordered and self._sizes.max() < _HEAVY_TIES
        form = self.form if self.form in SHAPES else "other"
        if form == "other" and plain:
            level, spread = self._evidence
            if spread > 2 * max(level, 1) and (found := self._of_spread("other")):
                return found
        if form in _SPREADS:
            return self._of_spread(form) or Contrast(form, [])
        medians = self._order(self.quantile_rows(0.5))
        if plain and form in TURNS and not self._showing(form, medians):
            form = _trend_of(medians[self.able])
        quoted = self._showing(form, medians) if plain else []
        found = Contrast(form, quoted) if quoted else self._of_shares(form)
        if form == "other" and found.quoted and not self.by.unordered and len(self.able) > 2:
            values = self.share(found.classes) if found.classes else medians
            steps = np.diff(values[self.able])
            if steps.min() >= 0 or steps.max() <= 0:
                form = _trend_of(values[self.able])
                return found._replace(form=form, quoted=self._showing(form, values))
        return found

    @property
    def is_clear(self) -> bool:
        """Whether the levels that have the rows to tell differ by more than chance."""
        freedom = len(self.able) - 1
        return freedom > 0 and max(self._evidence) > freedom + 2 * (2 * freedom) ** 0.5

    @property
    def slight_arm(self) -> int | None:
        """Of a turn: 0 or 1 if the figures move far less in its first, or in its second, arm."""
        form, quoted, _, classes = self.contrast
        if form not in TURNS or not quoted:
            return None
        values = self.share(classes) if classes else self._order(self.quantile_rows(0.5))
        arms = np.abs(np.diff(values[quoted]))
        return int(arms.argmin()) if arms.min() < arms.max() / 4 else None

    @property
    def is_nested(self) -> bool:
        """Whether there are many categories, and the outcome is constant in each."""
        classes = np.empty(self.n_codes, np.intp)
        classes[self.codes] = self.classes
        many = self.by.unordered and self.n_codes > _LISTED
        return many and bool((classes[self.codes] == self.classes).all())

    def frame(self, title: str) -> pd.DataFrame:
        names, contrast = self.outcome.amounts[self.class_rows], self.contrast
        columns: dict[Any, Any] = {"nobs": self.nobs}
        if self.outcome.unordered or self.n_classes == 2:
            shown = np.sort(np.argsort(-self._sizes)[: _MOST_CELLS // len(self.nobs)])
            labels = ["nobs (share)" if str(name) == "nobs" else name for name in names[shown]]
            columns |= dict(zip(labels, self._shares_of(shown).T, strict=True))
        else:
            columns |= {name: self.quantile(q) for name, q in _QUARTILES.items()}
            if classes := contrast.classes:
                (least,) = self.outcome.display(self.class_rows[[classes.start]])
                columns[f"share >= {least}"] = self.share(classes)
        index = pd.Index(np.asarray(self.by.amounts[self.end_rows[0]]), tupleize_cols=False)
        if len(self.nobs) < self.n_codes:
            try:
                low, high = (self.by.amounts[rows] for rows in self.end_rows)
                index = pd.IntervalIndex.from_arrays(low, high, closed="both")
            except (TypeError, ValueError, NotImplementedError):  # they make no Interval
                texts = map(self.by.display, self.end_rows)
                index = pd.Index(list(map(" to ".join, zip(*texts, strict=True))))
        return pd.DataFrame(columns, index.rename(self.by.name)).rename_axis(columns=title)

    def share(self, classes: range) -> Floats:
        inside = (classes.start <= self.classes) & (self.classes < classes.stop)
        return np.bincount(self.level, self.weights * inside) / self._totals

    def quantile(self, q: float) -> Any:
        """As pandas interpolates. Where that has no meaning, the lower of the two values."""
        (low, high), part = self._around(q)
        values = self.outcome.amounts
        if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiuMm":
            return values[low]
        low, high = (
            values[r] if values.dtype.kind in "Mm" else 1.0 * values[r] for r in (low, high)
        )
        with np.errstate(invalid="ignore", over="ignore"):
            between = low + (high - low) * part
        return np.where((part == 0) | (low == high) | np.isnan(between), low, between)

    def quantile_rows(self, q: float) -> Indices:
        """The two rows of the table that each level's quantile lies between."""
        return self._around(q)[0]

    @cached_property
    def end_rows(self) -> tuple[Indices, Indices]:
        """By level: a row of the table with its lowest value, and one with its highest."""
        rows, level = np.empty((2, self.n_codes), np.intp)
        rows[self.codes], level[self.codes] = self.rows, self.level
        each = np.arange(len(self.nobs))
        return rows[level.searchsorted(each)], rows[level.searchsorted(each, "right") - 1]

    @cached_property
    def class_rows(self) -> Indices:
        """A row of the table for each class of the outcome."""
        rows = np.empty(self.n_classes, np.intp)
        rows[self.classes] = self.rows
        return rows

    @cached_property
    def _sizes(self) -> Floats:
        return np.bincount(self.classes, self.weights) / self._totals.sum()

    @cached_property
    def _sorted(self) -> tuple[Indices, Floats]:
        order = (self.level * self.n_classes + self.classes).argsort()
        return self.rows[order], self.weights[order].cumsum()

    def _around(self, q: float) -> tuple[Indices, Floats]:
        """With sampling weights it is the inverse of the distribution function."""
        (rows, passed), starts = self._sorted, self._totals.cumsum() - self._totals
        if self.weighted:
            at = passed.searchsorted(starts + q * self._totals * (1 - 1e-9)).clip(max=len(rows) - 1)
            return rows[np.array([at, at])], np.zeros(len(at))
        at = starts + q * (self._totals - 1)
        return rows[passed.searchsorted([np.floor(at), np.ceil(at)], "right")], at % 1

    def _order(self, rows: Indices) -> Floats:
        """Numbers in the order of the quantiles that lie between these rows."""
        values = self.outcome.amounts
        if not (isinstance(values, np.ndarray) and values.dtype.kind in "fiuMm"):
            return self.outcome.ranks[rows[0]].astype(float)
        return values[rows].astype(float).clip(-1e307, 1e307).mean(axis=0)

    def _shares_of(self, chosen: Indices, groups: Indices | None = None) -> Floats:
        """By level and chosen class, or group of classes."""
        column = np.full(self.n_classes, len(chosen))
        column[chosen] = np.arange(len(chosen))
        cells = column[self.classes if groups is None else groups] + self.level * (len(chosen) + 1)
        table = np.bincount(cells, self.weights, len(self.nobs) * (len(chosen) + 1))
        return table.reshape(len(self.nobs), -1)[:, :-1] / self._totals[:, None]

    @cached_property
    def _evidence(self) -> tuple[float, float]:
        """Kruskal and Wallis's chi-square of the able levels, and the same for the spread."""
        middles = self._sizes.cumsum() - self._sizes / 2 - 0.5
        scores = [middles, np.abs(middles - np.median(middles[self.classes]))]
        if self.outcome.unordered:
            scores = [np.arange(self.n_classes) == self.contrast.classes.start] * 2
        worth: Any = self.nobs
        if self.weighted:
            worth = self._totals**2 / np.bincount(self.level, self.weights**2)
        found = []
        for score in scores:
            means = np.bincount(self.level, self.weights * score[self.classes]) / self._totals
            variance = self._sizes @ (score - self._sizes @ score) ** 2
            found.append(self._between(means[:, None], worth).item() / max(variance, 1e-12))
        return found[0], found[1]

    def _between(self, table: Floats, worth: Any) -> Floats:
        """The sum of squares of each column between the able levels."""
        table, worth = table[self.able], worth[self.able]
        return worth @ (table - worth @ table / worth.sum()) ** 2

    def _of_shares(self, form: str) -> Contrast:
        """By the category, or the cut, whose share differs most."""
        if self.outcome.unordered:
            starts = np.argsort(-self._sizes, kind="stable")[:_MOST_CUTS]
            table, stops = self._shares_of(starts), starts + 1
        else:
            few = self.n_classes <= _MOST_CUTS
            groups = self.classes if few else dense(bands(self.classes, _MOST_CUTS))[0]
            table = self._shares_of(np.arange(groups.max() + 1), groups)
            table = 1 - table.cumsum(axis=1)[:, :-1]
            of_class = np.empty(self.n_classes, np.intp)
            of_class[self.classes] = groups
            starts = of_class.searchsorted(np.arange(1, groups.max() + 1))
            stops = np.full(len(starts), self.n_classes)
        sizes = self._between(table, self._totals)
        for k in np.argsort(-(sizes / max(sizes.max(), 1e-300)).round(9), kind="stable"):
            typical = sizes[k] >= sizes.max() / 2  # some cut would show any form by chance
            if typical and (quoted := self._showing(form, table[:, k].round(12))):
                return Contrast(form, quoted, "share", range(starts[k], stops[k]))
        return Contrast(form, [])

    def _of_spread(self, form: str) -> Contrast | None:
        low, high = (self._order(self.quantile_rows(q)) for q in (0.25, 0.75))
        with np.errstate(invalid="ignore", over="ignore"):
            quoted = self._showing(_SPREADS.get(form, form), high - low)
        return Contrast(form, quoted, "middle half") if quoted else None

    def _showing(self, form: str, values: Floats) -> list[int]:
        """The levels at which these figures show that form, if they do."""
        values = values[self.able] * (-1 if form in ("falling", "u") else 1)
        chosen: Any = []
        if form in TRENDS and values[0] < values[-1]:
            # The ends alone would hide a level between them that goes far beyond either.
            far = (values.max() - values.min()) / 3
            low, high = values.argmin(), values.argmax()
            beyond = [low] * int(values[low] < values[0] - far)
            beyond += [high] * int(values[high] > values[-1] + far)
            chosen = [0, *sorted(beyond), -1]
        elif form in TURNS and max(values[0], values[-1]) < values.max():
            peaks = np.flatnonzero(values == values.max())
            chosen = [0, peaks[len(peaks) // 2], -1]
        elif form == "other" and values.min() < values.max():
            chosen = np.lexsort((-self.nobs[self.able], -values))
            if len(chosen) > _LISTED or not self.by.unordered:
                lowest = np.lexsort((-self.nobs[self.able], values))[0]
                chosen = [*chosen[: 1 + self.by.unordered], lowest]
        return list(dict.fromkeys(self.able[chosen].tolist()))


def _trend_of(values: Floats) -> str:
    return "other" if values[0] == values[-1] else TRENDS[int(values[-1] < values[0])]
