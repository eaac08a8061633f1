"""Where a column's values came from, so that advice on them works there."""

import keyword
from typing import Any, NamedTuple

import pandas as pd

from patternind._input.arrays import is_from
from patternind._quoting import passage

# Each remedy for a pandas Series and for a Polars one. {text} is the values as stripped strings.
_REMEDIES = {
    "numbers": ("pd.to_numeric({text}{0})", "{text}{0}.replace('', None).cast(pl.Float64)"),
    "numbers or gaps": (
        "pd.to_numeric({text}{0}, errors='coerce')",
        "{text}{0}.cast(pl.Float64, strict=False)",
    ),
    "narrow digits": ("{text}.str.normalize('NFKC')",) * 2,
    "dates": (
        "pd.to_datetime({text}, format={0!r})",
        "{text}.replace('', None).str.to_datetime({0!r})",
    ),
    "times": (
        "pd.to_datetime({text}, format={0!r})",
        "{text}.replace('', None).str.to_time({0!r})",
    ),
    "gaps": ("{text}.replace({0!r})",) * 2,
    "gaps in order": ("{values}.mask({values}.isin({0!r}))", "{values}.replace({0!r}, None)"),
    "one spelling": (
        r"{text}.str.normalize('NFKC').str.casefold().replace('[\\s\u200b\ufeff]', '', regex=True)",
        r"{text}.str.normalize('NFKC').str.to_lowercase().str.replace_all('[\\s\u200b\ufeff]', '')",
    ),
    "categories": ("pd.Categorical({values})", "{text}.cast(pl.Categorical)"),
    "order": (
        "pd.Categorical({values}, categories=[lowest, ..., highest], ordered=True)",
        "{values}.cast(pl.Enum([lowest, ..., highest]))",
    ),
    "order of stripped": (
        "pd.Categorical({text}, categories=[lowest, ..., highest], ordered=True)",
        "{text}.replace('', None).cast(pl.Enum([lowest, ..., highest]))",
    ),
    "fill text": (
        "{text}.replace('', pd.NA).fillna({0!r})",
        "{text}.replace('', None).fill_null({0!r})",
    ),
    "fill numbers": (
        "{values}.astype(float).fillna({0})",
        "{values}.cast(pl.Float64).fill_nan(None).fill_null({0})",
    ),
    "round": ("np.round({values}.astype(float), {0})", "{values}.cast(pl.Float64).round({0})"),
}
_AS_SERIES = {"pyarrow": "values.to_pandas()", "": "pd.Series(values)"}


class Origin(NamedTuple):
    """A column's name, and how the user would get at its values."""

    name: str
    library: str
    """One of pandas, polars and pyarrow, or empty for any other container."""
    code: str | None = None
    """What gives the values inside a call in a formula. None where there is no formula."""
    as_categories: bool = False
    """Whether the user asked for categories, with ``C(...)``."""
    names_rows: bool = False
    """Whether the categories are those of clusters, of which there is no need to list any."""
    measures_rows: bool = False
    """Whether the values are times or weights, for which no categories will do."""
    counts: Any = None
    """How many rows each value stands for. None if each is one."""

    def remedy(self, name: str, *arguments: Any) -> str:
        """Code that converts ``values``."""
        polars = self.library == "polars"
        values = _AS_SERIES.get(self.library, "values")
        text = ".cast(pl.String).str.strip_chars()" if polars else ".astype('string').str.strip()"
        code = _REMEDIES[name][polars].format(*arguments, values=values, text=values + text)
        return passage(code)

    def replacing(self, changes: dict[str, str]) -> str:
        """Methods that replace these parts of each string, for the remedies that make numbers."""
        method = ".str.replace({!r}, {!r})"
        if self.library == "polars":
            method = ".str.replace_all({!r}, {!r}, literal=True)"
        return "".join(method.format(*change) for change in changes.items())

    @property
    def to_keep(self) -> str:
        """How to have the values taken for categories, just as they are."""
        if self.measures_rows:
            return ""
        if self.code is None:
            return "To take the values for categories as they are, use C(...) in pattern_test."
        return f"To take the values for categories as they are, write C({passage(self.code)})."


def library_of(values: Any) -> str:
    if isinstance(values, pd.Series):
        return "pandas"
    if is_from("polars", values, "Series"):
        return "polars"
    return "pyarrow" if is_from("pyarrow", values, "Array", "ChunkedArray") else ""


def in_code(name: str) -> str:
    """A column's name as a call in a formula takes it."""
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"Q({name!r})"
