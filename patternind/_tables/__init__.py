"""The statistics of contingency tables with two given margins, for sets without pattern weights.

They equal the counter's, at a cost that follows the cells and not the rows.
"""

from collections.abc import Sequence

import numpy as np

from patternind._sets import PatternSet
from patternind._tables._compiled import (
    class_codes,
    count_categories,
    count_small_tables,
    count_table,
    depth_of_sorted,
    draw_tables,
    every_table,
    log_table_bounds,
    sorted_table,
)
from patternind._types import Floats

__all__ = [
    "class_codes",
    "count_categories",
    "count_small_tables",
    "count_table",
    "depth_of_sorted",
    "draw_tables",
    "every_table",
    "log_table_bounds",
    "sorted_table",
    "weights_of",
]


def weights_of(sets: Sequence[PatternSet]) -> Floats:
    """The sets, as the functions here take them."""
    return np.array([pattern_set.row for pattern_set in sets])
