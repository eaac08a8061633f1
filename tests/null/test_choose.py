import numpy as np
import pandas as pd
import pytest

from patternind import pattern_test
from patternind._margins import Margins
from patternind._null.choose import TABLE, choose
from patternind._null.law import Request
from patternind._null.pairs import MarginPairs
from patternind._sets import resolve_sets
from tests.null.laws import categories, margin

SETS = resolve_sets(["B", "kendall", {"gap": {"B": 1, "C": -1}}])
CASES = [
    ("auto", 8, 8, "ExactCounts ExactCounts AllTables"),
    ("auto", 12, 12, "SampledCounts ExactCounts SequentialMonteCarlo"),
    ("auto", 20, 20, "CorrectedLimit ExactCounts SequentialMonteCarlo"),
    ("auto", [2] + [1] * 98, 100, "CorrectedLimit CorrectedLimit SequentialMonteCarlo"),
    ("auto", [80] * 5, [80] * 5, 2 * "CorrectedConditionalLimit " + "SequentialMonteCarlo"),
    ("auto", [39, 1], [20, 20], "OneOddRow AllTables OneOddRow"),
    ("auto", [2, 3, 4], [4, 5], "AllTables AllTables AllTables"),
    ("exact", 12, 12, "none ExactCounts none"),
    ("asymptotic", 12, 12, "Limit Limit MonteCarlo"),
    ("asymptotic", [6] * 5, 30, "ConditionalLimit ConditionalLimit MonteCarlo"),
    ("permutation", 8, 8, "MonteCarlo MonteCarlo MonteCarlo"),
    ("auto", 90, categories([30] * 3), "CorrectedCategoryLimit SequentialCategories"),
    ("auto", 30, categories([5] * 6), "SequentialCategories SequentialCategories"),
    ("auto", categories([1] * 30), [10] * 3, "OneOddRow OneOddRow"),
    ("auto", categories([2, 3, 4]), [4, 5], "AllTables AllTables"),
    ("asymptotic", 30, categories([5] * 6), "CategoryLimit MonteCarlo"),
]
DESIGNS = [
    ("auto", "x ~ y | site", "LimitInStrata"),
    ("auto", "rare ~ odd | site", "SequentialInStrata"),
    ("asymptotic", "rare ~ odd | site", "LimitInStrata"),
    ("permutation", "x ~ y | site", "MonteCarloInStrata"),
    ("auto", "x ~ y | z", "RobustLimit"),
]


@pytest.mark.parametrize(("method", "x", "y", "expected"), CASES)
def test_each_set_takes_the_first_law_that_serves_it(method, x, y, expected):
    pair = MarginPairs.lone(
        Margins.of([margin(x), margin(y)]), np.array([0]), np.array([1]), method
    )
    sets = tuple(s for s in SETS if not (s.needs_order and pair.each.unordered.any()))
    chosen = np.full(len(sets), "none", object)
    for law, served, _ in choose(pair, Request(sets, method), 1):
        chosen[served[0]] = type(law).__name__
    assert " ".join(chosen) == expected


@pytest.mark.parametrize(("method", "formula", "expected"), DESIGNS)
def test_the_designs_take_their_laws_from_the_same_table(method, formula, expected):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(300, 3)), columns=["x", "y", "z"])
    frame = frame.assign(
        site=rng.choice(list("abc"), 300), rare=frame["x"] > 1.5, odd=frame["y"] > 1.5
    )
    result = pattern_test(frame, formula, method=method, n_resamples=99)
    ((law, *_),) = choose(result._outcome.account.given, Request(SETS[:1], method), 1)
    assert type(law).__name__ == expected


def test_every_row_of_the_table_has_a_case():
    named = {name for case in CASES + DESIGNS for name in case[-1].split()}
    assert {law.__name__ for *_, law in TABLE} <= named
