"""Published problems to optimise. Each simulator takes one run, and gives its objectives and then its limits.

Objectives are minimised, and a limit holds where it is at most 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import cos, exp, hypot, pi, sqrt

import numpy as np
from simulators import Array

Run = Sequence[float]


@dataclass(frozen=True)
class Problem:
    """With one objective, `ideal` is its least feasible value, and `scale` how far the median feasible run is above
    that. With two, `ideal` is the area that the true front dominates, up to `corner`."""

    simulate: Callable[[Run], list[float]]
    ranges: Sequence[tuple[float, float]]
    ideal: float
    scale: float = 1
    corner: tuple[float, float] | None = None
    category: int | None = None

    @property
    def budget(self) -> int:
        return int(np.clip(10 * len(self.ranges), 30, 80))

    @property
    def objectives(self) -> int:
        return 2 if self.corner else 1

    @property
    def limits(self) -> int:
        return len(self.simulate([high for _, high in self.ranges])) - self.objectives

    def regret(self, runs: Sequence[Run]) -> float:
        """Of the best feasible run, or the share of the area that the runs miss."""
        results = [self.simulate(run) for run in runs]
        feasible = sorted(own for own in results if all(limit <= 0 for limit in own[self.objectives :]))
        if not self.corner:
            return (feasible[0][0] - self.ideal) / self.scale if feasible else np.inf
        area, lowest = 0.0, self.corner[1]
        for first, second, *_ in feasible:
            area += max(self.corner[0] - first, 0) * max(lowest - second, 0)
            lowest = min(lowest, second)
        return 1 - area / self.ideal


def branin(run: Run) -> list[float]:
    """Dixon and Szegő (1978)."""
    x, y = run
    return [(y - 1.275 * (x / pi) ** 2 + 5 * x / pi - 6) ** 2 + (10 - 1.25 / pi) * cos(x) + 10]


def tuned_damper(run: Run) -> list[float]:
    """Den Hartog's (1956) absorber, of a twentieth of the mass. The best peak response lies on a kink."""
    tuning, damping = run
    frequency = np.linspace(0.6, 1.4, 1601)
    link = tuning**2 + 2j * damping * tuning * frequency
    absorber = link - frequency**2
    return [float(np.abs(absorber / ((1 - frequency**2) * absorber - frequency**2 * link / 20)).max())]


def gas_pipeline(run: Run) -> list[float]:
    """Beightler and Phillips (1976)."""
    spacing, ratio, bore = run
    compressors = 861_000 * ratio * sqrt(spacing / (ratio**2 - 1)) / bore ** (2 / 3)
    return [compressors + 36_900 * bore + 1e6 * (772 * ratio**0.219 - 765.43) / spacing]


def beam_section(run: Run) -> list[float]:
    """Roustant and others (2020). The last input is one of twelve profiles."""
    length, area, profile = run
    inertia = (83, 139, 380, 80, 133, 363, 86, 136, 360, 92, 138, 369)[round(profile)] / 1000
    return [length**3 / (3 * inertia * area**2) + 60 * area * length]


def _concentrations(mass: float, diffusion: float, place: float, time: float) -> Array:
    def spill(distance: float, age: float) -> float:
        spread = 4 * diffusion * age
        return mass * exp(-(distance**2) / spread) / sqrt(pi * spread) if age > 0 else 0

    return np.array([spill(s, t) + spill(s - place, t - time) for s in (0, 1, 2.5) for t in (15, 30, 45, 60)])


def spill_misfit(run: Run) -> list[float]:
    """Bliznyuk and others (2008), as Astudillo and Frazier (2019) pose it."""
    return [float(np.sum((_concentrations(*run) - _concentrations(10, 0.07, 1.505, 30.1525)) ** 2))]


WELLS = (
    (1, (10, 3, 17, 3.5, 1.7, 8), (1312, 1696, 5569, 124, 8283, 5886)),
    (1.2, (0.05, 10, 17, 0.1, 8, 14), (2329, 4135, 8307, 3736, 1004, 9991)),
    (3, (3, 3.5, 1.7, 10, 17, 8), (2348, 1451, 3522, 2883, 3047, 6650)),
    (3.2, (17, 8, 0.05, 10, 0.1, 14), (4047, 8828, 8732, 5743, 1091, 381)),
)


def hartmann6(run: Run) -> list[float]:
    """Dixon and Szegő (1978)."""
    return [-sum(depth * exp(-np.dot(rates, (run - np.divide(centre, 1e4)) ** 2)) for depth, rates, centre in WELLS)]


def hanging_weights(run: Run) -> list[float]:
    """Vanderplaats (1984): five weights between six springs."""
    across, up = [0, *run[:5], 60], [0, *run[5:], 0]
    energy = 0.0
    for i in range(1, 7):
        stretch = hypot(across[i] - across[i - 1], up[i] - up[i - 1]) - 10
        energy += (250 + 100 * (5 / 3 - i) ** 2) * stretch**2 + 50 * i * up[i]
    return [energy]


def coil_spring(run: Run) -> list[float]:
    """Arora (1989)."""
    wire, coil, turns = run
    return [
        wire**2 * coil * (turns + 2),
        1 - turns * coil**3 / (71785 * wire**4),
        coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (turns * coil**2),
        (coil + wire) / 1.5 - 1,
    ]


def welded_beam(run: Run) -> list[float]:
    """Rao (1996), in the form of Coello (2000)."""
    weld, length, depth, width = run
    throat = sqrt(2) * weld * length
    arm = hypot(length, weld + depth) / 2
    primary = 6000 / throat
    secondary = 6000 * (14 + length / 2) * arm / (throat * (length**2 / 6 + (weld + depth) ** 2 / 2))
    return [
        1.10471 * length * weld**2 + 0.04811 * depth * width * (14 + length),
        sqrt(primary**2 + secondary**2 + primary * secondary * length / arm) / 13600 - 1,
        16.8 / (width * depth**2) - 1,
        1 - 4.013 * 30e6 * depth * width**3 / 1176 * (1 - depth * sqrt(2.5) / 56) / 6000,
        8.7808 / (width * depth**3) - 1,
        weld - width,
    ]


def ten_bar_truss(run: Run) -> list[float]:
    """Schmit and Farshi (1974), the first load case. Nodes 4 and 5 are on the wall."""
    nodes = np.array([(720, 360), (720, 0), (360, 360), (360, 0), (0, 360), (0, 0)])
    strains, lengths = np.zeros((10, 6, 2)), np.zeros(10)
    for bar, (a, b) in enumerate(zip((4, 2, 5, 3, 2, 0, 4, 5, 2, 3), (2, 0, 3, 1, 3, 1, 3, 2, 1, 0), strict=True)):
        lengths[bar] = hypot(*nodes[b] - nodes[a])
        strains[bar, [a, b]] = np.outer([-1, 1], nodes[b] - nodes[a]) / lengths[bar] ** 2
    free, volumes = strains[:, :4].reshape(10, 8), lengths * run
    shifts = np.linalg.solve(1e4 * free.T @ (volumes[:, None] * free), [0, 0, 0, -100, 0, 0, 0, -100])
    return [volumes.sum() / 10, 400 * np.abs(free @ shifts).max() - 1, np.abs(shifts).max() / 2 - 1]


def branin_currin(run: Run) -> list[float]:
    """Belakaria and others (2019)."""
    x, y = run
    rational = np.polyval([2300, 1900, 2092, 60], x) / np.polyval([100, 500, 4, 20], x)
    return [*branin([15 * x - 5, 15 * y]), float(rational * (1 - exp(-0.5 / y) if y > 0 else 1))]


def four_bar_truss(run: Run) -> list[float]:
    """Tanabe and Ishibuchi (2020), RE21."""
    a, b, c, d = run
    return [400 * a + 200 * (sqrt(2) * b + sqrt(c) + d), (1 / a + 1 / d + sqrt(2) * (1 / b - 1 / c)) / 50]


def quarter_circle(run: Run) -> list[float]:
    """DTLZ2 (Deb and others, 2005) with its optimum moved off the centre. The front is concave."""
    radius = 1 + sum((x - best) ** 2 for x, best in zip(run[1:], (0.3, 0.62, 0.8), strict=True))
    return [radius * cos(run[0] * pi / 2), radius * cos((1 - run[0]) * pi / 2)]


def fonseca(run: Run) -> list[float]:
    """Fonseca and Fleming (1995). The front is concave."""
    return [1 - exp(-sum((x - side / sqrt(3)) ** 2 for x in run)) for side in (1, -1)]


PROBLEMS = {
    "branin": Problem(branin, [(-5, 10), (0, 15)], 0.39788735773, 34.69),
    "tuned_damper": Problem(tuned_damper, [(0.7, 1.3), (0.02, 0.5)], 6.40790557184, 12.82),
    "gas_pipeline": Problem(gas_pipeline, [(10, 55), (1.1, 2), (10, 40)], 2964375.49533, 1.338e6),
    "beam_section": Problem(beam_section, [(10, 20), (1, 2), (0, 11)], 1286.96619915, 3155, category=2),
    "spill_misfit": Problem(spill_misfit, [(7, 13), (0.02, 0.12), (0.01, 3), (30.01, 30.295)], 0, 5.087),
    "hartmann6": Problem(hartmann6, [(0, 1)] * 6, -3.32236801142, 3.219),
    "hanging_weights": Problem(
        hanging_weights, [(x - 3, x + 3) for x in range(10, 60, 10)] + [(-12, 0)] * 5, -4416.3841861, 38270
    ),
    "coil_spring": Problem(coil_spring, [(0.05, 0.2), (0.25, 1.3), (2, 15)], 0.0126652327884, 0.0556),
    "welded_beam": Problem(welded_beam, [(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 1.7248523086, 10.99),
    "ten_bar_truss": Problem(ten_bar_truss, [(0.1, 35)] * 10, 5060.85366034, 4035),
    "branin_currin": Problem(branin_currin, [(0, 1)] * 2, 59.406, corner=(18, 6)),
    "four_bar_truss": Problem(
        four_bar_truss, [(1, 3), (sqrt(2), 3), (sqrt(2), 3), (1, 3)], 55.034, corner=(3050, 0.044)
    ),
    "quarter_circle": Problem(quarter_circle, [(0, 1)] * 4, 1.21 - pi / 4, corner=(1.1, 1.1)),
    "fonseca": Problem(fonseca, [(-2, 2)] * 3, 0.342115, corner=(1, 1)),
}
