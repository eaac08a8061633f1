"""Numbers as text: the plain ones are read, and amounts in any other form are recognised."""

import re
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd

from patternind._input.column import exact_keys, listed
from patternind._input.origin import Origin

# Narrower than float(), which also takes "nan" and "1_000".
PLAIN_NUMBER = re.compile(
    r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,8})?|inf|infinity)", re.ASCII | re.IGNORECASE
)

_SIGNS = "+\u2212\u2013-"
_GROUPING = r"'\u2019_\s"
_DIGITS = rf"(?:\d+(?:[.,{_GROUPING}]\d+)*|[.,]\d+)(?:[eE][+-]?\d+)?"
_CURRENCY = (
    r"USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|INR|BRL|MXN|RUB|KRW|SEK|NOK|DKK|PLN|CZK|ZAR|TRY"
    r"|SGD|HKD|IDR|NGN|KES|AED|[A-Z]{1,2}\$|(?i:rs|rp|kr|fr|ca|approx|about)\b\.?"
)
# Any other word may stand before a fraction, as in "pH 7.2". Before a whole number it makes a
# label, as in "Site 2".
_AMOUNT = re.compile(
    rf"(?P<before>\W{{0,4}}?|-?(?:{_CURRENCY})\s*|[^\W\d]+[\s=:<>]+(?=-?\d+[.,]\d)|b')"
    rf"(?P<number>[{_SIGNS}]?{_DIGITS})(?!st\b|nd\b|rd\b|th\b)"
    r"(?P<after>|[^\d.,]\D{0,24}|\s?[^\W\d][^\d\s]*[23]|\s?[^\W\d]+/\d+\s?[^\W\d]+|[.,]-?)"
)
# Several numbers in one value, as in 120/80, 5'10", 1h 30m, 4.2 (0.3) and 3 x 10^6.
_COMPOUND = re.compile(
    rf"\W?{_DIGITS}(?:(?:(?:\s?[^\W\d]{{1,7}}\b){{1,2}}|[hmdy])?\W{{0,3}}\d[\d.,]*+)++\D{{0,8}}"
)
_BAND = re.compile(rf"\W{{0,2}}{_DIGITS}\D{{0,3}}?(-|\u2013|to|, )\W{{0,3}}{_DIGITS}\D*")
_OCTET = r"(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
_ADDRESS = re.compile(
    rf"({_OCTET}(\.{_OCTET}){{3}}(:\d+)?|(?=.*::|(.*:){{7}})[\da-f:]{{2,39}})(/\d+)?", re.IGNORECASE
)
# Three runs of digits or more that are not grouped by thousands: versions, telephone numbers.
_CODE = re.compile(r"(?![+-]?\d{1,3}([. ]\d{3})+(\.\d+)?$)\+?\(?\d+\)?([. -]\d+){2,}")
_BOUND = re.compile(r"[<>\u2264\u2265()]|\d\s*[+-]$")
_LONGEST = 48


def number_keys(levels: list[str]) -> tuple[np.ndarray, np.ndarray | None]:
    """The `keys` and the `measures` of distinct plain numbers."""
    floats = np.fromiter(map(float, levels), np.float64, len(levels))
    # Rounding keeps the order, so floats will do if it merged nothing and kept whole numbers.
    if len(pd.unique(floats)) == len(levels) and abs(floats).max(initial=0) < 2**53:
        return floats, None
    return exact_keys([Decimal(level) for level in levels])


def is_amount(text: str) -> bool:
    """Whether the text is a number, with or without separators, symbols and a unit."""
    if len(text) > _LONGEST:
        return bool(PLAIN_NUMBER.fullmatch(text))
    if not _AMOUNT.fullmatch(text) and _BAND.fullmatch(text):
        return False
    return bool(_AMOUNT.fullmatch(text) or _COMPOUND.fullmatch(text) or _is_fraction(text))


def are_addresses(levels: list[str]) -> bool:
    """Whether most are IP addresses, with or without a port or a prefix length."""
    return 2 * sum(map(bool, map(_ADDRESS.fullmatch, levels))) > len(levels)


def are_labels(levels: list[str]) -> bool:
    """Whether numbers only name classes: bands such as "18-24", or codes: "1 = poor", "2b"."""
    if 2 * sum(map(bool, map(_CODE.fullmatch, levels))) > len(levels):
        return True
    short = [level for level in levels if len(level) <= _LONGEST]
    bands = sum(bool(_BAND.fullmatch(level)) and not _AMOUNT.fullmatch(level) for level in short)
    amounts = [found for level in short if (found := _AMOUNT.fullmatch(level))]
    if bands:
        return len(amounts) <= 2 + bands // 2  # the open ends, and a few such as "0" and "1"
    if all(re.fullmatch(r"\d[a-eA-E]", found[0]) for found in amounts):
        return len({found["after"] for found in amounts}) > 1
    words = [_unit(found["after"]) for found in amounts]
    return len(set(words)) == len(words) > 1 and all(sum(map(str.isalpha, w)) > 2 for w in words)


def number_advice(amounts: list[str], words: list[str], origin: Origin) -> str:
    """How to make numbers of these amounts. The words among them would be lost."""
    odd = [amount for amount in amounts if not PLAIN_NUMBER.fullmatch(amount)]
    if any(re.search(r"[\uff10-\uff19]", amount) for amount in odd):
        return (
            f"If these are full-width digits, convert them with {origin.remedy('narrow digits')}."
        )
    parts = [found for amount in odd if (found := _AMOUNT.fullmatch(amount))]
    units = {(found["before"].strip(f" {_SIGNS}"), _unit(found["after"])) for found in parts} - {
        ("", "")
    }
    readings = {}
    if len(units) <= 1 and len(parts) == len(odd) and not any(map(_BOUND.search, odd)):
        readings = _readings(amounts, parts)
    if not readings:
        examples = {re.sub(r"[\d.,]+", "", amount): amount for amount in reversed(amounts)}
        return (
            "If these are amounts, write each as one plain number, all in one unit: they have "
            f"the form of {listed(list(examples.values())[::-1], 3)}."
        )
    remedy = "numbers or gaps" if words else "numbers"
    calls = [origin.remedy(remedy, origin.replacing(changes)) for changes in readings.values()]
    if len(calls) > 1:
        calls = [f"{call} for a decimal {mark}" for mark, call in zip(readings, calls, strict=True)]
    start = "If all are in one unit, strip it with" if units else "If these are numbers, use"
    lost = f" That makes {listed(words, 3)} missing." if words else ""
    return f"{start} {', or '.join(calls)}.{lost}"


def _is_fraction(text: str) -> bool:
    return unicodedata.category(text[-1]) == "No" and (
        len(text) == 1 or text[:-1].strip().isdigit()
    )


def _unit(text: str) -> str:
    return text.strip().casefold().removesuffix("s") or text.strip()


def _readings(amounts: list[str], parts: list[re.Match[str]]) -> dict[str, dict[str, str]]:
    """By decimal mark, the replacements that leave plain numbers. "1,500" has two readings."""
    affixes = {
        affix for found in parts for affix in (found["before"].lstrip(_SIGNS), found["after"])
    }
    changes = dict.fromkeys(sorted(affixes - {""}, key=lambda affix: (-len(affix), affix)), "")
    bare = [_replace(amount, changes) for amount in amounts]
    # Nothing may go from inside a number but what groups its digits: 5'10" is not 510.
    if any(affix in found["number"] for found in parts for affix in changes) or any(
        re.search(rf"\d[{_GROUPING}](?!\d{{3}}(?!\d))", number) for number in bare
    ):
        return {}
    for symbol in sorted(set(re.findall(rf"[{_GROUPING}\u2212\u2013]", "".join(bare)))):
        changes[symbol] = "-" if symbol in _SIGNS else ""
    readings: dict[str, dict[str, str]] = {}
    for name, mark, separator in (("point", ".", ","), ("comma", ",", ".")):
        # A separator of thousands stands before the mark and before groups of three digits,
        # or of two in India.
        misplaced = re.compile(
            rf"[{separator}](?!(\d\d[{separator}])*\d{{3}}(?!\d))|[{mark}].*[.,]"
            rf"|^\W?(0|\d{{4,}})?[{separator}]"
        )
        swaps = {separator: "", mark: "."}.items()
        marks = {a: b for a, b in swaps if a != b and any(a in number for number in bare)}
        reading = changes | marks
        plain = (PLAIN_NUMBER.fullmatch(_replace(amount, reading)) for amount in amounts)
        fits = not any(map(misplaced.search, bare)) and all(plain)
        if fits and reading not in readings.values():
            readings[name] = reading
    if not any("," in number for number in bare) and "point" in readings:
        readings.pop("comma", None)  # as in plain numbers
    return readings


def _replace(text: str, changes: dict[str, str]) -> str:
    for old, new in changes.items():
        text = text.replace(old, new)
    return text
