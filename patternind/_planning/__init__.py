"""Which test, and how many rows: efficiency, power and sample size. See docs/planning.md."""

from patternind._planning.efficiency import efficiency, efficiency_table
from patternind._planning.local_power import power_curvature
from patternind._planning.power import power
from patternind._planning.sample_size import sample_size
from patternind._planning.sampling import sample_copula

__all__ = [
    "efficiency",
    "efficiency_table",
    "power",
    "power_curvature",
    "sample_copula",
    "sample_size",
]
