"""Other packages' surrogates. Each is fitted to runs in the unit cube, and returns its mean as a function."""

from collections.abc import Callable
from functools import partial

import egobox
import gpboost
import numpy as np
from simulators import Array
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from smt.surrogate_models import KRG

Mean = Callable[[Array], Array]
Fit = Callable[[Array, Array], Mean]


def scikit_learn(x: Array, y: Array, smoothness: float = 2.5) -> Mean:
    """A length scale for each input, one start, and the noise allowed as low as it can factorise."""
    signal = kernels.ConstantKernel() * kernels.Matern(np.ones(x.shape[1]), nu=smoothness)
    model = GaussianProcessRegressor(signal + kernels.WhiteKernel(1e-2, (1e-10, 1e5)), normalize_y=True).fit(x, y)
    # In parts, which is faster than all at once, and fits in memory.
    return lambda at: np.concatenate([model.predict(at[row : row + 5000]) for row in range(0, len(at), 5000)])


def smt(x: Array, y: Array) -> Mean:
    model = KRG(print_global=False)
    model.set_training_values(x, y)
    model.train()
    return lambda at: model.predict_values(at)[:, 0]


def egobox_kriging(x: Array, y: Array, kernel: str) -> Mean:
    model = egobox.Gpx.builder(corr_spec=getattr(egobox.CorrelationSpec, kernel), seed=0).fit(x, y)
    return lambda at: model.predict(at).ravel()


def vecchia(x: Array, y: Array) -> Mean:
    """GPBoost's, with Matérn 5/2 and a length scale for each input. It predicts from all the runs, but its parameters
    come from 5000: on 10⁵ their fit had not ended after nine minutes."""
    model = partial(gpboost.GPModel, cov_function="matern_ard", cov_fct_shape=2.5, gp_approx="vecchia")
    z, part, whole = (y - y.mean()) / y.std(), model(gp_coords=x[:5000]), model(gp_coords=x)
    part.fit(y=z[:5000])
    parameters = np.ravel(part.get_cov_pars())
    return lambda at: y.mean() + y.std() * whole.predict(y=z, gp_coords_pred=at, cov_pars=parameters)["mu"]
