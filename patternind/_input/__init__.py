"""From a formula and a table, or from two arrays, to columns that can be ranked."""

from .arrays import MAX_ROWS
from .column import Column, ColumnError
from .context import caller_context
from .pair import read_arrays, read_pair
from .screen import Screen, read_screen

__all__ = [
    "MAX_ROWS",
    "Column",
    "ColumnError",
    "Screen",
    "caller_context",
    "read_arrays",
    "read_pair",
    "read_screen",
]
