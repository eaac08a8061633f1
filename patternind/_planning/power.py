"""The chance that each set rejects independence."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from patternind._options import read_alpha
from patternind._planning.alternatives import AlternativeLike, read_copula
from patternind._planning.arguments import read_count, read_rng
from patternind._planning.efficiency import set_index
from patternind._planning.local_power import LocalPower
from patternind._planning.simulation import simulate_power
from patternind._sets import DEFAULT_SETS, SetsLike, resolve_sets

MOST_ROWS_SIMULATED = 1000
"""Up to here "auto" simulates. Beyond, the corrected limit is about as accurate, and far faster."""

_MOST_ROWS = 10**18
_MOST_ROWS_ON_REQUEST = 10**7
_MOST_SIMULATIONS = 10**7


def power(
    alternative: AlternativeLike,
    theta: float | None,
    nobs: int,
    sets: SetsLike = DEFAULT_SETS,
    *,
    alpha: float = 0.05,
    method: str = "auto",
    n_simulations: int = 10_000,
    rng: Any = None,
) -> pd.Series:
    """Probability that each set rejects independence, for data without ties.

    Parameters
    ----------
    alternative, theta
        The dependence, as in `sample_copula`.
    nobs : int
        Number of rows.
    sets : str, list or dict
        As in `pattern_test`.
    alpha : float
        Significance level.
    method : {"auto", "simulation", "asymptotic"}
        ``"simulation"`` tests `n_simulations` samples, with the finite-sample laws that
        `pattern_test` uses. ``"asymptotic"`` is the limiting local power, a function of
        ``theta * sqrt(nobs)`` that is right for weak dependence and many rows. ``"auto"`` simulates
        up to 1,000 rows. Beyond that it uses the limit, corrected by taking the copula's whole
        departure from independence in place of its first-order term in theta.
    n_simulations : int
        Number of samples. The default gives a standard error of at most 0.005.
    rng : int, numpy.random.Generator or None
        Source of randomness for a simulation, as in SciPy.

    Returns
    -------
    pandas.Series
        By set. Its name and ``attrs["method"]`` give the method used: ``"simulation"``,
        ``"asymptotic"`` or ``"corrected asymptotic"``. After a simulation,
        ``attrs["standard_error"]`` is a dict by set.

    Examples
    --------
    >>> power("gaussian", 0.25, 100, ["B", "C"], n_simulations=40_000, rng=0).round(1)
    set
    B    0.6
    C    0.1
    Name: power (simulation), dtype: float64
    >>> power("fgm", 0.1, 10_000, "B").round(2)
    set
    B    0.9
    Name: power (asymptotic), dtype: float64
    """
    chosen, alpha = resolve_sets(sets), read_alpha(alpha)
    if not isinstance(method, str) or method not in ("auto", "simulation", "asymptotic"):
        raise ValueError(f"method must be 'auto', 'simulation' or 'asymptotic'; got {method!r}.")
    nobs = read_count("nobs", nobs, max(s.min_rows for s in chosen), _MOST_ROWS)
    count = read_count("n_simulations", n_simulations, 1, _MOST_SIMULATIONS)
    generator = read_rng(rng)
    copula = read_copula(alternative, theta, local=method == "asymptotic")

    if method == "auto":
        if nobs <= MOST_ROWS_SIMULATED or any(s.kernel is None for s in chosen):
            method = "simulation"
        else:
            method = "asymptotic" if copula.family.cdf is None else "corrected asymptotic"

    attrs: dict[Any, Any] = {"method": method}
    if method == "simulation":
        if nobs > _MOST_ROWS_ON_REQUEST:
            raise ValueError(
                f"A simulation takes at most {_MOST_ROWS_ON_REQUEST:,} rows; got {nobs:,}. Use "
                "method='auto' with sets that have a limit law."
            )
        values, attrs["combined"] = simulate_power(
            copula.draw, nobs, chosen, alpha, count, generator
        )
        errors = np.sqrt(values * (1 - values) / count).tolist()
        attrs["standard_error"] = {s.name: e for s, e in zip(chosen, errors, strict=True)}
    else:
        departure = copula.local_departure if method == "asymptotic" else copula.departure
        values = np.array([LocalPower(departure, s, alpha)(nobs) for s in chosen])
    result = pd.Series(values, set_index(chosen), name=f"power ({method})")
    result.attrs = attrs
    return result
