"""Gradients and draws. Expected values are from the runs' own formulas, or from the command."""

import evenfill
import numpy as np
import pandas as pd
import pytest

FACTORS = {"a": (0, 1), "b": (1, 100, "log")}
POINTS = pd.DataFrame({"b": [3.0, 3.0, 50.0], "a": [0.4, 0.401, 0.9]}, index=[7, 8, 9])


@pytest.fixture(scope="module")
def model():
    runs = evenfill.design(30, FACTORS, effort="low")
    rough = abs(runs["a"] - 0.5) + np.sin(2 * np.log(runs["b"]))
    runs = runs.assign(u=runs["a"] ** 2 * np.log(runs["b"]), v=rough, w=rough)
    return evenfill.fit(runs, ["u", "v", "w"], FACTORS, effort="low")


def test_a_frame_gets_the_gradient_in_its_own_units(model):
    found = model.predict(POINTS, gradient=True)
    assert list(found.index) == [7, 8, 9]
    assert list(found["u_gradient_a"]) == pytest.approx(list(2 * POINTS["a"] * np.log(POINTS["b"])), rel=0.01)
    assert list(found["u_gradient_b"]) == pytest.approx(list(POINTS["a"] ** 2 / POINTS["b"]), rel=0.01)


def test_near_points_are_drawn_together_and_responses_apart(model):
    draws = model.sample(POINTS, 2000)
    assert draws.shape == (2000, 3, 3)
    assert draws[:, :, 1].std(axis=0) == pytest.approx(model.predict(POINTS)["v_sd"], rel=0.1)
    assert np.corrcoef(draws[:, 0, 1], draws[:, 1, 1])[0, 1] > 0.95
    assert abs(np.corrcoef(draws[:, 0, 1], draws[:, 0, 2])[0, 1]) < 0.1


def test_the_draws_are_the_commands(model, python, tmp_path):
    model.save(tmp_path / "model.json")
    POINTS.to_csv(tmp_path / "points.csv", index=False)
    written = python("-m", "evenfill", "predict", "model.json", "points.csv", "--draws", 2, "--seed", 5)
    theirs = [[float(cell) for cell in line.split(",")[-2:]] for line in written.splitlines()[1:]]
    assert model.sample(tmp_path / "points.csv", 2, seed=5)[:, :, 2].T.tolist() == theirs


def test_one_response_gives_a_matrix_and_a_slip_is_refused():
    model = evenfill.fit({"x": [0, 1, 2, 4], "y": [1, 3, 6, 9]}, "y", inputs="x")
    assert model.sample([[0.5], [1.5]], 7).shape == (7, 2)
    assert model.sample([[0.5], [1.5]], 0).shape == (0, 2)
    with pytest.warns(evenfill.EvenfillWarning, match="extrapolating"):
        model.sample({"x": [50]}, 1)
    with pytest.raises(TypeError, match=r"count is 2\.5"):
        model.sample([[0.5]], 2.5)
    with pytest.raises((ValueError, MemoryError), match="fewer"):
        model.sample([[0.5]], 2**60)
