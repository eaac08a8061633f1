"""A screen of each feature against a target."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from patternind._adapters.columns import named_columns
from patternind._batch import pairwise_test
from patternind._input.arrays import is_sparse
from patternind._input.keys import to_column
from patternind._input.origin import Origin, library_of
from patternind._input.tables.kinds import as_table
from patternind._input.tables.table import shared_rows
from patternind._sample.ranks import Ranks, rank
from patternind._types import Floats

_TARGET = "#y"
_CAUSES_IN_WARNING = 3


def score_features(X: Any, y: Any, *, classes: bool) -> tuple[Floats, Floats]:
    """By feature: minus the log of the combined p-value, and that p-value."""
    table = as_table(np.asarray(X) if isinstance(X, list | tuple | np.matrix) else X)
    target = _read_target(y, classes)
    rows = table.rows(table.variables)
    if rows.size != len(target):
        raise ValueError(f"X has {rows.size:,} rows and y has {len(target):,}. Pass one y a row.")
    if rows.labels is not None:  # refuse two indexes that differ
        shared_rows([("X", pd.Series(0, rows.labels)), ("y", y)])
    if is_sparse(X):
        data, name = _beside(X, target), str(X.shape[1])
    else:
        data, name = {**named_columns(table), _TARGET: target}, _TARGET

    with warnings.catch_warnings():  # it speaks of a result that the caller never sees
        warnings.filterwarnings("ignore", ".* pairs could not be tested", UserWarning)
        formula = f"C(`{name}`) ~ ." if classes else f"`{name}` ~ ."
        res = pairwise_test(data, formula, correction=None, progress=False)
    scores, pvalues = (res.matrix(value).to_numpy()[0] for value in ("log_pvalue", "pvalue"))
    untested = np.isnan(pvalues)
    if untested.any():
        frame = res.summary_frame()
        causes = frame["note"][frame["pvalue"].isna()].unique()[:_CAUSES_IN_WARNING]
        opening = (
            f"{untested.sum():,} of {len(pvalues):,} features could not be tested. They get the "
            "score 0 and the p-value 1."
        )
        warnings.warn("\n  ".join([opening, *causes]), UserWarning, stacklevel=3)
    return np.where(untested, 0, np.abs(scores)), np.where(untested, 1, pvalues)


def _read_target(y: Any, classes: bool) -> Ranks:
    """Small integers, which keep their meaning beside features of any type."""
    shape = np.shape(y)
    if len(shape) != 1 and shape[1:] != (1,):
        found = "None" if y is None else f"of shape {shape}"
        raise ValueError(f"y must be one target with a value for each row, but it is {found}.")
    values = np.array(y, object)[:, 0] if isinstance(y, list | tuple) and shape[1:] else y
    values = np.asarray(values) if isinstance(values, np.matrix) else values
    origin = Origin("y", library_of(values), as_categories=classes, names_rows=classes)
    column = to_column(values, origin)
    if column.unordered and not classes:
        raise ValueError("y has categories without an order. Use pattern_classif.")
    codes = rank(column.keys, column.missing)
    if gaps := np.count_nonzero(codes < 0):
        raise ValueError(f"y is missing in {gaps:,} of {len(codes):,} rows. Leave those rows out.")
    if codes.max(initial=0) == 0:
        raise ValueError("y has fewer than two different values, so no feature can depend on it.")
    if classes and 2 * (count := len(np.unique(codes))) > len(codes):
        raise ValueError(
            f"y has {count:,} classes in {len(codes):,} rows, which is fewer than two "
            "rows a class. If it is a quantity, use pattern_regression."
        )
    return codes


def _beside(X: Any, target: Ranks) -> Any:
    """A sparse matrix with the target as its last column. With uint32, integers stay integers."""
    from scipy import sparse

    return sparse.hstack([X.tocsc(), sparse.csc_array(target.astype(np.uint32)[:, None])], "csc")
