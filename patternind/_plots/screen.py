"""Choose among the pictures of a screen, and draw its pairs as sorted bars."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from patternind._effect.form import FORMS, TRENDS
from patternind._plots.canvas import (
    DIRECTIONS,
    directions,
    get_axes,
    literal,
    refuse_axes,
    without_tex,
)
from patternind._plots.heatmap import VALUES, plot_heatmap
from patternind._plots.network import plot_network
from patternind._quoting import cite

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._batch.findings import Findings
    from patternind._results.outcome import Outcome

_KINDS = ("ranking", "network", *VALUES)
_MOST_BARS = 30


def plot_screen(
    findings: Findings, value: str | None, family: int, reorder: bool | None, ax: Axes | None
) -> Axes:
    refuse_axes(value)
    if value is None:
        value = "strength" if findings.turned is None else "ranking"
    if not isinstance(value, str) or value not in _KINDS:
        raise ValueError(f"value must be one of {', '.join(_KINDS)}; got {cite(value)}.")
    if value in VALUES:
        return plot_heatmap(findings, value, family, reorder, ax)
    return (plot_network if value == "network" else _plot_ranking)(findings, family, ax)


def _plot_ranking(findings: Findings, family: int, ax: Axes | None) -> Axes:
    pairs = findings.strongest(_MOST_BARS, family)
    ax = get_axes(ax, (7, 1.6 + 0.26 * max(len(pairs), 3)))
    terms, forms = findings.oriented(pairs)
    x, y = ([literal(findings.columns[term].name, 28) for term in side] for side in terms)
    strengths, places = findings.scores.strength[pairs], np.arange(len(pairs))
    outcomes = [findings.outcome_at(pair) for pair in pairs]
    ends = np.reshape([outcome.conf_int(0.05) for outcome in outcomes], (-1, 2))
    labels = list(DIRECTIONS)
    if outcomes and findings.turned is not None:
        levels = outcomes[0].readings[0][0]
        if levels.n_classes == 2:
            top = literal(levels.outcome.display(levels.class_rows[-1:])[0], 14)
            labels[:2] = f"more often {top}", f"less often {top}"
    for code, (label, colour) in enumerate(zip(labels, DIRECTIONS.values(), strict=True)):
        if (own := directions(forms) == code).any():
            ax.barh(places[own], strengths[own], 0.7, color=colour, label=label)
    ax.hlines(places, ends[:, 0], ends[:, 1], "black", linewidth=1)
    for place, high, form, outcome in zip(places, ends[:, 1], forms, outcomes, strict=True):
        if words := _remark(FORMS[form], outcome):
            ax.annotate(
                words, (high, place), (4, 0), textcoords="offset points", va="center", size=8
            )
    lone = findings.turned is not None
    ax.set_yticks(places, x if lone else [f"{a} ~ {b}" for a, b in zip(x, y, strict=True)])
    ax.set_ylim(max(len(pairs), 1) - 0.4, -0.6)
    ax.set_xlim(0, 1.2 * np.fmax.reduce(ends[:, 1], initial=0.1))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1)])
    ax.set_xlabel("strength, with its 95% interval")
    title = f"{findings.rejected(family)} of {findings.n_tested:,} pairs are dependent"
    if lone and len(pairs):
        title = (
            f"What {y[0]} depends on: {findings.rejected(family)} of {findings.n_tested:,} columns"
        )
    if len(pairs) < findings.rejections[family, 0]:
        title += f"\nthe {len(pairs)} strongest{' of those kept' * bool(findings.keep)}"
    ax.set_title(title, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    if not len(pairs):
        return without_tex(ax)
    key = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=3)
    key.set_frame_on(False)
    return without_tex(ax, key, *ax.texts)


def _remark(form: str, outcome: Outcome) -> str:
    """What the colour of a bar leaves open: the form, or the value that a flag rises to."""
    if form not in TRENDS:
        return {"groups": "categories", "none": "", "u": "U"}.get(form, form)
    if outcome.turned is None or (levels := outcome.readings[0][0]).n_codes > 2:
        return ""
    return f"if {literal(levels.by.display(levels.end_rows[1][-1:])[0], 14)}"
