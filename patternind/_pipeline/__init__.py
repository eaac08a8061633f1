"""From ranks to findings: count, judge, assess, describe. One pair is a screen of one pair."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from patternind._designs.design import Slots
from patternind._designs.links import Links
from patternind._effect.form import forms
from patternind._pipeline import independent, links, robust, stratified
from patternind._pipeline.robust import without_features
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import Chunk

__all__ = ["Account", "Scores", "score", "score_all", "swapped_forms", "without_features"]


def score(chunk: Chunk) -> tuple[Scores, Account]:
    """Test the pairs on ``chunk.options.n_jobs`` threads. The account is that of a lone pair.

    Where rows are exchangeable, throughout or within strata, the law is that of permutations.
    Elsewhere it is that of a quadratic form with an estimated covariance.
    """
    design = chunk.options.design
    if not (isinstance(design, Slots) and design.name):
        return independent.score(chunk)
    return (robust if design.strata is None else stratified).score(chunk)


def score_all(chunk: Chunk) -> Scores:
    """The pairs of a screen."""
    return links.score(chunk, score) if isinstance(chunk.options.design, Links) else score(chunk)[0]


def swapped_forms(chunk: Chunk, nobs: NDArray[np.integer]) -> NDArray[np.int8]:
    """Those of dependent pairs, with their right sides horizontal."""
    chunk = replace(chunk, left=chunk.right, right=chunk.left)
    if chunk.options.design.adjusts:
        return score_all(chunk).form
    return forms(chunk, chunk.ranks_as_read, nobs.astype(np.int64), np.zeros(len(nobs)))
