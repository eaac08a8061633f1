"""Compare the default p-values with the true tails, on random margins of every kind.

python -m scripts.calibration.far_tails [--unordered] [--cache FILE] [--fit]

The truth comes from true_tails.py, and takes about 25 CPU-minutes for either kind of
margin. With a cache that is spent once, and the comparison then takes seconds. `--fit` sets the
constants of patternind/_null/far_tail.py anew, on other margins than those of `SEED`.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from patternind._margins import Margins
from patternind._null import far_tail
from patternind._null.choose import assess
from patternind._null.law import Request
from patternind._sets import DEFAULT_SETS, NAMED
from scripts.calibration.true_tails import (
    COMBINED,
    DECADE,
    KINDS,
    UNORDERED_KINDS,
    Effort,
    corpus,
    margins_of,
)

SEED, SEED_OF_THE_FIT = 241_226, 1
CASES, UNORDERED_CASES, CASES_OF_THE_FIT = 100, 56, 140
CAREFUL, QUICK = Effort(), Effort(states=6000, careful=9, later_states=3000, decades=20)
NEAR, MIDDLE, FAR, FARTHEST = -DECADE * np.array([4, 8, 12, 30])
POINTS_BETWEEN = 4  # values at which monotonicity is checked, for each one that has a true tail


def true_records(seed=SEED, cases=CASES, cache=None, kinds=KINDS, effort=CAREFUL):
    """The records of `true_tails.corpus`. Those that the cache lacks are added to it."""
    lines = cache.read_text().splitlines() if cache and cache.exists() else []
    records = [
        record
        for record in map(json.loads, lines)
        if record["seed"] == seed and record["kind"] in kinds
    ]
    for case in sorted(set(range(cases)) - {record["case"] for record in records}):
        found = list(corpus(seed, [case], effort, tuple(kinds), combined=effort is CAREFUL))
        records += found
        if cache:
            with cache.open("a") as file:
                file.writelines(json.dumps(record) + "\n" for record in found)
    return [record for record in records if record["case"] < cases]


def reported(record, values):
    """The default log p-values of these statistics, with the record's margins and set."""
    combined = record["set"] == COMBINED
    sets = [NAMED[name] for name in (DEFAULT_SETS if combined else [record["set"]])]
    margins = Margins.of(margins_of(record["x"], record["y"], record["unordered"]))
    first, request = np.zeros(len(values), int), Request(tuple(sets))
    found = assess(np.reshape(values, (-1, len(sets))), margins, first, first + 1, request)
    return found.log_pvalue[:, -1 if combined else 0]


class Comparison(NamedTuple):
    truth: np.ndarray
    """Log p-values, like `reported`."""
    reported: np.ndarray
    monotone: bool


def compare(record):
    values = np.array(record["t"])
    if record["set"] == COMBINED:  # four statistics have no order but this: all of them rise
        rising = np.maximum.accumulate(values)
    else:
        places = np.arange((len(values) - 1) * POINTS_BETWEEN + 1) / POINTS_BETWEEN
        rising = np.interp(places, np.arange(len(values)), values)
    logs = reported(record, np.concatenate([values, rising]))
    monotone = bool((np.diff(logs[len(values) :]) <= 1e-9).all())
    return Comparison(np.array(record["logp"]), logs[: len(values)], monotone)


class Accuracy(NamedTuple):
    """A factor under 1 counts as 1."""

    points: int
    """With true p-values from 1e-4 to 1e-12."""
    near: float
    """The share within a factor of 3, from 1e-4 to 1e-8."""
    too_large: float
    """The largest factor there."""
    far: float
    """The share within a factor of 3, from 1e-8 to 1e-12."""
    too_small: float
    """The largest factor, down to 1e-12."""
    too_deep: float
    """The largest share by which log p is, from 1e-12 to 1e-30."""
    monotone: bool


def accuracy(comparisons):
    truths, reports, monotone = zip(*comparisons, strict=True)
    truth = np.concatenate(truths)
    excess, band = (
        np.concatenate(reports) - truth,
        np.digitize(truth, [NEAR, MIDDLE, FAR, FARTHEST]),
    )
    near, far = excess[band == 1], excess[band == 2]
    return Accuracy(
        len(near) + len(far),
        np.count_nonzero(np.abs(near) <= np.log(3)) / max(len(near), 1),
        np.exp(near.max(initial=0)),
        np.count_nonzero(np.abs(far) <= np.log(3)) / max(len(far), 1),
        np.exp(-excess[band <= 2].min(initial=0)),
        (excess / truth)[band == 3].max(initial=0),
        all(monotone),
    )


def accuracy_by_kind(records):
    """Single sets by the kind of their margins, then the combined p-value, then everything."""
    groups = {kind: [] for kind in (*KINDS, *UNORDERED_KINDS, COMBINED, "all")}
    for record in records:
        comparison = compare(record)
        groups[COMBINED if record["set"] == COMBINED else record["kind"]].append(comparison)
        groups["all"].append(comparison)
    return {kind: accuracy(group) for kind, group in groups.items() if group}


def table(accuracies):
    def factor(times):
        return f"{times:.1f}" if times < 10 else f"{times:,.0f}" if times < 1e6 else f"{times:.0e}"

    lines = [
        "| margins | points | to 1e-8: within 3 | most too large | to 1e-12: within 3 "
        "| most too small | to 1e-30: log p most too deep | monotone |",
        "|---|--:|--:|--:|--:|--:|--:|---|",
    ]
    for kind, a in accuracies.items():
        lines.append(
            f"| {kind} | {a.points} | {a.near:.0%} | {factor(a.too_large)} | {a.far:.0%} "
            f"| {factor(a.too_small)} | {a.too_deep:.0%} | {'yes' if a.monotone else 'no'} |"
        )
    return "\n".join(lines)


def loss(records):
    """Squared errors of the depth. Far out they count less, and those that are unsafe far more."""
    truth = -np.concatenate([record["logp"] for record in records])
    errors = -np.concatenate([reported(record, record["t"]) for record in records]) - truth
    unsafe = np.maximum(errors - np.where(truth < -FAR, 1, 0.07 * truth), 0)
    return np.mean((errors * np.where(truth < -MIDDLE, 1, 5 / truth)) ** 2 + 30 * unsafe**2)


def fit(records, unordered):
    def loss_of(constants):
        if unordered:
            far_tail.BEND = far_tail.Bend(*constants)
        else:
            (far_tail.RATE_CAUTION,) = constants
        return loss(records)

    start = far_tail.BEND if unordered else [far_tail.RATE_CAUTION]
    options = {"xatol": 0.03 if unordered else 0.002, "fatol": 0.002}
    return minimize(loss_of, start, method="Nelder-Mead", options=options).x.round(3)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="a file that keeps the true tails")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--cases", type=int)
    parser.add_argument("--unordered", action="store_true", help="margins with categories")
    parser.add_argument("--fit", action="store_true", help="print the constants that fit best")
    options = parser.parse_args()
    kinds, cases = (UNORDERED_KINDS, UNORDERED_CASES) if options.unordered else (KINDS, CASES)
    if options.fit:
        cases = options.cases or CASES_OF_THE_FIT
        records = true_records(SEED_OF_THE_FIT, cases, options.cache, kinds, QUICK)
        print(fit(records, options.unordered))
    else:
        records = true_records(options.seed, options.cases or cases, options.cache, kinds)
    print(table(accuracy_by_kind(records)))


if __name__ == "__main__":
    main()
