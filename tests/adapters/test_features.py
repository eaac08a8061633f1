import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from patternind import pattern_test
from patternind.adapters import pattern_classif, pattern_regression

RNG = np.random.default_rng(0)
X = RNG.normal(size=(300, 12)) * (RNG.random((300, 12)) < 0.8)
Y = X[:, 10] ** 2 + 2 * np.abs(X[:, 2]) + 0.1 * RNG.normal(size=300)
LABELS = np.array(["3 kg", "n/a", "1,5"])[pd.qcut(Y, 3, labels=False)]
NAMES = ["y", "#y", "a b", "`", "~", ".", "", "C", "a|b", "1", "x + y", "é"]
CONTAINERS = {
    "dense": np.asarray,
    "lists": np.ndarray.tolist,
    "csr": sparse.csr_matrix,
    "csc": sparse.csc_array,
    "coo": sparse.coo_array,
    "pandas": lambda array: pd.DataFrame(array, columns=NAMES),
    "polars": lambda array: pl.DataFrame(dict(zip(NAMES, array.T, strict=True))),
}
FRONTS = [(pattern_regression, Y, "y ~ x"), (pattern_classif, LABELS, "C(y) ~ x")]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(("score", "y", "formula"), FRONTS)
def test_each_feature_gets_its_own_test(score, y, formula, container):
    codes = np.unique(y, return_inverse=True)[1]
    expected = [pattern_test({"x": x, "y": codes}, formula).pvalue_combined for x in X.T]
    features = CONTAINERS[container](X)
    scores, pvalues = score(features, y)
    assert pvalues == pytest.approx(expected, rel=1e-9, abs=0)
    assert scores == pytest.approx(-np.log(expected))
    assert list(SelectKBest(score, k=2).fit(features, y).get_support(indices=True)) == [2, 10]


@pytest.mark.parametrize("container", ["dense", "csr", "pandas"])
def test_a_pipeline_selects_predicts_and_pickles(container):
    wrap = CONTAINERS[container]
    model = make_pipeline(SelectFdr(pattern_classif, alpha=0.01), KNeighborsClassifier())
    model = pickle.loads(pickle.dumps(model)).fit(wrap(X[:240]), LABELS[:240])
    adjusted = stats.false_discovery_control(pattern_classif(X[:240], LABELS[:240])[1])
    assert list(model[0].get_support()) == list(adjusted <= 0.01)
    assert model[0].get_support()[[2, 10]].all()
    unselected = KNeighborsClassifier().fit(X[:240], LABELS[:240])
    assert model.score(wrap(X[240:]), LABELS[240:]) > unselected.score(X[240:], LABELS[240:])


def test_scores_rank_features_whose_pvalues_underflow():
    y, noise = np.random.default_rng(1).normal(size=(2, 3000))
    features = y[:, None] + noise[:, None] * [0.2, 0.05, 0.4, 0.1]
    scores, pvalues = pattern_regression(features, y)
    assert not pvalues.any()
    assert list(np.argsort(-scores)) == [1, 3, 0, 2]


@pytest.mark.parametrize("container", ["dense", "csr"])
def test_constant_features_come_last(container):
    features = CONTAINERS[container](np.column_stack([np.zeros(300), X[:, :3], np.ones(300)]))
    with pytest.warns(UserWarning, match=r"2 of 5 features .*\n.*'0' is constant") as caught:
        selector = SelectKBest(pattern_regression, k=3).fit(features, Y)
    assert len(caught) == 1
    assert list(selector.get_support(indices=True)) == [1, 2, 3]
    assert (list(selector.scores_[[0, 4]]), list(selector.pvalues_[[0, 4]])) == ([0, 0], [1, 1])


def test_a_direct_call_takes_gaps_text_and_repeated_names():
    gaps = np.where(np.arange(300) % 3, X[:, 2], np.nan)
    sites = np.array(["north", "south", "east"])[np.argsort(np.argsort(Y)) // 100]
    frame = pd.DataFrame({"a": gaps, "b": sites, "id": [f"row{k}x" for k in range(300)]})
    expected = [pattern_test(frame.assign(y=Y), f"y ~ {name}").pvalue_combined for name in "ab"]
    with pytest.warns(UserWarning, match="'id' has 300 different values"):
        _, pvalues = pattern_regression(frame.set_axis(["a", "a", "id"], axis=1), Y)
    assert pvalues == pytest.approx([*expected, 1], rel=1e-9, abs=0)


def test_large_integers_stay_distinct_in_a_sparse_matrix():
    order = np.argsort(np.argsort(Y))[:, None]
    assert pattern_regression(sparse.csr_array(order + 2**60), Y) == pattern_regression(order, Y)


def test_many_classes_hold_the_level_whatever_their_names():
    rng = np.random.default_rng(2)
    y, features = rng.integers(60, size=400), rng.normal(size=(400, 1001))
    features[:, 0] += 2 * (y % 2)
    pvalues = pattern_classif(features, y)[1]
    assert pvalues[0] < 1e-10
    assert np.count_nonzero(pvalues[1:] <= 0.05) <= stats.binom.isf(0.001, 1000, 0.05)  # 7.3%
    assert list(pattern_classif(features[:, :3], y * 7 % 60)[1]) == list(pvalues[:3])


def test_a_target_may_be_one_column():
    assert np.array_equal(pattern_regression(X, Y[:, None]), pattern_regression(X, Y))


@pytest.mark.parametrize(
    ("score", "y", "message"),
    [
        (pattern_regression, None, "it is None"),
        (pattern_classif, X[:, :2], r"of shape \(300, 2\)"),
        (pattern_regression, Y[1:], "X has 300 rows and y has 299"),
        (pattern_regression, np.append(Y[1:], np.nan), "missing in 1 of 300"),
        (pattern_classif, [*LABELS[1:], None], "missing in 1 of 300"),
        (pattern_classif, [*LABELS[1:], np.nan], "missing in 1 of 300"),
        (pattern_classif, ["a"] * 300, "fewer than two different values"),
        (pattern_regression, ["a", "b", "c"] * 100, "Use pattern_classif"),
        (pattern_classif, Y, "use pattern_regression"),
        (pattern_regression, pd.Series(Y)[::-1], "different indexes"),
    ],
)
def test_a_bad_target_is_refused(score, y, message):
    with pytest.raises(ValueError, match=message):
        score(pd.DataFrame(X), y)


@pytest.mark.parametrize(
    "labels",
    [np.ma.array(Y // 2, mask=np.arange(300) < 5), np.append([" "] * 5, LABELS[5:])],
    ids=["masked", "blank"],
)
def test_gaps_in_labels_are_no_classes(labels):
    with pytest.raises(ValueError, match="y is missing in 5 of 300 rows"):
        pattern_classif(X, labels)


def test_an_ordered_target_keeps_its_order_in_a_frame():
    grades = pd.qcut(Y, 4, labels=["low", "fair", "good", "high"])
    expected = pattern_regression(X, grades.codes)
    for target in (pd.DataFrame({"y": grades}), grades.codes[:, None].tolist()):
        np.testing.assert_array_equal(pattern_regression(X, target), expected)
