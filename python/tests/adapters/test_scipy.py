import pickle

import numpy as np
import pytest
from evenfill.scipy import LatticeEngine
from scipy import integrate, stats
from scipy.stats import qmc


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
