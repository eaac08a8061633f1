"""A summary as HTML. It sets no colour of its own, so it suits light and dark themes alike."""

from collections.abc import Iterable, Sequence
from html import escape

from patternind._quoting import printable
from patternind._summary.parts import Facts, Part, Prose, Table

# The classes keep MathJax from reading "$" in a name as mathematics.
_FRAME = '<div class="patternind-summary tex2jax_ignore mathjax_ignore" style="max-width:46em">'
_TABLE = (
    '<table class="simpletable" style="width:100%;table-layout:auto;border-collapse:collapse;'
    'margin:0 0 1em;border-top:1px solid;border-bottom:1px solid">'
)
_LONGEST_UNBROKEN = 16


def render(title: str, parts: Sequence[Part]) -> str:
    lines = [_FRAME, _element("p", title, "text-align:center;font-weight:bold;margin:0 0 .5em")]
    for part in parts:
        if isinstance(part, Table):
            lines += _table(part)
        elif isinstance(part, Facts):
            lines += _facts(part)
        else:
            lines += _prose(part)
    return "\n".join([*lines, "</div>"])


def _table(table: Table) -> list[str]:
    sides = ["left" if column < table.stubs else "right" for column in range(len(table.header))]
    tags = ["th" if side == "left" else "td" for side in sides]
    caption = _element("caption", table.title, "caption-side:top;text-align:left;color:inherit")
    return [
        _TABLE + (caption if table.title else ""),
        '<thead style="border-bottom:1px solid">',
        _row(table.header, ["th"] * len(sides), sides),
        "</thead><tbody>",
        *(_row(row, tags, sides) for row in table.rows),
        "</tbody></table>",
    ]


def _facts(facts: Facts) -> list[str]:
    panels, side = (2, "right") if facts.right else (1, "left")
    rows = (_row(row, ["th", "td"] * panels, ["left", side] * panels) for row in facts.rows())
    return [_TABLE + "<tbody>", *rows, "</tbody></table>"]


def _prose(prose: Prose) -> list[str]:
    style = "font-size:90%;margin:0 0 .3em" if prose.numbered else "margin:0 0 1em"
    lines = [
        _element("p", mark + text, f"text-align:left;{style}") for mark, text in prose.marked()
    ]
    if not prose.minor:
        return lines
    shown = len(lines) - prose.minor
    label = f"{prose.minor} {'more ' * bool(shown)}note{'s' * (prose.minor > 1)}"
    handle = _element("summary", label, "font-size:90%;cursor:pointer;display:list-item")
    return [*lines[:shown], "<details>", handle, *lines[shown:], "</details>"]


def _row(cells: Iterable[str], tags: Iterable[str], sides: Iterable[str]) -> str:
    elements = (
        _element(tag, cell, f"text-align:{side};padding:.25em .6em{_wrapping(cell)}")
        for cell, tag, side in zip(cells, tags, sides, strict=True)
    )
    return f"<tr>{''.join(elements)}</tr>"


def _wrapping(cell: str) -> str:
    """A browser would break a number such as 1e-13 at its hyphen."""
    return ";white-space:nowrap" if len(cell) <= _LONGEST_UNBROKEN else ""


def _element(tag: str, text: str, style: str) -> str:
    return f'<{tag} style="{style}">{escape(printable(text))}</{tag}>'
