"""The rejected pairs of a screen as a graph, in Kamada and Kawai's layout."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from patternind._designs.links import Links
from patternind._plots.canvas import (
    DIRECTIONS,
    GREY,
    directions,
    get_axes,
    literal,
    load,
    without_tex,
)
from patternind._types import Floats, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from patternind._batch.findings import Findings

_MOST_COLUMNS, _MOST_UNLINKED = 50, 12
_ROUNDS = 300

# Lengths in points.
_FONT, _GAP, _WIDEST = 8.5, 9, 9


def plot_network(findings: Findings, family: int, ax: Axes | None) -> Axes:
    every = findings.strongest(None, family)
    ends = np.column_stack(findings.pairs.terms(every))
    arrivals = np.sort(np.unique(ends.ravel(), return_index=True)[1]) // 2
    pairs = every[: arrivals[_MOST_COLUMNS]] if len(arrivals) > _MOST_COLUMNS else every
    terms, edges = np.unique(ends[: len(pairs)].ravel(), return_inverse=True)
    edges, side = edges.reshape(-1, 2), float(np.clip(1.75 * len(terms) ** 0.5, 5, 11))
    ax = get_axes(ax, (1.2 * side, side))
    design, strengths = findings.options.design, np.nan_to_num(findings.scores.strength[pairs])
    hidden = design.hidden if isinstance(design, Links) else {}
    labels = [literal(findings.columns[term].name, 24) for term in terms]
    size = np.array([ax.bbox.width, ax.bbox.height]) * 72 / ax.figure.dpi
    boxes = np.array([(0.62 * _FONT * len(text) + _GAP, _FONT + _GAP) for text in labels]).reshape(
        -1, 2
    )
    places = _layout(edges, boxes / size) if len(pairs) else boxes
    colours, ways = list(DIRECTIONS.values()), directions(findings.scores.form[pairs])
    for edge, strength, way in list(zip(edges, strengths, ways, strict=True))[::-1]:
        style = {"color": colours[way], "linewidth": 0.6 + _WIDEST * strength, "alpha": 0.75}
        ax.plot(*places[edge].T, solid_capstyle="butt", **style)
    for term, place, label in zip(terms, places, labels, strict=True):
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY}
        box["linestyle"] = "--" if term in hidden else "-"
        ax.text(
            place[0], place[1], label, ha="center", va="center", size=_FONT, color="black", bbox=box
        )
    line = load("matplotlib.lines").Line2D
    key = [line([], [], color=c, linewidth=3, label=name) for name, c in DIRECTIONS.items()]
    key += [
        line([], [], color=GREY, linewidth=0.6 + _WIDEST * each, label=f"strength {each}")
        for each in (0.1, 0.5)
    ]
    legend = ax.legend(
        handles=key,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=5,
        frameon=False,
        fontsize=8,
        columnspacing=1,
    )
    kind = (
        "direct links, which need not be causes" if isinstance(design, Links) else "dependent pairs"
    )
    title = f"{findings.rejected(family)} {kind}"
    title += f"; the {len(pairs):,} strongest" * int(len(pairs) < findings.rejections[family, 0])
    ax.set_title(title, fontsize="medium", pad=26)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[])
    ax.set_xlabel(_caption(findings, np.unique(ends), bool(hidden), size[0]), fontsize=8)
    ax.spines[:].set_visible(False)
    return without_tex(ax, legend, *ax.texts)


def _caption(findings: Findings, linked: Indices, hidden: bool, width: float) -> str:
    rest = [c for term, c in enumerate(findings.columns) if term not in linked and not c.problem]
    names = [literal(column.name, 24) for column in rest[:_MOST_UNLINKED]]
    names += [f"and {len(rest) - len(names):,} more"] * (len(rest) > len(names))
    lines = [f"No link {'kept' if findings.keep else 'found'}: {', '.join(names)}"] * bool(rest)
    lines += ["Dashed: nearly determined by other columns, which can hide its links"] * hidden
    return "\n".join(textwrap.fill(line, max(int(width / 4.6), 20)) for line in lines)


def _off_the_lines(places: Floats, edges: Indices, boxes: Floats) -> Floats:
    """A step for each box that covers a line between two others, which would pass for its own."""
    start, along = places[edges[:, 0]], places[edges[:, 1]] - places[edges[:, 0]]
    squares = (along * along).sum(axis=1) + 1e-12
    share = ((places[:, None] - start) * along).sum(axis=2) / squares
    normal = along[:, ::-1] * [1, -1] / squares[:, None] ** 0.5
    side = ((places[:, None] - start) * normal).sum(axis=2)
    covers = (np.abs(side) < boxes @ np.abs(normal).T / 2) & (share > 0) & (share < 1)
    covers[edges.T, np.arange(len(edges))] = False
    return 0.004 * (np.copysign(1, side) * covers) @ normal


def _layout(edges: Indices, boxes: Floats) -> Floats:
    """Places in the unit square, at which boxes of these sizes do not overlap."""
    networkx = load("networkx")
    graph = networkx.empty_graph(len(boxes))
    graph.add_edges_from(edges.tolist())
    steps = np.sqrt(networkx.floyd_warshall_numpy(graph))  # which spreads the crowded middle
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 0.3
    distances = {k: dict(enumerate(row)) for k, row in enumerate(steps)}
    places = np.array(list(networkx.kamada_kawai_layout(graph, distances).values()))
    places = (places - places.min(axis=0) + 1e-9) / (np.ptp(places, axis=0) + 2e-9)
    places, each = boxes / 2 + places * (1 - boxes), np.arange(len(boxes))
    for turn in range(_ROUNDS):
        apart = places[:, None] - places + 1e-9 * (each[:, None] - each)[..., None]
        overlap = (boxes[:, None] + boxes) / 2 - np.abs(apart)
        clash = (overlap > 0).all(axis=2) & (each[:, None] != each)
        nearer = overlap == overlap.min(axis=2, keepdims=True)  # the shorter way out
        push = (np.sign(apart) * (overlap / 2 + 1e-3) * nearer * clash[..., None]).sum(axis=1)
        if turn < _ROUNDS / 2 and len(edges) <= 3 * len(boxes):
            push += _off_the_lines(places, edges, boxes)
        if not push.any():
            break
        places = (places + push).clip(boxes / 2, 1 - boxes / 2)
    return places
