"""Bounds, wild runs, failures, correlations and validation from Python. The command's tests have the rules."""

import pickle

import evenfill
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning", "ignore::evenfill.EvenfillNote")
FACTORS = {"a": (0, 1), "b": (0, 1)}


def runs(n, seed=0):
    return evenfill.design(n, FACTORS, "lhs", seed=seed)


@pytest.mark.parametrize("bounds", [{"y": (0, 2)}, (0, 2), "y=0:2", ["y=0:2"], np.array([0.0, 2.0])])
def test_bounds_can_be_given_in_every_form(bounds):
    model = evenfill.fit(runs(15).eval("y = a + b"), "y", FACTORS, bounds=bounds, effort="low")
    assert model.predict({"a": [-0.4, 1.4], "b": [0, 1]})["mean"].tolist() == [0, 2]


@pytest.mark.parametrize("bounds", [{"y": 0}, (0, 1, 2), {"y": ("low", 1)}, 5, {"z": (0, 1)}, (2, 0)])
def test_wrong_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match="bounds"):
        evenfill.fit(runs(15).eval("y = a + b"), "y", FACTORS, bounds=bounds)


def test_an_emulator_keeps_its_bounds_and_its_wild_runs_through_a_pickle():
    x = runs(40).to_numpy()
    y = np.where(np.arange(40) == 11, 50, x.sum(axis=1))
    with pytest.warns(evenfill.EvenfillWarning, match=r"index \[11\] are wild"):
        emulator = evenfill.Emulator("low", bounds=(0, None)).fit(x, y)
    found = pickle.loads(pickle.dumps(emulator)).predict([x[11], [-0.3, -0.3]])
    assert emulator.wild_runs_ == [11] and found == pytest.approx([x[11].sum(), 0], abs=1e-3)


def test_a_study_hands_its_bounds_failures_and_correlations_to_its_model():
    def simulator(run):
        return run["a"] - run["b"] if run["a"] < 0.8 else None

    options = {"bounds": {"y": (-1, 1)}, "correlations": {("a", "b"): 0.8}, "effort": "low", "progress": False}
    model = evenfill.learn(simulator, FACTORS, 40, **options).model
    found = model.predict({"a": [0.3, 0.97, -1], "b": [0.3, 0.9, 1]}, success=True)
    assert found["p_success"][0] > 0.8 > 0.4 > found["p_success"][1] and found["mean"][2] == -1
    # Two uniform variables with a correlation of 0.8 differ with a variance of 2·(1 − 0.8)/12.
    explained = model.explain()
    assert explained.sd == pytest.approx((0.4 / 12) ** 0.5, rel=0.03) and explained.correlations == (("a", "b", 0.8),)
    assert [each.shapley for each in explained.inputs] == pytest.approx([0.5, 0.5], abs=0.04)


def test_runs_that_are_pending_in_a_campaign_have_not_failed():
    campaign = evenfill.Campaign(FACTORS, effort="low")
    for run in campaign.ask(16)[:10]:
        campaign.tell(run, run["a"] + run["b"])
    assert (campaign.model.predict(runs(20), success=True)["p_success"] == 1).all()


def test_a_noisy_study_repeats_runs_and_resumes_with_them(tmp_path):
    random = np.random.default_rng(0)

    def simulator(run):
        return run["a"] + random.normal(0, 0.2)

    options = {"checkpoint": tmp_path / "runs.csv", "effort": "low", "batch": 4, "progress": False}
    first = evenfill.learn(simulator, {"a": (0, 1)}, 30, **options)
    second = evenfill.learn(simulator, {"a": (0, 1)}, 40, **options)
    assert first.runs.duplicated("a").any() and len(second.runs) == 40
    pd.testing.assert_frame_equal(second.runs[:30], first.runs)
    assert second.model.report.noise_sd == pytest.approx(0.2, rel=0.3)


def test_validation_matches_the_predictions(tmp_path):
    model = evenfill.fit(runs(12).eval("y = sin(5 * a) * b"), "y", FACTORS, effort="low")
    fresh = runs(30, seed=1).eval("y = sin(5 * a) * b")
    found, predicted = model.validate(fresh, plot=tmp_path / "v.png"), model.predict(fresh, interval=0.95)
    assert found.rmse == pytest.approx(((predicted["mean"] - fresh.y) ** 2).mean() ** 0.5)
    assert found.coverage == pytest.approx(fresh.y.between(predicted.lower, predicted.upper).mean())
    assert (tmp_path / "v.png").read_bytes().startswith(b"\x89PNG") and repr(found).endswith(found.verdict)
