"""Calibrating. The expected posteriors are those of linear models with normal errors, or follow from symmetry."""

import pickle

import evenfill
import numpy as np
import pandas as pd
import pytest
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
CUBE = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}
# At a = 0.6 and b = 0.4.
EXACT = {"u": (1.0, 0.01), "v": (0.2, 0.01), "w": (1.36, 0.01), "z": (1.8, 0.03)}
TIMES = np.linspace(0, 2, 11)


def fitted(simulate, factors=CUBE, n=30, **settings):
    runs = evenfill.design(n, factors=factors, effort="low", **settings)
    results = simulate(runs)
    return evenfill.fit(runs.assign(**results), list(results), factors, **settings)


def assert_moments(draws, mean, sd):
    assert abs(draws.mean() - mean) < 0.08 * sd and draws.std() == pytest.approx(sd, rel=0.06)


def blamed(posterior):
    return [own["row"] for own in posterior.measurements if own["is_at_fault"]]


@pytest.fixture(scope="module")
def model():
    return fitted(
        lambda runs: {"u": runs.a + runs.b, "v": runs.a - runs.b, "w": 2 * runs.a + runs.b**2, "z": 3 * runs.a}
    )


@pytest.fixture(scope="module")
def line():
    runs = evenfill.design(20, factors=CUBE, effort="low")
    curves = [own.a + own.b * TIMES for own in runs.itertuples()]
    return evenfill.fit(runs.assign(wave=curves, time=[TIMES] * 20), "wave", CUBE, along="time")


def test_two_measurements_pin_two_inputs_down_and_leave_the_third(model):
    posterior = model.calibrate({"u": EXACT["u"], "v": EXACT["v"]})
    for name, mean, sd in [("a", 0.6, 0.01 / 2**0.5), ("b", 0.4, 0.01 / 2**0.5), ("c", 0.5, 12**-0.5)]:
        assert_moments(posterior.samples[name], mean, sd)
    assert [own["is_pinned"] for own in posterior.inputs] == [True, True, False]
    assert posterior.verdict == "Calibrated: the measurements pin down a, b, and not c."
    assert posterior.diagnostics["r_hat"] < 1.02 and posterior.diagnostics["effective_size"] > 1000
    assert pickle.loads(pickle.dumps(posterior)).samples.equals(posterior.samples)


def test_one_measurement_pins_only_a_combination_down_unless_an_input_is_known(model):
    assert "a and b are known mostly in combination" in model.calibrate({"u": EXACT["u"]}).verdict
    known = model.calibrate({"u": EXACT["u"]}, factors={"b": 0.3}).samples
    assert_moments(known.a, 0.7, 0.01)
    assert (known.b == 0.3).all()


def test_the_prior_counts_and_a_conflict_with_it_is_said(model):
    prior = {"a": stats.norm(0.5, 0.05)}
    assert_moments(model.calibrate({"z": (1.8, 0.3)}, factors=prior).samples.a, 0.52, 500**-0.5)
    assert "contradict the prior of a" in model.calibrate({"z": (2.4, 0.03)}, factors=prior).verdict


def test_repeats_average_their_own_errors_but_not_the_bias(model):
    repeats = [("z", 1.8, 0.06)] * 4
    assert_moments(model.calibrate(repeats).samples.a, 0.6, 0.01)
    assert_moments(model.calibrate(repeats, bias="5%").samples.a, 0.6, np.hypot(0.03, 0.09) / 3)


def test_the_models_own_error_widens_the_posterior():
    runs = evenfill.design(60, factors={"a": (0, 1)})
    runs["y"] = runs.a + 0.05 * np.random.default_rng(0).normal(size=60)
    draws = evenfill.fit(runs, "y", {"a": (0, 1)}).calibrate({"y": (0.5, 0.001)}).samples.a
    assert draws.std() == pytest.approx(0.05, rel=0.25)


def test_four_modes_have_equal_shares_beside_a_free_input():
    model = fitted(lambda runs: {"r": (runs.a - 0.5) ** 2, "s": (runs.b - 0.5) ** 2})
    posterior = model.calibrate({"r": (0.09, 0.001), "s": (0.04, 0.001)})
    assert [own["share"] for own in posterior.modes] == pytest.approx([0.25] * 4, abs=0.04)
    assert "4 separate sets" in posterior.verdict


def test_a_category_and_a_mixture_are_calibrated():
    factors = {"a": (0, 1), "wood": ["ash", "oak", "elm"]}
    found = fitted(lambda runs: {"y": runs.a + 2 * (runs.wood == "oak")}, factors).calibrate({"y": (2.5, 0.05)})
    assert set(found.samples.wood) == {"oak"} and tuple(found.inputs[1]["levels"][0]) == ("oak", 1)
    mixes = fitted(lambda runs: {"y": runs.a + 1}, where="a + b + c = 1").calibrate({"y": (1.7, 0.01)}).samples
    assert (mixes.sum(axis=1) - 1).abs().max() < 1e-12
    assert_moments(mixes.b, 0.15, 0.3 / 12**0.5)


@pytest.mark.parametrize(
    ("observed", "rows"),
    [
        (EXACT | {"w": (9.0, 0.01)}, [3]),
        (EXACT | {"v": (0.5, 0.01)}, [2]),
        ([("u", 1.0, 0.01), ("v", 0.2, 0.01), ("u", 1.2, 0.01)], [1, 3]),
    ],
)
def test_measurements_that_no_inputs_give_are_named(model, observed, rows):
    with pytest.warns(evenfill.EvenfillWarning, match="no inputs fit"):
        posterior = model.calibrate(observed)
    assert not posterior.is_consistent and blamed(posterior) == rows
    assert posterior.verdict.startswith("No inputs fit")


def test_a_curve_is_measured_in_order_by_column_or_between_positions(line):
    at = np.array([0.1, 0.75, 1.9])
    forms = [
        (TIMES, {"wave": (0.6 + 0.4 * TIMES, 0.02)}),
        (TIMES[[0, 5]], {"wave_0": (0.6, 0.02), "wave_1": (1.0, 0.02)}),
        (at, pd.DataFrame({"time": at, "wave": 0.6 + 0.4 * at, "sd": 0.02})),
        (at, [{"response": "wave", "position": own, "value": 0.6 + 0.4 * own, "sd": 0.02} for own in at]),
    ]
    for times, observed in forms:
        terms = np.column_stack([np.ones_like(times), times])
        sds, draws = 0.02 * np.sqrt(np.diag(np.linalg.inv(terms.T @ terms))), line.calibrate(observed).samples
        assert_moments(draws.a, 0.6, sds[0])
        assert_moments(draws.b, 0.4, sds[1])


def test_a_bias_lets_a_curve_fit_that_the_simulator_cannot_bend_to(line):
    bent = {"wave": (0.6 + 0.4 * TIMES + 0.05 * (TIMES - 1) ** 2, 0.002)}
    assert not line.calibrate(bent).is_consistent and line.calibrate(bent, bias=0.05).is_consistent


@pytest.mark.parametrize(
    ("observed", "phrase"),
    [
        ({"wave": ([1, 2], 0.1)}, "a curve of 11 values, but has 2"),
        ({"wave_7": (1, 0.1)}, "row 1: position 7 is outside"),
        ({"wave_0": (1, 0.1), "sag": (1, 0.1)}, 'row 2: the model has no response "sag"'),
        ({"response": ["wave_0"], "value": [1], "sd": [1], "a": [0.5]}, '"a" is an input'),
        ({"response": ["wave_0"], "value": [1]}, "response, value and sd"),
    ],
)
def test_a_wrong_measurement_is_refused(line, observed, phrase):
    with pytest.raises(ValueError, match=phrase):
        line.calibrate(observed)


def test_learning_runs_where_both_modes_are():
    def simulate(run):
        return {"sum": np.exp(2 * run["a"]) + np.exp(2 * run["b"]), "product": np.sin(3 * run["a"] * run["b"])}

    observed = {name: (value, 0.01) for name, value in simulate({"a": 0.2, "b": 0.8}).items()}
    result = evenfill.learn(simulate, {"a": (0, 1), "b": (0, 1)}, 26, observed=observed, effort="low", progress=False)
    assert [own["share"] for own in result.posterior.modes] == pytest.approx([0.5, 0.5], abs=0.05)
    assert result.posterior.samples.min(axis=1).mean() == pytest.approx(0.2, abs=0.003)
    for a, b in [(0.2, 0.8), (0.8, 0.2)]:
        assert (np.hypot(result.runs.a - a, result.runs.b - b) < 0.08).sum() >= 3


def test_extend_and_a_campaign_take_measurements_too():
    runs = evenfill.design(8, factors={"a": (0, 1)}).eval("y = exp(3 * a)")
    model, observed = evenfill.fit(runs, "y", {"a": (0, 1)}), {"y": (np.exp(0.9), 0.01)}
    assert evenfill.extend(runs, 1, model=model, observed=observed).a.iloc[-1] == pytest.approx(0.3, abs=0.03)
    campaign = evenfill.Campaign({"a": (0, 1)}, observed=observed)
    assert campaign.posterior is None
    for run in runs.itertuples():
        campaign.tell({"a": run.a}, run.y)
    assert campaign.posterior.inputs[0]["mean"] == pytest.approx(0.3, abs=0.002)
