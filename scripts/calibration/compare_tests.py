"""Compare the pattern tests with Kendall's tau, Chatterjee's xi and distance correlation.

It prints the table of rejection rates in docs/choosing.md. It needs dcor, from the extra
``benchmark``, and SciPy 1.15 or later.

    python -m scripts.calibration.compare_tests [--rows 100] [--samples 2500]
"""

import argparse

import dcor
import numpy as np
from numpy.typing import NDArray
from scipy import stats

from patternind import pattern_test

Floats = NDArray[np.float64]

ALPHA = 0.05
SHUFFLES = 2  # of each sample, for the critical value of the distance correlation


def draw_shapes(samples: int, rows: int, rng: np.random.Generator) -> dict[str, tuple[Floats, ...]]:
    """For each kind of dependence, x and y with one sample in each row."""
    x = rng.uniform(-1, 1, (samples, rows))
    e, f = rng.standard_normal((2, samples, rows))
    scale = np.sqrt(3 / rng.chisquare(3, (samples, rows)))
    return {
        "independent": (x, e),
        "line": (x, x + 2 * e),
        "line, Cauchy noise": (x, x + e / f),
        "U": (x, x**2 + 0.6 * e),
        "circle": (np.cos(np.pi * x) + 0.25 * e, np.sin(np.pi * x) + 0.25 * f),
        "2 periods": (x, np.cos(2 * np.pi * x) + e),
        "8 periods": (x, np.cos(8 * np.pi * x) + e),
        "fan": (x, (1.5 + x) * e),
        "joint outliers": (scale * e, scale * f),
    }


def pattern_pvalues(x: Floats, y: Floats) -> dict[str, float]:
    """Of the seven sets, and of the default four combined."""
    data = {"x": x, "y": y}
    by_set = pattern_test(data, "x ~ y", "all").pvalue.to_dict()
    return {"combined": pattern_test(data, "x ~ y").pvalue_combined, **by_set}


def distance_correlation_rate(x: Floats, y: Floats, rng: np.random.Generator) -> float:
    """Its null law depends on the margins, so shuffled samples give the critical value."""

    def statistics(y: Floats) -> list[float]:
        pairs = zip(x, y, strict=True)
        return [dcor.distance_correlation(a, b, method="naive") for a, b in pairs]

    null = [statistics(rng.permuted(y, axis=1)) for _ in range(SHUFFLES)]
    return float(np.mean(statistics(y) > np.quantile(null, 1 - ALPHA)))


def rejection_rates(x: Floats, y: Floats, rng: np.random.Generator) -> dict[str, float]:
    """By test, the share of the samples in which it rejects independence."""
    pvalues = [
        pattern_pvalues(a, b)
        | {"Kendall": stats.kendalltau(a, b).pvalue, "xi": stats.chatterjeexi(a, b).pvalue}
        for a, b in zip(x, y, strict=True)
    ]
    rates = {test: float(np.mean([p[test] <= ALPHA for p in pvalues])) for test in pvalues[0]}
    return rates | {"dcor": distance_correlation_rate(x, y, rng)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=100, help="in each sample")
    parser.add_argument("--samples", type=int, default=2500, help="of each kind of dependence")
    arguments = parser.parse_args()

    rng = np.random.default_rng(0)
    shapes = draw_shapes(arguments.samples, arguments.rows, rng)
    for number, (shape, (x, y)) in enumerate(shapes.items()):
        rates = rejection_rates(x, y, rng)
        if number == 0:
            print("| dependence | " + " | ".join(rates).replace("*", r"\*") + " |")
            print("|---" * (len(rates) + 1) + "|")
        cells = [f"{100 * rate:.0f}" for rate in rates.values()]
        best = max(cells, key=int) if shape != "independent" else None
        marked = (f"**{cell}**" if cell == best else cell for cell in cells)
        print(f"| {shape} | {' | '.join(marked)} |", flush=True)


if __name__ == "__main__":
    main()
