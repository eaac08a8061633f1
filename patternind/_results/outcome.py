"""The numbers of one test, as arrays by set: what results, summaries and plots are made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from patternind._design import Caution
from patternind._effect.form import FORMS
from patternind._effect.interval import Interval, confidence_interval
from patternind._effect.strength import sorted_strength
from patternind._input import Column
from patternind._lazy import cached_property
from patternind._margins import Margin
from patternind._null.curves import Curves
from patternind._null.tails import METHODS, Tails
from patternind._options import Options
from patternind._pipeline import Account, score, swapped_forms, without_features
from patternind._quoting import cite
from patternind._results.levels import Levels
from patternind._results.readings import readings
from patternind._sample.chunk import ONE_PAIR, Chunk
from patternind._sample.needs import NoEvidence, Status
from patternind._sample.pair import Sample, read_sample
from patternind._sets import NAMED, PatternSet, SetsLike
from patternind._sets.index import set_index
from patternind._statistics import count_pairs
from patternind._theory.spectrum import top_eigenvalue
from patternind._types import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """A sample, and all that the test found in it."""

    sample: Sample
    options: Options
    account: Account
    statistics: Floats
    tails: Tails
    """By family."""
    strength: float
    form: str
    chunk: Chunk
    turned: bool | None = None
    """Whether x is the outcome, if a screen says which side is."""

    @classmethod
    def of(cls, x: Column, y: Column, options: Options) -> Outcome:
        """Test two columns, or raise where a screen would leave a note."""
        sample = read_sample(x, y, options)
        ranks = sample.ranks_to_test(options)
        as_read = [sample.x.ranks, sample.y.ranks] if options.ties == "random" else None
        pair = sample.unordered, *ONE_PAIR, options
        chunk = Chunk(ranks, as_read, *pair, True, (x.fit, y.fit), sample.counts)
        scores, account = score(chunk)
        if scores.status.item() != Status.TESTED:
            idle = scores.status.item() in (
                Status.NO_STRATUM,
                Status.TOO_FEW_ROWS,
                Status.TOO_MANY_TERMS,
            )
            error = NoEvidence if idle else ValueError
            raise error(f"Cannot test {cite(x.name)} against {cite(y.name)}. {account.refusal()}")
        effect = scores.strength.item(), FORMS[scores.form.item()], without_features(chunk)
        return cls(sample, options, account, scores.statistic[0], scores.tails.take(0), *effect)

    @property
    def by_set(self) -> Tails:
        return self.tails.take(slice(len(self.sets)))

    @property
    def sets(self) -> tuple[PatternSet, ...]:
        return self.options.sets

    @property
    def names(self) -> list[str]:
        return [pattern_set.name for pattern_set in self.sets]

    @property
    def methods(self) -> list[str]:
        return [METHODS[code] for code in self.by_set.method]

    @property
    def method(self) -> str:
        return ", ".join(dict.fromkeys(self.methods))

    @property
    def coefficients(self) -> Floats:
        return self.statistics / [pattern_set.monotone for pattern_set in self.sets]

    @property
    def is_plain(self) -> bool:
        """Whether the paper's theory applies: ordered columns and independent rows."""
        return not (any(self.sample.unordered) or self.options.design.name)

    @property
    def slopes(self) -> Floats:
        """Observed approximate Bahadur slopes; NaN where the limit law is of another kind."""
        ordered = self.is_plain
        return self.statistics / [
            top_eigenvalue(s.kernel) if s.kernel and ordered else np.nan for s in self.sets
        ]

    @property
    def notes(self) -> list[str]:
        """What the user should know about how the columns were read, and whether they suit."""
        x, y = self.sample.x.landmarks, self.sample.y.landmarks
        notes = x.note, y.note, *self.options.design.remarks, *(c.text for c in self.cautions)
        return list(dict.fromkeys(note for note in notes if note))

    @property
    def cautions(self) -> list[Caution]:
        return self.options.design.cautions_for(self.sample.faults)

    @property
    def reference(self) -> PatternSet | None:
        """What efficiencies are relative to: B, or else the first set that has an efficiency."""
        able = [s for s in self.sets if s.kernel is not None]
        return next((s for s in able if s.name == "B"), able[0] if able else None)

    @cached_property
    def margins(self) -> tuple[Margin, Margin]:
        """Before any breaking of ties."""
        return self.sample.margin(self.sample.x), self.sample.margin(self.sample.y)

    @cached_property
    def swapped_form(self) -> str:
        """With the right side horizontal."""
        if self.form in ("none", "groups"):
            return self.form
        form = FORMS[swapped_forms(self.chunk, np.array([self.sample.nobs])).item()]
        return "other" if form == "none" else form

    @cached_property
    def readings(self) -> list[tuple[Levels, str]]:
        return readings(self)

    def largest_strength(self) -> float:
        """Were both sides in order. NaN where it is near 1, or another pairing may have more."""
        x, y = sorted(self.margins, key=lambda margin: margin.unordered)
        free = x.largest < x.nobs / 4 and y.largest < y.nobs / 4 and not y.unordered
        shuffled = x.unordered or (y.unordered and 20 * x.largest > x.nobs)
        if free or shuffled or self.options.design.adjusts:
            return np.nan
        found = (sorted_strength(x.sizes()[::step], y.sizes(), y.unordered) for step in (1, -1))
        return max(self.strength, *found)

    def conf_int(self, alpha: float) -> Interval:
        if self.options.design.name:
            return self.account.interval(self.strength, self.margins, alpha)
        return confidence_interval(self.sample, self.margins, self.strength, alpha)

    def kendall_b(self) -> float:
        """Of two ordered columns."""
        ranks = [self.sample.x.ranks, self.sample.y.ranks]
        sets, n_jobs = [NAMED["kendall"]], self.options.n_jobs
        counted = count_pairs(ranks, *ONE_PAIR, sets, n_jobs, counts=self.sample.counts)
        sizes = (margin.ties[:, 1].astype(float) for margin in self.margins)
        pairs = self.sample.nobs * (self.sample.nobs - 1)
        x, y = (1 - size @ (size - 1) / pairs for size in sizes)
        return float(counted.statistics.item() / np.sqrt(x * y))

    def refuse_unless_plain(self, what: str, instead: str) -> None:
        instead = f"To see that theory anyway, call {instead}."
        self.options.design.refuse(f"{what} for", instead)
        for side in (self.sample.x, self.sample.y):
            if side.unordered:
                raise ValueError(
                    f"{what} for ordered columns, and {cite(side.name)} has unordered categories. "
                    + instead
                )

    def null_curves(self) -> Curves:
        return self.account.null_curves()

    def efficiency(self, alternatives: Any, reference: SetsLike | None = None) -> pd.DataFrame:
        """Alternatives by sets; NaN for the sets that have no efficiency."""
        from patternind._planning.efficiency import efficiency_table

        self.refuse_unless_plain("The efficiencies are", "patternind.efficiency('gaussian')")
        # With no able set, let the table say why the first is not.
        able = [s for s in self.sets if s.kernel is not None] or self.sets
        if reference is None:
            reference = self.reference or able[0]
        elif isinstance(reference, str) and reference in self.names:
            reference = self.sets[self.names.index(reference)]
        table = efficiency_table(alternatives, able, reference)
        return table.reindex(columns=set_index(self.sets))
