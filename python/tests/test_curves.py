"""Curves in Python. Expected values are from the formulas that made the runs."""

import json
import pickle

import evenfill
import numpy as np
import pandas as pd
import polars as pl
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
FACTORS = {"a": (0, 1), "b": (0, 1)}
TIME = np.linspace(0, 2, 40)
POINTS = {"a": np.array([0.3, 0.8]), "b": np.array([0.6, 0.2])}


def ringing(a, b, time=TIME):
    return np.exp(-np.multiply.outer(1 + a, time)) * np.cos(np.multiply.outer(3 + 2 * b, time))


def runs(n=24):
    x = evenfill.design(n, 2, effort="low")
    return {"a": x[:, 0], "b": x[:, 1]}


def forms():
    inputs = runs()
    y, frame = ringing(**inputs), pd.DataFrame(inputs)
    long = pd.DataFrame({"run": np.repeat(range(24), 40), "t": np.tile(TIME, 24), "wave": y.ravel()})
    names = [f"v{time}" for time in TIME]
    columns = pd.concat([frame, pd.DataFrame(y, columns=names)], axis=1)
    return {
        "a matrix with positions": (frame, {"curve": {"wave": (TIME[::-1], y[:, ::-1])}}),
        "a frame whose columns are the positions": (frame, {"curve": {"wave": pd.DataFrame(y, columns=TIME)}}),
        "a pattern": (columns, {"curve": "wave=v*"}),
        "a list of columns": (columns, {"curve": {"wave": names}}),
        "arrays in pandas' cells": (frame.assign(wave=list(y), t=[TIME] * 24), {"response": "wave", "along": "t"}),
        "Polars' lists": (
            pl.DataFrame(inputs | {"wave": y.tolist(), "t": [TIME.tolist()] * 24}),
            {"response": "wave", "along": "t"},
        ),
        "a long table": (long.join(frame, on="run"), {"response": "wave", "along": "t"}),
        "a long table of its own": (
            frame.assign(run=range(24)),
            {"curve": {"wave": long.sample(frac=1, random_state=0)}},
        ),
    }


@pytest.fixture(scope="module")
def model():
    return evenfill.fit(runs(), factors=FACTORS, curve={"wave": (TIME, ringing(**runs()))}, effort="low")


@pytest.mark.parametrize("form", forms())
def test_every_form_gives_the_same_model(form, model):
    table, settings = forms()[form]
    found = evenfill.fit(table, factors=FACTORS, effort="low", **settings).predict_curve("wave", POINTS)
    assert np.array_equal(found.positions, TIME)
    assert np.array_equal(found.upper, model.predict_curve("wave", POINTS).upper)
    assert np.abs(found.mean - ringing(**POINTS)).max() < 0.005


def test_a_curve_and_a_scalar_share_a_model_in_the_order_given():
    inputs = runs()
    field = ringing(**inputs).reshape(24, 5, 8)
    model = evenfill.fit(inputs | {"field": field, "y": inputs["a"] ** 2}, ["field", "y"], FACTORS, effort="low")
    model = pickle.loads(pickle.dumps(model))
    assert [report.curve and report.curve["count"] for report in model.report] == [40, None]
    draws = model.sample(POINTS, 50)
    assert np.allclose(draws.mean(axis=0), np.c_[ringing(**POINTS), POINTS["a"] ** 2], atol=0.005)
    assert model.predict(POINTS)["field_39_sd"].tolist() == model.predict_curve("field", POINTS).sd[:, 39].tolist()
    assert model.validate(POINTS | {"field": ringing(**POINTS), "y": POINTS["a"] ** 2})[0].rmse < 0.005
    with pytest.raises(ValueError, match='no curve "y"; use one of "field"'):
        model.predict_curve("y", POINTS)


def test_a_formulas_intervals_hold_the_real_summaries():
    random = np.random.default_rng(0)
    observed = {"wave": (TIME, ringing(**runs(40)) + random.normal(0, 0.02, (40, 40)))}
    model = evenfill.fit(runs(40), factors=FACTORS, curve=observed, effort="low")
    at = dict(zip("ab", random.random((2, 100)), strict=True))
    exact = ringing(**at)
    fresh = exact + random.normal(0, 0.02, exact.shape)
    found = model.predict(at, interval=0.95, derive={"least": "min(wave)", "area": "integral(wave)"})
    for name, summary in (("least", lambda y: y.min(axis=1)), ("area", lambda y: np.trapezoid(y, TIME))):
        assert np.mean((found[f"{name}_lower"] <= summary(fresh)) & (summary(fresh) <= found[f"{name}_upper"])) > 0.85
        assert 0.3 < np.sqrt(np.mean(((found[f"{name}_mean"] - summary(exact)) / found[f"{name}_sd"]) ** 2)) < 1.6


def test_shares_agree_with_a_grid_of_the_formula(model):
    middles = (np.arange(60) + 0.5) / 60
    grid = ringing(*np.meshgrid(middles, middles, indexing="ij"))
    alone, whole = grid.mean(axis=0).var(axis=0), grid.var(axis=(0, 1))
    found = model.explain()
    assert found.inputs[1].first_order == pytest.approx(alone.sum() / whole.sum(), abs=0.01)
    assert np.allclose(found.curve.first_order[1][1:], alone[1:] / whole[1:], atol=0.03)


def test_the_emulator_takes_outputs_of_any_sizes():
    x, at = evenfill.design(30, 2), np.random.default_rng(0).random((50, 2))
    for scales in (np.array([1e6, 1e-3]), np.logspace(-4, 4, 9)):

        def outputs(x, scales=scales):
            return scales * np.sin(np.outer(x[:, 0], 1 + np.arange(len(scales)) / 3) + x[:, 1:] ** 2)

        emulator = pickle.loads(pickle.dumps(evenfill.Emulator("low").fit(x, outputs(x))))
        (mean, sd), (lower, upper) = emulator.predict(at, return_std=True), emulator.predict_interval(at)
        assert mean.shape == sd.shape == (50, len(scales)) and np.all((lower < mean) & (mean < upper))
        alone = np.transpose([evenfill.Emulator("low").fit(x, column).predict(at) for column in outputs(x).T])
        misses, alone_misses = (np.abs((own - outputs(at)) / scales).max(axis=0) for own in (mean, alone))
        assert misses[scales.argmin()] < 0.02 and misses.max() < 1.5 * alone_misses.max()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_checkpoint_keeps_every_digit_of_long_arrays_and_resumes(kind, tmp_path):
    time, path = np.linspace(0, 2, 3000), tmp_path / f"runs.{kind}"

    def simulate(run):
        return np.full(3000, np.nan) if run["a"] > 0.9 else ringing(run["a"], run["b"], time)

    settings = {"response": "wave", "checkpoint": path, "effort": "low", "progress": False}
    evenfill.learn(simulate, FACTORS, 12, **settings)
    result = evenfill.learn(simulate, FACTORS, 20, **settings)
    assert (result.runs.status == "failed").tolist() == (result.runs.a > 0.9).tolist()
    for run in result.runs[result.runs.status == "done"].to_dict("records"):
        assert json.loads(run["wave"]) == simulate(run).tolist()
    again = evenfill.fit(path, "wave", FACTORS, drop_failed=True, effort="low")
    assert np.array_equal(*(own.predict_curve("wave", POINTS).mean for own in (again, result.model)))
    assert np.abs(again.predict_curve("wave", POINTS).mean - ringing(**POINTS, time=time)).max() < 0.02


def test_one_odd_array_does_not_end_a_study():
    campaign = evenfill.Campaign(FACTORS, response="wave", effort="low")
    for place, run in enumerate(campaign.ask(12)):
        campaign.tell(run, {"wave": {3: [1.0, 2.0], 5: 7.0}.get(place, ringing(**run))})
    assert campaign.model.report.n == 10 and len(campaign.ask(2)) == 2


def test_a_numpy_file_may_hold_a_field_wider_than_a_table(tmp_path):
    time = np.linspace(0, 2, 21_000)
    np.save(tmp_path / "field.npy", ringing(**runs(12), time=time).reshape(12, 210, 100))
    model = evenfill.fit(runs(12), factors=FACTORS, curve={"field": tmp_path / "field.npy"}, effort="low")
    assert np.abs(model.predict_curve("field", POINTS).mean - ringing(**POINTS, time=time)).max() < 0.05
