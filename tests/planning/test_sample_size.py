import numpy as np
import pytest

from patternind import efficiency, power, sample_size


@pytest.mark.parametrize(
    ("name", "theta", "sets", "target", "alpha"),
    [
        ("gaussian", 0.5, ["B", "C"], 0.8, 0.05),
        ("clayton", -0.5, "DE", 0.9, 0.001),
        ("opt_c", 0.5, ["B", {"mixture": {"B": 1, "C": 3}}], 0.5, 0.05),
        ("frank", 0.6, "B", 0.95, 0.05),
    ],
)
def test_a_simulation_at_that_size_reaches_the_power(name, theta, sets, target, alpha):
    sizes = sample_size(name, theta, target, sets, alpha=alpha)
    assert sizes.dtype == np.int64
    for nobs, pattern_set in zip(sizes, np.atleast_1d(np.array(sets, object)), strict=True):
        count = 5000 if nobs < 1000 else 1500
        options = {"alpha": alpha, "method": "simulation", "n_simulations": count, "rng": 1}
        assert power(name, theta, nobs, pattern_set, **options).item() == pytest.approx(
            target, abs=0.03
        )


def test_a_large_size_is_the_first_that_reaches_the_power():
    nobs = sample_size("amh", 0.2, sets="F").item()
    assert power("amh", 0.2, nobs - 1, "F").item() < 0.8 <= power("amh", 0.2, nobs, "F").item()


@pytest.mark.parametrize(("alpha", "expected"), [(0.1, 5), (0.05, 6)])
def test_a_monotone_relation_needs_the_fewest_rows_that_can_reject(alpha, expected):
    """Eight orders give B its largest value, among the 120 of five rows and the 720 of six."""
    assert sample_size("clayton", -1, sets="B", alpha=alpha).item() == expected


def test_sizes_approach_the_inverse_of_the_efficiency_as_the_level_falls():
    limit = efficiency("fgm", "C").item()
    ratios = [
        np.divide(*sample_size("fgm", 0.001, sets=["B", "C"], alpha=alpha))
        for alpha in (0.05, 1e-10, 1e-200)
    ]
    assert ratios == sorted(ratios)
    assert ratios[-1] == pytest.approx(limit, rel=0.03)


def test_it_warns_where_strong_dependence_needs_too_many_rows_to_simulate():
    with pytest.warns(RuntimeWarning, match="rough") as caught:
        sample_size(lambda u, v: np.cos(12 * np.pi * (u - v)), 1, sets="B")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"theta": 0}, "is independence"),
        ({"theta": 1e-12}, "so near it"),
        ({"theta": 3}, r"\[-1, 1\]"),
        ({"power": 80}, "between alpha"),
        ({"power": 1}, "between alpha"),
        ({"power": 0.05}, "between alpha"),
        ({"power": "B"}, "between alpha"),
        ({"sets": ["B", "kendall"]}, "no limit law"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        sample_size(**{"alternative": "fgm", "theta": 0.5} | options)
