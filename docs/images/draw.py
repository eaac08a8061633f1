"""Draw docs/images/dependence.png."""

from pathlib import Path

from statsmodels.datasets import anes96

from patternind import pattern_test

data = anes96.load_pandas().data.rename(columns={"income": "income bracket"})
ax = pattern_test(data, "age ~ income bracket").plot()
ax.set_title("944 respondents to the 1996 US election study", fontsize="medium")
target = Path(__file__).parents[1] / "docs" / "images" / "dependence.png"
ax.figure.savefig(target, dpi=110, bbox_inches="tight", metadata={"Software": None})
