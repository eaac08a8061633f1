"""A term of a formula, bound to a table: either a column, or Python code over columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .arrays import as_series, length_of
from .column import Column, ColumnError, shorten
from .keys import to_column
from .names import Binder
from .tables import Rows, Table
from .tokens import Token


@dataclass(frozen=True, slots=True)
class Stored:
    """A column of the table."""

    position: int

    @property
    def positions(self) -> list[int]:
        return [self.position]

    def label(self, table: Table) -> Any:
        return table.labels[self.position]

    def read(self, table: Table, rows: Rows) -> Column:
        name = str(self.label(table))
        table.locate(name)  # refuses a label that occurs twice
        return to_column(table.values(self.position), name)


@dataclass(frozen=True, slots=True)
class Computed:
    """Python code over columns. Two terms are equal if they differ only in layout."""

    syntax: str
    text: str = field(compare=False)
    binder: Binder = field(compare=False)

    @property
    def positions(self) -> list[int]:
        return list(self.binder.columns.values())

    def label(self, table: Table) -> str:
        return self.text

    def read(self, table: Table, rows: Rows) -> Column:
        notes = [self._check_variable(*item, table, rows) for item in self.binder.variables.items()]
        namespace = dict(self.binder.objects)
        try:
            for placeholder, i in self.binder.columns.items():
                values = table.values(i)
                namespace[placeholder] = as_series(values, str(table.labels[i]), rows.labels)
            result = eval(self.binder.code, namespace)
        except Exception as error:
            remedy = "Correct it, or compute the values first and add them to the data."
            if "NA is ambiguous" in str(error):
                remedy = "It meets a missing value: drop those rows first, or use .fillna(...)."
            raise ColumnError(
                f"The term {self.text!r} failed with {type(error).__name__}: {error}. {remedy}"
            ) from error
        self._check_result(result, rows)
        column = to_column(result, self.text)
        column.note = " ".join(filter(None, [column.note, *notes])) or None
        return column

    def _check_variable(self, name: str, value: Any, table: Table, rows: Rows) -> str:
        """Refuse a variable that could pass for a misspelt column, and report any other."""
        if isinstance(value, pd.Series | pd.DataFrame) or length_of(value) == rows.size:
            raise ColumnError(
                f"The data has no column {name!r}, which {self.text!r} uses. {table.suggest(name)} "
                "Rows are never taken from a variable: to use yours, add it to the data."
            )
        shown = f" = {shorten(str(value))}" if np.isscalar(value) else ""
        return f"In {self.text!r}, {name}{shown} is the caller's variable, not a column."

    def _check_result(self, result: Any, rows: Rows) -> None:
        length = length_of(result)
        if length != rows.size:
            got = f"one {type(result).__name__}" if length is None else f"{length:,} values"
            raise ColumnError(
                f"The term {self.text!r} gives {got} for {rows.size:,} rows. "
                "Make it give one value per row, with NaN where there is none."
            )
        if isinstance(result, pd.Series | pd.DataFrame):
            expected = pd.RangeIndex(rows.size) if rows.labels is None else rows.labels
            if not result.index.equals(expected):
                raise ColumnError(
                    f"The term {self.text!r} gives values whose index differs from the data's, so "
                    "it is unclear which rows they belong to. Keep the index and its order, or "
                    "add .to_numpy() to pair them by position."
                )


Term = Stored | Computed


def bind(token: Token, table: Table, context: Mapping[str, Any] | None) -> Term:
    """Resolve every name in a term. Text that is a column's name is never evaluated."""
    if token.kind != "code" or table.find(token.text):
        if token.kind == "word" and token.text in ("0", "1") and not table.find(token.text):
            raise ValueError(
                f"The data has no column {token.text!r}, and the test has no intercept. "
                "Leave it out of the formula."
            )
        return Stored(table.locate(token.text))
    binder = Binder(token.text, table, {} if context is None else context)
    if binder.is_one_column:
        return Stored(*binder.columns.values())
    if not binder.columns:
        hint = "".join(f" {table.suggest(name)}" for name in list(binder.variables)[:1])
        raise ValueError(
            f"The term {token.text!r} uses no column of the data.{hint} Add its values to the "
            "data, or write the name in backticks if it looks like a number."
        )
    return Computed(binder.syntax, token.text, binder)


@contextmanager
def hint_at_backticks(formula: str, table: Table) -> Iterator[None]:
    """Add to a refusal when the formula has a bare name that reads as several tokens."""
    try:
        yield
    except ValueError as error:
        for name in sorted(map(str, table.labels), key=len, reverse=True):
            has_symbols = any(c.isascii() and not (c.isalnum() or c in "._ ") for c in name)
            quoted = any(f"{quote}{name}{quote}" in formula + str(error) for quote in '`"')
            if has_symbols and name in formula and not quoted:
                raise ValueError(f"{error} For the column {name!r}, write `{name}`.") from None
        raise
