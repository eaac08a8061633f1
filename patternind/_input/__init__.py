"""From a formula and a table, or from two arrays, to columns that can be ranked."""

from patternind._input.arrays import MAX_ROWS
from patternind._input.call import USER_FRAME, either_order
from patternind._input.column import Column, ColumnError, sentences
from patternind._input.doubts import spread, warn_of
from patternind._input.formulas.context import caller_context
from patternind._input.pair import read_arrays, read_pair
from patternind._input.screen import Screen, read_screen
from patternind._input.sparse import SparseColumn
from patternind._input.tables.kinds import as_table
from patternind._input.tables.other import as_tables
from patternind._input.tables.table import Table
from patternind._input.tables.weights import Counts

__all__ = [
    "MAX_ROWS",
    "USER_FRAME",
    "Column",
    "ColumnError",
    "Counts",
    "Screen",
    "SparseColumn",
    "Table",
    "as_table",
    "as_tables",
    "caller_context",
    "either_order",
    "read_arrays",
    "read_pair",
    "read_screen",
    "sentences",
    "spread",
    "warn_of",
]
