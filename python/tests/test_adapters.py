import json
import pickle

import evenfill
import numpy as np
import optuna
import pytest
from evenfill.scipy import LatticeEngine
from scipy import integrate, stats
from scipy.stats import qmc
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from smt.sampling_methods import LHS
from smt.surrogate_models import KRG


def wave(x):
    return np.sin(4 * x[:, 0]) + x[:, 1] ** 2


def test_the_engine_keeps_scipys_contract():
    engine = LatticeEngine(3, rng=0)
    first, second = engine.random(50), engine.random(50)
    assert engine.num_generated == 100 and not np.array_equal(first, second)
    assert np.array_equal(engine.reset().random(50), first)
    assert np.array_equal(pickle.loads(pickle.dumps(engine.reset())).fast_forward(50).random(50), second)
    assert engine.random(0).shape == (0, 3) and engine.random().shape == (1, 3)
    assert qmc.scale(first, [0, 0, 10], [1, 1, 20])[:, 2].mean() == pytest.approx(15, abs=0.1)
    assert np.bincount(engine.integers(5, n=50)[:, 1]).tolist() == [10] * 5


@pytest.mark.parametrize("scramble", [True, False])
def test_normal_samples_are_finite_with_the_right_moments(scramble):
    covariance = [[2.0, 0.6], [0.6, 1.0]]
    sample = qmc.MultivariateNormalQMC([1, -1], covariance, engine=LatticeEngine(2, scramble=scramble, rng=1)).random(
        2000
    )
    assert np.allclose(sample.mean(axis=0), [1, -1], atol=0.01) and np.allclose(np.cov(sample.T), covariance, atol=0.06)
    assert stats.Normal().sample((500, 2), rng=LatticeEngine(1, scramble=scramble, rng=2)).std() == pytest.approx(
        1, abs=0.03
    )


def test_quadrature_is_unbiased_with_an_honest_standard_error():
    def estimate(seed):
        return integrate.qmc_quad(
            lambda x: np.exp(x.sum(axis=0)), [0] * 3, [1] * 3, n_points=100, qrng=LatticeEngine(3, rng=seed)
        )

    results = np.array([estimate(seed) for seed in range(200)])
    errors = results[:, 0] - (np.e - 1) ** 3
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(200)
    assert np.sqrt(np.mean(results[:, 1] ** 2)) == pytest.approx(errors.std(), rel=0.2)


@parametrize_with_checks([evenfill.GaussianProcess(restarts=1), evenfill.Emulator("low")])
def test_scikit_learns_estimator_checks(estimator, check):
    check(estimator)


def test_the_surrogate_works_in_pipelines_and_equals_scikit_learns():
    x, at = evenfill.design(40, 2, "korobov"), evenfill.design(9, 2, "random")
    assert cross_val_score(make_pipeline(StandardScaler(), clone(evenfill.GaussianProcess())), x, wave(x)).min() > 0.9

    y = wave(x) + np.random.default_rng(0).normal(0, 0.05, 40)
    ours = pickle.loads(pickle.dumps(evenfill.GaussianProcess().fit(x, y)))
    kernel = ours.signal_sd_**2 * kernels.Matern(ours.length_scales_, nu=2.5)
    theirs = GaussianProcessRegressor(kernel, alpha=ours.noise_sd_**2, optimizer=None).fit(x, y - y.mean())
    mean, sd = theirs.predict(at, return_std=True)
    assert np.allclose(ours.predict(at, return_std=True), [mean + y.mean(), sd], rtol=0, atol=1e-8)
    assert ours.log_likelihood_ == pytest.approx(theirs.log_marginal_likelihood_value_, abs=1e-8)


def test_the_sampling_method_feeds_smts_kriging():
    sample = evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 1.0], [-2.0, 2.0]]), effort="low")
    x, at = sample(30), np.array([[0.4, 1.0]])
    assert x[:, 1].min() < -1.9
    kriging = KRG(print_global=False)
    kriging.set_training_values(x, wave(x))
    kriging.train()
    assert kriging.predict_values(at)[0, 0] == pytest.approx(wave(at)[0], abs=0.01)


LIMITS = np.array([[0.0, 1.0], [5.0, 9.0], [-1.0, 1.0]])


@pytest.mark.parametrize("kind", [LHS, evenfill.smt.SpaceFilling])
@pytest.mark.parametrize("source", [int, np.random.default_rng])
def test_each_call_is_new_and_a_seed_fixes_the_sequence_as_with_smts_own(kind, source):
    def calls(**options):
        sampler = kind(xlimits=LIMITS, **options)
        return [sorted(sampler(9).tolist()) for _ in range(2)]

    first, second = calls(seed=source(3))
    unseeded = calls(seed=None)
    assert first != second and calls(seed=source(3)) == [first, second] and unseeded[0] != unseeded[1]


def test_every_criterion_of_smt_is_taken():
    def sample(criterion):
        return evenfill.smt.SpaceFilling(xlimits=np.array([[0.0, 1.0]] * 3), criterion=criterion, seed=2, effort="low")(
            20
        )

    samples = {
        criterion: sample(criterion)
        for criterion in LHS(xlimits=LIMITS).options._declared_entries["criterion"]["values"]
    }
    assert np.array_equal(samples["c"], evenfill.design(20, 3, seed=2, effort="low"))
    assert np.array_equal(samples["maximin"], evenfill.design(20, 3, seed=2, objective="separation", effort="low"))
    assert abs(stats.spearmanr(samples["corr"]).statistic - np.eye(3)).max() < 0.01


def test_an_expanded_sample_keeps_its_rows_and_stays_latin():
    sampler = evenfill.smt.SpaceFilling(xlimits=LIMITS, seed=0)
    old = LHS(xlimits=LIMITS, criterion="m", seed=1)(6)
    grown = sampler.expand_lhs(old, 12)
    slices = (18 * (grown - LIMITS[:, 0]) / np.ptp(LIMITS, axis=1)).astype(int)
    assert np.array_equal(grown[:6], old) and np.array_equal(np.sort(slices, axis=0).T, [range(18)] * 3)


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
