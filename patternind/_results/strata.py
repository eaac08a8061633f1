"""Each stratum's own test."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from patternind._design import INDEPENDENT
from patternind._designs.covariates import Covariates, bands, crossed
from patternind._designs.design import Slots
from patternind._effect.form import FORMS
from patternind._input import Column
from patternind._pipeline import Scores, robust, score
from patternind._quoting import cite
from patternind._results.outcome import Outcome
from patternind._sample.chunk import Chunk
from patternind._sample.needs import Status
from patternind._sample.ranks import Ranks
from patternind._statistics.strata.split import Split

_ROWS_IN_A_BAND, _MOST_BANDS = 50, 10


def by_stratum(outcome: Outcome) -> pd.DataFrame:
    from scipy.stats import false_discovery_control

    design, sample = outcome.options.design, outcome.sample
    if not (isinstance(design, Slots) and design.fixed):
        raise ValueError("This test has no strata. Name them after '|', as in 'x ~ y | site'.")
    strata = _banded(design, design.fixed) if design.strata is None else design.strata
    split = Split.of(sample.x.ranks, sample.y.ranks, sample.unordered, strata)
    split, x, y = split.only(split.sizes > 0), sample.x.name, sample.y.name
    scores = (_adjusted_scores if design.strata is None else _scores)(split, outcome)
    tested, pvalues = scores.status == Status.TESTED, scores.tails.pvalue[:, -1]
    adjusted = pvalues.copy()
    adjusted[tested] = false_discovery_control(pvalues[tested])
    notes = {
        Status.TESTED: "",
        Status.TOO_FEW_ROWS: "Fewer than 4 rows.",
        Status.X_CONSTANT: f"{cite(x)} is constant.",
        Status.Y_CONSTANT: f"{cite(y)} is constant.",
        Status.NO_LAW: "No exact p-value is within reach.",
        Status.NO_STRATUM: "One side does not vary.",
        Status.TOO_MANY_CELLS: "Too many categories.",
        Status.TOO_MANY_TERMS: "Too few rows for the columns held fixed.",
    }
    columns = {
        "nobs": split.sizes,
        "strength": scores.strength,
        "form": np.where(tested, np.array(FORMS)[scores.form], ""),
        "pvalue": pvalues,
        "pvalue_adj": adjusted,
        "note": [notes[Status(status)] for status in scores.status],
    }
    fixed = zip(design.fixed.columns, design.fixed.ranks, design.fixed.continuous, strict=True)
    labels = (_labels(column, ranks, split, continuous=each) for column, ranks, each in fixed)
    named = (s.rename(f"{s.name} (fixed)") if s.name in columns else s for s in labels)
    return pd.concat([*named, pd.DataFrame(columns)], axis=1)


def _banded(design: Slots, fixed: Covariates) -> Ranks:
    """The factors crossed with a few bands of each continuous column."""
    rows = np.flatnonzero(design.present)
    columns, n = fixed.on(rows), len(rows)
    room = n / (crossed([c.codes for c in columns if c.discrete], n).max() + 1) / _ROWS_IN_A_BAND
    count = max(int(min(room, _MOST_BANDS) ** (1 / max(sum(fixed.continuous), 1)) + 1e-9), 1)
    strata = np.full(len(design.present), -1, np.int32)
    strata[rows] = crossed([c.codes if c.discrete else bands(c.codes, count) for c in columns], n)
    return strata


def _adjusted_scores(split: Split, outcome: Outcome) -> Scores:
    """Each stratum's rows get the whole design, as continuous columns still vary within it."""
    assert isinstance(outcome.account, robust.Estimated)
    chunk, scores = outcome.account.chunk, Scores.blank(len(split.sizes), len(outcome.sets))
    scores.status[:] = Status.TOO_FEW_ROWS
    for stratum in np.flatnonzero(split.sizes >= 4):
        rows = split.rows[split.offsets[stratum] : split.offsets[stratum + 1]]
        ranks = np.full((2, len(chunk.ranks[0])), -1, np.int32)
        ranks[:, rows] = [own[rows] for own in chunk.ranks]
        scores.put([stratum], robust.score(replace(chunk, ranks=ranks))[0])
    return scores


def _scores(split: Split, outcome: Outcome) -> Scores:
    """Strata of about one size are a screen, whose columns are padded with gaps."""
    options = replace(outcome.options, design=INDEPENDENT)
    scores = Scores.blank(len(split.sizes), len(options.sets))
    octaves = np.log2(split.sizes).astype(int)
    for octave in np.unique(octaves):
        part = split.only(octaves == octave)
        ranks = np.full((2, len(part.sizes), part.sizes.max()), -1, np.int32)
        ranks[:, np.arange(ranks.shape[2]) < part.sizes[:, None]] = part.x.below, part.y.below
        left, right = np.arange(2 * len(part.sizes), dtype=np.int32).reshape(2, -1)
        unordered = np.repeat(outcome.sample.unordered, len(left)).tolist()
        chunk = Chunk(np.concatenate(ranks), None, unordered, left, right, options)
        scores.put(octaves == octave, score(chunk)[0])
    return scores


def _labels(column: Column, ranks: Ranks, split: Split, *, continuous: bool) -> pd.Series:
    """A column's value in each stratum, or the range of its values."""
    strata = np.arange(len(split.sizes)).repeat(split.sizes)
    rising = split.rows[np.lexsort((ranks[split.rows], strata))]
    ends = rising[split.offsets[:-1]], rising[split.offsets[1:] - 1]
    labels: Any = column.values[ends[0]]
    if continuous:
        try:
            labels = pd.IntervalIndex.from_arrays(labels, column.values[ends[1]], closed="both")
        except (TypeError, ValueError, NotImplementedError):  # they make no Interval, as text
            labels = list(map(" to ".join, zip(*map(column.display, ends), strict=True)))
    return pd.Series(labels, name=column.name)
