"""Load matplotlib when a picture is asked for, and keep the user's text literal in it."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from patternind._quoting import abridge

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from patternind._sample.pair import Sample

# From the palette of Okabe and Ito, which is safe for the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#808080"
DIVERGING = "RdBu_r"
DIRECTIONS = {"rising": VERMILION, "falling": BLUE, "no trend": GREEN}


def directions(forms: Any) -> Any:
    """From indices into `FORMS` to those into `DIRECTIONS`."""
    return np.minimum(forms, len(DIRECTIONS) - 1)


def new_figure(figsize: tuple[float, float], layout: str = "constrained") -> Figure:
    """A figure that pyplot knows of, so that it shows in a notebook or with ``plt.show()``."""
    return load("matplotlib.pyplot").figure(figsize=figsize, layout=layout)


def get_axes(
    ax: Axes | None, figsize: tuple[float, float] = (6.4, 4.8), *, square: bool = False
) -> Axes:
    """The axes given, or those of a new figure. Call this before importing from matplotlib."""
    check_axes(ax)
    layout = "compressed" if square else "constrained"  # which cuts labels off square axes
    return new_figure(figsize, layout).add_subplot() if ax is None else ax


def check_axes(ax: object) -> None:
    """Fail now, before any long work, if there will be nothing to draw on."""
    if not isinstance(ax, load("matplotlib.axes").Axes | None):
        raise TypeError(
            "ax must be one matplotlib Axes, as from `fig, ax = plt.subplots()`; "
            f"got {type(ax).__name__}."
        )


def refuse_axes(first_argument: object) -> None:
    """Catch ``plot(ax)``, where the first argument says what to draw."""
    if isinstance(first_argument, load("matplotlib.axes").Axes):
        raise TypeError("The first argument says what to draw. Pass the axes by name, as ax=ax.")


def pair_title(sample: Sample) -> str:
    return f"{literal(sample.x.name, 26)} ~ {literal(sample.y.name, 26)}"


def literal(text: str, longest: int = 60) -> str:
    """Text that matplotlib shows as it is, not as mathematics, shortened in the middle."""
    text = abridge(text)
    if len(text) > longest:
        tail = (longest - 1) // 2
        text = f"{text[: longest - 1 - tail]}\N{HORIZONTAL ELLIPSIS}{text[len(text) - tail :]}"
    return text.replace("$", r"\$")


def without_tex(ax: Axes, *others: Artist) -> Axes:
    """Keep the title, both axes and these parts from LaTeX, which would run a name as code.

    Every plot ends with this, as `literal` holds only for matplotlib's own typesetting. Ticks that
    are made later copy the first.
    """
    for part in (ax.title, ax.xaxis, ax.yaxis, *others):
        for text in part.findobj(load("matplotlib.text").Text):
            text.set(usetex=False, parse_math=True)
    return ax


def load(module: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        import_module(package)
    except ImportError as error:
        raise ImportError(
            f"Plots need {package}, which is in the extra patternind[plot]. "
            f"Install it with: pip install {package}"
        ) from error
    return import_module(module)
