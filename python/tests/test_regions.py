"""Constraints and candidates. The command's output, or a closed form, is the expected value."""

import pickle

import evenfill
import numpy as np
import pandas as pd
import polars as pl
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillNote")

FACTORS = {"inner": (1, 9), "outer": (2, 10), "g": 9.81, "alloy": ["steel", "brass"]}
SITES = {"east": [0.0, 1, 2, 50, 51, 52], "crew": [1, 2, 3, 4, 5, 6], "name": list("abcdef")}


def test_formulas_give_the_commands_runs(python):
    where = ["x1 + x2 + x3 = 1", "x1 <= 2*x2"]
    text = python(
        "-m", "evenfill", "design", "-n", 8, "-d", 3, "--effort", "low", *(f"--where={each}" for each in where)
    )
    expected = [[float(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]
    assert evenfill.design(8, 3, where=where, effort="low").tolist() == expected


def test_a_function_takes_columns_by_name_or_place_and_its_measures_are_estimated():
    def allows(runs):
        assert runs.shape[1] == 4 and runs[0, 2] == 9.81
        return (runs["outer"] - runs["inner"] >= 1) & ((runs[:, 3] != "brass") | (runs["outer"] < 6))

    runs = evenfill.design(16, FACTORS, where=[allows, "inner > 2"], effort="low")
    assert len(runs) == 16 and (runs.outer - runs.inner >= 1).all() and (runs.inner > 2).all()
    assert runs[runs.alloy == "brass"].outer.max() < 6

    estimated = evenfill.score(runs, FACTORS, where=[allows, "inner > 2"])
    proved = evenfill.score(runs, FACTORS, where="outer - inner >= 1 and (alloy != 'brass' or outer < 6) and inner > 2")
    assert (estimated.covering_kind, proved.covering_kind, estimated.infeasible_runs) == ("estimated", "certified", [])
    assert 0.98 * proved.covering_radius.lower <= estimated.covering_radius.upper <= proved.covering_radius.upper
    # Triangles with legs of 7 and 3, in two squares of 64.
    assert [estimated.region_share, proved.region_share] == pytest.approx([29 / 128] * 2, rel=0.06)
    assert pickle.loads(pickle.dumps(estimated)) == estimated


def test_a_function_finds_a_small_region():
    def disc(x):
        return np.hypot(*(x - 0.3).T) < 0.04

    runs = evenfill.design(7, 2, where=disc, effort="low")
    # Seven discs cover one of twice their radius.
    assert disc(runs).all() and evenfill.score(runs, where=disc).covering_radius.lower < 0.024


def test_a_functions_faults_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        evenfill.design(5, 2, where=lambda x: 1 / 0)
    with pytest.raises(ValueError, match="one True or False for each row"):
        evenfill.design(5, 2, where=lambda x: x[:, 0] - 0.5)
    with pytest.raises(KeyError, match="use one of x1, x2"):
        evenfill.design(5, 2, where=lambda x: x["a"] > 0)
    with pytest.raises(ValueError, match="cannot keep a function"):
        evenfill.fit(SITES, "crew", where=lambda x: x[:, 0] > 0)
    with pytest.raises(ValueError, match='method="lhs" fills a whole box'):
        evenfill.design(5, 2, "lhs", where="x1 < x2")


def test_candidates_come_back_as_their_own_kind():
    frame = pd.DataFrame(SITES, index=list("uvwxyz")).astype({"crew": "int8", "name": "category"})
    pd.testing.assert_frame_equal(evenfill.design(2, candidates=frame, inputs="east"), frame.loc[["v", "y"]])
    assert evenfill.design(2, candidates=pl.DataFrame(SITES), inputs="east")["name"].to_list() == ["b", "e"]
    assert evenfill.design(2, candidates=np.array([SITES["east"]]).T).tolist() == [[1.0], [51.0]]
    assert evenfill.score({"east": [1, 51]}, candidates=SITES).covering_radius == pytest.approx([1 / 52] * 2)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, dict])
def test_extending_adds_the_candidates_own_columns(kind):
    grown = evenfill.extend(kind({"east": [1.0], "y": [0.5]}), 1, candidates=SITES)
    assert list(grown.columns) == ["east", "y", "crew", "name"]
    assert [grown[name].to_list()[1] for name in ("east", "crew", "name")] == [51, 5, "e"]
    assert pd.isna(grown["crew"].to_list()[0]) and grown["y"].to_list()[0] == 0.5


def test_a_frame_of_candidates_keeps_its_types_and_labels_when_it_extends_one():
    when = pd.date_range("2020-01-01", periods=4, tz="UTC")
    sites = pd.DataFrame({"x": [0.0, 2, 9, 5], "ok": [True, False, True, False], "when": when}, index=list("pqrs"))
    pd.testing.assert_frame_equal(evenfill.extend(sites[:2], 1, candidates=sites, inputs="x"), sites[:3])
    assert evenfill.extend(sites[["x"]][:2], 1, candidates=sites).when["r"] == when[2]


def test_a_mixtures_model_is_explained_on_its_plane():
    where, factors = "a + b + c = 1", dict.fromkeys("abc", (0, 1))
    runs = evenfill.design(15, factors, where=where, effort="low")
    model = pickle.loads(pickle.dumps(evenfill.fit(runs.assign(y=runs.a), "y", factors, where=where, effort="low")))
    with pytest.warns(evenfill.EvenfillNote, match="rank them by their fair shares"):
        found = model.explain()
    # A part of a uniform mixture of three is Beta(1, 2).
    assert (found.mean, found.sd) == pytest.approx((1 / 3, 18**-0.5), abs=0.01) and found.constraints == (where,)
    assert max(found.inputs, key=lambda each: each.shapley).name == "a"
    with pytest.warns(evenfill.EvenfillWarning, match="outside the model's region"):
        model.predict({"a": [0.3], "b": [0.3], "c": [0.3]})


def test_an_input_that_a_function_never_reads_is_latin():
    runs = evenfill.design(20, 3, effort="low", where=lambda x: x[:, 0] + x[:, 1] <= 1)
    assert np.sort(runs[:, 2]) == pytest.approx((np.arange(20) + 0.5) / 20)
    # The function refuses just one of those levels, which no sample would show.
    runs = evenfill.design(
        20, 3, effort="low", where=lambda x: (x[:, 0] + x[:, 1] <= 1) & (abs(x[:, 2] - 0.525) > 1e-12)
    )
    assert abs(runs[:, 2] - 0.525).min() > 1e-12
