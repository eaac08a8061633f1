from patternind._types import Floats, Indices

MOST_GROUPS: int
N_FEATURES: int
N_ITERATIONS: int

class Rates:
    def __init__(
        self,
        x: Floats,
        y: Floats,
        nobs: Floats,
        terms: Floats,
        starts: Floats,
        counts: Indices,
        lags: Floats,
        units: Floats,
    ) -> None: ...
    def equivalents(self, values: Floats, problems: Indices) -> Floats: ...
