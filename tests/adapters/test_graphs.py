import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.utils.cit import CIT
from sklearn.base import clone

from patternind import pattern_test
from patternind.adapters import causal_learn_test, pgmpy_test

NOISE = np.random.default_rng(0).normal(size=(4, 500))
DATA = pd.DataFrame({"a": NOISE[0], "b": NOISE[1]})
DATA["c"] = DATA["a"] ** 2 + 2 * DATA["b"].abs() + 0.5 * NOISE[2]
DATA["d"] = np.sqrt(DATA["c"].abs()) + 0.3 * NOISE[3]
EDGES = [("a", "c"), ("b", "c"), ("c", "d")]
LEVEL = 1e-4  # one false rejection, among all the tests of a search, changes its graph


def search(frame, **options):
    PC = pytest.importorskip("pgmpy.causal_discovery").PC
    return PC(ci_test=pgmpy_test(frame), significance_level=LEVEL, show_progress=False, **options)


def arrows(found):
    return sorted(map(str, found.get_graph_edges()))


def test_causal_learn_finds_a_graph_that_correlation_misses():
    options = {"show_progress": False, "node_names": list(DATA)}
    found = pc(DATA.to_numpy(), LEVEL, causal_learn_test(), **options)
    assert arrows(found.G) == [f"{x} --> {y}" for x, y in EDGES]
    assert arrows(pc(DATA.to_numpy(), LEVEL, "fisherz", **options).G) != arrows(found.G)
    graph, _ = fci(DATA.to_numpy(), causal_learn_test(), LEVEL, **options)
    assert arrows(graph) == ["a o-> c", "b o-> c", "c --> d"]


@pytest.mark.parametrize(
    "options",
    [{"n_jobs": 2}, {"variant": "orig"}, {"orient_rule": "pvalue"}, {"orient_rule": "effect"}],
)
def test_pgmpy_finds_it_too(options):
    assert sorted(search(DATA, **options).fit(DATA).causal_graph_.edges()) == EDGES


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_so_does_its_older_estimator():
    PC = pytest.importorskip("pgmpy.estimators").PC
    options = {"significance_level": LEVEL, "n_jobs": 1, "show_progress": False}
    found = PC(DATA).estimate(ci_test=pgmpy_test(DATA), **options)
    assert sorted(found.edges()) == EDGES


def test_pgmpy_judges_a_graph():
    DAG = pytest.importorskip("pgmpy.base").DAG
    FisherC = pytest.importorskip("pgmpy.metrics").FisherC
    metric = FisherC(ci_test=pgmpy_test(DATA), show_progress=False)
    wrong = DAG([("a", "c"), ("b", "c"), ("a", "d")])
    assert metric(DATA, wrong) < LEVEL < metric(DATA, DAG(EDGES))


@pytest.mark.parametrize(
    "names", [["a b", "x`y", "p ~ q | r", "."], ["C", "np", "1", "class"], [3, 2, 1, 0]]
)
def test_columns_may_have_any_names(names):
    frame, renamed = DATA.set_axis(names, axis=1), dict(zip(DATA, names, strict=True))
    found = search(frame).fit(frame).causal_graph_.edges()
    assert set(found) == {(renamed[x], renamed[y]) for x, y in EDGES}


def test_categories_separate_their_effects():
    site = np.arange(500) % 4
    labels = np.array(["north", "east", "south", "west"])[site]
    frame = pd.DataFrame(
        {"site": labels, "u": site % 2 + NOISE[0], "v": pd.Categorical(site % 2 + NOISE[1] > 0.5)}
    )
    skeleton = search(frame).fit(frame).skeleton_
    assert sorted(map(sorted, skeleton.edges())) == [["site", "u"], ["site", "v"]]
    found = pc(frame.to_numpy(), LEVEL, causal_learn_test(), show_progress=False)
    assert arrows(found.G) == ["X1 --- X2", "X1 --- X3"]


def test_both_give_the_numbers_of_pattern_test_in_any_order():
    frame = DATA.mask(np.random.default_rng(1).random(DATA.shape) < 0.05)
    res = pattern_test(frame, "a ~ d | b + c")
    test = pgmpy_test(frame)
    assert test("d", "a", {"c", "b"}, significance_level=res.pvalue_combined / 2) is True
    assert test("a", "d", ["c", "b"], significance_level=res.pvalue_combined) is False
    assert (test.p_value_, test.effect_size_) == (res.pvalue_combined, res.strength)
    assert CIT(frame.to_numpy(), causal_learn_test())(3, 0, (2, 1)) == res.pvalue_combined


@pytest.mark.parametrize(
    ("x", "given", "reason"),
    [("flag", ["site"], "no stratum"), ("one", [], "constant"), ("rare", ["b"], "3 complete")],
)
def test_no_evidence_gives_one_and_a_warning(x, given, reason):
    site = np.arange(500) % 4
    frame = DATA.assign(site=site, flag=site % 2, one=1, rare=DATA["c"][:3])
    test, position = pgmpy_test(frame), frame.columns.get_loc
    with pytest.warns(UserWarning, match=f"`a` ~ `{x}`.* gets the p-value 1.*{reason}"):
        assert test(x, "a", given)
    assert (test.p_value_, test.effect_size_) == (1, 0)
    with pytest.warns(UserWarning, match=reason):
        assert CIT(frame.to_numpy(), causal_learn_test())(position(x), 0, map(position, given)) == 1


def test_other_refusals_are_not_taken_for_independence():
    test = pgmpy_test(pd.DataFrame(np.random.default_rng(2).normal(size=(50, 40))))
    with pytest.raises(ValueError, match="too many for 50 complete rows"):
        test(0, 1, range(2, 40))


def test_bad_tables_and_questions_are_refused():
    with pytest.raises(ValueError, match="share a name"):
        pgmpy_test(DATA[["a", "a", "b"]])
    with pytest.raises(ValueError, match="'id' has 500 different values"):
        pgmpy_test(DATA.assign(id=[f"row{k}x" for k in range(500)]))
    with pytest.raises(ValueError, match=r"no column 'x\d'.*same DataFrame"):
        search(DATA).fit(DATA.to_numpy())
    for question in (("a", "a"), ("a", "b", ["a"])):
        with pytest.raises(ValueError, match="must differ"):
            pgmpy_test(DATA)(*question)
    with pytest.raises(TypeError, match="as a list"):
        pgmpy_test(DATA)("a", "b", "cd")


def test_later_changes_to_the_table_do_not_reach_the_test():
    frame = DATA.copy()
    test = pgmpy_test(frame)
    frame.loc[:, "a"] = frame["b"]
    assert test.run_test("a", "b").pvalue == pattern_test(DATA, "a ~ b").pvalue_combined


def test_a_search_can_be_cloned():
    assert sorted(clone(search(DATA)).fit(DATA).causal_graph_.edges()) == EDGES


def test_both_tests_work_in_a_fresh_process():
    tests = pgmpy_test(DATA), CIT(DATA.to_numpy(), causal_learn_test())
    code = """
import pickle, sys
first, second = pickle.load(sys.stdin.buffer)
print(first.run_test("a", "d", ["c"]).pvalue, second(0, 3, [2]))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(tests), capture_output=True, check=True
    )
    expected = pattern_test(DATA, "a ~ d | c").pvalue_combined
    assert list(map(float, done.stdout.split())) == [expected] * 2


def test_a_cache_file_is_used_only_if_it_is_ours(tmp_path):
    array, path = DATA.to_numpy(), tmp_path / "cache.json"
    path.write_text(json.dumps(CIT(array, causal_learn_test()).pvalue_cache | {"0;1": 0.125}))
    assert CIT(array, causal_learn_test(), cache_path=str(path))(1, 0) == 0.125
    path.write_text(json.dumps(CIT(array, "fisherz").pvalue_cache))
    with pytest.raises(ValueError, match="another test's p-values"):
        CIT(array, causal_learn_test(), cache_path=str(path))


def test_no_other_library_is_needed_until_it_is_used():
    code = """
import sys
sys.modules.update(dict.fromkeys(["sklearn", "causallearn", "pgmpy"]))
from patternind.adapters import *
pattern_classif([[k] for k in range(20)], [0, 1] * 10), pgmpy_test({"a": [1, 2]})
causal_learn_test()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install -U causal-learn" in done.stderr.splitlines()[-1]


def test_pgmpy_takes_an_array():
    found = search(DATA.to_numpy()).fit(DATA.to_numpy()).causal_graph_.edges()
    assert sorted(found) == [("x0", "x2"), ("x1", "x2"), ("x2", "x3")]


def test_pgmpy_may_ask_for_the_numbers():
    test, res = pgmpy_test(DATA), pattern_test(DATA, "a ~ d | c")
    found = test(X="a", Y="d", Z=["c"], data=DATA, boolean=False)
    assert found == (res.strength, res.pvalue_combined)
    assert test("a", "d", ["c"], boolean=True, significance_level=LEVEL) is True
