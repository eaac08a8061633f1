"""The statistics that can be tested, as data: each is one row of coefficients."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

SetsLike = Any
DEFAULT_SETS = ("B", "C", "F", "DE")


class Kernel(NamedTuple):
    """The second-order kernel ``gg G G + gl G(x) L(y) + lg L(x) G(y) + ll L L``."""

    gg: float
    gl: float
    lg: float
    ll: float


@dataclass(frozen=True)
class PatternSet:
    name: str
    kernel: Kernel | None
    consistent: bool = True


NAMED = {
    s.name: s
    for s in (
        PatternSet("B", Kernel(1 / 24, 1 / 2, 1 / 2, 6)),
        PatternSet("C", Kernel(1 / 6, 0, 0, 0)),
        PatternSet("D", Kernel(1 / 12, 0, 1, 0)),
        PatternSet("E", Kernel(1 / 12, 1, 0, 0)),
        PatternSet("F", Kernel(1 / 8, 1 / 2, 1 / 2, 2)),
        PatternSet("DE", Kernel(1 / 6, 1, 1, 0)),
        PatternSet("rho*", Kernel(1 / 24, 0, 0, 4)),
    )
}


def resolve_sets(sets: SetsLike) -> tuple[PatternSet, ...]:
    names = list(NAMED) if sets == "all" else [sets] if isinstance(sets, str) else sets
    return tuple(NAMED[name] for name in names)


def resolve_set(set: SetsLike) -> PatternSet:
    (only,) = resolve_sets(set)
    return only
