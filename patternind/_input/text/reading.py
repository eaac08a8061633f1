"""Which of numbers, times and categories a column of text holds."""

import re
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd

from patternind._input.column import Column, ColumnError, listed, sentences
from patternind._input.origin import Origin
from patternind._input.text.categories import category_column, ordered_note, refuse_disguised
from patternind._input.text.numbers import PLAIN_NUMBER, is_amount, number_advice, number_keys
from patternind._input.text.spelling import GAP_MARKER, gap_advice, normal_form, twin_advice, twins
from patternind._input.text.times import Quantities, read_times
from patternind._quoting import cite

_DIGITS = re.compile(r"\d+")
_MOST_SHOWN = 10_000


def text_column(texts: np.ndarray, missing: np.ndarray, origin: Origin) -> Column:
    """Read the strings of the rows that are not missing. Blanks around them do not count."""
    # Not pd.factorize, which ends a string at a null character.
    spellings = {spelling: normal_form(spelling) for spelling in dict.fromkeys(texts)}
    levels = [level for level in dict.fromkeys(spellings.values()) if level]
    numeric = all(map(PLAIN_NUMBER.fullmatch, levels))
    read_as_numbers = numeric and not (origin.as_categories and len(levels) > 2)
    read = None if numeric else _times(levels, origin)
    if not (read_as_numbers or read):
        levels = _in_display_order(levels, numeric)
    position = {"": -1} | {level: i for i, level in enumerate(levels)}
    code = {spelling: position[level] for spelling, level in spellings.items()}
    codes = np.full(len(missing), -1, np.int64)
    codes[~missing] = np.fromiter(map(code.__getitem__, texts), np.int64, len(texts))

    if read_as_numbers and levels:
        read = Quantities(*number_keys(levels), np.array(levels, object), "numbers", "numbers")
    if read:
        return _measured_column(read, codes, origin)
    if not origin.as_categories:
        _refuse_doubtful(levels, codes, origin)
    labels = pd.Categorical.from_codes(codes, pd.Index(levels, object))
    return _of_words(labels, list(spellings), origin)


def categorical_column(array: pd.Categorical, origin: Origin) -> Column:
    """Files give Categoricals too, so their text may be anything."""
    if array.ordered:
        array = array.remove_categories([c for c in _words(array) if not c.strip()])
        codes = array.codes.astype(np.int64)
        return Column(origin.name, codes, codes < 0, ordered_note(array, origin), array)
    array = array.remove_unused_categories()
    spellings = _words(array)
    if spellings and (len(array.categories) > 2 or origin.names_rows):
        texts = [normal_form(str(level)) for level in array.categories]
        merged = list(dict.fromkeys(filter(None, texts)))
        merged = merged if len(merged) == len(texts) else _in_display_order(merged, False)
        position = {level: i for i, level in enumerate(merged)}
        codes = np.array([position.get(text, -1) for text in [*texts, ""]])[array.codes]
        array = pd.Categorical.from_codes(codes, pd.Index(merged, object))
    levels, codes = [str(level) for level in array.categories], array.codes.astype(np.int64)
    if len(levels) > 2 and not origin.as_categories:
        if spellings and (times := _times(levels, origin)):
            return _measured_column(times, codes, origin)
        declared = not spellings or all(map(PLAIN_NUMBER.fullmatch, levels))
        refuse_disguised(levels, codes, origin, only_identifiers=declared)
    return _of_words(array, spellings, origin)


def _words(array: pd.Categorical) -> list[str]:
    if array.categories.dtype.kind not in "OU":
        return []
    return [level for level in array.categories if isinstance(level, str)]


def _of_words(labels: pd.Categorical, spellings: list[str], origin: Origin) -> Column:
    stripped = any(spelling != spelling.strip() or not spelling for spelling in spellings)
    column = category_column(labels, origin, stripped)
    if stripped and column.unordered and (merged := twins(filter(str.strip, spellings), str.strip)):
        column.note = sentences(column.note, f"{listed(merged, 2)} count as one.")
    return column


def _times(levels: list[str], origin: Origin) -> Quantities | None:
    """Two values that are no valid times can still be tested."""
    if len(levels) > 2:
        return None if origin.as_categories else read_times(levels, origin.name)
    with suppress(ColumnError):
        return read_times(levels, origin.name)
    return None


def _in_display_order(levels: list[str], numeric: bool) -> list[str]:
    """An order that the order of the rows cannot change, with "Site 2" before "Site 10"."""
    if numeric:
        return sorted(levels, key=lambda level: (Decimal(level), level))
    if not 2 < len(levels) <= _MOST_SHOWN:
        return sorted(levels)
    return sorted(levels, key=lambda text: (_DIGITS.sub(lambda m: m[0].zfill(20), text), text))


def _measured_column(read: Quantities, codes: np.ndarray, origin: Origin) -> Column:
    note = f"{cite(origin.name)} is text, and was read as {read.form}."
    column = Column(origin.name, read.keys[codes], codes < 0, note, read.values[codes])
    column.measures = None if read.measures is None else read.measures[codes]
    column.kind, column.from_text = read.kind, True
    return column


def _refuse_doubtful(levels: list[str], codes: np.ndarray, origin: Origin) -> None:
    """A gap that counted as a category would turn the test into one of missingness."""
    markers = [level for level in levels if GAP_MARKER.fullmatch(level)]
    if "+" in levels:
        markers = [marker for marker in markers if marker.strip("-")]  # as in -, +, ++
    if len(levels) > 2:
        refuse_disguised(levels, codes, origin)
        if advice := sentences(gap_advice(markers, origin), twin_advice(levels, origin)):
            raise ColumnError(
                f"{cite(origin.name)} holds text, and it is unclear what its categories are. "
                f"{advice} {origin.to_keep}"
            )
    elif len(levels) == 2:
        words = [level for level in levels if not PLAIN_NUMBER.fullmatch(level)]
        if suspects := words if len(words) == 1 else markers:
            advice = number_advice(levels, [], origin) if all(map(is_amount, levels)) else ""
            raise ColumnError(
                f"{cite(origin.name)} has the two values {listed(levels, 2)}, and it is unclear "
                f"whether {listed(suspects[:1], 1)} is data. {gap_advice(suspects[:1], origin)} "
                f"To keep it as a category, use {origin.remedy('categories')}. {advice}".rstrip()
            )
