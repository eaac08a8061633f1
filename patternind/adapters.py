"""The test, in the forms that scikit-learn, causal-learn and pgmpy take.

Importing this module imports none of the three.
"""

from collections.abc import Callable
from typing import Any

from patternind._adapters.features import score_features
from patternind._adapters.for_pgmpy import PgmpyTest
from patternind._types import Floats

__all__ = ["causal_learn_test", "pattern_classif", "pattern_regression", "pgmpy_test"]


def pattern_regression(X: Any, y: Any) -> tuple[Floats, Floats]:
    """Score each feature by the evidence that an ordered target depends on it, in any way.

    A score function for scikit-learn's ``SelectKBest``, ``SelectFdr`` and the like.

    Parameters
    ----------
    X : 2-D array, sparse matrix or table
        A column for each feature. A feature's missing values are left out of its own test.
    y : array-like
        Numbers, or other values with an order. None may be missing.

    Returns
    -------
    scores : ndarray
        Minus the natural logarithm of each p-value, which still ranks where those underflow to 0.
    pvalues : ndarray
        Each feature's ``pvalue_combined``, not corrected for the number of features.

    Warns
    -----
    UserWarning
        Once, if any feature is constant or otherwise cannot be tested. It gets the score 0 and the
        p-value 1.

    See Also
    --------
    pattern_classif : The same for class labels.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> y = X[:, 1] ** 2 + np.abs(X[:, 4])
    >>> SelectKBest(pattern_regression, k=2).fit(X, y).get_support(indices=True)
    array([1, 4])
    """
    return score_features(X, y, classes=False)


def pattern_classif(X: Any, y: Any) -> tuple[Floats, Floats]:
    """Score each feature by the evidence that its distribution differs between classes.

    Parameters
    ----------
    X : 2-D array, sparse matrix or table
        As in `pattern_regression`.
    y : array-like
        Labels of any type, taken without an order. None may be missing, and the classes must have
        two rows or more on average.

    Returns
    -------
    scores, pvalues : ndarray
        As in `pattern_regression`, whose warning also applies.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectFdr
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> y = np.where(np.abs(X[:, 2]) < 1, "inside", "outside")
    >>> SelectFdr(pattern_classif, alpha=0.01).fit(X, y).get_support(indices=True)
    array([2])
    """
    return score_features(X, y, classes=True)


def causal_learn_test() -> str:
    """Register the test with causal-learn, and return the name by which its searches take it.

    Each p-value is the ``pvalue_combined`` of ``"x ~ y | z1 + z2"``. Where the rows can give no
    evidence, as when z determines x, it is 1, with a warning.

    Returns
    -------
    str
        For ``pc``, ``fci`` or ``CIT``. It is known only in the process that made this call.

    Raises
    ------
    ImportError
        If causal-learn is not installed.

    Examples
    --------
    >>> import numpy as np
    >>> from causallearn.search.ConstraintBased.PC import pc
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 400))
    >>> array = np.column_stack([a, b, a**2 + b**2 + noise])
    >>> found = pc(array, 0.01, causal_learn_test(), show_progress=False)
    >>> [str(edge) for edge in found.G.get_graph_edges()]
    ['X1 --> X3', 'X2 --> X3']
    """
    try:
        from patternind._adapters.for_causal_learn import NAME
    except ImportError as error:
        raise ImportError(
            "causal_learn_test needs a recent causal-learn. Run 'pip install -U causal-learn'."
        ) from error
    return NAME


def pgmpy_test(data: Any) -> Callable[..., Any]:
    """Make a test of conditional independence on this table, for pgmpy's ``ci_test``.

    Each p-value is the ``pvalue_combined`` of ``"x ~ y | z1 + z2"``. Where the rows can give no
    evidence, as when z determines x, it is 1, with a warning.

    Parameters
    ----------
    data : DataFrame or 2-D array
        The table that the search will be fitted to. pgmpy hands a test only the names of columns,
        so this one keeps a copy and always tests that. For other rows, make another test.

    Returns
    -------
    callable
        ``test(X, Y, Z=(), significance_level=0.05)`` is True unless independence is rejected. It
        leaves the p-value in ``test.p_value_`` and the strength in ``test.effect_size_``. With
        ``boolean=False`` it returns those two, the strength first.

    Raises
    ------
    ValueError, TypeError
        If a column cannot be read, or two have the same name.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from pgmpy.causal_discovery import PC
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 400))
    >>> df = pd.DataFrame({"a": a, "b": b, "c": a**2 + b**2 + noise})
    >>> search = PC(ci_test=pgmpy_test(df), show_progress=False).fit(df)
    >>> sorted(search.causal_graph_.edges())
    [('a', 'c'), ('b', 'c')]
    """
    return PgmpyTest(data)
