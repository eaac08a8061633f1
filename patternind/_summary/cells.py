"""Numbers and names as the text of one cell."""

import math
from collections.abc import Collection


def format_pvalue(pvalue: float) -> str:
    """Beyond 1e-30 a p-value only ranks pairs, so its digits are not shown."""
    if math.isnan(pvalue):
        return "n/a"
    return f"{pvalue:.4f}" if pvalue >= 1e-3 else f"{pvalue:.2e}" if pvalue >= 1e-30 else "< 1e-30"


def p_equals(pvalue: float) -> str:
    return f"p = {format_pvalue(pvalue)}".replace("= <", "<")


def format_number(value: float, decimals: int = 4) -> str:
    """Fixed decimals, or an exponent where those would leave under two significant digits."""
    if math.isnan(value):
        return "n/a"
    if value == 0 or 10.0 ** (1 - decimals) <= abs(value) < 1e7:
        return f"{value + 0.0:.{decimals}f}"
    return f"{value:.2e}"


def format_column(values: Collection[float]) -> list[str]:
    """Six decimals; or exponents throughout, if most values would show under three digits."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    if 2 * sum(size < 1e-4 for size in sizes) <= len(sizes):
        return [format_number(value, 6) for value in values]
    return ["n/a" if math.isnan(value) else f"{value + 0.0:.3e}" for value in values]


def format_level(alpha: float) -> str:
    """A significance level in percent."""
    return f"{100 * alpha:.6g}%"
