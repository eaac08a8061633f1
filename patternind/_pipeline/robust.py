"""The test wherever rows are not exchangeable: with a fit, clusters, a series or weights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from patternind._designs.design import TOO_FEW_CLUSTERS, Slots, too_many_terms
from patternind._designs.features import OF_PLAIN_STATISTICS
from patternind._designs.layout import Layout
from patternind._designs.residuals import Fit, Side, fit_side
from patternind._effect.adjusted import Effects
from patternind._effect.form import FORMS, LEVEL
from patternind._effect.interval import Interval, interval_from_noise
from patternind._machine.threads import raise_if_stopped
from patternind._margins import Margin
from patternind._null import tails as methods
from patternind._null.choose import run
from patternind._null.combined import kernels_of
from patternind._null.curves import Curves
from patternind._null.law import Request
from patternind._null.robust.covariance import Blocks, Lags, bartlett
from patternind._null.robust.laws import EstimatedPairs
from patternind._null.robust.moments import Estimates, Forms, joined
from patternind._null.robust.sums import Sums
from patternind._null.tails import Tails, number_of_families
from patternind._options import Options
from patternind._pipeline.independent import score_by
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import Chunk
from patternind._sample.needs import Status
from patternind._sets import DEFAULT_SETS, NAMED, PatternSet, resolve_sets
from patternind._statistics import Counted
from patternind._theory.moments import Profiles
from patternind._theory.spectrum import WEIGHT_PER_EIGENVALUE
from patternind._types import Floats

_VALUES_KEPT = 2**19  # rows, over all the columns whose features are kept for their next pair
_MOST_SUMS = 1600  # The law takes time for their cube.
_VALUES_IN_A_BATCH = 2**15  # of one matrix for each pair, so that they stay in the cache
_MOST_SIGNED_ROWS = 20  # for method="exact"
_FEWEST_IN_A_SERIES = 50
_REFUSALS = {
    Status.NO_STRATUM: "Nothing of one side is left beside the columns held fixed. Hold fewer "
    "columns fixed, or coarser ones, and none that determines either side.",
    Status.TOO_MANY_CELLS: "They have too many categories. Merge the rarest.",
    Status.NO_LAW: f"method='exact' reaches {_MOST_SIGNED_ROWS} rows with a fit. Use 'auto' or "
    "'permutation'.",
}


class _Pair(NamedTuple):
    nobs: int
    status: Status
    sums: Sums | None = None
    layout: Layout | None = None


@dataclass(eq=False)
class Estimated(Account):
    """It keeps the pair's ranks and numbers, and works out again whatever is large."""

    chunk: Chunk
    given: EstimatedPairs | None = None
    reason: str = ""
    common: bool = True

    @property
    def design(self) -> Slots:
        return cast(Slots, self.chunk.options.design)

    @property
    def inflation(self) -> float:  # type: ignore[override]
        return float(self._estimates.inflation[0])

    @property
    def _estimates(self) -> Estimates:
        return cast(EstimatedPairs, self.given).estimates

    def sums(self) -> Sums | None:
        """On the ranks as they were read."""
        chunk = replace(self.chunk, ranks=self.chunk.ranks_as_read)
        return next(_pairs(chunk, slice(1))).sums

    def effect(self) -> Effects | None:
        sums = self.sums()
        return Effects(Forms(kernels_of((NAMED["B"],)), [sums])) if sums else None

    def null_curves(self) -> Curves:
        return Curves(cast(EstimatedPairs, self.given), Request.of(self.chunk.options))

    def assess(self, statistics: Floats, given: EstimatedPairs) -> Tails:
        self.given = given
        return run(statistics, given, np.arange(len(statistics)), Request.of(self.chunk.options), 1)

    def refusal(self) -> str:
        return self.reason

    def interval(self, strength: float, margins: tuple[Margin, Margin], alpha: float) -> Interval:
        effect = cast(Effects, self.effect())
        square = effect.squares.item() if self.design.adjusts else strength**2 - effect.chance()
        low, high = interval_from_noise(strength, square, effect.noise(), margins, alpha)
        return Interval(low, min(high * effect.blur(), 1) if self.design.adjusts else high)

    def within_clusters(self) -> Scores | None:
        if not self.design.clusters or self.design.fixed:
            return None
        sets, chunk = resolve_sets(DEFAULT_SETS), self.chunk
        options = replace(chunk.options, sets=sets, design=self.design.within_clusters())
        return score(replace(chunk, ranks=chunk.ranks_as_read, tied_ranks=None, options=options))[0]

    def facts(self) -> list[tuple[str, str]]:
        if self.design.clusters:
            return [("Clusters used", f"{self._estimates.units[0]:,}")]
        rows = self._estimates.nobs[0] / self.inflation
        return [("Effective rows", f"{rows:,.0f}")] if self.design.series else []

    def notes(self) -> list[str]:
        if self.design.clusters and self._estimates.few[0]:
            return [TOO_FEW_CLUSTERS.text]
        if self.design.series and self._estimates.nobs[0] < _FEWEST_IN_A_SERIES:
            return [f"With under {_FEWEST_IN_A_SERIES} rows of a series, the p-values are rough."]
        return []


def score(chunk: Chunk) -> tuple[Scores, Account]:
    account, options = account_of(chunk), chunk.options
    if account.design.adjusts:
        return _adjusted(chunk, account), account

    def assess(counted: Counted, able: Any) -> Tails:
        """The statistics are the plain ones, and the forms only give their law."""
        sets, sums = options.sets, (cast(Sums, pair.sums) for pair in _pairs(chunk, able))
        batches = [
            (at, forms.estimates(len(sets))) for at, forms in _batches(enumerate(sums), sets)
        ]
        found = Tails.blank(len(counted.x_margin[able]), number_of_families(len(sets)))
        if batches:
            order = np.concatenate([at for at, _ in batches])
            x, y = counted.x_margin[able][order], counted.y_margin[able][order]
            given = EstimatedPairs(sets, joined([each for _, each in batches]), _method(options))
            given = given.for_exact_counts(Profiles.of(counted.margins), x, y)
            found.put(order, account.assess(counted.statistics[able][order, :-1], given))
        return found

    return score_by(chunk, assess)[0], account


def account_of(chunk: Chunk) -> Estimated:
    return Estimated(without_features(chunk))


def without_features(chunk: Chunk) -> Chunk:
    """For a result to keep: the features are large, and can be fitted again."""
    return replace(chunk, fits=[fit and Fit(fit.numbers) for fit in chunk.fits])


def _adjusted(chunk: Chunk, account: Estimated) -> Scores:
    """The statistics are the forms themselves."""
    options, sets = chunk.options, chunk.options.sets
    scores = Scores.blank(len(chunk.left), len(sets), errors=True)
    scores.form[:] = FORMS.index("none")
    signed = options.method in ("permutation", "exact")

    def testable() -> Iterator[tuple[int, Sums]]:
        for k, (nobs, status, sums, layout) in enumerate(_pairs(chunk)):
            if sums and options.method == "exact" and sums.nobs > _MOST_SIGNED_ROWS:
                status, sums = Status.NO_LAW, None
            scores.nobs[k], scores.status[k] = nobs, status
            account.reason = too_many_terms(layout) if layout else _REFUSALS.get(status, "")
            if sums:
                yield k, sums

    for at, forms in _batches(testable(), (*sets, NAMED["B"]), alone=signed):
        count = options.n_resamples if options.method == "permutation" else None
        draws = forms.with_random_signs(count, options.seed) if signed else None
        given = EstimatedPairs(sets, forms.estimates(len(sets)), _method(options), draws)
        statistics = forms.values()[:, :-1] * (WEIGHT_PER_EIGENVALUE / forms.nobs[:, None])
        scores.tails.put(at, tails := account.assess(statistics, given))
        effects = Effects(forms)
        scores.statistic[at], scores.strength[at] = statistics, effects.strengths
        for k in np.flatnonzero(tails.pvalue[:, -1] <= LEVEL).tolist():
            scores.form[at[k]] = effects.form(k)
        account.common = bool(effects.common[0])
    return scores


def _batches(
    pairs: Iterable[tuple[int, Sums]], sets: tuple[PatternSet, ...], *, alone: bool = False
) -> Iterator[tuple[list[int], Forms]]:
    """Pairs of one shape, with their positions. Those that wait keep their features in memory."""
    kernels, held = kernels_of(sets), set()
    waiting: dict[Any, dict[int, Sums]] = {}
    for position, sums in pairs:
        shape = sums.shape, sums.x.basis.unordered, sums.y.basis.unordered
        (batch := waiting.setdefault(shape, {}))[position] = sums
        held |= {id(sums.x), id(sums.y)}
        crowded = len(held) * sums.nobs > _VALUES_KEPT
        if alone or crowded or len(batch) * len(sums.values) ** 2 >= _VALUES_IN_A_BATCH:
            for own in list(waiting) if crowded else [shape]:
                batch = waiting.pop(own)
                yield list(batch), Forms(kernels, list(batch.values()))
            held = held if waiting else set()
    for batch in waiting.values():
        yield list(batch), Forms(kernels, list(batch.values()))


def _method(options: Options) -> int:
    design = cast(Slots, options.design)
    if options.method != "auto":
        return methods.METHODS.index(options.method)
    return (
        methods.CLUSTERED
        if design.clusters
        else methods.SERIAL
        if design.series
        else methods.ROBUST
    )


def _pairs(chunk: Chunk, able: Any = slice(None)) -> Iterator[_Pair]:
    """Pairs with the same complete rows share their layout, and their columns' features."""
    design, ranks = cast(Slots, chunk.options.design), chunk.ranks
    n_rows = len(ranks[0])
    present = [np.packbits(column >= 0) for column in ranks]
    keep = lru_cache(max(_VALUES_KEPT // max(n_rows, 1), 2))

    @lru_cache(4)
    def arranged(complete: bytes) -> tuple[int, Layout]:
        used = np.unpackbits(np.frombuffer(complete, np.uint8), count=n_rows).view(bool)
        return int(np.count_nonzero(used)), design.layout(used)

    @keep
    def side(column: int, complete: bytes) -> Side | None:
        fit: Fit = chunk.fits[column]
        if fit.side and complete == fit.used:
            return fit.side
        return fit_side(arranged(complete)[1], ranks[column], fit.numbers)

    @lru_cache(4)
    def classes(complete: bytes, width: int) -> Lags | Blocks | None:
        layout = arranged(complete)[1]
        if layout.positions is not None:
            return Lags(layout.positions, width, layout.sizes)
        return None if layout.sizes is None else Blocks(layout.sizes)

    @keep
    def by_class(column: int, complete: bytes, width: int, count: int) -> Floats:
        values = cast(Side, side(column, complete)).values[:count]
        return cast(Lags | Blocks, classes(complete, width)).sums(values)

    for pair in zip(chunk.left[able].tolist(), chunk.right[able].tolist(), strict=True):
        raise_if_stopped()
        nobs, layout = arranged(complete := (present[pair[0]] & present[pair[1]]).tobytes())
        if nobs < 4 or len(layout.rows) < 4:
            yield _Pair(nobs, Status.TOO_FEW_ROWS if nobs < 4 else Status.NO_STRATUM)
        elif layout.covariates and not layout.model.fits:
            yield _Pair(nobs, Status.TOO_MANY_TERMS, None, layout)
        elif not ((x := side(pair[0], complete)) and (y := side(pair[1], complete))):
            yield _Pair(
                nobs,
                Status.NO_STRATUM
                if design.fixed or design.within
                else Status.Y_CONSTANT
                if x
                else Status.X_CONSTANT,
            )
        else:
            x, y = x.leading(_MOST_SUMS // len(y.gram)), y.leading(_MOST_SUMS // len(x.gram))
            counts, others = (len(x.gram), len(y.gram)), []
            if counts[0] * counts[1] > _MOST_SUMS:
                yield _Pair(nobs, Status.TOO_MANY_CELLS)
                continue
            if kinds := classes(complete, width := max(*counts, OF_PLAIN_STATISTICS)):
                sums = [by_class(c, complete, width, k) for c, k in zip(pair, counts, strict=True)]
                others = [bartlett(*sums)]
                if isinstance(kinds, Lags) and layout.adjusts:
                    others.append(others[0] - bartlett(*(own[:, :, kinds.within] for own in sums)))
            yield _Pair(nobs, Status.TESTED, Sums(x, y, layout, *others))
