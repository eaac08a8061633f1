import numpy as np
from numpy.typing import NDArray

def follows_neighbours(ranks: NDArray[np.int32], sorted_counts: bool) -> bool: ...
