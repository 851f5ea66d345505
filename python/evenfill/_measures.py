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
    """A range that is certain to hold the true value.

    Attributes:
        lower: The value is at least this.
        upper: The value is at most this.

    Examples:
        >>> lower, upper = evenfill.score([[0.25], [0.75]]).covering_radius
        >>> lower <= 0.25 <= upper
        True
    """

    lower: float
    upper: float


@dataclass(frozen=True)
class Projection:
    """A design as it looks on one pair of inputs.

    Attributes:
        columns: The two inputs, counted from 1.
        names: Their names.
        distinct_points: How many runs differ in those two.
        separation_radius: Half the least distance between those points; None if there is only one.

    Examples:
        >>> evenfill.score([[0.1, 0.2, 0.3], [0.1, 0.2, 0.9], [0.8, 0.7, 0.6]]).worst_projection
        <evenfill.Projection on x1, x2: 2 distinct points>
    """

    columns: list[int]
    names: list[str]
    distinct_points: int
    separation_radius: float | None

    def __repr__(self) -> str:
        return shown(f"Projection on {listing(self.names)}: {self.distinct_points} distinct points")


@dataclass(frozen=True)
class Score:
    """How even a design is, in the unit cube. `score` makes one.

    The names, but for `verdict`, are the keys of `evenfill score --json`. Runs are counted from 1. What is undefined,
    or listed in `skipped`, is None.

    Attributes:
        verdict: How even the design is and what to do next, in plain sentences. Its wording may change.
        n: The number of runs.
        d: The number of inputs that vary.
        separation_radius: Half the least distance between runs. It is exact, and higher is better.
        closest_pair: The two runs that are that close.
        duplicates: Each group of equal runs.
        covering_radius: The greatest distance from any possible run to the nearest one made. Lower is better.
        covering_converged: False if the budget ended first, leaving an interval that is wider than the tolerance but
            still true.
        covering_kind: "certified"; over candidates "exact". With a function in `where` it is "estimated", and both ends
            of the radius are the largest hole found.
        largest_hole: A possible run, in the unit cube, that is at least the radius's lower end from every run.
        mesh_ratio: The covering radius over the separation radius. Lower is better; it is infinite with duplicates.
        latin: Whether each input has one run in each of n equal slices.
        worst_projection: The pair of inputs on which the runs are least spread.
        maxpro: The MaxPro criterion. Lower is better.
        centred_discrepancy: As `scipy.stats.qmc.discrepancy`. Lower is better.
        skipped: The measures that were left out for their cost.
        condition_number: With `condition_length`, an estimate for the Matérn-5/2 matrix.
        infeasible_runs: With constraints, the runs that break one.
        region_share: An estimate of the region's share of the box, or with equalities of their plane within the box.

    Examples:
        >>> found = evenfill.score([[0.25], [0.75]])
        >>> found.latin, found.closest_pair, found.verdict.split(":")[0]
        (True, [1, 2], 'Even')
    """

    n: int
    d: int
    separation_radius: float | None
    closest_pair: list[int] | None
    duplicates: list[list[int]]
    covering_radius: Interval
    covering_converged: bool
    largest_hole: list[float]
    mesh_ratio: Interval | None
    latin: bool
    worst_projection: Projection | None
    maxpro: float | None
    centred_discrepancy: float | None
    skipped: list[str]
    condition_number: float | None = None
    covering_kind: str = "certified"
    infeasible_runs: list[int] | None = None
    region_share: float | None = None
    verdict: str = field(default="", compare=False)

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
    """Measure how even any design is, with a certified covering radius.

    Args:
        points: The runs, as an array, a data frame, a dict of columns or a file's path.
        factors: The inputs and their ranges, as for `design`. Without them, the runs must be in the unit cube.
        inputs: The columns to measure; by default the factors, or else every column of numbers.
        where: Constraints, as for `design`. The covering radius is then over the runs that they allow.
        constraints: A file of constraints, as for `design`.
        candidates: The only runs that are possible, as for `design`.
        tolerance: The relative width at which the covering radius is known well enough.
        budget: Scales the most work spent on it; 1 is under ten seconds on two cores.
        everything: Compute the measures of quadratic cost however large the design is.
        condition_length: Also give the condition number of the Matérn-5/2 matrix with this length scale.
        threads: The most threads to use; by default one for each core.
        progress: True to print progress, or a function to call with (stage, done, total).
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The measures, and a verdict on them.

    Examples:
        >>> evenfill.score({"load": [25, 75]}, {"load": (0, 100)}).separation_radius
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
    """Find half the least distance between runs, without the cost of the other measures.

    Args:
        points: The runs, as an array, a data frame, a dict of columns or a file's path.
        factors: The inputs and their ranges, as for `design`. Without them, the runs must be in the unit cube.
        threads: The most threads to use; by default one for each core.
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The radius in the unit cube, or None for a single run.

    Examples:
        >>> evenfill.separation_radius([[0.25], [0.75]])
        0.25
    """
    table = plain(opened(points), counts_booleans=factors is None)
    return _core.separation_radius(table, described(factors), read_as(reading), runner(threads))


@dataclass(frozen=True)
class Picture:
    """A drawing that shows itself in a notebook. `plot` makes one.

    Attributes:
        svg: The drawing, as the text of an SVG file.

    Examples:
        >>> evenfill.plot([[0.25, 0.25], [0.75, 0.75]]).svg[:4]
        '<svg'
    """

    svg: str = field(repr=False)

    def save(self, path: Path) -> None:
        """Write the drawing to a file.

        Args:
            path: A name that ends in .svg or .png.

        Examples:
            >>> evenfill.plot([[0.25, 0.25], [0.75, 0.75]]).save("runs.svg")
        """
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
    """Draw a design on every pair of its first 16 inputs.

    With two inputs, it also draws the separation discs and the largest hole. A region or candidates are shaded, and a
    mixture of three parts is drawn as a triangle. Runs that failed, are pending or have no result are marked.

    Args:
        points: The runs, as an array, a data frame, a dict of columns or a file's path.
        factors: The inputs and their ranges, as for `design`. Without them, runs in the unit cube are drawn in
            it, and any others in their own ranges.
        inputs: The columns to draw; by default the factors, or else every column that could be an input.
        where: Constraints, as for `design`.
        constraints: A file of constraints, as for `design`.
        candidates: The only runs that are possible, as for `design`.
        **reading: How to read a file, where that is in doubt: `delimiter`, `decimal`, `encoding`, `header`, `sheet`,
            `factors_sheet`, `candidates_sheet` or `bound_rows`.

    Returns:
        The drawing.

    Examples:
        >>> evenfill.plot(evenfill.design(13, 2, method="fibonacci"))
        <evenfill.Picture: show it in a notebook, or save it as .svg or .png>
    """
    space = space_of(described(factors), inputs, where, constraints, candidates)
    table = plain(opened(points), counts_booleans=factors is None)
    return Picture(_core.plot(table, space, read_as(reading), runner()))
