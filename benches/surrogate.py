"""The Gaussian process against scikit-learn's and SMT's. Usage: surrogate.py [speed] [borehole] [RUNS.json].

RUNS.json holds real simulator runs as `X_train` and `Y_train`, like the rat-heart data of the GPErks project.
"""

import json
import sys
import warnings
from functools import partial
from pathlib import Path

import evenfill
import numpy as np
from common import ROOT, header, row, seconds
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import KFold
from smt.surrogate_models import KRG

Prediction = tuple[np.ndarray, np.ndarray]


def ours(x: np.ndarray, y: np.ndarray, at: np.ndarray, kernel: str = "matern52") -> Prediction:
    model = evenfill.GaussianProcess(kernel).fit(x, y)
    mean, sd = model.predict(at, return_std=True)
    return mean, np.hypot(sd, model.noise_sd_)


def scikit_learn(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> Prediction:
    """The same kernel from a single start, with the noise allowed as low as it can factorise."""
    signal = kernels.ConstantKernel() * kernels.Matern(np.ones(x.shape[1]), nu=2.5)
    kernel = signal + kernels.WhiteKernel(1e-2, (1e-10, 1e5))
    return GaussianProcessRegressor(kernel, normalize_y=True).fit(x, y).predict(at, return_std=True)


def smt(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> Prediction:
    model = KRG(print_global=False)
    model.set_training_values(x, y)
    model.train()
    return model.predict_values(at)[:, 0], np.sqrt(model.predict_variances(at)[:, 0])


def wave(x: np.ndarray) -> np.ndarray:
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def speed() -> None:
    header("Friedman's function, 1000 × 5", "scikit-learn", "evenfill", "Ratio", "Our test error over theirs")
    x, at = evenfill.design(1000, 5, "lhs"), evenfill.design(2000, 5, "random")
    for noise in (0.5, 0.05, 0.0):
        y, errors = wave(x) + np.random.default_rng(0).normal(0, noise, 1000), {}

        def run(model, y=y, errors=errors) -> None:
            errors[model] = np.sqrt(np.mean((model(x, y, at)[0] - wave(at)) ** 2))

        peer, own = seconds(lambda: run(scikit_learn), lambda: run(ours), repeats=1)
        row(
            [
                f"noise sd {noise}",
                f"{peer:.1f} s",
                f"{own:.2f} s",
                f"{peer / own:.1f}×",
                f"{errors[ours] / errors[scikit_learn]:.3f}",
            ]
        )


def cross_validate(name: str, x: np.ndarray, responses: np.ndarray) -> None:
    x = (x - x.min(axis=0)) / np.ptp(x, axis=0)
    cells = []
    for model in (ours, scikit_learn, smt, partial(ours, kernel="gaussian")):
        errors, held = [], []
        for y in responses.T:
            mean, sd = np.empty_like(y), np.empty_like(y)
            for train, test in KFold(5, shuffle=True, random_state=0).split(x):
                mean[test], sd[test] = model(x[train], y[train], x[test])
            errors.append(np.sqrt(np.mean((mean - y) ** 2)) / y.std())
            held.append(np.mean(np.abs(mean - y) <= 1.96 * sd))
        cells.append(f"{np.mean(errors):.4f} ({np.mean(held):.0%})")
    row([name, *cells])


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    sys.path.insert(0, str(ROOT / "examples"))
    from borehole import flow

    parts = sys.argv[1:] or ["speed", "borehole"]
    if "speed" in parts:
        speed()
    header(
        "5-fold error over the sd (95 % intervals that hold)", "evenfill", "scikit-learn", "SMT", "evenfill, Gaussian"
    )
    for n in (40, 80, 160) if "borehole" in parts else ():
        x = evenfill.design(n, ROOT / "examples" / "borehole.csv", "lhs").to_numpy()
        cross_validate(f"Borehole, {n} runs", x, np.array([[flow(*run)] for run in x]))
    for path in (part for part in parts if part.endswith(".json")):
        runs = json.loads(Path(path).read_text())
        cross_validate(Path(path).stem, np.array(runs["X_train"]), np.array(runs["Y_train"]))


if __name__ == "__main__":
    main()
