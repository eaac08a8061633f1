import pandas as pd
import pytest
from numpy.testing import assert_allclose

from patternind import pairwise_test, pattern_test
from tests.batch.frames import noise
from tests.public import public

STAFF = public("modeldata", "attrition")


def test_one_column_against_many_gets_sorted_bars_with_intervals():
    screen = pairwise_test(STAFF, "Attrition ~ .")
    ax, found = screen.plot(), screen.findings(None)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(found["y"])
    bars = sorted(ax.patches, key=lambda bar: bar.get_y())
    assert_allclose([bar.get_width() for bar in bars], found["strength"])
    assert_allclose(
        [ends[:, 0] for ends in ax.collections[0].get_segments()], found[["low", "high"]]
    )
    assert bars[0].get_facecolor() != bars[1].get_facecolor() == bars[2].get_facecolor()


def test_a_ranking_of_nothing_says_so():
    assert "0 of 6 pairs" in pairwise_test(noise(30, 4)).plot("ranking").get_title()


@pytest.mark.parametrize(
    "formula", ["Attrition ~ OverTime", "Department ~ Age", "JobRole ~ Age", "Age ~ MonthlyIncome"]
)
def test_the_dependence_plot_has_the_figures_of_the_finding(formula):
    res = pattern_test(STAFF, formula)
    texts = [text.get_text() for text in res.plot().texts]
    assert len(texts) >= 2 * (res.form != "none")
    assert all(text in res.finding for text in texts)


def test_the_figures_of_narrow_neighbours_do_not_cover_each_other():
    counts = {"a": (200, 800), "b": (0, 40), "c": (36, 4), "d": (400, 600)}
    rows = [(name, k < yes) for name, (yes, no) in counts.items() for k in range(yes + no)]
    ax = pattern_test(pd.DataFrame(rows, columns=["kind", "flag"]), "flag ~ kind").plot()
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) >= 2
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    heights = {text.get_text(): text.get_position()[1] * len(rows) for text in ax.texts}
    assert_allclose([heights["0%"], heights["90%"]], [1020, 1060])


def test_no_label_is_cut_off():
    gems = public("ggplot2", "diamonds")[::20].copy()
    gems["cut"] = pd.Categorical(
        gems["cut"], ["Fair", "Good", "Very Good", "Premium", "Ideal"], True
    )
    screen = pairwise_test(STAFF)
    for ax in (
        pattern_test(gems, "depth ~ cut").plot(),
        pattern_test(STAFF, "JobRole ~ Department").plot(),
        screen.plot(),
        screen.plot("ranking"),
    ):
        ax.figure.draw_without_rendering()
        drawn, page = ax.figure.get_tightbbox(), ax.figure.bbox_inches
        assert (drawn.min >= page.min).all() and (drawn.max <= page.max).all()
