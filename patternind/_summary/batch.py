"""The summary of a batch of pairs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from patternind._batch.notes import causes
from patternind._effect.form import CLEAR_PVALUE, CLEAR_ROWS, FORMS, NOT_TRENDS
from patternind._null.choose import always_permutes
from patternind._null.law import Request
from patternind._null.tails import METHODS, describe
from patternind._quoting import abridge, cite
from patternind._summary.cells import format_level, format_pvalue
from patternind._summary.parts import Facts, Part, Prose, Table
from patternind._summary.sets import describe_sets
from patternind._summary.summary import Summary
from patternind._types import Indices

if TYPE_CHECKING:
    from patternind._batch.findings import Findings

_MOST_NOTES_OF_A_KIND = 5
_MEANINGS = {
    "u": "it falls and then rises",
    "hump": "it rises and then falls",
    "widening": "its spread grows",
    "narrowing": "its spread shrinks",
    "cross": "its spread is least in the middle",
    "ring": "its spread is greatest in the middle",
    "other": "in no simple way",
    "groups": "a side has categories without an order",
    "none": "the evidence is too weak to say",
}


def summarize(findings: Findings, top: int | None) -> Summary:
    """Describe the batch, and list the ``top`` pairs with the smallest p-values."""
    shown = findings.ranking[: findings.n_tested][:top]
    sets, design = findings.options.sets, findings.options.design
    ordered = not all(column.unordered for column in findings.columns)
    hypotheses = [
        ("Null hypothesis", f"For each pair, x and y are independent{design.condition}."),
        *design.facts(),
        ("Sets", describe_sets(sets, ordered=ordered)),
        ("Correction", findings.correction.title),
    ]
    parts: list[Part] = [Prose([*_verdict(findings)]), _data(findings), Facts(hypotheses)]
    if len(shown):
        parts.append(_clearest(findings, shown))
    notes = [*_effect_notes(findings, shown), *_law_notes(findings, shown)]
    notes += _data_notes(findings)
    return Summary("Pairwise Pattern Tests of Independence", [*parts, Prose(notes, numbered=True)])


def _data(findings: Findings) -> Facts:
    span = findings.tally.nobs
    return Facts(
        [
            ("No. Columns", f"{len(findings.columns):,}"),
            ("No. Rows", f"{findings.columns[0].n_rows:,}"),
            ("Rows used per pair", " to ".join(f"{count:,}" for count in span) or "none"),
        ],
        [
            ("Pairs tested", f"{findings.n_tested:,}"),
            ("Pairs not tested", f"{len(findings.grid) - findings.n_tested:,}"),
            ("Pairs rejected", findings.rejected()),
            *([("Pairs kept", f"{len(findings.pairs):,}")] if findings.keep else []),
        ],
    )


def _clearest(findings: Findings, shown: Indices) -> Table:
    scores, reject = findings.scores, findings.reject[shown, -1]
    x, y = (
        [abridge(findings.columns[t].name) for t in terms] for terms in findings.pairs.terms(shown)
    )
    verdicts = scores.tails.take((shown, -1))
    adjusted = findings.pvalue_adj[shown, -1], findings.log_adjusted(shown)
    columns = {
        "x": x,
        "y": y,
        "form": [
            FORMS[c] if yes else "" for c, yes in zip(scores.form[shown], reject, strict=True)
        ],
        "strength": ["n/a" if np.isnan(each) else f"{each:.3f}" for each in scores.strength[shown]],
        "nobs": [f"{count:,}" for count in scores.nobs[shown]],
        "p-value": list(map(format_pvalue, verdicts.pvalue, verdicts.log_pvalue)),
        "adjusted": list(map(format_pvalue, *adjusted)),
        "reject": ["yes" if yes else "no" for yes in reject],
    }
    if findings.correction.method is None:
        del columns["adjusted"]
    title = f"Pairs with the smallest p-values ({len(shown):,} of {findings.n_tested:,})"
    return Table(list(columns), list(zip(*columns.values(), strict=True)), title, stubs=3)


def _verdict(findings: Findings) -> Iterator[str]:
    if not findings.n_tested:
        yield "No pair could be tested."
        return
    correction, rejected = findings.correction, findings.reject[:, -1]
    yield (
        f"Independence is rejected for {findings.rejected()} of {_pairs(findings.n_tested)} at "
        f"the {format_level(correction.alpha)} level, "
        f"{'without' if correction.method is None else 'after'} correction."
    )
    if rejected.sum() < findings.rejections[-1, 0]:
        yield f"What follows is of the clearest {_pairs(int(rejected.sum()))}: no more were kept."
    cautions = findings.options.design.cautions
    harmful = sum(1 << bit for bit, caution in enumerate(cautions) if not caution.errs_safely)
    if doubted := np.count_nonzero(findings.faults[rejected] & harmful):
        yield f"For {doubted:,} of them, the finding may be false: see the notes."
    counts = Counter(dict(zip(FORMS, np.bincount(findings.scores.form[rejected]), strict=False)))
    others = [(form, count) for form, count in counts.most_common() if count and form in NOT_TRENDS]
    if others:
        yield (
            f"In {sum(count for _, count in others):,} of them the main form is not a trend, "
            "which a correlation matrix would not show: "
            f"{', '.join(f'{form} ({count:,})' for form, count in others)}."
        )
    elif rejected.any() and not counts["none"]:
        yield f"In {'each of them' if rejected.sum() > 1 else 'it'} the main form is a trend."


def _effect_notes(findings: Findings, shown: Indices) -> Iterator[str]:
    if not len(shown):
        return
    yield (
        "Strength runs from 0 to 1, and on a trend is near the size of Kendall's tau. A perfect, "
        "even U has 0.5. Index the result with two names for a pair's own summary and plot."
    )
    if (rejected := findings.reject[:, -1]).any():
        found = {FORMS[code] for code in np.unique(findings.scores.form[rejected])}
        meanings = [f"{form}: {meaning}" for form, meaning in _MEANINGS.items() if form in found]
        glossary = f" ({'; '.join(meanings)})" if meanings else ""
        yield (
            f"The form is how y changes as x rises{glossary}. It is uncertain where p is above "
            f"{CLEAR_PVALUE:g}, or the rows are under {CLEAR_ROWS}."
        )


def _law_notes(findings: Findings, shown: Indices) -> Iterator[str]:
    options, n_tested = findings.options, findings.n_tested
    if not n_tested:
        return
    if len(options.sets) > 1:
        alone = (f"{abridge(s.name)} {findings.rejected(k)}" for k, s in enumerate(options.sets))
        yield (
            f"The p-value is the combined one: the smallest of the {len(options.sets)}, corrected "
            "for that choice. Pairs rejected by each set alone: "
            f"{', '.join(alone)}."
        )
    for code in np.unique(findings.scores.tails.method[shown, : len(options.sets)]).tolist():
        yield f"Method {cite(METHODS[code])}: {describe(code)}"
    correction, draws = findings.correction, options.n_resamples + 1
    permuted = always_permutes(Request.of(options))
    if permuted and correction.method and n_tested / draws > correction.alpha:
        yield (
            f"A permutation p-value is at least 1/{draws:,}, too large for a lone dependent pair "
            "to survive the correction. Raise n_resamples"
            f"{', or use the default method' if options.method == 'permutation' else ''}."
        )
    for weak in (s for s in options.sets if not s.consistent):
        direction = "values far from 0 on either side" if weak.two_sided else "large values only"
        yield (
            f"Set {cite(weak.name)} rejects for {direction}, and is not known to detect every kind "
            "of dependence."
        )


def _data_notes(findings: Findings) -> Iterator[str]:
    if any(
        column.has_ties() for column in findings.columns if not (column.problem or column.unordered)
    ):
        if findings.options.ties == "random":
            yield "Ties were broken once, at random: another rng gives another result."
        else:
            yield "With ties, a statistic is its mean over all the ways of breaking them."
            if any(pattern_set.two_sided for pattern_set in findings.options.sets):
                yield "For 'kendall' that is tau-a, whereas SciPy and pandas give tau-b."
    yield from (*findings.options.design.remarks, *findings.options.design.notes())
    cautions = [f"For {_pairs(count)}: {caution.text}" for caution, count in findings.cautions()]
    yield from _first_few(cautions, "cautions", findings)
    readings = [column.note for column in findings.columns if column.note]
    yield from _first_few(readings, "columns with notes", findings)
    untested = [f"Not tested ({_pairs(count)}): {text}" for text, count in causes(findings)]
    yield from _first_few(untested, "causes", findings)


def _first_few(notes: list[str], kind: str, findings: Findings) -> Iterator[str]:
    shown = notes if len(notes) <= _MOST_NOTES_OF_A_KIND + 1 else notes[:_MOST_NOTES_OF_A_KIND]
    yield from shown
    if len(notes) > len(shown):
        where = "" if findings.keep else ": see 'note' in summary_frame()"
        yield f"There are {len(notes) - len(shown):,} more {kind}{where}."


def _pairs(count: int) -> str:
    return f"{count:,} pair{'' if count == 1 else 's'}"
