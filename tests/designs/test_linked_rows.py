"""``time=`` and ``groups=`` with every kind of table and every other option."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from patternind import pairwise_test, pattern_test
from scripts.calibration.linked_cases import autoregression

ROWS = 240
DATES = pd.date_range("2001-01-01", periods=ROWS, freq="MS")
either = pytest.mark.parametrize("design", [{"time": "date"}, {"groups": "id"}], ids=str)


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    x, noise, z, w = autoregression(ROWS, 0.6)(rng, 4).T
    columns = {
        "x": x,
        "y": 0.3 * x + noise,
        "gappy": np.where(rng.random(ROWS) < 0.2, np.nan, z.round()),
        "kind": np.array(list("pqrs"))[np.digitize(w, [-1, 0, 1])],
        "date": DATES,
        "id": [f"subject {k}" for k in np.sort(rng.integers(40, size=ROWS))],
    }
    return pd.DataFrame(columns)


def pvalues(data, formula="x ~ y", **options):
    result = pattern_test(data, formula, **options)
    return [*result.pvalue, result.pvalue_combined]


@either
def test_only_the_pvalues_change(data, design):
    plain, ours = (pattern_test(data, "x ~ y", **d) for d in ({}, design))
    assert_array_equal(ours.statistic, plain.statistic)
    assert ours.strength == plain.strength and ours.pvalue["B"] > plain.pvalue["B"]
    assert ours.method == ("serial" if "time" in design else "clustered")


@either
@pytest.mark.parametrize("formula", ["x ~ y", "gappy ~ kind"])
def test_the_order_of_rows_sides_values_and_labels_does_not_matter(data, design, formula):
    expected = pvalues(data, formula, **design)
    turned = data.assign(x=-data["x"], kind=data["kind"].replace("p", "z"))
    assert_allclose(pvalues(data.sample(frac=1, random_state=0), formula, **design), expected)
    assert_allclose(pvalues(data, " ~ ".join(formula.split(" ~ ")[::-1]), **design), expected)
    assert_allclose(pvalues(turned, formula, **design), expected)


@either
@pytest.mark.parametrize("options", [{}, {"sets": "all"}, {"ties": "random", "rng": 1}], ids=str)
def test_a_screen_gives_each_pair_its_own_test(data, design, options):
    data = data[["x", "y", "gappy", "kind", *design.values()]]
    result = pairwise_test(data, **design, **options)
    table = result.summary_frame()
    assert_frame_equal(pairwise_test(data, n_jobs=2, **design, **options).summary_frame(), table)
    pairs = table.groupby(["x", "y"], observed=True)["pvalue"]
    assert len(pairs) == 6
    for (x, y), found in pairs:
        assert_array_equal(found, pvalues(data, f"{x} ~ {y}", **design, **options))
        assert result[x, y].pvalue_combined == found.iloc[-1]


def test_every_way_to_give_the_time(data):
    expected, mixed = pvalues(data, time="date"), data.sample(frac=1, random_state=0)
    indexed = mixed.set_index("date")
    for table, time in [
        (data, True),
        (data[["x", "y"]].to_dict("list"), True),
        (indexed, True),
        (indexed, "date"),
        (indexed.to_period("M"), True),
        (indexed.tz_localize("Asia/Tokyo"), True),
        (dict(indexed.items()), True),
        (mixed.set_index(["id", "date"]), True),
        (mixed.assign(date=mixed["date"].dt.strftime("%Y-%m-%d")), "date"),
        (mixed.assign(date=2001 + mixed.index / 12), "date"),
        (mixed.assign(date=(mixed.index - 120) * 2**56), "date"),
    ]:
        assert_array_equal(pvalues(table, time=time), expected)
    matrix = np.column_stack([mixed.index, mixed["x"], mixed["y"]])
    assert_array_equal(pvalues(matrix, "1 ~ 2", time=0), expected)
    assert pattern_test(data, "x ~ y", time=False).method == "finite-sample"


def test_every_way_to_give_the_groups(data):
    codes = pd.factorize(data["id"])[0]
    for table in (data.set_index("id"), data.astype({"id": "category"}), data.assign(id=codes / 7)):
        assert_array_equal(pvalues(table, groups="id"), pvalues(data, groups="id"))
    names = data.assign(id=[f"name {k}" for k in range(ROWS)])
    assert "240 clusters of 1," in pattern_test(names, "x ~ y", groups="id").summary().as_text()


@either
def test_polars_and_arrow(data, design):
    polars = pytest.importorskip("polars")
    table = polars.from_pandas(data)
    for other in (table, table.to_arrow()):
        assert_array_equal(pvalues(other, **design), pvalues(data, **design))


@either
def test_a_gap_in_any_column_is_an_absent_row(data, design):
    (name,), absent = design.values(), data["gappy"].isna()
    expected = pvalues(data[~absent], **design)
    for column in ("x", name):
        gappy = data.assign(**{column: data[column].mask(absent)})
        assert_allclose(pvalues(gappy, **design), expected)
        assert pattern_test(gappy, "x ~ y", **design).n_dropped == absent.sum()
        with pytest.raises(ValueError, match=f"'{column}' is missing in"):
            pattern_test(gappy, "x ~ y", missing="raise", **design)


def test_a_long_break_in_time_takes_no_memory(data):
    broken = data.assign(date=np.arange(ROWS) + 10**15 * (np.arange(ROWS) > 100))
    assert_allclose(np.log(pvalues(broken, time="date")), np.log(pvalues(data, time=True)), 0.25)


@either
def test_the_result(data, design):
    result = pickle.loads(pickle.dumps(pattern_test(data, "x ~ y", ["B", "kendall"], **design)))
    for name, pvalue in result.pvalue.items():
        assert result.critical_values(pvalue)[name] == pytest.approx(result.statistic[name])
    text = " ".join(result.summary().as_text().split())
    assert ("in the order of date" if "time" in design else "by id") in text
    assert "95% interval" in text and "fficienc" not in text
    assert result.summary_frame()["bahadur_slope"].isna().all()
    with pytest.raises(ValueError, match=f"independent rows.* has {next(iter(design))}="):
        result.efficiency()
    screen = pickle.loads(pickle.dumps(pairwise_test(data, "x ~ y + kind", **design)))
    assert f"Method,{result.method}" in screen.summary().as_csv()
    assert screen["x", "y"].pvalue["B"] == result.pvalue["B"]


@either
def test_the_plots(data, design):
    figure = pytest.importorskip("matplotlib.figure")

    def draw(kind, **options):
        return pattern_test(data, "x ~ y", **options).plot(kind, figure.Figure().subplots())

    plain, ours = (draw("dependence", **d).collections[0].get_array() for d in ({}, design))
    assert np.abs(ours).max() < 0.95 * np.abs(plain).max()
    law = draw("null", **design).get_legend().get_texts()[0].get_text()
    assert law in ("null law (serial)", "null law (clustered)")
    assert len(draw("patterns", **design).patches) == 24
    assert pairwise_test(data, "~ x + y + kind", **design).plot(ax=figure.Figure().subplots())
    with pytest.raises(ValueError, match="independent rows"):
        draw("direction", **design)


def test_few_clusters_are_named(data):
    few = data.assign(id=np.arange(ROWS) // 24)
    assert "too few clusters" in repr(pattern_test(few, "x ~ y", groups="id"))
    assert "too few" in pairwise_test(few, "~ x + y", groups="id").summary_frame()["note"][0]
    assert "false" not in pattern_test(few, "x ~ x", groups="id").summary().as_text()
    lopsided = data.assign(id=np.minimum(np.arange(ROWS), 50))
    assert "too few clusters" in repr(pattern_test(lopsided, "x ~ y", groups="id"))
    partial = data.assign(x=data["x"][:60])
    assert "too few clusters" in pattern_test(partial, "x ~ y", groups="id").summary().as_text()
    assert "too few" not in pattern_test(data, "x ~ y", groups="id").summary().as_text()


@either
def test_pairs_that_cannot_be_tested(data, design):
    many = pd.Categorical([f"c{k % 33}" for k in range(ROWS)])
    data = data.assign(flat=1, none=np.nan, two=data["x"][:2], many=many, odd=data.index == 7)
    with pytest.warns(UserWarning, match="4 of 5 pairs could not be tested"):
        table = pairwise_test(data, "y ~ flat + none + two + many + odd", "B", **design)
    table = table.summary_frame().set_index("y")
    assert table["pvalue"]["odd"] == 1 and "33 categories" in table["note"]["many"]
    with pytest.warns(UserWarning, match="1 of 1 pairs"):
        pairwise_test(data, "y ~ flat", **design)
    with pytest.raises(ValueError, match=r"33 categories, and the limit with \w+= is 32"):
        pattern_test(data, "y ~ many", **design)


@either
@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freq_weights": "x"}, "freq_weights cannot be used with"),
        *(({"method": m}, "equally likely") for m in ("permutation", "exact", "asymptotic")),
        ({"sets": {"peaks": ["132", "231"]}}, "'peaks' has p-values only from permuting"),
        ({"formula": "x ~ gappy", "ties": "raise"}, "'gappy' has ties"),
    ],
)
def test_options_that_do_not_go_together(data, design, test, options, message):
    with pytest.raises(ValueError, match=message):
        test(data, **({"formula": "x ~ y"} | design | options))


@pytest.mark.parametrize(
    ("argument", "values", "message"),
    [
        ("time", DATES[np.arange(ROWS) // 2], "has 2001-01-01 more than once.*groups="),
        ("time", ["a", "b", "c"] * 80, "unordered categories.*groups="),
        ("time", [*range(ROWS - 1), np.inf], "finite"),
        ("time", np.nan, "no values"),
        ("groups", None, "no values"),
        ("groups", "all", "makes 1.*time="),
        ("groups", [[k] for k in range(ROWS)], "list objects.*text that names its category"),
    ],
)
def test_columns_that_cannot_arrange_the_rows(data, argument, values, message):
    with pytest.raises(ValueError, match=message):
        pattern_test(data.assign(by=values), "x ~ y", **{argument: "by"})


@pytest.mark.parametrize("argument", ["time", "groups"])
def test_arguments_that_name_no_column(data, argument):
    with pytest.raises(ValueError, match=r"no column 'dates'.*'date'"):
        pattern_test(data, "x ~ y", **{argument: "dates"})
    for wrong in (data["id"], ["id", "date"], 1.5):
        with pytest.raises(TypeError, match=f"{argument} must be the name of one column"):
            pattern_test(data, "x ~ y", **{argument: wrong})
    with pytest.raises(ValueError, match="'x' has 240 values and 'by' has 5"):
        pattern_test({"x": data["x"], "y": data["y"], "by": range(5)}, "x ~ y", **{argument: "by"})
