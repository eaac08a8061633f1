"""The terms that a sum in a formula stands for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from patternind._input.formulas.grammar import DOT, Sum
from patternind._input.formulas.terms import Stored, Term, bind
from patternind._input.formulas.tokens import Token
from patternind._input.tables.table import Table
from patternind._quoting import cite


def terms_of(
    side: Sum, others: list[Term], table: Table, context: Mapping[str, Any] | None
) -> list[Term]:
    """Here ``.`` is every column that the other terms do not use."""
    taken = {position for term in others for position in term.positions}
    dot = [Stored(i) for i in table.variables if i not in taken] if DOT in tokens_of(side) else []
    return list(_expand(side, dot, table, context))


def held_fixed(
    given: Sum, tested: list[Term], table: Table, context: Mapping[str, Any] | None
) -> list[Term]:
    """The terms after ``|``."""
    terms = terms_of(given, tested, table, context)
    if given and not terms:
        raise ValueError("No column is left after '|'. Name one to hold fixed, or leave '|' out.")
    for term in terms:
        if term in tested:
            raise ValueError(
                f"{cite(term.label(table))} is both tested and held fixed. Keep it on one side of "
                "'|'."
            )
    return terms


def with_dot_as(
    side: Sum, dot: Sequence[Term], table: Table, context: Mapping[str, Any] | None
) -> list[Term]:
    return list(_expand(side, dot, table, context))


def tokens_of(side: Sum) -> Iterator[Token]:
    for _, operand in side:
        yield from [operand] if isinstance(operand, Token) else tokens_of(operand)


def _expand(
    side: Sum,
    dot: Sequence[Term],
    table: Table,
    context: Mapping[str, Any] | None,
    removing: bool = False,
) -> dict[Term, None]:
    """The terms of a sum, as an ordered set."""
    terms: dict[Term, None] = {}
    has_dot = DOT in tokens_of(side)
    for added, operand in side:
        found: list[Term]
        if not isinstance(operand, Token):
            found = list(_expand(operand, dot, table, context, removing or not added))
        elif operand == DOT:
            found = list(dot)
        elif (removing or not added) and table.find(operand.text):
            found = [Stored(i) for i in table.find(operand.text)]  # every column of that name
        else:
            found = [bind(operand, table, context)]
        for term in found:
            if added:
                terms[term] = None
            elif term in terms:
                del terms[term]
            elif not (has_dot and isinstance(term, Stored)):
                raise ValueError(
                    f"The formula removes {cite(term.label(table))}, which is not among the terms "
                    "before it. For a difference, write I(a - b)."
                )
    return terms
