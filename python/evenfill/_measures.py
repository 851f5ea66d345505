"""Measuring and drawing any design."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import _core
from ._arguments import Path, Progress, Reading, Unpack, read_as, runner
from ._display import listing, shown
from ._factors import Factors, described
from ._parquet import opened
from ._regions import Where, space_of
from ._tables import plain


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

    def __repr__(self) -> str:
        return shown(f"Projection on {listing(self.names)}: {self.distinct_points} distinct points")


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
    """The greatest distance from any run that the factors allow to the nearest made. Certified; lower is better."""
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
    covering_kind: str = "certified"
    """Over candidates "exact". With a function in ``where`` "estimated": both ends are then the largest hole found."""
    infeasible_runs: list[int] | None = None
    """With constraints, the runs that break one."""
    region_share: float | None = None
    """An estimate of the region's share of the box, or with equalities of their plane within the box."""
    verdict: str = field(default="", compare=False)
    """How even the design is and what to do next, in plain sentences. Its wording may change."""

    def __repr__(self) -> str:
        radius = f"covering radius about {self.covering_radius.upper:.3g}"
        return shown(f"Score: n = {self.n}, d = {self.d}, {radius}", self.verdict)


def score(
    points: Any,
    factors: Factors | None = None,
    *,
    inputs: str | Iterable[str] | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    tolerance: float = 0.001,
    budget: float = 1.0,
    everything: bool = False,
    condition_length: float | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **reading: Unpack[Reading],
) -> Score:
    """Measure any design, as an array, a table or a file: in the unit cube, or in the units of its factors.

    Args:
        inputs: The columns to measure; by default the factors, or else every column of numbers.
        where, constraints, candidates: As for ``design``. The covering radius is then over the runs that they allow.
        tolerance: The relative width at which the covering radius is known well enough.
        budget: Scales the most work spent on it; 1 is under ten seconds on two cores.
        everything: Compute the quadratic measures however large the design is.
        condition_length: Also give the condition number of the Matérn-5/2 matrix with this length scale.
        reading: How to read a file, such as ``sheet`` or ``decimal``: the command's flags of those names.

    >>> score([[0.25], [0.75]]).separation_radius
    0.25
    """
    settings = (tolerance, budget, everything, condition_length)
    space = space_of(described(factors), inputs, where, constraints, candidates)
    table = plain(opened(points), counts_booleans=factors is None)
    found = _core.score(table, space, read_as(reading), settings, runner(threads, progress))
    found.pop("file", None)
    found["covering_radius"] = Interval(**found["covering_radius"])
    found["mesh_ratio"] = Interval(**found["mesh_ratio"]) if found["n"] > 1 else None
    if pair := found["worst_projection"]:
        radius = pair["separation_radius"] if pair["distinct_points"] > 1 else None
        found["worst_projection"] = Projection(
            list(pair["columns"]), list(pair["names"]), pair["distinct_points"], radius
        )
    found["closest_pair"] = found["closest_pair"] and list(found["closest_pair"])
    return Score(**found)


def separation_radius(
    points: Any, factors: Factors | None = None, *, threads: int | None = None, **reading: Unpack[Reading]
) -> float | None:
    """Half the least distance between runs, without the cost of the other measures. None for a single run."""
    table = plain(opened(points), counts_booleans=factors is None)
    return _core.separation_radius(table, described(factors), read_as(reading), runner(threads))


@dataclass(frozen=True)
class Picture:
    """A drawing that shows itself in a notebook."""

    svg: str = field(repr=False)

    def save(self, path: Path) -> None:
        """Write it as .svg or .png."""
        _core.save_picture(self.svg, path)

    def __repr__(self) -> str:
        return shown("Picture: show it in a notebook, or save it as .svg or .png")

    def _repr_svg_(self) -> str:
        return self.svg


def plot(
    points: Any,
    factors: Factors | None = None,
    *,
    inputs: str | Iterable[str] | None = None,
    where: Where = None,
    constraints: Path | None = None,
    candidates: Any = None,
    **reading: Unpack[Reading],
) -> Picture:
    """Draw every pair of the first 16 inputs; for two inputs, also the separation discs and the largest hole.

    A region or candidates, as for ``design``, are shaded, and a mixture of three parts is drawn as a triangle.
    """
    space = space_of(described(factors), inputs, where, constraints, candidates)
    table = plain(opened(points), counts_booleans=factors is None)
    return Picture(_core.plot(table, space, read_as(reading), runner()))
