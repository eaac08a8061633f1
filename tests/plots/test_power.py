import numpy as np
import pytest

from patternind import power
from patternind._plots.power import plot_power


@pytest.mark.parametrize(
    ("theta", "nobs", "label", "points"),
    [
        ([0.2, 0], 300, "theta", [(0, 300), (0.2, 300)]),
        (0.1, [900, 100], "rows", [(0.1, 100), (0.1, 900)]),
    ],
)
def test_each_set_has_its_curve_in_ascending_order(theta, nobs, label, points):
    options = {"sets": ["C", "B"], "alpha": 0.01, "method": "asymptotic"}
    ax = plot_power("gaussian", theta, nobs, **options)
    expected = np.array([power("gaussian", *point, **options) for point in points])
    *curves, level = ax.lines
    np.testing.assert_allclose([curve.get_ydata() for curve in curves], expected.T)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["C", "B"]
    assert (ax.get_xlabel(), level.get_ydata()[0]) == (label, 0.01)


def test_a_simulation_follows_its_seed():
    ax = plot_power("fgm", [0.5], 30, "B", n_simulations=200, rng=0)
    assert ax.lines[0].get_ydata()[0] == power("fgm", 0.5, 30, "B", n_simulations=200, rng=0)["B"]


@pytest.mark.parametrize(("theta", "nobs"), [(0.1, 50), ([0.1], [50]), ([], 50), ([[0.1]], 50)])
def test_exactly_one_argument_runs_along_the_axis(theta, nobs):
    with pytest.raises(ValueError, match="a sequence for one of theta and nobs"):
        plot_power("gaussian", theta, nobs)
