"""The two columns of one test."""

from collections.abc import Mapping
from typing import Any

from patternind._input.column import Column
from patternind._input.doubts import warn_of
from patternind._input.formulas.grammar import DOT, Sum, check_is_text, parse
from patternind._input.formulas.sums import held_fixed
from patternind._input.formulas.terms import Stored, Term, bind, hint_at_backticks, needing_rows
from patternind._input.formulas.tokens import Token
from patternind._input.keys import to_column
from patternind._input.origin import Origin, library_of
from patternind._input.tables.kinds import as_table
from patternind._input.tables.table import Table, shared_rows
from patternind._input.tables.weights import Counts


def read_pair(
    data: Any, formula: str, context: Mapping[str, Any] | None, counts: Counts | None = None
) -> tuple[Column, ...]:
    """The left and the right side of ``"x ~ y"``, and then any columns to hold fixed."""
    table = as_table(data)
    check_is_text(formula)
    terms = _labels(formula, table) or _terms(formula, table, context)
    if counts:
        table = counts.apply(table, needing_rows(terms[:2], terms[2:]))
    rows = table.rows([position for term in terms for position in term.positions])
    columns = tuple(term.read(table, rows) for term in terms)
    if counts:
        for column in columns:
            counts.see(column)
    return columns


def read_arrays(x: Any, y: Any) -> tuple[Column, Column]:
    """Two array-likes, paired by position. Two Series must have the same index."""
    x_name, y_name = _name(x, "x"), _name(y, "y")
    shared_rows([(x_name, x), (y_name, y)])
    left = to_column(x, Origin(x_name, library_of(x)))
    right = to_column(y, Origin(y_name, library_of(y)))
    warn_of([left.warning, right.warning], stacklevel=3)
    return left, right


def _name(values: Any, default: str) -> str:
    name = getattr(values, "name", None)
    return str(name) if isinstance(name, str | int | tuple) and name != "" else default


def _labels(formula: str, table: Table) -> list[Term] | None:
    """The columns, if each side is just a label. This spares the import of formulaic."""
    left, _, right = map(str.strip, formula.partition("~"))
    positions = []
    for name in (left, right):
        found = table.find(name)
        if len(found) != 1 or name in ("", ".") or name[0] == "`":
            return None
        positions += found
    return [Stored(position) for position in positions]


def _terms(formula: str, table: Table, context: Mapping[str, Any] | None) -> list[Term]:
    with hint_at_backticks(formula, table):
        left, right, given = parse(formula)
        terms = [bind(token, table, context) for token in [_only_term(left), _only_term(right)]]
        return terms + held_fixed(given, terms, table, context)


def _only_term(side: Sum) -> Token:
    if len(side) == 1 and side[0].operand != DOT:
        operand = side[0].operand
        return operand if isinstance(operand, Token) else _only_term(operand)
    arithmetic = ", and for arithmetic write I(a + b) or I(a - b)" if len(side) > 1 else ""
    raise ValueError(
        "A test of one pair needs exactly one term on each side of the formula, as in 'x ~ y'. "
        f"For many pairs use pairwise_test{arithmetic}."
    )
