"""The findings of a batch as DataFrames, built without a Python object for each pair."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from patternind._batch.findings import Findings
from patternind._batch.keeping.keepers import REJECTED
from patternind._batch.notes import notes
from patternind._effect.form import FORMS
from patternind._machine.memory import shortfall
from patternind._null.symmetry import definition, swapped
from patternind._null.tails import METHODS, Tails
from patternind._quoting import cite
from patternind._results.outcome import Outcome
from patternind._sets import PatternSet

_OF_THE_PAIR = ("nobs", "strength")  # the same in every family, and in both orders
VALUES = (*_OF_THE_PAIR, "statistic", "coefficient", "pvalue", "log_pvalue", "pvalue_adj", "reject")
_OF_A_FINDING = ("x", "y", "strength", "low", "high", "pvalue_adj", "finding")


def long_frame(findings: Findings) -> pd.DataFrame:
    """One row for each pair and family, with the smallest p-value first."""
    order, scores, families = findings.ranking, findings.scores, findings.families

    def by_pair(codes: NDArray[Any], dtype: pd.CategoricalDtype) -> pd.Categorical:
        small = codes.astype(np.min_scalar_type(-len(dtype.categories) - 1))
        return _categorical(small.repeat(len(families)), dtype)

    def by_row(values: NDArray[Any]) -> NDArray[Any]:
        return values.take(order, axis=0).ravel()

    label_codes, labels = pd.factorize(_labels(findings))
    label_dtype = pd.CategoricalDtype(labels)
    x, y = (by_pair(label_codes[terms], label_dtype) for terms in findings.pairs.terms(order))
    statistic = np.full(scores.tails.pvalue.shape, np.nan)
    statistic[:, : len(findings.options.sets)] = scores.statistic.take(order, axis=0)
    monotone = [*(s.monotone for s in findings.options.sets), np.nan][: len(families)]
    note_codes, texts = notes(findings)
    family_codes = np.arange(len(families), dtype=np.min_scalar_type(-len(families)))
    form_codes = scores.form[order]
    form_codes[findings.n_tested :] = len(FORMS)
    columns = {
        "x": x,
        "y": y,
        "set": _categorical(np.tile(family_codes, len(order)), _dtype(*families)),
        "nobs": np.repeat(scores.nobs[order].astype(np.int64), len(families)),
        "statistic": statistic.ravel(),
        "coefficient": (statistic / monotone).ravel(),
        "pvalue": by_row(scores.tails.pvalue),
        "log_pvalue": by_row(scores.tails.log_pvalue),
        "pvalue_adj": by_row(findings.pvalue_adj),
        "reject": by_row(findings.reject),
        "method": _methods(by_row(scores.tails.method), findings.n_tested * len(families)),
        "note": by_pair(note_codes[order], _dtype(*texts)),
        "strength": np.repeat(scores.strength[order], len(families)),
        "form": by_pair(form_codes, _dtype(*FORMS, "")),
    }
    return pd.DataFrame(columns, copy=False)


def findings_frame(
    findings: Findings, top: int | None, words: Callable[[Outcome], str]
) -> pd.DataFrame:
    """One row for each rejected pair, with the strongest first."""
    rows, labels = [], _labels(findings)
    for pair in findings.strongest(top).tolist():
        outcome, (x, y) = findings.outcome_at(pair), findings.pairs.terms(np.array([pair]))
        numbers = outcome.strength, *outcome.conf_int(0.05), findings.pvalue_adj[pair, -1]
        rows.append((labels[x.item()], labels[y.item()], *numbers, words(outcome)))
    frame = pd.DataFrame(rows, columns=_OF_A_FINDING)
    return frame.astype(dict.fromkeys(_OF_A_FINDING[2:-1], float))


def explained_frame(findings: Findings, rows: dict[int, list[Any]]) -> pd.DataFrame:
    kinds = {"strength": float, "form": str, "pvalue": float, "change": float, "reverses": bool}
    index = _labels(findings)[list(rows)].rename("held fixed")
    frame = pd.DataFrame(list(rows.values()), index, [*kinds, "note"]).astype(kinds)
    return frame.sort_values("change", kind="stable")


def wide_frame(findings: Findings, value: str, family: int) -> pd.DataFrame:
    """One value, left terms by right terms."""
    labels, pairs = _labels(findings), findings.pairs
    if limit := shortfall(needed := 8 * len(pairs.left) * len(pairs.right)):
        raise ValueError(f"The matrix needs {needed / 1e9:,.1f} GB, {limit}. Use summary_frame().")
    grid = grid_of(findings, value, family)
    index, columns = labels[pairs.left].rename("x"), labels[pairs.right].rename("y")
    frame = pd.DataFrame(grid, index, columns, copy=False)
    # Only if all the rejected pairs were kept is a dropped one known to be False.
    known = value == "reject" and findings.keep == REJECTED and family == len(findings.families) - 1
    if findings.keep is None or known:
        return frame
    if value == "reject":
        everywhere = np.ones(len(pairs), bool)
        frame = frame.astype("boolean").where(pairs.grid(everywhere, everywhere, False))
    return frame.rename_axis(columns=f"y ({'<NA>' if value == 'reject' else 'NaN'}: not kept)")


def grid_of(findings: Findings, value: str, family: int) -> NDArray[Any]:
    """The cells of ``wide_frame``, with both orders of a pair where both are known."""
    if isinstance(value, str) and value == "form":
        words, tested = np.array([*FORMS, np.nan], object), findings.scores.status == 0
        both = findings.scores.form, findings.swapped_forms(np.arange(len(tested)))
        values, turned = (np.where(tested, codes, -1).astype(np.int8) for codes in both)
        return words[findings.pairs.grid(values, turned, np.int8(-1))]
    values = _values_of(findings, value, family)
    mirror = family if value in _OF_THE_PAIR else _mirror_family(findings.options.sets, family)
    mirrored = None if mirror is None else _values_of(findings, value, mirror)
    return findings.pairs.grid(values, mirrored, False if value == "reject" else np.nan)


def _values_of(findings: Findings, value: str, family: int) -> NDArray[Any]:
    """A column of the long frame for one family, in the order of the pairs."""
    scores, sets = findings.scores, findings.options.sets
    if not isinstance(value, str) or value not in VALUES:
        raise ValueError(f"value must be one of {', '.join(VALUES)}, form; got {cite(value)}.")
    if value in _OF_THE_PAIR:
        return getattr(scores, value)
    if value not in ("statistic", "coefficient"):
        return getattr(scores.tails if value in Tails._fields else findings, value)[:, family]
    if family == len(sets):
        raise ValueError(
            f"The combined test has no {value}. Name a set, as in set={cite(sets[0].name)}, "
            "or ask for 'strength'."
        )
    return scores.statistic[:, family] / (sets[family].monotone if value == "coefficient" else 1)


def _labels(findings: Findings) -> pd.Index:
    """The user's own labels. One that pandas would take for a missing value becomes text."""
    labels = [c.name if pd.isna(c.label) is True else c.label for c in findings.columns]
    return pd.Index(labels, dtype=object, tupleize_cols=False).infer_objects()


@lru_cache(maxsize=32)
def _dtype(*words: str) -> pd.CategoricalDtype:
    """Making one takes as long as a small pair's test."""
    return pd.CategoricalDtype(list(words))


def _categorical(codes: NDArray[Any], dtype: pd.CategoricalDtype) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def _methods(codes: NDArray[np.int8], n_tested: int) -> pd.Categorical:
    """With only the methods that occur as categories, and "" after the first `n_tested` rows."""
    used = [code for code in range(len(METHODS)) if code in codes[:n_tested]]
    names = [""] * (n_tested < len(codes)) + [METHODS[code] for code in used]
    positions = np.array([names.index(name) if name in names else 0 for name in METHODS], np.int8)
    renumbered = positions[codes]
    renumbered[n_tested:] = 0
    return _categorical(renumbered, _dtype(*names))


def _mirror_family(sets: tuple[PatternSet, ...], family: int) -> int | None:
    """The family whose values for ``x ~ y`` are this one's for ``y ~ x``, if it was tested."""
    identities = [(definition(s), s.two_sided) for s in sets]
    mirrored = [(definition(swapped(s)), s.two_sided) for s in sets]
    if family == len(sets):
        return family if set(mirrored) == set(identities) else None
    candidates = (family, *range(len(sets)))
    return next((other for other in candidates if identities[other] == mirrored[family]), None)
