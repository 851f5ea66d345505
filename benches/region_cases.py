"""Thirteen constrained regions, and at two sizes each the best figure that any of five peers reached.

The peers are implementations of uniform sampling, Kennard–Stone, k-means, Ward clustering and minimax clustering, not
their authors' programs. Their covering radii are the largest holes that a search found, so if anything too low.
A region with no source is a textbook shape. The sources are as they were recorded, and were not checked.
"""

from typing import NamedTuple


class Best(NamedTuple):
    covering_radius: float
    mesh_ratio: float
    error: float


class Case(NamedTuple):
    factors: dict[str, tuple[float, float]]
    where: list[str]
    peers: dict[int, Best]


def numbered(*ranges: tuple[float, float]) -> dict[str, tuple[float, float]]:
    return {f"x{axis}": ends for axis, ends in enumerate(ranges, 1)}


CASES = {
    # Huang, Joseph and Ray (2021), Constrained minimum energy designs.
    "comined": Case(
        numbered(*[(0, 1)] * 2),
        ["x1 <= sqrt(50*(x2 - 0.52)^2 + 2) - 1", "x1 >= sqrt(120*(x2 - 0.48)^2 + 1) - 0.75", "x1^2 + x2^2 >= 0.65^2"],
        {20: Best(0.015474, 1.7019, 0.038525), 53: Best(0.0096483, 1.9393, 0.0070641)},
    ),
    "annulus": Case(
        numbered(*[(-1, 1)] * 2),
        ["x1^2 + x2^2 <= 1", "x1^2 + x2^2 >= 0.6^2"],
        {24: Best(0.11844, 1.5872, 0.075835), 80: Best(0.060204, 2.0637, 0.011796)},
    ),
    "two-discs": Case(
        numbered(*[(0, 1)] * 2),
        ["min(sqrt((x1 - 0.3)^2 + (x2 - 0.3)^2) - 0.25, sqrt((x1 - 0.8)^2 + (x2 - 0.8)^2) - 0.1) <= 0"],
        {15: Best(0.092364, 1.9426, 0.081413), 60: Best(0.047028, 2.0057, 0.013715)},
    ),
    "diagonal-band": Case(
        numbered(*[(0, 1)] * 2),
        ["abs(x1 - x2) <= 0.03"],
        {15: Best(0.052769, 1.1545, 0.034105), 60: Best(0.026437, 1.9618, 0.0032528)},
    ),
    "ordered-5": Case(
        numbered(*[(0, 1)] * 5),
        ["x1 <= x2", "x2 <= x3", "x3 <= x4", "x4 <= x5"],
        {30: Best(0.35113, 2.1461, 0.27965), 100: Best(0.27094, 2.5052, 0.15234)},
    ),
    "budget-10": Case(
        numbered(*[(0, 1)] * 10),
        ["x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9 + x10 <= 1"],
        {40: Best(0.53906, 2.8785, 0.49748), 120: Best(0.48862, 3.6711, 0.38966)},
    ),
    "ball-6": Case(
        numbered(*[(-1, 1)] * 6),
        ["x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2 <= 1"],
        {30: Best(0.42776, 2.2153, 0.47011), 100: Best(0.36154, 2.2771, 0.31786)},
    ),
    # McLean and Anderson (1966).
    "flare": Case(
        numbered((0.4, 0.6), (0.1, 0.5), (0.1, 0.5), (0.03, 0.08)),
        ["x1 + x2 + x3 + x4 = 1"],
        {15: Best(0.36832, 2.0217, 0.31521), 50: Best(0.24034, 2.025, 0.13907)},
    ),
    # Snee and Marquardt (1976).
    "snee-marquardt-8": Case(
        numbered((0.1, 0.45), (0.05, 0.5), (0, 0.1), (0, 0.4), (0.1, 0.6), (0.05, 0.2), (0, 0.05), (0, 0.05)),
        ["x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 = 1"],
        {20: Best(1.093, 2.159, 0.54477), 80: Best(0.81655, 2.3948, 0.37971)},
    ),
    # CEC 2006 g04.
    "g04": Case(
        numbered((78, 102), (33, 45), (27, 45), (27, 45), (27, 45)),
        [
            "85.334407 + 0.0056858*x2*x5 + 0.0006262*x1*x4 - 0.0022053*x3*x5 >= 0",
            "85.334407 + 0.0056858*x2*x5 + 0.0006262*x1*x4 - 0.0022053*x3*x5 <= 92",
            "80.51249 + 0.0071317*x2*x5 + 0.0029955*x1*x2 + 0.0021813*x3^2 >= 90",
            "80.51249 + 0.0071317*x2*x5 + 0.0029955*x1*x2 + 0.0021813*x3^2 <= 110",
            "9.300961 + 0.0047026*x3*x5 + 0.0012547*x1*x3 + 0.0019085*x3*x4 >= 20",
            "9.300961 + 0.0047026*x3*x5 + 0.0012547*x1*x3 + 0.0019085*x3*x4 <= 25",
        ],
        {30: Best(0.52775, 2.1315, 0.3671), 100: Best(0.41521, 2.2491, 0.21973)},
    ),
    # CEC 2006 g07.
    "g07": Case(
        numbered(*[(-10, 10)] * 10),
        [
            "4*x1 + 5*x2 - 3*x7 + 9*x8 <= 105",
            "10*x1 - 8*x2 - 17*x7 + 2*x8 <= 0",
            "2*x2 - 8*x1 + 5*x9 - 2*x10 <= 12",
            "3*(x1 - 2)^2 + 4*(x2 - 3)^2 + 2*x3^2 - 7*x4 <= 120",
            "5*x1^2 + 8*x2 + (x3 - 6)^2 - 2*x4 <= 40",
            "x1^2 + 2*(x2 - 2)^2 - 2*x1*x2 + 14*x5 - 6*x6 <= 0",
            "0.5*(x1 - 8)^2 + 2*(x2 - 4)^2 + 3*x5^2 - x6 <= 30",
            "6*x2 - 3*x1 + 12*(x9 - 8)^2 - 7*x10 <= 0",
        ],
        {40: Best(0.53458, 2.5094, 0.41336), 109: Best(0.46555, 2.961, 0.31163)},
    ),
    # CEC 2006 g09.
    "g09": Case(
        numbered(*[(-10, 10)] * 7),
        [
            "2*x1^2 + 3*x2^4 + x3 + 4*x4^2 + 5*x5 <= 127",
            "7*x1 + 3*x2 + 10*x3^2 + x4 - x5 <= 282",
            "23*x1 + x2^2 + 6*x6^2 - 8*x7 <= 196",
            "4*x1^2 + x2^2 - 3*x1*x2 + 2*x3^2 + 5*x6 - 11*x7 <= 0",
        ],
        {35: Best(0.43828, 2.2891, 0.41953), 109: Best(0.36787, 2.5166, 0.30076)},
    ),
    # Ragsdell and Phillips (1976).
    "welded-beam": Case(
        {"h": (0.125, 10), "l": (0.1, 10), "t": (0.1, 10), "b": (0.1, 10)},
        [
            "6000/(sqrt(2)*h*l)*sqrt(1 + l*(14 + l/2)/(l^2/6 + (h + t)^2/2)"
            " + (l^2 + (h + t)^2)/4*((14 + l/2)/(l^2/6 + (h + t)^2/2))^2) <= 13600",
            "504000/(b*t^2) <= 30000",
            "h <= b",
            "0.10471*h^2 + 0.04811*t*b*(14 + l) <= 5",
            "2.1952/(b*t^3) <= 0.25",
            "4.013*30000000*t*b^3/(6*14^2)*(1 - t/28*sqrt(0.625)) >= 6000",
        ],
        {25: Best(0.13557, 1.8582, 0.12937), 80: Best(0.097935, 2.2031, 0.058323)},
    ),
}
