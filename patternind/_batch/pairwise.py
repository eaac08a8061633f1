"""From a table and a formula to a ranked, corrected table of pairs."""

import warnings
from typing import Any

from patternind._batch.correction import read_correction
from patternind._batch.direct import with_links
from patternind._batch.findings import Findings
from patternind._batch.keeping.keepers import keeper_for, read_keep
from patternind._batch.notes import causes
from patternind._batch.pairs import Grid
from patternind._batch.result import PairwiseTestResult
from patternind._batch.running.cluster import check_client
from patternind._batch.running.memory import Budget
from patternind._batch.running.progress import check_progress, progress_bar
from patternind._batch.running.schedule import score_pairs
from patternind._designs.reading import DesignReader
from patternind._input import (
    USER_FRAME,
    as_tables,
    caller_context,
    either_order,
    read_screen,
    warn_of,
)
from patternind._null.tails import number_of_families
from patternind._options import read_alpha, read_options
from patternind._sample.columns import rank_columns
from patternind._sample.pair import refuse_missing
from patternind._sets import DEFAULT_SETS, SetsLike

_CAUSES_IN_WARNING = 3


@either_order
def pairwise_test(
    data: Any,
    formula: str | None = None,
    sets: SetsLike = DEFAULT_SETS,
    *,
    other: Any = None,
    keep: int | str | None = None,
    freq_weights: str | int | None = None,
    time: str | int | bool | None = None,
    groups: str | int | None = None,
    weights: str | int | None = None,
    correction: str | None = "fdr_bh",
    alpha: float = 0.05,
    progress: bool | None = None,
    client: Any = None,
    method: str = "auto",
    ties: str = "average",
    missing: str = "drop",
    n_resamples: int = 9999,
    rng: Any = None,
    n_jobs: int | None = None,
) -> PairwiseTestResult:
    """Test many pairs of columns for independence, and correct for their number.

    Each pair gets the answer that `pattern_test` gives it with the same options. A column or a
    pair that cannot be tested gets NaN and a note, and does not count in the correction.

    Parameters
    ----------
    data : DataFrame, mapping of names to arrays, Polars or Arrow table, 2-D array or sparse matrix
        It is never changed, and later changes to it do not reach the result.
    formula : str, optional
        None or ``"~ ."`` for every pair; ``"~ a + b + c"`` for the pairs among these; ``"y ~ ."``,
        ``"y ~ . - id"`` or ``"y1 + y2 ~ a + b"`` for each left term with each right term. Columns
        to hold fixed follow a bar, as in ``"~ . | site"``. With ``"~ . | ."`` or ``"y ~ . | ."``,
        each pair has all the other tested columns held fixed. The formula may also come first.
        It is code: do not take one from an untrusted source.
    sets : str, sequence or dict
        As in `pattern_test`. With several, each pair also gets a ``"combined"`` p-value.
    other : table, optional
        Test each column of ``data`` against each of this table, which has the same rows. Either
        may then be one column. A formula's right side names columns here, and all else in ``data``.
    keep : "rejected" or int, optional
        Hold only the rejected pairs, or so many with the smallest p-values. The correction and the
        summary still count every pair. It works with the four corrections named below, and None.
    freq_weights, time, groups, weights : str, optional
        As in `pattern_test`. ``.`` leaves these columns out.
    correction : str or None
        A method of `statsmodels.stats.multitest.multipletests`, such as ``"fdr_bh"``,
        ``"fdr_by"``, ``"holm"`` or ``"bonferroni"``, or None. It runs over the pairs, separately
        for each set and for ``"combined"``.
    alpha : float
        The error rate at which the correction rejects.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, in a terminal or
        a notebook.
    client : dask.distributed.Client, optional
        Run on this cluster, whose workers need the same version of patternind. The result is
        identical to the local one.
    method, n_resamples, rng
        As in `pattern_test`.
    ties, missing
        As in `pattern_test`. Missing values are dropped pair by pair. With ``"raise"``, the first
        tie or missing value in a column that could be tested stops the whole batch.
    n_jobs : int or None
        Threads; with a client, the threads of each task, by default one. The result never depends
        on it.

    Returns
    -------
    PairwiseTestResult
        Start with its ``summary()``, ``summary_frame()`` and ``plot()``.

    Raises
    ------
    ValueError, TypeError
        If the formula or an option is not valid, or the table would not fit in memory.

    Warns
    -----
    UserWarning
        Once, if any pair could not be tested, and once for each of the causes in `pattern_test`.

    Examples
    --------
    >>> from statsmodels.datasets import anes96
    >>> res = pairwise_test(anes96.load_pandas().data, "age ~ income + TVnews + vote", sets="B")
    >>> res.summary_frame()[["x", "y", "nobs", "reject"]]
         x       y  nobs  reject
    0  age  TVnews   944    True
    1  age  income   944    True
    2  age    vote   944   False
    """
    options = read_options(
        sets,
        method=method,
        ties=ties,
        missing=missing,
        n_resamples=n_resamples,
        rng=rng,
        n_jobs=n_jobs,
    )
    adjustment = read_correction(correction, read_alpha(alpha))
    kept = read_keep(keep, adjustment)
    check_progress(progress)
    if client is not None:
        check_client(client)
    table, second = as_tables(data, other)
    reader = DesignReader(table, options, freq_weights, time, groups, weights)
    if second:
        second.timeline = table.timeline
    screen = read_screen(table, formula, caller_context(USER_FRAME - 1), reader.counts, second)
    direct = screen.mutual is not None
    options = reader.holding(screen.given, screen.n_rows, formula, more=direct)
    grid = Grid(screen.left, screen.left if screen.right is None else screen.right)
    n_pairs, n_sets = len(grid), len(options.sets)
    budget = Budget(
        number_of_families(n_sets), screen.n_dense, screen.n_rows, options.design.adjusts or direct
    )
    budget.check(0 if isinstance(kept, str) else min(kept or n_pairs, n_pairs), len(screen.labels))

    with progress_bar(n_pairs, progress) as advance:
        if direct:
            columns, options = with_links(screen, options)
        else:
            options.design.expect()
            columns = rank_columns(screen, options)
        warn_of(screen.warnings, USER_FRAME)
        reader.doubt_counts(USER_FRAME)
        if options.missing == "raise":
            for column in columns:
                if column.problem is None and column.has_gaps():
                    refuse_missing(column.as_column(), options.design.absent)
        keeper = keeper_for(kept, grid, columns, options, adjustment, budget)
        score_pairs(columns, grid, options, keeper, client, advance)
        findings = Findings.of(columns, grid, options, adjustment, kept, keeper.held())
    options.design.release()
    warned = [(count, caution.text) for caution, count in findings.cautions() if caution.warns]
    warn_of([f"For {count:,} of {n_pairs:,} pairs: {text}" for count, text in warned], USER_FRAME)
    if findings.n_tested < n_pairs:
        warnings.warn(_untested_warning(findings), UserWarning, stacklevel=USER_FRAME)
    return PairwiseTestResult(findings)


def _untested_warning(findings: Findings) -> str:
    found, n_pairs = causes(findings), len(findings.grid)
    fate = "are not kept" if findings.keep else "have NaN and a note in summary_frame()"
    lines = [
        f"{n_pairs - findings.n_tested:,} of {n_pairs:,} pairs could not be tested. They {fate}, "
        "and do not count in the correction.",
        *(text for text, _ in found[:_CAUSES_IN_WARNING]),
    ]
    if len(found) > _CAUSES_IN_WARNING:
        lines.append(f"... and {len(found) - _CAUSES_IN_WARNING:,} more.")
    return "\n  ".join(lines)
