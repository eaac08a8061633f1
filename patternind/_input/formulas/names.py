"""What each name in a term stands for: a column, a function, or a variable of the caller."""

import ast
import builtins
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from patternind._input.formulas.operators import COMPARISONS, calculate, compare, widen
from patternind._input.formulas.syntax import Run, parse_term
from patternind._input.formulas.tokens import STRING_OR_BACKTICKS
from patternind._input.tables.table import Table
from patternind._quoting import cite

_ABSENT = object()


def _standardize(x: Any) -> Any:
    return (x - x.mean()) / x.std()


_PROVIDED: dict[str, Any] = {
    "np": np,
    "pd": pd,
    "center": lambda x: x - x.mean(),
    "scale": _standardize,
    "standardize": _standardize,
    "exp10": lambda x: 10.0**x,
    **{f: getattr(np, f) for f in ("exp", "exp2", "log", "log1p", "log2", "log10", "sqrt")},
}


class Binder(ast.NodeTransformer):
    """Compiles a term, with a placeholder for every name, so that no label becomes code.

    Attributes
    ----------
    columns
        The position in the table of each placeholder that is a column.
    objects
        The value of every other placeholder.
    variables
        The caller's values in the term by name, apart from functions and modules.
    as_categories
        Whether the term is ``C(...)``. The code is then that of its argument.
    argument
        The term as the argument of another call, without an outer ``I`` or ``C``.
    by_row
        Whether each value surely follows from its own row alone.
    """

    def __init__(self, text: str, table: Table, context: Mapping[str, Any]) -> None:
        self._text, self._table, self._context = text, table, context
        source = STRING_OR_BACKTICKS.sub(lambda m: m[1] or f"Q({m[2]!r})", text)
        self._lines = source.encode().splitlines()
        self._local: frozenset[str] = frozenset()
        self._compared, self.by_row = False, True
        self.columns: dict[str, int] = {}
        self.objects: dict[str, Any] = {}
        self.variables: dict[str, Any] = {}
        tree = parse_term(source, text)
        self.syntax = ast.dump(tree)
        self.as_categories = self._calls(tree.body, "C") and not self._has_own("C")
        self.argument = source
        if isinstance(tree.body, ast.Call) and (self.as_categories or self._calls(tree.body, "I")):
            self.argument = source.partition("(")[2].rpartition(")")[0].strip()
            tree.body = self._only_argument(tree.body)
        tree = ast.fix_missing_locations(self.visit(tree))
        self.is_one_column = isinstance(tree.body, ast.Name) and tree.body.id in self.columns
        self.code = compile(tree, "<formula>", "eval")

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Subscript | ast.Lambda | ast.Starred):
            self.by_row = False
        return super().visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._local or not isinstance(node.ctx, ast.Load):
            return node
        name = self._spelling(node)
        if self._table.find(name):
            return self._column(name)
        value = self._look_up(node.id)
        if value is _ABSENT:
            raise ValueError(
                f"{self._table.title} has no column {cite(name)}, which {cite(self._text)} uses. "
                + self._table.suggest(name)
            )
        if not (callable(value) or isinstance(value, ModuleType)):
            self.variables[name] = value
        return self._object(value)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        name = self._spelling(node)  # as in log(Sepal.Length)
        return self._column(name) if self._table.find(name) else self._attribute(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        function = node.func
        if isinstance(function, ast.Name) and function.id not in self._local:
            if function.id in ("I", "Q"):
                argument = self._only_argument(node)
                return self.visit(argument) if function.id == "I" else self._quoted(argument)
            node.func = self._function(function.id)
        elif isinstance(function, ast.Attribute):
            node.func = self._attribute(function)
        else:
            node.func = self.visit(function)
        called = self.objects.get(getattr(node.func, "id", ""))
        if isinstance(node.func, ast.Attribute):
            module = self.objects.get(getattr(node.func.value, "id", ""))
            called = getattr(module, node.func.attr, None)
        self.by_row &= called is abs or (isinstance(called, np.ufunc) and not called.signature)
        node.args = [self._widened(argument) for argument in node.args]
        node.keywords = [self.visit(keyword) for keyword in node.keywords]
        return node

    def visit_Run(self, node: Run) -> ast.AST:
        operands = [self._object(node.operators), *map(self._widened, node.operands)]
        return ast.Call(self._object(calculate), operands, [])

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if len(node.ops) > 1 or type(node.ops[0]).__name__ not in COMPARISONS:
            return self.generic_visit(node)
        name = ast.Constant(type(node.ops[0]).__name__)
        outer, self._compared = self._compared, True
        sides = [self.visit(side) for side in (node.left, *node.comparators)]
        self._compared = outer
        return ast.Call(self._object(compare), [name, *sides], [])

    def visit_Lambda(self, node: ast.Lambda) -> ast.expr:
        node.args = self.visit(node.args)
        outer = self._local
        self._local |= {a.arg for a in ast.walk(node.args) if isinstance(a, ast.arg)}
        node.body = self.visit(node.body)
        self._local = outer
        return node

    def _comprehension(self, node: Any) -> ast.AST:
        # The first iterable is outside the scope of the loop variables.
        first = node.generators[0]
        iterable, first.iter = self.visit(first.iter), ast.Constant(None)
        outer, self.by_row = self._local, False
        for loop in node.generators:
            self._local |= {n.id for n in ast.walk(loop.target) if isinstance(n, ast.Name)}
        self.generic_visit(node)
        self._local, first.iter = outer, iterable
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = _comprehension

    def _spelling(self, node: ast.expr) -> str:
        """The name as typed. Python's parser rewrites some letters, such as the micro sign."""
        if node.lineno != node.end_lineno:
            return ""
        # ast.get_source_segment would split a long term into lines again for every name.
        return self._lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()

    @staticmethod
    def _calls(node: ast.expr, name: str) -> bool:
        return isinstance(node, ast.Call) and getattr(node.func, "id", None) == name

    def _has_own(self, name: str) -> bool:
        """Whether the caller has a function of this name, other than that of a formula library."""
        function = self._context.get(name)
        module = str(getattr(function, "__module__", ""))
        return callable(function) and not module.startswith(("patsy", "formulaic"))

    def _only_argument(self, call: ast.Call) -> ast.expr:
        if len(call.args) != 1 or call.keywords:
            raise ValueError(
                f"{self._spelling(call.func)}() in {cite(self._text)} takes one argument."
            )
        return call.args[0]

    def _look_up(self, name: str, *, to_call: bool = False) -> Any:
        for namespace in (self._context, _PROVIDED, vars(builtins)):
            value = namespace.get(name, _ABSENT)
            if value is not _ABSENT and (callable(value) or not to_call):
                return value
        return _ABSENT

    def _attribute(self, node: ast.Attribute) -> ast.expr:
        owner = node.value
        if isinstance(owner, ast.Name) and owner.id not in self._local:
            module = self._look_up(owner.id)
            if isinstance(module, ModuleType) and hasattr(module, node.attr):
                node.value = self._object(module)  # even beside a column named np or stats
                return node
        node.value, self.by_row = self.visit(owner), False
        return node

    def _function(self, name: str) -> ast.expr:
        function = self._look_up(name, to_call=True)
        if function is _ABSENT and name == "lag" and self._table.timeline:
            function = self._table.timeline.lag
        if function is _ABSENT:
            remedy = "Define or import it where the test is called."
            if name == "lag":
                raise ValueError(
                    f"The term {cite(self._text)} needs time=, to say which rows are earlier: the "
                    "name of a column, or True for a date index or else the order of the rows."
                )
            if name == "C":
                remedy = "C(...) must be the whole term, as in 'y ~ C(site)'."
            raise ValueError(
                f"The term {cite(self._text)} calls the unknown {cite(name)}. {remedy}"
            )
        return self._object(function)

    def _quoted(self, argument: ast.expr) -> ast.expr:
        if isinstance(argument, ast.Name):
            label = self._context.get(argument.id)
            if isinstance(label, str | int | np.integer | tuple):
                return self._column(str(label))
        try:
            label = ast.literal_eval(argument)
        except ValueError:
            raise ValueError(
                f"Q() in {cite(self._text)} needs a column's name in quotes, as in Q('a b')."
            ) from None
        return self._column(str(label))

    def _widened(self, node: ast.expr) -> ast.expr:
        node = self.visit(node)
        if isinstance(node, ast.Starred):
            return node
        return ast.Call(self._object(widen), [node, ast.Constant(self._compared)], [])

    def _column(self, name: str) -> ast.expr:
        position = self._table.locate(name)
        self.columns[f"<column {position}>"] = position
        return ast.Name(f"<column {position}>", ast.Load())

    def _object(self, value: Any) -> ast.expr:
        placeholder = f"<object {len(self.objects)}>"
        self.objects[placeholder] = value
        return ast.Name(placeholder, ast.Load())
