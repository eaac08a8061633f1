"""From a table and a formula to a result."""

from typing import Any

from patternind._designs.reading import DesignReader
from patternind._input import USER_FRAME, as_table, caller_context, either_order, read_pair, warn_of
from patternind._options import read_options
from patternind._results.outcome import Outcome
from patternind._results.pair import PatternTestResult
from patternind._sets import DEFAULT_SETS, SetsLike


@either_order
def pattern_test(
    data: Any,
    formula: str,
    sets: SetsLike = DEFAULT_SETS,
    *,
    freq_weights: str | int | None = None,
    time: str | int | bool | None = None,
    groups: str | int | None = None,
    weights: str | int | None = None,
    method: str = "auto",
    ties: str = "average",
    missing: str = "drop",
    n_resamples: int = 9999,
    rng: Any = None,
    n_jobs: int | None = None,
) -> PatternTestResult:
    """Test whether two columns are independent, against every kind of dependence.

    Any four rows, read from the smallest x to the largest, put their y in one of 24 orders, called
    patterns. Under independence these are equally likely. Each test compares the frequency of one
    set of patterns with its share of the 24.

    Parameters
    ----------
    data : DataFrame, mapping of names to arrays, Polars or Arrow table, 2-D array or sparse matrix
        It is never changed. Numbers, dates, durations and ordered categories are ranked in their
        own type. Other text and categories are unordered. A matrix's columns are named 0, 1, ...
    formula : str
        ``"x ~ y"``. A side is a column, in backticks if need be, or an expression such as
        ``np.abs(y)`` or ``I(a / b)``. ``C(site)`` takes codes for unordered categories.
        ``"x ~ y | site + age"`` holds columns fixed. The formula may also come first.
        It is code: do not take one from an untrusted source.
    sets : str, sequence or dict
        Any of ``"B"``, ``"C"``, ``"D"``, ``"E"``, ``"F"``, ``"DE"`` and ``"rho*"``, or ``"all"``
        for these seven; ``"hoeffding"``, ``"bkr"`` or ``"kendall"``; or your own statistics by
        name, as in ``{"mine": {"B": 1, "C": 2}}`` or ``{"peaks": ["132", "231"]}``.
    freq_weights : str, optional
        The name of a column of whole counts. The result is that of repeating each row so often.
    time : str or bool, optional
        For stationary series: the column, or level of the index, that gives each row's time. With
        ``groups`` it orders the rows within each cluster. It lets a formula have ``lag(x)``.
        True takes a date index, or else the order of the rows. False says that the rows are
        independent, so nothing is noted about their order.
    groups : str, optional
        For repeated measures or sampling units: the column, or level of the index, that names
        clusters. Rows within one may depend on each other in any way.
    weights : str, optional
        The name of a column of sampling weights. The test and the strength are then those of the
        population that was sampled. Their scale does not matter, and a row of weight 0 is left out.
    method : {"auto", "asymptotic", "permutation", "exact"}
        Where p-values come from. ``"auto"`` holds its level at any size and with any ties, and
        gives the same answer on every call. ``"asymptotic"`` is the limit law given the ties,
        which rejects too often in small samples. ``"exact"`` refuses where it cannot deliver.
    ties : {"average", "random", "raise"}
        Average the statistics over every way of breaking the ties, break them once at random, or
        refuse them.
    missing : {"drop", "raise"}
        Leave out the rows that miss either value, or refuse them.
    n_resamples : int
        The number of random permutations, where those are used. They are held in memory, and a
        number that does not fit is refused before any is drawn.
    rng : int, numpy.random.Generator or None
        Seeds the permutations and ``ties="random"``, through `numpy.random.default_rng`.
    n_jobs : int or None
        Threads. None uses the available cores when the work is large enough to gain. The result
        never depends on it.

    Returns
    -------
    PatternTestResult
        Start with its ``summary()``, ``pvalue_combined`` and ``plot()``.

    Raises
    ------
    ValueError, TypeError
        If a column cannot be read or is constant, fewer than four rows are complete, or the
        formula or an option is not valid.

    Warns
    -----
    UserWarning
        If a column has values that differ only by floating-point rounding, or if the rows have a
        date index and both columns depend on their neighbours, without ``time`` or ``groups``.

    See Also
    --------
    pairwise_test : Many pairs at once, with a correction for multiple testing.

    References
    ----------
    L. Baringhaus and R. Grübel, "Efficiency of pattern-based independence test".

    Examples
    --------
    Income rises with age and then falls, which leaves the two nearly uncorrelated.

    >>> from statsmodels.datasets import anes96
    >>> res = pattern_test(anes96.load_pandas().data, "age ~ income")
    >>> res.statistic.round(4).to_dict()
    {'B': 0.0108, 'C': 0.0076, 'F': 0.0146, 'DE': 0.0252}
    >>> res.pvalue_combined < 1e-4
    True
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
    table = as_table(data)
    reader = DesignReader(table, options, freq_weights, time, groups, weights)
    x, y, *given = read_pair(table, formula, caller_context(USER_FRAME - 1), reader.counts)
    warn_of([column.warning for column in (x, y, *given)], USER_FRAME)
    reader.doubt_counts(USER_FRAME)
    options = reader.holding(given, len(x.keys), formula)
    options.design.expect(x, y)
    outcome = Outcome.of(options.design.prepare(x), options.design.prepare(y), options)
    options.design.release()
    warn_of([caution.text for caution in outcome.cautions if caution.warns], USER_FRAME)
    return PatternTestResult(outcome)
