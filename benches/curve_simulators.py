"""Simulators whose result is a curve or a field. Each takes rows of the unit cube, and gives a row for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc
from simulators import Array, Case

TEST_RUNS = 400


def between(unit: Array, *ranges: tuple[float, float]) -> list[Array]:
    """A column for each input."""
    return [low + (high - low) * u[:, None] for u, (low, high) in zip(unit.T, ranges, strict=True)]


def epidemic(unit: Array, m: int = 150) -> Array:
    """The infectious share over 150 days of an SEIR model, by Runge and Kutta's method of order four."""
    number, latency, duration, log_seed = between(unit, (1.6, 4), (2, 6), (3, 8), (-5, -3))

    def rates(state: Array) -> Array:
        susceptible, exposed, infectious = state
        infections = number / duration * susceptible * infectious
        return np.array([-infections, infections - exposed / latency, exposed / latency - infectious / duration])

    state, step, curve = np.array([1 - 10**log_seed, 0 * number, 10**log_seed]), 150 / m, []
    for _ in range(m):
        first = rates(state)
        second = rates(state + step / 2 * first)
        third = rates(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + rates(state + step * third))
        curve.append(state[2])
    return np.hstack(curve)


def oscillator(unit: Array, m: int = 200) -> Array:
    """A mass on a spring with a damper, over ten seconds from its release."""
    mass, stiffness, damping, start, speed = between(unit, (0.8, 1.5), (4, 12), (0.2, 1), (0.5, 1.5), (-1, 1))
    time, decay = np.linspace(0, 10, m), damping / (2 * mass)
    frequency = np.sqrt(stiffness / mass - decay**2)
    sine = (speed + decay * start) / frequency * np.sin(frequency * time)
    return np.exp(-decay * time) * (start * np.cos(frequency * time) + sine)


def heat(unit: Array, m: int = 1024) -> Array:
    """The steady temperature of a square plate with cold edges, cooled faces and a round source, as a sine series."""
    x, y, width, power, cooling, anisotropy = between(
        unit, (0.3, 0.7), (0.3, 0.7), (0.05, 0.12), (1, 3), (0, 40), (0.5, 2)
    )
    waves, side = np.pi * np.arange(1, 33), round(m**0.5)
    along_x, along_y = (np.sin(waves * centre) * np.exp(-((waves * width) ** 2) / 2) for centre in (x, y))
    losses = anisotropy[:, :, None] * waves[:, None] ** 2 + waves**2 + cooling[:, :, None]
    weights = 4 * power[:, :, None] * along_x[:, :, None] * along_y[:, None, :] / losses
    sines = np.sin(np.outer((np.arange(side) + 0.5) / side, waves))
    return (sines @ weights @ sines.T).reshape(len(unit), -1)


def pulse(unit: Array, m: int = 200) -> Array:
    """A tracer that passes a probe in a stream, as it spreads and decays."""
    speed, distance, spreading, decay = between(unit, (0.8, 1.6), (3, 6), (0.004, 0.012), (0, 0.2))
    time = np.linspace(0.05, 10, m)
    return np.exp(-((distance - speed * time) ** 2) / (4 * spreading * time) - decay * time) / np.sqrt(spreading * time)


def front(unit: Array, m: int = 120) -> Array:
    """A wave of reaction along a tube, some time after it was lit."""
    rate, diffusion, height, slope = between(unit, (1, 3), (0.002, 0.006), (1, 2), (0, 0.5))
    place = np.linspace(0, 1, m)
    return (
        height
        * (1 - slope * place)
        / (1 + np.exp((place - 6 * np.sqrt(rate * diffusion)) / 0.4 / np.sqrt(diffusion / rate))) ** 2
    )


def resonance(unit: Array, m: int = 160) -> Array:
    """The amplitude of a machine with a tuned absorber, against the frequency that drives it."""
    stiffness, share, tuning, damping, own = between(
        unit, (0.7, 1.4), (0.05, 0.3), (0.8, 1.2), (0.05, 0.2), (0.02, 0.1)
    )
    s = 1j * np.linspace(0.3, 2, m)
    coupling = share * (tuning**2 + 2 * damping * tuning * s)
    return 1 / np.abs(s**2 + 2 * own * s + stiffness + coupling * share * s**2 / (coupling + share * s**2))


def kinetics(unit: Array, m: int = 80) -> Array:
    """The middle species of two reactions in a row, with rates that span decades."""
    first, second, start = between(unit, (-1, 1), (-1.5, 0.5), (0.5, 2))
    time, made, lost = np.linspace(0, 12, m), 10**first, 10**second
    return (
        start
        * made
        * time
        * np.exp(-made * time)
        * np.sinc(1j * (made - lost) * time / (2 * np.pi)).real
        * np.exp((made - lost) * time / 2)
    )


def noisy_growth(unit: Array, m: int = 60) -> Array:
    """Logistic growth, counted with an error of 3 % of its capacity."""
    rate, capacity, log_start, lag = between(unit, (0.4, 1), (0.5, 1.5), (-3, -1.5), (0, 3))
    time = np.maximum(np.linspace(0, 24, m) - lag, 0)
    exact = capacity / (1 + (capacity / 10**log_start - 1) * np.exp(-rate * time))
    return exact + 0.03 * np.random.default_rng(len(unit)).normal(size=exact.shape)


class CurveSimulator(NamedTuple):
    formula: Callable[..., Array]
    d: int
    n: int

    def case(self, seed: int) -> Case:
        x = qmc.LatinHypercube(self.d, rng=seed).random(self.n)
        at = np.random.default_rng(seed).random((TEST_RUNS, self.d))
        return Case(x, self.formula(x), at, self.formula(at))


CURVE_SIMULATORS = {
    "epidemic": CurveSimulator(epidemic, 4, 60),
    "oscillator": CurveSimulator(oscillator, 5, 80),
    "heat": CurveSimulator(heat, 6, 90),
    "pulse": CurveSimulator(pulse, 4, 60),
    "front": CurveSimulator(front, 4, 50),
    "resonance": CurveSimulator(resonance, 5, 100),
    "kinetics": CurveSimulator(kinetics, 3, 40),
    "noisy-growth": CurveSimulator(noisy_growth, 4, 60),
}
