"""From ranks to findings: count, judge, assess, describe. One pair is a screen of one pair."""

from patternind._designs.design import Slots
from patternind._pipeline import independent, robust, stratified
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import Chunk

__all__ = ["Account", "Scores", "score"]


def score(chunk: Chunk) -> tuple[Scores, Account]:
    """Test the pairs on ``chunk.options.n_jobs`` threads. The account is that of a lone pair.

    Where rows are exchangeable, throughout or within strata, the law is that of permutations.
    Elsewhere it is that of a quadratic form with an estimated covariance.
    """
    design = chunk.options.design
    if not (isinstance(design, Slots) and design.name):
        return independent.score(chunk)
    return (robust if design.strata is None else stratified).score(chunk)
