"""What ``pairwise_test`` returns."""

from __future__ import annotations

import difflib
from collections.abc import Hashable
from functools import partial
from itertools import product
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pandas as pd

from patternind._batch.direct import explain
from patternind._batch.findings import Findings
from patternind._batch.tables import explained_frame, findings_frame, long_frame, wide_frame
from patternind._quoting import abridge, cite
from patternind._results.pair import PatternTestResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._summary import Summary


class PairwiseTestResult:
    """The tests of many pairs of columns, as returned by `pairwise_test`.

    ``res["a", "b"]`` is the result of ``pattern_test`` for ``"a ~ b"``, in either order of a pair
    of the batch, kept or not. A result holds its own copy of the columns that it used. It can be
    pickled to pass it between processes; to keep one, save its `summary_frame`.

    Examples
    --------
    >>> from statsmodels.datasets import anes96
    >>> from patternind import pairwise_test
    >>> res = pairwise_test(anes96.load_pandas().data, "~ age + income + vote")
    >>> res.matrix("reject")
    y         age  income   vote
    x
    age     False    True  False
    income   True   False   True
    vote    False    True  False
    >>> res["age", "income"].nobs
    944
    """

    # Indexing takes a pair, so Python must not fall back on it to iterate.
    __iter__ = None

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def summary_frame(self) -> pd.DataFrame:
        """The pairs that were kept, with the smallest p-value first and untested ones last.

        Returns
        -------
        DataFrame
            One row for each pair and set and, with several sets, one whose set is ``"combined"``,
            which ranks the pairs and has no statistic. The columns are ``x``, ``y``, ``set``,
            ``nobs``, ``statistic``, ``coefficient``, ``pvalue``, ``log_pvalue``, ``pvalue_adj``,
            ``reject``, ``method``, ``note``, ``strength`` and ``form``. The note says why a pair
            was not tested, or how a column was read, and is otherwise empty. Strength and form are
            those of `pattern_test`, so a pair has a form if its unadjusted p-value is at most
            0.05. Columns of text are categorical.
        """
        return long_frame(self._findings)

    def findings(self, top: int | None = 20) -> pd.DataFrame:
        """The ``top`` strongest of the rejected pairs, or all for None, each with its finding.

        Returns
        -------
        DataFrame
            ``x``, ``y``, ``strength``, the ends ``low`` and ``high`` of its 95% interval,
            ``pvalue_adj``, and ``finding``, which is that of ``res[x, y]``. In a screen of one
            column against many, that column is the outcome of every sentence.
        """
        from patternind._summary.finding import finding

        level = max(self._findings.correction.alpha, 0.05)
        return findings_frame(self._findings, _read_top(top), partial(finding, alpha=level))

    def explain(self, x: Any, y: Any) -> pd.DataFrame:
        """Test one pair again with each other column of the screen held fixed in turn.

        Returns
        -------
        DataFrame
            One row for each column, with the largest drop in strength first. It has the pair's
            ``strength``, ``form`` and ``pvalue`` with that column held fixed, the ``change`` from
            its strength with none of them fixed, whether the column ``reverses`` its trend, and a
            ``note``. Columns that the formula named after ``|`` are held fixed throughout. A
            column that accounts for a pair need not be its cause.
        """
        return explained_frame(self._findings, explain(self._findings, *self._pair((x, y))))

    def matrix(self, value: str = "pvalue", set: str | None = None) -> pd.DataFrame:
        """One value for each pair, with x down the rows and y across.

        Parameters
        ----------
        value : str
            ``"pvalue"``, ``"log_pvalue"``, ``"pvalue_adj"``, ``"reject"``, ``"statistic"``,
            ``"coefficient"``, ``"strength"``, ``"nobs"`` or ``"form"``.
        set : str, optional
            The default is ``"combined"``, or the only set.

        Returns
        -------
        DataFrame
            NaN (False for ``"reject"``) on the diagonal and where there was no test. Both orders
            of a pair are filled. Since swapping the sides swaps D and E, the other order of D
            needs E among the sets, and the reverse. With ``keep=`` it has only the columns of kept
            pairs, and a gap, as its header says, is a pair that was not kept.
        """
        return wide_frame(self._findings, value, self._findings.family(set))

    def summary(self, top: int | None = 20) -> Summary:
        """What was found, and the ``top`` pairs with the smallest p-values, or all for None.

        Returns
        -------
        Summary
            Prints, shows in Jupyter, and has ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from patternind._summary.batch import summarize

        return summarize(self._findings, _read_top(top))

    def plot(
        self,
        value: str | None = None,
        set: str | None = None,
        *,
        reorder: bool | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the pairs. This needs matplotlib.

        Parameters
        ----------
        value : {"ranking", "network", "strength", "pvalue_adj", "pvalue", "coefficient"}, optional
            ``"ranking"`` draws the strongest rejected pairs as bars, with intervals, and
            ``"network"`` as lines between their columns. The others are heat maps, of which
            ``"strength"`` also shows the direction of trends. The default is
            ``"ranking"`` for one column against many, and otherwise ``"strength"``.
        set : str, optional
            The default is ``"combined"``, or the only set. ``"coefficient"`` needs a set.
        reorder : bool, optional
            Whether to put dependent columns side by side. By default this is done when there are
            too many columns to label each.
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Axes
        """
        from patternind._plots.screen import plot_screen

        return plot_screen(self._findings, value, self._findings.family(set), reorder, ax)

    def __getitem__(self, pair: tuple[Any, Any]) -> PatternTestResult:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise TypeError(
                f"Index the result with two column names, as in res['a', 'b']; got {cite(pair)}. "
                "For a column of the table, use res.summary_frame()."
            )
        return PatternTestResult(self._findings.outcome(*self._pair(pair)))

    def _pair(self, pair: tuple[Any, Any]) -> tuple[int, int]:
        grid = self._findings.grid
        named = list(product(*map(self._terms, pair)))  # With other=, a label may name two.
        found = [(x, y) for x, y in named if x != y and x in grid.left and y in grid.right]
        found += [(x, y) for x, y in named if x != y and y in grid.left and x in grid.right]
        if not found:
            raise KeyError(f"This batch has no pair {cite(pair)}. Test it with pattern_test.")
        x, y = found[0]
        return x, y

    def __repr__(self) -> str:
        findings = self._findings
        kept = f", {len(findings.pairs):,} kept" if findings.keep else ""
        return (
            f"<{type(self).__name__}: {findings.n_tested:,} of {len(findings.grid):,} pairs "
            f"tested, {findings.rejected()} dependent{kept}; see summary()>"
        )

    def _terms(self, label: Any) -> list[int]:
        """By its label or, failing that, by its label's text, as in a formula."""
        terms: dict[Any, list[int]] = {}
        names: dict[str, list[int]] = {}
        for term, column in enumerate(self._findings.columns):
            terms.setdefault(column.label, []).append(term)
            for name in {str(column.label), column.name}:
                names.setdefault(name, []).append(term)
        if isinstance(label, Hashable) and label in terms:
            return terms[label]
        if str(label) in names:
            return names[str(label)]
        short = {abridge(name): name for name in names}  # difflib is slow on long ones
        nearest = difflib.get_close_matches(abridge(str(label)), short, n=1)
        hint = (
            f"Did you mean {cite(short[nearest[0]])}?" if nearest else "See the labels of matrix()."
        )
        raise KeyError(f"This batch has no column {cite(label)}. {hint}")


def _read_top(top: int | None) -> int | None:
    if top is not None and (isinstance(top, bool) or not isinstance(top, Integral) or top < 0):
        raise ValueError(f"top must be a number of pairs, such as 20, or None; got {cite(top)}.")
    return top
