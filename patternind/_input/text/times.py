"""Dates and times as text: the forms with one meaning are read, and the rest are recognised."""

import datetime as dt
import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patternind._input.column import ColumnError, Kind, exact_keys, listed
from patternind._input.origin import Origin
from patternind._quoting import cite, passage

_ISO_DATE = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d|\d{4}-W\d\d(?:-\d)?|\d{8}(?=T))"
    r"(?:(?P<time>[T ]\d\d(?::?\d\d(?::?\d\d(?P<fraction>[.,]\d+)?)?)?)"
    r" ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_PERIODS = {
    "months": (12, re.compile(r"(\d{4})-(0[1-9]|1[0-2])", re.ASCII)),
    "quarters": (4, re.compile(r"(\d{4})-?Q([1-4])", re.ASCII)),
}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?(\.\d+)?", re.ASCII)
_DURATION = re.compile(
    r"-?\d{1,4} days \+?\d\d:\d\d:\d\d(\.\d{1,9})?", re.ASCII
)  # as pandas writes
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-3]):\d\d(:.*)?")

_MONTH = (
    r"\b(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
_YEAR = r"(?:1[89]|20)\d\d"
_DATE_LIKE = re.compile(
    "|".join(
        [
            r"^\d{1,4}([-/.]) ?\d\d?\1 ?(\d\d?|\d{4})\b(?![.-]\d)",  # 31.01.2020
            r"^(\D*|.*\s|.*\dT)\d{1,3}:\d\d|^\d\d? ?[ap]\.?m\b",  # 1:30 PM
            rf"^\d\d?[-/]{_YEAR}$|^{_YEAR}([-/]\d\d?|-\d{{3}})$",  # 01/2020
            r"^0\d-\d\d$|^\d\d-0\d$|^PT?(\d[\d.]*[YMWDHS]T?)+$",  # 03-04, PT1H30M
            rf"{_MONTH}\W*\d|\d(st|nd|rd|th)?\W*{_MONTH}",  # Jan-20
            rf"\d\W*[^\W\d]{{3,}}\W*{_YEAR}$",  # 31 janvier 2020
            rf"^[QHW]\d\d?\W*{_YEAR}$|^{_YEAR}\W*[QHWM]\d|^{_YEAR}\u5e74",  # Q1 2020
        ]
    ),
    re.IGNORECASE,
)
_SEASON = re.compile(r"\d\d(\d\d)[-/](\d\d)")
_LONGEST = 48
# The parts of a date and their codes, but for the short numbers, whose order must be found.
_FORMAT_CODES = (
    (r"\d\d?:\d\d:\d\d(?= ?[ap]m)", "%I:%M:%S"),
    (r"\d\d?:\d\d(?= ?[ap]m)", "%I:%M"),
    (r"\d\d?:\d\d:\d\d", "%H:%M:%S"),
    (r"\d\d?:\d\d", "%H:%M"),
    (r"[ap]m\b", "%p"),
    (r"\d{4}", "%Y"),
    (r"\b[a-z]+day\b", "%A"),
    (r"\b(mon|tue|wed|thu|fri|sat|sun)\b", "%a"),
    (_MONTH, "%b"),
)


class Quantities(NamedTuple):
    """By text, the fields of a `Column`. `form` says what they were read as."""

    keys: np.ndarray
    measures: np.ndarray | None
    values: Any
    kind: Kind
    form: str


def read_times(levels: list[str], name: str) -> Quantities | None:
    """If all the texts are of one known form."""
    for form, (in_a_year, pattern) in _PERIODS.items():
        if (periods := _match_all(pattern, levels)) and len(set(map(len, levels))) == 1:
            keys = np.array([in_a_year * int(found[1]) + int(found[2]) for found in periods])
            return Quantities(keys.astype(np.int64), None, pd.Categorical(levels), "periods", form)
    if dates := _match_all(_ISO_DATE, levels):
        return _read_dates(dates, name)
    if _match_all(_DURATION, levels):
        durations = pd.to_timedelta(levels).to_numpy()
        return Quantities(durations.view(np.int64), None, durations, "durations", "durations")
    if clocks := _match_all(_CLOCK, levels):
        # Beside 1:02:03, 59:30 would be minutes and seconds.
        same_fields = len({found[3] is None for found in clocks}) == 1
        if same_fields or all(map(_TIME_OF_DAY.fullmatch, levels)):
            fields = (found.groups(0) for found in clocks)
            seconds = [
                3600 * int(h) + 60 * int(m) + int(s) + (Fraction(rest) if rest else 0)
                for h, m, s, rest in fields
            ]
            return Quantities(*exact_keys(seconds), pd.Categorical(levels), "durations", "times")
    return None


def is_time(text: str) -> bool:
    """Whether the text looks like a date or a time, in any form."""
    if (season := _SEASON.fullmatch(text)) and int(season[2]) == int(season[1]) + 1 > 12:
        return False  # 2019-20
    return len(text) <= _LONGEST and bool(_DATE_LIKE.search(text) or _ISO_DATE.fullmatch(text))


def time_advice(times: list[str], words: list[str], origin: Origin) -> str:
    """How to convert these dates or times, which have the words among them."""
    if words:
        call = origin.remedy("gaps", dict.fromkeys(words))
        remedy = f"use {call}" if len(words) <= 5 else "make them missing"
        return f"If these are dates or times, but for {listed(words, 3)}, {remedy}."
    formats = [form for form in _formats(times[0]) if _fits(form, times)]
    if not formats:
        return "If these are dates or times, write them all as in 2021-12-31 or 23:59:59."
    kind = "dates" if re.search("%[YymbB]", formats[0]) else "times"
    calls = " or ".join(origin.remedy(kind, form) for form in formats)
    which = ", whichever has the day and the month in their places" if len(formats) > 1 else ""
    century = " Check the centuries that this gives." if "%y" in calls else ""
    return f"If these are {kind}, convert them with {calls}{which}.{century}"


def _match_all(pattern: re.Pattern[str], levels: list[str]) -> list[re.Match[str]]:
    """A match for every text, or none."""
    matches = []
    for level in levels:
        if not (found := pattern.fullmatch(level)):
            return []
        matches.append(found)
    return matches


def _read_dates(dates: list[re.Match[str]], name: str) -> Quantities:
    # Not with pandas, whose range before version 3 leaves out the common 9999-12-31.
    by_zone = {found["zone"] is None: found[0] for found in dates}
    if len(by_zone) > 1:
        raise ColumnError(
            f"{cite(name)} mixes times with and without a time zone, such as "
            f"{listed(list(by_zone.values()), 2)}, which cannot be compared. Give them all a zone."
        )
    epoch = dt.datetime(1970, 1, 1, tzinfo=None if True in by_zone else dt.UTC)
    tick, ticks = dt.timedelta(microseconds=1), []
    for found in dates:
        text = found["date"] + (found["time"] or "") + (found["zone"] or "").replace("UTC", "Z")
        try:
            ticks.append((dt.datetime.fromisoformat(text) - epoch) // tick)
        except ValueError as error:
            raise ColumnError(
                f"{cite(name)} holds dates, but {cite(found[0])} is none ({passage(error)}). "
                "Correct it, or make it missing."
            ) from None
    values, form = np.array(ticks, "M8[us]"), "dates" if True in by_zone else "dates in UTC"
    finer = [(found["fraction"] or "")[7:].rstrip("0") for found in dates]
    if not any(finer):
        return Quantities(values.view(np.int64), None, values, "dates", form)
    nanoseconds = [
        1000 * (t + Fraction(f"0.{rest}0")) for t, rest in zip(ticks, finer, strict=True)
    ]
    return Quantities(*exact_keys(nanoseconds), values, "dates", form)


def _formats(example: str) -> list[str]:
    for pattern, code in _FORMAT_CODES:
        example = re.sub(pattern, code, example, count=1, flags=re.IGNORECASE)
    pieces = re.split(r"\d\d?", example)
    known = example.lower().replace("%m", "").replace("%b", "%m")
    formats = []
    for order in ["ymd"] if example.startswith("%Y") else ["dmy", "mdy", "ymd"]:
        fields = [f"%{field}" for field in order if f"%{field}" not in known]
        if len(fields) == len(pieces) and "%d" in fields:
            fields.remove("%d")
        if len(pieces) == 1 or len(fields) == len(pieces) - 1:
            form = "".join(a + b for a, b in zip(pieces, [*fields, ""], strict=False))
            formats.append(form if len(pieces) > 1 else example)
    formats += [form.replace("%b", "%B") for form in formats]
    return list(dict.fromkeys(formats))


def _fits(form: str, times: list[str]) -> bool:
    try:
        pd.to_datetime(times, format=form)
    except (ValueError, re.error):
        return False
    return True
