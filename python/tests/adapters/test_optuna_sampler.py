"""The sampler. The references are optima in closed form."""

import itertools
import math
import pickle

import evenfill
import optuna
import pytest
from optuna.trial import TrialState

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::optuna.exceptions.ExperimentalWarning")


def study_of(n_trials=None, storage=None, directions=("minimize",), **settings):
    sampler = evenfill.optuna.Sampler(n_trials, seed=1, effort="low", **settings)
    return optuna.create_study(
        study_name="s", sampler=sampler, storage=storage, directions=directions, load_if_exists=True
    )


def bowl(trial):
    return (trial.suggest_float("status", -1, 1) - 0.3) ** 2 + (trial.suggest_float("a + b", 0, 2) - 1.2) ** 2


def test_every_distribution_gets_its_best_value_in_its_own_type():
    def objective(trial):
        rate, depth = trial.suggest_float("rate", 1e-5, 1e-1, log=True), trial.suggest_int("depth", 2, 12, step=2)
        drop, bias = trial.suggest_float("drop", 0, 0.3, step=0.1), trial.suggest_categorical("bias", [True, None, "1"])
        trial.suggest_int("single", 3, 3)
        return -((math.log10(rate) + 3) ** 2) - (depth - 8) ** 2 / 9 - 30 * (drop - 0.2) ** 2 - (bias is not None)

    study = study_of(45, directions=["maximize"])
    study.optimize(objective, n_trials=45)
    best = study.best_params
    assert (best["depth"], best["bias"], best["drop"]) == (8, None, pytest.approx(0.2)) and study.best_value > -0.01


def test_a_stored_or_pickled_study_goes_on_to_the_same_trials(tmp_path):
    whole, part = study_of(), study_of()
    whole.optimize(bowl, n_trials=18)
    part.optimize(bowl, n_trials=11)
    part = pickle.loads(pickle.dumps(part))
    part.optimize(bowl, n_trials=7)
    for count in (11, 7):
        stored = study_of(storage=f"sqlite:///{tmp_path}/study.db")
        stored.optimize(bowl, n_trials=count)
    assert [own.params for own in whole.trials] == [own.params for own in part.trials]
    assert [own.params for own in whole.trials] == [own.params for own in stored.trials] and whole.best_value < 1e-3


@pytest.mark.parametrize("ending", ["raise", "nan", "inf", "prune"])
def test_trials_without_a_value_are_avoided_and_lend_none(ending):
    """Where they end so, any value that they report is the lowest of all."""

    def objective(trial):
        value = bowl(trial)
        if trial.params["status"] > -0.2:
            return value
        trial.report(-100, 0)
        if ending in ("raise", "prune"):
            raise optuna.TrialPruned if ending == "prune" else OSError
        return float(ending)

    study = study_of()
    study.optimize(objective, n_trials=28, catch=OSError)
    assert study.best_value < 1e-3 and sum(own.params["status"] <= -0.2 for own in study.trials[10:]) <= 3


def test_running_trials_are_kept_apart_even_before_they_have_every_parameter():
    study = study_of()
    study.optimize(bowl, n_trials=9)
    trials = [study.ask() for _ in range(4)]
    for trial in trials:
        trial.suggest_float("status", -1, 1)
    values = [bowl(trial) for trial in trials]
    assert min(math.dist(a.params.values(), b.params.values()) for a, b in itertools.combinations(trials, 2)) > 1e-3
    for trial, value in zip(trials, values, strict=True):
        study.tell(trial, value)
    study.optimize(bowl, n_trials=12, n_jobs=3)
    assert {own.state for own in study.trials} == {TrialState.COMPLETE} and study.best_value < 1e-3


def test_constraints_are_kept_and_stored():
    """The nearest point to the bowl's bottom with status <= 0 has the value 0.09."""
    study = study_of(24, constraints_func=lambda trial: [trial.params["status"], -1.0])
    study.optimize(bowl, n_trials=24)
    assert study.best_value == pytest.approx(0.09, abs=2e-3) and study.best_params["status"] <= 0


def test_two_objectives_give_a_front():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return x + (y - 0.5) ** 2, math.sqrt(x) - (y - 0.5) ** 2

    study = study_of(directions=["minimize", "maximize"])
    study.optimize(objective, n_trials=24)
    assert sum(abs(own.params["y"] - 0.5) < 0.03 for own in study.best_trials) >= 10


def test_conditional_queued_and_exhausted_parameters_never_stop_a_study():
    def objective(trial):
        kind = trial.suggest_categorical("kind", ["plain", "deep"])
        return trial.suggest_int("n", 1, 3) + (trial.suggest_float("extra", 1, 2) if kind == "deep" else 0)

    study = study_of(8)
    for n in (2, 2, 7):
        study.enqueue_trial({"kind": "plain", "n": n})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(objective, n_trials=20)
    assert study.best_params == {"kind": "plain", "n": 1} and len(study.trials) == 20


def test_a_wrong_setting_is_refused_at_once():
    with pytest.raises(ValueError, match="effort"):
        evenfill.optuna.Sampler(effort="huge")
