"""Whether a pair can be tested. A front only chooses between raising and noting the answer."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple

from patternind._options import Options
from patternind._quoting import cite


class Status(IntEnum):
    """Whether a pair was tested, or the first reason why not."""

    TESTED = 0
    TOO_FEW_ROWS = 1
    X_CONSTANT = 2
    Y_CONSTANT = 3
    TIED = 4
    NO_LAW = 5
    UNORDERED = 6
    NO_STRATUM = 7
    TOO_MANY_CELLS = 8
    TOO_MANY_TERMS = 9


class NoEvidence(ValueError):
    """The rows are too few or too alike to show any dependence."""


class Needs(NamedTuple):
    """What the work asks of a pair, and in words which part of the work asks it."""

    rows: int
    rows_for: str
    untied: bool
    untied_for: str | None
    """None if only the option ``ties="raise"`` does."""
    order_for: str | None
    """None if unordered categories will do."""

    @classmethod
    def of(cls, options: Options) -> Needs:
        strictest = max(options.sets, key=lambda pattern_set: pattern_set.min_rows)
        needy = next((f"set {cite(s.name)}" for s in options.sets if s.pattern_weights), None)
        untied = options.ties == "raise" or (needy is not None and options.ties != "random")
        order_for = next((f"set {cite(s.name)}" for s in options.sets if s.needs_order), None)
        return cls(strictest.min_rows, f"set {cite(strictest.name)}", untied, needy, order_for)

    def unmet(
        self, nobs: Any, x_constant: Any, y_constant: Any, tied: Any, unordered: Any
    ) -> dict[Status, Any]:
        """Whether each reason applies, first to last. The facts are scalars, or arrays by pair.

        Rows of one unordered category do not count as tied.
        """
        return {
            Status.TOO_FEW_ROWS: nobs < self.rows,
            Status.X_CONSTANT: x_constant,
            Status.Y_CONSTANT: y_constant,
            Status.UNORDERED: unordered & (self.order_for is not None),
            Status.TIED: tied & self.untied,
        }
