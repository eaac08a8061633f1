"""Print the level and power with time= and groups=, for docs/internals/calibration.md.

python -m scripts.calibration.calibrate_linked [level] [tail] [power] [notes] [peer]

It takes about a quarter of an hour, and `peer` needs hyppo.
No constant of the package was fitted to `SEED`.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from patternind import pattern_test
from scripts.calibration.linked_cases import autoregression as ar
from scripts.calibration.linked_cases import clustered, cut, garch, null_pvalues, panel, with_gaps

SEED = 260_914
_rng = np.random.default_rng(SEED)
EQUAL, UNEQUAL = np.full(30, 10), _rng.integers(1, 25, 30)
SKEWED, SMALL = np.ceil(_rng.lognormal(2, 0.8, 40)).astype(int), _rng.integers(1, 5, 300)
LIKERT = 0.1, 0.3, 0.6, 0.85


def both(make, **options):
    return {"x": make, "y": make, **options}


def clusters(sizes, x, y):
    return {"x": clustered(sizes, x), "y": clustered(sizes, y), "sizes": sizes}


SERIES = {
    "independent rows, n = 200": both(ar(200, 0)),
    "AR(1) 0.6, n = 200": both(ar(200, 0.6)),
    "AR(1) 0.9, n = 200": both(ar(200, 0.9)),
    "AR(1) 0.9, t(3) shocks, n = 500": both(ar(500, 0.9, df=3)),
    "AR(1) -0.7, n = 200": both(ar(200, -0.7)),
    "AR(1) 0.9 against -0.6, n = 200": {"x": ar(200, 0.9), "y": ar(200, -0.6)},
    "AR(2) 0.5, 0.3, n = 200": both(ar(200, 0.5, 0.3)),
    "AR(2) 1.0, -0.8, n = 300": both(ar(300, 1, -0.8)),
    "0.7 at lag 12, n = 300": both(ar(300, *[0] * 11, 0.7)),
    "GARCH 0.2, 0.78, n = 500": both(garch(500, 0.2, 0.78)),
    "AR(1) 0.8 in five classes, n = 200": both(cut(ar(200, 0.8), *LIKERT)),
    "AR(1) 0.8 as flags, 20% true, n = 400": both(cut(ar(400, 0.8), 0.8)),
    "AR(1) 0.8, x in 5 categories, n = 300": {
        "x": cut(ar(300, 0.8), *LIKERT),
        "y": ar(300, 0.8),
        "unordered": True,
    },
    "AR(1) -0.8, 20% missing, n = 400": both(with_gaps(ar(400, -0.8), 0.2)),
    "AR(1) 0.7, n = 40": both(ar(40, 0.7)),
    "random walks, n = 200": both(ar(200, 1)),
}
CLUSTERS = {
    "independent rows, 30 of 1 to 24": clusters(UNEQUAL, 0, 0),
    "30 of 10, half the variance between": clusters(EQUAL, 0.5, 0.5),
    "30 of 1 to 24, the same": clusters(UNEQUAL, 0.5, 0.5),
    "the same, x constant within": clusters(UNEQUAL, 1, 0.5),
    "the same, both constant within": clusters(UNEQUAL, 1, 1),
    f"40 of {SKEWED.min()} to {SKEWED.max()}, half between": clusters(SKEWED, 0.5, 0.5),
    "the same sizes, x constant within": clusters(SKEWED, 1, 0.5),
    "300 of 1 to 4, 80% between": clusters(SMALL, 0.8, 0.8),
    "30 of 1 to 24, AR(1) 0.7 within": both(panel(UNEQUAL, 0.7), sizes=UNEQUAL),
    "the same sizes, five classes": both(cut(clustered(UNEQUAL, 0.6), *LIKERT), sizes=UNEQUAL),
    "the same sizes, x a flag of the cluster": clusters(UNEQUAL, 1, 0.3)
    | {"x": cut(clustered(UNEQUAL, 1), 0.6)},
    "the same sizes, x in 5 categories": clusters(UNEQUAL, 1, 0.3)
    | {"x": cut(clustered(UNEQUAL, 0.9), *LIKERT), "unordered": True},
    "the same sizes, 20% missing": both(with_gaps(clustered(UNEQUAL, 0.5), 0.2), sizes=UNEQUAL),
    "the same sizes, flags, 5% true": both(cut(clustered(UNEQUAL, 0.3), 0.95), sizes=UNEQUAL),
    "12 clusters, half between": clusters(UNEQUAL[:12], 0.5, 0.5),
}
TAILS = {
    "AR(1) 0.9": both(ar(1000, 0.9)),
    "AR(1) -0.7": both(ar(1000, -0.7)),
    "AR(2) 1.0, -0.8": both(ar(1000, 1, -0.8)),
    "GARCH 0.2, 0.78": both(garch(1000, 0.2, 0.78)),
    "AR(1) 0.8 as flags, 5% true": both(cut(ar(1000, 0.8), 0.95)),
    "100 clusters of 10, x constant within": clusters(np.full(100, 10), 1, 0.5),
}
SHAPES = {
    "trend": lambda x, noise: (x, 0.15 * x + noise),
    "U": lambda x, noise: (x, 0.17 * x**2 + noise),
    "spread": lambda x, noise: (x, np.exp(0.17 * x) * noise),
}
TIED_SHAPES = {
    "trend, in five classes": lambda x, noise: np.digitize([x, 0.15 * x + noise], [-1, 0, 0.5, 1]),
    "flags, 20% true": lambda x, noise: (x > 0.84, 0.25 * x + noise > 0.87),
    "flags, 5% true": lambda x, noise: (x > 1.64, 0.5 * x + noise > 1.84),
}


def rate(pvalues, level=0.05):
    return f"{100 * np.mean(np.asarray(pvalues) <= level):.{1 if level > 0.01 else 2}f}"


def span(pvalues, level=0.05):
    return "-".join(sorted((rate(each, level) for each in pvalues.T), key=float)[::3])


def level():
    for title, cases in (("two series, `time=`", SERIES), ("clusters, `groups=`", CLUSTERS)):
        yield [title, "plain", "combined", "single sets"]
        for name, case in cases.items():
            seed = [SEED, *name.encode()]
            plain = null_pvalues(rng=np.random.default_rng(seed), columns=20, plain=True, **case)
            ours = null_pvalues(rng=np.random.default_rng(seed), columns=64, **case)
            yield [name, rate(plain[:, -1]), rate(ours[:, -1]), span(ours[:, :-1])]


def tail():
    yield ["1,000 rows, at 0.1%", "combined", "single sets"]
    for name, case in TAILS.items():
        ours = null_pvalues(rng=np.random.default_rng([SEED, *name.encode()]), columns=160, **case)
        yield [name, rate(ours[:, -1], 0.001), span(ours[:, :-1], 0.001)]


def _frames(name, make, shape, count):
    rng = np.random.default_rng([SEED, *name.encode()])
    for x, noise in zip(make(rng, count).T, make(rng, count).T, strict=True):
        yield dict(zip("xy", shape(x, noise), strict=True))


def _pvalue(frame, **options):
    return pattern_test(frame, "x ~ y", **options).pvalue_combined


def power():
    yield [f"{UNEQUAL.sum()} independent rows", "plain", "`time=`", "`groups=`, 30 of 1 to 24"]
    groups = {"g": np.arange(30).repeat(UNEQUAL)}
    for name, shape in (SHAPES | TIED_SHAPES).items():
        frames = [frame | groups for frame in _frames(name, ar(UNEQUAL.sum(), 0), shape, 1000)]
        designs = {}, {"time": True}, {"groups": "g"}
        yield [name, *(rate([_pvalue(frame, **design) for frame in frames]) for design in designs)]


def notes():
    yield ["200 rows", "note on neighbours", "note on stationarity, for x"]
    steps = np.arange(200)[:, None]
    for name, make in {
        "independent rows": ar(200, 0),
        "AR(1) 0.5": ar(200, 0.5),
        "AR(1) 0.9": ar(200, 0.9),
        "random walk": ar(200, 1),
        "trend, a fifth of the variance": lambda *a: ar(200, 0)(*a) + steps / 115,
        "season of 12, the same": lambda *a: ar(200, 0)(*a) + np.sin(np.pi * steps / 6) / 1.41,
    }.items():
        frames = list(_frames(name, make, lambda *pair: pair, 400))
        plain = ["time=" in repr(pattern_test(f, "x ~ y", "B")) for f in frames]
        timed = ["'x' looks" in repr(pattern_test(f, "x ~ y", "B", time=True)) for f in frames]
        yield [name, *(f"{100 * np.mean(found):.1f}" for found in (plain, timed))]


def peer():
    from hyppo.time_series import DcorrX

    def dcorrx(frame):
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of the few draws
            return DcorrX(max_lag=0).test(*pd.DataFrame(frame).to_numpy().T, reps=39).pvalue

    yield ["200 rows", "plain", "`time=`", "DcorrX"]
    np.random.seed(SEED)  # noqa: NPY002, as hyppo draws from this
    null = {"no dependence": lambda *pair: pair}
    for coefficient, shapes in ((0.5, null | SHAPES), (0.9, null)):
        for name, shape in shapes.items():
            frames = list(_frames(name, ar(200, coefficient), shape, 300))
            ours = ([_pvalue(frame, time=time) for frame in frames] for time in (None, True))
            yield [f"AR(1) {coefficient}, {name}", *map(rate, (*ours, list(map(dcorrx, frames))))]


def main():
    tables = {table.__name__: table for table in (level, tail, power, notes, peer)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=tables)
    for name in parser.parse_args().tables:
        for row in tables[name]():
            line = f"| {' | '.join(row)} |"
            heading = not row[1][0].isdigit()
            print(f"\n{line}\n|---{'|--:' * (len(row) - 1)}|" if heading else line, flush=True)


if __name__ == "__main__":
    main()
