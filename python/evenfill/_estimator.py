"""scikit-learn's conventions where it is installed, and the little of them that is needed where it is not."""

import importlib.util
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _core
from ._arguments import Array, Progress, numbers, runner, unmasked
from ._notes import pass_on
from ._versions import shortfall


class Regressor:
    """Checks a regressor's input."""

    n_features_in_: int

    def _check_runs(self, x: Any, y: Any) -> tuple[Array, Array]:
        x, y = numbers("the inputs", x, 2), numbers("the responses", y, 1)
        self.n_features_in_ = x.shape[1]
        return x, y

    def _check_inputs(self, x: Any) -> Array:
        inputs = numbers("the inputs", x, 2)
        self.n_features_in_ = inputs.shape[1]
        return inputs

    def _check_fitted(self) -> None:
        if not hasattr(self, "X_train_"):
            raise ValueError("the model is not fitted; call fit first")

    def _check_points(self, x: Any) -> Array:
        self._check_fitted()
        points = numbers("the points", x, 2)
        if points.shape[1] != self.n_features_in_:
            raise ValueError(f"the points have {points.shape[1]} inputs; give the model's {self.n_features_in_}")
        return points


if not TYPE_CHECKING and importlib.util.find_spec("sklearn") is not None:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils import validation

    if _shortfall := shortfall("scikit-learn", "using evenfill's models in its tools"):
        pass_on(f"{_shortfall}. They still fit and predict", is_warning=True)

    # Older releases lack this, and get the plain class.
    if hasattr(validation, "validate_data"):

        class Regressor(RegressorMixin, BaseEstimator):
            def _check_runs(self, x: Any, y: Any) -> tuple[Array, Array]:
                # Values that are not finite are left for the library, which names their row.
                x, y = validation.validate_data(self, x, y, ensure_all_finite=False, y_numeric=True)
                return numbers("the inputs", x, 2), numbers("the responses", y, 1)

            def _check_inputs(self, x: Any) -> Array:
                return numbers("the inputs", validation.validate_data(self, x, ensure_all_finite=False), 2)

            def _check_fitted(self) -> None:
                validation.check_is_fitted(self, "X_train_")

            def _check_points(self, x: Any) -> Array:
                self._check_fitted()
                return numbers("the points", validation.validate_data(self, x, ensure_all_finite=False, reset=False), 2)


class Surrogate(Regressor):
    """A regressor around one of the library's models."""

    threads: int | None
    progress: Progress
    _fitted: _core.Process | _core.Emulator | _core.CurveEmulator

    @overload
    def predict(self, X: Any, return_std: Literal[False] = ...) -> Array: ...
    @overload
    def predict(self, X: Any, return_std: Literal[True]) -> tuple[Array, Array]: ...
    def predict(self, X: Any, return_std: bool = False) -> Array | tuple[Array, Array]:
        """Predict the noise-free response.

        Args:
            X: The points, with a row for each.
            return_std: Also give the standard deviation of each prediction.

        Returns:
            The predictions, or the predictions and their standard deviations. With several outputs, each is a matrix.

        Examples:
            >>> emulator = evenfill.Emulator().fit([[0], [1], [2], [4]], [1, 3, 5, 9])
            >>> mean, sd = emulator.predict([[3]], return_std=True)
            >>> mean.round().tolist()
            [7.0]
        """
        x = self._check_points(unmasked(X)).reshape(-1)
        if isinstance(self._fitted, _core.CurveEmulator):
            shape = (-1, self._fitted.width())
            if not return_std:
                return self._fitted.mean(x, self._runner()).reshape(shape)
            mean, sd, _, _ = self._fitted.predict(x, None, self._runner())
            return mean.reshape(shape), sd.reshape(shape)
        return (_core.predict if return_std else _core.predict_mean)(self._fitted, x, self._runner())

    def _runner(self) -> _core.Runner:
        return runner(self.threads, self.progress)
