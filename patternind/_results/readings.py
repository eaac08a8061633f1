"""Which side of a pair a finding takes for the outcome."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from patternind._effect.form import FORMS, TRENDS, TURNS, weighted_form
from patternind._results.levels import FEW_VALUES, Levels

if TYPE_CHECKING:
    from patternind._margins import Margin
    from patternind._results.outcome import Outcome
    from patternind._sample.pair import Side

# Of two kinds of side, the later is the outcome.
_CATEGORIES, _TIMES, _FLAG, _FEW, _NUMBER = range(5)


def readings(outcome: Outcome) -> list[tuple[Levels, str]]:
    """The natural reading, and the other if that adds to it. Each comes with the test's form."""
    if outcome.turned is not None:
        return [_reading(outcome, outcome.turned)]
    x, y = map(_kind, (outcome.sample.x, outcome.sample.y), outcome.margins)
    if x == y == _CATEGORIES or x == y == _FLAG or {x, y} == {_FLAG, _FEW}:
        both = [_reading(outcome, turned) for turned in (True, False)]  # left first, as in a model
        nested = [each for each in both if each[0].is_nested][:1]
        return nested or [each for each in both if each[0].contrast.quoted] or both[:1]
    turned = x > y
    if _CATEGORIES in (x, y) or outcome.form == "none":
        return [_reading(outcome, turned)]
    forms = outcome.form, outcome.swapped_form
    if forms[turned] == "other":
        turned ^= forms[not turned] in TRENDS
    elif turned and forms[True] not in (*TRENDS, *TURNS):
        turned = forms[False] not in (*TRENDS, *TURNS)
    # A change of spread may be a U on its side. And the result's form is never left unexplained.
    first, other = forms[turned], forms[not turned]
    adds = other not in (first, "other") and (turned or (other in TURNS and first != "other"))
    found = [_reading(outcome, each) for each in [turned, not turned][: 1 + adds]]
    faint = (
        adds
        and not turned
        and (found[1][0].slight_arm is not None or not found[1][0].contrast.quoted)
    )
    return found[:1] if faint else found


def _kind(side: Side, margin: Margin) -> int:
    if side.unordered or margin.n_distinct == 2:
        return _CATEGORIES if side.unordered else _FLAG
    if side.landmarks.kind in ("dates", "periods"):
        return _TIMES
    return _FEW if margin.n_distinct <= FEW_VALUES else _NUMBER


def _reading(outcome: Outcome, turned: bool) -> tuple[Levels, str]:
    """With columns held fixed, the figures are unadjusted, and so have a form of their own."""
    sample, design = outcome.sample, outcome.options.design
    form = plain = outcome.swapped_form if turned else outcome.form
    if design.preface and not any(sample.unordered):
        rows, sides = sample.complete(), (sample.y, sample.x) if turned else (sample.x, sample.y)
        by, of = (side.ranks[rows] for side in sides)
        weights = np.ones(len(by)) if design.weights is None else design.weights[rows]
        plain = FORMS[weighted_form(by, of, weights * (len(by) / weights.sum()))]
    return Levels(sample, turned, plain, design.weights), form
