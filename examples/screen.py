"""Screen every pair of columns of a survey, and find what a test for trend misses.

The data is from the 1996 American National Election Studies, is in the public domain, and comes
with statsmodels. Give a file name to save the heat map too, which needs matplotlib:

    python examples/screen.py [heatmap.png]
"""

import sys

from statsmodels.datasets import anes96

from patternind import pairwise_test

survey = anes96.load_pandas().data
formula = "~ . - logpopul"  # The logarithm of popul has the same ranks as popul.

result = pairwise_test(survey, formula)
print(result.summary(top=10))

patterns = result.summary_frame().query("set == 'combined'")
kendall = pairwise_test(survey, formula, sets="kendall").summary_frame()
both = patterns.merge(kendall, on=["x", "y"], suffixes=("", "_kendall"))
shown = ["x", "y", "pvalue_adj", "pvalue_adj_kendall"]
for title, rows in [
    ("Found by the pattern tests only:", both["reject"] & ~both["reject_kendall"]),
    ("Found by Kendall's tau only:", both["reject_kendall"] & ~both["reject"]),
]:
    print(f"\n{title}")
    table = both.loc[rows, shown].to_string(index=False, float_format="{:.2g}".format)
    print(table if rows.any() else "none")

if len(sys.argv) > 1:
    result.plot().figure.savefig(sys.argv[1], dpi=150)
