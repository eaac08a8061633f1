"""What a table's header says about a name that it lacks, and about how its file was read."""

import difflib
import re
import unicodedata

from patternind._input.column import listed
from patternind._quoting import abridge, cite, passage

# What pandas, Polars and Arrow call a column whose header is empty.
_UNNAMED = re.compile(r"Unnamed: \d+|_duplicated_\d+|__UNNAMED__\d+|")
_BYTE_ORDER_MARKS = ("\ufeff", "\xef\xbb\xbf")  # the second is the first, read as Latin-1
_SEPARATOR = {"polars": "separator={!r}", "pyarrow": "csv.ParseOptions(delimiter={!r})"}
_SKIP = {"polars": "skip_rows=1", "pyarrow": "csv.ReadOptions(skip_rows=1)"}


def misread_file(names: list[str], library: str, titled: bool = False) -> str | None:
    if len(names) == 1:
        separator = max(";\t|,", key=names[0].count)
        if separator in names[0]:
            option = _SEPARATOR.get(library, "sep={!r}").format(separator)
            return f"The header was not split: read the file with {option}."
    # The first is often an index.
    if titled or 2 * sum(map(bool, map(_UNNAMED.fullmatch, names[1:]))) >= max(len(names), 1):
        return (
            "Most columns have no name. If a title stands above the header, read the file with "
            f"{_SKIP.get(library, 'skiprows=1')}, or as many rows as stand above it."
        )
    return None


def nearest_name(name: str, names: list[str], argument: str = "") -> str:
    """For a formula, or else for the `argument` that takes a name."""
    # difflib's time is quadratic in the lengths.
    wanted = abridge(name.strip().casefold())
    folded = {abridge(_visible(known).strip().casefold()): known for known in names}
    nearest = difflib.get_close_matches(wanted, folded, n=1, cutoff=0.6)
    nearest = nearest or [known for known in folded if len(wanted) > 2 and wanted in known]
    if not nearest or (len(names) == 1 and misread_file(names, "")):
        return f"Choose from its columns: {listed(names, 8) or 'it has none'}."
    match = folded[nearest[0]]
    if argument:
        return f"Did you mean {cite(match)}? Pass {argument}={passage(repr(match))}."
    if match.startswith(_BYTE_ORDER_MARKS):
        return (
            f"Its column {cite(match)} starts with a byte-order mark: decode the file as "
            f"'utf-8-sig', or write Q({passage(repr(match))})."
        )
    if match.isidentifier():
        return f"Did you mean {cite(match)}?"
    how = "Write it in backticks:" if quoted(match)[0] == "`" else "Write"
    return f"Did you mean {cite(match)}? {how} {quoted(match)}."


def quoted(name: str) -> str:
    """The name as a term, in a form that can be seen and typed."""
    plain = name and name.isprintable() and "`" not in name
    return passage(f"`{name}`" if plain else f"Q({name!r})")


def _visible(name: str) -> str:
    name = name.removeprefix(_BYTE_ORDER_MARKS[1])
    return name if name.isascii() else "".join(c for c in name if unicodedata.category(c) != "Cf")
