"""Draw the README's picture. The manual's own are drawn when its site is built."""

from pathlib import Path

from statsmodels.datasets import anes96

from patternind import pattern_test

ax = pattern_test(anes96.load_pandas().data, "age ~ income").plot()
target = Path(__file__).with_name("dependence.png")
ax.figure.savefig(target, dpi=80, metadata={"Software": None})
