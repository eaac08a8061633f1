"""Read the ``alternative`` argument: a name, a direction q(u, v) or a statsmodels copula."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patternind._planning import draws
from patternind._planning.direction import Direction, from_function, from_integral
from patternind._planning.families import FAMILIES, Family

Floats = NDArray[np.float64]
AlternativeLike = Any

# Past these, theta changes no draw by as much as rounding does.
_SMALLEST, _LARGEST = 1e-100, 1e100
# Below this, C - uv is theta * Q to six digits, and subtracting would lose more than that.
_LOCAL = 1e-6
_STATSMODELS_FAMILIES = {
    "GaussianCopula": "gaussian",
    "ClaytonCopula": "clayton",
    "FrankCopula": "frank",
}


@dataclass(frozen=True)
class Copula:
    """One member of a family."""

    family: Family
    theta: float

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        if abs(self.theta) < _SMALLEST:
            u, v = draws.uniforms(2, size, rng)
            return u, v
        return self.family.sampler(self._tamed_theta, size, rng)

    @cached_property
    def local_departure(self) -> Direction:
        """``theta * q``: the density less 1, to first order."""
        direction = self.family.direction()
        return Direction(direction.grid, self._tamed_theta * direction.integral)

    @cached_property
    def departure(self) -> Direction:
        """The density less 1."""
        cdf = self.family.cdf
        if cdf is None or abs(self.theta) < _LOCAL:
            return self.local_departure
        return from_integral(lambda u, v: cdf(u, v, self._tamed_theta) - u * v)

    @property
    def _tamed_theta(self) -> float:
        return min(max(self.theta, -_LARGEST), _LARGEST)


def read_direction(alternative: AlternativeLike) -> tuple[str, Direction]:
    """An alternative's name, and the direction in which it leaves independence."""
    if classes := _statsmodels_classes(alternative):
        name = type(alternative).__name__
        if "GumbelCopula" in classes:
            return name, from_integral(_gumbel_integral)
        for known in classes & _STATSMODELS_FAMILIES.keys():
            return name, FAMILIES[_STATSMODELS_FAMILIES[known]].direction()
    family = _read_family(alternative)
    return family.name, family.direction()


def read_copula(alternative: AlternativeLike, theta: Any, *, local: bool = False) -> Copula:
    """The copula with this parameter.

    For ``local`` theory a callable is only the first-order term of some family, whose range of
    theta is unknown.
    """
    family = _read_family(alternative)
    if _statsmodels_classes(alternative):
        if theta is not None:
            raise ValueError(
                f"A statsmodels {family.name} carries its own parameter. Pass theta=None, or name "
                f"a family to vary theta; got theta={theta!r}."
            )
        return Copula(family, 1.0)
    if isinstance(theta, bool) or not isinstance(theta, Real):
        raise TypeError(f"theta must be one real number; got {theta!r}.")
    value = float(theta)
    if local and callable(alternative) and math.isfinite(value):
        return Copula(family, value)
    (opening, closing), low, high = tuple(family.brackets), family.low, family.high
    if not (
        low < value < high or (value, opening) == (low, "[") or (value, closing) == (high, "]")
    ):
        message = f"theta must be in {opening}{low:.4g}, {high:.4g}{closing} for {family.name}"
        if callable(alternative):
            message += (
                f"; got {theta!r}. Outside that range 1 + theta * q is negative somewhere. For "
                "the local power alone, pass method='asymptotic' to power"
            )
            raise ValueError(f"{message}.")
        raise ValueError(f"{message}; got {theta!r}.")
    return Copula(family, value)


def _read_family(alternative: AlternativeLike) -> Family:
    if isinstance(alternative, str):
        if (name := alternative.strip().casefold()) in FAMILIES:
            return FAMILIES[name]
        raise ValueError(
            f"Unknown alternative {alternative!r}. Choose from {', '.join(FAMILIES)}, or pass a "
            "function q(u, v) or a statsmodels copula."
        )
    if _statsmodels_classes(alternative):
        return _mixtures_with(alternative)
    if isinstance(alternative, type):
        raise TypeError(
            f"alternative is the class {alternative.__name__}; call it to make an instance."
        )
    if callable(alternative):
        return _family_along(alternative)
    raise TypeError(
        "alternative must be the name of a family, such as 'gaussian', a function q(u, v) or a "
        f"statsmodels copula; got {alternative!r}."
    )


def _family_along(function: Callable[..., Any]) -> Family:
    """The densities ``1 + theta * function``."""
    name = getattr(function, "__name__", "").replace("<lambda>", "") or "q"
    q = partial(_evaluate, function, name)
    direction, least, greatest = from_function(q, name)
    # The grid falls a little short of the extremes, so the sampler allows for more, and checks.
    return Family(
        name,
        lambda: direction,
        draws.by_rejection(
            lambda u, v, theta: 1 + theta * q(u, v),
            lambda theta: _ceiling(1 + 1.1 * max(theta * least, theta * greatest), name),
        ),
        low=-(1 + 1e-12) / greatest,
        high=-(1 + 1e-12) / least,
    )


def _ceiling(height: float, name: str) -> float:
    if height > 1000:
        raise ValueError(
            f"The density 1 + theta * {name} rises above 1000, which is too peaked to sample. "
            "Use a smaller theta, a bounded q, or method='asymptotic' in power."
        )
    return height


def _evaluate(function: Callable[..., Any], name: str, u: Floats, v: Floats) -> Floats:
    try:
        values = function(u, v)
    except (TypeError, ValueError):  # as from a function written for single numbers
        values = np.vectorize(function, otypes=[float])(u, v)
    values = np.asarray(values)
    if values.dtype.kind not in "biuf" or values.shape not in (u.shape, ()):
        raise TypeError(
            f"The direction {name} must return one real number for each point (u, v). For arrays "
            f"of shape {u.shape} it gave {values.dtype} of shape {values.shape}."
        )
    values = np.broadcast_to(values.astype(float, copy=False), u.shape)
    if not np.isfinite(values).all():
        at = np.flatnonzero(~np.isfinite(values))[0]
        raise ValueError(
            f"The direction {name} is {values.flat[at]} at (u, v) = ({u.flat[at]:.15g}, "
            f"{v.flat[at]:.15g}). Make it finite inside the unit square; it may grow towards the "
            "edges."
        )
    return values


def _statsmodels_classes(alternative: object) -> set[str]:
    """The names of its classes if this is a statsmodels copula. It imports nothing."""
    names = {c.__name__ for c in type(alternative).__mro__ if "statsmodels." in c.__module__}
    if "Copula" not in names:
        return set()
    if (dimension := getattr(alternative, "k_dim", 2)) != 2:
        raise ValueError(f"The copula has {dimension} dimensions; give one with k_dim=2.")
    return names


def _mixtures_with(copula: Any) -> Family:
    """The line from independence, at theta = 0, to a statsmodels copula, at theta = 1."""
    name = type(copula).__name__
    if any(parameter is None for parameter in getattr(copula, "args", ())):
        raise ValueError(f"This {name} has no parameter. Give it one when you make it.")

    def density_less_one(u: Floats, v: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.reshape(copula.pdf(np.column_stack([u.ravel(), v.ravel()])), u.shape) - 1

    @cache
    def direction() -> Direction:
        try:
            return from_function(partial(_evaluate, density_less_one, name), name)[0]
        except ValueError as error:
            raise ValueError(
                f"The density that statsmodels gives for this {name} is flat, too concentrated or "
                f"not finite. Name one of {', '.join(FAMILIES)}, or change its parameter."
            ) from error

    def draw(theta: float, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        try:
            return draws.from_statsmodels(copula, size, rng)
        except (NotImplementedError, ValueError) as error:
            raise ValueError(
                f"statsmodels cannot sample this {name}. Name one of {', '.join(FAMILIES)}, or "
                "use method='asymptotic' in power."
            ) from error

    return Family(name, direction, draw, low=1, high=1)


def _gumbel_integral(u: Floats, v: Floats) -> Floats:
    """The derivative of Gumbel's copula in its parameter, at independence."""
    x, y = -np.log(u), -np.log(v)
    return u * v * (x * np.log1p(y / x) + y * np.log1p(x / y))
