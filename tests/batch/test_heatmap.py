import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from patternind import pairwise_test
from tests.batch.frames import mixed, noise, untidy

figure = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    return FigureCanvasAgg(figure.Figure((7.5, 7), layout="constrained")).figure.subplots()


def names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def assert_labels_apart(ax):
    ax.figure.canvas.draw()
    for axis in (ax.xaxis, ax.yaxis):
        # The upright boxes of slanted labels overlap even where their letters do not.
        upright = [label for label in axis.get_ticklabels() if label.get_rotation() != 45]
        boxes = [label.get_window_extent() for label in upright]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    ("value", "name"), [("pvalue_adj", None), ("coefficient", "C"), ("strength", None)]
)
def test_few_columns_show_the_matrix_with_every_name_and_number(ax, value, name):
    with pytest.warns(UserWarning, match="could not be tested"):
        result = pairwise_test(untidy())
    assert result.plot(value, name, ax=ax) is ax
    assert_array_equal(ax.images[0].get_array().filled(np.nan), result.matrix(value, name))
    assert names(ax.xaxis) == names(ax.yaxis) == list(untidy())
    assert len(ax.texts) == 20
    gaps = {"pvalue_adj": "white: not tested", "strength": "grey: no strength"}
    assert gaps.get(value, "grey: not tested") in ax.get_title()
    assert_labels_apart(ax)


def test_grey_means_not_rejected(ax):
    result = pairwise_test(mixed(), alpha=0.3)
    image = result.plot("pvalue_adj", ax=ax).images[0]
    coloured = np.ptp(image.to_rgba(image.get_array())[..., :3], axis=-1) > 0
    assert_array_equal(coloured, result.matrix("reject"))


@pytest.mark.parametrize("reorder", [None, False])
def test_a_lone_pair_among_five_hundred_columns_is_visible_and_named(ax, reorder):
    data = noise(40, 500)
    data["c401"] = data["c77"]
    pairwise_test(data, sets="B", alpha=1e-4).plot("pvalue_adj", ax=ax, reorder=reorder)
    assert_labels_apart(ax)
    assert names(ax.xaxis) == names(ax.yaxis) == ["c77", "c401"]
    row, column = (77, 401) if reorder is False else (0, 1)
    x, y = ax.transData.transform((column, row)).astype(int)
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    near = pixels[y - 4 : y + 5, x - 4 : x + 5, :3]
    assert np.count_nonzero(np.ptp(near, axis=-1) > 30) >= 4


def test_reordering_gathers_groups(ax):
    data = noise(80, 12)
    for i in range(3, 12):
        data[f"c{i}"] = data[f"c{i % 3}"] + 0.2 * data[f"c{i}"]
    result = pairwise_test(data, sets="B")
    order = names(result.plot("pvalue_adj", ax=ax, reorder=True).xaxis)
    assert np.count_nonzero(np.diff([int(name[1:]) % 3 for name in order])) == 2
    assert_array_equal(
        ax.images[0].get_array().filled(np.nan), result.matrix("pvalue_adj").loc[order, order]
    )


def test_one_against_many_puts_the_strongest_first(ax):
    data = noise(40, 300).assign(y=lambda d: d["c200"] ** 2)
    pairwise_test(data, "y ~ .", "B").plot("pvalue_adj", ax=ax)
    assert (names(ax.yaxis), names(ax.xaxis)[0]) == (["y"], "c200")
    assert_labels_apart(ax)


@pytest.mark.parametrize("value", ["pvalue", "coefficient", "strength"])
def test_nothing_tested_and_names_that_look_like_mathematics(ax, value):
    with pytest.warns(UserWarning, match="could not be tested"):
        result = pairwise_test(noise(2, 2).set_axis(["$\\bad$", "b"], axis=1), sets="B")
    assert_labels_apart(result.plot(value, ax=ax, reorder=True))
    assert ax.images[0].get_array().mask.all()


def test_bad_value():
    with pytest.raises(ValueError, match="value must be one of ranking, network, pvalue_adj"):
        pairwise_test(mixed()).plot("nobs")


def test_the_colour_bar_has_the_colour_of_each_class(ax):
    data = noise(400, 3).assign(twin=lambda d: d["c0"])
    image = pairwise_test(data, sets="B").plot("pvalue_adj", ax=ax).images[0]
    ax.figure.canvas.draw()
    pixels, bar = np.asarray(ax.figure.canvas.buffer_rgba())[::-1], ax.figure.axes[1]
    inside = [1e-70, 1e-25, 1e-15, 1e-7, 1e-4, 0.01, 0.5]
    assert len(bar.get_yticks()) == len(inside) + 1
    for position, pvalue in enumerate(inside):
        x, y = bar.transData.transform((0.5, position + 0.5)).astype(int)
        assert_allclose(pixels[y, x], 255 * np.array(image.to_rgba(pvalue)), atol=1)


def test_a_set_that_is_not_symmetric_is_not_mirrored(ax):
    result = pairwise_test(mixed(), sets="D")
    cells = result.plot("coefficient", ax=ax).images[0].get_array()
    assert_array_equal(cells.mask, np.tri(5, dtype=bool))


def test_a_new_figure_holds_all_its_labels():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    drawn = pairwise_test(noise(30, 10).add_prefix("column "), sets="B").plot().figure
    drawn.canvas.draw()
    used = drawn.get_tightbbox()
    pyplot.close(drawn)
    assert (used.min >= 0).all()
    assert (used.max <= drawn.get_size_inches()).all()


@pytest.mark.parametrize("reorder", [None, False])
def test_partners_side_by_side_are_all_named_and_joined_to_their_cells(ax, reorder):
    data = noise(60, 151)
    linked = [3, 4, 5, 6, 149, 150]
    for i in linked[::2]:
        data[f"c{i + 1}"] = data[f"c{i}"]
    pairwise_test(data, sets="B", alpha=1e-3).plot("pvalue_adj", ax=ax, reorder=reorder)
    assert sorted(names(ax.xaxis)) == sorted(names(ax.yaxis)) == sorted(f"c{i}" for i in linked)
    assert_labels_apart(ax)
    leaders = [(line.xy1[1], line.xy2[1]) for line in ax.patches[:6]]
    rows = linked if reorder is False else range(6)
    assert leaders == list(zip(rows, ax.get_yticks(), strict=True))
    assert ax.get_ylim() == (150.5, -0.5)
    assert "not tested" not in ax.get_title()


def test_merged_cells_without_a_test_are_explained(ax):
    with pytest.warns(UserWarning, match="could not be tested"):
        result = pairwise_test(noise(30, 151).assign(c0=1, c1=1, c2=1), sets="B")
    assert "white: not tested; a cell shows" in result.plot("pvalue_adj", ax=ax).get_title()


@pytest.mark.parametrize(
    ("value", "twin", "top"),
    [("coefficient", "c3", 0.25), ("coefficient", "c0", 1)],
)
def test_a_size_without_a_sign_darkens_from_0_and_noise_stays_pale(ax, value, twin, top):
    data = noise(200, 4).assign(c3=lambda d: -d[twin])
    image = pairwise_test(data, sets="B").plot(value, ax=ax).images[0]
    assert image.get_clim() == pytest.approx((0, top))
    assert (np.diff(image.to_rgba(np.linspace(0, top, 9))[:, :3].sum(axis=1)) < 0).all()


def test_kendalls_tau_keeps_its_sign_also_in_merged_cells(ax):
    data = noise(30, 200).assign(c150=lambda d: -d["c0"])
    image = pairwise_test(data, sets="kendall").plot("coefficient", ax=ax).images[0]
    assert (image.get_clim(), image.get_array().min()) == ((-1, 1), -1)


def test_axes_in_first_place_are_pointed_to_the_keyword(ax):
    batch = pairwise_test(mixed())
    for result in (batch, batch["base", "bowl"]):
        with pytest.raises(TypeError, match="ax=ax"):
            result.plot(ax)


def test_the_default_shows_the_direction_and_the_strength_of_what_is_rejected(ax):
    data = noise(200, 5).assign(c1=lambda d: d.c0 + d.c1, c2=lambda d: -d.c0, c3=lambda d: d.c0**2)
    result = pairwise_test(data, "~ c0 + c1 + c2 + c4")
    _, rising, falling, other = (image.get_array() for image in result.plot(ax=ax).images)
    strength = result.matrix("strength").to_numpy()
    assert (rising[0, 1], falling[0, 2]) == (strength[0, 1], strength[0, 2])
    assert (rising.count(), falling.count(), other.count()) == (2, 4, 0)
