"""Choose among the pictures of one pair."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from patternind._plots.canvas import refuse_axes
from patternind._plots.dependence import plot_dependence
from patternind._plots.direction import plot_direction
from patternind._plots.null import plot_null
from patternind._plots.patterns import plot_patterns
from patternind._quoting import cite
from patternind._sets.resolve import find_set

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._results.outcome import Outcome


def plot_outcome(
    outcome: Outcome, kind: str, ax: Axes | None, set: str | None, alpha: float
) -> Axes:
    refuse_axes(kind)
    if not isinstance(kind, str) or kind not in ("dependence", "null", "patterns", "direction"):
        raise ValueError(
            f"kind must be 'dependence', 'null', 'patterns' or 'direction'; got {cite(kind)}. "
            "Power curves need no data, and come from patternind.plot_power."
        )
    if kind == "null":
        return plot_null(outcome, _position(outcome, set), alpha, ax)
    if kind == "direction":
        return _plot_direction(outcome, set, ax)
    if set is not None:
        raise ValueError(
            f"The {kind} plot is the same for all sets. Use set= with kind='null' or 'direction'."
        )
    sample = outcome.sample.repeated(f"the {kind} plot")
    if kind == "dependence":
        quotes = outcome.form != "none" and not outcome.options.design.preface
        return plot_dependence(
            sample, outcome.account, ax, outcome.readings[0][0] if quotes else None
        )
    if outcome.options.design.adjusts:
        raise ValueError(
            "The patterns of all the rows would mix the strata, and take no weights. Use "
            "plot('dependence'), or test without '|' and weights=."
        )
    return plot_patterns(replace(outcome, sample=sample), ax)


def _plot_direction(outcome: Outcome, name: str | None, ax: Axes | None) -> Axes:
    """The data has no say in it, lest the picture be taken for the data's form."""
    outcome.refuse_unless_plain("The direction plot is", "patternind.plot_direction()")
    default = outcome.reference if name is None else None
    drawn: Axes = plot_direction(default or outcome.sets[_position(outcome, name)], ax)
    title = f"{drawn.get_title()}: what it detects best\n(not a picture of the data)"
    drawn.set_title(title, fontsize="small")
    return drawn


def _position(outcome: Outcome, name: str | None) -> int:
    strongest = int(np.argmin(outcome.by_set.log_pvalue))
    return strongest if name is None else find_set(name, outcome.names)
