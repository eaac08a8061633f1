"""Many pairs of columns in one call, on threads or on a Dask cluster."""

from patternind._batch.pairwise import pairwise_test
from patternind._batch.result import PairwiseTestResult

__all__ = ["PairwiseTestResult", "pairwise_test"]
