"""Which law serves when, and the loop that runs them. See docs/p-values.md for users."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from patternind._machine.threads import raise_if_stopped
from patternind._margins import Margin, Margins
from patternind._null import kendall
from patternind._null.exact import AllTables, OneOddRow
from patternind._null.law import Kind, Law, Pairs, Request
from patternind._null.monte_carlo import MonteCarlo, SequentialMonteCarlo
from patternind._null.pairs import MarginPairs, sort_pairs
from patternind._null.robust.laws import RobustLimit
from patternind._null.stratified.laws import LimitInStrata, MonteCarloInStrata, SequentialInStrata
from patternind._null.tabulated import LAST_EXACT
from patternind._null.tails import Tails, number_of_families
from patternind._null.tied import ConditionalLimit, CorrectedConditionalLimit
from patternind._null.unordered import CategoryLimit, CorrectedCategoryLimit, SequentialCategories
from patternind._null.untied import CorrectedLimit, ExactCounts, Limit, SampledCounts
from patternind._quoting import cite
from patternind._types import Floats, Indices, Mask

_UNTIED, _NEARLY_UNTIED = {Kind.UNTIED}, {Kind.UNTIED, Kind.NEARLY_UNTIED}
_TIED, _UNORDERED, _STRATA = {Kind.TIED}, {Kind.UNORDERED}, {Kind.STRATA}
_EXCHANGEABLE = _NEARLY_UNTIED | _TIED | _UNORDERED

# Each set of each pair takes the first row that has its `method=` and its kind, and whose law
# serves it. The last law that a pair needs also combines its p-values.
TABLE: list[tuple[set[str], set[Kind], type[Law[Any]]]] = [
    ({"auto", "exact"}, _UNTIED, ExactCounts),  # up to 11 rows; Kendall's tau up to 150
    ({"auto"}, _UNTIED, SampledCounts),  # up to 19 rows
    ({"auto"}, _NEARLY_UNTIED, CorrectedLimit),  # from 20 rows; own combinations from 50
    ({"auto"}, _TIED, CorrectedConditionalLimit),  # enough rows vary on both sides
    ({"auto"}, _UNORDERED, CorrectedCategoryLimit),  # likewise, and enough share a category
    ({"auto", "exact"}, _TIED | _UNORDERED, OneOddRow),  # the statistic is always 0
    ({"auto", "exact"}, _EXCHANGEABLE, AllTables),  # 2 x 2, or few enough tables
    ({"auto"}, _UNORDERED, SequentialCategories),  # all else
    ({"auto"}, _EXCHANGEABLE, SequentialMonteCarlo),  # all else
    ({"asymptotic"}, _NEARLY_UNTIED, Limit),  # the set has a limit law
    ({"asymptotic"}, _TIED, ConditionalLimit),  # likewise
    ({"asymptotic"}, _UNORDERED, CategoryLimit),  # likewise
    ({"asymptotic", "permutation"}, _EXCHANGEABLE, MonteCarlo),  # all else
    ({"auto", "asymptotic"}, _STRATA, LimitInStrata),  # for "auto", enough rows vary
    ({"auto"}, _STRATA, SequentialInStrata),  # all else
    ({"permutation"}, _STRATA, MonteCarloInStrata),
    ({"auto", "asymptotic", "permutation", "exact"}, {Kind.ESTIMATED}, RobustLimit),
]


def choose(
    given: Pairs, request: Request, n_jobs: int | None
) -> Iterator[tuple[Law[Any], Mask, Mask]]:
    """Each law that is needed, and by pair and set what it serves and what still waits."""
    waiting = np.ones((len(given.nobs), len(request.sets)), bool)
    pairs = np.arange(len(waiting))
    for methods, kinds, make in TABLE:
        if given.kind not in kinds or request.method not in methods:
            continue
        law = make(given, request, n_jobs)
        if (holds := law.serves(pairs)) is False:
            continue
        served = waiting.copy()
        served[pairs if len(pairs) < len(waiting) else slice(None)] &= holds
        if np.count_nonzero(served):
            waiting ^= served
            yield law, served, waiting
            if not np.count_nonzero(waiting):
                return
            pairs = np.flatnonzero(waiting.any(axis=1))


@np.errstate(under="ignore")
def run(
    statistics: Floats, given: Pairs, pairs: Indices, request: Request, n_jobs: int | None
) -> Tails:
    """P-values by row and family. Row i of `statistics` belongs to the pair ``pairs[i]``.

    Its p-values depend on no other row, nor on `n_jobs`. What no law serves is NaN.
    """
    n_sets = len(request.sets)
    found, columns = Tails.blank(len(pairs), number_of_families(n_sets)), np.arange(n_sets)
    for law, served, waiting in choose(given, request, n_jobs):
        alone = np.count_nonzero(served) == served.size  # the usual case, which needs no masks
        used = np.arange(len(pairs)) if alone else np.flatnonzero(served[pairs].any(axis=1))
        for group in law.groups(pairs[used]):
            raise_if_stopped()
            rows = used[group]
            whole = slice(None) if len(rows) == len(pairs) else rows
            if alone or served[pairs[rows]].all():
                tails = law.tails(statistics[whole], pairs[whole], columns)
                found.put((whole, slice(n_sets)), tails)
            else:
                for column in columns[:, None]:
                    if len(own := rows[served[pairs[rows], column]]):
                        cells = own[:, None], column
                        found.put(cells, law.tails(statistics[cells], pairs[own], column))
                whole = rows = rows[~waiting[pairs[rows]].any(axis=1)]
            if n_sets > 1 and len(rows):
                smallest = found.take((rows, found.log_pvalue[whole, :-1].argmin(axis=1)))
                combined = law.combined(smallest, statistics[whole], pairs[whole])
                found.put((whole, -1), _bounded(combined, smallest, n_sets))
    return found


def _bounded(combined: Tails, smallest: Tails, n_sets: int) -> Tails:
    """Keep the combined p-value between the smallest and Bonferroni's."""
    least, log_least = smallest[:2]
    most, log_most = np.minimum(n_sets * least, 1), np.minimum(log_least + math.log(n_sets), 0)
    pvalue = np.minimum(np.maximum(combined.pvalue, least), most)
    logs = np.minimum(np.maximum(combined.log_pvalue, log_least), log_most)
    return Tails(pvalue, logs, *combined[2:])


def assess(
    statistics: Floats,
    margins: Margins,
    x_margin: ArrayLike,
    y_margin: ArrayLike,
    request: Request,
    n_jobs: int | None = None,
) -> Tails:
    """`run`, for exchangeable rows: row i has the margins ``x_margin[i]`` and ``y_margin[i]``.

    Each pair must have enough rows, and no constant side.
    """
    x, y = np.asarray(x_margin, np.intp), np.asarray(y_margin, np.intp)
    if len(x) == 1 and len(margins) <= 2:  # nothing to sort
        lone: Pairs = MarginPairs.lone(margins, x, y, request.method)
        return run(statistics, lone, np.zeros(1, np.intp), request, n_jobs)
    found = Tails.blank(len(x), number_of_families(len(request.sets)))
    for part, rows, pairs in sort_pairs(margins, x, y, request.method):
        found.put(rows, run(statistics[rows], part, pairs, request, n_jobs))
    return found


def always_permutes(request: Request) -> bool:
    """Whether some set has only random permutations to go by, at all but the smallest sizes."""
    lawless = any(not s.has_formula for s in request.sets)
    return request.method == "permutation" or (lawless and request.method != "exact")


def refusal(x: Margin, y: Margin, method: str) -> str:
    """Why the method gives no p-value for these margins, and what to do."""
    if x.n_tied or y.n_tied or x.unordered or y.unordered:
        cause = (
            f"{x.nobs:,} rows with {x.n_distinct:,} by {y.n_distinct:,} distinct values make too "
            "many tables to count"
        )
    else:
        cause = (
            f"without ties it reaches {LAST_EXACT} rows for the named sets, {kendall.LAST_EXACT} "
            f"for 'kendall' and 9 for your own, and there are {x.nobs:,}"
        )
    return f"method={cite(method)} cannot deliver: {cause}. Use method='auto' or 'permutation'."
