"""Check the options that one pair and a batch of pairs have in common."""

import hashlib
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from patternind._design import INDEPENDENT, Design
from patternind._machine.threads import thread_count
from patternind._quoting import cite
from patternind._sets import PatternSet, SetsLike, resolve_sets


@dataclass(frozen=True)
class Options:
    """The options of a test, checked, with all its randomness in one integer."""

    sets: tuple[PatternSet, ...]
    method: str
    ties: str
    missing: str
    n_resamples: int
    seed: int | None
    """None stands for the fixed stream that makes ``method="auto"`` repeatable."""
    n_jobs: int | None
    design: Design = INDEPENDENT

    def tie_generator(self, name: str, *, namesake: bool = False) -> np.random.Generator:
        """The stream that breaks the ties of this column, whatever it is paired with.

        Two sides that shared a stream would become dependent, so a right side that has the name
        of the left passes ``namesake``.
        """
        key = repr((self.seed, name, namesake)).encode()
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest()))


def read_options(
    sets: SetsLike,
    *,
    method: str = "auto",
    ties: str = "average",
    missing: str = "drop",
    n_resamples: int = 9999,
    rng: Any = None,
    n_jobs: int | None = None,
    laws: bool = True,
) -> Options:
    """Check every option before any work starts. Without `laws`, no p-value is wanted."""
    check_choice("method", method, ("auto", "asymptotic", "permutation", "exact"))
    check_choice("ties", ties, ("average", "random", "raise"))
    check_choice("missing", missing, ("drop", "raise"))
    if n_jobs is not None:
        thread_count(n_jobs)
    random = rng is not None or method == "permutation" or ties == "random"
    return Options(
        sets=resolve_sets(sets, laws=laws),
        method=method,
        ties=ties,
        missing=missing,
        n_resamples=read_count("n_resamples", n_resamples, 1, wrong_type=ValueError),
        seed=int(read_rng(rng).integers(2**63)) if random else None,
        n_jobs=n_jobs,
    )


def read_alpha(alpha: Any) -> float:
    """Check a significance level."""
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(
            f"alpha must be a number between 0 and 1, such as 0.05; got {cite(alpha)}."
        )
    return float(alpha)


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    """Check an option that names one of several choices."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices[:-1]))
        raise ValueError(f"{option} must be {listed} or {cite(choices[-1])}; got {cite(value)}.")


def read_count(
    name: str, value: Any, least: int, most: int = 10**9, wrong_type: type[Exception] = TypeError
) -> int:
    """Check a whole number, which may be written as ``1e6``."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not number or not least <= value <= most or value != int(value):
        error = ValueError if number else wrong_type
        raise error(f"{name} must be one whole number from {least} to {most:,}; got {cite(value)}.")
    return int(value)


def read_rng(rng: Any) -> np.random.Generator:
    """A generator from anything that SciPy takes for ``rng``."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a non-negative integer, a numpy.random.Generator or None; got "
            f"{cite(rng)}."
        ) from None
