"""Whether a table looks like a series or like repeated measures, where the user has not said.

A guess changes no number. It lets a doubt name the argument to pass. See "The notes" in
docs/internals/designs.md, and `scripts/calibration/check_doubts.py` for how often it is right.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from patternind._designs.dependence import Visits
from patternind._input import Table
from patternind._input.arrays import as_array
from patternind._input.keys import numbers_of, to_column
from patternind._input.origin import Origin
from patternind._quoting import cite
from patternind._sample.ranks import Ranks
from patternind._types import Indices

_COLUMNS_SEARCHED, _ROWS_GLANCED = 100, 2000
_FEWEST_SUBJECTS, _MOST_VISITS = 8, 200  # on average, for a column that only its name marks
_SURPRISE = 6  # rows that chance would put at one time in one unit, where none are
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_SUBJECTS = "subject|subj|patient|person|participant|respondent|individual|user|customer|employee"
_ROLES = {
    "subject": re.compile(rf"({_SUBJECTS}|firm|company|hh|[hpsu])?id|{_SUBJECTS}|nr|firm|company"),
    "unit": re.compile(r"country|state|county|city|region|store|site|station|unit|ticker|\w?code"),
    "time": re.compile(
        r"(year|yr|date|time|quarter|month|week|day|hour|period|wave|visit|session|trial)s?|t"
        r"|timestamp|datetime|(start|end|air|trade|order)date"
    ),
    "age": re.compile("age"),
}
_TIMES = ("time", "age")


class Structure(NamedTuple):
    name: str | None
    """Of the column with the clusters or the times. None if the rows are in order of time."""
    clusters: Indices | None = None
    order: Indices | None = None
    """Of the rows of a series."""

    @property
    def remedy(self) -> str:
        name = cite(self.name)
        name = f'"{name[1:-1]}"' if name.startswith("'") and '"' not in name else name
        name = "True" if self.name is None else name
        if self.clusters is None:
            return f"the table looks like a time series: pass time={name}"
        return f"the rows look like repeated measures: pass groups={name}"


def by_names(table: Table) -> Structure | None:
    """From the columns that are named as subjects, places or times. Without any it is quick."""
    columns = list(_candidates(table, lambda role: role is not None))
    times = [column for column in columns if column.role in _TIMES]
    for column in columns:
        codes = column.codes() if column.role in ("subject", "unit") else None
        if codes is not None and 3 <= (count := codes.max() + 1) <= len(codes) / 1.5:
            by_name = column.role == "subject" and count >= _FEWEST_SUBJECTS
            if (by_name and count * _MOST_VISITS >= len(codes)) or _once_a_time(codes, times):
                return Structure(column.name, codes)
    times = [column for column in times if column.role == "time"]
    return next(filter(None, map(_as_series, times)), None) or _as_calendar(times)


def by_runs(table: Table) -> Structure | None:
    """From a column of any name whose values come in runs: of one length, or once at each time."""
    columns = list(_candidates(table, lambda _: True))
    times = [column for column in columns if column.role in _TIMES]
    for column in columns:
        if column.role in _TIMES or not column.has_runs() or (codes := column.codes()) is None:
            continue
        sizes = np.bincount(codes + 1)[1:]
        if not 3 <= len(sizes) == 1 + np.count_nonzero(np.diff(codes)):
            continue
        even = len(sizes) >= 2 * _FEWEST_SUBJECTS and np.mean(sizes == np.median(sizes)) > 0.8
        if even or _once_a_time(codes, times):
            return Structure(column.name, codes)
    return None


def has_memory(ranks: Ranks) -> bool:
    """Whether next rows are more alike than rows four apart, by the madogram.

    They are in a series. In a table that is sorted, or comes in blocks, they are not.
    """
    steps = np.diff(ranks := ranks[ranks >= 0])
    if len(steps) < 12 or min(np.mean(steps > 0), np.mean(steps < 0)) < 0.02:
        return False
    if np.count_nonzero(steps) < 0.75 * len(steps):
        return False
    ratio = np.abs(ranks[4:] - ranks[:-4]).mean() / np.abs(steps).mean()
    return bool(np.log(ratio + 1e-9) > 0.2 + 1 / len(steps) ** 0.5)


def find_visits(table: Table, codes: np.ndarray) -> Visits | None:
    """The column that differs within each cluster and has the fewest values, as a year does.

    It only lends its name and its order to a note.
    """
    sizes = np.bincount(codes + 1)[1:]
    seen, size = np.flatnonzero(np.isin(codes, sizes.argsort()[-4:])), sizes.max()
    best, fewest = None, 3 * size
    for name, values, _ in _candidates(table, lambda _: size > 1):
        with suppress(ValueError, TypeError, IndexError):
            array = as_array(values, name)
            if not size <= len(pd.unique(np.asarray(array[seen]))) <= min(2 * size, len(seen) - 1):
                continue
            column = to_column(array, Origin(name, ""))
            if column.unordered or column.missing is not None:
                continue
            times, labels = pd.factorize(column.keys, sort=True)
            cells = (codes * len(labels) + times)[codes >= 0]
            if len(labels) < fewest and len(pd.unique(cells)) == len(cells):
                best, fewest = Visits(name, times), len(labels)
    return best


class _Candidate(NamedTuple):
    name: str
    values: Any
    role: str | None

    def codes(self) -> Indices | None:
        with suppress(ValueError, TypeError):
            codes = pd.factorize(as_array(self.values, self.name))[0]
            return codes if len(codes) else None
        return None

    def has_runs(self) -> bool:
        with suppress(ValueError, TypeError):
            first = np.asarray(as_array(self.values[:_ROWS_GLANCED], self.name))
            return bool(np.mean(first[1:] == first[:-1]) > 0.45)
        return False


def _candidates(table: Table, wanted: Callable[[str | None], bool]) -> Iterator[_Candidate]:
    """The named levels of the index and the first columns, if their role is `wanted`."""
    for k, name in enumerate(() if table.index is None else table.index.names):
        if name is not None and wanted(role := _role(str(name))):
            yield _Candidate(str(name), table.levels[k], role)
    for position in islice(table.variables, _COLUMNS_SEARCHED):
        name = str(table.labels[position])
        if wanted(role := _role(name)) and not table.is_sparse(position):
            yield _Candidate(name, table.values(position), role)


@lru_cache(maxsize=4096)
def _role(name: str) -> str | None:
    words = [word.lower() for word in _WORDS.findall(name[:60])]
    if len(words) == 1 or words[-1:] in (["id"], ["nr"]):
        known = list(_ROLES)
    else:  # such as YearsAtCompany, which is none
        known = [role for role in _ROLES if role != "subject" and len(words) == 2]
    return next(
        (role for word in words[::-1] for role in known if _ROLES[role].fullmatch(word)), None
    )


def _once_a_time(units: Indices, times: list[_Candidate]) -> bool:
    """Whether by some column of times, far fewer rows of a unit coincide than chance would give."""
    for column in times:
        if (codes := column.codes()) is not None and len(codes) == len(units):
            rows = (codes >= 0) & (units >= 0)
            own, n = (codes[rows], units[rows]), np.count_nonzero(rows)
            cells = pd.factorize(own[0] * len(units) + own[1])[0]
            time, unit, both = (np.bincount(c) @ (np.bincount(c) - 1.0) / 2 for c in (*own, cells))
            if time * unit / max(n * (n - 1) / 2, 1) >= _SURPRISE + 10 * both:
                return True
    return False


def _as_calendar(times: list[_Candidate]) -> Structure | None:
    """If the rows are in order of their dates, or of a year that other times tell apart."""
    with suppress(ValueError, TypeError, IndexError):
        first = to_column(times[0].values[:_ROWS_GLANCED], Origin(times[0].name, ""))
        if not first.kind or (first.keys[1:] < first.keys[:-1]).any():
            return None
        parts = [np.asarray(as_array(c.values[:_ROWS_GLANCED], c.name)) for c in times[:4]]
        distinct = len(set(zip(*parts, strict=True))) / len(first.keys)
        yearly = first.kind == "numbers" and 1500 < first.keys[0] < 2100 and len(parts) > 1
        if distinct > (0.5 if first.kind == "dates" else 0.99 if yearly else 1):
            return Structure(None, order=np.arange(len(times[0].values)))
    return None


def _as_series(candidate: _Candidate) -> Structure | None:
    """If each row has its own time, and most of the steps between them are equal."""
    with suppress(ValueError, TypeError):
        first = as_array(candidate.values[:32], candidate.name)
        if len(pd.unique(first)) < len(first):
            return None
        column = to_column(candidate.values, Origin(candidate.name, ""))
        if column.kind and column.missing is None and len(column.keys) > 4:
            order = column.keys.argsort()
            steps = np.diff(numbers_of(column)[order].astype(float))
            if steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.15) > 0.7:
                return Structure(candidate.name, order=order)
    return None
