from itertools import permutations

import numpy as np
import pytest
from statsmodels.datasets import stackloss

from patternind import pattern_test
from tests import definition


def sample(nobs=60):
    return dict(zip("xy", np.random.default_rng(0).random((2, nobs)), strict=True))


def test_the_bars_are_the_law_of_all_the_orders():
    res = pattern_test({"x": range(6), "y": [1, 0, 2, 4, 5, 3]}, "x ~ y", "B")
    everything = [float(definition.statistics(range(6), y)["B"]) for y in permutations(range(6))]
    accepting, rejecting = (patch.get_data() for patch in res.plot("null", alpha=0.2).patches)
    for masses, edges, _ in (accepting, rejecting):
        # An edge that meets a value of the law counts it to the right.
        counts, _ = np.histogram(np.add(everything, 1e-14), edges)
        np.testing.assert_allclose(masses, counts / 720, atol=1e-9)
    assert accepting.values.sum() + rejecting.values.sum() == pytest.approx(1)


@pytest.mark.parametrize("method", ["auto", "asymptotic", "permutation"])
@pytest.mark.parametrize("name", ["C", "kendall"])
@pytest.mark.parametrize("tied", [False, True])
def test_the_coloured_region_is_the_level_and_the_line_is_the_statistic(method, name, tied):
    data = {key: np.round(4 * v) if tied else v for key, v in sample().items()}
    res = pattern_test(data, "x ~ y", ["B", name], method=method, n_resamples=1999, rng=0)
    ax = res.plot("null", set=name.lower(), alpha=0.1)
    accepting, rejecting = (patch.get_data() for patch in ax.patches)
    assert rejecting.edges[0] == res.critical_values(0.1)[name]
    assert rejecting.values.sum() == pytest.approx(0.1, abs=0.005)
    assert accepting.values.sum() == pytest.approx(0.9, abs=0.005)
    observed = res.statistic[name]
    assert ax.lines[0].get_xdata()[0] == (abs(observed) if name == "kendall" else observed)


def test_a_far_statistic_gets_an_arrow_and_leaves_the_law_in_sight():
    res = pattern_test({"x": range(500), "y": range(500)}, "x ~ y", "B")
    ax = res.plot("null")
    assert ax.get_xlim()[1] < 4 * res.critical_values()["B"]
    assert ax.texts[0].get_text().startswith("observed 0.667, p < 1e-30")


def test_a_sample_too_small_to_reject_has_no_region():
    (law,) = pattern_test({"x": range(4), "y": range(4)}, "x ~ y", "B").plot("null").patches
    masses = law.get_data().values
    np.testing.assert_allclose(masses[masses > 0], [2 / 3, 1 / 3])


def test_the_default_set_has_the_smallest_pvalue():
    res = pattern_test(sample(), "x ~ y", "all")
    assert res.plot("null").get_xlabel() == f"statistic of {res.pvalue.idxmin()}"


def test_a_statistic_that_cannot_vary_is_one_bar_at_zero():
    res = pattern_test({"x": range(40), "y": np.arange(40) == 3}, "x ~ y", "B")
    masses, edges, _ = res.plot("null").patches[0].get_data()
    assert masses.max() == pytest.approx(1)
    assert edges[masses.argmax()] <= 0 <= edges[masses.argmax() + 1]


def test_a_set_that_rejects_alone_is_shown_beside_the_verdict():
    res = pattern_test(stackloss.load_pandas().data, "ACIDCONC ~ STACKLOSS")
    assert res.pvalue["B"] < 0.05 < res.pvalue_combined
    ax = res.plot("null")
    assert f"combined p = {res.pvalue_combined:.4f}: not rejected at 5%" in ax.get_title()
    assert "B alone rejects at 5%" in ax.get_legend_handles_labels()[1]
    assert res.plot("null", alpha=0.1).get_title().endswith(": rejected at 10%")
