"""What a summary is made of. Every string is plain text: each format escapes it in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest


@dataclass(frozen=True)
class Facts:
    """Labelled values, in two panels side by side as at the head of a statsmodels summary.

    Without a ``right`` panel the values may be whole sentences.
    """

    left: Sequence[tuple[str, str]]
    right: Sequence[tuple[str, str]] = ()

    def rows(self) -> list[tuple[str, ...]]:
        """Label and value, once for each panel."""
        panels = [self.left, self.right] if self.right else [self.left]
        labelled = [[(f"{label}:", value) for label, value in panel] for panel in panels]
        return [sum(row, ()) for row in zip_longest(*labelled, fillvalue=("", ""))]


@dataclass(frozen=True)
class Table:
    """Rows under a header. The first ``stubs`` columns hold names, and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    stubs: int = 1


@dataclass(frozen=True)
class Prose:
    """Paragraphs. Notes are ``numbered``."""

    paragraphs: Sequence[str]
    numbered: bool = False
    minor: int = 0
    """So many of the last call for no action, and are collapsed where the format can do that."""

    def marked(self) -> list[tuple[str, str]]:
        """Each paragraph, after its number if it has one."""
        return [
            (f"[{number}] " if self.numbered else "", paragraph)
            for number, paragraph in enumerate(self.paragraphs, 1)
        ]


Part = Facts | Table | Prose
