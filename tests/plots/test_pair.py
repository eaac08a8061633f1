import pickle
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

from patternind import pattern_test

KINDS = ["dependence", "null", "patterns", "direction"]
NOT_MATHEMATICS = r"$\nonsense_$"


@pytest.fixture(scope="module")
def res():
    data = {NOT_MATHEMATICS: ["$a_$", "$b_$"] * 15, "y": np.arange(30)}
    sets = {NOT_MATHEMATICS: {"B": 1}}
    return pattern_test(data, f"{NOT_MATHEMATICS} ~ y", sets, method="asymptotic")


@pytest.mark.parametrize("kind", KINDS)
def test_a_restored_result_draws_on_the_given_axes_with_names_as_text(res, kind):
    figure, (ax, other) = plt.subplots(1, 2)
    assert pickle.loads(pickle.dumps(res)).plot(kind, ax) is ax
    figure.canvas.draw()  # fails on text that is read as mathematics
    assert r"\$\nonsense_\$" in ax.get_xlabel() + ax.get_title()
    assert ax.has_data()
    assert not other.has_data()
    assert plt.get_fignums() == [figure.number]


@pytest.mark.parametrize("kind", KINDS)
def test_without_matplotlib_the_error_says_how_to_get_it(res, kind, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        res.plot(kind)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "scatter"}, "kind must be"),
        ({"kind": "null", "set": "C"}, "set must be one that was tested"),
        ({"set": "B"}, "the same for all sets"),
        ({"kind": "null", "alpha": 5}, "alpha must be"),
        ({"ax": "left"}, "ax must be one matplotlib Axes"),
    ],
)
def test_bad_arguments_open_no_figure(res, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        res.plot(**arguments)
    assert not plt.get_fignums()
