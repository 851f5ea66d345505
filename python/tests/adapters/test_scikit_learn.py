import pickle

import evenfill
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks


def wave(x):
    return np.sin(4 * x[:, 0]) + x[:, 1] ** 2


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
