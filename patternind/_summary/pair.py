"""The summary of one pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from patternind._null.tails import EXACT, describe
from patternind._quoting import abridge, cite, printable
from patternind._summary.cells import (
    format_column,
    format_level,
    format_number,
    format_pvalue,
)
from patternind._summary.finding import Verdict
from patternind._summary.notes import in_order, of_columns, of_ties
from patternind._summary.parts import Facts, Part, Prose, Table
from patternind._summary.sets import describe_sets
from patternind._summary.summary import Summary

if TYPE_CHECKING:
    from patternind._margins import Margin
    from patternind._results.outcome import Outcome
    from patternind._sets import PatternSet

_TIES = {"average": "averaged", "random": "broken at random"}
_PRINTED = 1e-7  # the relative error that does not show


def summarize(outcome: Outcome, alpha: float) -> Summary:
    """Describe the test in the order in which a reader asks: what was found, in what, and how."""
    sample, finding, margins = outcome.sample, Verdict(outcome, alpha), outcome.margins
    tied = any(m.n_tied for m, free in zip(margins, sample.unordered, strict=True) if not free)
    critical = outcome.null_curves().critical_values(alpha, _PRINTED)
    parts: list[Part] = [
        Prose(finding.paragraphs()),
        _data(outcome, finding, margins, tied),
        _hypotheses(outcome),
        _tests(outcome, critical, alpha),
    ]
    sides = sample.x.landmarks, sample.y.landmarks
    urgent, minor = of_columns([*filter(None, (side.note for side in sides))])
    for caution in outcome.cautions:
        (urgent if caution.doubt else minor).append(caution.text)
    urgent += [*outcome.options.design.remarks, *_data_notes(outcome, tied), *_set_notes(outcome)]
    if np.isinf(critical).any():
        urgent.append(f"With no critical value, a set cannot reach {format_level(alpha)} here.")
    minor += [*outcome.account.notes(), *outcome.options.design.notes(), *finding.notes()]
    minor += _law_notes(outcome)
    able = [pattern_set for pattern_set in outcome.sets if pattern_set.consistent]
    fewest, most = sorted(margin.n_distinct for margin in margins)
    if len(able) > 1 and most == 2:
        minor.insert(0, "With two values on each side, the sets coincide: they are one test here.")
    elif len(able) > 1 and fewest > 2 and outcome.reference and outcome.is_plain:
        parts.append(_efficiencies(able, outcome.reference))
    return Summary("Pattern Test of Independence", [*parts, in_order(urgent, minor)])


def one_line(outcome: Outcome) -> str:
    """The gist, for a ``repr``."""
    sample = outcome.sample
    x, y, *sets = map(abridge, [sample.x.name, sample.y.name, *outcome.names])
    gist = (
        f"{x} ~ {y}: sets={','.join(sets)} nobs={sample.nobs} "
        f"pvalue_combined={_combined(outcome)} strength={outcome.strength:.3f} form={outcome.form}"
    ).replace("combined=< ", "combined<")
    return printable(f"{gist} ({' '.join(outcome.notes)})" if outcome.notes else gist)


def _combined(outcome: Outcome) -> str:
    return format_pvalue(outcome.tails.pvalue[-1])


def _data(outcome: Outcome, finding: Verdict, margins: Sequence[Margin], tied: bool) -> Facts:
    sample = outcome.sample
    distinct = [
        (f"{'Categories' if unordered else 'Distinct values'} of {side}", f"{margin.n_distinct:,}")
        for side, margin, unordered in zip("XY", margins, sample.unordered, strict=True)
    ]
    x, y = abridge(sample.x.name), abridge(sample.y.name)
    return Facts(
        [("X (left side)", x), ("Y (right side)", y), *finding.facts()],
        [
            ("No. Observations", f"{sample.nobs:,}"),
            ("Rows dropped (missing)", f"{sample.n_dropped:,}"),
            *distinct,
            *outcome.account.facts(),
            ("Ties", _TIES[outcome.options.ties] if tied else "none"),
            ("Method", outcome.method),
        ],
    )


def _hypotheses(outcome: Outcome) -> Facts:
    x, y = abridge(outcome.sample.x.name), abridge(outcome.sample.y.name)
    if any(pattern_set.consistent for pattern_set in outcome.sets):
        how = "in any way" if any(outcome.sample.unordered) else "in any way, monotone or not"
    elif all(pattern_set.two_sided for pattern_set in outcome.sets):
        how = "with a rising or a falling trend"
    else:
        how = "in a way that the statistics below respond to"
    return Facts(
        [
            ("Null hypothesis", f"{x} and {y} are independent{outcome.options.design.condition}."),
            ("Alternative", f"They are dependent, {how}."),
            *outcome.options.design.facts(),
            ("Sets", describe_sets(outcome.sets, ordered=not any(outcome.sample.unordered))),
        ]
    )


def _tests(outcome: Outcome, critical: np.ndarray, alpha: float) -> Table:
    tails = outcome.by_set
    columns = {
        "set": list(map(abridge, outcome.names)),
        "statistic": format_column(outcome.statistics),
        f"{format_level(alpha)} crit. value": [
            "none" if text == "inf" else text for text in format_column(critical)
        ],
        "p-value": list(map(format_pvalue, tails.pvalue)),
    }
    if not np.isnan(tails.standard_error).all():
        columns["MC std err"] = [format_number(value) for value in tails.standard_error]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    if len(rows) > 1:
        combined = {"set": "combined", "p-value": _combined(outcome)}
        if not np.isnan(error := outcome.tails.standard_error[-1]):
            combined["MC std err"] = format_number(error)
        rows.append([combined.get(heading, "") for heading in columns])
    return Table(list(columns), rows)


def _efficiencies(sets: Sequence[PatternSet], reference: PatternSet) -> Table:
    from patternind._planning.efficiency import efficiency_by_shape

    columns = efficiency_by_shape(sets, reference)
    rows = [
        [abridge(pattern_set.name), *(f"{value:.2f}" for value in values)]
        for pattern_set, *values in zip(sets, *columns.values(), strict=True)
    ]
    title = f"Efficiency over {abridge(reference.name)} (2 needs half the rows), "
    title += "in theory and not from your data"
    return Table(["set", *columns], rows, title)


def _data_notes(outcome: Outcome, tied: bool) -> Iterator[str]:
    sides = outcome.sample.x, outcome.sample.y
    for side, margin in zip(sides, outcome.margins, strict=True):
        one_odd_row = margin.largest == margin.nobs - 1
        if one_odd_row or (margin.unordered and margin.largest == 1):
            state = "is constant but for one row" if one_odd_row else "has no category of two rows"
            note = f"{cite(side.name)} {state}, so there is no strength."
            if any(pattern_set.consistent for pattern_set in outcome.sets):
                note += " Whatever the other column holds, a pattern test can then detect nothing."
            yield note
    if tied:
        yield from of_ties(outcome.options)


def _law_notes(outcome: Outcome) -> Iterator[str]:
    tails = outcome.by_set
    codes = tails.method
    for code in dict.fromkeys(codes.tolist()):
        used = codes == code
        note = describe(code)
        if not used.all():
            note = f"For {', '.join(map(abridge, compress(outcome.names, used)))}: {note}"
        counts = sorted({int(count) for count in tails.resamples[used] if count > 0})
        if counts:
            span = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
            note += f" Permutations drawn: {span}."
        yield note
    if (codes == EXACT).all() and outcome.tails.method[-1] != EXACT:
        yield "The combined p-value is not exact: it is from a formula for this sample size."


def _set_notes(outcome: Outcome) -> Iterator[str]:
    for pattern_set in outcome.sets:
        if pattern_set.two_sided:
            yield (
                f"The test of {abridge(pattern_set.name)} is two-sided: its critical value bounds "
                "the absolute value. It is not consistent: it can miss dependence without a trend."
            )
        elif not pattern_set.consistent:
            yield (
                f"The test of {abridge(pattern_set.name)} is one-sided: it rejects for large "
                "values. It is not known to be consistent, so it may miss some dependence at any "
                "sample size."
            )
