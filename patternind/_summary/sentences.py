"""A finding in the data's own terms: a claim, and the figures that show it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from patternind._designs.design import joined
from patternind._effect.form import TRENDS
from patternind._quoting import abridge
from patternind._results.levels import Levels
from patternind._sample.pair import Side

_CLAIMS = {
    "rising": "{y} rises with {x}",
    "falling": "{y} falls as {x} rises",
    "u": "{y} falls and then rises with {x}",
    "hump": "{y} rises and then falls with {x}",
    "widening": "The spread of {y} widens as {x} rises",
    "narrowing": "The spread of {y} narrows as {x} rises",
    "cross": "The spread of {y} is narrowest at middle values of {x}",
    "ring": "The spread of {y} is widest at middle values of {x}",
    "other": "{y} depends on {x}, but not as one trend, turn or change of spread",
    "groups": "{y} differs with {x}",
    "varying": "{y} depends on {x} in ways that differ between the strata: see by_stratum()",
    "none": "{y} may depend on {x}, but the evidence is too weak to say how",
}
_WHERE = " where {x} is {x_high} than where it is {x_low}"
# By whether the other side, and whether the outcome, has only two values.
_OF_TWO_VALUES = {
    (True, False): {
        "rising": "{y} tends to be higher" + _WHERE,
        "falling": "{y} tends to be lower" + _WHERE,
        "widening": "{y} is more spread out" + _WHERE,
        "narrowing": "{y} is less spread out" + _WHERE,
    },
    (False, True): {
        "rising": "{y} is more often {y_high} as {x} rises",
        "falling": "{y} is less often {y_high} as {x} rises",
        "u": "{y} is least often {y_high} at middle values of {x}",
        "hump": "{y} is most often {y_high} at middle values of {x}",
    },
    (True, True): {
        "rising": "{y} is more often {y_high}" + _WHERE,
        "falling": "{y} is less often {y_high}" + _WHERE,
    },
}
_BEYOND = {"dates": ("earlier", "later"), "periods": ("earlier", "later"), "": ("lower", "higher")}
_OPENINGS = (
    "The spread of ",
    "The median of ",
    "The middle half of ",
    "This test ",
    "By ",
    "Each of the ",
)


def as_sentence(preface: str, text: str) -> str:
    """A column's name at the start keeps its case."""
    if preface and text.startswith(_OPENINGS):
        text = text[0].lower() + text[1:]
    return f"{preface}, {text}." if preface else f"{text}."


class Sentence:
    """Of one reading. Its parts have no full stop."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self.contrast = levels, levels.contrast
        self._x, self._y = abridge(levels.by.name), abridge(levels.outcome.name)

    def claim(self, form: str) -> str:
        levels = self.levels
        two = levels.n_codes == 2, levels.n_classes == 2
        template = _OF_TWO_VALUES.get(two, {}).get(form, _CLAIMS[form])
        if form == self.contrast.form and (arm := levels.slight_arm) is not None:
            before = (" and then", " with {x}")[arm]
            template = template.replace(before, f" a little{before}")
        low, high = _texts(levels.by, [levels.end_rows[0][0], levels.end_rows[1][-1]])
        (top,) = _texts(levels.outcome, levels.class_rows[-1:])
        return template.format(x=self._x, y=self._y, x_low=low, x_high=high, y_high=top)

    def whole(self) -> str:
        """The figures, after the claim unless they make it themselves."""
        levels = self.levels
        form = self.contrast.form if self.contrast.quoted else levels.form
        if levels.is_nested:
            count = f"{levels.n_codes:,} categories of {self._x}"
            return f"Each of the {count} has just one value of {self._y}"
        if levels.by.unordered and not (self.contrast.quoted and levels.is_clear):
            return self._of_small_categories()
        if not self.contrast.quoted:
            return self.claim(form)
        if levels.by.unordered or levels.outcome.unordered:
            return self.figures()
        if levels.n_codes == 2 and self.contrast.measure == "share":
            return self.figures()
        if levels.n_codes == 2 and form in _OF_TWO_VALUES[True, False]:
            low, high = self.values()
            start, end = self.claim(form).rsplit(" than ", 1)
            start += f" ({self.contrast.measure} {high}{self._few(1)})"
            return f"{start} than {end} ({low}{self._few(0)})"
        mostly = ", on the whole" * (form in TRENDS and len(self.contrast.quoted) > 2)
        return f"{self.claim(form)}{mostly}: {self.figures(named=False)}"

    def figures(self, *, named: bool = True) -> str:
        levels, (form, quoted, measure, _) = self.levels, self.contrast
        runs: dict[Any, list[str]] = {}  # Categories with one figure are named together.
        for value, place, level in zip(self.values(), self._places(), quoted, strict=True):
            key = value, self._few(level), 0 if levels.by.unordered else level
            runs.setdefault(key, []).append(place)
        if levels.n_codes == 2:  # a flag that is set comes first
            runs = dict(sorted(runs.items(), key=lambda run: -run[0][2]))
        if levels.by.unordered and measure != "share":
            text = self._by_category(
                [(key[0], key[1], joined(names)) for key, names in runs.items()]
            )
            return text + self._among()
        each = [
            f"{value}{' of rows' * (measure == 'share' and not k)} where {'it' if k else self._x} "
            f"is {' or '.join(places)}{few and f' ({few[2:]})'}"
            for k, ((value, few, _), places) in enumerate(runs.items())
        ]
        if measure == "share":
            start = f"{self._y if named else 'it'} is {self.event()} for "
        else:
            start = f"The {measure} of {self._y} is " if named else f"its {measure} is "
        text = f"{', '.join(each[:-1])}, and {each[-1]}" if len(each) > 1 else each[0]
        text += ", with the others between" * (form == "other" and len(levels.able) > len(quoted))
        return start + text + self._among()

    def values(self) -> list[str]:
        """One for each level that is quoted."""
        levels, (_, quoted, measure, classes) = self.levels, self.contrast
        if measure == "share":
            return _percents(levels.share(classes)[quoted])
        if measure == "median":
            return _words(levels.outcome, levels.quantile(0.5)[quoted])
        ends = [value for q in (0.25, 0.75) for value in levels.quantile(q)[quoted]]
        texts = _words(levels.outcome, np.array(ends))
        return [f"{low} to {high}" for low, high in zip(texts, texts[len(quoted) :], strict=False)]

    def _by_category(self, runs: list[tuple[str, str, str]]) -> str:
        levels, (_, quoted, measure, _) = self.levels, self.contrast
        most, least = ("highest", "lowest") if measure == "median" else ("most spread out", "least")
        if measure == "median" and levels.outcome.landmarks.kind in ("dates", "periods"):
            most, least = "latest", "earliest"
        each = [
            f"{names} ({f'{measure} ' * (not k)}{value}{few})"
            for k, (value, few, names) in enumerate(runs)
        ]
        start = f"By {self._x}, {self._y} is {most} for"
        if len(each) == 1 or (len(quoted) == len(levels.able) and len(each) > 2):
            return f"{start} {', then '.join(each)}"
        return f"{start} {joined(each[:-1])}, and {least} for {each[-1]}"

    def _among(self) -> str:
        levels = self.levels
        if not levels.by.unordered or len(levels.able) == len(levels.nobs):
            return ""
        return f" (of the {len(levels.able):,} categories with {levels.fewest} rows or more)"

    def _of_small_categories(self) -> str:
        levels = self.levels
        text = f"{self._y} differs between the {len(levels.nobs):,} categories of {self._x}"
        if len(levels.able) == len(levels.nobs):
            return f"{text}, but no one figure shows how: see by_level()"
        text += ", but those that stand out have too few rows to name"
        medians = levels.quantile(0.5)
        if levels.n_classes > 2 and isinstance(medians, np.ndarray) and medians.dtype.kind == "f":
            with np.errstate(invalid="ignore"):
                low, high = _words(levels.outcome, np.quantile(medians, [0.25, 0.75]))
            text += f". The middle half of their medians is {low} to {high}" * (low != high)
        return text

    def _places(self) -> list[str]:
        """What the other side is, at each level that is quoted."""
        levels, quoted = self.levels, self.contrast.quoted
        lows, highs = (rows[quoted] for rows in levels.end_rows)
        texts, places = _texts(levels.by, [*lows, *highs]), []
        less, more = _BEYOND.get(levels.by.landmarks.kind, ("less", "more"))
        for k, (level, low, high) in enumerate(
            zip(quoted, texts, texts[len(quoted) :], strict=False)
        ):
            if lows[k] == highs[k]:
                places.append(low)
            elif level in (0, len(levels.nobs) - 1):
                places.append(f"{low} or {more}" if level else f"{high} or {less}")
            else:
                places.append(f"{low} to {high}")
        return places

    def event(self) -> str:
        side, rows, classes = self.levels.outcome, self.levels.class_rows, self.contrast.classes
        below, least = _texts(side, rows[[classes.start - 1, classes.start]])
        if len(classes) == 1:
            return least
        if classes.start == 1 and side.landmarks.kind == "numbers":
            return f"above {below}"
        return f"{least} or {_BEYOND.get(side.landmarks.kind, ('less', 'more'))[1]}"

    def _few(self, level: int) -> str:
        nobs = int(self.levels.nobs[level])
        return f", only {nobs} row{'s' * (nobs > 1)}" * (nobs < self.levels.fewest)


def _texts(side: Side, rows: Any) -> list[str]:
    return _words(side, side.amounts[np.asarray(rows)])


def _words(side: Side, values: Any) -> list[str]:
    """Values of a side. Numbers get the fewest digits that tell them well apart."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu":
        if isinstance(values, np.ndarray) and values.dtype.kind == "M":
            days = values.astype("M8[D]")
            values = days if np.ptp(days) > np.timedelta64(30, "D") else values
        if isinstance(values, np.ndarray) and values.dtype.kind == "m":
            seconds = values.astype("m8[s]")
            values = seconds if np.ptp(seconds) > np.timedelta64(1, "m") else values
        column = replace(side.landmarks, values=values, missing=None)
        return list(map(abridge, column.display(np.arange(len(values)))))
    seen = side.amounts[side.landmark_rows]
    whole = bool(np.isfinite(seen).all() and (seen % 1 == 0).all())
    # Years, and dates written as numbers, take no commas.
    years = whole and any(1500 * k <= seen.min() <= seen.max() < 2101 * k for k in (1, 10_000))
    return _numbers(values.tolist(), "" if years else ",")


def _numbers(values: Sequence[float], comma: str) -> list[str]:
    finite = [value for value in values if math.isfinite(value)] or [0]
    size, spread = max(map(abs, finite)), max(finite) / 2 - min(finite) / 2
    needed = math.ceil(math.log10(size / spread)) + 1 if spread else 6
    for digits in range(min(max(needed, 3), 17), 18):
        texts = [_number(value, digits, comma) for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def _number(value: float, digits: int, comma: str) -> str:
    if isinstance(value, int):
        return f"{value:{comma}}"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:{comma}.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _percents(shares: Any) -> list[str]:
    """Only none reads as 0%, and only all as 100%."""
    shares = np.round(shares, 12)
    texts = []
    for share in shares:
        nearest = min(share, 1 - share) or 1
        scale = min(nearest / 2, np.ptp(shares) / 3 or 1)
        texts.append(f"{100 * share:.{int(np.clip(math.ceil(-math.log10(100 * scale)), 0, 8))}f}%")
    return texts
