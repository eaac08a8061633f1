"""A term of a formula, bound to a table: either a column, or Python code over columns."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from patternind._input.arrays import as_array, as_series, length_of
from patternind._input.column import Column, ColumnError, sentences, shorten
from patternind._input.doubts import total_note
from patternind._input.formulas.names import Binder
from patternind._input.formulas.operators import as_native
from patternind._input.formulas.tokens import Token
from patternind._input.keys import to_column
from patternind._input.objects import find_missing
from patternind._input.origin import Origin
from patternind._input.tables.hints import quoted
from patternind._input.tables.table import Rows, Table
from patternind._quoting import abridge, as_cause, cite, passage

_LOOKS_BACK = re.compile(r"\.(shift|diff|pct_change|rolling|expanding|ewm|[fb]fill|cum\w+)\(")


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
        return table.column(self.position, name)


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
        variables = self.binder.variables.items()
        notes: list[str | None] = [self._check_variable(*item, table, rows) for item in variables]
        # What `shift` or `rolling` gives follows the order of the rows, which must be the time's.
        sequence = None if self.binder.by_row or not table.timeline else table.timeline.rows
        if sequence is not None and np.array_equal(sequence, np.arange(rows.size)):
            sequence = None
        looks_back = _LOOKS_BACK.search(self.text)
        if (
            looks_back
            and table.timeline
            and table.timeline.clustered
            and "groupby" not in self.text
        ):
            notes.append(
                f"{cite(self.text)} runs on from one cluster into the next. For an earlier value "
                "in the same cluster, write lag(x)."
            )
        columns, gaps = {}, {}
        infinite = np.zeros(rows.size, bool)
        try:
            for placeholder, i in self.binder.columns.items():
                name = str(table.labels[i])
                columns[placeholder] = values = as_series(table.values(i), name, rows.labels)
                gaps[name] = _gaps(values)
                infinite |= _infinite(values)
                notes.append(_total_note(values, gaps[name]) if table.counts is None else None)
            if sequence is not None:
                columns = {key: values.iloc[sequence] for key, values in columns.items()}
                rows = Rows(len(sequence), next(iter(columns.values())).index)
                if looks_back:
                    notes.append(f"{cite(self.text)} was computed on the rows in order of time.")
            result = self._evaluate(columns)
        except Exception as error:
            remedy = "Correct it, or compute the values first and add them to the data."
            if "NA is ambiguous" in str(error):
                remedy = "It meets a missing value: drop those rows first, or use .fillna(...)."
            raise ColumnError(
                f"The term {cite(self.text)} failed with {type(error).__name__}: {passage(error)}. "
                f"{remedy}"
            ) from as_cause(error)
        self._check_result(result, rows)
        origin = Origin(self.text, "pandas", self.binder.argument, self.binder.as_categories)
        if sequence is not None:  # a row without a time is left out, whatever value it gets
            positions = np.zeros(len(infinite), np.intp)
            positions[sequence] = np.arange(len(sequence))
            result = as_array(result, self.text)[positions]
        column = to_column(result, origin._replace(counts=table.counts))
        notes += self._filled_notes(column, gaps)
        column.code = f"({self.binder.argument})"
        column.note = sentences(column.note, *notes, self._infinite_note(column, infinite))
        return column

    def _evaluate(self, columns: dict[str, pd.Series]) -> Any:
        """Decimals and date objects stay exact wherever the term can compute with them."""
        try:
            return eval(self.binder.code, self.binder.objects | columns)
        except (TypeError, AttributeError, ArithmeticError):
            native = {key: as_native(values) for key, values in columns.items()}
            if all(native[key] is columns[key] for key in columns):
                raise
        return eval(self.binder.code, self.binder.objects | native)

    def _infinite_note(self, column: Column, infinite_before: np.ndarray) -> str | None:
        made = _infinite(column.keys) & ~infinite_before
        if count := np.count_nonzero(made if column.missing is None else made & ~column.missing):
            return (
                f"{cite(self.text)} makes infinities of finite values in {count:,} "
                f"row{'' if count == 1 else 's'}. Those of one sign are ranked as ties."
            )
        return None

    def _filled_notes(self, column: Column, gaps: dict[str, np.ndarray]) -> Iterator[str]:
        """Report rows that the term keeps in the test, as ``y.gt(1)`` does by giving False."""
        for name, gap in () if "lag(" in self.text else gaps.items():
            if count := np.count_nonzero(gap if column.missing is None else gap & ~column.missing):
                yield (
                    f"{cite(self.text)} has a value in {count:,} row{'' if count == 1 else 's'} "
                    f"where {cite(name)} is missing. To leave such rows out, drop them from the "
                    "data."
                )

    def _check_variable(self, name: str, value: Any, table: Table, rows: Rows) -> str:
        """Refuse a variable that could pass for a misspelt column, and report any other."""
        if isinstance(value, pd.Series | pd.DataFrame) or length_of(value) == rows.size:
            raise ColumnError(
                f"{table.title} has no column {cite(name)}, which {cite(self.text)} uses. "
                f"{table.suggest(name)} Rows are never taken from a variable: to use yours, add it "
                "to the data."
            )
        shown = f" = {shorten(str(value))}" if np.isscalar(value) else ""
        return (
            f"In {cite(self.text)}, {abridge(name)}{shown} is the caller's variable, not a column."
        )

    def _check_result(self, result: Any, rows: Rows) -> None:
        length = length_of(result)
        if length != rows.size:
            got = f"one {type(result).__name__}" if length is None else f"{length:,} values"
            raise ColumnError(
                f"The term {cite(self.text)} gives {got} for {rows.size:,} rows. "
                "Make it give one value per row, with NaN where there is none."
            )
        if isinstance(result, pd.Series | pd.DataFrame):
            expected = pd.RangeIndex(rows.size) if rows.labels is None else rows.labels
            if not result.index.equals(expected):
                raise ColumnError(
                    f"The term {cite(self.text)} gives values whose index differs from the data's, "
                    "so it is unclear which rows they belong to. Keep the index and its order, or "
                    "add .to_numpy() to pair them by position."
                )


Term = Stored | Computed


def needing_rows(tested: list[Term], given: list[Term]) -> str | None:
    """What cannot work with counts in place of repeated rows, if anything."""
    for term in tested:
        if isinstance(term, Computed) and not term.binder.by_row:
            return f"the term {cite(term.text)}"
    return "'|'" if given else None


def _total_note(values: pd.Series, gaps: np.ndarray) -> str | None:
    if values.dtype.kind not in "iuf":
        return None
    keys = values.to_numpy(np.float64, na_value=np.nan)
    return total_note(Column(str(values.name), keys, gaps, None, None, kind="numbers"))


def _infinite(values: Any) -> np.ndarray | bool:
    return values.dtype.kind == "f" and np.isinf(np.asarray(values))


def _gaps(values: pd.Series) -> np.ndarray:
    """The rows that would be missing if the column were a term itself. Blank text is among them."""
    if values.dtype.kind not in "OU" or isinstance(values.dtype, pd.CategoricalDtype):
        return values.isna().to_numpy()
    objects = values.to_numpy(object)
    blank = (isinstance(value, str | bytes) and not value.strip() for value in objects)
    return find_missing(objects) | np.fromiter(blank, bool, len(objects))


def bind(token: Token, table: Table, context: Mapping[str, Any] | None) -> Term:
    """Resolve every name in a term. Text that is a column's name is never evaluated."""
    if token.kind != "code" or table.find(token.text):
        if token.kind == "word" and token.text in ("0", "1") and not table.find(token.text):
            raise ValueError(
                f"{table.title} has no column {cite(token.text)}, and the test has no intercept. "
                "Leave it out of the formula."
            )
        if token.kind == "word" and not table.find(token.text):
            _refuse_attribute(token.text, table)
        return Stored(table.locate(token.text))
    binder = Binder(token.text, table, {} if context is None else context)
    if binder.is_one_column and not binder.as_categories:
        return Stored(*binder.columns.values())
    if not binder.columns:
        hint = "".join(f" {table.suggest(name)}" for name in list(binder.variables)[:1])
        raise ValueError(
            f"The term {cite(token.text)} uses no column of the data.{hint} Add its values to the "
            "data, or write the name in backticks if it looks like a number."
        )
    return Computed(binder.syntax, token.text, binder)


def _refuse_attribute(word: str, table: Table) -> None:
    """A bare ``t.dt.day`` reads as one name, as ``Sepal.Length`` must."""
    parts = word.split(".")
    for split in range(1, len(parts)):
        owner = ".".join(parts[:split])
        if table.find(owner) and hasattr(pd.Series, parts[split]):
            spelt = owner if owner.isidentifier() else quoted(owner)
            term = passage(spelt + word.removeprefix(owner))
            raise ValueError(
                f"{table.title} has no column {cite(word)}. To compute it from {cite(owner)}, "
                f"write I({term})."
            )


@contextmanager
def hint_at_backticks(formula: str, table: Table) -> Iterator[None]:
    """Add to a refusal when the formula has a bare name that reads as several tokens."""
    try:
        yield
    except ValueError as error:
        for name in sorted(map(str, table.labels), key=len, reverse=True):
            has_symbols = any(c.isascii() and not (c.isalnum() or c in "._ ") for c in name)
            forms = (quoted(name), f"`{name}`", f'"{name}"', f"Q({name!r})")
            if has_symbols and name in formula and not any(f in f"{formula}{error}" for f in forms):
                hint = f"For the column {cite(name)}, write {quoted(name)}."
                raise ValueError(f"{error} {hint}") from None
        raise
