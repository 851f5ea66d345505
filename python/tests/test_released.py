"""The promises of a release. The files in released/ and the figures here are output of commit a1232c3."""

import inspect
import json
import operator
import pickle
from pathlib import Path

import evenfill
import numpy as np
import pandas as pd
import pytest

RELEASED = Path(__file__).parent / "released"
SIGNATURES = json.loads((RELEASED / "signatures.json").read_text())


def stored(name):
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_argument_keeps_its_name_place_and_default(name):
    parameters = inspect.signature(operator.attrgetter(name)(evenfill)).parameters
    for place, (argument, kind, default) in enumerate(SIGNATURES[name]):
        found = parameters[argument]
        assert found.kind.name == kind and default in (None, repr(found.default))
        assert kind != "POSITIONAL_OR_KEYWORD" or list(parameters).index(argument) == place
    known = [argument for argument, _, _ in SIGNATURES[name]]
    added = [found for found in parameters.values() if found.name not in known]
    assert all(found.default is not found.empty or found.kind == found.VAR_KEYWORD for found in added)


def test_pickled_results_open_whole():
    lattice, score, bounds = stored("Lattice"), stored("Score"), stored("Bounds")
    assert lattice == evenfill.korobov(13, 2) and lattice.points()[1].tolist() == [1.5 / 13, 5.5 / 13]
    assert (bounds.dual_minima2, bounds.spectral_test) == ([13, 13], pytest.approx(13**-0.5))
    assert (score.n, score.latin, score.separation_radius) == (13, True, pytest.approx(13**-0.5 / 2))
    assert (score.mesh_ratio, score.worst_projection) == (stored("Interval"), stored("Projection"))
    assert "condition_number" in repr(score) and stored("Projection").names == ["x1", "x2"]
    assert stored("Picture").svg.startswith("<svg")


def test_pickled_models_and_samplers_work():
    mean, sd = stored("GaussianProcess").predict([[0.2, 0.3], [0.9, 0.55]], return_std=True)
    assert mean == pytest.approx([1.1834638265786297, -0.42964135109511525], rel=1e-8)
    assert sd == pytest.approx([0.02653906759148252, 0.023341577552815893], rel=1e-6)
    assert stored("unfitted").fit([[0.0], [1.0], [2.0]], [0.0, 1.0, 3.0]).noise_sd_ == 0.1
    assert stored("LatticeEngine").random(5).shape == (5, 2)
    assert stored("SpaceFilling")(4)[:, 0].tolist() == [1.0, 3.0, 5.0, 7.0]


@pytest.mark.filterwarnings("ignore")
def test_calls_that_the_command_refuses_or_cannot_make_keep_their_results():
    plain = evenfill.design(8, 2, "sobol")
    assert np.array_equal(evenfill.design(8, 2, "sobol", shift="half", objective="separation", prime=3), plain)
    switches = pd.DataFrame({"a": [0.1, 0.5, 0.9], "on": [True, False, True]})
    assert evenfill.score(switches).d == evenfill.score(switches, {"a": (0, 1), "on": (0, 1, "integer")}).d == 2
    assert evenfill.score({"a": [0.25, 0.75], 7: ["0.5", "0.5"]}).separation_radius == 0.25

    factors = {"a": (0, 10), "g": 9.81, "cores": {"levels": [1, 2, 4]}}
    grown = evenfill.extend(np.array([[1, 1], [9, 4]]), 1, factors)
    assert grown.dtype == np.float64 and grown[:, 1].tolist() == [1, 4, 2]
    grown = evenfill.extend({"cores": [1, 4], "a": [1, 9], "y": [5.5, 6.5]}, 1, factors)
    assert list(grown) == ["cores", "a", "y"] and grown["cores"].tolist() == [1, 4, 2] and np.isnan(grown["y"][2])
    assert evenfill.design(3, factors, "lhs").dtypes.tolist()[:2] == [np.float64, np.float64]
