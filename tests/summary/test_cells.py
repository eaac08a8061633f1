import math

import pytest

from patternind._quoting import printable
from patternind._summary import format_number, format_pvalue
from patternind._summary.cells import format_column


@pytest.mark.parametrize(
    ("pvalue", "expected"),
    [
        (1.0, "1.0000"),
        (0.001, "0.0010"),
        (0.0004, "4.00e-04"),
        (1e-30, "1.00e-30"),
        (9e-31, "< 1e-30"),
        (0.0, "< 1e-30"),
        (math.nan, "n/a"),
    ],
)
def test_pvalues(pvalue, expected):
    assert format_pvalue(pvalue) == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [(-0.0, "0.0000"), (-0.25, "-0.2500"), (-2e-6, "-2.00e-06"), (math.nan, "n/a")],
)
def test_numbers(value, expected):
    assert format_number(value) == expected


def test_a_column_of_small_numbers_keeps_its_digits():
    assert format_column([0.25, -2e-5, 0.001]) == ["0.250000", "-0.000020", "0.001000"]
    assert format_column([1.234e-5, -2e-6, 0.001]) == ["1.234e-05", "-2.000e-06", "1.000e-03"]


def test_control_characters_are_spelled_out_and_scripts_are_kept():
    assert printable("a\n\x1b[31m\u202e年\u3000é") == "a\\n\\x1b[31m\\u202e年\u3000é"
