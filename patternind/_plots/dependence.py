"""The rank plot, over a map of where rows are denser or sparser than under independence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from patternind._designs.regression import Projection
from patternind._pipeline.robust import Estimated
from patternind._pipeline.stratified import InStrata
from patternind._plots.canvas import DIVERGING, GREY, get_axes, literal, without_tex
from patternind._plots.rank_axis import Integers, RankAxis, axis_in_strata, axis_of_residuals
from patternind._summary.sentences import Sentence
from patternind._types import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.text import Text

    from patternind._pipeline import Account
    from patternind._results.levels import Levels
    from patternind._sample.pair import Sample

_STRIPS = 128
_MOST_POINTS = 2000
_APART = 6  # pixels between two figures
_LEAST_RANGE = 5.0  # standard errors
_CHANCE = 2.0  # standard errors; up to here the map stays nearly white


def plot_dependence(
    sample: Sample, account: Account, ax: Axes | None, levels: Levels | None
) -> Axes:
    """With the figures of these `levels`, whose sides must be the axes."""
    ax, inflation = get_axes(ax, (6.6, 5.4), square=True), account.inflation
    x, y, fit, remark = _as_tested(sample, account)
    x_edges, y_edges, scores = departure(x, y, fit)
    scores /= inflation**0.5
    limit = max(_LEAST_RANGE, np.abs(scores).max())
    mesh = ax.pcolormesh(
        x_edges, y_edges, scores.T, cmap=_colours(limit), vmin=-limit, vmax=limit, rasterized=True
    )
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.04, 0, 0.045, 1)))
    unit = "std. errors" if inflation == 1 else "approx. std. errors"
    bar.set_label(f"excess of rows over independence ({unit})")

    shown = _draw_points(ax, x, y, fit.roots**2)
    rows = f"{len(fit.roots):,} rows{remark}"
    ax.set_title(rows if shown == len(fit.roots) else f"{rows}, {shown:,} drawn", fontsize="medium")
    for axis, rank_axis in ((ax.xaxis, x), (ax.yaxis, y)):
        named = levels and levels.by.unordered and rank_axis is (y if levels.turned else x)
        positions, labels = rank_axis.ticks(levels.contrast.quoted if levels and named else ())
        axis.set_ticks(positions, [literal(label, 26) for label in labels])
        axis.set_label_text(f"{literal(rank_axis.landmarks.name, 44)} ({rank_axis.scale})")
    for draw, rank_axis, edges in ((ax.vlines, x, x_edges), (ax.hlines, y, y_edges)):
        if rank_axis.unordered:
            draw(edges[1:-1], 0, 1, color=GREY, linewidth=0.8 if len(edges) < 30 else 0.3)
    _slant_crowded_labels(ax)
    ax.set(xlim=(0, 1), ylim=(0, 1), box_aspect=1)
    ax.grid(False)
    return without_tex(ax, bar.ax, *(_draw_figures(ax, levels) if levels else []))


def _draw_figures(ax: Axes, levels: Levels) -> list[Artist]:
    """A line through the medians or quartiles, and the figures that the finding quotes."""
    _, quoted, measure, classes = levels.contrast
    if not quoted:
        return []
    (left, right), (low, high) = (
        _stretches(c, levels.weights) for c in (levels.level, levels.classes)
    )
    along, order = (left + right) / 2, slice(None, None, -1 if levels.turned else 1)
    if measure == "share":  # written where those rows lie
        across = np.full(len(along), (low[classes.start] + high[classes.stop - 1]) / 2)
    else:
        heights = np.empty(len(levels.by.ranks))
        heights[levels.rows] = ((low + high) / 2)[levels.classes]
        style: dict[str, Any] = {
            "linestyle": "none" if levels.by.unordered else "-",
            "markersize": 6,
        }
        for q in (0.5,) if measure == "median" else (0.25, 0.75):
            across = heights[levels.quantile_rows(q)].mean(axis=0)
            points = (along[levels.able], across[levels.able])[order]
            ax.plot(*points, "o", color="black", markerfacecolor="white", linewidth=1.5, **style)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": GREY, "alpha": 0.92}
    look: dict[str, Any] = {"va": "center", "bbox": box, "color": "black", "fontsize": 9}
    texts: list[Text] = []
    for level, text in zip(quoted, Sentence(levels).values(), strict=True):
        beside = 0 if measure == "share" else 0.055 if across[level] < 0.9 else -0.055
        height = np.clip(across[level] + beside * (1 + levels.turned), 0.03, 0.97)
        x, y = (along[level], height)[order]
        side = "left" if x < 0.08 else "right" if x > 0.92 else "center"
        taken = [other.get_window_extent().padded(_APART) for other in texts]
        texts.append(label := ax.text(x, y, literal(text, 26), ha=side, usetex=False, **look))
        step = 0.01 if height < 0.5 else -0.01  # within its own level's band
        while 0 < height < 1 and label.get_window_extent().count_overlaps(taken):
            height += step
            label.set_position((along[level], height)[order])
    what = f"where {levels.outcome.name} is {Sentence(levels).event()}" if classes else ""
    what = f"share {what}" if classes else f"{measure} of {levels.outcome.name}"
    ax.set_title(f"{ax.get_title()}\nfigures: {literal(what, 50)}", fontsize="medium")
    return [*texts]


def _stretches(codes: Integers, weights: Floats) -> tuple[Floats, Floats]:
    shares = np.bincount(codes, weights) / weights.sum()
    return shares.cumsum() - shares, shares.cumsum()


def _as_tested(sample: Sample, account: Account) -> tuple[RankAxis, RankAxis, Projection, str]:
    """The axes, what has been fitted to their rows, and words for the title."""
    sides = sample.x, sample.y
    if isinstance(account, InStrata):
        split = account.split.only(account.split.informative())
        x, y = map(axis_in_strata, sides, split.positions(), [split.rows] * 2)
        levels = np.arange(len(split.sizes)).repeat(split.sizes)
        return x, y, Projection(levels, np.ones(len(levels))), f" in {len(split.sizes):,} strata"
    if isinstance(account, Estimated) and account.design.adjusts and (sums := account.sums()):
        layout = sums.layout
        x, y = (
            axis_of_residuals(side, own.ranks, layout.weights)
            if own.regressed
            else RankAxis.of(side, layout.rows, layout.weights)
            for side, own in zip(sides, (sums.x, sums.y), strict=True)
        )
        held = ", beside the columns held fixed" if layout.covariates else ""
        return x, y, layout.projection, held + ("" if layout.weights is None else ", weighted")
    x, y = (RankAxis.of(side, sample.complete()) for side in sides)
    return x, y, Projection(np.zeros(sample.nobs, np.intp), np.ones(sample.nobs)), ""


def departure(x: RankAxis, y: RankAxis, fit: Projection) -> tuple[Floats, Floats, Floats]:
    """Edges of the strips on each axis, and a standard score for each cell.

    A cell's score is a weighted count of the rows around it, less what the `fit` to each side's
    strips explains of that, over its standard deviation under independence.
    """
    nobs, weights, count = len(x.classes), fit.roots**2, len(fit.totals)
    (x_strips, x_bounds), (y_strips, y_bounds) = _strips(x), _strips(y)
    shape = len(x_bounds) - 1, len(y_bounds) - 1
    table = np.bincount(x_strips * shape[1] + y_strips, weights, shape[0] * shape[1])
    explained = []
    for strips, width in zip((x_strips, y_strips), shape, strict=True):
        by_level = np.bincount(fit.levels * width + strips, weights, count * width)
        by_term = [np.bincount(strips, t * fit.roots, width) for basis in fit.bases for t in basis]
        explained.append(
            np.vstack([by_level.reshape(-1, width) / fit.totals[:, None] ** 0.5, *by_term])
        )
    excess = table.reshape(shape) - explained[0].T @ explained[1]
    scores = _windows(x, x_bounds) @ excess @ _windows(y, y_bounds).T
    return x_bounds / nobs, y_bounds / nobs, scores * np.sqrt(nobs - 1)


def _strips(axis: RankAxis) -> tuple[Integers, Integers]:
    """The strip of each row, and the rows below each edge. No edge falls inside a tie class."""
    bounds = axis.bounds
    even = np.linspace(0, bounds[-1], _STRIPS + 1)
    above = np.searchsorted(bounds, even).clip(max=len(bounds) - 1)
    below = np.searchsorted(bounds, even, side="right") - 1
    wide = bounds[above] - bounds[below] >= bounds[-1] / _STRIPS
    cuts = np.union1d(above, below[wide])
    strip_of_class = np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(cuts))
    return strip_of_class[axis.classes], bounds[cuts]


def _windows(axis: RankAxis, bounds: Integers) -> Floats:
    """A Gaussian window around each strip, centred and scaled to norm 1 over the rows.

    Unordered categories have no neighbours, so there the window is the strip itself.
    """
    nobs, sizes = bounds[-1], np.diff(bounds)
    middles = (bounds[:-1] + sizes / 2) / nobs
    windows = np.exp(-0.5 * ((middles[:, None] - middles) / (0.27 * nobs**-0.2)) ** 2)
    if axis.unordered:
        windows = np.eye(len(sizes))
    windows -= (windows @ sizes / nobs)[:, None]
    return windows / np.sqrt(windows**2 @ sizes)[:, None]


def _colours(limit: float) -> Colormap:
    """Pale for what chance gives, and short of the darkest shades, which would hide the points."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    scores = np.linspace(-limit, limit, 255)
    depth = np.interp(np.abs(scores), [0, _CHANCE, limit], [0, min(0.14, _CHANCE / limit), 0.85])
    return ListedColormap(colormaps[DIVERGING]((1 + np.sign(scores) * depth) / 2))


def _draw_points(ax: Axes, x: RankAxis, y: RankAxis, weights: Floats) -> int:
    """The area of a point is in proportion to its weight."""
    nobs = len(x.classes)
    generator = np.random.default_rng(0)
    rows = generator.choice(nobs, min(nobs, _MOST_POINTS), replace=False)
    coordinates = []
    for axis in (x, y):
        middles, lengths = axis.stretches(axis.classes[rows])
        # Tied rows are scattered over the stretch that their value owns.
        coordinates.append(
            middles + (lengths - weights[rows] / nobs) * generator.uniform(-0.5, 0.5, len(rows))
        )
    size = np.clip(130 / np.sqrt(len(rows)), 2.5, 24) * np.minimum(weights[rows], 20)
    opacity = 0.85 if nobs <= 300 else 0.55
    ax.scatter(coordinates[0], coordinates[1], s=size, color="black", alpha=opacity, linewidths=0)
    return len(rows)


def _slant_crowded_labels(ax: Axes) -> None:
    labels = ax.get_xticklabels()
    box = ax.get_window_extent()
    gaps = np.diff(ax.get_xticks()) * min(box.width, box.height)
    widths = np.array(
        [len(label.get_text()) * 0.7 * label.get_fontproperties().get_size() for label in labels]
    )
    if ((widths[:-1] + widths[1:]) / 2 * ax.figure.dpi / 72 > gaps).any():
        for label in labels:
            label.set(rotation=45, horizontalalignment="right", rotation_mode="anchor")
