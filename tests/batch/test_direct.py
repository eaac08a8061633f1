"""Direct links, and the columns that explain a pair."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from patternind import pairwise_test, pattern_test
from scripts.calibration import compare_links
from tests.batch.frames import noise
from tests.batch.test_keep import check
from tests.batch.test_summary import words
from tests.public import public

PENGUINS = public("palmerpenguins", "penguins")


def chain(rows=240):
    """Each column follows the one before it."""
    rng = np.random.default_rng(0)
    a, b, c, d = rng.normal(size=(4, rows)).cumsum(axis=0)
    data = pd.DataFrame({"a": a, "b": b, "c": c.round(), "flag": d > 0})
    data["word"] = np.array(list("xyz"))[np.digitize(a + rng.normal(size=rows), [-1, 1])]
    data.loc[:9, "a"] = data.loc[5:20, "word"] = None
    return data


def verdicts(screen):
    return screen.summary_frame().query("set == 'combined'")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"groups": "extra"},
        {"time": "step"},
        {"weights": "extra"},
        {"freq_weights": "extra"},
        {"groups": "extra", "weights": "step"},
        {"method": "permutation", "n_resamples": 199, "rng": 1},
    ],
    ids=lambda options: "-".join(options),
)
@pytest.mark.filterwarnings("ignore:.*sampling weights")
def test_a_row_is_the_test_of_its_pair_with_the_others_named(options):
    data, steps = chain(), np.arange(240)
    extra = {
        "extra": 1 + (steps % 3 if "freq_weights" in options else steps // 4),
        "step": steps + 1,
    }
    table = data.assign(**{name: extra[name] for name in extra if name in options.values()})
    screen = pairwise_test(table, "~ . | .", **options)
    assert len(verdicts(screen)) == 10
    for row in verdicts(screen).itertuples():
        others = " + ".join(data.columns.drop([row.x, row.y]))
        alone = pattern_test(table, f"{row.x} ~ {row.y} | {others}", **options)
        for res in (alone, screen[row.x, row.y]):
            assert (row.nobs, row.form) == (res.nobs, res.form)
            assert_allclose([row.pvalue, row.strength], [res.pvalue_combined, res.strength], 1e-9)


@pytest.mark.parametrize(
    ("formula", "pair", "fixed", "count"),
    [
        ("b ~ . | .", ("b", "c"), "a + flag + word", 4),
        ("~ . - word | .", ("b", "c"), "a + flag", 6),
        ("~ . | . - word", ("b", "c"), "a + flag", 10),
        ("~ . | . + C(c)", ("a", "b"), "flag + word + C(c)", 6),
        ("b ~ c + a | .", ("b", "c"), "flag + word", 2),
        ("~ a + b + c | .", ("b", "c"), "flag + word", 3),
    ],
)
def test_what_each_formula_holds_fixed(formula, pair, fixed, count):
    screen = pairwise_test(chain(), formula)
    assert len(verdicts(screen)) == count
    expected = pattern_test(chain(), f"{' ~ '.join(pair)} | {fixed}").pvalue_combined
    assert screen.matrix().loc[pair] == pytest.approx(expected, rel=1e-9, abs=0)


def test_two_columns_have_nothing_to_hold_fixed():
    data = chain()[["a", "b"]]
    assert_frame_equal(*(pairwise_test(data, f).summary_frame() for f in ("~ . | .", "~ .")))


def test_threads_keep_and_pickles():
    full = pairwise_test(chain(), "~ . | .", n_jobs=1)
    for other in (pairwise_test(chain(), "~ . | .", n_jobs=3), pickle.loads(pickle.dumps(full))):
        assert_frame_equal(other.summary_frame(), full.summary_frame(), check_exact=True)
        assert_frame_equal(other.findings(), full.findings())
    for keep in ("rejected", 3):
        assert check(pairwise_test(chain(), "~ . | .", keep=keep), full, keep)
    assert full.matrix("form").loc["c", "b"] == "rising"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"other": noise(240, 2)}, "Join the two tables"),
        ({"sets": "kendall"}, "cannot be used with '|'"),
        ({"ties": "random"}, "cannot be used with '|'"),
        ({"missing": "raise"}, "missing"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(ValueError, match=reason.replace("|", r"\|")):
        pairwise_test(chain(), "~ . | .", **options)


def test_the_links_of_random_trees():
    rng = np.random.default_rng(0)
    tables = [compare_links.tree(rng, columns=6, rows=600, mixed=k % 2) for k in range(6)]
    found, false, _ = np.sum(
        [compare_links.errors(compare_links.ours(t), links) for t, links in tables], 0
    )
    assert found >= 24  # of 30
    assert false <= 3  # of 60


@pytest.mark.filterwarnings("ignore:.*could not be tested")
@pytest.mark.parametrize(
    ("more", "named"),
    [
        (lambda d: {"twin": np.exp(d.c0 + d.c4 / 20)}, "'c0' by 'twin'"),
        (lambda d: {"high": d.c0 > 1}, "'high' by 'c0'"),
        (lambda d: {"total": d.c0 + d.c1 + d.c2}, "'c0' by 'c1', 'c2' and 'total'"),
        (
            lambda d: {
                "town": (d.c4 * 3).round().clip(-4, 4).map(lambda k: "abcdefghi"[int(k)]),
                "land": d.c4 > 1 / 6,
            },
            "'land' by 'town'",
        ),
    ],
)
def test_columns_that_hide_each_others_links_are_named(more, named):
    data = noise(300, 5)
    screen = pairwise_test(data.assign(**more(data)).drop(columns="c4"), "~ . | .")
    assert named in words(screen.summary())
    assert "can hide the links of" in words(screen.summary()).split("No. Columns")[0]
    assert screen.summary_frame()["note"].str.contains("can hide its links").any()
    assert "hide" not in words(pairwise_test(data, "~ . | .").summary())


def test_the_cost_of_gaps():
    text = words(pairwise_test(chain(), "~ . | .").summary())
    assert "Gaps cost 21 of the 240 rows" in text
    assert "'word' costs most: it has 16 gaps, and leaving it out brings back 11 rows" in text


def test_a_column_that_cannot_be_tested_is_not_held_fixed():
    with pytest.warns(UserWarning, match="11 of 21 pairs could not be tested"):
        screen = pairwise_test(
            chain().assign(same=1, name=[f"n{k}" for k in range(240)]), "~ . | ."
        )
    assert_array_equal(screen.matrix().iloc[:5, :5], pairwise_test(chain(), "~ . | .").matrix())


def test_a_table_too_wide_for_its_rows_is_refused_with_a_way_forward():
    with pytest.raises(
        ValueError, match=r"38 terms, which is too many for 50 .* Test fewer columns"
    ):
        pairwise_test(noise(50, 40), "~ . | .")
    data = noise(60, 6).assign(town=[f"t{k % 35}" for k in range(60)])
    with pytest.raises(ValueError, match=r"'town' takes many: .* write - town"):
        pairwise_test(data, "~ . | .")
    assert len(verdicts(pairwise_test(data, "~ . - town | ."))) == 15
    with pytest.raises(ValueError, match=r"for 0 complete rows.*'c0' costs most"):
        pairwise_test(
            noise(60, 4).assign(c0=lambda d: d.c0[:20], c1=lambda d: d.c1[20:]), "~ . | ."
        )


@pytest.mark.parametrize("formula", ["~ .", "~ . | .", "bill_depth_mm ~ ."])
def test_species_reverses_the_link_of_the_bill(formula):
    pair = "bill_length_mm", "bill_depth_mm"
    table = pairwise_test(PENGUINS, formula).explain(*pair)
    assert set(table.index) == set(PENGUINS.columns.drop(list(pair)))
    assert list(table.index[table["reverses"]]) == ["species"]
    assert table["change"].is_monotonic_increasing
    plain = pattern_test(PENGUINS, " ~ ".join(pair)).strength
    for name, row in table.iterrows():
        res = pattern_test(PENGUINS, f"{' ~ '.join(pair)} | {name}")
        assert row["form"] == res.form
        assert_allclose(
            list(row[["strength", "pvalue", "change"]]),
            [res.strength, res.pvalue_combined, res.strength - plain],
        )
    assert table.loc["sex", "note"] == "Its gaps leave out 9 rows."


@pytest.mark.parametrize(
    ("given", "options"), [("", {"groups": "n"}), (" + flag", {}), ("", {"freq_weights": "n"})]
)
@pytest.mark.filterwarnings("ignore:.*sampling weights")
def test_explain_keeps_the_design(given, options):
    data = chain().assign(n=1 + np.arange(240) % (3 if "freq_weights" in options else 60))
    table = pairwise_test(data, "~ a + b + c" + given.replace("+", "|"), **options).explain(
        "a", "c"
    )
    expected = pattern_test(data, f"a ~ c | b{given}", **options)
    assert table.loc["b", "pvalue"] == pytest.approx(expected.pvalue_combined, rel=1e-9)
    assert table.loc["b", "change"] < -0.15


def test_explain_says_why_a_column_cannot_be_held_fixed():
    with pytest.warns(UserWarning, match="could not be tested"):
        screen = pairwise_test(chain().assign(same=1, twin=lambda d: 2 * d["b"]))
    table = screen.explain("b", "c")
    assert list(table.index[-2:]) == ["same", "twin"]
    assert table["pvalue"][-2:].isna().all() and table["note"][-2:].str.len().all()
    with pytest.raises(KeyError, match="no column 'e'"):
        screen.explain("b", "e")
    with pytest.raises(ValueError, match=r"'kendall' .* explain"):
        pairwise_test(noise(30, 3), sets="kendall").explain("c0", "c1")


def test_the_network_of_forty_columns_is_readable_and_always_the_same():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    frame, _ = compare_links.tree(np.random.default_rng(0), slope=0.4, columns=40, rows=400)
    screen = pairwise_test(frame.add_prefix("column number "), sets="B")
    first, second = (screen.plot("network") for _ in range(2))
    assert [t.get_position() for t in first.texts] == [t.get_position() for t in second.texts]
    assert len(first.lines) == screen.summary_frame()["reject"].sum()
    first.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in first.texts]
    assert len(boxes) >= 38
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert "0 direct links" in pairwise_test(noise(40, 3), "~ . | .").plot("network").get_title()
    pyplot.close("all")
