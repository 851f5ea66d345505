"""The automatic surrogate, on arrays."""

from typing import Any

import numpy as np

from . import _core
from ._arguments import Array, Progress, fit_search, numbers, runner, unmasked
from ._bounds import Ends, bounds_of
from ._estimator import Surrogate
from ._notes import pass_on


class Emulator(Surrogate):
    """A surrogate that chooses its own form, and a scikit-learn regressor where that is installed.

    It is the model of `evenfill.fit`, which also takes categories. What it chooses may improve between versions; a
    pickled one keeps what it chose.

    Args:
        effort: "low", "normal" or "high": how many models are tried.
        noise: "fitted", "varying" (from place to place), "none", or the noise's sd in the response's units.
        bounds: The least and the largest value that the response can take, like `(0, 100)` or `(0, None)`.
        seed: The seed of the starts, folds and subsets.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).

    Attributes:
        choice_ (str): A line on what was chosen.
        loo_rmse_ (float): An estimate of the root mean square error at a new run, which allows for the choosing.
        noise_sd_ (float): One run's own error, in the response's units.
        wild_runs_ (list[int]): The rows, counted from 0, that contradict all the others and were left out.

    Examples:
        >>> x = np.linspace(0, 3, 12)[:, None]
        >>> evenfill.Emulator().fit(x, np.exp(4 * x[:, 0])).predict([[0.5]]).round(2).tolist()
        [7.39]
    """

    _fitted: _core.Emulator | _core.CurveEmulator
    # For pickles that lack it.
    bounds: Ends | None = None

    def __init__(
        self,
        effort: str = "normal",
        noise: str | float = "fitted",
        *,
        bounds: Ends | None = None,
        seed: int = 0,
        threads: int | None = None,
        progress: Progress = False,
    ) -> None:
        self.effort = effort
        self.noise = noise
        self.bounds = bounds
        self.seed = seed
        self.threads = threads
        self.progress = progress

    def fit(self, X: Any, y: Any, noise_sd: Any = None) -> "Emulator":
        """Choose and fit the model.

        Args:
            X: The inputs of 2 or more runs, with a row for each.
            y: Their responses. A matrix has a column for each output, such as a curve's values, and NaN for a gap. The
                outputs share one model, and the fitted attributes are over them all.
            noise_sd: Each run's own noise sd, in place of the `noise` setting.

        Returns:
            This emulator, fitted.

        Examples:
            >>> emulator = evenfill.Emulator().fit([[0], [1], [2], [4]], [1, 3, 5, 9], noise_sd=[0.1] * 4)
            >>> round(emulator.noise_sd_, 2)
            0.1
        """
        search = fit_search("auto", self.noise, False, None, self.seed, self.effort)
        sds = None if noise_sd is None else numbers("the noise sds", unmasked(noise_sd), 1)
        settings, shape = (search, sds, bounds_of(self.bounds), self._runner()), np.asarray(y).shape
        if len(shape) == 2 and shape[1] > 1:
            x, y = self._check_inputs(unmasked(X)), numbers("the responses", y, 2)
            if len(x) != len(y):
                raise ValueError(f"there are {len(x)} rows of inputs and {len(y)} of responses; give one each a run")
            self._fitted = _core.CurveEmulator.fit((x.reshape(-1), x.shape[1], y.reshape(-1)), shape[1], *settings)
            # The model has all that it needs of these, and they may be huge.
            vars(self).pop("y_train_", None)
        else:
            x, y = self._check_runs(unmasked(X), unmasked(y))
            self._fitted = _core.Emulator.fit((x.reshape(-1), x.shape[1], y), *settings)
            self.y_train_ = y.copy()
        self.X_train_ = x.copy()
        self.choice_, self.loo_rmse_, self.noise_sd_, self.wild_runs_ = self._fitted.summary()
        if self.wild_runs_:
            finding = f"the runs at index {self.wild_runs_} are wild, far from what all the others predict"
            pass_on(f'{finding}, and were left out; if they are right, give noise="none"', is_warning=True)
        return self

    def predict_interval(self, X: Any, interval: float = 0.95) -> tuple[Array, Array]:
        """Predict the bounds between which a new run's response, noise included, will lie.

        Args:
            X: The points, with a row for each.
            interval: The probability that it lies between them.

        Returns:
            The lower bounds and the upper bounds. With several outputs, each is a matrix.

        Examples:
            >>> lower, upper = evenfill.Emulator().fit([[0], [1], [2], [4]], [1, 3, 5, 9]).predict_interval([[3]])
            >>> bool(lower[0] < 7 < upper[0])
            True
        """
        x = self._check_points(unmasked(X)).reshape(-1)
        if isinstance(self._fitted, _core.CurveEmulator):
            _, _, lower, upper = self._fitted.predict(x, interval, self._runner())
            return lower.reshape(-1, self._fitted.width()), upper.reshape(-1, self._fitted.width())
        return _core.predict_interval(self._fitted, x, interval, self._runner())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.target_tags.multi_output = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {key: value.stored() if key == "_fitted" else value for key, value in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_fitted" in state and "y_train_" not in state:
            x = np.array(self.X_train_)
            self._fitted = _core.CurveEmulator(x.reshape(-1), x.shape[1], state["_fitted"], runner())
        elif "_fitted" in state:
            x, y = np.array(self.X_train_), np.array(self.y_train_)
            self._fitted = _core.Emulator((x.reshape(-1), x.shape[1], y), state["_fitted"], runner())
