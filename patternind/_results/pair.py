"""What ``pattern_test`` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from patternind._effect.interval import Interval
from patternind._options import read_alpha
from patternind._results.outcome import Outcome
from patternind._sets import SetsLike
from patternind._sets.index import set_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._summary import Summary


class PatternTestResult:
    """The tests of one pair of columns, as returned by `pattern_test`.

    A result holds a copy of its two columns and no reference to the data. It can be pickled to
    pass it between processes; to keep one, save its `summary_frame`.

    Examples
    --------
    >>> import numpy as np
    >>> from patternind import pattern_test
    >>> x = np.arange(-20, 20)
    >>> res = pattern_test({"x": x, "y": (x + 0.25) ** 2}, "x ~ y", sets=["B", "C"])
    >>> res.nobs, res.n_dropped
    (40, 0)
    >>> res.summary_frame(alpha=0.01)["reject"].to_dict()
    {'B': True, 'C': True}
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def statistic(self) -> pd.Series:
        """The statistic T_n of each set, not multiplied by n. Its mean is 0 under independence."""
        return self._by_set("statistic", self._outcome.statistics)

    @property
    def coefficient(self) -> pd.Series:
        """The statistic over its value on a monotone relation. To compare pairs, use `strength`."""
        return self._by_set("coefficient", self._outcome.coefficients)

    @property
    def pvalue(self) -> pd.Series:
        """The p-value of each set on its own. For one verdict, use `pvalue_combined`."""
        return self._by_set("pvalue", self._outcome.by_set.pvalue)

    @property
    def log_pvalue(self) -> pd.Series:
        """The natural logarithm of `pvalue`, which stays finite where that underflows."""
        return self._by_set("log_pvalue", self._outcome.by_set.log_pvalue)

    @property
    def pvalue_combined(self) -> float:
        """One valid p-value for "any of these sets detects dependence"."""
        return float(self._outcome.tails.pvalue[-1])

    @property
    def strength(self) -> float:
        """How strong the dependence is, from 0 for independence to 1 for a monotone relation.

        On a trend it is close to the size of Kendall's tau. A perfect U has 0.5, and a perfect
        circle 0.25. It allows for ties, and is the same whatever `sets`, `method` and `ties` are.
        It is NaN if a column is constant but for one row.
        """
        return self._outcome.strength

    @property
    def form(self) -> str:
        """One word for the main departure from independence, with the left side horizontal.

        The level of y is ``"rising"``, ``"falling"``, a ``"u"`` or a ``"hump"``. Its spread is
        ``"widening"``, ``"narrowing"``, widest in the middle (``"ring"``) or at both ends
        (``"cross"``). It is ``"other"`` if none of these fits, ``"groups"`` with an unordered
        column, and ``"none"`` if `pvalue_combined` is above 0.05.
        """
        return self._outcome.form

    @property
    def finding(self) -> str:
        """The opening of the `summary`, which says what was found in the data's own terms.

        Its figures are those of `by_level`. Where the types of the two columns do not say which is
        the outcome, and the two readings differ, it gives both.
        """
        from patternind._summary.finding import finding

        return finding(self._outcome, 0.05)

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return self._outcome.sample.nobs

    @property
    def n_dropped(self) -> int:
        """The number of rows left out because they miss a value."""
        return self._outcome.sample.n_dropped

    @property
    def method(self) -> str:
        """The method really used; several, between commas, if the sets needed different ones."""
        return self._outcome.method

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """A confidence interval for the `strength` in the population, at level ``1 - alpha``.

        It allows for the design, and draws no random numbers. It holds its level from about 100
        rows on, and may reach 0 although the test rejects, since the test has other sets than the
        strength's B.

        Returns
        -------
        named tuple
            ``low`` and ``high``, with the strength between them. Both are NaN if that is.
        """
        return self._outcome.conf_int(read_alpha(alpha))

    def critical_values(self, alpha: float = 0.05) -> pd.Series:
        """The value that each statistic must exceed to reject independence at level ``alpha``.

        Returns
        -------
        Series
            By set, on the scale of `statistic`, from the same null law as `pvalue`. For the
            two-sided ``"kendall"`` it bounds the absolute value.
        """
        alpha = read_alpha(alpha)
        return self._by_set("critical_value", self._outcome.null_curves().critical_values(alpha))

    def summary(self, alpha: float = 0.05) -> Summary:
        """The finding in words, then the data and the tests, all at level ``alpha``.

        Returns
        -------
        Summary
            Prints, shows in Jupyter, and has ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from patternind._summary.pair import summarize

        return summarize(self._outcome, read_alpha(alpha))

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The numbers of the summary, with one row for each set.

        Returns
        -------
        DataFrame
            ``statistic``, ``coefficient``, ``critical_value``, ``pvalue`` and ``log_pvalue``;
            ``pvalue_se``, the Monte Carlo standard error of a p-value from random permutations;
            ``reject``, whether ``pvalue <= alpha``; ``method``; ``bahadur_slope``, the statistic
            over the set's largest eigenvalue; and, the same in every row, ``nobs``,
            ``pvalue_combined``, ``note``, which says how a column was read if that is not plain, as
            for numbers stored as text, ``strength`` and ``form``.
        """
        alpha = read_alpha(alpha)
        outcome, tails = self._outcome, self._outcome.by_set
        columns = {
            "statistic": outcome.statistics,
            "coefficient": outcome.coefficients,
            "critical_value": outcome.null_curves().critical_values(alpha),
            "pvalue": tails.pvalue,
            "log_pvalue": tails.log_pvalue,
            "pvalue_se": tails.standard_error,
            "reject": tails.pvalue <= alpha,
            "method": outcome.methods,
            "bahadur_slope": outcome.slopes,
            "nobs": self.nobs,
            "pvalue_combined": self.pvalue_combined,
            "note": " ".join(outcome.notes),
            "strength": outcome.strength,
            "form": outcome.form,
        }
        return pd.DataFrame(columns, index=set_index(self._outcome.sets), copy=True)

    def by_level(self) -> pd.DataFrame:
        """The figures behind the `finding`: its outcome, at each level of the other column.

        Returns
        -------
        DataFrame
            One row for each category, value or bin, with ``nobs``. An outcome of categories or of
            two values has a column with the share of each. Any other has ``25%``, ``median`` and
            ``75%``, and the share from some value on if the finding quotes that. With ``weights=``
            all but ``nobs`` are weighted. Columns held fixed do not adjust them. The name of the
            columns says both.
        """
        levels, design = self._outcome.readings[0][0], self._outcome.options.design
        how = ", ".join(["weighted"] * levels.weighted + ["unadjusted"] * bool(design.preface))
        return levels.frame(levels.outcome.name + f" ({how})" * bool(how))

    def by_stratum(self) -> pd.DataFrame:
        """Test each stratum of ``"x ~ y | ..."`` on its own.

        Returns
        -------
        DataFrame
            One row for each stratum: the value of each column that is held fixed, or a band of
            it if it is continuous; ``nobs``, ``strength`` and ``form``; ``pvalue``, combined over
            the sets; ``pvalue_adj``, corrected over the strata by Benjamini and Hochberg's method;
            and ``note``, which says why a stratum was not tested.
        """
        from patternind._results.strata import by_stratum

        return by_stratum(self._outcome)

    def efficiency(
        self, alternatives: Any = None, reference: SetsLike | None = None
    ) -> pd.DataFrame:
        """Compare the chosen sets against kinds of dependence.

        A set with efficiency 2 needs half the rows of the reference for the same power. The theory
        is local, that is for weak dependence, and assumes ordered columns without ties. It does
        not use your data.

        Parameters
        ----------
        alternatives : optional
            One or several, each as in `patternind.efficiency`. The default is the named families.
        reference : str, optional
            The set whose efficiency is 1. The default is B if it was chosen, or else the first.

        Returns
        -------
        DataFrame
            Alternatives by sets. NaN for a set that the theory does not cover, such as "kendall".

        Raises
        ------
        ValueError
            If a column is unordered.
        """
        return self._outcome.efficiency(alternatives, reference)

    def plot(
        self,
        kind: str = "dependence",
        ax: Axes | None = None,
        *,
        set: str | None = None,
        alpha: float = 0.05,
    ) -> Axes:
        """Draw the result. This needs matplotlib.

        Parameters
        ----------
        kind : {"dependence", "null", "patterns", "direction"}
            The ranks over a map of where rows are denser or sparser than under independence; the
            null law of one statistic with its observed value; the 24 pattern frequencies; or the
            dependence that one set is most sensitive to, whatever the data.
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.
        set : str, optional
            Which set. The default is for ``"null"`` the one with the smallest p-value, and for
            ``"direction"`` B, or else the first.
        alpha : float
            For ``"null"``: the level whose critical value is marked.

        Returns
        -------
        matplotlib Axes
        """
        from patternind._plots.pair import plot_outcome

        return plot_outcome(self._outcome, kind, ax, set, read_alpha(alpha))

    def __repr__(self) -> str:
        from patternind._summary.pair import one_line

        return f"<{type(self).__name__} {one_line(self._outcome)}>"

    def _by_set(self, name: str, values: ArrayLike) -> pd.Series:
        return pd.Series(np.array(values), set_index(self._outcome.sets), name=name, copy=False)
