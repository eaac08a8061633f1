"""Print level, power and time under every design, for docs/internals/calibration.md.

python -m scripts.calibration.compare_designs [peers] [real] [tails] [coverage] [seconds] [strata]

It needs the extra ``test``, and takes about half an hour on two cores.
No constant of the package was fitted to `SEED`.
"""

import sys
import time
import warnings
from contextlib import suppress
from multiprocessing import Pool
from statistics import median

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from patternind import pairwise_test, pattern_test
from patternind._null.combined import combination
from patternind._null.stratified.blend import Blend
from patternind._null.stratified.draws import draw
from patternind._null.stratified.formula import Formula
from patternind._sample.needs import NoEvidence
from patternind._sets import DEFAULT_SETS, resolve_sets
from scripts.calibration import conditional_cases as conditional
from scripts.calibration import design_cases as cases
from scripts.calibration.true_tails import log_uniform

SEED = 261_224
ALPHA = 0.05
SAMPLES = 1000


def simulated(named):
    return {name: cases.simulated(case) for name, case in named.items()}


SECTIONS = {
    "independent, given continuous columns": simulated(
        conditional.NULLS | conditional.HARDER_NULLS
    ),
    "independent, given real columns": cases.REAL_NULLS
    | {k: v for k, v in cases.WIDE.items() if "null" in k},
    "independent, under other designs": cases.NULLS,
    "independent, where the fit fails": simulated(conditional.FAILING_NULLS)
    | {"weekends, given the date": cases.weekends},
    "dependent": simulated(conditional.ALTERNATIVES | conditional.OTHER_ALTERNATIVES)
    | {k: v for k, v in cases.WIDE.items() if "null" not in k}
    | cases.ALTERNATIVES,
}


def ours(trial):
    return pattern_test(trial.frame, trial.formula, **trial.options)


def as_numbers(trial):
    """x, y and a matrix of the fixed columns, with dummies. None if a side has categories."""
    frame = trial.frame.assign(**{"lag(y)": trial.frame["y"].shift()})
    terms = [term.strip("`") for term in trial.given.split(" + ") if term]
    factors = [term[2:-1] for term in terms if term.startswith("C(")]
    names = [term for term in terms if not term.startswith("C(")] + factors
    frame = frame.dropna(subset=["x", "y", *names])
    if any(frame[side].dtype.kind not in "biuf" for side in "xy"):
        return None
    fixed = frame[names].astype(dict.fromkeys(factors, str))
    fixed = fixed.apply(lambda c: c.astype("int64") if c.dtype.kind == "M" else c)
    z = (
        pd.get_dummies(fixed, drop_first=True).to_numpy(float)
        if names
        else np.zeros((len(frame), 0))
    )
    return frame, frame["x"].to_numpy(float), frame["y"].to_numpy(float), z[:, z.std(axis=0) > 0]


def kernel_test(method, most_rows):
    def pvalue(frame, x, y, z):
        from causallearn.utils.cit import CIT

        if len(x) > most_rows or frame.columns.isin(["groups", "time", "weights"]).any():
            return np.nan
        return CIT(np.column_stack([x, y, z]), method)(0, 1, list(range(2, 2 + z.shape[1])))

    return pvalue


def partial_spearman(frame, x, y, z):
    x, y, *z = stats.rankdata([x, y, *z.T], axis=1)
    return sm.OLS(y, np.column_stack([x, np.ones(len(x)), *z])).fit().pvalues[0]


def least_squares(frame, x, y, z):
    """With the robust covariance that suits the design."""
    kind = {"cov_type": "HC1"}
    if "groups" in frame:
        kind = {"cov_type": "cluster", "cov_kwds": {"groups": frame["groups"].to_numpy()}}
    elif "time" in frame:
        kind = {"cov_type": "HAC", "cov_kwds": {"maxlags": int(len(x) ** 0.5)}}
    terms = np.column_stack([x, np.ones(len(x)), stats.zscore(z) if z.size else z])
    return sm.WLS(y, terms, np.asarray(frame.get("weights", 1.0))).fit(**kind).pvalues[0]


PEERS = {
    "KCI": (kernel_test("kci", 600), 50),
    "RCIT": (kernel_test("rcit", 3000), 100),
    "partial Spearman": (partial_spearman, 300),
    "least squares": (least_squares, 300),
}


def percent(found, decimals=0):
    return f"{100 * np.mean(found):.{decimals}f}" if len(found) else ""


def _own_cells(trials):
    """The p-values, and whether the fit is doubted."""
    results = []
    for trial in trials:
        with suppress(NoEvidence):  # as when a rare flag never occurs
            results.append(ours(trial))
    pvalues = np.array([result.pvalue_combined for result in results])
    return pvalues, np.array(["The fit leaves" in repr(result) for result in results])


def _against_peers(key):
    section, name = key
    rng = np.random.default_rng([SEED, *name.encode()])
    np.random.seed(SEED)  # noqa: NPY002, for RCIT's random features
    trials = [SECTIONS[section][name](rng) for _ in range(SAMPLES)]
    pvalues, noted = _own_cells(trials)
    cells = [percent(pvalues <= ALPHA, 1), percent(noted)]
    numbers = [each for each in map(as_numbers, trials[:300]) if each]
    for test, count in PEERS.values():
        found = np.array([test(*each) for each in numbers[:count]])
        cells.append(percent(found[~np.isnan(found)] <= ALPHA))
    return [name, *cells], pvalues


def peers(pool):
    yield ["data", "ours", "note", *PEERS]
    valid = []
    for section, named in SECTIONS.items():
        yield [f"*{section}*", *[""] * (2 + len(PEERS))]
        for row, pvalues in pool.imap(_against_peers, [(section, name) for name in named]):
            valid += list(pvalues) if "given" in section or "designs" in section else []
            yield row
    yield [
        f"*at 0.1%, the {len(valid):,} samples of the first three parts*",
        percent(np.less_equal(valid, 0.001), 2),
        *[""] * 5,
    ]


def _on_real_columns(key):
    rng = np.random.default_rng([SEED, *repr(key).encode()])
    return _own_cells(cases.real_null(*key)(rng) for _ in range(SAMPLES))


def real(pool):
    yield ["table", *cases.KINDS, "at 0.1%", "note"]
    for source in cases.TUNED_TABLES + cases.FRESH_TABLES:
        pvalues, noted = zip(
            *pool.map(_on_real_columns, [(source, k) for k in cases.KINDS], 1), strict=True
        )
        name = f"{source[1]}{' (tuned on)' if source in cases.TUNED_TABLES else ''}"
        far = percent(np.concatenate(pvalues[:-1]) <= 0.001, 2)
        yield [
            name,
            *(percent(p <= ALPHA, 1) for p in pvalues),
            far,
            percent(np.concatenate(noted), 1),
        ]


def _of_screens(key):
    rng, found = np.random.default_rng([SEED, *repr(key).encode()]), []
    for _ in range(5):
        trial, formula = cases.null_screen(key[0], cases.CUTS[key[1]], rng, 64)
        screen = pairwise_test(trial.frame, formula, progress=False, n_jobs=1, **trial.options)
        found.append(screen.matrix().to_numpy().ravel())
    pvalues = np.concatenate(found)
    return f"{percent(pvalues <= ALPHA, 1)}, {percent(pvalues <= 0.001, 2)}"


def named(design):
    words = {"|": "two continuous columns", "strata": "five strata", "subjects": "each subject"}
    return ", ".join(f"{words[part]} fixed" if part in words else f"`{part}=`" for part in design)


def tails(pool):
    yield ["at 5%, and at 0.1%", *cases.CUTS]
    for design in (mix for mix in cases.MIXES if mix != ("strata",)):
        yield [named(design), *pool.map(_of_screens, [(design, cut) for cut in cases.CUTS], 1)]


def _coverage(key):
    rng, covered = np.random.default_rng([SEED, *repr(key).encode()]), []
    for _ in range(SAMPLES // 2):
        trial = cases.shaped(key[0], cases.SHAPES[key[1]], rng)
        low, high = pattern_test(trial.frame, trial.formula, "B", **trial.options).conf_int()
        covered.append(low <= cases.true_strength(key[1]) <= high)
    return percent(covered)


def coverage(pool):
    yield ["the 95% interval covers", *cases.SHAPES]
    for design in cases.MIXES:
        yield [named(design), *pool.map(_coverage, [(design, shape) for shape in cases.SHAPES], 1)]


def _seconds(test, *arguments):
    start = time.perf_counter()
    test(*arguments)
    return time.perf_counter() - start


def seconds(_):
    yield ["in calls of `kendalltau`", "ours", *PEERS]
    rng, rounds = np.random.default_rng(SEED), []
    for _ in range(30):
        numbers = as_numbers(trial := cases.simulated(conditional.NULLS["curved"])(rng))
        others = (_seconds(test, *numbers) for test, _ in PEERS.values())
        rounds.append([_seconds(stats.kendalltau, *numbers[1:3]), _seconds(ours, trial), *others])
    tau, *found = map(median, zip(*rounds, strict=True))
    yield ["500 rows, one continuous column", *(f"{each / tau:.0f}" for each in found)]


_CUTS = [
    lambda v: v,
    lambda v: np.digitize(v, [-1.2, -0.4, 0.4, 1.2]),
    lambda v: v > 0.3,
    lambda v: v > 1.6,
    lambda v: np.maximum(v, 0.6),
    lambda v: np.array(list("abcde"))[np.digitize(v, [-1, -0.2, 0.5, 1.5])],
]


def random_strata(rng, count, rows):
    """A test on strata of unequal sizes, each of which shifts both columns before they are cut."""
    site = rng.choice(count, rows, p=rng.dirichlet(np.full(count, rng.choice([1, 20]))))
    values = rng.normal(size=(2, rows)) + rng.uniform(0, 1) * rng.normal(size=count)[site]
    x, y = (_CUTS[rng.integers(len(_CUTS))](side) for side in values)
    return pattern_test({"x": x, "y": y, "site": site}, "x ~ y | C(site)")


def strata(_, layouts=10, draws=50_000):
    sets = resolve_sets(DEFAULT_SETS)
    yield ["strata", "rows in each", "sets, 5%", "combined, 5%", "sets, 0.1%", "combined, 0.1%"]
    for count, fewest, most in ((2, 20, 500), (6, 10, 150), (40, 4, 25), (300, 2, 4)):
        rng, rates = np.random.default_rng([SEED, count]), []
        while len(rates) < layouts:
            rows = round(count * log_uniform(rng, fewest, most))
            given = random_strata(rng, count, rows)._outcome.account.given
            if given is None or not given.formula.is_smooth:
                continue  # permutations serve there
            formula = Formula(blend := Blend(given.blend.x, given.blend.y, sets))
            logs = [formula.log_sf(*each) for each in enumerate(draw(blend, SEED, 0, draws, 1))]
            facts = blend.sizes.sum(keepdims=True), formula.facts()
            logs.append(combination(sets).log_pvalue(np.min(logs, axis=0), *facts))
            rates.append([100 * np.mean(logs <= np.log(level), axis=1) for level in (ALPHA, 0.001)])
        cells = [
            f"{part.min():.{1 + level}f}-{part.max():.{1 + level}f}"
            for level in (0, 1)
            for part in np.split(np.array(rates)[:, level], [-1], axis=1)
        ]
        yield [str(count), f"{fewest}-{most}", *cells]


def main():
    warnings.simplefilter("ignore")  # the peers warn of their own numerics
    with Pool(2) as pool:
        for table in (peers, real, tails, coverage, seconds, strata):
            if table.__name__ in sys.argv or len(sys.argv) == 1:
                for number, row in enumerate(table(pool)):
                    line = f"| {' | '.join(row)} |"
                    print(
                        line if number else f"\n{line}\n|---{'|--:' * (len(row) - 1)}|", flush=True
                    )


if __name__ == "__main__":
    main()
