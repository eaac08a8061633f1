"""A direction of dependence q(u, v), held as its integral Q over [0, u] x [0, v] on a grid.

Q is continuous and bounded where q need not be, and every quantity that the theory needs is an
integral of Q. See "How it is computed" in docs/planning.md.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from patternind._null.spectrum import Spectrum
from patternind._planning.draws import Surface
from patternind._sets import Kernel

Floats = NDArray[np.float64]

_NODES_PER_PANEL = 8
_PANELS = (12, 30, 120, 240)  # multiples of 6 and 10, so that the usual jumps fall on edges
_SETTLED = 1e-5
_ROUGHLY_SETTLED = 5e-3


@dataclass(frozen=True, eq=False)
class Grid:
    """Gauss-Legendre panels on [0, 1], which shrink towards both ends."""

    nodes: Floats
    weights: Floats
    partial_weights: Floats  # shares of a panel's weights that integrate up to each of its nodes

    def integrate_up_to_nodes(self, values: Floats) -> Floats:
        """Integrals from 0 to each node, along the first axis."""
        masses = (values * self.weights[:, None]).reshape(-1, _NODES_PER_PANEL, values.shape[1])
        panels = masses.sum(axis=1, keepdims=True)
        return (panels.cumsum(axis=0) - panels + self.partial_weights @ masses).reshape(
            values.shape
        )


@cache
def make_grid(panels: int) -> Grid:
    legendre = np.polynomial.legendre
    points, weights = legendre.leggauss(_NODES_PER_PANEL)
    near_end = 0.25 ** np.arange(20, 0, -1)
    near_end = near_end[near_end < 0.9 / panels]
    edges = np.concatenate([[0], near_end, np.arange(1, panels) / panels, 1 - near_end[::-1], [1]])
    halves = np.diff(edges)[:, None] / 2
    lagrange = np.linalg.inv(legendre.legvander(points, _NODES_PER_PANEL - 1))
    partial = legendre.legval(points, legendre.legint(lagrange, lbnd=-1)).T / weights
    nodes = edges[:-1, None] + halves * (points + 1)
    return Grid(nodes.ravel(), (halves * weights).ravel(), partial)


@dataclass(frozen=True, eq=False)
class Direction:
    grid: Grid
    integral: Floats

    @cached_property
    def energies(self) -> Floats:
        """``<K q, q>`` for the four terms of a `Kernel`, from an analysis of variance of Q."""
        weights = self.grid.weights
        along_x, along_y = self.integral @ weights, weights @ self.integral
        mean_square = (weights @ along_x) ** 2
        x_effect = weights @ along_x**2 - mean_square
        y_effect = weights @ along_y**2 - mean_square
        interaction = weights @ self.integral**2 @ weights - x_effect - y_effect - mean_square
        return np.array([144 * interaction, 12 * x_effect, 12 * y_effect, mean_square])

    def energy(self, kernel: Kernel) -> float:
        """``<K q, q>``."""
        return float(np.dot(kernel, self.energies))

    def coordinates(self, spectrum: Spectrum) -> Floats:
        """Inner products of q with the eigenfunctions, by parts."""
        functions, nodes, weights = spectrum.eigenfunctions, self.grid.nodes, self.grid.weights
        along_x = functions[0].x_basis.derivatives(nodes) * weights[:, None]
        along_y = functions[0].y_basis.derivatives(nodes) * weights[:, None]
        moments = along_x.T @ self.integral @ along_y
        return np.array([moments[f.rows, f.columns] @ f.coefficients for f in functions])


def from_integral(integral: Surface) -> Direction:
    """The direction whose Q is known in closed form."""
    grid = make_grid(_PANELS[1])
    return Direction(grid, integral(grid.nodes[:, None], grid.nodes))


def from_function(q: Surface, name: str) -> tuple[Direction, float, float]:
    """The direction q, with its least and greatest values on the grid.

    The grid is refined until two in a row agree.
    """
    previous, change = None, np.inf
    for panels in _PANELS:
        grid = make_grid(panels)
        values = q(*np.meshgrid(grid.nodes, grid.nodes, indexing="ij"))
        direction, imbalance = _integrate(values, grid)
        energies = direction.energies / [24, 2, 2, 1 / 6]  # each one's part in B's energy
        if previous is not None and energies.sum() > 0:
            change = np.abs(energies - previous).sum() / energies.sum()
        if change < _SETTLED and imbalance.max() < _SETTLED:
            break
        previous = energies

    if not values.any():
        raise ValueError(
            f"The direction {name} is 0 everywhere, which is independence. Give a q that is not."
        )
    # Integrating across a jump leaves an imbalance of its own, of about the grid's spacing.
    if imbalance.max() > (_SETTLED if change < _SETTLED**2 else 1e-3):
        side, variable = (("x", "v"), ("y", "u"))[int(imbalance.argmax())]
        raise ValueError(
            f"The direction {name} would change the margin of {side}: its integral over {variable} "
            "is not 0, so 1 + theta * q is not the density of a copula. Subtract from q its means "
            "over u and over v, and add back its overall mean. For a density, subtract 1."
        )
    if change > _ROUGHLY_SETTLED or _share_at_edges(values, grid) > 1e-4:
        raise ValueError(
            f"The direction {name} varies too fast or is too singular: its integrals do not "
            f"settle on a grid of {grid.nodes.size} points a side. Give a smoother q."
        )
    return direction, float(values.min()), float(values.max())


def _share_at_edges(values: Floats, grid: Grid) -> float:
    """How much of the integral of ``|q|`` lies in the outermost panels, which no grid refines."""
    inner, sizes = slice(_NODES_PER_PANEL, -_NODES_PER_PANEL), np.abs(values)
    inside = grid.weights[inner] @ sizes[inner, inner] @ grid.weights[inner]
    return float(1 - inside / (grid.weights @ sizes @ grid.weights))


def _integrate(values: Floats, grid: Grid) -> tuple[Direction, Floats]:
    """Q with its margins removed, and how large they were in x and in y, relative to q."""
    nodes, weights = grid.nodes, grid.weights
    margins = grid.integrate_up_to_nodes(np.column_stack([values @ weights, weights @ values]))
    integral = grid.integrate_up_to_nodes(grid.integrate_up_to_nodes(values).T).T
    integral -= np.outer(margins[:, 0] - nodes * (weights @ values @ weights), nodes)
    integral -= np.outer(nodes, margins[:, 1])
    size = weights @ np.abs(values) @ weights
    return Direction(grid, integral), np.abs(margins).max(axis=0) / (size or 1)
