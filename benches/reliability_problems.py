"""Rare events with known probabilities. A run fails where its margin is at most 0."""

from collections.abc import Callable
from math import exp, log, pi, sin, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special, stats


class Problem(NamedTuple):
    margin: Callable[..., float]
    # Independent scipy distributions.
    inputs: list[Any]
    probability: float


def lognormal(mean: float, sd: float) -> Any:
    variance = log(1 + (sd / mean) ** 2)
    return stats.lognorm(sqrt(variance), scale=mean * exp(-variance / 2))


def gumbel(mean: float, sd: float) -> Any:
    scale = sd * sqrt(6) / pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def standard(d: int) -> list[Any]:
    return [stats.norm()] * d


def above(boundary: Callable[[float], float]) -> float:
    """The chance that a standard normal number exceeds a function of another, by quadrature."""
    return integrate.quad(lambda x: stats.norm.pdf(x) * stats.norm.sf(boundary(x)), -9, 9, epsabs=0, limit=200)[0]


def four_branch(a: float, b: float) -> float:
    """Waarts (2000), with k = 6."""
    return min(3 + (a - b) ** 2 / 10 - abs(a + b) / sqrt(2), 6 / sqrt(2) - abs(a - b))


def oscillator(mass: float, first: float, second: float, limit: float, force: float, duration: float) -> float:
    """Bucher and Bourgund (1990): a spring under a pulse."""
    stiffness = first + second
    return 3 * limit - abs(2 * force / stiffness * sin(duration * sqrt(stiffness / mass) / 2))


def bridge_truss(*run: float) -> float:
    """Lee and Kwak (2006): 12 cm less the sag of 23 bars, from two moduli, two areas and six loads."""
    chords = np.dot(run[4:], [36, 100, 140, 140, 100, 36]) / (run[0] * run[2])
    return 0.12 - chords - sqrt(2) * np.dot(run[4:], [2, 6, 10, 10, 6, 2]) / (run[1] * run[3])


def strength_less_load() -> Problem:
    strength, load = stats.weibull_min(12, scale=520, loc=100), gumbel(150, 18)
    chance = integrate.quad(lambda x: load.pdf(x) * strength.cdf(x), 100, 700, epsabs=0)[0]
    return Problem(lambda strength, load: strength - load, [strength, load], chance)


def bending() -> Problem:
    """A product of log-normal numbers is log-normal."""
    inputs = [lognormal(400, 32), lognormal(1.0, 0.15), lognormal(2.0, 0.06), lognormal(0.05, 0.002)]
    powers = np.array([1, -1, -1, 3])
    logs = np.array([[log(each.median()), each.args[0]] for each in inputs])
    score = (powers @ logs[:, 0] - log(0.0075)) / np.linalg.norm(powers * logs[:, 1])
    return Problem(
        lambda limit, load, span, depth: limit - 0.0075 * load * span / depth**3, inputs, stats.norm.sf(score)
    )


def two_planes() -> Problem:
    """A series system. Given the third input, the sum of the other two is normal."""
    within = integrate.quad(
        lambda c: stats.norm.pdf(c) * stats.norm.sf((4.3 * sqrt(3) - c) / sqrt(2)), -9, 4.4, epsabs=0
    )
    return Problem(lambda a, b, c: min(4.3 * sqrt(3) - a - b - c, 4.4 - c), standard(3), within[0] + stats.norm.sf(4.4))


OSCILLATOR = [stats.norm(*each) for each in [(1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)]]
TRUSS = [*[lognormal(2.1e11, 2.1e10)] * 2, lognormal(2e-3, 2e-4), lognormal(1e-3, 1e-4), *[gumbel(5e4, 7.5e3)] * 6]

# From the literature. The first, second and last probabilities are from Monte Carlo on the margin itself.
PUBLISHED = {
    "four_branch": Problem(four_branch, standard(2), 0.0044573),
    "oscillator": Problem(oscillator, OSCILLATOR, 0.0286),
    "narrow_tongue": Problem(lambda a, b: 2 - b + 256 * a**4, standard(2), 0.0032267),
    "four_corners": Problem(
        lambda a, b: 12.5 - abs(a * b), standard(2), 2 / pi * integrate.quad(special.k0, 12.5, 60, epsabs=0)[0]
    ),
    "bridge_truss": Problem(bridge_truss, TRUSS, 0.00151),
}
OURS = {
    "ripples": Problem(
        lambda a, b: 3.6 + 0.5 * sin(2.5 * a) - b, standard(2), above(lambda a: 3.6 + 0.5 * sin(2.5 * a))
    ),
    "two_planes": two_planes(),
    "two_horns": Problem(lambda a, b: 7 - b - (a - 0.1) ** 2 / 2, standard(2), above(lambda a: 7 - (a - 0.1) ** 2 / 2)),
    "corner": Problem(lambda a, b: max(3 - a, 2.5 - b), standard(2), stats.norm.sf(3) * stats.norm.sf(2.5)),
    "outside_ball": Problem(lambda *run: 30 - np.dot(run, run), standard(3), stats.chi2(3).sf(30)),
    "plane_of_12": Problem(lambda *run: 5.6 * sqrt(12) - sum(run), standard(12), stats.norm.sf(5.6)),
    "bending": bending(),
    "strength_less_load": strength_less_load(),
    "growth": Problem(lambda a, b, c: exp(2.4) - exp(0.4 * a + 0.3 * b) + 0 * c, standard(3), stats.norm.sf(4.8)),
}
PROBLEMS = PUBLISHED | OURS
