"""Age and income in the American National Election Study of 1996.

Income rises with age and then falls. Kendall's tau looks for a trend and finds none; the pattern
tests look for any dependence.
"""

from scipy.stats import kendalltau
from statsmodels.datasets import anes96

from patternind import pattern_test

data = anes96.load_pandas().data
result = pattern_test(data, "age ~ income")
print(result.summary())

kendall = kendalltau(data["age"], data["income"])
print(f"\nKendall's tau on the same rows: {kendall.statistic:.3f}, with p = {kendall.pvalue:.2f}.")
