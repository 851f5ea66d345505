"""Gaussian-process regression."""

from typing import Any

import numpy as np

from . import _core
from ._arguments import Array, Progress, fit_search, runner, unmasked
from ._estimator import Surrogate


class GaussianProcess(Surrogate):
    """One Gaussian process that needs no tuning or scaling, and a scikit-learn regressor where that is installed.

    Args:
        kernel: From rough to smooth, "matern12", "matern32", "matern52", "matern72", "cauchy" or "gaussian".
        noise: "fitted", "none", or the noise's standard deviation in the response's units.
        isotropic: Use one length scale for all inputs, as a share of each one's range.
        restarts: How many random starts follow the first.
        seed: The seed of the restarts.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).

    Attributes:
        length_scales_ (Array): One for each input, in its units.
        signal_sd_ (float): The process's prior sd, in the response's units.
        noise_sd_ (float): One run's own error, in the response's units.
        jitter_ (float): What had to be added to the correlation matrix's diagonal; usually 0.
        log_likelihood_ (float): The log marginal likelihood of the responses less their mean.

    Examples:
        >>> x = np.linspace(0, 3, 12)[:, None]
        >>> evenfill.GaussianProcess().fit(x, np.sin(x[:, 0])).predict([[1.0]]).round(3).tolist()
        [0.841]
    """

    _fitted: _core.Process

    def __init__(
        self,
        kernel: str = "matern52",
        noise: str | float = "fitted",
        *,
        isotropic: bool = False,
        restarts: int = 7,
        seed: int = 0,
        threads: int | None = None,
        progress: Progress = False,
    ) -> None:
        self.kernel = kernel
        self.noise = noise
        self.isotropic = isotropic
        self.restarts = restarts
        self.seed = seed
        self.threads = threads
        self.progress = progress

    def fit(self, X: Any, y: Any) -> "GaussianProcess":
        """Choose the hyperparameters by marginal likelihood.

        Args:
            X: The inputs of 2 to 5000 runs, with a row for each.
            y: Their responses.

        Returns:
            This process, fitted.

        Examples:
            >>> evenfill.GaussianProcess(noise=0.1).fit([[0], [1], [2], [4]], [1, 3, 5, 9]).length_scales_.shape
            (1,)
        """
        x, y = self._check_runs(unmasked(X), unmasked(y))
        search = fit_search(self.kernel, self.noise, self.isotropic, self.restarts, self.seed)
        self._fitted = _core.Process.fit((x.reshape(-1), x.shape[1], y), search, self._runner())
        self.X_train_, self.y_train_, self.kernel_ = x.copy(), y.copy(), self.kernel
        length_scales, self.signal_sd_, self.noise_sd_ = self._fitted.parameters()
        self.length_scales_ = np.array(length_scales)
        self.jitter_, self.log_likelihood_ = self._fitted.jitter(), self._fitted.log_likelihood()
        return self

    def leave_one_out(self) -> tuple[Array, Array]:
        """Predict each run from the others, with the hyperparameters of all of them.

        Returns:
            The mean and the sd, noise included, for each run.

        Examples:
            >>> mean, sd = evenfill.GaussianProcess().fit([[0], [1], [2], [4]], [1, 3, 5, 9]).leave_one_out()
            >>> mean.round().tolist()
            [1.0, 3.0, 5.0, 9.0]
        """
        self._check_fitted()
        return self._fitted.leave_one_out()

    def sensitivities(self) -> Array:
        """Estimate roughly how much each input matters. `Model.explain` is more exact.

        Returns:
            Each input's total share of the variance.

        Examples:
            >>> x = evenfill.design(21, 2, method="fibonacci")
            >>> evenfill.GaussianProcess().fit(x, x[:, 0]).sensitivities().round().tolist()
            [1.0, 0.0]
        """
        self._check_fitted()
        return np.array(self._fitted.sensitivities(self._runner()))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_fitted"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "X_train_" in state:
            x, y = np.array(self.X_train_), np.array(self.y_train_)
            parameters = (self.length_scales_.tolist(), self.signal_sd_, self.noise_sd_)
            self._fitted = _core.Process((x.reshape(-1), x.shape[1], y), self.kernel_, parameters, runner())
