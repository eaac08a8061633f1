"""What a null law is given, and what it must do. `choose.py` says which one serves when."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from patternind._null.tails import Tails
from patternind._options import Options
from patternind._sets import PatternSet
from patternind._types import Floats, Indices, Mask


class Request(NamedTuple):
    """The options that a p-value depends on. A `seed` of None is a fixed stream."""

    sets: tuple[PatternSet, ...]
    method: str = "auto"
    n_resamples: int = 9999
    seed: int | None = None

    @classmethod
    def of(cls, options: Options) -> Self:
        return cls(options.sets, options.method, options.n_resamples, options.seed)


class Kind(IntEnum):
    """Of a pair, as far as the choice of its law goes. `pairs.py` tells the first four apart."""

    UNTIED = 0
    NEARLY_UNTIED = 1
    """Its ties are too few to matter."""
    TIED = 2
    UNORDERED = 3
    """A side has categories without an order."""
    STRATA = 4
    """Its rows are exchangeable within strata: just factors follow ``|``."""
    ESTIMATED = 5
    """With any other ``|``, ``groups=``, ``time=`` or ``weights=``, rows are not exchangeable."""


class Pairs:
    """All that a law knows of some pairs of one kind."""

    kind: Kind
    nobs: Floats


Given = TypeVar("Given", bound=Pairs)


class Law(ABC, Generic[Given]):
    """One way to find p-values, for many pairs at once. Making one costs nothing.

    Statistics come in rows. `pairs` has for each row its position in `given`, and `columns` for
    each column that of its set in the request. A p-value must not depend on the other rows.
    """

    least = 0.0
    """A p-value under this need only be known to be so."""

    def __init__(self, given: Given, request: Request, n_jobs: int | None) -> None:
        self.given, self.request, self.n_jobs = given, request, n_jobs
        self.sets = request.sets

    def serves(self, pairs: Indices) -> Mask | bool:
        """Where it holds, as anything that broadcasts to pairs by sets."""
        return True

    @abstractmethod
    def tails(self, values: Floats, pairs: Indices, columns: Indices) -> Tails:
        """The p-values, in the shape of `values`."""

    @abstractmethod
    def combined(self, smallest: Tails, statistics: Floats, pairs: Indices) -> Tails:
        """The p-values of the smallest p-values, some of which earlier laws may have given."""

    def groups(self, pairs: Indices) -> Iterable[Indices]:
        """The positions in `pairs` that `tails` and `combined` are to get together, rising."""
        return [np.arange(len(pairs))]

    def curve(self, values: Floats, column: int) -> Tails:
        """The p-values of many values of one set for a lone pair, for critical values and plots."""
        found = self.tails(values[:, None], np.zeros(len(values), np.intp), np.array([column]))
        curve = Tails.blank(len(values))
        curve.put((slice(None), None), found)
        return curve
