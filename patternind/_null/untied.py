"""The laws without ties, or with too few to matter. They depend on the number of rows alone.

| rows | method |
|---|---|
| up to 11 | the count of each value over all permutations |
| 12 to 19 | the same over 8 million random ones |
| from 20 | the limit law at the exact variance, with a response surface in 1 / n for the rest |

From 12 rows on, p-values under about 1e-4 come from a second surface, fitted to multilevel
splitting. From 9 rows on, the combined p-value is the formula of `combined.py`.
The limit law is Baringhaus and Grübel's: a weighted sum of chi-squares.
Kendall's tau has its own laws, in `kendall.py`.
"""

from collections.abc import Iterable

import numpy as np

from patternind._null import kendall
from patternind._null.combined import FormulaLaw
from patternind._null.exact import AllTables
from patternind._null.pairs import MarginPairs
from patternind._null.tabulated import (
    FIRST_SMOOTH,
    LAST_EXACT,
    as_tabulated,
    counted_law,
    first_smooth_size,
    smooth_tail,
)
from patternind._null.tails import ASYMPTOTIC, EXACT, FINITE_SAMPLE, Tails
from patternind._theory.limit import limit_law
from patternind._types import Floats, Indices, Mask

_LAST_JOINTLY_EXACT = 8  # up to here the combined p-value too comes from all permutations


class SampledCounts(FormulaLaw[MarginPairs]):
    """The shipped counts of each value over millions of random permutations."""

    method, _single_method = FINITE_SAMPLE, FINITE_SAMPLE
    _last, _last_of_kendall = FIRST_SMOOTH - 1, 0

    def serves(self, pairs: Indices) -> Mask | bool:
        if self.given.fewest > self._last and not any(s.two_sided for s in self.sets):
            return False
        last = [
            self._last_of_kendall if s.two_sided else self._last if as_tabulated(s) else 0
            for s in self.sets
        ]
        return self.given.nobs[pairs][:, None] <= last

    def groups(self, pairs: Indices) -> Iterable[Indices]:
        return self.given.alike(pairs)

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        tails, nobs = np.empty(values.shape), int(self.given.nobs[pairs[0]])
        for k, column in enumerate(columns.tolist()):
            if (pattern_set := self.sets[column]).two_sided:
                tails[:, k] = kendall.exact_sf(values[:, k], nobs)
            else:
                tails[:, k] = counted_law(pattern_set, nobs).sf(values[:, k])
        with np.errstate(divide="ignore"):
            return Tails(tails, np.log(tails), self._single_method)


class ExactCounts(SampledCounts):
    """The same over all permutations, and for Kendall's tau the counts of inversions."""

    _single_method, _last, _last_of_kendall = EXACT, LAST_EXACT, kendall.LAST_EXACT

    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        if self.given.nobs[pairs[0]] > _LAST_JOINTLY_EXACT:
            return super().combined(smallest, statistics, pairs)
        joint = AllTables(self.given, self.request, self.n_jobs)
        return joint.combined(smallest, statistics, pairs)


class CorrectedLimit(FormulaLaw[MarginPairs]):
    method = FINITE_SAMPLE

    def serves(self, pairs: Indices) -> Mask | bool:
        first = [first_smooth_size(s) if s.has_formula else np.inf for s in self.sets]
        return self.given.fewest >= max(first) or self.given.nobs[pairs][:, None] >= first

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        logs, nobs = np.empty(values.shape), self.given.nobs[pairs]
        for k, column in enumerate(columns.tolist()):
            own = self.sets[column]
            log_sf = kendall.untied_log_sf if own.two_sided else smooth_tail(own).log_sf
            logs[:, k] = log_sf(values[:, k], nobs)
        return Tails.of_logs(logs, self.method)


class Limit(FormulaLaw[MarginPairs]):
    method = ASYMPTOTIC

    def serves(self, pairs: Indices) -> Mask:
        return np.array([s.has_formula for s in self.sets])

    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        logs, nobs = np.empty(values.shape), self.given.nobs[pairs]
        for k, column in enumerate(columns.tolist()):
            if kernel := self.sets[column].kernel:
                logs[:, k] = limit_law(kernel).logsf(nobs * values[:, k])
            else:
                deviation = np.sqrt(kendall.untied_variance(nobs))
                logs[:, k] = kendall.normal_log_sf(values[:, k] / deviation)
        return Tails.of_logs(logs, self.method)
