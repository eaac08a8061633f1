"""The test where the columns held fixed make strata, within which rows are exchangeable."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from patternind._effect.form import FORMS, LEVEL
from patternind._effect.interval import Interval, interval_from_noise
from patternind._effect.strata import Strengths, common_form
from patternind._machine.threads import raise_if_stopped
from patternind._margins import Margin
from patternind._null.choose import run
from patternind._null.curves import Curves
from patternind._null.law import Request
from patternind._null.stratified.blend import Blend
from patternind._null.stratified.laws import Strata
from patternind._options import Options
from patternind._pipeline import independent, robust
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import Chunk
from patternind._sample.needs import Status
from patternind._sample.ranks import Ranks
from patternind._sets import NAMED
from patternind._statistics.strata.split import Split
from patternind._statistics.strata.sums import Features, Sums, fits_in_memory

_ROWS_WAITING = 2**18
_PAIR = np.array([[0], [1]], np.int32)
_REFUSALS = {
    Status.NO_STRATUM: "In no stratum do both vary. Hold fewer columns fixed, or coarser ones, "
    "and none that determines either side.",
    Status.TOO_MANY_CELLS: "They have too many categories for so many strata. Merge the rarest.",
    Status.NO_LAW: "method='exact' cannot count several strata. Use 'auto' or 'permutation'.",
}


@dataclass(frozen=True, eq=False)
class InStrata(Account):
    by_fit: robust.Estimated
    """The same pair as a regression on the strata, which gives the noise of its strength."""
    split: Split
    """With the strata that cannot inform."""
    status: Status = Status.TESTED
    given: Strata | None = None
    alone: Account | None = None
    """The plain test, if just one stratum informs."""
    common: bool = True
    summed: bool = False
    """Whether the strength is the mean of the strata's own."""

    def null_curves(self) -> Curves:
        if self.given is None:
            return cast(Account, self.alone).null_curves()
        options = self.by_fit.chunk.options
        return Curves(self.given, Request.of(options), options.n_jobs)

    def refusal(self) -> str:
        return self.alone.refusal() if self.alone else _REFUSALS[self.status]

    def interval(self, strength: float, margins: tuple[Margin, Margin], alpha: float) -> Interval:
        if not (effect := self.by_fit.effect()):
            return Interval(0.0, 1.0)
        noise, nobs = effect.noise(), margins[0].nobs
        if self.given and self.summed:
            deviation = Strengths(self.given.blend).deviation
            # The strata's own statistics have a noise that no sum over all the rows shows.
            first = max(noise.first, 4 * noise.top * nobs * (strength * (1 - strength**2)) ** 2)
            noise = noise._replace(first=first, second=(nobs * deviation) ** 2)
        return interval_from_noise(strength, strength**2, noise, margins, alpha)

    def warnings(self) -> list[str]:
        rows, useful = len(self.split.rows), self.split.sizes[self.split.informative()].sum()
        few = f"Only {useful:,} of the {rows:,} rows can inform the test, and it describes those."
        return [few] if 2 * useful < rows else []

    def facts(self) -> list[tuple[str, str]]:
        idle = self.split.sizes[~self.split.informative()].sum()
        strata = np.count_nonzero(self.split.sizes)
        return [("Strata", f"{strata:,}"), ("Rows that cannot inform", f"{idle:,}")]

    def notes(self) -> list[str]:
        sizes, notes = self.split.sizes, []
        if idle := np.count_nonzero(sizes[~self.split.informative()]):
            notes.append(
                f"In {idle:,} of the strata one side is constant, as it is in a single row. "
                "Their rows cannot inform the test."
            )
        if self.alone is None:
            notes.append(
                "Each statistic blends one that pools the strata with the mean of their own, and "
                "is compared with permutations within the strata. by_stratum() tests each alone."
            )
        return notes


class _Law(NamedTuple):
    """All that follows from the margins in the strata."""

    blend: Blend
    given: Strata
    strengths: Strengths

    @classmethod
    def of(cls, x: Features, y: Features, options: Options) -> _Law:
        blend = Blend(x, y, (*options.sets, NAMED["B"]))
        return cls(blend, Strata(blend), Strengths(blend))


def score(chunk: Chunk) -> tuple[Scores, Account]:
    count, n_sets = len(chunk.left), len(chunk.options.sets)
    scores = Scores.blank(count, n_sets, errors=True)
    by_fit = robust.account_of(chunk)
    scores.form[:] = FORMS.index("none")
    laws: dict[bytes, _Law] = {}
    waiting: dict[int, tuple[InStrata, Sums]] = {}  # pairs that share one law
    for pair in reversed(range(count)):
        raise_if_stopped()
        account, sums = _score_pair(by_fit, pair, scores, laws)
        scores.status[pair], scores.nobs[pair] = account.status, len(account.split.rows)
        if sums:
            first = next(iter(waiting.values()), (account,))[0]
            if (
                first.given is not account.given
                or len(waiting) * len(account.split.rows) > _ROWS_WAITING
            ):
                _assess(waiting, scores)
            waiting[pair] = account, sums
    _assess(waiting, scores)
    return scores, account


def _assess(waiting: dict[int, tuple[InStrata, Sums]], scores: Scores) -> None:
    if pairs := list(waiting):
        first, same = waiting[pairs[0]][0], np.zeros(len(pairs), np.intp)
        given, options = cast(Strata, first.given), first.by_fit.chunk.options
        tails = run(scores.statistic[pairs], given, same, Request.of(options), options.n_jobs)
        scores.tails.put(pairs, tails)
    for pair, (account, sums) in waiting.items():
        if scores.tails.pvalue[pair, -1] <= LEVEL:
            ordered = sums.x.counts is None and sums.y.counts is None
            form = FORMS.index("other" if ordered else "groups")
            scores.form[pair] = common_form(sums) if account.common and ordered else form
    waiting.clear()


def _score_pair(
    by_fit: robust.Estimated, pair: int, scores: Scores, laws: dict[bytes, _Law]
) -> tuple[InStrata, Sums | None]:
    """The sums, if the pair still needs its p-values."""
    chunk = by_fit.chunk
    options, columns = chunk.options, (chunk.left[pair], chunk.right[pair])
    unordered, strata = [chunk.unordered[c] for c in columns], cast(Ranks, by_fit.design.strata)
    whole = Split.of(chunk.ranks[columns[0]], chunk.ranks[columns[1]], unordered, strata)
    split, account = whole.only(whole.informative()), InStrata(by_fit, whole)
    if len(split.rows) < 4:
        status = Status.TOO_FEW_ROWS if len(whole.rows) < 4 else Status.NO_STRATUM
        return replace(account, status=status), None
    if len(split.sizes) == 1:
        ranks = [split.x.below, split.y.below]
        found, alone = independent.score(Chunk(ranks, None, unordered, _PAIR[0], _PAIR[1], options))
        scores.put([pair], found)
        return replace(account, status=Status(found.status.item()), alone=alone), None
    if options.method == "exact" or not fits_in_memory(split):
        status = Status.NO_LAW if options.method == "exact" else Status.TOO_MANY_CELLS
        return replace(account, status=status), None

    sums = Sums.of(split, (*options.sets, NAMED["B"]), options.n_jobs)
    law = _law_of(sums, options, laws)
    across = law.blend.across(sums.products, sums.x, sums.y)
    scores.statistic[pair] = law.blend.statistics(sums.own, across)[:-1]
    scores.strength[pair], summed, common = law.strengths.of(sums, across[-1])
    return replace(account, given=law.given, common=common, summed=summed), sums


def _law_of(sums: Sums, options: Options, laws: dict[bytes, _Law]) -> _Law:
    """Pairs without ties mostly have the same strata, and then share their law."""
    if any(side.counts is not None or len(side.margins.ties) for side in (sums.x, sums.y)):
        return _Law.of(sums.x, sums.y, options)
    if (key := sums.x.margins.nobs.tobytes()) not in laws:
        laws.clear()
        laws[key] = _Law.of(sums.x, sums.y, options)
    return laws[key]
