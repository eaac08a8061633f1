import numpy as np
import pytest

from scripts.calibration.calibrate_effect import FORMS, SEVEN_LEVELS, cut, forms_of
from tests.effect.pairs import SIDES, result

MIRRORED = {"rising": "falling", "widening": "narrowing"}
UPSIDE_DOWN = {"rising": "falling", "u": "hump"}


def image(form, swaps):
    return (swaps | {after: before for before, after in swaps.items()}).get(form, form)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("name", FORMS)
def test_nine_clear_samples_in_ten_are_right(name, tied):
    form, case = FORMS[name]
    found = forms_of(cut(case, SEVEN_LEVELS, SEVEN_LEVELS) if tied else case, 500, 20)
    assert np.mean(found == form) >= 0.9


@pytest.mark.parametrize("seed", range(40))
def test_reversing_an_axis_mirrors_the_form_even_where_it_is_in_doubt(seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(-4, 5, rng.choice([30, 45, 90]))
    y = np.round(np.polyval(rng.normal(size=4), x / 3) + rng.normal(size=len(x)) * (x + 5) / 5)
    form = result(x, y).form
    assert result(-x, y).form == image(form, MIRRORED)
    assert result(x, -y).form == image(form, UPSIDE_DOWN)


def test_the_left_side_is_horizontal():
    x = (np.arange(400) - 199.4) / 200
    assert (result(x, x**2).form, result(x**2, x).form) == ("u", "widening")
    wave = np.sin(6.3 * x)
    assert (result(x, wave).form, result(wave, x).form) == ("other", "other")


def test_an_effect_of_the_last_class_alone_is_a_trend():
    genotype = np.repeat([0, 1, 2], [1600, 360, 40])
    y = np.random.default_rng(0).normal(size=2000) + 3 * (genotype == 2)
    assert result(genotype, y).form == result(y, genotype == 2).form == "rising"


def test_two_groups_that_differ_in_neither_level_nor_spread_are_other():
    y = np.arange(3200)
    assert result(np.bitwise_count(y // 400) % 2, y).form == "other"


def test_without_evidence_there_is_no_form():
    x = (np.arange(400) - 199.4) / 200
    res = result(x, x**2, sets="kendall")
    assert (res.form, round(res.strength, 1)) == ("none", 0.5)


@pytest.mark.parametrize("unordered", SIDES[1:])
def test_categories_have_no_direction(unordered):
    x = np.arange(60) % 4
    assert result(x, x, unordered).form == "groups"
    assert result(x, np.arange(60) // 20, unordered).form == "none"
