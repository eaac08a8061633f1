"""The table of named statistics. "Adding a set" in docs/internals/README.md has the steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Kernel(NamedTuple):
    """The second-order kernel ``gg G G + gl G(x) L(y) + lg L(x) G(y) + ll L L``."""

    gg: float
    gl: float
    lg: float
    ll: float


class _Base(NamedTuple):
    kernel_times_864: tuple[int, int, int, int] | None
    monotone: Fraction
    min_rows: int = 4


_BASE = {
    "B": _Base((36, 432, 432, 5184), Fraction(2, 3)),
    "C": _Base((144, 0, 0, 0), Fraction(2, 3)),
    "D": _Base((72, 0, 864, 0), Fraction(1, 3)),
    "E": _Base((72, 864, 0, 0), Fraction(1, 3)),
    "F": _Base((108, 432, 432, 1728), Fraction(1, 2)),
    "hoeffding": _Base((1, 12, 12, 144), Fraction(1, 30), min_rows=5),
    "kendall": _Base(None, Fraction(1)),
}

BASE = tuple(_BASE)
"""The statistics that the counter returns, in its order."""

SWAPPED = [BASE.index({"D": "E", "E": "D"}.get(base, base)) for base in BASE]
"""The position of the one that each becomes when the sides are swapped."""

NEEDS_CYCLE = ("C", "F")
"""Those of them that need the cycle sum, which costs more than all the rest."""


@dataclass(frozen=True)
class PatternSet:
    """A statistic: a combination of ``BASE``, or failing that of the 24 pattern frequencies."""

    name: str
    row: tuple[float, ...]
    """Coefficients on ``BASE``."""
    kernel: Kernel | None
    """Gives the limit law of n T, which is known exactly when the test is known consistent."""
    monotone: float
    """The value on a strictly monotone relation; NaN where that is not positive."""
    pattern_weights: tuple[float, ...] | None = None
    """Centred weights on the patterns in lexicographic order. These need data without ties."""
    two_sided: bool = False
    min_rows: int = 4

    def __hash__(self) -> int:
        return hash(self.name)  # sets key many caches, and all the fields would be slow to hash

    @property
    def consistent(self) -> bool:
        """Whether the test is known to detect every kind of dependence."""
        return self.kernel is not None

    @property
    def needs_order(self) -> bool:
        """Whether it tells rising from falling, or may, and so has no meaning for categories."""
        return bool(self.pattern_weights or self.row[BASE.index("kendall")])

    @property
    def has_formula(self) -> bool:
        """Whether a formula gives its tail: that of its kernel, or Kendall's normal one."""
        return self.kernel is not None or self.two_sided


def combination(
    name: str, terms: Mapping[str, Fraction | int], *, consistent: bool = True
) -> PatternSet:
    """Build the statistic ``sum(terms[base] * base)``."""
    used = [(weight, _BASE[base]) for base, weight in terms.items() if weight]
    kernels = [(weight, base.kernel_times_864) for weight, base in used if base.kernel_times_864]
    kernel = Kernel(*(float(sum(w * Fraction(k[i], 864) for w, k in kernels)) for i in range(4)))
    monotone = sum(weight * base.monotone for weight, base in used)
    return PatternSet(
        name,
        row=tuple(float(terms.get(base, 0)) for base in BASE),
        kernel=kernel if consistent and len(kernels) == len(used) else None,
        monotone=float(monotone) if monotone > 0 else float("nan"),
        two_sided=not kernels,
        min_rows=max(base.min_rows for _, base in used),
    )


_QUARTER = Fraction(1, 4)

TERMS: dict[str, dict[str, Fraction | int]] = {
    "B": {"B": 1},
    "C": {"C": 1},
    "D": {"D": 1},
    "E": {"E": 1},
    "F": {"F": 1},
    "DE": {"D": 1, "E": 1},
    "rho*": {"B": 3 * _QUARTER, "C": 2 * _QUARTER, "D": -_QUARTER, "E": -_QUARTER, "F": -_QUARTER},
    "hoeffding": {"hoeffding": 1},
    "bkr": {"B": Fraction(1, 24), "hoeffding": Fraction(-1, 2)},
    "kendall": {"kendall": 1},
}

NAMED = {name: combination(name, terms) for name, terms in TERMS.items()}
SEVEN = ("B", "C", "D", "E", "F", "DE", "rho*")
DEFAULT_SETS = ("B", "C", "F", "DE")

COSETS = (
    ("1234", "2143", "3412", "4321"),
    ("1243", "2134", "3421", "4312"),
    ("1324", "2413", "3142", "4231"),
    ("1342", "2431", "3124", "4213"),
    ("1423", "2314", "3241", "4132"),
    ("1432", "2341", "3214", "4123"),
)
"""The cosets of the Klein group, on which each of the seven statistics is constant."""

COSET_WEIGHTS = {
    "B": (1, 1, 0, 0, 0, 0),
    "C": (1, 0, 0, 0, 0, 1),
    "D": (0, 0, -1, -1, 0, 0),
    "E": (0, 0, -1, 0, -1, 0),
    "F": (1, 1, 0, 0, 0, 1),
}
"""Each statistic is the weighted frequency of the cosets, less its mean under independence."""
