"""Categories without an order, and the text that only looks like them."""

import numpy as np
import pandas as pd

from patternind._input.column import Column, ColumnError, listed, sentences
from patternind._input.origin import Origin
from patternind._input.text.numbers import (
    PLAIN_NUMBER,
    are_addresses,
    are_labels,
    is_amount,
    number_advice,
)
from patternind._input.text.spelling import (
    GAP_MARKER,
    gap_advice,
    possible_gaps,
    total_advice,
    twin_advice,
)
from patternind._input.text.times import is_time, time_advice
from patternind._quoting import cite, passage

_LISTED, _LISTED_IN_ORDER = 4, 9
_EXAMINED = 1000
_SHAPE = str.maketrans("23456789", "11111111")
# Names drawn with replacement from as many as there are rows are 63% distinct.
_MOST_DISTINCT = 0.6


def category_column(labels: pd.Categorical, origin: Origin, stripped: bool = False) -> Column:
    """Every category must occur. ``stripped`` says that the data's own text has more blanks."""
    levels = [str(level) for level in labels.categories]
    note = None
    if origin.names_rows:
        doubts = sentences(gap_advice(possible_gaps(levels), origin), twin_advice(levels, origin))
        note = doubts and f"{cite(origin.name)} may not name the clusters as meant. {doubts}"
    elif len(levels) == 2:
        note = f"{cite(origin.name)} has two values, taken in the order {_in_order(levels)}."
        note = sentences(note, twin_advice(levels, origin))
    elif len(levels) > 2:
        texts = [level.strip() for level in levels]
        note = sentences(
            f"{cite(origin.name)} has {len(levels):,} categories, taken without an order: "
            f"{listed(levels, _LISTED)}.",
            _order_advice(texts, origin, stripped),
            gap_advice(possible_gaps(texts), origin),
            twin_advice(levels, origin),
            total_advice(texts),
        )
    codes = labels.codes.astype(np.int64)
    missing = codes < 0
    return Column(
        origin.name, codes, missing if missing.any() else None, note, labels, len(levels) > 2
    )


def ordered_note(labels: pd.Categorical, origin: Origin) -> str | None:
    """Files order all their labels by code, whether those are answers, refusals or regions."""
    used = np.bincount(labels.codes.astype(np.intp) + 1, minlength=len(labels.categories) + 1)
    levels = [str(level) for level in labels.categories[used[1:] > 0]]
    if len(levels) < 2 or origin.as_categories:
        return None
    # "None" at one end of a scale is an amount.
    gaps = [gap for gap in possible_gaps(levels) if gap != levels[0] or gap.lower() != "none"]
    unorder = f"If they have no order, write C({passage(origin.code)})."
    words = len(levels) > 2 and origin.code and labels.categories.inferred_type == "string"
    return sentences(
        f"{cite(origin.name)} is taken in the order of its categories: {_in_order(levels)}.",
        unorder if words else None,
        gap_advice(gaps, origin, ordered=True),
        total_advice(levels),
    )


def _in_order(levels: list[str]) -> str:
    half = _LISTED_IN_ORDER // 2
    if len(levels) > _LISTED_IN_ORDER:
        return f"{_in_order(levels[:half])} < ... < {_in_order(levels[-half:])}"
    return " < ".join(listed([level], 1) for level in levels)


def refuse_disguised(
    levels: list[str], codes: np.ndarray, origin: Origin, only_identifiers: bool = False
) -> None:
    """Refuse text that is really dates, amounts or identifiers."""
    counts = np.bincount(codes + 1, origin.counts, len(levels) + 1)[1:].astype(np.int64)
    if not (only_identifiers or are_addresses(levels[:_EXAMINED])):
        _refuse_quantities(levels, counts, origin)
    if len(levels) > _MOST_DISTINCT * counts.sum() and not origin.measures_rows:
        numeric = all(map(PLAIN_NUMBER.fullmatch, levels))
        advice = _order_advice(levels, origin, False) if numeric else "Leave it out."
        raise ColumnError(
            f"{cite(origin.name)} has {len(levels):,} different values in {counts.sum():,} rows, "
            f"such as {listed(levels[:1], 1)}: they look like names or identifiers, not "
            f"categories. {advice} {origin.to_keep}"
        )


def _refuse_quantities(levels: list[str], counts: np.ndarray, origin: Origin) -> None:
    step = 1 + len(levels) // _EXAMINED
    examined, sizes = levels[::step], counts[::step]
    # A number among dates is no date, and a date would pass for a compound amount.
    for looks_right, advise in ((is_time, time_advice), (is_amount, number_advice)):
        found = np.array([looks_right(level) for level in examined])
        counted = np.array([not GAP_MARKER.fullmatch(level) for level in examined])
        most = 2 * found.sum() >= counted.sum() or 2 * sizes[found].sum() >= sizes[counted].sum()
        if found.sum() < 2 or not most or (looks_right is is_amount and are_labels(examined)):
            continue
        # Values of one shape get the same advice, so one of each stands for a million.
        shapes = [level.translate(_SHAPE) for level in levels]
        examples = dict(zip(shapes, levels, strict=True))
        fits = {shape: looks_right(level) for shape, level in examples.items()}
        words = [level for level, shape in zip(levels, shapes, strict=True) if not fits[shape]]
        right = list(filter(looks_right, dict.fromkeys([*examined, *examples.values()])))
        odd = next(level for level in words + right if not PLAIN_NUMBER.fullmatch(level))
        raise ColumnError(
            f"{cite(origin.name)} holds text that cannot be read as a number or a date, such as "
            f"{listed([odd], 1)}. {advise(right, words, origin)} {origin.to_keep}".rstrip()
        )


def _order_advice(levels: list[str], origin: Origin, stripped: bool) -> str:
    if origin.as_categories:
        return ""
    if all(map(PLAIN_NUMBER.fullmatch, levels)):
        return f"If they are numbers, use {origin.remedy('numbers', '')}."
    call = origin.remedy("order of stripped" if stripped else "order")
    return f"If they have one, give it with {call}."
