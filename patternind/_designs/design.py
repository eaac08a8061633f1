"""A design with three slots: what is held fixed, how rows depend on each other, and weights."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from patternind._design import N_NOTICES, Caution, Design
from patternind._designs import diagnostics
from patternind._designs.covariates import Covariate, Covariates, Memo, as_floats, crossed, dense
from patternind._designs.dependence import FEWEST_CLUSTERS, Clusters, Series
from patternind._designs.layout import Layout
from patternind._designs.notice import Notice
from patternind._designs.regression import Projection
from patternind._designs.residuals import Fit, Side, fit_side
from patternind._designs.stationary import doubt_about
from patternind._input import Column, sentences
from patternind._input.keys import numbers_of
from patternind._input.origin import in_code
from patternind._quoting import abridge, cite, passage
from patternind._sample.columns import within_limit
from patternind._sample.ranks import AnyRanks, Ranks, rank
from patternind._types import Indices, Mask

_MOST_CATEGORIES, _MOST_BESIDE_A_FIT = 32, 400
"""The law has matrices with a row for each two features of a pair, and for a series each lag."""
_MOST_VIEWS = 54  # with the other faults, the bits of an int64
_FEW_CLUSTERS, _VISITS, _UNSTEADY, _LAGS, FIRST_MISFIT = (1 << N_NOTICES + k for k in range(5))
_LISTED = 6
_OF_THE_ROWS = [
    "clusters",
    "series",
    "weights",
    "weights_name",
    "notice",
    "remarks",
    "unread",
    "timeline",
]

_OF_LAGS = Caution(
    "A lag is tested within short runs of rows, each with its own level. Taking that level out "
    "makes even noise fall with its own past (Nickell's bias), so the p-values can be far too "
    "small. Leave the subjects' factor out of '|', and hold the outcome's own lag fixed instead.",
    doubt="a lag is tested within short runs of rows that each have their own level",
    warns=True,
)
TOO_FEW_CLUSTERS = Caution(
    f"There are too few clusters (under {FEWEST_CLUSTERS}, or a few hold most of the rows), so the "
    "p-values are conservative, and the test can miss much.",
    doubt="",
)


class Slots(Design):
    """Any slot may be empty. With all of them empty it is the plain test."""

    fixed: Covariates | None = None
    clusters: Clusters | None = None
    series: Series | None = None
    notice: Notice | None = None
    """None if the user has said how the rows depend on each other."""
    strata: Ranks | None = None
    """By row, if the rows are exchangeable within strata that lose next to nothing."""
    unread: Mask | None = None
    """The rows that lack a cluster, a time or a weight."""
    timeline: Indices | None = None
    """The rows in order of time, if a term has a lag."""
    within = False
    """Whether the clusters themselves are held fixed too."""
    _views: tuple[diagnostics.View, ...] = ()
    _ready: tuple[Mask, Layout] | None = None
    """The rows that most pairs will use."""
    _n_rows = 0
    _few = _lags_within_levels = False
    _misfits: tuple[Caution, ...] = ()

    def holding(self, given: Sequence[Column], n_rows: int, memo: Memo = None) -> Slots:
        """The design for these rows, with just these columns held fixed."""
        design = Slots()
        vars(design).update((name, getattr(self, name)) for name in _OF_THE_ROWS)
        gaps = [m for m in (self.unread, *(c.missing for c in given)) if m is not None]
        design.absent, design._n_rows = np.any(gaps, axis=0) if gaps else None, n_rows
        if given:
            design.fixed = fixed = Covariates(given, present := design.present, memo)
            if self.timeline is not None:
                rows = self.timeline[present[self.timeline]]
                design._lags_within_levels = any(
                    _in_short_runs(ranks[rows])
                    for ranks, smooth in zip(fixed.ranks, fixed.continuous, strict=True)
                    if not smooth
                )
        design._settle(n_rows)
        return design

    def _settle(self, n_rows: int) -> None:
        """Work out what follows from the slots, once they are filled."""
        slots = {
            "columns held fixed by '|'": self.fixed,
            "groups=": self.clusters,
            "time=": self.series,
            "weights=": self.weights,
        }
        self.name = joined([name for name, slot in slots.items() if slot is not None])
        if not self.name:
            return
        self.adjusts = self.fixed is not None or self.weights is not None
        layout = self.layout(self.present)
        self._sizes, self._few = layout.sizes, bool(self.clusters) and layout.few
        self._ready, self._worth = (self.present, layout), 1 / layout.overlap
        if self.fixed:
            names = [abridge(column.name) for column in self.fixed.columns]
            fixed = joined(names) if len(names) <= _LISTED else f"{len(names)} columns"
            self.condition, self.preface = f", with {fixed} held fixed", f"With {fixed} held fixed"
            alone = all(slot is None for slot in list(slots.values())[1:])
            if alone and layout.model.is_strata:
                self.strata = self._strata()
            elif layout.model.too_wide:
                raise ValueError(too_many_terms(layout))
            elif layout.model.fits:
                self._views = (*diagnostics.views(self.fixed, layout, n_rows),)[-_MOST_VIEWS:]
        self.condition += " as series, at every lag" if self.series and not self.fixed else ""
        self.condition += "" if self.weights is None else ", in the population that was sampled"
        self._misfits = tuple(
            Caution(
                f"The fit leaves some effect of {view.cause} in both sides, which can pass for "
                f"dependence. {view.remedy}",
                doubt=f"the fit leaves some effect of {view.cause} in both sides",
            )
            for view in self._views
        )

    @property
    def cautions(self) -> tuple[Caution, ...]:
        notices = self.notice.cautions if self.notice else [_OF_SERIES] * N_NOTICES  # not used
        return (*notices, TOO_FEW_CLUSTERS, self._of_visits(), _OF_SERIES, _OF_LAGS, *self._misfits)

    @property
    def present(self) -> Mask:
        return np.ones(self._n_rows, bool) if self.absent is None else ~self.absent

    def layout(self, used: Mask) -> Layout:
        """Of these rows, less those that are alone in their level: the fit leaves them nothing."""
        if (ready := self._ready) and np.array_equal(used, ready[0]):
            return ready[1]
        layout = self._arranged(used)
        while layout.covariates and layout.model.fits:
            levels = layout.model.levels
            if not len(lone := layout.rows[np.bincount(levels)[levels] == 1]):
                break
            (used := used.copy())[lone] = False
            layout = self._arranged(used)
        return layout

    def within_clusters(self) -> Slots:
        design = copy(self)
        design.within, design.adjusts, design._ready = True, True, None
        return design

    def expect(self, *columns: Column) -> None:
        if self.name:
            gaps = [column.missing for column in columns if column.missing is not None]
            used = self.present & ~np.any(gaps, axis=0)
            self._ready = used, (layout := self.layout(used))
            if self.adjusts and self.strata is None and len(layout.rows) and layout.model.fits:
                layout.projection  # noqa: B018, before several threads each make it

    def prepare(self, column: Column) -> Column:
        if not self.name:
            return column
        if self.absent is not None:
            own: Mask | bool = False if column.missing is None else column.missing
            column = replace(column, missing=own | self.absent)
        if self.strata is None:
            roomy = self.adjusts and not self.series
            within_limit(column, _MOST_BESIDE_A_FIT if roomy else _MOST_CATEGORIES, self.name)
        ranks = rank(column.keys, column.missing)
        numbers = None if column.unordered else as_floats(numbers_of(column), ranks >= 0)
        used = (ranks >= 0) & (self._ready[0] if self._ready else True)
        side, layout = None, self.layout(used)
        if len(layout.rows) < 4 or not layout.model.fits:
            return replace(column, fit=Fit(numbers))
        if self.adjusts and self.strata is None:
            side = fit_side(layout, ranks, numbers)
        fit = Fit(numbers, side, np.packbits(used).tobytes())
        faults, note = self._examine(column, ranks, layout, side)
        return replace(column, fit=fit, faults=faults, note=sentences(column.note, note))

    def faults(self, ranks: AnyRanks) -> int:
        if self.notice is None or self.fixed:
            return _FEW_CLUSTERS * self._few
        return self.notice.faults(ranks)

    def release(self) -> None:
        self._ready = None
        if self.notice:
            self.notice.release()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_ready": None}

    def facts(self) -> list[tuple[str, str]]:
        facts = []
        if self.fixed:
            kinds = (
                f"{abridge(column.name)} ({'continuous' if continuous else 'strata'})"
                for column, continuous in zip(
                    self.fixed.columns, self.fixed.continuous, strict=True
                )
            )
            facts.append(("Held fixed", f"{', '.join(kinds)}."))
        if self.series:
            facts.append(("Rows", f"A time series, in the order of {abridge(self.series.source)}."))
        if self.clusters and self._sizes is not None and len(self._sizes):
            low, high, by = self._sizes.min(), self._sizes.max(), abridge(self.clusters.source)
            sizes = f"{low:,}" + (f" to {high:,}" if high > low else "")
            facts.append(("Rows", f"In {len(self._sizes):,} clusters of {sizes}, by {by}."))
        if self.weights is not None:
            units = "clusters" if self.clusters else "rows"
            worth = f"as good as {self._worth:,.0f} {units} of equal weight"
            facts.append(("Weights", f"{abridge(self.weights_name)}, {worth}."))
        return facts

    def notes(self) -> list[str]:
        notes = [c.note for c in self.fixed.columns if c.note] if self.fixed else []
        if self.fixed and self.strata is None:
            notes.append(
                "Both sides are regressed on the columns held fixed, and the test is of what is "
                "left. No test is valid whatever those columns do: this one assumes that the fit "
                "to one side or the other is good."
            )
        if self.series and not self.fixed:
            notes.append(
                "Values are compared at the same time, so dependence at a lag alone can be missed: "
                "test lag(x) for that."
            )
        if self.clusters and not self.fixed:
            notes.append("Dependence between the clusters and within them both count.")
        return notes

    def _arranged(self, used: Mask) -> Layout:
        rows, sizes, positions = np.flatnonzero(used), None, None
        if self.clusters:
            rows, sizes = self.clusters.arrange(used)
        elif self.series:
            rows, positions = self.series.arrange(used)
        covariates = self.fixed.on(rows, sizes) if self.fixed else None
        if self.within and self.clusters:
            covariates = [Covariate(*dense(self.clusters.codes[rows]), None, True, len(rows))]
        weights = None if self.weights is None else self.weights[rows]
        return Layout(rows, weights, covariates, sizes, positions)

    def _strata(self) -> Ranks:
        assert self.fixed
        rows, strata = np.flatnonzero(self.present), np.full(self._n_rows, -1, np.int32)
        strata[rows] = crossed([ranks[rows] for ranks in self.fixed.ranks], len(rows))
        return strata

    def _examine(
        self, column: Column, ranks: Ranks, layout: Layout, side: Side | None
    ) -> tuple[int, str | None]:
        """A column's faults, and a note on it."""
        faults, note, own = _LAGS * self._lags_within_levels, None, ranks[layout.rows]
        if side:
            residuals = side.values
        else:
            residuals = diagnostics.level_and_spread(own, column.unordered) * layout.roots
            residuals = Projection(layout.model.levels, layout.roots).residuals(residuals)
        if self.fixed and self.notice:
            faults |= self.notice.faults_beside_a_fit(own, residuals, layout)
        if self.clusters and column.name != self.clusters.visits.name and not column.unordered:
            times = self.clusters.visits.times
            faults |= _VISITS * diagnostics.follows_visits(residuals[0], layout, times)
        if layout.positions is not None and not column.unordered:
            note = doubt_about(
                column.name, own, layout.positions, residuals[0] if self.fixed else None
            )
            faults |= _UNSTEADY * bool(note)
        for bit, view in enumerate(self._views):
            bins = view.bins[layout.rows].astype(np.intp)
            faults |= diagnostics.alike_within(bins, residuals[:2], layout) * FIRST_MISFIT << bit
        return faults, note

    def _of_visits(self) -> Caution:
        name = self.clusters and self.clusters.visits.name
        remedy = "hold the visit's number fixed, as in '| C(visit)'"
        if name:
            remedy = f"add C({passage(in_code(name))}) after '|'" if self.fixed else ""
            remedy = remedy or f"write '| C({passage(in_code(name))})'"
        order = cite(name) if name else "the order of the rows"
        return Caution(
            f"Within the clusters, both columns change with {order}. That alone makes them "
            f"dependent, and groups= does not allow for it: {remedy}.",
            doubt=f"both columns change with {order}: {remedy}",
        )


_OF_SERIES = Caution(
    "Neither series looks stationary, so the p-values are not to be trusted.",
    doubt="neither series looks stationary",
)


def _in_short_runs(ranks: np.ndarray) -> bool:
    """Whether centring each level gives neighbours a correlation of half a standard error."""
    sizes = np.bincount(ranks)[ranks[1:]]
    return bool(((ranks[1:] == ranks[:-1]) / sizes).sum() > 0.5 * len(ranks) ** 0.5)


def too_many_terms(layout: Layout) -> str:
    return (
        f"The columns held fixed need {layout.model.fewest_terms:,} terms, which is too many for "
        f"{len(layout.rows):,} complete rows: it takes about two rows a term. Hold fewer columns "
        "fixed, merge rare categories, or leave out those that have many gaps."
    )


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
