"""The interface of releases 0.1.0 and 0.2.0, as docs/api.md gave it. None of this may go."""

import inspect

import numpy as np
import pytest

import patternind
from patternind import adapters

SETS = "sets=('B', 'C', 'F', 'DE')"
TEST = "method='auto', ties='average', missing='drop', n_resamples=9999, rng=None, n_jobs=None"
ROLES = "freq_weights=None, time=None, groups=None"
POWER = "alpha=0.05, method='auto', n_simulations=10000, rng=None"
FUNCTIONS = {
    "pattern_test": f"data, formula, {SETS}, *, {ROLES}, {TEST}",
    "pairwise_test": f"data, formula=None, {SETS}, *, other=None, keep=None, {ROLES}, "
    f"correction='fdr_bh', alpha=0.05, progress=None, client=None, {TEST}",
    "pattern_statistic": f"x, y, {SETS}, *, ties='average', missing='drop', rng=None, n_jobs=None",
    "pattern_counts": "x, y, length=4, *, ties='raise', missing='drop', rng=None, n_jobs=None",
    "null_distribution": "set, nobs=None",
    "spectrum": "set, k=10",
    "efficiency": "alternative, sets='all', reference='B'",
    "power": f"alternative, theta, nobs, {SETS}, *, {POWER}, combined=False",
    "power_curvature": f"alternative, {SETS}, *, alpha=0.05",
    "sample_size": f"alternative, theta, power=0.8, {SETS}, *, alpha=0.05, combined=False",
    "sample_copula": "alternative, theta, nobs, *, rng=None",
    "plot_direction": "sets='all', ax=None",
    "plot_power": f"alternative, theta, nobs, {SETS}, *, {POWER}, ax=None",
}
ADAPTERS = {
    "pattern_regression": "X, y",
    "pattern_classif": "X, y",
    "causal_learn_test": "",
    "pgmpy_test": "data",
}
# By object: its attributes, and the signatures of its methods.
MEMBERS = {
    "pair": (
        "statistic coefficient pvalue log_pvalue pvalue_combined nobs n_dropped method strength "
        "form",
        {
            "conf_int": "alpha=0.05",
            "by_stratum": "",
            "critical_values": "alpha=0.05",
            "summary": "alpha=0.05",
            "summary_frame": "alpha=0.05",
            "efficiency": "alternatives=None, reference=None",
            "plot": "kind='dependence', ax=None, *, set=None, alpha=0.05",
        },
    ),
    "screen": (
        "__getitem__",
        {
            "summary_frame": "",
            "matrix": "value='pvalue', set=None",
            "summary": "top=20",
            "plot": "value=None, set=None, *, reorder=None, ax=None",
        },
    ),
    "summary": ("_repr_html_", dict.fromkeys(["as_text", "as_html", "as_latex", "as_csv"], "")),
    "law": (
        "nobs",
        dict.fromkeys(["sf", "logsf", "cdf"], "x")
        | dict.fromkeys(["mean", "var", "std"], "")
        | {"isf": "p", "ppf": "q", "rvs": "size=None, *, rng=None"},
    ),
    "spectrum": ("eigenvalues eigenfunctions", {}),
}

ROWS = np.arange(30)
DATA = {"x": ROWS, "y": ROWS * 7 % 31, "tied": (ROWS - 12) ** 2 // 40}
NAMES = ["B", "C", "D", "E", "F", "DE", "rho*", "hoeffding", "bkr", "kendall"]
STATISTICS = {
    "y": [
        *(-0.0220032841, -0.0249589491, -0.0290093049, -0.0247400109, -0.0344280241),
        *(-0.0537493158, -0.00693760263, -0.000440683199, -0.000696461903, 0.117241379),
    ],
    "tied": [
        *(0.165590221, 0.10290093, 0.0704251049, 0.244718117, 0.193468345),
        *(0.315143222, 0.048490239, 0.0063516234, 0.00372378083, 0.308045977),
    ],
}


def parameters(function):
    """Each name with its kind and default."""
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def assert_still_takes(function, signature):
    released, now = parameters(eval(f"lambda {signature}: None")), parameters(function)
    added = [parameter for parameter in now if parameter not in released]
    assert [parameter for parameter in now if parameter not in added] == released
    for _, kind, default in added:
        assert kind is inspect.Parameter.KEYWORD_ONLY and default is not inspect.Parameter.empty


@pytest.fixture(scope="module")
def objects():
    pair = patternind.pattern_test(DATA, "x ~ y")
    return {
        "pair": pair,
        "screen": patternind.pairwise_test(DATA),
        "summary": pair.summary(),
        "law": patternind.null_distribution("B"),
        "spectrum": patternind.spectrum("B"),
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_functions(name):
    assert name in patternind.__all__
    assert_still_takes(getattr(patternind, name), FUNCTIONS[name])


@pytest.mark.parametrize("name", ADAPTERS)
def test_the_adapters(name):
    assert name in adapters.__all__
    assert_still_takes(getattr(adapters, name), ADAPTERS[name])


@pytest.mark.parametrize("name", ["pattern_test", "pairwise_test"])
def test_the_tests_take_the_formula_first(name):
    test = getattr(patternind, name)
    assert repr(test("x ~ y", DATA)) == repr(test("x ~ y", data=DATA)) == repr(test(DATA, "x ~ y"))


@pytest.mark.parametrize(
    ("kind", "name"), [("pair", "PatternTestResult"), ("screen", "PairwiseTestResult")]
)
def test_the_result_classes_can_be_imported(kind, name, objects):
    assert name in patternind.__all__
    assert type(objects[kind]) is getattr(patternind, name)


@pytest.mark.parametrize("kind", MEMBERS)
def test_the_members(kind, objects):
    attributes, methods = MEMBERS[kind]
    assert [name for name in attributes.split() if not hasattr(objects[kind], name)] == []
    for name, signature in methods.items():
        assert_still_takes(getattr(objects[kind], name), signature)


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        (
            "pair",
            "statistic coefficient critical_value pvalue log_pvalue pvalue_se reject method "
            "bahadur_slope nobs pvalue_combined note strength form",
        ),
        (
            "screen",
            "x y set nobs statistic coefficient pvalue log_pvalue pvalue_adj reject method note "
            "strength form",
        ),
    ],
)
def test_the_columns_of_the_frames(kind, columns, objects):
    released = columns.split()
    assert list(objects[kind].summary_frame())[: len(released)] == released


def test_the_types_of_strength_and_form(objects):
    assert (type(objects["pair"].strength), type(objects["pair"].form)) == (float, str)
    assert objects["pair"].conf_int()._fields == ("low", "high")


@pytest.mark.parametrize("name", ["pattern_test", "pairwise_test"])
def test_the_tests_take_weights(name):
    assert ("weights", inspect.Parameter.KEYWORD_ONLY, None) in parameters(
        getattr(patternind, name)
    )


def test_the_labels(objects):
    index = objects["pair"].summary_frame().index
    assert (index.name, list(index)) == ("set", ["B", "C", "F", "DE"])
    assert list(objects["screen"].summary_frame()["set"][:5]) == [*index, "combined"]
    assert list(patternind.sample_copula("fgm", 0.5, 3, rng=0)) == ["x", "y"]


@pytest.mark.parametrize("column", STATISTICS)
def test_every_front_gives_the_same_statistics(column):
    screen = patternind.pairwise_test(DATA, f"x ~ {column}", NAMES).summary_frame()
    for found in (
        patternind.pattern_test(DATA, f"x ~ {column}", NAMES).statistic,
        patternind.pattern_statistic(ROWS, DATA[column], NAMES),
        screen["statistic"][:-1],
    ):
        assert list(found) == pytest.approx(STATISTICS[column], rel=1e-8)


def test_the_counts():
    assert patternind.pattern_counts(ROWS, DATA["y"], 3).to_dict() == {
        "123": 886,
        "132": 825,
        "213": 585,
        "231": 693,
        "312": 633,
        "321": 438,
    }


@pytest.mark.parametrize(
    ("rows", "column", "asked", "used"),
    [
        (8, "y", "auto", "exact"),
        (30, "y", "auto", "finite-sample"),
        (30, "y", "asymptotic", "asymptotic"),
        (30, "y", "permutation", "permutation"),
        (1000, "tied", "auto", "conditional"),
    ],
)
def test_the_names_of_the_methods(rows, column, asked, used):
    x = np.arange(rows)
    data = {"x": x, "y": x * 389 % 1009, "tied": x % 5}
    assert patternind.pattern_test(data, f"x ~ {column}", method=asked, rng=0).method == used
