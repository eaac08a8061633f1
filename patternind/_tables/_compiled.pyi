import numpy as np
from numpy.typing import NDArray

from patternind._types import Floats, Indices

_Longs = NDArray[np.int64]
_Ints = NDArray[np.int32]

def log_table_bounds(
    nobs: _Longs, offsets: _Longs, ties: _Ints, classes: _Longs, x: Indices, y: Indices
) -> Floats: ...
def depth_of_sorted(x_sizes: _Longs, y_sizes: _Longs) -> float: ...
def sorted_table(
    x_sizes: _Longs, y_sizes: _Longs, weights: Floats, unordered: int = 0
) -> Floats: ...
def count_categories(
    x: _Ints, y: _Ints, both: bool, with_cycle: bool, stop: _Ints
) -> tuple[Floats, _Longs, _Longs]: ...
def class_codes(ranks: _Ints) -> NDArray[np.uint8] | None: ...
def count_small_tables(
    codes: NDArray[np.uint8],
    unordered: NDArray[np.uint8],
    pairs: _Longs,
    with_cycle: bool,
    out: Floats,
) -> tuple[_Ints, Indices, _Longs]: ...
def count_table(counts: _Ints, with_cycle: bool, unordered: int) -> Floats: ...
def every_table(
    x_sizes: _Longs, y_sizes: _Longs, weights: Floats, bound: int, stop: _Ints, unordered: int = 0
) -> tuple[Floats, Floats]: ...
def draw_tables(
    x_sizes: _Longs,
    y_sizes: _Longs,
    weights: Floats,
    seed: int,
    out: Floats,
    unordered: int = 0,
    products: tuple[Floats, Floats, Floats] | None = None,
    stop: _Ints | None = None,
) -> None: ...
