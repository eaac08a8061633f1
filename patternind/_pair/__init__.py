"""Test one pair of columns."""

from patternind._pair.result import PatternTestResult
from patternind._pair.run import pattern_test, test_columns

__all__ = ["PatternTestResult", "pattern_test", "test_columns"]
