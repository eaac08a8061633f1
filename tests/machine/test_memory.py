from functools import partial

import numpy as np
import pytest
from statsmodels.distributions.copula.api import GumbelCopula, StudentTCopula

from patternind import null_distribution, pairwise_test, pattern_test, power, sample_copula
from patternind._batch.running import schedule
from patternind._machine import limits, memory
from patternind._null import draws
from patternind._planning import simulation
from patternind._planning.dependence import draws as samplers
from patternind._planning.dependence.alternatives import read_copula
from tests.batch.running.test_memory import peak_of
from tests.machine.test_limits import V1, V2, fake

ROWS = np.arange(24)
UNTIED = {"x": ROWS, "y": ROWS * 7 % 25}
DATA = UNTIED | {"g": ROWS % 2, "t": ROWS // 2, "c": np.array(list("abcdef"))[ROWS % 6]}
PEAKS = {"peaks": ["132", "231"]}
MANY = {"n_resamples": 10**9}
PERMUTED = {"method": "permutation", **MANY}


@pytest.fixture(params=[(V1, "memory/job/memory.limit_in_bytes"), (V2, "job/memory.max")])
def one_gigabyte(request, tmp_path, monkeypatch):
    """On a control group above the process's own."""
    membership, file = request.param
    root = fake(tmp_path, membership, {file: 10**9})
    monkeypatch.setattr(memory, "installed_memory", partial(limits.installed_memory, root))


TOO_LARGE = {
    "permutations": lambda: pattern_test(DATA, "x ~ y", **PERMUTED),
    "ties": lambda: pattern_test(DATA, "t ~ y", **PERMUTED),
    "categories": lambda: pattern_test(DATA, "c ~ y", **PERMUTED),
    "own patterns": lambda: pattern_test(DATA, "x ~ y", PEAKS, **MANY),
    "strata": lambda: pattern_test(DATA, "x ~ y | g", **PERMUTED),
    "screen": lambda: pairwise_test(DATA, **PERMUTED),
    "screen in strata": lambda: pairwise_test(DATA, "x ~ y + t | g", **PERMUTED),
    "sample": lambda: sample_copula("fgm", 0.1, 10**9),
    "power": lambda: power("fgm", 0.1, 10**7, method="simulation"),
    "null values": lambda: null_distribution("B").rvs((10**5, 10**4)),
    "null rows": lambda: null_distribution(PEAKS, 10**9).sf(1),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_what_cannot_fit_is_refused_at_once(case, one_gigabyte):
    with pytest.raises(ValueError, match=r"0,000 .* need about .* than the 0\.8 GB"):
        TOO_LARGE[case]()


def test_permutations_that_are_never_drawn_need_no_memory(one_gigabyte):
    assert pattern_test(UNTIED, "x ~ y", **MANY).pvalue.equals(pattern_test(UNTIED, "x ~ y").pvalue)
    assert pairwise_test(UNTIED, **MANY).matrix().equals(pairwise_test(UNTIED).matrix())


def test_threads_share_the_memory(one_gigabyte, monkeypatch):
    class Planned(Exception):
        pass

    def stop(function, items, threads, **options):
        raise Planned(threads)

    for module in (schedule, simulation):
        monkeypatch.setattr(module, "thread_count", lambda *_: 8)
        monkeypatch.setattr(module, "map_threads", stop)
    with pytest.raises(Planned, match=r"^2$"):  # of 0.38 GB each
        power("fgm", 0.1, 1_900_000, method="simulation")
    tied = {str(k): ROWS * k % 7 for k in range(1, 7)}
    with pytest.raises(Planned, match=r"^2$"):
        pairwise_test(tied, method="permutation", n_resamples=2_000_000)


@pytest.mark.parametrize(
    ("alternative", "theta"),
    [
        *((name, 0.2) for name in ("amh", "plackett", "gfgm", "gaussian")),
        (GumbelCopula(2), None),
        (StudentTCopula(0.3, df=4), None),
    ],
)
def test_the_estimate_for_a_sample_is_close_to_its_peak(alternative, theta, monkeypatch):
    monkeypatch.setattr(samplers, "_AT_A_TIME", 1000)
    sample_copula(alternative, theta, 10)  # for its imports
    peak = peak_of(lambda: sample_copula(alternative, theta, 50_000)) / 50_000
    assert 0.8 < peak / read_copula(alternative, theta).family.bytes_a_row < 1.1


def test_the_estimate_for_permutations_is_close_to_their_peak():
    data = {name: values[:8] for name, values in DATA.items() if name in "xyt"}
    options = {"method": "permutation", "n_resamples": 400_000, "n_jobs": 1}
    pairwise_test(data, method="permutation")  # for its imports
    peak = peak_of(lambda: pairwise_test(data, **options))
    assert 0.6 < peak / draws.most_bytes(4, 400_000) < 1


def test_working_in_parts_changes_no_result(monkeypatch):
    def results():
        screen = pairwise_test(UNTIED | {"z": ROWS * 11 % 25}, method="permutation", rng=0)
        sample, values = sample_copula("frank", 2, 250, rng=0), null_distribution("B").rvs
        return screen.matrix().to_numpy(), sample.to_numpy(), values((5, 50), rng=0)

    whole = results()
    monkeypatch.setattr(draws, "_DRAWS_AT_A_TIME", 100)
    monkeypatch.setattr(samplers, "_AT_A_TIME", 100)
    monkeypatch.setattr("patternind._null.distribution._VALUES_AT_A_TIME", 100)
    for found, expected in zip(results(), whole, strict=True):
        np.testing.assert_array_equal(found, expected)
