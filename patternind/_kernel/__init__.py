"""The parts that ``_count.pyx`` includes, and the choice between its builds."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING


def builds() -> list[ModuleType]:
    """The builds of the counter that this processor can run, fastest last."""
    plain = import_module("patternind._count")
    if plain.supports_avx2() and find_spec("patternind._count_avx2"):
        return [plain, import_module("patternind._count_avx2")]
    return [plain]


if TYPE_CHECKING:
    from patternind import _count as compiled
else:
    compiled = builds()[-1]

__all__ = ["builds", "compiled"]
