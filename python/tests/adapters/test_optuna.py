import json

import evenfill
import optuna
import pytest


@pytest.mark.parametrize("choices", [[16, 32, 64], [0.5, 1, 2], [None, 5, "auto"], [False, True], ["1", "2"]])
@pytest.mark.parametrize("form", [optuna.distributions.CategoricalDistribution, lambda levels: {"levels": levels}])
def test_an_objective_gets_its_choices_in_their_own_types(choices, form):
    study, seen = optuna.create_study(), []
    for _ in range(2):
        evenfill.optuna.enqueue(study, len(choices), {"choice": form(choices)}, skip_if_exists=True)
    assert len(study.trials) == len(choices)
    study.optimize(lambda trial: seen.append(trial.suggest_categorical("choice", choices)) or 0, n_trials=len(choices))
    assert sorted(map(repr, seen)) == sorted(map(repr, choices))


def test_a_design_becomes_a_stored_studys_first_trials(tmp_path):
    study = optuna.create_study(storage=f"sqlite:///{tmp_path}/study.db")
    factors = {
        "rate": (1e-5, 1e-1, "log"),
        "depth": optuna.distributions.IntDistribution(1, 64, log=True),
        "drop": optuna.distributions.FloatDistribution(0, 0.3, step=0.1),
        "bias": optuna.distributions.CategoricalDistribution([True, None, "half"]),
    }
    queued = evenfill.optuna.enqueue(study, 12, factors, effort="low")

    def objective(trial):
        trial.suggest_categorical("bias", [True, None, "half"])
        drop = trial.suggest_float("drop", 0, 0.3, step=0.1)
        return drop + trial.suggest_float("rate", 1e-5, 1e-1, log=True) * trial.suggest_int("depth", 1, 64, log=True)

    study.optimize(objective, n_trials=13)
    assert [trial.params for trial in study.trials[:12]] == json.loads(json.dumps(queued))
