"""Hold a screen's own columns fixed: all at once for its direct links, or each in turn."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from patternind._design import INDEPENDENT
from patternind._designs.design import Slots
from patternind._designs.links import Links
from patternind._designs.reading import check_adjustable
from patternind._effect.form import TRENDS, spearman_score
from patternind._input import Column, Screen
from patternind._options import Options
from patternind._results.outcome import Outcome
from patternind._sample.columns import RankedColumn, rank_columns

if TYPE_CHECKING:
    from patternind._batch.findings import Findings

_CLEAR = 2  # standard errors of Spearman's correlation


def with_links(screen: Screen, options: Options) -> tuple[list[RankedColumn], Options]:
    """The columns of ``"~ . | ."``, each with its term as its fit, and its design."""
    columns = rank_columns(screen, replace(options, design=INDEPENDENT))
    read = {term: column.as_read() for term, column in enumerate(columns) if not column.problem}
    links = Links(cast(Slots, options.design), read, screen.mutual or [])
    return [replace(c, fit=k) for k, c in enumerate(columns)], replace(options, design=links)


def outcome_under(design: Slots, sides: list[Column], options: Options) -> Outcome:
    design.expect(*sides)
    x, y = map(design.prepare, sides)
    outcome = Outcome.of(x, y, replace(options, design=design))
    design.release()
    return outcome


def explain(findings: Findings, x: int, y: int) -> dict[int, list[Any]]:
    """By term: the pair's strength, form, p-value, change and reversal beside it, and a note."""
    options, design = findings.options, findings.options.design
    check_adjustable("explain(), which holds columns fixed, as with '|'", options)
    base = design.base if isinstance(design, Links) else cast(Slots, design)
    sides, given = (
        [findings.columns[t].as_read() for t in (x, y)],
        base.fixed.columns if base.fixed else [],
    )
    n_rows, rows = len(sides[0].keys), {}
    before = outcome_under(base.holding(given, n_rows), sides, options)
    direction = _direction(before)
    for term, column in enumerate(findings.columns):
        if term in (x, y):
            continue
        try:
            if column.problem:
                raise ValueError(column.problem)
            found = outcome_under(base.holding([column.as_read(), *given], n_rows), sides, options)
        except ValueError as error:
            rows[term] = [np.nan, "", np.nan, np.nan, False, str(error)]
            continue
        lost = before.sample.nobs - found.sample.nobs
        notes = [f"Its gaps leave out {lost:,} rows."] * (lost > 0)
        notes += [caution.text for caution in found.cautions if caution.doubt]
        reverses = {found.form, direction} == set(TRENDS)
        numbers = found.tails.pvalue[-1], found.strength - before.strength
        rows[term] = [found.strength, found.form, *numbers, reverses, " ".join(notes)]
    return rows


def _direction(outcome: Outcome) -> str:
    """Its trend. Clumps that a column explains may have another form, and still a direction."""
    if outcome.form in (*TRENDS, "groups", "none") or outcome.options.design.adjusts:
        return outcome.form
    score = spearman_score(outcome.sample.x.ranks, outcome.sample.y.ranks, None)
    return "other" if abs(score) < _CLEAR else TRENDS[score < 0]
