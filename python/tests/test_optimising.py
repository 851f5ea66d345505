"""Optimising. The references are optima in closed form, and every combination where there are few."""

import itertools
import math
import pickle
import random

import evenfill
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::evenfill.EvenfillWarning")
SQUARE = {"a": (0, 1), "b": (0, 1)}
QUICK = {"effort": "low", "progress": False}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bowl(run):
    return (run["a"] - 0.3) ** 2 + 2 * (run["b"] - 0.6) ** 2


def beam(run):
    """By Lagrange, the least mass with a stress of at most 4 is 0.8, at a = b = 0.4."""
    return {"mass": run["a"] + run["b"], "stress": 1 / (run["a"] + 0.1) + 1 / (run["b"] + 0.1), "slack": -run["a"]}


def test_the_best_is_a_real_run_at_the_limit_that_binds():
    result = evenfill.learn(beam, SQUARE, 26, minimize="mass", subject_to=["stress <= 4", "slack <= 1"], **QUICK)
    best, (number,) = result.best, result.optimum.runs
    assert best == result.runs.iloc[number - 1][list(best)].to_dict() == best | beam(best)
    assert best["stress"] <= 4 and best["mass"] == pytest.approx(0.8, abs=1e-3)
    assert best["mass"] == result.runs.mass[result.runs.stress <= 4].min()
    assert (result.optimum.binding, result.optimum.is_noisy, result.optimum.expected) == (["stress <= 4"], False, None)
    assert 0 <= result.optimum.possible_gain < 0.01 and result.front is None
    assert pickle.loads(pickle.dumps(result)).best == best


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ({"maximise": "-mass - stress/4"}, (0.4, 0.4)),
        ({"minimize": "stress", "subject_to": "abs(mass - 1) <= 0.2"}, (0.6, 0.6)),
        ({"minimize": "a + 4*b", "subject_to": "stress <= 5"}, (0.5, 0.2)),
        ({"minimize": "mass", "subject_to": "stress <= 4 or stress >= 100"}, (0.4, 0.4)),
        ({"minimize": "mass", "subject_to": "stress <= 4", "where": "a >= 0.9"}, (0.9, 0.7 / 3)),
        ({"minimize": "stress", "where": "a + b = 0.5"}, (0.25, 0.25)),
    ],
)
def test_formulas_and_regions_give_the_optimum_of_lagrange(goal, expected):
    best = evenfill.learn(beam, SQUARE, 26, **goal, **QUICK).best
    assert (best["a"], best["b"]) == pytest.approx(expected, abs=0.02)


def test_every_kind_of_factor_gives_the_best_combination():
    factors = {
        "rate": (1e-4, 1, "log"),
        "blades": range(2, 10),
        "gap": {"low": 0, "high": 1, "step": 0.25},
        "alloy": ["steel", "brass", "tin"],
        "load": 5,
    }

    def cost(run):
        levels = (run["blades"] - 6) ** 2 / 8 + 3 * (run["gap"] - 0.7) ** 2 + (run["alloy"] != "brass")
        return (math.log10(run["rate"]) + 3) ** 2 + levels + run["load"]

    best = evenfill.learn(cost, factors, 45, minimize="y", **QUICK).best
    assert [best[name] for name in ("blades", "gap", "alloy", "load")] == [6, 0.75, "brass", 5]
    assert best["rate"] == pytest.approx(1e-3, rel=0.2)


def test_among_candidates_it_finds_the_best_of_them_all():
    listed = pd.DataFrame(np.random.default_rng(0).random((300, 2)), columns=["a", "b"])
    result = evenfill.learn(bowl, SQUARE, 18, minimize="y", candidates=listed, **QUICK)
    assert result.best["y"] == bowl(listed).min() and result.runs.a.isin(listed.a).all()


def test_few_combinations_are_each_run_once():
    result = evenfill.learn(bowl, {"a": range(4), "b": range(3)}, 30, minimize="y", noise="none", **QUICK)
    assert sorted(zip(result.runs.a, result.runs.b, strict=True)) == list(itertools.product(range(4), range(3)))
    assert (result.best["a"], result.best["b"]) == (0, 1)


def test_a_curves_summaries_are_an_objective_and_a_limit():
    """The area is 2a, and the peak is a + b, which the limit holds to 1."""
    time = np.linspace(0, 2, 21)

    def pulse(run):
        return {"wave": run["a"] + run["b"] * np.cos(np.pi * time), "time": time}

    goal = {"maximize": "integral(wave) * b", "subject_to": "max(wave) <= 1"}
    result = evenfill.learn(pulse, SQUARE, 20, along="time", **goal, **QUICK)
    for best in (result.best, result.model.optimize(**goal).best):
        assert (best["a"], best["b"]) == pytest.approx((0.5, 0.5), abs=0.03)
    more = evenfill.extend(result.runs[["a", "b"]], 1, model=result.model, maximize="-abs(at(wave, 1) - 0.9)")
    assert more.a.iloc[-1] - more.b.iloc[-1] == pytest.approx(0.9, abs=0.1)


def test_an_optimum_on_the_edge_of_failure_is_approached_from_the_safe_side():
    def cliff(run):
        return math.nan if run["a"] < 0.4 else bowl(run)

    result = evenfill.learn(cliff, SQUARE, 40, minimize="y", **QUICK)
    assert result.best["y"] < 0.012 and (result.runs.a[8:] < 0.33).sum() <= 6
    predicted = result.model.optimize(minimize="y").best
    assert 0.4 <= predicted["a"] < 0.6 and predicted["p_success"] > 0.7


def test_a_small_feasible_region_is_found():
    """It has 0.03 % of the square."""

    def disc(run):
        return {"cost": run["a"], "miss": math.hypot(run["a"] - 0.83, run["b"] - 0.21)}

    best = evenfill.learn(disc, SQUARE, 35, minimize="cost", subject_to="miss <= 0.01", **QUICK).best
    assert best["miss"] <= 0.01


def test_with_nothing_feasible_it_says_so_and_gives_the_nearest():
    """The least stress is 2/1.1, in a corner."""
    goal = {"minimize": "mass", "subject_to": "stress <= 0.1"}
    with pytest.warns(evenfill.EvenfillWarning, match="no run met the limits"):
        result = evenfill.learn(beam, SQUARE, 20, **goal, **QUICK)
    assert result.best is None and not result.optimum.is_feasible and result.verdict.startswith("Nothing feasible")
    assert result.nearest["stress"] == pytest.approx(2 / 1.1, rel=0.03)
    found = result.model.optimize(**goal)
    assert not found.is_feasible and found.best["stress"] == pytest.approx(2 / 1.1, rel=0.03)


def test_a_flat_response_is_searched_evenly():
    """Twenty points of a square can be 0.25 apart, and random ones come within about 0.03."""
    runs = evenfill.learn(lambda run: 1.0, SQUARE, 20, minimize="y", **QUICK).runs[["a", "b"]].to_numpy()
    assert min(math.dist(*pair) for pair in itertools.combinations(runs, 2)) > 0.15


def test_a_converged_search_goes_on_to_another_basin():
    """The wide basin bottoms out at -1, and the narrow one at -1.5."""

    def wells(run):
        wide, narrow = (math.dist((run["a"], run["b"]), centre) for centre in ((0.25, 0.3), (0.85, 0.8)))
        return -math.exp(-((wide / 0.25) ** 2)) - 1.5 * math.exp(-((narrow / 0.1) ** 2))

    assert all(evenfill.learn(wells, SQUARE, 50, minimize="y", seed=seed, **QUICK).best["y"] < -1.4 for seed in (0, 1))


def test_with_noise_the_best_is_confirmed_and_its_interval_holds_the_truth():
    held, regrets = 0, []
    for seed in range(4):
        noise = random.Random(seed)
        result = evenfill.learn(
            lambda run, own=noise: bowl(run) + own.gauss(0, 0.03), SQUARE, 40, minimize="y", **QUICK
        )
        found, truth = result.optimum, bowl(result.best)
        assert found.is_noisy and found.replicates >= 2 and result.best["y"] > result.runs.y.min()
        held += found.expected["lower"] <= truth <= found.expected["upper"]
        regrets.append(truth)
    assert held >= 3 and np.mean(regrets) < 0.01


def test_jitter_that_repeats_exactly_is_told_from_the_trend():
    def rough(run):
        return bowl(run) + random.Random(repr(run)).gauss(0, 0.02)

    result = evenfill.learn(rough, SQUARE, 45, minimize="y", **QUICK)
    assert not result.optimum.is_noisy and result.best["y"] == result.runs.y.min() < -0.02
    assert result.optimum.expected["value"] == pytest.approx(bowl(result.best), abs=0.015)
    assert "scatter" in result.verdict


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_front_is_the_runs_that_no_other_beats_and_lies_on_the_true_one(count):
    """Squared distances to some corners. The front is the corners' hull, in the plane c = 0.5."""
    corners = [(0.2, 0.2), (0.8, 0.2), (0.8, 0.8), (0.2, 0.8)][:count]
    names = [f"y{place}" for place in range(count)]

    def distances(run):
        return {y: math.dist(tuple(run.values()), (*own, 0.5)) ** 2 for y, own in zip(names, corners, strict=True)}

    result = evenfill.learn(distances, SQUARE | {"c": (0, 1)}, 30, minimize=names, **QUICK)
    y = result.runs[names].to_numpy()
    unbeaten = [row + 1 for row, own in enumerate(y) if not ((y <= own).all(axis=1) & (y < own).any(axis=1)).any()]
    assert sorted(result.optimum.runs) == unbeaten and result.best is None
    assert result.front.y0.tolist() == sorted(y[np.array(unbeaten) - 1, 0])
    assert (abs(result.front.c - 0.5) < 0.03).sum() >= 12
    predicted = result.model.optimize(minimize=names, count=8).front
    assert len(predicted) == 8 and abs(predicted.c - 0.5).max() < 0.02


@pytest.mark.parametrize(("limits", "last"), [([], 1), (["g >= 0.3"], 0.49)])
def test_a_front_reaches_both_its_ends(limits, last):
    """ZDT1, whose front is g = 1 - √f at b = c = d = 0. One run at its left end beats the whole first design."""

    def zdt(run):
        lift = 1 + 3 * (run["b"] + run["c"] + run["d"])
        return {"f": run["a"], "g": lift - math.sqrt(run["a"] * lift)}

    for seed in range(2):
        goal = {"minimize": ["f", "g"], "subject_to": limits, "seed": seed}
        front = evenfill.learn(zdt, dict.fromkeys("abcd", (0, 1)), 26, **goal, **QUICK).front
        on_it = front.f[front.g < 1.02 - np.sqrt(front.f)]
        assert np.diff([0, *on_it, last]).max() < 0.2 * last


@pytest.mark.parametrize("more", [{}, {"batch": 4}, {"jobs": 3}])
def test_an_interrupted_search_goes_on_to_the_same_runs(more):
    settings = {"minimize": "y", **more, **QUICK}
    whole, calls = evenfill.learn(bowl, SQUARE, 22, **settings), itertools.count()

    def interrupted(run):
        if next(calls) == 13:
            raise KeyboardInterrupt
        return bowl(run)

    with pytest.raises(KeyboardInterrupt):
        evenfill.learn(interrupted, SQUARE, 22, checkpoint="runs.csv", **settings)
    assert evenfill.learn(bowl, SQUARE, 22, checkpoint="runs.csv", **settings).runs.equals(whole.runs)
    assert whole.best["y"] < 1e-3


def test_a_study_that_learned_a_model_goes_on_to_optimise():
    learned = evenfill.learn(beam, SQUARE, 15, checkpoint="runs.csv", **QUICK)
    result = evenfill.learn(beam, SQUARE, 24, minimize="mass", subject_to="stress <= 4", checkpoint="runs.csv", **QUICK)
    assert result.runs.a[:15].equals(learned.runs.a) and result.best["mass"] == pytest.approx(0.8, abs=2e-3)
    with pytest.raises(ValueError, match=r'"stres".*"stress"'):
        evenfill.learn(beam, SQUARE, 30, minimize="mass", subject_to="stres <= 4", checkpoint="runs.csv", **QUICK)


def test_runs_outside_narrowed_ranges_are_never_the_best():
    evenfill.learn(bowl, SQUARE, 14, minimize="y", checkpoint="runs.csv", **QUICK)
    result = evenfill.learn(bowl, SQUARE | {"a": (0.5, 1)}, 22, minimize="y", checkpoint="runs.csv", **QUICK)
    assert (result.best["a"], result.best["b"]) == pytest.approx((0.5, 0.6), abs=0.02)
    assert result.optimum.at_range_ends == ["a"]


def test_a_campaign_spreads_pending_runs_and_takes_results_in_any_order():
    campaign, waiting = evenfill.Campaign(SQUARE, 28, minimize="y", effort="low"), []
    while waiting := waiting + campaign.ask(4 - len(waiting)):
        run = waiting.pop(len(waiting) // 2)
        campaign.tell(run, bowl(run))
    assert campaign.best["y"] < 1e-3 and not campaign.runs.duplicated(["a", "b"]).any()


def test_extend_closes_in_by_hand():
    runs = evenfill.design(10, SQUARE)
    for _ in range(4):
        runs["y"] = bowl(runs)
        runs = evenfill.extend(runs, 3, model=evenfill.fit(runs, "y", SQUARE, effort="low"), minimize="y")
    assert bowl(runs).min() < 1e-4


def test_a_models_optimum_has_an_interval_that_holds_and_warns_when_far():
    runs = evenfill.design(30, SQUARE)
    model = evenfill.fit(runs.assign(**beam(runs)), ["mass", "stress"], SQUARE)
    found = model.optimize(minimize="mass", subject_to="stress <= 4")
    truth = beam(found.best)
    assert truth["stress"] <= 4 and truth["mass"] == pytest.approx(0.8, abs=0.01) and found.best["p_feasible"] > 0.9
    assert found.best["stress_lower"] <= truth["stress"] <= found.best["stress_upper"] and not found.best["is_far"]
    held = model.optimize(minimize="mass", subject_to="stress <= 4", factors={"a": 0.9}).best
    assert (held["a"], held["b"]) == pytest.approx((0.9, 0.7 / 3), abs=0.01)
    with pytest.warns(evenfill.EvenfillWarning, match="far from any run"):
        assert model.optimize(maximize="mass", factors={"a": (0, 2)}).verdict.startswith("Doubtful")


@pytest.mark.parametrize(
    ("goal", "phrase"),
    [
        ({"subject_to": "y <= 1"}, "no objective"),
        ({"minimize": "a"}, "only inputs"),
        ({"minimize": "y", "maximize": "y"}, "twice"),
        ({"minimize": list("vwxyz")}, "limit of 4"),
        ({"minimize": "y", "subject_to": "y = 1"}, "allow a band"),
        ({"minimize": "y", "subject_to": "y"}, "not a condition"),
        ({"minimize": "y", "subject_to": ["y <= 1", "y >= 2"]}, "no run can meet"),
        ({"minimize": "y +"}, "minimize"),
        ({"minimize": "y", "target_error": 0.1}, "whole budget"),
        ({"plot": "best.svg"}, "draws what a goal has found"),
    ],
)
def test_a_wrong_goal_is_refused_before_any_run(goal, phrase):
    with pytest.raises(ValueError, match=phrase):
        evenfill.learn(lambda run: pytest.fail("a run was made"), SQUARE, 10, **goal, **QUICK)
