"""Times and clusters as tables really hold them, and the advice on naming them."""

import datetime as dt
import re
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pytest

from patternind import pairwise_test, pattern_test

from .advice import TABLES, calls_in

RNG = np.random.default_rng(21)
IDS = np.arange(40).repeat(4)
PANEL = pd.DataFrame(RNG.normal(size=(40, 2))[IDS] + RNG.normal(size=(160, 2)), columns=["x", "y"])
BY_IDS = pattern_test(PANEL.assign(id=IDS), "x ~ y", groups="id").pvalue_combined
DAYS = pd.date_range("2021-01-01", periods=160)
SERIES = PANEL.assign(y=PANEL["x"].shift(1) + PANEL["y"] / 2, day=DAYS)


@pytest.mark.parametrize(
    "name",
    [
        lambda k: ("site", int(k)),
        lambda k: uuid.UUID(int=int(k)),
        lambda k: f"{k} kg",
        lambda k: dt.date(2020, 1, 1 + k) if k < 20 else str(k),
    ],
)
def test_any_label_names_a_cluster(name):
    data = PANEL.assign(id=list(map(name, IDS.tolist())))
    assert pattern_test(data, "x ~ y", groups="id").pvalue_combined == pytest.approx(BY_IDS)


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES)
def test_ids_that_differ_in_case_are_named_and_can_be_joined(make):
    ids = [f"{'pP'[row % 2]}{k}" for row, k in enumerate(IDS)]
    table = make({"x": list(PANEL["x"]), "y": list(PANEL["y"]), "id": ids})
    note = pattern_test(table, "x ~ y", groups="id").summary_frame()["note"].iloc[0]
    assert "'P0' and 'p0' differ only in case" in note
    assert "'P0' and 'p0'" in pairwise_test(table, groups="id").summary().as_text()
    joined = eval(calls_in(note)[0], {"pd": pd, "pl": pl, "values": table["id"]})
    res = pattern_test({**PANEL, "id": joined}, "x ~ y", groups="id")
    assert res.pvalue_combined == pytest.approx(BY_IDS)
    assert "differ only" not in repr(res)


@pytest.mark.parametrize("spell", [str, lambda day: day.date(), lambda day: day.to_period("D")])
def test_an_unsorted_index_of_dates_orders_the_rows(spell):
    shuffled = SERIES.sample(frac=1, random_state=0)
    indexed = shuffled.set_axis(pd.Index(list(map(spell, shuffled["day"])), object))
    expected = pattern_test(SERIES, "x ~ y", time="day").pvalue_combined
    assert pattern_test(indexed, "x ~ y", time=True).pvalue_combined == pytest.approx(expected)


def test_an_index_of_dates_as_text_warns_as_one_of_dates_does():
    walks = PANEL.cumsum().set_axis(DAYS.strftime("%Y-%m-%d"))
    with pytest.warns(UserWarning, match="in order of their dates"):
        pattern_test(walks, "x ~ y")


def test_an_index_of_ambiguous_dates_is_not_passed_over_in_silence():
    data = PANEL.set_axis(DAYS.strftime("%d/%m/%Y"))
    assert "pd.to_datetime" in repr(pattern_test(data, "x ~ y", time=True))
    data.index = pd.to_datetime(data.index, format="%d/%m/%Y")
    assert "pd.to_datetime" not in repr(pattern_test(data, "x ~ y", time=True))


@pytest.mark.parametrize(
    ("extreme", "tame"),
    [
        (
            DAYS[::2].as_unit("ns").repeat(2) + pd.to_timedelta([0, 1] * 80),
            np.arange(160) // 2 * 999 + [0, 1] * 80,
        ),
        (np.append(-(2**62), np.arange(159)), np.append(-9999, np.arange(159))),
        (np.append(np.arange(159) - 2**62, 2**62 + 2**61), np.append(np.arange(159), 9999)),
        (np.append(-1.7e308, np.linspace(1.6e308, 1.7e308, 159)), None),
    ],
)
def test_times_at_extreme_distances(extreme, tame):
    found = pattern_test(PANEL.assign(t=extreme), "x ~ y", time="t").pvalue_combined
    assert 0 < found <= 1
    if tame is not None:
        expected = pattern_test(PANEL.assign(t=tame), "x ~ y", time="t").pvalue_combined
        assert found == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("term", ["x.shift(1)", "x.diff()", "x.rolling(3).mean()", "np.cumsum(x)"])
@pytest.mark.parametrize("arrange", [lambda d: d[::-1], lambda d: d.sample(frac=1, random_state=0)])
def test_a_term_sees_the_rows_in_order_of_time(term, arrange):
    expected = pattern_test(SERIES, f"{term} ~ y", time="day").pvalue_combined
    res = pattern_test(data := arrange(SERIES), f"{term} ~ y", time="day")
    assert res.pvalue_combined == pytest.approx(expected)
    assert "in order of time" in repr(res)
    screen = pairwise_test(data[["y", "day"]], f"y ~ {term}", other=data[["x"]], time="day")
    assert screen.matrix().iloc[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize("test", [pattern_test, pairwise_test])
@pytest.mark.parametrize(
    ("formula", "options"),
    [("x ~ y", {"time": "day"}), ("x ~ y", {"groups": "day"}), ("x ~ y | day", {})],
)
def test_a_frame_without_rows(formula, options, test):
    with pytest.raises(ValueError, match="The data has no rows"):
        test(SERIES[:0], formula, **options)


@pytest.mark.parametrize("argument", ["groups", "time", "freq_weights"])
@pytest.mark.parametrize("column", ["id ", "\ufeffid", "ID"])
@pytest.mark.parametrize("wrap", [lambda name: "id", lambda name: [name], lambda name: (name,)])
def test_advice_on_a_name_works(argument, column, wrap):
    data = PANEL.assign(**{column: np.arange(160) if argument == "time" else IDS // 39 + 1})
    with pytest.raises((ValueError, TypeError)) as refusal:
        pattern_test(data, "x ~ y", **{argument: wrap(column)})
    (advice,) = re.findall(r"Pass (\w+='.*')\.", str(refusal.value))
    assert eval(f"test(data, 'x ~ y', {advice})", {"test": pattern_test, "data": data}).nobs >= 160


@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_advice_on_several_names_works(make):
    data = make(PANEL.assign(school=IDS // 8, room=IDS % 8))
    with pytest.raises(TypeError, match="groups='cluster'") as refusal:
        pattern_test(data, "x ~ y", groups=["school", "room"])
    data = eval(calls_in(str(refusal.value))[0], {"np": np, "pl": pl, "data": data})
    assert pattern_test(data, "x ~ y", groups="cluster").pvalue_combined == pytest.approx(BY_IDS)


@pytest.mark.parametrize(
    ("formula", "options", "indexed"),
    [
        ("x ~ . | g", {}, False),
        ("x ~ . | C(g)", {}, False),
        ("x ~ . | .", {}, False),
        ("x ~ . | I(g % 5)", {}, False),
        ("x ~ .", {"groups": "g"}, True),
    ],
)
def test_a_column_that_other_shares_is_checked_and_not_tested(formula, options, indexed):
    data, other = PANEL[["x"]].assign(g=IDS % 8), PANEL[["y"]].assign(g=IDS % 8)
    if indexed:
        data, other = (
            data.set_index("g"),
            {name: values.to_numpy() for name, values in other.items()},
        )
    assert list(pairwise_test(data, formula, other=other, **options).matrix()) == ["y"]
    other["g"] = np.roll(other["g"], 1)
    with pytest.raises(ValueError, match="both have 'g', with different values"):
        pairwise_test(data, formula, other=other, **options)
