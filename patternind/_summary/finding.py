"""What one pair shows, in words: the finding, its strength and how far to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from patternind._effect.form import CLEAR_PVALUE, CLEAR_ROWS, FORMS, SHAPES, TRENDS
from patternind._effect.interval import varying_rows
from patternind._quoting import abridge, cite
from patternind._results.levels import Levels
from patternind._sample.needs import Status
from patternind._summary.cells import format_level, p_equals
from patternind._summary.sentences import Sentence, as_sentence

if TYPE_CHECKING:
    from patternind._results.outcome import Outcome

_FEWEST_VARYING = 30  # rows, under which the interval is rough
_FAR_FROM_ONE = 0.75  # a largest strength


def finding(outcome: Outcome, alpha: float, *, brief: bool = False) -> str:
    """If `brief`, it has one reading, no unadjusted figures and no doubt."""
    pvalue, design = outcome.tails.pvalue[-1], outcome.options.design
    x, y = abridge(outcome.sample.x.name), abridge(outcome.sample.y.name)
    if pvalue > alpha:
        return as_sentence(
            design.preface, f"This test does not show that {x} and {y} are dependent"
        )
    sentences = [_reading(outcome, *each, brief) for each in outcome.readings[: 2 - brief]]
    levels, form = outcome.readings[0]
    few_rows = form not in TRENDS and outcome.sample.nobs < CLEAR_ROWS
    if form in SHAPES and levels.n_codes > 2 and (few_rows or pvalue > CLEAR_PVALUE):
        sentences.append("That form is uncertain: see plot().")
    if not brief and (doubt := next((c.doubt for c in outcome.cautions if c.doubt), None)):
        sentences.append(f"This may be false, as {doubt}.")
    return " ".join(sentences)


def _reading(outcome: Outcome, levels: Levels, form: str, brief: bool) -> str:
    design, sentence = outcome.options.design, Sentence(levels)
    weighted = f" (weighted by {abridge(design.weights_name)})" * levels.weighted
    if form == "none":
        return as_sentence(design.preface, sentence.claim(form))
    if not design.preface:
        return as_sentence("", sentence.whole() + weighted * bool(levels.contrast.quoted))
    claim = sentence.claim(form if outcome.account.common else "varying")
    if brief:
        return as_sentence(design.preface, claim)
    if not (levels.contrast.quoted and levels.is_clear):
        figures = "no clear link shows"
    else:
        figures = (
            sentence.figures() if form == levels.contrast.form else sentence.whole()
        ) + weighted
    label = "Unadjusted" + f", in the {outcome.sample.nobs:,} complete rows" * (
        design.absent is not None
    )
    return f"{as_sentence(design.preface, claim)} {as_sentence(label, figures)}"


class Verdict:
    """The finding at one level, with the strength and its interval at the matching one."""

    def __init__(self, outcome: Outcome, alpha: float) -> None:
        self._outcome, self._alpha = outcome, alpha
        self._interval = outcome.conf_int(alpha)
        self._rejected = bool(outcome.tails.pvalue[-1] <= alpha)
        self._confidence = f"{100 - 100 * alpha:.12g}% interval"
        low, high = self._interval
        decimals = min(max(-math.floor(math.log10(high - low)), 2), 6) if high > low else 2
        self._strength = f"{outcome.strength:.{decimals}f}"
        self._span = f"{low:.{decimals}f} to {high:.{decimals}f}"
        if math.isnan(outcome.strength):
            self._strength = self._span = "n/a"

    def paragraphs(self) -> list[str]:
        outcome, opening = self._outcome, [finding(self._outcome, self._alpha)]
        if not math.isnan(outcome.strength):
            strength = f"The strength is {self._strength} ({self._confidence} {self._span})"
            if (largest := outcome.largest_strength()) < _FAR_FROM_ONE:
                strength += f", where the ties of these columns allow at most {largest:.2f}"
            opening.append(f"{strength}.")
        verdict = (
            f"Independence is {'' if self._rejected else 'not '}rejected at the "
            f"{format_level(self._alpha)} level "
            f"({'combined ' * (len(outcome.sets) > 1)}{p_equals(outcome.tails.pvalue[-1])})."
        )
        return [*opening, verdict, *self._within_clusters(), *outcome.account.warnings()]

    def facts(self) -> list[tuple[str, str]]:
        outcome = self._outcome
        facts = [
            ("Form", outcome.form if self._rejected else "none"),
            ("Strength", self._strength),
            (self._confidence, self._span),
        ]
        if outcome.is_plain:
            facts.append(("Kendall's tau-b", f"{round(outcome.kendall_b(), 3) + 0.0:.3f}"))
        return facts

    def notes(self) -> Iterator[str]:
        sample = self._outcome.sample
        if math.isnan(self._outcome.strength):
            return
        if self._rejected == (self._interval.low == 0):
            yield (
                "The interval rests on set B alone and not on the test's p-value, so it can "
                f"{'reach 0 although' if self._rejected else 'leave out 0 although'} "
                f"independence is {'' if self._rejected else 'not '}rejected."
            )
        varying = varying_rows(self._outcome.margins)
        if sample.nobs < 2 * _FEWEST_VARYING:
            yield "With so few rows the interval is rough."
        elif min(varying) < _FEWEST_VARYING:
            name = (sample.x, sample.y)[int(np.argmin(varying))].name
            yield (
                f"The interval is rough: only {min(varying)} rows differ from the commonest value "
                f"of {cite(name)}."
            )

    def _within_clusters(self) -> Iterator[str]:
        """The finding within the clusters, where it is another than that over all the rows."""
        outcome = self._outcome
        if not (scores := outcome.account.within_clusters()):
            return
        if scores.status.item() == Status.NO_STRATUM and self._rejected:
            yield "That compares the clusters with each other: within them, one side does not vary."
        pvalue, form = float(scores.tails.pvalue[0, -1]), FORMS[scores.form.item()]
        rejected = pvalue <= self._alpha
        alike = rejected == self._rejected and (not rejected or form == outcome.form)
        if scores.status.item() == Status.TESTED and not alike:
            claim = "This test does not show that they are dependent ("
            if rejected:
                claim = Sentence(Levels(outcome.sample, False, form, None)).claim(form)
                claim += f" (strength {scores.strength.item():.2f}, "
            yield as_sentence("Within the clusters", f"{claim}{p_equals(pvalue)})")
