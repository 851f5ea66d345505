"""Measuring and drawing any design."""

import json
import math
import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import _core
from ._arguments import Progress, runner
from ._factors import Factors, to_unit


class Interval(NamedTuple):
    """A range that is certain to hold the true value."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Projection:
    """The design on one pair of inputs, whose columns are counted from 1."""

    columns: list[int]
    names: list[str]
    distinct_points: int
    separation_radius: float | None


@dataclass(frozen=True)
class Score:
    """How even a design is, in the unit cube. The names are the keys of ``evenfill score --json``.

    Runs are counted from 1. What is undefined, or listed in ``skipped``, is None.
    """

    n: int
    d: int
    separation_radius: float | None
    """Half the least distance between runs. Exact; higher is better."""
    closest_pair: list[int] | None
    duplicates: list[list[int]]
    covering_radius: Interval
    """The greatest distance from anywhere in the cube to a run. Certified; lower is better."""
    covering_converged: bool
    """False if the budget ended first, leaving an interval that is wider than the tolerance but still true."""
    largest_hole: list[float]
    mesh_ratio: Interval | None
    """The covering radius over the separation radius. Certified; lower is better; infinite with duplicates."""
    latin: bool
    worst_projection: Projection | None
    maxpro: float | None
    centred_discrepancy: float | None
    """As ``scipy.stats.qmc.discrepancy``."""
    skipped: list[str]
    condition_number: float | None = None


def score(
    points: Any,
    factors: Factors | None = None,
    *,
    tolerance: float = 0.001,
    budget: float = 1.0,
    everything: bool = False,
    condition_length: float | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Score:
    """Measure any design: in the unit cube, or in the units of its factors.

    Args:
        tolerance: The relative width at which the covering radius is known well enough.
        budget: Scales the most work spent on it; 1 is under ten seconds on two cores.
        everything: Compute the quadratic measures however large the design is.
        condition_length: Also give the condition number of the Matérn-5/2 matrix with this length scale.

    >>> score([[0.25], [0.75]]).separation_radius
    0.25
    """
    loaded, unit = to_unit(points, factors)
    run = runner(threads, progress)
    found = json.loads(_core.score(unit.reshape(-1), loaded, (tolerance, budget), everything, condition_length, run))
    # JSON has no infinity: these are null where they are infinite.
    ratio = Interval(*(math.inf if end is None else end for end in found["mesh_ratio"].values()))
    if found["maxpro"] is None and found["n"] > 1 and "maxpro" not in found["skipped"]:
        found["maxpro"] = math.inf
    if condition_length is not None and found["condition_number"] is None:
        found["condition_number"] = math.inf
    found["covering_radius"] = Interval(**found["covering_radius"])
    found["mesh_ratio"] = ratio if found["n"] > 1 else None
    found["worst_projection"] = found["worst_projection"] and Projection(**found["worst_projection"])
    return Score(**found)


def separation_radius(points: Any, factors: Factors | None = None, *, threads: int | None = None) -> float | None:
    """Half the least distance between runs, without the cost of the other measures. None for a single run."""
    loaded, unit = to_unit(points, factors)
    return _core.separation(unit.reshape(-1), loaded, runner(threads))


@dataclass(frozen=True)
class Picture:
    """A drawing that shows itself in a notebook."""

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as .svg or .png."""
        _core.save_picture(self.svg, path)

    def _repr_svg_(self) -> str:
        return self.svg


def plot(points: Any, factors: Factors | None = None) -> Picture:
    """Draw every pair of the first 16 inputs; for two inputs, also the separation discs and the largest hole."""
    loaded, unit = to_unit(points, factors)
    return Picture(_core.draw(unit.reshape(-1), loaded, runner()))
