import numpy as np
from numpy.typing import NDArray

from patternind._types import Floats

def cluster_shares(x: Floats, y: Floats, edges: NDArray[np.int64]) -> Floats: ...
