"""The quick version of scripts/calibration/calibrate.py."""

import pytest

from patternind._null.choose import assess
from scripts.calibration import calibrate


@pytest.mark.parametrize(("n", "draws"), [(13, 100_000), (22, 200_000), (61, 60_000)])
def test_level_and_accuracy_without_ties(n, draws):
    assert not list(calibrate.faults(*calibrate.untied_case(n, draws), untied=True))


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("Likert", 30),
        ("Likert", 150),
        ("60% zeros", 30),
        ("60% zeros", 150),
        ("rounded", 40),
        ("binary, continuous", 100),
        ("rare, continuous", 200),
        ("rare, rare", 100),
        ("large middle", 60),
        ("large middle", 300),
        ("sparse counts", 500),
    ],
)
def test_level_with_ties(name, n, monkeypatch):
    monkeypatch.setattr(calibrate, "MARGINS", 2)
    assert not list(calibrate.faults(*calibrate.tied_case(name, n, 20_000), untied=False))


def test_the_calibration_catches_the_limit_law(monkeypatch):
    def by_the_limit(statistics, margins, x, y, request, n_jobs):
        return assess(statistics, margins, x, y, request._replace(method="asymptotic"), n_jobs)

    monkeypatch.setattr(calibrate, "assess", by_the_limit)
    faults = list(calibrate.faults(*calibrate.untied_case(20, 20_000), untied=True))
    assert any(fault.startswith("C rejects") for fault in faults)
