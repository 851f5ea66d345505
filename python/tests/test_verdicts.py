"""Verdicts in Python's terms, and the reprs that show them. The command's tests have the rules themselves."""

import pickle

import evenfill
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
FACTORS = {"a": (0, 1), "b": (0, 1)}


def smooth(run):
    return np.sin(3 * run["a"]) + run["b"] ** 2


def test_a_models_verdict_survives_a_file_and_a_pickle(tmp_path):
    runs = evenfill.design(8, FACTORS, "rank1")
    model = evenfill.fit(runs.assign(y=smooth(runs)), "y", FACTORS, effort="low", output=tmp_path / "m.json")
    assert model.verdict.startswith("Too few runs to judge") and "evenfill.extend" in model.verdict
    assert evenfill.load(tmp_path / "m.json").verdict == pickle.loads(pickle.dumps(model)).verdict == model.verdict
    assert repr(model) == f"<evenfill.Model of y from a, b, on 8 runs>\n{model.verdict}"


def test_a_study_names_pythons_arguments():
    result = evenfill.learn(smooth, FACTORS, 16, target_error=0, batch=16, effort="low", progress=False)
    assert result.verdict.startswith("Target not met") and "raise budget=" in result.verdict
    assert repr(result).endswith(result.verdict)


def test_a_study_that_has_made_every_possible_run_asks_for_no_more():
    levels = {"a": range(3), "b": range(3)}
    result = evenfill.learn(lambda run: run["a"] + 2 * run["b"], levels, 30, effort="low", progress=False)
    assert len(result.runs) == 9 and "budget" not in result.verdict and "Too few" not in result.verdict


def test_a_design_is_never_called_even_on_an_estimate():
    points = [[0.1], [0.3], [0.5]]
    assert evenfill.score(points, where="x1 <= 0.6").verdict.startswith("Even")
    estimated = evenfill.score(points, where=lambda runs: runs[:, 0] <= 0.6).verdict
    assert estimated.startswith("Perhaps even") and "where=" in estimated


def test_results_stay_short_however_many_inputs_they_have():
    x = evenfill.design(20, 12, "lhs")
    runs = {f"x{axis}": column for axis, column in enumerate(x.T)} | {"y": x[:, 0] * x[:, 1]}
    model, score, lattice = evenfill.fit(runs, "y", effort="low"), evenfill.score(x), evenfill.korobov(101, 12)
    explanation = model.explain()
    of_model = (model, model.report, model.report.inputs[0], explanation, explanation.inputs[0], explanation.pairs[0])
    of_design = (score, score.worst_projection, evenfill.plot(x), lattice, lattice.bounds(), lattice.projections()[0])
    for result in (*of_model, *of_design):
        first, *verdict = repr(result).splitlines()
        assert first.startswith(f"<evenfill.{type(result).__name__}") and len(first) < 160 and len(verdict) <= 3
