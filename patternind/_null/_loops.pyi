import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Longs = NDArray[np.int64]
_Ints = NDArray[np.int32]

def tie_patterns(
    nobs: _Longs, offsets: _Longs, ties: _Ints
) -> tuple[_Floats, _Floats, _Floats]: ...
def merge_classes(nobs: _Longs, offsets: _Longs, ties: _Ints, limit: int) -> _Floats: ...
def normal_log_tail(z: _Floats) -> _Floats: ...
def saddlepoint_log_sf(x: _Floats, weights: _Floats, normal_variance: _Floats) -> _Floats: ...
def overlap_sums(
    overlaps: _Longs,
    x_pool: _Ints,
    y_pool: _Ints,
    x_classes: _Floats,
    y_classes: _Floats,
    x_modal: float,
    y_modal: float,
    seed: int,
) -> tuple[_Floats, _Floats]: ...
