"""Put notes in order: those that call for action first, and those of one kind as one."""

import re
from collections.abc import Iterable, Iterator

from patternind._designs.design import joined
from patternind._options import Options
from patternind._summary.parts import Prose

_NAMED = 3
_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUES = rf"(?:{_QUOTED}|, | and | < |\.\.\.|[\d,]+ more)+"
# How a column was read, which is seldom a surprise: the start of its note, and that of several.
_READINGS = {
    rf"has two values, taken in the order {_VALUES}\.": "have two values each.",
    rf"has [\d,]+ categories, taken without an order: {_VALUES}\."
    r"(?: If they have one, .*?=True\)\.)?": "are categories without an order.",
    rf"is taken in the order of its categories: {_VALUES}\."
    r"(?: If they have no order, write \S+\.)?": "are taken in the order of their categories.",
}


def in_order(urgent: Iterable[str], minor: Iterable[str]) -> Prose:
    first = dict.fromkeys(urgent)
    notes = [*(first | dict.fromkeys(minor))]
    return Prose(notes, numbered=True, minor=len(notes) - len(first))


def of_ties(options: Options) -> Iterator[str]:
    """For data that have some."""
    if options.ties == "random":
        yield "Ties were broken once, at random: another rng gives another result."
    elif any(pattern_set.two_sided for pattern_set in options.sets):
        yield "With ties, 'kendall' is tau-a, whereas SciPy and pandas give tau-b."


def of_columns(notes: Iterable[str], *, fold: bool = False) -> tuple[list[str], list[str]]:
    """Those that doubt a column, and those that only say how some were read."""
    doubts, kinds = [], {pattern: list[tuple[str, str]]() for pattern in _READINGS}
    for note in dict.fromkeys(notes):
        for pattern, alike in kinds.items():
            if found := re.fullmatch(f"({_QUOTED}) {pattern}", note):
                alike.append((found[1], note))
                break
        else:
            doubts.append(note)
    readings = []
    for pattern, alike in kinds.items():
        names = [name for name, _ in alike]
        if len(names) > _NAMED + 1:
            names[_NAMED:] = [f"{len(names) - _NAMED:,} more"]
        folded = [f"{joined(names)} {_READINGS[pattern]}"]
        readings += folded if fold and len(alike) > 1 else [note for _, note in alike]
    return doubts, readings
