import numpy as np
import pytest

from patternind import pattern_test
from patternind._options import read_options

DATA = {"x": [1, 1, 2, 2, 2, 3, 4, 4, 5, 5], "y": [3, 3, 1, 2, 2, 0, 2, 1, 3, 4]}


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("method", "bootstrap"),
        ("method", None),
        ("method", np.array(["auto", "exact"])),
        ("ties", "min"),
        ("missing", "none"),
        *[("n_resamples", value) for value in (0, -5, 9.5, True, "99", np.nan, np.inf, 10**30)],
        *[("n_jobs", value) for value in (0, 1.5, "2", True)],
        *[("rng", value) for value in (-1, 0.5, "seed")],
    ],
)
def test_a_bad_option_is_refused_by_name(option, value):
    with pytest.raises((ValueError, TypeError), match=f"^{option} must be"):
        pattern_test(DATA, "x ~ y", **{option: value})


@pytest.mark.parametrize("method", ["summary", "summary_frame", "critical_values"])
@pytest.mark.parametrize("alpha", [0, 1, 5, np.nan, "0.05", None, [0.05]])
def test_a_bad_level_is_refused(method, alpha):
    with pytest.raises(ValueError, match="alpha must be a number between 0 and 1"):
        getattr(pattern_test(DATA, "x ~ y", "B", method="asymptotic"), method)(alpha)


def test_a_whole_float_counts_resamples():
    assert read_options("B", n_resamples=1e4).n_resamples == 10_000


def test_a_seed_means_its_generator():
    assert read_options("B", rng=7).seed == read_options("B", rng=np.random.default_rng(7)).seed
    assert read_options("B", rng=7).seed != read_options("B", rng=8).seed


def test_a_generator_moves_on():
    generator = np.random.default_rng(7)
    assert read_options("B", rng=generator).seed != read_options("B", rng=generator).seed


@pytest.mark.parametrize("options", [{"method": "permutation"}, {"ties": "random"}])
def test_randomness_that_was_asked_for_is_fresh_without_a_seed(options):
    assert read_options("B", **options).seed != read_options("B", **options).seed


def test_each_column_has_its_own_stream():
    options = read_options("B", ties="random", rng=0)
    streams = [
        options.tie_generator("a"),
        options.tie_generator("b"),
        options.tie_generator("a", namesake=True),
        options.tie_generator("a"),
    ]
    first, *others, again = (stream.integers(2**63) for stream in streams)
    assert first == again
    assert len({first, *others}) == 3
