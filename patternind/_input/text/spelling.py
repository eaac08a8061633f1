"""Values that may not be categories of their own: marks of a gap, second spellings, totals."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from patternind._input.column import listed
from patternind._input.origin import Origin

GAP_MARKER = re.compile(
    r"#?n[./]?a\.?|<na>|[+-]?nan|nat|\(?null\)?|\\n|#[a-z/0]+[!?]|[?._\u2013\u2014-]+",
    re.IGNORECASE,
)
# These are as often real answers.
NON_ANSWER = re.compile(
    r"(-?\d+\W+)?\W?"  # Stata's numlabel puts the code first
    r"(none|nil|missing|unknown|unk|undefined|unspecified|blank|empty|refus(ed|al)|declined|skipped"
    r"|inapplicable|iap|n[./]?d\.?|dk|tbd|no (answer|data|response)|do(n.?t| not) know"
    r"|prefer not to \w+|not (applicable|available|known|stated|reported|recorded|specified"
    r"|answered))\W?",
    re.IGNORECASE,
)
_FEW_CODES = 6
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum|overall", re.IGNORECASE)


def normal_form(text: str) -> str:
    """Without the blanks around it, and with accents composed: what a reader cannot tell apart."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.strip())


def _folded(text: str) -> str:
    return re.sub(r"[\s\u200b\ufeff]", "", unicodedata.normalize("NFKC", text).casefold())


def twins(levels: Iterable[str], fold: Callable[[str], str] = _folded) -> list[str]:
    """The first two of these distinct values that look like one, spelt in two ways."""
    first_spelt: dict[str, str] = {}
    for level in levels:
        if (folded := fold(level)) in first_spelt:
            return [first_spelt[folded], level]
        first_spelt[folded] = level
    return []


def twin_advice(levels: list[str], origin: Origin) -> str:
    if not (found := twins(levels)):
        return ""
    return (
        f"{listed(found, 2)} differ only in case or blanks: if they are one value, use "
        f"{origin.remedy('one spelling')}."
    )


def possible_gaps(levels: list[str]) -> list[str]:
    if len(levels) > _FEW_CODES and all(len(level) == 2 and level.isalpha() for level in levels):
        return []  # North Dakota, Denmark and Namibia
    return [
        level
        for level in levels
        if GAP_MARKER.fullmatch(level.strip()) or NON_ANSWER.fullmatch(level.strip())
    ]


def gap_advice(markers: list[str], origin: Origin, *, ordered: bool = False) -> str:
    if not markers:
        return ""
    call = origin.remedy("gaps", dict.fromkeys(marker.strip() for marker in markers))
    if ordered:
        call = origin.remedy("gaps in order", markers)
    verb = "marks a missing value" if len(markers) == 1 else "mark missing values"
    return f"If {listed(markers, 5)} {verb}, use {call}."


def total_advice(levels: list[str]) -> str:
    totals = list(filter(_TOTAL.fullmatch, levels))
    return f"If the rows of {listed(totals, 2)} sum up others, leave them out." if totals else ""
