"""Each two options that ran together in release 0.2.0 still do, with the members of their result.

The rules below say what that release refused. With PATTERNIND_RELEASED=1 and that release on the
path, the test also checks that it refuses just those.
"""

import os
import warnings
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from patternind import pairwise_test, pattern_test

RELEASED = os.environ.get("PATTERNIND_RELEASED") == "1"
RNG = np.random.default_rng(20)
ROWS = np.arange(64)
DATA = pd.DataFrame(RNG.normal(size=(64, 3)), columns=["x", "y", "age"]).assign(
    flag=RNG.random(64) < 0.4,
    word=RNG.choice(list("abc"), 64),
    site=ROWS % 3,
    pair=ROWS // 2,
    day=pd.Timestamp("2021") + pd.to_timedelta(RNG.permutation(80)[:64], "D"),
    n=RNG.integers(1, 3, 64),
)
DATA["y"] += DATA["x"]
DATA["gappy"] = DATA["x"].where(ROWS % 9 > 0)

# By name: the argument or the part of the formula, and its value.
OPTIONS = {
    "plain": ("nothing", None),
    "flag": ("left", "flag"),
    "words": ("left", "word"),
    "gaps": ("left", "gappy"),
    "term": ("left", "center(x)"),
    "strata": ("given", "site"),
    "pairs": ("given", "C(pair)"),
    "continuous": ("given", "age"),
    "mixed": ("given", "site + age"),
    "counts": ("freq_weights", "n"),
    "time": ("time", "day"),
    "row order": ("time", True),
    "no time": ("time", False),
    "groups": ("groups", "pair"),
    "one set": ("sets", "B"),
    "all sets": ("sets", "all"),
    "kendall": ("sets", ["B", "kendall"]),
    "hoeffding": ("sets", ["hoeffding", "bkr"]),
    "own sum": ("sets", {"mine": {"B": 1, "C": 2}}),
    "own difference": ("sets", {"mine": {"B": 1, "C": -1}}),
    "own patterns": ("sets", {"peaks": ["132", "231"]}),
    "asymptotic": ("method", "asymptotic"),
    "permutation": ("method", "permutation"),
    "random ties": ("ties", "random"),
    "no ties": ("ties", "raise"),
    "no gaps": ("missing", "raise"),
    "seed": ("rng", 0),
    "threads": ("n_jobs", 2),
}
OF_SCREENS = {
    "other": ("other", DATA[["y"]]),
    "keep rejected": ("keep", "rejected"),
    "keep one": ("keep", 1),
    "holm": ("correction", "holm"),
    "uncorrected": ("correction", None),
    "alpha": ("alpha", 0.2),
    "progress": ("progress", False),
}
FIXED, LINKED = {"strata", "pairs", "continuous", "mixed"}, {"time", "row order", "groups"}
LAWLESS = {"own difference", "own patterns"}
REFUSED = [
    (FIXED, LINKED | LAWLESS | {"kendall", "hoeffding", "random ties", "no ties"}),
    (LINKED, LAWLESS | {"groups", "counts", "asymptotic", "permutation"}),
    ({"no ties"}, {"flag", "counts"}),
    ({"no gaps"}, {"gaps"}),
]
# A lone pair refused these, and a screen left a note.
UNTESTED = [({"words"}, {"kendall"}), ({"own patterns"}, {"flag", "words", "counts"})]

# By member: how to call it, and the options with any of which it was refused.
OF_A_PAIR = {
    "series": (lambda r: [r.statistic, r.coefficient, r.pvalue, r.log_pvalue], set()),
    "scalars": (lambda r: [r.pvalue_combined, r.strength, r.form, r.nobs, r.n_dropped], set()),
    "words": (lambda r: [r.method, repr(r)], set()),
    "critical_values": (lambda r: r.critical_values(0.1), set()),
    "summary": (lambda r: in_every_format(r.summary(0.1)), set()),
    "summary_frame": (lambda r: r.summary_frame(), set()),
    "conf_int": (lambda r: r.conf_int(), FIXED | LINKED),
    "by_stratum": (lambda r: r.by_stratum()[["nobs", "strength", "form", "pvalue_adj"]], None),
    "efficiency": (lambda r: r.efficiency("fgm"), FIXED | LINKED | LAWLESS | {"words"}),
    "dependence": (lambda r: r.plot(ax=axes()), set()),
    "null": (lambda r: r.plot("null", axes()), set()),
    "patterns": (lambda r: r.plot("patterns", axes()), FIXED | {"words"}),
    "direction": (lambda r: r.plot("direction", axes()), FIXED | LINKED | LAWLESS | {"words"}),
}


def in_every_format(summary):
    return [summary.as_text(), summary.as_html(), summary.as_latex(), summary.as_csv()]


def axes():
    return plt.Figure().add_subplot()


def among(names, rules):
    return any({a, b} == set(names) for first, second in rules for a in first for b in second)


def pairs_of(options):
    return [
        pytest.param(names, id=" and ".join(names))
        for names in combinations(options, 2)
        if options[names[0]][0] != options[names[1]][0]
    ]


def run(test, names):
    arguments = dict(map((OPTIONS | OF_SCREENS).get, names))
    arguments.pop("nothing", None)
    left, given = arguments.pop("left", "x"), arguments.pop("given", None)
    formula = f"{left} ~ y" + (f" | {given}" if given else "")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return test(DATA, formula, n_resamples=199, **arguments), left


def was_refused(refused, call):
    """What was refused may work now."""
    if refused and RELEASED:
        with pytest.raises(ValueError):
            call()
    return refused


@pytest.mark.parametrize(
    "names", [p for p in pairs_of(OPTIONS) if RELEASED or not among(*p.values, REFUSED + UNTESTED)]
)
def test_one_pair(names):
    if was_refused(among(names, REFUSED + UNTESTED), lambda: run(pattern_test, names)):
        return
    res, _ = run(pattern_test, names)
    assert 0 <= res.pvalue_combined <= 1
    for member, (call, refusing) in OF_A_PAIR.items():
        refused = FIXED.isdisjoint(names) if refusing is None else not refusing.isdisjoint(names)
        if not was_refused(refused, lambda call=call: call(res)):
            assert call(res) is not None, member


@pytest.mark.parametrize(
    "names",
    [p for p in pairs_of(OPTIONS | OF_SCREENS) if RELEASED or not among(*p.values, REFUSED)],
)
def test_a_screen(names):
    if was_refused(among(names, REFUSED), lambda: run(pairwise_test, names)):
        return
    screen, left = run(pairwise_test, names)
    frame = screen.summary_frame()
    assert all(in_every_format(screen.summary())) and repr(screen)
    assert screen.matrix("strength").size == screen.matrix().size
    if among(names, UNTESTED) or frame.empty:
        return
    assert frame["pvalue"].iloc[-1] == pytest.approx(screen[left, "y"].pvalue_combined)
    assert screen.plot(ax=axes()) is not None


@pytest.mark.parametrize("formula", ["x ~ y", "flag ~ y", "word ~ flag", "x ~ y | one"])
@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
def test_exact_p_values_of_few_rows(test, formula):
    frame = test(DATA[:9].assign(one=1), formula, method="exact").summary_frame()
    assert list(frame["method"][:4]) == ["exact"] * 4
