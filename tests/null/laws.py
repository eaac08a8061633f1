"""Short ways to ask for p-values, and null laws by plain enumeration."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np

from patternind._margins import Margin, Margins
from patternind._null.choose import assess
from patternind._null.curves import Curves
from patternind._null.exact import _every_table
from patternind._null.law import Request
from patternind._null.tails import METHODS
from patternind._sets import DEFAULT_SETS, NAMED, resolve_sets
from patternind._statistics import statistics_of_permutations

FOUR = resolve_sets(DEFAULT_SETS)
TEN = tuple(NAMED.values())
NINE = tuple(s for s in TEN if not s.needs_order)

categories = Margin.of_categories


def margin(sizes):
    """From the sizes of the classes, or from the number of rows if there are no ties."""
    if isinstance(sizes, Margin):
        return sizes
    return Margin.untied(sizes) if isinstance(sizes, int) else Margin.from_sizes(sizes)


def assessed(statistics, x, y, sets, n_jobs=None, **options):
    """By set and combined, the tails of rows of statistics that all have the same two margins."""
    statistics = np.atleast_2d(np.asarray(statistics, float))
    left = np.zeros(len(statistics), int)
    margins, request = Margins.of([margin(x), margin(y)]), Request(tuple(sets), **options)
    return split(assess(statistics, margins, left, left + 1, request, n_jobs), len(sets))


def split(tails, n_sets):
    """Each field by set, and with ``_combined`` after its name for the last family."""
    by_set, combined = tails.take(np.s_[:, :n_sets]), tails.take(np.s_[:, -1])
    renamed = {f"{name}_combined": field for name, field in combined._asdict().items()}
    return SimpleNamespace(**by_set._asdict(), **renamed)


def curves(x, y, sets, **options):
    return Curves.of_margins(margin(x), margin(y), Request(tuple(sets), **options))


def methods(codes):
    return {METHODS[code] for code in np.ravel(codes)}


def arranged(orders, x, y, sets):
    return statistics_of_permutations(orders, sets, 1, margin(x), margin(y))


def every_permutation(x, y, sets):
    return arranged(list(permutations(range(margin(x).nobs))), x, y, sets)


def all_tables(x, y, sets):
    """The statistics of every table by table and set, and its log probability."""
    values, logs = _every_table(margin(x), margin(y), tuple(sets))
    return values.T, logs - np.logaddexp.reduce(logs)


def exact_log_tails(values, logs):
    """The distinct values of one statistic, rising, and the log probability of reaching each."""
    order = np.argsort(values)
    rising, tails = values[order], np.logaddexp.accumulate(logs[order][::-1])[::-1]
    first = np.append(True, np.diff(rising) > 1e-11 * np.abs(rising[1:]) + 1e-18)
    return rising[first], tails[first]


def shuffled(x, y, sets, count, seed=0):
    """Statistics under independence, from NumPy's permutations and not the package's."""
    rows = np.tile(np.arange(margin(x).nobs, dtype=np.int32), (count, 1))
    return arranged(np.random.default_rng(seed).permuted(rows, axis=1), x, y, sets)


def share_reaching(values):
    """For each value, the share of them all that are at least as large."""
    return 1 - np.searchsorted(np.sort(values), values - 1e-12) / len(values)


def counted_pvalues(statistics, sets):
    """By set and combined, taking the rows of statistics as the whole null law."""
    tested = np.where([s.two_sided for s in sets], np.abs(statistics), statistics)
    by_set = np.column_stack([share_reaching(column) for column in tested.T])
    return by_set, share_reaching(-by_set.min(axis=1))
