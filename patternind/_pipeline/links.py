"""The test where each pair has a design of its own, and so is tested alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from patternind._design import shared_faults
from patternind._designs.design import FIRST_MISFIT
from patternind._designs.links import Links
from patternind._effect.form import FORMS
from patternind._input import ColumnError
from patternind._machine.threads import raise_if_stopped
from patternind._pipeline.scores import Account, Scores
from patternind._sample.chunk import ONE_PAIR, Chunk
from patternind._sample.needs import Status
from patternind._sample.ranks import rank


def score(chunk: Chunk, alone: Callable[[Chunk], tuple[Scores, Account]]) -> Scores:
    """The `fits` of the chunk are the terms of its columns."""
    links, scores = (
        cast(Links, chunk.options.design),
        Scores.blank(len(chunk.left), len(chunk.options.sets)),
    )
    scores.form[:], scores.status[:] = FORMS.index("none"), Status.TOO_FEW_ROWS
    for k, pair in enumerate(zip(chunk.left, chunk.right, strict=True)):
        raise_if_stopped()
        terms = [chunk.fits[column] for column in pair]
        if not all(term in links.columns for term in terms):
            continue  # a column has a problem, which its note gives
        try:
            design = links.between(*terms)
            design.expect(*(sides := [links.columns[term] for term in terms]))
            x, y = map(design.prepare, sides)
        except ValueError as error:
            many = isinstance(error, ColumnError)
            scores.status[k] = Status.TOO_MANY_CELLS if many else Status.TOO_MANY_TERMS
            continue
        ranks = [rank(side.keys, side.missing) for side in (x, y)]
        unordered, options = (x.unordered, y.unordered), replace(chunk.options, design=design)
        found, _ = alone(Chunk(ranks, None, unordered, *ONE_PAIR, options, False, (x.fit, y.fit)))
        scores.put([k], found)
        faults = shared_faults(
            *(c.faults | design.faults(r) for c, r in zip((x, y), ranks, strict=True))
        )
        faults = faults % FIRST_MISFIT + FIRST_MISFIT * (faults >= FIRST_MISFIT)
        scores.faults[k] = faults * (found.status.item() == Status.TESTED)
    return scores
