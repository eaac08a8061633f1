import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Longs = NDArray[np.int64]
_Ints = NDArray[np.int32]

def cubed_shares(nobs: _Longs, offsets: _Longs, ties: _Ints) -> _Floats: ...
def tie_patterns(
    nobs: _Longs, offsets: _Longs, ties: _Ints
) -> tuple[_Floats, _Floats, _Floats]: ...
def merge_classes(sizes: ArrayLike, most: int) -> NDArray[np.intp]: ...
def merge_margins(
    nobs: _Longs,
    offsets: _Longs,
    ties: _Ints,
    which: NDArray[np.intp],
    most: NDArray[np.intp],
    graded: bool,
    groups: _Floats,
) -> None: ...
def leading_products(
    x_axes: _Floats, y_axes: _Floats, x: NDArray[np.intp], y: NDArray[np.intp]
) -> _Floats: ...
