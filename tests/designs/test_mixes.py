"""``|``, ``groups=``, ``time=`` and ``weights=`` in every mix."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from patternind import pairwise_test, pattern_test
from patternind._null.robust import sums

SLOTS = {"given": "age + site", "groups": "id", "time": "day", "weights": "w"}
MIXES = [
    {slot: SLOTS[slot] for slot in slots}
    for count in (1, 2, 3, 4)
    for slots in combinations(SLOTS, count)
]
every_mix = pytest.mark.parametrize("mix", MIXES, ids="+".join)
PAIRS = ["x ~ y", "score ~ crop", "crop ~ soil", "gappy ~ x"]


def table(rows=360):
    rng = np.random.default_rng(22)
    age, e, f, g = rng.normal(size=(4, rows))
    columns = {
        "x": (age + e).round(1),
        "y": age + f + 0.6 * e,
        "score": np.digitize(age + g, [-1, 0, 1]),
        "crop": np.array(["rye", "oats", "wheat"])[np.digitize(g + f, [-0.5, 0.5])],
        "soil": np.array(list("abcd"))[rng.permutation(rows) % 4],
        "gappy": np.where(rng.random(rows) < 0.15, np.nan, g),
        "age": age.round(1),
        "site": rng.choice(["north", "east", "south"], rows),
        "id": [f"P{k}" for k in rng.integers(rows // 6, size=rows)],
        "day": pd.Timestamp("2021") + pd.to_timedelta(rng.permutation(rows + 40)[:rows], "D"),
        "w": rng.lognormal(0, 0.5, rows),
    }
    return pd.DataFrame(columns)


DATA = table()


def run(mix, pair="x ~ y", data=DATA, test=pattern_test, **options):
    mix = dict(mix)
    given = mix.pop("given", None)
    return test(data, pair + (f" | {given}" if given else ""), **mix, **options)


@every_mix
@pytest.mark.parametrize("pair", PAIRS)
def test_no_name_unit_or_order_matters(mix, pair):
    renamed = DATA.replace({"north": "z", "rye": "a", "b": "x", "P3": "Q"})
    renamed = renamed.assign(w=1e6 * DATA["w"], x=5 * DATA["x"] + 3, age=-1e9 * DATA["age"])
    expected = run(mix, pair).log_pvalue
    assert_allclose(
        run(mix, pair, renamed.sample(frac=1, random_state=0)).log_pvalue, expected, 1e-6
    )
    assert_allclose(run(mix, " ~ ".join(pair.split(" ~ ")[::-1])).log_pvalue, expected, 1e-6)


@every_mix
def test_a_screen_gives_each_pair_its_own_test(mix):
    formula = "~ x + y + score + crop + soil + gappy"
    screen = run(mix, formula, test=pairwise_test, n_jobs=1)
    frame = screen.summary_frame()
    assert_frame_equal(run(mix, formula, test=pairwise_test, n_jobs=2).summary_frame(), frame)
    for (x, y), rows in frame.groupby(["x", "y"], observed=True):
        alone = run(mix, f"{x} ~ {y}")
        assert_array_equal(rows["pvalue"], [*alone.pvalue, alone.pvalue_combined])
        assert set(zip(rows["strength"], rows["form"], strict=True)) == {
            (alone.strength, alone.form)
        }
    assert screen["gappy", "x"].pvalue.equals(run(mix, "gappy ~ x").pvalue)
    kept = run(mix, formula, test=pairwise_test, keep="rejected").summary_frame()
    assert_array_equal(kept["pvalue"], frame["pvalue"][: len(kept)])


@every_mix
@pytest.mark.parametrize("pair", PAIRS[:2])
def test_the_result_is_whole(mix, pair):
    result = pickle.loads(pickle.dumps(run(mix, pair)))
    low, high = result.conf_int()
    assert 0 < low < result.strength < high < 1
    assert result.form == ("rising" if pair == "x ~ y" else "groups")
    assert result.critical_values(result.pvalue["B"])["B"] == pytest.approx(result.statistic["B"])
    assert "95% interval" in result.summary().as_text()
    assert result.plot(ax=Figure().subplots()).get_title().startswith("360 rows")
    assert result.plot("null", Figure().subplots()).get_legend()
    if "given" in mix:
        assert result.by_stratum()["nobs"].sum() == 360


@every_mix
def test_a_gap_is_an_absent_row(mix):
    expected = run(mix, "gappy ~ y", DATA.dropna())
    assert_allclose(run(mix, "gappy ~ y").log_pvalue, expected.log_pvalue, 1e-6)


@every_mix
def test_no_floor(mix):
    assert run(mix, data=table(6000)).pvalue_combined < 1e-15


@pytest.mark.parametrize("mix", [{"given": "age"}, {"groups": "id"}, MIXES[-1]], ids="+".join)
def test_the_units_may_be_taken_a_few_at_a_time(mix, monkeypatch):
    expected = run(mix).log_pvalue
    monkeypatch.setattr(sums, "_MOST_VALUES", 1)
    monkeypatch.setattr(sums, "_FEWEST_UNITS", 7)
    assert_allclose(run(mix).log_pvalue, expected)


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freq_weights": "score"}, "freq_weights cannot be used with weights="),
        ({"method": "permutation"}, "equally likely"),
        ({"ties": "random"}, "cannot be used with weights="),
        ({"sets": "kendall"}, "rows of equal weight"),
        ({"weights": "x"}, "from 0 on, but 'x' is -"),
        ({"weights": "crop"}, "holds categories"),
        ({"weights": "day"}, "holds dates"),
        ({"weights": "none"}, "All the weights in 'none' are 0"),
        ({"weights": "gaps", "missing": "raise"}, "'gaps' is missing"),
    ],
)
def test_what_weights_refuse(test, options, message):
    data = DATA.assign(none=0, gaps=DATA["gappy"].abs())
    with pytest.raises(ValueError, match=message):
        test(data, "age ~ y", **({"weights": "w"} | options))


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
def test_a_row_of_weight_0_is_left_out(test):
    data = DATA.assign(w=DATA["w"] * DATA["gappy"].notna())
    found = test(data, "gappy ~ y", weights="w", missing="raise").summary_frame()
    assert_frame_equal(found, test(DATA.dropna(), "gappy ~ y", weights="w").summary_frame())


@pytest.mark.parametrize("pair", PAIRS[:3])
def test_whole_weights_give_the_strength_of_repeated_rows(pair):
    data = table(20_000).assign(n=lambda d: 1 + 6 * (d["x"] * d["y"] < 0))
    expected = pattern_test(data.loc[data.index.repeat(data["n"])], pair, "B").strength
    assert pattern_test(data, pair, weights="n").strength == pytest.approx(expected, abs=0.02)


def test_the_dot_leaves_the_weights_out():
    screen = pairwise_test(DATA[["x", "y", "w"]], weights="w")
    assert list(screen.matrix()) == ["x", "y"]
    assert "in the population that was sampled" in " ".join(screen.summary().as_text().split())
