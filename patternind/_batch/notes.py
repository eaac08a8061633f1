"""What there is to say about each pair, as codes into a few texts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from patternind._batch.findings import Findings
from patternind._batch.tally import causes_of, marks_of
from patternind._designs.design import joined
from patternind._designs.links import Links
from patternind._quoting import cite
from patternind._sample.needs import Needs, Status
from patternind._types import Indices

_Codes = NDArray[np.int32]

_MOST_JOINED_NOTES = 50_000  # Each is a text of its own.
_BOTH_NOTED = "Both columns have a note on how they were read: see res[x, y].summary()."


def causes(findings: Findings) -> list[tuple[str, int]]:
    """Each reason for which pairs were not tested, and their number, the commonest first."""
    counts, found = findings.tally.causes, Counter[str]()
    for cause, text in zip(sorted(counts), _in_words(findings, sorted(counts)), strict=True):
        found[text] += counts[cause]
    return found.most_common()


def notes(findings: Findings) -> tuple[_Codes, list[str]]:
    """Why each pair was not tested, or else how its columns were read. The first text is ""."""
    texts = {"": 0}
    codes = _why_untested(findings, texts)
    if any(column.note for column in findings.columns):
        tested = np.flatnonzero(codes == 0)
        codes[tested] = _how_read(findings, tested, texts)
    faults, design = findings.faults, findings.options.design
    more = [
        (faults >> bit & 1 > 0, design.cautions[bit].text) for bit in sorted(findings.tally.faults)
    ]
    for term, names in design.hidden.items() if isinstance(design, Links) else ():
        x, y = findings.pairs.terms(slice(None))
        name, others = cite(findings.columns[term].name), joined(list(map(cite, names)))
        text = f"{name} is nearly determined by {others}, which can hide its links."
        more.append(((x == term) | (y == term), text))
    for pairs, text in more:
        kinds, which = np.unique(codes[pairs], return_inverse=True)
        known = list(texts)
        codes[pairs] = _encode([f"{known[kind]} {text}".strip() for kind in kinds], texts)[which]
    used = np.bincount(codes, minlength=len(texts)) > 0
    used[0] = True
    renumbered = np.cumsum(used, dtype=np.int32) - 1
    return renumbered[codes], [text for text, code in texts.items() if used[code]]


def _why_untested(findings: Findings, texts: dict[str, int]) -> _Codes:
    status = findings.scores.status
    codes = np.zeros(len(status), np.int32)
    if len(untested := np.flatnonzero(status)):
        each = causes_of(
            marks_of(findings.columns), *findings.pairs.terms(untested), status[untested]
        )
        kinds, which = np.unique(each, return_inverse=True)
        codes[untested] = _encode(list(_in_words(findings, kinds.tolist())), texts)[which]
    return codes


def _in_words(findings: Findings, kinds: list[int]) -> Iterator[str]:
    needs = Needs.of(findings.options)
    needy, ordered = (str(s).replace("set", "Set", 1) for s in (needs.untied_for, needs.order_for))
    reasons = {
        Status.TOO_FEW_ROWS: f"Fewer than {needs.rows} complete rows.",
        Status.TIED: f"{needy} needs data without ties. Pass ties='random' and an rng.",
        Status.UNORDERED: f"{ordered} needs an order, which categories lack. Leave that set out.",
        Status.NO_STRATUM: "In no stratum do both columns vary, or a fit leaves nothing of one.",
        Status.TOO_MANY_CELLS: "Too many categories beside the design. Merge the rarest.",
        Status.TOO_MANY_TERMS: "Too few complete rows for so many columns held fixed. Hold fewer.",
        Status.NO_LAW: "No exact p-value is within reach. Pass method='auto'.",
    }
    for term, status in (divmod(kind, len(Status)) for kind in kinds):
        column = findings.columns[term]
        constant = f"{cite(column.name)} is constant in the complete rows."
        yield reasons.get(Status(status), constant) if status else column.problem or ""


def _how_read(findings: Findings, index: Indices, texts: dict[str, int]) -> _Codes:
    own = _encode([column.note or "" for column in findings.columns], texts)
    x, y = (own[terms] for terms in findings.pairs.terms(index))
    codes, both = np.maximum(x, y), np.flatnonzero(np.minimum(x, y))
    known, notes = list(texts), [_BOTH_NOTED]
    if len(both) <= _MOST_JOINED_NOTES:
        notes = [f"{known[a]} {known[b]}" for a, b in zip(x[both], y[both], strict=True)]
    codes[both] = _encode(notes, texts)
    return codes


def _encode(wanted: list[str], texts: dict[str, int]) -> _Codes:
    """The code of each text, which is added to ``texts`` if it is new."""
    return np.array([texts.setdefault(text, len(texts)) for text in wanted], np.int32)
