"""Check the numbers that the planning functions take."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

MOST_DRAWS = 10**9


def read_count(name: str, value: Any, least: int, most: int = MOST_DRAWS) -> int:
    """Check a whole number, which may be written as ``1e6``."""
    message = f"{name} must be one whole number from {least} to {most:,}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not least <= float(value) <= most or not float(value).is_integer():
        raise ValueError(message)
    return int(float(value))


def read_rng(rng: Any) -> np.random.Generator:
    """A generator from anything that SciPy takes for ``rng``."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer, a numpy.random.Generator or None; got {rng!r}."
        ) from None
