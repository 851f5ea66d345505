"""Calibrations under a uniform prior and normal noise, with posteriors known from sampling the simulator itself."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

Array = NDArray[np.float64]


class Problem(NamedTuple):
    simulate: Callable[..., Array]
    ranges: list[tuple[float, float]]
    # The measurements are the outputs at these inputs, with noise of this sd from NumPy's frozen generator.
    truth: list[float]
    noise: float
    seed: int
    mean: list[float]
    sd: list[float]

    def measured(self) -> Array:
        exact = self.simulate(*self.truth)
        return exact + self.noise * np.random.RandomState(self.seed).standard_normal(len(exact))


def lotka_volterra(birth: float, predation: float, death: float, growth: float) -> Array:
    """The logarithms of the prey and the predators, every second year for 16 years."""

    def rates(_: float, logs: Array) -> list[float]:
        return [birth - predation * np.exp(logs[1]), growth * np.exp(logs[0]) - death]

    return solve_ivp(rates, (0, 16), np.log([34, 6]), t_eval=range(2, 17, 2), rtol=1e-9, atol=1e-9).y.T.ravel()


def spill(mass: float, diffusion: float, place: float, moment: float) -> Array:
    """Bliznyuk and others (2008): two spills into a channel, seen at three places and four times."""

    def plume(distance: float, age: float) -> float:
        spread = 4 * diffusion * age
        return mass * np.exp(-(distance**2) / spread) / np.sqrt(np.pi * spread) if age > 0 else 0

    return np.array([plume(s, t) + plume(s - place, t - moment) for s in (0, 1, 2.5) for t in (15, 30, 45, 60)])


def oral_dose(*logs: float) -> Array:
    """Bateman's function of the rates in and out, and the clearance. The rates can be swapped, so it has two modes."""
    into, out, clearance = np.exp(logs)
    t, gap = np.array([0.25, 0.5, 1, 2, 4, 6, 9, 12]), max(abs(into - out), 1e-12)
    return 100 * into * out / clearance * np.exp(-min(into, out) * t) * -np.expm1(-gap * t) / gap


PROBLEMS = {
    "lotka_volterra": Problem(
        lotka_volterra,
        [(0.3, 0.9), (0.015, 0.05), (0.5, 1.2), (0.015, 0.04)],
        [0.55, 0.028, 0.8, 0.024],
        0.15,
        1,
        [0.60659, 0.035953, 0.74, 0.021244],
        [0.061, 0.00472, 0.0719, 0.00256],
    ),
    "spill": Problem(
        spill,
        [(7, 13), (0.02, 0.12), (0.01, 3), (30.01, 30.295)],
        [10, 0.07, 1.505, 30.1525],
        0.05,
        2,
        [9.8485, 0.06694, 1.555, 30.165],
        [0.13, 0.0024, 0.0274, 0.0817],
    ),
    "oral_dose": Problem(
        oral_dose,
        [(-3, 1.5), (-2.5, 1), (0, 2)],
        [0.2, -1.5, 0.8],
        0.25,
        3,
        [-0.59209, -0.59132, 0.81403],
        [0.989, 0.989, 0.0454],
    ),
}
