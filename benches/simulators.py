"""Published test functions. Each takes its inputs by name, in its own units; `SIMULATORS` has their ranges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from numpy.typing import NDArray

Array = NDArray[np.float64]
TEST_POINTS = 2000
SOBOL_G = (1, 2, 5, 10, 20, 50)


class Case(NamedTuple):
    x: Array
    y: Array
    at: Array
    truth: Array


class Simulator(NamedTuple):
    formula: Callable[..., Array]
    ranges: list[tuple[float, float]]

    def at(self, unit: Array) -> Array:
        return self.formula(*(low + (high - low) * u for u, (low, high) in zip(unit.T, self.ranges, strict=True)))

    def case(self, n: int, seed: int) -> Case:
        """A random Latin hypercube, and uniform test points. With seed 0 they are those of `peer_errors.csv`."""
        random, d = np.random.default_rng(seed), len(self.ranges)
        x = (np.transpose([random.permutation(n) for _ in range(d)]) + random.random((n, d))) / n
        at = random.random((TEST_POINTS, d))
        return Case(x, self.at(x), at, self.at(at))


def branin(a: Array, b: Array) -> Array:
    """Dixon and Szegő (1978)."""
    return (b - 5.1 * (a / (2 * pi)) ** 2 + 5 * a / pi - 6) ** 2 + (10 - 10 / (8 * pi)) * cos(a) + 10


def franke(a: Array, b: Array) -> Array:
    """Franke (1979)."""
    bumps = [(0.75, 2, 2, 4), (0.5, 7, 3, 4), (-0.2, 4, 7, 1)]
    slope = 0.75 * exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
    return sum((height * exp(-((a - p) ** 2 + (b - q) ** 2) / width) for height, p, q, width in bumps), slope)


def ishigami(a: Array, b: Array, c: Array) -> Array:
    """Ishigami and Homma (1990)."""
    return sin(a) + 7 * sin(b) ** 2 + 0.1 * c**4 * sin(a)


def hartmann6(*x: Array) -> Array:
    """Hartman (1973), with the constants of Dixon and Szegő (1978)."""
    wells = [
        (1.0, (10, 3, 17, 3.5, 1.7, 8), (1312, 1696, 5569, 124, 8283, 5886)),
        (1.2, (0.05, 10, 17, 0.1, 8, 14), (2329, 4135, 8307, 3736, 1004, 9991)),
        (3.0, (3, 3.5, 1.7, 10, 17, 8), (2348, 1451, 3522, 2883, 3047, 6650)),
        (3.2, (17, 8, 0.05, 10, 0.1, 14), (4047, 8828, 8732, 5743, 1091, 381)),
    ]
    points = np.transpose(x)
    return -sum(depth * exp(-((points - np.divide(centre, 1e4)) ** 2) @ rates) for depth, rates, centre in wells)


def friedman(a: Array, b: Array, c: Array, d: Array, e: Array) -> Array:
    """Friedman, Grosse and Stuetzle (1983)."""
    return 5 * (2 * sin(pi * a * b) + (2 * c - 1) ** 2 + 2 * d + e)


def borehole(rw: Array, r: Array, tu: Array, hu: Array, tl: Array, hl: Array, length: Array, kw: Array) -> Array:
    """Morris, Mitchell and Ylvisaker (1993)."""
    return 2 * pi * (hu - hl) / (log(r / rw) * (1 / tu + 1 / tl) + 2 * length / (kw * rw**2))


def otl_circuit(rb1: Array, rb2: Array, rf: Array, rc1: Array, rc2: Array, beta: Array) -> Array:
    """Ben-Ari and Steinberg (2007)."""
    share = rf / (rf + beta * (rc2 + 9))
    return 11.35 * share + (1 - share) * (12 * rb2 / (rb1 + rb2) + 0.74 * (1 + rf / rc1))


def piston(mass: Array, area: Array, v0: Array, spring: Array, p0: Array, ambient: Array, t0: Array) -> Array:
    """Kenett and Zacks (1998)."""
    load, heat = p0 * area + 19.62 * mass - spring * v0 / area, p0 * v0 * ambient / t0
    stroke = (sqrt(load**2 + 4 * spring * heat) - load) / (2 * spring)
    return 2 * pi * sqrt(mass / (spring + heat / stroke**2))


def wing_weight(*x: Array) -> Array:
    """Forrester, Sóbester and Keane (2008). The fourth input is the sweep, and the last the paint."""
    powers = [0.758, 0.0035, 0.6, -0.9, 0.006, 0.04, -0.3, 0.49, 0.49]
    factors = np.transpose([*x[:3], cos(x[3] * pi / 180), *x[4:6], 100 * x[6], *x[7:9]])
    return 0.036 * (factors**powers).prod(axis=1) + x[0] * x[9]


def robot_arm(*x: Array) -> Array:
    """An and Owen (2001): four angles, then four lengths."""
    headings = np.cumsum(x[:4], axis=0)
    return np.hypot((x[4:] * cos(headings)).sum(axis=0), (x[4:] * sin(headings)).sum(axis=0))


def dette_curved(a: Array, b: Array, c: Array) -> Array:
    """Dette and Pepelyshev (2010)."""
    return (2 * a - 4 + 16 * b * (1 - b)) ** 2 + (4 * b - 3) ** 2 + sqrt(1 + c) * (8 * c - 4) ** 2


def welch(*inputs: Array) -> Array:
    """Welch, Buck, Sacks, Wynn, Mitchell and Morris (1992)."""
    x = dict(enumerate(inputs, start=1))
    slight = {2: 5, 3: 8, 6: -3, 7: 3, 9: -9, 10: -1, 11: -7, 14: -4, 15: 6, 17: -1, 18: -3}
    large = 5 * (x[12] / (1 + x[1]) + (x[4] - x[20]) ** 2 + 8 * x[19] ** 3 - x[19]) + x[5] + x[13] ** 2 / 4
    return large + sum(slope * x[number] for number, slope in slight.items()) / 100


def sobol_g(*x: Array) -> Array:
    """Saltelli and Sobol' (1995), with the coefficients of Sudret (2008)."""
    return np.prod([(a + abs(4 * u - 2)) / (a + 1) for u, a in zip(x, SOBOL_G, strict=True)], axis=0)


def corner_peak(*x: Array) -> Array:
    """Genz (1984), with weights in proportion to 1/i that add to 1.85."""
    return (1 + 1.85 * np.average(x, axis=0, weights=[1 / (i + 1) for i in range(len(x))])) ** (-1.0 - len(x))


def _ranges(text: str) -> list[tuple[float, float]]:
    return [(float(low), float(high)) for low, high in (pair.split(":") for pair in text.split())]


_UNIT = [(0.0, 1.0)]
SIMULATORS = {
    "branin": Simulator(branin, _ranges("-5:10 0:15")),
    "franke": Simulator(franke, _ranges("0:9 0:9")),
    "ishigami": Simulator(ishigami, 3 * [(-pi, pi)]),
    "hartmann6": Simulator(hartmann6, 6 * _UNIT),
    "friedman": Simulator(friedman, 5 * _UNIT),
    "borehole": Simulator(
        borehole, _ranges("0.05:0.15 100:5e4 63070:115600 990:1110 63.1:116 700:820 1120:1680 9855:12045")
    ),
    "otl-circuit": Simulator(otl_circuit, _ranges("50:150 25:70 0.5:3 1.2:2.5 0.25:1.2 50:300")),
    "piston": Simulator(piston, _ranges("30:60 0.005:0.02 0.002:0.01 1e3:5e3 9e4:11e4 290:296 340:360")),
    "wing-weight": Simulator(
        wing_weight, _ranges("150:200 220:300 6:10 -10:10 16:45 0.5:1 0.08:0.18 2.5:6 1700:2500 0.025:0.08")
    ),
    "robot-arm": Simulator(robot_arm, 4 * [(0.0, 2 * pi)] + 4 * _UNIT),
    "dette-curved": Simulator(dette_curved, 3 * _UNIT),
    "welch": Simulator(welch, 20 * [(-0.5, 0.5)]),
    "sobol-g": Simulator(sobol_g, 6 * _UNIT),
    "corner-peak": Simulator(corner_peak, 5 * _UNIT),
}
