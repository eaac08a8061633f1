"""The design of ``"~ . | ."``, in which each pair has all the other columns held fixed.

Its rejected pairs estimate the edges of a Markov random field, by the pairwise Markov property.
"""

from __future__ import annotations

from itertools import permutations
from typing import Any

import numpy as np

from patternind._design import Caution, Design
from patternind._designs.covariates import Covariate, Covariates, Model
from patternind._designs.design import FIRST_MISFIT, Slots, joined
from patternind._designs.regression import standardized
from patternind._input import Column
from patternind._input.origin import in_code
from patternind._quoting import abridge, cite, passage
from patternind._types import Floats, Mask

_HIDDEN = 0.1  # the share of its variance that the others leave: a variance inflation factor of 10
_MOST_CAUSES, _MOST_LISTED, _MOST_CATEGORIES = 6, 6, 500
_VALUES_REMEMBERED = 2**22  # rows, over all the entries of the memo
_ROWS_READ = 20_000
_MISFIT = Caution(
    "The fit leaves some effect of a fixed column in both sides, which can pass for a link. The "
    "pair's own summary names it.",
    doubt="the fit leaves some effect of a fixed column in both sides",
)


class Links(Design):
    name, adjusts = "columns held fixed by '|'", True
    preface = "With all the other columns held fixed"

    def __init__(self, base: Slots, columns: dict[int, Column], held: list[int]) -> None:
        """`base` has what is fixed for all the pairs. `columns` are by term, and `detached`."""
        self.base, self.columns, self._held = base, columns, [t for t in held if t in columns]
        self._given = base.fixed.columns if base.fixed else []
        self._n_rows, self._memo = len(base.present), dict[Any, Any]()
        self.condition = ", with all the other columns held fixed"
        self.absent, self.weights, self.weights_name = base.absent, base.weights, base.weights_name
        self.hidden: dict[int, list[str]] = {}
        """By term: the names of the columns that nearly determine it."""
        if base.notice:
            base.notice.search()
        if fixed := [*self._given, *(columns[term] for term in self._held)]:
            self._survey(fixed)

    def between(self, x: int, y: int) -> Slots:
        """The design of one pair."""
        if len(self._memo) * self._n_rows > _VALUES_REMEMBERED:
            self._memo = {}
        others = [self.columns[term] for term in self._held if term not in (x, y)]
        design = self.base.holding([*others, *self._given], self._n_rows, self._memo)
        design.preface = self.preface if len(others) > 1 else design.preface
        return design

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return (*self.base.cautions[: FIRST_MISFIT.bit_length() - 1], _MISFIT)

    def facts(self) -> list[tuple[str, str]]:
        return [(("Also fixed" if k == "Held fixed" else k), text) for k, text in self.base.facts()]

    def notes(self) -> list[str]:
        return [
            "A direct link is not a cause: a column that is not in the table may explain it, and "
            "holding fixed what two columns both affect can make one. A link that is not found may "
            "still be there."
        ]

    def release(self) -> None:
        self.base.release()
        self._memo = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_memo": {}}

    def _survey(self, fixed: list[Column]) -> None:
        """Refuse a table that is too wide, and say what its gaps and its near copies cost."""
        gaps = np.array([np.zeros(self._n_rows, bool) | _gaps(column) for column in fixed])
        gaps &= True if self.base.unread is None else ~self.base.unread
        present = self.base.present & ~gaps.any(axis=0)
        cost = _cost_of_gaps(fixed, gaps)
        covariates = Covariates(fixed, present, {}).on(rows := np.flatnonzero(present))
        needs = [1 if c.numbers is not None else max(c.distinct - 1, 0) for c in covariates]
        usual = np.argsort(needs, kind="stable")[2 if len(self._held) > 1 else 0 :]
        terms = sum(needs[k] for k in usual)
        roomy = (
            len(rows) >= terms + min(max(terms, 4), 10) and len(rows) >= 2 * (terms > 10) * terms
        )
        if not (roomy and Model([covariates[k] for k in usual], len(rows)).fits):
            widest = (
                fixed[usual[-1]].name if len(usual) and needs[usual[-1]] > terms / 4 > 1 else None
            )
            raise ValueError(_too_wide(terms, len(rows), widest, cost))
        self.remarks = (*self.base.remarks, *filter(None, [cost]))
        for k, causes in _determined(covariates).items():
            if k >= len(self._given):
                self.hidden[self._held[k - len(self._given)]] = [fixed[c].name for c in causes]
        self.remarks += (self._of_hidden(),) if self.hidden else ()

    def _of_hidden(self) -> str:
        groups: dict[frozenset[str], str] = {}
        for term, causes in self.hidden.items():
            name = self.columns[term].name
            words = f"{cite(name)} by {joined(list(map(cite, causes)))}"
            groups.setdefault(frozenset([name, *causes]), words)
        listed = list(groups.values())
        listed[_MOST_LISTED:] = [f"{len(listed) - _MOST_LISTED} more"] * (
            len(listed) > _MOST_LISTED
        )
        first = passage(in_code(self.columns[next(iter(self.hidden))].name))
        return (
            f"Some columns are nearly determined by others: {'; '.join(listed)}. Such columns hide "
            "each other's links, so a link that is not found says little of them. Leave one of "
            f'each group out, as in "~ . - {first} | .".'
        )


def _gaps(column: Column) -> Mask | bool:
    return False if column.missing is None else column.missing


def _cost_of_gaps(columns: list[Column], gaps: Mask) -> str:
    """`gaps` is columns by rows. The costliest column is the one without which most rows return."""
    missed = gaps.sum(axis=0)
    if not (lost := np.count_nonzero(missed)):
        return ""
    alone, every = (gaps & (missed == 1)).sum(axis=1), gaps.sum(axis=1)
    worst = np.lexsort((every, alone))[-1]
    return (
        f"Gaps cost {lost:,} of the {gaps.shape[1]:,} rows, as a pair needs all the columns. "
        f"{cite(columns[worst].name)} costs most: it has {every[worst]:,} gaps, and leaving it out "
        f"brings back {alone[worst]:,} rows."
    )


def _too_wide(terms: int, rows: int, widest: str | None, cost: str) -> str:
    advice = "Test fewer columns, such as those that a plain screen links to the ones of interest."
    if widest:
        term = abridge(in_code(widest))
        advice = f"{cite(widest)} takes many: merge its rare categories, or write - {term}."
    return (
        f"Holding all the other columns fixed takes {terms:,} terms, which is too many for "
        f"{rows:,} complete rows: it takes about two rows a term. {advice} {cost}"
    ).rstrip()


def _determined(covariates: list[Covariate]) -> dict[int, list[int]]:
    """The columns that others nearly determine, in their values or their ranks, and by which."""
    found: dict[int, list[int]] = {}
    rows = slice(None, None, 1 + len(covariates[0].codes) // _ROWS_READ)
    for (k, column), (cause, other) in permutations(enumerate(covariates), 2):
        if k not in found and _is_function(column, other):
            found[k] = [cause]
    for by_rank in (False, True):
        blocks = [_terms(c, rows, by_rank) for c in covariates]
        owners = np.arange(len(blocks)).repeat(list(map(len, blocks)))
        terms = np.concatenate(blocks)
        gram = terms @ terms.T / terms.shape[1] + 1e-9 * np.eye(len(terms))
        precision = np.linalg.inv(gram)
        for k in set(owners.tolist()) - set(found):
            own = owners == k
            left = np.linalg.inv(precision[own][:, own]).trace() / gram[own][:, own].trace()
            # Chance explains a share for each term.
            if left < _HIDDEN * (1 - np.count_nonzero(~own) / terms.shape[1]):
                found[k] = _causes(gram, owners, k, max(2 * left, _HIDDEN / 4))
    return dict(sorted(found.items()))


def _is_function(column: Covariate, of: Covariate) -> bool:
    """Exactly. That of a column with many values must be monotone, or any would be one."""
    if not 1 < column.distinct <= of.distinct:
        return False
    values = np.empty(of.distinct, np.intp)
    values[of.codes] = column.codes
    steps = np.diff(values)
    monotone = of.numbers is not None and (steps.min() >= 0 or steps.max() <= 0)
    repeats = 4 * of.distinct <= len(of.codes)
    return bool((monotone or repeats) and (values[of.codes] == column.codes).all())


def _terms(covariate: Covariate, rows: slice, by_rank: bool) -> Floats:
    codes = covariate.codes[rows]
    if not np.ptp(codes) or (covariate.numbers is None and covariate.distinct > _MOST_CATEGORIES):
        return np.zeros((0, len(codes)))
    if covariate.numbers is None:
        dummies = 1.0 * (codes == np.unique(codes)[1:, None])
        return dummies - dummies.mean(axis=1, keepdims=True)
    middles = (sizes := np.bincount(codes)).cumsum() - sizes / 2
    return standardized(middles[codes] if by_rank else covariate.numbers[rows])[None]


def _causes(gram: Floats, owners: np.ndarray, k: int, enough: float) -> list[int]:
    """By forward selection, until they leave only this share of the column."""
    own, chosen = owners == k, list[int]()

    def left(columns: list[int]) -> float:
        used = np.isin(owners, columns)
        cross = gram[used][:, own]
        explained = np.vdot(cross, np.linalg.solve(gram[used][:, used], cross))
        return float(1 - explained / gram[own][:, own].trace())

    while len(chosen) < _MOST_CAUSES and (rest := sorted(set(owners.tolist()) - {k, *chosen})):
        chosen.append(min(rest, key=lambda column: left([*chosen, column])))
        if left(chosen) < enough:
            break
    return sorted(chosen)
