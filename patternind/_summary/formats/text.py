"""A summary as plain text, ruled as statsmodels rules its own."""

import textwrap
import unicodedata
from collections.abc import Sequence

from patternind._quoting import printable
from patternind._summary.parts import Facts, Part, Prose, Table

_WIDTH = 78
_GAP = 2


def render(title: str, parts: Sequence[Part]) -> str:
    width = max([_WIDTH, *map(_least_width, parts)])
    lines = [printable(title).center(width), "=" * width]
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        if isinstance(part, Table):
            lines += [*_table(part, width), "=" * width]
        elif isinstance(part, Facts):
            lines += [*_facts(part, width), ("-" if isinstance(following, Facts) else "=") * width]
        else:
            lines += ["", "Notes:"] if part.numbered and part.paragraphs else []
            for mark, paragraph in part.marked():
                lines += _wrap(mark, paragraph, width)
            lines += [] if isinstance(following, Prose | None) else ["=" * width]
    return "\n".join(line.rstrip() for line in lines)


def _table(table: Table, width: int) -> list[str]:
    rows = [table.header, *table.rows]
    widths = _column_widths(rows)
    spare = width - _least_width(table)
    stretched = range(min(table.stubs, len(widths) - 1), len(widths))
    for turn, column in enumerate(stretched):
        widths[column] += (spare + turn) // len(stretched)
    header, *body = (_line(row, widths, range(table.stubs)) for row in rows)
    return [*_wrap("", table.title, width), header, "-" * width, *body]


def _facts(facts: Facts, width: int) -> list[str]:
    rows = facts.rows()
    widths = _column_widths(rows)
    if not facts.right:
        indent = widths[0] + _GAP
        return [line for label, text in rows for line in _wrap(label.ljust(indent), text, width)]
    spare = width - _least_width(facts)
    lopsided = sum(widths[2:]) - sum(widths[:2])
    to_left = min(max((spare + lopsided) // 2, 0), spare)
    widths[1] += to_left
    widths[3] += spare - to_left
    return [_line(row, widths, (0, 2)) for row in rows]


def _line(row: Sequence[str], widths: Sequence[int], flush_left: Sequence[int]) -> str:
    cells = []
    for column, (cell, width) in enumerate(zip(map(printable, row), widths, strict=True)):
        padding = " " * (width - _width(cell))
        cells.append(cell + padding if column in flush_left else padding + cell)
    return (" " * _GAP).join(cells)


def _wrap(mark: str, paragraph: str, width: int) -> list[str]:
    return textwrap.wrap(
        printable(paragraph),
        width,
        initial_indent=mark,
        subsequent_indent=" " * (len(mark) + 2 * paragraph.startswith("- ")),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _least_width(part: Part) -> int:
    if isinstance(part, Table):
        widths = _column_widths([part.header, *part.rows])
    elif isinstance(part, Facts) and part.right:
        widths = _column_widths(part.rows())
    else:
        return 0
    return sum(widths) + _GAP * (len(widths) - 1)


def _column_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(_width(printable(cell)) for cell in column) for column in zip(*rows, strict=True)]


def _width(text: str) -> int:
    """Cells of a terminal: two for a Chinese character, none for a combining accent."""
    if text.isascii():
        return len(text)
    visible = [c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf")]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)
