"""Regenerate the power table of Baringhaus and Grübel, beside the values that they published.

The source is L. Baringhaus and R. Grübel, "Efficiency of pattern-based independence test": the 5%
level, and 10,000 samples for each cell. The exit status is 1 if a cell is off by more than 0.03.

    python examples/power_table.py
"""

import sys

import numpy as np

from patternind import power

SETS = ["B", "C", "F", "D", "E", "DE"]
TOLERANCE = 0.03

# family, theta, the six sets at 50 rows, and the six at 100 rows
PUBLISHED = """\
fgm       0.10    0.06 0.05 0.05 0.05 0.05 0.05    0.06 0.05 0.06 0.05 0.06 0.06
fgm       0.25    0.08 0.05 0.07 0.06 0.06 0.07    0.13 0.06 0.10 0.08 0.08 0.09
fgm       0.50    0.19 0.07 0.16 0.11 0.11 0.12    0.36 0.11 0.28 0.19 0.19 0.22
fgm       0.75    0.39 0.11 0.30 0.20 0.20 0.24    0.69 0.19 0.57 0.39 0.39 0.45
fgm       0.90    0.54 0.14 0.43 0.29 0.28 0.34    0.84 0.27 0.73 0.54 0.55 0.61
clayton  -0.50    0.94 0.63 0.90 0.69 0.69 0.79    1.00 0.96 1.00 0.97 0.97 0.99
clayton  -0.25    0.29 0.09 0.21 0.14 0.14 0.16    0.55 0.15 0.43 0.27 0.27 0.32
clayton  -0.10    0.08 0.05 0.07 0.06 0.06 0.06    0.11 0.06 0.09 0.07 0.07 0.08
clayton   0.10    0.08 0.05 0.07 0.06 0.06 0.07    0.10 0.06 0.08 0.07 0.07 0.07
clayton   0.25    0.19 0.07 0.14 0.10 0.10 0.12    0.35 0.10 0.27 0.17 0.18 0.21
clayton   0.50    0.51 0.15 0.39 0.25 0.25 0.30    0.83 0.30 0.72 0.51 0.51 0.59
clayton   0.75    0.78 0.30 0.67 0.46 0.46 0.54    0.98 0.61 0.94 0.81 0.81 0.87
clayton   0.90    0.88 0.42 0.79 0.58 0.58 0.67    1.00 0.77 0.99 0.91 0.91 0.95
gaussian  0.10    0.09 0.06 0.07 0.06 0.06 0.07    0.14 0.05 0.10 0.07 0.08 0.08
gaussian  0.25    0.35 0.09 0.25 0.14 0.15 0.18    0.61 0.14 0.46 0.28 0.28 0.33
gaussian  0.50    0.92 0.38 0.81 0.56 0.56 0.64    1.00 0.73 0.99 0.90 0.90 0.94
opt_c    -0.50    0.05 0.79 0.38 0.25 0.24 0.33    0.11 0.99 0.87 0.71 0.71 0.81
opt_c    -0.25    0.04 0.21 0.09 0.08 0.08 0.09    0.05 0.44 0.18 0.13 0.13 0.16
opt_c    -0.10    0.05 0.07 0.06 0.05 0.06 0.06    0.05 0.10 0.06 0.06 0.06 0.06
opt_c     0.10    0.05 0.07 0.05 0.05 0.05 0.05    0.06 0.11 0.07 0.06 0.06 0.07
opt_c     0.25    0.07 0.21 0.10 0.08 0.08 0.09    0.08 0.45 0.17 0.12 0.12 0.15
opt_c     0.50    0.12 0.80 0.38 0.25 0.25 0.34    0.17 0.99 0.86 0.71 0.71 0.82
"""

rng = np.random.default_rng(0)
differences = []
for half, nobs in enumerate([50, 100]):
    print(f"Power at {nobs} rows, with the published value in brackets")
    print(f"{'family':<9}theta" + "".join(f"{name:>13}" for name in SETS))
    for line in PUBLISHED.splitlines():
        family, theta, *cells = line.split()
        published = np.array(cells, float).reshape(2, len(SETS))[half]
        ours = power(family, float(theta), nobs, SETS, method="simulation", rng=rng)
        differences.extend(np.abs(ours - published))
        pairs = (f"  {a:.2f} ({b:.2f})" for a, b in zip(ours, published, strict=True))
        print(f"{family:<9}{theta:>5}" + "".join(pairs))
    print()

print(
    f"Over {len(differences)} cells, the largest difference is {max(differences):.3f} "
    f"and the mean is {np.mean(differences):.3f}."
)
sys.exit(int(max(differences) > TOLERANCE))
