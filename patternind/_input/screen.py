"""The columns of a batch of tests."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from patternind._input.column import Column, sentences
from patternind._input.doubts import counting_note
from patternind._input.formulas.grammar import DOT, Formula, Sum, Summand, check_is_text, parse
from patternind._input.formulas.sums import held_fixed, terms_of, tokens_of, with_dot_as
from patternind._input.formulas.terms import Stored, Term, hint_at_backticks, needing_rows
from patternind._input.keys import sparse_column
from patternind._input.sparse import SparseColumn
from patternind._input.tables.kinds import as_table
from patternind._input.tables.other import set_shared_aside
from patternind._input.tables.table import Table
from patternind._input.tables.weights import Counts

_EVERY = (Summand(True, DOT),)
_Context = Mapping[str, Any] | None


class Screen:
    """The terms of a batch, read one at a time.

    Attributes
    ----------
    n_rows
        The length of every column.
    counts
        How many rows each entry of a column stands for. None if each is one.
    labels
        Per term, the column's own label, or the text of the code.
    names
        The labels as text. One in ``other`` that the data has too is marked.
    left, right
        Indices into ``labels``. If ``right`` is None, the pairs are those within ``left``.
        A term written on both sides has the same index on both.
    n_dense
        How many terms are not held as a sparse matrix holds its columns.
    given
        The columns to hold fixed.
    mutual
        Indices into ``labels``: the terms to hold fixed for the pairs that they are not in. None
        unless there is a ``.`` on both sides of the bar.
    warnings
        Those of the columns that have been read.
    """

    def __init__(
        self,
        table: Table,
        left: list[Term],
        right: list[Term] | None,
        given: list[Term],
        other: Table | None = None,
        counts: Counts | None = None,
        named: frozenset[str] = frozenset(),
        mutual: list[Term] | None = None,
    ) -> None:
        """The right terms are in `other`, if there is one. The formula has the words `named`."""
        self._counts, self._named = counts, named
        if counts:
            reason = needing_rows(left + (right or []), given + (mutual or []))
            table, other = counts.apply(table, reason), other and counts.apply(other, reason)
        sides = [(table, term) for term in left], [(other or table, term) for term in right or []]
        index = {source: i for i, source in enumerate(dict.fromkeys(sides[0] + sides[1]))}
        self._sources = list(index)
        used = [*self._sources, *((table, term) for term in given)]
        self._rows = {
            own: own.rows(i for home, term in used if home is own for i in term.positions)
            for own in {table, other or table}
        }
        self.counts = table.counts
        self.n_rows: int = self._rows[table].size
        self.labels: list[Any] = [term.label(home) for home, term in self._sources]
        self.left: list[int] = [index[source] for source in sides[0]]
        self.right: list[int] | None = None if right is None else [index[s] for s in sides[1]]
        self.mutual = None if mutual is None else [index[table, term] for term in mutual]
        self.names = list(map(str, self.labels))
        taken = set(self.names[: len(left)])
        for i in range(len(left), len(index) if other else 0):
            self.names[i] += " (other)" if self.names[i] in taken else ""
        self.n_dense = sum(not _is_sparse(*source) for source in self._sources)
        self.given = [term.read(table, self._rows[table]) for term in given]
        self.warnings: list[str | None] = [column.warning for column in self.given]
        if counts:
            for column in self.given:
                counts.see(column)

    def is_by_dot(self, i: int) -> bool:
        """Whether only ``.`` brought a term in."""
        return isinstance(self._sources[i][1], Stored) and str(self.labels[i]) not in self._named

    def column(self, i: int, *, dense: bool = True) -> Column:
        """Read one term, or raise ``ColumnError`` if it cannot be ranked.

        Unless `dense`, the keys of a sparse column may be a `SparseColumn`, as its values are.
        """
        table, term = self._sources[i]
        values = column = None
        if _is_sparse(table, term):
            table.locate(name := str(self.labels[i]))
            values = SparseColumn.of_values(table.values(term.positions[0]))
            if values is not None and not dense:
                column = sparse_column(values, table.origin(term.positions[0], name))
        if column is None:
            column = term.read(table, self._rows[table])
            if isinstance(term, Stored) and (note := counting_note(column)):
                column.note = sentences(column.note, note)
        column.name, column.values = self.names[i], column.values if values is None else values
        self.warnings.append(column.warning)
        if self._counts:
            self._counts.see(column)
        return column


def _is_sparse(table: Table, term: Term) -> bool:
    return isinstance(term, Stored) and table.is_sparse(term.position)


def read_screen(
    data: Any,
    formula: str | None,
    context: _Context,
    counts: Counts | None = None,
    other: Table | None = None,
) -> Screen:
    """Resolve a many-pair formula. Unknown names are refused here, and no tested term is read."""
    table, parsed = as_table(data), Formula((), _EVERY)
    if formula is not None:
        check_is_text(
            formula, "For the pairs among some columns, pass data[columns], or write '~ a + b'."
        )
    with hint_at_backticks(formula or "", table):
        parsed = parsed if formula is None else parse(formula)
        left, right = _expand_formula(parsed, table, other, context)
        tested, mutual = left + ([] if other else right or []), None
        if _has_two_dots(parsed, other):
            given = with_dot_as(parsed.given, [], table, context)
            if set(given) & set(tested):
                held_fixed(parsed.given, tested, table, context)  # says which
            mutual = [t for t in with_dot_as(parsed.given, tested, table, context) if t in tested]
        else:
            given = held_fixed(parsed.given, tested, table, context)
        if other:
            set_shared_aside(table, other, [i for term in given for i in term.positions])
            right = terms_of(parsed.right if parsed.left else _EVERY, [], other, context)
    if other and not (left and right):
        raise ValueError(f"There is no pair to test: no column of {'other' if left else 'data'}.")
    if not other and (not left or right == [] or len({*left, *(right or [])}) < 2):
        raise ValueError(
            "There is no pair to test: that takes two different columns. "
            + (table.misread or table.more_columns)
        )
    named = frozenset(token.text for token in tokens_of(parsed.left + parsed.right))
    return Screen(table, left, right, given, other, counts, named, mutual)


def _has_two_dots(formula: Formula, other: Table | None) -> bool:
    own = (formula.left or formula.right) if other else formula.left + formula.right
    return DOT in tokens_of(formula.given) and DOT in tokens_of(own)


def _expand_formula(
    formula: Formula, table: Table, other: Table | None, context: _Context
) -> tuple[list[Term], list[Term] | None]:
    def expand(side: Sum, other_side: list[Term]) -> list[Term]:
        return terms_of(side, other_side + given, table, context)

    given: list[Term] = []
    if other and _has_two_dots(formula, other):
        raise ValueError(
            "With '.' on both sides of '|', all the columns are held fixed for each other, so "
            "other= has no part to play. Join the two tables, and leave it out."
        )
    if DOT not in tokens_of(formula.given) or _has_two_dots(formula, other):
        given = with_dot_as(formula.given, [], table, context)
    if other:
        return expand(formula.left or formula.right, []), None
    if not formula.left:
        return expand(formula.right, []), None
    if DOT not in tokens_of(formula.left):
        left = expand(formula.left, [])
        return left, expand(formula.right, left)
    if DOT in tokens_of(formula.right):
        raise ValueError("Only one side of the formula can have '.'. For all pairs, write '~ .'.")
    right = expand(formula.right, [])
    return expand(formula.left, right), right
