"""Rough, local and wide test functions, on the ranges of the duqling comparison of emulators (arXiv 2512.09060)."""

import numpy as np
from numpy import exp, pi, sin, sqrt
from scipy.stats import gamma
from simulators import Array, Simulator


def foursquare(a: Array, b: Array) -> Array:
    """duqling's own: a plane with a bump, a hinge and four steps."""
    bump = exp(-30 * (a - 0.75) ** 2 - 30 * (b - 0.75) ** 2)
    hinge = 8.16 * (0.35 - a).clip(0) * (0.35 - b).clip(0)
    steps = [(0.33, a > 0.75), (0.36, (a > 0.75) & (b > 0.25)), (0.1, (a > 0.85) & (b > 0.25))]
    return sum(
        (height * is_on for height, is_on in [*steps, (0.45, (a > 0.5) & (b < 0.5))]), b - 1.375 * a + bump + hinge
    )


def ripples(a: Array, b: Array) -> Array:
    """Rumsey and others (2022): plane waves."""
    waves = [(3, -0.138, 1.905), (5, 0.348, 1.52), (7, 1.628, -1.533), (9, -1.452, 0.185), (11, 0.955, -1.44)]
    return np.sum([sin(pi * frequency * (p * a + q * b)) for frequency, p, q in waves], axis=0) / 20


def gramacy_lee(a: Array, b: Array) -> Array:
    """Gramacy and Lee (2008)."""
    return a * exp(-a * a - b * b)


def michalewicz(a: Array, b: Array) -> Array:
    """Michalewicz (1992), with m = 10."""
    return -sin(a) * sin(a * a / pi) ** 20 - sin(b) * sin(2 * b * b / pi) ** 20


def rosenbrock(a: Array, b: Array) -> Array:
    """Rosenbrock (1960)."""
    return 100 * (a * a - b) ** 2 + (a - 1) ** 2


def boxes(a: Array, b: Array, c: Array) -> Array:
    """duqling's own: how many of three boxes hold the point."""
    first = (abs(a - 0.35) < 0.15) & (abs(b - 0.35) < 0.25) & (c < 0.4)
    second = (abs(a - 0.575) < 0.275) & (abs(b - 0.7) < 0.2) & (c < 0.8)
    return np.sum([first, second, (abs(a - 0.4) < 0.05) & (b < 0.75)], axis=0, dtype=float)


def pollutant(mass: Array, diffusion: Array, *_: Array) -> Array:
    """Bliznyuk and others (2008), at a distance of 2.5 and a time of 30. The second spill has not yet happened."""
    spread = 30 * diffusion
    return mass * exp(-6.25 / (4 * spread)) / sqrt(spread)


def cantilever(_: Array, modulus: Array, across: Array, down: Array, width: Array, depth: Array) -> Array:
    """Eldred and others (2007): a beam's deflection, up to a cap."""
    deflection = 4e6 * sqrt(down**2 / depth**4 + across**2 / width**4) / (modulus * width * depth)
    return deflection.clip(max=2.2535)


def gamma_mixture(*x: Array) -> Array:
    """duqling's own: a density that is nearly zero in most places."""
    at, first_shape, first_rate, second_shape, second_rate, weight, shift = x
    first = gamma.pdf((at - shift) * first_rate, first_shape) * first_rate
    second = gamma.pdf((at - shift) * second_rate, second_shape) * second_rate
    return second + weight * (first - second)


def perm(*x: Array) -> Array:
    """Neumaier's Perm function with β = ½, scaled down."""
    inner = [sum((j**i + 0.5) * ((value / j) ** i - 1) for j, value in enumerate(x, 1)) for i in range(1, len(x) + 1)]
    return np.square(inner).sum(axis=0) / 16.0**33


def hundred(*x: Array) -> Array:
    """Lüthen, Marelli and Sudret (2021)."""
    main = sum(k * (value**3 - 5 * value + np.log(value**2 + value**4) / 3) for k, value in enumerate(x, 1)) / 100
    return 3 + main + x[0] * x[1] ** 2 + x[1] * x[3] - x[2] * x[4] + x[50] + x[49] * x[53] ** 2


ROUGH_SIMULATORS = {
    "foursquare": Simulator(foursquare, 2 * [(0, 1)]),
    "ripples": Simulator(ripples, 2 * [(0, 1)]),
    "gramacy-lee": Simulator(gramacy_lee, 2 * [(-2, 6)]),
    "michalewicz": Simulator(michalewicz, 2 * [(0, 2 * pi)]),
    "rosenbrock": Simulator(rosenbrock, [(-2, 2), (-1, 3)]),
    "boxes": Simulator(boxes, 3 * [(0, 1)]),
    "pollutant": Simulator(pollutant, [(7, 13), (0.02, 0.12), (0, 1), (0, 1)]),
    "cantilever": Simulator(cantilever, [(32e3, 48e3), (2.32e7, 3.48e7), (100, 900), (600, 1400), (3, 5), (1, 3)]),
    "gamma-mixture": Simulator(gamma_mixture, [(0, 50), (1, 10), (0.5, 5), (1, 10), (0.5, 5), (0, 1), (0, 10)]),
    "perm": Simulator(perm, 16 * [(-16, 16)]),
    "hundred": Simulator(hundred, [(1, 3 if axis == 20 else 2) for axis in range(1, 101)]),
}
