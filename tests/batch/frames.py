"""Seeded data for the tests of batches."""

import numpy as np
import pandas as pd


def noise(rows, columns, seed=0):
    values = np.random.default_rng(seed).normal(size=(rows, columns))
    return pd.DataFrame(values, columns=[f"c{i}" for i in range(columns)])


def mixed(rows=60):
    """Columns that can all be tested: with dependence, ties and gaps."""
    rng = np.random.default_rng(1)
    base = rng.normal(size=rows)
    frame = pd.DataFrame(
        {
            "base": base,
            "bowl": base**2 + 0.3 * rng.normal(size=rows),
            "likert": pd.Categorical.from_codes(rng.integers(5, size=rows), list("edcba"), True),
            "gaps": np.round(base + rng.normal(size=rows), 1),
            "when": pd.to_datetime(rng.integers(10**9, size=rows), unit="s"),
        }
    )
    frame.loc[rng.random(rows) < 0.2, "gaps"] = np.nan
    frame.loc[rng.random(rows) < 0.1, "when"] = pd.NaT
    return frame


def untidy(rows=60):
    """The columns of ``mixed``, and three that cannot be tested."""
    return mixed(rows).assign(same=1.5, empty=np.nan, name=[f"p{i}" for i in range(rows)])


def pair_names(result):
    table = result.summary_frame()
    return list(dict.fromkeys(zip(table["x"], table["y"], strict=True)))


def every_kind_of_tie(rows, seed=0):
    """Weakly dependent columns, whose pairs between them reach all the null laws."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(8, rows)) + 0.5 * rng.normal(size=rows)
    return pd.DataFrame(
        {
            "plain": values[0],
            "one_tie": np.append(values[1, 1:], values[1, 1]),
            "rounded": values[2].round(1),
            "likert": values[3].round().clip(-2, 2),
            "zeros": values[4].clip(0.3),
            "binary": values[5] > 0,
            "rare": values[6] > 2,
            "gaps": np.where(rng.random(rows) < 0.2, np.nan, values[7].round()),
        }
    )
