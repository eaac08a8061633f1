"""Check the numbers that the planning functions take."""

from __future__ import annotations

from numbers import Real
from typing import Any

MOST_DRAWS = 10**9


def read_count(name: str, value: Any, least: int, most: int = MOST_DRAWS) -> int:
    """Check a whole number, which may be written as ``1e6``."""
    message = f"{name} must be one whole number from {least} to {most:,}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not least <= float(value) <= most or not float(value).is_integer():
        raise ValueError(message)
    return int(float(value))
