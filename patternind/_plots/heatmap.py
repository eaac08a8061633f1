"""A heat map of a batch of pairs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from patternind._batch.tables import grid_of
from patternind._plots.canvas import (
    DIRECTIONS,
    DIVERGING,
    directions,
    get_axes,
    literal,
    without_tex,
)
from patternind._plots.name_axis import name_columns
from patternind._types import Floats, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._batch.findings import Findings

_PVALUES = {"pvalue_adj": "adjusted p-value", "pvalue": "p-value"}
_LEAST_TOPS = {"strength": 0.5, "coefficient": 0.25}  # of their scales, so that noise stays pale
VALUES = (*_PVALUES, *_LEAST_TOPS)
_EXPONENTS = (3, 5, 10, 20, 30)
_NOT_SIGNIFICANT = "#E4E4E4"
_NO_VALUE = "#C4C4C4"
_SEQUENTIAL = "YlGn"  # far from grey, and from the red and blue of a sign
_MOST_COLUMNS = 2000  # of the pairs that were kept
_MOST_LABELLED = 50  # in a figure of the default size

# Lengths in points.
_LEAST_CELL = 2.5
_LEAST_CELL_WITH_BORDER = 7
_LEAST_CELL_WITH_NUMBER = (29, 12)


def plot_heatmap(
    findings: Findings, value: str, family: int, reorder: bool | None, ax: Axes | None
) -> Axes:
    """Colour each pair by one value, with x down the rows and y across."""
    n_kept = len(findings.pairs)
    findings = _as_many_as_fit(findings) if findings.keep else findings
    pairs, grid = findings.pairs, grid_of(findings, value, family)
    shape = len(pairs.left), len(pairs.right)
    ax = get_axes(ax, _figure_size(*shape), square=True)

    significant = findings.reject[:, family]
    evidence = np.where(significant, -findings.scores.tails.log_pvalue[:, family], 0)
    evidence = pairs.grid(evidence, evidence, 0.0)
    square = np.array_equal(pairs.left, pairs.right)
    if reorder is None:
        reorder = max(shape) > _MOST_LABELLED
    rows, columns = _arrange(evidence, square) if reorder else map(np.arange, shape)
    grid = grid[np.ix_(rows, columns)]

    # Labels and the colour bar have yet to take their share of the axes.
    height, width = 0.8 * np.array([ax.bbox.height, ax.bbox.width]) * 72 / ax.figure.dpi
    if square:
        height = width = min(height, width)
    cell_height, cell_width = height / shape[0], width / shape[1]
    steps = math.ceil(_LEAST_CELL / cell_height), math.ceil(_LEAST_CELL / cell_width)
    # Only Kendall's tau has a sign. Any other coefficient is below 0 by chance.
    signed = value == "coefficient" and findings.options.sets[family].two_sided
    cells = _pool(grid, steps, np.fmin if value in _PVALUES else np.fmax)
    if signed:
        lowest = _pool(grid, steps, np.fmin)
        cells = np.where(cells >= -lowest, cells, lowest)
    _draw(ax, cells, steps, value, findings.correction.alpha, signed)
    if value == "strength":
        ways = np.where(significant, directions(findings.scores.form), -1)
        _colour_directions(ax, grid, pairs.grid(ways, ways, -1)[np.ix_(rows, columns)], steps)
    ax.set(xlim=(-0.5, shape[1] - 0.5), ylim=(shape[0] - 0.5, -0.5))
    ax.set_aspect("equal" if square else "auto")
    if min(cell_height, cell_width) >= _LEAST_CELL_WITH_BORDER:
        ax.hlines(np.arange(1, shape[0]) - 0.5, -0.5, shape[1] - 0.5, "white", linewidth=0.7)
        ax.vlines(np.arange(1, shape[1]) - 0.5, -0.5, shape[0] - 0.5, "white", linewidth=0.7)
    if cell_width >= _LEAST_CELL_WITH_NUMBER[0] and cell_height >= _LEAST_CELL_WITH_NUMBER[1]:
        _write_numbers(ax, grid, value)

    for axis, terms, strength, cell, side in (
        (ax.yaxis, pairs.left[rows], evidence.max(axis=1)[rows], cell_height, "x"),
        (ax.xaxis, pairs.right[columns], evidence.max(axis=0)[columns], cell_width, "y"),
    ):
        name_columns(axis, [str(findings.columns[term].label) for term in terms], strength, cell)
        if len(terms) > _MOST_LABELLED:
            side += f": {len(terms):,} columns{', reordered by dependence' if reorder else ''}"
        axis.set_label_text(side)
    # A column against itself is no pair, so a cell that holds nothing else needs no explaining.
    diagonal = _pool(pairs.left[rows, None] == pairs.right[columns], steps, np.fmin)
    meaning = "no strength" if value == "strength" else "not tested"
    if findings.keep:
        meaning = "not kept" if len(pairs) == n_kept else f"not among the first {len(pairs):,}"
    gaps = f"{_gap_colour(value)}: {meaning}" if np.isnan(cells[~diagonal]).any() else ""
    key = "strength; white: not rejected" * (value == "strength")
    gaps = "; ".join(filter(None, [f"{n_kept:,} kept" if findings.keep else "", key, gaps]))
    ax.set_title(_title(findings, family, steps, gaps), fontsize="medium")
    return without_tex(ax)


def _as_many_as_fit(findings: Findings) -> Findings:
    """The kept pairs come best first, and may span more columns than a grid should have."""
    if not len(findings.pairs):
        raise ValueError("No pair was kept, so there is nothing to draw. See summary().")
    terms = np.column_stack(findings.pairs.terms(slice(None))).ravel()
    arrivals = np.sort(np.unique(terms, return_index=True)[1]) // 2
    cells = len(findings.pairs.left) * len(findings.pairs.right)
    return findings if cells <= _MOST_COLUMNS**2 else findings.first(arrivals[_MOST_COLUMNS])


def _figure_size(n_rows: int, n_columns: int) -> tuple[float, float]:
    def inches(count: int) -> float:
        return min(0.55 * count, max(5.5, min(0.13 * count, 7)))

    return max(inches(n_columns), 3) + 2.4, max(inches(n_rows), 1.8) + 1.5


def _arrange(evidence: Floats, square: bool) -> tuple[Indices, Indices]:
    """Orders that gather the dependent pairs: in clusters on the diagonal, or else in a corner."""
    if not square:
        rows, columns = (np.argsort(-evidence.max(axis=axis), kind="stable") for axis in (1, 0))
        return rows, columns
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    linked = evidence.any(axis=0)
    order = np.flatnonzero(linked)
    if len(order):
        distances = 1 / (1 + squareform(evidence[np.ix_(order, order)], checks=False))
        order = order[leaves_list(linkage(distances, "average"))]
    order = np.concatenate([order, np.flatnonzero(~linked)])
    return order, order


def _pool(grid: NDArray[Any], steps: tuple[int, int], strongest: np.ufunc) -> NDArray[Any]:
    """Merge cells too small to see, keeping the strongest: resampling would lose lone pairs."""
    for axis, step in enumerate(steps):
        grid = strongest.reduceat(grid, np.arange(0, grid.shape[axis], step), axis)
    return grid


def _gap_colour(value: str) -> str:
    return "white" if value in _PVALUES else "grey"


def _draw(
    ax: Axes, cells: Floats, steps: tuple[int, int], value: str, alpha: float, signed: bool
) -> None:
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize

    if value not in _PVALUES:
        top = np.fmax.reduce(np.abs(cells), axis=None, initial=_LEAST_TOPS[value])
        colours = colormaps[DIVERGING if signed else _SEQUENTIAL]
        colours = _shades("white") if value == "strength" else colours
        norm = Normalize(-top if signed else 0, top)
    else:
        least = np.fmin.reduce(cells, axis=None, initial=1)
        exponents = [e for e in reversed(_EXPONENTS) if least <= 10.0**-e < alpha]
        # A p-value on a boundary belongs to the class below it.
        bounds = np.nextafter([-1, *(10.0**-e for e in exponents), alpha, 1], 2)
        shades = colormaps["viridis"](np.linspace(0.05, 0.8, len(exponents) + 1))
        colours = ListedColormap([*shades, _NOT_SIGNIFICANT])
        norm = BoundaryNorm(bounds, colours.N)
    bottom, right = np.multiply(cells.shape, steps) - 0.5
    image = ax.imshow(
        cells,
        colours.with_extremes(bad="white" if value in _PVALUES else _NO_VALUE),
        norm,
        interpolation="nearest",
        interpolation_stage="rgba",
        origin="upper",
        extent=(-0.5, right, bottom, -0.5),
    )
    ax.grid(False)
    if value == "strength":
        return
    # The bar of p-values runs over the numbers of the classes: it cannot tell 1e-30 from 1e-20.
    key = ScalarMappable(Normalize(0, colours.N), colours) if value in _PVALUES else image
    bar = ax.figure.colorbar(key, ax=ax, label=_PVALUES.get(value, value), pad=0.03, aspect=25)
    if value in _PVALUES:
        labels = ["0", *(f"$10^{{-{e}}}$" for e in exponents), f"{alpha:g}", "1"]
        bar.set_ticks(range(len(labels)), labels=labels)
        bar.ax.invert_yaxis()
    without_tex(bar.ax)


def _shades(colour: str) -> Any:
    """From a tint of it to nearly black. White stays white."""
    from matplotlib.colors import LinearSegmentedColormap, to_rgb

    rgb = np.array(to_rgb(colour))
    stops: Any = [1 - 0.15 * (1 - rgb), rgb, 0.45 * rgb if rgb.min() < 1 else rgb]
    return LinearSegmentedColormap.from_list("", [*zip((0, 0.65, 1), stops, strict=True)])


def _colour_directions(ax: Axes, grid: Floats, ways: Indices, steps: tuple[int, int]) -> None:
    """Over the first image, a layer for each direction, with its scale."""
    base: Any = ax.images[0]
    strongest = _pool(np.where(ways >= 0, grid, np.nan), steps, np.fmax)
    for code, (label, colour) in enumerate(DIRECTIONS.items()):
        cells = _pool(np.where(ways == code, grid, np.nan), steps, np.fmax)
        layer = np.where(cells >= strongest, cells, np.nan)
        look: Any = {"interpolation": "nearest", "origin": "upper", "extent": base.get_extent()}
        image = ax.imshow(layer, _shades(colour), base.norm, interpolation_stage="rgba", **look)
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.7 - 0.35 * code, 0.035, 0.28)))
        bar.set_label(label, size=9)
        bar.ax.tick_params(labelsize=8)
        without_tex(bar.ax)


def _write_numbers(ax: Axes, grid: Floats, value: str) -> None:
    images: list[Any] = list(ax.images)
    layers = [(image, np.ma.filled(image.get_array(), np.nan)) for image in images]
    for row, column in np.argwhere(~np.isnan(grid)):
        number = grid[row, column]
        if value not in _PVALUES or number >= 0.01:
            text = f"{number:.2f}" if abs(number) >= 0.1 else f"{number:.3f}"
        else:
            text = f"{number:.0e}".replace("e-0", "e-") if number >= 1e-30 else "<1e-30"
        image = [each for each, cells in layers if cells[row, column] == number][-1]
        light = np.dot(image.to_rgba(number)[:3], (0.3, 0.59, 0.11)) > 0.5
        colour = "black" if light else "white"
        ax.text(column, row, text, color=colour, fontsize=7, ha="center", va="center", usetex=False)


def _title(findings: Findings, family: int, steps: tuple[int, int], gaps: str) -> str:
    name, correction = literal(findings.families[family], 22), findings.correction
    lines = [
        f"{findings.rejected(family)} of {findings.n_tested:,} pairs dependent "
        f"at {correction.alpha:g} (set: {name})"
    ]
    if gaps:
        lines.append(gaps)
    if max(steps) > 1:
        lines.append(f"a cell shows the strongest of {steps[0] * steps[1]:,} pairs")
    return f"{lines[0]}\n{'; '.join(lines[1:])}".strip()
