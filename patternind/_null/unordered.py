"""The limit law with an unordered side: as it is, and corrected for the sample size.

Method: the statistic is scaled to its exact permutation variance. The degrees of freedom of the
weighted chi-squares are scaled to match the permutation skewness, as in Pearson's three-moment
approximation, and Barndorff-Nielsen's r* gives the tail.
Range: where the law is smooth, down to p = 0.005. Then `far_tail.py` takes over.
See "The null law" in docs/internals/categories.md.
"""

import numpy as np

from patternind._lazy import cached_property
from patternind._null.far_tail import SortedTables, bent_depths
from patternind._null.monte_carlo import SequentialMonteCarlo
from patternind._null.tied import ConditionalLimit, CorrectedConditionalLimit, Formulas
from patternind._sets import NAMED, Kernel
from patternind._theory.categories import CategoryLaws, CategorySpectra
from patternind._theory.spectrum import require_kernel
from patternind._types import Floats, Indices, Mask

# Besides its overlap, a smooth law needs so many pairs of rows in one category of an unordered
# side, and that one more pair in a cell is a small step. A larger step will do where draws are
# dear. `scripts/calibration/calibrate_categories.py` checks the level that these give.
_LEAST_OVERLAP, _LEAST_SPREAD, _LEAST_PAIRS = 12, 100, 200
_MOST_GRAIN, _MOST_GRAIN_IF_DEAR, _DEAR_ROWS = 0.14, 0.3, 1000
_OF_B = require_kernel(NAMED["B"])


class CategoryFormulas(Formulas):
    """For the sets that have a kernel."""

    def smooth(self) -> Mask:
        paired = ~self.each.unordered | (self.profiles.tied_pairs >= _LEAST_PAIRS)
        smooth = self.has_small_steps(_LEAST_OVERLAP, _LEAST_SPREAD)
        smooth &= paired[self.x] & paired[self.y]
        if np.count_nonzero(smooth):
            most = np.where(self.nobs > _DEAR_ROWS, _MOST_GRAIN_IF_DEAR, _MOST_GRAIN)
            smooth &= self._laws[_OF_B].grain <= most
        return smooth[:, None] & [s.has_formula for s in self.sets]

    def log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        laws = self._of_set(column)
        scale = np.sqrt(laws.variance[pairs] / np.maximum(self.variances[pairs, column], 1e-300))
        return laws.log_sf(values * scale, pairs, skewed=True)

    def limit_log_sf(self, values: Floats, pairs: Indices, column: int) -> Floats:
        return self._of_set(column).log_sf(values * self.nobs[pairs], pairs, skewed=False)

    def far_depths(self, values: Floats, pairs: Indices, columns: Indices) -> Floats:
        largest, depths = np.empty((len(self.x), len(self.sets))), np.empty(len(values))
        for pair in set(pairs.tolist()):
            tables = SortedTables(self.each[self.x[pair]], self.each[self.y[pair]])
            largest[pair] = tables.statistics(self.sets).max(axis=0)
        shares = values / np.maximum(largest[pairs, columns], 1e-100)
        for column in set(columns.tolist()):
            own = columns == column
            limit = -self.log_sf(values[own], pairs[own], column)
            depths[own] = bent_depths(limit, self._of_set(column), pairs[own], shares[own])
        return depths

    def traces(self) -> Floats:
        return self._spectra.traces

    def _of_set(self, column: int) -> CategoryLaws:
        return self._laws[require_kernel(self.sets[column])]

    @cached_property
    def _spectra(self) -> CategorySpectra:
        return CategorySpectra(self.each, {*self.kernels, _OF_B})

    @cached_property
    def _laws(self) -> dict[Kernel, CategoryLaws]:
        return {each: self._spectra.laws(each, self.x, self.y) for each in {*self.kernels, _OF_B}}


class CorrectedCategoryLimit(CorrectedConditionalLimit):
    make = CategoryFormulas


class CategoryLimit(ConditionalLimit):
    make = CategoryFormulas


class SequentialCategories(SequentialMonteCarlo):
    def formulas(self) -> Formulas:
        return self.given.shared(CategoryFormulas, self.sets, self.n_jobs)
