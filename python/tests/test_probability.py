"""Probabilities of events. Every expected value is a closed form, from scipy's distribution functions."""

import json
import pickle

import evenfill
import numpy as np
import pandas as pd
import pytest
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
NORMAL = stats.norm()
PAIR = {"a": NORMAL, "b": NORMAL}
SQUARE = {"a": (0, 1), "b": (0, 1)}


def fitted(simulate, factors, n=24, **settings):
    runs = evenfill.design(n, factors=factors, effort="low", **settings)
    results = simulate(runs)
    return evenfill.fit(runs.assign(**results), list(results), factors, **settings)


def learned(simulate, factors, budget, event, **settings):
    return evenfill.learn(simulate, factors, budget, event=event, progress=False, **settings)


def assert_near(found, truth, share=0.02):
    assert found.lower <= truth <= found.upper and found.value == pytest.approx(truth, rel=share), found


@pytest.fixture(scope="module")
def planes():
    return fitted(lambda runs: {"y": 3 * runs.a + 4 * runs.b, "u": 1e-3 * runs.a, "v": 1e6 * runs.b}, PAIR)


def test_a_plane_has_its_probability_design_point_and_importance_factors(planes):
    found = planes.probability("y > 28")
    assert_near(found, NORMAL.sf(5.6))
    assert found.regions[0]["inputs"] == pytest.approx({"a": 0.6 * 5.6, "b": 0.8 * 5.6}, abs=0.1)
    assert {own["name"]: own["share"] for own in found.drivers} == pytest.approx({"a": 0.36, "b": 0.64}, abs=0.04)
    assert found.verdict.startswith("Doubtful") and "extrapolation" in found.verdict
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("event", "truth", "regions"),
    [
        ("u > 0.004 or v < -4e6", 1 - NORMAL.cdf(4) ** 2, 2),
        ("u > 0.003 and v > 2e6", NORMAL.sf(3) * NORMAL.sf(2), 1),
        ("1000*u + v/1e6 > 3", NORMAL.sf(3 / 2**0.5), 1),
        ("count(u > 0.001, v > 1e6) = 2", NORMAL.sf(1) ** 2, 1),
        ("u > 0.002 and b < 0", NORMAL.sf(2) / 2, 1),
    ],
)
def test_an_event_joins_responses_of_any_size(planes, event, truth, regions):
    found = planes.probability(event)
    assert_near(found, truth)
    assert len(found.regions) == regions


def test_a_yield_is_as_exact_as_its_complement(planes):
    found = planes.probability("abs(u) < 0.004")
    assert 1 - found.value == pytest.approx(2 * NORMAL.sf(4), rel=0.02) and found.is_complement
    assert sorted(own["inputs"]["a"] for own in found.regions) == pytest.approx([-4, 4], abs=0.02)


def test_other_distributions_replace_the_models_own(planes):
    assert_near(planes.probability("y > 4", factors={"a": {"mean": 2, "sd": "10%"}, "b": -0.75}), NORMAL.sf(1 / 0.6))


def test_a_normal_tolerance_suits_an_input_on_a_log_scale():
    runs = evenfill.design(12, factors={"a": (1, 100, "log")}).eval("y = 2 * a")
    model, wide = evenfill.fit(runs, "y", {"a": (1, 100, "log")}), {"a": stats.norm(10, 5)}
    assert_near(model.probability("y > 26", factors={"a": {"mean": 10, "sd": "15%"}}), NORMAL.sf(2))
    with pytest.warns(evenfill.EvenfillWarning, match="cut off at 0, which leaves out a share of 0.023"):
        assert_near(model.probability("y > 30", factors=wide), NORMAL.sf(1) / NORMAL.cdf(2))
    assert evenfill.extend(runs, 1, wide, model=model, event="y > 30").a.iloc[-1] > 0


def test_a_saved_model_keeps_a_heavy_tail_and_an_older_one_continues_it(tmp_path):
    factors = {"a": stats.gumbel_r(), "b": stats.lognorm(0.5)}
    fitted(lambda runs: {"y": 2 * runs.a, "z": np.log(runs.b)}, factors).save(path := tmp_path / "model.json")
    assert_near(evenfill.load(path).probability("y > 36"), stats.gumbel_r.sf(18))

    stored = json.loads(path.read_text())
    stored["inputs"] = [{key: own[key] for key in own if key != "tails"} for own in stored["inputs"]]
    path.write_text(json.dumps(stored))
    with pytest.warns(evenfill.EvenfillNote, match="continued"):
        assert evenfill.load(path).probability("z > 2.7").value == pytest.approx(NORMAL.sf(5.4), rel=0.03)


def test_correlations_are_those_of_a_normal_copula():
    model = fitted(lambda runs: {"y": runs.a + runs.b}, PAIR, correlations={("a", "b"): 0.7})
    assert_near(model.probability("y > 8"), NORMAL.sf(8 / np.sqrt(2 + 4 * np.sin(0.7 * np.pi / 6))))


@pytest.mark.parametrize(
    ("where", "truth", "share"),
    [("a + b + c = 1", 0.1**2, 0.02), ("a + b <= 1", 0.1**2, 0.02), ("a = 0 or b = 0", 0.1 / 2, 0.05)],
)
def test_a_region_is_sampled_evenly(where, truth, share):
    model = fitted(lambda runs: {"y": runs.a + 1}, SQUARE | {"c": (0, 1)}, where=where)
    assert_near(model.probability("y > 1.9"), truth, share)


def test_noise_counts():
    noise = np.random.default_rng(0).normal(size=120)
    found = fitted(lambda runs: {"y": 0.5 * runs.a + noise}, {"a": NORMAL}, 120).probability("y > 1.5")
    assert_near(found, NORMAL.sf(1.5 / 1.25**0.5), 0.3)
    assert found.without_noise < found.value / 3 and "scatter" in found.verdict


def test_a_limit_on_a_value_that_runs_rest_on_is_not_a_toss_up():
    assert_near(fitted(lambda runs: {"y": np.maximum(runs.a - 0.5, 0)}, PAIR, 40).probability("y > 0"), NORMAL.sf(0.5))
    dice = {"a": range(1, 7), "b": range(1, 7)}
    assert_near(fitted(lambda runs: {"y": runs.a + runs.b}, dice, 18).probability("y >= 11"), 3 / 36)


def test_an_event_reads_a_curves_summary():
    runs, times = evenfill.design(24, factors=PAIR, effort="low"), np.linspace(0, 1, 11)
    curves = pd.DataFrame(runs.a.to_numpy()[:, None] + 2 * np.outer(runs.b, times)).add_prefix("w")
    model = evenfill.fit(runs.join(curves), factors=PAIR, curve={"wave": "w*"})
    assert_near(model.probability("at(wave, 5) > 2"), NORMAL.sf(2 / 2**0.5))


def test_learning_finds_both_regions_and_stops_at_its_target():
    result = learned(lambda run: abs(run["a"] + run["b"]), PAIR, 70, "y > 6", target_error=0.05)
    assert_near(result.probability, 2 * NORMAL.sf(6 / 2**0.5), 0.05)
    assert len(result.runs) < 60 and len(result.probability.regions) == 2


def test_a_margin_that_is_always_positive_at_first_is_followed_to_zero():
    result = learned(lambda run: 8 - np.exp(0.4 * run["a"]), PAIR, 40, "y <= 0", target_error=0.05, jobs=2)
    assert_near(result.probability, NORMAL.sf(np.log(8) / 0.4), 0.05)
    assert result.probability.runs_in_event > 0


@pytest.mark.parametrize("simulate", [lambda run: 1.0, lambda run: 2 + np.tanh(run["a"])])
def test_no_failure_gives_a_bound_and_never_a_zero(simulate):
    with pytest.warns(evenfill.EvenfillWarning, match="not known to within"):
        result = learned(simulate, PAIR, 20, "y < 0", target_error=0.05)
    found = result.probability
    assert len(result.runs) == 20 and result.runs[["a", "b"]].abs().max(axis=None) > 4
    # The rule of three, for 20 runs.
    assert found.is_bound and found.lower == 0 and found.upper >= 1 - 0.05 ** (1 / 20)
    assert result.verdict.startswith("Upper bound only")


def test_a_run_in_the_event_refutes_a_model_that_left_it_out_as_wild():
    runs = evenfill.design(40, factors=SQUARE).eval("y = a + b")
    runs.loc[7, "y"] = 50
    found = evenfill.fit(runs, "y", SQUARE).probability("y > 20")
    assert found.runs_in_event == 1 and found.upper > 1 / 40, found


def test_a_region_may_be_a_function():
    found = learned(lambda run: run["a"], SQUARE, 16, "y > 0.8", where=lambda runs: runs.sum(axis=1) <= 1).probability
    assert_near(found, 0.2**2, 0.06)


def test_failed_runs_are_counted_both_ways():
    def simulate(run):
        return np.nan if run["b"] > 0.75 else run["a"]

    model = evenfill.fit(
        evenfill.run(simulate, evenfill.design(80, factors=SQUARE), progress=False), "y", SQUARE, drop_failed=True
    )
    found = model.probability("y > 0.8")
    assert_near(found, 0.2)
    expected = {"count": 20, "probability": 0.25, "if_none": 0.2 * 0.75, "if_all": 0.2 * 0.75 + 0.25}
    assert found.failures == pytest.approx(expected, abs=0.04) and "failed runs left out" in found.verdict


def test_a_campaign_stops_asking_at_its_target_and_keeps_to_its_candidates():
    listed = pd.DataFrame(np.random.default_rng(0).random((400, 2)), columns=["a", "b"])
    campaign = evenfill.Campaign(SQUARE, 60, event="y > 1.7", target_error=0.05, candidates=listed)
    assert campaign.probability is None
    while runs := campaign.ask(2):
        for run in runs:
            campaign.tell(run, run["a"] + run["b"])
    assert len(campaign.runs) < 30 and campaign.runs.a.isin(listed.a).all()
    assert_near(campaign.probability, 0.3**2 / 2)


def test_extend_adds_runs_on_the_boundary():
    runs = evenfill.design(12, factors=SQUARE).eval("y = a**2 + b**2")
    added = evenfill.extend(runs, 2, model=evenfill.fit(runs, "y", SQUARE), event="y > 1.6")[12:]
    assert (added.a**2 + added.b**2).min() > 1.4


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"event": "a > 1"}, "only inputs"),
        ({"event": "y = 1"}, "allow a band"),
        ({"event": "y"}, "not a condition"),
        ({"event": "y > 1", "minimize": "y"}, "different goals"),
        ({"event": "y > 1", "bias": 0.1}, "for a calibration"),
        ({"event": "y > 1", "target_error": 5}, "share of the probability"),
    ],
)
def test_a_wrong_goal_costs_no_runs(settings, phrase):
    with pytest.raises(ValueError, match=phrase):
        evenfill.learn(lambda run: pytest.fail("it ran"), SQUARE, 10, **settings)
