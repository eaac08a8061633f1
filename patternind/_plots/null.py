"""The null law of one statistic, with its observed value."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from patternind._null.curves import Curves, largest_value
from patternind._plots.canvas import SKY, VERMILION, get_axes, literal, pair_title, without_tex
from patternind._summary.cells import format_level, p_equals
from patternind._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._results.outcome import Outcome


_BINS = 70
_BINS_OF_A_SAMPLED_LAW = 28
_UNSEEN = 0.002  # the probability that may lie beyond each end of the axis


def plot_null(outcome: Outcome, position: int, alpha: float, ax: Axes | None) -> Axes:
    ax = get_axes(ax, (6.4, 4.2))
    pattern_set, tails = outcome.sets[position], outcome.tails.take(position)
    observed, label = outcome.statistics[position], f"statistic of {literal(pattern_set.name, 20)}"
    if pattern_set.two_sided:
        observed, label = abs(observed), f"absolute {label}"
    curves = outcome.null_curves()
    critical = curves.critical_values(alpha)[position]

    low, high = _extent(outcome, curves, position, alpha)
    bins = _BINS_OF_A_SAMPLED_LAW if tails.resamples else _BINS
    edges = _edges(low, high, bins, critical if np.isfinite(critical) else high)
    if pattern_set.two_sided:
        edges[0] = max(edges[0], 0)
    # Tails of a discrete law count their own value, so a bin holds its left edge.
    masses = np.maximum(-np.diff(curves.tails(position, edges).pvalue), 0)
    split = int(np.searchsorted(edges[:-1], critical))
    law = f"null law ({outcome.methods[position]})"
    ax.stairs(masses[:split], edges[: split + 1], fill=True, color=SKY, label=law)
    if split < len(masses):
        alone = f"{literal(pattern_set.name, 20)} alone " if len(outcome.sets) > 1 else ""
        region = f"{alone}rejects at {format_level(alpha)}"
        ax.stairs(masses[split:], edges[split:], fill=True, color=VERMILION, label=region)

    pvalue = p_equals(float(tails.pvalue))
    _mark(ax, observed, f"observed {observed:.3g}, {pvalue}", edges[0], edges[-1])
    ax.set(xlabel=label, ylabel="probability", title=_title(outcome, alpha))
    ax.set_ylim(0, 1.4 * masses.max())
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="x", scilimits=(-3, 3), useMathText=True)
    return without_tex(ax, ax.legend(loc="upper right", frameon=False))


def _title(outcome: Outcome, alpha: float) -> str:
    """With several sets, one of them can reject where the verdict does not, and the reverse."""
    title, tails = pair_title(outcome.sample), outcome.tails.take(-1)
    title += literal(outcome.options.design.condition, 40)
    if len(outcome.sets) == 1:
        return title
    pvalue = p_equals(float(tails.pvalue))
    verdict = f"{'' if tails.pvalue <= alpha else 'not '}rejected at {format_level(alpha)}"
    return f"{title}\ncombined {pvalue}: {verdict}"


def _extent(outcome: Outcome, curves: Curves, position: int, alpha: float) -> tuple[float, float]:
    """The range that holds nearly all the law. Rows and ties move its scale by many orders."""
    pattern_set = outcome.sets[position]
    sizes = 1.001 * largest_value(pattern_set) * np.geomspace(1e-24, 1, 500)
    values = np.concatenate([[] if pattern_set.two_sided else -sizes[::-1], [0], sizes])
    tails = curves.tails(position, values).pvalue
    low = 0 if pattern_set.two_sided else values[tails >= tails[0] - _UNSEEN][-1]
    high = values[tails <= tails[-1] + min(_UNSEEN, alpha / 5)][0]
    if low <= 0 < high:
        return low, high
    # The mean is 0, so this statistic is 0 on every pairing, give or take rounding.
    return -1 / outcome.sample.nobs, 1 / outcome.sample.nobs


def _edges(low: float, high: float, bins: int, anchor: float) -> Floats:
    """Equal bins that cover the range, with one edge at the anchor."""
    width = (high - low) / bins
    below = max(round((anchor - low) / width), 1)
    width = max((anchor - low) / below, width / 2)
    return anchor + width * np.arange(-below, max(np.ceil((high - anchor) / width), 0) + 1)


def _mark(ax: Axes, observed: float, label: str, low: float, high: float) -> None:
    """A line at the observed value; or an arrow, where a line would squeeze the law from sight."""
    ink, span = ax.title.get_color(), high - low
    if observed <= high + span:
        ax.axvline(observed, ymax=0.74, color=ink, linewidth=1.5, label=label)
        ax.set_xlim(min(low, observed) - 0.03 * span, max(high, observed) + 0.03 * span)
        return
    ax.set_xlim(low - 0.03 * span, high + 0.03 * span)
    ax.annotate(
        label,
        (1, 0.3),
        (-36, 0),
        xycoords="axes fraction",
        textcoords="offset points",
        horizontalalignment="right",
        verticalalignment="center",
        arrowprops={"arrowstyle": "-|>", "color": ink, "relpos": (1, 0.5)},
        usetex=False,
    )
