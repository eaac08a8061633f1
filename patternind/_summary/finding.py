"""What one pair shows, in words: its form, its strength and how far to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from patternind._effect.form import CLEAR_PVALUE, CLEAR_ROWS, FORMS, TRENDS
from patternind._effect.interval import varying_rows
from patternind._quoting import abridge, cite
from patternind._sample.needs import Status
from patternind._summary.cells import format_level, format_pvalue

if TYPE_CHECKING:
    from patternind._results.outcome import Outcome
    from patternind._sample.pair import Side

_FEWEST_VARYING = 30  # rows, under which the interval is rough

_OTHER = "{y} depends on {x}, but not as one trend, turn or change of spread: see plot()."
_SENTENCES = {
    "rising": "{y} rises with {x}.",
    "falling": "{y} falls as {x} rises.",
    "u": "{y} falls and then rises with {x}.",
    "hump": "{y} rises and then falls with {x}.",
    "widening": "The spread of {y} widens as {x} rises.",
    "narrowing": "The spread of {y} narrows as {x} rises.",
    "cross": "The spread of {y} is narrowest at middle values of {x}, as in a cross.",
    "ring": "The spread of {y} is widest at middle values of {x}, as in a ring.",
    "none": "{y} may depend on {x}, but the evidence is too weak to say how.",
}
_WHERE = " where {x} is {x_high} than where it is {x_low}."
# By whether x, and whether y, has only two values.
_OF_TWO_VALUES = {
    (True, False): {
        "rising": "{y} tends to be higher" + _WHERE,
        "falling": "{y} tends to be lower" + _WHERE,
        "widening": "{y} is more spread out" + _WHERE,
        "narrowing": "{y} is less spread out" + _WHERE,
    },
    (False, True): {
        "rising": "{y} is more often {y_high} as {x} rises.",
        "falling": "{y} is less often {y_high} as {x} rises.",
        "u": "{y} is less often {y_high} at middle values of {x} than at either end.",
        "hump": "{y} is more often {y_high} at middle values of {x} than at either end.",
    },
    (True, True): {
        "rising": "{y} is more often {y_high}" + _WHERE,
        "falling": "{y} is less often {y_high}" + _WHERE,
    },
}
# By whether x, and whether y, is unordered.
_OF_GROUPS = {
    (True, False): "The distribution of {y} differs between the categories of {x}.",
    (False, True): "The distribution of {x} differs between the categories of {y}.",
    (True, True): "The shares of the categories of {y} differ between those of {x}.",
}


class Finding:
    """The verdict at one level, with the strength and its interval at the matching one."""

    def __init__(self, outcome: Outcome, alpha: float) -> None:
        self._outcome, self._alpha = outcome, alpha
        self._margins = outcome.margins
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
        finding = self._form()
        if not math.isnan(self._outcome.strength):
            finding += f" The strength is {self._strength} ({self._confidence} {self._span})."
        tails = self._outcome.tails
        pvalue = format_pvalue(tails.pvalue[-1], tails.log_pvalue[-1])
        verdict = (
            f"Independence is {'' if self._rejected else 'not '}rejected at the "
            f"{format_level(self._alpha)} level "
            f"({'combined ' if len(self._outcome.sets) > 1 else ''}p = {pvalue})."
        )
        if self._rejected and not all(caution.errs_safely for caution in self._outcome.cautions):
            verdict += " That may be false: see the notes."
        return [finding, verdict, *self._within_clusters(), *self._outcome.account.warnings()]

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
        if any(margin.unordered for margin in self._margins):
            yield (
                "Strength is 0 for independence, and 1 only where both columns split the rows "
                "into the same groups. More categories tend to lower it."
            )
        else:
            yield (
                "Strength is 0 for independence and 1 for a perfect trend, and on a trend is near "
                "the size of Kendall's tau. A perfect, even U has 0.5, and a circle 0.25."
            )
        if self._rejected == (self._interval.low == 0):
            yield (
                "The interval rests on set B alone and not on the test's p-value, so it can "
                f"{'reach 0 although' if self._rejected else 'leave out 0 although'} "
                f"independence is {'' if self._rejected else 'not '}rejected."
            )
        varying = varying_rows(self._margins)
        if sample.nobs < 2 * _FEWEST_VARYING:
            yield "With so few rows the interval is rough."
        elif min(varying) < _FEWEST_VARYING:
            name = (sample.x, sample.y)[int(np.argmin(varying))].name
            yield (
                f"The interval is rough: only {min(varying)} rows differ from the commonest value "
                f"of {cite(name)}."
            )

    def _form(self) -> str:
        outcome = self._outcome
        sentence = self._sentence(outcome.form, outcome.tails.pvalue[-1])
        if self._rejected and not outcome.account.common:
            sentence = (
                "{y} depends on {x} in ways that differ between the strata: see by_stratum()."
            )
        return self._in_words(outcome.options.design.preface, sentence)

    def _within_clusters(self) -> Iterator[str]:
        """The finding within the clusters, where it is another than that over all the rows."""
        if not (scores := self._outcome.account.within_clusters()):
            return
        if scores.status.item() == Status.NO_STRATUM and self._rejected:
            yield "That compares the clusters with each other: within them, one side does not vary."
        pvalue, log = (float(field[0, -1]) for field in scores.tails[:2])
        form, rejected = FORMS[scores.form.item()], pvalue <= self._alpha
        alike = rejected == self._rejected and (not rejected or form == self._outcome.form)
        if scores.status.item() == Status.TESTED and not alike:
            sentence = self._in_words("Within the clusters", self._sentence(form, pvalue))
            strength = f"strength {scores.strength.item():.2f}, " if rejected else ""
            yield f"{sentence[:-1]} ({strength}p = {format_pvalue(pvalue, log)})."

    def _in_words(self, preface: str, sentence: str) -> str:
        sample = self._outcome.sample
        words = {"x": abridge(sample.x.name), "y": abridge(sample.y.name)}
        words["x_low"], words["x_high"] = _extremes(sample.x)
        words["y_low"], words["y_high"] = _extremes(sample.y)
        if preface:
            sentence = "{preface}, " + sentence[0].lower() + sentence[1:]
        return sentence.format(preface=preface, **words)

    def _sentence(self, form: str, pvalue: float) -> str:
        sample = self._outcome.sample
        if pvalue > self._alpha:
            return "This test does not show that {x} and {y} are dependent."
        if form == "groups":
            return _OF_GROUPS[sample.unordered]
        if form in ("other", "none"):
            return _SENTENCES.get(form, _OTHER)
        x, y = (margin.n_distinct == 2 for margin in self._margins)
        sentence = _OF_TWO_VALUES.get((x, y), _SENTENCES).get(form, _OTHER)
        few_rows = form not in TRENDS and sample.nobs < CLEAR_ROWS
        if not (x and y) and (few_rows or pvalue > CLEAR_PVALUE):
            return f"{sentence[:-1]}, though that form is uncertain: see plot()."
        return sentence


def _extremes(side: Side) -> list[str]:
    ranks = side.ranks[side.landmark_rows]
    return side.landmarks.display(np.array([ranks.argmin(), ranks.argmax()]))
