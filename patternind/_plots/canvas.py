"""Load matplotlib when a picture is asked for, and keep the user's text literal in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from patternind._summary.cells import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the palette of Okabe and Ito, which is safe for the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#808080"
DIVERGING = "RdBu_r"


def get_axes(ax: Axes | None, figsize: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """The axes given, or those of a new figure. Call this before importing from matplotlib."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with: pip install matplotlib "
            '(it is the extra "patternind[plot]").'
        ) from error
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=figsize, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(
            "ax must be one matplotlib Axes, as from `fig, ax = plt.subplots()`; "
            f"got {type(ax).__name__}."
        )
    return ax


def literal(text: str, longest: int = 60) -> str:
    """Text that matplotlib shows as it is, not as mathematics, shortened in the middle."""
    text = printable(text)
    if len(text) > longest:
        tail = (longest - 1) // 2
        text = f"{text[: longest - 1 - tail]}\N{HORIZONTAL ELLIPSIS}{text[len(text) - tail :]}"
    return text.replace("$", r"\$")
