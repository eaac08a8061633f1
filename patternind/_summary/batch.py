"""The summary of a batch of pairs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from patternind._batch.notes import causes
from patternind._designs.design import joined
from patternind._designs.links import Links
from patternind._effect.form import FORMS, TRENDS, spearman_score
from patternind._null.choose import always_permutes
from patternind._null.law import Request
from patternind._null.tails import METHODS
from patternind._quoting import abridge, cite
from patternind._summary.cells import format_level, format_pvalue
from patternind._summary.finding import finding
from patternind._summary.notes import in_order, of_columns, of_ties
from patternind._summary.parts import Facts, Part, Prose, Table
from patternind._summary.summary import Summary
from patternind._types import Indices

if TYPE_CHECKING:
    from patternind._batch.findings import Findings

_MOST_NOTES_OF_A_KIND, _SENTENCES = 3, 3
_MOST_COMPARED = 2000  # pairs, with Spearman's test


def summarize(findings: Findings, top: int | None) -> Summary:
    """Describe the batch, and list the ``top`` pairs with the smallest p-values."""
    shown = findings.ranking[: findings.n_tested][:top]
    sets, design = findings.options.sets, findings.options.design
    methods = np.unique(findings.scores.tails.method[shown, : len(sets)]).tolist()
    hypotheses = [
        ("Null hypothesis", f"For each pair, x and y are independent{design.condition}."),
        *design.facts(),
        ("Sets", ", ".join(abridge(s.name) for s in sets) + ", combined" * (len(sets) > 1)),
        ("Correction", findings.correction.title),
        *([("Method", ", ".join(METHODS[code] for code in methods))] if len(methods) else []),
    ]
    opening = [" ".join(_verdict(findings))]
    for pair in shown[findings.reject[shown, -1]][:_SENTENCES]:
        opening.append(f"- {finding(findings.outcome_at(pair), 1, brief=True)}")
    parts: list[Part] = [Prose(opening), _data(findings), Facts(hypotheses)]
    if len(shown):
        parts.append(_clearest(findings, shown))
    return Summary("Pairwise Pattern Tests of Independence", [*parts, _notes(findings)])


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
    terms, forms = findings.oriented(shown)
    x, y = ([abridge(findings.columns[term].name) for term in side] for side in terms)
    columns = {
        "x": x,
        "y": y,
        "form": [FORMS[c] if yes else "" for c, yes in zip(forms, reject, strict=True)],
        "strength": ["n/a" if np.isnan(each) else f"{each:.3f}" for each in scores.strength[shown]],
        "nobs": [f"{count:,}" for count in scores.nobs[shown]],
        "p-value": list(map(format_pvalue, scores.tails.pvalue[shown, -1])),
        "adjusted": list(map(format_pvalue, findings.pvalue_adj[shown, -1])),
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
    doubts, left = dict[str, int](), findings.faults[rejected]
    for bit, caution in enumerate(findings.options.design.cautions):
        if caution.doubt and (count := int(np.count_nonzero(left >> bit & 1))):
            doubts[caution.doubt] = doubts.get(caution.doubt, 0) + count
            left = left[left >> bit & 1 == 0]
    for doubt, count in doubts.items():
        yield f"For {count:,} of them the finding may be false, as {doubt}."
    yield from _missed_by_spearman(findings)
    if isinstance(links := findings.options.design, Links):
        if rejected.any():
            yield "These links are direct, but need not be causes."
        if hidden := [cite(findings.columns[term].name) for term in links.hidden]:
            names = joined(hidden) if len(hidden) <= _SENTENCES else f"{len(hidden)} columns"
            yield f"Other columns can hide the links of {names}: see the notes."


def _missed_by_spearman(findings: Findings) -> Iterator[str]:
    """Of ordered pairs that are no trend. Its test takes the rows as they come, so ours must."""
    from scipy.special import ndtri

    forms, ranking = findings.scores.form, findings.ranking
    curved = findings.reject[:, -1] & (forms >= len(TRENDS)) & (forms <= FORMS.index("other"))
    if findings.options.design.name or not len(pairs := ranking[curved[ranking]]):
        return
    limit, missed = -ndtri(findings.correction.alpha / 2), 0
    for terms in zip(*findings.pairs.terms(pairs[:_MOST_COMPARED]), strict=True):
        x, y = (findings.columns[term] for term in terms)
        missed += abs(spearman_score(np.asarray(x.ranks), np.asarray(y.ranks), x.counts)) < limit
    if missed:
        count = f"{'at least ' * (len(pairs) > _MOST_COMPARED)}{missed:,}"
        yield f"Spearman's correlation would miss {count} of them."


def _notes(findings: Findings) -> Prose:
    design = findings.options.design
    doubts, minor = of_columns((c.note for c in findings.columns if c.note), fold=True)
    cautions: dict[bool, list[str]] = {True: [], False: []}
    for caution, count in findings.cautions():
        cautions[bool(caution.doubt)].append(f"For {_pairs(count)}: {caution.text}")
    untested = [f"Not tested ({_pairs(count)}): {text}" for text, count in causes(findings)]
    urgent = [
        *_first_few(cautions[True], "cautions", findings),
        *design.remarks,
        *_first_few(untested, "causes", findings),
        *_first_few(doubts, "columns with notes", findings),
        *_option_notes(findings),
    ]
    return in_order(urgent, [*cautions[False], *design.notes(), *minor])


def _option_notes(findings: Findings) -> Iterator[str]:
    options, n_tested = findings.options, findings.n_tested
    if not n_tested:
        return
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
    if any(c.has_ties() for c in findings.columns if not (c.problem or c.unordered)):
        yield from of_ties(options)


def _first_few(notes: list[str], kind: str, findings: Findings) -> Iterator[str]:
    shown = notes if len(notes) <= _MOST_NOTES_OF_A_KIND + 1 else notes[:_MOST_NOTES_OF_A_KIND]
    yield from shown
    if len(notes) > len(shown):
        where = "" if findings.keep else ": see 'note' in summary_frame()"
        yield f"There are {len(notes) - len(shown):,} more {kind}{where}."


def _pairs(count: int) -> str:
    return f"{count:,} pair{'' if count == 1 else 's'}"
