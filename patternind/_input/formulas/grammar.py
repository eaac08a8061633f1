"""The grammar of a formula: sums and differences of terms, around ``~`` and after ``|``."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from patternind._input.formulas.tokens import Token, tokenize
from patternind._quoting import cite

DOT = Token("word", ".")
_TILDE, _BAR, _PLUS, _MINUS, _OPEN, _CLOSE = (Token("symbol", symbol) for symbol in "~|+-()")

_POWER = "For a power, write I(x**2)."
_PRODUCT = "The test has no interactions. For a product, write I(a * b)."
_HINTS = {
    "**": _POWER,
    "^": _POWER,
    "*": _PRODUCT,
    ":": _PRODUCT,
    "/": "For a ratio, write I(a / b).",
}


class Summand(NamedTuple):
    """A term, or a sum in parentheses, that is added or removed."""

    added: bool
    operand: Token | Sum


Sum = tuple[Summand, ...]


class Formula(NamedTuple):
    """``left`` is empty when the formula starts with ``~``, and ``given`` without a ``|``."""

    left: Sum
    right: Sum
    given: Sum = ()


def check_is_text(formula: object, remedy: str = "") -> None:
    if not isinstance(formula, str):
        raise TypeError(
            f"formula must be a string such as 'x ~ y', not {type(formula).__name__}. "
            f"{remedy}".rstrip()
        )


@lru_cache(maxsize=128)
def parse(formula: str) -> Formula:
    tokens = tokenize(formula)
    symbols = [token.text for token in tokens if token.kind == "symbol"]
    if sum(symbol.count("~") for symbol in symbols) != 1:
        raise ValueError("A formula needs exactly one '~', as in 'x ~ y'.")
    for symbol in symbols:
        if symbol not in ("~", "|", "+", "-", "(", ")"):
            raise _unsupported(symbol, tokens)
    middle = tokens.index(_TILDE)
    bar = tokens.index(_BAR) if _BAR in tokens else len(tokens)
    left, right = tokens[:middle], tokens[middle + 1 : bar]
    enclosed = bar < len(tokens) and right.count(_OPEN) > right.count(_CLOSE)
    if bar < middle or tokens.count(_BAR) > 1 or enclosed:
        raise ValueError(
            "The columns to hold fixed come last, after one '|', as in 'x ~ y | site + age'."
        )
    given = _read_side(tokens[bar + 1 :]) if bar < len(tokens) else ()
    return Formula(_read_side(left) if left else (), _read_side(right), given)


def _unsupported(symbol: str, tokens: list[Token]) -> ValueError:
    at = tokens.index(Token("symbol", symbol))
    excerpt = " ".join(token.text for token in tokens[max(at - 1, 0) : at + 2])
    hint = _HINTS.get(symbol, "Join terms with one '+' or '-', and put arithmetic in I(...).")
    if symbol in ("*", ":") and _BAR in tokens[:at]:
        hint = "Join the columns with '+'. To hold each combination fixed, add C(list(zip(a, b)))."
    return ValueError(f"The formula cannot have {cite(symbol)} in {cite(excerpt)}. {hint}")


def _read_side(tokens: list[Token]) -> Sum:
    stack = tokens[::-1]
    side = _read_sum(stack)
    if stack:
        raise ValueError("The formula has a ')' that closes nothing. Remove it.")
    return side


def _read_sum(stack: list[Token]) -> Sum:
    summands = [Summand(True, _read_operand(stack))]
    while stack and stack[-1] != _CLOSE:
        sign = stack.pop()
        if sign not in (_PLUS, _MINUS):
            raise ValueError(f"The formula needs a '+' or '-' before {cite(sign.text)}.")
        summands.append(Summand(sign == _PLUS, _read_operand(stack)))
    return tuple(summands)


def _read_operand(stack: list[Token]) -> Token | Sum:
    if not stack:
        raise ValueError("A side of the formula ends too early. Add a column, as in 'x ~ y'.")
    token = stack.pop()
    if token == _OPEN:
        inner = _read_sum(stack)
        if not stack:
            raise ValueError("The formula has a '(' that is never closed. Add the ')'.")
        stack.pop()
        return inner
    if token.kind == "symbol":
        raise ValueError(
            f"The formula needs a column before {cite(token.text)}. Put arithmetic in I(...)."
        )
    return token
